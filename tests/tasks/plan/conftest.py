import datetime

import numpy as np
import pandas as pd
import pytest

from config.line import Line
from config.planning import Plan
from data_contracts.arrow_tables import conformed
from data_contracts.tables.catalogue import TABLES
from data_contracts.tables.defects import DEFECTS
from data_contracts.tables.matching import CLUSTERS
from data_contracts.tables.surveys import FEATURES
from engine.curves import curve_frame
from tasks.assess.lasting_ids import FIRST_SIGHTINGS
from tasks.assess.pipeline import job_for, stages_of, starting_tables
from tasks.assess.stage import SEGMENT_COSTS
from tasks.plan.fleet import plan_fleet

SURVEYED, YEARS, MAOP = datetime.date(2024, 3, 1), 20, 7.0
_SOUND = {
    **dict.fromkeys([*FEATURES.names, *DEFECTS.names, "safe_pressure_mpa", "assessed_depth_mm"], np.nan),
    "failure_pressure_with_tolerance_mpa": np.nan,
    "credible_pressure_mpa": np.nan,
    **{"file": "x.csv", "measured_on": pd.Timestamp(SURVEYED), "diameter_mm": 610.0, "maop_mpa": MAOP},
    **dict.fromkeys(["depth_mean_pct", "depth_mean_sd_pct", "rate_basis", "rate_cov", "rate_mm_per_year"], 0.0),
    **{"wall_mm": 9.5, "smys_mpa": 414.0, "smts_mpa": 517.0, "assessed_length_mm": 100.0, "design_factor": 0.72},
    "kind": "metal_loss",
    "distance_m": 500.0,
    "length_mm": 100.0,
    "clock_deg": 180.0,
    "depth_pct": 20.0,
    "depth_tolerance_pct": 10.0,
    "dent_depth_pct": np.nan,
    "has_metal_loss": False,
    "burst_mpa": 14.0,
    "cluster_burst_mpa": np.nan,
    "failure_pressure_mpa": np.nan,
    "erf": 0.7,
    "remaining_life_years": np.nan,
    "is_repaired": False,
    "hazard": 0.0,
}


@pytest.fixture(scope="session")
def assessed():
    """Runs `response` and `options` on two 1 km segments, with defects that differ as told from a sound one."""

    def run(*defects, unreported=0.0, as_of=SURVEYED, **settings):
        register = {"id": "L", "diameter": "610 mm", "grade": "X60", "maop": f"{MAOP} MPa"}
        settings["response"] = {"missed_share": 0.05} | settings.get("response", {})
        line = Line.model_validate(register | {"surveys": [{"file": "x.csv", "date": SURVEYED}]} | settings)
        rows = pd.DataFrame([_SOUND, *(_SOUND | defect for defect in defects)]).iloc[1:]
        rows = rows.assign(source_row=rows.index, anomaly_id=[f"L/{row}" for row in rows.index])
        rows = rows.assign(segment_id=np.where(rows["distance_m"] < 1000, "L/A", "L/B")).astype({"anomaly_id": "str"})
        rows = rows.fillna({"failure_pressure_with_tolerance_mpa": rows["failure_pressure_mpa"]})
        welds = pd.DataFrame({"kind": "girth_weld", "distance_m": [0.0, 1000.0, 2000.0], "is_repaired": False})
        hazard = np.array([np.broadcast_to(value, YEARS) for value in rows["hazard"]]).reshape(-1, YEARS)
        curves = curve_frame(hazard, anomaly_id=rows["anomaly_id"], segment_id=rows["segment_id"], mode="rupture")
        rest = curve_frame(np.broadcast_to(unreported, (2, YEARS)), segment_id=["L/A", "L/B"], mode="small_leak")
        rows = rows.drop(columns="hazard")
        tables = starting_tables() | {
            "features": pd.concat([rows, welds], ignore_index=True).assign(survey_date=pd.Timestamp(SURVEYED)),
            "segments": pd.DataFrame({"segment_id": ["L/A", "L/B"], "start_m": [0.0, 1e3], "end_m": [1e3, 2e3]}).assign(
                **dict.fromkeys([*SEGMENT_COSTS, "wall_mm", "smys_mpa", "smts_mpa"], np.nan)
            ),
            "first_sightings": pd.DataFrame(columns=FIRST_SIGHTINGS),
            "anomalies": rows[rows["kind"] == "metal_loss"],
            "cracks": rows[rows["kind"] == "crack"],
            "carried_features": rows.iloc[:0].assign(survey_date=pd.Timestamp(SURVEYED)),
            "profile": pd.DataFrame(columns=["distance_m", "elevation_m"]),
            "clusters": pd.DataFrame(columns=CLUSTERS.names),
            "populations": pd.DataFrame({"segment_id": ["L/A", "L/B"], "length_mm": 30.0}),
            "defect_curves": curves,
            "curves": pd.concat([curves.drop(columns="anomaly_id"), rest]),
        }
        job, findings = job_for(line, as_of, YEARS), []
        for name in ("response", "options"):
            tables |= stages_of(job)[name].run(job, tables)
            findings.append(tables["findings"])
        conformed(tables["verdicts"], TABLES["verdicts"])
        return tables | {"findings": pd.concat(findings)}

    return run


@pytest.fixture(scope="session")
def planned():
    """Plans some lines' options, and holds every table to its declaration."""

    def run(options, *, first_year=SURVEYED.year, years=YEARS, carried=None, **settings):
        tables = dict(plan_fleet(options, Plan.model_validate(settings), first_year, years, carried or {}))
        for name, frame in tables.items():
            conformed(frame, TABLES[name])
        if "schedule" in tables:
            tables["work"] = tables["schedule"].query("action != 'inspect'").reset_index(drop=True)
        return tables | {"summary": tables["plan_summary"].iloc[0], "checks": set(tables["findings"]["check"])}

    return run
