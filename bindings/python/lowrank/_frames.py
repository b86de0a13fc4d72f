"""Finds the roles of the columns of a pandas frame."""
from __future__ import annotations

from collections.abc import Hashable, MutableMapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, cast

import numpy as np

from ._job import Codes, Floats
from ._labels import Labels, is_pandas
from ._options import Option, listed
from ._warning import warn

if TYPE_CHECKING:
    import pandas as pd

# A text column is judged by so many of its first cells.
_SAMPLE = 100


@dataclass(frozen=True)
class Reading:
    """The options for reading a file that apply to a frame too."""

    layout: Option = "auto"
    columns: Sequence[Option] = ()
    ignore: Sequence[Option] = ()
    weight_column: Option = None

    @classmethod
    def taken_from(cls, options: MutableMapping[str, Option]) -> Reading:
        layout = options.pop("layout", None) or "auto"
        if layout not in ("auto", "table", "triplets"):
            raise ValueError(f"layout is {layout!r}; it must be 'auto', "
                             "'table' or 'triplets'")
        return cls(layout, listed(options.pop("columns", None)),
                   listed(options.pop("ignore", None)),
                   options.pop("weight_column", None))

    def places(self, frame: pd.DataFrame) -> list[int]:
        """The positions of the columns that are listed and not ignored."""
        ignored = places_of(frame, self.ignore)
        chosen = places_of(frame, self.columns) or range(frame.shape[1])
        return [place for place in chosen if place not in ignored]


def places_of(frame: pd.DataFrame, names: Sequence[Option]) -> list[int]:
    everywhere = np.arange(frame.shape[1])
    places: list[int] = []
    for name in names:
        if not isinstance(name, Hashable) or name not in frame.columns:
            raise ValueError(f"the frame has no column {name!r}; it has "
                             f"{list(frame.columns[:20])}")
        places.extend(np.atleast_1d(everywhere[frame.columns.get_loc(name)]))
    return places


def holds_numbers(frame: pd.DataFrame, place: int) -> bool:
    from pandas.api.types import infer_dtype
    column = frame.iloc[:, place]
    if column.dtype != object:
        return column.dtype.kind in "biufc" or column.dtype.type is Decimal
    # A word among numbers counts, so as to be refused and not carried.
    return infer_dtype(column) in (
        "empty", "boolean", "integer", "floating", "mixed-integer-float",
        "decimal", "complex", "mixed-integer"
    ) or any(isinstance(cell, float) for cell in column.dropna()[:_SAMPLE])


def numbers(data: pd.DataFrame | pd.Series) -> Floats:
    dtypes = [data.dtype] if data.ndim == 1 else set(data.dtypes)
    if all(isinstance(d, np.dtype) and d.kind in "biuf" for d in dtypes):
        return cast(Floats, data.to_numpy(np.float64))
    if data.ndim == 2:
        return np.array([numbers(column) for _, column in data.items()]).T
    try:
        if data.dtype.kind in "cmM":
            raise TypeError(f"its type is {data.dtype}")
        return cast(Floats, data.astype(object).where(data.notna(), np.nan)
                    .to_numpy(np.float64) if data.dtype.kind == "O"
                    else data.to_numpy(np.float64, na_value=np.nan))
    except (ValueError, TypeError) as error:
        raise ValueError(f"the column {data.name!r} must hold real numbers: "
                         f"{error}") from None


def value_columns(frame: pd.DataFrame, reading: Reading) -> list[int]:
    """The positions of the columns of a table that are fitted."""
    import pandas as pd
    places = sorted(set(reading.places(frame)))
    if reading.columns:
        return places
    kinds = frame.dtypes.to_numpy()
    fitted = []
    for place in places:
        if kinds[place].kind in "biuf" or holds_numbers(frame, place):
            fitted.append(place)
        elif kinds[place].kind == "O" and kinds[place].name != "category":
            sample = frame.iloc[:_SAMPLE, place].dropna().astype(str)
            if pd.to_numeric(sample, errors="coerce").notna().mean() > 0.5:
                warn(f"the column {frame.columns[place]!r} holds numbers as "
                     "text, so it was carried and not fitted; convert it "
                     "with pandas.to_numeric, or name it in ignore")
    if not fitted:
        raise ValueError("the frame has no column of numbers")
    return fitted


