"""Unreported populations as rows of metal loss."""

import numpy as np
import pandas as pd

from config.line import Line
from engine.arrays import filled, floats
from tasks.assess.conditions import with_conditions
from tasks.assess.stage import Job, Tables


def unreported_loss(job: Job[Line], tables: Tables) -> pd.DataFrame:
    """`populations` in their segments' weakest pipe, under the conditions of their own stretch."""
    line, rows = job.subject, tables["populations"]
    rows = rows.join(tables["segments"].set_index("segment_id")[["wall_mm", "smys_mpa", "smts_mpa"]], on="segment_id")
    return with_conditions(rows.drop(columns="length_mm"), job, tables, "start_m").assign(
        diameter_mm=line.diameter_mm,
        assessed_length_mm=filled(floats(rows["length_mm"]), line.assessment.missing_length_mm or np.nan),
        length_sd_mm=0.0,
    )
