"""Compiling with numba."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats

Records = NDArray[Any]  # named numbers for each case, which compiled code can take as one argument


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, release the interpreter's lock, and keep the machine code between runs.

    It is kept beside the source, or in the user's cache folder if that is read-only, or else not at all. numba renews
    it only when the function's own file changes, so a compiled function must use nothing from another file.
    Fast math is left off: with it, freshly compiled code and its cached copy round differently.
    """
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        return numba.njit(**options)(function)


def plain(values: Floats) -> Floats:
    """Writable, in C's order, and copied only if need be. Any other kind of array would be compiled for afresh."""
    return np.require(values, float, ["C", "W"])


def records(**columns: Floats) -> Records:
    return np.asarray(np.rec.fromarrays(list(columns.values()), dtype=[(name, float) for name in columns]))


def thread_count() -> int:
    """The cores that this process may use: NUMBA_NUM_THREADS, or else all that it is allowed."""
    return numba.config.NUMBA_NUM_THREADS
