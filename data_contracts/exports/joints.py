"""What a row takes from its neighbours along the line: its place, its joint and its pipe."""

import numpy as np
import pandas as pd

from config.grades import grades
from data_contracts.checks import is_in_range
from data_contracts.exports.plausibility import LONGEST_JOINT_M, USUAL_JOINT_M
from data_contracts.findings import Finding
from data_contracts.readers.grid import Floats, Mask
from data_contracts.row_findings import Remark, rejections
from data_contracts.tables.surveys import FEATURES

_WALL_CHANGE_REACH_M = 0.5
_COLUMNS = {column.name: column for column in FEATURES.columns}

_OUT_OF_ORDER = Remark(
    "warning",
    "order",
    "The distance is less than that of the row before. Rows were put in order of distance.",
    "Nothing, if the listing is sorted by something else. Otherwise correct the distance.",
)
_THICK_WALL_CARRIED = Remark(
    "warning",
    "register",
    "The row gives no wall, so it takes the last one given, which is thicker than the line's.",
    "Give each row its wall.",
)


def sorted_by_distance(parts: list[pd.DataFrame]) -> tuple[pd.DataFrame, list[Finding]]:
    """All rows by distance. One that has only a joint and an offset is placed from that joint's weld."""
    findings = []
    for part in parts:
        findings += _OUT_OF_ORDER.on_all(part, np.diff(part["distance_m"], prepend=-np.inf) < -1.0, "distance_m")
    rows = pd.concat(parts, ignore_index=True) if len(parts) > 1 else parts[0]
    if rows["distance_m"].hasnans:
        is_weld = rows["kind"] == "girth_weld"
        rows = rows.assign(distance_m=rows["distance_m"].fillna(rows["weld_distance_m"].where(is_weld)))
        welds = rows[is_weld].dropna(subset="joint_number").drop_duplicates("joint_number", keep=False)
        weld_m = rows["weld_distance_m"].fillna(rows["joint_number"].map(welds.set_index("joint_number")["distance_m"]))
        rows = rows.assign(distance_m=rows["distance_m"].fillna(weld_m + rows["weld_offset_m"]))
        is_unplaced = rows["distance_m"].isna().to_numpy()
        cause = "it has no distance, and no listed weld starts its joint"
        findings += rejections(rows, is_unplaced, (rows["kind"] != "girth_weld").to_numpy(), "joint_number", cause)
        rows = rows[~is_unplaced]
    if not rows["distance_m"].is_monotonic_increasing:
        rows = rows.sort_values("distance_m", kind="stable")
    return rows.reset_index(drop=True), findings


def with_pipe_properties(rows: pd.DataFrame, wall_mm: float | None) -> tuple[pd.DataFrame, list[Finding]]:
    """Wall, steel and joint on every row, though the export may give them only where they change."""
    is_weld = (rows["kind"] == "girth_weld").to_numpy()
    stated, findings = {}, []
    for name in ("wall_mm", "measured_wall_mm", "smys_mpa", "smts_mpa", "diameter_mm"):
        column = _COLUMNS[name.removeprefix("measured_")]
        values = rows[name].to_numpy()
        is_valid = is_in_range(values, column)
        # A wrong value would spread along the line, so it is dropped here, ahead of the contract. Zero means none.
        message = f"{column.name} is outside {column.minimum:g} to {column.maximum:g}, and was not used."
        remark = Remark("warning", "range", message, "Correct the cell, or the column's unit.")
        findings += remark.on_each(rows, ~is_valid & (values != 0), name)
        stated[name] = np.where(is_valid, values, np.nan)
    wall = stated["measured_wall_mm"] if np.isnan(stated["wall_mm"]).all() else stated["wall_mm"]
    is_change = rows["is_wall_change"].to_numpy()
    is_fitting = (rows["kind"].isin(("other", "repair")) | rows["landmark"].notna()).to_numpy() & ~is_change
    is_fitting |= _starts_fitting(rows, is_weld)
    is_blank = np.isnan(wall)
    wall = _along_pipe(_moved_to_welds(wall, rows, is_weld), is_weld | is_change, is_fitting, wall_mm)
    if wall_mm and not (is_weld | is_change).any():
        findings += _THICK_WALL_CARRIED.on_all(rows, is_blank & ~is_fitting & (wall > 1.05 * wall_mm), "distance_m")
    wall = pd.Series(wall).fillna(wall_mm) if wall_mm else pd.Series(wall).bfill()
    smys, smts = (_along_pipe(stated[name], is_weld, is_fitting, None) for name in ("smys_mpa", "smts_mpa"))
    return rows.assign(
        wall_mm=wall,
        smys_mpa=smys,
        smts_mpa=np.where(np.isnan(smts) | (smts <= smys), _tensile_strength(smys), smts),
        diameter_mm=_filled_downstream(stated["diameter_mm"], is_weld),
        **_joints(rows, is_weld),
    ), findings


