"""When a line or asset is next inspected."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from config.line import Line
from config.subject import Subject
from data_contracts.tables.planning import SURVEY_INTERVALS
from engine.arrays import Floats, Ints
from engine.planning.sites import NEVER
from engine.planning.targets import first_year_over
from engine.planning.timetables import first_cheapest
from tasks.assess.defects import metal_loss_survey, survey_interval_years
from tasks.assess.options.courses import Course, Deadlines, course_of, crowded, deadlines_until, totals
from tasks.assess.options.credit import PRACTICE_YEARS, AssumedCredit, Exposure, ModelledCredit
from tasks.assess.options.limits import Limits
from tasks.assess.stage import Horizon, Job

_TARGET_SHARE = 0.5
_INTERVALS = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 30)
# The model resolves no less than these shares of a survey's price and of the whole cost, so the later date then stands.
_WORTH_MOVING, _RESOLUTION = 0.25, 0.01


class Inspection(NamedTuple):
    year: int
    reason: str
    bound_by: str = "rule"


class Timetable(NamedTuple):
    year: int  # of the next survey
    interval: int  # between those that follow


def next_assessment(subject: Subject, horizon: Horizon, hazard: Floats, limit: Floats) -> Inspection:
    """Where no pig runs: by the rules, or sooner if a segment's hazard nears its limit."""
    by_rule = horizon.first_year + survey_interval_years(subject)
    crossing = horizon.first_year + int(first_year_over(hazard, _TARGET_SHARE * limit).min())
    if (year := max(crossing - 1, horizon.first_year)) >= by_rule:
        return Inspection(by_rule, _interval_reason(subject))
    return Inspection(year, f"The failure probability takes half of a segment's target in {crossing}.", "target")


