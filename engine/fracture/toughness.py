"""Fracture toughness from other tests, and its scatter.

The Charpy correlations and the Weibull law, which is Wallin's master curve, are in the manner of BS 7910, as public
implementations give them.
"""

import numpy as np

from engine.arrays import Floats
from engine.fracture.diagrams import STEEL_MODULUS_MPA, Numbers

LOWER_BOUND_PROBABILITY = 0.05

_LEAST_TOUGHNESS = 20.0


def from_charpy(energy_j: Numbers, wall_mm: Numbers) -> Floats:
    """A lower bound for ferritic steel: (12 Cv^(1/2) - 20) (25 / t)^(1/4) + 20, and at most the upper shelf's
    0.54 Cv + 55. The energy is that of a full-size specimen at the service temperature. Below 3 J, it is the
    lower shelf's 20."""
    return np.clip(in_transition(energy_j, wall_mm), _LEAST_TOUGHNESS, 0.54 * energy_j + 55)


def in_transition(energy_j: Numbers, wall_mm: Numbers) -> Floats:
    """The Charpy correlation of the transition range, without the cap of the upper shelf."""
    return (12 * np.sqrt(energy_j) - _LEAST_TOUGHNESS) * (25 / wall_mm) ** 0.25 + _LEAST_TOUGHNESS


def from_crack_tip_opening(ctod_mm: Numbers, yield_mpa: Numbers, modulus_mpa: Numbers = STEEL_MODULUS_MPA) -> Floats:
    """K = (E Re delta)^(1/2), with delta in metres (Jallouf 2006)."""
    return np.sqrt(modulus_mpa * yield_mpa * ctod_mm / 1000)


def best_known(
    toughness: Numbers,
    ctod_mm: Numbers,
    charpy_j: Numbers,
    yield_mpa: Numbers,
    wall_mm: Numbers,
    modulus_mpa: Numbers = STEEL_MODULUS_MPA,
) -> Floats:
    """The first of toughness, crack-tip opening and Charpy energy that is not NaN, as a toughness."""
    opening = from_crack_tip_opening(ctod_mm, yield_mpa, modulus_mpa)
    converted = np.where(np.isnan(ctod_mm), from_charpy(charpy_j, wall_mm), opening)
    return np.where(np.isnan(toughness), converted, toughness)


def probability_below(toughness: Numbers, lower_bound: Numbers, shape: float) -> Floats:
    """A Weibull law that starts at 20 MPa m^0.5 and has ``lower_bound`` as its 5 % quantile.

    A shape of 4 is the scatter of cleavage in the transition range. Upper-shelf tests scatter less.
    """
    start = np.minimum(_LEAST_TOUGHNESS, 0.9 * lower_bound)
    scaled = np.maximum(toughness - start, 0.0) / (lower_bound - start)
    return -np.expm1(np.log1p(-LOWER_BOUND_PROBABILITY) * scaled**shape)
