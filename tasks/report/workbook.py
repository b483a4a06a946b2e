"""The dig list and the plan as an Excel workbook."""

import pandas as pd

from data_contracts.arrow_tables import merged
from tasks.report.display import Display
from tasks.report.listing import plain, shown
from tasks.report.long_sheets import SheetColumn, long_workbook
from tasks.report.plan_cards import by_urgency

WORKBOOK_TABLES = ("lines", "schedule", "verdicts", "defects", "dig_register", "dig_defects", "budget_years")

_DIGS = (
    "line_id year response due_date joint_number weld_offset_m clock_deg start_m end_m defects anomaly_id "
    "latitude_deg longitude_deg cost is_provisional action_id reason dig_id action"
)
_DEFECTS = (
    "line_id anomaly_id kind response due_date source_row distance_m joint_number weld_offset_m clock_deg depth_pct "
    "dent_depth_pct restricted_pressure_mpa action_id rule dig_id length_mm width_mm erf"
)
_PLAN = (
    "line_id year action segment_id start_m end_m due_year cost group_id bound_by is_provisional action_id reason "
    "dig_id"
)
_BUDGET = "year spend budget shortfall digs replaced_m"
_DAY_ZERO = pd.Timestamp("1899-12-30")  # a date is a count of days from it


def workbook(tables: dict[str, pd.DataFrame], display: Display) -> bytes:
    actions = by_urgency(tables["schedule"])
    defects = defects_to_dig(tables)
    sheets = {
        "Dig list": (actions[(actions["action"] == "repair") | actions["dig_id"].notna()], _DIGS),
        "Defects": (defects, _DEFECTS),
        "Plan": (actions, _PLAN),
        "Budget": (tables["budget_years"], _BUDGET),
        "Lines": (tables["lines"], "line_id kind status last_survey_date next_inspection_year"),
    }
    return long_workbook(
        {title: [_column(rows, name, display) for name in names.split()] for title, (rows, names) in sheets.items()}
    )


def defects_to_dig(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Every defect in the ditch of a planned dig, and every one that a rule sends to a dig, with that dig's ids."""
    planned = tables["dig_register"].dropna(subset="action_id").sort_values("year", kind="stable")
    dug_by = merged(planned[["dig_id", "action_id"]], tables["dig_defects"][["dig_id", "anomaly_id"]], ["dig_id"])
    # A stale line that an earlier release assessed has only its verdicts.
    defects = pd.concat([tables["defects"], tables["verdicts"].assign(needs_dig=True)]).drop_duplicates("anomaly_id")
    rows = merged(defects, dug_by.drop_duplicates("anomaly_id"), ["anomaly_id"], "left")
    rows = rows.assign(due_date=rows["due_date"].where(rows["needs_dig"]))
    return rows[rows["needs_dig"] | rows["dig_id"].notna()].sort_values("due_date", kind="stable")


def _column(rows: pd.DataFrame, name: str, display: Display) -> SheetColumn:
    column = shown(rows, name, display)
    if column.values.dtype.kind == "M":
        cells, pattern = plain((column.values - _DAY_ZERO).dt.days, 0), "yyyy-mm-dd"
    elif column.decimals is not None:
        cells = plain(column.values, column.decimals)
        pattern = "0" if column.form == "year" else f"#,##{0:.{column.decimals}f}"
    else:
        cells, pattern = plain(column.values), "General" if column.form == "flag" else "@"
    width = 90 if column.form == "prose" else 22 if name.endswith("_id") else 13
    return SheetColumn(column.heading, width, pattern, cells)
