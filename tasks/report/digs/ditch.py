"""What lies in and around the ditch of a dig, gathered from a line's published tables."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from data_contracts.arrow_tables import is_among, merged
from tasks.report.line_view import LineView

Row = dict[str, Any]

_OF_METAL_LOSS = ["anomaly_id", "surface", "safe_pressure_mpa"]
_NEIGHBOURS = 2  # joints on each side
_SAME_WELD_M = 0.05
_NEAR_M = 12.0  # about a joint


@dataclass(frozen=True)
class Ditch:
    dig: Row  # of `dig_register`
    joints: list[Row]  # those dug and their neighbours, with `start_m`, `end_m`, `next_number` and `is_dug`
    landmarks: list[Row]  # the nearest marker and valve on each side, with `is_upstream`
    defects: list[Row]  # each with its `earlier` readings
    repairs: list[Row]  # as the survey saw them
    results: list[Row]  # of `dig_results`
    position: tuple[float, float, bool] | None  # latitude, longitude, and whether they are the defect's own

    @property
    def dug_joints(self) -> list[Row]:
        return [joint for joint in self.joints if joint["is_dug"]]


def records(rows: pd.DataFrame) -> list[Row]:
    """Plain rows, with None for whatever is missing."""
    if not len(rows):
        return []
    names = rows.columns.tolist()
    columns = [column.to_numpy(dtype=object, na_value=None).tolist() for _, column in rows.items()]
    return [dict(zip(names, cells, strict=True)) for cells in zip(*columns, strict=True)]


def ditches(view: LineView, digs: pd.DataFrame) -> Iterator[Ditch]:
    """``digs`` are rows of `dig_register`."""
    features = view["features"]
    features = features[features["survey_date"] == view.line["last_survey_date"]].sort_values("distance_m")
    welds = features[features["kind"] == "girth_weld"]
    welds = welds[np.diff(welds["distance_m"], prepend=-np.inf) > _SAME_WELD_M]
    welds_m = welds["distance_m"].to_numpy()
    shown = {number for extent in _extents(digs) for number in _joint_numbers(welds_m, *extent)[0]}
    numbers = sorted(shown | {number + 1 for number in shown})
    weld_rows = dict(zip(numbers, records(welds.iloc[numbers]), strict=True))
    landmarks = records(features[features["landmark"].isin(["marker", "valve"])])
    repairs = records(features[features["kind"] == "repair"])
    route = features[["distance_m", "latitude_deg", "longitude_deg"]].dropna().to_numpy(dtype=float)
    defects, results = _defects_by_dig(view, digs), records(view["dig_results"])

    for dig in records(digs):
        start_m, end_m, own = dig["start_m"], dig["end_m"], defects[dig["dig_id"]]
        near_m = start_m - _NEAR_M, end_m + _NEAR_M
        ids = {defect["anomaly_id"] for defect in own}
        yield Ditch(
            dig,
            _joints(weld_rows, welds_m, start_m, end_m),
            list(_nearest_landmarks(landmarks, start_m)),
            own,
            [row for row in repairs if _overlaps(row["distance_m"], row["end_m"], *near_m)],
            [row for row in results if row["anomaly_id"] in ids or _overlaps(row["start_m"], row["end_m"], *near_m)],
            _position(dig, route),
        )


def _extents(digs: pd.DataFrame) -> Iterator[tuple[float, float]]:
    return zip(digs["start_m"], digs["end_m"], strict=True)


def _overlaps(start_m: float | None, end_m: float | None, from_m: float, to_m: float) -> bool:
    return start_m is not None and start_m <= to_m and (end_m or start_m) >= from_m


def _defects_by_dig(view: LineView, digs: pd.DataFrame) -> dict[str, list[Row]]:
    """All that the ditch lays bare, be it repaired, or only partly within it."""
    defects = view["defects"]
    order = np.argsort(defects["distance_m"].to_numpy(), kind="stable")
    start_m, end_m = defects["distance_m"].to_numpy()[order], defects["end_m"].to_numpy()[order]
    places = [order[(start_m <= to_m) & (end_m >= from_m)] for from_m, to_m in _extents(digs)]
    rows = defects.iloc[np.concatenate(places)].assign(dig_id=digs["dig_id"].repeat(list(map(len, places))).array)
    extra = [name for name in _OF_METAL_LOSS if name == "anomaly_id" or name not in rows]
    pits = view["anomalies"][extra]
    rows = merged(rows, pits[is_among(pits["anomaly_id"], rows["anomaly_id"])], ["anomaly_id"], "left")

    history = view["history"]
    history = history.loc[
        is_among(history["anomaly_id"], rows["anomaly_id"]), ["anomaly_id", "survey_date", "depth_pct"]
    ]
    readings, by_dig = defaultdict(list), defaultdict(list)
    for reading in records(history.sort_values("survey_date")):
        readings[reading["anomaly_id"]].append(reading)
    readings.update(_readings_by_matches(view, rows[rows["kind"].isin(["dent", "crack"])]))
    for row in records(rows):
        earlier = [each for each in readings[row["anomaly_id"]] if each["survey_date"] < row["measured_on"]]
        by_dig[row["dig_id"]].append(row | {"earlier": earlier})
    return by_dig


def _readings_by_matches(view: LineView, defects: pd.DataFrame) -> Iterator[tuple[str, list[Row]]]:
    """Of dents and cracks, which `history` does not follow."""
    if defects.empty:
        return
    matches, features = (rows[rows["kind"].isin(["dent", "crack"])] for rows in (view["matches"], view["features"]))
    seen = {(row["survey_date"], row["source_row"]): row for row in records(features)}
    before = {(m["later_date"], m["later_row"]): (m["earlier_date"], m["earlier_row"]) for m in records(matches)}
    for defect in records(defects[~defects["anomaly_id"].str.contains("/flaw-")]):
        sighting, readings = (defect["measured_on"], defect["source_row"]), []
        while sighting in before and (sighting := before[sighting]) in seen:
            readings.append(seen[sighting])
        yield defect["anomaly_id"], readings


def _joint_numbers(welds_m: np.ndarray, start_m: float, end_m: float) -> tuple[range, range]:
    """The joints that a sheet shows, and those of them that are dug. Each is counted by its upstream weld."""
    first, last = int(np.searchsorted(welds_m, start_m, side="right")) - 1, int(np.searchsorted(welds_m, end_m)) - 1
    return range(max(first - _NEIGHBOURS, 0), min(last + _NEIGHBOURS + 1, len(welds_m) - 1)), range(first, last + 1)


def _joints(welds: dict[int, Row], welds_m: np.ndarray, start_m: float, end_m: float) -> list[Row]:
    shown, dug = _joint_numbers(welds_m, start_m, end_m)
    return [
        welds[number]
        | {
            "start_m": welds_m[number],
            "end_m": welds_m[number + 1],
            "next_number": welds[number + 1]["joint_number"],
            "is_dug": number in dug,
        }
        for number in shown
    ]


def _nearest_landmarks(landmarks: list[Row], at_m: float) -> Iterator[Row]:
    for kind in ("marker", "valve"):
        own = [row for row in landmarks if row["landmark"] == kind]
        before = sum(row["distance_m"] <= at_m for row in own)
        for is_upstream, side in ((True, own[:before][-1:]), (False, own[before:][:1])):
            yield (side[0] if side else {"landmark": kind, "distance_m": None}) | {"is_upstream": is_upstream}


def _position(dig: Row, route: np.ndarray) -> tuple[float, float, bool] | None:
    """Only positions that the export gives are used: a guessed one could send a crew to the wrong field."""
    if dig["latitude_deg"] is not None and dig["longitude_deg"] is not None:
        return dig["latitude_deg"], dig["longitude_deg"], True
    away_m = np.abs(route[:, 0] - dig["start_m"])
    if len(route) and away_m.min() <= _NEAR_M:
        return route[away_m.argmin(), 1], route[away_m.argmin(), 2], False
    return None
