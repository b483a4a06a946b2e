"""What the passing of a deadline changes. It is done as a run is published, so that no stage depends on the night."""

import datetime
from collections.abc import Mapping

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from data_contracts.arrow_tables import conformed
from data_contracts.findings import Finding, findings_frame
from data_contracts.tables.catalogue import TABLES
from tasks.assess.stage import OPTION_PREFIX
from tasks.store.parquet import with_column

_RESTRICTION = "pressure_restriction"
_OVERDUE = ", overdue since "
_SITES = OPTION_PREFIX + "sites"


def with_overdue(rows: pa.Table, as_of: datetime.date) -> pa.Table:
    """Rows of any table. A dig that is past its date is immediate, and restricts the pressure."""
    if "overdue_pressure_mpa" not in rows.column_names:
        return rows
    held_mpa, is_overdue = rows["overdue_pressure_mpa"], _is_overdue(rows, as_of)
    if not pc.any(is_overdue).as_py():
        return rows
    if "rule" in rows.column_names:
        rule, missed = rows["rule"].cast(pa.string()), pc.if_else(is_overdue, rows["due_date"], None)
        told = pc.binary_join_element_wise(rule, missed.cast(pa.string()), _OVERDUE)
        is_news = pc.and_(is_overdue, pc.not_equal(rows["response"], "immediate"))
        rows = with_column(rows, "rule", pc.if_else(is_news, told, rule).cast(rows["rule"].type))
    rows = with_column(rows, "response", pc.if_else(is_overdue, "immediate", rows["response"]))
    return with_column(
        rows, "restricted_pressure_mpa", pc.if_else(is_overdue, held_mpa, rows["restricted_pressure_mpa"])
    )


def with_restriction(findings: pa.Table, verdicts: pa.Table | None, as_of: datetime.date) -> pa.Table:
    """A line's findings, with the pressure restriction of that day in place of any earlier one."""
    findings = findings.filter(pc.field("check") != _RESTRICTION)
    if verdicts is None:
        return findings
    urgent = with_overdue(verdicts, as_of).filter(pc.field("response") == "immediate")
    if not len(urgent):
        return findings
    message = f"{len(urgent):,} {'defect needs' if len(urgent) == 1 else 'defects need'} repair at once."
    limits = urgent.filter(pc.is_valid(urgent["restricted_pressure_mpa"])).sort_by("restricted_pressure_mpa")
    maops_mpa = limits["maop_mpa"].to_pylist()
    for maop_mpa in dict.fromkeys(maops_mpa):
        (worst,) = limits.slice(maops_mpa.index(maop_mpa), 1).to_pylist()
        message += (
            f" Until then, {worst['anomaly_id']} limits the pressure to {worst['restricted_pressure_mpa']:.2f} MPa"
        )
        message += f" (MAOP is {maop_mpa:.2f} MPa)." if maop_mpa else "."
    finding = findings_frame([Finding("warning", _RESTRICTION, message, "Dig them, and record the repairs.")])
    return pa.concat_tables([findings, conformed(finding, TABLES["findings"])], promote_options="default")


def count_overdue(verdicts: pa.Table | None, as_of: datetime.date) -> int:
    """All that a line's verdicts depend on the day for."""
    return 0 if verdicts is None else len(verdicts.filter(_is_overdue(verdicts, as_of)))


def last_missed(verdicts: pa.Table | None, as_of: datetime.date) -> datetime.date | None:
    """The latest deadline that has passed: all that the plan depends on the day for."""
    return None if verdicts is None else pc.max(verdicts.filter(_is_overdue(verdicts, as_of))["due_date"]).as_py()


def with_overdue_sites(options: Mapping[str, pd.DataFrame], missed: datetime.date | None) -> Mapping[str, pd.DataFrame]:
    """A line's options, with the sites that hold an overdue defect immediate, as that defect is."""
    if missed is None:
        return options
    sites = options[_SITES]
    late = sites[(sites["due_date"] <= pd.Timestamp(missed)) & (sites["response"] != "immediate")]
    sites = sites.copy()
    sites.loc[late.index, "rule"] = late["rule"] + _OVERDUE + late["due_date"].dt.strftime("%Y-%m-%d").astype("str")
    sites.loc[late.index, "response"] = "immediate"
    return {**options, _SITES: sites}


def _is_overdue(rows: pa.Table, as_of: datetime.date) -> pa.ChunkedArray:
    return pc.and_(pc.is_valid(rows["overdue_pressure_mpa"]), pc.less(rows["due_date"], as_of))
