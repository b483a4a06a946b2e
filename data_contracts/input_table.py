"""Reading a declared input table: cases, assets, digs, lines."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from config.errors import InputError, suggestion
from data_contracts.checks import is_in_range, range_rule
from data_contracts.declaration import Column, Table
from data_contracts.exports.events import concepts_in
from data_contracts.exports.units import Unit
from data_contracts.findings import Finding
from data_contracts.notes import note
from data_contracts.readers.dates import read_dates
from data_contracts.readers.declared_headers import DEPTH_AS_SHARE, Header, find_header, is_flag, state_words
from data_contracts.readers.grid import MISSHAPEN, Grid, Indices, Mask, distinct, filled, looks_numeric, matching
from data_contracts.readers.header_words import IGNORE_IT, heading_of, plain_words, unit_of
from data_contracts.readers.numbers import NumberStyle, is_stated
from data_contracts.readers.source import read_grids
from data_contracts.readers.spare_columns import spare_findings
from data_contracts.readers.words import UNKNOWN, is_total, opens_footer, truths_of, vocabulary_file, words_of
from data_contracts.row_findings import REJECTED

_LAST_ROWS = 10
_EMPTY = "is empty"
_MACHINE_NUMBER = r"^(?:-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?)?$"
_MACHINE_DATE = r"^\d{4}-\d\d-\d\d"

Faults = dict[int, tuple[str, str]]  # by position among the rows: the first thing wrong, and its cure


@dataclass(frozen=True)
class InputTable:
    """Both frames are indexed by ``source_row``, the row number that a person sees."""

    values: pd.DataFrame  # the declared columns, typed, with defaults filled in; usable rows only
    written: pd.DataFrame  # every column of the file under its own header, as text, with plain numbers; all rows
    findings: list[Finding]  # an error for each row left out of ``values``
    units: dict[str, Unit]  # what the file gives for columns that are declared with none
    unused: list[str]  # the headers in ``written`` that were not read
    given: frozenset[str]  # the declared columns that the file has


def read_table(
    location: str, table: Table, *, sheet: str | None = None, strict: bool = True, line_ids: Collection[str] = ()
) -> InputTable:
    """Read a table against its declaration. A bad row raises ``InputError`` if strict, and is a finding if not.

    Headers may be synonyms, and may give any unit of the right kind. Unused columns are named through ``note``.
    A column of ``line_ids`` is `line_id`, whatever its header.
    """
    return table_in(read_grids(location, sheet), table, strict=strict, line_ids=line_ids)


def table_in(grids: list[Grid], table: Table, *, strict: bool = True, line_ids: Collection[str] = ()) -> InputTable:
    """As ``read_table``, for sheets that are already in memory."""
    grid, header = find_header(grids, table)
    rows = _data_rows(grid, header, table)
    if "gauge" in table.refuses:
        rows = _without_bad_readings(grid, header, rows)
    cells = [column.take(rows) for column in grid.columns]
    header = _with_days_joined(header, cells)
    if "line_id" in table.names and "line_id" not in header.places:
        header = _with_column_of_lines(header, cells, line_ids)
    for finding in spare_findings(grid.name, header, cells, table):
        note(finding)
    for column in table.columns:
        for at in header.places.get(column.name, [])[:1]:
            if column.type == "int" or column.name == "customers":
                cells[at] = _without_thousands_marks(cells[at])
            elif column.unit == "m":
                cells[at] = _with_plain_stations(cells[at], header.units.get(column.name))
    texts = {places[0] for name, places in header.places.items() if not _is_numeric(table, name)}
    style = NumberStyle(grid.name, [each for place, each in enumerate(cells) if place not in texts], grid.separator)
    index = pd.Index(rows + 1, name="source_row")
    shifted = np.flatnonzero(grid.misshapen(range(header.row, header.row + 1), rows)).tolist()
    faults: Faults = dict.fromkeys(shifted, (MISSHAPEN, "Quote cells that hold the separator."))
    values = {}
    for column in table.columns:
        place = header.places.get(column.name, [None])[0]
        own = pa.repeat("", len(rows)) if place is None else cells[place]
        read_as = replace(DEPTH_AS_SHARE, name=column.name) if _is_share_of_wall(column, header) else column
        values[column.name] = _typed(own, read_as, header, style, faults).set_axis(index)
    for column in table.columns:
        if _is_share_of_wall(column, header):
            _note_fractions(grid.name, {DEPTH_AS_SHARE.name: values[column.name]}, (DEPTH_AS_SHARE,))
            values[column.name] *= values["wall_mm"] / 100
    _find_repeated_keys(pd.DataFrame(values)[list(table.key)], faults)
    units = _free_units(grid.name, header, table)
    _note_readings(grid.name, header, table)
    _note_fractions(grid.name, values, table.columns)
    gaps = [at for at, (fault, _) in faults.items() if table.skips_empty and fault.endswith(_EMPTY)]
    if gaps:
        message = f"Rows with an empty cell were left out: {len(gaps):,}, from this one on."
        note(Finding("warning", REJECTED, message, "Fill in any that are known.", grid.name, int(index[min(gaps)])))
    dropped = index[sorted(faults)]
    for at in gaps:
        del faults[at]

    bad = np.array(sorted(faults), dtype=np.intp)
    if strict and len(bad):
        (fault, cure), others = faults[bad[0]], f" In all, {len(bad):,} rows have faults." * (len(bad) > 1)
        raise InputError(f"{grid.name}, row {index[bad[0]]}: {fault}. {cure}{others}")
    findings = [
        Finding("error", REJECTED, f"Rejected: {faults[at][0]}.", faults[at][1], grid.name, int(index[at]), text)
        for at, text in zip(bad, grid.row_texts(rows[bad]), strict=True)
    ]
    usable = {column.name: _finished(values[column.name].drop(dropped), column) for column in table.columns}
    as_written = {
        column.name: values[column.name] / _factor(column, header.units.get(column.name))
        if column.name in header.units
        else values[column.name]
        for column in table.columns
        if column.name not in header.opposed
    }
    written = _written(header, cells, as_written, style, index)
    unused = [header.names[place] for place in header.spare if header.names[place] in written]
    return InputTable(pd.DataFrame(usable), written, findings, units, unused, frozenset(header.places))


def _without_thousands_marks(cells: pa.Array) -> pa.Array:
    """Among whole numbers, 1,450 is no decimal. But 1,000 may be."""
    is_marked = matching(cells, r"^[1-9]\d{0,2}[.,]\d{3}$")
    if not (is_marked & ~matching(cells, "000$")).any():
        return cells
    return pc.if_else(pa.array(is_marked), pc.replace_substring_regex(cells, "[.,]", ""), cells)


def _with_plain_stations(cells: pa.Array, unit: Unit | None) -> pa.Array:
    """13+12 is 1,312 ft, and 23+900 is 23,900 m. Under any other unit, neither is a number."""
    digits = {"ft": 2, "m": 3}.get(unit.name if unit else "m")
    if digits is None:
        return cells
    return pc.replace_substring_regex(cells, rf"^(\d+)\+(\d{{{digits}}}(?:[.,]\d+)?)$", r"\1\2")


def _is_share_of_wall(column: Column, header: Header) -> bool:
    return column.name == "depth_mm" and column.name in header.units and header.units[column.name].measures == "share"


def _without_bad_readings(grid: Grid, header: Header, rows: Indices) -> Indices:
    """A logger marks a reading that it does not trust. Its 0 would count as a full cycle."""
    words = vocabulary_file("tables")["bad_readings"].replace(", ", "|")
    for place in header.spare:
        is_bad = matching(grid.columns[place].take(rows), rf"(?i)^(?:{words})(?:[\s_:(-].*)?$")
        if is_bad.any():
            message = f"Readings that '{header.names[place][:80]}' marks as bad were left out: {is_bad.sum():,}."
            note(Finding("warning", REJECTED, message, IGNORE_IT, grid.name, int(rows[is_bad][0]) + 1))
            rows = rows[~is_bad]
    return rows


def _with_days_joined(header: Header, cells: list[pa.Array]) -> Header:
    """A logger may give the day and the time of day a column each. The time's cells are given both."""
    days = [place for place in header.spare if heading_of(header.names[place]).sense == {"date"}]
    if "time" not in header.places or len(days) != 1:
        return header
    place = header.places["time"][0]
    if not matching(cells[place], r"^(?:\d?\d:\d\d.{0,12})?$").all():
        return header
    dates = pc.replace_substring_regex(cells[days[0]], r"[ T]00:00:00$", "")
    cells[place] = pc.utf8_trim_whitespace(pc.binary_join_element_wise(dates, cells[place], " "))
    return replace(header, places=header.places | {"time": [place, days[0]]})


