"""What the pooled model learns from a line, and what it believes before it has seen one."""

from itertools import accumulate, pairwise
from typing import NamedTuple, Self

import numpy as np

from engine.arrays import Floats
from engine.growth.pooled.tables import DEPTH_KNOTS_PCT
from engine.growth.readings import Readings
from engine.growth.run_bias import OFFSET_SD_PCT, SLOPE_SD

LEAST_SHARE_OF_STATED_ERROR = 0.25

_HEAP = 0.05  # a vendor who lists this share below the threshold lists all that the tool detects there
_PARTS = [slice(*ends) for ends in pairwise([0, *accumulate([2, 1, 2, 2, 9, 1]), None])]
OFFSET, SLOPE, EXCESS, HEAP, DETECTION, DETECTION_SLOPE = range(6)


class Parameters(NamedTuple):
    levels: Floats  # ln(median level), ln(spread of ln level)
    changes: Floats  # ln(changes of level per km)
    rates: Floats  # ln(spread of ln rate about the level), and the log-odds of a stray
    untraced: Floats  # see ``Likelihood.untraced_odds``
    depths: Floats  # see ``depth_given_rate``
    power: Floats  # see ``scatter_shape``
    runs: Floats  # (OFFSET to DETECTION_SLOPE, surveys): see ``earlier_readings``

    def flat(self) -> Floats:
        return np.concatenate(self, axis=None)

    @classmethod
    def from_flat(cls, values: Floats) -> Self:
        levels, changes, rates, untraced, depths, power, runs = (values[part] for part in _PARTS)
        return cls(levels, changes, rates, untraced, depths, power, runs.reshape(DETECTION_SLOPE + 1, -1))

    @property
    def bias(self) -> Floats:
        return self.runs[:EXCESS].ravel()

    def tool(self, survey: int) -> Floats:
        """The parameters of ``earlier_readings``. The first five are those of ``latest_readings``."""
        return np.concatenate([self.runs[:HEAP, survey], self.power, self.runs[HEAP:, survey]])


class Belief(NamedTuple):
    """A normal prior between bounds. ``information`` is roughly what one anomaly adds: it only scales the search."""

    mean: float
    sd: float
    information: float
    lowest: float = -np.inf
    highest: float = np.inf


def beliefs(prior_rate: float, minimum_rate: float, readings: Readings) -> list[Belief]:
    """In the order of ``Parameters.flat``. One survey cannot tell its sizing error from the spread of depths.

    Those of the biases only scale the search: ``BiasEvidence`` is their prior.
    """
    surveys = len(readings.years_before)
    lost = readings.lost_share[-2:][0]
    is_heaped = (readings.depth_pct < readings.threshold_pct).sum(axis=0) > _HEAP * np.isfinite(readings.depth_pct).sum(
        axis=0
    )
    median = np.log(max(0.7 * prior_rate, minimum_rate))
    return [
        Belief(median, 1.0, 0.02, np.log(minimum_rate / 2), np.log(50 * prior_rate)),
        Belief(np.log(0.5), 0.3, 0.005, np.log(0.2), np.log(2.0)),
        Belief(0.0, 1.0, 0.003, np.log(0.3), np.log(30.0)),
        # Few pits speak for the tail of the rates, so these two priors are wide enough for them to be heard.
        Belief(np.log(0.47), 0.4, 0.02, np.log(0.35), np.log(1.5)),
        Belief(-5.3, 1.5, 0.001, -9.0, -2.0),
        Belief(np.log(lost / (1 - lost)) - 0.5, 0.5, 0.03),
        Belief(0.0, 1.5, 0.02, lowest=0.0),
        Belief(2.8, 1.8, 0.01, 0.0, 20.0),
        Belief(0.5, 2.0, 0.1),
        *(Belief(0.8, 1.5, 0.03, -1.5) if knot < 20 else Belief(2.0, 1.2, 0.03, 0.0) for knot in DEPTH_KNOTS_PCT),
        Belief(0.0, 0.25 if surveys > 1 else 0.01, 0.3, 0.0, 0.4),
        *[Belief(0.0, OFFSET_SD_PCT / 2, 0.01, -30, 30)] * surveys,
        *[Belief(0.0, SLOPE_SD / 2, 1.0, -0.6, 1.0)] * surveys,
        *[Belief(0.0, 0.35 * np.sqrt(surveys) if surveys > 1 else 0.01, 0.5, np.log(LEAST_SHARE_OF_STATED_ERROR), 3.0)]
        * surveys,
        *(Belief(4.0, 0.3, 0.001) if heaped else Belief(-5.0, 2.0, 0.01, -9, 0) for heaped in is_heaped),
        *[Belief(3.5, 2.0, 0.01, -6, 12)] * surveys,
        *[Belief(0.0, 0.7, 0.01, 0, 10)] * surveys,
    ]
