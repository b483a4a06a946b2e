"""What later surveys will do to a class of pits: which they will send to a dig, and which failures they will miss.

Each class's law of depth and rate is a fixed set of weighted paths. A survey reads each path with the tool's error. In
each year after it, a pit is dug if its reading meets a rule, or if its hazard, given what has been read, is over a
level. The integral over paths and readings is taken for a ladder of levels, since the level depends on the neighbours.

A survey of year s is taken to be acted on from the start of year s + 1.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.compiled import compiled, plain
from engine.growth.estimates import DEPTH, DEPTH_SD, RATE, RATE_SD, SLICE_WEIGHTS
from engine.growth.tool import NextRun, scatter_shape

FRAGILITY_DEPTHS_PCT = np.arange(0.0, 111.0, 2.5)
LOG_LEVELS = np.log(10.0) * np.array([-8.0, -7.0, -6.0, -5.25, -4.5, -4.0, -3.5, -3.0, -2.25, -1.0])
NO_LEVEL = 1e3  # the log of a hazard that no pit reaches

# Gauss-Hermite nodes across a slice, with the two shallowest taken as one.
_NODES, _NODE_WEIGHTS = np.array([-1.43, 0.0, 1.356, 2.857]), np.array([0.2333, 0.5334, 0.222, 0.0113])
_PATH_WEIGHTS = np.outer(SLICE_WEIGHTS, _NODE_WEIGHTS).ravel()
_STEP_PCT, _READINGS = 3.0, 42
_READ_PCT = np.arange(0.0, _STEP_PCT * _READINGS, _STEP_PCT, dtype=float)
_LEAST_SD_PCT = 2.0
_REPEATED_SHARE = 0.25  # of sizing variance, which no number of runs averages out: an assumption
_HISTORY_YEARS = 10.0  # a pit's depth is about as uncertain today as this much growth makes it
_TAIL = np.array([0.0498673470, 0.0211410061, 0.0032776263, 0.0000380036, 0.0000488906, 0.0000053830])
_LANES = (len(_PATH_WEIGHTS) + 7) // 8 * 8  # the paths, and enough spare ones to fill the processor's vectors
_TINY = 1e-200
_FARTHEST_EXPONENT = 550.0  # likelihoods this small have no weight, and smaller ones are slow to work on


class PitClasses(NamedTuple):
    """Depths are in % of wall."""

    depth_pct: Floats  # (classes, years + 1, paths), at the origin and at each year's end
    failed: Floats  # likewise, the probability of failure at that depth
    repair_pct: Floats  # the reading at which a rule calls for a dig
    limit_pct: Floats  # the depth at which remaining life ends
    is_reported: Bools

    @classmethod
    def of(
        cls, slices: Floats, fragility: Floats, repair_pct: Floats, limit_pct: Floats, is_reported: Bools, years: int
    ) -> "PitClasses":
        """From laws as in `engine.growth.estimates`, and the probability of failure at ``FRAGILITY_DEPTHS_PCT``."""
        depth, depth_sd, rate, rate_sd = (slices[:, part, None, :, None] for part in (DEPTH, DEPTH_SD, RATE, RATE_SD))
        time = np.arange(years + 1.0)[:, None, None]
        paths = depth + rate * time + _NODES * np.hypot(depth_sd, rate_sd * time)
        paths = np.maximum.accumulate(paths, axis=1).reshape(len(slices), years + 1, len(_PATH_WEIGHTS))
        logs = np.log(np.clip(np.maximum.accumulate(fragility, axis=1), 1e-30, 1 - 1e-9))
        failed = [np.interp(each, FRAGILITY_DEPTHS_PCT, log) for each, log in zip(paths, logs, strict=True)]
        return cls(paths, np.exp(np.reshape(failed, paths.shape)), repair_pct, limit_pct, is_reported)

    def hazard(self) -> Floats:
        """Of each class and year, if nothing is done."""
        return np.diff(self.failed, axis=1) @ _PATH_WEIGHTS / ((1 - self.failed[:, :-1]) @ _PATH_WEIGHTS)


class Outcomes(NamedTuple):
    """(classes, levels, years) arrays."""

    missed: Floats  # the hazard of a pit that has not been dug, over that of one that no survey looks at
    undug: Floats  # the probability that it has not been dug by the start of the year, unless it has failed


def outcomes(
    pits: PitClasses, tool: NextRun, surveys: Ints, scale: Floats, log_levels: Floats, *, by_half_life: bool = True
) -> Outcomes:
    """With surveys in those years. ``scale`` multiplies each class's hazard in each year, before it meets a level."""
    leverage = (surveys + 1 + _HISTORY_YEARS) ** 2
    fresh = _REPEATED_SHARE + (1 - _REPEATED_SHARE) * leverage / np.cumsum(leverage)
    sd_pct = np.maximum(tool.sd_pct * scatter_shape(_READ_PCT, tool.power), _LEAST_SD_PCT)
    missed, undug = np.ones((2, len(scale), len(log_levels), scale.shape[1]))
    limit_pct = pits.limit_pct if by_half_life else np.full(len(scale), np.inf)
    unseen = np.where(pits.is_reported, 0.0, 1 - tool.detection)
    left = np.ones((len(scale), len(log_levels), _LANES))
    between = _STEP_PCT * (np.arange(_READINGS) - np.arange(4 * _READINGS)[:, None] / 4)  # true depths are finer
    repair_pct = np.maximum(pits.repair_pct, tool.threshold_pct)
    given = tuple(map(plain, (pits.depth_pct, pits.failed, repair_pct, limit_pct, unseen, scale)))
    for survey, stop, share in zip(surveys, np.append(surveys, scale.shape[1] - 1)[1:], fresh, strict=True):
        joint_sd = np.maximum(sd_pct * np.sqrt(share), _LEAST_SD_PCT)
        by_depth = np.repeat(joint_sd, 4)[:, None]
        likelihood = np.exp(-np.minimum((between / by_depth) ** 2 / 2, _FARTHEST_EXPONENT)) / by_depth
        _interval(
            given,
            (likelihood, 1 / sd_pct, 1 / joint_sd, 1 - share, float(tool.threshold_pct)),
            (survey, stop, log_levels),
            (left, missed, undug),
        )
    return Outcomes(missed, np.minimum.accumulate(undug, axis=2))


