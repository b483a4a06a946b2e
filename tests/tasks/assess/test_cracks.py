import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from config.errors import InputError
from data_contracts.arrow_tables import conformed
from data_contracts.fleet_file import load_fleet
from data_contracts.tables.fracture import TABLES
from engine.curves import hazard_of
from tasks.assess.pipeline import assess, job_for

AS_OF = datetime.date(2024, 9, 1)
HEADER = "Log distance [m],Feature,Depth [%],Length [mm],Width [mm],Clock position [hh:mm],Surface"
LINE = """
[[lines]]
id = "C"
diameter = "219.1 mm"
wall = "6.1 mm"
smys = "410 MPa"
smts = "528 MPa"
maop = "7 MPa"
commissioned = 1990
assessment = { audit_critical = 0, audit_random = 0 }
"""
JOINTS_M = np.cumsum([0, 11.2, 12.4, 9.1, 12.0, 10.3, 11.7, 8.2, 12.6, 11.1, 10.0])


@pytest.fixture
def assessed(tmp_path):
    """Assesses a line of ten joints. A survey is (date, tool, rows, shift of its welds)."""

    def run(rows=(), settings="", flaws=None, digs=None, earlier=(), until="fracture"):
        text = f"{LINE}[lines.fracture]\n{settings}\n"
        if flaws is not None:
            (tmp_path / "flaws.csv").write_text(flaws)
            text += 'flaws = "flaws.csv"\n'
        if digs is not None:
            (tmp_path / "digs.csv").write_text(digs)
            text += '[lines.growth]\ndigs = "digs.csv"\n'
        for day, tool, features, shift_m in [*earlier, ("2024-06-01", "ut", rows, 0)]:
            listed = [*features, *(f"{weld_m + shift_m:.2f},Girth weld,,,,," for weld_m in JOINTS_M)]
            listed.sort(key=lambda row: float(row.split(",")[0]))
            (tmp_path / f"{day}.csv").write_text("\n".join([HEADER, *listed]))
            text += f'[[lines.surveys]]\nfile = "{day}.csv"\ndate = {day}\ntool = "{tool}"\n'
        (tmp_path / "fleet.toml").write_text(text)
        tables = assess(job_for(load_fleet(str(tmp_path)).lines[0], AS_OF, 10), until=until)
        for table in TABLES:
            if table.name in tables:
                conformed(tables[table.name], table)
        return tables

    return run


def checks(tables, severity="warning"):
    findings = tables["findings"]
    return findings.loc[findings["severity"] == severity, "check"].tolist()


def fracture(curves):
    return curves[curves["mode"] == "fracture"]


def test_a_line_without_cracks_gets_nothing(assessed):
    tables = assessed(["5,Metal loss,20,30,30,06:00,EXT"])
    assert "cracks" not in tables
    assert fracture(tables["curves"]).empty


def test_a_table_of_flaws_gives_the_worked_checks(assessed):
    flaws = "distance_m,depth_mm,length_mm,ligament_mm,surface,is_at_weld\n" + "\n".join(
        f"{5 + at},{sizes},external,{at % 2}" for at, sizes in enumerate(["3,30,0", "3,30,0", "2,30,1.5", "2,30,1.5"])
    )
    settings = 'toughness_mpa_sqrt_m = 116\nyield_plateau = "no"\nweld_residual_stress = "as_welded"'
    tables = assessed(flaws=flaws, settings=settings)
    cracks = tables["cracks"]
    assert cracks["failure_pressure_mpa"].tolist() == pytest.approx([16.757, 14.375, 18.296, 18.022], rel=0.005)
    assert cracks["kr"].tolist() == pytest.approx([0.1771, 0.7658, 0.0658, 0.3954], rel=1e-3)
    assert (cracks["failure_pressure_with_tolerance_mpa"] < cracks["failure_pressure_mpa"]).all()
    assert cracks["rate_mm_per_year"].tolist() == [0.1, 0.1, 0, 0]
    assert "toughness_assumed" not in checks(tables)
    assert set(tables["fracture_diagrams"]["diagram"]) == set(cracks["diagram"]) == {"410/528 MPa"}


