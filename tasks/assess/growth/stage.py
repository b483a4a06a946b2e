"""Each anomaly's depth and rate as distributions, the segments' depth models, and anomalies not yet reported."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from config.line import Line
from data_contracts.findings import Finding, findings_frame
from data_contracts.tables import growth, matching
from data_contracts.tables.surveys import FEATURES
from engine.arrays import floats
from engine.growth.estimates import SLICE_COLUMNS, Estimates, ratio, slices_frame
from engine.growth.run_bias import BiasEvidence, static_evidence
from engine.growth.tool import NextRun
from tasks.assess.digs import CHAINAGE_READS, read_digs, with_places
from tasks.assess.growth.calibration import Calibrated, calibrated
from tasks.assess.growth.corrosion import corrosion_by_surface
from tasks.assess.growth.depth_models import depth_models
from tasks.assess.growth.doubts import doubt_findings, is_active
from tasks.assess.growth.populations import populations
from tasks.assess.growth.rates import Rates, estimate_rates
from tasks.assess.growth.repairs import Repaired, apply_repairs, is_arrested
from tasks.assess.history import HISTORY_READS, History, history_of
from tasks.assess.stage import POPULATION_COLUMNS, Job, Stage, Tables, joined, names

_DIGITS = 10  # so that a depth taken as measured is not off by the rounding of its slices


@dataclass(frozen=True)
class Grown:
    """What is known of a line's metal loss at its latest survey."""

    tables: Tables  # those that digs and repairs add or change
    history: History
    estimates: Estimates
    rates: Rates
    findings: list[Finding]


def grow(job: Job[Line], tables: Tables, history: History) -> Grown:
    line = job.subject
    field, repaired = _fieldwork(job, history, tables)
    anomalies = repaired.tables["anomalies"]
    is_static, arrested = (anomalies["kind"] == "manufacturing").to_numpy(dtype=bool), is_arrested(anomalies)
    history = replace(history, readings=field.readings)
    # One repaired since its last survey was growing then, and went on until the repair.
    grew = ~is_static & ~is_arrested(tables["anomalies"]) & (~arrested | (repaired.years_to_repair > 0))
    active = ~grew & is_active(anomalies, tables["history"], history)
    grew, arrested = grew | active, arrested & ~(active & (repaired.years_to_repair == 0))
    evidence = field.evidence
    if line.growth.method == "pooled":
        evidence += static_evidence(history.readings.take(is_static & ~active))
    rates = estimate_rates(line, anomalies, history, grew, evidence)
    unseen = history.readings.years_before[history.last_read]
    years = np.where(
        arrested, np.maximum(repaired.years_to_repair - unseen + rates.years_before, 0), rates.years_before
    )
    estimates = rates.estimates.after(years).stopped(arrested)
    anomalies = _with_growth(anomalies, estimates, np.where(arrested, "none", rates.basis))
    findings = [
        *field.findings,
        *repaired.findings,
        *rates.findings,
        *doubt_findings(anomalies, history, ~grew, active),
    ]
    return Grown({**repaired.tables, **field.tables, "anomalies": anomalies}, history, estimates, rates, findings)


def run(job: Job[Line], tables: Tables) -> Tables:
    grown = grow(job, tables, history_of(tables))
    anomalies, surfaces = grown.tables["anomalies"], corrosion_by_surface(tables, grown.history, grown.estimates)
    return {
        **grown.tables,
        "growth_laws": slices_frame(grown.estimates.slices).assign(anomaly_id=anomalies["anomaly_id"].array),
        "next_run": pd.DataFrame([grown.rates.tools[0][1]]),
        "segments": _with_mean_rate(tables["segments"], anomalies),
        "depth_models": depth_models(surfaces, tables["segments"]),
        "populations": populations(surfaces, tables["segments"], job.subject.growth),
        "findings": findings_frame(grown.findings),
    }


def depends_on(job: Job[Line]) -> object:
    line, digs = job.subject, read_digs(job)
    return line.growth, line.commissioned, None if digs is None else len(digs)


def _fieldwork(job: Job[Line], history: History, tables: Tables) -> tuple[Calibrated, Repaired]:
    digs, settings = read_digs(job), job.subject.growth
    if digs is None:
        return (
            Calibrated(history.readings, BiasEvidence.none(len(history.dates)), {}, []),
            Repaired({"anomalies": tables["anomalies"]}, np.zeros(len(history.readings)), []),
        )
    digs = with_places(digs, history, tables)
    return calibrated(history, digs, settings), apply_repairs(digs, history, tables, str(settings.digs))


def _with_growth(anomalies: pd.DataFrame, estimates: Estimates, basis: np.ndarray) -> pd.DataFrame:
    mm_per_pct = floats(anomalies["wall_mm"]) / 100
    return anomalies.assign(
        depth_mean_pct=estimates.depth.clip(0, 100).round(_DIGITS),
        depth_mean_sd_pct=estimates.depth_sd,
        rate_mm_per_year=estimates.rate * mm_per_pct,
        rate_low_mm_per_year=estimates.rate_low * mm_per_pct,
        rate_high_mm_per_year=estimates.rate_high * mm_per_pct,
        rate_cov=ratio(estimates.rate_sd, estimates.rate),
        depth_rate_correlation=estimates.correlation,
        rate_basis=pd.array(basis, dtype="str"),
    )


def _with_mean_rate(segments: pd.DataFrame, anomalies: pd.DataFrame) -> pd.DataFrame:
    rates = anomalies["rate_mm_per_year"]
    means = rates.where(rates > 0).groupby(anomalies["segment_id"]).mean()
    return segments.assign(rate_mm_per_year=floats(means.reindex(segments["segment_id"])))


STAGE = Stage(
    "growth",
    run,
    depends_on,
    reads=joined(
        HISTORY_READS,
        CHAINAGE_READS,
        {
            "anomalies": names(["segment_id"], matching.ANOMALY_COLUMNS),
            "segments": ("segment_id", "start_m", "end_m"),
            "features": FEATURES.names,
            "history": matching.HISTORY.names,
            "clusters": matching.CLUSTERS.names,
        },
    ),
    writes={
        "anomalies": names(growth.ANOMALY_COLUMNS),
        "segments": names(growth.SEGMENT_COLUMNS),
        "growth_laws": ("anomaly_id", *SLICE_COLUMNS),
        "next_run": NextRun._fields,
        "depth_models": growth.DEPTH_MODELS.names,
        "populations": POPULATION_COLUMNS,
        "calibration": growth.CALIBRATION.names,
        "features": FEATURES.names,
        "clusters": matching.CLUSTERS.names,
    },
    optional=("calibration", "features", "clusters"),
)
