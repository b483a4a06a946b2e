"""Plans of whole lines, with later surveys worked out."""

import numpy as np
import pytest

from tests.safety.exports import JOINT_M, Line, loss, mid_joint, run

_RANDOM = np.random.default_rng(0)
PITS = [loss(mid_joint(int(joint)), int(_RANDOM.integers(15, 55)), 80) for joint in _RANDOM.permutation(99)[:90]]
BAD_JOINTS = [loss(12.5 * joint + 6, 75, 80) for joint in range(20, 45)]
GROWING = {"growth.rate": "0.2 mm/yr"}


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    settings = {
        "long": {"segmentation.length": "2400 m"},
        "short": {"segmentation.length": "200 m"},
        "cheap": {"costs.inspection": 2_000, "costs.inspection_per_m": 0},
        "dear": {"costs.inspection": 5e6},
    }
    lines = {name: Line(PITS, GROWING | own, length_m=2400) for name, own in settings.items()}
    return run(tmp_path_factory.mktemp("plan"), lines | {"bad": Line(BAD_JOINTS, GROWING, length_m=2400)})


def work(ran, name):
    return ran.of(name, "schedule").query("action != 'inspect' and not is_provisional").sort_values("start_m")


@pytest.mark.slow
def test_how_a_line_is_cut_into_segments_does_not_change_its_digs(ran):
    long, short = work(ran, "long"), work(ran, "short")
    assert len(ran.of("short", "segments")) > 5 * len(ran.of("long", "segments"))
    assert long["reason"].str.contains("km of pipe").any()
    assert long["start_m"].tolist() == short["start_m"].tolist()


def test_the_cheapest_timetable_is_chosen_and_a_dearer_survey_comes_later(ran):
    cheap, dear = (ran.of(name, "survey_intervals").query("policy == 'plan'") for name in ("cheap", "dear"))
    for rows, price in ((cheap, 2_000), (dear, 5e6)):
        least = rows.query("meets_targets")["total_cost"].min()
        assert rows.query("is_chosen")["total_cost"].item() <= least + price / 2
    assert cheap.query("is_chosen")["interval_years"].item() < dear.query("is_chosen")["interval_years"].item()


def test_the_plan_costs_what_its_timetable_was_chosen_on(ran):
    chosen, years = ran.of("long", "survey_intervals").query("is_chosen"), ran.of("long", "plan_years")
    schedule = ran.of("long", "schedule")
    assert (schedule["action"] == "repair").sum() + years["later_digs"].sum() == pytest.approx(
        chosen["digs"].item(), rel=0.05
    )
    assert years["failures"].sum() == pytest.approx(chosen["failures"].item(), rel=0.25)


def test_a_bad_stretch_is_replaced_from_weld_to_weld_and_is_on_the_dig_list(ran):
    (replacement,) = work(ran, "bad").itertuples()
    assert (replacement.action, replacement.response, replacement.defects) == ("replace", "immediate", 25)
    assert (replacement.start_m, replacement.end_m) == (21 * JOINT_M, 47 * JOINT_M)
    assert isinstance(replacement.dig_id, str)
