"""Text tables: delimited, or aligned with spaces."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.csv

from config.errors import InputError
from data_contracts.readers.grid import Grid, columns_of, looks_numeric, trimmed
from data_contracts.readers.limits import check_density, check_limit, check_shape

_SEPARATORS = "\t;|,"  # in order of preference: the comma also serves as a decimal mark
_SAMPLE_CHARACTERS = 1 << 16
_SAMPLE_ROWS = 120
_BLOCK_BYTES = 1 << 23
_GAP = re.compile(r" {2,}")


def text_grid(text: str, name: str) -> Grid:
    line_ends = text.count("\n")
    check_limit(name, "rows", line_ends)
    if re.match(r"\s*(<[?!a-zA-Z][^\n]*>|\{\s*\"|\[\s*\{)", text[:1000]):
        raise InputError(f"{name}: this is HTML, XML or JSON, not a table. Save it as CSV or as an xlsx workbook.")
    try:
        hint = re.match(r"\"?sep=(.)\"?[,;\t]*(?=\n)", text, re.IGNORECASE)
        separator = hint[1] if hint else _separator_of(text.lstrip("\n")[:_SAMPLE_CHARACTERS])
        if separator is None:
            return _aligned_grid(text, name)
        grid = _delimited_grid(text[hint.end() :] if hint else text, name, separator, line_ends)
        lines = line_ends + (not text.endswith("\n"))
        if '"' in text and (grid.height < lines or grid.widths is not None or not text.endswith("\n")):
            _refuse_swallowed_cells(text, grid, separator)
    except csv.Error:
        raise InputError(f"{name}: a cell runs on without end. Look for a quote that is never closed.") from None
    if text.endswith("\n"):
        return grid
    return replace(grid, lacks_line_end=True, is_cut_off=grid.is_cut_off or _ends_within_quotes(text, separator))


def _ends_within_quotes(text: str, separator: str) -> bool:
    last = text.rpartition("\n")[2]
    is_open = last.count('"') % 2 == 1 and last.rpartition('"')[0][-1:] in ("", separator)
    return is_open and text.count('"') % 2 == 1


def _records(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != " ")


def _separator_of(sample: str) -> str | None:
    """The separator that gives the most even rows and leaves the fewest other separators inside cells."""
    lines = [line.strip() for line in sample.split("\n")[:_SAMPLE_ROWS] if line.strip()]
    is_one_column = all(re.fullmatch(r'"?[-+]?\d+(,\d+)?"?', line) for line in lines[1:])
    if not lines or (is_one_column and "," not in lines[0]):
        return "\t"
    scores = {separator: _fitness(sample, separator) for separator in _SEPARATORS if separator in sample}
    best = max(scores, key=lambda separator: scores[separator], default=None)
    aligned_share = sum(bool(_GAP.search(line)) for line in lines) / len(lines)
    if best and scores[best] > 0.7 * aligned_share:
        return best
    if aligned_share > 0.5:
        return None
    return " " if _fitness(sample, " ") > 0.75 else "\t"


def _fitness(sample: str, separator: str) -> float:
    rows = [row for row in islice(_records(sample, separator), _SAMPLE_ROWS) if row]
    split = [row for row in rows if len(row) > 1]
    if not split:
        return 0.0
    evenness = (len(split) + max(Counter(map(len, split)).values())) / (2 * len(rows))
    others = re.compile(rf"[{_SEPARATORS.replace(separator, '')}]|\S {{2,}}\S")
    cells = [cell.strip() for row in split for cell in row]
    return evenness * sum(not others.search(cell) or looks_numeric(cell) for cell in cells) / len(cells)


def _delimited_grid(text: str, name: str, separator: str, line_ends: int) -> Grid:
    width = len(next(_records(text[:_SAMPLE_CHARACTERS], separator), []))
    check_limit(name, "columns", width)
    check_density(name, line_ends, width, len(text))
    # Arrow's parser is the fast one, but needs even rows, and takes a quote after padding for text.
    has_quotes = '"' in text
    if width > 1 and not (has_quotes and f'{separator} "' in text):
        names = [str(index) for index in range(width)]
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(text.encode()),
                pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=_BLOCK_BYTES),
                pyarrow.csv.ParseOptions(delimiter=separator, newlines_in_values=has_quotes, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
            )
        except (pa.ArrowInvalid, ValueError):
            pass
        else:
            check_shape(name, table.num_rows, width)
            return Grid(name, tuple(map(trimmed, table.columns)), separator)
    widths = np.fromiter(map(len, _records(text, separator)), dtype=np.intp)
    width = int(widths.max(initial=0))
    check_shape(name, len(widths), width)
    check_density(name, len(widths), width, int(widths.sum()))
    is_cut_off = not text.endswith("\n") and len(widths) > 3 and bool(widths[-1] < widths[-20:-1].min())
    return Grid(name, columns_of(_records(text, separator), width), separator, widths, is_cut_off)


def _refuse_swallowed_cells(text: str, grid: Grid, separator: str) -> None:
    """A stray quote makes one cell of everything up to the next quote, and rows would vanish or shift unseen."""
    width = len(grid.columns) if grid.widths is None else int(np.bincount(grid.widths[grid.widths > 0]).argmax())
    for number, row in enumerate(_records(text, separator), start=1):
        for cell in row:
            if separator in cell and _is_swallowed(cell, separator, max(width, 2), is_short=len(row) < width):
                raise InputError(
                    f"{grid.name}, row {number}: a quote opens here and takes in the rows below, or the cells beside "
                    "it. Close or remove it; for a ditto mark, write the value."
                )


def _is_swallowed(cell: str, separator: str, width: int, *, is_short: bool) -> bool:
    lines = [line.split(separator) for line in cell.split("\n")]
    if len(lines) == 1:
        return cell.startswith(separator) and cell.endswith(separator) and (is_short or not cell.strip(separator))
    if not any(looks_numeric(field.strip()) for line in lines for field in line):
        return cell.startswith((separator, "\n")) and cell.count(separator) >= width - 1
    return cell.count(separator) >= width - 1 or any(len(line) > max(width // 2, 1) for line in lines[1:])


def _aligned_grid(text: str, name: str) -> Grid:
    """Columns are cut where every row of the table is blank, so that an empty cell shifts nothing."""
    lines = [re.sub(r"^[-=_+ ]+$", "", line) for line in text.split("\n")]
    pieces = [_GAP.split(line.strip()) for line in lines]
    counts = {len(row) for row in pieces} - {1}
    if len(counts) == 1 and not any(looks_numeric(row[0].split(" ")[0]) for row in pieces if len(row) == 1):
        check_shape(name, len(lines), max(counts))
        return Grid(name, columns_of(pieces, max(counts)), " ")
    table = [line for line, row in zip(lines, pieces, strict=True) if len(row) > 2] or lines
    width = max(map(len, table))
    check_limit(name, "cells", len(lines) * width // 8)
    is_inked = np.zeros(width, dtype=bool)
    for line in table:
        is_inked[: len(line)] |= np.frombuffer(line.encode("utf-32-le"), dtype=np.uint32) != ord(" ")
    ink = "".join(np.where(is_inked, "x", " "))
    starts = [0, *(gap.end() for gap in re.finditer(r"(?<=x) {2,}(?=x)", ink))]
    cuts = list(zip(starts, [*starts[1:], None], strict=True))
    return Grid(name, columns_of(([line[start:end] for start, end in cuts] for line in lines), len(cuts)), " ")
