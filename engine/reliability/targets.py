"""Inverse reliability: the load or size at which a probability reaches its target."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri

from engine.curves import reliability_index
from engine.reliability.problem import Result

_STRIDE = 1.5
_LEAST = 1e-3  # of the start: below this, no value meets the target
_MOST = 1e3
_TOLERANCE = 1e-3
_ON_TARGET = 0.003  # in the reliability index


class AtTarget(NamedTuple):
    value: float
    converged: bool
    note: str = ""


def value_at_target(result_at: Callable[[float], Result], target: float, start: float) -> AtTarget:
    """The positive value at which a probability that rises with it equals the target; 0 if none is low enough.

    Give each solution the same seed, so that sampling noise moves the root little.
    """
    solved = cache(result_at)

    def excess(value: float) -> float:
        """Above 0 where the probability is too high. Having no design point in reach counts as safe, until the end."""
        gap = float(-ndtri(target) - reliability_index(np.asarray(np.nan_to_num(solved(value).probability))))
        return gap if abs(gap) > _ON_TARGET else 0.0

    near, is_safe = start, excess(start) <= 0
    far = near * _STRIDE if is_safe else near / _STRIDE
    while (excess(far) <= 0) == is_safe:
        near, far = far, far * _STRIDE if is_safe else far * far / near / _STRIDE
        if far < _LEAST * start:
            return AtTarget(0.0, solved(near).converged, "no value is low enough to meet the target")
        if far > _MOST * start:
            return AtTarget(math.nan, False, "the probability never reaches the target")
    value = brentq(excess, near, far, rtol=_TOLERANCE)
    result = solved(value)
    if result.converged and abs(excess(value)) > 0.1:
        return AtTarget(value, False, "the probability jumps past the target")
    return AtTarget(value, result.converged, result.note)
