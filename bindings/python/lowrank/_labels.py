"""Labels of any type, and the text by which the library knows them."""
from __future__ import annotations

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._job import Codes

if TYPE_CHECKING:
    import pandas as pd


def is_pandas(data: object, *kinds: str) -> bool:
    """Whether data is of one of pandas' classes, without importing it."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(
        data, tuple(getattr(pandas, kind) for kind in kinds))


@dataclass(frozen=True)
class Labels:
    """The labels of the rows or of the columns of a matrix."""

    values: pd.Index | NDArray[Any]
    texts: list[str]

    @classmethod
    def of(cls, values: pd.Index | NDArray[Any]) -> Labels:
        if is_pandas(values, "PeriodIndex", "DatetimeIndex"):
            return cls(values, _date_texts(values))
        if is_pandas(values, "Index") and values.dtype.kind == "M":  # Arrow's
            import pandas as pd
            return cls(values, _date_texts(pd.DatetimeIndex(values)))
        if is_pandas(values, "TimedeltaIndex"):
            return cls(values, _second_texts(values))
        if values.dtype.kind in "mM":
            return cls(values, values.astype(str).tolist())
        return cls(values, list(map(str, values.tolist())))

    @classmethod
    def positions(cls, count: int) -> Labels:
        return cls.of(np.arange(count))

    @classmethod
    def factorized(cls, values: NDArray[Any]) -> tuple[Codes, Labels]:
        """Returns the distinct labels, after the place of each among them."""
        keys = values.astype(str) if values.dtype == object else values
        _, first, codes = np.unique(keys, True, True)
        return codes, cls.of(values[first])

    @property
    def title(self) -> str | None:
        if is_pandas(self.values, "TimedeltaIndex"):
            return "time"  # so that its seconds order and space a series
        name = getattr(self.values, "name", None)
        return None if name is None else str(name)

    def spelled_as(self, known: Labels | None) -> Labels:
        """Gives each label the text of a known one that it equals.

        The text of a date depends on the others in its index."""
        index: pd.Index = known and known.values
        if known is None or not is_pandas(
                index, "DatetimeIndex", "PeriodIndex") or not index.is_unique:
            return self
        places = index.get_indexer(self.values)
        texts = np.array(self.texts, object)
        texts[places >= 0] = np.array(known.texts, object)[places[places >= 0]]
        return Labels(self.values, texts.tolist())

    def restore(self, texts: Sequence[str]) -> pd.Index | NDArray[Any]:
        """The labels with these texts. New ones take the others' type."""
        if texts == self.texts:
            return self.values
        place_of = dict(zip(self.texts, range(len(self.texts))))
        places = np.fromiter(map(place_of.get, texts, repeat(-1)), np.intp)
        new = places < 0
        if not new.any():
            return self.values.take(places)
        places[new] = len(self.texts) + np.arange(new.sum())
        made = _parsed(np.array(texts, object)[new], self.values)
        return _appended(self.values, made)[places]

    def joined(self, other: Labels) -> Labels:
        """These labels, followed by those of other."""
        return Labels(_appended(self.values, other.values),
                      self.texts + other.texts)


def _appended(first: pd.Index, second: pd.Index) -> pd.Index:
    """Joins two indexes or arrays. A plain array takes the first's name."""
    if not is_pandas(first, "Index"):
        alike = first.dtype.kind == second.dtype.kind
        return np.concatenate([first, np.asarray(second)],
                              dtype=None if alike else object)
    import pandas as pd
    name = getattr(second, "name", first.name)
    return first.append(pd.Index(second, name=name))


def _second_texts(index: pd.Index) -> list[str]:
    return list(map(str, (index / np.timedelta64(1, "s")).tolist()))


def _date_texts(index: pd.Index) -> list[str]:
    if is_pandas(index, "PeriodIndex"):
        index = index.to_timestamp()
    elif index.tz is not None:
        # Days are evenly spaced on the local clock, and hours in UTC.
        index = (index.tz_localize(None) if index.is_normalized
                 else index.tz_convert(None))
    return list(index.astype(str).fillna("NaT"))


def _parsed(texts: NDArray[np.object_], like: pd.Index) -> pd.Index:
    """Reads labels that the library has made, such as a forecast's dates."""
    try:
        if is_pandas(like, "Index") and (
                like.dtype.kind in "mM"
                or like.inferred_type in ("date", "period")):
            return _times(texts, like).rename(like.name)
        if like.dtype.kind in "iuf":
            return texts.astype(float if like.dtype.kind == "f" else int)
    except ValueError:
        pass  # they are no dates or numbers, as "forecast 1" is not
    return texts


def _times(texts: NDArray[np.object_], like: pd.Index) -> pd.Index:
    import pandas as pd
    if like.dtype.kind == "m":
        return pd.to_timedelta(texts.astype(float), "s").astype(like.dtype)
    dates = pd.to_datetime(texts)
    if is_pandas(like, "PeriodIndex"):
        return dates.to_period(like.freq)
    if like.dtype == object:
        return pd.Index(dates.date)
    if not is_pandas(like, "DatetimeIndex"):
        return _times(texts, pd.DatetimeIndex(like)).astype(like.dtype)
    if like.tz is None or like.is_normalized:
        return dates.tz_localize(like.tz)
    return dates.tz_localize("UTC").tz_convert(like.tz)
