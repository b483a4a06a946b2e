import numpy as np
import pytest
from scipy.stats import poisson

from engine.growth.forecast import LEVELS_PCT, Forecast, deep_readings, extrapolated, score

DEPTHS = np.random.default_rng(0).integers(5, 70, 500).astype(float)
READ = np.append([0, 100], DEPTHS[2:] + np.random.default_rng(1).integers(-5, 12, 498))


def test_the_ranked_score_is_its_definition():
    forecast = extrapolated(DEPTHS, np.full(500, 6.0))
    by_level = (forecast.above - (READ[:, None] > LEVELS_PCT)) ** 2
    assert score(forecast, READ).crps_pct == pytest.approx(by_level.sum(axis=1).mean(), rel=1e-12)


def test_with_no_shared_error_the_count_of_deep_readings_is_poisson():
    forecast = extrapolated(DEPTHS, np.full(500, 6.0))
    count = deep_readings(forecast, READ, 60, 0.0)
    assert count.foretold == pytest.approx(forecast.above[:, 60].sum())
    assert [count.low, count.high] == poisson.ppf([0.05, 0.95], count.foretold).tolist()


def test_joined_forecasts_keep_each_anomalys_law():
    parts = [extrapolated(depths, np.full(len(depths), sd)) for depths, sd in ((DEPTHS[:90], 3.0), (DEPTHS[90:], 8.0))]
    assert np.array_equal(Forecast.joined(parts).above, np.vstack([part.above for part in parts]))
