"""Clusters, each as one defect."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.arrays import Floats, Ints
from engine.burst.profiles import EquivalentDefect, weakest_of_boxes
from engine.corrosion.metal_loss import MetalLoss

_PIPE = ["wall_mm", "smys_mpa", "smts_mpa"]
_DEPTHS = ["depth_pct", "depth_mean_pct", "cautious_depth_pct"]
_GREATEST = [*_DEPTHS, "rate_mm_per_year", "assessed_length_mm", "maop_mpa", "diameter_mm", "length_sd_mm"]
_READ = [
    *(*_PIPE, *_GREATEST, "cluster_id", "distance_m", "length_mm"),
    *("depth_tolerance_pct", "depth_mean_sd_pct", "rate_basis", "rate_cov"),
]


@dataclass(frozen=True)
class Clusters:
    loss: MetalLoss  # a row per cluster
    members: Ints  # the positions of the anomalies that are in one, and not repaired
    cluster: Ints  # each such member's row of ``loss``

    def on_anomalies(self, values: Floats, count: int, otherwise: float) -> Floats:
        """Each of ``count`` anomalies' cluster's value."""
        spread = np.full(count, otherwise)
        spread[self.members] = values[self.cluster]
        return spread

    def least(self, of_anomalies: Floats) -> Floats:
        """The least value among each cluster's members."""
        least = np.full(len(self.loss.rows), np.inf)
        np.minimum.at(least, self.cluster, of_anomalies[self.members])
        return least


def clusters_of(anomalies: MetalLoss, listed: pd.DataFrame, *, by_area: bool) -> Clusters:
    """Each cluster has its weakest member's pipe, its deepest member's depth and its fastest member's rate.

    Where the interaction rule or the effective area averages the depth, the estimates of depth shrink in proportion.
    """
    is_member = anomalies.rows["cluster_id"].notna() & ~anomalies.rows["is_repaired"]
    members = np.flatnonzero(is_member.to_numpy() & (anomalies["assessed_length_mm"] > 0))
    rows = anomalies.rows.filter(_READ).iloc[members].reset_index(drop=True)
    cluster, ids = pd.factorize(rows["cluster_id"])
    groups = rows.groupby(cluster)

    def of_greatest(by: str, column: str) -> np.ndarray:
        return rows[column].to_numpy()[groups[by].idxmax().to_numpy(dtype=int)]

    merged = groups[_PIPE].min().join(groups[_GREATEST].max())
    merged = merged.assign(
        depth_tolerance_pct=of_greatest("depth_pct", "depth_tolerance_pct"),
        depth_mean_sd_pct=of_greatest("depth_mean_pct", "depth_mean_sd_pct"),
        rate_basis=of_greatest("rate_mm_per_year", "rate_basis"),
        rate_cov=of_greatest("rate_mm_per_year", "rate_cov"),
    )
    size = _effective_size(rows, cluster, merged) if by_area else _listed_size(listed, ids, rows, cluster)
    merged[_DEPTHS] = merged[_DEPTHS].mul(size.depth_pct / np.maximum(merged["depth_pct"], 1e-9), axis=0)
    merged["assessed_length_mm"] = size.length_mm
    loss = MetalLoss(anomalies.basis, merged, "effective_area" if by_area else anomalies.method)
    return Clusters(loss, members, cluster.astype(np.int64))


def _listed_size(listed: pd.DataFrame, ids: pd.Index, rows: pd.DataFrame, cluster: Ints) -> EquivalentDefect:
    """As the interaction rule has it, but no shorter than a length that stands in for a member's."""
    listed = listed.set_index("cluster_id").loc[ids]
    stand_in = rows["assessed_length_mm"].where(rows["assessed_length_mm"] != rows["length_mm"]).groupby(cluster).max()
    length = np.fmax(listed["length_mm"].to_numpy(dtype=float), stand_in.to_numpy(dtype=float))
    return EquivalentDefect(length, listed["depth_pct"].to_numpy(dtype=float))


def _effective_size(rows: pd.DataFrame, cluster: Ints, merged: pd.DataFrame) -> EquivalentDefect:
    start_m, length, depth = rows[["distance_m", "assessed_length_mm", "depth_pct"]].to_numpy(dtype=float).T
    diameter, wall = merged[["diameter_mm", "wall_mm"]].to_numpy(dtype=float).T
    return weakest_of_boxes(cluster, 1e3 * start_m, length, depth, diameter, wall)
