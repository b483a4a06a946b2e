"""Response rules: the conditions that set a deadline for a dig."""

import datetime
from functools import cache
from typing import Literal, Self

from pydantic import Field, model_validator

from config.packaged import packaged
from config.section import Section

RuleSetName = Literal["default", "us-gas-hca", "us-gas", "us-liquid-hca"]

Measure = Literal[
    "depth_pct",
    "depth_with_tolerance_pct",
    "erf",
    "cluster_erf",
    "pressure_ratio",
    "cluster_pressure_ratio",
    "pressure_ratio_with_tolerance",
    "cluster_pressure_ratio_with_tolerance",
    "cluster_erf_with_tolerance",
    "seam_pressure_ratio",
    "seam_pressure_ratio_as_measured",
    "width_deg",
    "dent_strain_pct",
    "dent_depth_pct",
    "dent_depth_mm",
    "diameter_mm",
    "location_class",
]
Flag = Literal[
    "is_on_top",
    "is_at_weld",
    "is_at_seam",
    "is_at_crossing",
    "has_vintage_seam",
    "has_stress_riser",
    "has_gouge",
    "has_crack",
    "has_unread_words",
    "is_said_selective",
    "is_unsized",
    "is_strain_unknown",
]


class Rule(Section):
    """[[response.rules]]: a condition and its deadline. It applies where all of its tests hold."""

    name: str = Field(min_length=1, description="Becomes `rule` in the tables.")
    kind: Literal["metal_loss", "dent", "crack", "other"] = Field(
        description="What it applies to. `other`: anomalies that no model assesses."
    )
    response: Literal["immediate", "scheduled", "monitored"] = Field(
        description="The verdict. All three mean a dig, and one that is due at once is immediate."
    )
    within_days: int = Field(0, ge=0, le=36_500, description="Days from discovery to the deadline.")
    ratio_lost_per_year: float | None = Field(
        None, gt=0, description="Adds the years in which the pressure ratio would fall to 1.1 at this pace."
    )
    above: dict[Measure, float] = Field({}, description="Measures that must be above a value.")
    at_least: dict[Measure, float] = Field({}, description="Measures that must reach a value.")
    below: dict[Measure, float] = Field({}, description="Measures that must be below a value.")
    at_most: dict[Measure, float] = Field({}, description="Measures that must not pass a value.")
    flags: tuple[Flag, ...] = Field((), description="Flags that must be true.")

    @model_validator(mode="after")
    def _immediate_means_now(self) -> Self:
        if self.response == "immediate" and (self.within_days or self.ratio_lost_per_year):
            raise ValueError("an immediate rule allows no delay. Make it scheduled, or leave the delay out")
        return self


class GrowthRule(Section):
    """Digs what is expected to meet one of its set's rules with a fixed deadline before the next survey."""

    name: str
    least_days: int


class RuleSet(Section):
    """A packaged set of rules."""

    version: int
    follows: str
    dated: datetime.date | None = None
    not_applied: str | None = None
    reinspection_years: int
    bounds_seam_toughness: bool = False  # by 49 CFR 192.712(e)(2)
    growth: GrowthRule | None = None
    rules: tuple[Rule, ...]


@cache
def rule_set(name: RuleSetName) -> RuleSet:
    return RuleSet.model_validate(packaged(f"rules/{name}"))
