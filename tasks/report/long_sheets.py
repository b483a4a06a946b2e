"""Workbooks with long sheets. XlsxWriter lays them out, and the rows are put in as XML, a column at a time.

Its own way, a call for each cell, takes several times as long, and a fleet's plan has a million cells.
"""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

_ROWS_IN_A_SHEET = 1_000_000
_ROWS_AT_ONCE = 10_000
_LONGEST_TEXT = 32_767
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}
# Also what XML cannot hold, which Excel spells as _x001F_; and the start of text that only looks like that.
_ESCAPED = re.compile(r"[&<>\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


class SheetColumn(NamedTuple):
    heading: str
    width: float
    number_format: str
    cells: Sequence[str | bool | float | None]  # text is never taken for a formula or a link


def long_workbook(sheets: Mapping[str, Sequence[SheetColumn]]) -> bytes:
    """A sheet for each title, with a filter on its headings. Rows beyond a sheet's limit go on to another."""
    parts = dict(_within_limits(sheets))
    layout, content = io.BytesIO(), io.BytesIO()
    with xlsxwriter.Workbook(layout, {"in_memory": True}) as book:
        for title, columns in parts.items():
            _lay_out(book, book.add_worksheet(title), columns)
    to_fill = {f"xl/worksheets/sheet{number}.xml": columns for number, columns in enumerate(parts.values(), 1)}
    with zipfile.ZipFile(layout) as empty, zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as full:
        for name in empty.namelist():
            with full.open(name, "w") as file:
                if name in to_fill and to_fill[name][0].cells:
                    file.writelines(piece.encode() for piece in _filled(empty.read(name).decode(), to_fill[name]))
                else:
                    file.write(empty.read(name))
    return content.getvalue()


def _within_limits(sheets: Mapping[str, Sequence[SheetColumn]]) -> Iterator[tuple[str, list[SheetColumn]]]:
    for title, columns in sheets.items():
        for part, start in enumerate(range(0, max(len(columns[0].cells), 1), _ROWS_IN_A_SHEET), 1):
            own = [column._replace(cells=column.cells[start : start + _ROWS_IN_A_SHEET]) for column in columns]
            yield title if part == 1 else f"{title} {part}", own


def _lay_out(book: Any, sheet: Any, columns: Sequence[SheetColumn]) -> None:
    """The headings, and a blank last row, which gives the sheet its extent and each column its style."""
    heading = book.add_format({"bold": True, "bottom": 1, "text_wrap": True, "valign": "top"})
    rows = len(columns[0].cells)
    for place, column in enumerate(columns):
        sheet.write_string(0, place, column.heading, heading)
        sheet.set_column(place, place, column.width)
        if rows:
            sheet.write_blank(rows, place, None, book.add_format({"num_format": column.number_format}))
    sheet.set_row(0, 32)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, rows, len(columns) - 1)


def _filled(sheet: str, columns: Sequence[SheetColumn]) -> Iterator[str]:
    """A sheet's XML, with the rows in place of its blank one."""
    start, end = sheet.rindex("<row "), sheet.rindex("</sheetData>")
    styles = re.findall(r'<c r="\w+"(?: s="(\d+)")?/>', sheet[start:end])
    yield sheet[:start]
    for first in range(0, len(columns[0].cells), _ROWS_AT_ONCE):
        values = [column.cells[first : first + _ROWS_AT_ONCE] for column in columns]
        numbers = [str(first + place + 2) for place in range(len(values[0]))]
        cells = [
            _cells(xl_col_to_name(place), style or "0", numbers, own)
            for place, (style, own) in enumerate(zip(styles, values, strict=True))
        ]
        yield "".join(f'<row r="{number}">{"".join(row)}</row>' for number, *row in zip(numbers, *cells, strict=True))
    yield sheet[end:]


def _cells(letter: str, style: str, numbers: Sequence[str], values: Sequence[Any]) -> list[str]:
    contents = {value: _content(value) for value in set(values) - {None}}
    return [
        "" if value is None else f'<c r="{letter}{number}" s="{style}"{contents[value]}</c>'
        for number, value in zip(numbers, values, strict=True)
    ]


def _content(value: str | bool | float) -> str:
    if isinstance(value, str):
        text = _ESCAPED.sub(lambda found: _ENTITIES.get(found[0]) or f"_x{ord(found[0]):04X}_", value[:_LONGEST_TEXT])
        return f' t="inlineStr"><is><t xml:space="preserve">{text}</t></is>'
    return f' t="b"><v>{value:d}</v>' if isinstance(value, bool) else f"><v>{value:.16G}</v>"
