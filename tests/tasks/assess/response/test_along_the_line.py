"""Sections, and the pressure of a liquid."""

import datetime

import numpy as np
import pandas as pd
import pytest

from config.errors import InputError
from data_contracts.fleet_file import load_fleet
from engine.operating import Stepped, lowest_elevation_m
from tasks.assess.pipeline import job_for
from tasks.assess.response.judging import Judge
from tests.safety.exports import crack, depth_at_ratio_pct, loss, modified_b31g_mpa

MIDDLE = """start_m,end_m,MAOP (bar),design_factor,location_class,rule_set,safety_class,failure_factor
1000,2000,80,0.5,3,us-gas-hca,high,10
"""


def test_the_middle_kilometre_is_judged_by_its_own_class_rules_and_maop(judged):
    depth_pct = depth_at_ratio_pct(1.75, 800)
    places_m = (500, 990.5, 1005, 1500, 1999.7, 2005, 2500)  # the fifth reaches out of it, so both sets judge it
    rows = [*(loss(at_m, depth_pct, 800) for at_m in places_m), crack(510, 20), crack(1510, 20)]
    settings = {"sections": "s.csv", "files": {"s.csv": MIDDLE}, "response__location_class": 1}
    tables = judged(rows, length_m=3000, until="options", **settings)
    anomalies, segments = tables["anomalies"], tables["segments"]
    is_inside = np.array([False, False, True, True, True, False, False])

    burst_mpa = modified_b31g_mpa(depth_pct, 800)
    assert anomalies["erf"].to_numpy() == pytest.approx(np.where(is_inside, 8 / 0.5, 7 / 0.72) / burst_mpa)
    assert anomalies["rule"].str[:7].tolist() == [*["meets n"] * 2, *["192.933"] * 2, "ERF of ", *["meets n"] * 2]
    assert (anomalies["response"] == np.where(is_inside, "scheduled", "monitored")).all()
    assert anomalies["pf_cumulative"][3] > anomalies["pf_cumulative"][0]
    assert tables["cracks"]["safety_factor"][0] / tables["cracks"]["safety_factor"][1] == pytest.approx(8 / 7)
    assert set(tables["verdicts"]["maop_mpa"]) == {8.0}

    assert segments["end_m"].tolist()[:2] == [1000, 2000]
    per_km = segments["target_pf_annual"] / (segments["end_m"] - segments["start_m"]) * 1e3
    assert per_km.tolist() == pytest.approx([1e-3, 1e-5, 1e-3], rel=1e-3)
    assert tables["lines"]["rule_set"].item() == "default v3, us-gas-hca v3"


def test_a_short_section_gets_a_segment_and_one_off_the_line_a_warning(judged):
    sections = [{"start": f"{start} m", "end": f"{start + 100} m", "safety_class": "high"} for start in (300, 5000)]
    tables = judged([loss(6, 20)], sections=sections)
    assert tables["segments"]["segment_id"].tolist() == ["L/S001", "L/S001.2", "L/S001.3"]
    assert tables["segments"]["start_m"].tolist() == [0, 300, 400]
    assert "section_off_line" in set(tables["findings"]["check"])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("start_m,end_m,maop_mpa\n0,900,7\n100,200,7\n500,600,6", "overlap, and differ in maop"),
        ("start_m,end_m,maop_mpa\n500,100,7", "row 2: the section does not end after"),
        ("line_id,start_m,end_m,maop_mpa\nK,0,100,7", "no line 'K'"),
        ("start_m,end_m,rule_set\n0,100,us-oil", "us-oil"),
    ],
)
def test_a_wrong_table_of_sections_is_refused(written, table, message):
    with pytest.raises(InputError, match=message):
        load_fleet(str(written([], sections="s.csv", files={"s.csv": table})))


@pytest.mark.parametrize(("held_at", "falls_m"), [({}, [200, 0]), ({"liquid__maop_elevation": "250 m"}, [150, -100])])
def test_a_liquids_pressure_follows_the_elevation(judged, held_at, falls_m):
    def elevation(at_m):
        return np.interp(at_m, [0, 200, 400, 800, 1000], [300, 100, 100, 350, 350])

    rows = [loss(at_m, 75, 100) for at_m in (306, 906)]
    tables = judged(rows, elevation=elevation, liquid__density_kg_per_m3=850, **held_at)
    head_mpa, burst_mpa = 850 * 9.80665 * np.array(falls_m) / 1e6, modified_b31g_mpa(75, 100)
    assert tables["defects"]["local_pressure_mpa"].to_numpy() == pytest.approx(7 + head_mpa)
    assert tables["defects"]["erf"].to_numpy() == pytest.approx((7 + head_mpa) / (0.72 * burst_mpa))
    held_mpa = np.minimum(0.8 * 7, burst_mpa / 1.39 - head_mpa)
    assert tables["defects"]["restricted_pressure_mpa"].to_numpy() == pytest.approx(held_mpa)


def test_a_hilly_liquid_line_with_no_density_is_told(judged):
    tables = judged([loss(6, 20)], elevation=lambda at_m: at_m / 10, response__rule_set="us-liquid-hca")
    assert "elevation_not_applied" in set(tables["findings"]["check"])


@pytest.mark.parametrize("seed", range(5))
def test_the_worst_over_a_span_is_that_of_its_every_metre(seed):
    random = np.random.default_rng(seed)
    edges_m = np.sort(random.choice(100, 10, replace=False)).astype(float)
    stretches = [(start, end, random.uniform(0, 9)) for start, end in edges_m.reshape(-1, 2)]
    start_m = random.integers(0, 100, 50).astype(float)
    end_m = start_m + random.integers(1, 40, 50)

    def value(at_m):
        return next((own for start, end, own in stretches if start <= at_m < end), 5.0)

    spans = list(zip(start_m, end_m, strict=True))
    assert Stepped.of(5.0, stretches).over(start_m, end_m).tolist() == [max(map(value, np.arange(*s))) for s in spans]
    heights_m = random.uniform(0, 99, 10)
    lowest = [np.interp(np.arange(start, end + 1), edges_m, heights_m).min() for start, end in spans]
    assert lowest_elevation_m(edges_m, heights_m, start_m, end_m) == pytest.approx(lowest)


def test_unreported_pits_are_judged_by_the_conditions_of_their_own_stretch(written):
    sections = [{"start": "300 m", "end": "400 m", "maop_mpa": 9.5}]
    job = job_for(load_fleet(str(written([loss(18, 20)], sections=sections))).lines[0], datetime.date(2024, 1, 1), 3)
    pipe = {"wall_mm": 10.0, "smys_mpa": 415.0, "smts_mpa": 520.0}
    tables = {
        "segments": pd.DataFrame([{"segment_id": "s", "start_m": 0.0, "end_m": 1200.0, **pipe}]),
        "populations": pd.DataFrame({"segment_id": "s", "start_m": [0, 250], "end_m": [250, 1200], "length_mm": 400}),
    }
    outside, inside = Judge(job, tables).populations()["repair_depth_pct"]
    assert modified_b31g_mpa(outside, 400) * 0.72 == pytest.approx(7.0, rel=0.002)  # an ERF of 1
    assert modified_b31g_mpa(inside, 400) * 0.72 == pytest.approx(9.5, rel=0.002)
