"""The `lifetimes` stage: from failure curves to reliability by year, remaining life and Weibull laws."""

from typing import Any

import numpy as np
import pandas as pd

from data_contracts.arrow_tables import places_in
from data_contracts.findings import Finding, findings_frame
from data_contracts.tables import lifetimes
from engine.arrays import Floats, Ints
from engine.curves import annual_probability, summed_by
from engine.lifetime.curve_fit import fit_weibull_to_curves, years_to_probability
from engine.lifetime.laws import Weibull
from engine.lifetime.lives import Lives
from engine.lifetime.ranks import fit_by_ranks
from tasks.assess.lifetimes.reliability import reliability_tables
from tasks.assess.stage import CURVES, DEFECT_CURVES, Job, Stage, Tables

_DOUBTFUL_PF = 0.1
_LIFE_PROBABILITIES = {"remaining_life_years": 0.5, "remaining_life_low_years": 0.05, "remaining_life_high_years": 0.95}


def summarise_curves(job: Job[Any], tables: Tables) -> Tables:
    segments, anomalies = tables["segments"], tables.get("anomalies")
    hazard = summed_by(tables["curves"], "segment_id", segments["segment_id"])
    fit = fit_weibull_to_curves(hazard)
    segments = segments.assign(
        pf_annual=annual_probability(hazard[:, 0]),
        weibull_shape=fit.shape,
        weibull_scale_years=fit.scale_years,
        weibull_error_decades=fit.error_decades,
        weibull_reason=pd.array(fit.reason, dtype="str"),
        **_remaining_lives(hazard, segments, tables),
    )
    line = tables["lines"].assign(
        length_m=(segments["end_m"] - segments["start_m"]).sum(),
        pf_annual=annual_probability(hazard[:, 0].sum(keepdims=True)),
        remaining_life_years=segments["remaining_life_years"].min(),
    )
    if anomalies is not None:
        segments, line = _with_projected_lives(segments, line, anomalies)
    return {
        "segments": segments,
        "lines": line,
        "findings": findings_frame(_of_survival(segments)),
        **reliability_tables(tables, job.horizon.first_year),
    }


def _of_survival(segments: pd.DataFrame) -> list[Finding]:
    """Pipe that should have failed, and has not, is not as its inputs say."""
    if "pf_already" not in segments or not (doubtful := segments[segments["pf_already"] >= _DOUBTFUL_PF]).size:
        return []
    worst = doubtful.loc[doubtful["pf_already"].idxmax()]
    message = (
        f"By their inputs, {len(doubtful)} segments had a chance of {_DOUBTFUL_PF:.0%} or more of failing before now: "
        f"{worst['segment_id']} had {worst['pf_already']:.0%}. The curves take them to have held. If they did, sizes, "
        "strengths or pressures are probably wrong; if they never saw full pressure, the curves are too low."
    )
    return [Finding("warning", "survival_in_doubt", message, "Check those inputs, and dig or test the worst.")]


def _remaining_lives(hazard: Floats, segments: pd.DataFrame, tables: Tables) -> dict[str, Floats]:
    """By the curve or by the first defect to reach its limit, whichever is sooner."""
    lives = {}
    for name, probability in _LIFE_PROBABILITIES.items():
        lives[name] = years_to_probability(hazard, probability)
        if (defects := tables.get("defects")) is not None:
            life = defects[name]
            shortest = life.groupby(defects["segment_id"]).min().reindex(segments["segment_id"]).to_numpy(float)
            # The curve ends at the horizon, so a longer life could hide a failure that comes first.
            lives[name] = np.fmin(lives[name], np.where(shortest <= hazard.shape[1], shortest, np.nan))
    return lives


def _with_projected_lives(
    segments: pd.DataFrame, line: pd.DataFrame, anomalies: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    known = anomalies[["segment_id", "projected_life_years"]]
    known = known[known["projected_life_years"] > 0].sort_values("projected_life_years")
    if known.empty:
        reason = "no anomaly has a projected life: none grows, or the line's age is unknown"
        return segments.assign(projected_life_reason=reason), line.assign(projected_life_reason=reason)
    life = known["projected_life_years"].to_numpy(float)
    segment = places_in(known["segment_id"], segments["segment_id"])
    whole_line = np.zeros_like(segment)
    without_worst = _law_by_group(life[1:], whole_line[1:], 1)["projected_life_shape"]
    return (
        segments.assign(**_law_by_group(life, segment, len(segments))),
        line.assign(**_law_by_group(life, whole_line, 1), projected_life_shape_without_worst=without_worst),
    )


def _law_by_group(life: Floats, group: Ints, group_count: int) -> dict[str, Any]:
    fit = fit_by_ranks(Weibull, Lives.of(life, group=group, group_count=group_count))
    return {
        "projected_life_shape": fit.law.shape,
        "projected_life_scale_years": fit.law.scale,
        "projected_life_reason": pd.array([reason or None for reason in fit.reason], dtype="str"),
    }


STAGE = Stage(
    "lifetimes",
    summarise_curves,
    lambda job: job.horizon,
    reads={
        "lines": (),
        "segments": ("segment_id", "start_m", "end_m"),
        "curves": CURVES,
        "defect_curves": DEFECT_CURVES,
        "defects": ("anomaly_id", "segment_id", "needs_dig", *_LIFE_PROBABILITIES),
        "anomalies": ("segment_id", "projected_life_years"),
    },
    writes={
        "lines": ("length_m", "pf_annual", "remaining_life_years"),
        "segments": ("pf_annual", "weibull_shape", "weibull_scale_years", *_LIFE_PROBABILITIES),
        **{table.name: table.names for table in lifetimes.TABLES},
    },
    optional=("defect_curves", "defects", "anomalies", "anomaly_reliability"),
)
