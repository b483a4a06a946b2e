"""Confirming by their values what the columns that refer to a weld are. Their headers are much alike."""

import numpy as np
import pandas as pd

from data_contracts.exports.events import DEFECT_KINDS
from data_contracts.exports.plausibility import LONGEST_JOINT_M
from data_contracts.findings import Finding
from data_contracts.row_findings import Remark

_SLACK_M = 0.3
_MAP_IT = "If that is wrong, map `columns.weld_offset` or `columns.weld_distance`."

_IS_POSITION = Remark(
    "info", "inferred_column", "The column taken for an offset holds the weld's own distance, and was read so.", _MAP_IT
)
_IS_OFFSET = Remark(
    "info", "inferred_column", "The column taken for a weld's distance holds offsets from it, and was read so.", _MAP_IT
)
_IS_RELATIVE = Remark(
    "info", "inferred_column", "The distances are from each joint's weld, and were added to that weld's.", _MAP_IT
)
_IS_DOWNSTREAM = Remark(
    "info", "inferred_column", "The offsets are to the downstream weld, and were turned into upstream ones.", _MAP_IT
)
_NO_OFFSETS = Remark(
    "warning",
    "weld_offset",
    "Most offsets do not fit the welds or their joints, so they were not used.",
    "Check the column's meaning and unit.",
)
_BEYOND_JOINT = Remark("warning", "weld_offset", "The offset is longer than its joint.", "Correct one of them.")
_SHARED_CLOCK = Remark(
    "info",
    "inferred_column",
    "The seam's clock position changes within joints, so on a defect's row it was read as the defect's.",
    "If that is wrong, map `columns.clock`.",
)


def with_confirmed_offsets(rows: pd.DataFrame) -> tuple[pd.DataFrame, list[Finding]]:
    """One sheet's rows, with `weld_offset_m` from the upstream weld and `weld_distance_m` that weld's place."""
    distance, offset, position = rows["distance_m"], rows["weld_offset_m"], rows["weld_distance_m"]
    if offset.isna().all() and position.isna().all():
        return rows, []
    if position.isna().all() and _fits_listed_welds(rows):
        return rows, []
    is_judged = (rows["kind"] != "girth_weld") & distance.notna() & ~rows["is_settled"]
    findings = []

    def remark(said: Remark, column: pd.Series) -> None:
        findings.extend(said.on_all(rows, column.notna() & (column.notna().cumsum() == 1), "distance_m"))

    none = pd.Series(np.nan, rows.index)
    is_relative = _fits_joint(distance) & (position > distance + _SLACK_M)
    if offset.isna().all() and position.max() > LONGEST_JOINT_M and _mostly(is_relative, is_judged):
        remark(_IS_RELATIVE, distance)
        distance, offset = (position + distance).round(9), distance
        rows = rows.assign(distance_m=distance)
    elif _mostly(_fits_joint(position.abs()) & ~_fits_joint(distance - position), is_judged & position.notna()):
        remark(_IS_OFFSET, position)
        offset, position = offset.fillna(position.abs()), none
    elif _are_positions(offset[is_judged].dropna(), distance):
        remark(_IS_POSITION, offset)
        offset, position = none, position.fillna(offset)
    offset = offset.fillna((distance - position).round(9).where(_fits_joint(distance - position)).clip(lower=0))

    is_judged &= offset.notna()
    after, before = _gaps_to_welds(rows, is_judged, offset)
    slack = _SLACK_M + rows["length_mm"].fillna(0) / 1e3
    if _mostly((offset - after).abs() > slack, is_judged & after.notna()):
        if _mostly((offset - before).abs() <= slack, is_judged & before.notna()):
            remark(_IS_DOWNSTREAM, offset)
            is_listed = (rows["kind"] == "girth_weld").any()
            offset = none if is_listed else (rows["joint_length_m"] - offset).round(9).clip(lower=0)
        elif (rows["kind"] == "girth_weld").any() and _mostly(_fits_joint(after), is_judged):
            remark(_NO_OFFSETS, offset)
            offset = none
    is_beyond = is_judged & (offset > rows["joint_length_m"].where(rows["joint_length_m"] > 0) + slack)
    if _mostly(is_beyond | (offset > LONGEST_JOINT_M), is_judged & offset.notna()):
        remark(_NO_OFFSETS, offset)
        offset = none
    else:
        findings += _BEYOND_JOINT.on_all(rows, is_beyond, "weld_offset_m")
    return rows.assign(weld_offset_m=offset, weld_distance_m=position), findings


