"""The main job on a real 24-inch line with three surveys."""

import pytest

from flows import run_fleet
from tests.fleets import assert_same_tables, published

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def tables(real_data, tmp_path_factory):
    out = tmp_path_factory.mktemp("real")
    assert run_fleet(real_data / "line-24in", out, direct=True).exit_status == 0
    return published(out)


def test_burst_pressures_are_the_vendors(tables):
    rows = tables["anomalies"].merge(tables["features"], on=["file", "source_row"])
    assert len(rows) == 2636
    assert rows["burst_mpa"].to_numpy() == pytest.approx(rows["vendor_burst_mpa"].to_numpy(), rel=0.01)


def test_the_depth_tolerance_takes_nine_more_to_the_gas_rules_immediate_pressure(tables):
    """Eleven on their own, but two of those are immediate already, by their clusters."""
    rows = tables["anomalies"].query("not is_repaired and burst_with_tolerance_mpa <= 1.1 * 1025 * 0.00689476")
    alone = rows.query("burst_mpa > 1.1 * 1025 * 0.00689476 and depth_pct + depth_tolerance_pct <= 80")
    assert (len(alone), len(alone.query("not cluster_burst_mpa <= 1.1 * 1025 * 0.00689476"))) == (11, 9)


def test_welds_are_paired_and_repairs_recognised(tables):
    pairs = tables["matches"].query("kind == 'girth_weld'").groupby("later_date").size()
    assert len(pairs) == 2
    assert pairs.min() >= 1590
    assert tables["anomalies"]["is_repaired"].sum() == 62


def test_the_plan_digs_the_worst_at_once_and_is_no_new_pipeline(tables):
    first_year = tables["schedule"].query("year == 2022")
    digs = first_year.query("action == 'repair'")
    for distance_m in tables["anomalies"].set_index("source_row").loc[[3233, 3846], "distance_m"]:
        assert ((digs["start_m"] <= distance_m) & (distance_m <= digs["end_m"])).any()
    assert 10 <= len(digs) < 100
    assert tables["budget_years"]["replaced_m"].head(5).sum() < 0.05 * tables["lines"].loc[0, "length_m"]


@pytest.mark.slow
def test_prefect_gives_the_same_tables(tables, real_data, linelife, tmp_path):
    assert linelife("run", real_data / "line-24in", "--out", tmp_path).returncode == 0
    assert_same_tables(tables, published(tmp_path))
