"""The columns of a user's table that were not read. Each is named, and one that would change the answer is refused."""

import re
from functools import cache

import numpy as np
import pyarrow as pa

from config.errors import InputError
from data_contracts.checks import is_in_range
from data_contracts.declaration import Column, Table
from data_contracts.findings import Finding
from data_contracts.readers.declared_headers import Header, is_flag, state_words
from data_contracts.readers.grid import distinct, filled, looks_numeric, matching
from data_contracts.readers.header_words import IGNORE_IT, heading_of, plain_words, unit_of
from data_contracts.readers.words import Vocabulary, is_void, truths_of, vocabulary_file

_EFFECTS = {
    "censoring": "tell failures from survivors",
    "count": "say how many times each row counts",
    "repeats": "say how many times each row counts",
    "status": "say which rows count",
    "line": "mix rows of several lines",
    "gauge": "mix readings of several gauges",
    "location": "shift a lifetime law",
}
_COLUMN_FOR = {"censoring": ("failed", "runout"), "count": ("count",), "status": ("status",), "line": ("line_id",)}
_MOST_NAMED = 60
_MOST_STAGES = 12
_SKEW = 5  # of the greatest count over the usual one


def spare_findings(name: str, header: Header, cells: list[pa.Array], table: Table) -> list[Finding]:
    """Raises ``InputError`` for a column of a kind that the table ``refuses``."""
    findings, unused = [], []
    for place in header.spare:
        texts = set(distinct(cells[place])[0]) - {""}
        title = header.names[place][:80] or f"column {place + 1}"
        kinds = [kind for kind in _kinds(title, texts, header, table) if _matters(kind, texts, table)]
        kinds += _kinds_by_values(place, cells, header, table)
        for kind in (kind for kind in kinds if kind in table.refuses):
            own = [each for each in _COLUMN_FOR.get(kind, ()) if each in table.names and each not in header.places]
            cure = f"Head it '{own[0]}' if it means that" if own else "Keep only the rows that count, and delete it"
            if kind == "status" and "failed" in table.names:
                cure = (
                    f"If it tells failures from survivors, give it as yes or no under 'failed'. If not: {cure.lower()}"
                )
            cure = "Give each one a row of its own" if kind in ("count", "repeats") and not own else cure
            raise InputError(
                f"{name}, row {header.row + 1}: the column '{title}' may {_EFFECTS[kind]}, and cannot be used as it "
                f"is. {cure}. {IGNORE_IT}"
            )
        doubts = [kind for kind in kinds if kind in ("status", "line") and table.per_line]
        if "repeats" in table.refuses and _is_mostly_one(cells[place]) and not heading_of(title).unit:
            doubts.append("repeats")
        if doubts := doubts or _suggested_kinds(texts, header, table):
            message = f"The column '{title}' was not used, though it may {_EFFECTS[doubts[0]]}. Every row counted once."
            own = [each for each in _COLUMN_FOR.get(doubts[0], ()) if each in table.names]
            cure = f"If so, head it '{own[0]}'." if own else "If so, correct the rows."
            cure = f"{cure} {IGNORE_IT}"
            findings.append(Finding("warning", "unused_column", message, cure, name, header.row + 1, title))
        elif texts and table.per_line and (absent := _absent_alike(title, header, table)):
            message = f"The column '{title}' was not used, and the table lacks {' and '.join(absent)}."
            cure = "If it is that, give it that name."
            findings.append(Finding("warning", "unused_column", message, cure, name, header.row + 1, title))
        elif texts and (defaulted := _defaulted_alike(title, texts, header, table)):
            taken = " and ".join(f"{column.name} was taken as {column.default}" for column in defaulted[:3])
            message = f"The column '{title}' was not used, and {taken}."
            cure = f"If it is that, give it that name. {IGNORE_IT}"
            findings.append(Finding("warning", "unused_column", message, cure, name, header.row + 1, title))
        elif texts:
            unused.append(f"'{title}'")
    if unused:
        others = f" and {len(unused) - _MOST_NAMED:,} more" * (len(unused) > _MOST_NAMED)
        message = f"Columns not used: {', '.join(unused[:_MOST_NAMED])}{others}."
        cure = "If one should be, give it its name in this table."
        findings.append(Finding("info", "unused_column", message, cure, name, header.row + 1))
    return findings


