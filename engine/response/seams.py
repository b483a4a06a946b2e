"""Whether a defect lies on the seam, and whether that seam is one of the brittle kinds."""

import numpy as np
import pandas as pd

from engine.arrays import Bools, floats
from engine.matching.shapes import is_groove

SEAM_COLUMNS = ("seam_relation", "seam_distance_mm", "seam_clock_deg", "clock_deg", "width_mm", "pipe_type")

_REACH_MM = 25.0  # for the error of two clock positions
_SOUND_SEAMS = ("seamless", "submerged_arc", "spiral")


def is_at_seam(rows: pd.DataFrame) -> pd.Series:
    """True if its words put it there or its box reaches the seam; null if nothing tells.

    The export's distance to the seam is preferred to the clock positions. The clock position of a spiral seam holds
    only at the girth weld, so it says nothing.
    """
    apart_deg = np.abs((floats(rows["clock_deg"]) - floats(rows["seam_clock_deg"]) + 180) % 360 - 180)
    by_clock_mm = apart_deg / 360 * np.pi * floats(rows["diameter_mm"]) - _REACH_MM
    by_clock_mm[rows["pipe_type"].isin(["spiral"]).to_numpy()] = np.nan
    apart_mm = floats(rows["seam_distance_mm"])
    gap_mm = np.where(np.isnan(apart_mm), by_clock_mm, apart_mm) - np.nan_to_num(floats(rows["width_mm"])) / 2
    is_seamless = rows["pipe_type"].isin(["seamless"])
    is_on = rows["seam_relation"].isin(["on", "selective"]) | ((gap_mm <= 0) & ~is_seamless)
    is_clear = rows["seam_relation"].isin(["clear"])
    return is_on.astype("boolean").where(is_on | is_seamless | is_clear | ~np.isnan(gap_mm))


def is_selective(loss: pd.DataFrame) -> Bools:
    """Metal loss that may prefer a bond line: said to, or on it and shaped like a groove along it.

    Pipe of unknown type may have such a seam, and loss of unknown width may be a groove.
    """
    width_mm = np.nan_to_num(floats(loss["width_mm"]))
    is_along = (floats(loss["is_at_seam"]) == 1) & is_groove(
        floats(loss["length_mm"]), width_mm, floats(loss["wall_mm"])
    )
    return ((loss["seam_relation"].isin(["selective"]) | is_along) & ~loss["pipe_type"].isin(_SOUND_SEAMS)).to_numpy()
