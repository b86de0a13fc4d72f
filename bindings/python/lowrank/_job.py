"""A job of the C interface, in terms of NumPy arrays and exceptions."""
from __future__ import annotations

import ctypes
import os
import threading
import weakref
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._library import (BAD_INPUT, COL_MAJOR, ROW_MAJOR, ProgressFunction,
                       forked, library)

Floats = NDArray[np.float64]
Codes = NDArray[np.integer[Any]]

# A signal that lands on another thread does not wake the main one, which
# therefore looks for it this often.
_SIGNAL_SECONDS = 0.05


class Progress(NamedTuple):
    """The state of a solve after an iteration."""

    iteration: int
    stage: str
    rank: int
    residual: float
    seconds: float


Callback = Callable[[Progress], object]


def _encode(text: str) -> bytes:
    if "\0" in text:
        raise ValueError(f"{text!r} has a null character")
    return os.fsencode(text)


def _decode(text: bytes) -> str:
    return text.decode(errors="replace")


def _pointer(array: NDArray[Any] | None, dtype: type) -> object:
    """The address of an array's data, which keeps a converted copy alive."""
    if array is None:
        return None
    return np.require(array, dtype, ["C", "A"]).ctypes.data_as(ctypes.c_void_p)


def _free(handle: ctypes.c_void_p) -> None:
    if not forked():
        library().lowrank_free(handle)


class Job:
    """One run of a command. Threads may share it."""

    def __init__(self, command: str) -> None:
        self._handle = ctypes.c_void_p()
        self._lock = threading.Lock()
        code = library().lowrank_new(command.encode(),
                                     ctypes.byref(self._handle))
        # At exit, a run that was interrupted twice may still be using it.
        weakref.finalize(self, _free, self._handle).atexit = False
        self._check(code)

    def _check(self, code: int) -> None:
        if code != 0:
            kind = ValueError if code == BAD_INPUT else RuntimeError
            raise kind(_decode(library().lowrank_message(self._handle)))

    def _call(self, name: str, *arguments: object) -> None:
        function = getattr(library(), "lowrank_" + name)
        with self._lock:
            self._check(function(self._handle, *arguments))

    def set(self, option: str, value: str) -> None:
        self._call("set", _encode(option), _encode(value))

    def set_dense(self, name: str, values: Floats) -> None:
        rows, cols = values.shape
        if values.flags.f_contiguous and not values.flags.c_contiguous:
            layout = _pointer(values.T, np.float64), rows, COL_MAJOR
        else:
            layout = _pointer(values, np.float64), cols, ROW_MAJOR
        self._call("set_dense", name.encode(), rows, cols, *layout)

    def set_triplets(self, name: str, shape: tuple[int, int], row: Codes,
                     col: Codes, value: Floats | None = None,
                     weight: Floats | None = None) -> None:
        self._call("set_triplets", name.encode(), *shape, len(row),
                   _pointer(row, np.int32), _pointer(col, np.int32),
                   _pointer(value, np.float64), _pointer(weight, np.float64),
                   0)

    def set_csr(self, name: str, shape: tuple[int, int], row_start: Codes,
                col: Codes, value: Floats) -> None:
        self._call("set_csr", name.encode(), *shape,
                   _pointer(row_start, np.int64), _pointer(col, np.int32),
                   _pointer(value, np.float64), None, 0)

    def set_labels(self, name: str, axis: int, title: str | None,
                   labels: Sequence[str]) -> None:
        # One buffer holds them all, each after a null.
        joined = np.frombuffer("\0".join(["", *labels, ""]).encode(), np.uint8)
        starts = np.flatnonzero(joined == 0)[:-1] + 1
        if len(starts) != len(labels):
            raise ValueError(f"a label of {name} has a null character")
        self._call("set_labels", name.encode(), axis,
                   None if title is None else _encode(title), len(labels),
                   _pointer(starts + joined.ctypes.data, np.uintp))

    def set_model(self, archive: bytes) -> None:
        self._call("set_model", archive, len(archive))

    def run(self, progress: Callback | None = None) -> None:
        """Runs on a thread of its own, so that this one can take signals."""
        raised: list[BaseException] = []
        done = threading.Event()

        def report(_: object, iteration: int, stage: bytes, rank: int,
                   residual: float, seconds: float) -> bool:
            try:
                if progress is not None and not raised:
                    progress(Progress(iteration, _decode(stage), rank,
                                      residual, seconds))
            except StopIteration:
                return True
            except BaseException as error:
                raised.append(error)
            return bool(raised)

        def work() -> None:
            try:
                callback = ProgressFunction(report)
                if progress is not None:
                    self._call("on_progress", callback, None)
                self._call("run")
            except BaseException as error:
                raised.append(error)
            finally:
                done.set()

        worker = threading.Thread(target=work, name="lowrank", daemon=True)
        try:
            worker.start()
            while not done.wait(_SIGNAL_SECONDS):
                pass
        except BaseException:
            library().lowrank_cancel(self._handle)
            if worker.is_alive():
                worker.join()
            raise
        if raised:
            del raised[1:]
            raise raised.pop()  # popped, or its traceback would be a cycle

    def summary(self) -> str:
        return _decode(library().lowrank_summary(self._handle))

    def account(self) -> str:
        return _decode(library().lowrank_account(self._handle))

    def array(self, name: str) -> Floats:
        rows, cols = ctypes.c_int64(), ctypes.c_int64()
        self._call("get_shape", name.encode(), rows, cols)
        values = np.empty((rows.value, cols.value))
        if values.size > 0:
            self._call("get_array", name.encode(), rows, cols,
                       values.ctypes.data, cols, ROW_MAJOR)
        return values

    def texts(self, name: str) -> list[str]:
        count, texts = ctypes.c_int64(), ctypes.POINTER(ctypes.c_char_p)()
        self._call("get_texts", name.encode(), count, ctypes.byref(texts))
        if count.value == 0:
            return []
        return _decode(b"\0".join(texts[:count.value])).split("\0")

    def model(self) -> bytes:
        start, size = ctypes.c_void_p(), ctypes.c_int64()
        self._call("get_model", ctypes.byref(start), size)
        # Unlike string_at, this takes sizes beyond 32 bits.
        return bytes((ctypes.c_char * size.value).from_address(
            start.value or 0))

    def save_model(self, folder: str) -> None:
        self._call("save_model", _encode(folder))