def test_a_segments_curve_is_the_sum_of_its_cracks(assessed):
    tables = assessed(["5,Crack,30,40,,06:00,EXT", "18,Crack,50,60,,06:00,EXT"])
    each, whole = (hazard_of(fracture(tables[name])) for name in ("defect_curves", "curves"))
    assert whole.sum(axis=0) == pytest.approx(each.sum(axis=0))
    assert (each[1] > each[0]).all() and (np.diff(each) > 0).all()
    assert "toughness_assumed" in checks(tables)


def test_surviving_a_year_does_not_make_a_dangerous_crack_safe(assessed):
    tables = assessed(["5,Crack,70,150,,06:00,EXT"], settings='rate = "0 mm/year"')
    hazard = hazard_of(fracture(tables["defect_curves"]))[0]
    assert hazard[0] > 0.01 and tables["segments"]["pf_already"].max() > 0.5 and "crack_fails_at_maop" in checks(tables)
    assert hazard == pytest.approx(hazard[0])


@pytest.mark.parametrize(("share", "least", "most"), [(0.1, 0.1, 0.3), (1, 1, 1)])
def test_credit_for_survival_is_limited(assessed, share, least, most):
    settings = f'rate = "0 mm/year"\nunproven_share = {share}'
    crack = assessed(["5,Crack,30,40,,06:00,EXT"], settings=settings)["cracks"].iloc[0]
    assert least - 1e-9 <= crack["pf_annual"] / crack["pf_unproven"] <= most + 1e-9


@pytest.mark.parametrize("sizes", [",40", "30,", "0,40"])
def test_a_crack_without_a_size_is_a_finding_and_is_dug(assessed, sizes):
    tables = assessed([f"5,Crack,{sizes},,06:00,EXT"], until="response")
    crack = tables["cracks"].iloc[0]
    assert crack["status"] == "unsized" and pd.isna(crack["failure_pressure_mpa"])
    assert "crack_unsized" in checks(tables) and not checks(tables, "error")
    assert tables["verdicts"].set_index("anomaly_id").loc[crack["anomaly_id"], "response"] != "monitored"


@pytest.mark.parametrize(("depth_mm", "statuses"), [("1.5", ["ok"]), ("", ["unsized", "unsized"])])
def test_a_flaw_sized_in_a_dig_replaces_the_surveys_crack(assessed, depth_mm, statuses):
    flaws = f"replaces,distance_m,depth_mm,length_mm\nC/crack-20240601-3,5,{depth_mm},40\n"
    assert assessed(["5,Crack,,40,,06:00,EXT"], flaws=flaws)["cracks"]["status"].tolist() == statuses


def test_many_like_findings_are_counted(assessed):
    tables = assessed([f"{1 + at / 10},Crack,,,,06:00,EXT" for at in range(50)])
    assert (len(tables["cracks"]), checks(tables).count("crack_unsized")) == (50, 21)


def test_a_crack_through_the_wall_has_failed(assessed):
    tables = assessed(flaws="distance_m,depth_mm,length_mm\n5,7,20\n")
    crack = tables["cracks"].iloc[0]
    assert (crack["failure_pressure_mpa"], crack["remaining_life_years"]) == (0, 0)
    assert crack["pf_unproven"] > 0.99 and crack["pf_annual"] > 0.8  # having held makes a sizing error likelier
    assert "crack_out_of_range" in checks(tables)


def test_metal_loss_deepens_and_hastens_the_crack_that_lies_in_it(assessed):
    rows = ["5,Metal loss,25,80,40,06:00,EXT", "5.02,Crack,20,30,,06:00,EXT", "5.03,Crack,20,30,,12:00,EXT"]
    tables = assessed(rows)
    inside, opposite = tables["cracks"].itertuples()
    assert (inside.assessed_depth_mm, inside.assessed_length_mm) == pytest.approx((0.45 * 6.1, 80))
    assert inside.rate_mm_per_year == pytest.approx(0.1 + tables["anomalies"]["rate_mm_per_year"].iloc[0])
    assert pd.isna(opposite.metal_loss_id) and opposite.failure_pressure_mpa > inside.failure_pressure_mpa


def test_cracks_at_welds_bear_residual_stress_and_the_welds_toughness(assessed):
    rows = ["5,Crack,20,30,,06:00,EXT", "7,Seam weld crack,20,30,,06:00,EXT", "11.16,Crack,20,30,60,06:00,EXT"]
    tables = assessed(rows, settings="charpy_j = 50\nweld_charpy_j = 27")
    assert tables["cracks"]["residual_stress"].tolist() == ["none", "pressure_tested", "pressure_tested"]
    assert tables["cracks"]["toughness_mpa_sqrt_m"].tolist() == pytest.approx([82, 69.58, 69.58])
    assert checks(tables).count("crack_circumferential") == 1


def test_repairs_in_the_table_of_digs_remove_the_risk(assessed):
    flaws = "flaw,distance_m,depth_mm,length_mm\n" + "".join(f"{at},{at},3,30\n" for at in range(1, 6))
    digs = (
        "date,anomaly_id,distance_m,end_m,repair_type\n2024-07-01,C/flaw-1,,,sleeve\n2024-07-01,,1.9,2.5,cut_out\n"
        "2024-07-01,,2.9,3.5,recoat\n2024-07-01,,3.9,4.01,sleeve\n2020-01-01,,4.9,5.5,cut_out\n"
    )
    tables = assessed(flaws=flaws, digs=digs)
    assert tables["cracks"]["is_repaired"].tolist() == [True, True, False, False, False]
    assert fracture(tables["defect_curves"])["anomaly_id"].tolist() == ["C/flaw-3", "C/flaw-4", "C/flaw-5"]


def test_only_repaired_cracks_add_no_curve(assessed):
    tables = assessed(flaws="distance_m,depth_mm,length_mm,is_repaired\n5,3,30,true\n")
    assert len(tables["cracks"]) == 1 and fracture(tables["curves"]).empty


def test_a_later_run_that_reports_no_cracks_does_not_clear_them(assessed):
    earlier = [("2019-06-01", "ut", ["25,Crack,30,40,,06:00,EXT"], 7)]
    tables, fresh = assessed(earlier=earlier), assessed(["18,Crack,30,40,,06:00,EXT"])
    crack = tables["cracks"].iloc[0]
    assert crack["distance_m"] == pytest.approx(18, abs=0.01)
    assert crack["remaining_life_years"] == pytest.approx(fresh["cracks"]["remaining_life_years"][0] - 5, abs=0.01)
    assert "cracks_carried" in checks(tables)
    assert "cracks" not in assessed(earlier=earlier, settings="carry_forward = false")


@pytest.mark.parametrize(("tool", "expected_m"), [("ut", [18.0]), ("mfl", [18.0, 40.0])])
def test_a_later_report_replaces_its_own_tools_and_what_it_sizes_again(assessed, tool, expected_m):
    earlier = [("2019-06-01", tool, ["18,Crack,20,40,,06:00,EXT", "40,Crack,20,40,,06:00,EXT"], 0)]
    cracks = assessed(["18,Crack,30,40,,06:00,EXT"], earlier=earlier)["cracks"]
    assert cracks["distance_m"].tolist() == pytest.approx(expected_m, abs=0.01)


def test_a_bad_row_of_flaws_makes_the_line_incomplete_and_loses_no_other(assessed):
    tables = assessed(flaws="distance_m,depth_mm,length_mm\n5,deep,30\n500,2,30\n")
    assert len(checks(tables, "error")) == 1
    assert tables["cracks"]["source_row"].tolist() == [3]
    assert "flaw_outside_survey" in checks(tables)


def test_a_flaw_listed_twice_is_refused(assessed):
    with pytest.raises(InputError, match="row 3: flaw 'a' is listed twice"):
        assessed(flaws="flaw,distance_m\na,5\na,6\n")


def test_the_example_passes_every_stage():
    line = load_fleet(str(Path(__file__).parents[3] / "examples" / "cracks")).lines[0]
    tables = assess(job_for(line, AS_OF, 30))
    assert tables["cracks"]["status"].value_counts().to_dict() == {"ok": 5, "unsized": 1}
    assert fracture(tables["reliability"])["pf_annual"].max() > 0.1
