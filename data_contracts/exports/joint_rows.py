"""Rows that start joints without saying "weld", as where each is named for its kind of pipe."""

import numpy as np
import pandas as pd

from data_contracts.exports.plausibility import USUAL_JOINT_M
from data_contracts.readers.grid import Floats, Indices, Mask

_SLACK_M = 0.1
_MOST = 0.7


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
        welds_m = np.sort(distance[is_weld])
        listed = np.diff(np.searchsorted(welds_m, distance[places, None] + [-_SLACK_M, _SLACK_M]))[:, 0] > 0
        starts[places[~listed]] = (~listed).sum() > 0.1 * len(places)
    return starts
