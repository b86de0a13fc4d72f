"""Callbacks, signals, threads, forks and imports."""
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor

import pytest

import lowrank
from conftest import Planted


def run(script: str) -> str:
    """Runs in a new process, whose library has not been loaded."""
    start = "import os, sys, numpy as np, lowrank\nM = np.ones((3, 3))\n"
    done = subprocess.run(
        [sys.executable, "-c", start + textwrap.dedent(script)], timeout=120,
        capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_progress(planted: Planted) -> None:
    seen: list[lowrank.Progress] = []
    r = lowrank.complete(planted.table, progress=seen.append)
    assert seen[-1].iteration == r.summary["iterations"]

    def stop(_: lowrank.Progress) -> None:
        raise StopIteration

    with pytest.warns(lowrank.LowRankWarning):
        early = lowrank.complete(planted.table, progress=stop)
    assert early.summary["iterations"] < r.summary["iterations"]
    with pytest.raises(ZeroDivisionError):
        lowrank.complete(planted.table, progress=lambda _: 1 / 0)


def test_threads(planted: Planted) -> None:
    with ThreadPoolExecutor(3) as pool:
        for r in pool.map(lowrank.complete, [planted.table] * 3):
            planted.check(r.result)


def test_ctrl_c_stops_a_solve() -> None:
    assert run("""
        import signal, threading
        signal.signal(signal.SIGINT, signal.default_int_handler)
        table = np.random.default_rng(1).random((200, 200))
        table[table < 0.5] = np.nan

        def press(p):
            if p.iteration == 2:
                os.kill(os.getpid(), signal.SIGINT)

        try:
            lowrank.complete(table, method="admm", rank=20, tol=1e-300,
                             max_iter=10**9, progress=press)
        except KeyboardInterrupt:
            print(threading.active_count(), lowrank.correlation(M).status)
        """) == "1 converged\n"


def test_fork_works_before_first_use_and_is_refused_after() -> None:
    before, *after = run("""
        import warnings  # from 3.12, Python warns of threads at a fork
        warnings.simplefilter("ignore", DeprecationWarning)

        def in_child(call):
            if os.fork() == 0:
                try:
                    print(call())
                except RuntimeError as error:
                    print(error)
                sys.exit()
            assert os.wait()[1] == 0

        in_child(lambda: lowrank.correlation(M).status)
        r = lowrank.correlation(M)
        in_child(lambda: lowrank.correlation(M))
        in_child(lambda: r.result)
        """).splitlines()
    assert before == "converged"
    assert ["spawn" in line for line in after] == [True, True]


def test_numpy_is_enough() -> None:
    assert run("""
        from lowrank import *
        sys.modules.update(pandas=None, scipy=None, sklearn=None)
        model = complete(np.outer(np.arange(9), np.arange(9))).model
        print(model.top(1)["col"][-1], model.predict([(2, 3)]).round())
        """) == "8 [6.]\n"
