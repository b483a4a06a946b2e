"""Workbooks and Parquet files, whose cells have types."""

import datetime
import io
import re
import struct
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import cast
from xml.etree.ElementTree import ParseError

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum

from config.errors import InputError, suggestion
from data_contracts.readers.cell_formats import Formats, Place, formats_of
from data_contracts.readers.grid import Grid, columns_of, trimmed
from data_contracts.readers.limits import check_density, check_limit, check_shape
from data_contracts.readers.workbook_size import check_workbook

# A typed 1.234 is written 1.2340, so that its point can never pass for a thousands mark.
_THREE_DECIMALS = r"^(-?[1-9]\d{0,2}\.\d{3})$"
_FOREIGN_FAULTS = ("PanicException", "XLRDError", "CompDocError")


def workbook_grids(data: bytes, name: str, sheet: str | None) -> list[Grid]:
    """The sheet named, or else every worksheet."""
    with _refusing_damage(name, "workbook"):
        check_workbook(data, name, sheet)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        if sheet is not None:
            titles = [_title_of(sheet, titles, name)]
        formats = formats_of(data, titles)
        return [_sheet_grid(book, title, f"{name}[{title}]", formats[title], len(data)) for title in titles]


def parquet_grid(data: bytes, name: str) -> Grid:
    """Its names are row 1, as they would be in a spreadsheet."""
    import pyarrow.parquet

    with _refusing_damage(name, "Parquet file"):
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
        about = file.metadata
        check_shape(name, about.num_rows, about.num_columns)
        unpacked = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        check_limit(name, "bytes when unpacked", unpacked)
        texts = [each.name for each in file.schema if each.physical_type == "BYTE_ARRAY"]
        table = pyarrow.parquet.ParquetFile(pa.BufferReader(data), read_dictionary=texts).read(use_threads=False)
        check_limit(name, "bytes of text", sum(map(_text_bytes, table.columns)))
        columns = [
            trimmed(pa.chunked_array([pa.array([header]), *_column_text(column).chunks], pa.string()))
            for header, column in zip(table.column_names, table.columns, strict=True)
            if not header.startswith("__index_level_")
        ]
    return Grid(name, tuple(columns))


def frame_grid(frame: pd.DataFrame, name: str) -> Grid:
    """A frame as the sheet that it would make, without its index. Numbers keep every digit."""
    columns = []
    for header, cells in frame.items():
        try:
            text = _column_text(pa.chunked_array([pa.array(cells, from_pandas=True)])).chunks
        except (pa.ArrowException, OverflowError, UnicodeError):  # numbers among text, or text that is damaged
            texts = map(_cell_text, cells.astype(object).where(cells.notna(), None))
            text = [pa.array((each.encode(errors="replace") for each in texts), pa.string())]
        columns.append(trimmed(pa.chunked_array([pa.array([str(header)]), *text], pa.string())))
    return Grid(name, tuple(columns))


@contextmanager
def _refusing_damage(name: str, what: str) -> Iterator[None]:
    try:
        yield
    except BaseException as fault:
        damage = (CalamineError, zipfile.BadZipFile, zlib.error, pa.ArrowException, OSError, EOFError, ValueError)
        # A panic in calamine's Rust code is no Exception, and its class cannot be imported.
        if (
            not isinstance(fault, (*damage, RuntimeError, OverflowError, ParseError, struct.error))
            and type(fault).__name__ not in _FOREIGN_FAULTS
        ):
            raise
        raise InputError(
            f"{name}: not a readable {what} ({fault}). If it is cut off or damaged, get a whole copy; "
            "if it is an archive, unpack it; if it has a password, save it again without."
        ) from None


def _title_of(sheet: str, titles: list[str], name: str) -> str:
    same = [title for title in titles if title.strip().casefold() == sheet.strip().casefold()]
    if not same:
        hint = suggestion(sheet, titles)
        listed = "" if hint.startswith("Use") else f" Its sheets are: {', '.join(titles)}."
        raise InputError(f"{name}: no sheet '{sheet}'. {hint}{listed}")
    return sheet if sheet in same else same[0]


def _sheet_grid(book: CalamineWorkbook, title: str, name: str, formats: Formats, file_bytes: int) -> Grid:
    sheet = book.get_sheet_by_name(title)
    height, width = (place + 1 for place in sheet.end or (-1, -1))
    check_shape(name, height, width)
    check_density(name, height, width, file_bytes)  # a cell in use takes a byte of the file at the least
    if not height:
        return Grid(name, ())
    grid = Grid(name, columns_of(_row_texts(sheet, name, width, formats.per_cents), width))
    return _with_merged_cells(grid, [*formats.merged, *(sheet.merged_cell_ranges or ())])


def _row_texts(sheet: CalamineSheet, name: str, width: int, per_cents: list[Place]) -> Iterator[list[str]]:
    """A cell that shows 72% holds 0.72. It is read as it shows."""
    columns_by_row, size = defaultdict(list), 0
    for row, column in per_cents:
        columns_by_row[row].append(column)
    for number, cells in enumerate(sheet.iter_rows()):
        cells = [""] * (width - len(cells)) + cells
        texts = [cell if type(cell) is str else _cell_text(cell) for cell in cells]
        for column in columns_by_row.get(number, ()):
            if column < width and type(share := cells[column]) in (float, int):
                texts[column] = _cell_text(float(f"{100 * cast(float, share):.12g}")) + "%"
        size += sum(map(len, texts))
        check_limit(name, "bytes of text", size)
        yield texts


def _with_merged_cells(grid: Grid, merged: list[tuple[Place, Place]]) -> Grid:
    """A cell that is merged down the sheet speaks for each of its rows that holds anything else."""
    tall = [
        (top, bottom, column) for (top, column), (bottom, _) in merged if bottom > top and column < len(grid.columns)
    ]
    if not tall:
        return grid
    in_use, sources = grid.filled_rows(0), {column: np.arange(grid.height) for *_, column in tall}
    for top, bottom, column in tall:
        sources[column][in_use[slice(*np.searchsorted(in_use, [top, bottom + 1]))]] = top
    sizes = (pc.binary_length(grid.columns[column]).to_numpy()[rows].sum() for column, rows in sources.items())
    check_limit(grid.name, "bytes of text", int(sum(sizes)))
    columns = (cells.take(sources[at]) if at in sources else cells for at, cells in enumerate(grid.columns))
    return Grid(grid.name, tuple(columns))


def _text_bytes(column: pa.ChunkedArray) -> int:
    """Of a column that is stored with each text once, when it is spelt out."""
    coded = (chunk for chunk in column.chunks if pa.types.is_dictionary(chunk.type))
    return sum(pc.sum(pc.binary_length(each.dictionary).take(each.indices)).as_py() or 0 for each in coded)


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        text = f"{cell:.15g}"
        return text + "0" if text[-4:-3] == "." and re.match(_THREE_DECIMALS, text) else text
    if isinstance(cell, datetime.timedelta):
        minutes = round(cell.total_seconds() / 60)
        return f"{minutes // 60}:{minutes % 60:02}"
    return "" if cell is None else str(cell)


def _column_text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if pa.types.is_floating(column.type) or pa.types.is_decimal(column.type):
        text = pc.replace_substring_regex(column.cast(pa.string()), "^nan$", "")
        return pc.replace_substring_regex(text, _THREE_DECIMALS, r"\10")
    if pa.types.is_temporal(column.type) or pa.types.is_nested(column.type) or pa.types.is_binary(column.type):
        return pa.chunked_array([pa.array(map(_cell_text, column.to_pylist()), pa.string())])
    return column.cast(pa.string())
