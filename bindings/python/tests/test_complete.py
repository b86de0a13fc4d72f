import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import lowrank
from conftest import Planted


def long_frame(planted: Planted) -> pd.DataFrame:
    i, j = np.nonzero(~planted.gaps)
    return pd.DataFrame({"user": 100 + i, "item": [f"é{k}" for k in j],
                         "rating": planted.table[i, j]})


def test_array_in_any_layout(planted: Planted) -> None:
    given = planted.table.copy()
    r = lowrank.complete(given)
    planted.check(r.result)
    np.testing.assert_array_equal(given, planted.table)
    np.testing.assert_array_equal(r.result[~planted.gaps],
                                  given[~planted.gaps])
    assert r.status == "converged" and r.U.shape == (60, len(r.s))
    inside = abs(r.result - planted.truth) < 3 * r.errors
    assert inside[planted.gaps].mean() > 0.95
    masked = np.ma.array(np.nan_to_num(given), mask=planted.gaps)
    for same in (np.asfortranarray(given), np.repeat(given, 2, 1)[:, ::2],
                 given.astype(">f8"), masked,
                 np.where(planted.gaps, None, given).tolist()):
        np.testing.assert_array_equal(lowrank.complete(same).result, r.result)


@pytest.mark.parametrize("kind", ["coo", "csr", "csc"])
def test_sparse_counts_from_zero(planted: Planted, kind: str) -> None:
    where = np.nonzero(~planted.gaps)
    matrix = sparse.coo_matrix((planted.table[where], where)).asformat(kind)
    r = lowrank.complete(matrix)
    planted.check(r.model.predict(np.ndindex(60, 12)).reshape(60, 12))
    assert not hasattr(r, "result")
    best = r.model.top(1, exclude=matrix)
    assert planted.gaps[best["row"], best["col"]].all()


def test_stored_zeros_are_entries() -> None:
    matrix = sparse.csr_matrix(np.ones((9, 9)))
    matrix.data[::2] = 0
    assert lowrank.complete(matrix, rank=2).summary["entries"] == 81


@pytest.mark.parametrize("index", [
    pd.RangeIndex(60), pd.Index([7] * 60, name="twice"),
    pd.date_range("2020-01-01", periods=60, freq="12h", tz="Europe/Paris"),
    pd.MultiIndex.from_product([range(30), ["a", "b"]])])
def test_wide_frame_keeps_its_form(planted: Planted, index: pd.Index) -> None:
    planted.table[3, 4] = 50
    frame = pd.DataFrame(planted.table, index).astype({2: "Float64"})
    frame.insert(1, "note", "=1+1")
    frame["id"] = np.arange(60)
    with pytest.warns(lowrank.LowRankWarning, match="outliers"):
        r = lowrank.complete(frame, ignore="id")
    frame["note"] = "changed since"
    pd.testing.assert_index_equal(r.result.index, index)
    pd.testing.assert_index_equal(r.result.columns, frame.columns)
    assert (r.result["note"] == "=1+1").all()
    assert r.result["id"].dtype == frame["id"].dtype
    planted.truth[3, 4] = 50
    planted.check(r.result[list(range(12))])
    assert list(r.V.index) == list(range(12))
    assert r.suspects.iloc[0].tolist()[:3] == [index[3], 4, 50]


def test_long_frame(planted: Planted) -> None:
    ratings = long_frame(planted)
    r = lowrank.complete(ratings)
    assert r.U.index.dtype == np.int64 and r.V.index.name == "item"
    pairs = ratings[["item", "user"]].iloc[::-7]
    values, errors = r.model.predict(pairs, errors=True)
    assert abs(values - ratings["rating"]).dropna().max() < 0.1
    assert values.index.equals(pairs.index) and (errors > 0).all()
    top = r.model.top(1, errors=True).set_index("row")
    best = planted.truth[top.index - 100, top["col"].str[1:].astype(int)]
    np.testing.assert_allclose(best, planted.truth.max(1), atol=0.1)
    stacked = ratings.set_index(["user", "item"])["rating"]
    np.testing.assert_array_equal(lowrank.complete(stacked).s, r.s)


def test_roles_in_a_long_frame(planted: Planted) -> None:
    ratings = long_frame(planted)
    want = lowrank.complete(ratings).s
    with pytest.warns(lowrank.LowRankWarning, match="without.*time"):
        got = lowrank.complete(ratings.assign(time=5)).s
    np.testing.assert_array_equal(got, want)
    got = lowrank.complete(ratings.iloc[:, ::-1], columns=list(ratings)).s
    np.testing.assert_array_equal(got, want)
    spoilt = ratings.assign(weight=1.0)
    spoilt.loc[::9, ["rating", "weight"]] = 1000, 0
    assert lowrank.complete(spoilt).model.top(1)["value"].max() < 20


