"""What a row is, from the words of its event and comment (vocabularies/events.toml)."""

import re
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

from data_contracts.exports.defect_words import said_of
from data_contracts.readers.words import UNKNOWN, Vocabulary, vocabulary_file

DEFECT_KINDS = ("metal_loss", "manufacturing", "dent", "crack")
STRENGTHENING = ("sleeve", "wrap", "shell", "clamp", "cut_out")
SIDE_LETTERS = {"internal": ("i", "in"), "external": ("e", "ex", "o", "out", "a"), "midwall": ("m",)}

_LOSS = {"corrosion", "loss"}
_DEFECTS = {*_LOSS, "manufacturing", "dent", "crack", "geometry"}
_LANDMARKS = ("valve", "tee", "marker")
_REPAIRS = {*STRENGTHENING, "recoat", "repair", "repaired"}
_PARTS = {*_LANDMARKS, *_REPAIRS, "weld", "seam", "joint", "fixture", "wall_change"}
_PLAIN_MENTION = {*_REPAIRS, *_LOSS, "filler", "at", "near", "weld", "girth"}
_PAST = {"repaired", "done", "under"}
_RELATIONS = {"near", "at", "under", "not"}
_CLAUSE_END = re.compile(r"[;,:()\[\]|\n]|\s[-–/]\s|(?<=\w{4})\.\s")
_LONGEST_TEXT = 500

Clauses = tuple[tuple[str, ...], ...]


class Event(NamedTuple):
    kind: str
    remark: str = ""  # the name of a finding about how the kind was decided
    is_cluster: bool = False
    has_metal_loss: bool = False
    has_wall_depth: bool = False  # its depth, if any, is into the wall
    is_wall_change: bool = False
    surface: str | None = None
    landmark: str | None = None
    repair_type: str | None = None
    repair_edge: str | None = None  # "start" or "end"
    is_repair_certain: bool = False

    @property
    def is_known_part(self) -> bool:
        return self.kind not in DEFECT_KINDS and not self.remark


@cache
def _vocabulary() -> Vocabulary:
    return Vocabulary(vocabulary_file("events"))


@lru_cache(maxsize=1 << 16)
def clauses_of(text: str) -> Clauses:
    plain = re.sub(r"(?i)\bno\.?\s*(?=\d)", "#", text[:_LONGEST_TEXT]).replace("_", " ")
    clauses: list[list[str]] = []
    for found in filter(None, map(_vocabulary().concepts, _CLAUSE_END.split(plain))):
        if found in (["not"], ["absent"]) and clauses and set(clauses[-1]) <= _DEFECTS:  # "Cracking: none"
            found = clauses.pop() + found
        clauses.append(found)
    return tuple(filter(None, map(_without_denied, clauses)))


def _without_denied(clause: list[str]) -> tuple[str, ...]:
    """Drops the defect of "crack-free" and "cracks not found", but not of "crack not found in 2015"."""
    kept: list[str] = []
    for place, concept in enumerate(clause, start=1):
        denies = concept == "free" or (concept in ("absent", "not") and place == len(clause))
        if denies and kept and kept[-1] in _DEFECTS:
            kept.pop()
        else:
            kept.append("not" if concept in ("free", "absent") else concept)
    return tuple(kept)


def concepts_in(text: str) -> set[str]:
    return {concept for clause in clauses_of(text) for concept in clause}


def surface_in(text: str) -> str | None:
    sides = concepts_in(text) & {"internal", "external", "midwall"}
    return "midwall" if "midwall" in sides else sides.pop() if len(sides) == 1 else None


