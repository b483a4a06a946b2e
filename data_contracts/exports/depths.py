"""Depths: of the wall or of the diameter, as a share, a length or what remains."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from data_contracts.exports.column_matching import numbers_in
from data_contracts.exports.headers import header_concepts
from data_contracts.exports.layout import Source
from data_contracts.exports.mapping_template import MappingNeededError
from data_contracts.exports.measures import Measure, deepest_of, read_depth, read_measure
from data_contracts.exports.sheet import Sheet
from data_contracts.findings import Finding
from data_contracts.readers.grid import Floats, Mask
from data_contracts.row_findings import Remark

# In order of preference, by the working column that each fills.
DEPTH_COLUMNS = {
    "depth_pct": ("depth", "share"),
    "depth_mm": ("depth", "length"),
    "remaining_mm": ("remaining_wall", "length"),
    "remaining_pct": ("remaining_wall", "share"),
}
_DISAGREEMENT_PCT = 5.0
_ROUNDING = 0.02  # of a depth that is given in two units

_FRACTIONS = Remark(
    "warning",
    "fractions",
    "The column is in per cent, but no value exceeds 1, so they were read as fractions: 0.25 is 25 %.",
    'Nothing, if that is right. To say so, map its unit as "fraction"; to keep per cents, as "%".',
)
_LONE_FRACTION = Remark(
    "warning",
    "fractions",
    "A depth under 1 % may be a fraction, or stand for none measured. It was read as written.",
    "Check it with the vendor.",
)
_UPPER_BOUND = Remark("info", "bound", "The depth is only an upper bound, and was taken at it.", "Nothing.")
_LOWER_BOUND = Remark(
    "error",
    "bound",
    "The depth is only a lower bound. It was taken at that, but the defect is deeper.",
    "Get its size from the vendor, or dig it.",
)
_NOTHING_LOST = Remark(
    "warning",
    "nothing_lost",
    "The wall that remains at a defect is no thinner than the nominal one, so its depth is 0.",
    "If the column is the wall around the defect, map `columns.depth`.",
)
_BOTH_SIDES = Remark(
    "warning",
    "depths_disagree",
    "The row has a depth on each side of the wall. The deeper was used, and not their sum.",
    "If they lie opposite each other, give their sum.",
)
_WALL_AS_DEPTH = Remark(
    "warning",
    "inferred_column",
    "A column of the wall in per cent was read as the depth, though it may be what remains.",
    "Map it as `columns.depth` or `columns.remaining_wall`.",
)
_DISAGREEMENT = Remark(
    "warning",
    "depths_disagree",
    "The row's depth columns disagree by more than 5 % of wall. The deeper was used.",
    "Check the wall and the units.",
)


class Depths(NamedTuple):
    columns: dict[str, tuple[Source, Measure]]
    is_given: Mask  # a depth above zero
    is_hinted: Mask  # something that is a depth only on a defect's row: a wall reading, a negative number, or text
    is_unreadable: Mask  # and no other column of the row can be read


def read_depths(sheet: Sheet) -> Depths:
    columns = {name: found for name, field in DEPTH_COLUMNS.items() if (found := _read_field(sheet, *field))}
    is_given, is_hinted, is_read, is_unreadable = (np.zeros(len(sheet.rows), dtype=bool) for _ in range(4))
    for name, (_, measure) in columns.items():
        is_read |= ~np.isnan(measure.values)
        is_given |= (measure.values > 0) & name.startswith("depth")
        is_hinted |= measure.values < (0 if name.startswith("depth") else np.inf)
        is_unreadable |= measure.is_unreadable
    return Depths(columns, is_given, is_hinted | is_unreadable, is_unreadable & ~is_read)


def _read_field(sheet: Sheet, field: str, measures: str) -> tuple[Source, Measure] | None:
    """Of a field's columns in one kind of unit, such as an internal and an external depth, each row's deepest."""
    sources = [source for source in sheet.layout.of(field) if source.unit and source.unit.measures == measures]
    if not sources:
        return None
    read = [read_depth(sheet.cells(each), each.unit, sheet.style, field == "depth") for each in sources if each.unit]
    deepest = read[0] if len(read) == 1 else deepest_of(read)
    sides = {side: each for source, each in zip(sources, read, strict=True) for side in header_concepts(source.header)}
    if field == "depth" and {"internal", "external"} <= sides.keys() and sides["internal"] is not sides["external"]:
        is_on_both = (sides["internal"].values > 0) & (sides["external"].values > 0)
        sheet.findings += _BOTH_SIDES.on_each(sheet.places, is_on_both, sheet.row_texts)
    if field not in sheet.mapping.columns:
        _check_rivals(sheet, sources[0], deepest)
        # "% WT" is how depths are headed, but "Wall [%]" may as well be what is left of it.
        if header_concepts(sources[0].header) in (("wall", "%"), ("wall", "thickness", "%"), ("thickness", "%")):
            sheet.findings += _WALL_AS_DEPTH.on_all(sheet.places, deepest.values > 0, sheet.row_texts)
    return sources[0], deepest


def _check_rivals(sheet: Sheet, used: Source, measure: Measure) -> None:
    """The plainest header wins, but another, such as "Revised depth" or "Depth 2022", may be the right one."""
    for rival in sheet.layout.outranked:
        if rival.field != used.field or not (rival.unit and used.unit and rival.unit.measures == used.unit.measures):
            continue
        values = read_measure(sheet.cells(rival), rival.unit, sheet.style).values
        excess = values - np.nan_to_num(measure.values) if used.field == "depth" else measure.values - values
        is_deeper = excess > _ROUNDING * values
        if numbers_in(rival.header) and is_deeper.sum() > (excess < 0).sum():
            cause = f"'{used.header}' and '{rival.header}' could each be {used.field}"
            raise MappingNeededError(sheet.grid.name, sheet.layout, [(used.field, cause)])
        message = f"'{rival.header}' gives a deeper defect than '{used.header}', which was used."
        remark = Remark("warning", "depths_disagree", message, f"If it is the right one, map `columns.{used.field}`.")
        sheet.findings += remark.on_all(sheet.places, is_deeper, sheet.row_texts)


def depth_columns(sheet: Sheet, depths: Depths, has_wall_depth: Mask, is_dent: Mask) -> dict[str, Floats]:
    """The working columns of depth, with a dent's kept apart even where one column holds both."""
    blank = np.full(len(sheet.rows), np.nan)
    found = dict.fromkeys(DEPTH_COLUMNS, blank)
    are_fractions = False
    for name, (source, measure) in depths.columns.items():
        found[name] = measure.values
        if name.endswith("_pct"):
            found[name] = percentages(sheet, source, measure, has_wall_depth)
            are_fractions |= found[name] is not measure.values
        deeper = measure.bounds * (1 if name.startswith("depth") else -1) * has_wall_depth
        sheet.findings += _UPPER_BOUND.on_all(sheet.places, deeper < 0, sheet.row_texts)
        sheet.findings += _LOWER_BOUND.on_each(sheet.places, deeper > 0, sheet.row_texts)
    is_tiny = has_wall_depth & (found["depth_pct"] >= 0) & (found["depth_pct"] < 1)
    sheet.findings += _LONE_FRACTION.on_each(sheet.places, is_tiny, sheet.row_texts)

    share, length = sheet.measure("dent_depth", "share"), sheet.measure("dent_depth", "length")
    dent_pct, dent_mm = (each[1].values if each else blank for each in (share, length))
    # Real dents often lie under 1 %, so theirs are fractions only in a sheet whose other depths are.
    if share and are_fractions and not (dent_pct > 0.25).any():
        dent_pct = percentages(sheet, *share, is_dent)
    is_repeated = (dent_pct == found["depth_pct"]) | (dent_mm == found["depth_mm"])
    is_shared = is_dent & (np.isnan(dent_pct) & np.isnan(dent_mm) | is_repeated)
    is_wall = has_wall_depth | (is_dent & depths.is_given & ~is_shared)
    return {
        "dent_depth_pct": np.where(is_shared & np.isnan(dent_pct), found["depth_pct"], dent_pct),
        "dent_depth_mm": np.where(is_shared & np.isnan(dent_mm), found["depth_mm"], dent_mm),
        **{name: np.where(is_wall, values, np.nan) for name, values in found.items()},
    }


