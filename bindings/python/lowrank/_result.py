"""What a solve returns."""
from __future__ import annotations

import json
from functools import cached_property
from typing import Any

import numpy as np

from ._form import Form, Shaped
from ._job import Floats, Job
from ._model import Model


class Result:
    """The answer of a solve, under the names of the command's files.

    Arrays are computed when first read. They are pandas objects with the
    input's labels if the input was one. Reading one that the command does
    not give raises AttributeError. str() gives the command's account.
    """

    __module__ = "lowrank"

    summary: dict[str, Any]
    """The command's summary.json."""

    def __init__(self, job: Job, form: Form) -> None:
        self._job, self._form = job, form
        self.summary = json.loads(job.summary())
        self._account = job.account()
        self._names = job.texts("arrays") + job.texts("texts")
        if self.summary["command"] == "complete":
            self._names.append("model")

    def __str__(self) -> str:
        return self._account.rstrip()

    def __repr__(self) -> str:
        return (f"<lowrank.Result of {self.summary['command']}: {self.status},"
                f" rank {self.rank}; has {', '.join(self._parts())}>")

    def __getstate__(self) -> dict[str, object]:
        for name in self._parts():
            getattr(self, name)
        return {name: value for name, value in vars(self).items()
                if name != "_job"}

    def _parts(self) -> list[str]:
        return [name for name in self._names
                if isinstance(getattr(Result, name, None), cached_property)]

    def _need(self, name: str) -> str:
        if name not in self._names:
            raise AttributeError(f"this result has no {name}; it has "
                                 + ", ".join(self._parts()))
        return name

    def _array(self, name: str) -> Floats:
        self._need(name)
        return self._job.array(name)

    def _texts(self, name: str) -> list[str]:
        self._need(name)
        return self._job.texts(name)

    def _by_row(self, values: Floats, labels: str = "rows") -> Shaped:
        if not self._form.pandas or labels not in self._names:
            return values
        return self._form.by_row(values, getattr(self, labels))

    def _table(self, name: str) -> Shaped:
        labels = (self.rows, self.cols) if self._form.pandas else (None, None)
        return self._form.table(self._array(name), *labels)

    @property
    def status(self) -> str:
        """Such as "converged", "time_limit" or "infeasible"."""
        return str(self.summary["status"])

    @property
    def rank(self) -> int:
        return int(self.summary["rank"])

    @cached_property
    def result(self) -> Shaped:
        """The filled, repaired or smoothed input."""
        return self._table("result")

    @cached_property
    def errors(self) -> Shaped:
        """The standard error of each cell of result, or of each position."""
        if "positions" in self._names:
            return self._by_row(self._array("errors").ravel())
        return self._table("errors")

    @cached_property
    def rows(self) -> Shaped:
        """The labels of the rows, or the nodes."""
        return self._form.restore(0, self._texts("rows"))

    @cached_property
    def cols(self) -> Shaped:
        """The labels of the columns that were fitted, or the axes."""
        return self._form.restore(1, self._texts("cols"))

    @cached_property
    def U(self) -> Shaped:
        return self._by_row(self._array("U"))

    @cached_property
    def s(self) -> Floats:
        return self._array("s").ravel()

    @cached_property
    def V(self) -> Shaped:
        return self._by_row(self._array("V"), "cols")

    @cached_property
    def factor(self) -> Shaped:
        """F, with X = F @ F.T."""
        return self._by_row(self._array("factor"))

    @cached_property
    def dual(self) -> Floats:
        return self._array("dual").ravel()

    @cached_property
    def ray(self) -> Floats:
        """The proof of "infeasible", a vector, or of "unbounded", a factor."""
        ray = self._array("ray")
        return ray.ravel() if self.status == "infeasible" else ray

    @cached_property
    def x(self) -> Floats:
        """The solution of rank one."""
        return self._array("x").ravel()

    @cached_property
    def positions(self) -> Shaped:
        return self._table("positions")

    @cached_property
    def flags(self) -> Shaped:
        """For each node "ok", "anchor", or why the data do not fix it."""
        return self._by_row(np.array(self._texts("flags"), object))

    @cached_property
    def suspects(self) -> Shaped:
        """The row, col, value and expected value of each outlier."""
        value, expected = self._array("suspects").reshape(-1, 2).T
        rows = self._form.restore(0, self._texts("suspects.rows"))
        cols = self._texts("suspects.cols")
        if self._form.vector and self._form.unlabelled:
            cols = ["1"] * len(cols)  # the library calls it "value"
        return self._form.records({
            "row": rows, "col": self._form.restore(1, cols),
            "value": value, "expected": expected})

    @cached_property
    def model(self) -> Model:
        """The model of complete, for predictions."""
        self._need("model")
        return Model(self._job.model(), self._form)
