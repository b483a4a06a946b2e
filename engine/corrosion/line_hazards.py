"""Yearly hazards of a line's metal loss, reported or not. Arrays are (row, mode, year), by ``MODES``."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.arrays import Bools, Floats
from engine.burst.models import BurstModel, burst_model
from engine.corrosion.cluster_shapes import Members, envelopes, stretches
from engine.corrosion.clusters import Clusters
from engine.corrosion.defects import MODES, Defects
from engine.corrosion.hazards import new_defect_hazards, with_clusters, worst_of, yearly_hazards
from engine.corrosion.kernel import GrowthLaws, failure_probabilities
from engine.corrosion.metal_loss import Basis, MetalLoss
from engine.growth.estimates import ratio

_ROWS_AT_ONCE = 32_768  # bounds the working memory
_MODIFIED_B31G_SHARE, _LEAST_PROFILE_SHARE = 0.85, 0.3
_NEW_DEPTH_SD_PCT = 3.0  # new corrosion starts on a surface that is not quite even


class Risks(NamedTuple):
    hazards: Floats
    already: Floats  # the hazard of having failed before the first year, which the others take not to have happened


def reported_risks(
    anomalies: MetalLoss, clusters: Clusters, slices: Floats, rule: str, vendor_mpa: Floats | None = None
) -> Risks:
    """Of each anomaly, with its share of its cluster's. A repaired one has none.

    ``slices`` has each one's joint law of depth and rate, and ``rule`` is the interaction rule. With ``vendor_mpa``,
    the basis is the vendor's effective-area pressure where that is not NaN.
    """
    basis, rows = anomalies.basis, np.flatnonzero(~anomalies.rows["is_repaired"].to_numpy(dtype=bool))
    slices_mm, defects, together = (
        slices * anomalies["wall_mm"][:, None, None] / 100,
        anomalies.defects(),
        clusters.loss,
    )
    model, cluster_model, is_by_area = anomalies.pipe.model, together.pipe.model, together.method == "effective_area"
    cluster_defects = together.defects()
    if vendor_mpa is not None:
        model = cluster_model = burst_model("effective_area", basis.flow_stress)
        is_known, is_by_area = ~np.isnan(vendor_mpa), True
        defects = _on_profiles(defects, is_known, basis)
        defects = replace(
            defects, profile_share=_profile_shares(replace(anomalies, method="effective_area"), vendor_mpa)
        )
        cluster_defects = _on_profiles(cluster_defects, clusters.least(is_known.astype(float)) > 0, basis)
    hazards = np.zeros((len(slices), len(MODES), 1 + basis.years))
    hazards[rows] = _hazards(defects[rows], model, GrowthLaws.one_each(slices_mm[rows]), basis)
    if len(rows := clusters.members):
        own = anomalies.rows.iloc[rows].reset_index(drop=True)
        members = Members(own, slices[rows], defects.profile_share[rows], rule)
        if is_by_area or rule == "dnv":
            shapes = stretches(clusters, members, cluster_model, is_by_area=is_by_area)
        else:
            shapes = envelopes(clusters, members)
        as_one = worst_of(_hazards(shapes.of(cluster_defects), cluster_model, shapes.laws, basis), shapes.cluster)
        area = members.telling_depths() * anomalies["assessed_length_mm"][rows]
        hazards[rows] = with_clusters(hazards[rows], clusters.cluster, area, as_one)
    return Risks(hazards[:, :, 1:], hazards[:, :, 0].sum(axis=1))


def _hazards(defects: Defects, model: BurstModel, laws: GrowthLaws, basis: Basis) -> Floats:
    """That of having failed already, then each year's. Survival proves no more than the pressure that was held."""
    hazards = np.empty((len(defects), len(MODES), 1 + basis.years))
    held = min((basis.held_share or np.inf) / basis.scatter.pressure_bias, 1.0)
    for start in range(0, len(defects), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        some, their_laws = defects[rows], laws.take(rows)
        cumulative = failure_probabilities(some, model, basis.year_ends, their_laws)
        if held < 1:
            lately = replace(some, pressure_mpa=held * some.pressure_mpa)
            already = failure_probabilities(lately, model, basis.year_ends[:1], their_laws)
            # The modes compete, so a lower pressure can raise one of them. Only their sum is carried over.
            cumulative[:, :, :1] *= np.minimum(ratio(already.sum(axis=1), cumulative[:, :, :1].sum(axis=1)), 1)[:, None]
        hazards[rows, :, 1:] = yearly_hazards(cumulative)
        hazards[rows, :, :1] = yearly_hazards(np.concatenate([0 * cumulative[:, :, :1], cumulative[:, :, :1]], axis=2))
    return hazards


def _profile_shares(anomalies: MetalLoss, vendor_mpa: Floats) -> Floats:
    """The mean depth that gives the vendor's pressure, over the greatest. It is taken to hold as the pit deepens."""
    mean_pct = anomalies.pipe.critical_depth_pct(anomalies["assessed_length_mm"], np.nan_to_num(vendor_mpa), 100.0)
    share = np.clip(ratio(mean_pct, anomalies["depth_pct"]), _LEAST_PROFILE_SHARE, 1.0)
    return np.where(np.isnan(vendor_mpa), _MODIFIED_B31G_SHARE, share)


def _on_profiles(defects: Defects, is_known: Bools, basis: Basis) -> Defects:
    """With the error of a measured profile where there is one. The others come to modified B31G."""
    known, unknown = (basis.scatter.model_error(method) for method in ("measured_profile", "modified_b31g"))
    return replace(defects, **{name: np.where(is_known, known[name], unknown[name]) for name in known})


def unreported_hazards(anomalies: MetalLoss, populations: pd.DataFrame) -> Floats:
    """Of each population, given with its pipe: the anomalies that the survey missed, and those that start after it."""
    as_hidden = {
        "depth_mean_pct": populations["hidden_depth_pct"],
        "depth_mean_sd_pct": populations["hidden_depth_sd_pct"],
        "rate_mm_per_year": populations["hidden_rate_mm_per_year"],
    }
    hidden = anomalies.with_rows(populations.assign(**as_hidden))
    model, years = hidden.pipe.model, hidden.basis.year_ends
    each_hidden = yearly_hazards(failure_probabilities(hidden.defects(), model, years))

    new = hidden.with_rows(populations.assign(depth_mean_pct=0.0, depth_mean_sd_pct=_NEW_DEPTH_SD_PCT)).defects()
    by_age = failure_probabilities(replace(new, test_depth_mm=np.zeros(len(new))), model, np.append(0.0, years))
    from_new = new_defect_hazards(by_age[:, :, 0], by_age[:, :, 1:], hidden["new_per_year"])
    return hidden["hidden_count"][:, None, None] * each_hidden + from_new
