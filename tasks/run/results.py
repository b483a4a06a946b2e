"""Each line's result in this run: its own, or its last good one if it failed."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from data_contracts.arrow_tables import conformed
from data_contracts.findings import Finding, findings_frame
from data_contracts.tables.catalogue import TABLES
from data_contracts.tables.fieldwork import KEPT_BY_RUNS
from tasks.assess.stage import Job
from tasks.faults import LineError
from tasks.run.assessing import Assessed
from tasks.run.carried_plan import brought_forward
from tasks.run.overdue import last_missed
from tasks.store.cache import Cache
from tasks.store.fingerprint import fingerprint
from tasks.store.parquet import with_constant
from tasks.store.runs import StoredRun

# Findings that each run makes afresh, so a stale line does not carry the old ones.
_FINDINGS_NOT_CARRIED = ("line_failed", "survey_not_used")
_TABLES_NOT_CARRIED = ("changes", "alerts", "backtest", "break_backtest", *(table.name for table in KEPT_BY_RUNS))


@dataclass(frozen=True)
class LineResult:
    line_id: str
    status: str
    reason: str | None
    key: str  # the cache entry that holds its tables
    counted_from: datetime.date  # the day from which those count remaining lives
    failure: LineError | None = None
    last_missed: datetime.date | None = None  # the latest of its deadlines that has passed


def line_results(
    jobs: Sequence[Job[Any]], assessed: Assessed, previous: StoredRun | None, cache: Cache, run_id: str
) -> Iterator[LineResult]:
    for job in jobs:
        line_id = job.subject.id
        if failure := assessed.failures.get(line_id):
            key = fingerprint((run_id, line_id))
            yield _failed_result(job, failure, previous, cache, key)
        else:
            key = assessed.works[line_id].result_key
            (row,) = cache.table(key, "lines").to_pylist()
            missed = last_missed(cache.table(key, "verdicts", ["due_date", "overdue_pressure_mpa"]), job.as_of)
            yield LineResult(line_id, row["status"], row["status_reason"], key, job.horizon.origin, None, missed)


def _failed_result(job: Job[Any], failure: LineError, previous: StoredRun | None, cache: Cache, key: str) -> LineResult:
    line_id = job.subject.id
    if previous and previous.manifest["lines"].get(line_id, {}).get("status", "failed") != "failed":
        status, counted_from = "stale", datetime.date.fromisoformat(previous.manifest["as_of"])
        tables = brought_forward(_rows_of(line_id, previous), job.as_of.year)
        cure = "Its tables show its last good results until this is mended."
    else:
        status, counted_from = "failed", job.as_of
        tables = {"lines": conformed(pd.DataFrame({"kind": [job.subject.kind], "status": status}), TABLES["lines"])}
        cure = "It has no results, and is missing from the plan, until this is mended."
    tables["lines"] = with_constant(with_constant(tables["lines"], "status", status), "status_reason", failure.reason)
    findings = conformed(findings_frame([Finding("error", "line_failed", failure.reason, cure)]), TABLES["findings"])
    if (earlier := tables.get("findings")) is not None:
        findings = pa.concat_tables([findings, earlier.filter(~pc.field("check").isin(_FINDINGS_NOT_CARRIED))])
    cache.put_tables(key, tables | {"findings": findings})
    return LineResult(line_id, status, failure.reason, key, counted_from, failure)


def _rows_of(line_id: str, run: StoredRun) -> dict[str, pa.Table]:
    tables = {
        name: run.table(name, table.names, [("line_id", "==", line_id)])
        for name, table in TABLES.items()
        if table.per_line and name not in _TABLES_NOT_CARRIED
    }
    return {name: table for name, table in tables.items() if len(table)}
