"""The pooled model's factors, tabulated on the grid.

Each takes its parameters as the rows of a (parameters, sets) array, and gives a table for each set. ``with_pullback``
uses that to differentiate them all in the same way.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import expit, ndtr, softmax

from engine.arrays import Floats
from engine.growth.pooled.grid import Grid, Symbols
from engine.growth.run_bias import PIVOT_PCT
from engine.growth.tool import evened, mean_reading, scatter_shape

Pullback = Callable[[Floats], Floats]

TINY = 1e-30
BEST_DETECTION = 0.995  # matching can fail too

DEPTH_KNOTS_PCT = (2.5, 6.0, 11.0, 17.0, 25.0, 38.0, 58.0)

_STEP = 1e-6
_ROUNDING = 0.15  # of each knot, in ln(depth)
_CRAWL = 0.6  # of the typical rate: pits start with some depth, so much slower ones are hardly shallower
_STRAY_LEVELS = 0.05
_STRAY_RATE_FACTOR, _STRAY_RATE_SPREAD = 2.5, 0.8
_STRAY_START_PCT, _STRAY_AGE_YEARS, _STRAY_DEPTH_SPREAD = 12.0, 14.0, 0.4
_FALSE_SIGHTINGS = 0.01
_LEAST_SD_IN_CELLS = 0.5


def with_pullback(factor: Callable[[Floats], Floats], parameters: Floats) -> tuple[Floats, Pullback]:
    """The table, and what turns a gradient with respect to it into one with respect to the parameters."""
    count = len(parameters)
    tables = factor(parameters[:, None] + _STEP * np.eye(count, count + 1, 1))
    slopes = (tables[1:] - tables[0]).reshape(count, -1) / _STEP
    return tables[0], lambda gradient: slopes @ gradient.ravel()


def level_weights(grid: Grid, prior_rate: float, parameters: Floats) -> Floats:
    """How common each level is: lognormal about the line's own, with a few drawn widely about the prior rate."""
    log_median, log_spread = parameters[:, :, None]
    own = _bell((np.log(grid.levels) - log_median) / np.exp(log_spread))
    stray = _bell(np.log(grid.levels / prior_rate))
    return (1 - _STRAY_LEVELS) * own / own.sum(axis=1, keepdims=True) + _STRAY_LEVELS * stray / stray.sum()


def rate_given_level(grid: Grid, parameters: Floats) -> Floats:
    """(levels, rates + 1): lognormal with the level as its mean. The last column is the share of strays."""
    log_spread, stray_odds = parameters[:, :, None, None]
    spread, stray = np.exp(log_spread), expit(stray_odds)
    table = _lognormal_cells(grid.rate_edges, np.log(grid.levels)[:, None] - spread**2 / 2, spread)
    return np.concatenate([(1 - stray) * table + TINY, np.broadcast_to(stray, (*table.shape[:2], 1))], axis=2)


def strays(grid: Grid, typical_rate: float) -> Floats:
    """(rates, depths): the few pits that owe nothing to their neighbours. They may be very fast, and so very deep."""
    rates = _lognormal_cells(grid.rate_edges, np.log(_STRAY_RATE_FACTOR * typical_rate), _STRAY_RATE_SPREAD)
    median = _STRAY_START_PCT + _STRAY_AGE_YEARS * grid.rates[:, None]
    table = rates[:, None] * _lognormal_cells(grid.depth_edges, np.log(median), _STRAY_DEPTH_SPREAD)
    return table / table.sum() + TINY


def depth_given_rate(grid: Grid, typical_rate: float, parameters: Floats) -> Floats:
    """(rates, depths): a smooth law of ln(depth), tilted toward the deep end in proportion to ln(rate).

    The parameters are that tilt, the log-density's slope at ``PIVOT_PCT``, and how much it bends down at each knot. The
    law is free to take the shape of a line's depths, so only rises between surveys can speak for the rates, and for
    whether deep anomalies are fast or merely old.
    """
    tilt, slope, *bends = parameters[:, :, None, None]
    depth, knots = np.log(grid.depths / PIVOT_PCT), np.log(np.array(DEPTH_KNOTS_PCT) / PIVOT_PCT)[:, None]
    beyond = _ROUNDING * np.logaddexp(0, np.sign(knots) * (depth - knots) / _ROUNDING)
    speed = np.log((grid.rates[:, None] / typical_rate + _CRAWL) / (1 + _CRAWL))
    log_density = (slope + tilt * speed) * depth - sum(bend * past for bend, past in zip(bends, beyond, strict=True))
    return softmax(log_density + np.log(np.diff(grid.depth_edges) / grid.depths), axis=2) + TINY


