"""Failure curves: the seam between threats and everything that follows them.

A curve is held as its hazard in each year, h = -ln(1 - p), where p is the probability of failing in that year given
survival to its start. Hazards of independent causes add, a repair subtracts one, and tiny values keep their digits.
A frame of curves has key columns, such as ``segment_id`` and ``mode``, then a column per year: ``h0``, ``h1``, ...
"""

import re

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtri

from engine.arrays import Floats

BETA_CAP = 10.0
CERTAIN_HAZARD = 40.0  # 1 - exp(-40) is 1 to double precision

_YEAR_COLUMN = re.compile(r"h\d+")


def curve_frame(hazard: Floats, **keys: ArrayLike) -> pd.DataFrame:
    """Curves from a (curves, years) array of hazards and their key columns, each an array or one value for all."""
    columns = [f"h{year}" for year in range(hazard.shape[1])]
    years = pd.DataFrame(np.minimum(hazard, CERTAIN_HAZARD), columns=columns, copy=False)
    named = {name: value if np.ndim(value) == 0 else pd.Series(value).array for name, value in keys.items()}
    return pd.concat([pd.DataFrame(named, index=years.index), years], axis=1)


def hazard_of(curves: pd.DataFrame) -> Floats:
    """The (curves, years) array of a frame of curves."""
    return curves[[name for name in curves.columns if _YEAR_COLUMN.fullmatch(name)]].to_numpy(dtype=float)


def summed_by(curves: pd.DataFrame, key: str, ids: ArrayLike) -> Floats:
    """The total hazard of each of ``ids``, in their order, over the curves whose ``key`` column names it."""
    totals = pd.DataFrame(hazard_of(curves)).groupby(curves[key].to_numpy()).sum(skipna=False)
    return totals.reindex(pd.Index(ids), fill_value=0.0).to_numpy(dtype=float)


def hazard_from_log_survival(log_survival: Floats) -> Floats:
    """Yearly hazards from ln(1 - F) at the start of the first year and the end of each: conditioned on that start."""
    with np.errstate(invalid="ignore"):
        hazard = -np.diff(log_survival, axis=-1)
    already_failed = np.isneginf(log_survival[..., :-1])
    return np.clip(np.where(already_failed, CERTAIN_HAZARD, hazard), 0.0, CERTAIN_HAZARD)


def annual_probability(hazard: Floats) -> Floats:
    return -np.expm1(-hazard)


def cumulative_probability(hazard: Floats) -> Floats:
    """The probability of failure by the end of each year."""
    return -np.expm1(-np.cumsum(hazard, axis=-1))


def reliability_index(probability: Floats) -> Floats:
    """beta = -Phi^-1(probability), within +-``BETA_CAP``."""
    return np.clip(-ndtri(probability), -BETA_CAP, BETA_CAP)
