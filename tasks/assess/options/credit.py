"""The credit that a line's later surveys earn, for its dig sites and for the rest of its segments."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from config.planning import Response
from data_contracts.arrow_tables import places_in
from engine.arrays import Floats, Ints, floats, gathered
from engine.growth.estimates import ratio, slices_of
from engine.growth.tool import NextRun
from engine.planning.digs import Sites
from engine.planning.later_surveys import PitClasses
from engine.planning.risk import Credit, Hazards
from engine.planning.sites import NEVER
from engine.planning.targets import KM
from engine.planning.watch import Pits, Watch, Watched
from tasks.assess.options.hazards import Unreported
from tasks.assess.options.limits import Limits
from tasks.assess.pit_tables import FRAGILITY_COLUMNS
from tasks.assess.prices import Prices
from tasks.assess.stage import Tables

PRACTICE_YEARS, PRACTICE_MM_PER_YEAR = 5, 0.2

_MISSED_SHARE, _DIGS_PER_AVERTED_FAILURE = 0.05, 5.0  # where the user sets only the other
_WAITING_YEARS = (
    20  # an assumption: a dig that is put off has one chance in this many, each year, of never being needed
)


class Credits(NamedTuple):
    sites: Credit
    rest: Credit
    surveys: Ints
    weights: Floats  # of each unreported population, in what the rest of its segment will cost


@dataclass(frozen=True)
class Exposure:
    """All that may fail on a line or asset."""

    defects: pd.DataFrame
    known: Hazards  # of each defect
    sites: Sites
    rest: Hazards  # of each segment, less its known defects
    unreported: Unreported
    new: Hazards  # of each segment's replacement, by age
    segments: pd.DataFrame
    prices: Prices
    discount: Floats  # of each year

    @property
    def renewal_cost(self) -> Floats | None:
        """That of a failure which leaves new pipe. None where failures are mended in place."""
        return self.prices.failure("any") if self.prices.failure_renews else None


class AssumedCredit:
    """By the user's own figures. With no surveys, there is none."""

    def __init__(self, exposure: Exposure, response: Response) -> None:
        self._hazards, self._digs = (exposure.sites.hazards, exposure.rest), response.digs_per_averted_failure
        self._weights = exposure.unreported.share.mean(axis=1)
        self._missed = _MISSED_SHARE if response.missed_share is None else response.missed_share

    def as_planned(self, surveys: Ints) -> Credits:
        first, digs = int(surveys.min(initial=NEVER)), self._digs or _DIGS_PER_AVERTED_FAILURE
        sites, rest = (Credit.assumed(hazards, first, self._missed, digs) for hazards in self._hazards)
        return Credits(sites, rest, surveys, self._weights)


class ModelledCredit:
    """From the pits' laws of growth, the tool, and the rules and targets in force."""

    def __init__(self, exposure: Exposure, limits: Limits, tables: Tables, discount_rate: float) -> None:
        self._exposure, rows, members = exposure, tables["pit_classes"], tables["pit_members"]
        defects, years = exposure.defects, exposure.rest.other.shape[1]
        classes = PitClasses.of(
            slices_of(rows),
            rows[list(FRAGILITY_COLUMNS)].to_numpy(dtype=float),
            floats(rows["repair_depth_pct"]),
            floats(rows["limit_pct"]),
            rows["is_reported"].to_numpy(dtype=bool),
            years,
        )
        defect = places_in(members["anomaly_id"], defects["anomaly_id"])
        reported, groups = members[defect >= 0], members[members["anomaly_id"].isna()]
        self._defect = defect = defect[defect >= 0]
        self._pit = np.full(len(defects), -1)
        self._pit[defect] = np.arange(len(defect))
        unreported, population = exposure.unreported, groups["population"].to_numpy(dtype=np.int64)
        self._population = population
        self._segment = segment = unreported.segment[population]
        self._count, self._limit_pct = floats(groups["count"]), floats(reported["limit_pct"])
        self._growth_pct = 100 * PRACTICE_MM_PER_YEAR / floats(rows["wall_mm"])
        self._class_limit_pct, self._class = classes.limit_pct, reported["pit_class"].to_numpy()

        # A population's hazard is shared among its groups as their classes would have it.
        expected = self._count[:, None] * classes.hazard()[groups["pit_class"].to_numpy()]
        of_population = gathered(expected, population, len(unreported.segment))[population]
        self._share = ratio(expected, of_population) * unreported.share[population]
        every = np.append(defects["segment"].to_numpy()[defect], segment)
        hazard, cost = (
            np.vstack([known[defect], self._share * rest[segment]])
            for known, rest in zip(exposure.known[:2], exposure.rest[:2], strict=True)
        )
        middle_m = (unreported.start_m + unreported.end_m)[population] / 2
        place_m = np.append(floats(defects["distance_m"])[defect], middle_m)
        yearly_price = exposure.prices.dig[every] * (discount_rate + 1 / _WAITING_YEARS)
        failure_cost = ratio(cost.sum(axis=1), hazard.sum(axis=1))
        pits = Pits(
            pit_class=np.append(self._class, groups["pit_class"]),
            number=np.append(np.ones(len(defect)), self._count),
            hazard=hazard,
            km=np.unique(place_m // KM, return_inverse=True)[1],
            limit=np.append(floats(defects["km_limit"])[defect], limits.per_km(middle_m, middle_m)),
            worth_digging=np.where(failure_cost > 0, ratio(yearly_price, failure_cost), np.inf),
            first_year=np.append(defects["first_year"].to_numpy()[defect], 0 * segment),
        )
        self._watch = Watch(classes, NextRun(*tables["next_run"][list(NextRun._fields)].iloc[0]), pits)

    def as_planned(self, surveys: Ints) -> Credits:
        return self._credits(surveys, self._watch.as_planned(surveys))

    def by_practice(self, surveys: Ints) -> Credits:
        """If each survey sends to a dig what a fixed rate would take to its limit by the next."""
        dig_from_pct = self._class_limit_pct - PRACTICE_YEARS * self._growth_pct
        return self._credits(surveys, self._watch.by_reading(surveys, dig_from_pct))

    def due_by_practice(self, years_to_survey: float) -> Ints:
        """The same for the sites, by the survey in hand. ``years_to_survey`` runs from that one to the next."""
        depth_pct = floats(self._exposure.defects["depth_pct"])[self._defect]
        reaches = depth_pct + years_to_survey * self._growth_pct[self._class] >= self._limit_pct
        sites = self._exposure.sites
        due = np.full(sites.count, NEVER)
        due[sites.of_defect[self._defect[reaches]]] = 0
        return np.maximum(due, sites.first_year)

    def _credits(self, surveys: Ints, watched: Watched) -> Credits:
        exposure, reported = self._exposure, len(self._defect)
        of_sites = watched.credit(self._pit, exposure.known, exposure.sites.of_defect, exposure.sites.count)

        undug, segments = watched.undug[reported:], len(exposure.segments)
        averted = gathered(self._share * (1 - watched.missed[reported:] * undug), self._segment, segments)
        digs = gathered(self._count[:, None] * -np.diff(undug, prepend=1.0), self._segment, segments)
        weights = exposure.unreported.weights(
            gathered(self._count * (1 - undug[:, -1]), self._population, len(exposure.unreported.segment))
        )
        return Credits(of_sites, Credit.of(exposure.rest, np.maximum(1 - averted, 0.0), digs), surveys, weights)


def is_assumed(response: Response) -> bool:
    return response.missed_share is not None or response.digs_per_averted_failure is not None