def _last_upstream(is_source: Mask) -> np.ndarray:
    """For each row, the position of the last source at or before it; -1 if there is none."""
    return np.maximum.accumulate(np.where(is_source, np.arange(len(is_source)), -1))


def _filled_downstream(values: Floats, is_weld: Mask) -> Floats:
    """Each value carried downstream: a weld's through its joint, and otherwise the last one given."""
    is_missing = np.isnan(values)
    if is_missing.all() or not is_missing.any():
        return values
    padded = np.append(values, np.nan)
    from_weld, from_any = padded[_last_upstream(is_weld)], padded[_last_upstream(~is_missing)]
    return np.where(is_missing & ~np.isnan(from_weld), from_weld, from_any)


def _starts_fitting(rows: pd.DataFrame, is_weld: Mask) -> Mask:
    """The welds whose joint is a valve or a tee: it holds one, and is shorter than a length of pipe."""
    starts, welds = np.zeros(len(rows), dtype=bool), np.flatnonzero(is_weld)
    is_short = np.diff(rows["distance_m"].to_numpy()[welds], append=np.inf) < USUAL_JOINT_M[0]
    holding = _last_upstream(is_weld)[rows["landmark"].isin(("valve", "tee"))]
    starts[np.intersect1d(welds[is_short], holding)] = True
    return starts


def _along_pipe(values: Floats, is_weld: Mask, is_fitting: Mask, usual: float | None) -> Floats:
    """The same, but a valve's or a sleeve's thicker wall or stronger steel is its own, and not the next pipe's."""
    carried = _filled_downstream(values, is_weld)
    if np.isnan(values[is_fitting]).all() or not np.isnan(values).any():
        return carried
    of_pipe = pd.Series(_filled_downstream(np.where(is_fitting, np.nan, values), is_weld))
    of_pipe = of_pipe.fillna(usual) if usual else of_pipe.bfill()
    return np.where(np.isnan(values) & ~np.isnan(carried), np.fmin(carried, of_pipe), carried)


def _moved_to_welds(wall: Floats, rows: pd.DataFrame, is_weld: Mask) -> Floats:
    """A change of wall that is logged just past a weld belongs to that weld's joint."""
    if not rows["is_wall_change"].any():
        return wall
    weld, distance = _last_upstream(is_weld), rows["distance_m"].to_numpy()
    is_moved = rows["is_wall_change"].to_numpy() & (weld >= 0) & (distance - distance[weld] <= _WALL_CHANGE_REACH_M)
    is_moved &= np.isnan(wall[weld])
    moved = wall.copy()
    moved[weld[is_moved]] = wall[is_moved]
    return moved


def _joints(rows: pd.DataFrame, is_weld: Mask) -> dict[str, object]:
    weld, distance = _last_upstream(is_weld), rows["distance_m"].to_numpy()
    number, stated = rows["joint_number"], rows["weld_offset_m"].to_numpy()
    # A number reaches only to the next weld: the joint after an unnumbered weld is another one.
    source = _last_upstream(number.notna().to_numpy() | is_weld)
    offset = np.where(weld >= 0, distance - distance[weld], np.nan).round(9)
    return {
        "joint_number": number.array.take(source, allow_fill=True) if number.hasnans else number,
        "weld_offset_m": np.where(is_weld, 0.0, np.where(stated <= LONGEST_JOINT_M, stated, offset)),
    }


def _tensile_strength(smys_mpa: Floats) -> Floats:
    """That of the strongest grade that the yield strength reaches; in proportion beyond the ends of the list."""
    if np.isnan(smys_mpa).all():
        return smys_mpa
    yields, tensiles = np.array(sorted(set(grades().values()))).T
    grade = np.maximum(np.searchsorted(yields, smys_mpa * 1.01, side="right") - 1, 0)
    is_listed = (smys_mpa * 1.01 >= yields[0]) & (smys_mpa <= yields[-1] * 1.01)
    return np.where(is_listed, tensiles[grade], smys_mpa * tensiles[grade] / yields[grade])
