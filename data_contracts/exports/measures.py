"""A column's cells as quantities, in mm, MPa, per cent or degrees."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from data_contracts.exports.units import CHAINAGE, CLOCK_TIME, INTERVAL, Unit, unit_named
from data_contracts.readers.grid import Floats, Mask, distinct, matching
from data_contracts.readers.numbers import NumberStyle

_DEGREES_MINUTES = re.compile(
    r"([-NSEWO]?)\s*(\d+(?:[.,]\d+)?)\s*[°º]?\s*(?:(\d+(?:[.,]\d+)?)\s*['′’]\s*(?:(\d+(?:[.,]\d+)?)\s*(?:\"|″|'')?)?)?\s*([NSEWO]?)"
)


class Measure(NamedTuple):
    values: Floats
    is_unreadable: Mask
    bounds: Floats  # -1 for "<10", 1 for ">10"
    has_own_unit: Mask  # the cell itself says what it is in


def read_measure(cells: pa.Array, unit: Unit, style: NumberStyle) -> Measure:
    """A unit in a cell wins over the column's, if it measures the same thing."""
    numbers = style.read(cells)
    factors = np.full(len(cells), unit.factor)
    has_own_unit = np.zeros(len(cells), dtype=bool)
    for suffix, where in numbers.suffixes.items():
        own = unit_named(suffix)
        is_clock_word = unit.measures == "angle" and re.fullmatch(r"(?i)o.?clock|uhr", suffix)
        factors[where] = 30.0 if is_clock_word else own.factor if own and own.measures == unit.measures else np.nan
        has_own_unit |= where
    return Measure(numbers.values * factors, numbers.is_unreadable | np.isnan(factors), numbers.bounds, has_own_unit)


def read_depth(cells: pa.Array, unit: Unit, style: NumberStyle, is_loss: bool) -> Measure:
    """A class such as 20-30 is bounded by its worse end: the greater loss, or the lesser remaining wall."""
    measure = read_measure(cells, unit, style)
    places = np.flatnonzero(measure.is_unreadable)
    classes = [INTERVAL.fullmatch(text) for text in cells.take(places).to_pylist()]
    if any(classes):
        low, high = (
            read_measure(pa.array([each[end] if each else "?" for each in classes]), unit, style) for end in (1, 2)
        )
        is_class = (low.values >= 0) & (low.values < high.values)
        places = places[is_class]
        measure.values[places] = (high if is_loss else low).values[is_class]
        measure.is_unreadable[places], measure.bounds[places] = False, -1 if is_loss else 1
    return measure


def deepest_of(measures: list[Measure]) -> Measure:
    """Each row's greatest value. A cell that cannot be read might be greater still, so it prevails."""
    ranks = [np.where(each.is_unreadable, np.inf, np.nan_to_num(each.values, nan=-np.inf)) for each in measures]
    chosen = np.argmax(ranks, axis=0)
    return Measure(*(np.choose(chosen, parts) for parts in zip(*measures, strict=True)))


def read_distance(cells: pa.Array, unit: Unit, style: NumberStyle) -> tuple[Measure, Floats]:
    """Distances, which may be chainages, and the ends of those that are intervals such as [0 ; 250]."""
    measure, ends = _read_place(cells, unit, style), np.full(len(cells), np.nan)
    places = np.flatnonzero(measure.is_unreadable)
    intervals = [INTERVAL.fullmatch(text) for text in cells.take(places).to_pylist()]
    if any(intervals):
        edges = pa.array([found[side] if found else "?" for side in (1, 2) for found in intervals])
        measure.values[places], ends[places] = np.split(_read_place(edges, unit, style).values, 2)
        measure.is_unreadable[places] = np.isnan(measure.values[places] + ends[places])
    return measure, ends


