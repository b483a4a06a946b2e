"""Each anomaly's depth and rate, given its readings, its neighbours' and the line's parameters."""

import numpy as np
from scipy.special import ndtr

from engine.arrays import Floats, Ints
from engine.compiled import compiled
from engine.growth.estimates import DEPTH, DEPTH_SD, SLICE_EDGES, TAIL, Estimates, ratio
from engine.growth.pooled.chain import smooth_levels
from engine.growth.pooled.grid import Grid
from engine.growth.pooled.likelihood import UNDERFLOW, Factors, Likelihood, with_strays_last
from engine.growth.pooled.parameters import Parameters
from engine.growth.pooled.sums import depth_moments
from engine.growth.readings import Readings
from engine.growth.run_bias import RunBias

_ROWS_AT_ONCE = 1024
_TYPICAL_DEPTH_PCT = 30.0
_MOST_DOUBT_OF_RATES = 0.6  # the spread of ln rate that is left where a drift of bias could explain any slow growth


def posterior(
    readings: Readings, parameters: Parameters, prior_rate: float, minimum_rate: float, bias: RunBias
) -> Estimates:
    """For anomalies in order along the line. What is still unknown of the runs' bias widens every one."""
    grid = Grid.of(minimum_rate, depth_cells=64, rate_cells=44)
    model = Likelihood(readings, grid, prior_rate, bins_per_sd=8)
    factors, rows = Factors(model, parameters), model.patterns.of_anomaly
    within_cell = np.diff(grid.depth_edges) ** 2 / 12
    moments = depth_moments(*factors.sums, np.column_stack([0 * within_cell + 1, grid.depths, grid.depths**2]))
    by_level = with_strays_last(moments[:, :, 0]) @ factors.rates.T + UNDERFLOW
    evidence = by_level / (factors.listed_by_rate @ factors.rates.T)[model.patterns.latest]
    _, levels, _, _ = smooth_levels(evidence[rows], np.arange(len(rows)), factors.weights, factors.stay)
    summed = with_strays_last(moments[:, :, 0] * np.tile(grid.rates, 2))
    rate_by_level, drifted = summed @ factors.rates.T / by_level, _drifted(grid, bias, readings.years_before)
    by_power = np.ascontiguousarray(moments.transpose(0, 2, 1))

    def of_block(at: slice) -> tuple[Floats, ...]:
        by_rate = _weighted(by_power, rows[at], levels[at] / by_level[rows[at]] @ factors.rates)
        own_variance = by_rate[0] @ grid.rates**2 - (by_rate[0] @ grid.rates) ** 2
        by_rate = by_rate if drifted is None else by_rate @ drifted
        rate, cumulative = by_rate[0] @ grid.rates, np.cumsum(by_rate[0], axis=1)
        shared_variance = np.einsum("ij,ij->i", levels[at], (rate_by_level[rows[at]] - rate[:, None]) ** 2)
        shared_variance += np.maximum(by_rate[0] @ grid.rates**2 - rate**2 - own_variance, 0.0)
        low, high = (_quantile(grid, by_rate[0], cumulative, share) for share in (TAIL, 1 - TAIL))
        slices = _sliced(by_rate, grid.rate_edges, SLICE_EDGES)
        return slices, np.sqrt(shared_variance), np.minimum(low, rate), np.maximum(high, rate)

    blocks = (of_block(slice(start, start + _ROWS_AT_ONCE)) for start in range(0, len(rows), _ROWS_AT_ONCE))
    slices, *of_rates = map(np.concatenate, zip(*blocks, strict=True))
    of_latest = np.eye(len(readings.years_before))[-1]
    of_bias = bias.variance(of_latest, slices[:, DEPTH]) * ~readings.is_field[:, -1:]
    least = np.interp(slices[:, DEPTH], grid.depths, within_cell)
    slices[:, DEPTH_SD] = np.sqrt(np.maximum(slices[:, DEPTH_SD] ** 2, least) + of_bias)
    return Estimates(slices, *of_rates)


@compiled
def _weighted(moments: Floats, rows: Ints, prior: Floats) -> Floats:
    """(powers, anomalies, rates), from each one's row of (powers, ordinary then stray rates) and its local prior."""
    rates = prior.shape[1] - 1
    by_rate = np.empty((moments.shape[1], len(rows), rates))
    for anomaly, row in enumerate(rows):
        for power in range(moments.shape[1]):
            for rate in range(rates):
                stray = prior[anomaly, rates] * moments[row, power, rates + rate]
                by_rate[power, anomaly, rate] = prior[anomaly, rate] * moments[row, power, rate] + stray
    return by_rate


def _drifted(grid: Grid, bias: RunBias, years_before: Floats) -> Floats | None:
    """(rates, rates): how an unknown drift of bias spreads each rate. Its mean stays, and it stays above zero."""
    if len(years_before) == 1:
        return None
    later = years_before.mean() - years_before
    drift_variance = bias.variance(later / (later @ later), np.array(_TYPICAL_DEPTH_PCT))
    rates = grid.rates[:, None]
    spread = 1 / np.sqrt(_MOST_DOUBT_OF_RATES**-2 + rates**2 / drift_variance)
    above = ndtr((np.log(rates) - spread**2 / 2 - np.log(grid.rate_edges[1:-1])) / spread)
    return -np.diff(above, prepend=1.0, append=0.0)


@compiled
def _sliced(by_rate: Floats, rate_edges: Floats, slice_edges: Floats) -> Floats:
    """From each rate cell's mass and its sums of depth and depth squared. A cell's rates are evenly spread."""
    _, count, cells = by_rate.shape
    slices = np.zeros((count, 4, len(slice_edges) - 1))
    for anomaly in range(count):
        out, number, above = slices[anomaly], len(slice_edges) - 2, 0.0
        per_total = 1 / max(by_rate[0, anomaly].sum(), 1e-300)
        for cell in range(cells - 1, -1, -1):
            mass = by_rate[0, anomaly, cell] * per_total
            left, width = mass, rate_edges[cell + 1] - rate_edges[cell]
            while left > 0:
                is_filled = number > 0 and above + left > slice_edges[number]
                taken = slice_edges[number] - above if is_filled else left
                part = taken / mass
                middle = rate_edges[cell] + width * (left / mass - part / 2)
                out[0, number] += part * by_rate[1, anomaly, cell] * per_total
                out[1, number] += part * by_rate[2, anomaly, cell] * per_total
                out[2, number] += taken * middle
                out[3, number] += taken * (middle**2 + (width * part) ** 2 * (1 / 12))
                above, left, number = above + taken, left - taken, number - is_filled
        for number in range(len(slice_edges) - 1):
            per_weight = 1 / (slice_edges[number] - slice_edges[number + 1])
            for mean in (0, 2):
                out[mean, number] *= per_weight
                out[mean + 1, number] = np.sqrt(max(out[mean + 1, number] * per_weight - out[mean, number] ** 2, 0.0))
    return slices


def _quantile(grid: Grid, chances: Floats, cumulative: Floats, share: float) -> Floats:
    rows, cell = np.arange(len(chances)), np.argmax(cumulative >= share, axis=1)
    beyond = ratio(cumulative[rows, cell] - share, chances[rows, cell])
    return grid.rate_edges[cell + 1] - beyond * np.diff(grid.rate_edges)[cell]