def is_long(frame: pd.DataFrame, reading: Reading) -> bool:
    """Whether a frame has a line for each entry, rather than for each row."""
    if reading.layout != "auto":
        return reading.layout == "triplets"
    places = reading.places(frame)
    if len(places) < 3 or any(frame.dtypes.iloc[k].kind in "bfc"
                              for k in places[:2]):
        return False
    ids = [k for k in places[:2] if holds_numbers(frame, k)]
    values = [k for k in places[2:] if holds_numbers(frame, k)]
    square = len(frame) == frame.shape[1] and frame.index.equals(frame.columns)
    if not 1 <= len(values) <= 2 or square:
        return False
    if reading.columns and not ids or len(ids) == 0 and len(values) == 1:
        return True
    # As a table it would have nothing to fill. A gap in one is no entry.
    if not any(frame.iloc[:, k].hasnans for k in ids + values):
        return True
    if len(values) > 1 or frame.iloc[:, places[0]].is_unique:
        return False
    warn(f"the frame was taken as triplets {list(frame.columns[places])}, "
         "less its lines with gaps. If so, drop those lines; if it is a "
         "table, make its numbers floats or pass layout='table'")
    return True


def factorized(column: pd.Series) -> tuple[Codes, Labels]:
    """Returns the distinct labels, after the place of each among them."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind == "i":
        ids = column.to_numpy()
        if len(ids) > 0 and ids.min() >= 0 and ids.max() < len(ids):
            return _factorized_ids(ids, column.name)
    codes, distinct = column.factorize()
    if codes.min(initial=0) < 0:
        raise ValueError(f"the column {column.name!r} has no label at index "
                         f"{column.index[codes.argmin()]!r}")
    return codes, Labels.of(distinct.rename(column.name))


def _factorized_ids(ids: Codes, name: Hashable) -> tuple[Codes, Labels]:
    """Small numbers index a table, which is quicker than hashing them."""
    import pandas as pd
    used = np.zeros(int(ids.max()) + 1, bool)
    used[ids] = True
    places = np.cumsum(used, dtype=np.int32) - 1
    distinct = np.flatnonzero(used).astype(ids.dtype)
    return places.take(ids), Labels.of(pd.Index(distinct, name=name))


def triplet_columns(frame: pd.DataFrame, reading: Reading,
                    bounds: bool) -> list[int]:
    """The positions of the row, the column, the value and any weight.

    With bounds, the last two are the lower and the upper one."""
    places = reading.places(frame)
    named = {str(frame.columns[k]).lower(): k for k in places[2:]}
    if bounds and "lower" in named and "upper" in named:
        return places[:2] + [named["lower"], named["upper"]]
    weight = []
    if reading.weight_column not in (None, "none"):
        weight = places_of(frame, [reading.weight_column])
    elif reading.weight_column is None and "weight" in named:
        weight = [named["weight"]] if len(places) > 3 else []
    places = [k for k in places if k not in weight]
    values = [k for k in places[2:]
              if reading.columns or holds_numbers(frame, k)]
    taken = 2 if (bounds or reading.columns) and not weight else 1
    if len(values) < (2 if bounds else 1):
        raise ValueError("triplets need two columns of labels and then "
                         f"their values; the frame has {list(frame.columns)}")
    roles = places[:2] + values[:taken] + weight
    if values[taken:]:
        warn(f"the frame was taken as triplets {list(frame.columns[roles])}, "
             f"without {list(frame.columns[values[taken:]])}; name the roles "
             "in columns, or pass layout='table'")
    return roles


def has_bounds(frame: pd.DataFrame) -> bool:
    return {"lower", "upper"} <= {str(name).lower() for name in frame.columns}


def series_in(frame: pd.DataFrame,
              column: Option) -> pd.DataFrame | pd.Series:
    """Indexes a frame by a first column of dates, and picks any column."""
    if is_pandas(frame.index, "RangeIndex") and frame.shape[1] > 1 \
            and not holds_numbers(frame, 0):
        frame = frame.set_index(frame.columns[0])
    if column is None:
        return frame
    return frame.iloc[:, places_of(frame, [column])[0]]
