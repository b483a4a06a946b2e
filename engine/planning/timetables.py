"""Comparing timetables of surveys."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from engine.arrays import Floats, Ints

Choice = TypeVar("Choice")

_DEARER_IN_A_ROW = 2
_MOST_TREND = 2.0  # of costs, from one interval to the next


def levelled(yearly: Floats, surveys: Ints, interval: int) -> float:
    """The total of a cost that rises and falls between surveys, whichever part of an interval the horizon ends in.

    The unfinished interval is charged its share of a whole one. That is taken to run as the one before it did, scaled
    by how the two began.
    """
    start = int(surveys[-1]) + 1 if len(surveys) else 0
    before, begun = yearly[start - interval : start], yearly[start:]
    if len(surveys) < 2 or not before[: len(begun)].any():
        return float(yearly.sum())
    trend = np.clip(begun.sum() / before[: len(begun)].sum(), 1 / _MOST_TREND, _MOST_TREND)
    return float(yearly[:start].sum() + trend * before.sum() * len(begun) / interval)


def first_cheapest(
    choices: Sequence[Choice], cost_of: Callable[[Choice], float], margin: Callable[[float], float]
) -> Choice:
    """The first that is within a margin of the least cost. Costs fall and then rise, so the search ends once they do.

    A choice that is ruled out has an infinite cost.
    """
    costs: list[float] = []
    for choice in choices:
        costs.append(cost_of(choice))
        if np.isfinite(min(costs)) and len(costs) - np.argmin(costs) > _DEARER_IN_A_ROW:
            break
    return choices[int(np.argmax(np.array(costs) <= min(costs) + margin(min(costs))))]
