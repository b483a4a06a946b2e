"""Finding a sheet's header, and the column of each field."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from config.errors import InputError, suggestion
from config.survey import ExportMapping
from data_contracts.exports.column_matching import Candidate, choose_columns, column_meanings
from data_contracts.exports.header_rows import find_header
from data_contracts.exports.headers import (
    PLACES,
    fields,
    header_concepts,
    header_key,
    header_unit,
    is_tally,
    meaning_of,
)
from data_contracts.exports.units import Unit, scaled_unit, unit_in_cells, units
from data_contracts.readers.grid import LONGEST_NUMBER, Grid, filled, matching

TIMES = "xX×*х"

_CELLS_SAMPLED = 12
_SIZES = {"length": "length", "l": "length", "width": "width", "w": "width", "depth": "depth", "d": "depth"}


@dataclass(frozen=True)
class Source:
    """A column that is read."""

    index: int
    header: str
    field: str
    unit: Unit | None
    is_mapped: bool = False
    part: int | None = None  # which factor of a cell such as 45x30


@dataclass(frozen=True)
class Layout:
    header_rows: range
    headers: tuple[str, ...]
    sources: tuple[Source, ...]
    problems: tuple[tuple[str, str], ...]  # a field, and why the sheet cannot be read without a mapping of it
    has_places: bool  # there are numbers under its header of distance
    outranked: tuple[Source, ...] = ()  # columns that match a field for which another was chosen

    def of(self, field: str) -> list[Source]:
        return [source for source in self.sources if source.field == field]

    @property
    def is_tally(self) -> bool:
        return is_tally({source.field for source in self.sources})

    @property
    def has_depths(self) -> bool:
        return bool(self.of("depth") or self.of("remaining_wall"))

    @property
    def unused_headers(self) -> list[str]:
        used = {source.index for source in self.sources}
        return [header for index, header in enumerate(self.headers) if index not in used]

    @property
    def suggests_depths(self) -> bool:
        """It has depths, or what goes with them: widths, or per cents that nothing else explains."""
        spare = map(header_unit, self.unused_headers)
        return self.has_depths or bool(self.of("width")) or any(unit and unit.measures == "share" for unit in spare)


def layout_of(grid: Grid, mapping: ExportMapping) -> Layout:
    """The best reading of a sheet, which may be no tally, or have problems."""
    _check_mapping(mapping, grid.name)
    header_rows, headers = find_header(grid, mapping)
    body = [column[header_rows.stop :] for column in grid.columns]
    samples = [_sample(column, header_rows) for column in grid.columns]
    mapped, problems = _mapped_sources(headers, samples, mapping)
    mapped += _sizes_in_one_cell(headers, samples, mapping, {source.index for source in mapped})
    taken = {source.index for source in mapped}
    candidates_by_field: dict[str, list[Candidate]] = defaultdict(list)
    for index, meaning in enumerate(column_meanings(headers, samples, grid.title)):
        if meaning and index not in taken and meaning.field not in mapping.columns:
            candidates_by_field[meaning.field].append((index, meaning))
    sources, outranked = list(mapped), []
    for field, candidates in candidates_by_field.items():
        # An empty column is a candidate only where there is no other, and needs no unit.
        chosen, tied = choose_columns(
            field, [each for each in candidates if samples[each[0]]] or candidates[:1], headers, body
        )
        sources += [Source(index, headers[index], field, meaning.unit) for index, meaning in chosen]
        outranked += [Source(at, headers[at], field, each.unit) for at, each in candidates if (at, each) not in chosen]
        if tied:
            problems.append((field, " and ".join(f"'{headers[index]}'" for index in tied) + f" could each be {field}"))
    sources = [_with_mapped_unit(source, mapping) for source in _in_context(sources, headers)]
    numeric = [source for source in sources if any(sign.isdigit() for cell in samples[source.index] for sign in cell)]
    for source in numeric:
        if fields()[source.field].is_vital and source.unit is None:
            problems.append((source.field, f"the header '{source.header}' gives no unit"))
        elif _has_two_units(source) and matching(body[source.index], r"^[\d.,]*[1-9][\d.,]*$").any():
            problems.append((source.field, f"'{source.header}' names two units, and some of its cells give none"))
    has_places = any(source.field in PLACES for source in numeric)
    sources.sort(key=lambda source: source.index)
    return Layout(header_rows, headers, tuple(sources), tuple(problems), has_places, tuple(outranked))


def _has_two_units(source: Source) -> bool:
    named = {units()[name].measures for name in header_concepts(source.header) if name in units()}
    return named == {"share", "length"} and not source.is_mapped and source.unit is not None


def _sizes_in_one_cell(
    headers: Sequence[str], samples: list[list[str]], mapping: ExportMapping, taken: set[int]
) -> list[Source]:
    """A column such as "L x W [mm]", whose header gives the order of the sizes."""
    for index, header in enumerate(headers):
        counts = {
            len(re.split(f"[{TIMES}]", cell)) for cell in samples[index] if re.search(rf"\d\s*[{TIMES}]\s*\d", cell)
        }
        if counts and index not in taken:
            spaced = re.sub(rf"(?i)(?<=[lwbd])[{TIMES}](?=[lwbd])", " ", header)
            spaced = re.sub(r"(?i)\bb\b", "w", spaced)  # breadth, or Breite
            sizes = [_SIZES[concept] for concept in header_concepts(spaced) if concept in _SIZES]
            if counts == {len(sizes)} == {len(set(sizes))}:
                own = {each.field for each in map(meaning_of, {*headers} - {header}) if each} | mapping.columns.keys()
                unit = header_unit(header) or unit_in_cells([re.split(f"[{TIMES}]", c)[-1] for c in samples[index]])
                return [Source(index, header, size, unit, part=at) for at, size in enumerate(sizes) if size not in own]
    return []


def _sample(column: pa.Array, header_rows: range) -> list[str]:
    """A column's first cells, less repeats of its header."""
    header, body = column[header_rows.start : header_rows.stop].to_pylist(), column[header_rows.stop :]
    first = body.take(np.flatnonzero(filled(body))[:_CELLS_SAMPLED]).to_pylist()
    return [cell[:LONGEST_NUMBER] for cell in first if cell not in header]


