"""The quadratic of a design chart: y = a x^2 + b x + c, as for log10 of a probability against the margin factor."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats


class ChartFit(NamedTuple):
    a: float
    b: float
    c: float
    valid_from: float
    valid_to: float
    points: int
    largest_shortfall: float  # how far the curve falls below a point, in the units of y


def chart_fit(x: Floats, y: Floats, *, is_bound: bool) -> ChartFit | None:
    """Least squares through the finite points, if they are three or more. A bound is lifted to clear them all."""
    x, y = x[np.isfinite(y)], y[np.isfinite(y)]
    if len(np.unique(x)) < 3:
        return None
    coefficients = np.polynomial.Polynomial.fit(x, y, 2).convert().coef
    c, b, a = np.pad(coefficients, (0, 3 - len(coefficients))).astype(float)
    shortfall = max(float((y - (a * x**2 + b * x + c)).max()), 0.0)
    lift = shortfall if is_bound else 0.0
    return ChartFit(a, b, c + lift, x.min(), x.max(), len(x), shortfall - lift)
