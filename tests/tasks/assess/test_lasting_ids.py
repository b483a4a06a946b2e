import datetime

import numpy as np
import pytest

from data_contracts.fleet_file import load_fleet
from tasks.assess.pipeline import assess, job_for

WELDS = [f"{at:.2f},Girth weld,,,," for at in np.cumsum([0, *np.random.default_rng(1).uniform(9, 13, 30)])]
HEADER = "Log distance [m],Feature,Depth [%],Length [mm],Clock position [hh:mm],Dent depth [%]"
LINE = '[[lines]]\nid = "A"\ndiameter = "610 mm"\nwall = "10 mm"\ngrade = "X60"\nmaop = "7 MPa"\n'
LINE += "assessment = { audit_critical = 0, audit_random = 0 }\n"


def defects_after(folder, surveys, settings=""):
    (folder / "surveys" / "A").mkdir(parents=True, exist_ok=True)
    for year, rows in surveys.items():
        listed = sorted([*WELDS, *rows], key=lambda row: float(row.split(",")[0]))
        (folder / "surveys" / "A" / f"{year}-06-01.csv").write_text("\n".join([HEADER, *listed]))
    (folder / "fleet.toml").write_text(LINE + settings)
    job = job_for(load_fleet(str(folder)).lines[0], datetime.date(2025, 1, 1), 5)
    return assess(job, until="response")["defects"].set_index("distance_m")


@pytest.mark.slow
@pytest.mark.parametrize("row", ["{},Dent,,200,12:00,7", "{},Crack,20,40,3:00,", "{},Metal loss,30,40,3:00,"])
def test_a_defect_keeps_its_id_when_another_appears_before_it(tmp_path, row):
    first = defects_after(tmp_path, {2018: [row.format(150)]})["anomaly_id"]
    second = defects_after(tmp_path, {2024: [row.format(50), row.format(150)]})["anomaly_id"]
    assert second[150] == first[150] != second[50]


def test_a_repair_may_name_a_crack_by_any_of_its_sightings(tmp_path):
    crack = "150,Crack,20,40,3:00,"
    row = defects_after(tmp_path, {2018: [crack], 2024: [crack]}).at[150, "source_row"]
    (tmp_path / "digs.csv").write_text(f"date,anomaly_id,repair_type\n2024-09-01,A/crack-20240601-{row},sleeve\n")
    assert defects_after(tmp_path, {}, '[lines.growth]\ndigs = "digs.csv"\n').at[150, "is_repaired"]
