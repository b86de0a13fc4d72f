import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

import lowrank
from conftest import Planted


def test_sense(planted: Planted) -> None:
    truth = planted.truth[:8, :6]
    stack = np.random.default_rng(2).normal(size=(44, 8, 6))
    values = (stack * truth).sum((1, 2))
    for r in (lowrank.sense(stack, values, rank=2),
              lowrank.sense(list(map(sparse.csr_matrix, stack)), values,
                            rank=2),
              lowrank.sense(stack.reshape(44, -1), values, rank=2,
                            shape=(8, 6))):
        np.testing.assert_allclose(r.U * r.s @ r.V.T, truth, atol=1e-4)


def test_approx() -> None:
    matrix = np.random.default_rng(3).random((9, 7))
    u, s, vt = np.linalg.svd(matrix)
    np.testing.assert_allclose(lowrank.approx(matrix, rank=2).result,
                               u[:, :2] * s[:2] @ vt[:2], atol=1e-9)
    frame = pd.DataFrame(matrix, columns=list("abcdefg"))
    known = pd.DataFrame({"row": [1], "col": ["c"], "value": [0.5]})
    r = lowrank.approx(frame, rank=3, box=(0.2, None), known=known)
    assert r.result.loc[1, "c"] == pytest.approx(0.5, abs=1e-4)
    assert r.result.min().min() > 0.2 - 1e-4
    r = lowrank.approx(matrix, rank=3, known=known.assign(col=2))
    assert r.result[1, 2] == pytest.approx(0.5, abs=1e-4)


@pytest.mark.parametrize("index", [
    pd.RangeIndex(1900, 2005, name="year"),
    pd.date_range("2020-01-01", periods=105, name="day"),
    pd.date_range("2020-01-31", periods=105, freq=pd.offsets.MonthEnd()),
    pd.date_range("2020-03-01", periods=105, tz="Europe/Paris"),
    pd.date_range("2020-03-27", periods=105, freq="h", tz="Europe/Paris"),
    pd.period_range("2020", periods=105, freq="Q"),
    pd.timedelta_range("0h", periods=105, freq="h", name="elapsed"),
    pd.timedelta_range("1s", periods=105, freq="100ms"),
    pd.Index(pd.date_range("2020-01-01", periods=105).date)])
def test_series_gains_dates_and_forecasts(index: pd.Index) -> None:
    truth = pd.Series(np.sin(np.arange(105) / 3), index, name="level")
    noise = 0.01 * np.random.default_rng(4).normal(size=105)
    noise[50] = 9
    given = (truth + noise)[:100].drop(index[[20, 21]])
    with pytest.warns(lowrank.LowRankWarning, match="lacks 2 |1 spike"):
        r = lowrank.approx(given, structure="hankel", rank=2, forecast=5)
    pd.testing.assert_series_equal(r.result, truth, atol=0.02,
                                   check_freq=False)
    assert r.errors.index.equals(index)
    assert r.suspects["row"].tolist() == [index[50]]


@pytest.mark.filterwarnings("ignore:the fit leaves out 1 spike")
def test_series_as_a_vector_or_a_column() -> None:
    truth = np.sin(np.arange(62) / 3)
    given = truth[:60] + 0.01 * np.random.default_rng(4).normal(size=60)
    given[9] = 9
    r = lowrank.approx(given, structure="hankel", rank=2, forecast=2)
    np.testing.assert_allclose(r.result, truth, atol=0.02)
    assert r.suspects["row"].tolist() == [9]
    days = pd.date_range("2020", periods=62)
    frame = pd.DataFrame({"day": days[:60], "a": 0, "b": given})
    r = lowrank.approx(frame, structure="hankel", rank=2, forecast=2,
                       column="b")
    assert r.result[days[-1]] == pytest.approx(truth[-1], abs=0.02)


def test_correlation() -> None:
    # From Higham, "Computing the nearest correlation matrix".
    frame = pd.DataFrame([[1, 1, 0], [1, 1, 1], [0, 1, 1]], *[list("abc")] * 2)
    r = lowrank.correlation(frame)
    assert r.result.loc["a", "c"] == pytest.approx(0.1573, abs=1e-4)
    pd.testing.assert_frame_equal(r.factor @ r.factor.T, r.result)
    fixed = pd.DataFrame([("c", "a", 0.0)])
    r = lowrank.correlation(frame, fixed=fixed, min_eigenvalue=1e-3)
    assert r.result.loc["a", "c"] == pytest.approx(0, abs=1e-9)
    np.linalg.cholesky(r.result)


def test_locate() -> None:
    points = np.random.default_rng(5).random((12, 2))
    table = cdist(points, points)
    r = lowrank.locate(table, anchors=dict(enumerate(points[:3])),
                       within={"x": (-1, 2), "y": (None, 2)})
    np.testing.assert_allclose(r.positions, points, atol=1e-6)
    assert r.flags[3] == "ok" and r.errors.shape == (12,)

    i, j = np.triu_indices(12, 1)
    nodes = pd.DataFrame({"from": 10 * i, "to": 10 * j})
    truth = pd.DataFrame(points, 10 * np.arange(12), ["x", "y"])
    d = table[i, j]
    for ranges, anchors in [
            (nodes.assign(d=d), truth[:3]),
            (nodes.assign(upper=1.001 * d, lower=0.999 * d),
             truth[:3].reset_index())]:
        r = lowrank.locate(ranges, anchors=anchors)
        pd.testing.assert_frame_equal(r.positions.sort_index(), truth,
                                      atol=2e-3)
        assert r.flags[0] == "anchor"


def test_sdp_and_minrank() -> None:
    # The relaxed maximum cut of a cycle of five, by Goemans and Williamson.
    step = np.roll(np.eye(5), 1, 0)
    laplacian = (2 * np.eye(5) - step - step.T) / 4
    diagonal = [sparse.diags(unit) for unit in np.eye(5)]
    r = lowrank.sdp(objective=laplacian, constraints=diagonal,
                    values=np.ones(5), rank_one=True)
    value = (25 + 5 * 5**0.5) / 8
    assert (laplacian * (r.factor @ r.factor.T)).sum() == pytest.approx(
        value, 1e-4)
    assert r.dual.sum() == pytest.approx(value, 1e-4)
    assert r.x @ laplacian @ r.x == pytest.approx(4)

    r = lowrank.minrank(constraints=diagonal, values=np.ones(5))
    np.testing.assert_allclose(abs(r.factor), np.ones((5, 1)), 1e-4)

    with pytest.warns(lowrank.LowRankWarning, match="infeasible"):
        r = lowrank.sdp(constraints=[np.eye(2)], values=[-1])
    assert r.ray == pytest.approx([1])
