"""Fracture of a weld with an undetected flaw: G = f(Lr) - Kr, with the thinned wall.

G rises with the wall, so each steel and flaw has a critical wall in service and another under test. Given those, each
event is a band of thickness, whose probability is known. Strength, toughness and flaw height are averaged over Sobol
points, which each round moves to where the last one found the risk. One set of points serves every year.

The limit state follows Bryla, Ardillon, Dumas and Dutfoy-Lebrun (2022), Lambda Mu 23. The sampling is ours.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, softmax

from engine.arrays import Floats
from engine.fracture.flaw import Flaw
from engine.penstock.kernel import bands
from engine.penstock.limit_states import WithWall, material_variables, weld_assessments
from engine.penstock.pipe import Penstock, Wall, Weld
from engine.penstock.probabilities import Probabilities, Solution, given_survival

_ROUNDS = 6
_FIRST_POINTS, _LEAST_POINTS, _MOST_POINTS = 512, 1024, 32768
_CENTRES = 16
_REFINEMENTS = 4
# Standard normal tensile strength, yield shortfall, toughness and height: the first round spans every way to fail.
_FIRST_MEAN, _FIRST_SD = np.array([-3.0, 0.5, -3.0, 0.5]), np.array([3.5, 1.5, 3.5, 1.2])
_FIRST_STEP, _STEP = 0.04, 0.003  # the share of a critical wall to which it is found: in the first round, and later
_NEGLIGIBLE = 1e-20  # a probability this small need not be precise
_CLOSE_ENOUGH = 1e-3


class _Events(NamedTuple):
    """Probabilities for each year and point, or sums over the points."""

    cumulative: Floats
    increment: Floats
    tested_increment: Floats
    survival: Floats
    tested_survival: Floats
    certainty: Floats


class _Search(NamedTuple):
    """What it takes to find each point's critical wall."""

    with_wall: WithWall
    tensile_mpa: Floats
    step: float


_ATTENTION = np.array([3.0, 4.0, 6.0, 1.0, 1.0, 1.0])  # how the centres are shared among those events


def weld_solution(pipe: Penstock, weld: Weld, target_cov: float, years: int = 1, step_years: float = 1.0) -> Solution:
    """One pipe's probabilities in years that start a step apart. Its error is overstated, as for random points."""
    variables, centres, count = material_variables(pipe, weld), None, _FIRST_POINTS
    for _ in range(_ROUNDS):
        points, weights = _points(count, centres)
        material = {name: law.at(u) for (name, law), u in zip(variables.items(), points.T, strict=True)}
        search = _Search(
            weld_assessments(pipe, weld, material), material["tensile"], _FIRST_STEP if centres is None else _STEP
        )
        terms = np.array(_events(pipe, search, weights, step_years * np.arange(years, dtype=float))) * weights
        totals = terms.sum(axis=-1)
        shares = terms / np.maximum(totals, 1e-300)[..., None]
        covs = np.sqrt(count) * shares.std(axis=-1)
        cov = float(covs[:3].max(where=totals[:3] > _NEGLIGIBLE, initial=0.0))
        if centres is None:  # the first round only explores
            count = _LEAST_POINTS
        elif cov <= target_cov:
            break
        else:
            count = min(count * 2 ** min(math.ceil(2 * math.log2(cov / target_cov)), 3), _MOST_POINTS)
        centres = _centres(points, shares)
    found = _Events(*totals)
    # Survivals are taken relative to the sum of the weights, which cancels their sampling error when they are near 1.
    survival, tested_survival = found.survival / found.certainty, found.tested_survival / found.certainty
    probabilities = Probabilities(
        np.where(survival > 0.5, found.cumulative, 1 - survival),
        found.increment,
        given_survival(found.increment, survival),
        given_survival(found.tested_increment, tested_survival),
    )
    return Solution(probabilities, cov, "" if cov <= target_cov else f"the sampling error is still {cov:.0%}")


def is_too_deep(pipe: Penstock, weld: Weld) -> bool:
    """Whether the largest flaw, in the mean wall, is beyond the range of the geometry factors."""
    wall_mm = pipe.wall.mean_mm - pipe.wall.rate_mm_per_year * pipe.years
    return bool(Flaw(weld.height_mm, weld.length_mm, wall_mm, weld.diameter_mm).is_beyond_range)


