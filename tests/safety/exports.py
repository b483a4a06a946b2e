"""Small exports and fleet files, run as a user would. Safety tests see only these and the published tables."""

import datetime
import math
from dataclasses import dataclass, field

import pandas as pd
from scipy.optimize import brentq

import flows

SURVEYED = datetime.date(2024, 1, 1)
HORIZON_YEARS = 10
DIAMETER_MM, WALL_MM, SMYS_MPA, SMTS_MPA, MAOP_MPA = 610.0, 10.0, 415.0, 520.0, 7.0
RULE_SETS = ("default", "us-gas-hca", "us-gas", "us-liquid-hca")
JOINT_M = 12.0

_HEADERS = {
    "at_m": "Log distance [m]",
    "feature": "Feature",
    "wall_mm": "Wall thickness [mm]",
    "diameter_mm": "Outside diameter [mm]",
    "smys_mpa": "SMYS [MPa]",
    "smts_mpa": "SMTS [MPa]",
    "depth_pct": "Depth [%]",
    "dent_pct": "Dent depth [% OD]",
    "length_mm": "Length [mm]",
    "width_mm": "Width [mm]",
    "clock": "Clock position [hh:mm]",
    "surface": "Surface",
}


def row(feature, at_m, **cells):
    return {"feature": feature, "at_m": at_m, "clock": "06:00", "surface": "EXT"} | cells


def loss(at_m, depth_pct, length_mm=30, **cells):
    return row("Metal loss", at_m, depth_pct=depth_pct, length_mm=length_mm, width_mm=20) | cells


def dent(at_m, dent_pct, **cells):
    return row("Dent", at_m, dent_pct=dent_pct, length_mm=100, width_mm=20) | cells


def crack(at_m, depth_pct, length_mm=30, **cells):
    return row("Crack", at_m, depth_pct=depth_pct, length_mm=length_mm) | cells


def mid_joint(number):
    """Far from any weld, and too far from the next such place to share a dig with it."""
    return JOINT_M * (2 * number + 0.5)


@dataclass
class Line:
    """One survey of a line. `settings` are dotted keys of its entry, and `joints` the cells of welds, by number."""

    rows: list
    settings: dict = field(default_factory=dict)
    joints: dict = field(default_factory=dict)
    length_m: float = 600.0
    surveyed: datetime.date = SURVEYED
    depth_tolerance_pct: float = 10.0

    def export(self):
        usual = {"wall_mm": WALL_MM, "diameter_mm": DIAMETER_MM, "smys_mpa": SMYS_MPA, "smts_mpa": SMTS_MPA}
        welds = [
            {"feature": "Girth weld", "at_m": number * JOINT_M} | usual | self.joints.get(number, {})
            for number in range(round(self.length_m / JOINT_M) + 1)
        ]
        # A row whose distance is unusable says where it stands in the file by `listed_at_m`.
        rows = sorted([*welds, *self.rows], key=lambda cells: cells.get("listed_at_m", cells["at_m"]))
        return pd.DataFrame(rows, columns=list(_HEADERS), dtype=object).rename(columns=_HEADERS).to_csv(index=False)

    def entry(self, line_id):
        keys = {
            "id": line_id,
            "diameter": f"{DIAMETER_MM} mm",
            "wall": f"{WALL_MM} mm",
            "smys": f"{SMYS_MPA} MPa",
            "smts": f"{SMTS_MPA} MPa",
            "maop": f"{MAOP_MPA} MPa",
            "commissioned": 1990,
            "growth.method": "fixed",
            "growth.rate": "0.02 mm/yr",
            "assessment.audit_critical": 0,
            "assessment.audit_random": 0,
            "surveys": [
                {"file": f"{line_id}.csv", "date": self.surveyed, "depth_tolerance": f"{self.depth_tolerance_pct} %"}
            ],
        }
        return _section("[[lines]]", keys | self.settings)


def _section(heading, keys):
    return "\n".join([heading, *(f"{key} = {_toml(value)}" for key, value in keys.items())])


def _toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(inner)}" for key, inner in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return f'"{value}"' if isinstance(value, str) else str(value).lower()


@dataclass
class Run:
    exit_status: int
    tables: dict

    def of(self, line_id, table):
        rows = self.tables[table]
        return rows[rows["line_id"] == line_id]

    def at(self, line_id, table, at_m):
        """The rows at one place."""
        rows = self.of(line_id, table)
        return rows[(rows["distance_m"] - at_m).abs() < 1e-3]

    def one(self, line_id, table, at_m):
        rows = self.at(line_id, table, at_m)
        assert len(rows) == 1
        return rows.iloc[0]

    def findings(self, line_id, check):
        rows = self.of(line_id, "findings")
        return rows[rows["check"] == check]

    def actions_for(self, defect):
        """The digs and replacements that both list a defect and cover its place."""
        links = self.of(defect.line_id, "action_anomalies")
        work = self.of(defect.line_id, "schedule")
        work = work[work["action_id"].isin(links.loc[links["anomaly_id"] == defect.anomaly_id, "action_id"])]
        is_over_it = (work["start_m"] <= defect.distance_m) & (work["end_m"] >= defect.distance_m)
        return work[is_over_it & work["action"].isin(("repair", "replace"))]


def run(folder, lines, plan=None, as_of=SURVEYED):
    sections = [
        _section("[fleet]", {"horizon_years": HORIZON_YEARS}),
        _section("[operation]", {"workers": 1}),
        _section("[plan]", plan or {}),
    ]
    for line_id, line in lines.items():
        (folder / f"{line_id}.csv").write_text(line.export(), encoding="utf-8")
        sections.append(line.entry(line_id))
    (folder / "fleet.toml").write_text("\n\n".join(sections) + "\n", encoding="utf-8")
    outcome = flows.run_fleet(folder, folder / "out", as_of=as_of, direct=True)
    tables = {file.stem: pd.read_parquet(file) for file in (folder / "out" / "latest").glob("*.parquet")}
    statuses = tables["lines"].set_index("line_id")
    assert set(statuses.index) == set(lines)
    assert statuses["status"].isin(("ok", "incomplete")).all(), statuses["status_reason"].dropna().tolist()
    return Run(outcome.exit_status, tables)


def modified_b31g_mpa(depth_pct, length_mm, wall_mm=WALL_MM, diameter_mm=DIAMETER_MM, smys_mpa=SMYS_MPA):
    """Burst pressure by the 0.85 dL method, with a flow stress of yield plus 10 ksi."""
    z = length_mm**2 / (diameter_mm * wall_mm)
    bulging = math.sqrt(1 + 0.6275 * z - 0.003375 * z**2) if z <= 50 else 0.032 * z + 3.3
    lost = 0.85 * depth_pct / 100
    return 2 * wall_mm / diameter_mm * (smys_mpa + 68.95) * (1 - lost) / (1 - lost / bulging)


def dnv_mpa(depth_pct, length_mm, wall_mm=WALL_MM, diameter_mm=DIAMETER_MM, smts_mpa=SMTS_MPA):
    """Failure pressure of a single defect by the allowable stress form of DNV-RP-F101."""
    bulging = math.sqrt(1 + 0.31 * length_mm**2 / (diameter_mm * wall_mm))
    lost = depth_pct / 100
    return 2 * wall_mm * smts_mpa / (diameter_mm - wall_mm) * (1 - lost) / (1 - lost / bulging)


def depth_at_ratio_pct(ratio, length_mm):
    """The depth at which the 0.85 dL method gives that multiple of MAOP."""
    return brentq(lambda depth_pct: modified_b31g_mpa(depth_pct, length_mm) - ratio * MAOP_MPA, 0, 100)
