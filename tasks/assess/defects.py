"""Judging a threat's defects, and handing them on as rows of `defects`: all that later steps know of them."""

import datetime
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from config.line import DAYS_PER_YEAR, Line
from config.rules import rule_set
from config.subject import Subject
from config.survey import Survey
from data_contracts.tables.defects import DEFECTS
from data_contracts.tables.matching import SAID_COLUMNS
from engine.arrays import Floats
from engine.response.deadlines import Calendar, Growing, judged
from engine.response.facts import end_of
from engine.response.rules import Rule
from tasks.assess.stage import Job

# Of `features`: all that the rules need to judge a reading of any kind.
READING_COLUMNS = (
    *("survey_date", "distance_m", "end_m", "weld_offset_m", "clock_deg", "surface", "is_repaired", "repair_type"),
    *("depth_pct", "depth_sd_pct", "depth_tolerance_pct", "length_mm", "length_sd_mm", "width_mm"),
    *("wall_mm", "diameter_mm", "smys_mpa", "smts_mpa", "dent_depth_pct", "dent_strain_pct", "has_metal_loss"),
    *SAID_COLUMNS,
)
# A line with one survey has neither.
EARLIER_TABLES = {
    "earlier_readings": (*READING_COLUMNS, "as_of", "reading", "role", "anomaly_id", "is_at_seam"),
    "heirs": ("reading", "heir_id"),
}
# Working data: the verdict on the latest reading alone, which is null if that asks for no dig.
LATEST_RESPONSE = "latest_response"

_DTYPES = {"text": "str", "float": "float64", "int": "Int64", "bool": "bool", "date": "datetime64[s]"}
_TYPES = {column.name: _DTYPES[column.type] for column in DEFECTS.columns} | {
    "is_at_seam": "boolean",
    LATEST_RESPONSE: "str",
}


def survey_interval_years(subject: Subject) -> int:
    """A pig runs the whole line, so the shortest interval of its rule sets holds."""
    names = subject.rule_sets if isinstance(subject, Line) else [subject.response.rule_set]
    return subject.response.reinspection_years or min(rule_set(name).reinspection_years for name in names)


def metal_loss_survey(line: Line) -> Survey:
    """The latest survey that sees metal loss, from which that interval runs; or else the latest of all."""
    return next((survey for survey in line.surveys[::-1] if survey.sees_metal_loss), line.surveys[-1])


def discovered_on(survey: Survey, job: Job[Line]) -> datetime.date:
    """What is being assessed today has been discovered."""
    return min(survey.discovered or survey.date, job.as_of)


def with_verdicts(
    job: Job[Line],
    rows: pd.DataFrame,
    facts: Mapping[str, Floats],
    rules: Sequence[tuple[str, Rule]],
    growing: Sequence[Growing] = (),
) -> pd.DataFrame:
    """As `engine.response.deadlines.judged`, by the line's calendar. The rows have their conditions."""
    calendar = _survey_calendar(job) if job.subject.surveys else _flaw_calendar(job, rows["measured_on"].max().date())
    return judged(rows, facts, rules, calendar, growing)


def _survey_calendar(job: Job[Line]) -> Calendar:
    line = job.subject
    surveyed, inspected, interval = line.surveys[-1].date, metal_loss_survey(line).date, survey_interval_years(line)
    last_day = datetime.date(max(inspected.year + interval, job.horizon.first_year), 12, 31)
    return Calendar(
        surveyed=np.datetime64(surveyed, "s"),
        discovery_days={(s.date - surveyed).days: (discovered_on(s, job) - surveyed).days for s in line.surveys},
        review_days=int(interval * DAYS_PER_YEAR) + (inspected - surveyed).days,
        days_to_next_survey=(last_day - surveyed).days,
        years_to_origin=job.horizon.years_since(surveyed),
        days_per_year=DAYS_PER_YEAR,
    )


def _flaw_calendar(job: Job[Line], sized: datetime.date) -> Calendar:
    """With no survey, days count from the last flaw's sizing, and no next survey comes to look at any again."""
    years_to_origin = max(job.horizon.years_since(sized), 0.0)
    return Calendar(
        surveyed=np.datetime64(sized, "s"),
        discovery_days={0: 0},
        review_days=int(survey_interval_years(job.subject) * DAYS_PER_YEAR),
        days_to_next_survey=int((years_to_origin + job.horizon.years) * DAYS_PER_YEAR),
        years_to_origin=years_to_origin,
        days_per_year=DAYS_PER_YEAR,
    )


def as_defects(rows: pd.DataFrame, kind: str, lacks: Sequence[str] = ()) -> pd.DataFrame:
    """Judged rows as rows of `defects`. They must have every column but those that their kind ``lacks``."""
    rows = rows.assign(kind=kind, **dict.fromkeys(lacks, np.nan))
    life = rows["remaining_life_years"]
    bounds = {name: life for name in ("remaining_life_low_years", "remaining_life_high_years") if name in lacks}
    pressures = {"local_pressure_mpa": rows["maop_mpa"], "maop_mpa": (rows["maop_mpa"] - rows["head_mpa"]).round(12)}
    rows = rows.assign(end_m=end_of(rows), **bounds, **pressures)
    return rows[list(_TYPES)].astype(_TYPES)


def no_defects() -> pd.DataFrame:
    return pd.DataFrame(columns=list(_TYPES)).astype(_TYPES)
