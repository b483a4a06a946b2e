"""Writing a published table a piece at a time, so that memory follows the largest piece."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO

import pyarrow as pa
import pyarrow.parquet as pq

from data_contracts.arrow_tables import published_schema
from data_contracts.declaration import Table

_ROW_GROUP_ROWS = 50_000


def write_parquet(target: Path | IO[bytes], table: Table, run_id: str, pieces: Iterable[pa.Table]) -> int:
    """Write conformed pieces, which carry their ``line_id``, under a run's id. Returns the number of rows."""
    schema = published_schema(table)
    # Dictionaries pay for repeated text. On measurements and ids they only cost time.
    text = [field.name for field in schema if field.type == pa.string() and field.name != "anomaly_id"]
    ranged = [name for name in schema.names if name in ("run_id", "line_id", "survey_date", "year", "kind", "response")]
    rows = 0
    codecs = dict.fromkeys(schema.names, "snappy") | {"run_id": "none"}  # which `reuse` overwrites in place
    with pq.ParquetWriter(target, schema, compression=codecs, use_dictionary=text, write_statistics=ranged) as writer:
        for group in _row_groups(pieces):
            group = with_constant(group, "run_id", run_id)
            present = set(group.schema.names)
            columns = [group[f.name] if f.name in present else pa.nulls(len(group), f.type) for f in schema]
            writer.write_table(pa.table(columns, schema=schema))
            rows += len(group)
    return rows


def _row_groups(pieces: Iterable[pa.Table]) -> Iterator[pa.Table]:
    rows, waiting = 0, []
    for piece in filter(len, pieces):
        waiting.append(piece)
        rows += len(piece)
        if rows >= _ROW_GROUP_ROWS:
            yield pa.concat_tables(waiting, promote_options="default")
            rows, waiting = 0, []
    if waiting:
        yield pa.concat_tables(waiting, promote_options="default")


def with_constant(table: pa.Table, name: str, value: object) -> pa.Table:
    """The table with one value throughout a column, new or not."""
    return with_column(table, name, pa.repeat(value, len(table)))


def with_column(table: pa.Table, name: str, values: pa.Array) -> pa.Table:
    if name in table.schema.names:
        return table.set_column(table.schema.get_field_index(name), name, values)
    return table.append_column(name, values)