def _absent_alike(title: str, header: Header, table: Table) -> list[str]:
    """The columns that a header may stand for: they share a word with it, or both are pressures or shares."""
    said, alike = heading_of(title), {}
    sense = said.sense | ({"depth"} if "remaining" in said.sense else set())
    for column in table.columns:
        own = heading_of(column.name)
        are_alike = {each.unit and each.unit.measures for each in (own, said)} in ({"pressure"}, {"share"})
        if column.unit and (own.sense & sense or are_alike):
            alike[column.name] = own.words
    return [] if alike.keys() & header.places.keys() else list(alike)[:3]


def _defaulted_alike(title: str, texts: set[str], header: Header, table: Table) -> list[Column]:
    """The inputs left at their defaults that a column of numbers may be meant for, by a word, its unit or its range."""
    said = heading_of(title)
    lacking = [each for each in table.columns if each.name not in header.places and isinstance(each.default, float)]
    plain = [text.rstrip("% ").replace(",", ".") for text in texts]
    if not lacking or not all(re.fullmatch(r"-?\d*\.?\d+(?:[eE][-+]?\d+)?", text) for text in plain):
        return []
    unit = said.unit or (unit_of("%") if any(text.endswith("%") for text in texts) else None)
    is_share = unit is not None and unit.measures == "share"
    values = np.array(plain, dtype=float) / (100 if is_share else 1)
    by_word, by_values = [], []
    for column in lacking:
        own = unit_of(column.unit) if column.unit else None
        is_of_kind = own.measures == unit.measures if own and unit else is_share or not (unit or column.unit)
        if (values == column.default).all() or (unit and not is_of_kind):
            continue
        words = heading_of(column.name).sense
        # A program's name, such as an earlier model's `shape_low`, is deliberate: it must end as the input's does.
        if said.words[-1:] == heading_of(column.name).words[-1:] or ("_" not in title and said.sense & words):
            by_word.append(column)
        elif "_" not in title and is_of_kind and (own or ((values > 0) & (values < 1)).all()):
            by_values += [column] * bool(own or is_in_range(values, column).all())
    return by_word or by_values


def _kinds(title: str, texts: set[str], header: Header, table: Table) -> list[str]:
    kinds = [kind for kind in _decisive().concepts(title) if kind in _EFFECTS]
    if plain_words(title) in (("n",), ("number",), ("no",)) and len(texts) and not _numbers_the_rows(texts):
        kinds.append("count")
    # Where a row has other numbers, of customers say, only a header that counts nothing else counts the rows.
    subject = set(plain_words(title)) - {table.name, table.name.removesuffix("s")}
    names_rows = table.name in plain_words(title) and subject <= {"no", "n", "#", "number", "of"}
    if names_rows or ("count" in kinds and len(subject) == 1 and not subject & {"weight", "no", "n", "number"}):
        kinds.append("repeats")
    if "censoring" in kinds and "0" in texts and all(map(str.isdigit, texts)) and not texts <= {"0", "1"}:
        kinds.append("count")  # of survivors
    # A second column of a kind only adds detail: a failure's mode beside `failed`, or a line's name beside its id.
    answered = {kind for kind in ("censoring", "line") if set(_COLUMN_FOR[kind]) & header.places.keys()}
    return [kind for kind in kinds if kind not in answered]


