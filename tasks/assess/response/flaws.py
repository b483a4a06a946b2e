"""The `response` stage of a line with no survey, whose only defects are the flaws of its table."""

import pandas as pd

from config.line import Line
from data_contracts.findings import findings_frame
from data_contracts.tables import defects
from tasks.assess.conditions import CONDITIONS_READS, conditions_depend_on
from tasks.assess.defects import no_defects
from tasks.assess.response.findings import line_findings
from tasks.assess.response.judging import Judge
from tasks.assess.response.stage import STAGE as SURVEYED
from tasks.assess.response.stage import crack_defects, with_verdict_tables
from tasks.assess.stage import Job, Stage, Tables, joined, names


def _run(job: Job[Line], tables: Tables) -> Tables:
    judge = Judge(job, tables)
    own: pd.DataFrame = crack_defects(judge.cracks()) if "cracks" in tables else no_defects()
    return {**with_verdict_tables(judge, own, own), "findings": findings_frame(line_findings(judge, own))}


def _depends_on(job: Job[Line]) -> object:
    line = job.subject
    return line.response, line.pipe_type, line.sections, line.fracture, conditions_depend_on(job), job.horizon


STAGE = Stage(
    "response",
    _run,
    _depends_on,
    reads=joined(
        CONDITIONS_READS, {name: SURVEYED.reads[name] for name in ("lines", "features", "segments", "cracks")}
    ),
    writes={
        "defects": defects.DEFECTS.names,
        "verdicts": defects.VERDICTS.names,
        "segments": names(defects.SEGMENT_COLUMNS),
        "lines": names(defects.LINE_COLUMNS),
    },
    optional=("cracks",),
)
