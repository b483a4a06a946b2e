"""Rows that an unknown column may deny, as "Sleeve fitted: N" denies a repair. They earn no credit."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa

from data_contracts.exports.events import DEFECT_KINDS, STRENGTHENING, clauses_of, concepts_in
from data_contracts.findings import Finding
from data_contracts.readers.grid import Mask, distinct, matching
from data_contracts.readers.header_words import IGNORE_IT, is_ignored
from data_contracts.readers.numbers import is_stated
from data_contracts.readers.words import is_void, truths_of, words_of
from data_contracts.remarks import undoes

_REPAIRS = {*STRENGTHENING, "recoat"}
_WORK = {"done", "repair", "repaired"}
_OBSERVED = {*DEFECT_KINDS, "corrosion", "loss", "geometry", "anomaly", "weld", "seam", "marker", "valve", "fixture"}
_MOST_ANSWERS = 12
_OTHER_ROWS = 50
_FEWEST_ALIKE = 3
_DATE = r"^(?:\d{4}-\d\d-\d\d|\d\d?[./-]\w+[./-]\d\d)"


def denied_rows(
    spare: pd.DataFrame, claims: pd.Series, file: str, *, needs_subject: bool = False
) -> tuple[Mask, list[Finding]]:
    """``spare`` is the text of the unused columns, and ``claims`` what each row would earn credit for, if anything.

    Both are indexed by source row. With ``needs_subject``, a bare no counts only under a header about the work:
    an export has yes-or-no columns about much else, as has a table that states its status.
    """
    is_denied, findings = np.zeros(len(claims), dtype=bool), []
    if spare.empty or claims.isna().all():
        return is_denied, []
    # Each line reads a table that many may share, and a few of the others' rows show what a column is.
    is_read = claims.notna().to_numpy() | (np.arange(len(claims)) < _OTHER_ROWS)
    claims = claims[is_read]
    for title, column in spare[is_read].items():
        if is_ignored(str(title)):
            continue
        cells = pa.array(column.fillna("").tolist(), pa.string())
        where, is_probable = _denial(str(title), cells, claims, needs_subject)
        if (is_undone := _undone(str(title), cells, claims)).any():
            where, is_probable = is_undone | (where & is_probable), True
        if not where.any():
            continue
        first, count = int(where.argmax()), int(where.sum())
        effect = "earns no credit" if is_probable else "still counts, since every row says the same"
        message = (
            f"The column '{str(title)[:80]}' may say that this row's {claims.iloc[first]} does not stand: it is "
            f"'{cells[first].as_py()[:40]}' here. The {claims.iloc[first]} {effect}."
            + f" Likewise {count - 1:,} more row{'s' * (count > 2)}."
            * (count > 1)
        )
        cure = f"Delete the rows that do not stand. {IGNORE_IT}"
        findings.append(Finding("warning", "unused_column", message, cure, file, int(claims.index[first]), str(title)))
        is_denied[is_read] |= where & is_probable
    return is_denied, findings


def _undone(title: str, cells: pa.Array, claims: pd.Series) -> Mask:
    """The rows whose cell takes their repair back, or answers a header that does, such as "Date removed"."""
    is_undone = np.zeros(len(claims), dtype=bool)
    for repair in set(claims.dropna()).intersection(STRENGTHENING):
        is_its = claims.isin([repair]).to_numpy()
        own = cells.filter(is_its)
        texts, places = distinct(own)
        is_undone[is_its] = np.array([undoes(text, repair) for text in texts], dtype=bool)[places]
        if undoes(title, repair) and not _is_a_need(title):
            is_undone[is_its] |= matching(own, _DATE) | np.equal(np.array(truths_of(texts), dtype=object), True)[places]
    return is_undone


def _is_a_need(title: str) -> bool:
    """A yes under "Sleeve required" does not say that none was fitted."""
    return not undoes(" ".join(word for word in title.split() if not concepts_in(word) & _REPAIRS), "sleeve")


def _denial(title: str, cells: pa.Array, claims: pd.Series, needs_subject: bool) -> tuple[Mask, bool]:
    """The rows whose claim the column denies, and whether that is probably what it means."""
    subject = concepts_in(re.sub(r"(?i)\?|\b(?:y|yes)\s*/\s*no?\b", " ", title))
    at_stake = claims.notna().to_numpy()
    if named := subject & _REPAIRS:  # "Recoated: N" says nothing against a sleeve
        at_stake = at_stake & claims.isin([*named, "unspecified"]).to_numpy()
    is_of_work = bool(named or subject & _WORK)
    texts, places = distinct(cells)
    # "Deferred" beside a decision to defer only repeats it.
    repeats = np.array([text[:5].casefold() for text in texts], dtype=object)[places] == claims.str[:5].to_numpy(object)
    is_voided = np.array([is_void(text) for text in texts], dtype=bool)[places] & ~repeats
    is_voided |= np.array([_says_not_done(text) for text in texts], dtype=bool)[places]
    truths = np.array(truths_of(texts), dtype=object)[places]
    says_yes, says_no, is_blank = np.equal(truths, True), np.equal(truths, False), ~is_stated(cells)
    if is_void(title):
        return at_stake & says_yes, True
    if "doubt" in subject or (subject & _OBSERVED and not is_of_work):  # "Repair needed", "Cracks found"
        return at_stake & is_voided & is_of_work, True
    if is_of_work:
        says_no |= np.array([clauses_of(text)[:1] == (("not",),) for text in texts], dtype=bool)[places]
        says_yes |= matching(cells, _DATE)
    elif needs_subject or len(texts) > _MOST_ANSWERS or 2 * (says_yes | says_no).sum() <= (~is_blank).sum():
        return at_stake & is_voided, True
    is_number = matching(cells, r"^[\d.,]+$") & ~matching(cells, _DATE)
    is_answer = subject & {"done", "repaired"} or ((says_yes | says_no)[is_number].all() and says_yes.any())
    if is_number.any() and not is_answer:  # a cost or a count may be 0 too
        return at_stake & is_voided, True
    if says_yes.any() and (says_yes | is_blank).all() and (is_of_work or "x" in map(str.casefold, texts)):
        says_no = is_blank  # a column of ticks
    # Nobody lists many repairs only to say that none was made.
    is_alike = says_no.sum() >= _FEWEST_ALIKE and not says_yes.any()
    return at_stake & (says_no | is_voided), is_of_work or not is_alike


def _says_not_done(text: str) -> bool:
    """True of "not installed", "no sleeve fitted" and "not yet", but not of "no cracks" or "no cut-out"."""
    said = set(next(iter(clauses_of(text)), ())) - {"filler"}
    is_of_work = bool(said & {"done", "repaired"}) and said <= {"not", *_WORK, *STRENGTHENING}
    return ("not" in said and is_of_work) or words_of(text[:100]) == ["not", "yet"]
