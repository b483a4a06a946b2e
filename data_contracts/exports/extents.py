"""What a defect's end distance means: the end of an anomaly, or of a zone whose worst defect is listed."""

import numpy as np
import pandas as pd

from data_contracts.exports.events import DEFECT_KINDS
from data_contracts.exports.plausibility import LONGEST_JOINT_M
from data_contracts.findings import Finding
from data_contracts.row_findings import Remark

_LONGEST_USUAL_ANOMALY_M = 3.0
_SHORTEST_ZONE_M = 0.5

_ZONES = Remark(
    "info",
    "zones",
    "The rows were read as zones, each with its worst defect, so they form no clusters.",
    "Nothing. If they are single anomalies, check the unit of their ends.",
)
_ANOMALIES = Remark(
    "info",
    "anomalies",
    "The rows were read as single anomalies, whose end less their start is their length.",
    "Nothing.",
)
_LONGER = Remark(
    "warning",
    "length_mismatch",
    "The end less the start is not the stated length. The greater was taken.",
    "Correct the length or the end, or check their units.",
)


def with_extents(rows: pd.DataFrame) -> tuple[pd.DataFrame, list[Finding]]:
    """One sheet's rows, in which only zones keep an `end_m` among the defects."""
    if rows["end_m"].isna().all():
        return rows, []
    span_m, length_m = rows["end_m"] - rows["distance_m"], rows["length_mm"] / 1e3
    has_span = rows["kind"].isin(DEFECT_KINDS) & (span_m >= 0) & ~rows["is_settled"]
    if not has_span.any():
        return rows, []
    is_first = has_span & (has_span.cumsum() == 1)
    if _are_zones(rows[has_span]):
        return rows, _ZONES.on_all(rows, is_first, "end_m")
    slack_m = _resolution_m(rows.loc[has_span, ["distance_m", "end_m"]].to_numpy()) + 0.1 * length_m + 0.002
    differs = has_span & ((span_m - length_m).abs() > slack_m)
    is_taken = has_span & (span_m > 0) & (length_m.isna() | (differs & (span_m > length_m)))
    findings = _ANOMALIES.on_all(rows, is_first, "end_m") + _LONGER.on_all(rows, differs & (span_m > 0), "length_mm")
    return rows.assign(
        length_mm=rows["length_mm"].mask(is_taken, (1e3 * span_m).round(6)), end_m=rows["end_m"].mask(has_span)
    ), findings


def _are_zones(rows: pd.DataFrame) -> bool:
    """Zones are longer than anomalies, or than the lengths that they state, or else follow on from one another."""
    span_m = rows["end_m"] - rows["distance_m"]
    if span_m.median() < _SHORTEST_ZONE_M:
        return False
    share = (rows["length_mm"] / 1e3 / span_m).dropna()
    if len(share) and share.median() < 0.5:
        return True
    abuts = (rows["distance_m"] - rows["end_m"].shift()).abs().dropna() < 1e-3
    is_box = rows["width_mm"].notna().any() and len(share) > 0
    # One or two rows that are a few metres long are likelier general corrosion than a listing by zones.
    is_long = span_m.median() > (_LONGEST_USUAL_ANOMALY_M if len(rows) > 2 else LONGEST_JOINT_M)
    return not is_box and bool(is_long or (len(abuts) > 1 and abuts.mean() > 0.5))


def _resolution_m(places_m: np.ndarray) -> float:
    """The step that the distances are rounded to."""
    return next((step for step in (1.0, 0.1, 0.01) if np.allclose(places_m / step, np.rint(places_m / step), 0)), 0.004)