@compiled
def _interval(pits: tuple, reading: tuple, when: tuple, results: tuple) -> None:
    """Fill in the years from one survey to the next. ``left`` is each path's chance of not having been dug."""
    depth, failed, repair_pct, limit_pct, unseen, scale = pits
    likelihood, precision, joint_precision, overlap, threshold_pct = reading
    survey, stop, log_levels = when
    left, missed, undug = results
    levels, paths = len(log_levels), len(_PATH_WEIGHTS)
    weights, by_reading = np.zeros((_LANES, _READINGS)), np.empty((2, _READINGS))
    states, sums = np.zeros((2, _LANES)), np.empty((2, levels))
    by_path, both = np.ones((5, _LANES)), np.empty((levels, _LANES))
    read, per_sd, per_joint_sd, unlisted, passes_rules = by_path[0], by_path[1], by_path[2], by_path[3], by_path[4]
    rate, hazard, at_twice_the_time = np.empty(_READINGS), np.empty(_READINGS), np.empty(_READINGS)
    cuts, bounds = np.empty(levels), np.exp(log_levels)
    for pit in range(len(depth) if survey < stop else 0):
        overlooked, was = unseen[pit], left[pit]
        for path in range(paths):
            read[path] = now = depth[pit, survey + 1, path]
            steps = max(now, 0.0) / _STEP_PCT
            row = min(int(4 * steps + 0.5), len(likelihood) - 1)
            for step in range(_READINGS):
                weights[path, step] = likelihood[row, step]
            states[0, path] = _PATH_WEIGHTS[path] * (now - depth[pit, survey, path])
            states[1, path] = _PATH_WEIGHTS[path]
            step = min(int(steps), _READINGS - 1)
            per_sd[path], per_joint_sd[path] = precision[step], joint_precision[step]
        for path in range(_LANES):
            # A pit that the run does not list is left, unless an earlier run has made it known.
            is_faint = _normal((threshold_pct - read[path]) * per_sd[path]) * (overlooked > 0)
            unlisted[path] = 1.0 if read[path] <= 0 else is_faint
        np.dot(states, weights, by_reading)
        for step in range(_READINGS):
            rate[step] = by_reading[0, step] / (by_reading[1, step] + _TINY)
        for year in range(survey + 1, stop + 1):
            all_failing, all_alive = _TINY, _TINY
            for path in range(paths):
                states[0, path] = _PATH_WEIGHTS[path] * (failed[pit, year + 1, path] - failed[pit, year, path])
                states[1, path] = _PATH_WEIGHTS[path] * (1 - failed[pit, year, path])
                all_failing, all_alive = all_failing + states[0, path], all_alive + states[1, path]
            np.dot(states, weights, by_reading)
            for step in range(_READINGS):
                hazard[step] = scale[pit, year] * by_reading[0, step] / (by_reading[1, step] + _TINY) + _TINY
                at_twice_the_time[step] = _STEP_PCT * step + 2 * (year - survey) * rate[step]
            by_rule = min(repair_pct[pit], _first_reading(at_twice_the_time, limit_pct[pit]))
            _cuts(hazard, bounds, log_levels, cuts)
            for path in range(_LANES):
                passes_rules[path] = _normal((by_rule - read[path]) * per_sd[path])
            for level in range(levels):
                for path in range(_LANES):
                    passes = min(passes_rules[path], _normal((cuts[level] - read[path]) * per_joint_sd[path]))
                    passes = max(passes, unlisted[path])
                    passes += overlooked * (1 - passes)
                    # Runs share part of their evidence, so a pit that passed one is likelier to pass the next.
                    less, more = min(was[level, path], passes), max(was[level, path], passes)
                    both[level, path] = less * (more + overlap * (1 - more))
            np.dot(states, both.T, sums)
            for level in range(levels):
                undug[pit, level, year] = (sums[1, level] + _TINY) / all_alive
                missed[pit, level, year] = min(sums[0, level] / all_failing / undug[pit, level, year], 1.0)
        for level in range(levels):
            for path in range(_LANES):
                was[level, path] = both[level, path]


