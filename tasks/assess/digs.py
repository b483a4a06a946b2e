"""Reading the table of digs and repairs, and finding each row's place on the line."""

import numpy as np
import pandas as pd

from config.errors import InputError
from config.line import Line
from config.locations import name_of
from data_contracts.denials import denied_rows
from data_contracts.findings import Finding
from data_contracts.input_table import InputTable, read_table
from data_contracts.notes import note
from data_contracts.remarks import unread_remarks
from data_contracts.tables.growth import DIGS
from engine.arrays import Floats, Ints, floats
from tasks.assess.history import History, survey_of
from tasks.assess.numbered_results import by_defect, filled_in, is_silent
from tasks.assess.stage import Job, Tables

CHAINAGE_READS = {
    "matches": ("kind", "earlier_date", "earlier_row", "later_date", "later_row"),
    "features": ("survey_date", "kind", "source_row", "distance_m"),
}
REACH_M = 0.5  # how far from a given distance its anomaly may lie
_NOT_METAL_LOSS = "/(?:crack|flaw|dent|other)-"
_PLACES = ["anomaly_id", "distance_m"]
SAME_PLACE_M = 0.005
_COVERS = ("sleeve", "wrap", "shell", "clamp")
_LONGEST_COVER_M = 100.0


def read_digs(job: Job[Line]) -> pd.DataFrame | None:
    """The depths measured and the repairs made: `read_results`, less what was not found."""
    digs = read_results(job)
    return None if digs is None else digs[~digs["is_nothing_found"] & digs[_PLACES].notna().any(axis=1)]


def read_results(job: Job[Line]) -> pd.DataFrame | None:
    """The line's digs up to the assessment date, in date order and indexed by source row, which may repeat."""
    location = job.subject.growth.digs
    if location is None:
        return None
    table = read_table(location, DIGS, line_ids=job.fleet_ids)
    digs = table.values
    # An anomaly's id starts with its line's.
    of_id = digs["anomaly_id"].fillna(digs["dig_id"]).str.extract("^([^/]+)/", expand=False)
    digs = digs.assign(line_id=digs["line_id"].fillna(of_id.where(of_id.isin(job.fleet_ids))))
    digs = digs[digs["line_id"].isna() | (digs["line_id"] == job.subject.id)]
    undone, digs = digs[digs["status"] != "done"], filled_in(digs[digs["status"] == "done"], job.subject.id)
    covered_m = (digs["end_m"] - digs["distance_m"]).where(digs["repair_type"].isin(_COVERS))
    faults = {
        "date is empty. Give the day of the work": digs["date"].isna(),
        "it has no place. Give anomaly_id or distance_m": digs[[*_PLACES, "dig_id"]].isna().all(axis=1),
        "end_m needs a distance_m at or before it": digs["end_m"].notna() & ~(digs["distance_m"] <= digs["end_m"]),
        f"no sleeve, wrap or clamp is over {_LONGEST_COVER_M:g} m long. Correct distance_m or end_m": (
            covered_m > _LONGEST_COVER_M
        ),
        "it says nothing. Give field_depth_pct, field_depth_mm or repair_type, or the result 'nothing found'": (
            is_silent(digs)
        ),
        "it says that nothing was found, but gives a depth. Clear one of them": (
            digs["is_nothing_found"] & (digs[["field_depth_pct", "field_depth_mm"]] > 0).any(axis=1)
        ),
    }
    for cure, is_wrong in faults.items():
        if is_wrong.any():
            raise InputError(f"{location}, row {is_wrong.idxmax()}: {cure}.")
    digs = _without_denied_work(digs, table, name_of(location))
    is_later = digs["date"] > pd.Timestamp(job.as_of)
    for rows, why in ((undone, "planned or cancelled"), (digs[is_later], "dated after the assessment")):
        if len(rows):
            message = f"Digs that are {why} earn no credit: {len(rows):,}, from this row on."
            note(Finding("info", "dig_not_done", message, "Nothing.", name_of(location), rows.index[0]))
    return by_defect(digs[~is_later], job.digs, location).sort_values("date", kind="stable")


