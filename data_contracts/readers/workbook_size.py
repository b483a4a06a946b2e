"""Refusing a workbook that would exhaust the memory. A sheet loads as a full rectangle, with a copy of each text."""

import io
import re
import subprocess
import sys
import zipfile
from xml.etree import ElementTree

from config.errors import InputError
from data_contracts.readers.limits import check_density, check_limit
from data_contracts.readers.xlsx_parts import cell_place, pieces, sheet_members

_CELL = re.compile(rb""" r=["']([A-Z]+)(\d+)["'][^>/]*>""")
_SHARED = re.compile(rb""" t=["']s["'][^>]*>\s*<(?:\w+:)?v>(\d+)""")
_LONG_TEXT = 100
_TRIAL_BYTES = 1_500_000_000
# A failed allocation aborts its process, so formats whose size cannot be seen beforehand are tried in another.
_TRIAL = f"""
import io, resource, sys
resource.setrlimit(resource.RLIMIT_AS, ({_TRIAL_BYTES}, {_TRIAL_BYTES}))
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
from python_calamine import CalamineWorkbook
book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
for title in book.sheet_names:
    book.get_sheet_by_name(title)
"""


def check_workbook(data: bytes, name: str, sheet: str | None) -> None:
    if data.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_limit(name, "bytes when unpacked", sum(member.file_size for member in archive.infolist()))
            for member in archive.infolist():
                if re.search(r"(?i)(?:styles|workbook)\.(?:xml|bin)", member.filename):
                    check_limit(name, "bytes of settings", member.file_size)
            members = sheet_members(archive)
            long_texts = _long_texts(archive) if members else {}
            wanted = [
                title for title in members if sheet is None or title.strip().casefold() == sheet.strip().casefold()
            ]
            sizes = [_checked_sheet(archive, members[title], f"{name}[{title}]", long_texts) for title in wanted]
            check_limit(name, "cells", sum(cells for cells, _ in sizes))
            check_limit(name, "bytes of text", sum(text for _, text in sizes))
            if members and all(cells for cells, _ in sizes):
                return
    trial = subprocess.run([sys.executable, "-P", "-c", _TRIAL], input=data, capture_output=True, check=False)
    if b"memory allocation" in trial.stderr or b"MemoryError" in trial.stderr:
        raise InputError(
            f"{name}: too large, since its sheets take over {_TRIAL_BYTES / 1e9:g} GB. Delete stray cells far from "
            "the table, or save the table alone as CSV."
        )


def _long_texts(archive: zipfile.ZipFile) -> dict[bytes, int]:
    """The length of each long shared text, by its number."""
    lengths, number = {}, 0
    for member in (name for name in archive.namelist() if name.casefold() == "xl/sharedstrings.xml"):
        for _, element in ElementTree.iterparse(archive.open(member)):
            if element.tag.rpartition("}")[2] == "si":
                if (length := len("".join(element.itertext()).encode())) > _LONG_TEXT:
                    lengths[b"%d" % number] = length
                number += 1
                element.clear()
    return lengths


def _checked_sheet(archive: zipfile.ZipFile, member: str, name: str, long_texts: dict[bytes, int]) -> tuple[int, int]:
    """The cells of its rectangle, and the bytes of its long texts."""
    used, height, width, text = 0, 0, 0, 0
    for piece in pieces(archive, member):
        if cells := _CELL.findall(piece):
            letters, rows = map(set, zip(*cells, strict=True))
            last = cell_place(max(letters, key=lambda each: (len(each), each)), max(rows, key=int))
            used, height, width = used + len(cells), max(height, last[0] + 1), max(width, last[1] + 1)
        if long_texts:
            text += sum(long_texts.get(number, 0) for number in _SHARED.findall(piece))
    check_density(name, height, width, used)
    return height * width, text
