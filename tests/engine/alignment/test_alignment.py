import numpy as np
import pytest

from engine.alignment.alignment import align
from engine.alignment.chainage import Run

NONE = np.empty(0)


def run(joints_m, marks_m=NONE, start_m=0.0):
    return Run(start_m + np.r_[0, np.cumsum(joints_m)], NONE, marks_m, np.full(len(marks_m), np.nan))


def joints(count, sd_m=0.4, seed=0):
    return np.random.default_rng(seed).normal(12, sd_m, count)


def partners(alignment):
    return dict(zip(*alignment.weld_pairs.tolist(), strict=True))


def test_a_long_reroute_is_crossed_and_left_unpaired():
    old = joints(1500)
    later = run(np.r_[old[:600], joints(450, seed=1), old[700:]])
    alignment = align(run(old), later)
    assert partners(alignment) == {weld: weld + 350 * (weld >= 700) for weld in [*range(601), *range(700, 1501)]}
    assert alignment.unplaced == pytest.approx(later.welds_m[None, [600, 1050]], abs=13)


def test_a_wheel_that_slips_for_thirty_joints_loses_no_weld():
    old = joints(300)
    alignment = align(run(old), run(np.r_[old[:100], 0.9 * old[100:130], old[130:]]))
    assert partners(alignment) == {weld: weld for weld in range(301)}


def test_a_short_reversed_run_is_found_within_a_long_one():
    old = joints(3000)
    alignment = align(run(old), run(1.008 * old[2100:2000:-1]))
    assert alignment.chainage.direction == -1
    assert partners(alignment) == {2101 - weld: weld for weld in range(101)}
    assert alignment.chainage.scale == pytest.approx(1.008)


def test_equal_joints_with_nothing_else_to_go_on_follow_the_odometer():
    alignment = align(run(np.full(400, 12.0)), run(np.full(200, 12.0), start_m=1200.0))
    assert partners(alignment) == {100 + weld: weld for weld in range(201)}


def test_a_colony_that_one_vendor_left_out_does_not_break_the_welds():
    old = joints(300, sd_m=0.01)
    everywhere = np.sort(np.random.default_rng(1).uniform(0, 3600, 500))
    colony = np.linspace(1200, 1500, 250)
    later_marks = everywhere[(everywhere < 1200) | (everywhere > 1500)]
    alignment = align(run(old, np.sort(np.r_[everywhere, colony])), run(old, later_marks))
    assert partners(alignment) == {weld: weld for weld in range(301)}


@pytest.mark.parametrize("direction", [1, -1])
def test_welds_of_only_the_joints_with_anomalies_sharpen_the_map_and_show_no_new_pipe(direction):
    rng = np.random.default_rng(3)
    welds_m = run(joints(1500)).welds_m
    marks_m = np.sort(rng.uniform(0, welds_m[-1], 400))
    clocks_deg = rng.uniform(0, 360, 400)

    def listed(share, odometer):
        is_seen = rng.random(400) < share
        joint = np.searchsorted(welds_m, marks_m[is_seen])
        seen_m = np.sort(odometer(marks_m[is_seen]) + rng.normal(0, 0.03, is_seen.sum()))
        return Run(odometer(welds_m[np.union1d(joint - 1, joint)]), NONE, seen_m, clocks_deg[is_seen], False)

    def drifted(places_m):
        return 1.002 * places_m + 3 * np.sin(places_m / 2000)

    earlier, later = listed(0.5, lambda places_m: places_m), listed(0.8, drifted)
    alignment = align(earlier.facing(direction), later)
    one, other = alignment.weld_pairs
    assert (alignment.method, len(alignment.reworked), len(alignment.unplaced)) == ("welds", 0, 0)
    assert len(one) > 0.97 * np.isin(drifted(earlier.welds_m), later.welds_m).sum()
    assert drifted(earlier.welds_m[::direction][one]) == pytest.approx(later.welds_m[other])
