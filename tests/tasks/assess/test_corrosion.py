import datetime

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr

from config.line import Line
from data_contracts.checks import violations
from data_contracts.declaration import Table
from data_contracts.fleet_file import load_fleet
from data_contracts.tables.corrosion import ANOMALY_COLUMNS, AUDIT
from engine.burst.models import BURST_MODELS
from engine.burst.profiles import weakest_of_boxes
from engine.curves import hazard_of, summed_by
from engine.growth.estimates import Estimates, slices_frame
from tasks.assess.corrosion import audit
from tasks.assess.corrosion.stage import STAGE
from tasks.assess.pipeline import assess, job_for
from tasks.calc.cases import calculate

SURVEYED = datetime.date(2020, 6, 1)
PIPE = {"wall_mm": 10.0, "smys_mpa": 415.0, "smts_mpa": 520.0}
ANOMALY = {
    **PIPE,
    **{"segment_id": "L/S1", "cluster_id": None, "file": "run.csv", "distance_m": 5.0, "diameter_mm": 610.0},
    **{"depth_pct": 40.0, "depth_sd_pct": 7.8, "depth_tolerance_pct": 10.0, "depth_mean_sd_pct": 7.0},
    **{"length_mm": 100.0, "length_sd_mm": 7.8, "rate_mm_per_year": 0.1, "rate_cov": 0.5, "rate_basis": "pooled"},
    **{
        "depth_mean_pct": np.nan,
        "surface": "external",
        "vendor_effective_area_mpa": np.nan,
        "is_repaired": False,
        "measured_on": pd.Timestamp(SURVEYED),
    },
}
POPULATION = {
    **{"segment_id": "L/S1", "start_m": 0.0, "end_m": 1000.0},
    **{"hidden_count": 0.0, "hidden_depth_pct": 10.0, "hidden_depth_sd_pct": 5.0},
    **{
        "hidden_rate_mm_per_year": 0.1,
        "new_per_year": 0.0,
        "rate_mm_per_year": 0.1,
        "rate_cov": 0.8,
        "length_mm": np.nan,
    },
}


def run(*anomalies, clusters=(), population=(), as_of=SURVEYED, settings=(), **assessment):
    """The stage on anomalies that differ from the usual one as given."""
    line = Line.model_validate(
        {
            **{"id": "L", "diameter": "610 mm", "grade": "X60", "maop": "8 MPa", "commissioned": 2000},
            "surveys": [{"file": "run.csv", "date": SURVEYED}],
            "assessment": {"audit_critical": 0, "audit_random": 0} | assessment,
            **dict(settings),
        }
    )
    rows = pd.DataFrame([ANOMALY | each for each in anomalies or [{}]])[: len(anomalies)]
    rows = rows.assign(
        source_row=rows.index + 1,
        anomaly_id=pd.array([f"L/{row + 1}" for row in rows.index], dtype="str"),
        depth_mean_pct=rows["depth_mean_pct"].fillna(rows["depth_pct"]),
    )
    depth, rate = (
        rows["depth_mean_pct"].to_numpy(float),
        100 * rows["rate_mm_per_year"].to_numpy(float) / PIPE["wall_mm"],
    )
    laws = Estimates.lognormal(
        depth, rows["depth_mean_sd_pct"].to_numpy(float), rate, rate * rows["rate_cov"].to_numpy(float), 0 * rate, 0
    )
    tables = {
        "growth_laws": slices_frame(laws.slices).assign(anomaly_id=rows["anomaly_id"]),
        "features": rows.assign(survey_date=rows["measured_on"]),
        "anomalies": rows,
        "segments": pd.DataFrame([{"segment_id": "L/S1", **PIPE}]),
        "clusters": pd.DataFrame(list(clusters), columns=["cluster_id", "length_mm", "depth_pct"]),
        "populations": pd.DataFrame([POPULATION | dict(population)]),
    }
    found = STAGE.run(job_for(line, as_of, 30), tables)
    assert not violations(found["anomalies"], Table("anomalies", "", ANOMALY_COLUMNS))
    assert not violations(found["audit"], AUDIT)
    return found


