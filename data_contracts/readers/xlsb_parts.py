"""The records of an xlsb workbook that calamine does not pass on. Their numbers and layouts are those of [MS-XLSB]."""

import posixpath
import struct
import zipfile
from collections.abc import Collection, Iterator
from xml.etree import ElementTree

Place = tuple[int, int]  # row and column, from 0

_ROW, _FORMAT, _STYLE, _SHEET, _MERGE, _CELL_STYLES, _END_OF_CELL_STYLES = 0, 44, 47, 156, 176, 617, 618
_NUMBERS = (2, 5, 9)  # a short one, a double, and a formula's result


def binary_sheets(archive: zipfile.ZipFile) -> dict[str, str]:
    """Each sheet's file in the archive, by title. Empty if it is no xlsb workbook."""
    names = {name.casefold(): name for name in archive.namelist()}
    if not {"xl/workbook.bin", "xl/_rels/workbook.bin.rels"} <= names.keys():
        return {}
    links = ElementTree.fromstring(archive.read(names["xl/_rels/workbook.bin.rels"]))
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", ""))[1:].casefold() for link in links}
    sheets = {}
    for _, body in _records(archive.read(names["xl/workbook.bin"]), [_SHEET]):
        link, end = _text(body, 8)
        if targets.get(link) in names:
            sheets[_text(body, end)[0]] = names[targets[link]]
    return sheets


def style_formats(archive: zipfile.ZipFile) -> tuple[list[int], dict[int, str]]:
    """The number format of each style of cell, and the codes of the formats that are not built in."""
    member = next((name for name in archive.namelist() if name.casefold() == "xl/styles.bin"), None)
    styles, codes, is_of_cells = [], {}, False
    wanted = (_FORMAT, _STYLE, _CELL_STYLES, _END_OF_CELL_STYLES)
    for kind, body in _records(archive.read(member) if member else b"", wanted):
        if kind == _FORMAT:
            codes[struct.unpack_from("<H", body)[0]] = _text(body, 2)[0]
        elif kind != _STYLE:
            is_of_cells = kind == _CELL_STYLES
        elif is_of_cells:
            styles.append(struct.unpack_from("<H", body, 2)[0])
    return styles, codes


def styled_and_merged(sheet: bytes, styles: Collection[int]) -> tuple[list[Place], list[tuple[Place, Place]]]:
    """The numbers that have one of some styles, and the first and last cell of each merged range."""
    styled, merged, row = [], [], 0
    for kind, body in _records(sheet, (_MERGE, _ROW, *_NUMBERS) if styles else (_MERGE,)):
        if kind == _ROW:
            (row,) = struct.unpack_from("<I", body)
        elif kind == _MERGE:
            top, bottom, left, right = struct.unpack_from("<4I", body)
            merged.append(((top, left), (bottom, right)))
        else:
            column, style = struct.unpack_from("<II", body)
            if style & 0xFFFFFF in styles:
                styled.append((row, column))
    return styled, merged


def _records(data: bytes, wanted: Collection[int]) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(data):
        kind, at = _packed(data, at)
        size, at = _packed(data, at)
        if kind in wanted:
            yield kind, data[at : at + size]
        at += size


def _packed(data: bytes, at: int) -> tuple[int, int]:
    """A number of seven bits a byte, and the place after it."""
    number = 0
    for count, byte in enumerate(data[at : at + 4]):
        number |= (byte & 127) << 7 * count
        if byte < 128:
            return number, at + count + 1
    raise ValueError("a record is cut off")


def _text(body: bytes, at: int) -> tuple[str, int]:
    (length,) = struct.unpack_from("<i", body, at)
    end = at + 4 + 2 * max(length, 0)
    return body[at + 4 : end].decode("utf-16-le", "replace"), end
