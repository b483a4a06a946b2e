"""Rows that start joints without saying "weld", as where each is named for its kind of pipe."""

import numpy as np
import pandas as pd

from data_contracts.exports.plausibility import USUAL_JOINT_M
from data_contracts.readers.grid import Floats, Indices, Mask

_SLACK_M = 0.1
_MOST = 0.7


def abutting_lengths(columns: dict[str, Floats], may_start: Mask) -> Floats:
    """The lengths of rows that lie back to back, as joints do; NaN for the rest, and for all if they are no joints."""
    start, stated = columns["distance_m"], columns["length_mm"] / 1e3
    length = np.where(np.isnan(columns["end_m"]), stated, columns["end_m"] - start)
    places = np.flatnonzero(may_start & (length > _SLACK_M) & ~np.isnan(start))
    starts, ends = start[places], (start + length)[places]
    places = places[_meets(ends, starts) | _meets(starts, ends)]
    lengths = np.full(len(start), np.nan)
    if len(places) > 1 and USUAL_JOINT_M[0] <= np.median(length[places]) <= USUAL_JOINT_M[1]:
        lengths[places] = length[places]
    return lengths


def _meets(places_m: Floats, others_m: Floats) -> Mask:
    return np.diff(np.searchsorted(np.sort(others_m), places_m[:, None] + [-_SLACK_M, _SLACK_M]))[:, 0] > 0


def joint_starts(joint: Indices, columns: dict[str, Floats], may_start: Mask, is_weld: Mask) -> Mask:
    """Which of ``may_start`` do. ``joint`` numbers the rows' joints, with -1 where a row names none.

    Such a row is the first with its joint's number, or has a joint's length, and lies at no offset from a weld. The
    rows must confirm one another: each joint ends where the next starts or, with no lengths, is of a usual length.
    """
    distance, offset, length = (columns[name] for name in ("distance_m", "weld_offset_m", "joint_length_m"))
    is_first = ~pd.Series(joint).duplicated().to_numpy() & (joint >= 0) if (joint >= 0).any() else length > 0
    places = np.flatnonzero((may_start | is_weld) & is_first & ~np.isnan(distance))
    if is_weld[places].all():
        return np.zeros(len(joint), dtype=bool)
    places = places[np.argsort(distance[places], kind="stable")]
    # Some listings give a weld its distance from the weld before, or to the next.
    gaps = np.diff(distance[places], prepend=np.nan), np.diff(distance[places], append=np.nan)
    is_span = np.any([np.abs(offset[places] - gap) < _SLACK_M + 0.03 * gap for gap in gaps], axis=0)
    are_spans = is_span.sum() > len(places) / 2
    is_position = np.abs(offset[places] - distance[places]) < _SLACK_M
    places = places[~(offset[places] > _SLACK_M) | are_spans | is_position | is_weld[places]]
    starts = np.zeros(len(joint), dtype=bool)
    if len(places) < _MOST * is_first.sum():  # a few fittings may come first in their joints by chance
        return starts
    spacing, stated = np.diff(distance[places]), length[places]
    if np.isnan(stated).all():
        agrees = (spacing > 0) & (spacing <= USUAL_JOINT_M[1]) & (np.median([*spacing, 12]) >= USUAL_JOINT_M[0])
    else:  # a length is of the joint that follows, or of that which ends there
        agrees = max(
            (np.abs(spacing - each) < _SLACK_M + 0.01 * spacing for each in (stated[:-1], stated[1:])), key=np.sum
        )
    if agrees.sum() >= max(1 + np.isnan(stated).all(), _MOST * len(spacing)):
        listed = _meets(distance[places], distance[is_weld])
        starts[places[~listed]] = (~listed).sum() > 0.1 * len(places)
    return starts
