"""From hazards to expected failures and their cost, with the credit that later surveys earn."""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Bools, Floats, Ints, gathered
from engine.compiled import compiled, plain

_TREND_YEARS = 10
_SMALL_HAZARD = 0.05  # up to which that series is right to 1e-11


class Hazards(NamedTuple):
    """(items, years) arrays. A survey sees the ``watched`` modes coming. Costs are hazard times the cost of failing."""

    watched: Floats
    watched_cost: Floats
    other: Floats
    other_cost: Floats

    @property
    def total(self) -> Floats:
        return self.watched + self.other

    def against_targets(self, survey_year: int) -> "Hazards":
        """Watched modes count up to the next survey, and the others throughout."""
        return self._replace(watched=self.watched * (np.arange(self.other.shape[1]) <= survey_year))

    def summed(self, group: Ints, groups: int) -> "Hazards":
        return Hazards(*(gathered(series, group, groups) for series in self))


class Credit(NamedTuple):
    """What later surveys leave of the watched modes of each item, and the digs that they call for. All three add up."""

    missed: Floats
    missed_cost: Floats
    digging: Floats  # the hazard of being dug at the start of the year, or the number of digs

    @classmethod
    def of(cls, hazards: Hazards, missed_share: Floats | float = 1.0, digging: Floats | float = 0.0) -> "Credit":
        digging = np.broadcast_to(digging, hazards.watched.shape)
        return cls(hazards.watched * missed_share, hazards.watched_cost * missed_share, digging)

    @classmethod
    def assumed(cls, hazards: Hazards, survey_year: int, missed_share: float, digs_per_failure: float) -> "Credit":
        """If surveys miss a fixed share of the failures, and call for so many digs for each that they avert."""
        kept = np.where(np.arange(hazards.watched.shape[1]) > survey_year, missed_share, 1.0)
        return cls.of(hazards, kept, hazards.watched * (1 - kept) * digs_per_failure)


class Risk(NamedTuple):
    """What is expected of each item in each year, while it is left as it is."""

    failures: Floats
    failure_cost: Floats
    later_repairs_cost: Floats
    later_digs: Floats
    failures_unwatched: Floats  # if later surveys avert none
    failure_cost_unwatched: Floats
    trend: Floats  # the running cost without the rise and fall between surveys, for carrying on beyond the horizon

    @property
    def running(self) -> Floats:
        return self.failure_cost + self.later_repairs_cost


def expected_risk(
    hazards: Hazards, credit: Credit, dig_price: Floats, *, fails_once: bool, earns_credit: Bools | None = None
) -> Risk:
    """A dig site fails or is dug once. The rest of a segment may fail again and again."""
    risk = Risk(*(np.empty(hazards.other.shape) for _ in Risk._fields))
    earns_credit = np.ones(len(dig_price), dtype=bool) if earns_credit is None else earns_credit
    given = (tuple(map(plain, each)) for each in (hazards, credit))
    is_levelled = bool((credit.digging.any(axis=1) & earns_credit).any())
    _fill(*given, earns_credit, plain(dig_price), fails_once, is_levelled, tuple(risk))
    return risk


@compiled
def _fill(
    hazards: tuple, credit: tuple, earns: Bools, price: Floats, fails_once: bool, is_levelled: bool, risk: tuple
) -> None:
    """``is_levelled``: the trend's last years are averaged, since surveys make them rise and fall."""
    watched, watched_cost, other, other_cost = hazards
    missed, missed_cost, digging = credit
    failures, failure_cost, repairs_cost, later_digs, failures_unwatched, cost_unwatched, trend = risk
    years = other.shape[1]
    levelled = min(_TREND_YEARS, years) if is_levelled else 0
    exposures = np.empty(years)
    for item in range(len(other)):
        untouched, unfailed, lately = 1.0, 1.0, 0.0
        for year in range(years):
            failing, cost, digs = watched[item, year], watched_cost[item, year], 0.0
            unwatched, exposure, unwatched_exposure = failing + other[item, year], 1.0, 1.0
            if earns[item]:
                failing, cost, digs = missed[item, year], missed_cost[item, year], digging[item, year]
            failing += other[item, year]
            if fails_once:
                digs *= untouched * _share_before_failure(digs)
                exposure = max(untouched - digs, 0.0) * _share_before_failure(failing)
                unwatched_exposure = unfailed * _share_before_failure(unwatched)
                untouched = max(untouched - digs - failing * exposure, 0.0)
                unfailed = max(unfailed - unwatched * unwatched_exposure, 0.0)
            failures[item, year] = failing * exposure
            failure_cost[item, year] = (cost + other_cost[item, year]) * exposure
            later_digs[item, year], repairs_cost[item, year] = digs, digs * price[item]
            failures_unwatched[item, year] = unwatched * unwatched_exposure
            cost_unwatched[item, year] = (watched_cost[item, year] + other_cost[item, year]) * unwatched_exposure
            of_watched, exposures[year] = cost * exposure + digs * price[item], exposure
            trend[item, year] = of_watched + other_cost[item, year] * exposure
            lately += of_watched * (year >= years - levelled)
        for year in range(years - levelled, years):
            trend[item, year] = lately / levelled + other_cost[item, year] * exposures[year]


@compiled
def _share_before_failure(hazard: float) -> float:
    """Of a year, as expected: (1 - exp(-h)) / h. Most hazards are small, and its series is then far faster."""
    if hazard > _SMALL_HAZARD:
        return -math.expm1(-hazard) / hazard
    return 1 + hazard * (-1 / 2 + hazard * (1 / 6 + hazard * (-1 / 24 + hazard * (1 / 120 - hazard * (1 / 720)))))