def _with_column_of_lines(header: Header, cells: list[pa.Array], line_ids: Collection[str]) -> Header:
    """Its cells are ids, or of their form, as L2 is of L1's. An id that is only a number could be anything."""
    for place in header.spare:
        said = set(distinct(cells[place])[0]) - {""}
        forms = {re.sub(r"\d+", "0", text) for text in said if text in line_ids and not looks_numeric(text)}
        if forms and all(text in line_ids or re.sub(r"\d+", "0", text) in forms for text in said):
            return replace(header, places=header.places | {"line_id": [place]})
    return header


def _free_units(name: str, header: Header, table: Table) -> dict[str, Unit]:
    """Columns that may be in any unit, such as `life` and `entry`, must share it."""
    free = [column.name for column in table.columns if not column.unit and column.name in header.units]
    units = {column: header.units[column] for column in free if header.units[column].measures != "share"}
    for one, other in combinations(units, 2):
        if units[one].measures == units[other].measures and units[one] != units[other]:
            raise InputError(
                f"{name}: {one} is in {units[one].name}, but {other} in {units[other].name}. Use one unit."
            )
    return units


def _note_readings(name: str, header: Header, table: Table) -> None:
    """Say what each header was taken for, unless it is the column's own name."""
    readings = []
    for column in table.columns:
        title = header.names[header.places[column.name][0]] if column.name in header.places else column.name
        if plain_words(title) not in map(plain_words, (column.name, *column.aliases)):
            unit = header.units.get(column.name)
            how = "the opposite of " * (column.name in header.opposed)
            readings.append(f"'{title}' as {how}{column.name}" + (f" (from {unit.name})" if unit else ""))
    if readings:
        message = f"Read {', '.join(readings)}."
        note(Finding("info", "column_read_as", message, "If that is wrong, rename it.", name, header.row + 1))
    for inferred in sorted(header.inferred):
        title = header.names[header.places[inferred][0]]
        message = f"No column is headed '{inferred}', so '{title[:80]}' was taken for it, as the only one that fits."
        cure = f"If that is right, give it that name. {IGNORE_IT}"
        note(Finding("warning", "inferred_column", message, cure, name, header.row + 1, title))


