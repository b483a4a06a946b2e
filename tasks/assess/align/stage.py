"""The align stage: from every survey's features to the line's segments, anomalies, and their past."""

import numpy as np

from config.line import Line
from data_contracts.findings import findings_frame
from data_contracts.tables import matching
from data_contracts.tables.surveys import FEATURES
from tasks.assess.align.anomalies import (
    anomalies_of,
    carried_features_of,
    clusters_of,
    first_sightings_of,
    history_of,
    lost_anomalies_of,
)
from tasks.assess.align.carrying import with_unexplained_kept
from tasks.assess.align.corrections import corrected_line, corrections_depend_on
from tasks.assess.align.earlier import earlier_tables
from tasks.assess.align.findings import (
    alignment_findings,
    coverage_findings,
    uncovered,
    unseen_findings,
    vanished_findings,
)
from tasks.assess.align.pairs import alignment_of, coverage_of, matches_of, profile_of
from tasks.assess.align.past import past_tables
from tasks.assess.align.segments import segments_of
from tasks.assess.decided import CORRECTIONS
from tasks.assess.defects import EARLIER_TABLES
from tasks.assess.history import PAST_TABLES
from tasks.assess.lasting_ids import FIRST_SIGHTINGS
from tasks.assess.stage import SEGMENT_COSTS, Job, Stage, Tables, names


def align(job: Job[Line], tables: Tables) -> Tables:
    line = job.subject
    corrected = corrected_line(job, tables["features"])
    tracked = with_unexplained_kept(corrected.tracked)
    segments, segment_findings = segments_of(tracked)
    anomalies = anomalies_of(tracked, segments)
    cluster_ids, clusters = clusters_of(anomalies, line.interaction.rule)
    alignment, lost = alignment_of(tracked), lost_anomalies_of(tracked)
    findings = [
        *alignment_findings(tracked, alignment),
        *coverage_findings(tracked),
        *unseen_findings(tracked),
        *vanished_findings(lost, tracked),
        *segment_findings,
        *corrected.findings,
    ]
    results = {
        **corrected.tables,
        "lines": tables["lines"].assign(
            alignment_quality=alignment["quality"].iloc[-1] if len(alignment) else None,
            carried_m=np.diff(uncovered(tracked)).sum(),
        ),
        "segments": segments,
        "anomalies": anomalies.assign(cluster_id=cluster_ids),
        "clusters": clusters,
        "history": history_of(tracked, anomalies),
        "first_sightings": first_sightings_of(tracked),
        "carried_features": carried_features_of(tracked),
        "profile": profile_of(tracked),
        "lost_anomalies": lost,
        "matches": matches_of(tracked),
        "alignment": alignment,
        "coverage": coverage_of(tracked, segments),
        "findings": findings_frame(findings),
    }
    results |= {**past_tables(tracked, results), **earlier_tables(tracked)}
    return {name: frame.reset_index(drop=True) for name, frame in results.items()}


def _depends_on(job: Job[Line]) -> object:
    line = job.subject
    is_length_set = "length_m" in line.segmentation.model_fields_set
    return (
        line.diameter_mm,
        line.wall_mm,
        tuple(line.steel),
        line.segmentation,
        is_length_set,
        line.matching,
        line.interaction,
        [(section.start_m, section.end_m) for section in line.sections],
        corrections_depend_on(job),
    )


STAGE = Stage(
    "align",
    align,
    _depends_on,
    reads={"lines": (), "features": FEATURES.names},
    writes={
        "lines": names(matching.LINE_COLUMNS),
        "segments": names(["segment_id", "start_m", "end_m"], matching.SEGMENT_COLUMNS, SEGMENT_COSTS),
        "anomalies": names(["anomaly_id", "segment_id"], matching.ANOMALY_COLUMNS, matching.SAID_COLUMNS),
        "carried_features": names(FEATURES.names, ["is_at_seam"]),
        "profile": ("distance_m", "elevation_m"),
        "first_sightings": FIRST_SIGHTINGS,
        **EARLIER_TABLES,
        **{f"past_{name}": ("as_of",) for name in PAST_TABLES},
        "coverage": ("survey_date", "start_m", "end_m"),
        **{table.name: table.names for table in matching.TABLES},
        "corrections": CORRECTIONS,
        "features": FEATURES.names,
    },
    optional=("features", *EARLIER_TABLES),
)
