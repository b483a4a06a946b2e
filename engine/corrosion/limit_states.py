"""One defect's limit states, for the general solvers.

The three modes are in the manner of CSA Z662 Annex O, as secondary sources give it.
"""

from typing import Literal

import numpy as np

from engine.arrays import Floats
from engine.burst.models import BurstModel
from engine.corrosion.defects import TYPICAL_LOSS, Defects, log_sd
from engine.reliability.problem import Problem, Values
from engine.reliability.variables import Variable

Limit = Literal["burst", "leak", "any"]

INPUTS = ("depth", "length", "rate", "wall", "strength", "pressure", "model")
_NONE_LEFT = 1e-9


def defect_problem(defect: Defects, model: BurstModel, years: float, limit: Limit) -> Problem:
    """The probability that ``defects[i]`` has burst, has grown through the wall, or has done either, after some years.

    `strength` is the steel's as a share of its mean. No pressure test is credited.
    """
    one = {name: float(value) for name, value in vars(defect).items()}
    sd = max(float(log_sd(defect.model_cov)), 1e-12)  # of the model's error
    median = np.log(one["model_bias"]) - sd**2 / 2

    def depth_share(x: Values) -> Floats:
        return (x["depth"] + x["rate"] * years) / x["wall"]

    def leak(x: Values) -> Floats:
        return 1 - depth_share(x)

    def burst(x: Values) -> Floats:
        strengths = x["strength"] * one["yield_mpa"], x["strength"] * one["tensile_mpa"]
        length = np.maximum(x["length"], 0.0)
        depth_pct = 100 * one["profile_share"] * depth_share(x)
        capacity = model.pressure(one["diameter_mm"], x["wall"], depth_pct, length, *strengths)
        if one["model_gain"] or one["model_spread"]:
            sound = model.sound_pressure(one["diameter_mm"], x["wall"], model.flow_stress(*strengths))
            capacity = capacity * error_at(x["model"], -np.log(np.maximum(capacity / sound, _NONE_LEFT))) / x["model"]
        return (x["model"] * capacity - x["pressure"]) / one["pressure_mpa"]

    def error_at(typical: Floats, loss: Floats) -> Floats:
        """The model's error at a loss of strength, for the same deviate as a value at the typical loss."""
        widening = np.sqrt(1 + (one["model_spread"] / sd) ** 2 * (loss**2 - TYPICAL_LOSS**2))
        return np.exp(median + one["model_gain"] * (loss - TYPICAL_LOSS) + widening * (np.log(typical) - median))

    variables = {
        "depth": Variable("normal", one["depth_mm"], one["depth_sd_mm"]),
        "rate": Variable.with_cov("lognormal", one["rate_mm_per_year"], one["rate_cov"] if years else 0.0),
        "wall": Variable.with_cov("normal", one["wall_mm"], one["wall_cov"]),
    }
    if limit == "leak" or np.isnan(one["length_mm"]):
        return Problem(variables, leak)
    variables |= {
        "length": Variable("normal", one["length_mm"], one["length_sd_mm"]),
        "strength": Variable("lognormal", 1.0, one["strength_cov"]),
        "pressure": Variable.with_cov("normal", one["pressure_mpa"], one["pressure_cov"]),
        "model": Variable.with_cov("lognormal", one["model_bias"], one["model_cov"]),
    }
    return Problem(variables, burst if limit == "burst" else lambda x: (burst(x), leak(x)))
