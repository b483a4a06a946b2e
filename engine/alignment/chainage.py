"""A survey's geometry, and the map from its log distances to another's."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from engine.arrays import Floats


@dataclass(frozen=True)
class Run:
    """What a survey offers to align on, each in ascending log distance. Marks are the centres of its anomalies."""

    welds_m: Floats
    landmarks_m: Floats
    marks_m: Floats
    mark_clocks_deg: Floats
    has_every_weld: bool = True  # and not only those of the joints that hold anomalies

    def facing(self, direction: int) -> "Run":
        """The run itself for 1. For -1, the run seen from its far end, with its distances negated."""
        arrays = (self.welds_m, self.landmarks_m, self.marks_m, self.mark_clocks_deg)
        welds_m, landmarks_m, marks_m, clocks_deg = (direction * values[::direction] for values in arrays)
        return Run(welds_m, landmarks_m, marks_m, clocks_deg, self.has_every_weld)

    @property
    def start_m(self) -> float:
        return float(min(np.r_[self.welds_m[:1], self.landmarks_m[:1], self.marks_m[:1]], default=0.0))


@dataclass(frozen=True)
class ChainageMap:
    """Linear between ties, and at the odometers' overall ratio beyond them. The default changes nothing.

    ``earlier_m`` holds the ties' earlier distances times ``direction``, so that both arrays ascend.
    """

    earlier_m: Floats = field(default_factory=lambda: np.zeros(1))
    later_m: Floats = field(default_factory=lambda: np.zeros(1))
    direction: int = 1

    @cached_property
    def scale(self) -> float:
        """Later metres per earlier metre, unmoved by slips and reroutes."""
        span = max(1, min(10, len(self.earlier_m) // 10))
        earlier, later = (ties[span:] - ties[:-span] for ties in (self.earlier_m, self.later_m))
        return float(np.clip(np.median(later[earlier > 0] / earlier[earlier > 0]), 0.9, 1.1)) if earlier.any() else 1.0

    def __call__(self, earlier_m: Floats) -> Floats:
        facing = self.direction * earlier_m
        within = np.clip(facing, self.earlier_m[0], self.earlier_m[-1])
        return np.interp(within, self.earlier_m, self.later_m) + (facing - within) * self.scale

    def by_either_tie(self, earlier_m: Floats) -> Floats:
        """Places measured from the tie before, and from the tie after. A reroute between them spoils only one."""
        after = np.searchsorted(self.earlier_m, self.direction * earlier_m)
        ties = np.clip([after - 1, after], 0, len(self.earlier_m) - 1)
        return self.direction * earlier_m + (self.later_m - self.earlier_m)[ties]

    def stretches(self, stretches: Floats) -> Floats:
        """Ordered stretches in the later chainage, still ordered."""
        return self(stretches)[:: self.direction, :: self.direction]

    def distance_to_tie_m(self, later_m: Floats) -> Floats:
        return np.abs(later_m - nearest(self.later_m, later_m))


def nearest(ascending: Floats, places: Floats) -> Floats:
    """The value nearest to each place."""
    return ascending[np.searchsorted((ascending[:-1] + ascending[1:]) / 2, places)]


def turn_deg(angle_deg: Floats) -> Floats:
    """A difference of clock positions, the short way round."""
    return angle_deg - 360 * np.rint(angle_deg / 360)
