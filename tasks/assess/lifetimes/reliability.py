"""Failure curves as the long tables that are published."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from data_contracts.arrow_tables import places_in
from engine.arrays import Floats, Ints, gathered
from engine.curves import annual_probability, cumulative_probability, hazard_of, reliability_index, summed_by
from tasks.assess.stage import Tables

_RISKIEST_DEFECTS = 100


@dataclass(frozen=True)
class _Defects:
    ids: pd.Index
    segment: Ints  # the position of each one's segment
    hazard: dict[str, Floats]  # by mode, a row per defect


def reliability_tables(tables: Tables, first_year: int) -> dict[str, pd.DataFrame]:
    """Curves by segment and for the line, for each mode and for `any`; and those of the defects that matter."""
    segments, curves = tables["segments"], tables["curves"]
    ids = segments["segment_id"]
    length_km = (segments["end_m"] - segments["start_m"]).to_numpy() / 1e3
    defects = _defects(tables.get("defect_curves"), ids)
    by_segment, by_line = [], []
    for mode in ("any", *sorted(curves["mode"].unique())):
        hazard = summed_by(curves if mode == "any" else curves[curves["mode"] == mode], "segment_id", ids)
        worst = np.full(hazard.shape, np.nan)
        if defects and mode in defects.hazard:
            totals = pd.DataFrame(np.cumsum(defects.hazard[mode], axis=1), copy=False).groupby(defects.segment).max()
            worst[totals.index] = annual_probability(totals.to_numpy())
        rows = _long(hazard, first_year, worst, length_km)
        by_segment.append(rows.assign(segment_id=ids.repeat(hazard.shape[1]).array, mode=mode))
        line = (np.fmax.reduce(worst, keepdims=True), length_km.sum(keepdims=True))
        by_line.append(_long(hazard.sum(axis=0, keepdims=True), first_year, *line).assign(mode=mode))
    published = {"reliability": pd.concat(by_segment), "line_reliability": pd.concat(by_line)}
    if defects:
        listed = tables["defects"]
        published["anomaly_reliability"] = _of_notable_defects(defects, listed[listed["needs_dig"]], first_year)
    return published


def _defects(curves: pd.DataFrame | None, segment_ids: pd.Series) -> _Defects | None:
    if curves is None or curves.empty:
        return None
    defect, ids = pd.factorize(curves["anomaly_id"])
    mode, modes = pd.factorize(curves["mode"])
    by_mode = gathered(hazard_of(curves), mode * len(ids) + defect, len(modes) * len(ids))
    by_mode = by_mode.reshape(len(modes), len(ids), -1)
    segment = np.empty(len(ids), dtype=np.int64)
    segment[defect] = places_in(curves["segment_id"], segment_ids)
    return _Defects(ids, segment, dict(zip(modes, by_mode, strict=True)) | {"any": by_mode.sum(axis=0)})


def _of_notable_defects(defects: _Defects, verdicts: pd.DataFrame, first_year: int) -> pd.DataFrame:
    hazard = defects.hazard["any"]
    is_notable = defects.ids.isin(verdicts["anomaly_id"])
    is_notable[np.argsort(-hazard.sum(axis=1), kind="stable")[:_RISKIEST_DEFECTS]] = True
    rows = _probabilities(hazard[is_notable], first_year)
    return rows.assign(anomaly_id=defects.ids[is_notable].repeat(hazard.shape[1]).array)


def _probabilities(hazard: Floats, first_year: int) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "year": np.tile(first_year + np.arange(hazard.shape[1]), len(hazard)),
            "pf_annual": annual_probability(hazard).ravel(),
            "pf_cumulative": cumulative_probability(hazard).ravel(),
        }
    )


def _long(hazard: Floats, first_year: int, worst_defect: Floats, length_km: Floats) -> pd.DataFrame:
    rows = _probabilities(hazard, first_year)
    return rows.assign(
        pf_cumulative_lower=np.minimum(worst_defect.ravel(), rows["pf_cumulative"]),  # which rounding could pass
        beta=reliability_index(rows["pf_annual"].to_numpy()),
        failures_per_km_year=(hazard / np.where(length_km > 0, length_km, np.nan)[:, None]).ravel(),
    )
