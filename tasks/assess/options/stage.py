"""The `options` stage: a line reduced to the digs and replacements that the fleet's plan chooses among."""

from typing import Any

import numpy as np
import pandas as pd

from config.line import Line
from data_contracts.arrow_tables import places_in
from data_contracts.findings import findings_frame
from data_contracts.tables.defects import DEFECTS, PLACE_COLUMNS
from data_contracts.tables.planning import SURVEY_INTERVALS
from engine.arrays import Floats, floats
from engine.curves import annual_probability, reliability_index
from engine.growth.tool import NextRun
from engine.planning.digs import DigPrices, Sites
from engine.planning.replacements import replacement_deadlines
from engine.planning.risk import Hazards
from engine.planning.sites import NEVER
from tasks.assess.defects import metal_loss_survey, no_defects, survey_interval_years
from tasks.assess.options.courses import course_of, crowded, deadlines_until
from tasks.assess.options.credit import AssumedCredit, Exposure, ModelledCredit, is_assumed
from tasks.assess.options.findings import credit_findings, crowded_findings, hopeless_findings, setup_findings
from tasks.assess.options.hazards import Unreported, split_hazards
from tasks.assess.options.limits import Limits
from tasks.assess.options.offers import offers
from tasks.assess.options.surveys import SurveyChoice, next_assessment
from tasks.assess.pit_tables import PIT_TABLES
from tasks.assess.prices import segment_prices
from tasks.assess.stage import (
    CURVES,
    DEFECT_CURVES,
    OPTION_TABLES,
    SEGMENT_COSTS,
    UNREPORTED_CURVES,
    Job,
    Stage,
    Tables,
    names,
)


def _run(job: Job[Any], tables: Tables) -> Tables:
    subject, horizon, unreported = job.subject, job.horizon, Unreported.of(tables, job.horizon.years)
    limits = Limits(job, tables["segments"], unreported)
    is_line = isinstance(subject, Line)
    is_surveyed = is_line and bool(subject.surveys)
    exposure = _exposure(
        job, tables, limits, unreported, is_credited=is_surveyed and subject.response.missed_share != 1
    )
    results, firm_until = {}, NEVER
    if is_surveyed:
        choice = SurveyChoice(job, exposure, limits, _credit(job, tables, exposure, limits))
        inspection, compared, course = choice.inspection(), choice.compared(), choice.chosen_course()
        results = {"option_inspections": choice.inspections(), "survey_intervals": compared}
        results["option_courses"] = compared[compared["is_chosen"] | (compared["policy"] != "plan")]
        firm_until = inspection.year - horizon.first_year
    else:
        inspection = next_assessment(subject, horizon, exposure.rest.other, limits.by_length)
        no_credit = AssumedCredit(exposure, subject.response).as_planned(np.zeros(0, dtype=np.int64))
        course = course_of(exposure, deadlines_until(exposure, limits, NEVER), no_credit, NEVER)

    renewal = replacement_deadlines(exposure.rest.other, exposure.new.total, limits.by_length)
    results |= offers(exposure, course, renewal, _welds_m(tables) if is_line else None)
    is_old_pipe = (np.arange(horizon.years) < renewal.due[:, None]) & ~renewal.is_hopeless[:, None]
    findings = [
        *hopeless_findings(exposure.segments["segment_id"], renewal.is_hopeless),
        *setup_findings(exposure.prices),
        *credit_findings(course.last_year, subject.response, horizon),
    ]
    if is_line:
        taken = Hazards(*(series * is_old_pipe for series in exposure.rest.against_targets(course.last_year)))
        findings += crowded_findings(*crowded(taken, limits), horizon)
    return results | {
        "option_segments": results["option_segments"].assign(firm_until=firm_until),
        "segments": exposure.segments,
        "lines": tables["lines"].assign(next_inspection_year=inspection.year, next_inspection_reason=inspection.reason),
        "findings": findings_frame(findings),
    }


