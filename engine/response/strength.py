"""What rules may ask of a defect that changes with its depth: as measured, or at any other depth."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple, Protocol, Self

import numpy as np
import pandas as pd

from engine.arrays import Floats, Ints, floats
from engine.burst.limits import Pipe
from engine.corrosion.clusters import Clusters
from engine.corrosion.metal_loss import MetalLoss
from engine.fracture.assessment import Assessment
from engine.fracture.cracks import CrackDefaults, assessment_of, at_tolerance, toughness_of
from engine.fracture.flaw import TOLERANCE_SDS
from engine.response.seams import is_selective

# Measures that rise as a defect deepens, and those that fall.
RISING = ("depth_pct", "depth_with_tolerance_pct", "erf", "cluster_erf", "cluster_erf_with_tolerance")
FALLING = (
    *("pressure_ratio", "cluster_pressure_ratio", "seam_pressure_ratio", "seam_pressure_ratio_as_measured"),
    *("pressure_ratio_with_tolerance", "cluster_pressure_ratio_with_tolerance"),
)

_MAX_ERF = 100.0  # a hole has no safe pressure


class Strength(Protocol):
    def measures(self, depth_pct: Floats, wanted: Collection[str]) -> dict[str, Floats]:
        """Those of ``wanted`` that change with depth, had the defects been reported at that depth."""


class _Sized(NamedTuple):
    """Metal loss that the anomalies at ``rows`` are judged by."""

    rows: Ints | slice
    pipe: Pipe
    depth_pct: Floats
    tolerance_pct: Floats
    length_mm: Floats
    length_tolerance_mm: Floats

    @classmethod
    def of(cls, loss: MetalLoss, taken: Ints | slice = slice(None), rows: Ints | slice = slice(None)) -> Self:
        depth, tolerance = loss["depth_pct"][taken], np.nan_to_num(loss["depth_tolerance_pct"][taken])
        longer_mm = TOLERANCE_SDS * np.nan_to_num(loss["length_sd_mm"][taken])
        return cls(rows, loss.pipe.take(taken), depth, tolerance, loss["assessed_length_mm"][taken], longer_mm)

    def burst_mpa(self, deeper_pct: Floats, with_tolerance: bool) -> Floats:
        depth_pct = self.depth_pct + deeper_pct[self.rows] + with_tolerance * self.tolerance_pct
        length_mm = self.length_mm + with_tolerance * self.length_tolerance_mm
        return self.pipe.burst_pressure(np.clip(depth_pct, 0.0, 100.0), length_mm)


@dataclass(frozen=True)
class LossStrength:
    """Anomalies, each with its cluster and that cluster's weakest member, which deepen with it."""

    own: _Sized
    companions: tuple[_Sized, ...]
    maop_mpa: Floats
    design_factor: Floats
    # The anomalies that are also judged as cracks: at their measured length, and with its tolerance.
    in_seam: tuple[Ints, Assessment, Assessment] | None = None

    @classmethod
    def of(cls, loss: MetalLoss, clusters: Clusters | None = None) -> Self:
        own, companions = _Sized.of(loss), []
        if clusters is not None and len(members := clusters.members):
            burst = pd.Series(own.burst_mpa(np.zeros(len(loss.rows)), True)[members], index=members)
            weakest = burst.groupby(clusters.cluster).idxmin().to_numpy(dtype=np.int64)[clusters.cluster]
            companions = [_Sized.of(clusters.loss, clusters.cluster, members), _Sized.of(loss, weakest, members)]
        return cls(own, tuple(companions), loss["maop_mpa"], loss["design_factor"])

    def with_seams(self, rows: pd.DataFrame, defaults: CrackDefaults, plateau: str) -> Self:
        """Selective corrosion of a seam is a surface crack of its size in the weld, by 49 CFR 192.712(d).

        ``rows`` has the columns that ``toughness_of`` takes.
        """
        places = np.flatnonzero(is_selective(rows) & (self.own.length_mm > 0))
        if not len(places):
            return self
        cracks = rows.iloc[places].assign(
            **{"ligament_mm": 0.0, "has_surfaced": False, "assessed_depth_mm": 1.0},
            assessed_length_mm=self.own.length_mm[places],
            residual_stress=defaults.weld_residual_stress,
        )
        cracks = cracks.assign(toughness_mpa_sqrt_m=toughness_of(cracks, defaults))
        longer = cracks.assign(assessed_length_mm=(self.own.length_mm + self.own.length_tolerance_mm)[places])
        return replace(self, in_seam=(places, assessment_of(cracks, plateau), assessment_of(longer, plateau)))

    def measures(self, depth_pct: Floats, wanted: Collection[str]) -> dict[str, Floats]:
        deeper_pct = depth_pct - self.own.depth_pct

        @cache
        def burst_mpa(in_cluster: bool, with_tolerance: bool) -> Floats:
            if not in_cluster:
                return self.own.burst_mpa(deeper_pct, with_tolerance)
            least = burst_mpa(False, with_tolerance).copy()
            for other in self.companions:
                least[other.rows] = np.fmin(least[other.rows], other.burst_mpa(deeper_pct, with_tolerance))
            return least

        def measure(name: str) -> Floats:
            with_tolerance = "with_tolerance" in name
            if name.startswith("depth"):
                return depth_pct + with_tolerance * self.own.tolerance_pct
            if name.startswith("seam"):
                return self._seam_failure_mpa(depth_pct, not name.endswith("as_measured")) / self.maop_mpa
            burst = burst_mpa(name.startswith("cluster"), with_tolerance)
            if name in FALLING:
                return burst / self.maop_mpa
            safe = self.own.pipe.model.safe_pressure(burst, self.design_factor)
            return self.maop_mpa / np.maximum(safe, self.maop_mpa / _MAX_ERF)

        return {name: measure(name) for name in (*RISING, *FALLING) if name in wanted}

    def _seam_failure_mpa(self, depth_pct: Floats, with_tolerance: bool) -> Floats:
        failure_mpa = np.full(len(depth_pct), np.nan)
        if self.in_seam:
            places, measured, longer = self.in_seam
            assessment = longer if with_tolerance else measured
            depth_pct = depth_pct + with_tolerance * self.own.tolerance_pct
            failure_mpa[places] = _deeper(assessment, depth_pct[places], from_mm=0.0).failure_pressure()
        return failure_mpa


