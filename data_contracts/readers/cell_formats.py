"""What a workbook shows beyond its values: which cells are per cents, and which are merged."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree

from data_contracts.readers.xlsb_parts import Place, binary_sheets, style_formats, styled_and_merged
from data_contracts.readers.xlsx_parts import cell_place, pieces, sheet_members

_BUILT_IN_PER_CENTS = {"9", "10"}
_LITERAL = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]')
_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_ODS_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"


@dataclass
class Formats:
    per_cents: list[Place] = field(default_factory=list)
    merged: list[tuple[Place, Place]] = field(
        default_factory=list
    )  # first and last cell; calamine gives xlsx's and xls's


def formats_of(data: bytes, titles: list[str]) -> dict[str, Formats]:
    """By sheet."""
    formats = {title: Formats() for title in titles}
    if not data.startswith(b"PK"):
        _add_xls(data, formats)
        return formats
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "content.xml" in archive.namelist():
            _add_ods(archive, formats)
        elif members := binary_sheets(archive):
            formats |= _of_xlsb(archive, {title: members[title] for title in titles if title in members})
        elif styles := b"|".join(_per_cent_styles(archive)):
            cells = re.compile(rb"""<(?:\w+:)?c(?=[^>]*\ss=["'](?:%b)["'])[^>]*?\sr=["']([A-Z]+)(\d+)""" % styles)
            for title, member in sheet_members(archive).items():
                if title in formats:
                    found = (cell for piece in pieces(archive, member) for cell in cells.findall(piece))
                    formats[title].per_cents += (cell_place(*cell) for cell in found)
    return formats


def _is_per_cent(code: str) -> bool:
    """A per-cent sign in quotes is only printed, and does not multiply by 100."""
    return "%" in _LITERAL.sub("", code)


def _per_cent_styles(archive: zipfile.ZipFile) -> Iterator[bytes]:
    if "xl/styles.xml" not in archive.namelist():
        return
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    own = styles.iterfind("{*}numFmts/{*}numFmt")
    ids = _BUILT_IN_PER_CENTS | {each.get("numFmtId") for each in own if _is_per_cent(each.get("formatCode", ""))}
    for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        if style.get("numFmtId") in ids:
            yield b"%d" % number


def _of_xlsb(archive: zipfile.ZipFile, members: dict[str, str]) -> dict[str, Formats]:
    numbers, codes = style_formats(archive)
    per_cents = {*map(int, _BUILT_IN_PER_CENTS), *(number for number, code in codes.items() if _is_per_cent(code))}
    styles = {style for style, number in enumerate(numbers) if number in per_cents}
    return {title: Formats(*styled_and_merged(archive.read(member), styles)) for title, member in members.items()}


def _add_xls(data: bytes, formats: dict[str, Formats]) -> None:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
    )
    codes = {key: each.format_str or "" for key, each in book.format_map.items()}
    styles = {at for at, style in enumerate(book.xf_list) if _is_per_cent(codes.get(style.format_key, ""))}
    for title, found in formats.items():
        sheet = book.sheet_by_name(title)
        places = ((row, column) for row in range(sheet.nrows) for column in range(sheet.row_len(row)))
        found.per_cents += (place for place in places if sheet.cell_xf_index(*place) in styles)


def _add_ods(archive: zipfile.ZipFile, formats: dict[str, Formats]) -> None:
    found, row = Formats(), 0
    for event, element in ElementTree.iterparse(archive.open("content.xml"), ("start", "end")):
        if event == "start" and element.tag == f"{_ODS_TABLE}table":
            found, row = formats.get(element.get(f"{_ODS_TABLE}name", ""), Formats()), 0
        elif event == "end" and element.tag == f"{_ODS_TABLE}table-row":
            rows, column = _count(element, "rows-repeated"), 0
            for cell in element:
                columns = _count(cell, "columns-repeated")
                if cell.get(_ODS_TYPE) == "percentage":
                    found.per_cents += ((row + down, column + on) for down in range(rows) for on in range(columns))
                if (span := _count(cell, "rows-spanned")) > 1:
                    found.merged.append(((row, column), (row + span - 1, column)))
                column += columns
            row += rows
            element.clear()


def _count(element: ElementTree.Element, what: str) -> int:
    return int(element.get(f"{_ODS_TABLE}number-{what}", 1))
