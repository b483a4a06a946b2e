"""A line's corrosion, by segment and surface: what the depth models and the unreported populations both start from."""

from dataclasses import dataclass

import numpy as np

from data_contracts.arrow_tables import places_in
from engine.arrays import Bools, Floats, Ints, floats
from engine.growth.estimates import Estimates
from engine.growth.readings import SHORTEST_YEARS, Readings
from tasks.assess.growth.rates import UNKNOWN_SURFACE, surfaces_of
from tasks.assess.history import History, covered_m
from tasks.assess.stage import Tables

_JOINT_M = 12.0  # stands for a joint where a survey has no welds
_YEARS_IF_UNTOLD = 20.0


@dataclass(frozen=True)
class Corrosion:
    """The corrosion anomalies of one surface. The last three fields have a value per segment."""

    surface: str | None
    segment: Ints
    block: Ints  # the joint or zone, numbered along the whole line
    place: Floats  # along its segment, from 0 to 1
    measured_pct: Floats
    length_mm: Floats
    mm_per_pct: Floats
    readings: Readings
    estimates: Estimates
    is_new: Bools
    segment_km: Floats
    blocks: Floats
    watched_km_years: Floats  # in which the new anomalies appeared


def corrosion_by_surface(tables: Tables, history: History, estimates: Estimates) -> list[Corrosion]:
    """One for each surface that has corrosion, or a single empty one."""
    anomalies, segments, readings = tables["anomalies"], tables["segments"], history.readings
    start, end = floats(segments["start_m"]), floats(segments["end_m"])
    segment = places_in(anomalies["segment_id"], segments["segment_id"])
    place = (readings.distance_m - start[segment]) / np.maximum(end - start, 1e-3)[segment]
    block, blocks = _blocks(tables, history, segment)
    is_new, watched = _new_anomalies(tables, history, estimates)
    measured, length, wall = (floats(anomalies[name]) for name in ("depth_pct", "length_mm", "wall_mm"))
    surface, names = surfaces_of(anomalies)
    is_corrosion = (anomalies["kind"] == "metal_loss").to_numpy(dtype=bool)
    present = {names[code]: is_corrosion & (surface == code) for code in np.unique(surface[is_corrosion])}
    return [
        Corrosion(
            surface=None if name == UNKNOWN_SURFACE else name,
            segment=segment[rows],
            block=block[rows],
            place=place[rows],
            measured_pct=measured[rows],
            length_mm=length[rows],
            mm_per_pct=wall[rows] / 100,
            readings=readings.take(rows),
            estimates=estimates.take(rows),
            is_new=is_new[rows],
            segment_km=(end - start) / 1e3,
            blocks=blocks,
            watched_km_years=watched,
        )
        for name, rows in (present or {UNKNOWN_SURFACE: is_corrosion}).items()
    ]


def _blocks(tables: Tables, history: History, segment: Ints) -> tuple[Ints, Floats]:
    """The block that each anomaly lies in, and how many each segment has. A listing's zones are its blocks."""
    anomalies, segments, features = tables["anomalies"], tables["segments"], tables["features"]
    start, end = floats(segments["start_m"]), floats(segments["end_m"])
    is_weld = (features["kind"] == "girth_weld") & (features["survey_date"] == history.dates[-1])
    edges = floats(features["distance_m"][is_weld])
    if not len(edges):
        if len(anomalies) and anomalies["end_m"].notna().all():
            return np.arange(len(anomalies)), np.bincount(segment, minlength=len(segments)).astype(float)
        edges = np.arange(start.min(), end.max(), _JOINT_M)
    edges = np.union1d(edges, start)
    blocks = np.searchsorted(edges, end) - np.searchsorted(edges, start)
    return np.searchsorted(edges, history.readings.distance_m, side="right"), blocks.astype(float)


def _new_anomalies(tables: Tables, history: History, estimates: Estimates) -> tuple[Bools, Floats]:
    """Those first reported since the survey before. With nothing to compare, all are, over the time that they took."""
    start, end = floats(tables["segments"]["start_m"]), floats(tables["segments"]["end_m"])
    readings = history.readings
    if earlier := np.count_nonzero(readings.years_before >= SHORTEST_YEARS):
        days = history.dates[[earlier - 1, -1]]
        watched_m = np.minimum(*(covered_m(tables["coverage"], day, start, end) for day in days))
        if watched_m.any():
            is_new = readings.is_covered[:, earlier - 1] & np.isnan(readings.depth_pct[:, :earlier]).all(axis=1)
            return is_new, watched_m / 1e3 * readings.years_before[earlier - 1]
    grows = estimates.rate > 0
    years = estimates.depth[grows].sum() / estimates.rate.sum() if estimates.depth[grows].any() else _YEARS_IF_UNTOLD
    return np.ones(len(readings), dtype=bool), (end - start) / 1e3 * years
