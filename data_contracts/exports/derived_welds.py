"""The girth welds that a listing implies where it lists none: a row's distance less its offset is one."""

import numpy as np
import pandas as pd

from data_contracts.findings import Finding
from data_contracts.readers.grid import Floats, Mask
from data_contracts.row_findings import Remark

# Rows of one joint imply its weld to within their rounding, and half a length if the offset is to their middle.
_SAME_WELD_M = 0.5
_OF_THE_JOINT = ["survey_date", "file", "wall_mm", "diameter_mm", "smys_mpa", "smts_mpa"]

_DISAGREE = Remark(
    "warning",
    "weld_offset",
    "Rows of one joint put its weld in different places, so no weld was derived from them.",
    "Check that the offset is from the upstream weld, and its unit.",
)


def with_derived_welds(rows: pd.DataFrame, last_row: int) -> tuple[pd.DataFrame, list[Finding]]:
    """Adds `is_derived`, and the welds at both ends of each joint that a row lies in. They follow ``last_row``."""
    rows = rows.assign(is_derived=False)
    is_weld = (rows["kind"] == "girth_weld").to_numpy()
    distance_m, given_m = rows["distance_m"].to_numpy(), rows["weld_distance_m"].to_numpy()
    listed_m = distance_m[is_weld]
    implied_m = np.where(np.isnan(given_m), distance_m - rows["stated_offset_m"].to_numpy(), given_m)
    # An offset alone may be from either weld: it takes a joint's number or length to confirm it.
    has_joint = (rows["joint_number"].notna() | rows["joint_length_m"].notna()).to_numpy()
    is_witness = ~np.isnan(implied_m) & has_joint & ~is_weld
    # A full tally gives offsets too, and the few that miss a weld are no reason to add one.
    if _is_near(implied_m[is_witness], listed_m).sum() >= is_witness.sum() / 2:
        return rows, []
    witnesses = rows.assign(implied_m=implied_m)[is_witness]
    joints, is_at_odds = _joints(witnesses)
    findings = _DISAGREE.on_all(witnesses, is_at_odds, "stated_offset_m")
    if is_at_odds.mean() > 0.5:
        return rows, findings
    starts = joints.assign(distance_m=joints["implied_m"])
    ends = joints.assign(distance_m=joints["implied_m"] + joints["joint_length_m"])
    ends = ends[ends["joint_length_m"] > 0].drop(columns=["joint_number", "joint_length_m"])
    ends = ends[~_is_near(ends["distance_m"].to_numpy(), starts["distance_m"].to_numpy())]
    welds = pd.concat([starts, ends]).drop(columns="implied_m").sort_values("distance_m")
    welds = welds[~_is_near(welds["distance_m"].to_numpy(), listed_m)]
    welds = welds.assign(
        **dict.fromkeys(rows.select_dtypes(bool).columns, False)
        | {"is_derived": True, "kind": "girth_weld", "weld_offset_m": 0.0},
        distance_m=welds["distance_m"].round(4),
        source_row=last_row + 1 + np.arange(len(welds)),
    )
    message = (
        f"The welds are not listed, so {len(welds):,} were derived from the rows' offsets and joint lengths. "
        "Joints with no row stay unknown."
    )
    cure = "Nothing, or name a list of all welds as `weld_file`."
    whole = pd.concat([welds, rows], ignore_index=True)[rows.columns].astype(rows.dtypes)
    findings.append(Finding("info", "welds_derived", message, cure, rows["file"].iat[0]))
    return whole.sort_values("distance_m", kind="stable", ignore_index=True), findings


def _joints(witnesses: pd.DataFrame) -> tuple[pd.DataFrame, Mask]:
    """Each joint's weld and pipe, and the rows that contradict the others of their joint."""
    implied_m, number = witnesses["implied_m"], witnesses["joint_number"]
    run = pd.Series(np.diff(pd.factorize(number)[0], prepend=-2) != 0, witnesses.index).cumsum()
    usual_m = implied_m.groupby(run).transform("median")
    is_at_odds = number.notna() & (
        (implied_m - usual_m).abs() > _SAME_WELD_M / 2 + witnesses["length_mm"].fillna(0) / 1e3
    )
    # A joint's rows cannot imply a weld upstream of an earlier joint's rows.
    is_at_odds |= (run.diff() > 0) & (implied_m < witnesses["distance_m"].shift() - _SAME_WELD_M)
    agreed = witnesses[~is_at_odds].assign(implied_m=usual_m.where(number.notna(), implied_m)).sort_values("implied_m")
    joint = (agreed["implied_m"].diff() > _SAME_WELD_M).cumsum()
    first = dict.fromkeys((name for name in (*_OF_THE_JOINT, "joint_number") if name in agreed), "first")
    return agreed.groupby(joint).agg(first | {"implied_m": "median", "joint_length_m": "median"}), is_at_odds.to_numpy()


def _is_near(places_m: Floats, ordered_m: Floats) -> Mask:
    return np.searchsorted(ordered_m, places_m - _SAME_WELD_M) < np.searchsorted(ordered_m, places_m + _SAME_WELD_M)
