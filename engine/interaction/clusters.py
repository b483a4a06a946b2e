"""Clusters of interacting anomalies, each as one equivalent defect."""

import numpy as np
import pandas as pd

from engine.arrays import Floats, Ints, floats
from engine.burst.models import BURST_MODELS, length_parameter
from engine.interaction.rules import interacting_pairs
from engine.matching.assignment import linked_groups

BOX_COLUMNS = ["distance_m", "length_mm", "clock_deg", "width_mm", "depth_pct", "surface", "diameter_mm", "wall_mm"]


def find_clusters(anomalies: pd.DataFrame, rule: str) -> tuple[pd.Series, pd.DataFrame]:
    """The cluster number of each anomaly that has one, and by that number each cluster's equivalent defect.

    That has ``start_m``, ``length_mm``, ``depth_pct``, ``members``, and the label of its ``deepest`` member. Under a
    box rule it is the envelope, as deep as that member. Under DNV-RP-F101 it is the weakest run of members.
    Under either, loss that overlaps on opposite surfaces adds up.
    """
    pairs = interacting_pairs(anomalies, rule)
    group = linked_groups(pairs["one"].to_numpy(), pairs["other"].to_numpy(), len(anomalies))
    boxes = _boxes(anomalies, group, pairs)
    members = boxes[np.bincount(group)[group] > 1].sort_values(["cluster", "start_mm"], kind="stable")
    defects = _weakest_runs(members) if rule == "dnv" else _envelopes(members, members["cluster"])
    bounds = defects.loc[members["cluster"], ["start_mm", "end_mm"]].to_numpy()
    governing = members[members["start_mm"].between(bounds[:, 0], bounds[:, 1])]
    return members["cluster"], pd.DataFrame(
        {
            "start_m": defects["start_mm"] / 1e3,
            "length_mm": defects["end_mm"] - defects["start_mm"],
            "depth_pct": defects["depth_pct"],
            "members": members.groupby("cluster").size(),
            "deepest": governing.groupby("cluster")["depth_pct"].idxmax(),
        }
    )


def depths_with_opposite_loss(members: pd.DataFrame, rule: str) -> Floats:
    """Of clusters already formed, at any depths of their members."""
    return _with_opposite_loss(members, interacting_pairs(members, rule))


def overlapping_parts(cluster: Ints, start_mm: Floats, end_mm: Floats) -> Ints:
    """A number for each set of members whose projections on the axis overlap. DNV-RP-F101 takes each set as one."""
    order = np.lexsort((start_mm, cluster))
    reached_mm = pd.Series(end_mm[order]).groupby(cluster[order]).cummax().groupby(cluster[order]).shift()
    return np.cumsum(~(start_mm[order] < reached_mm.to_numpy() - 1e-4))[np.argsort(order)]


def _boxes(anomalies: pd.DataFrame, cluster: Ints, pairs: pd.DataFrame) -> pd.DataFrame:
    return anomalies[["diameter_mm", "wall_mm"]].assign(
        cluster=cluster,
        depth_pct=_with_opposite_loss(anomalies, pairs),
        start_mm=1e3 * anomalies["distance_m"],
        end_mm=1e3 * anomalies["distance_m"] + anomalies["length_mm"],
    )


def _with_opposite_loss(anomalies: pd.DataFrame, pairs: pd.DataFrame) -> Floats:
    """Internal and external loss at one spot add up."""
    side = floats(anomalies["surface"] == "external") - floats(anomalies["surface"] == "internal")
    facing = pairs[pairs["overlaps"] & (side[pairs["one"]] * side[pairs["other"]] < 0)]
    depth_pct, opposite_pct = anomalies["depth_pct"].to_numpy(), np.zeros(len(anomalies))
    np.maximum.at(opposite_pct, facing["one"].to_numpy(), depth_pct[facing["other"]])
    return np.minimum(depth_pct + opposite_pct, 100.0)


def _envelopes(boxes: pd.DataFrame, by: pd.Series) -> pd.DataFrame:
    return boxes.groupby(by).agg(
        {
            "cluster": "min",
            "start_mm": "min",
            "end_mm": "max",
            "depth_pct": "max",
            "diameter_mm": "max",
            "wall_mm": "min",
        }
    )


def _weakest_runs(members: pd.DataFrame) -> pd.DataFrame:
    """Of all runs of two or more neighbours along the axis, the one of least capacity.

    Members whose projections on the axis overlap first become one, as deep as the deepest. A run's length includes
    its gaps, and its depth is sum(d_i L_i) / length.
    """
    places = (members[name].to_numpy() for name in ("cluster", "start_mm", "end_mm"))
    part = pd.Series(overlapping_parts(*places), members.index)
    parts = _envelopes(members, part)
    cluster, start_mm, end_mm = (parts[name].to_numpy() for name in ("cluster", "start_mm", "end_mm"))
    areas = np.r_[0.0, np.cumsum(parts["depth_pct"].to_numpy() * (end_mm - start_mm))]
    per_mm2 = length_parameter(parts["diameter_mm"].to_numpy(), parts["wall_mm"].to_numpy(), 1.0)

    # For each part, the weakest run that starts with it. Alone it is a run only if it holds several members.
    depth_pct, last = parts["depth_pct"].to_numpy(copy=True), np.arange(len(parts))
    remaining = BURST_MODELS["dnv"].remaining_strength
    least = np.where(
        part.groupby(part).size() > 1, remaining(depth_pct / 100, per_mm2 * (end_mm - start_mm) ** 2), np.inf
    )
    first, span = np.arange(len(parts)), 1
    while len(first := first[np.r_[cluster, -1][first + span] == cluster[first]]):
        length_mm = np.maximum(end_mm[first + span] - start_mm[first], 1e-6)
        mean_pct = (areas[first + span + 1] - areas[first]) / length_mm
        strength = remaining(mean_pct / 100, per_mm2[first] * length_mm**2)
        is_weaker = strength < least[first]
        weaker = first[is_weaker]
        least[weaker], depth_pct[weaker], last[weaker] = strength[is_weaker], mean_pct[is_weaker], weaker + span
        span += 1
    runs = parts.assign(end_mm=end_mm[last], depth_pct=depth_pct, strength=least)
    return runs.sort_values("strength", kind="stable").drop_duplicates("cluster").set_index("cluster").sort_index()
