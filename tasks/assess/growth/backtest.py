"""The `backtest` stage: each survey foretold from those before it, by the laws that the plan runs on, and scored."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from config.line import Line
from data_contracts.findings import Finding, findings_frame
from data_contracts.tables.backtest import BACKTEST_HISTORY, DEEP_READINGS_PCT
from engine.arrays import Bools, Floats, Ints, floats
from engine.growth.estimates import grown
from engine.growth.forecast import (
    Forecast,
    chance_of_being_worst,
    deep_readings,
    extrapolated,
    reported_depth,
    score,
    shared_error_pct,
    worst_joints,
)
from engine.growth.readings import SHORTEST_YEARS
from engine.growth.tool import NextRun
from engine.growth.trust import shortcomings
from tasks.assess.growth import stage as growth
from tasks.assess.growth.repairs import SEALING
from tasks.assess.history import PAST_TABLES, History, history_of, years_between
from tasks.assess.stage import Job, Stage, Tables, joined

_JOINT_M = 12.0  # stands for a joint where a survey has no welds


@dataclass(frozen=True)
class Predictions:
    """Of one hidden survey. Forecasts have a row for each anomaly that was known before it."""

    survey_date: pd.Timestamp
    forecasts: dict[str, Forecast]
    tool: NextRun
    known_row: Ints  # of each anomaly that both surveys saw
    source_row: Ints  # its row in the hidden export
    measured_pct: Floats
    is_untouched: Bools  # no repair or recoat lies over it in the hidden survey
    joint: Ints  # of each known anomaly
    later_joint: Ints  # of each call of the hidden survey
    later_pct: Floats


def run(job: Job[Line], tables: Tables) -> Tables:
    rows = [row for predictions in predicted_surveys(job, tables) for row in _scores(predictions)]
    scores = pd.DataFrame(rows, columns=BACKTEST_HISTORY.names)
    verdict, is_trusted = _verdict(scores)
    findings = [] if is_trusted else [Finding("warning", "growth_not_borne_out", verdict, "Dig to check the tool.")]
    lines = tables["lines"].assign(backtest_verdict=verdict)
    return {"backtest_history": scores, "lines": lines, "findings": findings_frame(findings)}


def predicted_surveys(job: Job[Line], tables: Tables) -> Iterator[Predictions]:
    """Each from an assessment as of the day before. Only its date and its usual tolerance inform the forecasts."""
    dates = pd.DatetimeIndex(tables["surveys"]["survey_date"]).sort_values()
    for before, hidden in pairwise(dates):
        then = _as_of(tables, before)
        after = tables if hidden == dates[-1] else _as_of(tables, hidden)
        revealed = history_of(after)
        later, earlier = _pairs(revealed, then["anomalies"])
        if not len(later):
            continue
        line = job.subject.model_copy(
            update={"surveys": tuple(s for s in job.subject.surveys if s.date < hidden.date())}
        )
        history = history_of(then)
        known = growth.grow(replace(job, subject=line, as_of=hidden.date() - datetime.timedelta(days=1)), then, history)
        calls, years = revealed.calls[-1], float(years_between(dates[dates == before], hidden)[0])
        features = tables["features"]
        welds_m = np.sort(
            floats(features["distance_m"][(features["kind"] == "girth_weld") & (features["survey_date"] == hidden)])
        )
        yield Predictions(
            survey_date=hidden,
            forecasts=_forecasts(known, history, years, float(calls["depth_sd_pct"].median())),
            tool=known.rates.tools[0][1],
            known_row=earlier,
            source_row=revealed.source_row[later, -1].astype(np.int64),
            measured_pct=revealed.readings.depth_pct[later, -1],
            is_untouched=~after["anomalies"]["repair_type"].isin(SEALING).to_numpy()[later],
            joint=_joints(floats(then["anomalies"]["next_m"]), welds_m),
            later_joint=_joints(floats(calls["distance_m"]), welds_m),
            later_pct=floats(calls["depth_pct"]),
        )


def _as_of(tables: Tables, day: pd.Timestamp) -> Tables:
    """The tables that growth reads, as they stood after the survey of a day."""
    past = {name: tables[f"past_{name}"] for name in PAST_TABLES}
    return {
        **{name: frame[frame["as_of"] == day].reset_index(drop=True) for name, frame in past.items()},
        **{name: tables[name][tables[name]["survey_date"] <= day] for name in ("surveys", "features")},
        "matches": tables["matches"][tables["matches"]["later_date"] <= day],
        "clusters": tables["clusters"].head(0),
    }


def _pairs(revealed: History, known: pd.DataFrame) -> tuple[Ints, Ints]:
    """The rows of the anomalies seen in both surveys: among the revealed ones, and among the known."""
    rows = pd.Series(np.arange(len(known)), index=floats(known["source_row"]))
    rows = rows[rows.index.notna() & ~rows.index.duplicated()]
    earlier = floats(rows.reindex(revealed.source_row[:, -2]))
    later = np.flatnonzero(~np.isnan(earlier + revealed.source_row[:, -1]))
    return later, earlier[later].astype(np.int64)


def _joints(distance_m: Floats, welds_m: Floats) -> Ints:
    return np.searchsorted(welds_m, distance_m) if len(welds_m) > 2 else (distance_m // _JOINT_M).astype(np.int64)


def _forecasts(known: growth.Grown, history: History, years: float, stated_sd: float) -> dict[str, Forecast]:
    readings = history.readings
    last, last_sd = history.last_of(readings.depth_pct), history.last_of(readings.sd_pct)
    rise, rise_sd, taken = readings.last_rise(SHORTEST_YEARS)
    reach = np.nan_to_num(years / taken)
    two_point_variance = (1 + 2 * reach) * last_sd**2 + np.nan_to_num(reach * rise_sd) ** 2
    then = grown(known.estimates.slices, years)
    parts = [reported_depth(then[rows], tool, stated_sd) for rows, tool in known.rates.tools]
    order = np.argsort(np.concatenate([np.flatnonzero(rows) for rows, _ in known.rates.tools]))
    return {
        "model": Forecast.joined(parts).take(order),
        "no_growth": extrapolated(last, np.hypot(last_sd, stated_sd)),
        "two_point": extrapolated(last + reach * np.nan_to_num(rise), np.sqrt(two_point_variance + stated_sd**2)),
    }


def _scores(predictions: Predictions) -> Iterator[dict[str, object]]:
    untouched = np.flatnonzero(predictions.is_untouched)
    for method, forecast in predictions.forecasts.items():
        paired, is_model = forecast.take(predictions.known_row), method == "model"
        row = {
            "survey_date": predictions.survey_date,
            "method": method,
            **vars(score(paired, predictions.measured_pct)),
        }
        for depth in DEEP_READINGS_PCT:
            count = deep_readings(
                paired.take(untouched),
                predictions.measured_pct[untouched],
                depth,
                is_model * shared_error_pct(predictions.tool, depth),
            )
            row |= {f"over_{depth}_{name}": value for name, value in count._asdict().items()}
        rank_by = chance_of_being_worst(forecast, predictions.joint) if is_model else forecast.depth_pct
        joints, foreseen = worst_joints(predictions.joint, rank_by, predictions.later_joint, predictions.later_pct)
        yield row | {"worst_joints": joints, "worst_joints_foreseen": foreseen}


def _verdict(scores: pd.DataFrame) -> tuple[str, bool]:
    """On the latest survey scored, in plain words; and whether there is no cause for doubt."""
    if scores.empty:
        return "The growth model is untested on this line: that takes two surveys with anomalies in common.", True
    latest = scores[scores["survey_date"] == scores["survey_date"].max()].set_index("method")
    model, plain, depth = latest.loc["model"], latest.drop("model"), DEEP_READINGS_PCT[0]
    foretold, low, high, seen = (model[f"over_{depth}_{name}"] for name in ("foretold", "low", "high", "seen"))
    faults = shortcomings(
        model["pairs"], model["crps_pct"], plain["crps_pct"].min(), model["coverage_90"], seen, low, high
    )
    if faults is None:
        opening = "Too few anomalies were seen twice to judge the growth model on this line."
    elif faults:
        opening = f"The growth model has not earned full trust on this line: {', and '.join(faults)}."
    else:
        opening = "The growth model has earned its trust on this line."
    return (
        f"{opening} Told only what was known before the survey of {model['survey_date']:%Y-%m-%d}, it missed "
        f"{model['pairs']:,} depths by {model['mae_pct']:.1f} % of wall on average, where the better plain method "
        f"missed by {plain['mae_pct'].min():.1f}. Its 90 % intervals held {100 * model['coverage_90']:.0f} % of them. "
        f"It foretold {foretold:.0f} readings of {depth} % or more ({low} to {high}), and {seen} were seen. Of the "
        f"{model['worst_joints']} worst joints it picked {model['worst_joints_foreseen']}, where ranking by depth "
        f"picked {latest.at['no_growth', 'worst_joints_foreseen']}."
    ), not faults


STAGE = Stage(
    "backtest",
    run,
    lambda job: (growth.depends_on(job), job.horizon),
    reads=joined(
        growth.STAGE.reads,
        {"lines": (), **{f"past_{name}": ("as_of", *growth.STAGE.reads[name]) for name in PAST_TABLES}},
        {"past_anomalies": ("next_m",)},
    ),
    writes={"backtest_history": BACKTEST_HISTORY.names, "lines": ("backtest_verdict",)},
)
