"""The evidence behind each of a line's actions, for static/explanation.js to show."""

from typing import Any

import pandas as pd

from data_contracts.arrow_tables import is_among, merged
from tasks.report.display import decimal_year
from tasks.report.line_view import LineView
from tasks.report.listing import listing, plain
from tasks.report.reliability_cards import by_year

_MOST_DEFECTS_PER_ACTION = 12
_ACTION = "action year due_year bound_by is_provisional segment_id start_m end_m joint_number weld_offset_m clock_deg"
_DEFECT = (
    "anomaly_id response depth_pct dent_depth_pct length_mm failure_pressure_mpa cluster_burst_mpa erf "
    "rate_mm_per_year limit_year due_date restricted_pressure_mpa rule"
)
_MEASUREMENT = "anomaly_id survey_date file source_row depth_pct depth_sd_pct length_mm confidence"
_GROWTH = "anomaly_id wall_mm depth_mean_pct rate_mm_per_year rate_low_mm_per_year rate_high_mm_per_year"
_READING = "anomaly_id survey_date depth_pct depth_sd_pct"


def explanations(view: LineView, actions: pd.DataFrame) -> dict[str, Any]:
    """``actions`` is indexed from 0, and other rows name an action by that index."""
    defects = _defects(view, actions)
    seen = merged(defects[["action", "anomaly_id"]], _sightings(view, defects), ["anomaly_id"])
    details = (
        ("Its worst defects, and their rules", defects, _DEFECT),
        ("Measurements, and their source rows", seen, _MEASUREMENT),
    )
    governing = actions["anomaly_id"].dropna()
    return {
        "ids": plain(actions["action_id"]),
        "years": plain(actions["year"]),
        "reasons": plain(actions["reason"]),
        "anomalies": plain(actions["anomaly_id"]),
        "segments": plain(actions["segment_id"].mask(actions["action"] == "inspect")),
        "actions": listing(actions, f"{_ACTION} latitude_deg longitude_deg cost group_id", view.display),
        "details": [
            {"title": title, "actions": plain(rows["action"]), "listing": listing(rows, names, view.display)}
            for title, rows, names in details
        ],
        "firstYear": view.first_year,
        "depthLimit": view.assessment.depth_limit_pct,
        "depths": _depths(view, governing),
        "segmentCurves": _segment_curves(view, actions["segment_id"].drop_duplicates()),
        "defectCurves": _defect_curves(view, governing),
    }


def _of_defects(rows: pd.DataFrame, anomaly_ids: pd.Series) -> pd.DataFrame:
    return rows[is_among(rows["anomaly_id"], anomaly_ids)]


def _known_defects(view: LineView, anomaly_ids: pd.Series) -> pd.DataFrame:
    """By id. A stale line that an earlier release assessed has its verdicts, but no `defects`."""
    known = view["defects"] if len(view["defects"]) else pd.concat([view["defects"], view["verdicts"]])
    return _of_defects(known, anomaly_ids).set_index("anomaly_id")


def _defects(view: LineView, actions: pd.DataFrame) -> pd.DataFrame:
    links = view["action_anomalies"]
    links = links.assign(action=pd.Index(actions["action_id"]).get_indexer(links["action_id"]))
    links = links[links["action"] >= 0]
    known = _known_defects(view, links["anomaly_id"])
    defects = known.reindex(links["anomaly_id"]).reset_index().assign(action=links["action"].to_numpy())
    defects["is_other"] = ~is_among(defects["anomaly_id"], actions["anomaly_id"])
    defects["urgency"] = defects["response"].map({"immediate": 0, "scheduled": 1})
    ordered = defects.sort_values(["action", "is_other", "urgency", "limit_year"], kind="stable")
    return ordered[(ordered.groupby("action").cumcount() < _MOST_DEFECTS_PER_ACTION) | (ordered["urgency"] == 0)]


def _sightings(view: LineView, defects: pd.DataFrame) -> pd.DataFrame:
    """A defect with no history has the one row that reported it."""
    history = _of_defects(view["history"], defects["anomaly_id"])
    others = defects[~is_among(defects["anomaly_id"], history["anomaly_id"])].drop_duplicates("anomaly_id")
    others["survey_date"] = others["measured_on"].fillna(view.line["last_survey_date"])
    return pd.concat([history, others[others.columns.intersection(history.columns)]]).sort_values(
        "survey_date", kind="stable"
    )


def _depths(view: LineView, governing: pd.Series) -> dict[str, Any]:
    pits = _of_defects(view["anomalies"][_GROWTH.split()], governing)
    surveyed = view.line["last_survey_date"]
    depths: dict[str, Any] = {
        pit.anomaly_id: {
            "from": round(decimal_year(surveyed), 2),
            "now": round(pit.depth_mean_pct, 1),
            "rate": round(100 * pit.rate_mm_per_year / pit.wall_mm, 3),
            "low": round(100 * pit.rate_low_mm_per_year / pit.wall_mm, 3),
            "high": round(100 * pit.rate_high_mm_per_year / pit.wall_mm, 3),
            **{"years": [], "measured": [], "sd": []},
        }
        for pit in pits.itertuples()
    }
    history = _of_defects(view["history"][_READING.split()], pits["anomaly_id"]).fillna({"depth_sd_pct": 0.0})
    for seen in history.itertuples():
        for name, value in (
            ("years", decimal_year(seen.survey_date)),
            ("measured", seen.depth_pct),
            ("sd", seen.depth_sd_pct),
        ):
            depths[seen.anomaly_id][name].append(round(value, 2))
    return depths


def _segment_curves(view: LineView, segment_ids: pd.Series) -> dict[str, Any]:
    annual = by_year(view, "pf_annual", segment_ids)
    targets = plain(view["segments"].set_index("segment_id")["target_pf_annual"].reindex(segment_ids))
    return {
        name: {"pf": plain(curve), "target": target}
        for name, curve, target in zip(annual.index, annual.to_numpy(), targets, strict=True)
    }


def _defect_curves(view: LineView, governing: pd.Series) -> dict[str, Any]:
    rows = _of_defects(view["anomaly_reliability"], governing)
    annual = rows.pivot(index="anomaly_id", columns="year", values="pf_annual")
    return {name: plain(curve) for name, curve in zip(annual.index, annual.to_numpy(), strict=True)}
