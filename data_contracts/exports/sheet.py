"""The rows under a tally's header, a field at a time."""

import datetime
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from config.errors import InputError
from config.survey import ExportMapping
from data_contracts.exports.events import concepts_in, names_feature, names_one_defect
from data_contracts.exports.headers import PLACES, fields, header_concepts, is_tally, meaning_of
from data_contracts.exports.layout import TIMES, Layout, Source
from data_contracts.exports.measures import Measure, read_measure
from data_contracts.findings import Finding
from data_contracts.readers.grid import Grid, Indices, distinct, filled, looks_numeric, matching
from data_contracts.readers.header_words import unit_of
from data_contracts.readers.numbers import NumberStyle, is_stated
from data_contracts.readers.words import UNKNOWN, is_total, opens_footer

_DITTOS = ('"', "''", '-"-', "〃", "”", "»", "-//-", "ditto", "Ditto", "dito", "idem", "Idem", "то же", "То же")
_FIRST_ROWS = 2
_LAST_ROWS = 20
_SIZES = {"wall", "thickness", "depth", "length", "loss"}
_NUMBER_START = r"^[-+(\[]?[.,]?\d[\d.,\s+;\]-]*$"


@dataclass
class Sheet:
    """A tally's rows of data, and the findings made while reading them."""

    grid: Grid
    layout: Layout
    mapping: ExportMapping
    surveyed_by: datetime.date
    findings: list[Finding] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._texts: dict[str, list[pa.Array]] = {}
        below = self.grid.filled_rows(self.layout.header_rows.stop)
        notes = self._notes_among(below)
        self.rows: Indices = np.setdiff1d(below, notes, assume_unique=True) if notes else below
        names = pd.array(pa.repeat(self.grid.name, len(self.rows)), dtype="str")
        self.places = pd.DataFrame({"file": names, "source_row": self.rows + 1})
        self._notes = notes
        self._check_notes_between_rows()
        if notes:
            message = f"Left out as headers, notes or totals: rows {', '.join(str(row + 1) for row in notes[:30])}"
            message += f" and {len(notes) - 30:,} more." if len(notes) > 30 else "."
            text = self.grid.row_texts(np.array(notes[:1]))[0]
            cure = "If one is a feature, give it a distance."
            self.findings.append(Finding("info", "not_data", message, cure, self.grid.name, notes[0] + 1, text))

    @cached_property
    def style(self) -> NumberStyle:
        numeric = [source for source in self.layout.sources if fields()[source.field].measures]
        cure = 'Give the survey a mapping with decimal = "." or decimal = ",".'
        columns = [self.cells(source) for source in numeric]
        return NumberStyle(self.grid.name, columns, self.grid.separator, self.mapping.decimal, cure)

    def cells(self, source: Source) -> pa.Array:
        column = self.grid.columns[source.index]
        is_unbroken = len(self.rows) and self.rows[-1] - self.rows[0] + 1 == len(self.rows)
        cells = column[self.rows[0] : self.rows[-1] + 1] if is_unbroken else column.take(self.rows)
        if source.part is None:
            return cells
        factors = rf"^(?:[^{TIMES}]*[{TIMES}]){{{source.part}}}\s*([^{TIMES}]*?)\s*(?:[{TIMES}].*)?$"
        lone = pc.if_else(pa.array(is_stated(cells)), "?", "")  # one number does not say which size it is
        return pc.if_else(
            pa.array(matching(cells, f"[{TIMES}]")), pc.replace_substring_regex(cells, factors, r"\1"), lone
        )

    @property
    def unused_headers(self) -> list[str]:
        used = {source.index for source in self.layout.sources}
        spare = ((at, header) for at, header in enumerate(self.layout.headers) if at not in used)
        return [header or f"column {at + 1}" for at, header in spare if filled(self.grid.columns[at])[self.rows].any()]

    def row_texts(self, places: Indices) -> list[str]:
        return self.grid.row_texts(self.rows[places])

    def cell_texts(self, source: Source) -> Callable[[Indices], list[str]]:
        return lambda places: self.cells(source).take(places).to_pylist()

    def text(self, name: str, *, decoded: bool = False) -> pa.Array:
        """A field's columns as one text; if ``decoded``, with the mapping's words in place of the codes."""
        parts = self._parts(name)
        codes = next((codes for coded, codes in self.mapping.codes.items() if coded == name), None)
        if codes and decoded:
            parts = [self._decoded(part, codes) for part in parts]
        if len(parts) < 2:
            return parts[0] if parts else pa.repeat("", len(self.rows))
        return pc.utf8_trim(pc.binary_join_element_wise(*parts, "; "), "; ")

    def add_comments(self, source: Source, cells: pa.Array) -> None:
        """``cells`` is what a spare column was taken to say."""
        self._parts("comment").append(cells)
        self.layout = replace(self.layout, sources=(*self.layout.sources, source))

    def _parts(self, name: str) -> list[pa.Array]:
        if name not in self._texts:
            self._texts[name] = [_without_dittos(self.cells(source)) for source in self.layout.of(name)]
        return self._texts[name]

    @property
    def headings(self) -> pa.Array | None:
        """For each row, the defect that the heading above it names, such as "Dents"; None if none does."""
        titles = self.grid.filled_rows(0)[: self.layout.header_rows.start + 1]
        places = [*titles[titles < self.layout.header_rows.start][-1:], *self._notes]
        lone = [(at, cells[0]) for at, cells in self._filled_cells(places) if len(cells) == 1]
        # Without an event column, a sheet's name or title is the heading of its first rows.
        first = "" if self.layout.of("event") else self.grid.title
        lone = [(at, text) for at, text in lone if at > self.layout.header_rows.start or not self.layout.of("event")]
        named = [
            (at, text)
            for at, text in [(-1, first), *lone]
            if names_one_defect(text) or (at >= 0 and names_feature(text))
        ]
        if not any(names_one_defect(text) for _, text in named):
            return None
        texts = ["", *(text if names_one_defect(text) else "" for _, text in named)]
        return pa.array(texts, pa.string()).take(np.searchsorted([at for at, _ in named], self.rows))

    def _filled_cells(self, rows: list[int]) -> list[tuple[int, list[str]]]:
        return [(at, list(filter(None, row))) for at, row in zip(rows, self.grid.rows(np.array(rows)), strict=True)]

    def _check_notes_between_rows(self) -> None:
        """A row that is no feature may still change what the rows below it mean."""
        between = [at for at in self._notes if len(self.rows) and self.rows[0] < at < self.rows[-1]]
        header = set(self.grid.rows(self.layout.header_rows))
        for at, row in zip(between, self.grid.rows(np.array(between)), strict=True):
            stated = [(unit_of(row[source.index]), source.unit) for source in self.layout.sources if source.unit]
            if row not in header and any(unit and unit != own for unit, own in stated):
                raise InputError(
                    f"{self.grid.name}, row {at + 1}: the units change here. Put each table in its own sheet or file."
                )
            cells = list(filter(None, row))
            if len(cells) == 1 and _gives_size(cells[0]):
                message = "A note between the rows gives a size, which was not used."
                cure = "If it holds for the rows below it, write it in their cells."
                self.findings.append(
                    Finding("warning", "not_data", message, cure, self.grid.name, at + 1, cells[0][:200])
                )

    def measure(self, name: str, measures: str) -> tuple[Source, Measure] | None:
        for source in self.layout.of(name):
            if source.unit and source.unit.measures == measures:
                return source, read_measure(self.cells(source), source.unit, self.style)
        return None

    def _decoded(self, cells: pa.Array, codes: dict[str, str]) -> pa.Array:
        for code, meaning in codes.items():
            if not meaning or UNKNOWN in concepts_in(meaning):
                raise InputError(
                    f"{self.grid.name}: its mapping gives '{meaning}' for the code '{code}', which is not understood. "
                    "Use words such as girth weld, corrosion, manufacturing, dent, crack, cluster, sleeve start, "
                    "wall change, valve, other, internal or external."
                )
        meanings = {code.strip().casefold(): meaning for code, meaning in codes.items()}
        texts, places = distinct(cells)
        return pa.array([meanings.get(text.casefold(), text) for text in texts], pa.string()).take(places)

    def _notes_among(self, rows: Indices) -> list[int]:
        """Repeated headers, notes and totals. Only rows with no plain distance, and the outermost, need a look."""
        place = next(source for name in PLACES for source in self.layout.of(name))
        is_suspect = ~matching(self.grid.columns[place.index], _NUMBER_START)[rows]
        is_suspect[:_FIRST_ROWS] = is_suspect[-_LAST_ROWS:] = True
        suspects = rows[is_suspect]
        header = {tuple(map(str.casefold, row)) for row in self.grid.rows(self.layout.header_rows)}
        return [
            int(number)
            for number, row in zip(suspects, self.grid.rows(suspects), strict=True)
            if tuple(map(str.casefold, row)) in header or self._is_note(int(number), row, row[place.index])
        ]

    def _is_note(self, number: int, row: tuple[str, ...], place: str) -> bool:
        cells = [cell for cell in row if cell]
        if number < self.layout.header_rows.stop + _FIRST_ROWS and _counts_columns(cells):
            return True
        is_placed = looks_numeric(place)
        event = "; ".join(row[source.index] for source in self.layout.of("event"))
        is_feature = names_feature(event, or_repair=True)
        if (is_total(cells[0]) or (opens_footer(cells[0]) and not is_placed)) and (not is_feature or cells[0] == event):
            return True
        if is_placed:
            return False
        if not any(map(looks_numeric, cells)) and is_tally({each.field for each in map(meaning_of, cells) if each}):
            raise InputError(
                f"{self.grid.name}, row {number + 1}: a second table starts here, with another header. "
                "Put each table in its own sheet or file."
            )
        has_numbers = any(
            looks_numeric(row[source.index]) for source in self.layout.sources if fields()[source.field].measures
        )
        if len(cells) == 1 and len(re.findall(r"[;,|\t]", cells[0])) >= max(2, len(self.layout.sources) - 1):
            return not re.search(r"(?:^|[;,|\t])\d", cells[0])  # else it is a row with the wrong separator
        is_prose = len(cells) == 1 and (len(cells[0].split()) > 3 or not is_feature)
        return is_prose or not (has_numbers or is_feature)


def _gives_size(note: str) -> bool:
    has_size = re.search(r'\d\s?(?:mm\b|мм|in\b|inch|%|")', note) is not None
    return has_size and bool(_SIZES.intersection(header_concepts(note))) and not opens_footer(note)


def _without_dittos(cells: pa.Array) -> pa.Array:
    is_ditto = pc.is_in(cells, pa.array(_DITTOS))
    if not pc.any(is_ditto).as_py():
        return cells
    return pc.coalesce(pc.fill_null_forward(pc.if_else(is_ditto, None, cells)), cells)


def _counts_columns(cells: list[str]) -> bool:
    """Russian forms number their columns in a row under the header."""
    return len(cells) > 3 and cells == [str(number) for number in range(1, len(cells) + 1)]
