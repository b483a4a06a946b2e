"""Keeping what a later survey did not report, where nothing explains that."""

from dataclasses import replace

import numpy as np
import pandas as pd

from data_contracts.exports.events import STRENGTHENING
from engine.alignment.chainage import turn_deg
from engine.alignment.stretches import around, holds, overlapping, united
from engine.arrays import Bools
from engine.matching.tracking import Fate, Role
from engine.matching.unseen import could_see
from tasks.assess.align.tracked import TrackedLine

_REPAIR_REACH_M = 0.05
SAME_SPOT_M = 0.3
SAME_SPOT_DEG = 30.0


def with_unexplained_kept(tracked: TrackedLine) -> TrackedLine:
    """Deep metal loss, and whatever the later tools could not see, is present again. Cracks have their own stage."""
    latest = tracked.known[-1]
    register = latest.register
    unseen = register[(register["fate"] == Fate.NOT_SEEN) & (register["role"] != Role.CRACK)]
    if unseen.empty:
        return tracked
    rows = tracked.features.loc[unseen.index]
    is_loss = (unseen["role"] == Role.METAL_LOSS).to_numpy()
    is_deep = is_loss & (rows["depth_pct"] >= tracked.line.matching.vanished_depth_pct).to_numpy()
    is_explained = rows["is_repaired"].to_numpy(dtype=bool) | is_under_repair(unseen, tracked)
    is_kept = (is_deep | ~_is_cleared(unseen, rows, tracked)) & ~is_explained
    is_kept[is_kept & is_loss] = ~has_heir(unseen[is_kept & is_loss], tracked)
    fate = register["fate"].mask(register.index.isin(unseen.index[is_kept]), Fate.PRESENT.value)
    return replace(tracked, known=[*tracked.known[:-1], replace(latest, register=register.assign(fate=fate))])


def is_under_repair(known: pd.DataFrame, tracked: TrackedLine, types: tuple[str, ...] = STRENGTHENING) -> Bools:
    """Whether rows of the register lie under a repair that is beyond doubt."""
    features = tracked.features
    repairs = features.index[
        (features["kind"] == "repair") & features["end_m"].notna() & features["repair_type"].isin(types)
    ]
    rows = tracked.present[tracked.present.index.isin(repairs)]
    spans = around(rows["centre_m"].to_numpy(), rows["length_m"].fillna(0).to_numpy() / 2 + _REPAIR_REACH_M)
    return holds(united(spans), known["centre_m"].to_numpy())


def has_heir(lost: pd.DataFrame, tracked: TrackedLine) -> Bools:
    """Whether loss at least as deep is assessed at the same spot, so that nothing is gained by the disappearance."""
    present = tracked.present[tracked.present["role"] == Role.METAL_LOSS]
    lost_m, present_m = ((rows["centre_m"] - rows["length_m"].fillna(0) / 2).to_numpy() for rows in (lost, present))
    one, other = overlapping(around(lost_m, SAME_SPOT_M), around(present_m, 0.0))
    apart_deg = np.abs(turn_deg(lost["clock_deg"].to_numpy()[one] - present["clock_deg"].to_numpy()[other]))
    depth_pct = tracked.features["depth_pct"].to_numpy()
    is_as_deep = depth_pct[present.index[other]] >= depth_pct[lost.index[one]]
    return np.bincount(one, is_as_deep & (apart_deg < SAME_SPOT_DEG), len(lost)) > 0


def _is_cleared(unseen: pd.DataFrame, rows: pd.DataFrame, tracked: TrackedLine) -> Bools:
    """Whether a later survey that could see it has passed it."""
    tools, first = np.array([survey.tool for survey in tracked.line.surveys]), unseen["survey"].to_numpy()
    defects = rows[["length_mm", "width_mm", "wall_mm"]].assign(role=unseen["role"], tool=tools[first])
    by_one, by_all = np.zeros(len(unseen), dtype=bool), np.ones(len(unseen), dtype=bool)
    for number, (knowledge, stretches) in enumerate(zip(tracked.known, tracked.known[-1].coverage, strict=True)):
        listed = knowledge.register.loc[knowledge.register["survey"] == number, "role"]
        sees = could_see(defects, tools[number], listed)
        by_one |= (number > first) & sees & holds(stretches, unseen["centre_m"].to_numpy())
        by_all &= (number <= first) | sees
    return by_one | by_all
