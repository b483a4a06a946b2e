"""From frames of curves to hazards by item, with what each failure would cost."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from data_contracts.arrow_tables import places_in
from engine.alignment.stretches import overlapping
from engine.arrays import Floats, Ints, floats, gathered
from engine.curves import CERTAIN_HAZARD, hazard_of
from engine.planning.risk import Hazards
from tasks.assess.prices import LEAK_AND_BURST_MODES, Prices
from tasks.assess.stage import Tables


class Unreported(NamedTuple):
    """Where along their segments the watched hazards lie that belong to no known defect."""

    start_m: Floats
    end_m: Floats
    segment: Ints
    share: Floats  # of its segment's, in each year

    @classmethod
    def of(cls, tables: Tables, years: int) -> "Unreported":
        """They are even along each segment, but for a surveyed line's populations."""
        segments = tables["segments"]
        rows = tables.get("unreported_curves", segments)
        segment = places_in(rows["segment_id"], segments["segment_id"])
        hazard = np.ones((len(rows), years)) if rows is segments else hazard_of(rows)[:, :years] + 1e-300
        share = hazard / gathered(hazard, segment, len(segments))[segment]
        return cls(floats(rows["start_m"]), floats(rows["end_m"]), segment, share)

    def weights(self, amounts: Floats) -> Floats:
        """Each row's share of its segment's amounts."""
        return (amounts + 1e-300) / np.bincount(self.segment, amounts + 1e-300)[self.segment]

    def within(self, start_m: Floats, end_m: Floats, weights: Floats) -> csr_array:
        """(stretches, segments): the part of each segment's weights that lies in each stretch."""
        stretch, row = overlapping(np.column_stack([start_m, end_m]), np.column_stack([self.start_m, self.end_m]))
        overlap_m = np.minimum(end_m[stretch], self.end_m[row]) - np.maximum(start_m[stretch], self.start_m[row])
        part = weights[row] * overlap_m.clip(0) / np.maximum(self.end_m - self.start_m, 1e-9)[row]
        return csr_array((part, (stretch, self.segment[row])), shape=(len(start_m), self.segment.max() + 1))


def split_hazards(
    tables: Tables, defects: pd.DataFrame, prices: Prices, years: int
) -> tuple[Hazards, Hazards, Hazards]:
    """The hazards of each known defect, of the rest of each segment, and of its replacement."""
    ids, segment = tables["segments"]["segment_id"], defects["segment"].to_numpy()
    known = _hazards_by(tables.get("defect_curves"), "anomaly_id", defects["anomaly_id"], segment, prices, years)
    whole, new = (
        _hazards_by(tables.get(name), "segment_id", ids, np.arange(len(ids)), prices, years)
        for name in ("curves", "renewal_curves")
    )
    # A curve that has reached certainty hides its parts. There, the rest keeps the highest value that it has shown.
    is_saturated = whole.total >= CERTAIN_HAZARD
    rest = [
        np.maximum(total - gathered(part, segment, len(ids)), 0.0) for total, part in zip(whole, known, strict=True)
    ]
    return known, Hazards(*(np.where(is_saturated, np.maximum.accumulate(part, axis=1), part) for part in rest)), new


def _hazards_by(
    curves: pd.DataFrame | None, key: str, ids: pd.Series, segment: Ints, prices: Prices, years: int
) -> Hazards:
    """The hazards of each of ``ids``, which lie in those segments. Surveys watch metal loss, and no other threat."""
    if curves is None or curves.empty:
        return Hazards(*np.zeros((4, len(ids), years)))
    item = places_in(curves[key], ids)
    mode, modes = pd.factorize(curves["mode"])
    hazard = hazard_of(curves)[:, :years]
    if np.isnan(hazard).any():
        raise ValueError("a failure curve has gaps, so no plan can be based on it")
    rows = np.flatnonzero(item >= 0)
    item, mode = item[rows], mode[rows]
    cost = np.array([prices.failure(name) for name in modes])[mode, segment[item]]
    is_watched = modes.isin(LEAK_AND_BURST_MODES)[mode]
    weights = (is_watched, is_watched * cost, ~is_watched, ~is_watched * cost)
    hazard = hazard[rows]
    return Hazards(*(gathered(hazard, item, len(ids), weight) for weight in weights))
