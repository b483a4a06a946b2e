"""The defects that a cluster may fail as, given its members' uncertain depths and rates."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.arrays import Floats, Ints, floats, gathered
from engine.burst.models import BurstModel
from engine.burst.profiles import weakest_stretches
from engine.corrosion.clusters import Clusters
from engine.corrosion.defects import Defects
from engine.corrosion.kernel import GrowthLaws
from engine.growth.estimates import DEPTH, SLICE_WEIGHTS, covariances, grown, ratio
from engine.interaction.clusters import depths_with_opposite_loss, overlapping_parts

_TELLING_YEARS, _TELLING_SDS = 3.0, 2.0
_DEEPEST_PCT = (45.0, 62.0, 76.0, 87.0, 96.0)  # that a cluster's deepest member may have reached when it fails


class Shapes(NamedTuple):
    """A cluster has one or more."""

    cluster: Ints
    length_mm: Floats
    depth_mm: Floats  # as expected at the survey
    profile_share: Floats
    laws: GrowthLaws

    def of(self, clusters: Defects) -> Defects:
        """A pressure test proves less of a shape that is shallower than its cluster."""
        own = clusters[self.cluster]
        tested_mm = own.test_depth_mm * np.minimum(ratio(self.depth_mm, own.depth_mm), 1.0)
        return replace(own, length_mm=self.length_mm, profile_share=self.profile_share, test_depth_mm=tested_mm)


class Members(NamedTuple):
    rows: pd.DataFrame
    slices: Floats
    profile_share: Floats
    rule: str  # of interaction

    def telling_depths(self) -> Floats:
        """About the depth at which each would be failing, if it failed soon."""
        soon = grown(self.slices, _TELLING_YEARS)
        return np.clip(soon[:, DEPTH] @ SLICE_WEIGHTS + _TELLING_SDS * np.sqrt(covariances(soon)[0]), 1.0, 100.0)

    @property
    def slices_mm(self) -> Floats:
        return self.slices * floats(self.rows["wall_mm"])[:, None, None] / 100

    def shares(self, *, adds_opposite: bool) -> Floats:
        """The depth that each gives the burst model, over its own."""
        if not adds_opposite or self.rows["surface"].nunique() < 2:
            return self.profile_share
        depth_pct = self.telling_depths()
        rows = self.rows.assign(depth_pct=depth_pct * self.profile_share, length_mm=self.rows["assessed_length_mm"])
        return depths_with_opposite_loss(rows, self.rule) / depth_pct


def envelopes(clusters: Clusters, members: Members) -> Shapes:
    """Under a box rule, a cluster is as deep as whichever of its members is the deepest."""
    cluster, depth_pct = clusters.cluster, members.telling_depths()
    order, pits = np.argsort(cluster, kind="stable"), np.bincount(cluster)
    share = _greatest(depth_pct * members.shares(adds_opposite=True), cluster) / _greatest(depth_pct, cluster)
    laws = GrowthLaws(members.slices_mm[order], np.cumsum(pits) - pits, pits)
    depth_mm = _greatest(members.slices_mm[:, DEPTH] @ SLICE_WEIGHTS, cluster)
    return Shapes(np.arange(len(pits)), clusters.loss["assessed_length_mm"], depth_mm, share, laws)


def stretches(clusters: Clusters, members: Members, model: BurstModel, *, is_by_area: bool) -> Shapes:
    """By effective area or DNV's rule, the stretches that may be the weakest, each as deep as its members' mean.

    Which one governs depends on depths that are not known. So each member is assessed alone, and so is each stretch
    that is the weakest at some stage of growth. Neighbours are taken to be deep or fast together.
    """
    cluster, count, pipe = clusters.cluster, len(clusters.loss.rows), clusters.loss.pipe
    start_mm = 1e3 * floats(members.rows["distance_m"])
    end_mm = start_mm + floats(members.rows["assessed_length_mm"])
    if not is_by_area:
        part = overlapping_parts(cluster, start_mm, end_mm)
        start_mm, end_mm = -_greatest(-start_mm, part)[part], _greatest(end_mm, part)[part]
    share, slices_mm = members.shares(adds_opposite=not is_by_area), members.slices_mm.reshape(len(cluster), -1)
    depth_pct = members.telling_depths()
    profile = share * depth_pct / _greatest(depth_pct, cluster)[cluster]
    owners, lengths, laws = [cluster], [end_mm - start_mm], [slices_mm * share[:, None]]
    for deepest_pct in _DEEPEST_PCT:
        weakest, weight = weakest_stretches(
            cluster, start_mm, end_mm - start_mm, deepest_pct * profile, (pipe.diameter_mm, pipe.wall_mm), model
        )
        owners.append(np.arange(count))
        lengths.append(weakest.length_mm)
        laws.append(gathered(slices_mm * (weight * share)[:, None], cluster, count))
    owner, length_mm = np.concatenate(owners), np.concatenate(lengths)
    law = np.concatenate(laws).reshape(-1, *members.slices.shape[1:])
    depth_mm = law[:, DEPTH] @ SLICE_WEIGHTS
    kept = np.unique(np.column_stack([owner, length_mm, depth_mm]).round(6), axis=0, return_index=True)[1]
    return Shapes(owner[kept], length_mm[kept], depth_mm[kept], np.ones(len(kept)), GrowthLaws.one_each(law[kept]))


def _greatest(values: Floats, group: Ints) -> Floats:
    greatest = np.full(group.max() + 1, -np.inf)
    np.maximum.at(greatest, group, values)
    return greatest
