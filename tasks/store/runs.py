"""Published runs. A run exists once its manifest does, and its tables never change afterwards."""

import datetime
import json
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from data_contracts.arrow_tables import published_schema
from data_contracts.tables.catalogue import TABLES
from tasks.store.folder import Folder
from tasks.store.latest import MANIFEST

_ID_FORMAT = "%Y%m%dT%H%M%S%fZ"


class StoredRun:
    def __init__(self, folder: Folder) -> None:
        self.folder = folder

    @cached_property
    def manifest(self) -> dict[str, Any]:
        return dict(json.loads(self.folder.read(MANIFEST)))

    @property
    def run_id(self) -> str:
        return str(self.manifest["run_id"])

    def has(self, name: str) -> bool:
        return self.folder.exists(f"{name}.parquet")

    def table(self, name: str, columns: Sequence[str] | None = None, where: list[tuple] | None = None) -> pa.Table:
        """A table in today's schema: a table or column that the run's release did not have is empty."""
        schema = published_schema(TABLES[name])
        fields = [schema.field(column) for column in columns or schema.names]
        if not self.has(name):
            return pa.schema(fields).empty_table()
        with self.folder.open(f"{name}.parquet") as file:
            parquet = pq.ParquetFile(file)
            present = set(parquet.schema.names)
            if any(column not in present for column, _, _ in where or ()):  # nulls meet no condition
                return pa.schema(fields).empty_table()
            wanted = [f.name for f in fields if f.name in present]
            stored = pq.read_table(file, columns=wanted, filters=where) if where else parquet.read(wanted)
        arrays = [stored[f.name] if f.name in present else pa.nulls(stored.num_rows, f.type) for f in fields]
        return pa.table(arrays, schema=pa.schema(fields))


def time_of(run_id: str) -> datetime.datetime | None:
    """When a run began; None for a name that is no run's."""
    try:
        return datetime.datetime.strptime(run_id, _ID_FORMAT).replace(tzinfo=datetime.UTC)
    except ValueError:
        return None


def next_run_id(run_ids: Sequence[str]) -> str:
    """The time in UTC, pushed past the last run's if the clock has gone back, so that ids always sort in order."""
    times = [time + datetime.timedelta(microseconds=1) for time in map(time_of, run_ids) if time]
    return max([datetime.datetime.now(datetime.UTC), *times]).strftime(_ID_FORMAT)


def expired(run_ids: Sequence[str], keep_runs: int, keep_months: int) -> list[str]:
    """All but the newest ``keep_runs``, and the last run of each of the newest ``keep_months`` calendar months."""
    ordered = sorted(run_ids)
    last_of_month = {int(run_id[:4]) * 12 + int(run_id[4:6]): run_id for run_id in ordered}
    monthly = {run_id for month, run_id in last_of_month.items() if max(last_of_month) - month < keep_months}
    return [run_id for run_id in ordered[:-keep_runs] if run_id not in monthly]
