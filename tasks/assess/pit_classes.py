"""The `pit_classes` stage: a line's metal loss in classes of like pits, for working out what later surveys will do."""

from dataclasses import replace

import numpy as np
import pandas as pd

from config.line import Line
from data_contracts.tables import corrosion, growth, matching
from engine.arrays import Floats, Ints, floats, gathered
from engine.corrosion.clusters import clusters_of
from engine.corrosion.kernel import failure_probabilities
from engine.corrosion.metal_loss import MetalLoss
from engine.growth.estimates import DEPTH, RATE, SLICE_COLUMNS, SLICE_WEIGHTS, Estimates, grown, slices_frame
from engine.planning.later_surveys import FRAGILITY_DEPTHS_PCT
from tasks.assess.burst_basis import basis_depends_on, burst_basis
from tasks.assess.conditions import CONDITIONS_READS, conditions_depend_on
from tasks.assess.history import growth_laws_of
from tasks.assess.pit_tables import FRAGILITY_COLUMNS, PIT_TABLES
from tasks.assess.stage import POPULATION_COLUMNS, Job, Stage, Tables, joined, names
from tasks.assess.unreported import unreported_loss

_PIPE = ["diameter_mm", "wall_mm", "smys_mpa", "smts_mpa", "maop_mpa"]
_DEPTH_STEP_PCT, _LIMIT_STEP_PCT, _LOG_RATE_STEP, _LEAST_RATE_PCT = 5.0, 7.0, 0.35, 0.05
_SPARE_PRESSURE = 1.39  # the depth that bursts at this times MAOP tells apart pits that would leak before they burst
_COHORT_YEARS = 6  # pits that start within this time are taken to start together
_SMOOTHING_PCT = 3.0


def _run(job: Job[Line], tables: Tables) -> Tables:
    basis, method = burst_basis(job), job.subject.assessment.burst_method
    reported, reported_slices = _reported(job, tables)
    unreported, unreported_slices = _unreported(job, tables)
    rows = pd.concat([reported, unreported], ignore_index=True)
    loss = MetalLoss(basis, rows, method)
    slices = grown(np.concatenate([reported_slices, unreported_slices]), basis.year_ends[0])

    def depth_at(pressure_ratio: float) -> Floats:
        bursting = loss.pipe.critical_depth_pct(loss["assessed_length_mm"], pressure_ratio * loss["maop_mpa"], 100.0)
        return np.minimum(np.where(bursting < 100, bursting / loss["profile_share"], 100.0), 100.0)

    limit_pct, is_reported = np.minimum(depth_at(1.0), basis.depth_limit_pct), rows["anomaly_id"].notna().to_numpy()
    likeness = (
        slices[:, DEPTH] @ SLICE_WEIGHTS / _DEPTH_STEP_PCT,
        np.log(slices[:, RATE] @ SLICE_WEIGHTS + _LEAST_RATE_PCT) / _LOG_RATE_STEP,
        loss["repair_depth_pct"] / _LIMIT_STEP_PCT,
        depth_at(_SPARE_PRESSURE) / (2 * _LIMIT_STEP_PCT),
        is_reported,
    )
    pit_class = rows.groupby([np.round(each * 1.0) for each in likeness], dropna=False).ngroup().to_numpy()
    first, count = np.unique(pit_class, return_index=True)[1], np.maximum(loss["count"], 1e-12)

    def mean(values: Floats) -> Floats:
        return (gathered((values.T * count).T, pit_class, len(first)).T / np.bincount(pit_class, count)).T

    classes = slices_frame(mean(slices)).assign(
        repair_depth_pct=mean(loss["repair_depth_pct"]),
        limit_pct=mean(limit_pct),
        wall_mm=mean(loss["wall_mm"]),
        is_reported=is_reported[first],
    )
    return {
        "pit_classes": classes.join(pd.DataFrame(_fragility(loss, first), columns=FRAGILITY_COLUMNS)),
        "pit_members": rows[["anomaly_id", "population", "count"]].assign(pit_class=pit_class, limit_pct=limit_pct),
    }


