"""What response rules may ask about each kind of defect. A fact that a kind cannot have is NaN, or false."""

import numpy as np
import pandas as pd

from engine.arrays import Bools, Floats, floats
from engine.response.strength import FALLING, RISING, Strength
from engine.response.surroundings import Boxes, greatest_touching, is_at_weld, is_on_top

Facts = dict[str, np.ndarray]

_TINY_MPA = 1e-6
_MEASURES = (*RISING, *FALLING, "dent_depth_pct", "dent_depth_mm", "dent_strain_pct", "width_deg")
_FLAGS = (
    *("is_on_top", "is_at_weld", "is_at_seam", "has_vintage_seam", "is_unsized", "is_strain_unknown"),
    *("has_stress_riser", "has_gouge", "has_crack", "has_dent", "is_at_crossing", "has_unread_words"),
    *("is_said_selective", "may_be_said_on_seam"),
)
_MODERN_SEAMS = ("seamless", "submerged_arc", "spiral", "erw_high_frequency")


def end_of(defects: pd.DataFrame) -> Floats:
    """Where each defect or zone ends."""
    by_length = floats(defects["distance_m"]) + np.nan_to_num(floats(defects["length_mm"])) / 1e3
    return np.fmax(by_length, floats(defects["end_m"]))


def pipe_facts(rows: pd.DataFrame) -> Facts:
    """Of unsized loss in the body of the pipe: all that is known of an anomaly that no survey has reported."""
    return {
        **dict.fromkeys(_MEASURES, np.full(len(rows), np.nan)),
        **dict.fromkeys(_FLAGS, np.zeros(len(rows), dtype=bool)),
        "diameter_mm": floats(rows["diameter_mm"]),
        "location_class": floats(rows["location_class"]),
    }


def metal_loss_facts(anomalies: pd.DataFrame, welds_m: Floats, strength: Strength, wanted: set[str]) -> Facts:
    """Of the measures with tolerance, only those ``wanted`` are worked out."""
    burst_mpa, erf, maop_mpa = (floats(anomalies[name]) for name in ("burst_mpa", "erf", "maop_mpa"))
    least_mpa = np.fmin(burst_mpa, floats(anomalies["cluster_burst_mpa"]))
    facts = _shared_facts(anomalies, welds_m, floats(anomalies["depth_pct"]))
    as_measured = {
        "erf": erf,
        "cluster_erf": erf * np.maximum(burst_mpa / np.maximum(least_mpa, _TINY_MPA), 1.0),
        "pressure_ratio": burst_mpa / maop_mpa,
        "cluster_pressure_ratio": least_mpa / maop_mpa,
        "is_unsized": np.isnan(burst_mpa),
    }
    facts |= strength.measures(facts["depth_pct"], wanted - as_measured.keys()) | as_measured
    for name in ("pressure_ratio", "cluster_pressure_ratio"):  # a tolerance never adds strength
        facts[f"{name}_with_tolerance"] = np.fmin(facts[f"{name}_with_tolerance"], facts[name])
    return facts


def dent_facts(dents: pd.DataFrame, welds_m: Floats, risers: pd.DataFrame) -> Facts:
    """A dent takes on the metal loss, gouges and cracks among ``risers`` that touch it, with their tolerances."""
    facts = _shared_facts(dents, welds_m, floats(dents["depth_pct"]))
    depth_pct = np.nan_to_num(floats(risers["depth_pct"]))
    theirs = {
        "depth_pct": depth_pct,
        "depth_with_tolerance_pct": depth_pct + np.nan_to_num(floats(risers["depth_tolerance_pct"])),
        "has_gouge": _is_true(risers["has_gouge"]),
        "has_crack": _is_true(risers["has_crack"]),
    }
    touching = greatest_touching(_boxes(dents), _boxes(risers), np.column_stack(list(theirs.values())))
    for name, found in zip(theirs, touching.T, strict=True):
        facts[name] = facts[name] | (found > 0) if name in _FLAGS else np.fmax(facts[name], found)
    dent_depth_pct, strain_pct = floats(dents["dent_depth_pct"]), floats(dents["dent_strain_pct"])
    has_loss = _is_true(dents["has_metal_loss"]) | (floats(dents["depth_pct"]) > 0) | ~np.isnan(touching[:, 0])
    return facts | {
        "dent_depth_pct": dent_depth_pct,
        "dent_depth_mm": dent_depth_pct / 100 * floats(dents["diameter_mm"]),
        "dent_strain_pct": strain_pct,
        "has_stress_riser": has_loss | facts["has_gouge"] | facts["has_crack"],
        "is_unsized": np.isnan(dent_depth_pct),
        "is_strain_unknown": ~(strain_pct > 0),  # a dent has some strain, so 0 stands for none given
    }