class SurveyChoice:
    """The cheapest timetable that rules and targets allow: first the interval, then the date of the next survey."""

    def __init__(
        self, job: Job[Line], exposure: Exposure, limits: Limits, credit: AssumedCredit | ModelledCredit | None
    ) -> None:
        """With no ``credit``, surveys are trusted with nothing, so only rules and targets date them."""
        self._job, self._exposure, self._limits, self._credit = job, exposure, limits, credit
        line, first_year = job.subject, job.horizon.first_year
        length_m = exposure.segments["end_m"].max() - exposure.segments["start_m"].min()
        self._price = float(line.costs.inspection + line.costs.inspection_per_m * length_m)
        self._discount = exposure.discount
        self._surveyed, self._longest = metal_loss_survey(line).date.year, survey_interval_years(line)
        self._soonest = max(first_year, self._surveyed + 1)
        self._latest = max(self._surveyed + self._longest, self._soonest)
        # A survey is no cure for what is over the target whenever it is run.
        place_m, is_crowded = crowded(exposure.rest._replace(other=0 * exposure.rest.other), limits)
        is_crowded[is_crowded[:, : self._soonest - first_year + 1].any(axis=1)] = False
        self._crowded_in = first_year + int(np.append(np.flatnonzero(is_crowded.any(axis=0)), NEVER)[0])
        self._crowded_at_m = place_m[
            is_crowded[:, min(self._crowded_in - first_year, len(self._discount) - 1)].argmax()
        ]
        self._deadlines: dict[int, Deadlines] = {}
        self._rows: dict[Timetable, dict[str, Any]] = {}

        intervals = [self._longest, *(years for years in _INTERVALS[::-1] if years < self._longest)]
        steady = [Timetable(max(self._surveyed + years, self._soonest), years) for years in intervals]
        interval = self._cheapest(steady).interval if isinstance(credit, ModelledCredit) else self._longest
        years = {each.year for each in steady} | {min(self._crowded_in - 1, self._latest)}
        self.chosen = self._cheapest([Timetable(year, interval) for year in sorted(years, reverse=True)])

    def chosen_course(self) -> Course:
        return self._course(self.chosen)

    def _course(self, timetable: Timetable) -> Course:
        last_year = timetable.year - self._job.horizon.first_year if self._credit else NEVER
        if last_year not in self._deadlines:
            self._deadlines[last_year] = deadlines_until(self._exposure, self._limits, last_year)
        credit = self._credit or AssumedCredit(self._exposure, self._job.subject.response)
        credits = credit.as_planned(self._years(timetable) if self._credit else np.zeros(0, dtype=np.int64))
        return course_of(self._exposure, self._deadlines[last_year], credits, last_year)

    def inspection(self) -> Inspection:
        (year, interval), due = self.chosen, self._surveyed + self._longest
        if due < self._job.horizon.first_year:
            return Inspection(year, f"Overdue: the rules wanted a survey in {due}.")
        if year == self._latest:
            return Inspection(year, _interval_reason(self._job.subject))
        if year + 1 == self._crowded_in:
            place = f"in the km from {max(self._crowded_at_m, 0):,.0f} m"
            return Inspection(
                year,
                f"By {year + 1}, pits that no survey has yet reported could grow to take most of the target, {place}.",
                "target",
            )
        own, late = (self._rows[Timetable(when, interval)] for when in (year, self._latest))
        spared = late["dig_cost"] + late["failure_cost"] - own["dig_cost"] - own["failure_cost"]
        sooner, later = (self._firm_digs(when) for when in (year, self._latest))
        digs = f"would take {later} digs on today's readings instead of {sooner}. It " if later > sooner else ""
        reason = (
            f"Waiting until {self._latest}, as the rules allow, {digs}would cost {spared:,.0f} more in digs and "
            f"failures over the horizon, and save {own['survey_cost'] - late['survey_cost']:,.0f} in surveys."
        )
        return Inspection(year, reason, "cost")

    def inspections(self) -> pd.DataFrame:
        """The next survey, and those that follow it."""
        segments, first, interval = self._exposure.segments, self.inspection(), self.chosen.interval
        years = self._job.horizon.first_year + self._years(self.chosen)
        later = Inspection(0, _interval_reason(self._job.subject))
        if interval < self._longest:
            later = Inspection(0, f"Of the intervals that meet the targets, {interval} years costs least.", "cost")
        return pd.DataFrame({"year": years}).assign(
            segment_id=segments["segment_id"].iloc[0],
            start_m=segments["start_m"].min(),
            end_m=segments["end_m"].max(),
            cost=self._price,
            reason=np.where(years == first.year, first.reason, later.reason),
            bound_by=np.where(years == first.year, first.bound_by, later.bound_by),
            is_provisional=years > first.year,
        )

    def compared(self) -> pd.DataFrame:
        """Each timetable that was weighed, and common practice."""
        rows = [row | {"is_chosen": timetable == self.chosen} for timetable, row in sorted(self._rows.items())]
        if isinstance(self._credit, ModelledCredit):
            rows.append(self._practice(self._credit) | {"policy": "common_practice", "is_chosen": False})
        return pd.DataFrame(rows, columns=SURVEY_INTERVALS.names)

    def _firm_digs(self, survey_year: int) -> int:
        last_year = survey_year - self._job.horizon.first_year
        return int(np.sum(self._deadlines[last_year].first <= last_year))

    def _practice(self, credit: ModelledCredit) -> dict[str, Any]:
        timetable = Timetable(max(self._surveyed + PRACTICE_YEARS, self._soonest), PRACTICE_YEARS)
        by_rate, sites = credit.due_by_practice(timetable.year - self._surveyed), self._exposure.sites
        deadlines = Deadlines(np.minimum(sites.rule_due, by_rate), *np.full((2, sites.count), NEVER))
        last_year = timetable.year - self._job.horizon.first_year
        course = course_of(self._exposure, deadlines, credit.by_practice(self._years(timetable)), last_year)
        return self._row(timetable, course, is_free=False) | {"meets_targets": None}

    def _cheapest(self, timetables: list[Timetable]) -> Timetable:
        """Of those that meet the targets. They are given with the fewest surveys first."""
        return first_cheapest(timetables, self._cost, lambda cost: max(_WORTH_MOVING * self._price, _RESOLUTION * cost))

    def _cost(self, timetable: Timetable) -> float:
        """Infinite if it misses the targets. Its course is not kept, as each is large."""
        if timetable not in self._rows:
            self._rows[timetable] = self._row(timetable, self._course(timetable))
        return self._rows[timetable]["total_cost"] if timetable.year < self._crowded_in else np.inf

    def _row(self, timetable: Timetable, course: Course, *, is_free: bool = True) -> dict[str, Any]:
        found, years = totals(self._exposure, course, timetable.interval, is_free=is_free), self._years(timetable)
        # The last survey is charged for the years that it serves within the horizon.
        served = np.minimum((len(self._discount) - 1 - years) / timetable.interval, 1.0)
        survey_cost = self._price * (served @ self._discount[years])
        return found._asdict() | {
            "policy": "plan",
            "next_survey_year": timetable.year,
            "interval_years": timetable.interval,
            "survey_cost": survey_cost,
            "total_cost": survey_cost + found.dig_cost + found.failure_cost,
            "meets_targets": timetable.year < self._crowded_in,
        }

    def _years(self, timetable: Timetable) -> Ints:
        """Counted from the horizon's first."""
        return np.arange(timetable.year - self._job.horizon.first_year, len(self._discount), timetable.interval)


def _interval_reason(subject: Subject) -> str:
    return f"The rules allow at most {survey_interval_years(subject)} years between assessments."
