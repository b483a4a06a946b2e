"""What follows from a burst model for given pipe: pressures, and the sizes at which a defect reaches a limit."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Bools, Floats, Ints
from engine.burst.models import BurstModel

_HALVINGS = 24
_ENDLESS = 1e3  # a length, in units of sqrt(D t), beyond which no model loses more strength to speak of


@dataclass(frozen=True)
class Pipe:
    """Pipe under one burst model. Each array has a value per defect."""

    model: BurstModel
    diameter_mm: Floats
    wall_mm: Floats
    yield_mpa: Floats
    tensile_mpa: Floats

    def burst_pressure(self, depth_pct: ArrayLike, length_mm: ArrayLike, deepest_pct: ArrayLike = 0.0) -> Floats:
        """Burst pressure in MPa. Past the model's range of depth, it falls at least linearly to none at full depth.

        Where ``depth_pct`` is the mean of a profile, it is the deepest point that must lie within the range.
        """
        last_valid = self.model.max_depth_pct
        by_equation = self._by_equation(depth_pct, length_mm)
        ligament = np.maximum(100.0 - np.maximum(depth_pct, deepest_pct), 0.0) / (100 - last_valid)
        if not (ligament < 1).any():
            return by_equation
        return np.minimum(by_equation, ligament * self._by_equation(np.minimum(depth_pct, last_valid), length_mm))

    def critical_depth_pct(self, length_mm: Floats, pressure_mpa: Floats | float, limit_pct: float) -> Floats:
        """The depth at which a defect bursts at that pressure, or ``limit_pct`` if that is less or its length null."""
        depth_pct = np.full(len(length_mm), limit_pct, dtype=float)
        rows = np.flatnonzero(self.burst_pressure(depth_pct, length_mm) <= pressure_mpa)
        pipe, length, pressure = self.take(rows), length_mm[rows], np.broadcast_to(pressure_mpa, len(length_mm))[rows]
        depth_pct[rows] = _last_holding(lambda depth: pipe.burst_pressure(depth, length) > pressure, depth_pct[rows])
        return depth_pct

    def take(self, rows: Ints | slice) -> "Pipe":
        sizes = self.diameter_mm, self.wall_mm, self.yield_mpa, self.tensile_mpa
        return Pipe(self.model, *(values[rows] for values in sizes))

    def critical_length_mm(self, depth_pct: Floats, pressure_mpa: Floats | float) -> Floats:
        """The length at which a defect bursts at that pressure; infinite if none does."""
        endless = _ENDLESS * np.sqrt(self.diameter_mm * self.wall_mm)
        length = _last_holding(lambda length: self.burst_pressure(depth_pct, length) > pressure_mpa, endless)
        return np.where(length < endless, length, np.inf)

    def _by_equation(self, depth_pct: ArrayLike, length_mm: ArrayLike) -> Floats:
        return self.model.pressure(
            self.diameter_mm, self.wall_mm, depth_pct, length_mm, self.yield_mpa, self.tensile_mpa
        )


def _last_holding(holds: Callable[[Floats], Bools], largest: Floats) -> Floats:
    """The greatest size up to ``largest`` that holds. Bisection, because B31G's strength has a step in it."""
    size, step = np.zeros_like(largest), largest
    for _ in range(_HALVINGS):
        step = step / 2
        size = size + step * holds(size + step)
    return np.where(holds(largest), largest, size)


def b31g_screening_length(diameter_mm: Floats, wall_mm: Floats, depth_pct: Floats) -> Floats:
    """The longest defect that the tables of ASME B31G (1991) accept at full design pressure, for 10 to 80 % depth.

    L = 1.12 B sqrt(D t), where B = sqrt((x / (1.1 x - 0.15))^2 - 1), at most 4. A shallower defect may have
    any length, and a deeper one none.
    """
    x = np.clip(depth_pct / 100, 0.17, 1.0)
    factor = np.minimum(np.sqrt((x / (1.1 * x - 0.15)) ** 2 - 1), 4.0)
    length = 1.12 * factor * np.sqrt(diameter_mm * wall_mm)
    return np.select([depth_pct < 10 - 1e-9, depth_pct > 80 + 1e-9], [np.inf, 0.0], length)
