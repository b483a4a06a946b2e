"""The ids and places by which a user's tables refer to a line."""

from collections.abc import Iterator

import pandas as pd

from config.errors import InputError, suggestion
from config.line import Line
from config.locations import name_of
from data_contracts.findings import Finding
from data_contracts.input_table import read_table
from data_contracts.tables.growth import DIGS
from data_contracts.tables.matching import OWN_SEGMENTS
from tasks.assess.digs import read_digs
from tasks.assess.stage import Job, Tables

_OFF_LINE_M = 50.0  # a survey starts and ends a little inside the traps
_DEFECT_TABLES = ("anomalies", "lost_anomalies", "cracks", "verdicts")
_FIRST_SIGHTING = r"^(?P<line>.+)/(?:[a-z]+-)?(?P<day>\d{8})-(?P<row>\d+)"


def unknown_lines(job: Job[Line]) -> list[Finding]:
    """Rows of a shared table that name no line of the fleet. They may be meant for this one."""
    line, findings = job.subject, []
    shared = ((line.growth.digs, None, DIGS), (line.segmentation.file, line.segmentation.sheet, OWN_SEGMENTS))
    for location, sheet, table in shared:
        if location and job.fleet_ids:
            ids = read_table(location, table, sheet=sheet, line_ids=job.fleet_ids).values["line_id"].dropna()
            for row, name in ids[~ids.isin(job.fleet_ids)].drop_duplicates().items():
                message = f"{name_of(location)} names the line '{name}', which the fleet lacks. Its rows were not used."
                cure = suggestion(name, sorted(job.fleet_ids))
                findings.append(Finding("error", "unknown_id", message, cure, name_of(location), row, name))
    return findings


def dig_findings(job: Job[Line], tables: Tables) -> Iterator[Finding]:
    """Raises ``InputError`` for work that starts on the line and ends off it."""
    if (digs := read_digs(job)) is None:
        return
    features, file = tables["features"], name_of(str(job.subject.growth.digs))
    for row, name in _unknown_defects(digs.loc[digs["dig_id"].isna(), "anomaly_id"].dropna(), job, tables).items():
        message = f"{file} names the defect '{name}', which no survey of this line has."
        yield Finding("error", "unknown_id", message, "Copy its `anomaly_id`, or give its distance.", file, row, name)
    # A bare list of anomalies does not show where the line ends.
    if not ((features["kind"] == "girth_weld") & ~features["is_derived"].eq(True)).any():
        return
    ends_m = features[["distance_m", "end_m"]]
    start_m, end_m = ends_m.min().min(), ends_m.max().max()
    is_off = (digs[["distance_m", "end_m"]] < start_m - _OFF_LINE_M) | (
        digs[["distance_m", "end_m"]] > end_m + _OFF_LINE_M
    )
    reaches = (digs["distance_m"] <= end_m) & (digs["end_m"] >= start_m)
    extent = f"the line, whose surveys run from {start_m:,.0f} to {end_m:,.0f} m"
    for row in digs.index[is_off.any(axis=1) & reaches]:
        raise InputError(f"{file}, row {row}: the work reaches beyond {extent}. Correct distance_m or end_m.")
    for row in digs.index[is_off["distance_m"] & digs["anomaly_id"].isna()]:
        message = f"A dig of {file} lies off {extent}, so what it found is not used."
        yield Finding("error", "dig_off_line", message, "Check its distance, unit and line.", file, row)


def _unknown_defects(ids: pd.Series, job: Job[Line], tables: Tables) -> pd.Series:
    """A defect that is gone since its repair is in no table of today's, but its id names a row of a survey."""
    for table in (tables[name] for name in _DEFECT_TABLES if name in tables):
        for column in {"anomaly_id", "cluster_id"} & set(table.columns):
            ids = ids[~ids.isin(table[column])]
    if ids.empty:
        return ids
    features, named = tables["features"], ids.str.extract(_FIRST_SIGHTING)
    defects = features[features["kind"] != "girth_weld"]
    rows = pd.MultiIndex.from_arrays([defects["survey_date"], defects["source_row"]])
    wanted = [pd.to_datetime(named["day"], format="%Y%m%d", errors="coerce"), pd.to_numeric(named["row"])]
    return ids[~(pd.MultiIndex.from_arrays(wanted).isin(rows) & (named["line"] == job.subject.id))]
