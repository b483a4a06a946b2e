"""The level of corrosion along a line, as a hidden Markov chain."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.compiled import compiled


@compiled
def smooth_levels(
    likelihood: Floats, rows: Ints, weights: Floats, stay: Floats
) -> tuple[float, Floats, Floats, Floats]:
    """Forward-backward smoothing. At anomaly i the level is kept with chance stay[i], or else drawn from ``weights``.

    ``likelihood[rows[i]]`` is that of anomaly i under each level. Returns the log-likelihood, the posterior of the
    level summed into the rows of ``likelihood``, and the gradients with respect to ``weights`` and ``stay``.
    """
    count, levels = len(rows), len(weights)
    forward, scale = np.zeros((count + 1, levels)), np.zeros(count)
    log_likelihood, product = 0.0, 1.0
    for i in range(count):
        total = 0.0
        for level in range(levels):
            expected = stay[i] * forward[i, level] + (1 - stay[i]) * weights[level]
            forward[i + 1, level] = expected * likelihood[rows[i], level]
            total += forward[i + 1, level]
        scale[i] = 1 / total
        if 1e-50 < product < 1e50 and total > 1e-200:  # logarithms are slow, so one serves for many factors
            product *= total
        else:
            log_likelihood, product = log_likelihood + np.log(product) + np.log(total), 1.0
        for level in range(levels):
            forward[i + 1, level] *= scale[i]

    posterior, by_weight, by_stay = np.zeros((len(likelihood), levels)), np.zeros(levels), np.zeros(count)
    kept, redrawn = np.zeros(levels), 1.0
    for i in range(count - 1, -1, -1):
        fresh, carried = 0.0, 0.0
        for level in range(levels):
            backward = kept[level] + redrawn
            posterior[rows[i], level] += forward[i + 1, level] * backward
            evidence = backward * likelihood[rows[i], level] * scale[i]
            by_weight[level] += (1 - stay[i]) * evidence
            fresh += weights[level] * evidence
            carried += forward[i, level] * evidence
            kept[level] = stay[i] * evidence
        by_stay[i] = carried - fresh
        redrawn = (1 - stay[i]) * fresh
    return log_likelihood + np.log(product), posterior, by_weight, by_stay


def chance_of_staying(distance_m: Floats, changes_per_km: float) -> Floats:
    """For anomalies in order along the line. The first has no level to keep."""
    return np.exp(-changes_per_km * np.diff(distance_m, prepend=-np.inf).clip(0.01, None) / 1e3)