def _exposure(job: Job[Any], tables: Tables, limits: Limits, unreported: Unreported, *, is_credited: bool) -> Exposure:
    subject, horizon, segments = job.subject, job.horizon, tables["segments"]
    prices, defects = segment_prices(subject, segments), _open_defects(job, tables, limits)
    known, rest, new = split_hazards(tables, defects, prices, horizon.years)
    last_year = NEVER
    if is_credited:
        last_year = max(metal_loss_survey(subject).date.year + survey_interval_years(subject) - horizon.first_year, 0)
    dig_prices = DigPrices(prices.dig, prices.costs.dig_per_m, prices.costs.dig_length_m)
    sites = Sites(defects, known, dig_prices, limits.by_segment, (horizon.first_year, last_year))
    target_pf = np.where(np.isfinite(limits.by_length), annual_probability(limits.by_length), np.nan)
    segments = segments.assign(
        zone=pd.array(prices.zone, dtype="str"),
        target_pf_annual=target_pf,
        target_beta=reliability_index(target_pf),
    )
    discount = (1 + job.discount_rate) ** -np.arange(horizon.years, dtype=float)
    return Exposure(defects, known, sites, rest, unreported, new, segments, prices, discount)


def _credit(
    job: Job[Line], tables: Tables, exposure: Exposure, limits: Limits
) -> AssumedCredit | ModelledCredit | None:
    response = job.subject.response
    if response.missed_share == 1:
        return None
    return (
        AssumedCredit(exposure, response)
        if is_assumed(response)
        else ModelledCredit(exposure, limits, tables, job.discount_rate)
    )


def _open_defects(job: Job[Any], tables: Tables, limits: Limits) -> pd.DataFrame:
    """Those that are unrepaired and may fail or must be dug, with their segment's number and any verdict."""
    defects = tables["defects"] if "defects" in tables else no_defects()
    may_fail = defects["rating"].isin(("rated", "unrated"))
    defects = defects[~defects["is_repaired"] & (defects["needs_dig"] | may_fail)].reset_index(drop=True)
    first_year = pd.Series(0, defects.index)
    if "holds" in tables:
        held_until = tables["holds"].groupby("anomaly_id")["not_before"].max().dt.year - job.horizon.first_year
        first_year = pd.Series(held_until.reindex(defects["anomaly_id"]).fillna(0).clip(0, NEVER).to_numpy(dtype=int))
    return defects[list(names(["anomaly_id", "distance_m", "end_m", "depth_pct", "cluster_id"], PLACE_COLUMNS))].assign(
        segment=places_in(defects["segment_id"], tables["segments"]["segment_id"]),
        km_limit=limits.per_km(floats(defects["distance_m"]), floats(defects["end_m"])),
        first_year=first_year,
        **{name: defects[name].where(defects["needs_dig"]).array for name in ("response", "rule", "due_date")},
    )


def _welds_m(tables: Tables) -> Floats:
    if "features" not in tables:
        return np.zeros(0)
    rows = tables["features"]
    is_weld = (rows["kind"] == "girth_weld") & (rows["survey_date"] == rows["survey_date"].max())
    return np.unique(floats(rows["distance_m"][is_weld]))


def _depends_on(job: Job[Any]) -> object:
    subject = job.subject
    surveys = [(survey.date, survey.sees_metal_loss) for survey in getattr(subject, "surveys", ())]
    settings = subject.kind, subject.zone, subject.costs, subject.targets, subject.response
    return settings, survey_interval_years(subject), surveys, job.horizon, job.discount_rate


_SURVEYS_ONLY = ("option_inspections", "option_courses", "survey_intervals", "features", "next_run", *PIT_TABLES)

STAGE = Stage(
    "options",
    _run,
    _depends_on,
    reads={
        "lines": (),
        "segments": ("segment_id", "start_m", "end_m", *SEGMENT_COSTS),
        "defects": DEFECTS.names,
        "curves": CURVES,
        "renewal_curves": CURVES,
        "defect_curves": DEFECT_CURVES,
        "unreported_curves": UNREPORTED_CURVES,
        "holds": ("anomaly_id", "not_before"),
        "features": ("kind", "distance_m", "survey_date"),
        "next_run": NextRun._fields,
        **PIT_TABLES,
    },
    writes={
        **dict.fromkeys(OPTION_TABLES, ()),
        "survey_intervals": SURVEY_INTERVALS.names,
        "segments": ("zone", "target_pf_annual", "target_beta"),
        "lines": ("next_inspection_year", "next_inspection_reason"),
    },
    optional=("defects", "renewal_curves", "defect_curves", "unreported_curves", "holds", *_SURVEYS_ONLY),
)