def total(curves, *modes):
    return hazard_of(curves[curves["mode"].isin(modes)] if modes else curves).sum(axis=0)


def checks(found):
    return set(found["findings"]["check"])


def test_curves_are_calc_defect_conditioned_on_survival(tmp_path):
    found = run({}, as_of=datetime.date(2024, 3, 1))
    start = (datetime.date(2024, 1, 1) - SURVEYED).days / 365.25
    case = {"diameter_mm": 610, "wall_mm": 10, "depth_mm": 4, "depth_sd_mm": 0.7, "length_mm": 100}
    case |= {"rate_mm_per_year": 0.1, "rate_cov": 0.5, "yield_mpa": 1.1 * 415, "pressure_mpa": 1.03 * 8}
    pd.DataFrame(case | {"years": [start, start + 1, start + 30]}).to_csv(tmp_path / "cases.csv", index=False)
    now, next_year, last = calculate("defect", str(tmp_path / "cases.csv"))["pf_any"]
    anomaly = found["anomalies"].iloc[0]
    assert anomaly.pf_annual == pytest.approx((next_year - now) / (1 - now), rel=0.05)
    assert anomaly.pf_cumulative == pytest.approx((last - now) / (1 - now), rel=0.05)
    assert (anomaly.pf_already, found["segments"]["pf_already"].item()) == pytest.approx((now, now), rel=0.05)
    assert total(found["curves"]) == pytest.approx(total(found["defect_curves"]))


def test_life_ends_at_the_earlier_limit():
    short, long, dormant = run({"length_mm": 20}, {"length_mm": 900}, {"rate_mm_per_year": 0})["anomalies"].itertuples()
    assert (short.life_limit, short.remaining_life_years, short.projected_life_years) == ("depth", 40, 60)
    assert short.remaining_life_low_years < 40 < short.remaining_life_high_years
    at_the_end = BURST_MODELS["modified_b31g"].pressure(610, 10, 40 + long.remaining_life_years, 900, 415, 520)
    assert (long.life_limit, at_the_end) == ("burst", pytest.approx(8))
    assert np.isnan(dormant.remaining_life_years)


def test_an_estimate_never_lengthens_the_measured_life():
    found = run({"length_mm": 20, "depth_mean_pct": 25}, {"length_mm": 20, "depth_mean_pct": 50})
    assert found["anomalies"]["remaining_life_years"].tolist() == [40, 30]


def test_an_anomaly_carried_from_an_earlier_survey_has_grown_since():
    found = run({"length_mm": 20, "measured_on": pd.Timestamp(2010, 6, 1)})
    assert found["anomalies"]["remaining_life_years"].item() == pytest.approx(30, abs=0.01)


@pytest.mark.parametrize("measured", [{"depth_pct": 80, "length_mm": 900}, {"depth_pct": 100}])
def test_what_should_have_failed_already_says_so(measured):
    found = run(measured | {"rate_mm_per_year": 0})
    assert found["segments"]["pf_already"].item() > 0.2
    assert found["anomalies"]["pf_annual"].item() < 1e-9
    assert "near_failure" in checks(found)
    assert ("depth_beyond_model" in checks(found)) == (measured["depth_pct"] > 80)


def test_survival_proves_no_more_than_the_pressure_that_was_held():
    pit = {"depth_pct": 70, "length_mm": 400}
    usual, low, high = (
        run(pit, **held)["anomalies"].iloc[0] for held in ({}, *({"highest_pressure": f"{mpa} MPa"} for mpa in (4, 10)))
    )
    assert low.pf_already < usual.pf_already / 10
    assert 1 - (1 - low.pf_already) * (1 - low.pf_annual) == pytest.approx(
        1 - (1 - usual.pf_already) * (1 - usual.pf_annual)
    )
    assert high.pf_annual < usual.pf_annual


