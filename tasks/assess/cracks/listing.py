"""Listing a line's cracks, from its surveys and its table of flaws, by the latest survey's log distance."""

import datetime
import re
from collections import defaultdict
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from config.errors import InputError
from config.line import Line
from data_contracts.findings import Finding
from data_contracts.input_table import read_table
from data_contracts.tables.fracture import FLAWS
from engine.arrays import Bools, Floats
from engine.response.seams import is_at_seam
from tasks.assess.crack_basis import with_crack_sizes
from tasks.assess.lasting_ids import lasting_ids, lasting_names, own_sightings
from tasks.assess.repaired import far_end_m, is_within, moved, under_surveyed_repairs, with_repairs
from tasks.assess.stage import Job, Tables

_WELD_ZONE_M = 0.05
_SAME_CRACK_M = 0.3

_FROM_FEATURES = (
    *("file", "source_row", "distance_m", "joint_number", "weld_offset_m", "clock_deg", "surface", "is_repaired"),
    *("latitude_deg", "longitude_deg", "depth_pct", "length_mm", "width_mm", "length_sd_mm"),
    *("depth_sd_pct", "depth_tolerance_pct", "wall_mm", "diameter_mm", "smys_mpa", "smts_mpa"),
    *("has_dent", "has_gouge", "unread_words"),
)
_NUMBERS = (
    *("weld_offset_m", "clock_deg", "latitude_deg", "longitude_deg", "depth_pct", "depth_sd_pct", "depth_mm"),
    *("depth_sd_mm", "length_mm", "length_sd_mm", "width_mm", "ligament_mm", "wall_mm", "diameter_mm", "smys_mpa"),
    *("smts_mpa", "toughness_mpa_sqrt_m", "ctod_mm", "charpy_j", "rate_mm_per_year", "depth_tolerance_pct"),
    *("is_at_seam", "has_dent", "has_gouge"),
)


def list_cracks(job: Job[Line], tables: Tables) -> tuple[pd.DataFrame, list[Finding]]:
    """A row per crack in order of distance, with its segment, pipe and sizes; a size that is not known is null."""
    line = job.subject
    surveyed, findings = _from_surveys(line, tables)
    listed, problems = _from_table(line, tables["segments"])
    if len(surveyed) and len(listed):
        is_sized = (listed["depth_mm"].fillna(listed["depth_pct"]) > 0) & (listed["length_mm"] > 0)
        replaced = lasting_names(listed.loc[is_sized, "replaces"], f"{line.id}/crack-", tables)
        surveyed = surveyed[~surveyed["anomaly_id"].isin(replaced)]
    parts = [part for part in (surveyed, listed) if len(part)]
    if not parts:
        return pd.DataFrame(), problems
    cracks = pd.concat(parts).sort_values("distance_m", kind="stable", ignore_index=True)
    cracks = cracks.reindex(columns=cracks.columns.union([*_NUMBERS, "residual_stress", "unread_words"], sort=False))
    cracks = cracks.astype({**dict.fromkeys(_NUMBERS, float), "residual_stress": "str"})
    cracks = with_crack_sizes(_placed(cracks, tables["segments"], line), line.fracture)
    return with_repairs(cracks, f"{line.id}/crack-", job, tables), findings + problems


def _from_surveys(line: Line, tables: Tables) -> tuple[pd.DataFrame, list[Finding]]:
    """Cracks do not heal, and most tools cannot see them. So a crack stands until a later run of the same tool
    has passed it, which must be a crack tool or report other cracks; or until any later run reports it again."""
    features = tables["features"]
    is_crack = (features["kind"] == "crack") & features["is_counted"]
    parts: list[pd.DataFrame] = []
    findings: list[Finding] = []
    passed_m: dict[str, list[Floats]] = defaultdict(list)
    for survey in line.surveys[::-1] if line.fracture.carry_forward else line.surveys[-1:]:
        is_own = features["survey_date"] == pd.Timestamp(survey.date)
        if (is_own & is_crack).any():
            cracks = _survey_cracks(line, features[is_own & is_crack], features[is_own], tables)
            if survey is not line.surveys[-1]:
                cracks = _carried(cracks, tables)
                cracks = cracks[~is_within(cracks["distance_m"], cracks["distance_m"], passed_m[survey.tool])]
                for later in parts:
                    cracks = cracks[~_is_reported_again(cracks, later)]
                findings += _carried_findings(cracks, survey.date)
            parts.append(cracks)
        elif survey.tool != "crack":
            continue
        ends = features.loc[features.loc[is_own, "distance_m"].agg(["idxmin", "idxmax"])]
        passed_m[survey.tool].append(np.sort(moved(ends["distance_m"].to_numpy(), ends, "survey_date", tables)))
    if not parts:
        return pd.DataFrame(), findings
    # A sized crack that is carried past an unsized report of itself keeps the id, and that report stands for itself.
    cracks = pd.concat(parts, ignore_index=True)
    own = f"{line.id}/crack-" + own_sightings(cracks.assign(survey_date=cracks["measured_on"]))
    return cracks.assign(
        anomaly_id=cracks["anomaly_id"].mask(cracks["anomaly_id"].duplicated(keep="last"), own)
    ), findings


