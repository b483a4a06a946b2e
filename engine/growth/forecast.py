"""What a later survey will read, and how well that was foreseen."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr, pdtr

from engine.arrays import Floats, Ints
from engine.corrosion.integrals import to_probabilities
from engine.growth.estimates import DEPTH, DEPTH_SD, SLICE_WEIGHTS, TAIL, Z_90, ratio
from engine.growth.run_bias import OFFSET_SD_PCT, PERSISTENCE, PIVOT_PCT, SLOPE_SD
from engine.growth.tool import NextRun, evened, mean_reading, scatter_shape

DEEPEST_SHARE = 0.05
LEVELS_PCT = np.arange(101.0) - 0.5  # a reading of d % lies between the levels d and d + 1

_DEPTH_EDGES = 100 * np.linspace(0, 1, 51) ** 1.5
_TELLING_SLICES = SLICE_WEIGHTS > 1e-4
_ROWS_AT_ONCE = 256  # which stay in the processor's cache
_BIAS_DEVIATES, _BIAS_WEIGHTS = np.polynomial.hermite_e.hermegauss(5)


@dataclass(frozen=True)
class Forecast:
    """For each anomaly, a depth, its 90 % interval, and the chance of a reading above each of ``LEVELS_PCT``."""

    depth_pct: Floats
    low_pct: Floats
    high_pct: Floats
    law: Ints  # its row of ``laws``: many anomalies share one
    laws: Floats

    @classmethod
    def joined(cls, parts: Sequence["Forecast"]) -> "Forecast":
        firsts = np.cumsum([0, *(len(part.laws) for part in parts[:-1])])
        moved = (vars(replace(part, law=part.law + first)).values() for part, first in zip(parts, firsts, strict=True))
        return cls(*map(np.concatenate, zip(*moved, strict=True)))

    @property
    def above(self) -> Floats:
        return self.laws[self.law]

    @property
    def count_above(self) -> Floats:
        """The number of readings expected above each level."""
        return np.bincount(self.law, minlength=len(self.laws)) @ self.laws

    def take(self, rows: Ints) -> "Forecast":
        return Forecast(self.depth_pct[rows], self.low_pct[rows], self.high_pct[rows], self.law[rows], self.laws)


@dataclass(frozen=True)
class Score:
    pairs: int
    mae_pct: float
    bias_pct: float
    coverage_90: float
    deepest_pairs: int
    deepest_foreseen: int
    deepest_covered: int
    crps_pct: float


class Count(NamedTuple):
    """Of readings at some depth or more."""

    foretold: float
    low: int
    high: int
    seen: int


def reported_depth(then: Floats, tool: NextRun, stated_sd: float) -> Forecast:
    """What a run reads of anomalies whose laws are the slices ``then``, given that it lists them in whole per cents.

    The run probably errs as the last one did. Otherwise it is unbiased, and scatters as it states.
    """
    depths = (_DEPTH_EDGES[1:] + _DEPTH_EDGES[:-1]) / 2
    # Pits that were read alike in one survey share a law, so each is worked out once.
    _, first, law = np.unique(
        then[:, DEPTH] @ SLICE_WEIGHTS + 1j * then[:, DEPTH_SD, 0], return_index=True, return_inverse=True
    )
    sizing = tool.sd_pct**PERSISTENCE * stated_sd ** (1 - PERSISTENCE)
    levels, clear = (
        evened(np.maximum(LEVELS_PCT, tool.threshold_pct), tool.power),
        np.zeros((len(depths), len(LEVELS_PCT))),
    )
    for chance, read in (
        (PERSISTENCE, mean_reading(depths, tool.offset_pct, tool.slope)),
        (1 - PERSISTENCE, depths),
    ):
        scatter = np.hypot(sizing, _change_of_bias_sd(tool, depths) / scatter_shape(read, tool.power))
        clear += chance * ndtr((evened(read, tool.power)[:, None] - levels) / scatter[:, None])
    # A reading below the threshold is listed, if at all, as the last whole depth that is not above it.
    listed = clear + tool.heaped_share * (1 - clear[:, :1]) * (np.floor(tool.threshold_pct) > LEVELS_PCT)
    blocks = np.array_split(first, 1 + len(first) // _ROWS_AT_ONCE)
    above = np.concatenate([_in_cells(then[rows]) @ listed for rows in blocks])
    above *= ratio(1.0, above[:, :1])
    median, low, high = (_quantile(above, share)[law] for share in (0.5, TAIL, 1 - TAIL))
    return Forecast(median.round(), low, high, law, above)


def _in_cells(slices: Floats) -> Floats:
    mean, sd = (slices[:, part, _TELLING_SLICES, None] for part in (DEPTH, DEPTH_SD))
    deeper = np.ascontiguousarray(mean - _DEPTH_EDGES[1:-1])
    deeper *= 1 / sd
    to_probabilities(deeper)
    return -np.diff(SLICE_WEIGHTS[_TELLING_SLICES] @ deeper, prepend=1.0, append=0.0)


def extrapolated(depth: Floats, sd: Floats) -> Forecast:
    """A plain prediction, with the interval that the stated sizing errors give it, kept within the wall."""
    median, low, high = (np.clip(depth + z * sd, 0, 100) for z in (0, -Z_90, Z_90))
    laws, law = np.unique(depth + 1j * sd, return_inverse=True)
    above = np.where(LEVELS_PCT < 0, 1.0, ndtr((laws.real[:, None] - LEVELS_PCT) / laws.imag[:, None]))
    return Forecast(median, low, high, law, above)


def score(forecast: Forecast, measured_pct: Floats) -> Score:
    """One of the deepest 5 % is foreseen if it was also among the 5 % predicted deepest.

    The continuous ranked probability score (Matheson and Winkler, 1976) is proper: it is least for honest laws.
    """
    error = forecast.depth_pct - measured_pct
    is_within = (forecast.low_pct <= measured_pct) & (measured_pct <= forecast.high_pct)
    count = int(np.ceil(DEEPEST_SHARE * len(error)))
    deepest, predicted = (np.argsort(-depth, kind="stable")[:count] for depth in (measured_pct, forecast.depth_pct))
    return Score(
        pairs=len(error),
        mae_pct=float(np.abs(error).mean()),
        bias_pct=float(error.mean()),
        coverage_90=float(is_within.mean()),
        deepest_pairs=count,
        deepest_foreseen=len(np.intersect1d(deepest, predicted)),
        deepest_covered=int(np.sum(measured_pct[deepest] <= forecast.high_pct[deepest])),
        crps_pct=float(_ranked_scores(forecast, measured_pct).mean()),
    )


def _ranked_scores(forecast: Forecast, measured_pct: Floats) -> Floats:
    """The sum over levels of (above - 1)^2 for those that the reading passed, and of above^2 for the others."""
    passed = np.searchsorted(LEVELS_PCT, measured_pct)
    summed = np.cumsum(forecast.laws, axis=1)[forecast.law, passed - 1] * (passed > 0)
    return np.einsum("ij,ij->i", forecast.laws, forecast.laws)[forecast.law] - 2 * summed + passed


def deep_readings(forecast: Forecast, measured_pct: Floats, depth_pct: int, shared_sd_pct: float) -> Count:
    """The count is Poisson about a mean that an error shared by all readings moves: hence its 90 % interval."""
    by_level = forecast.count_above
    means = np.interp(LEVELS_PCT[depth_pct] + shared_sd_pct * _BIAS_DEVIATES, LEVELS_PCT, by_level)
    weights = _BIAS_WEIGHTS / _BIAS_WEIGHTS.sum()
    means *= ratio(by_level[depth_pct], np.array(means @ weights))  # the forecast holds that error already
    counts = range(len(measured_pct))
    low, high = (bisect_left(counts, share, key=lambda n: pdtr(n, means) @ weights) for share in (TAIL, 1 - TAIL))
    return Count(float(by_level[depth_pct]), int(low), int(high), int(np.sum(measured_pct > LEVELS_PCT[depth_pct])))


def shared_error_pct(tool: NextRun, depth_pct: float) -> float:
    """What all of the next run's readings of some depth may be off by: its change of bias, and the doubt of growth."""
    return float(np.sqrt(2) * _change_of_bias_sd(tool, np.array(depth_pct)))


