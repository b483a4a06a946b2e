"""The few lines that a run ends with."""

from collections.abc import Iterator

import pandas as pd

from config.fleet import Heading
from data_contracts.arrow_tables import as_frame
from tasks.report.dig_cards import decision_alerts
from tasks.report.display import Display, counted
from tasks.report.doubts import DOUBT_COLUMNS, survival_notices
from tasks.report.urgency import URGENT_COLUMNS, restriction_notices, restrictions
from tasks.store.runs import StoredRun

_ROWS_SHOWN = 5
_DOUBTS_SHOWN = 10
# Warnings that the input may not be what its author meant. The rest are about the pipe, or about what was assumed.
_DOUBTS = (
    *("hoop_stress", "diameter_over_wall", "strength", "odd_cost", "stretch_off_line", "register", "vendor_disagrees"),
    *("survey_not_used", "identical_surveys", "other_line", "other_date", "alignment_poor", "previous_length"),
    *("previous_wall", "unused_column", "no_unit", "inferred_column", "tiny_sizes", "clock_form", "fractions"),
    *("weld_offset", "length_mismatch", "no_defects", "history_peak", "similar_names", "own_check"),
    *("decision_not_applied", "decision_reopened", "dig_reopened", "rule_unjudged", "deadline_stands", "not_data"),
)
_REASON_WIDTH = 110
_DIG_STATUSES = ("overdue", "open", "deferred", "done", "cancelled")


def summary_of(run: StoredRun, heading: Heading, location: str) -> str:
    parts = [
        _urgent(run, heading),
        _status(run, heading),
        _worst_segments(run),
        _due_first(run),
        _progress(run),
        _cost(run, heading.currency),
    ]
    where = f"Tables: {location}\nReport: {location}/report/index.html"
    return "\n\n".join([*filter(None, ("\n".join(part) for part in parts)), where])


def _urgent(run: StoredRun, heading: Heading) -> Iterator[str]:
    urgent = as_frame(run.table("verdicts", URGENT_COLUMNS, [("response", "==", "immediate")]))
    limits = restrictions(urgent, as_frame(run.table("lines", ["line_id", "maop_mpa"])))
    yield from restriction_notices(limits, Display.of(heading.units, heading.currency))
    if len(urgent):
        yield f"{counted(len(urgent), 'defect')} in need of immediate repair"


def _status(run: StoredRun, heading: Heading) -> Iterator[str]:
    lines = as_frame(run.table("lines", ["line_id", "status", "status_reason"]))
    counts = ", ".join(f"{count} {status}" for status, count in lines["status"].value_counts().items())
    yield f"{heading.name}: {counts}"
    for line in lines[lines["status"] != "ok"].itertuples():
        yield f"  {line.line_id} is {line.status.upper()}: {line.status_reason}"
    findings = as_frame(
        run.table("findings", ["line_id", "check", "file", "message", "cure"], [("severity", "==", "warning")])
    )
    if len(findings):
        yield f"  Warnings in findings: {len(findings):,}"
    doubts = findings[findings["check"].isin(_DOUBTS)].drop_duplicates(["line_id", "check"])
    # One of each kind comes before any kind's second.
    doubts = doubts.iloc[doubts.groupby("check").cumcount().argsort(kind="stable")]
    for doubt in doubts.head(_DOUBTS_SHOWN).fillna("").itertuples():
        place = ", ".join(filter(None, (doubt.line_id, doubt.file)))
        yield f"    {place}{': ' * bool(place)}{doubt.message} {doubt.cure}".rstrip()
    if len(doubts) > _DOUBTS_SHOWN:
        yield f"    ... and {len(doubts) - _DOUBTS_SHOWN:,} more doubts about the input"


def _worst_segments(run: StoredRun) -> Iterator[str]:
    columns = ["segment_id", "start_m", "end_m", "pf_annual", "remaining_life_years", *DOUBT_COLUMNS[1:]]
    segments = as_frame(run.table("segments", ["line_id", *columns]))
    yield "Worst segments, by probability of failure in the first year if nothing is done:"
    # Each line's worst comes before any line's second, or a water network's breaks would hide a gas line.
    segments["place"] = segments.groupby("line_id")["pf_annual"].rank(method="first", ascending=False)
    worst = segments.sort_values(["place", "pf_annual"], ascending=[True, False]).head(_ROWS_SHOWN)
    width = worst["segment_id"].str.len().max()
    assets = _assets(run)
    for row in worst.itertuples():
        life = "" if pd.isna(row.remaining_life_years) else f"  {row.remaining_life_years:.1f} years left"
        place = "" if row.line_id in assets else f"  {row.start_m:,.0f} to {row.end_m:,.0f} m"
        yield f"  {row.segment_id:<{width}}  {row.pf_annual:.1e}{place}{life}"
    yield from survival_notices(segments)


def _progress(run: StoredRun) -> Iterator[str]:
    counts = as_frame(run.table("dig_register", ["status"]))["status"].value_counts()
    if told := [f"{counts[name]:,} {name}" for name in _DIG_STATUSES if name in counts]:
        yield f"Digs, in all years: {', '.join(told)}. Sheets for those due soon are in report/digs."
    yield from decision_alerts(as_frame(run.table("decisions", ["status", "passes_deadline", "added_pf"])))


def _assets(run: StoredRun) -> set[str]:
    """Their segments go by the user's own ids, and their distances mean nothing."""
    return set(run.table("lines", ["line_id"], [("kind", "!=", "line")])["line_id"].to_pylist())


def _due_first(run: StoredRun) -> Iterator[str]:
    columns = [
        "line_id",
        "segment_id",
        "action",
        "start_m",
        "year",
        "due_date",
        "due_year",
        "response",
        "cost",
        "reason",
    ]
    actions = as_frame(run.table("schedule", columns))
    if actions.empty:
        yield "Nothing is due within the horizon."
        return
    first = actions[actions["year"] == actions["year"].min()]
    counts = ", ".join(f"{count:,} to {action}" for action, count in first["action"].value_counts().items())
    yield f"Due first, in {first['year'].iloc[0]}: {counts}; cost {first['cost'].sum():,.0f}"
    for row in first.sort_values(["response", "due_date", "due_year"], key=_urgency).head(_ROWS_SHOWN).itertuples():
        reason = row.reason if len(row.reason) <= _REASON_WIDTH else f"{row.reason[: _REASON_WIDTH - 3]}..."
        place = row.segment_id if row.line_id in _assets(run) else f"{row.line_id} at {row.start_m:,.1f} m"
        yield f"  {place}: {row.action}. {reason}"


def _urgency(column: pd.Series) -> pd.Series:
    return column != "immediate" if column.name == "response" else column


def _cost(run: StoredRun, currency: str) -> Iterator[str]:
    unit = f" {currency}" if currency else ""
    for plan in as_frame(run.table("plan_summary")).itertuples():
        yield (
            f"Plan: {plan.action_cost + plan.later_repairs_cost:,.0f}{unit} in present value: {plan.action_cost:,.0f} "
            f"for {plan.actions:,} actions, and {plan.later_repairs_cost:,.0f} for digs not yet known"
        )
        yield f"  Timing is within {plan.gap_pct:.2f} % of the optimum, for the sites and survey dates chosen"
    for year in as_frame(run.table("budget_years", ["year", "shortfall"], [("shortfall", ">", 0)])).itertuples():
        yield f"  The budget of {year.year} is short by {year.shortfall:,.0f}{unit} of what safety requires"
