"""The fleet kernel: the cumulative probability of each way of failing, for many defects and years at once.

A defect of depth d = d0 + v T bursts when m * capacity(d / t, L) <= p, and leaks if d reaches t first. A burst is a
rupture if p would also run a through-wall slit of that length. Only d depends on time, so the law of the depth at which
a defect fails is found once, and each year is then one sum over the rate. It is quadrature, with no search for a design
point and no sampling, so it sees every way of failing. See ``demand`` and ``integrals`` for the steps.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Ints
from engine.burst.models import BurstModel, length_parameter, rupture_pressure
from engine.compiled import Records, records, thread_count
from engine.corrosion.defects import MODES, TYPICAL_LOSS, Defects, log_sd
from engine.corrosion.demand import demand_of, length_nodes, scaled_length_sd
from engine.corrosion.integrals import SMALL_LEAK, accumulate, accumulate_slices, critical_depths, reserves
from engine.growth.estimates import SLICE_WEIGHTS

LEAST_DEPTH_SD = 0.003  # of the wall: a smaller scatter is raised to this

_BIN_COUNTS = np.array([16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768])
_BIN_PER_DEPTH_SD = 1.0  # the widest bin of depth over wall, in each of these standard deviations
_BIN_PER_DEMAND_SD = 0.6
_LENGTH_COUNTS = np.array([3, 5, 7, 11, 17, 31])
_LENGTH_EFFECTS = np.array([0.08, 0.25, 0.5, 1.0, 2.0])  # the most that each count but the last copes with
_BLOCK_VALUES = 120_000  # of the largest array worked on at once, so that it stays in the processor's cache
_BLOCK_ROWS = 32  # a block has a multiple of these, which fill the processor's vectors
_NEVER = 1e-300  # stands in for no time and no rate, under a logarithm


class GrowthLaws(NamedTuple):
    """Joint laws of depth and rate. A defect is as deep as the deepest of its ``pits``, which start at ``first``."""

    slices_mm: Floats  # as in `engine.growth.estimates`, a row for each pit
    first: Ints
    pits: Ints

    @classmethod
    def one_each(cls, slices_mm: Floats) -> "GrowthLaws":
        return cls(slices_mm, np.arange(len(slices_mm)), np.ones(len(slices_mm), dtype=np.int64))

    def take(self, rows: slice | Ints) -> "GrowthLaws":
        return GrowthLaws(self.slices_mm, self.first[rows], self.pits[rows])


class _FailureDepths(NamedTuple):
    """Each bin's probability by mode, and the mean and variance of its depth, as a share of the mean wall."""

    mass: Floats
    mean: Floats
    variance: Floats


def failure_probabilities(
    defects: Defects, model: BurstModel, years: ArrayLike, laws: GrowthLaws | None = None
) -> Floats:
    """A (defect, mode, time) array, by ``MODES``. The modes compete, so their sum is the probability of any failure.

    ``years`` from time 0 is a row of times for all defects, or a row for each. The result is conditioned on any
    pressure test, but not on survival in service. ``laws`` stand in for the defects' normal depths and lognormal rates.
    """
    times = np.broadcast_to(np.asarray(years, dtype=float), (len(defects), np.shape(years)[-1]))
    for name, values in {**vars(defects), "years": times}.items():
        if name != "length_mm" and not np.isfinite(values).all():
            raise ValueError(f"the kernel needs a finite {name} for every defect")
    result = np.empty((len(defects), len(MODES), times.shape[1]))
    demand, growth = demand_of(defects, model), _growth_of(defects, times)

    def fill(rows: Ints, bins: int, lengths: int) -> None:
        block = defects[rows]
        depths = _failure_depths(block, model, demand[rows], bins, lengths) if bins else _through_wall(block)
        if laws:
            found = _by_slices(depths, block.wall_mm[:, None], laws.take(rows), times[rows])
        else:
            found = _by_lognormal_rate(depths, growth[rows], times[rows])
        result[rows] = np.minimum(found, 1.0, out=found)

    with ThreadPoolExecutor(thread_count()) as pool:
        list(pool.map(lambda block: fill(*block), _blocks(defects, model, demand["sd"], growth["depth_sd"])))
    return result


def _by_slices(depths: _FailureDepths, wall_mm: Floats, laws: GrowthLaws, years: Floats) -> Floats:
    needed, variance = depths.mean * wall_mm, (depths.variance + LEAST_DEPTH_SD**2) * wall_mm**2
    return accumulate_slices(depths.mass, needed, variance, *laws, SLICE_WEIGHTS, years)


def _by_lognormal_rate(depths: _FailureDepths, growth: Records, years: Floats) -> Floats:
    needed = depths.mean - (1 - growth["ligament"][:, None])
    scatter = np.sqrt(growth["depth_sd"][:, None] ** 2 + depths.variance)
    return accumulate(depths.mass, needed, scatter, growth, _log(years))


def _growth_of(defects: Defects, years: Floats) -> Records:
    """Depth and rate as shares of the mean wall."""
    depth_sd = np.maximum(defects.depth_sd_mm / defects.wall_mm, LEAST_DEPTH_SD)
    rate, last = defects.rate_mm_per_year / defects.wall_mm, years.max(axis=1)
    sigma = np.where(rate * last > 1e-30, log_sd(defects.rate_cov), 0.0)
    return records(
        ligament=1 - defects.depth_mm / defects.wall_mm,
        depth_sd=depth_sd,
        ligament_sd=np.hypot(depth_sd, defects.wall_cov),
        log_median=np.log(np.maximum(rate, _NEVER)) - sigma**2 / 2,
        sigma=sigma,
        log_first=np.log(years.min(axis=1, where=years > 0, initial=np.inf)),
        log_last=np.log(np.maximum(last, _NEVER)),
    )


