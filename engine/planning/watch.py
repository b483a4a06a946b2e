"""What later surveys will do to a line's own pits, under the targets of each km and the cost of failing there."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints, gathered
from engine.compiled import compiled
from engine.growth.estimates import ratio
from engine.growth.tool import NextRun
from engine.planning.later_surveys import LOG_LEVELS, NO_LEVEL, Outcomes, PitClasses, outcomes

_MOST_SCALE = 30.0  # a class's hazard is matched to its members' curves, within this factor
_SHARES = np.array([0.02, 0.1, 0.3, 0.6, 1.0])  # of a km's target, tried as the level for one pit


class Pits(NamedTuple):
    """Reported pits, and groups of unreported ones."""

    pit_class: Ints
    number: Floats
    hazard: Floats  # (pits, years), of all of the group, if nothing is done
    km: Ints
    limit: Floats  # the hazard that a km may have there
    worth_digging: Floats  # the hazard at which a dig pays
    first_year: Ints  # a decision holds it back until then


class Watched(NamedTuple):
    """(pits, years) arrays."""

    missed: Floats  # the share of its hazard that is left, while it has not been dug
    undug: Floats


class Watch:
    def __init__(self, classes: PitClasses, tool: NextRun, pits: Pits) -> None:
        self._classes, self._tool, self._pits = classes, tool, pits
        count = len(classes.repair_pct)
        as_modelled = classes.hazard() * np.bincount(pits.pit_class, pits.number, count)[:, None]
        scale = ratio(gathered(pits.hazard, pits.pit_class, count), as_modelled)
        self._scale = np.clip(scale, 1 / _MOST_SCALE, _MOST_SCALE)
        with np.errstate(divide="ignore"):
            self._places = pits.pit_class, pits.km, np.log(pits.limit), np.log(pits.worth_digging), pits.first_year

    def as_planned(self, surveys: Ints) -> Watched:
        """A pit is left while it and the others left in its km are within the target, and a dig would not pay."""
        pits, found = self._pits, outcomes(self._classes, self._tool, surveys, self._scale, LOG_LEVELS)
        by_share = np.zeros((len(_SHARES), pits.km.max(initial=0) + 1, pits.hazard.shape[1]))
        _add_use(found.missed * found.undug, LOG_LEVELS, self._places, pits.hazard, np.log(_SHARES), by_share)
        # What no dig can bring within the target does not count against it.
        by_share -= np.where(by_share[0] >= 1 - _SHARES[0], by_share[0], 0.0)
        excess = np.maximum.accumulate(by_share + _SHARES[:, None, None] - 1, axis=0)
        fits = np.clip(ratio(-excess[:-1], np.diff(excess, axis=0)), 0.0, 1.0)
        return self._at(found, np.log(_SHARES[0]) + np.tensordot(np.diff(np.log(_SHARES)), fits, 1))

    def by_reading(self, surveys: Ints, dig_from_pct: Floats) -> Watched:
        """If a pit is dug only when a rule says so, or when it reads as deep as is given for its class."""
        classes = self._classes._replace(repair_pct=np.minimum(self._classes.repair_pct, dig_from_pct))
        found = outcomes(classes, self._tool, surveys, self._scale, np.array([NO_LEVEL]), by_half_life=False)
        return self._after_holds(Watched(*(series[self._pits.pit_class, 0] for series in found)))

    def _at(self, found: Outcomes, log_share: Floats) -> Watched:
        """With each km's level in each year, as a share of its target."""
        watched = Watched(*np.empty((2, *self._pits.hazard.shape)))
        _interpolate(tuple(found), LOG_LEVELS, self._places, log_share, tuple(watched))
        return self._after_holds(watched)

    def _after_holds(self, watched: Watched) -> Watched:
        for pit in np.flatnonzero(self._pits.first_year > 0):
            for series in watched:
                series[pit, : self._pits.first_year[pit]] = 1.0
        return watched


@compiled
def _add_use(left: Floats, log_levels: Floats, pits: tuple, hazard: Floats, log_shares: Floats, use: Floats) -> None:
    """Fill in each km's use of its target, by share, km and year, if the level is that share of it throughout."""
    pit_class, km, log_limit, log_worth, first_year = pits
    for pit in range(len(pit_class)):
        row, per_limit, below = pit_class[pit], np.exp(-log_limit[pit]), 0
        for share in range(len(log_shares)):
            level = min(log_limit[pit] + log_shares[share], log_worth[pit], log_levels[-1])
            while log_levels[below + 1] < level:
                below += 1
            part = max(level - log_levels[below], 0.0) / (log_levels[below + 1] - log_levels[below])
            lower, upper, total = left[row, below], left[row, below + 1], use[share, km[pit]]
            for year in range(len(total)):
                kept = 1.0 if year < first_year[pit] else lower[year] + part * (upper[year] - lower[year])
                total[year] += per_limit * hazard[pit, year] * kept


@compiled
def _interpolate(found: tuple, log_levels: Floats, pits: tuple, log_share: Floats, watched: tuple) -> None:
    pit_class, km, log_limit, log_worth, _ = pits
    (missed, undug), (own_missed, own_undug) = found, watched
    for pit in range(len(pit_class)):
        row, least, below = pit_class[pit], 1.0, 0
        for year in range(log_share.shape[1]):
            level = min(log_limit[pit] + log_share[km[pit], year], log_worth[pit], log_levels[-1])
            while below > 0 and log_levels[below] > level:
                below -= 1
            while log_levels[below + 1] < level:
                below += 1
            part = max(level - log_levels[below], 0.0) / (log_levels[below + 1] - log_levels[below])
            own_missed[pit, year] = (1 - part) * missed[row, below, year] + part * missed[row, below + 1, year]
            least = min(least, (1 - part) * undug[row, below, year] + part * undug[row, below + 1, year])
            own_undug[pit, year] = least
