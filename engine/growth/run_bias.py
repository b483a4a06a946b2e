"""Bias between runs: an offset and a slope for each, shared by all its anomalies.

    reading = depth + offset + slope * (depth - PIVOT_PCT) + sizing error

A line's biases are one vector: the runs' offsets in date order, then their slopes. Most runs are nearly right, a few
are far off, and a run tends to err as the one before it did. So under the prior each run keeps most of the last
one's bias and adds a change of its own, which is drawn from a narrow normal law or, now and then, a wide one.
"""

from dataclasses import dataclass, replace
from functools import cache
from typing import Self

import numpy as np
from scipy.linalg import block_diag

from engine.arrays import Floats
from engine.growth.readings import Readings

PIVOT_PCT = 20.0
OFFSET_SD_PCT, SLOPE_SD = 2.0, 0.06
PERSISTENCE = 0.8  # the correlation between successive runs' biases
PAIRS_THAT_A_SPECIFICATION_IS_WORTH = 3

_CHANGE_CHANCES, _CHANGE_VARIANCES = np.array([0.7, 0.24, 0.06]), np.array([1.0, 2.2, 6.0]) ** 2  # over the usual
_MOST_WIDENING = 4.0  # of the variance
_FEWEST_PAIRS = 5
_WELL_KNOWN = 100.0  # times the prior's precision


