"""The kernel's compiled loops. They hold no burst equation, and use nothing from other files but ``compiled``.

``critical_depths`` sorts each defect's outcomes into bins by the share of the wall at which it fails. ``accumulate``
finds how much growth each bin needs, and when the rate supplies it. Both sum exact bin masses times a normal law at
each bin's middle. Lumping a bin of width h there adds h^2 / 12 to the variance, so the law is narrowed by as much
(Sheppard's correction), which leaves an error of fourth order. Masses are positive, and no bin's edge depends on
depth, rate, pressure or time: that is why probabilities rise with all four.
"""

import math
from typing import Any

import numpy as np
from llvmlite.ir import FunctionType
from numba import float64, uint64
from numba.extending import intrinsic
from scipy.special import log_ndtr

from engine.arrays import Floats, Ints
from engine.compiled import Records, compiled

SMALL_LEAK, LARGE_LEAK, RUPTURE = range(3)

# At an edge of the bins: the normal deviate of the demand that bursts the defect there, the probability of that or
# more, and its density; then, given just that demand, the probabilities of a rupture and of having passed the test.
_DEVIATE, _BURST, _DENSITY, _RUPTURES, _PASSES = range(5)

_Z_LIMIT = 12.0  # a tail beyond it, under 2e-33, counts as none
_DEPTH_REACH = 6.5  # standard deviations of depth that the growth lattice covers
_RATE_REACH = (-4.0, 10.0)  # and those of the rate
_GROWTH_STEP = 1.0  # the lattice's greatest step in standard deviations of depth
_LOG_GROWTH_STEP = 0.7  # and in those of the rate's logarithm
_MAX_LOG_GROWTH_STEP = 0.45
_VECTOR = 32  # the most values that one pass of a compiled loop works on
_LONGEST_SPAN = 13  # of times that are worked out together
# A term is left out if it is under this share of what has failed by an earlier time, kept within these bounds.
_NEGLIGIBLE_SHARE, _NEGLIGIBLE = 1e-10, (1e-32, 1e-15)
_STEADY_RATE = 0.002  # a scatter of the rate that is as good as none


def _tail_root() -> Floats:
    """(2 Phi(-z))^(1/32) is nearly a polynomial: this gives Phi to 1e-5 of itself, several times faster than erfc."""
    root = np.polynomial.Chebyshev.interpolate(lambda z: (2 * np.exp(log_ndtr(-z))) ** (1 / 32), 12, [0, _Z_LIMIT])
    coefficients = root.convert(kind=np.polynomial.Polynomial).coef
    return (coefficients / coefficients[0])[::-1].copy()


_TAIL_ROOT = _tail_root()


