import datetime

import numpy as np
import pandas as pd
import pytest

import flows
from config.errors import InputError
from config.penstock import PenstockAsset
from engine.curves import annual_probability, hazard_of
from tasks.assess.pipeline import assess, job_for
from tasks.calc.cases import calculate

PLATE = {
    "length_m": 50,
    "wall_mm": 10,
    "oversize_sd_mm": 0.4,
    "loss_mm": 1.5,
    "loss_sd_mm": 0.5,
    "rate_mm_per_year": 0.1,
    "tensile_mpa": 480,
    "tensile_cov": 0.06,
    "yield_offset_cov": 0.03,
    "pressure_mpa": 1.8,
    "diameter_mm": 1400,
    "years_since_survey": 0,
}
WELD = {"flaw_class": "S2", "toughness_mpa_sqrt_m": 90, "toughness_cov": 0.15}


@pytest.fixture
def table(tmp_path):
    def write(*changes):
        pd.DataFrame([PLATE | each for each in changes]).to_csv(tmp_path / "penstocks.csv", index=False)
        return str(tmp_path / "penstocks.csv")

    return write


def assessed(file, until="penstock", **settings):
    asset = PenstockAsset(id="P", kind="penstock", file=file, **settings)
    return assess(job_for(asset, datetime.date(2024, 6, 1), 20), until)


def test_curves_are_calc_year_by_year_for_the_plate_and_the_weld(table):
    curves = assessed(table({}, WELD))["curves"]
    assert curves[["segment_id", "mode"]].to_numpy().tolist() == [
        ["P/2", "collapse"],
        ["P/3", "collapse"],
        ["P/3", "fracture"],
    ]
    for row, kind, tolerance in ((1, {}, 1e-9), (2, WELD, 0.15)):
        expected = calculate("penstock", table(*(kind | {"years_since_survey": year} for year in (0, 10, 19))))
        found = annual_probability(hazard_of(curves))[row, [0, 10, 19]]
        assert found == pytest.approx(expected["pf_annual"].to_numpy(), rel=tolerance, abs=0)


def test_the_replacement_is_the_same_pipe_with_no_loss(table):
    renewal = hazard_of(assessed(table({"years_since_survey": 7}))["renewal_curves"])
    assert renewal == pytest.approx(hazard_of(assessed(table({"loss_mm": 0}))["curves"]), rel=1e-6, abs=0)


def test_the_wall_thins_from_its_survey_on(table):
    undated = {"years_since_survey": None}
    rows = {}, {"years_since_survey": 4}, {"survey_date": "2020-01-01"}, undated, {"survey_date": "2024-03-01"}
    fresh, *older, later = hazard_of(assessed(table(*rows), survey_date=datetime.date(2020, 1, 1))["curves"])
    assert np.array(older)[:, :16] == pytest.approx(np.tile(fresh[4:], (3, 1)), rel=1e-3, abs=0)
    assert later.tolist() == fresh.tolist()


def test_what_could_flatter_a_result_is_a_finding(table):
    rows = {
        "unfit_for_service": {"pressure_mpa": 2.2},
        "survey_undated": {"years_since_survey": None},
        "no_thinning": {"rate_mm_per_year": 0},
        "surge_presumed_survived": {"surge_factor": 1.2},
        "flaw_beyond_range": WELD | {"flaw_height_mm": 6},
    }
    findings = assessed(table({}, *rows.values()))["findings"].query("check != 'replacement_over_target'")
    assert dict(zip(findings["check"], findings["source_row"], strict=True)) == dict(
        zip(rows, range(3, 8), strict=True)
    )


def test_a_senseless_row_names_its_file(table):
    with pytest.raises(InputError, match=r"penstocks\.csv, row 3: .*no design wall"):
        assessed(table({}, {"loss_mm": 9.5}))


def test_a_thin_segment_is_replaced_before_it_passes_the_target(table, tmp_path):
    file = table({"segment": "thin", "pressure_mpa": 2.3}, {"segment": "sound", "wall_mm": 16})
    (tmp_path / "fleet.toml").write_text(f'[[assets]]\nid = "P"\nkind = "penstock"\nfile = "{file}"\n')
    assert flows.run_fleet(tmp_path, tmp_path / "out", as_of=datetime.date(2024, 6, 1), direct=True).exit_status == 0
    schedule, risk = (pd.read_parquet(tmp_path / f"out/latest/{name}.parquet") for name in ("schedule", "reliability"))
    replaced = schedule[schedule["action"] == "replace"]
    assert set(replaced["segment_id"]) == {"P/thin"}
    assert replaced["year"].min() <= risk.loc[risk["pf_annual"] > 1e-6, "year"].min()


def test_a_weld_that_has_probably_failed_says_so_though_it_does_not_thin(table):
    weak = {"flaw_class": "S3", "toughness_mpa_sqrt_m": 60, "toughness_cov": 0.2, "rate_mm_per_year": 0}
    tables = assessed(table(weak))
    expected = calculate("penstock", table(weak))["pf_cumulative"].item()
    assert hazard_of(tables["curves"]).max() == 0
    assert tables["segments"]["pf_already"].item() == pytest.approx(expected, rel=0.01) and expected > 0.1


def test_a_target_that_is_met_only_by_the_test_is_a_finding(table):
    tested = WELD | {"wall_mm": 16, "pressure_mpa": 3.4, "rate_mm_per_year": 0.05, "test_factor": 1.5}
    tables = assessed(table({"wall_mm": 20, "test_factor": 1.5}, tested))
    expected = calculate("penstock", table(tested))["pf_annual_untested"].item()
    assert tables["segments"]["pf_annual_untested"][1] == pytest.approx(expected, rel=0.1)
    assert tables["findings"].query("check == 'test_credited'")["source_row"].tolist() == [3]


@pytest.mark.slow
@pytest.mark.parametrize(
    "better",
    [
        {"wall_mm": 14},
        {"tensile_mpa": 600},
        {"rate_mm_per_year": 0.02},
        {"flaw_class": "S1"},
        {"stress_relief": "heat_treatment"},
        {"toughness_mpa_sqrt_m": 150},
    ],
)
def test_a_better_replacement_is_that_pipe_with_no_loss(table, better):
    own = {"flaw_class": {"flaw_height_mm": 3}, "stress_relief": {"residual_share": 0.9}}.get(next(iter(better)), {})
    described = WELD | own | {f"replacement_{name}": value for name, value in better.items()}
    renewal = hazard_of(assessed(table(described))["renewal_curves"])
    as_built = hazard_of(assessed(table(WELD | better | {"loss_mm": 0}))["curves"])
    assert renewal == pytest.approx(as_built, rel=1e-6, abs=0)


def test_a_replacement_that_misses_the_target_too_is_a_finding(table):
    thin = {"pressure_mpa": 2.8}
    findings = assessed(table(thin | {"replacement_wall_mm": 18}, thin))["findings"]
    assert findings.query("check == 'replacement_over_target'")["message"].item().startswith("Row 3:")


def test_the_console_and_the_page_name_segments_and_their_doubts(table, tmp_path):
    weak = {"segment": "old seam", "flaw_class": "S3", "toughness_mpa_sqrt_m": 60, "toughness_cov": 0.2}
    file = table({"segment": "thin", "pressure_mpa": 2.8}, weak | {"rate_mm_per_year": 0})
    (tmp_path / "fleet.toml").write_text(f'[[assets]]\nid = "P"\nkind = "penstock"\nfile = "{file}"\n')
    summary = flows.run_fleet(tmp_path, tmp_path / "out", as_of=datetime.date(2024, 6, 1), direct=True).summary
    page = next((tmp_path / "out/latest/report/lines").iterdir()).read_text(encoding="utf-8")
    assert "P/thin: replace" in summary and " m:" not in summary
    assert "presume not: P/old seam (2" in summary and "presume not: P/old seam (2" in page
