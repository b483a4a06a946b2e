"""What every growth method gives: the joint law of each anomaly's true depth and rate.

The law is held in slices. Each slice has a fixed share of the probability, from the slowest rates to the fastest, and
within it depth and rate are normal. So the law can be skewed, heavy in its tail and correlated, yet stays small.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from engine.arrays import Bools, Floats, Ints

TAIL = 0.05  # intervals hold 90 %
Z_90 = float(ndtri(1 - TAIL))

# The chance of a rate above each edge of the slices. They thin out toward the fast end, where failures come from.
SLICE_EDGES = np.array([1, 0.6, 0.3, 0.14, 0.06, 0.022, 7e-3, 2e-3, 5e-4, 1e-4, 1.5e-5, 1.5e-6, 1e-7, 0])
SLICE_WEIGHTS = -np.diff(SLICE_EDGES)
DEPTH, DEPTH_SD, RATE, RATE_SD = range(4)
SLICE_COLUMNS = tuple(
    f"{name}_{number}" for name in ("depth", "depth_sd", "rate", "rate_sd") for number in range(len(SLICE_WEIGHTS))
)


@dataclass(frozen=True)
class Estimates:
    """The true depth at the latest survey and the rate since, in % of wall."""

    slices: Floats  # (anomalies, DEPTH to RATE_SD, slices)
    shared_rate_sd: Floats  # the part of rate_sd that neighbours have in common, so that no average reduces it
    rate_low: Floats
    rate_high: Floats

    @classmethod
    def lognormal(
        cls, depth: Floats, depth_sd: Floats, rate: Floats, own_sd: Floats, shared_sd: Floats, covariance: ArrayLike
    ) -> Self:
        """Estimates whose depth is normal and whose rate is lognormal."""
        rate_sd = np.hypot(own_sd, shared_sd)
        cov = ratio(rate_sd, rate)
        spreads, spread = np.unique(cov, return_inverse=True)  # there are often few
        log_sd, edges = np.sqrt(np.log1p(spreads**2))[:, None], -ndtri(SLICE_EDGES)

        def moment(power: int) -> Floats:
            share = -np.diff(ndtr(power * log_sd - edges)) / SLICE_WEIGHTS
            return (share * np.exp(power * (power - 1) * log_sd**2 / 2))[spread] * rate[:, None] ** power

        rates, deviates = moment(1), -np.diff(np.exp(-(edges**2) / 2)) / np.sqrt(2 * np.pi) / SLICE_WEIGHTS
        linked_sd = np.clip(ratio(covariance, rates @ (SLICE_WEIGHTS * deviates)), -depth_sd, depth_sd)
        linked_sd = np.where(cov > 1e-6, linked_sd, 0.0)
        left_sd = np.sqrt(depth_sd**2 - linked_sd**2 * (SLICE_WEIGHTS @ deviates**2))
        parts = (
            depth[:, None] + linked_sd[:, None] * deviates,
            np.broadcast_to(left_sd[:, None], rates.shape),
            rates,
            np.sqrt(np.maximum(moment(2) - rates**2, 0.0)),
        )
        return cls(np.stack(parts, axis=1), shared_sd, *(lognormal_quantile(rate, cov, z) for z in (-Z_90, Z_90)))

    @property
    def depth(self) -> Floats:
        return self.slices[:, DEPTH] @ SLICE_WEIGHTS

    @property
    def rate(self) -> Floats:
        return self.slices[:, RATE] @ SLICE_WEIGHTS

    @property
    def depth_sd(self) -> Floats:
        return np.sqrt(self._covariances[0])

    @property
    def rate_sd(self) -> Floats:
        return np.sqrt(self._covariances[2])

    @property
    def correlation(self) -> Floats:
        of_depth, crossed, of_rate = self._covariances
        return np.clip(ratio(crossed, np.sqrt(of_depth * of_rate)), -1, 1)

    @cached_property
    def _covariances(self) -> tuple[Floats, Floats, Floats]:
        return covariances(self.slices)

    def stopped(self, rows: Bools) -> Self:
        """These estimates, with no growth in the given rows."""
        slices = self.slices.copy()
        slices[rows, RATE:] = 0.0
        return type(self)(
            slices, *(np.where(rows, 0.0, x) for x in (self.shared_rate_sd, self.rate_low, self.rate_high))
        )

    def take(self, rows: Bools | Ints) -> Self:
        return replace(self, **{field.name: getattr(self, field.name)[rows] for field in fields(self)})

    def with_rows(self, rows: Bools | Ints, other: Self) -> Self:
        """These estimates, with the given rows replaced by all of ``other``'s."""
        changed = {field.name: getattr(self, field.name).copy() for field in fields(self)}
        for name, values in changed.items():
            values[rows] = getattr(other, name)
        return replace(self, **changed)

    def after(self, years: Floats) -> Self:
        """The same anomalies, grown on for a time."""
        return replace(self, slices=grown(self.slices, years)) if years.any() else self


def grown(slices: Floats, years: Floats | float) -> Floats:
    later, years = slices.copy(), np.reshape(years, (-1, 1))
    later[:, DEPTH] += years * slices[:, RATE]
    later[:, DEPTH_SD] = np.sqrt(slices[:, DEPTH_SD] ** 2 + (years * slices[:, RATE_SD]) ** 2)
    return later


def covariances(slices: Floats) -> tuple[Floats, Floats, Floats]:
    """The variance of depth, its covariance with the rate, and the variance of the rate."""
    depth, rate = (slices[:, mean] - (slices[:, mean] @ SLICE_WEIGHTS)[:, None] for mean in (DEPTH, RATE))
    return (
        (depth**2 + slices[:, DEPTH_SD] ** 2) @ SLICE_WEIGHTS,
        (depth * rate) @ SLICE_WEIGHTS,
        (rate**2 + slices[:, RATE_SD] ** 2) @ SLICE_WEIGHTS,
    )


def slices_frame(slices: Floats) -> pd.DataFrame:
    return pd.DataFrame(slices.reshape(len(slices), len(SLICE_COLUMNS)).astype(np.float32), columns=SLICE_COLUMNS)


def slices_of(frame: pd.DataFrame) -> Floats:
    return frame[list(SLICE_COLUMNS)].to_numpy(dtype=float).reshape(len(frame), 4, len(SLICE_WEIGHTS))


def lognormal_quantile(mean: Floats, cov: Floats, z: float | Floats) -> Floats:
    """The value of a lognormal law at a standard normal deviate."""
    log_sd = np.sqrt(np.log1p(cov**2))
    return mean * np.exp(log_sd * (z - log_sd / 2))


def ratio(numerator: ArrayLike, denominator: Floats) -> Floats:
    """The quotient, or 0 where the denominator is."""
    return np.divide(numerator, denominator, out=np.zeros(np.shape(denominator)), where=denominator != 0)