def _note_fractions(name: str, values: dict[str, pd.Series], columns: tuple[Column, ...]) -> None:
    for column in columns:
        if column.unit == "% of wall" and 0 < values[column.name].max() < 1:
            message = f"No {column.name} reaches 1. They were read as per cents, but may be fractions."
            note(Finding("warning", "fractions", message, "If 0.25 means 25 %, put [fraction] in the header.", name))


def _is_numeric(table: Table, name: str) -> bool:
    return table.columns[table.names.index(name)].type in ("float", "int")


def _data_rows(grid: Grid, header: Header, table: Table) -> Indices:
    """The rows below the header, less repeats of it, a row of units under it, and notes or totals at the foot."""
    rows = grid.filled_rows(header.row + 1 + header.has_unit_row)
    is_repeat = np.ones(len(rows), dtype=bool)
    for place, *_ in header.places.values():
        column = grid.columns[place]
        is_repeat &= pc.equal(column, column[header.row]).to_numpy(zero_copy_only=False)[rows]
    rows = rows[~is_repeat]
    numeric = [places[0] for name, places in header.places.items() if _is_numeric(table, name)]
    units = {places[0]: table.columns[table.names.index(name)].unit for name, places in header.places.items()}
    for row in grid.rows(rows[:1]):
        stated = [(row[place].strip("[]()"), units[place]) for place in numeric if row[place].strip("[]()-")]
        if stated and all(words_of(cell)[:1] == words_of(unit)[:1] for cell, unit in stated):
            rows = rows[1:]
    last, kept = [tuple(filter(None, row)) for row in grid.rows(rows[-_LAST_ROWS:])], len(rows)
    for first, *others in reversed(last):
        is_prose = opens_footer(first) or (len(first.split()) > 3 and not looks_numeric(first))
        is_sum = is_total(first) and [row[0] for row in last].count(first) == 1  # a group may be called Total
        if not (is_sum or (is_prose and numeric and not others)):
            break
        kept -= 1
    if kept < len(rows):
        message, cure = (
            "Left out as totals or notes: this row and any below it.",
            "If it is data, reword its first cell.",
        )
        note(
            Finding("info", "not_data", message, cure, grid.name, int(rows[kept]) + 1, grid.row_texts(rows[[kept]])[0])
        )
    return rows[:kept]


