"""The `fracture` stage: each crack's place on the failure assessment diagram, and its failure curve."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from config.fracture import Fracture
from config.line import DAYS_PER_YEAR, Line
from data_contracts.findings import Finding, findings_frame
from data_contracts.tables.fracture import CRACKS, FRACTURE_DIAGRAMS
from engine.arrays import Floats
from engine.curves import annual_probability, curve_frame, summed_by
from engine.fracture.cracks import ASSESSED_COLUMNS, CrackUncertainty, toughness_of, yearly_risk
from engine.fracture.diagrams import level_1
from engine.response.seams import SEAM_COLUMNS
from tasks.assess.conditions import CONDITIONS_READS, conditions_depend_on, with_conditions
from tasks.assess.crack_basis import OWN_TOUGHNESS, assessed_for_rules, crack_defaults, with_ruled_toughness
from tasks.assess.cracks.listing import list_cracks
from tasks.assess.digs import CHAINAGE_READS
from tasks.assess.history import HISTORY_READS
from tasks.assess.lasting_ids import FIRST_SIGHTINGS
from tasks.assess.stage import CURVES, DEFECT_CURVES, Job, Stage, Tables, joined, names

MODE = "fracture"

_MOST_NAMED = 20  # like findings beyond this many are counted, not listed


def assess_cracks(job: Job[Line], tables: Tables) -> Tables:
    line = job.subject
    listed, findings = list_cracks(job, tables)
    if listed.empty:
        return {"findings": findings_frame(findings)} if findings else {}
    listed = with_conditions(listed.assign(end_m=np.nan), job, tables)
    is_sized = listed["depth_mm"].notna() & listed["length_mm"].notna()
    plateau = line.fracture.yield_plateau
    sized = assessed_for_rules(listed[is_sized], tables["anomalies"], _years_since_sizing(listed[is_sized], job), line)
    at_risk = sized[~sized["is_repaired"]]
    at_risk = at_risk.assign(toughness_mpa_sqrt_m=toughness_of(listed.loc[at_risk.index], crack_defaults(line)))
    hazard, unproven, already = yearly_risk(
        at_risk, _years_since_sizing(at_risk, job), plateau, _uncertainty(line), job.horizon.years
    )
    first_year = pd.DataFrame({"pf_annual": annual_probability(hazard[:, 0]), "pf_unproven": unproven}, at_risk.index)
    sized = sized.assign(diagram=_diagram_names(sized)).join(first_year)
    cracks = pd.concat([sized, listed[~is_sized].assign(status="unsized")]).sort_index()
    defect_curves = curve_frame(hazard, anomaly_id=at_risk["anomaly_id"], segment_id=at_risk["segment_id"], mode=MODE)
    segment_ids = at_risk["segment_id"].unique()
    findings += [*_row_findings(cracks), *_assumption_findings(listed.loc[at_risk.index], line)]
    return {
        "cracks": cracks,
        "segments": _with_failed_already(tables["segments"], at_risk["segment_id"], already),
        "fracture_diagrams": _diagrams(sized, line.fracture),
        "curves": curve_frame(summed_by(defect_curves, "segment_id", segment_ids), segment_id=segment_ids, mode=MODE),
        "defect_curves": defect_curves,
        "findings": findings_frame(findings),
    }


def _with_failed_already(segments: pd.DataFrame, segment_ids: pd.Series, already: Floats) -> pd.DataFrame:
    held = (1 - pd.Series(already, segment_ids.to_numpy())).groupby(level=0).prod()
    held = held.reindex(segments["segment_id"], fill_value=1.0).to_numpy()
    before = segments["pf_already"]
    return segments.assign(pf_already=before + (1 - before) * (1 - held))


def _uncertainty(line: Line) -> CrackUncertainty:
    return CrackUncertainty(
        held_share=line.assessment.highest_pressure_mpa and line.assessment.highest_pressure_mpa / line.maop_mpa,
        yield_bias=line.uncertainty.yield_bias,
        tensile_bias=line.uncertainty.tensile_bias,
        strength_cov=line.uncertainty.strength_cov,
        pressure_bias=line.uncertainty.pressure_bias,
        pressure_cov=line.uncertainty.pressure_cov,
        wall_cov=line.uncertainty.wall_cov,
        toughness_shape=line.fracture.toughness_shape,
        unproven_share=line.fracture.unproven_share,
    )


def _years_since_sizing(cracks: pd.DataFrame, job: Job[Line]) -> Floats:
    days = (pd.Timestamp(job.horizon.origin) - cracks["measured_on"]).dt.days.to_numpy()
    return np.maximum(days / DAYS_PER_YEAR, 0.0)


def _diagram_names(cracks: pd.DataFrame) -> pd.Series:
    yield_mpa, tensile_mpa = (cracks[name].round().astype(int).astype("str") for name in ("smys_mpa", "smts_mpa"))
    return yield_mpa + "/" + tensile_mpa + " MPa"


def _diagrams(sized: pd.DataFrame, settings: Fracture) -> pd.DataFrame:
    rows = [
        (steel.diagram, point, lr, kr)
        for steel in sized.drop_duplicates("diagram").itertuples()
        for point, (lr, kr) in enumerate(
            np.transpose(level_1(steel.smys_mpa, steel.smts_mpa, plateau=settings.yield_plateau).outline()), start=1
        )
    ]
    types = {"diagram": "str", "point": int, "lr": float, "kr": float}
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def _row_findings(cracks: pd.DataFrame) -> list[Finding]:
    cracks = cracks[~cracks["is_repaired"]]
    return [
        *_for_each(
            cracks[cracks["status"] == "unsized"],
            "crack_unsized",
            "no depth or no length, so no failure pressure, and no part in the segment's probability",
            "Dig and size it, then list it in the line's table of flaws, with its anomaly_id under `replaces`.",
        ),
        *_for_each(
            cracks[cracks["status"] == "out_of_range"],
            "crack_out_of_range",
            "too deep, or under too much residual stress, for the equations, so the results are extrapolated",
            "Repair it, or have it assessed in detail.",
        ),
        *_for_each(
            cracks[cracks["safety_factor"] < 1],
            "crack_fails_at_maop",
            "calculated to fail below MAOP. If the line has held that pressure, the toughness, residual stress or size "
            "used is too cautious, but nothing shows by how much",
            "Dig it, and until then stay 20 % below the pressure that the line has run at, even if the restriction is "
            "higher. Give assessment.highest_pressure or a measured toughness, and the restriction may ease.",
        ),
        *_for_each(
            cracks[cracks["width_mm"] > cracks["length_mm"]],
            "crack_circumferential",
            "wider than long, so assessed as an axial crack of that width, with no axial or bending load",
            "Where the ground or the supports can move, have it assessed in detail.",
        ),
    ]


def _for_each(cracks: pd.DataFrame, check: str, problem: str, cure: str) -> list[Finding]:
    findings = [
        Finding("warning", check, f"Crack at {crack.distance_m:,.2f} m: {problem}.", cure, crack.file, crack.source_row)
        for crack in cracks.head(_MOST_NAMED).itertuples()
    ]
    if len(cracks) > _MOST_NAMED:
        message = f"{len(cracks) - _MOST_NAMED:,} more cracks, all in the `cracks` table: {problem}."
        findings.append(Finding("warning", check, message, cure))
    return findings


def _assumption_findings(listed: pd.DataFrame, line: Line) -> Iterator[Finding]:
    settings, is_assumed = line.fracture, listed[OWN_TOUGHNESS].isna().all(axis=1)
    if len(bounds_j := with_ruled_toughness(listed, line).loc[is_assumed, "charpy_j"].dropna()):
        message = (
            f"The failure pressures and verdicts of {len(bounds_j):,} cracks are for the Charpy energy that the US "
            f"rules assume of undocumented steel, {' or '.join(f'{each:g}' for each in bounds_j.unique())} J. Their "
            "probabilities are for the pipe's, and so is their restriction where that bound would fail them below MAOP."
        )
        yield Finding("warning", "toughness_assumed", message, "Set fracture.weld_charpy_j and fracture.charpy_j.")
    if settings.weld_charpy_j is not None:
        is_assumed &= ~listed["is_at_weld"]
    if is_assumed.any() and not settings.is_toughness_given:
        message = (
            f"No toughness is given, so {is_assumed.sum():,} cracks are assessed with a Charpy energy of "
            f"{settings.charpy_j:g} J. Brittle seams can have less."
        )
        yield Finding("warning", "toughness_assumed", message, "Set fracture.charpy_j, ctod or toughness_mpa_sqrt_m.")


def _depends_on(job: Job[Line]) -> object:
    line = job.subject
    tools = [(survey.date, survey.tool) for survey in line.surveys]
    pipe = (
        line.response.rule_set,
        line.sections,
        line.uncertainty,
        line.assessment.highest_pressure_mpa,
        conditions_depend_on(job),
        line.diameter_mm,
    )
    return line.fracture, pipe, tools, job.horizon


_READS = {
    "features": (
        *("survey_date", "file", "source_row", "kind", "event", "comment", "is_counted", "is_repaired", "repair_type"),
        *("distance_m", "end_m", "joint_number", "weld_offset_m", "clock_deg", "surface"),
        *("latitude_deg", "longitude_deg", "depth_pct", "depth_sd_pct", "depth_tolerance_pct"),
        *("length_mm", "length_sd_mm", "width_mm", "wall_mm", "diameter_mm", "smys_mpa", "smts_mpa"),
        *(*SEAM_COLUMNS, "has_dent", "has_gouge", "unread_words"),
    ),
    "segments": ("segment_id", "start_m", "end_m", "pf_already", "wall_mm", "smys_mpa", "smts_mpa"),
    "anomalies": (
        *("anomaly_id", "distance_m", "clock_deg", "length_mm", "width_mm"),
        *("depth_pct", "depth_sd_pct", "rate_mm_per_year", "rate_cov"),
    ),
    "first_sightings": FIRST_SIGHTINGS,
}
_WRITES = {
    "segments": ("pf_already",),
    "cracks": names(
        CRACKS.columns,
        ASSESSED_COLUMNS,
        ["credible_pressure_mpa", "depth_sd_mm", "maop_mpa", "is_at_seam", "has_dent", "has_gouge"],
    ),
    "fracture_diagrams": names(FRACTURE_DIAGRAMS.columns),
    "curves": CURVES,
    "defect_curves": DEFECT_CURVES,
}

STAGE = Stage(
    "fracture",
    assess_cracks,
    _depends_on,
    reads=joined(_READS, HISTORY_READS, CHAINAGE_READS, CONDITIONS_READS),
    writes=_WRITES,
    optional=tuple(_WRITES),  # a line may have no cracks
)
