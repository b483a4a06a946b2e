"""Ties between two runs that need no weld-by-weld alignment: patterns, landmarks and single anomalies.

Each search proposes many ties, mostly false, and keeps the chain of them along which the odometers' difference
changes least.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial import KDTree

from engine.alignment.chainage import ChainageMap, Run, turn_deg
from engine.alignment.stretches import around, overlapping
from engine.arrays import Floats, Ints
from engine.compiled import compiled

_DRIFT = 0.004  # sd of the odometers' difference, per metre travelled
_CLOCK_SD_DEG = 12.0
_JUMP_COST = 10.0
_LOOK_BACK = 200
_PATTERN_JOINTS = 8
_PATTERN_MARKS = 4
_DEGREES_PER_METRE = 100.0  # in a pattern, 10 degrees of clock weigh as 0.1 m of distance


class Ties(NamedTuple):
    """Places that are the same in both runs, and the log-likelihood ratio of that against chance."""

    earlier_m: Floats
    later_m: Floats
    evidence: float

    @property
    def chainage(self) -> ChainageMap:
        return ChainageMap(self.earlier_m, self.later_m)


def pattern_ties(earlier: Run, later: Run) -> Ties:
    """Ties where a few successive joint lengths, or the gaps between a few anomalies, look alike anywhere."""
    proposed = [_look_alikes(*patterns(earlier), *patterns(later)) for patterns in (_joint_patterns, _mark_patterns)]
    earlier_m, later_m = np.concatenate(proposed, axis=1)
    length_m = np.ptp(earlier_m) if len(earlier_m) else 0.0
    return _chained(earlier_m, later_m, np.full(len(later_m), np.nan), 0.5, 30 / max(length_m, 300.0))


def landmark_ties(earlier: Run, later: Run, guide: ChainageMap) -> Ties:
    """Ties between valves, tees and markers, each tried against the score or so nearest to where a guide puts it."""
    spacing_m = np.ptp(later.landmarks_m) / len(later.landmarks_m) if len(later.landmarks_m) else 0.0
    spacing_m = max(spacing_m, 50.0)
    one, other = overlapping(around(guide(earlier.landmarks_m), 10 * spacing_m), around(later.landmarks_m, 0.0))
    return _chained(earlier.landmarks_m[one], later.landmarks_m[other], np.full(len(one), np.nan), 1.0, 2 / spacing_m)


def anomaly_ties(earlier: Run, later: Run, guides: Sequence[ChainageMap]) -> Ties:
    """Ties between single anomalies near where any of some guides puts them, for runs without welds."""
    these, those = _thinned(earlier.marks_m), _thinned(later.marks_m)
    spacing_m = np.median(np.diff(later.marks_m[those])) if len(those) > 1 else 1.0
    marks_m, targets = earlier.marks_m[these], around(later.marks_m[those], 0.0)
    found = []
    for guide in guides:
        reach_m = np.minimum(3 + 2.5 * _DRIFT * guide.distance_to_tie_m(guide(marks_m)), 8 * spacing_m)
        for expected_m in (guide(marks_m), *guide.by_either_tie(marks_m)):
            one, other = overlapping(around(expected_m, reach_m), targets)
            found.append(these[one] * len(later.marks_m) + those[other])
    one, other = np.divmod(np.unique(np.concatenate(found)), max(len(later.marks_m), 1))
    turns_deg = later.mark_clocks_deg[other] - earlier.mark_clocks_deg[one]
    return _chained(earlier.marks_m[one], later.marks_m[other], turns_deg, 0.1, 2 / spacing_m)


def weld_ties(earlier: Run, later: Run, guide: ChainageMap) -> Ties:
    """Ties between the welds that a guide brings together, for runs that each list only some."""
    expected_m = guide(earlier.welds_m)
    joint_m = np.quantile(np.diff(later.welds_m), 0.25)
    reach_m = np.minimum(1 + 2.5 * _DRIFT * guide.distance_to_tie_m(expected_m), joint_m / 2)
    one, other = overlapping(around(expected_m, reach_m), around(later.welds_m, 0.0))
    return _chained(earlier.welds_m[one], later.welds_m[other], np.full(len(one), np.nan), 0.1, 0.1 / joint_m)


def _thinned(marks_m: Floats) -> Ints:
    """At most a mark in each half metre, so that a dense colony does not swamp the search."""
    return np.unique(np.floor(2 * marks_m), return_index=True)[1]


def _joint_patterns(run: Run) -> tuple[Floats, Floats]:
    """Ratios of successive joint lengths, which no odometer's scale changes."""
    ratios = np.diff(np.log(np.maximum(np.diff(run.welds_m), 0.1)))
    return run.welds_m[_PATTERN_JOINTS // 2 :], _windows(ratios, _PATTERN_JOINTS - 1)


def _mark_patterns(run: Run) -> tuple[Floats, Floats]:
    """Gaps and turns between successive anomalies, which no clock offset or mirroring changes."""
    turns = np.nan_to_num(np.abs(turn_deg(np.diff(run.mark_clocks_deg)))) / _DEGREES_PER_METRE
    return run.marks_m, np.hstack([_windows(steps, _PATTERN_MARKS - 1) for steps in (np.diff(run.marks_m), turns)])


def _windows(values: Floats, width: int) -> Floats:
    return sliding_window_view(values, width) if len(values) >= width else np.empty((0, width))


def _look_alikes(earlier_m: Floats, earlier: Floats, later_m: Floats, later: Floats) -> Floats:
    if not len(earlier) or not len(later):
        return np.empty((2, 0))
    # Identical patterns place nothing, and would make the tree search quadratic.
    distinct = np.unique(earlier @ np.sqrt(np.arange(2, earlier.shape[1] + 2)), return_index=True)[1]
    # Windows that share most of their joints would all make the same mistake, and so seem to confirm it.
    asked = np.arange(0, len(later), np.clip(len(later) // 300, 4, 12))
    found = KDTree(earlier[distinct], balanced_tree=False).query(later[asked], eps=1.0)[1]
    return np.array([earlier_m[distinct[found]], later_m[asked]])


def _chained(earlier_m: Floats, later_m: Floats, turns_deg: Floats, sd_m: float, false_per_m: float) -> Ties:
    if not len(later_m):
        return Ties(earlier_m, later_m, 0.0)
    order = np.argsort(later_m, kind="stable")
    chain, evidence = _best_chain(earlier_m[order], later_m[order], turns_deg[order], sd_m, float(false_per_m))
    return Ties(earlier_m[order[chain]], later_m[order[chain]], evidence)


@compiled
def _best_chain(
    earlier_m: Floats, later_m: Floats, turns_deg: Floats, sd_m: float, false_per_m: float
) -> tuple[Ints, float]:
    count = len(later_m)
    scores, previous, best = np.zeros(count), np.full(count, -1), 0
    for tie in range(count):
        for back in range(min(tie, _LOOK_BACK) + 1):
            before = tie - back if back else best
            gap_m = later_m[tie] - later_m[before]
            if gap_m <= 0 or earlier_m[tie] <= earlier_m[before]:
                continue
            spread_m = sd_m + _DRIFT * gap_m
            slip = (earlier_m[tie] - earlier_m[before] - gap_m) / spread_m
            gain = -_JUMP_COST
            if abs(slip) < 5:
                fit = -np.log(2.5 * spread_m * false_per_m) - slip**2 / 2
                twist = (turns_deg[tie] - turns_deg[before] + 180) % 360 - 180
                if not np.isnan(twist):
                    fit += np.log(180 / (2.5 * _CLOCK_SD_DEG)) - (twist / _CLOCK_SD_DEG) ** 2 / 2
                gain = max(gain, fit)
            if scores[before] + gain > scores[tie]:
                scores[tie], previous[tie] = scores[before] + gain, before
        if scores[tie] > scores[best]:
            best = tie
    chain, length, tie = np.empty(count, np.int64), 0, best
    while tie >= 0:
        length += 1
        chain[count - length], tie = tie, previous[tie]
    return chain[count - length :], scores[best]
