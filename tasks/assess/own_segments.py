"""The segments that a user has drawn on a line, with their costs."""

import numpy as np
import pandas as pd

from config.errors import InputError
from config.line import Line
from data_contracts.input_table import read_table
from data_contracts.tables.matching import OWN_SEGMENTS
from engine.segmentation import no_segments
from tasks.assess.stage import SEGMENT_COSTS

USUAL_JOINT_M = 12.0


def own_segments(line: Line) -> pd.DataFrame:
    if (file := line.segmentation.file) is None:
        return no_segments()
    rows = read_table(file, OWN_SEGMENTS, sheet=line.segmentation.sheet, line_ids=[line.id]).values
    rows = rows[rows["line_id"].isna() | (rows["line_id"] == line.id)].sort_values("start_m")
    mistakes = {
        "is listed twice. Rename one": rows["segment"].duplicated(),
        "does not end after it starts. Swap or correct its ends": rows["end_m"] <= rows["start_m"],
        "starts before the previous one ends. Remove the overlap": rows["start_m"] < rows["end_m"].shift(),
    }
    for message, is_wrong in mistakes.items():
        for row, name in rows.loc[is_wrong, "segment"].items():
            raise InputError(f"{file}, row {row}: segment '{name}' {message}.")
    return rows.drop(columns="line_id").rename(columns={"segment": "name"})


def with_own_costs(named: pd.DataFrame, own: pd.DataFrame, line: Line) -> pd.DataFrame:
    """Segments with a `name`, as rows of `segments`: with ids, and with what the user's table says of each."""
    table = named.assign(segment_id=f"{line.id}/" + named["name"])
    if len(own):
        extras = own.drop(columns=["start_m", "end_m"]).dropna(axis="columns", how="all")
        table = table.merge(extras, how="left", on="name")
    return table.drop(columns="name").assign(**{name: np.nan for name in SEGMENT_COSTS if name not in table})