def _survey_cracks(line: Line, rows: pd.DataFrame, survey: pd.DataFrame, tables: Tables) -> pd.DataFrame:
    words = "|".join(re.escape(word.casefold()) for word in line.fracture.weld_words if word)
    described = rows[["event", "comment"]].astype("str").fillna("")
    is_named = (described["event"] + " " + described["comment"]).str.casefold().str.contains(words) & bool(words)
    welds_m = survey.loc[survey["kind"] == "girth_weld", "distance_m"]
    end_m = far_end_m(rows)
    is_beside = _is_near((rows["distance_m"] + end_m) / 2, welds_m, _WELD_ZONE_M + (end_m - rows["distance_m"]) / 2)
    at_seam = is_at_seam(rows.fillna({"diameter_mm": line.diameter_mm})).astype(float)
    return rows[list(_FROM_FEATURES)].assign(
        anomaly_id=lasting_ids(f"{line.id}/crack-", rows, tables),
        measured_on=rows["survey_date"],
        is_at_seam=at_seam,
        is_at_weld=is_named | is_beside | (at_seam == 1),
    )


def _carried(cracks: pd.DataFrame, tables: Tables) -> pd.DataFrame:
    """An earlier survey's cracks, at their places in the latest one and under its repairs."""
    cracks = cracks.assign(distance_m=moved(cracks["distance_m"].to_numpy(), cracks, "measured_on", tables))
    return under_surveyed_repairs(cracks, tables["features"])


def _is_reported_again(cracks: pd.DataFrame, later: pd.DataFrame) -> Bools:
    """A report without a size does not replace one that has."""

    def is_sized(rows: pd.DataFrame) -> pd.Series:
        return (rows["depth_pct"] > 0) & (rows["length_mm"] > 0)

    by_any = _is_near(cracks["distance_m"], later["distance_m"], _SAME_CRACK_M)
    by_sized = _is_near(cracks["distance_m"], later.loc[is_sized(later), "distance_m"], _SAME_CRACK_M)
    return np.where(is_sized(cracks), by_sized, by_any)


def _carried_findings(cracks: pd.DataFrame, day: datetime.date) -> list[Finding]:
    if cracks.empty:
        return []
    message = (
        f"{len(cracks):,} cracks of the survey of {day} are not in the latest, whose tool may not see cracks. "
        "They are assessed as still there."
    )
    cure = "Record their repairs in the table of digs, or set fracture.carry_forward = false."
    return [Finding("warning", "cracks_carried", message, cure, cracks["file"].iloc[0])]


def _from_table(line: Line, segments: pd.DataFrame) -> tuple[pd.DataFrame, list[Finding]]:
    if line.fracture.flaws is None:
        return pd.DataFrame(), []
    table = read_table(line.fracture.flaws, FLAWS, sheet=line.fracture.flaws_sheet, strict=False)
    flaws, file = table.values, PurePosixPath(line.fracture.flaws).name
    names = flaws["flaw"].fillna(flaws.index.to_series().astype("str"))
    if (repeated := names[names.duplicated()]).size:
        raise InputError(f"{file}, row {repeated.index[0]}: flaw '{repeated.iloc[0]}' is listed twice. Rename one.")
    findings = list(table.findings)
    outside = flaws.index[~flaws["distance_m"].between(segments["start_m"].min(), segments["end_m"].max())]
    if len(outside):
        message = f"{len(outside):,} flaws lie outside the length assessed. Each is booked on the nearest segment."
        cure = "Give distance_m by the latest survey's log distance."
        findings.append(Finding("warning", "flaw_outside_survey", message, cure, file, int(outside[0])))
    if not line.surveys and len(undated := flaws.index[flaws["measured_on"].isna()]):
        raise InputError(f"{file}, row {undated[0]}: the line has no survey to date this flaw by. Give measured_on.")
    if len(line.surveys) > 1 and len(undated := flaws.index[flaws["measured_on"].isna()]):
        message = f"{len(undated):,} flaws have no date, so each new survey restarts their growth and their deadlines."
        findings.append(Finding("warning", "flaw_undated", message, "Give measured_on.", file, int(undated[0])))
    surveyed = pd.Timestamp(line.surveys[-1].date) if line.surveys else pd.NaT
    flaws = flaws.drop(columns="flaw").assign(
        anomaly_id=f"{line.id}/flaw-" + names,
        file=file,
        measured_on=pd.to_datetime(flaws["measured_on"]).fillna(surveyed),
    )
    return flaws.astype({"is_at_weld": bool, "is_repaired": bool}).reset_index(), findings


def _placed(cracks: pd.DataFrame, segments: pd.DataFrame, line: Line) -> pd.DataFrame:
    ordered = segments.sort_values("start_m")
    positions = np.maximum(np.searchsorted(ordered["start_m"], cracks["distance_m"], side="right") - 1, 0)
    own = ordered.iloc[positions].reset_index(drop=True)
    cracks = cracks.fillna({name: own[name] for name in ("wall_mm", "smys_mpa", "smts_mpa")})
    return cracks.fillna({"diameter_mm": line.diameter_mm}).assign(segment_id=own["segment_id"])


def _is_near(places_m: pd.Series, others_m: pd.Series, reach_m: pd.Series | float) -> Bools:
    ordered = np.sort(others_m.to_numpy(dtype=float))
    return np.searchsorted(ordered, places_m - reach_m) < np.searchsorted(ordered, places_m + reach_m, side="right")