def _fits_listed_welds(rows: pd.DataFrame) -> bool:
    """The usual case, which needs no inquiry: each offset leads back to the weld before, within its joint's length."""
    is_weld = (rows["kind"] == "girth_weld").to_numpy()
    distance, offset, length = (rows[name].to_numpy() for name in ("distance_m", "weld_offset_m", "joint_length_m"))
    welds_m, is_judged = np.sort(distance[is_weld]), ~is_weld & ~np.isnan(offset)
    distance, offset, length = distance[is_judged], offset[is_judged], length[is_judged]
    after = distance - np.r_[np.nan, welds_m][np.searchsorted(welds_m, distance, side="right")]
    fits = (np.abs(offset - after) <= _SLACK_M) & (offset <= LONGEST_JOINT_M) & ~(offset > length)
    return bool(fits.all())


def with_confirmed_clocks(rows: pd.DataFrame) -> tuple[pd.DataFrame, list[Finding]]:
    """A joint has one seam. One column may give its clock position on a weld's row, and the defect's on the others."""
    seam, is_weld = rows["seam_clock_deg"], rows["kind"] == "girth_weld"
    if rows["clock_deg"].notna().any() or seam.isna().all():
        return rows, []
    of_joint = seam.where(is_weld).ffill()
    is_defect = rows["kind"].isin(DEFECT_KINDS) & seam.notna()
    if not _mostly(seam != of_joint, is_defect & of_joint.notna()):
        return rows, []
    findings = _SHARED_CLOCK.on_all(rows, is_defect, "seam_clock_deg")
    return rows.assign(clock_deg=seam.where(~is_weld), seam_clock_deg=seam.where(is_weld)), findings


def _mostly(holds: pd.Series, among: pd.Series) -> bool:
    return bool((holds & among).sum() > among.sum() / 2)


def _fits_joint(length_m: pd.Series) -> pd.Series:
    return length_m.between(-_SLACK_M, LONGEST_JOINT_M)


def _are_positions(values: pd.Series, distance: pd.Series) -> bool:
    """A weld's place lies just upstream of each row, and is too great for an offset or is shared by a joint's rows."""
    distance = distance[values.index]
    if values.empty or _fits_joint(distance - values).mean() < 0.9:
        return False
    is_shared = (values.duplicated() & ~distance.round(1).duplicated() & (values > 0)).any()
    rises = values[distance.sort_values().index].is_monotonic_increasing
    return bool(rises and (values.max() > LONGEST_JOINT_M or is_shared))


def _gaps_to_welds(rows: pd.DataFrame, is_judged: pd.Series, offset: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Each row's distance from the weld before and to the next: as listed, or as its joint's first row implies."""
    distance = rows["distance_m"]
    welds_m = np.sort(distance[rows["kind"] == "girth_weld"].dropna())
    if len(welds_m):
        at = np.searchsorted(welds_m, distance, side="right")
        return distance - np.r_[np.nan, welds_m][at], np.r_[welds_m, np.nan][at] - distance
    joint = rows["joint_number"].where(is_judged)
    is_later = joint.duplicated() & joint.notna()
    upstream, downstream = ((distance + sign * offset).groupby(joint).transform("first") for sign in (-1, 1))
    is_apart = is_later & ((distance - distance.groupby(joint).transform("first")).abs() > _SLACK_M)
    return (distance - upstream).where(is_apart), (downstream - distance).where(is_apart)
