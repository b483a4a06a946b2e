"""Following a line's welds and anomalies through any number of surveys.

The register is all that is known after a survey, in that survey's chainage: its own rows, earlier rows from pipe that
it did not cover, and earlier anomalies that are gone. Each survey is matched with the register, not just with its
predecessor, so a chain survives a missed detection and a partial run.

A tally is a survey's rows, under an index that is unique across surveys, with the columns ``role``, ``centre_m``,
``length_m``, ``clock_deg``, ``width_deg`` and ``surface`` (a number). The register adds ``survey`` (its number),
``direction`` (-1 if that survey ran against the latest), ``origin`` (the index of the first sighting) and ``fate``.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np
import pandas as pd

from engine.alignment.alignment import UNALIGNED, Alignment, align
from engine.alignment.chainage import Run
from engine.alignment.stretches import around, holds, overlapping, united, without
from engine.arrays import Bools, Floats, Ints
from engine.matching.boxes import Matches, match_boxes, no_matches
from engine.matching.candidates import Boxes
from engine.matching.rulings import Ruling, overruled

_SAME_WELD_M = 0.05
_BOX_COLUMNS = ("centre_m", "clock_deg", "length_m", "width_deg", "surface", "clock_doubt_deg")


class Role(IntEnum):
    OTHER = 0
    WELD = 1
    LANDMARK = 2
    METAL_LOSS = 3
    DENT = 4
    CRACK = 5
    UNASSESSED = 6


class Fate(IntEnum):
    PRESENT = 0
    NOT_SEEN = 1
    REMOVED = 2
    MERGED = 3
    NOT_ALIGNED = 4


@dataclass(frozen=True)
class Step:
    """One survey against the register before it. ``links`` and ``weld_links`` pair index labels."""

    alignment: Alignment
    is_reliable: bool
    matches: Matches
    links: pd.DataFrame
    weld_links: pd.DataFrame
    rulings: Sequence[str] = ()  # the names of those that were followed


@dataclass(frozen=True)
class Knowledge:
    """What is known after a survey. ``coverage`` has, for each survey so far, the pipe that it can speak for."""

    register: pd.DataFrame
    coverage: tuple[Floats, ...]
    step: Step | None = None

    @cached_property
    def present(self) -> pd.DataFrame:
        return self.register[self.register["fate"] == Fate.PRESENT]


def track(
    tallies: Sequence[pd.DataFrame],
    least_confidence: float,
    blind: Collection[int] = (),
    rulings: Sequence[Ruling] = (),
) -> list[Knowledge]:
    """The knowledge after each survey in turn. No survey changes what was concluded before it.

    ``blind`` has the numbers of the surveys that cannot see metal loss, and so leave it as it was.
    """
    known: list[Knowledge] = []
    for number, tally in enumerate(tallies):
        rows = tally.assign(survey=number, direction=1, origin=tally.index, fate=Fate.PRESENT.value)
        rows = _with_each_weld_once(rows.sort_values("centre_m", kind="stable"))
        rows["clock_doubt_deg"] = _rounding_sd_deg(rows["clock_deg"].dropna().to_numpy())
        if known:
            step = _step(known[-1], rows, _surveyed(rows), least_confidence)
            if step.is_reliable and (own := [ruling for ruling in rulings if ruling.survey == number]):
                origins = pd.concat([knowledge.register["origin"] for knowledge in known]).groupby(level=0).first()
                links, followed = overruled(step.links, own, known[-1].register, origins)
                step = replace(step, links=links, rulings=followed)
            known.append(_advanced(known[-1], rows, step, is_blind=number in blind))
        else:
            known.append(Knowledge(rows, (_surveyed(rows),)))
    return known


def extent_m(rows: pd.DataFrame) -> tuple[float, float]:
    centres_m, half_m = rows["centre_m"].to_numpy(), np.nan_to_num(rows["length_m"].to_numpy()) / 2
    return float(np.min(centres_m - half_m)), float(np.max(centres_m + half_m))


def places_m(rows: pd.DataFrame, role: Role) -> Floats:
    return rows["centre_m"].to_numpy()[rows["role"].to_numpy() == role]


def _with_each_weld_once(rows: pd.DataFrame) -> pd.DataFrame:
    """A tally may have a row for a weld and another for the joint that it starts."""
    role = rows["role"].to_numpy(copy=True)
    is_repeat = np.diff(places_m(rows, Role.WELD), prepend=-np.inf) < _SAME_WELD_M
    role[np.flatnonzero(role == Role.WELD)[is_repeat]] = Role.OTHER
    return rows.assign(role=role)


def _rounding_sd_deg(clocks_deg: Floats) -> float:
    """Clocks given in whole hours mostly agree exactly, which would hide that the rest differ by a whole hour."""
    step_deg = np.gcd.reduce(np.rint(2 * clocks_deg).astype(int)) / 2
    return float(step_deg / np.sqrt(12)) if len(clocks_deg) >= 20 and step_deg <= 30 else 0.0


def _surveyed(rows: pd.DataFrame) -> Floats:
    """From first row to last, less any long silence in a tally that lists every weld."""
    start_m, end_m = extent_m(rows)
    joints_m = np.diff(places_m(rows, Role.WELD))
    lists_welds = len(joints_m) >= 2 and not np.any(rows.get("is_derived", False))
    if not lists_welds or np.quantile(joints_m, 0.9) > 30:
        # A bare list of anomalies says nothing of where the run began and ended.
        unlisted_m = min(5 * max(end_m - start_m, 100.0) / len(rows), 250.0)
        return np.array([[start_m - unlisted_m, end_m + unlisted_m]])
    centres_m = rows["centre_m"].to_numpy()
    silent = np.flatnonzero(np.diff(centres_m) > 6 * np.median(joints_m))
    return np.column_stack([np.r_[start_m, centres_m[silent + 1]] - 0.2, np.r_[centres_m[silent], end_m] + 0.2])


def _run(rows: pd.DataFrame) -> Run:
    clocks_deg = rows["clock_deg"].to_numpy()[rows["role"].to_numpy() == Role.METAL_LOSS]
    welds_m, landmarks_m, marks_m = (places_m(rows, role) for role in (Role.WELD, Role.LANDMARK, Role.METAL_LOSS))
    return Run(welds_m, landmarks_m, marks_m, clocks_deg, has_every_weld=not np.any(rows.get("is_derived", False)))


def _boxes(rows: pd.DataFrame, doubt_m: Floats) -> Boxes:
    columns = {name: rows[name].to_numpy() for name in _BOX_COLUMNS}
    is_dormant = rows["fate"].to_numpy() == Fate.NOT_SEEN
    return Boxes(**columns, family=rows["role"].to_numpy(), doubt_m=doubt_m, is_dormant=is_dormant)


def _advanced(known: Knowledge, later: pd.DataFrame, step: Step, *, is_blind: bool) -> Knowledge:
    seen = _surveyed(later)
    alignment, links = step.alignment, step.links
    earlier = known.register.assign(
        centre_m=alignment.chainage(known.register["centre_m"].to_numpy()),
        direction=known.register["direction"] * alignment.chainage.direction,
        clock_deg=(step.matches.clock_sense * known.register["clock_deg"] + step.matches.clock_offset_deg) % 360,
    )
    heirs = links.sort_values(["is_primary", "confidence"], ascending=False, kind="stable")
    heirs = heirs.drop_duplicates("later").drop_duplicates("earlier")
    origin = later["origin"].copy()
    origin.loc[heirs["later"].to_numpy()] = earlier.loc[heirs["earlier"], "origin"].to_numpy()

    is_passed = holds(seen, earlier["centre_m"].to_numpy())
    is_passed &= ~(is_blind & (earlier["role"] == Role.METAL_LOSS).to_numpy())
    earlier = earlier.assign(fate=_fates(earlier, later, is_passed, step))
    is_superseded = earlier.index.isin(np.r_[heirs["earlier"], step.weld_links["earlier"]])
    is_kept = ~is_superseded & (~is_passed | (earlier["role"] >= Role.METAL_LOSS))
    register = pd.concat([later.assign(origin=origin), earlier[is_kept]]).sort_values("centre_m", kind="stable")
    changed = united(np.r_[alignment.reworked, alignment.unplaced])
    coverage = (without(alignment.chainage.stretches(stretches), changed) for stretches in known.coverage)
    return Knowledge(register, (*coverage, seen), step)


def _step(known: Knowledge, later: pd.DataFrame, seen: Floats, least_confidence: float) -> Step:
    present = known.present
    alignment = align(_run(present), _run(later))
    earlier = known.register.assign(centre_m=alignment.chainage(known.register["centre_m"].to_numpy()))
    centres_m = earlier["centre_m"].to_numpy()
    is_open = (earlier["role"] >= Role.METAL_LOSS) & (earlier["fate"] <= Fate.NOT_SEEN)
    these = earlier[is_open & holds(seen, centres_m) & ~holds(alignment.unplaced, centres_m)]
    those = later[later["role"] >= Role.METAL_LOSS]
    boxes = _boxes(these, alignment.doubt_m(these["centre_m"].to_numpy())), _boxes(those, np.zeros(len(those)))
    matches = match_boxes(*boxes, alignment.chainage.direction, least_confidence)

    shared = alignment.chainage(np.array([extent_m(present)]))
    could_match = (boxes[0].family[~boxes[0].is_dormant], boxes[1].family[holds(np.sort(shared), boxes[1].centre_m)])
    chances = np.minimum(*(np.bincount(roles, minlength=len(Role)) for roles in could_match)).sum()
    if not _is_reliable(alignment, int(matches.links["is_primary"].sum()), chances):
        nothing = no_matches()
        return Step(UNALIGNED, False, nothing, nothing.links, nothing.links)
    links = matches.links.assign(
        earlier=these.index[matches.links["earlier"]], later=those.index[matches.links["later"]]
    )
    welds = [
        rows.index[rows["role"] == Role.WELD][pairs]
        for rows, pairs in zip((present, later), alignment.weld_pairs, strict=True)
    ]
    return Step(alignment, True, matches, links, pd.DataFrame({"earlier": welds[0], "later": welds[1]}))


def _is_reliable(alignment: Alignment, matched: int, chances: int) -> bool:
    """Short of certainty from the alignment itself, the anomalies must bear it out."""
    if alignment.is_certain:
        return True
    if alignment.method == "welds":
        return alignment.is_plausible and (chances < 20 or matched >= 0.15 * chances)
    return matched >= 0.25 * chances and (matched > 0 or alignment.method == "landmarks")


def _fates(earlier: pd.DataFrame, later: pd.DataFrame, is_passed: Bools, step: Step) -> Ints:
    centres_m, fate = earlier["centre_m"].to_numpy(), earlier["fate"].to_numpy()
    reworked = step.alignment.reworked
    before, after = (
        np.diff(np.searchsorted(np.sort(places_m(rows, Role.METAL_LOSS)), reworked))[:, 0]
        for rows in (earlier[fate == Fate.PRESENT], later)
    )
    # New pipe is clean. Strange welds among as many anomalies as before mean that the alignment lost its way.
    new_pipe = reworked[after <= before / 2]
    return np.select(
        [
            earlier.index.isin(step.links["earlier"]),
            ~is_passed | (fate > Fate.NOT_SEEN),
            holds(new_pipe, centres_m),
            holds(step.alignment.unplaced, centres_m),
        ],
        [Fate.MERGED, fate, Fate.REMOVED, Fate.NOT_ALIGNED],
        Fate.NOT_SEEN,
    )


def sightings(known: Sequence[Knowledge], current: pd.Index, features: pd.DataFrame) -> pd.DataFrame:
    """For each current ``anomaly`` and each survey that saw it, the deepest ``row``, and the chain's ``confidence``.

    ``features`` has each row's ``survey_date`` and ``depth_pct``, at the position that is its label.
    """
    anomaly, row, confidence = current.to_numpy(), current.to_numpy(), np.ones(len(current))
    for links in [knowledge.step.links for knowledge in known[::-1] if knowledge.step]:
        link, seen = overlapping(around(links["later"].to_numpy(), 0), around(row, 0))
        anomaly, row = np.r_[anomaly, anomaly[seen]], np.r_[row, links["earlier"].to_numpy()[link]]
        confidence = np.r_[confidence, confidence[seen] * links["confidence"].to_numpy()[link]]
    date, depth_pct = (features[name].to_numpy()[row] for name in ("survey_date", "depth_pct"))
    order = np.lexsort((-confidence, -depth_pct, date, anomaly))
    is_deepest = np.ones(len(order), bool)
    is_deepest[1:] = (anomaly[order[1:]] != anomaly[order[:-1]]) | (date[order[1:]] != date[order[:-1]])
    kept = order[is_deepest]
    return pd.DataFrame({"anomaly": anomaly[kept], "row": row[kept], "confidence": confidence[kept]})
