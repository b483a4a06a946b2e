"""Hand-made exports and fleet files, which share nothing with `linelife simulate`."""

import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd

from data_contracts.fleet_file import load_fleet
from tasks.assess.pipeline import assess, job_for

AS_OF = datetime.date(2024, 9, 1)
REGISTER = {"diameter": "610 mm", "wall": "9.5 mm", "grade": "X60", "maop": "7 MPa"}
NO_AUDIT = {"assessment.audit_critical": 0, "assessment.audit_random": 0}  # which takes a third of a small line's time
_HEADERS = (
    *("Log distance [m]", "Feature", "Depth [%]", "Length [mm]", "Width [mm]", "Clock position [deg]", "Surface"),
    *("Wall thickness [mm]", "Dent depth [%]"),
)


class Row(NamedTuple):
    distance_m: float
    event: str
    depth_pct: float | None = None
    length_mm: float | None = None
    width_mm: float | None = None
    clock_deg: float | None = None
    surface: str | None = None
    wall_mm: float | None = None
    dent_depth_pct: float | None = None


def pit(distance_m, depth_pct, length_mm=30, clock_deg=180, surface="EXT", event="Metal loss"):
    return Row(distance_m, event, depth_pct, length_mm, 30, clock_deg, surface)


def welds(joints, seed=0):
    places_m = np.cumsum([0, *np.random.default_rng(seed).uniform(10.5, 12.5, joints)])
    return [Row(place_m, "Girth weld") for place_m in places_m]


def write_line(folder, line_id, surveys, settings=None, survey_settings=None):
    """Writes the rows of each day's survey, and returns the line's part of a fleet file. Keys may be dotted."""
    text = ["[[lines]]", *_assignments({"id": line_id, **REGISTER, **(settings or {})})]
    for day, rows in surveys.items():
        tally = pd.DataFrame(sorted(rows, key=lambda row: row.distance_m), columns=_HEADERS)
        tally.dropna(axis=1, how="all").round(3).to_csv(folder / f"{line_id}-{day}.csv", index=False)
        entry = {"file": f"{line_id}-{day}.csv", "date": datetime.date.fromisoformat(str(day))}
        text += ["[[lines.surveys]]", *_assignments(entry | (survey_settings or {}))]
    return "\n".join(text)


def write_fleet(folder, lines, horizon_years=30):
    heading = f"[fleet]\nas_of = {AS_OF}\nhorizon_years = {horizon_years}\n[operation]\nworkers = 1"
    (folder / "fleet.toml").write_text("\n".join([heading, *lines]))
    return folder


def assessed(folder, surveys, settings=None, survey_settings=None, until="options"):
    """The tables of one line, worked out in memory."""
    write_fleet(folder, [write_line(folder, "A", surveys, NO_AUDIT | (settings or {}), survey_settings)])
    return assess(job_for(load_fleet(str(folder)).lines[0], AS_OF, 30), until)


def _assignments(values):
    return [
        f"{key} = {f'{value!r}' if isinstance(value, str) else str(value).lower()}"
        for key, value in values.items()
        if value is not None
    ]
