"""From hazards to expected failures and their cost, with the credit that later surveys earn."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints, gathered

_TREND_YEARS = 10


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

    def summed(self, group: Ints, groups: int) -> "Credit":
        return Credit(*(gathered(series, group, groups) for series in self))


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


def expected_risk(hazards: Hazards, credit: Credit, dig_price: Floats, *, fails_once: bool) -> Risk:
    """A dig site fails or is dug once. The rest of a segment may fail again and again."""
    failing, unwatched, digs = credit.missed + hazards.other, hazards.total, credit.digging
    exposure = unwatched_exposure = np.ones(1)
    if fails_once:
        untouched = np.exp(failing + digs - np.cumsum(failing + digs, axis=1))
        exposure, digs = untouched * np.exp(-digs) * _share_before_failure(failing), untouched * -np.expm1(-digs)
        unwatched_exposure = np.exp(unwatched - np.cumsum(unwatched, axis=1)) * _share_before_failure(unwatched)
    watched_cost = credit.missed_cost * exposure + digs * dig_price[:, None]
    if digs.any():
        watched_cost[:, -_TREND_YEARS:] = watched_cost[:, -_TREND_YEARS:].mean(axis=1, keepdims=True)
    return Risk(
        failing * exposure,
        (credit.missed_cost + hazards.other_cost) * exposure,
        digs * dig_price[:, None],
        digs,
        unwatched * unwatched_exposure,
        (hazards.watched_cost + hazards.other_cost) * unwatched_exposure,
        watched_cost + hazards.other_cost * exposure,
    )


def _share_before_failure(hazard: Floats) -> Floats:
    """Of a year, as expected."""
    hazard = np.maximum(hazard, 1e-300)
    return -np.expm1(-hazard) / hazard
