"""Rows that describe what other rows already do: clusters beside their members, and duplicates."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from data_contracts.findings import Finding
from data_contracts.readers.grid import Floats, Indices
from data_contracts.row_findings import Remark

_SLACK_M = 0.02
_SLACK_DEG = 10.0
_UNKNOWN_ARC_DEG = 45.0
_MOST_MEMBERS = 2000  # keeps the search linear; any beyond it are simply counted as well
_JOINING_WALLS = 6
_PLACE_AND_SIZE = ["distance_m", "depth_pct", "length_mm", "width_mm", "clock_deg"]
_SAME_WELD_M = 0.005

_PARENT = Remark(
    "info",
    "cluster",
    "The cluster's members are listed too, and make up its depth and length. They are counted in its place.",
    "Nothing.",
)
_MEMBER = Remark(
    "info",
    "cluster",
    "Its cluster is longer or deeper than its members would make it, and is counted in their place.",
    "Nothing.",
)
_SAME_WELD = Remark("warning", "duplicate", "A second weld at the same distance is not counted.", "Delete one row.")
_SAME_DEFECT = Remark(
    "warning",
    "duplicate",
    "Another row has the same place and size. Both are counted, since they may be two defects.",
    "Delete one, if they are the same.",
)


class _Boxes(NamedTuple):
    start_m: Floats
    end_m: Floats
    depth: Floats
    clock_deg: Floats
    width_deg: Floats
    gap_m: Floats  # within which the usual interaction rule joins two boxes
    gap_deg: Floats


def without_duplicates(rows: pd.DataFrame, diameter_mm: float | None) -> tuple[pd.DataFrame, list[Finding]]:
    """Adds `is_counted`. A row that is not counted stays, with the kind `other`."""
    is_parent, is_member, is_twin, is_same = (np.zeros(len(rows), dtype=bool) for _ in range(4))
    if rows["is_cluster"].any():
        boxes = _boxes(rows, diameter_mm)
        for parent, members in _clusters(rows, boxes).items():
            if _members_account_for_cluster(boxes, members, parent):
                is_parent[parent] = True
            else:
                is_member[members[boxes.depth[members] <= boxes.depth[parent]]] = True
    steps, welds = np.diff(rows["distance_m"]), np.flatnonzero(rows["kind"] == "girth_weld")
    is_twin[welds[1:]] = np.diff(rows["distance_m"].to_numpy()[welds]) < _SAME_WELD_M
    is_counted = ~(is_parent | is_member | is_twin | rows["is_left_out"].to_numpy())
    if (steps == 0).any():
        is_compared = is_counted & rows["depth_pct"].notna().to_numpy()
        is_compared &= np.r_[False, steps == 0] | np.r_[steps == 0, False]
        is_same[is_compared] = rows[_PLACE_AND_SIZE][is_compared].duplicated()
    kind = rows["kind"] if is_counted.all() else rows["kind"].where(is_counted, "other")
    return rows.assign(kind=kind, is_counted=is_counted), [
        *_PARENT.on_all(rows, is_parent, "event"),
        *_MEMBER.on_all(rows, is_member, "event"),
        *_SAME_WELD.on_each(rows, is_twin, "distance_m"),
        *_SAME_DEFECT.on_each(rows, is_same, "distance_m"),
    ]


def _boxes(rows: pd.DataFrame, diameter_mm: float | None) -> _Boxes:
    degrees_per_mm = 360 / np.pi / rows["diameter_mm"].fillna(diameter_mm or np.nan)
    gap_mm = _JOINING_WALLS * rows["wall_mm"]
    columns = (
        rows["distance_m"],
        rows["distance_m"] + rows["length_mm"].fillna(0) / 1e3,
        rows["depth_pct"].fillna(rows["depth_mm"]),
        rows["clock_deg"],
        rows["width_mm"] * degrees_per_mm,
        gap_mm / 1e3,
        gap_mm * degrees_per_mm,
    )
    return _Boxes(*(column.to_numpy() for column in columns))


def _members_account_for_cluster(boxes: _Boxes, members: Indices, parent: int) -> bool:
    """Whether the members, once joined again by the usual rule, are as deep and nearly as long as their cluster."""
    reach, width = np.maximum.accumulate(boxes.end_m[members]), boxes.width_deg[members]
    aside = _apart_deg(np.diff(boxes.clock_deg[members])) - (width[1:] + width[:-1]) / 2
    is_broken = (boxes.start_m[members][1:] - reach[:-1] > boxes.gap_m[parent]) | (aside > boxes.gap_deg[parent])
    is_as_long = reach[-1] - boxes.start_m[members[0]] >= 0.9 * (boxes.end_m[parent] - boxes.start_m[parent])
    return bool(is_as_long and boxes.depth[members].max() >= boxes.depth[parent] and not is_broken.any())


def _apart_deg(difference_deg: Floats) -> Floats:
    return np.abs((difference_deg + 180) % 360 - 180)


def _clusters(rows: pd.DataFrame, boxes: _Boxes) -> dict[int, Indices]:
    """The members of each cluster: those that bear its name, or else those inside its box.

    A vendor lists members for all clusters or for none. Where few boxes hold any, those are neighbours by chance.
    """
    is_loss = rows["kind"].isin(("metal_loss", "manufacturing")).to_numpy()
    is_cluster = rows["is_cluster"].to_numpy() & is_loss
    singles = np.flatnonzero(is_loss & ~is_cluster)
    names, surface = rows["cluster_name"].to_numpy(dtype=object), pd.factorize(rows["surface"])[0]
    by_name, starts = pd.Series(singles).groupby(names[singles]).indices, boxes.start_m[singles]
    named, boxed = {}, {}
    for parent in np.flatnonzero(is_cluster).tolist():
        if names[parent] in by_name:
            named[parent] = singles[by_name[names[parent]]]
            continue
        along = np.searchsorted(starts, [boxes.start_m[parent] - _SLACK_M, boxes.end_m[parent] + _SLACK_M])
        near = singles[slice(*along)][:_MOST_MEMBERS]
        # A cluster's clock position may be its edge, its centre or its deepest point.
        reach = np.nan_to_num(boxes.width_deg[parent] + _SLACK_DEG, nan=_UNKNOWN_ARC_DEG)
        is_aside = _apart_deg(boxes.clock_deg[near] - boxes.clock_deg[parent]) > reach
        is_opposite = (surface[near] != surface[parent]) & (surface[near] >= 0) & (surface[parent] >= 0)
        inside = near[~is_aside & ~is_opposite & (boxes.end_m[near] <= boxes.end_m[parent] + 2 * _SLACK_M)]
        if len(inside) > 1 or (boxes.depth[inside] == boxes.depth[parent]).any():
            boxed[parent] = inside
    return named | (boxed if 2 * len(boxed) >= is_cluster.sum() - len(named) else {})