@dataclass(frozen=True)
class BiasEvidence:
    """What digs and features that do not grow say: a log-likelihood of pull . bias - bias . information . bias / 2."""

    information: Floats
    pull: Floats

    @classmethod
    def none(cls, surveys: int) -> Self:
        return cls(np.zeros((2 * surveys, 2 * surveys)), np.zeros(2 * surveys))

    @classmethod
    def of_differences(cls, runs: Floats, depth_pct: Floats, difference_pct: Floats, variance: float) -> Self:
        """From differences between readings of like depth. ``runs`` has 1 for the run added, -1 for any taken away."""
        design = np.hstack([np.outer(np.ones(len(depth_pct)), runs), np.outer(depth_pct - PIVOT_PCT, runs)])
        return cls(design.T @ design / variance, design.T @ difference_pct / variance)

    @classmethod
    def of_fit(cls, bias: Floats) -> Self:
        """What a fit to some of a line's corrosion says of the rest."""
        precision = 4 / _variances(len(bias) // 2)
        return cls(np.diag(precision), precision * bias)

    def __add__(self, other: Self) -> Self:
        return type(self)(self.information + other.information, self.pull + other.pull)

    @property
    def surveys(self) -> int:
        return len(self.pull) // 2

    def until(self, survey: int) -> Self:
        """Of the runs up to this one, with the later ones' biases left unknown."""
        is_kept = np.tile(np.arange(self.surveys) <= survey, 2)
        later = self.information[~is_kept][:, ~is_kept] + np.diag(1 / _variances(self.surveys)[~is_kept])
        through = self.information[is_kept][:, ~is_kept] @ np.linalg.inv(later)
        information = self.information[is_kept][:, is_kept] - through @ self.information[~is_kept][:, is_kept]
        return type(self)(information, self.pull[is_kept] - through @ self.pull[~is_kept])

    def cost(self, bias: Floats) -> tuple[float, Floats]:
        """The negative log of prior times evidence, and its gradient."""
        value, precision, _ = _prior_at(bias)
        of_evidence = float(bias @ (self.information @ bias / 2 - self.pull))
        return value + of_evidence, (precision + self.information) @ bias - self.pull

    def likeliest(self) -> Floats:
        """The biases on this evidence alone."""
        precision = np.linalg.inv(_prior(self.surveys)) / _CHANGE_VARIANCES[-1]
        for _ in range(10 if self.pull.any() else 1):
            bias = np.linalg.solve(precision + self.information, self.pull)
            precision = _prior_at(bias)[1]
        return bias


@dataclass(frozen=True)
class RunBias:
    """The biases as estimated, and the covariance that is left."""

    offset_pct: Floats
    slope: Floats
    covariance: Floats
    widening: float  # of the prior's variance, on a line whose runs have proved to disagree

    @classmethod
    def at(cls, bias: Floats, evidence: BiasEvidence, years_before: Floats) -> Self:
        """Corrosion shows how runs differ, but neither what they share nor a steady drift, which looks like growth."""
        surveys, precision = evidence.surveys, np.linalg.inv(_prior(evidence.surveys))
        widening = min(_prior_at(bias)[2], _MOST_WIDENING)
        hidden = np.column_stack([np.ones(surveys), years_before])
        shown = np.eye(surveys) - hidden @ np.linalg.pinv(hidden)
        by_corrosion = _WELL_KNOWN * block_diag(shown, shown) / _variances(surveys)
        covariance = np.linalg.inv(precision / widening + evidence.information + by_corrosion)
        return cls(bias[:surveys], bias[surveys:], covariance, widening)

    @property
    def vector(self) -> Floats:
        return np.append(self.offset_pct, self.slope)

    def overcall_pct(self, depth_pct: float) -> Floats:
        """How much too deep each run reads that depth."""
        return self.offset_pct + self.slope * (depth_pct - PIVOT_PCT)

    def variance(self, runs: Floats, depth_pct: Floats) -> Floats:
        """That of a weighted sum of the runs' overcalls, at some depths."""
        both = block_diag(runs, runs)
        (of_offset, crossed), (_, of_slope) = both @ self.covariance @ both.T
        return of_offset + (depth_pct - PIVOT_PCT) * (2 * crossed + (depth_pct - PIVOT_PCT) * of_slope)

    def unbiased(self, reading_pct: Floats) -> Floats:
        """Readings, a column for each run, with its bias taken out."""
        return np.clip((reading_pct - self.offset_pct + self.slope * PIVOT_PCT) / (1 + self.slope), 0, 100)

    def corrected(self, readings: Readings) -> Readings:
        if not self.vector.any():
            return readings
        depth = np.where(readings.is_field, readings.depth_pct, self.unbiased(readings.depth_pct))
        return replace(readings, depth_pct=depth, threshold_pct=self.unbiased(readings.threshold_pct))


def static_evidence(static: Readings) -> BiasEvidence:
    """From features that do not grow, each earlier run against the latest."""
    surveys = len(static.years_before)
    evidence, runs = BiasEvidence.none(surveys), np.eye(surveys)
    for earlier in range(surveys - 1):
        both = [earlier, surveys - 1]
        # Only pairs that both surveys would have reported: unequal thresholds alone show no bias.
        is_pair = (static.depth_pct[:, both] >= static.threshold_pct[both].max()).all(axis=1)
        is_pair &= ~static.is_field[:, both].any(axis=1)
        if (count := int(is_pair.sum())) >= _FEWEST_PAIRS:
            before, after = static.depth_pct[is_pair][:, both].T
            stated = np.mean(np.sum(static.sd_pct[is_pair][:, both] ** 2, axis=1))
            worth = PAIRS_THAT_A_SPECIFICATION_IS_WORTH
            variance = (count * np.var(after - before) + worth * stated) / (count - 1 + worth)
            evidence += BiasEvidence.of_differences(
                runs[-1] - runs[earlier], (before + after) / 2, after - before, variance
            )
    return evidence


def _prior_at(bias: Floats) -> tuple[float, Floats, float]:
    """The prior's negative log, the precision that its gradient implies, and how wide the changes seem to be."""
    whitening = _whitening(len(bias) // 2)
    distance = np.sum((whitening @ bias).reshape(2, -1) ** 2, axis=0)[:, None]
    log_chances = np.log(_CHANGE_CHANCES / _CHANGE_VARIANCES) - distance / (2 * _CHANGE_VARIANCES)
    total = np.logaddexp.reduce(log_chances, axis=1)
    chances = np.exp(log_chances - total[:, None])
    precision = whitening.T * np.tile(chances @ (1 / _CHANGE_VARIANCES), 2) @ whitening
    return -float(total.sum()), precision, float(np.mean(chances @ _CHANGE_VARIANCES))


@cache
def _whitening(surveys: int) -> Floats:
    return np.linalg.inv(np.linalg.cholesky(_prior(surveys)))


@cache
def _prior(surveys: int) -> Floats:
    alike = PERSISTENCE ** np.abs(np.subtract.outer(np.arange(surveys), np.arange(surveys)))
    return block_diag(OFFSET_SD_PCT**2 * alike, SLOPE_SD**2 * alike)


def _variances(surveys: int) -> Floats:
    return np.repeat([OFFSET_SD_PCT**2, SLOPE_SD**2], surveys)
