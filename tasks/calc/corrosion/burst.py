"""`calc burst`: the strength of corroded pipe."""

import re
from typing import Any

import numpy as np
import pandas as pd

from config.assessment import Assessment
from config.errors import InputError
from data_contracts.declaration import Column
from data_contracts.strength_columns import strength_column
from engine.arrays import Floats, floats
from engine.burst.dnv_factors import MAX_DEPTH_SD_PCT, SAFETY_CLASSES, allowable_pressure, partial_factors
from engine.burst.limits import Pipe, b31g_screening_length
from engine.burst.models import BURST_MODELS, BurstModel
from engine.burst.profiles import weakest_of_profile, with_finer_stations
from tasks.calc.corrosion.cases import BURST_METHOD, DIAMETER, FLOW_STRESS, STATUS, WALL, by_model, thick_walls
from tasks.calc.model import CalcModel
from tasks.cases.rows import refuse

_PROFILE_FORM = "position:depth pairs in mm along the pipe, such as 0:0 25:3.1 60:4.2 90:0"

_INPUTS = (
    DIAMETER,
    WALL,
    Column("depth_mm", "float", "Greatest depth. Or give a profile.", "mm", minimum=0),
    Column("length_mm", "float", "Axial length. Or give a profile.", "mm", minimum=0),
    Column("profile", "text", f"{_PROFILE_FORM}. Only effective_area uses more than its depth and length."),
    strength_column("smys_mpa", "Yield strength, for the B31G family."),
    strength_column("smts_mpa", "Tensile strength, after any derating, for the other models."),
    Column("maop_mpa", "float", "Maximum allowable operating pressure.", "MPa", above=0),
    Column(
        "design_factor", "float", "Safe over burst pressure.", above=0, maximum=1, default=Assessment().design_factor
    ),
    BURST_METHOD,
    FLOW_STRESS,
    Column("safety_class", "text", "For the partial factors of DNV-RP-F101.", allowed=SAFETY_CLASSES),
    Column("depth_sd_mm", "float", "Standard deviation of depth over wall, times the wall.", "mm", minimum=0),
    Column("sizing", "text", "How the tool measures depth.", allowed=("relative", "absolute"), default="relative"),
)
_RESULTS = (
    Column("burst_mpa", "float", "Burst pressure. Past the model's range of depth, it is lowered toward none.", "MPa"),
    Column("safe_pressure_mpa", "float", "That times the design factor (and times 0.9 by DNV).", "MPa"),
    Column("capped_pressure_mpa", "float", "The same, but no more than sound pipe's design pressure.", "MPa"),
    Column("erf", "float", "Estimated repair factor: MAOP over safe pressure."),
    Column("allowable_depth_mm", "float", "The depth at which ERF reaches 1, within the model's range.", "mm"),
    Column("allowable_length_mm", "float", "The length at which ERF reaches 1. Empty if none does.", "mm"),
    Column("b31g_table_length_mm", "float", "The length that B31G's tables accept. Empty if any.", "mm"),
    Column(
        "allowable_pressure_mpa", "float", "By the partial factors, given a safety class; at most `burst_mpa`.", "MPa"
    ),
    Column("effective_length_mm", "float", "The length of a profile's weakest stretch.", "mm"),
    Column("effective_depth_mm", "float", "The mean depth of that stretch.", "mm"),
    STATUS,
)


def _compute(cases: pd.DataFrame, method: str | None) -> pd.DataFrame:
    profiled = cases[cases["profile"].notna()]
    sizes = ["depth_mm", "length_mm", "effective_depth_mm", "effective_length_mm"]
    of_profiles = pd.DataFrame(map(_profile_sizes, profiled.itertuples()), profiled.index, sizes, dtype=float)
    of_profiles = of_profiles.reindex(cases.index)
    cases = cases.assign(**np.fmax(of_profiles, cases.reindex(columns=sizes)))
    refuse(cases, cases[sizes[:2]].isna().any(axis=1), "give depth_mm and length_mm, or a profile.")
    refuse(cases, cases["depth_mm"] > cases["wall_mm"], "the depth is more than wall_mm. Give both in mm.")
    refuse(cases, cases["smts_mpa"] < cases["smys_mpa"], "smts_mpa is less than smys_mpa. Check both.")
    is_unfactorable = cases["safety_class"].notna() & cases[["depth_sd_mm", "smts_mpa"]].isna().any(axis=1)
    refuse(cases, is_unfactorable, "a safety_class needs depth_sd_mm and smts_mpa. Add them.")
    results = pd.concat([_assessed(group, name, model) for name, model, group in by_model(cases, method)])
    return results.loc[cases.index, [column.name for column in _RESULTS]]


