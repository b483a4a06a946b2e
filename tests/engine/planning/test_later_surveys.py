"""The integral over paths and readings, against a simulation of pits that are read and dug one by one."""

import numpy as np
import pytest
from scipy.special import ndtr

from engine.growth.estimates import Estimates
from engine.growth.tool import NextRun
from engine.planning import watch
from engine.planning.later_surveys import FRAGILITY_DEPTHS_PCT, NO_LEVEL, PitClasses, outcomes

YEARS, SD, COUNT, SURVEY = 12, 7.8, 400_000, 4
TOOL = NextRun(sd_pct=SD, threshold_pct=10.0)


def failed(depth_pct):
    return ndtr((depth_pct - 90) / 14)


def pits(repair_pct):
    law = Estimates.lognormal(*np.array([[35.0], [5.0], [1.5], [0.9], [0.0], [0.0]])).slices
    limits = np.array([repair_pct]), np.array([np.inf]), np.array([True])
    return PitClasses.of(law, failed(FRAGILITY_DEPTHS_PCT)[None], *limits, YEARS)


def modelled(repair_pct, level, surveys=(SURVEY,), tool=TOOL):
    """The chance of a dig by the last year, and the failures after the first survey."""
    classes = pits(repair_pct)
    found = outcomes(classes, tool, np.array(surveys), np.ones((1, YEARS)), np.array([level]))
    missed = (classes.hazard() * found.missed[:, 0] * found.undug[:, 0])[0, SURVEY + 1 :]
    return 1 - found.undug[0, 0, -1], missed.sum()


def simulated(repair_pct, level):
    random, log_sd = np.random.default_rng(0), np.sqrt(np.log1p(0.6**2))
    rate = 1.5 * random.lognormal(-(log_sd**2) / 2, log_sd, COUNT)
    depth = random.normal(35, 5, COUNT) + rate * np.arange(YEARS + 1)[:, None]
    read = depth[SURVEY + 1] + random.normal(0, SD, COUNT)
    like, is_left, missed = np.round(read).clip(0, 120).astype(int), read < repair_pct, 0.0
    for year in range(SURVEY + 1, YEARS):
        alive, failing = 1 - failed(depth[year]), failed(depth[year + 1]) - failed(depth[year])
        hazard = np.bincount(like, failing) / np.maximum(np.bincount(like, alive), 1e-12)
        is_left &= np.log(hazard[like] + 1e-300) < level
        missed += failing @ is_left / alive.sum()
    return 1 - alive @ is_left / alive.sum(), missed


@pytest.mark.parametrize(("repair_pct", "level"), [(50.0, NO_LEVEL), (100.0, np.log(1e-2)), (55.0, np.log(3e-3))])
def test_digs_and_missed_failures_match_a_simulation(repair_pct, level):
    """The paths are few, so 15 % is allowed."""
    assert modelled(repair_pct, level) == pytest.approx(simulated(repair_pct, level), rel=0.15)


def test_a_survey_is_worth_only_what_it_can_reveal():
    (fine, _), (usual, _) = (modelled(np.inf, np.log(3e-3), tool=TOOL._replace(sd_pct=sd)) for sd in (3.0, SD))
    assert fine < usual
    dug_blindly, blind = modelled(60.0, NO_LEVEL, tool=TOOL._replace(sd_pct=1e4))
    assert blind == pytest.approx((1 - dug_blindly) * modelled(np.inf, NO_LEVEL)[1], rel=0.01)
    assert modelled(60.0, NO_LEVEL, surveys=(4, 6, 8))[1] < usual / 2


@pytest.mark.parametrize("limit", [1e-10, 1e-5, 1e-3, 0.5, np.inf])
def test_only_levels_that_no_pit_uses_are_skipped(monkeypatch, limit):
    classes, none = pits(70.0), np.zeros(3, dtype=np.int64)
    worth_digging = np.array([3e-6, 2e-3, np.inf])
    three = watch.Pits(none, np.ones(3), classes.hazard()[none], np.arange(3), np.full(3, limit), worth_digging, none)
    found = watch.Watch(classes, TOOL, three).as_planned(np.array([2, 6]))
    monkeypatch.setattr(watch, "_spanning", lambda lowest, highest: watch.LOG_LEVELS)
    assert np.array(found) == pytest.approx(np.array(watch.Watch(classes, TOOL, three).as_planned(np.array([2, 6]))))
