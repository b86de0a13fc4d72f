"""Gives arrays, sparse matrices, frames and paths to a job."""
from __future__ import annotations

import os
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Union

import numpy as np
from numpy.typing import ArrayLike

from . import _frames
from ._form import Form
from ._frames import Reading
from ._job import Floats, Job
from ._labels import Labels, is_pandas
from ._options import Option, Path, listed, set_options

if TYPE_CHECKING:
    import pandas as pd
    import scipy.sparse

Data = Union[ArrayLike, "pd.DataFrame", "pd.Series", "scipy.sparse.spmatrix",
             Path]

_COORDINATES = ("x", "x1", "y", "lat", "latitude", "lon", "longitude")


def is_path(data: object) -> bool:
    return isinstance(data, (str, os.PathLike))


def _is_sparse(data: object) -> bool:
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and bool(sparse.issparse(data))


def floats(name: str, data: Any) -> Floats:
    """An array of real numbers, with NaN where it is masked."""
    try:
        values = np.asanyarray(data)
        if values.dtype.kind in "cmM":
            raise TypeError(f"its type is {values.dtype}")
        values = values.astype(np.float64, copy=False)
        if isinstance(values, np.ma.MaskedArray):
            return np.where(values.mask, np.nan, values.data)
        return np.asarray(values)
    except (ValueError, TypeError) as error:
        raise ValueError(
            f"{name} must hold real numbers: {error}") from None


def flattened(matrices: Any) -> tuple[Data, tuple[int, ...] | None]:
    """Makes a row of each of several matrices, and returns their shape.

    Anything else is returned as it is, without a shape."""
    if isinstance(matrices, Sequence) and any(map(_is_sparse, matrices)):
        from scipy import sparse
        each = [sparse.coo_matrix(matrix) for matrix in matrices]
        shapes = {matrix.shape for matrix in each}
        if len(shapes) > 1:
            raise ValueError(f"the matrices differ in shape: {shapes}")
        return sparse.vstack([m.reshape(1, -1) for m in each]), each[0].shape
    if is_path(matrices) or np.ndim(matrices) != 3:
        return matrices, None
    stack = np.asanyarray(matrices)
    return stack.reshape(len(stack), -1), stack.shape[1:]


