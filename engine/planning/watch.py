"""What later surveys will do to a line's own pits, under the targets of each km and the cost of failing there."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints, gathered
from engine.compiled import compiled
from engine.growth.estimates import ratio
from engine.growth.tool import NextRun
from engine.planning.later_surveys import LOG_LEVELS, NO_LEVEL, Outcomes, PitClasses, outcomes
from engine.planning.risk import Credit, Hazards

_MOST_SCALE = 30.0  # a class's hazard is matched to its members' curves, within this factor
_LEAST_UNDUG = 1e-12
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

    def credit(self, pit: Ints, hazards: Hazards, site: Ints, sites: int) -> Credit:
        """By site, for defects with those hazards. ``pit`` is each one's row here, or -1 if it is no pit."""
        credit = np.zeros((3, sites, self.missed.shape[1]))
        _add_credit(self.missed, self.undug, pit, hazards.watched, hazards.watched_cost, site, credit)
        return Credit(*credit)


class Watch:
    def __init__(self, classes: PitClasses, tool: NextRun, pits: Pits) -> None:
        self._classes, self._tool, self._pits = classes, tool, pits
        count = len(classes.repair_pct)
        as_modelled = classes.hazard() * np.bincount(pits.pit_class, pits.number, count)[:, None]
        scale = ratio(gathered(pits.hazard, pits.pit_class, count), as_modelled)
        self._scale = np.clip(scale, 1 / _MOST_SCALE, _MOST_SCALE)
        with np.errstate(divide="ignore"):
            self._places = pits.pit_class, pits.km, np.log(pits.limit), np.log(pits.worth_digging), pits.first_year
            highest = np.log(np.minimum(pits.limit, pits.worth_digging))
            lowest = np.log(np.minimum(_SHARES[0] * pits.limit, pits.worth_digging))
        self._levels = _spanning(lowest.min(initial=np.inf), highest.max(initial=-np.inf))

    def as_planned(self, surveys: Ints) -> Watched:
        """A pit is left while it and the others left in its km are within the target, and a dig would not pay."""
        pits, found = self._pits, outcomes(self._classes, self._tool, surveys, self._scale, self._levels)
        by_share = np.zeros((len(_SHARES), pits.km.max(initial=0) + 1, pits.hazard.shape[1]))
        _add_use(found.missed * found.undug, self._levels, self._places, pits.hazard, np.log(_SHARES), by_share)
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
        _interpolate(tuple(found), self._levels, self._places, log_share, tuple(watched))
        return self._after_holds(watched)

    def _after_holds(self, watched: Watched) -> Watched:
        for pit in np.flatnonzero(self._pits.first_year > 0):
            for series in watched:
                series[pit, : self._pits.first_year[pit]] = 1.0
        return watched


def _spanning(lowest: float, highest: float) -> Floats:
    """The rungs of the ladder that levels between those two are read from."""
    first = min(max(int(np.searchsorted(LOG_LEVELS, lowest)) - 1, 0), len(LOG_LEVELS) - 2)
    return LOG_LEVELS[first : max(int(np.searchsorted(LOG_LEVELS, highest)), first + 1) + 1]


@compiled
def _add_use(left: Floats, log_levels: Floats, pits: tuple, hazard: Floats, log_shares: Floats, use: Floats) -> None:
    """Fill in each km's use of its target, by share, km and year, if the level is that share of it throughout."""
    pit_class, km, log_limit, log_worth, first_year = pits
    for pit in range(len(pit_class)):
        row, own_km, held, per_limit, below = pit_class[pit], km[pit], first_year[pit], np.exp(-log_limit[pit]), 0
        for share in range(len(log_shares)):
            level = min(log_limit[pit] + log_shares[share], log_worth[pit], log_levels[-1])
            while log_levels[below + 1] < level:
                below += 1
            part = max(level - log_levels[below], 0.0) / (log_levels[below + 1] - log_levels[below])
            for year in range(hazard.shape[1]):
                kept = left[row, below, year] + part * (left[row, below + 1, year] - left[row, below, year])
                use[share, own_km, year] += per_limit * hazard[pit, year] * (1.0 if year < held else kept)


@compiled
def _interpolate(found: tuple, log_levels: Floats, pits: tuple, log_share: Floats, watched: tuple) -> None:
    pit_class, km, log_limit, log_worth, _ = pits
    (missed, undug), (own_missed, own_undug) = found, watched
    per_step = 1 / (log_levels[1:] - log_levels[:-1])
    for pit in range(len(pit_class)):
        row, least, below, highest = pit_class[pit], 1.0, 0, min(log_worth[pit], log_levels[-1])
        own_limit, own_km = log_limit[pit], km[pit]
        for year in range(log_share.shape[1]):
            level = min(own_limit + log_share[own_km, year], highest)
            while below > 0 and log_levels[below] > level:
                below -= 1
            while log_levels[below + 1] < level:
                below += 1
            part = max(level - log_levels[below], 0.0) * per_step[below]
            own_missed[pit, year] = (1 - part) * missed[row, below, year] + part * missed[row, below + 1, year]
            least = min(least, (1 - part) * undug[row, below, year] + part * undug[row, below + 1, year])
            own_undug[pit, year] = least


@compiled
def _add_credit(
    missed: Floats, undug: Floats, pits: Ints, hazard: Floats, cost: Floats, sites: Ints, credit: Floats
) -> None:
    for defect in range(len(pits)):
        pit, site, before = pits[defect], sites[defect], 1.0
        for year in range(hazard.shape[1]):
            share, left = (missed[pit, year], max(undug[pit, year], _LEAST_UNDUG)) if pit >= 0 else (1.0, 1.0)
            credit[0, site, year] += hazard[defect, year] * share
            credit[1, site, year] += cost[defect, year] * share
            credit[2, site, year] += _log_of_ratio(before, left)
            before = left


@compiled
def _log_of_ratio(larger: float, smaller: float) -> float:
    """By the series of 2 artanh where they are close, which is right to 1e-11 and far faster."""
    gap = (larger - smaller) / (larger + smaller)
    if abs(gap) > 0.05:
        return np.log(larger / smaller)
    return 2 * gap * (1 + gap**2 * (1 / 3 + gap**2 * (1 / 5 + gap**2 * (1 / 7))))
