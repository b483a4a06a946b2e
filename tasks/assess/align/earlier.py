"""The defects as they were known after each earlier survey, and what each has become. Deadlines run from them."""

import numpy as np
import pandas as pd

from engine.alignment.chainage import turn_deg
from engine.alignment.stretches import around, overlapping
from engine.matching.tracking import Fate, Role
from engine.response.seams import SEAM_COLUMNS, is_at_seam
from tasks.assess.align.carrying import SAME_SPOT_DEG, SAME_SPOT_M
from tasks.assess.align.tracked import TrackedLine
from tasks.assess.defects import READING_COLUMNS
from tasks.assess.stage import Tables

_PREFIXES = {Role.METAL_LOSS: "", Role.DENT: "dent-", Role.CRACK: "crack-", Role.UNASSESSED: "other-"}


def earlier_tables(tracked: TrackedLine) -> Tables:
    """`earlier_readings`, in the latest survey's log distance; and `heirs`, the ids that each `reading` leads to."""
    if len(tracked.known) == 1:
        return {}
    heirs = _heirs(tracked)
    lasting = heirs.loc[heirs["is_present"], "reading"]
    return {
        "earlier_readings": pd.concat(_state(tracked, number, lasting) for number in range(len(tracked.known) - 1)),
        "heirs": heirs.loc[tracked.survey_numbers[heirs["reading"]] < len(tracked.known) - 1, ["reading", "heir_id"]],
    }


def _state(tracked: TrackedLine, number: int, lasting: pd.Series) -> pd.DataFrame:
    """What a survey reported, with what it passed by or missed that has lasted."""
    known = tracked.known[number].register
    is_there = (known["fate"] == Fate.PRESENT) | ((known["fate"] == Fate.NOT_SEEN) & known.index.isin(lasting))
    known = known[is_there & (known["role"] >= Role.METAL_LOSS)]
    centres_m = known["centre_m"].to_numpy()
    for later in tracked.known[number + 1 :]:
        assert later.step is not None
        centres_m = later.step.alignment.chainage(centres_m)
    rows = tracked.features[list({*READING_COLUMNS, *SEAM_COLUMNS})].take(known.index)
    start_m = centres_m - known["length_m"].fillna(0) / 2
    return rows[list(READING_COLUMNS)].assign(
        as_of=tracked.dates[number],
        reading=known.index,
        role=known["role"],
        anomaly_id=_ids(tracked, known),
        distance_m=start_m,
        end_m=start_m + rows["end_m"] - rows["distance_m"],
        clock_deg=known["clock_deg"],
        is_at_seam=is_at_seam(rows),
    )


def _heirs(tracked: TrackedLine) -> pd.DataFrame:
    """By matches, splits and merges. What was lost passes to whatever of its kind lies at the same spot."""
    register = tracked.known[-1].register
    defects = register[register["role"] >= Role.METAL_LOSS]
    present = defects[defects["fate"] == Fate.PRESENT]
    lost = defects[defects["fate"].isin([Fate.NOT_SEEN, Fate.NOT_ALIGNED])]
    one, other = overlapping(*(around(r["centre_m"].to_numpy(), SAME_SPOT_M / 2) for r in (lost, present)))
    apart_deg = np.abs(turn_deg(lost["clock_deg"].to_numpy()[one] - present["clock_deg"].to_numpy()[other]))
    is_alike = (lost["role"].to_numpy()[one] == present["role"].to_numpy()[other]) & ~(apart_deg >= SAME_SPOT_DEG)
    # Cracks have their own stage, which may carry one that matching has lost or merged.
    own = defects.index[(defects["fate"] == Fate.PRESENT) | (defects["role"] == Role.CRACK)]
    pairs = pd.DataFrame(
        {"reading": np.r_[own, lost.index[one[is_alike]]], "heir": np.r_[own, present.index[other[is_alike]]]}
    )
    pairs["is_present"] = np.arange(len(pairs)) < len(own)
    for links in (knowledge.step.links for knowledge in tracked.known[::-1] if knowledge.step):
        before = links[["earlier", "later"]].merge(pairs, left_on="later", right_on="reading")
        pairs = pd.concat([pairs, before.assign(reading=before["earlier"])[pairs.columns]], ignore_index=True)
    pairs = pairs.astype({"reading": np.int64}).drop_duplicates(["reading", "heir"])
    return pairs.assign(heir_id=_ids(tracked, defects).loc[pairs["heir"]].array)


def _ids(tracked: TrackedLine, known: pd.DataFrame) -> pd.Series:
    prefixes = known["role"].map({role.value: f"{tracked.line.id}/{prefix}" for role, prefix in _PREFIXES.items()})
    return prefixes.astype("str") + tracked.sighting_names(known["origin"])