@dataclass(frozen=True)
class Input:
    """One matrix of a job, and how to take it."""

    job: Job
    name: str
    reading: Reading = Reading("table")
    # Whether an array's rows and columns are labelled by their positions.
    numbered: bool = False
    # Whether triplets have a lower and an upper bound.
    bounds: bool = False
    # The form of the matrix whose labels this one refers to.
    known: Form = Form()

    def give(self, data: Any) -> Form:
        """Gives the data, if there are any, and returns their form."""
        if data is None:
            return Form()
        if is_path(data):
            self.job.set(self.name, os.fspath(data))
            return Form()
        if _is_sparse(data):
            return self._sparse(data)
        if is_pandas(data, "Series"):
            return self._series(data)
        if is_pandas(data, "DataFrame"):
            return self._frame(data)
        if self.reading.layout == "triplets" or self.reading.columns \
                or self.reading.ignore or self.reading.weight_column:
            raise ValueError("layout, columns, ignore and weight_column are "
                             "for frames and files, not arrays")
        return self._array(floats(self.name, data))

    def _labelled(self, form: Form) -> Form:
        for axis, labels in enumerate([form.rows, form.cols]):
            if labels is not None:
                spelled = labels.spelled_as(self.known.labels(axis))
                self.job.set_labels(self.name, axis, labels.title,
                                    spelled.texts)
        return form

    def _by_position(self, shape: tuple[int, ...], vector: bool) -> Form:
        if not self.numbered:
            return Form(vector=vector, unlabelled=True)
        rows, cols = map(Labels.positions, shape)
        return self._labelled(Form(rows, cols, vector=vector))

    def _array(self, values: Floats) -> Form:
        if values.ndim not in (1, 2):
            raise ValueError(f"{self.name} has {values.ndim} axes; it must "
                             "be a matrix or a vector")
        matrix = values[:, None] if values.ndim == 1 else values
        self.job.set_dense(self.name, matrix)
        return self._by_position(matrix.shape, values.ndim == 1)

    def _sparse(self, matrix: scipy.sparse.spmatrix) -> Form:
        csr = matrix.reshape(-1, 1).tocsr() if matrix.ndim == 1 \
            else matrix.tocsr()
        if not csr.has_canonical_format:
            csr = csr.copy()
            csr.sum_duplicates()
        self.job.set_csr(self.name, csr.shape, csr.indptr, csr.indices,
                         floats(self.name, csr.data))
        return self._by_position(csr.shape, False)

    def _series(self, series: pd.Series) -> Form:
        if series.index.nlevels == 2 and self.reading.layout != "table":
            frame = series.index.to_frame(index=False)
            frame.insert(2, series.name, series.array, allow_duplicates=True)
            return self._triplets(frame)
        table = series.to_frame()
        form = replace(self, reading=Reading(columns=list(table.columns)))
        return replace(form._table(table), vector=True, name=series.name)

    def _frame(self, frame: pd.DataFrame) -> Form:
        if _frames.is_long(frame, self.reading):
            return self._triplets(frame)
        return self._table(frame)

    def _table(self, frame: pd.DataFrame) -> Form:
        fitted = _frames.value_columns(frame, self.reading)
        values, whole = frame, None
        if len(fitted) < frame.shape[1]:
            values, whole = frame.iloc[:, fitted], (frame.copy(), fitted)
        self.job.set_dense(self.name, _frames.numbers(values))
        return self._labelled(Form(Labels.of(values.index),
                                   Labels.of(values.columns),
                                   pandas=True, whole=whole))

    def _triplets(self, frame: pd.DataFrame) -> Form:
        roles = _frames.triplet_columns(frame, self.reading, self.bounds)
        return self._entries(*(frame.iloc[:, place] for place in roles))

    def _entries(self, row_column: pd.Series, col_column: pd.Series,
                 *values: pd.Series) -> Form:
        row, rows = _frames.factorized(row_column)
        col, cols = _frames.factorized(col_column)
        self.job.set_triplets(self.name, (len(rows.texts), len(cols.texts)),
                              row, col, *map(_frames.numbers, values))
        return self._labelled(Form(rows, cols, pandas=True))

    def give_rows(self, data: Any, width: int) -> Form:
        """Gives new rows for a model with so many columns.

        An array has the model's columns, and its rows follow the model's."""
        if data is None or is_path(data) or _is_sparse(data) \
                or is_pandas(data, "DataFrame"):
            return replace(self, numbered=True).give(data)
        values = floats(self.name, data)
        if values.ndim != 2 or values.shape[1] != width:
            raise ValueError(f"{self.name} has the shape {values.shape}; it "
                             f"must be a table of {width} columns")
        self.give(values)
        rows = self.known.rows and Labels.of(
            len(self.known.rows.texts) + np.arange(len(values)))
        return self._labelled(Form(rows, self.known.cols))

    def give_pairs(self, pairs: Any) -> Form:
        """Gives a list of cells, as predict takes them."""
        if pairs is None or is_path(pairs) or _is_sparse(pairs):
            return replace(self, numbered=True).give(pairs)
        if is_pandas(pairs, "MultiIndex"):
            pairs = pairs.to_frame(index=False)
        if is_pandas(pairs, "DataFrame"):
            return self._entries(*self._pair_columns(pairs))
        if not isinstance(pairs, np.ndarray):
            pairs = np.array(listed(pairs), object)
        if pairs.ndim != 2 or pairs.shape[1] != 2:
            raise ValueError(f"{self.name} has the shape {pairs.shape}; it "
                             "must have a row and a column on each line")
        (row, rows), (col, cols) = map(Labels.factorized, pairs.T)
        self.job.set_triplets(self.name, (len(rows.texts), len(cols.texts)),
                              row, col)
        return self._labelled(Form(rows, cols))

    def _pair_columns(self, frame: pd.DataFrame) -> list[pd.Series]:
        places = self.reading.places(frame)
        named = {str(frame.columns[place]): place for place in places}
        if not self.reading.columns and set(self.known.titles) <= set(named):
            places = [named[title] for title in self.known.titles] or places
        if len(places) < 2:
            raise ValueError("pairs need two columns of labels; the frame "
                             f"has {list(frame.columns)}")
        return [frame.iloc[:, place] for place in places[:2]]

    def give_anchors(self, anchors: Any) -> Form:
        """Gives positions that are labelled by their nodes."""
        if anchors is None or is_path(anchors):
            return self.give(anchors)
        if is_pandas(anchors, "DataFrame"):
            if is_pandas(anchors.index, "RangeIndex") and anchors.size and \
                    anchors.dtypes.iloc[0].kind != "f" and \
                    str(anchors.columns[0]).lower() not in _COORDINATES:
                anchors = anchors.set_index(anchors.columns[0])
            return self._table(anchors)
        if not isinstance(anchors, Mapping):
            raise ValueError("anchors must be a frame, a path, or a mapping "
                             "from nodes to positions, such as {0: (2, 5)}")
        positions = floats(self.name, list(anchors.values()))
        self._array(positions)
        nodes = np.fromiter(anchors, object, len(anchors))
        return self._labelled(Form(Labels.of(nodes)))


def main_input(job: Job, data: Data, options: dict[str, Option],
               name: str = "input", layout: str = "auto") -> Input:
    """Sets the options, less those for reading if the data are no file."""
    reading = Reading() if is_path(data) else Reading.taken_from(options)
    set_options(job, options)
    if reading.layout == "auto":
        reading = replace(reading, layout=layout)
    return Input(job, name, reading)