def crack_facts(cracks: pd.DataFrame, welds_m: Floats) -> Facts:
    """A crack's depth includes that of any metal loss that it lies in."""
    assessed_pct = 100 * floats(cracks["assessed_depth_mm"]) / floats(cracks["wall_mm"])
    ratio, with_tolerance, credible = (
        floats(cracks[name]) / floats(cracks["maop_mpa"])
        for name in ("failure_pressure_mpa", "failure_pressure_with_tolerance_mpa", "credible_pressure_mpa")
    )
    return _shared_facts(cracks, welds_m, np.fmax(floats(cracks["depth_pct"]), assessed_pct)) | {
        **dict.fromkeys(("pressure_ratio", "cluster_pressure_ratio"), ratio),
        **dict.fromkeys(("pressure_ratio_with_tolerance", "cluster_pressure_ratio_with_tolerance"), with_tolerance),
        "credible_pressure_ratio": np.fmax(credible, ratio),
        "is_unsized": np.isnan(ratio),
    }


def other_facts(anomalies: pd.DataFrame, welds_m: Floats) -> Facts:
    """Of anomalies that no model assesses."""
    facts = _shared_facts(anomalies, welds_m, floats(anomalies["depth_pct"]))
    return facts | {
        "has_stress_riser": facts["has_gouge"] | facts["has_crack"],
        "is_unsized": np.ones(len(anomalies), dtype=bool),
    }


def _shared_facts(defects: pd.DataFrame, welds_m: Floats, depth_pct: Floats) -> Facts:
    boxes, relation = _boxes(defects), defects.get("seam_relation", pd.Series(None, defects.index, dtype="str"))
    at_weld = is_at_weld(boxes, welds_m, floats(defects["weld_offset_m"])) | _is_true(defects["is_said_on_weld"])
    has_unread_words = defects["unread_words"].notna().to_numpy()
    is_on_other_weld = relation.isin(["unclear"]).to_numpy() & ~(at_weld & (len(welds_m) > 0))
    is_seam_open = (defects["is_at_seam"].isna() & ~defects["pipe_type"].isin(["seamless"])).to_numpy()
    said = {
        name: _is_true(defects[name]) for name in ("is_at_seam", "is_at_crossing", "has_gouge", "has_crack", "has_dent")
    }
    return (
        pipe_facts(defects)
        | said
        | {
            "has_unread_words": has_unread_words,
            "may_be_said_on_seam": is_seam_open & (has_unread_words | is_on_other_weld),
            "is_said_selective": relation.isin(["selective"]).to_numpy(),
            "depth_pct": depth_pct,
            "depth_with_tolerance_pct": depth_pct + np.nan_to_num(floats(defects["depth_tolerance_pct"])),
            "width_deg": np.where(boxes.width_deg > 0, boxes.width_deg, np.nan),
            "has_stress_riser": said["has_dent"],  # of its dent, loss or a crack is the riser
            "has_vintage_seam": ~defects["pipe_type"].isin(_MODERN_SEAMS).to_numpy(),
            "is_on_top": is_on_top(boxes),
            "is_at_weld": at_weld,
        }
    )


def _boxes(defects: pd.DataFrame) -> Boxes:
    width_deg = np.nan_to_num(floats(defects["width_mm"]) / (np.pi * floats(defects["diameter_mm"]))) * 360
    return Boxes(floats(defects["distance_m"]), end_of(defects), floats(defects["clock_deg"]), width_deg)


def _is_true(column: pd.Series) -> Bools:
    return floats(column) == 1
