"""A line's settings for cracks, in the engine's terms."""

import numpy as np
import pandas as pd

from config.fracture import CHARPY_AFTER_INCIDENT_J, UNDOCUMENTED_CHARPY_J, Fracture
from config.line import Line
from config.rules import rule_set
from engine.arrays import Floats, floats
from engine.fracture.cracks import CrackDefaults, as_assessed, assessment_of, at_maop, toughness_of
from engine.fracture.flaw import TOLERANCE_SDS
from tasks.assess.conditions import rule_sets_at

OWN_TOUGHNESS = ["toughness_mpa_sqrt_m", "ctod_mm", "charpy_j"]


def with_crack_sizes(cracks: pd.DataFrame, settings: Fracture) -> pd.DataFrame:
    """A size of 0 is how many exports write that there is none."""
    wall_mm = cracks["wall_mm"]
    depth_mm = cracks["depth_mm"].fillna(cracks["depth_pct"] / 100 * wall_mm).where(lambda depth: depth > 0)
    depth_sd_mm = cracks["depth_sd_mm"].fillna(cracks["depth_sd_pct"] / 100 * wall_mm).fillna(settings.depth_sd_mm)
    return cracks.assign(
        depth_mm=depth_mm,
        depth_pct=(100 * depth_mm / wall_mm).clip(upper=100),
        depth_sd_mm=depth_sd_mm,
        depth_tolerance_pct=cracks["depth_tolerance_pct"].fillna(100 * TOLERANCE_SDS * depth_sd_mm / wall_mm),
        length_mm=cracks["length_mm"].where(cracks["length_mm"] > 0),
        length_sd_mm=cracks["length_sd_mm"].fillna(settings.length_sd_mm),
        ligament_mm=cracks["ligament_mm"].fillna(0.0),
    )


def with_ruled_toughness(cracks: pd.DataFrame, line: Line) -> pd.DataFrame:
    """The US rules give their own Charpy energies for undocumented steel, and do not let the body's stand for a weld's.

    Those are bounds for verdicts, so probabilities do not take them.
    """
    settings, is_ruled = line.fracture, np.zeros(len(cracks), dtype=bool)
    for name, is_there in rule_sets_at(cracks, line).items():
        is_ruled |= is_there & rule_set(name).bounds_seam_toughness
    body_j, weld_j = CHARPY_AFTER_INCIDENT_J if settings.has_crack_incidents else UNDOCUMENTED_CHARPY_J
    is_open, is_at_weld = is_ruled & cracks[OWN_TOUGHNESS].isna().all(axis=1), cracks["is_at_weld"]
    is_body_bounded = settings.has_crack_incidents and not settings.is_toughness_given
    charpy_j = cracks["charpy_j"].mask(is_open & ~is_at_weld & is_body_bounded, body_j)
    is_weld_bounded = is_open & is_at_weld & (settings.weld_charpy_j is None)
    return cracks.assign(charpy_j=charpy_j.mask(is_weld_bounded, min(weld_j, settings.charpy_j)))


def assessed_for_rules(sized: pd.DataFrame, anomalies: pd.DataFrame, years: Floats, line: Line) -> pd.DataFrame:
    """Sized cracks, ``years`` after their sizing, with the `credible_pressure_mpa` that a restriction goes by.

    A guess at toughness can put a failure pressure far below what the pipe holds, which refutes the guess. So below
    MAOP the rules' bound gives way to the line's own toughness, and either gives way to a pressure known to be held.
    """
    settings, defaults = line.fracture, crack_defaults(line)
    ruled = as_assessed(with_ruled_toughness(sized, line), anomalies, defaults)
    ruled = at_maop(ruled, years, settings.yield_plateau)
    unbounded = ruled.assign(toughness_mpa_sqrt_m=toughness_of(sized, defaults))
    maop_mpa, head_mpa = floats(sized["maop_mpa"]), floats(sized["head_mpa"])
    by_line_mpa = np.minimum(assessment_of(unbounded, settings.yield_plateau).failure_pressure(), maop_mpa)
    is_given = np.where(sized["is_at_weld"], settings.weld_charpy_j is not None, settings.is_toughness_given)
    is_guess = sized[OWN_TOUGHNESS].isna().all(axis=1) & ~is_given
    held_share = min((line.assessment.highest_pressure_mpa or np.nan) / line.maop_mpa, 1.0)
    held_mpa = np.where(is_guess, held_share * (maop_mpa - head_mpa) + head_mpa, np.nan)
    return ruled.assign(credible_pressure_mpa=np.fmax(ruled["failure_pressure_mpa"], np.fmax(by_line_mpa, held_mpa)))


def crack_defaults(line: Line) -> CrackDefaults:
    settings = line.fracture
    return CrackDefaults(
        rate_mm_per_year=settings.rate_mm_per_year,
        rate_cov=settings.rate_cov,
        residual_stress=settings.residual_stress,
        weld_residual_stress=settings.weld_residual_stress,
        toughness_mpa_sqrt_m=settings.toughness_mpa_sqrt_m,
        ctod_mm=settings.ctod_mm,
        charpy_j=settings.charpy_j,
        weld_charpy_j=settings.weld_charpy_j,
    )
