"""The effective-area method (Kiefner and Vieth, 1989): the weakest stretch of a depth profile.

Every stretch between two stations is assessed as a defect of its own length and mean depth, and the weakest governs.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.burst.models import BURST_MODELS, BurstModel, length_parameter

_LEAST_STATIONS = 121
_EFFECTIVE_AREA = BURST_MODELS["effective_area"]


class EquivalentDefect(NamedTuple):
    length_mm: Floats
    depth_pct: Floats  # the mean over that length


def with_finer_stations(stations_mm: Floats, depth_pct: Floats) -> tuple[Floats, Floats]:
    """The same profile. Its weakest stretch may end anywhere on a slope, and not only where a depth was measured."""
    finer_mm = np.union1d(stations_mm, np.linspace(stations_mm[0], stations_mm[-1], _LEAST_STATIONS))
    return finer_mm, np.interp(finer_mm, stations_mm, depth_pct)


def weakest_of_profile(stations_mm: Floats, depth_pct: Floats, diameter_mm: float, wall_mm: float) -> EquivalentDefect:
    """For one profile, straight between its stations, which are in increasing order."""
    between = (depth_pct[1:] + depth_pct[:-1]) / 2
    pipe = np.array([diameter_mm]), np.array([wall_mm])
    return _weakest(stations_mm[None], between[None], *pipe, _EFFECTIVE_AREA)[0]


def weakest_of_boxes(
    cluster: Ints, start_mm: Floats, length_mm: Floats, depth_pct: Floats, diameter_mm: Floats, wall_mm: Floats
) -> EquivalentDefect:
    """For clusters numbered from 0, given a row per box. Each box has its full depth over its whole length.

    ``diameter_mm``, ``wall_mm`` and the result have an element per cluster.
    """
    return weakest_stretches(cluster, start_mm, length_mm, depth_pct, (diameter_mm, wall_mm), _EFFECTIVE_AREA)[0]


def weakest_stretches(
    cluster: Ints,
    start_mm: Floats,
    length_mm: Floats,
    depth_pct: Floats,
    pipe: tuple[Floats, Floats],
    model: BurstModel,
) -> tuple[EquivalentDefect, Floats]:
    """The same by any model, with the share of its cluster's stretch over which each box is the deepest."""
    order, sizes = np.argsort(cluster, kind="stable"), np.bincount(cluster, minlength=len(pipe[0]))
    firsts, shares = np.cumsum(sizes) - sizes, np.zeros(len(cluster))
    weakest = EquivalentDefect(np.full(len(sizes), np.nan), np.full(len(sizes), np.nan))
    for size in np.unique(sizes[sizes > 0]):
        alike = np.flatnonzero(sizes == size)
        boxes = order[firsts[alike, None] + np.arange(size)]
        stations, between, deepest = _river_bottom(
            start_mm[boxes], start_mm[boxes] + length_mm[boxes], depth_pct[boxes]
        )
        found, from_mm = _weakest(stations, between, pipe[0][alike], pipe[1][alike], model)
        weakest.length_mm[alike], weakest.depth_pct[alike] = found
        along = ((stations - from_mm[:, None]) / np.maximum(found.length_mm, 1e-9)[:, None]).clip(0, 1)
        np.add.at(shares, np.take_along_axis(boxes, deepest, axis=1), np.diff(along) * (between > 0))
    return weakest, shares


def _river_bottom(start: Floats, end: Floats, depth: Floats) -> tuple[Floats, Floats, Ints]:
    """The ends of all boxes in order, the greatest depth between each two, and the box that has it."""
    stations = np.sort(np.hstack([start, end]))
    middles = (stations[:, 1:] + stations[:, :-1]) / 2
    between, deepest = np.zeros_like(middles), np.zeros(middles.shape, dtype=np.int64)
    for box in range(start.shape[1]):
        own = ((start[:, [box]] <= middles) & (middles <= end[:, [box]])) * depth[:, [box]]
        deepest[own > between] = box
        between = np.maximum(between, own)
    return stations, between, deepest


def _weakest(
    stations: Floats, between: Floats, diameter_mm: Floats, wall_mm: Floats, model: BurstModel
) -> tuple[EquivalentDefect, Floats]:
    """With where it starts."""
    area = np.pad(np.cumsum(between * np.diff(stations), axis=1), ((0, 0), (1, 0)))
    rows = np.arange(len(stations))
    best = np.full((4, len(stations)), np.inf)
    for span in range(1, stations.shape[1]):
        length = stations[:, span:] - stations[:, :-span]
        depth = np.clip((area[:, span:] - area[:, :-span]) / np.maximum(length, 1e-9), 0.0, 100.0)
        z = length_parameter(diameter_mm[:, None], wall_mm[:, None], length)
        strength = model.remaining_strength(depth / 100, z)
        strength[length < 1e-6] = np.inf
        found = np.stack([strength, length, depth, stations[:, :-span]])[:, rows, strength.argmin(axis=1)]
        best = np.where(found[0] < best[0], found, best)
    return EquivalentDefect(best[1], best[2]), best[3]
