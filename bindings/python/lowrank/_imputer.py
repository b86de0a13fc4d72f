"""Completion as a transformer of scikit-learn."""
from __future__ import annotations

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils import validation

from ._commands import complete
from ._job import Floats


class Imputer(OneToOneFeatureMixin, TransformerMixin,  # type: ignore[misc]
              BaseEstimator):  # type: ignore[misc]
    """Fills the NaN of a table from a low-rank model of its columns.

    The parameters are options of complete, and None leaves one to it.
    transform fits each row to its own values, with the model held fixed.

    After fit, model_ is the Model, whose rows and columns are labelled by
    position, and n_iter_ counts the iterations.
    """

    __module__ = "lowrank"

    def __init__(self, *, rank: int | None = None,
                 range: str | tuple[float | None, float | None] = "auto",
                 log: bool = False, tol: float | None = None,
                 max_iter: int | None = None, time_limit: float | None = None,
                 threads: int | None = None, seed: int = 0) -> None:
        self.rank = rank
        self.range = range
        self.log = log
        self.tol = tol
        self.max_iter = max_iter
        self.time_limit = time_limit
        self.threads = threads
        self.seed = seed

    def fit(self, X: object, y: object = None) -> Imputer:
        """Learns the model from X. y is not used."""
        result = complete(self._checked(X, reset=True), **self.get_params())
        self.model_ = result.model
        self.n_iter_: int = result.summary["iterations"]
        return self

    def transform(self, X: object) -> Floats:
        """Returns a copy of X with its gaps filled."""
        validation.check_is_fitted(self, "model_")
        table = self._checked(X, reset=False).copy()
        gapped = np.isnan(table).any(axis=1)
        if gapped.any():
            table[gapped] = self.model_.fill(table[gapped],
                                             threads=self.threads)
        return table

    def _checked(self, X: object, reset: bool) -> Floats:
        table: Floats
        if hasattr(validation, "validate_data"):  # from scikit-learn 1.6
            table = validation.validate_data(
                self, X, reset=reset, dtype=np.float64,
                ensure_all_finite="allow-nan")
        else:
            table = self._validate_data(X, reset=reset, dtype=np.float64,
                                        force_all_finite="allow-nan")
        return table

    def _more_tags(self) -> dict[str, bool]:  # before scikit-learn 1.6
        return {"allow_nan": True}

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags
