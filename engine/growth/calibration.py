"""A tool's bias and scatter, from depths measured in digs.

Both depths carry error, and digs are chosen for their reported depth, so that even an unbiased tool seems to overcall
them. Deming regression allows for the first but not the second. Regression calibration allows for both: field depth
is regressed on what an unbiased tool's reading y would imply, y + sd^2 d ln f(y) / dy (Tweedie's formula), where f is
the law of all the survey's readings.

The exact binomial test is that of Clopper and Pearson (1934).
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, ndtri

from engine.arrays import Floats
from engine.growth.depth_laws import truncated_lognormal
from engine.growth.run_bias import PAIRS_THAT_A_SPECIFICATION_IS_WORTH, BiasEvidence

FEWEST_DIGS = 5
CERTAINTY = 0.8
SDS_PER_TOLERANCE = float(ndtri(0.5 + CERTAINTY / 2))


@dataclass(frozen=True)
class Calibration:
    bias_pct: float  # tool less truth, at the mean depth dug
    scatter_pct: float
    evidence: BiasEvidence


def calibrate(
    tool_pct: Floats,
    field_pct: Floats,
    stated_sd: float,
    field_sd: float,
    survey_pct: Floats,
    threshold_pct: float,
    run: Floats,
) -> Calibration:
    """From at least ``FEWEST_DIGS`` pairs. ``run`` has 1 for their survey, and 0 for each of the line's others."""
    digs, worth = len(tool_pct), PAIRS_THAT_A_SPECIFICATION_IS_WORTH
    seen_variance = max(float(np.var(tool_pct - field_pct, ddof=1)) - field_sd**2, 0.0)
    errors, own_variance = _expected_errors(tool_pct, seen_variance, survey_pct, threshold_pct)
    variance = ((digs - 1) * own_variance + worth * stated_sd**2) / (digs - 1 + worth)
    implied = tool_pct - errors
    overcall = implied - field_pct
    # The slope is on true depth, for which the field depth that a reading implies stands in.
    spread = implied - implied.mean()
    true_pct = field_pct.mean() + spread * (spread @ field_pct) / max(float(spread @ spread), 1e-9)
    evidence = BiasEvidence.of_differences(run, true_pct, overcall, variance + field_sd**2)
    return Calibration(float(overcall.mean()), variance**0.5, evidence)


def _expected_errors(
    tool_pct: Floats, seen_variance: float, survey_pct: Floats, threshold_pct: float
) -> tuple[Floats, float]:
    """The error that an unbiased tool would have at each reading, and the tool's variance.

    Choosing digs by their reading also narrows the errors seen, to sd^2 (1 - sd^2 narrowing): that is undone.
    """
    law = truncated_lognormal(survey_pct, np.zeros(len(survey_pct), dtype=np.int64), 1, threshold_pct).parameters
    depth, precision = np.maximum(tool_pct, max(threshold_pct, 1.0)), law["log_sd"].value ** -2
    if np.isnan(precision).any():
        return np.zeros(len(tool_pct)), seen_variance
    rarity = (1 + np.log(depth / law["median_pct"].value) * precision) / depth  # -d ln f / dy
    narrowing = np.mean(precision / depth**2 - rarity / depth) - np.var(rarity)
    variance = 2 * seen_variance / (1 + np.sqrt(max(1 - 4 * narrowing * seen_variance, 0.0)))
    return np.clip(variance * rarity, -2 * variance**0.5, 2 * variance**0.5), float(variance)


def refutes_specification(within: int, digs: int) -> bool:
    """Whether even the upper 95 % (Clopper-Pearson) bound on the share within tolerance is below ``CERTAINTY``."""
    return within < digs and bool(betaincinv(within + 1, digs - within, 0.95) < CERTAINTY)
