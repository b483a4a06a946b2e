"""A user's own Great Expectations suite, run on a survey's features."""

import json
from typing import Any

import numpy as np
import pandas as pd

from config.errors import InputError, suggestion
from config.locations import name_of
from data_contracts.files import read_bytes
from data_contracts.findings import Finding
from data_contracts.readers.limits import check_limit
from data_contracts.readers.text import decode_text
from data_contracts.suites import validating
from data_contracts.tables.surveys import FEATURES

_ROWS_LISTED = 20
_SEVERITIES = {"critical": "error", "warning": "warning", "info": "info"}
_UNSHOWN = ("batch_id", "result_format", "catch_exceptions", "condition_parser")


def own_validations(features: pd.DataFrame, location: str) -> tuple[list[dict[str, Any]], list[Finding]]:
    """A row of `validations` for each expectation, and a finding for each that fails. No row is rejected by them."""
    name, frame = name_of(location), features.reindex(columns=FEATURES.names).reset_index(drop=True)
    rows, findings = [], []
    expectations = _expectations(location, name)
    with validating(frame) as batch:
        outcomes = [batch.validate(expectation, result_format="COMPLETE") for expectation in expectations]
    for number, (expectation, outcome) in enumerate(zip(expectations, outcomes, strict=True), start=1):
        if not outcome.success and not outcome.result:
            raise InputError(f"{name}: expectation {number} could not be checked: {_cause(outcome.exception_info)}")
        failing = frame.iloc[outcome.result.get("unexpected_index_list") or []]
        observed = outcome.result.get("observed_value")
        rule = _in_words(expectation)
        rows.append(validation_row(name, rule, bool(outcome.success), failing["source_row"], observed))
        if not outcome.success:
            severity: Any = _SEVERITIES[expectation.severity.value]
            extent = f"{len(failing):,} of {len(frame):,} rows" if len(failing) else f"it is {str(observed)[:200]}"
            first = (failing if len(failing) else frame).iloc[0]
            row = int(first["source_row"]) if len(failing) else None
            message, cure = f"A check of {name} fails ({extent}): {rule}.", "Correct the export, or the check."
            findings.append(Finding(severity, "own_check", message, cure, first["file"], row))
    return rows, findings


def validation_row(suite: str, rule: str, is_met: bool, source_rows: pd.Series, observed: object) -> dict[str, Any]:
    return {
        "suite": suite,
        "expectation": rule,
        "is_met": is_met,
        "failing_rows": len(source_rows),
        "first_rows": ", ".join(map(str, np.sort(source_rows)[:_ROWS_LISTED])) or None,
        "observed": None if observed is None else str(observed)[:200],
    }


def _expectations(location: str, name: str) -> list[Any]:
    from great_expectations.expectations.expectation_configuration import ExpectationConfiguration

    data = read_bytes(location)
    check_limit(name, "bytes of settings", len(data))
    try:
        entries = json.loads(decode_text(data, name))["expectations"]
        configurations = [{"type": entry.get("type") or entry["expectation_type"], **entry} for entry in entries]
    except (ValueError, RecursionError, LookupError, TypeError, AttributeError) as fault:
        raise InputError(
            f"{name}: not a Great Expectations suite ({fault}). Give JSON with a list of "
            '"expectations", each with a "type" and "kwargs".'
        ) from None
    if not configurations:
        raise InputError(f"{name}: it has no expectations. Add one, or leave the suite out.")
    found = []
    for number, entry in enumerate(configurations, start=1):
        where, arguments = f"{name}, expectation {number}", entry.get("kwargs", {})
        _check_arguments(arguments, where)
        kept = {key: entry[key] for key in ("type", "meta", "description", "severity") if entry.get(key)}
        try:
            found.append(ExpectationConfiguration(kwargs=arguments, **kept).to_domain_obj())
        except Exception as fault:  # the library has no common base for what a wrong type or argument raises
            raise InputError(f"{where}: {' '.join(str(fault).split())[:400]}") from None
    return found


def _check_arguments(arguments: Any, where: str) -> None:
    if not isinstance(arguments, dict):
        raise InputError(f'{where}: "kwargs" must hold its arguments by name.')
    # pandas would evaluate a condition that is given as text, and a file of checks must not run code.
    if isinstance(arguments.get("row_condition"), str) and arguments.get("condition_parser") != "great_expectations":
        raise InputError(f"{where}: write row_condition with Column(...), and not as text for pandas.")
    columns = [arguments.get(key) for key in ("column", "column_A", "column_B")]
    for column in filter(None, columns):
        if column not in FEATURES.names:
            raise InputError(f"{where}: `features` has no column '{column}'. {suggestion(str(column), FEATURES.names)}")


def _in_words(expectation: Any) -> str:
    arguments = expectation.configuration.to_json_dict()["kwargs"]
    said = ", ".join(f"{key} = {value}" for key, value in arguments.items() if key not in _UNSHOWN)
    return str(expectation.description or f"{expectation.expectation_type.replace('_', ' ')} ({said})")[:500]


def _cause(information: dict[str, Any]) -> str:
    each = information if "exception_message" in information else next(iter(information.values()), {})
    return str(each["exception_message"] if each else "no result")[:300]
