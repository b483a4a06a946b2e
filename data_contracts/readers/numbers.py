"""Numbers as people and spreadsheets write them.

Only a number such as 1,234 or 1.234 can be read in two ways. The other numbers of its column decide, then those of the
rest of the table, then the table's separator. If none of them does, the table is refused.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from config.errors import InputError
from data_contracts.readers.grid import Floats, Mask, distinct, filled, matching, or_null, within_length

Role = Literal["decimal", "thousands"]

BLANKS = frozenset(
    {"", "-", "--", "---", "–", "—", "n/a", "n.a.", "na", "#n/a", "nan", "null", "none", "n/d", "nd", "н/д", "k.a."}
    | {"unk", "unkn", "unknown", "<na>", "nat", "\\n"}
)

_SIGNS = str.maketrans({"−": "-", "–": "-", "≤": "<", "≥": ">", "’": "'", "％": "%"})
_SIGNS |= {code: chr(code - 0xFEE0) for code in range(0xFF0B, 0xFF1F)}  # full-width digits and marks
_CELL = re.compile(
    r"(?:(?P<bound>[<>])=?|[~≈±$€£]|\+/?-)?\s*(?P<sign>[-+]?)\s*[$€£]?(?P<digits>[.,]?\d(?:[\d.,]|['\s](?=\d{3}(?!\d)))*)"
    r"(?P<exponent>[eE][-+]?\d+)?\s*(?P<suffix>[^\W\d][^\d]{0,11}|[%°\"'$€£][^\d]{0,11})?"
)
_LARGEST = 1e100  # beyond it, a change of unit could overflow
_EITHER_WAY = r"[1-9]\d{0,2}[.,]\d{3}"
_PLAINLY_DECIMAL = re.compile(r"-?\d*\.(?:\d{1,2}|\d{4,})|-?(?:0|\d{4,})\.\d+")
_CELLS_GLANCED_AT = 50
_OTHER = {".": ",", ",": "."}
_SHOWS = {
    (mark, role): rf"^[^\d.,]*(?:{pattern})(?:[^\d.,][^.,]*)?$".replace("M", f"[{mark}]").replace("O", f"[{other}]")
    for mark, other in _OTHER.items()
    for role, pattern in (
        ("decimal", r"\d*M(?:\d{1,2}|\d{4,})|(?:0\d*|\d{4,}|\d+(?:(?:O|[ '\x{a0}\x{202f}])\d{3})+)?M\d+"),
        ("thousands", r"[1-9]\d{0,2}(?:M\d{3}){2,}|[1-9]\d{0,2}(?:M\d{3})+O\d+"),
    )
}


class Numbers(NamedTuple):
    values: Floats  # NaN where blank or unreadable
    is_unreadable: Mask
    bounds: Floats  # -1 for "<10", 1 for ">10", otherwise 0
    suffixes: dict[str, Mask]  # what follows the number, such as a unit, and where


@dataclass(frozen=True)
class NumberStyle:
    """How one table writes its numbers."""

    name: str
    columns: Sequence[pa.Array]  # those that should hold numbers
    separator: str | None = None
    decimal: str | None = None  # the mark, if the user has stated it
    cure: str = "Write it with no thousands mark, and with more or fewer than three decimals."

    def read(self, cells: pa.Array) -> Numbers:
        plain = self._read_plain(cells)
        if plain is not None:
            return Numbers(plain, np.zeros(len(cells), dtype=bool), np.zeros(len(cells)), {})
        texts, places = distinct(within_length(cells))
        unique = pa.array(texts, pa.string())
        roles = {mark: self._role(mark, unique) for mark in _OTHER}
        parsed = [_parse(text, roles) for text in texts]
        values = np.array([each[0] for each in parsed], dtype=float)
        is_unreadable = np.isnan(values) & np.array([text.casefold() not in BLANKS for text in texts], dtype=bool)
        bounds = np.array([each[1] for each in parsed], dtype=float)
        suffixes = np.array([each[2] for each in parsed], dtype=object)
        found = {suffix: (suffixes == suffix)[places] for suffix in sorted(set(suffixes) - {""})[:20]}
        is_unreadable |= ~np.isin(suffixes, ["", *found])
        return Numbers(np.where(is_unreadable, np.nan, values)[places], is_unreadable[places], bounds[places], found)

    def _read_plain(self, cells: pa.Array) -> Floats | None:
        """The fast path: bare numbers with one decimal mark."""
        present = or_null(cells)
        for mark in _OTHER:
            if mark == "," and pc.any(pc.match_substring(cells, ".")).as_py():
                break
            try:
                digits = present if mark == "." else pc.replace_substring(present, ",", ".")
                digits[:200].cast(pa.float64())  # a failing cast is slow, so fail early
                values = digits.cast(pa.float64()).to_numpy(zero_copy_only=False, writable=True)
            except pa.ArrowInvalid:
                continue
            if not (np.abs(values) > _LARGEST).any() and self._is_decimal(mark, cells, digits):
                return values
        return None

    def _is_decimal(self, mark: str, cells: pa.Array, digits: pa.Array) -> bool:
        """Of a column of bare numbers, where one of the first that is not such as 1.234 settles it."""
        first = digits[:_CELLS_GLANCED_AT].drop_null().to_pylist()
        if self.decimal is None and any(map(_PLAINLY_DECIMAL.fullmatch, first)):
            return True
        return self._role(mark, cells) == "decimal"

    def _role(self, mark: str, cells: pa.Array) -> Role | None:
        """What a mark means in this column's numbers that could be read either way; None if the column uses both."""
        if self.decimal:
            return "decimal" if mark == self.decimal else "thousands"
        if not pc.any(pc.match_substring(cells, mark)).as_py():
            return "decimal"
        if _shown([cells[:200]], mark) == {"decimal"} and not pc.any(pc.match_substring(cells, _OTHER[mark])).as_py():
            return "decimal"
        doubtful = matching(cells, rf"^[^\d.,]*[1-9]\d{{0,2}}[{mark}]\d{{3}}(?:[^\d.,eE][^.,]*)?$")
        if not doubtful.any():
            return "decimal"
        if shown := _shown([cells], mark):
            return shown.pop() if len(shown) == 1 else None
        own, other = self._table_shows[mark], self._table_shows[_OTHER[mark]]
        if len(own) == 1:
            return next(iter(own))
        is_usual_decimal = (mark == ",") == (self.separator == ";")
        if not own and (other == {"thousands"} or (not other and is_usual_decimal)):
            return "decimal"
        # A column with three digits after the mark in every cell may as well have a decimal mark of its own.
        is_uniform = doubtful.sum() == filled(cells).sum() and (mark == "." or is_usual_decimal)
        if not own and other == {"decimal"} and not is_uniform:
            return "thousands"
        example = cells[int(doubtful.argmax())].as_py()
        raise InputError(
            f"{self.name}: '{example}' is ambiguous: nothing shows whether '{mark}' marks decimals or thousands. "
            + self.cure
        )

    @cached_property
    def _table_shows(self) -> dict[str, set[Role]]:
        return {mark: _shown(self.columns, mark) for mark in _OTHER}


