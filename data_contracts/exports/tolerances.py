"""The tool's sizing tolerances on each row."""

from statistics import NormalDist

import numpy as np
import pandas as pd

from config.survey import Export
from data_contracts.readers.grid import Floats

_WIDEST = 100.0  # % or mm. Beyond it, as at zero, a cell stands for "not stated"


def with_tolerances(rows: pd.DataFrame, export: Export) -> pd.DataFrame:
    """The row's own tolerances, or else the tool's, and their standard deviations.

    sd = tolerance / z, where z is the normal quantile of (1 + certainty) / 2. A tolerance given as a length applies to
    the wall as well as to the depth, so the sd of their ratio is larger by the root of 2 (DNV-RP-F101).
    """
    tool = export.specification
    z = NormalDist().inv_cdf((1 + export.certainty) / 2)
    wall, has_depth = rows["wall_mm"].to_numpy(), rows["depth_pct"].notna().to_numpy()
    share, length, of_length = (
        _stated(rows[name].to_numpy()) for name in ("depth_tolerance_pct", "depth_tolerance_mm", "length_tolerance_mm")
    )
    is_absolute = np.isnan(share) & (~np.isnan(length) | (tool.depth_tolerance.unit == "mm"))
    own = np.where(np.isnan(share), 100 * length / wall, share)
    tolerance = np.where(has_depth, np.where(np.isnan(own), tool.depth_tolerance.percent_of(wall), own), np.nan)
    of_length = np.where(np.isnan(of_length), tool.length_tolerance_mm, of_length)
    spreads = {
        "depth_sd_pct": tolerance / z * np.where(is_absolute, np.sqrt(2), 1),
        "length_sd_mm": np.where(has_depth & rows["length_mm"].notna(), of_length / z, np.nan),
    }
    stated = {name: np.where(rows[name].isna(), spreads[name], rows[name]) for name in spreads if name in rows}
    return rows.assign(depth_tolerance_pct=tolerance, **(spreads | stated))


def _stated(tolerances: Floats) -> Floats:
    sizes = np.abs(tolerances)
    return np.where((sizes > 0) & (sizes <= _WIDEST), sizes, np.nan)
