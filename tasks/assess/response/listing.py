"""Listing a line's dents, and the anomalies that no model assesses: the latest survey's, and those carried to it."""

import numpy as np
import pandas as pd

from config.line import Line
from engine.arrays import filled, floats
from engine.response.seams import is_at_seam
from engine.segmentation import locate
from tasks.assess.lasting_ids import lasting_ids
from tasks.assess.repaired import under_surveyed_repairs, with_repairs
from tasks.assess.stage import Job, Tables

_FLAGS = ["has_metal_loss", "has_gouge", "has_crack", "is_said_on_weld"]
_SIZES = ["dent_depth_pct", "dent_strain_pct", "depth_pct", "depth_sd_pct", "depth_tolerance_pct"]


def list_dents(job: Job[Line], tables: Tables) -> pd.DataFrame:
    return with_each_tools_view(_listed("dent", job, tables), pd.Timestamp(job.subject.surveys[-1].date), job, tables)


def with_each_tools_view(dents: pd.DataFrame, day: pd.Timestamp, job: Job[Line], tables: Tables) -> pd.DataFrame:
    """As of a day. One tool does not undo what another saw: a caliper finds no gouge, and flux leakage no depth."""
    features, prefix = tables["features"], f"{job.subject.id}/dent-"
    if dents.empty or day.date() == job.subject.surveys[0].date:
        return dents
    seen = features[(features["kind"] == "dent") & (features["survey_date"] <= day)]
    seen = seen.sort_values("survey_date", kind="stable")
    tools = {pd.Timestamp(survey.date): survey.tool for survey in job.subject.surveys}
    seen = seen.assign(anomaly_id=lasting_ids(prefix, seen, tables), tool=seen["survey_date"].map(tools))
    sizes = seen.groupby("anomaly_id")[_SIZES[:2]].last()
    by_tool = seen.drop_duplicates(["anomaly_id", "tool"], keep="last").astype(dict.fromkeys(_FLAGS, float))
    worst = sizes.join(by_tool.groupby("anomaly_id")[[*_FLAGS, *_SIZES[2:]]].max())
    worst = worst.join(by_tool.groupby("anomaly_id")["unread_words"].last())
    worst = worst.reindex(dents["anomaly_id"]).set_axis(dents.index)
    return dents.assign(
        **{name: dents[name].fillna(worst[name]) for name in [*_SIZES, "unread_words"]},
        **{name: (floats(dents[name]) == 1) | (worst[name] == 1) for name in _FLAGS},
    )


def list_others(job: Job[Line], tables: Tables) -> pd.DataFrame:
    return _listed("other", job, tables)


def _listed(kind: str, job: Job[Line], tables: Tables) -> pd.DataFrame:
    line, features, segments = job.subject, tables["features"], tables["segments"]

    def of_kind(rows: pd.DataFrame) -> pd.DataFrame:
        return rows[(rows["kind"] == kind) & ((kind == "dent") | (floats(rows["is_unassessed"]) == 1))]

    latest, carried = of_kind(features), of_kind(tables["carried_features"])
    latest = latest[latest["survey_date"] == features["survey_date"].max()]
    if latest.empty and carried.empty:
        return latest
    latest = latest.fillna({"diameter_mm": line.diameter_mm})
    rows = pd.concat([latest.assign(is_at_seam=is_at_seam(latest)), carried])
    rows = rows.sort_values("distance_m", kind="stable", ignore_index=True)
    own, prefix = segments.iloc[locate(segments, floats(rows["distance_m"]))], f"{line.id}/{kind}-"
    event, comment = (rows[name].astype("str") for name in ("event", "comment"))
    rows = rows.assign(
        anomaly_id=lasting_ids(prefix, rows, tables),
        segment_id=own["segment_id"].array,
        measured_on=rows["survey_date"],
        description=(event + "; " + comment).fillna(event).fillna(comment),
        **{name: filled(floats(rows[name]), floats(own[name])) for name in ("wall_mm", "smys_mpa", "smts_mpa")},
        **dict.fromkeys(("remaining_life_years", "safe_pressure_mpa", "cluster_burst_mpa"), np.nan),
    )
    return with_repairs(under_surveyed_repairs(rows, features), prefix, job, tables)