def test_a_vendors_effective_area_pressure_can_be_the_basis():
    basis, pit = {"probability_basis": "vendor_effective_area"}, {"depth_pct": 60, "length_mm": 300}
    half, whole = (BURST_MODELS["effective_area"].pressure(610, 10, depth, 300, 415, 520) for depth in (30, 60))
    found = run(*(pit | {"vendor_effective_area_mpa": mpa} for mpa in (half, whole, np.nan)), **basis)
    shallow, flat, unknown = found["anomalies"]["pf_burst_annual"]
    assert unknown == pytest.approx(run(pit)["anomalies"]["pf_burst_annual"].item(), rel=1e-3)
    assert 30 * shallow < unknown < flat
    assert found["anomalies"]["burst_mpa"].nunique() == 1
    assert "vendor_pressure_missing" in checks(found)


def test_a_repaired_anomaly_keeps_its_pressure_and_loses_its_risk():
    found = run({"depth_pct": 85, "is_repaired": True})
    anomaly = found["anomalies"].iloc[0]
    assert anomaly.erf > 1
    assert np.isnan([anomaly.remaining_life_years, anomaly.projected_life_years]).all()
    assert found["defect_curves"].empty
    assert not total(found["curves"]).any()


def test_a_pressure_test_lowers_risk_once_it_has_happened():
    def first_year(**settings):
        return run({"depth_pct": 50, "length_mm": 300}, **settings)["anomalies"]["pf_annual"].item()

    def tested(date):
        return first_year(pressure_test={"pressure": "11 MPa", "date": date})

    assert tested(SURVEYED) < 0.95 * tested(None)
    assert tested(None) < first_year()
    assert tested(datetime.date(2021, 1, 1)) == first_year()


def test_with_no_lengths_only_leak_is_assessed():
    found = run({"length_mm": np.nan, "depth_pct": 65}, {"length_mm": np.nan})
    assert found["anomalies"][["burst_mpa", "erf", "pf_burst_annual"]].isna().all(axis=None)
    assert set(found["curves"]["mode"]) == {"small_leak"}
    assert found["findings"][["severity", "check"]].to_numpy().tolist() == [["warning", "burst_not_assessed"]]
    assert "1 of 2 anomalies" in found["findings"]["message"].item()


def test_a_missing_length_is_taken_as_long_or_as_stated():
    found = run({"length_mm": np.nan}, {"length_mm": 0}, {})
    assert found["anomalies"]["assessed_length_mm"].tolist() == pytest.approx([349.3, 349.3, 100], abs=0.1)
    assert "length_assumed" in checks(found)
    assert run({"length_mm": np.nan}, missing_length="2 in")["anomalies"]["assessed_length_mm"].item() == 50.8


def test_a_cluster_bursts_as_its_deepest_member_might_be_and_leaks_at_each():
    members = {"cluster_id": "C", "depth_pct": 50}, {"cluster_id": "C", "distance_m": 5.15, "depth_pct": 48}
    joined, as_one = run(*members, clusters=[("C", 250, 50)]), run({"depth_pct": 50, "length_mm": 250})
    apart = run(*(each | {"cluster_id": None} for each in members))
    other = run({"depth_pct": 48, "length_mm": 250})
    together, deeper, shallower = (
        total(found["curves"], "large_leak", "rupture").cumsum() for found in (joined, as_one, other)
    )
    assert (1.1 * deeper < together).all()
    assert (together < deeper + shallower).all()
    assert total(joined["curves"], "small_leak") == pytest.approx(total(apart["curves"], "small_leak"))
    assert joined["anomalies"]["burst_mpa"].equals(apart["anomalies"]["burst_mpa"])
    for column, alone in (("cluster_burst_mpa", "burst_mpa"), ("remaining_life_years", "remaining_life_years")):
        assert joined["anomalies"][column].to_numpy() == pytest.approx(as_one["anomalies"][alone].item())


def test_a_cluster_by_effective_area():
    members = {"cluster_id": "C"}, {"cluster_id": "C", "distance_m": 5.11}
    found = run(*members, clusters=[("C", 210, 40)], cluster_method="effective_area")
    expected = BURST_MODELS["effective_area"].pressure(610, 10, 40 * 200 / 210, 210, 415, 520)
    assert found["anomalies"]["cluster_burst_mpa"].to_numpy() == pytest.approx(expected)


