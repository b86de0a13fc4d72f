from collections.abc import Callable

import numpy as np
import pandas as pd
import pytest

import lowrank
from conftest import Planted

TABLE = Planted().table
FRAME = pd.DataFrame(TABLE)


@pytest.mark.parametrize("call, cause", [
    (lambda: lowrank.complete(TABLE, rank=-1), "rank"),
    (lambda: lowrank.complete(TABLE, rnak=2), "rnak"),
    (lambda: lowrank.complete(TABLE, method="best"), "admm"),
    (lambda: lowrank.complete(TABLE, lambda_=-1), "lambda"),
    (lambda: lowrank.complete(TABLE, range=(5, 1)), "lower first"),
    (lambda: lowrank.complete(TABLE, missing=-999), "files"),
    (lambda: lowrank.complete(TABLE, ignore=[1]), "not arrays"),
    (lambda: lowrank.complete(TABLE, weights=np.ones((2, 2))), "2 × 2"),
    (lambda: lowrank.complete(TABLE, progress=True), "function"),
    (lambda: lowrank.complete(TABLE * 1j), "complex"),
    (lambda: lowrank.complete(FRAME * 1j), "complex"),
    (lambda: lowrank.complete(np.full((3, 3), np.inf)), "Inf"),
    (lambda: lowrank.complete(np.zeros((2, 2, 2))), "3 axes"),
    (lambda: lowrank.complete(np.zeros((0, 2))), "0 × 2"),
    (lambda: lowrank.complete([["a", "b"]]), "real numbers"),
    (lambda: lowrank.complete({}), "real numbers"),
    (lambda: lowrank.complete(None), "input"),
    (lambda: lowrank.complete("absent.csv"), "absent.csv"),
    (lambda: lowrank.complete(FRAME, ignore="z"), "no column 'z'"),
    (lambda: lowrank.complete(FRAME.assign(z=[1.5, "n/a"] * 30)), "'z'"),
    (lambda: lowrank.complete(FRAME.rename({0: "a\0"})), "null"),
    (lambda: lowrank.complete(pd.DataFrame({"a": ["x"]})), "no column of"),
    (lambda: lowrank.complete(pd.DataFrame([("a", None, 1), ("a", "b", 1)])),
     "no label"),
    (lambda: lowrank.predict("absent", [(0, 0)]), "absent"),
    (lambda: lowrank.predict(TABLE, [(0, 0)]), "folder"),
    (lambda: lowrank.complete(TABLE).model.predict([1, 2]), "each line"),
    (lambda: lowrank.complete(TABLE).model.predict(3), "each line"),
    (lambda: lowrank.complete(TABLE).model.top(0), "top"),
    (lambda: lowrank.approx(TABLE), "rank"),
    (lambda: lowrank.sense(np.ones((2, 4)), [1, 2], rank=1), "shape"),
    (lambda: lowrank.correlation(TABLE), "square"),
    (lambda: lowrank.locate(np.eye(3), anchors=np.eye(3)), "mapping"),
    (lambda: lowrank.sdp(np.eye(2)), "SDPA"),
    (lambda: lowrank.sdp("a.dat-s", values=[1]), "either"),
    (lambda: lowrank.sdp(constraints=[np.eye(2)]), "values"),
])
def test_bad_input(call: Callable[[], object], cause: str) -> None:
    with pytest.raises(ValueError, match=cause):
        call()


def test_warnings_point_at_the_caller() -> None:
    with pytest.warns(lowrank.LowRankWarning) as caught:
        lowrank.complete(FRAME.assign(z="1.5"), max_iter=1)
    assert "as text" in str(caught[0].message)
    assert "iteration_limit" in str(caught[-1].message)
    assert {warning.filename for warning in caught} == {__file__}
