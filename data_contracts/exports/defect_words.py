"""What a row's words say of its defect: what it holds, how it lies to the welds, and what is not understood.

A defect that is named is there unless it is plainly denied: "possible crack" and "crack not ruled out" are cracks.
Words that are not understood are handed on as such, and never taken for a "no".
"""

from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import groupby, takewhile
from typing import NamedTuple

from data_contracts.exports.denials import Claim, claims_of
from data_contracts.exports.phrases import DEFECTS, LOSS, MARKS, NEGATIONS, RISERS, WELDS, Phrase, phrases_of
from data_contracts.readers.words import UNKNOWN, Vocabulary, vocabulary_file

_LONGEST_TEXT = 500
_PLAIN_WORDS = ("filler", "sign", "harmless", "letter")


class Said(NamedTuple):
    has_metal_loss: bool = False
    has_gouge: bool = False
    has_crack: bool = False
    has_dent: bool = False
    is_said_on_weld: bool = False
    is_at_crossing: bool = False
    seam_relation: str | None = None
    unread_words: str | None = None


class _Reading(NamedTuple):
    """Of one cell."""

    held: frozenset[str]
    places: frozenset[tuple[str, bool]]
    is_at_crossing: bool
    unread: tuple[str, ...]
    hints: tuple[str, ...]  # words that are unread only if they are of a dent


def said_of(event: str, comment: str) -> Said:
    first, second = _reading(event, True), _reading(comment, False)
    held, places, unread = first.held | second.held, first.places | second.places, first.unread + second.unread
    if "dent" in held and not held & RISERS:
        unread += first.hints + second.hints
    seam = "on" if ("seam", True) in places else "clear" if ("seam", False) in places else None
    if held & DEFECTS and ("weld", True) in places and not seam and ("girth", True) not in places:
        seam = "unclear"
    return Said(
        has_metal_loss=bool(held & LOSS),
        has_gouge="gouge" in held,
        has_crack="crack" in held,
        has_dent="dent" in held,
        is_said_on_weld=("girth", True) in places,
        is_at_crossing=first.is_at_crossing or second.is_at_crossing,
        seam_relation="selective" if seam in ("on", "unclear") and "selective" in held else seam,
        unread_words=", ".join(dict.fromkeys(unread)) or None,
    )


def pipe_type_in(text: str) -> str | None:
    named = _pipe_types().concepts(text[:_LONGEST_TEXT])
    return next((name for name in vocabulary_file("defects")["pipe_types"] if name in named), None)


@cache
def _pipe_types() -> Vocabulary:
    return Vocabulary(vocabulary_file("defects")["pipe_types"])


@lru_cache(maxsize=1 << 16)
def _reading(text: str, is_event: bool) -> _Reading:
    phrases = phrases_of(text[:_LONGEST_TEXT])
    held: set[str] = set()
    unread = [each.words for each in phrases if each.names(UNKNOWN)] + ["(too long)"] * (len(text) > _LONGEST_TEXT)
    hints = [each.words for each in phrases if each.names("hint")] + list(_left_open(phrases))
    for phrase, claim, before, after in claims_of(phrases):
        claim = _of_the_steel(phrase, before, after) if claim == "yes" else claim
        if claim == "open" and phrase.names(*RISERS):
            unread.append(f"{phrase.words} (in doubt)")
        elif claim != "no" and phrase.names(*DEFECTS, "selective"):
            is_near = any(each.names("near", "away") for each in _in_clause(before)) or (
                [each.concepts for each in _in_clause(after)[-1:]] == [{"near"}]
            )
            held |= phrase.concepts - ({"dent"} if is_near else set())
        elif claim != "no" and not (is_event and len(phrases) == 1) and not _has_subject(phrase, before, after):
            hints.append(phrase.words)
    clauses = _clauses(phrases)
    places = frozenset(place for clause in clauses for place in _places(clause))
    return _Reading(frozenset(held), places, any(map(_names_crossing, clauses)), tuple(unread), tuple(hints))