def latest_readings(grid: Grid, survey: Symbols, parameters: Floats) -> Floats:
    """(2, readings, depths): the likelihood of each reading, and the chance that its tool lists that depth at all."""
    return np.stack(_sized(grid, survey, survey.sd_pct, parameters), axis=1) + TINY


def earlier_readings(grid: Grid, survey: Symbols, parameters: Floats) -> Floats:
    """(symbols, depths + 1): the likelihood of each outcome, given the depth then, or that the pit had not started.

    The parameters are those of ``_sized``, then the intercept and slope of the log-odds of detection in ln(depth).
    """
    *tool, intercept, slope = parameters
    detected = BEST_DETECTION * expit(intercept[:, None] + slope[:, None] * np.log((grid.depths + 0.5) / PIVOT_PCT))
    likelihood, listed = _sized(grid, survey, np.array([survey.usual_sd_pct]), np.array(tool))
    table = np.concatenate([listed, np.zeros_like(listed), likelihood], axis=1) * detected[:, None]
    table = np.concatenate([table, _FALSE_SIGHTINGS * table[:, :, :1]], axis=2)
    table[:, :2] = 1 - table[:, :2]
    return table + TINY


def _sized(grid: Grid, survey: Symbols, listed_sd_pct: Floats, parameters: Floats) -> tuple[Floats, Floats]:
    """The likelihood of each reading of a detected pit, and the chance of its being listed by tools of some sds.

    The parameters are the run's offset and slope, ln(sizing error over that stated), the power of ``scatter_shape``,
    and the log-odds that a reading below the threshold is listed all the same.
    """
    offset, slope, log_excess, power, heap_odds = parameters[:, :, None, None]
    heaped = expit(heap_odds)
    by_tool, excess = mean_reading(grid.depths, offset, slope), np.exp(log_excess)
    centre, least_sd = evened(by_tool, power), _LEAST_SD_IN_CELLS * np.diff(grid.depth_edges)
    least_evened = least_sd / scatter_shape(by_tool, power)
    sds, which = np.unique(np.append(survey.sd_pct, listed_sd_pct).round(1), return_inverse=True)
    of_readings, of_listed = np.split(which, [len(survey.sd_pct)])
    sd, read = _at_least(sds[:, None] * excess, least_evened), survey.depth_pct[:, None]
    above = ndtr((centre - evened(np.array([survey.threshold_pct]), power)) / sd)
    likelihood = _bell((evened(read, power) - centre) / sd[:, of_readings]) / (
        sd[:, of_readings] * scatter_shape(read, power)
    )
    likelihood[:, survey.is_faint] = heaped * (1 - above[:, of_readings[survey.is_faint]])
    field_sd = _at_least(survey.sd_pct[survey.is_field, None], least_sd)
    likelihood[:, survey.is_field] = _bell((read[survey.is_field] - grid.depths) / field_sd) / field_sd
    return likelihood, (above + heaped * (1 - above))[:, of_listed]


def _at_least(sd: Floats, least: Floats) -> Floats:
    """A smooth maximum: the grid cannot resolve a sharper reading."""
    return np.sqrt(np.sqrt(np.square(sd * sd) + least**4))


def _lognormal_cells(edges: Floats, log_median: Floats | float, log_sd: Floats | float) -> Floats:
    """Taken from the upper tail, whose digits matter."""
    return -np.diff(ndtr((log_median - np.log(np.maximum(edges, TINY))) / log_sd))


def _bell(z: Floats) -> Floats:
    return np.exp(-0.5 * np.minimum(z * z, 120.0)) / np.sqrt(2 * np.pi)
