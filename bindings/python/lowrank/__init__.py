"""Optimisation over low-rank matrices.

There is a function for each command of lowrank. Each takes NumPy, SciPy or
pandas data, or a path, and the command's flags as keywords:

    filled = lowrank.complete(table, max_iter=50).result

Bad input raises ValueError, and doubts about a result are LowRankWarning.
"""
from typing import TYPE_CHECKING

from ._commands import (approx, complete, correlation, locate, minrank,
                        predict, sdp, sense)
from ._job import Progress
from ._model import Model
from ._result import Result
from ._warning import LowRankWarning

# Imputer is left out, so that "import *" does not need scikit-learn.
__all__ = ["LowRankWarning", "Model", "Progress", "Result", "approx",
           "complete", "correlation", "locate", "minrank", "predict", "sdp",
           "sense"]

if TYPE_CHECKING:
    from ._imputer import Imputer as Imputer  # noqa: F401
else:
    def __getattr__(name: str) -> type:
        if name != "Imputer":
            raise AttributeError(f"module 'lowrank' has no attribute {name!r}")
        from . import _imputer
        return _imputer.Imputer

    def __dir__() -> list[str]:
        return sorted([*__all__, "Imputer"])
