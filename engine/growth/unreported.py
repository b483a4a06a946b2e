"""Anomalies that are present but were not reported."""

import numpy as np
from scipy.special import ndtr

from engine.arrays import Floats, Ints

_DETECTED_AT_THRESHOLD = 0.9
_LEAST_CHANCE = 0.2  # so that no one shallow reading stands for a crowd
_LOWEST_THRESHOLD_PCT = 5.0
_LONGEST_CELL_M, _HALVINGS, _CROWD = 1000.0, 4, 150


def unreported_per_reported(depth_pct: Floats, sd_pct: Floats, threshold_pct: float) -> Floats:
    """How many like anomalies went unreported for each that was (Horvitz-Thompson): 1 / chance - 1.

    To be reported, one must be detected, with chance 1 - exp(-q depth), and then sized at the threshold or more.
    """
    detected = 1 - (1 - _DETECTED_AT_THRESHOLD) ** (depth_pct / max(threshold_pct, _LOWEST_THRESHOLD_PCT))
    return 1 / np.maximum(detected * ndtr((depth_pct - threshold_pct) / sd_pct), _LEAST_CHANCE) - 1


def rate_of_hidden(rate: Floats, cov: Floats) -> Floats:
    """Their mean rate, from the lognormal law of all pits. Each stays hidden for a time in inverse to its rate."""
    return rate / (1 + cov**2)


def cell_edges(place_m: Floats, start_m: float, end_m: float) -> Floats:
    """The stretches over which anomalies are counted: each km of chainage, halved where anomalies crowd."""
    first, last = np.floor(start_m / _LONGEST_CELL_M), np.ceil(end_m / _LONGEST_CELL_M)
    edges = _LONGEST_CELL_M * np.arange(first, max(last, first + 1) + 1)
    for _ in range(_HALVINGS):
        is_crowded = np.histogram(place_m, edges)[0] > _CROWD
        edges = np.union1d(edges, ((edges[1:] + edges[:-1]) / 2)[is_crowded])
    return edges.clip(start_m, end_m)


def credible_density(counts: Floats | Ints, exposures: Floats | Ints) -> Floats:
    """Each stretch's count per unit of exposure, drawn toward the line's by the weight of one anomaly.

    The line is credited with half an anomaly more than it showed (Jeffreys), so that none reported is not none.
    """
    line = (counts.sum() + 0.5) / max(exposures.sum(), 1e-9)
    return (counts + 1) / (exposures + 1 / line)
