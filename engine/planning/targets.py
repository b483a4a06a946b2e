"""When targets need each site dug."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Bools, Floats, Ints, gathered
from engine.compiled import compiled
from engine.planning.sites import NEVER

KM = 1000.0
_KM_STEP_M = KM / 16
LEAST_ROOM = 0.2  # of a target, which known defects may use whatever the others take


class Spread(NamedTuple):
    """The use of the target by what no dig removes, summed from the line's start to each of some places."""

    places_m: Floats
    use: Floats  # (places, years)

    @classmethod
    def of(cls, places_m: Floats, limit: Floats, start_m: Floats, end_m: Floats, hazard: Floats) -> "Spread":
        """From hazards that are each even between two of the places. ``limit`` is that of a km, between each two."""
        per_m = hazard / np.maximum(end_m - start_m, 1e-3)[:, None]
        starting, ending = (gathered(per_m, np.searchsorted(places_m, at), len(places_m)) for at in (start_m, end_m))
        use = np.cumsum(starting - ending, axis=0)[:-1].clip(0) * (np.diff(places_m) / limit)[:, None]
        return cls(places_m, np.vstack([np.zeros_like(hazard[:1]), np.cumsum(use, axis=0)]))

    def in_km_from(self, start_m: Floats) -> Floats:
        """For each start and year. A km that would leave the line is moved onto it."""
        start_m = np.maximum(np.minimum(start_m, self.places_m[-1] - KM), self.places_m[0])
        return self._up_to(start_m + KM) - self._up_to(start_m)

    def every_km(self) -> tuple[Floats, Floats]:
        """The starts of kms all along the line, and the use in each."""
        first_m, last_m = self.places_m[[0, -1]]
        start_m = np.arange(first_m - first_m % _KM_STEP_M, last_m, _KM_STEP_M).clip(first_m)
        return start_m, self.in_km_from(start_m)

    def _up_to(self, place_m: Floats) -> Floats:
        position = np.interp(place_m, self.places_m, np.arange(len(self.places_m)))
        below = np.minimum(position.astype(int), len(self.places_m) - 2)
        part = (position - below)[:, None]
        return (1 - part) * self.use[below] + part * self.use[below + 1]


def km_deadlines(start_m: Floats, end_m: Floats, use: Floats, price: Floats, due: Ints, rest: Spread) -> Ints:
    """The year by which each site must be dug for any km of pipe to keep within its target.

    ``use`` is each site's yearly hazard over the target per km at its place. Sites that are ``due`` anyway go first.
    Then, in each year, so do those that remove the most for their price.
    """
    order, deadline = np.argsort(start_m, kind="stable"), np.full(len(start_m), NEVER)
    start_m, reach_m = start_m[order], np.maximum.accumulate(end_m[order]) + KM
    # The km that starts with a site holds the sites up to its stop. Each site is in the kms from its first to its own.
    stops = np.searchsorted(start_m, reach_m, side="left")
    firsts = np.searchsorted(stops, np.arange(len(order)), side="right")
    for year in np.flatnonzero(use.any(axis=0)):
        load = np.where(np.minimum(due, deadline) > year, use[:, year], 0.0)[order]
        total = np.append(0.0, np.cumsum(np.minimum(load, 2.0)))
        in_km, room = total[stops] - total[:-1], np.ones(len(order))
        if not len(tight := np.flatnonzero(in_km > LEAST_ROOM)):
            continue
        that_year = rest._replace(use=rest.use[:, year, None])
        taken = np.maximum(*(that_year.in_km_from(at_m) for at_m in (start_m[tight], start_m[stops[tight] - 1] - KM)))
        room[tight] = np.maximum(1 - taken[:, 0], LEAST_ROOM)
        is_over = in_km > room
        over = np.append(0, np.cumsum(is_over))
        doubtful = np.flatnonzero((over[1:] > over[firsts]) & (load > 0))
        doubtful = doubtful[np.argsort(load[doubtful] / np.maximum(price[order[doubtful]], 1e-9), kind="stable")]
        is_left = _left_in_turn(doubtful, load, firsts, np.where(is_over, room, np.inf))
        deadline[order[doubtful[~is_left]]] = year
    return deadline


@compiled
def _left_in_turn(sites: Ints, load: Floats, firsts: Ints, room: Floats) -> Bools:
    """Leave each site in the ground if every km that holds it still has room."""
    is_left = np.zeros(len(sites), dtype=np.bool_)
    for turn, site in enumerate(sites):
        if room[firsts[site] : site + 1].min() >= load[site]:
            for km in range(firsts[site], site + 1):  # assigning to a slice would take seconds to compile
                room[km] -= load[site]
            is_left[turn] = True
    return is_left


def segment_deadlines(segment: Ints, hazard: Floats, price: Floats, due: Ints, allowance: Floats) -> Ints:
    """The year by which each site must be dug for its segment to keep within its ``allowance`` of hazard.

    Sites that are ``due`` anyway go first. Then, in each year, so do those that remove the most hazard for their price.
    """
    deadline = np.full(segment.size, NEVER)
    for year in range(hazard.shape[1]):
        load = np.where(np.minimum(due, deadline) > year, hazard[:, year], 0.0)
        is_over = np.bincount(segment, load, minlength=len(allowance)) > allowance[:, year]
        sites = np.flatnonzero(is_over[segment] & (load > 0))
        sites = sites[np.lexsort((load[sites] / np.maximum(price[sites], 1e-9), segment[sites]))]
        total = np.cumsum(load[sites])
        before = (total - load[sites])[np.searchsorted(segment[sites], segment[sites])]
        deadline[sites[total - before > allowance[segment[sites], year]]] = year
    return deadline


def first_year_over(hazard: Floats, limit: Floats) -> Ints:
    """The first year in which each row passes its limit."""
    is_over = hazard > limit[:, None]
    return np.where(is_over.any(axis=1), is_over.argmax(axis=1), NEVER)