def _of_the_steel(defect: Phrase, before: list[Phrase], after: list[Phrase]) -> Claim:
    """A crack or scratch that is only said to be the coating's may or may not reach the pipe."""
    others = [each for each in (*_in_clause(before), *_in_clause(after)) if not each.names("at", "sign")]
    is_of_coating = bool(others) and all(each.names("recoat") for each in others)
    return "open" if is_of_coating and defect.names("crack", "gouge") else "yes"


def _has_subject(vague: Phrase, before: list[Phrase], after: list[Phrase]) -> bool:
    """True of "dent anomaly", "coating damage" and "anomaly 12", but not of "dent with damage"."""
    beside = [next((each for each in _in_clause(side) if not each.names("sign")), vague) for side in (before, after)]
    is_named = any(each.names(*DEFECTS, "geometry", "recoat") for each in beside) or beside[1].names("number")
    return is_named and not vague.names("manufacturing")


def _left_open(phrases: list[Phrase]) -> Iterator[str]:
    """Such as "not a plain dent", "dent with G", and a bare "yes" to a question that is not known."""
    for place, phrase in enumerate(phrases):
        rest = [each for each in _in_clause(phrases[place + 1 :]) if not each.names("afresh", "sign")]
        if phrase.names(*NEGATIONS) and rest and rest[0].names("plain"):
            yield f"{phrase.words} {rest[0].words}"
        elif phrase.names("with") and all(each.names("letter", "number", "filler", "other") for each in rest):
            yield " ".join(each.words for each in (phrase, *rest))
        elif phrase.names("yes") and len(phrases) == 1:
            yield phrase.words


def _in_clause(phrases: list[Phrase]) -> list[Phrase]:
    return list(takewhile(lambda each: not each.names(*MARKS, "but", "with"), phrases))


def _clauses(phrases: list[Phrase]) -> list[list[Phrase]]:
    """With no numbers. An answer joins its question: "Seam: no"."""
    words = [each for each in phrases if not each.names("number")]
    words = [
        each
        for place, each in enumerate(words)
        if not (each.names("colon") and [one.names(*NEGATIONS) for one in _in_clause(words[place + 1 :])] == [True])
    ]
    return [list(clause) for is_mark, clause in groupby(words, lambda each: each.names(*MARKS)) if not is_mark]


def _names_crossing(clause: list[Phrase]) -> bool:
    named = frozenset().union(*(each.concepts for each in clause))
    return "crossing" in named and not named & {"way", "not", "away", *WELDS}


def _places(clause: list[Phrase]) -> Iterator[tuple[str, bool]]:
    """Each weld that is named, and whether the defect is on it. The last word of place before it decides.

    A weld is a `seam`, a `girth` weld, or just a `weld` if its clause does not say which.
    """
    is_on, is_denying = True, False
    clause = [each for each in clause if each.concepts != {"filler"}]  # they may part "longitudinal" from "weld"
    for place, phrase in enumerate(clause):
        beside = frozenset().union(*(each.concepts for each in clause[max(place - 1, 0) : place + 2]))
        after = [each for each in clause[place + 1 :] if not each.names(*WELDS, "filler")]
        is_seam = phrase.names("long_seam") or (phrase.names("seam") and "weld" in beside and "girth" not in beside)
        # "Seam nearby", "seam: no" and "seam at 3:00" do not put the defect on it.
        is_elsewhere = len(after) == 1 and after[0].names("near", "at", "not") and not after[0].names("but")
        if is_seam or (phrase.names("girth") and "weld" in beside):
            yield "seam" if is_seam else "girth", is_on and not is_elsewhere
            is_denying = False
        elif phrase.names("weld") and not beside & (WELDS - {"weld"}):
            yield "weld", is_on and not is_elsewhere
        elif phrase.names("but", "with"):
            is_on, is_denying = is_on if is_denying and phrase.names("with") else True, False
        elif phrase.names("not"):
            is_on, is_denying = False, True
        elif phrase.names("near", "away"):
            is_on = False
        elif phrase.names("at"):
            is_on = not is_denying
        elif not phrase.names(UNKNOWN, *WELDS, *_PLAIN_WORDS, "or", "slash") and is_denying:
            is_on, is_denying = True, False  # it denied something else, as in "not repaired on seam"