def _reported(job: Job[Line], tables: Tables) -> tuple[pd.DataFrame, Floats]:
    """The unrepaired ones. A member of a cluster fails as the cluster would, if it were the deepest."""
    assessment, rows = job.subject.assessment, tables["anomalies"]
    rows = rows.assign(cautious_depth_pct=rows["depth_pct"])[~rows["is_repaired"]].reset_index(drop=True)
    loss = MetalLoss(burst_basis(job), rows, assessment.burst_method)
    clusters = clusters_of(loss, tables["clusters"], by_area=assessment.cluster_method == "effective_area")
    deepest = np.maximum(-clusters.least(-loss["depth_pct"]), 1.0)
    governs = loss["cluster_burst_mpa"] < loss["burst_mpa"]
    length_mm = clusters.on_anomalies(clusters.loss["assessed_length_mm"], len(rows), np.nan)
    share = clusters.on_anomalies(clusters.loss["depth_pct"] / deepest, len(rows), 1.0)
    rows = rows[["anomaly_id", "repair_depth_pct", "length_sd_mm", *_PIPE]].assign(
        assessed_length_mm=np.where(governs, length_mm, loss["assessed_length_mm"]),
        profile_share=np.where(governs, np.maximum(share, 0.1), 1.0),
        count=1.0,
    )
    return rows, growth_laws_of(rows, tables)


def _unreported(job: Job[Line], tables: Tables) -> tuple[pd.DataFrame, Floats]:
    """Each population's hidden pits, and its new ones by when they start. A pit's depth is negative until then."""
    rows = unreported_loss(job, tables).reset_index(names="population").assign(profile_share=1.0)
    depth, depth_sd = floats(rows["hidden_depth_pct"]), floats(rows["hidden_depth_sd_pct"])
    hidden, new = (
        Estimates.lognormal(depth, depth_sd, rate, rate * floats(rows["rate_cov"]), 0 * rate, 0 * rate).slices
        for rate in (
            100 * floats(rows[name] / rows["wall_mm"]) for name in ("hidden_rate_mm_per_year", "rate_mm_per_year")
        )
    )
    groups, slices = [rows.assign(count=rows["hidden_count"])], [hidden]
    for start in np.arange(0, burst_basis(job).year_ends[-1], _COHORT_YEARS):
        groups.append(rows.assign(count=_COHORT_YEARS * rows["new_per_year"]))
        slices.append(new.copy())
        slices[-1][:, DEPTH] = -(start + _COHORT_YEARS / 2) * new[:, RATE]
    kept = ["population", "repair_depth_pct", "assessed_length_mm", "length_sd_mm", "profile_share", "count", *_PIPE]
    return pd.concat(groups)[kept], np.concatenate(slices)


def _fragility(loss: MetalLoss, rows: Ints) -> Floats:
    """The probability that each has failed by each depth: that of a pit that grows from nothing by 1 % a year."""
    chosen = loss.rows.iloc[rows]
    steady = chosen.assign(
        depth_mean_pct=0.0, depth_mean_sd_pct=_SMOOTHING_PCT, rate_mm_per_year=chosen["wall_mm"] / 100, rate_cov=0.01
    )
    defects = replace(loss.with_rows(steady).defects(), profile_share=floats(chosen["profile_share"]))
    return failure_probabilities(defects, loss.with_rows(steady).pipe.model, FRAGILITY_DEPTHS_PCT).sum(axis=1)


STAGE = Stage(
    "pit_classes",
    _run,
    lambda job: (basis_depends_on(job), conditions_depend_on(job), job.subject.diameter_mm),
    reads=joined(
        CONDITIONS_READS,
        {
            "anomalies": names(
                ["anomaly_id", "segment_id", "maop_mpa", "repair_depth_pct"],
                *(subject.ANOMALY_COLUMNS for subject in (matching, growth, corrosion)),
            ),
            "segments": names(["segment_id", "start_m", "end_m"], matching.SEGMENT_COLUMNS),
            "growth_laws": ("anomaly_id", *SLICE_COLUMNS),
            "clusters": matching.CLUSTERS.names,
            "populations": (*POPULATION_COLUMNS, "repair_depth_pct"),
        },
    ),
    writes=PIT_TABLES,
)
