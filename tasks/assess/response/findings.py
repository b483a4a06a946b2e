"""What the user should know of the rules: what they leave out, and what they could not judge."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from config.line import Line
from config.rules import rule_set
from data_contracts.findings import Finding
from engine.arrays import floats
from engine.matching.tracking import Role
from engine.operating import static_head_mpa
from engine.response.seams import is_selective
from tasks.assess.conditions import rule_sets_at
from tasks.assess.defects import LATEST_RESPONSE, metal_loss_survey, survey_interval_years
from tasks.assess.response.judging import Judge
from tasks.assess.stage import Job

_LATEST_DISCOVERY_DAYS = 180  # 49 CFR 192.933(b) and 195.452(h)(2)
_USUAL_OIL_KG_PER_M3 = 850.0
_NOTABLE_HEAD_SHARE = 0.02
_LEAST_SURVEYED_SHARE = 0.95
_MOST_WORDINGS = 5


def response_findings(judge: Judge, judged: Mapping[Role, pd.DataFrame], defects: pd.DataFrame) -> Iterator[Finding]:
    yield from line_findings(judge, defects)
    yield from _of_seams(judge, judged[Role.METAL_LOSS])
    yield from _of_grooves(judged[Role.METAL_LOSS])
    yield from _of_unread(judged)
    yield from _of_earlier(judge.job, defects)
    yield from _of_surveys(judge.job)
    yield from _of_length(judge.job.subject, judge.tables["segments"])


def line_findings(judge: Judge, defects: pd.DataFrame) -> Iterator[Finding]:
    """Those that hold with or without a survey."""
    line = judge.job.subject
    for rules in map(rule_set, line.rule_sets):
        if rules.not_applied:
            message = f"The rules follow {rules.follows}. They do not cover {rules.not_applied}."
            yield Finding("info", "rules_not_applied", message, "Check the rule in force, and add [[response.rules]].")
    yield from _of_unrated(defects)
    yield from _of_elevation(line, judge.tables["profile"])
    yield from _of_sections(line, judge.tables["segments"])


def _of_seams(judge: Judge, anomalies: pd.DataFrame) -> Iterator[Finding]:
    line = judge.job.subject
    places = rule_sets_at(anomalies, line)
    is_asked = np.zeros(len(anomalies), dtype=bool)
    for _, rule in judge.rules("metal_loss"):
        is_of_seam = any(name.startswith("seam") for name in rule.measures)
        if ("is_at_seam" in rule.flags or is_of_seam) and "has_dent" not in rule.flags:
            is_asked |= next((at for name, at in places.items() if name in rule.flags), True)
    is_unknown = anomalies["is_at_seam"].isna() & ~anomalies["pipe_type"].isin(["seamless"]) & ~anomalies["needs_dig"]
    if count := (is_asked & is_unknown & ~anomalies["is_repaired"]).sum():
        message = f"Nothing says whether {count:,} anomalies lie on the seam, so the rules for seams cannot judge them."
        cure = 'Ask the vendor for seam positions, or give pipe_type = "seamless".'
        yield Finding(
            "info" if line.rule_sets == ("default",) and not line.response.rules else "warning",
            "seam_unknown",
            message,
            cure,
        )


def _of_grooves(anomalies: pd.DataFrame) -> Iterator[Finding]:
    is_left = is_selective(anomalies) & ~anomalies["needs_dig"] & ~anomalies["is_repaired"]
    left = anomalies[["anomaly_id", "depth_pct"]][is_left]
    if len(left):
        deepest = left.loc[left["depth_pct"].idxmax()]
        message = (
            f"{len(left):,} anomalies may be selective corrosion of a seam, but meet no rule. The deepest is "
            f"{deepest['anomaly_id']}, at {deepest['depth_pct']:.0f} % of wall."
        )
        yield Finding("info", "seam_grooves", message, "If this pipe's seam has corroded before, dig the deepest.")


def _of_unrated(defects: pd.DataFrame) -> Iterator[Finding]:
    segment_ids = defects.loc[(defects["rating"] == "unrated") & ~defects["is_repaired"], "segment_id"]
    if len(segment_ids):
        message = (
            f"{len(segment_ids)} unsized cracks or dents with a stress riser add nothing to the failure probabilities, "
            f"so those of {segment_ids.nunique()} segments are too low until they are repaired. See "
            "segments.unrated_defects."
        )
        yield Finding("warning", "risk_understated", message, "Dig them by their due dates, whatever the curves say.")


def _of_unread(judged: Mapping[Role, pd.DataFrame]) -> Iterator[Finding]:
    """Dents come first: a stress riser matters most in them."""
    for role, kind in ((Role.DENT, "dent"), (Role.UNASSESSED, "unassessed"), (Role.METAL_LOSS, "metal loss")):
        if role in judged and judged[role]["unjudged_rule"].notna().any():
            rows = judged[role].dropna(subset="unjudged_rule")
            wordings = rows["unread_words"].fillna("weld (of which kind?)").value_counts().index
            shown = ", ".join(f'"{words}"' for words in wordings[:_MOST_WORDINGS])
            message = (
                f"The rules cannot judge {len(rows):,} of the {kind} rows, whose words are not understood: "
                f"{shown}{', and more' * (len(wordings) > _MOST_WORDINGS)}. See defects.unjudged_rule."
            )
            cure = "Read them, and say what they mean under `codes.comment` in a mapping."
            row = rows["source_row"].iloc[0]
            yield Finding(
                "warning", "rule_unjudged", message, cure, rows["file"].iloc[0], None if pd.isna(row) else row
            )


def _of_earlier(job: Job[Line], defects: pd.DataFrame) -> Iterator[Finding]:
    dug = defects[defects["needs_dig"] & (defects["discovered_on"] < pd.Timestamp(job.subject.surveys[-1].date))]
    if len(dug):
        message = (
            f"{len(dug):,} defects met a rule before the latest survey, the first on "
            f"{dug['discovered_on'].min():%Y-%m-%d}, and no repair is recorded. Their deadlines run from then. The "
            f"latest readings alone would send {dug[LATEST_RESPONSE].notna().sum():,} of them to a dig."
        )
        cure = "Record past digs and repairs in the table of digs, or accept a defect by a decision."
        # Where the latest readings ask for the same digs, only their dates differ, and the verdicts show those.
        yield Finding("warning" if dug[LATEST_RESPONSE].isna().any() else "info", "deadline_stands", message, cure)


def _of_surveys(job: Job[Line]) -> Iterator[Finding]:
    line = job.subject
    surveyed, interval = metal_loss_survey(line).date, survey_interval_years(line)
    if surveyed.year + interval < job.horizon.first_year:
        message = (
            f"The latest survey of metal loss is of {surveyed}, and the rules allow {interval} years between surveys. "
            "Verdicts go by the sizes of that day. Lives and probabilities extrapolate from them, and assume no "
            "failure since."
        )
        yield Finding("warning", "survey_overdue", message, "Inspect the line, or add its later surveys.")
    for survey in line.surveys:
        if survey.discovered and (days := (survey.discovered - survey.date).days) > _LATEST_DISCOVERY_DAYS:
            message = (
                f"Deadlines run from a discovery {days} days after the survey of {survey.date}. The US rules allow "
                f"{_LATEST_DISCOVERY_DAYS}."
            )
            yield Finding("warning", "discovery_late", message, "Check `discovered`, and that the delay was notified.")


def _of_elevation(line: Line, profile: pd.DataFrame) -> Iterator[Finding]:
    elevations_m = floats(profile["elevation_m"])
    if line.liquid.density_kg_per_m3:
        if profile.empty:
            message = "The line carries a liquid, but no survey gives elevations. Every place is judged at MAOP."
            yield Finding(
                "warning", "elevation_not_applied", message, "Add elevations, or give sections their own maop."
            )
    elif "us-liquid-hca" in line.rule_sets and len(profile):
        head_mpa = static_head_mpa(_USUAL_OIL_KG_PER_M3, np.ptp(elevations_m))
        if head_mpa > _NOTABLE_HEAD_SHARE * line.maop_mpa:
            message = (
                f"The line's elevation spans {np.ptp(elevations_m):,.0f} m, which is {head_mpa:.2f} MPa of crude oil. "
                "Every place is judged at MAOP, which may be too low in the valleys."
            )
            yield Finding("warning", "elevation_not_applied", message, "Give liquid.density_kg_per_m3.")


def _of_length(line: Line, segments: pd.DataFrame) -> Iterator[Finding]:
    surveyed_m = (segments["end_m"] - segments["start_m"]).sum()
    if line.length_m and surveyed_m < _LEAST_SURVEYED_SHARE * line.length_m:
        message = (
            f"The surveys cover {surveyed_m:,.0f} m of the line's {line.length_m:,.0f} m. The rest is not assessed."
        )
        yield Finding("warning", "length_not_surveyed", message, "Check the length, or survey the rest.")


def _of_sections(line: Line, segments: pd.DataFrame) -> Iterator[Finding]:
    start_m, end_m = segments["start_m"].min(), segments["end_m"].max()
    if outside := [each for each in line.sections if each.start_m >= end_m or each.end_m <= start_m]:
        message = (
            f"{len(outside)} sections, the first from {outside[0].start_m:,.0f} m, lie off the line, which runs from "
            f"{start_m:,.0f} to {end_m:,.0f} m. They change nothing."
        )
        yield Finding("warning", "section_off_line", message, "Give them by the latest survey's log distance.")