def _blocks(
    defects: Defects, model: BurstModel, demand_sd: Floats, depth_sd: Floats
) -> Iterator[tuple[Ints, int, int]]:
    """Rows that need the same numbers of bins and of lengths. Sharper inputs need more; a null length needs none."""
    widest_bin = np.minimum(_BIN_PER_DEPTH_SD * depth_sd, _BIN_PER_DEMAND_SD * demand_sd)
    bins = _BIN_COUNTS[np.searchsorted(_BIN_COUNTS[:-1], np.pi / 2 / widest_bin)]
    bins = np.where(np.isnan(defects.length_mm), 0, bins)
    lengths = _LENGTH_COUNTS[np.searchsorted(_LENGTH_EFFECTS, _length_effect(defects, model) / demand_sd)]
    kinds = bins * (_LENGTH_COUNTS[-1] + 1) + lengths
    for kind in np.unique(kinds):
        rows = np.flatnonzero(kinds == kind)
        bin_count, length_count = int(bins[rows[0]]), int(lengths[rows[0]])
        step = _BLOCK_ROWS * max(_BLOCK_VALUES // (_BLOCK_ROWS * (bin_count + 1) * length_count), 1)
        for start in range(0, len(rows), step):
            yield rows[start : start + step], bin_count, length_count


def _length_effect(defects: Defects, model: BurstModel) -> Floats:
    """How far one deviate among the length's nodes moves the log of a deep defect's strength; infinite near a step."""
    sd = scaled_length_sd(defects, defects.length_mm)
    deviates = np.array([[-1.0], [3.0], [-4.0], [7.0]])
    lengths = np.maximum(defects.length_mm + deviates * sd, 0.0)
    z = length_parameter(defects.diameter_mm, defects.wall_mm, lengths)
    shorter, longer = model.remaining_strength(np.array(0.9), z[:2])
    is_near_step = model.drops_at is not None and (z[2] < model.drops_at) & (model.drops_at < z[3])
    by_wall = defects.length_mm / 2 * defects.wall_cov**2 / sd
    return np.where(is_near_step, np.inf, np.log(shorter / longer) / 4 + by_wall)


def _through_wall(defects: Defects) -> _FailureDepths:
    """For defects that can only leak: one bin, at the wall."""
    mass = np.zeros((len(defects), len(MODES), 1))
    mass[:, SMALL_LEAK] = 1.0
    return _FailureDepths(mass, np.ones((len(defects), 1)), defects.wall_cov[:, None] ** 2)


def _failure_depths(defects: Defects, model: BurstModel, demand: Records, bins: int, lengths: int) -> _FailureDepths:
    edges = np.sin(np.linspace(0, np.pi / 2, bins + 1))  # closer near full depth, where strength falls fastest
    length_mm, weight, wall_shift = (np.ascontiguousarray(each.T) for each in length_nodes(defects, model, lengths))
    z = length_parameter(defects.diameter_mm, defects.wall_mm, length_mm)
    log_wall = np.log1p(wall_shift)
    log_sound = np.log(model.sound_pressure(defects.diameter_mm, defects.wall_mm, 1.0)) + log_wall

    def reserve_at(depth: Floats, log_base: Floats, sd: Floats) -> Floats:
        left = _log(model.remaining_strength(np.clip(depth * defects.profile_share, 0, 1), z[:, None]))
        return reserves(left, log_base, defects.model_gain, defects.model_spread / sd, TYPICAL_LOSS)

    reserve = reserve_at(edges[:, None], log_sound - demand["mean_log"], demand["sd"])
    slit = np.log(rupture_pressure(defects.diameter_mm, defects.wall_mm, length_mm, defects.tensile_mpa))
    rupture_score = (demand["rupture_mean"] - slit - log_wall) / demand["rupture_sd"]
    tested = demand["test_mean"] + log_sound - _log(defects.test_pressure_mpa)
    test_score = (
        reserve_at(defects.test_depth_mm / defects.wall_mm, tested, demand["test_sd"])[:, 0] / demand["test_sd"]
    )
    mass, wall = critical_depths(reserve, weight, wall_shift, rupture_score, test_score, demand)

    middle = (edges[1:] + edges[:-1]) / 2 * (1 + (np.pi / 2 / bins) ** 2 / 6)  # Sheppard's shift, for uneven bins
    middle = np.concatenate([[0.0], middle, [1.0]])[:, None]
    lumping = np.concatenate([[0.0], np.diff(edges) ** 2 / 12, [0.0]])[:, None]
    depth, variance = middle * (1 + wall[0]), middle**2 * wall[1] - lumping
    depth[0] = -np.inf  # sound pipe bursts, whatever the depth
    return _FailureDepths(*(np.ascontiguousarray(np.moveaxis(each, -1, 0)) for each in (mass, depth, variance)))


def _log(values: Floats) -> Floats:
    positive = np.maximum(values, _NEVER)
    return np.log(positive, out=positive)
