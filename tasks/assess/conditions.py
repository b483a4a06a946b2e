"""What a line is operated and judged at, place by place."""

from typing import Any, get_args

import numpy as np
import pandas as pd

from config.line import Line
from config.survey import PipeType
from engine.alignment.stretches import around, overlapping
from engine.arrays import Bools, Floats, filled, floats
from engine.operating import Stepped, lowest_elevation_m, static_head_mpa
from tasks.assess.stage import Columns, Job, Tables

CONDITIONS_READS: Columns = {"profile": ("distance_m", "elevation_m")}  # what `with_conditions` takes from the tables

_CROSSING_REACH_M = 5.0  # an assumption: the rule gives no distance
_LEAST_PRESSURE_SHARE = 0.1  # of MAOP, on a summit: a line at rest may be slack there, but one that flows is not


def with_conditions(rows: pd.DataFrame, job: Job[Line], tables: Tables, start: str = "distance_m") -> pd.DataFrame:
    """Rows that run from ``start`` to `end_m`, or else for their length, with the worst conditions that they meet.

    These are `design_factor` and `maop_mpa`: the local pressure, of which `head_mpa` is due to elevation.
    """
    line, span = job.subject, _span(rows, start)
    maop_mpa = _stepped(line, "maop_mpa", line.maop_mpa).over(*span)
    head_mpa = np.maximum(_head_mpa(line, tables, span), (_LEAST_PRESSURE_SHARE - 1) * maop_mpa)
    return rows.assign(
        maop_mpa=maop_mpa + head_mpa,
        head_mpa=head_mpa,
        design_factor=_stepped(line, "design_factor", line.assessment.design_factor).over(*span, np.fmin),
    )


def conditions_depend_on(job: Job[Line]) -> object:
    line = job.subject
    names = ("start_m", "end_m", "maop_mpa", "maop_elevation_m", "design_factor")
    sections = [[getattr(section, name) for name in names] for section in line.sections]
    return line.maop_mpa, line.assessment.design_factor, line.liquid, sections


def rule_sets_at(rows: pd.DataFrame, line: Line, start: str = "distance_m") -> dict[str, Bools]:
    """For each of the line's rule sets, the rows that reach into its pipe."""
    span = _span(rows, start)
    return {
        name: _stepped(line, "rule_set", line.response.rule_set, equal_to=name).over(*span) > 0
        for name in line.rule_sets
    }


def location_classes_at(rows: pd.DataFrame, line: Line, start: str = "distance_m") -> Floats:
    return _stepped(line, "location_class", line.response.location_class).over(*_span(rows, start))


def is_at_crossing(rows: pd.DataFrame, line: Line, named_m: Floats) -> Bools:
    """Whether each row reaches a section that is a crossing, or comes near a place where the export names one."""
    span = _span(rows, "distance_m")
    is_near = np.zeros(len(rows), dtype=bool)
    is_near[overlapping(np.column_stack(span), around(named_m, _CROSSING_REACH_M))[0]] = True
    return is_near | (_stepped(line, "is_crossing", False).over(*span) > 0)


def pipe_types_at(rows: pd.DataFrame, line: Line) -> pd.Series:
    """The export's type of pipe, or else the section's or the line's, which may also say what kind of ERW it is."""
    stated = pd.Series(None, rows.index, dtype="str")
    for name in set(get_args(PipeType)) & {line.pipe_type, *(section.pipe_type for section in line.sections)}:
        at_m = floats(rows["distance_m"])
        stated[_stepped(line, "pipe_type", line.pipe_type, equal_to=name).over(at_m, at_m) > 0] = name
    own = rows["pipe_type"].astype("str")
    return own.mask(own.isna() | ((own == "erw") & stated.str.startswith("erw", na=False)), stated)


def _span(rows: pd.DataFrame, start: str) -> tuple[Floats, Floats]:
    start_m, end_m, length_mm = (
        floats(rows[name]) if name in rows else np.full(len(rows), np.nan) for name in (start, "end_m", "length_mm")
    )
    return start_m, np.fmax(end_m, start_m + np.nan_to_num(length_mm) / 1e3)


def _stepped(line: Line, name: str, default: Any, equal_to: str | None = None) -> Stepped:
    def number(value: Any) -> float:
        return float(value == equal_to) if equal_to else np.nan if value is None else value

    own = [section for section in line.sections if getattr(section, name) is not None]
    return Stepped.of(number(default), [(each.start_m, each.end_m, number(getattr(each, name))) for each in own])


def _head_mpa(line: Line, tables: Tables, span: tuple[Floats, Floats]) -> Floats:
    density = line.liquid.density_kg_per_m3
    if density is None or tables["profile"].empty:
        return np.zeros(len(span[0]))
    places_m, elevations_m = (floats(tables["profile"][name]) for name in ("distance_m", "elevation_m"))
    lowest_m = lowest_elevation_m(places_m, elevations_m, *span)
    stated_m = _stepped(line, "maop_elevation_m", line.liquid.maop_elevation_m).over(*span)
    return static_head_mpa(density, filled(stated_m - lowest_m, np.maximum(elevations_m[0] - lowest_m, 0.0)))
