"""Puts what the library returns into the form that the input had."""
from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ._job import Floats
from ._labels import Labels

if TYPE_CHECKING:
    import pandas as pd

# A NumPy array, or for pandas input a frame, a series or an index.
Shaped = Any


@dataclass(frozen=True)
class Form:
    """What an input had beside its numbers. That of a file is empty."""

    rows: Labels | None = None
    cols: Labels | None = None
    pandas: bool = False
    # The library has numbered the rows and the columns from 1.
    unlabelled: bool = False
    vector: bool = False
    name: Hashable = None
    # A frame that has columns to carry, and the positions of the others.
    whole: tuple[pd.DataFrame, list[int]] | None = None
    # What a model calls its rows and its columns, if it knows both.
    titles: tuple[str, ...] = ()

    def labels(self, axis: int) -> Labels | None:
        return (self.rows, self.cols)[axis]

    def restore(self, axis: int, texts: Sequence[str]) -> Shaped:
        """The labels that the library knows by these texts."""
        labels = self.labels(axis)
        if labels is not None:
            return labels.restore(texts)
        array = np.array(texts, object)
        return array.astype(int) - 1 if self.unlabelled else array

    def by_row(self, values: Floats, rows: Shaped,
               cols: Shaped = None) -> Shaped:
        if not self.pandas:
            return values
        import pandas as pd
        if values.ndim == 1:
            return pd.Series(values, rows, name=self.name, copy=False)
        return pd.DataFrame(values, rows, cols, copy=False)

    def table(self, values: Floats, rows: Shaped, cols: Shaped) -> Shaped:
        """A matrix like the input, with the columns that it carried."""
        if self.vector:
            return self.by_row(values.ravel(), rows)
        fitted = self.by_row(values, rows, cols)
        if self.whole is None:
            return fitted
        import pandas as pd
        frame, places = self.whole
        others = np.setdiff1d(np.arange(frame.shape[1]), places)
        carried = frame.iloc[:, others]
        if not carried.index.equals(fitted.index):  # a series was extended
            carried = carried.reindex(fitted.index)
        order = np.argsort(np.concatenate([places, others]))
        return pd.concat([fitted, carried], axis=1).iloc[:, order]

    def records(self, columns: Mapping[str, Shaped]) -> Shaped:
        """A frame, or a structured array, with these columns."""
        if self.pandas:
            import pandas as pd
            return pd.DataFrame({
                name: column.to_flat_index()
                if isinstance(column, pd.MultiIndex) else column
                for name, column in columns.items()})
        fields = [(name, column.dtype) for name, column in columns.items()]
        return np.rec.fromarrays(list(columns.values()), fields)