def _typed(cells: pa.Array, column: Column, header: Header, style: NumberStyle, faults: Faults) -> pd.Series:
    def fault(where: Mask, what: str, cure: str | None = None) -> None:
        places = np.flatnonzero(where)
        for place, text in zip(places.tolist(), cells.take(places).to_pylist(), strict=True):
            faults.setdefault(place, (what.replace("{}", text[:100]), cure or suggestion(text, column.allowed)))

    is_given = filled(cells) if column.type == "text" and not column.allowed else is_stated(cells)
    if column.type == "date":
        values = pd.Series(read_dates(cells, style.name))
        fault(is_given & values.isna(), f"{column.name} is '{{}}', which is not a date", "Write it as YYYY-MM-DD.")
    elif is_flag(column):
        values = _flags(cells, column, column.name in header.opposed)
        fault(is_given & values.isna(), f"{column.name} is '{{}}'", "Write 1 or 0, yes or no, true or false.")
    elif column.allowed and column.type == "text":
        values = _choices(cells, column).astype("str")
        fault(is_given & values.isna(), f"{column.name} is '{{}}', which is not known")
    elif column.type == "text":
        values = pd.Series(cells, dtype="str").where(is_given)
    else:
        values = pd.Series(_numbers(cells, column, header.units.get(column.name), style))
        unit = f" in {column.unit}" if column.unit else ""
        fault(is_given & values.isna(), f"{column.name} is '{{}}', which is not a number", f"Write a plain one{unit}.")
        fault(~is_in_range(values.to_numpy(), column), f"{range_rule(column)}, but is {{}}", f"Correct it{unit}.")
        if column.type == "int":
            fault((values % 1 > 0) | (values.abs() > 2**53), f"{column.name} is {{}}", "Write a whole number.")
    if column.required and (column.default is None or column.name in header.places):
        fault(~is_given & values.isna(), f"{column.name} {_EMPTY}", f"Fill it in: {column.meaning}")
    return values


def _plain(text: str) -> str:
    return "" if text.startswith("-") else "".join(words_of(text.casefold().removesuffix(".0").removesuffix(",0")))


def _flags(cells: pa.Array, column: Column, is_opposed: bool) -> pd.Series:
    """A word for a state, such as "suspended", means the same under either question. A yes does not."""
    texts, places = distinct(cells)
    states = state_words(column)
    said = set(map(_plain, texts))
    if said - {""} == {"s", "n"}:  # sí and no, and not "suspended"
        states = {}
    elif said & states.keys() and "t" not in said:  # beside S or C, an F is a failure
        states["f"] = "1"
    elif states and said - {""} == {"f"}:
        states["f"] = ""
    found = []
    for text, truth in zip(texts, truths_of(texts), strict=True):
        answer = np.nan if truth is None else float(truth != is_opposed)
        found.append(float(states[_plain(text)] or "nan") if _plain(text) in states else answer)
    values = pd.Series(np.array(found, dtype=float)[places])
    return values.astype("boolean") if column.type == "bool" else values


def _choices(cells: pa.Array, column: Column) -> pd.Series:
    states = state_words(column)
    known = states | {_plain(word): word for word in column.allowed}
    answers: dict[bool | None, str] = dict(zip((True, False), dict.fromkeys(states.values()), strict=False))
    texts, places = distinct(cells)
    found = [known.get(_plain(text)) or answers.get(truth) for text, truth in zip(texts, truths_of(texts), strict=True)]
    found = [choice or _choice_in_words(text, column) for text, choice in zip(texts, found, strict=True)]
    return pd.Series(np.array(found, dtype=object)[places], dtype=object)


