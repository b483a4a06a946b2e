"""A large fleet's lines, given as a table with a column per key of [[lines]]."""

import re
from typing import Any

from config.errors import InputError
from data_contracts.declaration import Column, Table
from data_contracts.input_table import read_table
from data_contracts.readers.header_words import is_ignored

_LINES = Table("lines", "a line", (Column("id", "text", "The line's id.", required=True, aliases=("line_id", "line")),))
_DEEPEST_KEY = 8
_UNIT_IN_HEADER = re.compile(r"(.+?)\s*(?:[\[(](.+)[\])]|_(mm|in|m|km|ft|mpa|bar|psi|ksi))")


def line_entries(location: str) -> list[dict[str, Any]]:
    """Each row as the [[lines]] entry that it stands for.

    A unit is in the cell ("24 in") or in the header ("diameter [in]", "maop_bar"). "costs.dig" is a key of [costs].
    """
    table = read_table(location, _LINES)
    entries = []
    for (row, cells), line_id in zip(table.written.iterrows(), table.values["id"], strict=True):
        entry: dict[str, Any] = {"id": line_id}
        for header, cell in cells.dropna().items():
            key, value = _key_and_value(str(header), str(cell).strip())
            if value == "" or is_ignored(str(header)) or key in ("id", "line_id", "line"):
                continue
            *sections, name = key.split(".", _DEEPEST_KEY)
            place = entry
            for section in sections:
                place = place.setdefault(section, {})
            if not isinstance(place, dict) or name in place:
                raise InputError(f"{location}, row {row}: '{key}' is given twice. Keep one column.")
            place[name] = value
        entries.append(entry)
    return entries


def _key_and_value(header: str, cell: str) -> tuple[str, str | int]:
    key = header.strip().casefold()
    if with_unit := _UNIT_IN_HEADER.fullmatch(key):
        key = with_unit[1]
        if cell[-1:].isdigit():
            cell = f"{cell} {with_unit[2] or with_unit[3]}"
    key = key.replace(" ", "_")
    is_year = key == "commissioned" and re.fullmatch(r"\d{4}(\.0)?", cell)
    return key, int(cell[:4]) if is_year else cell