@intrinsic
def _multiply_add(context: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, in one instruction where the processor has one."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        double = values[0].type
        function = builder.module.declare_intrinsic("llvm.fmuladd", [double], FunctionType(double, [double] * 3))
        return builder.call(function, values)

    return float64(float64, float64, float64), emit


@compiled
def _normal(z: float) -> tuple[float, float]:
    """Phi(z) and its derivative."""
    size = min(abs(z), _Z_LIMIT)
    root = slope = 0.0
    for power in range(len(_TAIL_ROOT)):
        slope = _multiply_add(slope, size, root)
        root = _multiply_add(root, size, _TAIL_ROOT[power])
    doubled = root
    for _ in range(5):
        doubled *= doubled
    tail = 0.5 * doubled if size < _Z_LIMIT else 0.0
    return (tail if z < 0 else 1 - tail), -32 * tail * slope / root


@compiled
def to_probabilities(scores: Floats) -> None:
    """Phi in place, as one long loop so that it runs on full vectors."""
    flat = scores.reshape(-1)
    for index in range(flat.size):
        flat[index] = _normal(flat[index])[0]


@compiled
def reserves(log_left: Floats, log_sound: Floats, gain: Floats, spread: Floats, typical_loss: float) -> Floats:
    """The log of capacity, as it would be if the model erred at each size as it does at the typical one.

    ``log_left`` (length, depth, defect) is of the share of its strength that a defect leaves, and is added to
    ``log_sound`` (length, defect). ``spread`` is in standard deviations of the whole.
    """
    out = np.empty_like(log_left)
    for node in range(out.shape[0]):
        for edge in range(out.shape[1]):
            for case in range(out.shape[2]):
                left = log_left[node, edge, case]
                widening = math.sqrt(1 + spread[case] ** 2 * (left**2 - typical_loss**2))
                out[node, edge, case] = (left + log_sound[node, case] - gain[case] * (left + typical_loss)) / widening
    return out


@compiled
def critical_depths(
    reserve: Floats, weight: Floats, wall_shift: Floats, rupture_score: Floats, test_score: Floats, demand: Records
) -> tuple[Floats, Floats]:
    """Each bin's probability (mode, bin, defect), and the mean and variance of the wall's relative excess in it.

    ``reserve`` (length, edge, defect) is the log of capacity at each edge of the bins, less the demand's mean. The next
    four are (length, defect). The first bin bursts with no depth, and the last goes through the wall without bursting.
    Defects come last so that the inner loops are long and run on full vectors.
    """
    lengths, edges, count = reserve.shape
    mass, wall = np.zeros((3, edges + 1, count)), np.zeros((2, edges + 1, count))
    at_edges = np.empty((5, edges + 2, count))
    for node in range(lengths):
        _at_edges(reserve[node], rupture_score[node], test_score[node], demand, at_edges)
        passed = test_score[node].copy()
        to_probabilities(passed)
        _add_node(at_edges, weight[node], wall_shift[node], passed, demand, mass, wall)
    _normalise(mass, wall, demand["wall_cov"].copy())
    return mass, wall


@compiled
def _at_edges(reserve: Floats, rupture_score: Floats, test_score: Floats, demand: Any, out: Floats) -> None:
    """Fill ``out`` (quantity, edge, defect), with an edge added before the first bin and another after the last."""
    edges, count = reserve.shape
    per_sd, bend, easing = 1 / demand.sd, demand.bend.copy(), demand.easing.copy()
    score = np.empty((edges, count))
    for edge in range(edges):
        for case in range(count):
            y = score[edge, case] = min(max(reserve[edge, case] * per_sd[case], -2 * _Z_LIMIT), 2 * _Z_LIMIT)
            eased, bent = easing[case], bend[case]
            out[_DEVIATE, edge + 1, case] = y + bent * (y * y - 1) / (1 + (eased if y > 0 else -abs(bent)) * y)
    out[_DEVIATE, 0], out[_DEVIATE, -1] = _Z_LIMIT, -_Z_LIMIT
    deviate, burst, density = out[_DEVIATE].ravel(), out[_BURST].ravel(), out[_DENSITY].ravel()
    for index in range(deviate.size):
        burst[index], density[index] = _normal(-deviate[index])
    _given_demand(score, rupture_score, demand.rupture_slope.copy(), 1 / demand.rupture_residual, out[_RUPTURES])
    _given_demand(score, test_score, demand.test_slope.copy(), 1 / demand.test_residual, out[_PASSES])


@compiled
def _given_demand(demand_score: Floats, score: Floats, slope: Floats, gain: Floats, out: Floats) -> None:
    """The probability, at each edge, of an event that is correlated with the demand."""
    if (score - 2 * _Z_LIMIT * np.abs(slope)).min() > _Z_LIMIT:  # as of passing a test that was never made
        out[:] = 1.0
        return
    for edge in range(len(demand_score)):
        for case in range(score.size):
            out[edge + 1, case] = _normal((score[case] + slope[case] * demand_score[edge, case]) * gain[case])[0]
    for case in range(score.size):
        out[0, case], out[-1, case] = out[1, case], out[-2, case]


@compiled
def _add_node(
    at: Floats, weight: Floats, shift: Floats, passed: Floats, demand: Any, mass: Floats, wall: Floats
) -> None:
    """Add one length's outcomes that passed the test, and their first two moments of the wall's excess."""
    last, count = mass.shape[1] - 1, weight.size
    slope, square = demand.wall_slope.copy(), shift**2 + demand.wall_variance
    step, passing = np.empty(count), np.empty(count)
    for place in range(last + 1):
        for case in range(count):
            step[case] = max(at[_BURST, place + 1, case] - at[_BURST, place, case], 0.0)
            passing[case] = (at[_PASSES, place, case] + at[_PASSES, place + 1, case]) / 2
        if place < last:
            for case in range(count):
                rupturing = min((at[_RUPTURES, place, case] + at[_RUPTURES, place + 1, case]) / 2, passing[case])
                mass[LARGE_LEAK, place, case] += weight[case] * step[case] * (passing[case] - rupturing)
                mass[RUPTURE, place, case] += weight[case] * step[case] * rupturing
                passed[case] -= step[case] * passing[case]
        else:
            for case in range(count):
                passing[case] = min(max(passed[case], 0.0) / max(step[case], 1e-300), 1.0)
                mass[SMALL_LEAK, place, case] += weight[case] * step[case] * passing[case]
        for case in range(count):
            upper, lower = at[_DENSITY, place, case], at[_DENSITY, place + 1, case]
            spread = at[_DEVIATE, place + 1, case] * lower - at[_DEVIATE, place, case] * upper
            share, rise, tilt = weight[case] * passing[case], lower - upper, slope[case]
            wall[0, place, case] += share * (shift[case] * step[case] + tilt * rise)
            wall[1, place, case] += share * (
                square[case] * step[case] + tilt * (2 * shift[case] * rise + tilt * spread)
            )


@compiled
def _normalise(mass: Floats, wall: Floats, wall_cov: Floats) -> None:
    """Condition the masses on the test, and turn the wall's moments into a mean and a variance.

    The bounds only catch rounding error, in bins of next to no mass.
    """
    _, bins, count = mass.shape
    whole = np.zeros(count)
    for place in range(bins):
        for case in range(count):
            total = mass[SMALL_LEAK, place, case] + mass[LARGE_LEAK, place, case] + mass[RUPTURE, place, case]
            whole[case] += total
            total, reach = max(total, 1e-300), _Z_LIMIT * wall_cov[case]
            mean = wall[0, place, case] = min(max(wall[0, place, case] / total, -reach), reach)
            wall[1, place, case] = min(max(wall[1, place, case] / total - mean**2, 0.0), 2 * wall_cov[case] ** 2)
    scale = 1 / np.maximum(whole, 1e-300)
    for mode in range(3):
        for place in range(bins):
            for case in range(count):
                mass[mode, place, case] *= scale[case]


@compiled
def accumulate(mass: Floats, needed: Floats, scatter: Floats, growth: Records, log_years: Floats) -> Floats:
    """Cumulative probabilities (defect, mode, time), where bin i fails at a growth of N(needed_i, scatter_i^2)."""
    count, times = log_years.shape
    cumulative = np.zeros((count, 3, times))
    for case in range(count):
        law, out = growth[case], cumulative[case]
        if law.sigma < _STEADY_RATE:
            grown = np.empty(times)
            for time in range(times):
                grown[time] = math.exp(law.log_median + log_years[case, time])
            _mixture(mass[case], needed[case], scatter[case], grown, out)
            continue
        edges, log_middle, log_scatter = _growth_lattice(law)
        failed = np.zeros((3, edges.size))
        _mixture(mass[case], needed[case], scatter[case], edges, failed)
        for mode in range(3):
            for edge in range(edges.size - 1, 0, -1):
                failed[mode, edge] = max(failed[mode, edge] - failed[mode, edge - 1], 0.0)
        _mixture(failed, log_middle, log_scatter, log_years[case], out)
    return cumulative


@compiled
def accumulate_slices(
    mass: Floats,
    needed: Floats,
    variance: Floats,
    slices: Floats,
    first: Ints,
    pits: Ints,
    weights: Floats,
    years: Floats,
) -> Floats:
    """As ``accumulate``, where bin i fails once the deepest of the defect's pits reaches N(needed_i, variance_i).

    ``slices`` is (pit, quantity, slice): the mean and sd of depth, then those of the rate. Times are taken in
    spans, so that what has failed before each shows which of its terms are too small to work out.
    """
    (count, times), bins = years.shape, needed.shape[1]
    cumulative, size = np.zeros((count, 3, times)), _in_whole_vectors(bins * _LONGEST_SPAN) + _VECTOR
    # By bin and then time, laid flat for the sake of one long loop.
    age, limit, lumping, reached, own = np.zeros(size), np.zeros(size), np.zeros(size), np.empty(size), np.empty(size)
    log_mass, log_weights = np.empty(bins), np.log(weights)
    for case in range(count):
        for place in range(bins):
            log_mass[place] = math.log(mass[case, 0, place] + mass[case, 1, place] + mass[case, 2, place] + 1e-300)
        start, span, so_far = 0, 1, 0.0
        while start < times:
            span, oldest = min(span, times - start), 0.0
            for time in range(start, start + span):
                oldest = max(oldest, abs(years[case, time]))
                if years[case, time] < years[case, max(start - 1, 0)]:  # out of order, so what failed then says nothing
                    so_far = 0.0
            log_least = math.log(min(max(_NEGLIGIBLE_SHARE * so_far, _NEGLIGIBLE[0]), _NEGLIGIBLE[1]))
            for place in range(bins):
                for time in range(span):
                    cell = place * span + time
                    age[cell], limit[cell] = years[case, start + time], needed[case, place]
                    lumping[cell], reached[cell], own[cell] = variance[case, place], 0.0, 0.0
            for pit in range(first[case], first[case] + pits[case]):
                for part in range(len(weights)):
                    depth, depth_sd, weight = slices[pit, 0, part], slices[pit, 1, part], weights[part]
                    rate, rate_sd = slices[pit, 2, part], slices[pit, 3, part]
                    deepest, widest = depth + abs(rate) * oldest, depth_sd**2 + (rate_sd * oldest) ** 2 + 1e-12
                    low, high = _telling_bins(
                        needed, variance, case, log_mass, deepest, widest, log_weights[part] - log_least
                    )
                    begin = uint64(low * span)  # unsigned, or each index would be tested for counting from the end
                    for cell in range(begin, begin + uint64(((high - low) * span + 7) // 8 * 8)):
                        spread = depth_sd**2 + (rate_sd * age[cell]) ** 2
                        sd = math.sqrt(max(spread + lumping[cell], spread / 4 + 1e-12))
                        own[cell] += weight * _normal((depth + rate * age[cell] - limit[cell]) / sd)[0]
                for cell in range(bins * span):
                    reached[cell] += own[cell] * (1 - reached[cell])
                    own[cell] = 0.0
            for mode in range(3):
                for time in range(span):
                    total = 0.0
                    for place in range(bins):
                        total += mass[case, mode, place] * reached[place * span + time]
                    cumulative[case, mode, start + time] = total
            start, span = start + span, min(3 * span + 1, _LONGEST_SPAN)
            so_far = cumulative[case, 0, start - 1] + cumulative[case, 1, start - 1] + cumulative[case, 2, start - 1]
    return cumulative


@compiled
def _telling_bins(
    needed: Floats, variance: Floats, case: int, log_mass: Floats, deepest: float, spread: float, log_room: float
) -> tuple[int, int]:
    """The range of bins whose mass, times the chance of being reached, may pass exp(-log_room).

    That chance is bounded by Phi(-z) < exp(-z^2 / 2).
    """

    def is_negligible(place: int) -> bool:
        gap, scatter = max(needed[case, place] - deepest, 0.0), spread + max(variance[case, place], 0.0)
        return gap**2 > 2 * (log_mass[place] + log_room) * scatter

    low, high = 0, len(log_mass)
    while low < high and is_negligible(low):
        low += 1
    while low < high and is_negligible(high - 1):
        high -= 1
    return low, high


@compiled
def _in_whole_vectors(count: int) -> int:
    """What is left over of a loop runs one value at a time, which costs more than working out a few spare ones."""
    return (count + _VECTOR - 1) // _VECTOR * _VECTOR


@compiled
def _mixture(mass: Floats, mean: Floats, sd: Floats, points: Floats, out: Floats) -> None:
    """out[mode, j] = sum over i of mass[mode, i] Phi((points[j] - mean[i]) / sd[i])."""
    below = np.empty(_in_whole_vectors(mean.size * points.size))
    below[mean.size * points.size :] = 0.0
    scores = below[: mean.size * points.size].reshape(mean.size, points.size)
    for part in range(mean.size):
        centre, per_sd = mean[part], 1 / sd[part]
        for point in range(points.size):
            scores[part, point] = (points[point] - centre) * per_sd
    to_probabilities(below)
    np.dot(mass, scores, out)


@compiled
def _growth_lattice(law: np.record) -> tuple[Floats, Floats, Floats]:
    """Upper edges of bins of growth, and the normal law of the log of the time to reach each bin.

    The edges are 0, then c ln(1 + e^(b j)) for whole j: spaced by the rate's scatter while growth is small, and by the
    depth's once it is large. Only the stretch that these years can reach is kept.
    """
    step = min(_LOG_GROWTH_STEP * law.sigma, _MAX_LOG_GROWTH_STEP)
    knee = _GROWTH_STEP * law.depth_sd / step
    enough = max(law.ligament + _DEPTH_REACH * law.ligament_sd, law.depth_sd)
    most = min(math.exp(law.log_median + law.log_last + _RATE_REACH[1] * law.sigma), enough)
    least = min(math.exp(law.log_median + law.log_first + _RATE_REACH[0] * law.sigma), most)
    first = math.floor(math.log(math.expm1(least / knee)) / step)
    size = math.ceil(math.log(math.expm1(most / knee)) / step) - first + 2
    edges, log_middle, log_scatter = np.zeros(size), np.empty(size), np.full(size, law.sigma)
    log_middle[0], log_middle[1] = -np.inf, law.log_first - 20 * law.sigma  # failed already; and at once
    power, ratio, last_log, last_slope = math.exp(first * step), math.exp(step), 0.0, 0.0
    for edge in range(1, size):
        softened = math.log1p(power)
        edges[edge] = knee * softened
        log, slope = math.log(edges[edge]), step * power / ((1 + power) * softened)
        if edge > 1:
            log_middle[edge] = (log + last_log) / 2 - (slope - last_slope) / 6 - law.log_median
            log_scatter[edge] = math.sqrt(law.sigma**2 - (log - last_log) ** 2 / 12)
        power, last_log, last_slope = power * ratio, log, slope
    return edges, log_middle, log_scatter