def percentages(sheet: Sheet, source: Source, measure: Measure, judged_on: Mask) -> Floats:
    """Excel stores 25 % as 0.25. This is the one place where the size of numbers decides their unit."""
    is_bare = ~measure.has_own_unit & (measure.values > 0)
    bare = measure.values[is_bare & judged_on & (measure.bounds == 0)]
    is_stated = source.field in sheet.mapping.units or (source.unit is not None and source.unit.name != "%")
    if is_stated or (bare < 1).sum() <= (bare > 1).sum():
        return measure.values
    if bare.max() > 1:
        cause = f"'{source.header}' holds both {bare.min():g} and {bare.max():g}, so fractions and per cents are mixed"
        raise MappingNeededError(sheet.grid.name, sheet.layout, [(source.field, cause)])
    sheet.findings += _FRACTIONS.on_all(sheet.places, is_bare, lambda at: [f"{source.header}: {bare[0]:g}"])
    return np.where(is_bare & (measure.values <= 1), 100 * measure.values, measure.values)


def with_depths(rows: pd.DataFrame, diameter_mm: float | None) -> tuple[pd.DataFrame, list[Finding]]:
    """Each depth as a share of the wall and as a length, now that the wall is known."""
    wall, stated, length, remaining, remaining_pct = (rows[name].to_numpy() for name in ("wall_mm", *DEPTH_COLUMNS))
    readings = np.array([stated, 100 * length / wall, 100 * (1 - remaining / wall), 100 - remaining_pct])
    # Pipe is often rolled a little over its nominal wall.
    readings[2:] = np.where((readings[2:] < 0) & (readings[2:] > -15), 0, readings[2:])
    preferred = readings[np.isnan(readings).argmin(axis=0), np.arange(len(rows))]
    deepest = np.fmax.reduce(readings)
    disagrees = deepest - np.fmin.reduce(readings) > _DISAGREEMENT_PCT
    depth = np.where(disagrees, deepest, preferred).round(8)
    diameter = rows["diameter_mm"].fillna(diameter_mm or np.nan)
    rows = rows.assign(
        depth_pct=depth,
        depth_mm=np.where(np.isnan(wall), length, depth * wall / 100),
        dent_depth_pct=rows["dent_depth_pct"].fillna(100 * rows["dent_depth_mm"] / diameter),
    )
    findings = _DISAGREEMENT.on_each(
        rows, disagrees, lambda at: [" and ".join(f"{v:.1f} %" for v in row if v == v) for row in readings.T[at]]
    )
    return rows, findings + _NOTHING_LOST.on_all(rows, (depth == 0) & (remaining >= wall), "remaining_mm")
