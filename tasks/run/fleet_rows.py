"""Rows that come from the run as a whole, not from one line's stages: the plan, and notes on the inputs."""

import datetime
from collections.abc import Sequence

import pandas as pd
import pyarrow as pa

from config.locations import name_of
from config.planning import Plan
from data_contracts.arrow_tables import as_frame, conformed
from data_contracts.findings import Finding, findings_frame
from data_contracts.fleet_file import LoadedFleet
from data_contracts.tables import planning
from data_contracts.tables.catalogue import TABLES
from tasks.assess.assumptions import assumptions_frame
from tasks.assess.stage import OPTION_PREFIX
from tasks.progress import native_output_dropped
from tasks.run.overdue import with_overdue_sites
from tasks.run.results import LineResult
from tasks.store.cache import Cache, CachedTables
from tasks.store.fingerprint import fingerprint
from tasks.store.parquet import with_constant


def plan_key(results: Sequence[LineResult], settings: Plan, first_year: int, years: int) -> str:
    return fingerprint(([(r.line_id, r.key, r.last_missed) for r in results], settings, first_year, years))


def plan_tables(
    results: Sequence[LineResult], settings: Plan, first_year: int, years: int, cache: Cache
) -> dict[str, pa.Table]:
    """The plan's tables. A stale line keeps the actions that it had, and the plan makes room for their cost."""
    key = plan_key(results, settings, first_year, years)
    if not cache.has(key):
        from tasks.plan.fleet import plan_fleet

        options = {
            r.line_id: with_overdue_sites(CachedTables(cache, [r.key], {}, OPTION_PREFIX), r.last_missed)
            for r in results
            if not r.failure
        }
        with native_output_dropped():
            tables = plan_fleet(options, settings, first_year, years, _stale_lines_plans(results, cache))
        cache.put_tables(key, {name: conformed(frame, TABLES[name]) for name, frame in tables.items()})
    return {name: cache.table(key, name) for name in cache.names(key)}


def _stale_lines_plans(results: Sequence[LineResult], cache: Cache) -> dict[str, pd.DataFrame]:
    carried = {}
    for table in planning.TABLES:
        pieces = [
            with_constant(rows, "line_id", result.line_id)
            for result in results
            if result.failure and (rows := cache.table(result.key, table.name)) is not None
        ]
        if pieces:
            carried[table.name] = as_frame(pa.concat_tables(pieces))
    return carried


def with_input_findings(
    rows: dict[str, pa.Table], loaded: LoadedFleet, as_of: datetime.date, noted: Sequence[tuple[str | None, Finding]]
) -> dict[str, pa.Table]:
    """Add the plan's assumptions, what was ``noted``, and a finding for each survey that this run left out."""
    notes = [*loaded.notes, *noted]
    for line in loaded.fleet.lines:
        for survey in (survey for survey in line.surveys if survey.date > as_of):
            message = f"The survey of {survey.date} is after the assessment date, and was not used."
            cure = "To use it, move or remove as_of, or correct the survey's date."
            notes.append((line.id, Finding("warning", "survey_not_used", message, cure, name_of(survey.file))))
    findings = findings_frame(finding for _, finding in notes).assign(line_id=[line_id for line_id, _ in notes])
    if "findings" in rows:
        findings = pd.concat([as_frame(rows["findings"]), findings], ignore_index=True)
    assumptions = assumptions_frame(loaded.fleet.plan, "plan.").assign(line_id=None)
    return rows | {
        "findings": conformed(findings, TABLES["findings"]),
        "assumptions": conformed(assumptions, TABLES["assumptions"]),
    }