@lru_cache(maxsize=1 << 16)
def event_of(event: str, comment: str, has_depth: bool) -> Event:
    """The event decides. The comment does only where the event is blank, unknown, or no more than "anomaly"."""
    subjects = _subjects(clauses_of(event))
    named = {concept for clause in subjects for concept in clause}
    if not named & (_DEFECTS | _PARTS) or (has_depth and not named & _DEFECTS):
        subjects += _subjects(tuple(clause for clause in clauses_of(comment) if not _is_aside(clause)))
    found = _defect(subjects, has_depth) or _part(subjects, has_depth, is_blank=not event)
    if "other" in named and found.kind == "metal_loss" and not has_depth and not named & _LOSS:
        return Event("other", "unassessed_anomaly")
    if found.kind == "metal_loss" and not has_depth and said_of(event, comment).has_dent:
        found = Event("dent")  # "gouged dent", with no depth into the wall
    if found.kind == "repair":
        return _as_repair(found, event, comment)
    if not (found.has_wall_depth or found.kind == "dent"):
        return found
    everything = clauses_of(event) + clauses_of(comment)
    said = {concept for clause in everything for concept in clause if "not" not in clause}
    repair_type, is_certain = _claimed_repair(everything)
    return found._replace(
        is_cluster="cluster" in {concept for clause in subjects for concept in clause} and "member" not in said,
        has_metal_loss=found.kind in ("metal_loss", "manufacturing") or said_of(event, comment).has_metal_loss,
        surface=(surface_in(event) or surface_in(comment)) if found.has_wall_depth else None,
        repair_type=repair_type,
        is_repair_certain=is_certain and not (found.remark and _is_only_named(event)),
    )


def names_feature(text: str, *, or_repair: bool = False) -> bool:
    """A repair alone is left out by default: a column of them may be of what is recommended."""
    known = (_DEFECTS | _PARTS | {"anomaly", "other"}) - (set() if or_repair else _REPAIRS)
    return any(known & set(clause) for clause in _subjects(clauses_of(text)))


def names_one_defect(title: str) -> bool:
    """True of a sheet called "Dents" or "Internal corrosion", but not of "Dents and metal loss"."""
    said = concepts_in(title)
    return len({"loss" if each in _LOSS else each for each in said & _DEFECTS}) == 1 and not said & {UNKNOWN, "not"}


def _subjects(clauses: Clauses) -> Clauses:
    """Each clause up to a word such as "near" or "no": "corrosion near girth weld" is not a weld."""
    cuts = [next((at for at, concept in enumerate(clause) if concept in _RELATIONS), len(clause)) for clause in clauses]
    return tuple(clause[:cut] for clause, cut in zip(clauses, cuts, strict=True) if cut)


def _is_aside(clause: tuple[str, ...]) -> bool:
    """A guess, or a word about something nearby, does not say what the row is."""
    return "doubt" in clause or clause[-1] == "near"


def _defect(subjects: Clauses, has_depth: bool) -> Event | None:
    deciding = _DEFECTS if has_depth else _DEFECTS | (_PARTS - _REPAIRS)
    clause = next((clause for clause in subjects if deciding & set(clause)), ())
    first = next((concept for concept in clause if concept in _DEFECTS), None)
    certain = {concept for clause in subjects if "doubt" not in clause for concept in clause}
    if first is None or (not has_depth and {"start", "end"} & certain and _REPAIRS & certain):
        return None
    if first == "dent" or (first == "geometry" and "dent" in certain):
        return Event("dent")
    if "crack" in clause:
        return Event("crack", has_wall_depth=True)
    if first == "geometry":
        return Event("other", "unassessed_anomaly")
    if "corrosion" in certain or "manufacturing" not in (certain | {first}):
        return Event("metal_loss", has_wall_depth=True)
    if has_depth or "loss" in certain:
        return Event("manufacturing", has_wall_depth=True)
    return Event("other", "unassessed_anomaly")


def _part(subjects: Clauses, has_depth: bool, *, is_blank: bool) -> Event:
    named = {concept for clause in subjects for concept in clause}
    first = set(next((clause for clause in subjects if _PARTS & set(clause)), ()))
    if "wall_change" in first and "weld" not in first:
        return Event("other", is_wall_change=True)
    if has_depth:
        if {"anomaly", "seam"} <= named:
            return Event("crack", "seam_anomaly", has_wall_depth=True)
        is_plain = "cluster" in named or (is_blank and not first)
        return Event("metal_loss", "" if is_plain else "unknown_event", has_wall_depth=True)
    if "anomaly" in named or ("cluster" in named and not first):
        return Event("other", "unassessed_anomaly") if first else Event("metal_loss", has_wall_depth=True)
    is_fixture = bool(first & {"fixture", "valve", "tee"})
    if "repair" in first or (first & _REPAIRS and not is_fixture) or (first == {"marker"} and "repair" in named):
        return Event("repair")
    if "weld" in first and ("girth" in first or not (is_fixture or first & {"seam", "marker"})):
        return Event("girth_weld")
    if first & _PARTS == {"joint"} and not {UNKNOWN, "end"} & first:
        return Event("girth_weld")
    if first or "other" in named:
        return Event("other", landmark=next((each for each in _LANDMARKS if each in first), None))
    return Event("other", "blank_event" if is_blank else "unknown_feature")


