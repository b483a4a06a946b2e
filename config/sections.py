"""What varies along a line: its sections, and the pressure of a liquid."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from pydantic import Field, model_validator

from config.planning import CostStretch, SafetyClass
from config.rules import RuleSetName
from config.section import Section
from config.survey import PipeType
from config.units import Megapascals, Metres

# The table's columns that carry their unit in their name, with the key and the unit that each stands for.
_COLUMNS = {
    "start_m": ("start", "m"),
    "end_m": ("end", "m"),
    "maop_mpa": ("maop", "MPa"),
    "maop_elevation_m": ("maop_elevation", "m"),
}


class LineSection(CostStretch):
    """[[lines.sections]]: part of a line, by the latest survey's log distance. What it leaves out is the line's."""

    maop_mpa: Megapascals | None = Field(None, alias="maop", gt=0, description="Its MAOP.")
    maop_elevation_m: Metres | None = Field(None, alias="maop_elevation", description="As `liquid.maop_elevation`.")
    design_factor: float | None = Field(None, gt=0, le=1, description="Safe pressure over burst pressure.")
    location_class: int | None = Field(None, ge=1, le=4, description="Its class location.")
    rule_set: RuleSetName | None = Field(None, description="The packaged rules that apply in it.")
    safety_class: SafetyClass | None = Field(None, description="Sets its target, as `targets.safety_class` does.")
    pipe_type: PipeType | None = Field(None, description="How its pipe was made.")
    is_crossing: bool | None = Field(None, description="Another pipeline crosses it.")

    @model_validator(mode="before")
    @classmethod
    def _takes_the_tables_columns(cls, written: Any) -> Any:
        if not isinstance(written, dict):
            return written
        keys = dict(written)
        for column, (key, unit) in _COLUMNS.items():
            if isinstance(keys.get(column), int | float) and key not in keys:
                keys[key] = f"{keys.pop(column)} {unit}"
        return keys


class Liquid(Section):
    """[liquid]: makes the pressure follow the elevation that the surveys give."""

    density_kg_per_m3: float | None = Field(
        None, ge=300, le=2500, description="Of the heaviest product carried. Default: none, as for a gas."
    )
    maop_elevation_m: Metres | None = Field(
        None,
        alias="maop_elevation",
        description="The elevation at which the pressure is held to MAOP. Default: that of the line's start, with no "
        "credit for pipe that lies higher.",
    )


def section_clash(sections: Sequence[LineSection]) -> str | None:
    """Sections may overlap, as an HCA does a class location, but not where they disagree."""
    for name, field in LineSection.model_fields.items():
        given = [each for each in sections if getattr(each, name) is not None and name not in ("start_m", "end_m")]
        furthest = None
        for earlier, later in pairwise(sorted(given, key=lambda each: each.start_m)):
            furthest = earlier if furthest is None or earlier.end_m > furthest.end_m else furthest
            if later.start_m < furthest.end_m and getattr(later, name) != getattr(furthest, name):
                return (
                    f"the sections that start at {furthest.start_m:g} m and {later.start_m:g} m overlap, and differ in "
                    f"{field.alias or name}. Correct their ends"
                )
    return None
