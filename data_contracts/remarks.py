"""Free text beside a repair. It may take the repair back: "temporary clamp; removed in November"."""

import re
from functools import cache, lru_cache

import pandas as pd

from data_contracts.exports.events import DEFECT_KINDS, STRENGTHENING, clauses_of, concepts_in
from data_contracts.exports.headers import header_concepts
from data_contracts.findings import Finding
from data_contracts.readers.header_words import is_ignored
from data_contracts.readers.words import UNKNOWN, Vocabulary, truth_of, vocabulary_file

_CLAUSE_END = re.compile(r"(?i)[;,()\[\]|\n]|\s(?:[-–/]|and|but|then)\s|\.\s")
_OTHER_SUBJECTS = {*DEFECT_KINDS, *STRENGTHENING, "corrosion", "loss", "recoat", "marker", "valve", "fixture"}
_LONGEST_TEXT = 2000
_FEWEST_WORDS = 3


@cache
def _vocabulary() -> Vocabulary:
    return Vocabulary(vocabulary_file("tables")["remarks"])


def _clauses(text: str) -> list[str]:
    return _CLAUSE_END.split(text[:_LONGEST_TEXT])


@lru_cache(maxsize=1 << 14)
def undoes(text: str, repair: str) -> bool:
    """Whether it says that this repair is gone, temporary or still to come. "Coating removed" is of something else."""
    if repair not in STRENGTHENING:
        return False
    for clause in _clauses(text):
        said = [concept for part in clauses_of(clause) for concept in part]
        if repair not in said and _OTHER_SUBJECTS.intersection(said):
            continue
        marks = _vocabulary().concepts(clause)
        for mark in ("temporary", "unsound", *(["gone"] if repair != "cut_out" else [])):
            if mark in marks and "denial" not in marks[: marks.index(mark)][-2:]:
                return True
        is_to_come = "doubt" in said[: said.index("done") if "done" in said else None]
        if repair in said and is_to_come and not {"gone", "denial"}.intersection(marks):
            return True
    return False


def unread_remarks(texts: pd.DataFrame, repairs: pd.Series, file: str) -> list[Finding]:
    """No list of words is whole, so prose that is not understood is quoted. Both are indexed by source row."""
    is_credited = repairs.isin(STRENGTHENING)
    if not is_credited.any():
        return []
    findings = []
    for title, column in texts.reindex(repairs.index).items():
        cells = column.dropna()
        is_of_remarks = title == "result" or bool({"comment", "description"} & {*header_concepts(str(title))})
        beside = cells[is_credited[cells.index]]
        unread = beside[beside.isin([text for text in beside.unique() if _is_unread(text, is_of_remarks)])]
        # A later visit may record that an earlier row's repair was taken off.
        others = cells[repairs[cells.index].isna()]
        later = others[others.isin([text for text in others.unique() if _names_undone_repair(text)])]
        for rows, effect in ((unread, "The repair is credited"), (later, "Repairs on other rows are still credited")):
            if len(rows) and not is_ignored(str(title)):
                message = f"'{str(title)[:80]}' says '{rows.iloc[0][:80]}', which was not acted on. {effect}."
                message += f" Likewise {len(rows) - 1:,} more." * (len(rows) > 1)
                cure = (
                    "If a repair is no longer in place, clear its repair_type. "
                    "If all stand, add (ignored) to the column's header."
                )
                findings.append(
                    Finding("warning", "unused_column", message, cure, file, int(rows.index[0]), str(title))
                )
    return findings


def _names_undone_repair(text: str) -> bool:
    return any(undoes(text, repair) for repair in concepts_in(text).intersection(STRENGTHENING))


def _is_unread(text: str, is_of_remarks: bool) -> bool:
    """Under another header, a name or a code is no prose: that takes several words, some in lower case."""
    words = re.findall(r"[^\W\d_]{2,}", text[:_LONGEST_TEXT])
    is_prose = len(words) >= _FEWEST_WORDS and not text.istitle()
    if not words or not (is_of_remarks or is_prose) or truth_of(text):
        return False
    return len(text) > _LONGEST_TEXT or not all(map(_is_plain, _clauses(text)))


def _is_plain(clause: str) -> bool:
    if [mark for mark in _vocabulary().concepts(clause) if mark != "sound"] == ["denial", "trouble"]:
        return True
    rest = " ".join(word for word in clause.split() if _vocabulary().concepts(word) != ["sound"])
    said = concepts_in(rest)
    denies_a_defect = bool(said & {*DEFECT_KINDS, "corrosion", "loss"}) and not said.intersection(STRENGTHENING)
    return not said & {UNKNOWN, "doubt"} and ("not" not in said or denies_a_defect)