@pytest.mark.parametrize("depths", [(45, 45, 45), (55, 30, 20), (30, 60, 30)])
def test_a_cluster_by_effective_area_agrees_with_monte_carlo(depths):
    """Each draw has its own weakest stretch. Members are taken to err together, which matters little."""
    random, draws, start_mm, years = np.random.default_rng(0), 10_000, np.array([0.0, 120, 240]), 15
    fixed = {"model_bias": 1.1, "model_cov": 0.15, "wall_cov": 0, "strength_cov": 0, "pressure_cov": 0}
    members = [
        {"cluster_id": "C", "depth_pct": depth, "distance_m": 5 + start / 1e3, "length_sd_mm": 0}
        for depth, start in zip(depths, start_mm, strict=True)
    ]
    found = run(*members, clusters=[("C", 340, 45)], cluster_method="effective_area", settings={"uncertainty": fixed})

    def simulated(independent):
        error, speed = random.standard_normal((2, draws, 3 if independent else 1))
        bursting = []
        for time in (0, years):
            depth = depths + 7 * error + time * np.exp(np.sqrt(np.log(1.25)) * speed) / np.sqrt(1.25)
            boxes = np.arange(draws).repeat(3), np.tile(start_mm, draws), np.full(3 * draws, 100.0)
            shape = weakest_of_boxes(*boxes, depth.clip(0, 99).ravel(), np.full(draws, 610.0), np.full(draws, 10.0))
            burst = BURST_MODELS["effective_area"].pressure(610, 10, shape.depth_pct, shape.length_mm, 1.1 * 415, 520)
            sd = np.sqrt(np.log1p(0.15**2))
            bursting.append(ndtr(np.log(1.03 * 8 / (1.1 * burst)) / sd + sd / 2).mean())
        return (bursting[1] - bursting[0]) / (1 - bursting[0])

    ours = -np.expm1(-total(found["curves"])[:years].sum())
    assert ours == pytest.approx(simulated(independent=False), rel=0.05)
    assert ours == pytest.approx(simulated(independent=True), rel=0.15)


@pytest.mark.parametrize(
    "settings", [{"cluster_method": "effective_area"}, {"settings": {"interaction": {"rule": "dnv"}}}]
)
def test_no_cluster_is_safer_for_a_worse_member_whichever_stretch_governs(settings):
    random, count = np.random.default_rng(0), 150
    cluster = np.repeat(np.arange(count), 4)
    length, depth = random.uniform(20, 300, len(cluster)), random.uniform(15, 60, len(cluster))
    step = np.where(random.random(len(cluster)) < 0.3, length / 2, length + 25).reshape(count, 4)
    rows = {
        "cluster_id": cluster.astype(str),
        "distance_m": 12 * cluster + (step.cumsum(axis=1) - step).ravel() / 1e3,
        "rate_mm_per_year": random.uniform(0.05, 0.2, len(cluster)),
    }
    is_changed = np.arange(len(cluster)) % 4 == random.integers(4, size=count)[cluster]

    def risks(depth, length):
        members = pd.DataFrame(rows | {"depth_pct": depth, "length_mm": length}).to_dict("records")
        found = run(*members, clusters=[(str(number), 500, 40) for number in range(count)], **settings)
        hazard = summed_by(found["defect_curves"], "anomaly_id", found["anomalies"]["anomaly_id"])
        return hazard.reshape(count, 4, -1).sum(axis=1).cumsum(axis=1)[:, [0, 9]]

    before = risks(depth, length)
    assert (risks(depth + is_changed * random.choice([1, 5, 15], len(cluster)), length) > 0.95 * before).all()
    assert (risks(depth, length * (1 + is_changed * random.choice([0.05, 0.6], len(cluster)))) > 0.95 * before).all()


@pytest.mark.parametrize("population", [{"hidden_count": 3}, {"new_per_year": 0.5, "length_mm": 80}])
def test_a_clean_survey_is_not_zero_risk(population):
    found = run(population=population)
    assert found["anomalies"].empty
    assert found["segments"]["pf_unreported"].item() == pytest.approx(-np.expm1(-total(found["curves"]).sum()))
    assert found["segments"]["pf_unreported"].item() > 1e-3