@dataclass(frozen=True)
class CrackStrength:
    """Sized rows of `cracks`. A crack's depth includes that of any metal loss that it lies in."""

    cracks: pd.DataFrame
    plateau: str

    def measures(self, depth_pct: Floats, wanted: Collection[str]) -> dict[str, Floats]:
        deeper_pct = depth_pct - 100 * floats(self.cracks["assessed_depth_mm"] / self.cracks["wall_mm"])

        @cache
        def ratio(with_tolerance: bool) -> Floats:
            assessment = (at_tolerance if with_tolerance else assessment_of)(self.cracks, self.plateau)
            deeper = _deeper(assessment, deeper_pct, from_mm=assessment.flaw.depth_mm)
            return deeper.failure_pressure() / floats(self.cracks["maop_mpa"])

        return {
            "depth_pct": depth_pct,
            "depth_with_tolerance_pct": depth_pct + floats(self.cracks["depth_tolerance_pct"]),
            **{name: ratio("tolerance" in name) for name in FALLING if name in wanted and "seam" not in name},
        }


def _deeper(assessment: Assessment, by_pct: Floats, from_mm: Floats | float) -> Assessment:
    wall_mm = assessment.flaw.wall_mm
    return assessment.with_depth(np.clip(from_mm + by_pct / 100 * wall_mm, 1e-3, wall_mm))
