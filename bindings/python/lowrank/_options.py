"""Turns keywords into the text of flags. The library checks them."""
from __future__ import annotations

import datetime
import os
from collections.abc import Iterable, Mapping
from typing import Union

import numpy as np

from ._job import Job

Path = Union[str, "os.PathLike[str]"]
Option = Union[None, float, Path, datetime.timedelta, Iterable["Option"]]

_REPEATED = ("within", "missing")


def set_options(job: Job, options: Mapping[str, Option]) -> None:
    for keyword, value in options.items():
        flag = keyword.rstrip("_").replace("_", "-")
        if value is not None:
            for text in _texts(flag, value):
                job.set(flag, text)


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, (str, bytes))


def listed(value: Option) -> list[Option]:
    """The items of a list, or the only one."""
    if isinstance(value, Iterable) and _is_list(value):
        return list(value)
    return [] if value is None else [value]


def _texts(flag: str, value: Option) -> list[str]:
    if isinstance(value, Mapping):
        return [f"{key}:{_text(item)}" for key, item in value.items()]
    if flag in _REPEATED:
        return [_text(item) for item in listed(value)]
    return [_text(value)]


def _text(value: Option) -> str:
    if isinstance(value, (bool, np.bool_)):
        return "true" if value else "false"
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, datetime.timedelta):
        return str(value.total_seconds())
    if value is None or _is_list(value):
        return ",".join(map(_text, listed(value)))
    return str(value)
