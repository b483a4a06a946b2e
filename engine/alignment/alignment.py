"""Aligning two runs: in which direction, on what, and where the result can be trusted."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from engine.alignment.anchors import anomaly_ties, landmark_ties, pattern_ties, weld_ties
from engine.alignment.chainage import ChainageMap, Run
from engine.alignment.stretches import EVERYWHERE, NOWHERE, holds, united
from engine.alignment.welds import LONGEST_SLIP_M, WeldPairs, pair_welds
from engine.arrays import Floats, Ints

_FEWEST_WELDS = 3
_REVERSAL_COST = 4.0
_CLEAR_LEAD = 1.0  # by which a less likely guide must win
_CONVINCING = 15.0  # a log-likelihood ratio that chance does not reach
_LONGEST_JOINT_M = 26.0
_LONGEST_SPOOL_CHANGE_M = 1.0
_MOST_UNPAIRED_WELDS = 8  # across more in both runs, an anomaly cannot be placed


@dataclass(frozen=True)
class Alignment:
    """An earlier run laid on a later one. Stretches are in the later chainage. The default trusts the odometers."""

    method: str = "odometer"
    chainage: ChainageMap = field(default_factory=ChainageMap)
    score: float = 0.0
    is_certain: bool = False  # beyond doubt, whatever the anomalies say
    weld_pairs: Ints = field(default_factory=lambda: np.empty((2, 0), np.int64))
    weld_share: float = np.nan  # paired, of the welds in the stretch that both runs cover
    joint_sd_m: float = np.nan
    reworked: Floats = field(default_factory=NOWHERE.copy)  # between welds that only one run has
    unplaced: Floats = field(default_factory=NOWHERE.copy)  # where the map means nothing

    def doubt_m(self, later_m: Floats) -> Floats:
        """The sd that the map adds to a place: from drift since the nearest tie, and from a slip between ties."""
        ties = self.chainage
        slips_m = np.abs(np.diff(ties.later_m) - ties.scale * np.diff(ties.earlier_m))
        slips_m = np.where(slips_m > 4 * np.nan_to_num(self.joint_sd_m), slips_m, 0.0)
        slip_m = np.r_[0.0, slips_m, 0.0][np.searchsorted(ties.later_m, later_m)]
        drift_m = np.minimum(0.001 * ties.distance_to_tie_m(later_m), 2.0)
        # Anomalies that served as ties fit by construction, which would hide their true scatter.
        return np.hypot(np.minimum(slip_m, LONGEST_SLIP_M) / 3, drift_m + (0.0 if self.method == "welds" else 0.08))

    @property
    def is_plausible(self) -> bool:
        """Whether the welds bear it out."""
        return self.weld_share >= 0.5


UNALIGNED = Alignment(unplaced=EVERYWHERE)


def align(earlier: Run, later: Run) -> Alignment:
    """The best alignment in either direction: on welds, or failing that on landmarks and anomalies."""
    if min(len(earlier.welds_m), len(later.welds_m)) < _FEWEST_WELDS:
        return _best(_without_welds, earlier, later, Alignment())
    if not (earlier.has_every_weld and later.has_every_weld):
        return _best(_on_some_welds, earlier, later, Alignment())
    on_welds = _best(_on_welds, earlier, later, UNALIGNED)
    return on_welds if on_welds.is_plausible else _best(_without_welds, earlier, later, UNALIGNED)


def _best(search: Callable[[Run, Run], Iterator[Alignment]], earlier: Run, later: Run, best: Alignment) -> Alignment:
    for direction in (1, -1):
        for found in search(earlier.facing(direction), later):
            if direction < 0:
                found = _reversed(found, len(earlier.welds_m))
            if found.is_certain:
                return found
            if found.score > best.score + _CLEAR_LEAD:
                best = found
    return best


def _reversed(found: Alignment, earlier_welds: int) -> Alignment:
    one, other = found.weld_pairs
    return replace(
        found,
        chainage=replace(found.chainage, direction=-1),
        score=found.score - _REVERSAL_COST,
        weld_pairs=np.array([earlier_welds - 1 - one, other]),
    )


def _guides(earlier: Run, later: Run) -> Iterator[ChainageMap]:
    """Where to look, likeliest first: along matching patterns, from a common datum, and from a common start."""
    patterns = pattern_ties(earlier, later)
    if patterns.evidence > 2 * _CONVINCING:
        yield patterns.chainage
    yield ChainageMap(np.array([later.start_m]), np.array([later.start_m]))
    if abs(earlier.start_m - later.start_m) > 1:
        yield ChainageMap(np.array([earlier.start_m]), np.array([later.start_m]))
    if 0 < patterns.evidence <= 2 * _CONVINCING:
        yield patterns.chainage


def _on_welds(earlier: Run, later: Run) -> Iterator[Alignment]:
    for guide in _guides(earlier, later):
        pairs = pair_welds(earlier, later, guide)
        if len(pairs.later) > 1:
            yield _from_weld_pairs(earlier.welds_m, later.welds_m, pairs)


def _from_weld_pairs(earlier_m: Floats, later_m: Floats, pairs: WeldPairs) -> Alignment:
    ties = ChainageMap(earlier_m[pairs.earlier], later_m[pairs.later])
    chainage, reworked, unplaced = _around_new_pipe(earlier_m, later_m, pairs, ties)
    mapped_m = ties(earlier_m)
    shared = np.array([[max(mapped_m[0], later_m[0]), min(mapped_m[-1], later_m[-1])]])
    paired, fewest = len(pairs.later), min(len(earlier_m), len(later_m))
    # A short overlap of two ends is easily had by chance.
    is_convincing = pairs.evidence > 2 * _CONVINCING
    chances = min(holds(shared, welds_m).sum() for welds_m in (mapped_m, later_m)) if is_convincing else fewest
    ends = np.array([[shared[0, 0], ties.later_m[0]], [ties.later_m[-1], shared[0, 1]]])
    lost_ends = ends[ends[:, 1] - ends[:, 0] > 3 * np.median(np.diff(later_m))]
    return Alignment(
        method="welds",
        chainage=chainage,
        score=pairs.score,
        is_certain=is_convincing and pairs.evidence > 0.3 * paired and paired >= 0.9 * fewest,
        weld_pairs=np.array([pairs.earlier, pairs.later]),
        weld_share=paired / chances,
        joint_sd_m=pairs.sd_m,
        reworked=reworked,
        unplaced=united(np.r_[unplaced, lost_ends]),
    )


def _around_new_pipe(
    earlier_m: Floats, later_m: Floats, pairs: WeldPairs, ties: ChainageMap
) -> tuple[ChainageMap, Floats, Floats]:
    """The map, and the reworked and unplaced stretches.

    Old pipe runs on from each paired weld to the first weld that only one run has. Tying those points too keeps the
    change of length of a cut-out or reroute inside it.
    """
    one, other, scale = pairs.earlier, pairs.later, ties.scale
    change_m = np.abs(np.diff(ties.later_m) - scale * np.diff(ties.earlier_m))
    lost, gained = np.diff(one) - 1, np.diff(other) - 1
    gaps = np.flatnonzero((gained >= 2) | ((lost >= 2) & (change_m > _LONGEST_SPOOL_CHANGE_M)))
    before, after = gaps, gaps + 1
    head_m = np.minimum(scale * np.diff(earlier_m)[one[before]], np.diff(later_m)[other[before]])
    tail_m = np.minimum(scale * np.diff(earlier_m)[one[after] - 1], np.diff(later_m)[other[after] - 1])
    room_m = np.minimum(scale * np.diff(ties.earlier_m), np.diff(ties.later_m))[gaps]
    shrink = np.minimum(1.0, room_m / np.maximum(head_m + tail_m, 1e-9))
    inward_m = np.column_stack([head_m, -tail_m]) * shrink[:, None]
    ends = np.column_stack([before, after])
    reworked = np.sort(ties.later_m[ends] + inward_m)
    chainage = ChainageMap(
        np.sort(np.r_[ties.earlier_m, (ties.earlier_m[ends] + inward_m / scale).ravel()]),
        np.sort(np.r_[ties.later_m, reworked.ravel()]),
    )
    is_rerouted = (change_m[gaps] > LONGEST_SLIP_M) | (np.minimum(lost, gained)[gaps] > _MOST_UNPAIRED_WELDS)
    return chainage, reworked, reworked[is_rerouted]


def _on_some_welds(earlier: Run, later: Run) -> Iterator[Alignment]:
    """Where only the joints with anomalies are listed, a weld that one run lacks is no sign of new pipe or lost data.

    So the anomalies lay the runs together, and the welds that then meet sharpen the map.
    """
    by_lengths = list(_on_welds(earlier, later))
    plausible = [each for each in by_lengths if each.is_plausible]
    best = max(plausible, key=lambda each: each.score, default=None)
    found = list(_without_welds(earlier, later, [each.chainage for each in by_lengths]))
    if best and not any(each.score > _CONVINCING for each in found):
        found.append(Alignment("welds", best.chainage, best.score, best.is_certain))
    for rough in found:
        yield _sharpened(rough, earlier, later)


def _sharpened(rough: Alignment, earlier: Run, later: Run) -> Alignment:
    ties = weld_ties(earlier, later, rough.chainage)
    if len(ties.later_m) < _FEWEST_WELDS:
        return rough
    share = len(ties.later_m) / min(len(earlier.welds_m), len(later.welds_m))
    misfit_m = np.diff(ties.later_m) - ties.chainage.scale * np.diff(ties.earlier_m)
    pairs = np.searchsorted(earlier.welds_m, ties.earlier_m), np.searchsorted(later.welds_m, ties.later_m)
    return replace(
        rough,
        method="welds" if share >= 0.5 else rough.method,
        chainage=_filled_in(ties.chainage, rough.chainage),
        weld_pairs=np.array(pairs),
        weld_share=share,
        joint_sd_m=max(float(np.median(np.abs(misfit_m))) / 0.67, 0.02),
    )


def _filled_in(fine: ChainageMap, rough: ChainageMap) -> ChainageMap:
    """With those ties of a rougher map that lie far from all its own, and in the same order."""
    is_kept = fine.distance_to_tie_m(rough.later_m) > _LONGEST_JOINT_M / 2
    is_kept &= np.searchsorted(fine.earlier_m, rough.earlier_m) == np.searchsorted(fine.later_m, rough.later_m)
    return ChainageMap(
        np.sort(np.r_[fine.earlier_m, rough.earlier_m[is_kept]]), np.sort(np.r_[fine.later_m, rough.later_m[is_kept]])
    )


def _without_welds(earlier: Run, later: Run, hints: Sequence[ChainageMap] = ()) -> Iterator[Alignment]:
    """Landmarks are too far apart to place a pit, so the anomalies themselves carry the map between them."""
    guides = [*_guides(earlier, later), *hints]
    landmarks = max((landmark_ties(earlier, later, guide) for guide in guides), key=lambda ties: ties.evidence)
    if landmarks.evidence > 0:
        guides.append(landmarks.chainage)
        yield Alignment("landmarks", landmarks.chainage, landmarks.evidence)
    ties = anomaly_ties(earlier, later, guides)
    if ties.evidence > _CONVINCING:
        ties = anomaly_ties(earlier, later, [ties.chainage])
        yield Alignment(
            method="landmarks" if landmarks.evidence > 0 else "anomalies",
            chainage=ties.chainage,
            score=landmarks.evidence + ties.evidence,
            is_certain=len(ties.later_m) > 0.5 * min(len(earlier.marks_m), len(later.marks_m)) > 20,
        )
