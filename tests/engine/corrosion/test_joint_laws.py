"""The kernel on joint laws of depth and rate, against Monte Carlo."""

import numpy as np
import pytest
from scipy.special import ndtr

from engine.burst.model_error import FittedError
from engine.burst.models import BURST_MODELS, length_parameter
from engine.corrosion.defects import Defects, model_error
from engine.corrosion.integrals import accumulate_slices
from engine.corrosion.kernel import GrowthLaws, failure_probabilities
from engine.growth.estimates import SLICE_WEIGHTS, Estimates

MODEL, ERROR = BURST_MODELS["modified_b31g"], FittedError(1.06, 0.55, 0.06, 0.35)
YEARS, COUNT = np.array([2.0, 8.0, 20.0]), 300_000


@pytest.mark.parametrize("depths_mm", [[5.0], [5.0, 4.8, 4.0]], ids=["pit", "cluster"])
@pytest.mark.parametrize("length_mm", [60.0, 500.0])
def test_correlated_growth_and_an_error_that_varies_with_size(depths_mm, length_mm):
    random, log_sd = np.random.default_rng(0), np.sqrt(np.log1p(0.6**2))
    first, second = random.normal(size=(2, len(depths_mm), COUNT))
    depth, rate = (
        np.array(depths_mm)[:, None] + 0.8 * (0.6 * first + 0.8 * second),
        0.15 * np.exp(log_sd * first - log_sd**2 / 2),
    )
    share = np.max(depth + rate * YEARS[:, None, None], axis=1).clip(0, 10) / 10
    left = MODEL.remaining_strength(share, length_parameter(610, 10, length_mm))
    mean, sd = ERROR.law_at(-np.log(left))
    burst = np.exp(mean + sd * random.normal(size=COUNT)) * MODEL.pressure(610, 10, 100 * share, length_mm, 450, 560)
    expected = np.maximum.accumulate((burst <= 11) | (share >= 1)).mean(axis=1)

    like = np.ones(len(depths_mm))
    laws = Estimates.lognormal(
        np.array(depths_mm), 0.8 * like, 0.15 * like, 0.09 * like, 0 * like, np.cov(depth[0], rate[0])[0, 1]
    )
    exact = dict.fromkeys(("wall_cov", "length_sd_mm", "strength_cov", "pressure_cov"), 0.0)
    pipe = {"diameter_mm": 610, "wall_mm": 10, "yield_mpa": 450, "tensile_mpa": 560, "pressure_mpa": 11}
    summary = {"depth_mm": 5, "depth_sd_mm": 0.8, "rate_mm_per_year": 0.15, "rate_cov": 0.6, "length_mm": length_mm}
    defect = Defects.of(**exact, **pipe, **summary, **model_error(ERROR, None, None))
    found = failure_probabilities(defect, MODEL, YEARS, GrowthLaws(laws.slices, np.array([0]), np.array([len(like)])))
    assert found[0].sum(axis=0) == pytest.approx(expected, rel=0.08, abs=3e-4)


@pytest.mark.parametrize("years", [np.arange(31.0), np.array([20.0, 1.0, 30.0, 0.0, 5.0, 2.0])], ids=["rising", "not"])
def test_the_terms_left_out_change_no_probability(years):
    random, count, bins = np.random.default_rng(0), 60, 30
    depth, rate = random.uniform(0.5, 8, count), random.lognormal(-2.5, 1.5, count) * (np.arange(count) % 6 > 0)
    slices = Estimates.lognormal(depth, 0 * depth + 0.4, rate, 0.6 * rate, 0 * rate, 0.0).slices
    mass = np.logspace(-30, 0, bins) * random.uniform(size=(count, 3, bins)) / 4
    needed, variance = np.tile(np.linspace(0, 10, bins), (count, 1)), np.full((count, bins), 0.02)
    laws, times = GrowthLaws.one_each(slices), np.tile(years, (count, 1))
    found = accumulate_slices(mass, needed, variance, *laws, SLICE_WEIGHTS, times)

    depth, depth_sd, rate, rate_sd = slices.transpose(1, 0, 2)[..., None, None]
    z = (depth + rate * years - needed[:, None, :, None]) / np.sqrt(depth_sd**2 + (rate_sd * years) ** 2 + 0.02)
    every_term = np.einsum("dmb,s,dsbt->dmt", mass, SLICE_WEIGHTS, ndtr(z))
    assert found == pytest.approx(every_term, rel=2e-5, abs=1e-29)
