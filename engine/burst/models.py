"""Burst models. Each equation is here once, for deterministic results, the fleet kernel and the solvers alike.

Every model is the burst pressure of sound pipe times the share of it that a defect leaves. That share depends on the
depth ratio x = d / t and on the length parameter z = L^2 / (D t), for outside diameter D, wall t, depth d and axial
length L. All hold for blunt metal loss under internal pressure alone, in steel that fails by ductile collapse.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats

FlowStress = Callable[[Floats, Floats], Floats]  # of yield and tensile strength

TEN_KSI_MPA = 68.95
B31G_LONG_DEFECT = 20.0  # the length parameter beyond which a defect counts as endless

FLOW_STRESSES: dict[str, FlowStress] = {
    "yield_plus_10_ksi": lambda yield_mpa, tensile_mpa: yield_mpa + TEN_KSI_MPA,
    "1.1_yield": lambda yield_mpa, tensile_mpa: 1.1 * yield_mpa,
    "mean_of_yield_and_tensile": lambda yield_mpa, tensile_mpa: (yield_mpa + tensile_mpa) / 2,
}

_TINY = 1e-12  # keeps 0 / 0 out of a through-wall defect of no length


def length_parameter(diameter_mm: ArrayLike, wall_mm: ArrayLike, length_mm: ArrayLike) -> Floats:
    return np.square(length_mm) / np.multiply(diameter_mm, wall_mm)


def folias_factor(z: Floats) -> Floats:
    """M = sqrt(1 + 0.6275 z - 0.003375 z^2) up to z = 50, then 3.3 + 0.032 z (Kiefner and Vieth, 1989)."""
    short = np.minimum(z, 50.0)
    return np.where(z <= 50.0, np.sqrt(1 + 0.6275 * short - 0.003375 * short**2), 3.3 + 0.032 * z)


def _surface_flaw(area_ratio: Floats, bulging: Floats) -> Floats:
    """(1 - a) / (1 - a / M): the NG-18 form, for a share a of the wall's section lost."""
    return (1 - area_ratio) / (1 - area_ratio * ((1 - _TINY) / bulging))


def _b31g(x: Floats, z: Floats) -> Floats:
    """ASME B31G (1991): a parabola, a = 2x / 3, with M = sqrt(1 + 0.8 z). Beyond z = 20 it drops to 1 - x."""
    return np.where(z > B31G_LONG_DEFECT, 1 - x, _surface_flaw(2 / 3 * x, np.sqrt(1 + 0.8 * z)))


def _modified_b31g(x: Floats, z: Floats) -> Floats:
    """Kiefner and Vieth (1989): a = 0.85 x, with their Folias factor."""
    return _surface_flaw(0.85 * x, folias_factor(z))


def _effective_area(x: Floats, z: Floats) -> Floats:
    """Kiefner and Vieth (1989): a = x, where x is the mean depth over the stretch assessed."""
    return _surface_flaw(x, folias_factor(z))


def _dnv(x: Floats, z: Floats) -> Floats:
    """DNV-RP-F101 capacity, without safety factors: a = x, with M = sqrt(1 + 0.31 z)."""
    return _surface_flaw(x, np.sqrt(1 + 0.31 * z))


def _pcorrc(x: Floats, z: Floats) -> Floats:
    """Stephens and Leis (2000): 1 - x (1 - exp(-0.16 L / sqrt(D (t - d) / 2))). Some print 0.157, which gives more."""
    return 1 + x * np.expm1(-0.16 * np.sqrt(2 * z / np.maximum(1 - x, _TINY)))


def _shell92(x: Floats, z: Floats) -> Floats:
    """Ritchie and Last (1995): a = x, with M = sqrt(1 + 0.805 z)."""
    return _surface_flaw(x, np.sqrt(1 + 0.805 * z))


@dataclass(frozen=True)
class BurstModel:
    remaining_strength: Callable[[Floats, Floats], Floats]  # of x and z; never rises with either
    flow_stress: FlowStress
    max_depth_pct: float  # the end of its validity range
    uses_mean_diameter: bool = False
    safe_share: float = 1.0  # safe pressure = this x design factor x burst pressure
    drops_at: float | None = None  # a length parameter at which strength is discontinuous

    def sound_pressure(self, diameter_mm: ArrayLike, wall_mm: ArrayLike, flow_stress_mpa: ArrayLike) -> Floats:
        """The burst pressure of pipe with no defect, by Barlow's formula."""
        diameter = np.subtract(diameter_mm, wall_mm) if self.uses_mean_diameter else diameter_mm
        return 2 * np.multiply(wall_mm, flow_stress_mpa) / diameter

    def pressure(
        self,
        diameter_mm: ArrayLike,
        wall_mm: ArrayLike,
        depth_pct: ArrayLike,
        length_mm: ArrayLike,
        yield_mpa: ArrayLike,
        tensile_mpa: ArrayLike,
    ) -> Floats:
        """Burst pressure in MPa by the bare equation, whatever the depth. A null length gives a null."""
        flow_stress = self.flow_stress(np.asarray(yield_mpa, dtype=float), np.asarray(tensile_mpa, dtype=float))
        depth_ratio = np.minimum(np.maximum(np.asarray(depth_pct, dtype=float) / 100, 0.0), 1.0)
        share = self.remaining_strength(depth_ratio, length_parameter(diameter_mm, wall_mm, length_mm))
        return self.sound_pressure(diameter_mm, wall_mm, flow_stress) * share

    def safe_pressure(self, burst_mpa: ArrayLike, design_factor: ArrayLike) -> Floats:
        return self.safe_share * np.multiply(design_factor, burst_mpa)


BURST_MODELS = {
    "b31g": BurstModel(_b31g, FLOW_STRESSES["1.1_yield"], 80.0, drops_at=B31G_LONG_DEFECT),
    "modified_b31g": BurstModel(_modified_b31g, FLOW_STRESSES["yield_plus_10_ksi"], 80.0),
    "effective_area": BurstModel(_effective_area, FLOW_STRESSES["yield_plus_10_ksi"], 80.0),
    "dnv": BurstModel(_dnv, lambda _, tensile_mpa: tensile_mpa, 85.0, uses_mean_diameter=True, safe_share=0.9),
    "pcorrc": BurstModel(_pcorrc, lambda _, tensile_mpa: tensile_mpa, 80.0),
    "shell92": BurstModel(_shell92, lambda _, tensile_mpa: 0.9 * tensile_mpa, 85.0),
}


def burst_model(name: str, flow_stress: str | None = None) -> BurstModel:
    """A model with its own flow stress or, for one that is based on yield strength, another of ``FLOW_STRESSES``."""
    model = BURST_MODELS[name]
    if flow_stress is None or model.flow_stress not in FLOW_STRESSES.values():
        return model
    return replace(model, flow_stress=FLOW_STRESSES[flow_stress])


def rupture_pressure(
    diameter_mm: ArrayLike, wall_mm: ArrayLike, length_mm: ArrayLike, tensile_mpa: ArrayLike
) -> Floats:
    """The pressure at which a through-wall slit runs, 1.8 t UTS / (M D). A burst below it stays a leak.

    It is the through-wall form of Kiefner and others (1973), with a flow stress of 0.9 UTS.
    """
    bulging = folias_factor(length_parameter(diameter_mm, wall_mm, length_mm))
    return 1.8 * np.multiply(wall_mm, tensile_mpa) / np.multiply(bulging, diameter_mm)
