"""A verdict, a rule and a deadline for every defect, and the line's frame of them."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from config.line import Line
from config.rules import rule_set
from data_contracts.findings import findings_frame
from data_contracts.tables import corrosion, defects, growth, matching
from data_contracts.tables.fracture import CRACKS
from data_contracts.tables.surveys import FEATURES
from engine.matching.tracking import Role
from engine.response.deadlines import NO_RULE
from tasks.assess.burst_basis import basis_depends_on
from tasks.assess.conditions import CONDITIONS_READS, conditions_depend_on
from tasks.assess.defects import EARLIER_TABLES, as_defects, discovered_on
from tasks.assess.digs import CHAINAGE_READS
from tasks.assess.history import HISTORY_READS
from tasks.assess.lasting_ids import FIRST_SIGHTINGS
from tasks.assess.response.earlier import with_standing_conditions
from tasks.assess.response.findings import response_findings
from tasks.assess.response.judging import Judge
from tasks.assess.response.listing import list_dents, list_others
from tasks.assess.stage import Job, Stage, Tables, joined, names

_OF_METAL_LOSS = ("erf", "cluster_id", "cluster_burst_mpa", "remaining_life_low_years", "remaining_life_high_years")
_UNMODELLED = ("failure_pressure_mpa", "rate_mm_per_year", *_OF_METAL_LOSS)
_NO_MODEL = "no model assesses it: have an engineer review it"


def _run(job: Job[Line], tables: Tables) -> Tables:
    judge = Judge(job, tables)
    judged = with_standing_conditions(judge, _judged(judge))
    anomalies = judged[Role.METAL_LOSS]
    own = pd.concat([_AS_DEFECTS[role](rows) for role, rows in judged.items()], ignore_index=True)
    every = pd.concat([own, tables["defects"]], ignore_index=True) if "defects" in tables else own
    return {
        **with_verdict_tables(judge, own, every),
        "anomalies": anomalies.drop(columns="needs_dig"),
        "populations": judge.populations(),
        "findings": findings_frame(response_findings(judge, judged, every)),
    }


def with_verdict_tables(judge: Judge, own: pd.DataFrame, every: pd.DataFrame) -> Tables:
    """This stage's own defects, and what those of every stage say of the line."""
    job, tables, segments = judge.job, judge.tables, judge.tables["segments"]
    verdicts = every.loc[every["needs_dig"], defects.VERDICTS.names]
    unrated = every.loc[(every["rating"] == "unrated") & ~every["is_repaired"], "segment_id"]
    return {
        "defects": own,
        "verdicts": verdicts.sort_values(["due_date", "distance_m"], kind="stable", ignore_index=True),
        "segments": segments.assign(
            unrated_defects=unrated.value_counts().reindex(segments["segment_id"], fill_value=0).to_numpy()
        ),
        "lines": tables["lines"].assign(
            rule_set=", ".join(f"{name} v{rule_set(name).version}" for name in job.subject.rule_sets)
        ),
    }


def _judged(judge: Judge) -> dict[Role, pd.DataFrame]:
    judged = {Role.METAL_LOSS: judge.anomalies()}
    if len(dents := list_dents(judge.job, judge.tables)):
        judged[Role.DENT] = judge.dents(dents)
    if "cracks" in judge.tables:
        judged[Role.CRACK] = judge.cracks()
    if len(others := list_others(judge.job, judge.tables)):
        judged[Role.UNASSESSED] = judge.others(others)
    return judged


def crack_defects(cracks: pd.DataFrame) -> pd.DataFrame:
    cracks = cracks.assign(rating=np.where(cracks["failure_pressure_mpa"].isna(), "unrated", "rated"))
    return as_defects(cracks, "crack", ["dent_depth_pct", "description", *_OF_METAL_LOSS])


def _loss_defects(anomalies: pd.DataFrame) -> pd.DataFrame:
    rated = anomalies.assign(rating="rated", failure_pressure_mpa=anomalies["burst_mpa"])
    return as_defects(rated, "metal_loss", ["dent_depth_pct", "description"])


def _other_defects(others: pd.DataFrame) -> pd.DataFrame:
    others = others.assign(rating="unassessed", rule=others["rule"].replace(NO_RULE, _NO_MODEL))
    return as_defects(others, "other", _UNMODELLED)


_AS_DEFECTS: dict[Role, Callable[[pd.DataFrame], pd.DataFrame]] = {
    Role.METAL_LOSS: _loss_defects,
    Role.DENT: lambda dents: as_defects(dents, "dent", _UNMODELLED),
    Role.CRACK: crack_defects,
    Role.UNASSESSED: _other_defects,
}


def _depends_on(job: Job[Line]) -> object:
    line = job.subject
    pipe = (line.diameter_mm, line.length_m, line.pipe_type, line.sections, line.fracture, conditions_depend_on(job))
    return line.response, basis_depends_on(job), pipe, [discovered_on(survey, job) for survey in line.surveys]


STAGE = Stage(
    "response",
    _run,
    _depends_on,
    reads=joined(
        CONDITIONS_READS,
        HISTORY_READS,
        CHAINAGE_READS,
        EARLIER_TABLES,
        {
            "lines": (),
            "features": FEATURES.names,
            "carried_features": names(FEATURES.names, ["is_at_seam"]),
            "first_sightings": FIRST_SIGHTINGS,
            "segments": names(["segment_id", "start_m", "end_m"], matching.SEGMENT_COLUMNS),
            "anomalies": names(
                ["anomaly_id", "segment_id"],
                growth.ANOMALY_COLUMNS,
                matching.ANOMALY_COLUMNS,
                matching.SAID_COLUMNS,
                corrosion.ANOMALY_COLUMNS,
            ),
            "clusters": matching.CLUSTERS.names,
            "populations": ("segment_id", "start_m", "end_m", "length_mm"),
            "cracks": names(
                CRACKS.columns,
                ["credible_pressure_mpa", "end_m", "width_mm", "diameter_mm", "is_at_seam", "has_dent", "has_gouge"],
            ),
            "defects": defects.DEFECTS.names,
        },
    ),
    writes={
        "defects": defects.DEFECTS.names,
        "verdicts": defects.VERDICTS.names,
        "anomalies": names(defects.ANOMALY_COLUMNS, ["repair_depth_pct"]),
        "populations": ("repair_depth_pct",),
        "segments": names(defects.SEGMENT_COLUMNS),
        "lines": names(defects.LINE_COLUMNS),
    },
    optional=("cracks", "defects", *EARLIER_TABLES),
)
