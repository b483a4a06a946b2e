"""One pipe's random inputs and limit state, for plate or for a weld, and their solution by a general solver.

The limit states follow Bryla, Ardillon, Dumas and Dutfoy-Lebrun (2022), Lambda Mu 23.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from engine.arrays import Floats
from engine.fracture.assessment import Assessment, OtherStresses, Steel
from engine.fracture.diagrams import level_1
from engine.fracture.flaw import Flaw
from engine.penstock.pipe import Penstock, Scatter, Weld
from engine.penstock.plate import FLOW_CAP
from engine.penstock.probabilities import Probabilities, Solution, given_survival
from engine.reliability.problem import Problem, Result, Values
from engine.reliability.variables import Variable

WithWall = Callable[[Floats], list[Assessment]]

VARIABLES = ("oversize", "loss", "tensile", "yield_offset", "toughness", "flaw_height")

_LEAST_WALL_MM = 1e-3
_LEAST_STRENGTH_MPA = 1.0
_RARE = 0.1


def material_variables(pipe: Penstock, weld: Weld | None) -> dict[str, Variable]:
    """Every random input but those of the wall. `yield_offset` is drawn as the shortfall, its opposite."""
    variables = {"tensile": _variable(pipe.steel.tensile_mpa), "yield_offset": _variable(pipe.steel.shortfall_mpa)}
    if weld is not None:
        variables["toughness"] = Variable.with_cov("weibull", float(weld.toughness), float(weld.toughness_cov))
        variables["flaw_height"] = Variable.uniform(0.0, float(weld.height_mm))
    return variables


def weld_assessments(pipe: Penstock, weld: Weld, material: Values) -> WithWall:
    """The flaw on the option 1 diagram, as a function of the wall. The weld fails if any assessment does.

    A surface flaw is inside, under pressure. An embedded one that comes too near a surface must hold as a surface
    flaw too. That alone can be the milder case, and a thinner wall would then mend a weld that had failed.
    """
    yield_mpa, tensile_mpa = _strengths(pipe, material)
    diagram = level_1(yield_mpa, tensile_mpa, plateau=str(weld.plateau))
    steel = Steel(yield_mpa, tensile_mpa, material["toughness"], diagram)
    stresses = OtherStresses(is_internal=True, secondary_mpa=weld.residual_share * yield_mpa)

    def with_wall(wall_mm: Floats) -> list[Assessment]:
        ligament_mm = weld.is_embedded * weld.ligament_share * np.maximum(wall_mm - material["flaw_height"], 0.0)
        sizes = material["flaw_height"], weld.length_mm, wall_mm, weld.diameter_mm, ligament_mm
        flaws = [Flaw(*sizes, reference_factor=weld.reference_factor)]
        if weld.is_embedded and flaws[0].is_beyond_range.any():
            flaws.append(flaws[0].idealised())
        return [Assessment(flaw, steel, stresses) for flaw in flaws]

    return with_wall


def solved_by(solve: Callable[[Problem], Result], pipe: Penstock, weld: Weld | None) -> Solution:
    """One pipe's probabilities, each an event of its own for a general solver."""
    before, after, test = (partial(_margin, pipe, weld, years) for years in (pipe.years, pipe.years + 1, None))
    variables = {
        **material_variables(pipe, weld),
        "oversize": _variable(pipe.wall.oversize_mm),
        "loss": _variable(pipe.wall.loss_mm),
    }
    results: list[Result] = []

    def probability(fails: Callable[[Values], Floats] | None, *holds: Callable[[Values], Floats]) -> Floats:
        def margins(values: Values) -> list[Floats]:
            return ([fails(values)] if fails else []) + [-margin(values) for margin in holds]

        results.append(solve(Problem(variables, margins, "intersection")))
        return np.array([results[-1].probability])

    def annual(increment: Floats, failure: Floats, *holds: Callable[[Values], Floats]) -> Floats:
        return given_survival(increment, probability(None, *holds) if failure[0] > _RARE else 1 - failure)

    cumulative = probability(before)
    increment = probability(after, before) if pipe.wall.rate_mm_per_year else np.zeros(1)
    tested = untested = annual(increment, cumulative, before)
    importance = results[1 if pipe.wall.rate_mm_per_year else 0].importance
    if pipe.test_load and pipe.wall.rate_mm_per_year:
        # The sum overstates the chance of either failure, by no more than the smaller: that is cautious.
        tested_increment, importance = probability(after, before, test), results[-1].importance
        tested = annual(tested_increment, cumulative + probability(test), before, test)
    cov = max((result.cov for result in results if not math.isnan(result.cov)), default=math.nan)
    shortcoming = next((result.note or "not converged" for result in results if not result.converged), "")
    return Solution(Probabilities(cumulative, increment, untested, tested), cov, shortcoming, importance)


def _margin(pipe: Penstock, weld: Weld | None, years: Floats | None, values: Values) -> Floats:
    """G in service, so many years after the survey; or under the test, if None."""
    wall_mm, load = pipe.wall.nominal_mm + values["oversize"], pipe.test_load
    if years is not None:
        wall_mm, load = wall_mm - values["loss"] - pipe.wall.rate_mm_per_year * years, pipe.load
    wall_mm = np.maximum(wall_mm, _LEAST_WALL_MM)
    if weld is not None:
        assessments = weld_assessments(pipe, weld, values)(wall_mm)
        return np.array([margin for each in assessments for margin in each.margins(load / wall_mm)], float).min(axis=0)
    yield_mpa, tensile_mpa = _strengths(pipe, values)
    return np.minimum((yield_mpa + tensile_mpa) / 2, FLOW_CAP * tensile_mpa) * wall_mm / load - 1


def _strengths(pipe: Penstock, values: Values) -> tuple[Floats, Floats]:
    yield_mpa = pipe.steel.yield_slope * values["tensile"] - values["yield_offset"]
    return np.maximum(yield_mpa, _LEAST_STRENGTH_MPA), np.maximum(values["tensile"], _LEAST_STRENGTH_MPA)


def _variable(scatter: Scatter) -> Variable:
    return Variable("lognormal" if scatter.is_log else "normal", float(scatter.mean), float(scatter.sd))