def test_table_of_dates_and_counts_is_not_long() -> None:
    count = np.arange(40)
    frame = pd.DataFrame({"day": pd.date_range("2020", periods=40),
                          "count": count, "double": 2.0 * count})
    frame.loc[5, "double"] = np.nan
    assert lowrank.complete(frame).result["double"][5] == pytest.approx(10, .1)


def test_a_frame_that_may_be_long_or_wide_says_so(planted: Planted) -> None:
    ratings = long_frame(planted)
    ratings.iloc[5, 2] = np.nan
    with pytest.warns(lowrank.LowRankWarning, match="layout='table'"):
        doubted = lowrank.complete(ratings)
    told = lowrank.complete(ratings, layout="triplets")
    np.testing.assert_array_equal(doubted.s, told.s)


def test_new_and_unknown_labels(planted: Planted) -> None:
    ratings = long_frame(planted)
    model = lowrank.complete(ratings[ratings["user"] != 100]).model
    with pytest.warns(lowrank.LowRankWarning, match="no row|fell back"):
        model.predict([(100, "é0")])
    new = ratings[ratings["user"] == 100]
    values = model.predict([(100, f"é{k}") for k in range(12)], add=new)
    np.testing.assert_allclose(values, planted.truth[0], atol=0.1)
    assert model.top(1, add=new)["row"].dtype == np.int64


def test_dates_are_found_whatever_their_company(planted: Planted) -> None:
    index = pd.date_range("2020-01-01", periods=60, freq="12h")
    model = lowrank.complete(pd.DataFrame(planted.table, index)).model
    got = model.predict(pd.DataFrame({"a": index[::2], "b": 0}))
    np.testing.assert_allclose(got, planted.truth[::2, 0], atol=0.1)


def test_fill_matches_columns_by_name(planted: Planted) -> None:
    frame = pd.DataFrame(planted.table, columns=list("abcdefghijkl"))
    model = lowrank.complete(frame).model
    planted.check(model.fill(frame.iloc[:, ::-1]).iloc[:, ::-1])
    planted.check(lowrank.predict(model, fill=planted.table))


def test_new_arrays_go_by_position(planted: Planted) -> None:
    countdown = pd.DataFrame(planted.table, columns=range(12, 0, -1))
    planted.check(lowrank.complete(countdown).model.fill(planted.table))
    model = lowrank.complete(planted.table[:59]).model
    seen, = np.nonzero(~planted.gaps[59])
    entries = sparse.coo_matrix((planted.table[59, seen],
                                 ([59] * len(seen), seen)))
    for new in planted.table[59:], entries:
        got = model.predict([(59, k) for k in range(12)], add=new)
        np.testing.assert_allclose(got, planted.truth[59], atol=0.1)
    for wrong in planted.table[0], planted.table[:, 1:]:
        with pytest.raises(ValueError, match="12 columns"):
            model.fill(wrong)


def test_files_folders_and_pickles(planted: Planted, tmp_path: Path) -> None:
    ratings = long_frame(planted)
    ratings.to_csv(tmp_path / "in.csv", index=False)
    r = lowrank.complete(tmp_path / "in.csv", out=tmp_path / "out")
    assert r.rows[0] == "100"
    want = r.model.predict(ratings)
    r.model.save(tmp_path / "saved")
    for model in (tmp_path / "out", lowrank.Model.load(tmp_path / "saved"),
                  pickle.loads(pickle.dumps(r.model)),
                  pickle.loads(pickle.dumps(r)).model):
        np.testing.assert_array_equal(lowrank.predict(model, ratings), want)
    np.testing.assert_array_equal(r.model.predict(tmp_path / "in.csv"), want)
    (tmp_path / "saved/s.npy").write_bytes(b"damaged")
    with pytest.raises(ValueError, match="s.npy"):
        lowrank.Model.load(tmp_path / "saved")


@pytest.mark.filterwarnings("ignore:2 of 5 pairs fell back", "ignore:in <in")
def test_model_of_version_1(tmp_path: Path) -> None:
    saved = Path(__file__).parents[3] / "testdata/v1"
    want = pd.read_csv(saved / "predictions.csv")
    lowrank.Model.load(saved / "model").save(tmp_path)
    for folder in saved / "model", tmp_path:
        model = pickle.loads(pickle.dumps(lowrank.Model.load(folder)))
        np.testing.assert_allclose(model.predict(want), want["value"], 1e-12)
        assert len(model.top(2)) == 32
