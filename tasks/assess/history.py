"""A line's tables as the arrays that the growth models take."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from config.line import DAYS_PER_YEAR
from data_contracts.arrow_tables import places_in
from engine.arrays import Bools, Floats, Ints, floats
from engine.growth.estimates import slices_of
from engine.growth.readings import Readings, reporting_threshold
from tasks.assess.stage import Tables

PAST_TABLES = ("anomalies", "history", "coverage")  # `past_NAME` has each as it stood after every earlier survey
HISTORY_READS = {
    "anomalies": ("anomaly_id", "distance_m"),
    "history": ("anomaly_id", "survey_date", "source_row", "depth_pct", "depth_sd_pct"),
    "surveys": ("survey_date", "threshold_pct"),
    "features": (
        "survey_date",
        "source_row",
        "kind",
        "distance_m",
        "wall_mm",
        "depth_pct",
        "depth_sd_pct",
        "is_counted",
    ),
    "coverage": ("survey_date", "start_m", "end_m"),
}

_LEAST_SD_PCT = 0.5  # depths are reported in whole per cents
_USUAL_THRESHOLD_PCT = 10.0


@dataclass(frozen=True)
class History:
    """Rows are those of ``anomalies``. One that a partial survey passed by has no reading in the last column."""

    dates: pd.DatetimeIndex
    readings: Readings
    source_row: Floats  # (anomalies, surveys); NaN where there is no reading
    calls: tuple[pd.DataFrame, ...]  # each survey's own anomalies, matched or not

    @property
    def last_read(self) -> Ints:
        """The last survey that reported each anomaly."""
        return len(self.dates) - 1 - np.argmax(~np.isnan(self.readings.depth_pct[:, ::-1]), axis=1)

    def anomaly_of(self, survey: int, source_row: int, depth_pct: float) -> Bools:
        """The anomaly that a call belongs to. Its depth tells apart like rows of a survey's several files."""
        return (self.source_row[:, survey] == source_row) & (self.readings.depth_pct[:, survey] == depth_pct)

    def last_of(self, values: Floats) -> Floats:
        """Each anomaly's value in that survey, from an (anomalies, surveys) array."""
        return values[np.arange(len(values)), self.last_read]


def history_of(tables: Tables) -> History:
    anomalies, sightings = tables["anomalies"], tables["history"]
    surveys = tables["surveys"].sort_values("survey_date")
    dates = pd.DatetimeIndex(surveys["survey_date"])
    calls = _calls(tables["features"], dates)
    cells = places_in(sightings["anomaly_id"], anomalies["anomaly_id"]), survey_of(dates, sightings)

    def spread(column: str) -> Floats:
        values = np.full((len(anomalies), len(dates)), np.nan)
        values[cells] = floats(sightings[column])
        return values

    depth, sd, distance = spread("depth_pct"), spread("depth_sd_pct"), floats(anomalies["distance_m"])
    usual_sd = np.array([survey["depth_sd_pct"].median() for survey in calls], dtype=float)
    usual_sd[np.isnan(usual_sd)] = np.nanmax([*usual_sd, _LEAST_SD_PCT])
    stated = floats(surveys["threshold_pct"].fillna(_USUAL_THRESHOLD_PCT))
    corrosion = [floats(survey["depth_pct"])[(survey["kind"] == "metal_loss").to_numpy()] for survey in calls]
    is_covered = np.column_stack(
        [covered_m(tables["coverage"], day, distance - 0.01, distance + 0.01) > 0 for day in dates]
    )
    # A survey that passed a carried anomaly by, or lost it, says nothing of its depth.
    is_read_later = np.maximum.accumulate(~np.isnan(depth[:, ::-1]), axis=1)[:, ::-1]
    rows = spread("source_row")
    readings = Readings(
        depth_pct=depth,
        sd_pct=np.maximum(np.where(np.isnan(sd), usual_sd, sd), _LEAST_SD_PCT),
        is_covered=(is_covered & is_read_later) | ~np.isnan(depth),
        lost_share=np.array([_lost_share(survey, rows[:, number]) for number, survey in enumerate(calls)]),
        is_field=np.zeros(depth.shape, dtype=bool),
        distance_m=distance,
        years_before=years_between(dates, dates[-1]),
        threshold_pct=np.array([reporting_threshold(*pair) for pair in zip(corrosion, stated, strict=True)]),
    )
    return History(dates, readings, rows, calls)


def growth_laws_of(anomalies: pd.DataFrame, tables: Tables) -> Floats:
    """The slices that the growth stage gave each."""
    laws = tables["growth_laws"]
    if (rows := places_in(anomalies["anomaly_id"], laws["anomaly_id"])).min(initial=0) < 0:
        raise KeyError("an anomaly has no law of growth")
    return slices_of(laws.take(rows))


def covered_m(coverage: pd.DataFrame, day: pd.Timestamp, start_m: Floats, end_m: Floats) -> Floats:
    """How much of each stretch the survey of a day covered."""
    stretches = coverage[coverage["survey_date"] == day].sort_values("start_m")
    if stretches.empty:
        return np.zeros(len(start_m))
    ends = stretches[["start_m", "end_m"]].to_numpy(dtype=float)
    lengths = ends[:, 1] - ends[:, 0]
    so_far = np.column_stack([lengths.cumsum() - lengths, lengths.cumsum()])
    return np.interp(end_m, ends.ravel(), so_far.ravel()) - np.interp(start_m, ends.ravel(), so_far.ravel())


def survey_of(dates: pd.DatetimeIndex, rows: pd.DataFrame, column: str = "survey_date") -> Ints:
    """The last survey on or before each row's date; -1 if there is none."""
    return np.searchsorted(dates.to_numpy("datetime64[D]"), rows[column].to_numpy("datetime64[D]"), side="right") - 1


def years_between(earlier: pd.DatetimeIndex | pd.Series, later: pd.Timestamp) -> Floats:
    return np.asarray((later - earlier) / pd.Timedelta(days=DAYS_PER_YEAR), dtype=float)


def _lost_share(calls: pd.DataFrame, followed_rows: Floats) -> float:
    """Of a survey's deepest quarter of calls. Ten that were all found again stand in where there are few."""
    depth_pct, followed = floats(calls["depth_pct"]), followed_rows[~np.isnan(followed_rows)].astype(np.int64)
    deeper = calls["source_row"].to_numpy(np.int64)[depth_pct >= (np.quantile(depth_pct, 0.75) if len(calls) else 0)]
    return float((np.isin(deeper, followed, invert=True).sum() + 0.2) / (len(deeper) + 10))


def _calls(features: pd.DataFrame, dates: pd.DatetimeIndex) -> tuple[pd.DataFrame, ...]:
    columns = ["source_row", "kind", "distance_m", "wall_mm", "depth_pct", "depth_sd_pct"]
    is_call = features["kind"].isin(["metal_loss", "manufacturing"]) & features["depth_pct"].notna()
    is_call, own, days = (is_call & features["is_counted"]).to_numpy(bool), features[columns], features["survey_date"]
    return tuple(own.take(np.flatnonzero(is_call & (days.to_numpy() == day.to_datetime64()))) for day in dates)
