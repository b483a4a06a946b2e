"""A line's dig sites: what each repairs, what it costs, and when rules and targets need it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.arrays import Bools, Floats, Ints, floats, gathered
from engine.compiled import compiled
from engine.planning.risk import Credit, Hazards, Risk, expected_risk
from engine.planning.sites import NEVER, dig_sites
from engine.planning.targets import LEAST_ROOM, Spread, km_deadlines, segment_deadlines
from engine.response.rules import RESPONSES

MARGIN_M = 0.25  # of sound pipe, at each end of a repair
_NOTABLE_SHARE = 0.1  # of a target, or of a dig's price
_DEEP_PCT = 40.0  # no ditch stops just short of metal loss this deep


class DigPrices(NamedTuple):
    dig: Floats  # by segment
    per_m: float
    reach_m: float  # defects this near share a dig


class Allowed(NamedTuple):
    """What targets leave to known defects."""

    by_segment: Floats  # (segments, years), where a segment has a limit of its own; otherwise infinite
    rest: Spread | None  # of the target per km, where there is one


class Sites:
    """Defects grouped into digs. ``defects`` have their `segment`, `km_limit`, `first_year` and any verdict."""

    def __init__(
        self, defects: pd.DataFrame, hazards: Hazards, prices: DigPrices, limit: Floats, years: tuple[int, int]
    ) -> None:
        """``limit`` is each segment's own. ``years`` are the horizon's first, and the latest that a survey may take."""
        first_year, survey_year = years
        segment, held_until = (defects[name].to_numpy(dtype=np.int64) for name in ("segment", "first_year"))
        start_m, end_m, km_limit = (floats(defects[name]) for name in ("distance_m", "end_m", "km_limit"))
        rule_due = defects["due_date"].dt.year.fillna(first_year + NEVER).to_numpy(dtype=int) - first_year
        rule_due = np.maximum(rule_due, held_until).clip(0, NEVER)
        peak = hazards.total[:, : survey_year + 1].max(axis=1)
        is_urgent = (rule_due < NEVER) | (peak > _NOTABLE_SHARE * np.minimum(km_limit, limit[segment]))
        is_urgent |= may_pay(hazards, survey_year, prices.dig[segment])
        group, cluster = np.unique(held_until, return_inverse=True)[1], pd.factorize(defects["cluster_id"])[0]
        is_deep = floats(defects["depth_pct"]) >= _DEEP_PCT
        self.of_defect = site = dig_sites(group, start_m, end_m, cluster, is_urgent, is_deep, prices.reach_m)

        urgency = pd.Index(RESPONSES).get_indexer(defects["response"])
        order = np.lexsort((-peak, defects["due_date"].to_numpy(), -urgency, site))
        heads = np.flatnonzero(np.diff(site[order], prepend=-1))
        governing, self.count = order[heads], heads.size
        earliest = np.lexsort((-peak, -urgency, defects["due_date"].to_numpy(), site))[heads]
        self.start_m = np.minimum.reduceat(start_m[order], heads) - MARGIN_M
        self.end_m = np.maximum.reduceat(end_m[order], heads) + MARGIN_M
        self.segment, self.rule_due, self.first_year = segment[governing], rule_due[earliest], held_until[governing]
        length_m = self.end_m - self.start_m
        self.price = prices.dig[self.segment] * np.maximum(length_m / prices.reach_m, 1.0) + prices.per_m * length_m
        self.hazards = hazards.summed(site, self.count)
        self.has_other_threats = self.hazards.other.any(axis=1)
        self._use = [gathered(part / km_limit[:, None], site, self.count) for part in (hazards.watched, hazards.other)]
        self.rows = defects.iloc[governing].assign(
            start_m=self.start_m,
            end_m=self.end_m,
            price=self.price,
            due_date=defects["due_date"].array[earliest],
            km_limit=np.minimum.reduceat(km_limit[order], heads),
            defects=np.bincount(site, minlength=self.count),
        )

    def target_deadlines(self, survey_year: int, allowed: Allowed) -> tuple[Ints, Ints]:
        """By the targets per km, and by the segments' own. A defect that a decision holds back counts from then on."""
        year = np.arange(self.hazards.other.shape[1])
        counts, by_km = year >= self.first_year[:, None], np.full(self.count, NEVER)
        if allowed.rest is not None and self.count:
            at = slice(None if self.has_other_threats.any() else survey_year + 1)
            use = (self._use[0][:, at] * (year[at] <= survey_year) + self._use[1][:, at]) * counts[:, at]
            by_km = km_deadlines(self.start_m, self.end_m, use, self.price, self.rule_due, allowed.rest)
        if np.isinf(allowed.by_segment).all():
            return by_km, np.full(self.count, NEVER)
        hazard, due = self.hazards.against_targets(survey_year).total * counts, np.minimum(self.rule_due, by_km)
        return by_km, segment_deadlines(self.segment, hazard, self.price, due, allowed.by_segment)

    def risk(self, credit: Credit, due: Ints) -> Risk:
        """``credit`` is by site. One that has a deadline is dug by the plan, and gets none."""
        return expected_risk(self.hazards, credit, self.price, fails_once=True, earns_credit=due >= NEVER)

    def cheapest_years(self, risk: Risk, discount: Floats, last_year: Ints, due: Ints) -> tuple[Ints, Floats]:
        """Each site's cheapest year up to ``last_year``, or else when it is due, and the present value of that.

        The horizon stands for never.
        """
        costs = risk.failure_cost, risk.later_repairs_cost
        return _cheapest_years(*costs, discount, self.price, self.first_year, last_year, due)


def room_in(limit: Floats, taken: Floats) -> Floats:
    return np.maximum(limit[:, None] - taken, LEAST_ROOM * limit[:, None])


def may_pay(hazards: Hazards, survey_year: int, price: Floats) -> Bools:
    """A dig that spares next to nothing before the next survey is better decided after it."""
    spared = hazards.watched_cost[:, : survey_year + 1].sum(axis=1) + hazards.other_cost.sum(axis=1)
    return spared > _NOTABLE_SHARE * price


@compiled
def _cheapest_years(
    failing: Floats, digging: Floats, discount: Floats, price: Floats, first: Ints, last: Ints, due: Ints
) -> tuple[Ints, Floats]:
    count, years = failing.shape
    best, least = np.zeros(count, np.int64), np.full(count, np.inf)
    for site in range(count):
        so_far, latest = 0.0, min(due[site], years)
        for year in range(latest + 1):
            cost = so_far + price[site] * discount[year] if year < years else so_far
            if (year == latest or first[site] <= year <= last[site]) and cost < least[site]:
                best[site], least[site] = year, cost
            if year < years:
                so_far += (failing[site, year] + digging[site, year]) * discount[year]
    return best, least
