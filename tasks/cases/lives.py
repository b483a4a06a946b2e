"""Rows of a table of lives as the engine's cases."""

import numpy as np
import pandas as pd

from data_contracts.declaration import Column
from engine.arrays import Ints
from engine.lifetime.lives import Lives
from tasks.cases.rows import refuse

FAILED = Column("failed", "int", "1 for a failure, 0 for a survivor.", required=True, minimum=0, maximum=1, default=1)
GROUP = Column("group", "text", "Rows with the same text are fitted together. Default: one group.")
LIFE_COLUMNS = (
    Column("life", "float", "Age at failure, or when last seen sound. Any unit.", required=True, minimum=0),
    FAILED,
    Column("count", "int", "How many units the row stands for.", required=True, minimum=0, default=1),
    Column("entry", "float", "Age when observation began.", minimum=0, default=0.0),
    Column("last_intact", "float", "For a failure found at `life`: the age at the inspection before.", minimum=0),
    GROUP,
)
_MOST_UNITS = 5_000_000


def lives_of(cases: pd.DataFrame, group: Ints) -> Lives:
    failed = cases["failed"] == 1
    refuse(cases, failed & (cases["life"] == 0), "a failure at a life of 0 fits no law. Give its age, or leave it out.")
    refuse(cases, cases["entry"] > cases["life"], "entry is after life. Count both from the day it was new.")
    refuse(
        cases, cases["last_intact"] > cases["life"], "last_intact is after life. It is the earlier inspection's age."
    )
    count = cases["count"].to_numpy(dtype=int)
    refuse(cases, count.cumsum() > _MOST_UNITS, f"the counts pass {_MOST_UNITS:,} units here. Check them.")
    life, is_failure, entry, intact, groups = (
        np.repeat(values, count) for values in (cases["life"], failed, cases["entry"], cases["last_intact"], group)
    )
    return Lives.of(
        life, failed=is_failure, entry=entry, last_intact=intact, group=groups, group_count=int(group.max()) + 1
    )