def _choice_in_words(text: str, column: Column) -> str | None:
    """As an export would say it: "Type B sleeve", "Manschette", "Awaiting permit"."""
    said = concepts_in(text) - {"filler"}
    if column.name == "status" and "planned" in column.allowed:
        is_done = any(state_words(column).get(word) == "done" for word in words_of(text))
        return "planned" if "doubt" in said and said <= {"doubt", UNKNOWN} and not is_done else None
    named = said - {"repair", "repaired", "done"}
    return named.pop() if column.name == "repair_type" and len(named) == 1 and named <= {*column.allowed} else None


def _factor(column: Column, unit: Unit | None) -> float:
    """From a unit to the column's own; NaN if they measure different things. With none, 5 % is 0.05."""
    own = unit_of(column.unit)
    if unit is None:
        return 1.0
    if not column.unit:
        return unit.factor / 100 if unit.measures == "share" and column.maximum != 100 else 1.0
    return unit.factor / own.factor if own and own.measures == unit.measures else np.nan


def _numbers(cells: pa.Array, column: Column, unit: Unit | None, style: NumberStyle) -> np.ndarray:
    """A bound is not a value. A unit after a number wins over the header's."""
    numbers = style.read(cells)
    factors = np.where(numbers.bounds == 0, _factor(column, unit), np.nan)
    for suffix, where in numbers.suffixes.items():
        own = unit_of(suffix)
        if column.unit and words_of(suffix) == words_of(column.unit)[: len(words_of(suffix))]:
            factor = 1.0
        elif own and (column.unit or own == unit or own.measures == "share"):
            factor = _factor(column, own)
        else:
            factor = np.nan
        factors[where & (numbers.bounds == 0)] = factor
    return numbers.values * factors


def _find_repeated_keys(keys: pd.DataFrame, faults: Faults) -> None:
    if len(keys.columns):
        for place in np.flatnonzero(keys.duplicated() & keys.notna().all(axis=1)).tolist():
            said = " and ".join(f"{name} '{value}'" for name, value in keys.iloc[place].items())
            faults.setdefault(place, (f"an earlier row has the same {said}", "Give each row its own."))


def _finished(values: pd.Series, column: Column) -> pd.Series:
    if column.default is not None:
        values = values.fillna(column.default)
    is_whole = column.type in ("int", "bool") and not values.hasnans
    return values.astype(column.type) if is_whole else values


def _written(
    header: Header, cells: list[pa.Array], values: dict[str, pd.Series], style: NumberStyle, index: pd.Index
) -> pd.DataFrame:
    typed = {places[0]: values[name] for name, places in header.places.items() if name in values}
    columns: dict[str, pd.Series] = {}
    for place, (name, own) in enumerate(zip(header.names, cells, strict=True)):
        text = pd.Series(own, index, dtype="str").where(filled(own))
        if not name and text.isna().all():
            continue
        read = typed.get(place)
        if read is None and not matching(own, _MACHINE_NUMBER).all():
            read = _undeclared_numbers(own, style, index)
        if read is not None and read.dtype.kind == "M":
            is_odd = read.notna() & ~matching(own, _MACHINE_DATE)
            text[is_odd] = read[is_odd].astype("str")
        elif read is not None and read.dtype.kind == "f":
            as_written = pc.if_else(pa.array(filled(own) & matching(own, _MACHINE_NUMBER)), own, None).cast(
                pa.float64()
            )
            is_odd = read.notna() & (read != as_written.to_numpy(zero_copy_only=False))
            text[is_odd] = [f"{value:.15g}" for value in read[is_odd]]
        name = name or f"column_{place + 1}"
        columns[f"{name}_{place + 1}" if name in columns else name] = text
    return pd.DataFrame(columns, index)


def _undeclared_numbers(cells: pa.Array, style: NumberStyle, index: pd.Index) -> pd.Series | None:
    """The values of a column that holds nothing but numbers with decimal commas."""
    if not matching(cells, r"^(?:-?\d+(?:,\d+)?(?:[eE][-+]?\d+)?)?$").all():
        return None
    try:
        return pd.Series(style.read(cells).values, index)
    except InputError:
        return None
