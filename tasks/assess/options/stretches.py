"""The runs of joints that a line offers for replacement, and the first year in which each may be chosen.

New pipe cannot be taken back, and the next survey may show that growth is slower than was feared. So the digs and
failures that a run would spare before then must go a good way toward paying for it, not counting digs that only a
forecast calls for. Otherwise it waits for a later survey that is expected to show as much.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from engine.arrays import Bools, Floats, Ints, gathered
from engine.planning.digs import MARGIN_M
from engine.planning.runs import Runs, joint_runs
from engine.planning.sites import NEVER
from tasks.assess.options.courses import Course, site_outcomes
from tasks.assess.options.credit import Exposure

_REPAID_SHARE = 0.5  # of its price, by the next survey: an assumption
_PROHIBITIVE = 1e15


class Stretches(NamedTuple):
    runs: Runs
    parent: Ints  # the segment that each starts in
    price: Floats
    first_year: Ints
    share: csr_array  # (runs, segments): the part of each segment's unreported pits that it replaces


def stretches(exposure: Exposure, course: Course, is_open: Bools, welds_m: Floats) -> Stretches:
    """In the segments that are ``is_open`` to them."""
    sites, prices, unreported, discount = exposure.sites, exposure.prices, exposure.unreported, exposure.discount
    year, whole_cost = site_outcomes(exposure, course)
    yearly = course.sites.running * (np.arange(len(discount)) < year[:, None])
    is_certain = (course.deadlines.by_rule < NEVER) | (course.deadlines.first == 0)
    yearly += (sites.price * is_certain)[:, None] * (np.arange(len(discount)) == year[:, None])
    intervals = np.append(0, course.surveys[course.surveys < len(discount) - 1] + 1)
    by_interval, of_rest = (np.add.reduceat(cost, intervals, axis=1) for cost in (yearly, course.rest.running))

    defects_m = sites.start_m + MARGIN_M, sites.end_m - MARGIN_M

    weights = course.weights * is_open[unreported.segment]
    in_first_m = unreported.within(defects_m[0], defects_m[0] + 1, weights)

    def best(value: Floats, of_segments: Floats, barrier: Ints) -> Runs:
        per_m = np.maximum(prices.per_m[sites.segment] - in_first_m @ of_segments, 0.0)
        return joint_runs(*defects_m, value, welds_m, prices.tie_in.min(), per_m, barrier)

    def described(runs: Runs) -> Stretches:
        inside = runs.of_site >= 0
        parent = pd.Series(sites.segment[inside]).groupby(runs.of_site[inside]).min().to_numpy(dtype=np.int64)
        price = prices.tie_in[parent] + prices.per_m[parent] * (runs.end_m - runs.start_m)
        share = unreported.within(runs.start_m, runs.end_m, weights)
        spared = gathered(by_interval[inside], runs.of_site[inside], len(price)) + share @ of_rest
        pays = spared >= _REPAID_SHARE * price[:, None]
        return Stretches(runs, parent, price, np.where(pays.any(axis=1), intervals[pays.argmax(axis=1)], NEVER), share)

    zone = pd.factorize(prices.zone)[0]
    barrier = np.cumsum((np.diff(zone, prepend=-1) != 0) | ~is_open | ~np.roll(is_open, 1))[sites.segment]
    # No run passes over a defect that the engineer has decided to leave.
    value = np.where(is_open[sites.segment] & (sites.first_year == 0), whole_cost, -_PROHIBITIVE)
    long = described(best(value, course.rest.running @ discount, barrier))
    # Of a run that pays over the horizon, only the parts that repay soon enough need not wait.
    soon = np.where(long.runs.of_site >= 0, by_interval[:, 0] / _REPAID_SHARE, -_PROHIBITIVE)
    short = best(soon, of_rest[:, 0] / _REPAID_SHARE, long.runs.of_site)
    is_kept = (long.first_year < NEVER) & ~np.isin(np.arange(len(long.price)), long.runs.of_site[short.of_site >= 0])
    kept = np.append(np.where(is_kept, np.cumsum(is_kept) - 1, -1), -1)[long.runs.of_site]
    of_site = np.where(short.of_site >= 0, is_kept.sum() + short.of_site, kept)
    ends = (np.append(of_long[is_kept], of_short) for of_long, of_short in zip(long.runs[:2], short[:2], strict=True))
    return described(Runs(next(ends), next(ends), of_site))
