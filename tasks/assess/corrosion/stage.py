"""Burst pressure, remaining life and failure curves of a line's metal loss, with an audit of the probabilities."""

import numpy as np
import pandas as pd

from config.line import Line
from data_contracts.arrow_tables import places_in
from data_contracts.findings import findings_frame
from data_contracts.tables import corrosion, growth, matching
from engine.arrays import Floats, Ints, floats, gathered
from engine.corrosion.clusters import clusters_of
from engine.corrosion.defects import MODES
from engine.corrosion.integrals import LARGE_LEAK
from engine.corrosion.line_hazards import reported_risks, unreported_hazards
from engine.corrosion.metal_loss import MetalLoss
from engine.corrosion.remaining_life import life_columns
from engine.curves import CERTAIN_HAZARD, annual_probability, curve_frame
from engine.growth.estimates import SLICE_COLUMNS
from tasks.assess.burst_basis import basis_depends_on, burst_basis
from tasks.assess.conditions import CONDITIONS_READS, conditions_depend_on, with_conditions
from tasks.assess.corrosion.audit import audit, audit_findings
from tasks.assess.corrosion.findings import corrosion_findings
from tasks.assess.history import growth_laws_of, years_between
from tasks.assess.stage import (
    CURVES,
    DEFECT_CURVES,
    POPULATION_COLUMNS,
    UNREPORTED_CURVES,
    Job,
    Stage,
    Tables,
    joined,
    names,
)
from tasks.assess.unreported import unreported_loss

_OWN_ROW = ["survey_date", "file", "source_row"]


def _run(job: Job[Line], tables: Tables) -> Tables:
    line, segments, populations = job.subject, tables["segments"], tables["populations"]
    rows = with_conditions(tables["anomalies"], job, tables)
    years_unseen = years_between(rows["measured_on"], pd.Timestamp(line.surveys[-1].date))
    anomalies = MetalLoss(burst_basis(job), rows, line.assessment.burst_method).as_measured(years_unseen)
    anomalies = anomalies.with_rows(anomalies.rows.assign(**anomalies.pressures()))
    clusters = clusters_of(anomalies, tables["clusters"], by_area=line.assessment.cluster_method == "effective_area")
    cluster_burst = np.minimum(clusters.loss.burst_mpa(), clusters.least(anomalies["burst_mpa"]))

    slices = growth_laws_of(rows, tables)
    vendor_mpa = _vendor_pressures(line, rows, tables["features"])
    reported, already = reported_risks(anomalies, clusters, slices, line.interaction.rule, vendor_mpa)
    of_populations = unreported_hazards(anomalies, unreported_loss(job, tables))
    unreported = _by_segment(of_populations, populations, segments)
    total = _by_segment(reported, anomalies.rows, segments) + unreported
    is_burst_assessed = (anomalies["assessed_length_mm"] > 0).any() or unreported[:, LARGE_LEAK:].any()
    modes = len(MODES) if is_burst_assessed else 1
    unrepaired = np.flatnonzero(~anomalies.rows["is_repaired"].to_numpy(dtype=bool))
    audited = audit(job, anomalies, reported)
    return {
        "anomalies": anomalies.rows.drop(columns="cautious_depth_pct").assign(
            cluster_burst_mpa=clusters.on_anomalies(cluster_burst, len(reported), np.nan),
            pf_already=annual_probability(already),
            **life_columns(anomalies, clusters),
            **_probability_columns(reported, anomalies["assessed_length_mm"]),
        ),
        "segments": segments.assign(
            pf_unreported=annual_probability(unreported.sum(axis=(1, 2))),
            pf_already=annual_probability(_by_segment(already, rows, segments)),
        ),
        "curves": _segment_curves(total[:, :modes], segments),
        "defect_curves": _curves(reported[:, :modes], anomalies.rows[["anomaly_id", "segment_id"]], unrepaired),
        "unreported_curves": curve_frame(
            of_populations.sum(axis=1), **{name: populations[name] for name in UNREPORTED_CURVES}
        ),
        "audit": audited,
        "findings": findings_frame(
            [*corrosion_findings(job, anomalies, clusters, vendor_mpa), *audit_findings(audited)]
        ),
    }


def _vendor_pressures(line: Line, anomalies: pd.DataFrame, features: pd.DataFrame) -> Floats | None:
    if line.assessment.probability_basis != "vendor_effective_area":
        return None
    given = features.set_index(_OWN_ROW)["vendor_effective_area_mpa"]
    pressures = floats(given.reindex(pd.MultiIndex.from_frame(anomalies[["measured_on", *_OWN_ROW[1:]]])))
    return np.where(pressures > 0, pressures, np.nan)


def _by_segment(hazards: Floats, rows: pd.DataFrame, segments: pd.DataFrame) -> Floats:
    return gathered(hazards, places_in(rows["segment_id"], segments["segment_id"]), len(segments))


def _probability_columns(hazards: Floats, length_mm: Floats) -> dict[str, Floats]:
    burst = annual_probability(hazards[:, LARGE_LEAK:, 0].sum(axis=1))
    return {
        "pf_annual": annual_probability(hazards[:, :, 0].sum(axis=1)),
        "pf_burst_annual": np.where(np.isnan(length_mm), np.nan, burst),
        "pf_cumulative": annual_probability(hazards.sum(axis=(1, 2))),
    }


def _segment_curves(hazards: Floats, segments: pd.DataFrame) -> pd.DataFrame:
    """One curve is capped at certainty. A segment beyond that gets several, so that repairs can still be subtracted."""
    parts = 1 + (hazards.max(axis=(1, 2)) // CERTAIN_HAZARD).astype(np.int64)
    return _curves(hazards / parts[:, None, None], segments[["segment_id"]], np.repeat(np.arange(len(parts)), parts))


def _curves(hazards: Floats, keys: pd.DataFrame, rows: Ints) -> pd.DataFrame:
    """A curve for each of those rows and each mode."""
    _, modes, years = hazards.shape
    names = {str(name): column.array.take(np.repeat(rows, modes)) for name, column in keys.items()}
    mode = pd.array(MODES, dtype="str").take(np.tile(np.arange(modes), len(rows)))
    return curve_frame(hazards[rows].reshape(-1, years), **names, mode=mode)


STAGE = Stage(
    "corrosion",
    _run,
    lambda job: (basis_depends_on(job), conditions_depend_on(job), job.subject.diameter_mm, job.subject.interaction),
    reads=joined(
        CONDITIONS_READS,
        {
            "anomalies": names(["anomaly_id", "segment_id"], matching.ANOMALY_COLUMNS, growth.ANOMALY_COLUMNS),
            "segments": names(["segment_id", "start_m", "end_m"], matching.SEGMENT_COLUMNS),
            "growth_laws": ("anomaly_id", *SLICE_COLUMNS),
            "features": (*_OWN_ROW, "vendor_effective_area_mpa"),
            "clusters": matching.CLUSTERS.names,
            "populations": POPULATION_COLUMNS,
        },
    ),
    writes={
        "anomalies": names(corrosion.ANOMALY_COLUMNS, ["maop_mpa", "design_factor"]),
        "segments": names(corrosion.SEGMENT_COLUMNS, ["pf_already"]),
        "curves": CURVES,
        "defect_curves": DEFECT_CURVES,
        "unreported_curves": UNREPORTED_CURVES,
        "audit": corrosion.AUDIT.names,
    },
)
