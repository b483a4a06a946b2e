import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from config.weibull import WeibullAsset
from data_contracts.fleet_file import load_fleet
from tasks.assess.pipeline import assess, job_for

HEADER = "shape,scale_years,age_years,planned_cost,failure_cost"


@pytest.fixture
def weibull(tmp_path):
    def run(text, years=30, **settings):
        (tmp_path / "w.csv").write_text(text)
        asset = WeibullAsset.model_validate({"id": "W", "kind": "weibull", "file": str(tmp_path / "w.csv")} | settings)
        return {"W": assess(job_for(asset, datetime.date(2024, 6, 1), years), until="options")}

    return run


def test_khelifs_network_replaces_its_seven_critical_segments(reference, planned):
    fleet = load_fleet(str(Path(__file__).parents[3] / "examples" / "khelif"))
    tables = assess(job_for(fleet.assets[0], fleet.fleet.as_of, 50), until="options")
    critical = pd.read_csv(reference / "khelif_critical_segments.csv")
    expected = critical.set_index("network/" + critical["segment"])["recomputed_t_opt_y"]
    ages = tables["segments"].set_index("segment_id")["optimal_age_years"]
    assert ages[ages < 50].to_dict() == pytest.approx(expected.to_dict(), abs=0.02)
    work = planned({"network": tables}, first_year=2025, years=50, discount_rate=0)["work"]
    assert (work.set_index("segment_id")["year"] - 2025).to_dict() == pytest.approx(expected.to_dict(), abs=1.1)


@pytest.mark.parametrize("years", [1, 7, 16, 17, 30])
def test_the_horizon_does_not_move_a_replacement(weibull, planned, years):
    """Block replacement of this segment is best at 42.06 years, at 3 %."""
    options = weibull(f"{HEADER}\n3.14,101,26,693667,8324002\n", years, costs={"setup": 50_000})
    assert planned(options, years=years)["work"]["year"].tolist() == ([2040] if years > 16 else [])


def test_no_work_piles_up_at_the_end_of_the_horizon(weibull, planned):
    rows = "\n".join(f"3,90,{age / 2},100000,1000000" for age in range(60))
    options = {years: weibull(f"{HEADER}\n{rows}\n", years, costs={"setup": 5_000}) for years in (25, 45)}
    short, long = (planned(options[years], years=years)["work"]["year"] for years in (25, 45))
    assert len(short) == pytest.approx((long < 2049).sum(), abs=4)
    assert short.value_counts().max() <= 1.5 * long.value_counts().max()


def test_a_short_lived_asset_is_replaced_again_and_again(weibull, planned):
    plan = planned(weibull(f"{HEADER}\n4,12,2,100,1500\n"), years=30, discount_rate=0)
    assert np.diff(plan["work"]["year"], prepend=2022).tolist() == [5] * 6  # the best age is 4.7 years
    no_action = plan["plan_years"]["failures_no_action"]
    assert no_action.iloc[-11:].mean() == pytest.approx(1 / 10.877, rel=0.05)  # a failure per mean life
    assert plan["summary"]["saving_against_run_to_failure"] > 0


def test_a_target_limits_every_life(weibull, planned):
    """The hazard of the year from age a is ((a + 1)^2 - a^2) / 2500, which passes 0.005 at age 6."""
    options = weibull(f"{HEADER},target_pf_annual\n2,50,4,1000,1001,0.005\n")
    work = planned(options, years=30)["work"]
    assert work["year"].tolist() == work["due_year"].tolist() == [2026, 2032, 2038, 2044, 2050]
    assert set(work["bound_by"]) == {"target"}


def test_a_target_that_new_pipe_misses_too_is_a_finding(weibull, planned):
    options = weibull(f"{HEADER}\n1,50,10,1000,5000\n3,20,15,1000,1001\n", targets={"pf_per_segment_year": 1e-6})
    assert "target_not_met" in set(options["W"]["findings"]["check"])
    assert planned(options, years=30)["work"][["segment_id", "year"]].to_numpy().tolist() == [["W/3", 2024]]


def test_a_lone_replacement_costs_its_planned_cost_whatever_the_setup(weibull, planned):
    options = weibull(
        "shape,scale_years,installed_year,planned_cost,failure_cost\n3,60,1984,900,9000\n", 5, costs={"setup": 5e3}
    )
    assert planned(options, years=5)["work"][["year", "cost"]].to_numpy().tolist() == [[2024, 900]]
    assert "setup_lowered" in set(options["W"]["findings"]["check"])


@pytest.mark.slow
def test_the_real_line_gets_tens_of_digs_with_its_two_worst_at_once(real_data, planned):
    fleet = load_fleet(str(real_data / "line-24in"))
    tables = assess(job_for(fleet.lines[0], fleet.fleet.as_of, 30), until="options")
    work = planned({"L24": tables}, first_year=2022, years=30)["work"]
    first = work[(work["year"] == 2022) & (work["action"] == "repair")]
    for distance_m in tables["anomalies"].set_index("source_row").loc[[3233, 3846], "distance_m"]:
        assert ((first["start_m"] <= distance_m) & (distance_m <= first["end_m"])).any()
    assert 10 <= len(first) <= len(work) < 100
    assert (work["end_m"] - work["start_m"]).sum() < 0.05 * tables["lines"]["length_m"].item()


def test_a_replacement_that_no_budget_can_hold_is_named_with_what_that_costs(weibull, planned):
    options = weibull(f"{HEADER}\n3,60,40,900,9000\n3,60,40,100,1000\n", 5, costs={"setup": 0})
    free, limited = (planned(options, years=5, budget=budget) for budget in (None, 500))
    messages = limited["findings"].set_index("check")["message"]
    assert limited["work"]["segment_id"].tolist() == ["W/3"]
    assert "W/2, at 900" in messages["too_large_for_limits"]
    assert f"add {limited['summary']['total_cost'] - free['summary']['total_cost']:,.0f} " in messages["limits_bind"]


def test_grouping_is_not_compared_with_a_plan_that_is_cheap_by_overspending(weibull, planned):
    """Both are due in 2026. Only by sharing a set-up in 2024 do they fit; apart, the least overrun has one wait."""
    options = weibull(f"{HEADER},target_pf_annual\n" + "2,50,4,1000,1001,0.005\n" * 2, 3, costs={"setup": 10})
    plan = planned(options, years=3, discount_rate=0.3, budget=0, budget_by_year={2024: 1990, 2026: 995})
    assert plan["work"]["year"].tolist() == [2024, 2024]
    assert plan["summary"][["shortfall", "saving_against_ungrouped"]].tolist() == pytest.approx([0, 10])