def _kinds_by_values(place: int, cells: list[pa.Array], header: Header, table: Table) -> list[str]:
    """What a column probably is, whatever its header says."""
    texts = [text for text in distinct(cells[place])[0] if text]
    are_few = len(texts) <= _MOST_STAGES
    said = {"".join(plain_words(text)) for text in texts} if are_few else set()
    lacking = {column.name: column for column in table.columns if column.name not in header.places}
    kinds = []
    for flag in (lacking[name] for name in _COLUMN_FOR["censoring"] if name in lacking and is_flag(lacking[name])):
        truths = set(truths_of(texts)) if are_few else set()
        states = {word for word in state_words(flag) if len(word) > 2}
        # A tick, or the "failure date", is empty for a survivor.
        words = set(plain_words(header.names[place]))
        is_amount = matching(cells[place], r"^[\d.,]*$").all() and not words & {"date", "year"}
        is_mark = truths == {True} or bool(texts and states & words and not is_amount)
        is_ticked = is_mark and not filled(cells[place]).all()
        has_state = len(said) > 1 and bool(said & states)
        if truths == {True, False} or is_ticked or has_state or _marks_one_life(cells[place], cells, header):
            kinds.append("censoring")
    # A few different cells, of which some say "closed" or "planned", are stages of work, whatever the others say.
    if "status" in lacking and said & state_words(lacking["status"]).keys():
        kinds.append("status")
    if "status" in table.refuses and "status" not in table.names and are_few and any(map(is_void, texts)):
        kinds.append("status")
    is_pooled = "count" in lacking or ("count" in table.refuses and "count" not in table.names)
    if is_pooled and _are_counts(place, cells, header):
        kinds.append("count")
    return kinds


def _marks_one_life(labels: pa.Array, cells: list[pa.Array], header: Header) -> bool:
    """Those that outlast a test all have its length as their life, and so do few that fail."""
    names, places = distinct(labels)
    if len(names) != 2 or "life" not in header.places:
        return False
    lives = distinct(cells[header.places["life"][0]])[1]
    kinds = sorted((len(set(lives[places == label])), -int((places == label).sum())) for label in (0, 1))
    return kinds[0][0] == 1 and kinds[0][1] < -1 and kinds[1][0] > 1


def _are_counts(place: int, cells: list[pa.Array], header: Header) -> bool:
    """A tally has no two rows alike, and whole numbers that are mostly small, but not 1, 2, 3 as labels are."""
    if heading_of(header.names[place]).unit or not matching(cells[place], r"^[1-9]\d{0,8}(?:\.0)?$").all():
        return False
    counts = cells[place].cast(pa.float64()).to_numpy()
    rows = np.array([distinct(cells[places[0]])[1] for places in header.places.values()])
    if len(counts) < 2 or np.unique(rows, axis=1).shape[1] < len(counts):
        return False
    usual = np.quantile(counts, 0.5, method="lower")
    has_gaps = counts.max() > 2 * len(set(counts))
    return bool(has_gaps and usual < 10 and counts.max() >= _SKEW * usual)


def _is_mostly_one(cells: pa.Array) -> bool:
    return bool(matching(cells, r"^[1-9]\d*$").all() and len(cells) > matching(cells, "^1$").sum() > len(cells) / 2)


def _suggested_kinds(texts: set[str], header: Header, table: Table) -> list[str]:
    """What a column's cells could be, though labels look the same."""
    is_count = "1" in texts and len(texts) > 1 and all(map(str.isdigit, texts)) and not _numbers_the_rows(texts)
    if is_count and "count" in table.names and "count" not in header.places:
        return ["count"]
    is_flagged = len(texts) == 2 and set(truths_of(list(texts))) == {True, False}
    return ["status"] * (is_flagged and {"line", "status"} <= set(table.refuses) and "status" not in table.names)


def _numbers_the_rows(texts: set[str]) -> bool:
    return len(texts) > 2 and texts == {str(number + 1) for number in range(len(texts))}


def _matters(kind: str, texts: set[str], table: Table) -> bool:
    if kind in ("count", "repeats", "location"):
        neutral = {"0", "0.0"} if kind == "location" else {"1", "1.0"}
        return bool(texts - neutral) and all(map(looks_numeric, texts))
    # One value throughout divides no rows, but may still be the wrong one: another line, or "planned".
    return len(texts) > (0 if set(_COLUMN_FOR.get(kind, ())) & set(table.names) else 1)


@cache
def _decisive() -> Vocabulary:
    return Vocabulary(vocabulary_file("tables")["decisive"])