def worst_joints(joint: Ints, rank_by: Floats, later_joint: Ints, later_pct: Floats) -> tuple[int, int]:
    """How many the later survey's worst 5 % of corroded joints are, and how many of them ranked as high before."""

    def worst(joints: Ints, values: Floats, count: int) -> Ints:
        return pd.unique(joints[np.argsort(-values, kind="stable")])[:count]

    count = int(np.ceil(DEEPEST_SHARE * len(pd.unique(later_joint))))
    return count, len(np.intersect1d(worst(joint, rank_by, count), worst(later_joint, later_pct, count)))


def chance_of_being_worst(forecast: Forecast, joint: Ints) -> Floats:
    """For each anomaly, the number in its joint that are expected to read as deep as the worst joints will."""
    joints, within = np.unique(joint, return_inverse=True)
    level = np.argmax(np.append(forecast.count_above, 0)[1:] <= 2 * DEEPEST_SHARE * len(joints))
    return np.bincount(within, forecast.laws[forecast.law, level]).astype(float)[within]


def _change_of_bias_sd(tool: NextRun, depth_pct: Floats) -> Floats:
    variance = OFFSET_SD_PCT**2 + (SLOPE_SD * (depth_pct - PIVOT_PCT)) ** 2
    return np.sqrt(tool.bias_widening * (1 - PERSISTENCE**2) * variance)


def _quantile(above: Floats, share: float) -> Floats:
    padded = np.column_stack([above, np.zeros(len(above))])
    rows, level = np.arange(len(above)), np.maximum(np.argmax(padded <= 1 - share, axis=1), 1)
    before, after = padded[rows, level - 1], padded[rows, level]
    return np.clip(LEVELS_PCT[level - 1] + ratio(before - (1 - share), before - after), 0, 100)