@cache
def _standard_points(count: int) -> Floats:
    from scipy.stats import qmc  # slow to import, and plate does not need it

    return ndtri(qmc.Sobol(len(_FIRST_MEAN), bits=52, rng=count).random(count))


def _points(count: int, centres: Floats | None) -> tuple[Floats, Floats]:
    """Points in standard normal space, from unit normal laws around the centres, and their weights."""
    standard = _standard_points(count)
    if centres is None:
        points = _FIRST_MEAN + _FIRST_SD * standard
        return points, _FIRST_SD.prod() * np.exp((standard**2 - points**2).sum(axis=1) / 2) / count
    points = standard + np.repeat(centres, count // len(centres), axis=0)
    return points, 1 / (count * np.exp(_log_ratios(points, centres)).mean(axis=1))


def _centres(points: Floats, shares: Floats) -> Floats:
    """The means of equal unit normal laws whose mixture follows the risk, by expectation-maximisation."""
    interest = _ATTENTION @ shares.mean(axis=1)
    running = np.cumsum(interest)
    centres = points[np.searchsorted(running, running[-1] * (np.arange(_CENTRES) + 0.5) / _CENTRES)]
    for _ in range(_REFINEMENTS):
        pull = interest[:, None] * softmax(_log_ratios(points, centres), axis=1)
        centres = pull.T @ points / pull.sum(axis=0)[:, None]
    return centres


def _log_ratios(points: Floats, centres: Floats) -> Floats:
    """ln of the density of each centre's law at each point, over that of the standard normal law."""
    return points @ centres.T - (centres**2).sum(axis=1) / 2


def _events(pipe: Penstock, search: _Search, weights: Floats, starts: Floats) -> _Events:
    wall = pipe.wall
    lost_mm = wall.rate_mm_per_year * (pipe.years + starts[:, None])
    start = _critical_wall_mm(search, pipe.load, wall) - wall.nominal_mm + lost_mm
    end = start + wall.rate_mm_per_year
    cumulative, increment = _band(wall, -np.inf, start), _band(wall, start, end)
    survival = np.where(cumulative < 0.5, 1 - cumulative, _band(wall, start, np.where(cumulative < 0.5, start, np.inf)))
    if not pipe.test_load:
        return _Events(cumulative, increment, increment, survival, survival, np.ones_like(start))
    tested = _critical_wall_mm(search, pipe.test_load, wall) - wall.nominal_mm
    passed = _band(wall, -np.inf, np.inf, tested)
    # The joint survival is an integral for each point. Where it matters little, a cautious subtraction stands in.
    matters = weights * np.minimum(cumulative, passed) > _CLOSE_ENOUGH * (weights * passed).mean()
    joint = _band(wall, start, np.where(matters, np.inf, start), tested)
    tested_survival = np.where(matters, joint, np.maximum(passed - cumulative, 0.0))
    tested_increment = _band(wall, start, end, tested)
    return _Events(cumulative, increment, tested_increment, survival, tested_survival, np.ones_like(start))


def _critical_wall_mm(search: _Search, load: Floats, wall: Wall) -> Floats:
    """The wall under which each point fails, by bisection on its logarithm."""
    count, thickest = len(search.tensile_mpa), 2 * (wall.nominal_mm + abs(wall.oversize_mm.mean)) + 20 * wall.sd_mm
    # No wall holds a hoop stress above the tensile strength, and the strongest steel drawn is far above the rest.
    holding, ratio = np.full(count, thickest), np.maximum(thickest * search.tensile_mpa.max() / load, 2.0)
    while ratio > 1 + search.step:
        ratio **= 0.5
        trial = holding / ratio
        holds = np.all([each.margin(load / trial) > 0 for each in search.with_wall(trial)], axis=0)
        holding = np.where(holds, trial, holding)
    # Spread evenly over the last step, lest a thinner band of walls fall between two steps.
    return holding / ratio ** (np.arange(count) * np.pi % 1)


def _band(wall: Wall, low: Floats | float, high: Floats | float, least_oversize: Floats | float = -np.inf) -> Floats:
    limits = np.broadcast_arrays(low, high, least_oversize)
    flat = (limit.reshape(1, -1).copy() for limit in limits)
    return bands(wall.oversize_mm.laws(), wall.loss_mm.laws(), *flat).reshape(limits[0].shape)
