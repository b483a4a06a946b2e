"""A sheet or a text table, as columns of text."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

LONGEST_NUMBER = 80  # characters. Longer cells are never tried as numbers, which keeps the patterns quick
MISSHAPEN = "it is cut off, or has more cells than the header"

_PADDING = " \t\n\r\xa0\u202f\u2009\u3000\u200b\u200e\u200f\ufeff"
_ROWS_PER_CHUNK = 20_000
_NUMBER = re.compile(r"[-+−<>\[(]?\s*[.,]?\d[\d\s.,:;+'/\])-]*(?:[eE][-+]?\d+)?\s*(?:[^\W\d]{1,3}|[%°\"])?")


@dataclass(frozen=True)
class Grid:
    """Cells are trimmed, and empty ones are "". Row i is the row that a spreadsheet numbers i + 1."""

    name: str  # the file's name, with its sheet
    columns: tuple[pa.Array, ...]
    separator: str | None = None
    widths: Indices | None = None  # fields in each row, where a text table is ragged
    is_cut_off: bool = False  # the text ends within its last row
    encoding: str | None = None
    lacks_line_end: bool = False

    @property
    def title(self) -> str:
        """The sheet's own name; "" for a file that has no sheets."""
        return self.name[:-1].rpartition("[")[2] if self.name.endswith("]") else ""

    @property
    def height(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def rows(self, indices: Indices | range) -> list[tuple[str, ...]]:
        chosen = pa.array(np.asarray(indices, dtype=np.intp))
        return list(zip(*(column.take(chosen).to_pylist() for column in self.columns), strict=True))

    def row_texts(self, indices: Indices) -> list[str]:
        return [" | ".join(cell for cell in row if cell) for row in self.rows(indices)]

    def filled_rows(self, start: int) -> Indices:
        """The rows from ``start`` on that hold anything."""
        is_filled = np.zeros(self.height, dtype=bool)
        for column in self.columns:
            is_filled |= filled(column)
            if is_filled[start:].all():
                break
        return np.flatnonzero(is_filled[start:]) + start

    def misshapen(self, header: range, rows: Indices) -> Mask:
        """Which rows are cut off, or have more fields than the header, so that cells may lie under the wrong names."""
        is_misshapen = self.is_cut_off & (rows == self.height - 1)
        if self.widths is None or not len(rows):
            return is_misshapen
        width = self.widths[header.start : header.stop].max()
        counts = np.bincount(self.widths[rows])
        usual = counts.argmax() if counts.max() >= 0.95 * len(rows) else 0  # every row may end in a separator
        is_misshapen |= self.widths[rows] > max(width, usual)
        for column in self.columns[width:]:
            is_misshapen |= filled(column)[rows]
        return is_misshapen


def trimmed(cells: pa.Array | pa.ChunkedArray) -> pa.Array:
    whole = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
    whole = whole.fill_null("") if whole.null_count else whole
    # Most columns hold nothing but visible ASCII, and then there is nothing to trim.
    signs = np.frombuffer(whole.buffers()[-1] or b"", dtype=np.int8)
    is_bare = whole.type == pa.string() and signs.min(initial=127) > ord(" ")
    return whole if is_bare else pc.utf8_trim(whole, _PADDING)


def columns_of(rows: Iterable[Sequence[str]], width: int) -> tuple[pa.Array, ...]:
    """Rows of any length, turned a chunk at a time so that few cells are Python objects at once."""
    chunks: list[list[pa.Array]] = [[] for _ in range(width)]
    remaining = iter(rows)
    while chunk := list(islice(remaining, _ROWS_PER_CHUNK)):
        turned = zip_longest(*chunk, fillvalue="")
        for column in chunks:
            column.append(pa.array(next(turned, [""] * len(chunk)), pa.string()))
    return tuple(trimmed(pa.chunked_array(column, pa.string())) for column in chunks)


def within_length(cells: pa.Array) -> pa.Array:
    """With "?" for each cell that is too long to be a number."""
    is_long = pc.greater(pc.binary_length(cells), LONGEST_NUMBER)
    return pc.if_else(is_long, "?", cells) if pc.any(is_long).as_py() else cells


def filled(cells: pa.Array) -> Mask:
    return pc.binary_length(cells).to_numpy() > 0


def or_null(cells: pa.Array) -> pa.Array:
    """With a null for each empty cell. The text is not copied."""
    is_valid = np.packbits(np.r_[np.zeros(cells.offset, dtype=bool), filled(cells)], bitorder="little")
    buffers = [pa.py_buffer(is_valid), *cells.buffers()[1:]]
    return pa.Array.from_buffers(cells.type, len(cells), buffers, offset=cells.offset)


def matching(cells: pa.Array, pattern: str) -> Mask:
    return pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)


def distinct(cells: pa.Array) -> tuple[list[str], Indices]:
    """The different texts, and each cell's place among them: slow work is done once per text, not per row."""
    encoded = cells.dictionary_encode()
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy().astype(np.intp)


def spread(texts: Sequence[str | None], places: Indices) -> pa.Array:
    """The reverse of ``distinct``, in the type that pandas keeps text in."""
    if all(text is None for text in texts):
        return pa.nulls(len(places), pa.large_string())
    return pa.array(texts, pa.large_string()).take(places)


def looks_numeric(cell: str) -> bool:
    """A number, time, date, chainage or range, as headers never are."""
    return len(cell) <= LONGEST_NUMBER and _NUMBER.fullmatch(cell) is not None
