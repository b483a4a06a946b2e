"""Array types, and the few array operations that every subject needs."""

import math

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import csc_array

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def floats(column: pd.Series) -> Floats:
    """NaN stands for null."""
    return column.to_numpy(dtype=float, na_value=np.nan)


def filled(values: Floats, default: Floats | float) -> Floats:
    return np.where(np.isnan(values), default, values)


def gathered(values: Floats, group: Ints, groups: int, weights: Floats | None = None) -> Floats:
    """The sum of the rows in each group, weighted or not, several times faster than ``np.add.at``."""
    if group.size and not 0 <= group.min() <= group.max() < groups:
        raise ValueError("a row belongs to no group")  # scipy would write outside its array
    weights = np.ones(group.size) if weights is None else np.asarray(weights, dtype=float)
    adding = csc_array((weights, group, np.arange(group.size + 1)), shape=(groups, group.size))
    return (adding @ values.reshape(group.size, math.prod(values.shape[1:]))).reshape(groups, *values.shape[1:])