def _read_place(cells: pa.Array, unit: Unit, style: NumberStyle) -> Measure:
    measure = read_measure(cells, unit, style)
    places = np.flatnonzero(measure.is_unreadable)
    found = [CHAINAGE.fullmatch(text) for text in cells.take(places).to_pylist()]
    # Stations in feet and Russian pickets count hundreds; kilometre posts count thousands of metres.
    digits = max((len(each[3]) for each in found if each), default=0)
    mm_per_step = unit.factor if unit.name == "ft" else 1e3
    for place, each in zip(places, found, strict=True):
        if each and digits > 1 and unit.name in ("m", "km", "ft"):
            steps = int(each[2]) * (1000 if unit.name == "km" else 10**digits) + float(f"{each[3]}.{each[4] or 0}")
            measure.values[place] = (-1 if each[1] else 1) * steps * mm_per_step
            measure.is_unreadable[place] = False
    return measure


def read_clock(cells: pa.Array, unit: Unit, style: NumberStyle) -> tuple[Measure, bool]:
    """Degrees from the top, and whether bare numbers were taken for Excel times, which are shares of a day."""
    texts, places = distinct(cells)
    times = [CLOCK_TIME.fullmatch(text) for text in texts]
    bare = pa.array(["" if time else text for text, time in zip(texts, times, strict=True)], pa.string())
    measure = read_measure(bare, unit, style)
    degrees, is_bare = measure.values, ~measure.has_own_unit & ~np.isnan(measure.values)
    hours = degrees[is_bare] / 30
    are_days = unit.name in ("h", "h:mm") and 0 < hours.max(initial=0) < 1 and len(hours) > (unit.name == "h")
    if are_days:
        degrees[is_bare] *= 24
    elif unit.name == "h:mm":
        if hours.max(initial=0) >= 100 and (hours.round(6) % 1 == 0).all():  # 0330 is 3:30
            hours = (hours / 100).round(6)
        # One value such as 3.75 shows that the others may be decimal hours too.
        minutes = (hours % 1 * 100).round(6)
        degrees[is_bare] = 30 * (hours // 1 + minutes / 60) if (minutes < 60).all() else np.inf
    for place, time in enumerate(times):
        if time:
            seconds = float((time[3] or "0").replace(",", "."))
            is_time = int(time[1]) <= 24 and int(time[2]) < 60
            degrees[place] = 30 * (int(time[1]) % 12 + int(time[2]) / 60 + seconds / 3600) if is_time else np.inf
    least, most = (-180, 360) if unit.name == "deg" else (0, 720 if are_days or unit.name == "day" else 390)
    is_off_dial = (degrees < least) | (degrees > most)
    on_dial = np.where(is_off_dial, np.nan, degrees).round(4) % 360
    is_unreadable = measure.is_unreadable | is_off_dial
    return Measure(on_dial[places], is_unreadable[places], measure.bounds[places], ~is_bare[places]), bool(are_days)


def read_plain(cells: pa.Array, style: NumberStyle, *, is_angle: bool) -> Measure:
    """Numbers with no unit to convert. A latitude or longitude may be in degrees, minutes and seconds."""
    if is_angle:
        style = NumberStyle(style.name, (), decimal="." if pc.any(pc.match_substring(cells, ".")).as_py() else ",")
    numbers = style.read(cells)
    values, is_unreadable = numbers.values, numbers.is_unreadable
    if "%" in numbers.suffixes:
        values[numbers.suffixes["%"]] /= 100
    if is_angle and (is_unreadable.any() or numbers.suffixes):
        for place in np.flatnonzero(matching(cells, r"[°ºNSEWO]")):
            if found := _DEGREES_MINUTES.fullmatch(cells[place].as_py()):
                parts = [float((part or "0").replace(",", ".")) for part in found.groups()[1:4]]
                sign = -1 if {found[1], found[5]} & set("-SWO") else 1
                values[place], is_unreadable[place] = sign * (parts[0] + parts[1] / 60 + parts[2] / 3600), False
    return Measure(values, is_unreadable, numbers.bounds, np.zeros(len(cells), dtype=bool))
