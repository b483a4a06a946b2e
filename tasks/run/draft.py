"""A run between its plan and its publication: gathering every line's rows into its tables, and its manifest."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from config.fleet import Fleet
from config.line import DAYS_PER_YEAR
from data_contracts.declaration import Table
from data_contracts.fleet_file import LoadedFleet, input_files
from data_contracts.tables.catalogue import TABLES
from tasks.run.assessing import Assessed
from tasks.run.overdue import with_overdue, with_restriction
from tasks.run.results import LineResult
from tasks.store.cache import Cache
from tasks.store.fingerprint import code_version, file_hash, fingerprint
from tasks.store.folder import Folder
from tasks.store.parquet import with_column, with_constant, write_parquet
from tasks.store.reuse import checksum, reuse_table
from tasks.store.runs import StoredRun
from tasks.workers import usable_cores

_WRITTEN_ELSEWHERE = ("changes", "alerts", "backtest")


@dataclass(frozen=True)
class Draft:
    run_id: str
    as_of: datetime.date
    fleet: Fleet
    results: Sequence[LineResult]
    fleet_rows: Mapping[str, pa.Table]  # the plan, and whatever else no single line's stages made
    cache: Cache
    folder: Path  # where it is being written

    @property
    def written(self) -> StoredRun:
        return StoredRun(Folder(str(self.folder)))


def write_tables(draft: Draft, previous: StoredRun | None) -> dict[str, Any]:
    """Write every table, the empty ones too, so that a dashboard never misses one. Returns the manifest's entries."""
    sources = fingerprint([(result.line_id, result.key) for result in draft.results])
    stored = previous.manifest.get("reusable", {}) if previous else {}
    checksums = stored["checksums"] if stored.get("sources") == sources else {}

    def write(table: Table) -> tuple[int, int | None]:
        target, rows = draft.folder / f"{table.name}.parquet", None
        is_reusable = table.name not in draft.fleet_rows and not _changes_by_day(table)
        if previous and is_reusable and table.name in checksums:
            rows = reuse_table(previous, checksums[table.name], target, draft.run_id)
        if rows is None:
            rows = write_parquet(target, table, draft.run_id, _pieces(table, draft))
        return rows, checksum(target) if is_reusable else None

    tables = {name: table for name, table in TABLES.items() if name not in _WRITTEN_ELSEWHERE}
    with ThreadPoolExecutor(min(usable_cores(), 4)) as threads:
        written = dict(zip(tables, threads.map(write, tables.values()), strict=True))
    return {
        "rows": {name: rows for name, (rows, _) in written.items()},
        "reusable": {"sources": sources, "checksums": {name: crc for name, (_, crc) in written.items() if crc}},
    }


def _pieces(table: Table, draft: Draft) -> Iterator[pa.Table]:
    for result in draft.results if table.per_line else ():
        if (rows := draft.cache.table(result.key, table.name)) is not None:
            rows = _on_assessment_date(rows, table, result, draft) if _changes_by_day(table) else rows
            yield with_constant(rows, "line_id", result.line_id)
    if table.name in draft.fleet_rows:
        yield draft.fleet_rows[table.name]


def _changes_by_day(table: Table) -> bool:
    is_dated = table.name in ("lines", "findings") or "overdue_pressure_mpa" in table.names
    return is_dated or any(column.counts_down for column in table.columns)


def _on_assessment_date(rows: pa.Table, table: Table, result: LineResult, draft: Draft) -> pa.Table:
    """This is all that differs between two nights with no new data."""
    elapsed_years = max((draft.as_of - result.counted_from).days, 0) / DAYS_PER_YEAR
    for column in (column for column in table.columns if column.counts_down):
        left = pc.max_element_wise(pc.subtract(rows[column.name], elapsed_years), 0.0, skip_nulls=False)
        rows = with_column(rows, column.name, left)
    if table.name == "lines" and not result.failure:
        rows = with_constant(rows, "assessed_on", draft.as_of)
    if table.name == "findings":
        rows = with_restriction(rows, draft.cache.table(result.key, "verdicts"), draft.as_of)
    return with_overdue(rows, draft.as_of)


def manifest_of(
    run_id: str, as_of: datetime.date, loaded: LoadedFleet, results: Sequence[LineResult], assessed: Assessed
) -> dict[str, Any]:
    return {
        "run_id": run_id,
        "as_of": as_of.isoformat(),
        "code_version": code_version(),
        "fleet_file": loaded.location,
        "lines": {result.line_id: _line_entry(result, assessed) for result in results},
        "input_hashes": {file: sha for work in assessed.works.values() for file, sha in work.input_hashes.items()}
        | {str(file): file_hash(file) for file in input_files(loaded.fleet.decisions)},
        "survey_files": loaded.survey_stamps,
        "settings": loaded.fleet.model_dump(mode="json"),
    }


def _line_entry(result: LineResult, assessed: Assessed) -> dict[str, Any]:
    entry: dict[str, Any] = {"status": result.status, "reason": result.reason}
    if result.failure:
        return entry | {"traceback": result.failure.traceback}
    return entry | {"stages_computed": assessed.works[result.line_id].to_do}