def test_hidden_anomalies_count_as_so_many_reported_ones():
    like = {"depth_pct": 10, "depth_mean_sd_pct": 5, "rate_cov": 0.8, "length_mm": 80, "length_sd_mm": 0}
    hidden = run(population={"hidden_count": 3, "length_mm": 80})
    # A reported one's law is in slices, which leaves a ripple from year to year.
    assert total(hidden["curves"]).cumsum()[8:] == pytest.approx(3 * total(run(like)["curves"]).cumsum()[8:], rel=0.1)


def test_repairs_can_be_subtracted_however_bad_the_segment():
    found = run(*[{"depth_pct": 75, "length_mm": 900, "rate_mm_per_year": 1}] * 80)
    assert total(found["curves"]).max() > 40
    assert total(found["curves"]) == pytest.approx(total(found["defect_curves"]))


def test_the_lines_method_and_factors_are_used():
    anomaly = run({}, burst_method="dnv", design_factor=0.5, safety_class="high")["anomalies"].iloc[0]
    assert anomaly.burst_mpa == pytest.approx(BURST_MODELS["dnv"].pressure(610, 10, 40, 100, 415, 520))
    assert anomaly.erf == pytest.approx(8 / (0.9 * 0.5 * anomaly.burst_mpa))
    assert anomaly.allowable_pressure_mpa < 0.8 * anomaly.burst_with_tolerance_mpa < 0.8 * anomaly.burst_mpa


@pytest.mark.parametrize(("fault", "verdict"), [(1.0, "agrees"), (0.6, "disagrees")])
def test_the_audit_finds_a_faulty_kernel_and_no_other(monkeypatch, fault, verdict):
    sound = audit.failure_probabilities
    monkeypatch.setattr(audit, "failure_probabilities", lambda *arguments: fault * sound(*arguments))
    found = run({}, {"depth_pct": 55, "length_mm": 300}, {}, audit_critical=1, audit_random=1)
    audited = found["audit"]
    assert audited[audited["selection"] == "critical"]["anomaly_id"].tolist() == ["L/2", "L/2"]
    assert audited["verdict"].tolist() == [verdict] * 3
    assert audited.filter(like="importance").sum(axis=1).to_numpy() == pytest.approx(1)
    assert ("audit_disagrees" in checks(found)) == (verdict == "disagrees")


def test_the_zones_of_gz1(reference, tmp_path):
    zones = pd.read_csv(reference / "houari_gz1_zones.csv").rename(columns={"depth_pct_wall": "depth_pct"})
    zones[["start_m", "end_m", "depth_pct"]].to_csv(tmp_path / "zones.csv", index=False)
    register = {"id": "GZ1", "diameter": "40 in", "wall": "12.7 mm", "grade": "X60", "maop": "5.68 MPa"}
    survey = {"file": str(tmp_path / "zones.csv"), "date": datetime.date(1996, 9, 15)}
    line = Line.model_validate(register | {"commissioned": 1976, "surveys": [survey]})
    found = assess(job_for(line, survey["date"], 30), until="corrosion")
    anomalies = found["anomalies"]
    assert anomalies["remaining_life_years"].iloc[15] == pytest.approx(1.333, abs=0.001)
    assert anomalies["projected_life_years"].to_numpy() == pytest.approx(1600 / zones["depth_pct"].to_numpy())
    assert "burst_not_assessed" in checks(found)
    assert set(found["audit"]["verdict"]) == {"agrees"}


def test_the_real_line(real_data):
    line = load_fleet(str(real_data / "line-24in")).lines[0]
    found = assess(job_for(line, datetime.date(2022, 6, 1), 30), until="corrosion")
    anomalies, features = found["anomalies"].dropna(subset="source_row").set_index("source_row"), found["features"]
    vendor = features[features["survey_date"] == features["survey_date"].max()].set_index("source_row")
    assert len(anomalies) == 2636
    assert anomalies["burst_mpa"].to_numpy() == pytest.approx(vendor.loc[anomalies.index, "vendor_burst_mpa"], rel=0.01)
    assert anomalies["pf_already"].rank(ascending=False)[[3233, 3846]].max() <= 0.01 * len(anomalies)
    assert (anomalies["pf_annual"] > 1e-3).sum() < 100
    assert "disagrees" not in set(found["audit"]["verdict"])