def _as_repair(found: Event, event: str, comment: str) -> Event:
    in_event, in_comment = concepts_in(event), concepts_in(comment)
    edges = (in_event & {"start", "end"}) or (in_comment & {"start", "end"})
    return found._replace(
        repair_type=_repair_type(in_event) or _repair_type(in_comment) or "unspecified",
        repair_edge=edges.pop() if len(edges) == 1 else None,
        is_repair_certain=not (in_event | in_comment) & {"doubt", "not"} and not _is_of_unknown_sort(clauses_of(event)),
    )


def _repair_type(concepts: set[str]) -> str | None:
    """The weakest reading wins: a shrink sleeve is a coating, and a sleeve's marker is a marker."""
    return next((kind for kind in ("marker", "recoat", "shell", *STRENGTHENING) if kind in concepts), None)


def _claimed_repair(clauses: Clauses) -> tuple[str | None, bool]:
    """The repair that a defect's own text claims, and whether it does so beyond doubt."""
    claims = [clause for clause in clauses if _REPAIRS & set(clause) and not _is_elsewhere(clause)]
    if not claims:
        return None, False
    said = {concept for clause in claims for concept in clause}
    strong = [clause for clause in claims if _repair_type(set(clause)) in STRENGTHENING]
    kind = _repair_type(set(strong[0]) if strong else said) or "unspecified"
    if strong:
        is_dated = ("dated",) in clauses and not any(UNKNOWN in clause for clause in clauses)  # not "seen in 2015"
        is_described = is_dated or (kind != "cut_out" and len(strong[0]) > 1)
        # Alone, "sleeve" may be an order; so may any "cut out", since the survey saw the defect.
        is_done = bool(said & _PAST) or (is_described and set(strong[0]) <= _PLAIN_MENTION)
    else:
        # "Repaired by grinding" says how, and that restores nothing.
        after = {concept for clause in claims if "repaired" in clause for concept in clause[clause.index("repaired") :]}
        is_done = "repaired" in after and after <= {"repaired", "filler", "at"}
    is_doubted = any("doubt" in clause or clause == ("not",) for clause in clauses)
    is_doubted |= any(map(_may_be_qualified, claims))
    return kind, is_done and not is_doubted and "fixture" not in said and not _is_of_unknown_sort(tuple(claims))


def _may_be_qualified(clause: tuple[str, ...]) -> bool:
    """A word that is not known, ahead of "repaired" or "installed", may mean "perhaps" or "will be"."""
    verb = next((place for place, concept in enumerate(clause) if concept in ("repaired", "done")), 0)
    return UNKNOWN in clause[:verb]


def _is_of_unknown_sort(clauses: Clauses) -> bool:
    """True of "concrete sleeve" and "rock shield wrap": unless it is called a repair, such a thing may be none."""
    if any({"repair", "repaired", "done"} & set(clause) for clause in clauses):
        return False
    neighbours = (set(pair) for clause in clauses for pair in pairwise(each for each in clause if each != "filler"))
    return any(pair & {UNKNOWN, "joint"} and pair.intersection(STRENGTHENING) for pair in neighbours)


def _is_only_named(event: str) -> bool:
    """An event of "sleeve" on a row with a depth may be what the defect needs, rather than what it has."""
    said = concepts_in(event)
    return bool(said & _REPAIRS) and not said & _PAST


def _is_elsewhere(clause: tuple[str, ...]) -> bool:
    """True of "near the sleeve", "sleeve nearby" and "not sleeved", but not of "near weld sleeved"."""
    is_pending = False
    for concept in clause:
        if concept in _REPAIRS and is_pending:
            return True
        is_pending = concept == "near" or (is_pending and concept not in ("weld", "seam"))
    return is_pending or "not" in clause
