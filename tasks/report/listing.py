"""Tables on a page, which the browser sorts, filters and pages."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tasks.report.display import Display, clock_face

# The heading of each column that a page or the workbook shows, and the form of its cells. A quantity's form and unit
# follow from its name.
_HEADINGS = {
    "action": ("Action", "word"),
    "action_id": ("Action id", "text"),
    "active_anomalies": ("Growing", "whole"),
    "added_pf": ("Added probability of failure", "probability"),
    "after": ("After", "text"),
    "age_years": ("Age (years)", "whole"),
    "aligned_pct": ("Length aligned (%)", "whole"),
    "anomaly_id": ("Defect", "text"),
    "approver": ("Approver", "text"),
    "beta": ("Reliability index", "hundredths"),
    "bound_by": ("Year set by", "word"),
    "breaks": ("Breaks on record", "whole"),
    "budget": ("Budget", "money"),
    "burst_mpa": ("Burst", ""),
    "cause": ("Cause", "text"),
    "caveat": ("Caveat", "word"),
    "change": ("Change", "word"),
    "check": ("Check", "word"),
    "clock_deg": ("Clock", "text"),
    "clock_offset_deg": ("Clock offset (°)", "whole"),
    "cluster_burst_mpa": ("Cluster's burst", ""),
    "cohort": ("Cohort", "text"),
    "concerns": ("Concerns", "text"),
    "confidence": ("Match confidence", "hundredths"),
    "cost": ("Cost", "money"),
    "cumulative_cost": ("Cost so far", "money"),
    "cure": ("What to do", "prose"),
    "current_a": ("Current (A)", "tenths"),
    "date": ("Date", "text"),
    "decision": ("Decision", "word"),
    "defects": ("Defects", "whole"),
    "dent_depth_pct": ("Dent (% of diameter)", "tenths"),
    "depth_pct": ("Depth (%)", "whole"),
    "depth_sd_pct": ("Sizing sd (%)", "tenths"),
    "depths": ("Depths measured", "whole"),
    "dig_id": ("Dig", "text"),
    "digs": ("Digs", "whole"),
    "distance_m": ("Distance", ""),
    "done_on": ("Done", "text"),
    "due_date": ("Due", "text"),
    "due_year": ("Latest year", "year"),
    "earlier_date": ("Earlier survey", "text"),
    "earlier_welds": ("Welds then", "whole"),
    "end_m": ("To", ""),
    "erf": ("ERF", "hundredths"),
    "external_anomalies": ("External anomalies", "whole"),
    "failure_cost_left": ("Cost of failures left", "money"),
    "failure_cost_no_action": ("Expected failure cost, first year", "money"),
    "failure_pressure_mpa": ("Fails at", ""),
    "file": ("File", "text"),
    "first_cost": ("Spend, first year", "money"),
    "given_scale_years": ("Given scale (years)", "significant"),
    "given_shape": ("Given shape", "hundredths"),
    "group_age_years": ("Group's age (years)", "tenths"),
    "group_id": ("Group", "text"),
    "immediate": ("Immediate repairs", "whole"),
    "is_provisional": ("Provisional", "flag"),
    "is_rectifier_failed": ("Failed", "flag"),
    "is_reversed": ("Reversed", "flag"),
    "joint_number": ("Upstream weld", "text"),
    "kind": ("Kind", "word"),
    "last_survey_date": ("Last survey", "text"),
    "later_date": ("Later survey", "text"),
    "later_welds": ("Welds now", "whole"),
    "latitude_deg": ("Latitude", "degrees"),
    "length_m": ("Length", ""),
    "length_mm": ("Length", ""),
    "limit_year": ("Reaches its limit", "year"),
    "line_id": ("Line", "text"),
    "longitude_deg": ("Longitude", "degrees"),
    "matched_anomalies": ("Anomalies matched", "whole"),
    "meaning": ("Meaning", "prose"),
    "message": ("What", "prose"),
    "move": ("Move", "word"),
    "next_inspection_year": ("Next inspection", "year"),
    "note": ("Note", "prose"),
    "optimal_age_years": ("Cheapest age (years)", "tenths"),
    "origin": ("Source", "word"),
    "overcall_pct": ("Tool less field, mean (% of wall)", "tenths"),
    "paired_welds": ("Welds paired", "whole"),
    "passes_deadline": ("Passes a deadline", "flag"),
    "pf_already": ("Failed already", "probability"),
    "pf_annual": ("Failure, first year", "probability"),
    "pf_annual_untested": ("The same, untested", "probability"),
    "protection": ("Protection", "word"),
    "quality": ("Quality", "tag"),
    "rate_high_mm_per_year": ("Rate, 95 %", ""),
    "rate_mm_per_year": ("Rate", ""),
    "read_on": ("Read on", "text"),
    "rank": ("Rank", "whole"),
    "reason": ("Why", "prose"),
    "renewal_group": ("Renewed with group", "text"),
    "replaced_m": ("Replaced", ""),
    "resistance_ohm": ("Resistance (ohm)", "hundredths"),
    "response": ("Response", "tag"),
    "maop_mpa": ("MAOP", ""),
    "restricted_pressure_mpa": ("Safe meanwhile", ""),
    "rows_read": ("Rows read", "whole"),
    "rows_rejected": ("Rows rejected", "whole"),
    "rule": ("Rule", "prose"),
    "scenario": ("Scenario", "text"),
    "segment_id": ("Segment", "text"),
    "setting": ("Setting", "text"),
    "severity": ("Severity", "tag"),
    "shortfall": ("Shortfall", "money"),
    "source_row": ("Row", "year"),
    "spend": ("Spend", "money"),
    "start_m": ("From", ""),
    "status": ("Status", "tag"),
    "surface": ("Surface", "word"),
    "survey_date": ("Survey", "text"),
    "outcome": ("Outcome", "text"),
    "suite": ("Suite", "text"),
    "expectation": ("Expectation", "text"),
    "failing_rows": ("Rows failing", "year"),
    "first_rows": ("First rows", "text"),
    "observed": ("Observed", "text"),
    "target_age_years": ("Passes its target at (years)", "tenths"),
    "target_beta": ("Target", "hundredths"),
    "text": ("As written", "prose"),
    "tool": ("Tool", "text"),
    "until": ("Until", "text"),
    "value": ("Value", "prose"),
    "verdict": ("Verdict", "prose"),
    "voltage_v": ("Voltage (V)", "tenths"),
    "weibull_scale_years": ("Fitted scale (years from now)", "significant"),
    "weibull_shape": ("Fitted shape", "hundredths"),
    "weld_offset_m": ("Offset", ""),
    "width_mm": ("Width", ""),
    "within_tolerance": ("Within tolerance", "whole"),
    "year": ("Year", "year"),
    "year_after": ("Year in the scenario", "year"),
    "year_before": ("Year as planned", "year"),
    "zone": ("Zone", "text"),
}
_DECIMALS = {"year": 0, "whole": 0, "money": 0, "tenths": 1, "hundredths": 2, "degrees": 6}


@dataclass(frozen=True)
class Shown:
    """A column as people see it."""

    heading: str
    form: str
    decimals: int | None  # None unless it is a plain number
    values: pd.Series


def shown(rows: pd.DataFrame, name: str, display: Display) -> Shown:
    heading, form = _HEADINGS[name]
    values = clock_face(rows[name]) if name == "clock_deg" else rows[name]
    if unit := display.unit_of(name):
        return Shown(f"{heading} ({unit.name})", "number", unit.decimals, unit.of(values.astype(float)))
    return Shown(display.cost_label(heading) if form == "money" else heading, form, _DECIMALS.get(form), values)


def listing(
    rows: pd.DataFrame, names: str, display: Display, links: Mapping[str, pd.Series] | None = None
) -> dict[str, Any]:
    """The columns named, less the empty ones. ``links`` gives each row's address, for the columns that are links."""
    columns = []
    for name in (name for name in names.split() if name in rows and not rows[name].array.isna().all()):
        column = shown(rows, name, display)
        described = {"heading": column.heading, "form": column.form, "decimals": column.decimals}
        linked = {"links": plain(links[name])} if links and name in links else {}
        columns.append(described | linked | {"values": plain(column.values, column.decimals)})
    return {"columns": columns, "rows": len(rows)}


def plain(values: pd.Series | np.ndarray, decimals: int | None = None) -> list[Any]:
    """Values for JSON: nulls as None, dates as text, and numbers to ``decimals`` or else to four figures."""
    if values.dtype.kind == "M":
        days = np.asarray(values)
        return list(np.where(np.isnat(days), None, np.datetime_as_string(days, "D").astype(object)))  # type: ignore[call-overload]
    if values.dtype.kind != "f":
        return list(pd.Series(values).to_numpy(dtype=object, na_value=None).tolist())
    numbers = np.asarray(values, dtype=float)
    rounded = [float(f"{each:.4g}") for each in numbers.tolist()] if decimals is None else numbers.round(decimals)
    cells = np.array(rounded, dtype=object)
    cells[~np.isfinite(numbers)] = None
    return list(cells.tolist())
