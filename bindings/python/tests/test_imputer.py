import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

import lowrank
from conftest import Planted


@pytest.mark.filterwarnings("ignore::lowrank.LowRankWarning")
def test_estimator_checks() -> None:
    check_estimator(lowrank.Imputer())


def test_new_rows_names_and_pickles(planted: Planted) -> None:
    frame = pd.DataFrame(planted.table, columns=list("abcdefghijkl"))
    imputer = lowrank.Imputer().set_output(transform="pandas").fit(frame[:45])
    filled = pickle.loads(pickle.dumps(imputer)).transform(frame)
    planted.check(filled)
    assert filled.columns.equals(frame.columns)
    with pytest.raises(ValueError, match="order"):
        imputer.transform(frame.iloc[:, ::-1])


def test_parallel_cross_validation(planted: Planted) -> None:
    lowrank.Imputer().fit(planted.table)  # so that a bare fork would fail
    pipeline = make_pipeline(lowrank.Imputer(), LinearRegression())
    scores = cross_val_score(pipeline, planted.table, planted.truth.sum(1),
                             cv=2, n_jobs=2, error_score="raise")
    assert np.all(scores > 0.99)
