"""Whether a defect that is named is there. It is, unless a denial plainly covers it; a hedged denial leaves it open."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import dropwhile, pairwise, takewhile
from typing import Literal

from data_contracts.exports.phrases import DEFECTS, LOSS, MARKS, NEGATIONS, RISERS, WELDS, Phrase

Claim = Literal["yes", "no", "open"]

_DENIABLE = (*DEFECTS, "anomaly", "selective", "manufacturing")
_ADJECTIVES = ("sign", "internal", "external", "selective")
_ENDS = (*MARKS, "but", "with")
_LINKS = ("or", "and", "slash", "comma")
_PLACES = ("at", "near", "under", "away", *WELDS)
_OTHER_TOPICS = (*_PLACES, "repaired", "done", "repair", "sleeve", "recoat")
_STOP = Phrase(";", frozenset({"stop"}))


def claims_of(phrases: Sequence[Phrase]) -> Iterator[tuple[Phrase, Claim, list[Phrase], list[Phrase]]]:
    """Each defect that is named, with its claim and the phrases before it (the nearest first) and after it."""
    phrases = list(_with_questions_apart(phrases))
    for place, phrase in enumerate(phrases):
        if phrase.names(*_DENIABLE):
            before, after = phrases[:place][::-1], phrases[place + 1 :]
            yield phrase, _claim(phrase, before, after), before, after


def _with_questions_apart(phrases: Sequence[Phrase]) -> Iterator[Phrase]:
    """ "Crack: no gouge: yes" is two questions, and so is "crack: no / gouge: yes"."""
    for place, phrase in enumerate(phrases):
        earlier = _skipping(phrases[:place][::-1], "slash")
        is_question = phrase.names(*DEFECTS) and _starts(phrases[place + 1 :], "colon")
        if is_question and _starts(earlier, *NEGATIONS) and _starts(earlier[1:], "colon"):
            yield from [_STOP] * _starts(_skipping(earlier[2:], "filler"), *RISERS)
        yield phrase


def _claim(defect: Phrase, before: list[Phrase], after: list[Phrase]) -> Claim:
    answer = _skipping(after, "colon")
    if _starts(answer, "yes") and (not answer[0].names("and") or not _clause(answer[1:])):
        return "yes"
    is_sought = _starts(after, "search") or _is_sought(before)
    by_prefix, by_suffix = _denied_before(defect, before, after), _denied_after(before, after, is_sought=is_sought)
    if by_prefix and by_suffix:  # "not crack-free"
        return "yes"
    if by_prefix and (is_sought or _starts(_skipping(after, "sign", "filler"), "search")):
        return "open"
    claim = by_prefix or by_suffix or ("open" if is_sought else "yes")
    return _hedged(before, after) if claim == "no" else claim


def _denied_before(defect: Phrase, before: list[Phrase], after: list[Phrase]) -> Claim | None:
    """By "no cracks", and by what carries that on: "no sign of corrosion pitting, gouges or cracks"."""
    reach = _skipping(_skipping(before, *WELDS), *_ADJECTIVES, unless=NEGATIONS | DEFECTS)
    is_afresh = _starts(reach, "afresh")
    reach = _skipping(_skipping(reach, "afresh"), *_ADJECTIVES, unless=NEGATIONS | DEFECTS)
    if _starts(reach, "anomaly") and len(reach) < len(before):  # "no indication of cracks"
        reach = _skipping(reach[1:], *_ADJECTIVES, unless=NEGATIONS | DEFECTS)
    if _starts(reach, *NEGATIONS):
        follows_defect = _starts(_skipping(reach[1:], "colon", "sign", "filler", unless=_ENDS[-2:]), *RISERS)
        if reach[0].names("answer", "but") or (reach[0].names("absent") and follows_defect):
            return None
        return None if reach[0].names("non") and len(reach) < len(before) else "no"
    if _starts(reach, *DEFECTS):
        is_one_thing = reach[0].names("dent") or _family(reach[0]) == _family(defect)
        is_one_thing &= all(each.words in ("de", "of") for each in before[: len(before) - len(reach)])
        return _denied_before(reach[0], reach[1:], after) if is_one_thing else None
    if not _starts(reach, *_LINKS):
        return None
    link = reach[0]
    earlier = _skipping(reach[1:], "comma", "filler", "sign", "hint", "harmless", unless=(*_DENIABLE, *NEGATIONS))
    earlier = earlier[1:] if _starts(earlier, "anomaly") and _starts(earlier[1:], *DEFECTS, "sign") else earlier
    earlier = _skipping(earlier, "sign", unless=(*_DENIABLE, *NEGATIONS))
    if not _starts(earlier, *_DENIABLE):
        return None
    claim = _denied_before(earlier[0], earlier[1:], [link, defect, *after])
    is_wide = any(each.names("without") for each in takewhile(lambda each: not each.names("stop", "but"), earlier))
    if claim and link.names("comma"):
        rest = _skipping(after, *_DENIABLE, *_ADJECTIVES, "comma", "filler", unless=("and", "with"))
        return claim if _starts(rest, "or", "echo", *["and"] * is_wide) else None
    if claim and not link.names("or"):
        is_afresh |= any(each.names("afresh", "number") for each in _clause(after))
        if link.names("and") and is_afresh and not is_wide:
            return None
        return "open" if is_afresh or (link.names("and") and not is_wide) else claim
    return claim


def _denied_after(before: list[Phrase], after: list[Phrase], *, is_sought: bool) -> Claim | None:
    """By "crack-free", "cracks and gouges were not found" and "cracking: none"."""
    reach = _skipping(after, "sign", "filler", "anomaly", "search", "ditch", unless=(*NEGATIONS, *_LINKS, *_ENDS))
    if _starts(reach, "or", "and", "slash") and _starts(others := _skipping(reach[1:], *_ADJECTIVES), *RISERS):
        return None if _starts(before, "with") else _denied_after(before, others[1:], is_sought=is_sought)
    if _starts(reach, "free"):
        return None if reach[1:2] and reach[1].words.startswith("span") else "no"
    if _starts(reach, "at") and _starts(place := _skipping(reach[1:], "sign", "filler", unless=_ENDS), "dent"):
        reach = _skipping(place[1:], "sign", unless=NEGATIONS)
    is_answer = _starts(reach, "colon", *["comma", "stop"] * is_sought)
    reach = _skipping(reach[is_answer:], "sign", unless=NEGATIONS)
    if _starts(reach, "doubt") and reach[0].words in ("not applicable", "unknown") and is_answer:
        return "open"
    if not _starts(reach, *NEGATIONS) or (_starts(before, "with") and not is_answer):
        return None
    said = _clause(reach[1:])
    rest = _skipping(said, "sign", "afresh", unless=(*DEFECTS, *NEGATIONS))
    if _starts(_skipping(rest, "internal", "external"), *_DENIABLE):
        return "no" if reach[0].names("answer", "absent") else None
    if (_starts(rest, "search") and is_answer) or (not rest and any(each.names("sort") for each in said)):
        return "open"
    if reach[0].names("without") and not is_answer:
        return None
    is_plain = _starts(rest, "at", "ditch") and not _skipping(rest, "at", "sign", "filler", "dent", "ditch", "search")
    return "no" if not rest or (is_plain and (reach[0].names("absent") or rest != said)) else None


def _hedged(before: list[Phrase], after: list[Phrase]) -> Claim:
    """What is left of a denial, given the rest of its clause."""
    left, right = _clause(before), _clause(_skipping(after, "colon"))
    clause = [*left[::-1], Phrase("", frozenset({"crack"})), *right]
    following = _skipping(after[len(_clause(after)) :], "comma", "colon")
    of_it = _skipping(after, *DEFECTS, "sign", "filler", "anomaly", "afresh", "or", unless=(*_ENDS, "admits"))
    if _starts(of_it, "admits") or any(each.names("admits") and not each.names("search") for each in following[:1]):
        return "yes"
    negations = [
        place for place, each in enumerate(clause) if each.names("not", "absent", "free") and not each.names("echo")
    ]
    loose = [place for place in negations if not _has_own_object(clause, place, len(left))]
    if len(loose) > 1:
        return "yes"  # "cannot be ruled out"
    is_doubted = any(each.names("doubt", "past") and not each.names("sign", "search") for each in clause)
    is_bounded = any(one.names("limit", "at") and two.names("number") for one, two in pairwise(right)) or any(
        each.names("admits") for each in right
    )
    is_bounded |= _starts(_skipping(after, "colon"), "number")  # what has a size is there
    is_queried = any(each.words == "?" for each in after[len(_clause(after)) :][:1]) and not _starts(right, *NEGATIONS)
    sequel = _clause(following[1:] if _starts(following, "but") else following)
    is_taken_back = not any(each.names(*_DENIABLE, "plain") for each in sequel) and (
        _starts(following, "but")
        or any(each.names("internal", "external", "midwall") for each in sequel)
        or (
            bool(sequel) and all(each.names("doubt", "not", "sign", "search") for each in sequel) and _is_unsure(sequel)
        )
    )
    return "open" if is_doubted or is_bounded or is_queried or is_taken_back else "no"


def _is_unsure(sequel: list[Phrase]) -> bool:
    """True of "(unconfirmed)" and ", not inspected", but not of ", none found" or ", no action required"."""
    if _starts(sequel, "not"):
        return any(each.names("search") or each.words == "confirmed" for each in sequel)
    return _starts(sequel, "doubt")


def _has_own_object(clause: list[Phrase], place: int, defect_at: int) -> bool:
    """Whether a negation is of something else than the defect: of another defect, a place or a repair."""
    following = _skipping(clause[place + 1 :], *_ADJECTIVES, "afresh", unless=(*NEGATIONS, *_DENIABLE))
    if _starts(following, *_DENIABLE):
        return len(clause) - len(following) > defect_at or any(
            each.names("not", "absent") for each in following[: defect_at - (len(clause) - len(following))]
        )
    return _starts(following, *_OTHER_TOPICS) and not clause[place].names("absent")


def _is_sought(before: list[Phrase]) -> bool:
    earlier = _skipping(before, *RISERS, *_LINKS, *_ADJECTIVES, unless=("for",))
    return _starts(earlier, "for") and any(each.names("search") for each in _clause(earlier))


def _family(defect: Phrase) -> frozenset[str]:
    return frozenset({"gouge"}) if defect.names("gouge") else LOSS if defect.names(*LOSS) else defect.concepts & DEFECTS


def _clause(phrases: Iterable[Phrase]) -> list[Phrase]:
    return list(takewhile(lambda each: not each.names(*_ENDS), phrases))


def _skipping(phrases: Iterable[Phrase], *concepts: str, unless: Iterable[str] = ()) -> list[Phrase]:
    return list(dropwhile(lambda each: each.names(*concepts) and not each.names(*unless), phrases))


def _starts(phrases: Sequence[Phrase], *concepts: str) -> bool:
    return bool(phrases) and phrases[0].names(*concepts)