def _check_mapping(mapping: ExportMapping, name: str) -> None:
    for field in (*mapping.columns, *mapping.units):
        if field not in fields():
            raise InputError(f"{name}: its mapping names the field '{field}'. {suggestion(field, fields())}")
    for field, written in mapping.units.items():
        unit = scaled_unit(written)
        if unit is None or unit.measures not in fields()[field].measures:
            cure = f"Use one of: {', '.join(unit_names(field))}." if unit_names(field) else "It takes none."
            raise InputError(f"{name}: its mapping gives '{written}' as the unit of {field}. {cure}")


def unit_names(field: str) -> list[str]:
    return [name for name, unit in units().items() if unit.measures in fields()[field].measures]


def _mapped_sources(
    headers: Sequence[str], samples: list[list[str]], mapping: ExportMapping
) -> tuple[list[Source], list[tuple[str, str]]]:
    sources, problems = [], []
    for field, header in mapping.columns.items():
        places = [index for index, each in enumerate(headers) if header and header_key(each) == header_key(header)]
        if len(places) == 1:
            unit = header_unit(headers[places[0]]) or unit_in_cells(samples[places[0]])
            unit = unit if unit and unit.measures in fields()[field].measures else None
            sources.append(Source(places[0], headers[places[0]], field, unit, is_mapped=True))
        elif places:
            problems.append((field, f"{len(places)} columns are headed '{header}'; rename one"))
        elif header:
            hint = suggestion(header, filter(None, headers)).rstrip(".")
            problems.append((field, f"the mapping's column '{header}' is not there. {hint}"))
    return sources, problems


def _in_context(sources: list[Source], headers: Sequence[str]) -> list[Source]:
    """With no depth, a wall measured beside the nominal one is what remains; and a list of joints gives theirs."""
    found = {source.field for source in sources}
    if found & {"depth", "remaining_wall"}:
        return sources
    # Per cents that nothing explains are more likely the depths, under a header that is not understood.
    spare = map(header_unit, set(headers) - {source.header for source in sources})
    has_shares = any(unit and unit.measures == "share" for unit in spare)
    renamed = {"measured_wall": "remaining_wall"} if "wall" in found and not has_shares else {}
    if "joint" in found and not found & {"event", "joint_length", "dent_depth"}:
        renamed["length"] = "joint_length"
    absolute = [
        source.field
        for source in sources
        if source.field in PLACES and not {"relative", "previous", "to"} & set(header_concepts(source.header))
    ]
    if absolute and "distance" not in found:
        renamed[min(absolute, key=PLACES.index)] = "distance"
    return [replace(source, field=renamed.get(source.field, source.field)) for source in sources]


def _with_mapped_unit(source: Source, mapping: ExportMapping) -> Source:
    written = mapping.units.get(source.field)
    return source if written is None else replace(source, unit=scaled_unit(written), is_mapped=True)
