"""A line's course under one timetable of surveys: its deadlines, its risk and its cost."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.planning.digs import Allowed, room_in
from engine.planning.replacements import old_pipe_risk
from engine.planning.risk import Hazards, Risk
from engine.planning.sites import NEVER
from engine.planning.targets import LEAST_ROOM
from engine.planning.timetables import levelled
from tasks.assess.options.credit import Credits, Exposure
from tasks.assess.options.limits import Limits


class Deadlines(NamedTuple):
    """Of each site."""

    by_rule: Ints
    by_km: Ints
    by_segment: Ints

    @property
    def first(self) -> Ints:
        return np.minimum(self.by_rule, np.minimum(self.by_km, self.by_segment))


class Course(NamedTuple):
    last_year: int  # of those that today's data must see through
    surveys: Ints  # those that earn credit
    deadlines: Deadlines
    sites: Risk
    rest: Risk
    weights: Floats  # see ``Credits``


class Totals(NamedTuple):
    """Over the horizon, with each dig in its cheapest year. Costs are present values."""

    digs: float
    failures: float
    dig_cost: float
    failure_cost: float


def deadlines_until(exposure: Exposure, limits: Limits, last_year: int) -> Deadlines:
    taken = exposure.rest.against_targets(last_year)
    allowed = Allowed(room_in(limits.by_segment, taken.total), limits.spread(taken))
    return Deadlines(exposure.sites.rule_due, *exposure.sites.target_deadlines(last_year, allowed))


def crowded(taken: Hazards, limits: Limits) -> tuple[Floats, Bools]:
    """Places, and for each the years in which those hazards of the segments leave known defects too little room."""
    is_crowded = taken.total > (1 - LEAST_ROOM) * limits.by_segment[:, None]
    if (spread := limits.spread(taken)) is None:
        return limits.start_m, is_crowded
    start_m, use = spread.every_km()
    return np.append(limits.start_m, start_m), np.vstack([is_crowded, use > 1 - LEAST_ROOM])


def course_of(exposure: Exposure, deadlines: Deadlines, credits: Credits, last_year: int) -> Course:
    sites, prices = exposure.sites, exposure.prices
    of_sites = sites.risk(credits.sites, deadlines.first)
    rest = old_pipe_risk(exposure.rest, exposure.new, prices.dig, exposure.renewal_cost, credits.rest)
    if last_year < NEVER:
        # The digs that one survey calls for are taken to share a set-up.
        digs = np.ones(sites.count) @ of_sites.later_digs + rest.later_digs.sum(axis=0)
        share = np.zeros_like(digs)
        for years in np.split(np.arange(len(digs)), credits.surveys + 1):
            share[years] = prices.setup.mean() * -np.expm1(-digs[years].sum()) / max(digs[years].sum(), 1e-12)
        for risk in (of_sites, rest):
            risk.later_repairs_cost[:] += share * risk.later_digs
    return Course(last_year, credits.surveys, deadlines, of_sites, rest, credits.weights)


def site_outcomes(exposure: Exposure, course: Course, *, is_free: bool = True) -> tuple[Ints, Floats]:
    """Each site's cheapest year, or the horizon if it is best left, and its cost. Unless free, it is dug when due."""
    last_year = last_dig_years(exposure, course) if is_free else np.full(exposure.sites.count, -1)
    return exposure.sites.cheapest_years(course.sites, exposure.discount, last_year, course.deadlines.first)


def last_dig_years(exposure: Exposure, course: Course) -> Ints:
    """Metal loss is planned up to the next survey, or to a later deadline. Other threats are planned throughout."""
    due = course.deadlines.first
    watched_until = np.maximum(np.where(due < NEVER, due, 0), course.last_year)
    return np.where(exposure.sites.has_other_threats, NEVER, watched_until)


def totals(exposure: Exposure, course: Course, interval: int, *, is_free: bool = True) -> Totals:
    year, discount = site_outcomes(exposure, course, is_free=is_free)[0], exposure.discount
    is_dug = year < len(discount)
    is_never_dug, is_left = 1.0 - is_dug, np.arange(len(discount)) < year[is_dug, None]

    def while_left(name: str) -> Floats:
        of_sites = getattr(course.sites, name)
        return is_never_dug @ of_sites + np.sum(of_sites[is_dug] * is_left, axis=0) + getattr(course.rest, name).sum(0)

    failures, failure_cost, later_cost, later_digs = map(
        while_left, ("failures", "failure_cost", "later_repairs_cost", "later_digs")
    )
    setup = exposure.prices.setup.mean() * discount[year[is_dug]].max(initial=0.0)
    later, damage = (levelled(cost * discount, course.surveys, interval) for cost in (later_cost, failure_cost))
    return Totals(
        digs=is_dug.sum() + later_digs.sum(),
        failures=failures.sum(),
        dig_cost=setup + exposure.sites.price[is_dug] @ discount[year[is_dug]] + later,
        failure_cost=damage,
    )