def is_stated(cells: pa.Array) -> Mask:
    """Which cells hold more than a dash or "n/a"."""
    is_blank = pc.is_in(pc.utf8_lower(cells), pa.array(sorted(BLANKS))).to_numpy(zero_copy_only=False)
    return filled(cells) & ~is_blank


def _shown(columns: Sequence[pa.Array], mark: str) -> set[Role]:
    roles: tuple[Role, ...] = ("decimal", "thousands")
    return {role for role in roles if any(matching(column, _SHOWS[mark, role]).any() for column in columns)}


def _parse(text: str, roles: dict[str, Role | None]) -> tuple[float, int, str]:
    found = _CELL.fullmatch(text.translate(_SIGNS).removeprefix("'").removeprefix('="').strip())
    digits = found and _plain_digits(found["digits"], roles, is_scientific=bool(found["exponent"]))
    if not found or not digits:
        return np.nan, 0, ""
    value = float(found["sign"] + digits + (found["exponent"] or ""))
    suffix = (found["suffix"] or "").removesuffix('"' if text.startswith('="') else "").strip("$€£ ")
    return value if abs(value) <= _LARGEST else np.nan, {"<": -1, ">": 1}.get(found["bound"], 0), suffix


def _plain_digits(written: str, roles: dict[str, Role | None], *, is_scientific: bool) -> str | None:
    marks = re.findall(r"[.,]", written)
    decimal = marks[-1] if marks and marks.count(marks[-1]) == 1 else None
    if decimal and not is_scientific and re.fullmatch(_EITHER_WAY, written):
        if roles[decimal] is None:
            return None
        decimal = decimal if roles[decimal] == "decimal" else None
    whole, fraction = written.rsplit(decimal, 1) if decimal else (written, "")
    fraction = "".join(fraction.split())
    if not re.fullmatch(r"\d*|\d{1,3}(?:[.,'\s]\d{2,3})*[.,'\s]\d{3}", whole) or not re.fullmatch(r"\d*", fraction):
        return None
    return re.sub(r"\D", "", whole) + "." + fraction