def _profile_sizes(case: Any) -> tuple[float, float, float, float]:
    """Its greatest depth and whole length, then those of its weakest stretch."""
    try:
        pairs = [pair.split(":") for pair in re.split(r"[\s;]+", case.profile.strip(" ;"))]
        stations, depths = np.array(pairs, dtype=float).T
    except ValueError:
        raise InputError(f"row {case.Index}: the profile cannot be read. Write {_PROFILE_FORM}.") from None
    if len(stations) < 2 or not (np.isfinite(stations).all() and (np.diff(stations) > 0).all() and (depths >= 0).all()):
        raise InputError(f"row {case.Index}: a profile needs two or more rising positions, and no negative depth.")
    weakest = weakest_of_profile(
        *with_finer_stations(stations, 100 * depths / case.wall_mm), case.diameter_mm, case.wall_mm
    )
    return depths.max(), float(np.ptp(stations)), weakest.depth_pct[0] / 100 * case.wall_mm, weakest.length_mm[0]


def _assessed(cases: pd.DataFrame, name: str, model: BurstModel) -> pd.DataFrame:
    diameter, wall, smys, smts = (floats(cases[each]) for each in ("diameter_mm", "wall_mm", "smys_mpa", "smts_mpa"))
    lacking = "smys_mpa" if np.isnan(model.flow_stress(smys, np.ones(len(cases)))).any() else "smts_mpa"
    refuse(cases, np.isnan(model.flow_stress(smys, smts)), f"{name} needs {lacking}. Add it.")
    if name != "effective_area":
        cases = cases.assign(effective_depth_mm=np.nan, effective_length_mm=np.nan)
    deepest = 100 * floats(cases["depth_mm"]) / wall
    depth = 100 * cases["effective_depth_mm"].fillna(cases["depth_mm"]).to_numpy() / wall
    length = cases["effective_length_mm"].fillna(cases["length_mm"]).to_numpy()

    pipe, maop, factor = (
        Pipe(model, diameter, wall, smys, smts),
        floats(cases["maop_mpa"]),
        floats(cases["design_factor"]),
    )
    burst = pipe.burst_pressure(depth, length, deepest)
    safe, needed = model.safe_pressure(burst, factor), maop / model.safe_pressure(1.0, factor)
    is_rated = ~np.isnan(maop)
    return cases.assign(
        burst_mpa=burst,
        safe_pressure_mpa=safe,
        capped_pressure_mpa=np.minimum(safe, factor * BURST_MODELS["b31g"].sound_pressure(diameter, wall, smys)),
        erf=maop / np.where(safe > 0, safe, np.nan),
        allowable_depth_mm=np.where(is_rated, pipe.critical_depth_pct(length, needed, model.max_depth_pct), np.nan)
        * wall
        / 100,
        allowable_length_mm=np.where(is_rated, pipe.critical_length_mm(depth, needed), np.nan),
        b31g_table_length_mm=b31g_screening_length(diameter, wall, deepest),
        allowable_pressure_mpa=np.minimum(_allowable_pressure(cases, deepest), burst),
        status=_status(cases, model, deepest),
    )


def _allowable_pressure(cases: pd.DataFrame, depth_pct: Floats) -> Floats:
    diameter, wall, length, smts = (floats(cases[each]) for each in ("diameter_mm", "wall_mm", "length_mm", "smts_mpa"))
    sd = 100 * floats(cases["depth_sd_mm"]) / wall
    is_absolute = (cases["sizing"] == "absolute").to_numpy(dtype=bool)
    factors = partial_factors(cases["safety_class"].fillna("").to_numpy(dtype=str), sd, is_absolute)
    return allowable_pressure(diameter, wall, depth_pct, sd, length, smts, factors)


def _status(cases: pd.DataFrame, model: BurstModel, depth_pct: Floats) -> np.ndarray:
    is_unfactored = cases["safety_class"].notna() & (100 * cases["depth_sd_mm"] > MAX_DEPTH_SD_PCT * cases["wall_mm"])
    doubts = thick_walls(cases) | {
        f"deeper than the model's range of {model.max_depth_pct:g} % of wall": depth_pct > model.max_depth_pct + 1e-9,
        f"the partial factors end at a depth_sd_mm of {MAX_DEPTH_SD_PCT:g} % of wall": is_unfactored,
    }
    return np.select(list(doubts.values()), list(doubts), "ok")


MODELS = (
    CalcModel(
        "burst",
        "Burst, safe and allowable pressure of a metal-loss defect. --method is for rows that name no burst_method.",
        _INPUTS,
        _RESULTS,
        _compute,
        methods=tuple(BURST_MODELS),
    ),
)