@compiled
def _first_reading(values: Floats, bound: float) -> float:
    """The least reading at which a value that is given on the grid of readings reaches a bound."""
    if values[0] >= bound:
        return -np.inf
    for step in range(1, _READINGS):
        if values[step] >= bound:
            return float(_STEP_PCT * (step - (values[step] - bound) / (values[step] - values[step - 1])))
    return np.inf


@compiled
def _cuts(hazard: Floats, bounds: Floats, log_bounds: Floats, cuts: Floats) -> None:
    """The same for rising bounds on a hazard, whose logarithm is taken as straight between readings."""
    step, logs_at, low, high = 0, -1, 0.0, 0.0
    for level in range(len(bounds)):
        while step < _READINGS and hazard[step] < bounds[level]:
            step += 1
        if 0 < step < _READINGS:
            if logs_at != step:
                low, high = high if logs_at == step - 1 else np.log(hazard[step - 1]), np.log(hazard[step])
                logs_at = step
            cuts[level] = _STEP_PCT * (step - (high - log_bounds[level]) / (high - low))
        else:
            cuts[level] = np.inf if step else -np.inf


@compiled
def _normal(z: float) -> float:
    """The normal law's distribution, to 2e-7, in a form that runs on vectors (Abramowitz and Stegun, 26.2.19)."""
    size, root = min(abs(z), 40.0), 0.0
    for power in range(len(_TAIL) - 1, -1, -1):
        root = (root + _TAIL[power]) * size
    root += 1
    for _ in range(4):
        root *= root
    return 0.5 / root if z < 0 else 1 - 0.5 / root