def _without_denied_work(digs: pd.DataFrame, table: InputTable, file: str) -> pd.DataFrame:
    """A depth that was measured stands, even where the repair may not have been made."""
    claims = digs["repair_type"].mask(digs["is_nothing_found"], "result").reindex(table.written.index)
    is_denied, findings = denied_rows(table.written[table.unused], claims, file, needs_subject="status" in table.given)
    said = table.values[["result", "description", "comment"]]
    is_unsaid, remarks = denied_rows(said, claims, file, needs_subject=True)
    stands = ~digs.index.isin(claims.index[is_denied | is_unsaid])
    texts = pd.concat([table.written[table.unused], said], axis=1)
    for finding in (*findings, *remarks, *unread_remarks(texts, digs["repair_type"][stands], file)):
        note(finding)
    digs = digs.assign(
        repair_type=digs["repair_type"].where(stands), is_nothing_found=digs["is_nothing_found"] & stands
    )
    return digs[~is_silent(digs)]


def with_places(digs: pd.DataFrame, history: History, tables: Tables) -> pd.DataFrame:
    """Digs of metal loss, with ``survey`` (the last before each, or the first) and ``anomaly`` (its row, or -1)."""
    is_other = digs["anomaly_id"].str.contains(_NOT_METAL_LOSS, na=False)
    # A dent that is given a place may have metal loss there too.
    digs = digs[~is_other | (digs["anomaly_id"].str.contains("/dent-", na=False) & digs["distance_m"].notna())]
    anomaly = pd.Index(tables["anomalies"]["anomaly_id"]).get_indexer(digs["anomaly_id"])
    digs = digs.assign(survey=np.maximum(survey_of(history.dates, digs, "date"), 0), anomaly=anomaly)
    # Not all that lay in a repaired ditch is seen again.
    has_depth = digs[["field_depth_pct", "field_depth_mm"]].notna().any(axis=1)
    return digs[(anomaly >= 0) | has_depth | digs["dig_id"].isna() | digs["distance_m"].notna()]


def at_place(distance_m: Floats, start_m: float, end_m: float) -> Ints:
    """Those that start within a stretch or, if it has no end, the nearest within ``REACH_M``."""
    if not np.isnan(end_m):
        return np.flatnonzero((distance_m >= start_m - SAME_PLACE_M) & (distance_m <= end_m + SAME_PLACE_M))
    gap = np.abs(distance_m - start_m)
    return np.flatnonzero(gap <= min(gap.min(initial=REACH_M) + SAME_PLACE_M, REACH_M))


def in_latest_chainage(distance_m: Floats, survey: Ints, history: History, tables: Tables) -> Floats:
    """Carry each distance from its survey to the latest, by the features matched around it. NaN if there are none."""
    matches, features = tables["matches"], tables["features"]
    distance_m = distance_m.copy()
    for step in range(survey.min(initial=len(history.dates)), len(history.dates) - 1):
        earlier, later = history.dates[step], history.dates[step + 1]
        pairs = matches[(matches["earlier_date"] == earlier) & (matches["later_date"] == later)]
        before = _distances(features, earlier, pairs["kind"], pairs["earlier_row"])
        after = _distances(features, later, pairs["kind"], pairs["later_row"])
        distance_m[survey <= step] = _carried(distance_m[survey <= step], before, after)
    return distance_m


def _distances(features: pd.DataFrame, day: pd.Timestamp, kinds: pd.Series, rows: pd.Series) -> Floats:
    """Welds may come from a file of their own, so a row number alone does not name a feature."""
    survey = features[features["survey_date"] == day]
    keys = [survey["kind"] == "girth_weld", survey["source_row"]]
    distances = survey["distance_m"].groupby(keys).first()
    return floats(distances.reindex(pd.MultiIndex.from_arrays([kinds == "girth_weld", rows])))


def _carried(distance_m: Floats, before: Floats, after: Floats) -> Floats:
    known = ~np.isnan(before + after)
    if np.count_nonzero(known) < 2:
        return np.full(len(distance_m), np.nan)
    order = np.argsort(before[known])
    before, after = before[known][order], after[known][order]
    direction = np.sign(after[-1] - after[0])
    return direction * distance_m + np.interp(distance_m, before, after - direction * before)
