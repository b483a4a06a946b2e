"""Declared tables as Arrow: their schema, and the check that results pass before they are published."""

from functools import cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from data_contracts.checks import column_violations
from data_contracts.declaration import Column, Table

RUN_ID = Column("run_id", "text", "The run that published the row. Later runs sort later.", required=True)
LINE_ID = Column("line_id", "text", "The line or asset. Null only in a row about the whole fleet.")

_TYPES = {"text": pa.string(), "float": pa.float64(), "int": pa.int64(), "bool": pa.bool_(), "date": pa.date32()}


class ContractError(Exception):
    """A result breaks its table's declaration: linelife's fault, not the user's."""


def published_columns(table: Table) -> tuple[Column, ...]:
    return (RUN_ID, LINE_ID, *table.columns) if table.per_line else (RUN_ID, *table.columns)


@cache
def published_schema(table: Table) -> pa.Schema:
    """The Parquet schema, which carries each column's meaning and unit."""
    fields = [
        pa.field(column.name, _TYPES[column.type], metadata={"description": column.meaning, "unit": column.unit})
        for column in published_columns(table)
    ]
    key = ["run_id", *(["line_id"] if table.per_line else []), *table.key]
    about = {"description": f"A row is {table.row}.", "key": ", ".join(key) if table.key else ""}
    return pa.schema(fields, metadata=about)


def conformed(frame: pd.DataFrame, table: Table) -> pa.Table:
    """The declared columns of a frame, in their types, and its ``line_id`` if it has one. Raises ``ContractError``."""
    ids = (LINE_ID,) if table.per_line and "line_id" in frame else ()
    if not len(frame):  # as most of a line's tables are
        return _no_rows((*ids, *table.columns))
    arrays = {column.name: _checked(frame, column, table) for column in (*ids, *table.columns)}
    result = pa.table(arrays)
    key = [*(column.name for column in ids), *table.key]
    if table.key and len(frame) > 1 and result.group_by(key, use_threads=False).aggregate([]).num_rows < len(frame):
        raise ContractError(f"rows of {table.name} share a key ({', '.join(key)})")
    return result


def as_frame(table: pa.Table) -> pd.DataFrame:
    """A published table in pandas, with dates as timestamps and whole numbers kept whole beside nulls."""
    return table.to_pandas(date_as_object=False, types_mapper={pa.int64(): pd.Int64Dtype()}.get, use_threads=False)


def merged(left: pd.DataFrame, right: pd.DataFrame, on: list[str], how: str = "inner") -> pd.DataFrame:
    """A merge on text keys. pandas' own fails where both sides are empty and backed by Arrow."""

    def with_keys_as(rows: pd.DataFrame, dtype: type | str) -> pd.DataFrame:
        return rows.assign(**{key: rows[key].astype(dtype) for key in on})

    dtype = object if left.empty or right.empty else "str"
    return with_keys_as(with_keys_as(left, dtype).merge(with_keys_as(right, dtype), on=on, how=how), "str")


def places_in(texts: pd.Series, among: pd.Series) -> np.ndarray:
    """Where each text first stands among others, or -1. pandas' own look-ups convert Arrow's texts one by one."""
    texts, among = (pa.array(each.astype("str"), pa.large_string()) for each in (texts, among))
    return np.array(pc.index_in(texts, value_set=among).fill_null(-1), dtype=np.int64)


def is_among(texts: pd.Series, among: pd.Series) -> np.ndarray:
    return places_in(texts, among) >= 0


@cache
def _no_rows(columns: tuple[Column, ...]) -> pa.Table:
    return pa.table({column.name: pa.nulls(0, _TYPES[column.type]) for column in columns})


def _as_array(values: pd.Series) -> pa.Array:
    """Arrow takes an array in half the time that it takes to look into a Series."""
    return pa.array(values.to_numpy() if isinstance(values.dtype, np.dtype) else values.array, from_pandas=True)


def _checked(frame: pd.DataFrame, column: Column, table: Table) -> pa.Array:
    wanted = _TYPES[column.type]
    try:
        values = _as_array(frame[column.name]) if column.name in frame else pa.nulls(len(frame))
        if values.null_count == len(values):
            values = pa.nulls(len(values), wanted)
        elif values.type != wanted:
            values = values.cast(wanted)
    except pa.ArrowException as problem:
        raise ContractError(f"{table.name}.{column.name} is not of type {column.type}: {problem}") from None
    for violation in column_violations(values, column):
        rows = np.flatnonzero(violation.where)
        first = values[rows[0]].as_py()
        raise ContractError(
            f"{table.name}.{violation.rule}, but is {'null' if first is None else repr(first)} "
            f"({len(rows)} of {len(values)} rows fail)"
        )
    # Asked of results alone: BI tools cannot show an infinity.
    if column.type == "float" and values.null_count < len(values) and np.isinf(np.asarray(values)).any():
        raise ContractError(f"{table.name}.{column.name} holds an infinity")
    return values
