"""The package's warnings."""
import inspect
import os
import warnings


class LowRankWarning(UserWarning):
    """A reason to trust a result less."""

    __module__ = "lowrank"


def warn(message: str) -> None:
    """Warns at the first line of the stack that is outside the package."""
    package = os.path.dirname(__file__)
    frame, level = inspect.currentframe(), 1
    while frame and os.path.dirname(frame.f_code.co_filename) == package:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, LowRankWarning, stacklevel=level)
