"""Great Expectations suites, generated from table declarations."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from data_contracts.checks import Check, Violation, checks_of
from data_contracts.declaration import Column, Table

# Validations that overlap in one process return each other's counts.
_LOCK = threading.Lock()


def suite_for(table: Table, names: list[str] | None = None) -> Any:
    """The expectations of a table's columns, or of those named. Each carries its rule in words."""
    import great_expectations as gx

    columns = [column for column in table.columns if names is None or column.name in names]
    return gx.ExpectationSuite(table.name, [_expectation(check) for column in columns for check in checks_of(column)])


@contextmanager
def validating(frame: pd.DataFrame) -> Iterator[Any]:
    """The frame as a batch."""
    with _LOCK:
        yield _batch_definition().get_batch({"dataframe": frame})


@cache
def _batch_definition() -> Any:
    """One for the process, since making a context costs half as much as a line's checks."""
    import great_expectations as gx
    from great_expectations.data_context.types.base import ProgressBarsConfig

    logging.getLogger("great_expectations").setLevel(logging.WARNING)
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("frames").add_dataframe_asset("frame")
    return asset.add_batch_definition_whole_dataframe("all")


def checked_columns(frame: pd.DataFrame, table: Table) -> list[Column]:
    """Those that could break a rule, since each expectation costs milliseconds. An empty optional one cannot."""
    declared = (each for each in table.columns if each.name in frame and checks_of(each))
    return [each for each in declared if _could_fail(frame[each.name], each)]


def _could_fail(values: pd.Series, column: Column) -> bool:
    return values.dtype != bool and (column.required or not values.array.isna().all())


def suite_violations(frame: pd.DataFrame, table: Table) -> list[Violation]:
    """What Great Expectations finds in the declared columns that the frame has, in the order of the declaration."""
    columns = {column.name: column for column in checked_columns(frame, table)}
    names = list(columns)
    # The library takes a fingerprint of each batch, which is slow on plain text.
    coded = {name: "category" for name in names if columns[name].allowed}
    with validating(frame[names].astype(coded).reset_index(drop=True)) as batch:
        outcomes = batch.validate(suite_for(table, names), result_format="BOOLEAN_ONLY").results
        failed = [outcome.expectation for outcome in outcomes if not outcome.success]
        found = [_violation(batch, expectation, columns[expectation.column], len(frame)) for expectation in failed]
    return sorted(found, key=lambda violation: names.index(violation.column.name))


def _expectation(check: Check) -> Any:
    from great_expectations import expectations

    class_name, arguments = check.expectation
    return getattr(expectations, class_name)(column=check.column.name, meta={"rule": check.rule}, **arguments)


def _violation(batch: Any, expectation: Any, column: Column, rows: int) -> Violation:
    outcome = batch.validate(expectation, result_format="COMPLETE")
    if "unexpected_index_list" not in outcome.result:
        raise RuntimeError(f"the check that {expectation.meta['rule']} could not be made: {outcome.exception_info}")
    where = np.zeros(rows, dtype=bool)
    where[outcome.result["unexpected_index_list"]] = True
    return Violation(column, expectation.meta["rule"], where)
