"""Loads liblowrank.so, and declares the functions of lowrank.h."""
from __future__ import annotations

import ctypes
import os
from ctypes import (CFUNCTYPE, POINTER, c_char_p, c_double, c_int, c_int64,
                    c_void_p)

BAD_INPUT = 2
ROW_MAJOR, COL_MAJOR = 0, 1

ProgressFunction = CFUNCTYPE(c_int, c_void_p, c_int64, c_char_p, c_int64,
                             c_double, c_double)

_JOB = _ARRAY = c_void_p
_NAMED_SHAPE = (_JOB, c_char_p, c_int64, c_int64)
_SIGNATURES = {
    "new": (c_int, c_char_p, POINTER(_JOB)),
    "free": (None, _JOB),
    "message": (c_char_p, _JOB),
    "set": (c_int, _JOB, c_char_p, c_char_p),
    "set_dense": (c_int, *_NAMED_SHAPE, _ARRAY, c_int64, c_int),
    "set_triplets": (c_int, *_NAMED_SHAPE, c_int64, *[_ARRAY] * 4, c_int),
    "set_csr": (c_int, *_NAMED_SHAPE, *[_ARRAY] * 4, c_int),
    "set_labels": (c_int, _JOB, c_char_p, c_int, c_char_p, c_int64, _ARRAY),
    "set_model": (c_int, _JOB, c_char_p, c_int64),
    "on_progress": (c_int, _JOB, ProgressFunction, c_void_p),
    "run": (c_int, _JOB),
    "cancel": (None, _JOB),
    "summary": (c_char_p, _JOB),
    "account": (c_char_p, _JOB),
    "get_shape": (c_int, _JOB, c_char_p, POINTER(c_int64), POINTER(c_int64)),
    "get_array": (c_int, *_NAMED_SHAPE, _ARRAY, c_int64, c_int),
    "get_texts": (c_int, _JOB, c_char_p, POINTER(c_int64),
                  POINTER(POINTER(c_char_p))),
    "get_model": (c_int, _JOB, POINTER(c_void_p), POINTER(c_int64)),
    "save_model": (c_int, _JOB, c_char_p),
}

_library: ctypes.CDLL | None = None
_owner: int | None = None  # the process in which the Go runtime started


def forked() -> bool:
    """Whether the library's threads were left behind in a parent."""
    return _owner not in (None, os.getpid())


def library() -> ctypes.CDLL:
    """Returns the library. It loads at first use, so earlier forks work."""
    global _library, _owner
    if forked():
        raise RuntimeError(
            "lowrank was used before this process was forked, and the Go "
            "runtime does not survive fork; start processes with "
            "multiprocessing.get_context('spawn') or with joblib's default "
            "back end, or fork before the first call")
    if _library is None:
        _owner = os.getpid()
        _library = _load()
    return _library


def _load() -> ctypes.CDLL:
    path = os.path.join(os.path.dirname(__file__), "liblowrank.so")
    try:
        loaded = ctypes.CDLL(path)
    except OSError as error:
        raise ImportError(
            f"{error}; install the wheel that 'make wheel' builds, and "
            "OpenBLAS and LAPACKE unless it was built with BACKEND=go"
        ) from error
    for name, (returned, *arguments) in _SIGNATURES.items():
        function = getattr(loaded, "lowrank_" + name)
        function.restype, function.argtypes = returned, arguments
    return loaded
