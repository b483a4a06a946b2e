import numpy as np
import pytest

from engine.planning.risk import Credit, Hazards, expected_risk
from engine.planning.watch import Watched


def _risk(watched, other, *, fails_once, years=400):
    watched, other = np.full((1, years), watched), np.full((1, years), other)
    hazards = Hazards(watched, 1e6 * watched, other, 5e6 * other)
    return expected_risk(hazards, Credit.assumed(hazards, 1, 0.05, 4), np.array([50e3]), fails_once=fails_once)


def test_a_site_fails_or_is_dug_once_and_each_year_starts_with_its_digs():
    risk = _risk(0.1, 0.0, fails_once=True)
    reaches_survey, sound, undug = np.exp(-0.2), np.exp(-0.1 * 0.05), np.exp(-0.1 * 0.95 * 4)
    years_lived = reaches_survey / (1 - sound * undug)
    assert risk.failures[0, :2].sum() == pytest.approx(1 - reaches_survey)
    assert risk.failures[0, 2:].sum() == pytest.approx(years_lived * undug * (1 - sound))
    assert risk.later_repairs_cost.sum() == pytest.approx(50e3 * years_lived * (1 - undug))
    assert risk.failures_unwatched.sum() == pytest.approx(1.0)


def test_surveys_earn_no_credit_against_other_threats():
    risk = _risk(0.0, 0.01, fails_once=False)
    assert risk.failure_cost == pytest.approx(5e4)
    assert not risk.later_repairs_cost.any()


def test_small_and_large_hazards_meet_the_closed_form():
    watched, other, missed, digging = 10 ** np.random.default_rng(0).uniform(-9, 0.3, (4, 200, 12))
    hazards, credit = Hazards(watched, watched, other, other), Credit(missed, missed, digging)
    earns = np.arange(200) % 5 > 0
    risk = expected_risk(hazards, credit, np.ones(200), fails_once=True, earns_credit=earns)

    failing, digs = np.where(earns[:, None], missed, watched) + other, digging * earns[:, None]
    untouched = np.exp(failing + digs - np.cumsum(failing + digs, axis=1))
    assert risk.later_digs == pytest.approx(untouched * -np.expm1(-digs), rel=1e-9, abs=0)
    assert risk.failures == pytest.approx(untouched * np.exp(-digs) * -np.expm1(-failing), rel=1e-9, abs=0)


def test_the_pits_of_a_site_add_their_credit():
    random = np.random.default_rng(0)
    missed, hazard, digging = random.uniform(size=(2, 8)), random.uniform(size=(3, 8)), np.logspace(-6, 0, 16)
    watched = Watched(missed, np.exp(-np.cumsum(digging := digging.reshape(2, 8), axis=1)))
    credit = watched.credit(np.array([1, -1, 0]), Hazards(hazard, 5 * hazard, hazard, hazard), np.array([1, 1, 1]), 2)
    assert not np.any(np.array(credit)[:, 0])
    assert credit.missed_cost[1] == pytest.approx(5 * (hazard[0] * missed[1] + hazard[1] + hazard[2] * missed[0]))
    assert credit.digging[1] == pytest.approx(digging.sum(axis=0), rel=1e-9)
