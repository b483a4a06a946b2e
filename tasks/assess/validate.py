"""Holding a line's features to their contract."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from config.errors import InputError
from config.line import Line
from data_contracts.checks import Violation, checks_of
from data_contracts.exports.export import accept
from data_contracts.exports.plausibility import check_register, check_repeats, check_succession
from data_contracts.findings import findings_frame
from data_contracts.own_checks import own_validations, validation_row
from data_contracts.suites import checked_columns, suite_violations
from data_contracts.tables.surveys import FEATURES, SURVEYS, VALIDATIONS
from tasks.assess.stage import Job, Stage, Tables

# A row's survey, file and number are ours, and no export can spoil them. They are checked when they are published.
_EXPORTED = replace(
    FEATURES, columns=tuple(each for each in FEATURES.columns if each.name not in ("survey_date", "file", "source_row"))
)


def run(job: Job[Line], tables: Tables) -> Tables:
    line, rows, surveys = job.subject, tables["features"], tables["surveys"]
    violations = suite_violations(rows, _EXPORTED)
    accepted, findings, validations = [], [], []
    suites = {pd.Timestamp(survey.date): survey.expectations for survey in line.surveys}
    for day, file in zip(surveys["survey_date"], surveys["file"], strict=True):
        first, last = np.flatnonzero(rows["survey_date"] == day)[[0, -1]]  # a survey's rows stand together
        listed = rows.iloc[first : last + 1].reset_index(drop=True)
        own = [violation._replace(where=violation.where[first : last + 1]) for violation in violations]
        features, found = accept(listed, own, line.diameter_mm)
        if features.empty:
            raise InputError(f"{file}: no row could be used. Row {found[0].source_row}: {found[0].message}")
        accepted.append(features)
        findings += found + check_register(features, line)
        results = _contract_results(listed, own)
        if suite := suites.get(day):
            own_results, failures = own_validations(features[~features["is_derived"]], suite)
            results, findings = own_results + results, findings + failures
        validations += [result | {"survey_date": day} for result in results]
    findings += check_repeats(accepted)
    for earlier, later in pairwise(accepted):
        findings += check_succession(earlier, later)
    used = [int((~features["is_derived"]).sum()) for features in accepted]
    return {
        "features": _with_every_column(pd.concat(accepted, ignore_index=True)),
        "surveys": surveys.assign(rows_used=used, rows_rejected=surveys["rows_read"] - used),
        "validations": pd.DataFrame(validations, columns=VALIDATIONS.names),
        "findings": findings_frame(findings),
    }


def _contract_results(rows: pd.DataFrame, violations: list[Violation]) -> list[dict[str, Any]]:
    failing = {violation.rule: rows["source_row"][violation.where] for violation in violations}
    rules = [check.rule for column in checked_columns(rows, _EXPORTED) for check in checks_of(column)]
    none = rows["source_row"][:0]
    found = [(rule, failing.get(rule, none)) for rule in rules]
    return [validation_row("contract", rule, numbers.empty, numbers, None) for rule, numbers in found]


def _with_every_column(features: pd.DataFrame) -> pd.DataFrame:
    """What no export of the line gives is unknown. From here on, a column that is absent is a fault."""
    unknown = [column for column in FEATURES.columns if column.name not in features and not column.required]
    return features.assign(
        **{c.name: pd.Series(index=features.index, dtype="str" if c.type == "text" else float) for c in unknown}
    )


STAGE = Stage(
    "validate",
    run,
    lambda job: job.subject.steel,
    reads={
        "features": ("survey_date", "file", "source_row", "kind", "distance_m"),
        "surveys": ("survey_date", "file", "rows_read"),
    },
    writes={"features": FEATURES.names, "surveys": SURVEYS.names, "validations": VALIDATIONS.names},
)
