"""A defect's words as phrases, each with the concepts that it names (vocabularies/defects.toml and events.toml)."""

import difflib
import re
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

from data_contracts.readers.words import UNKNOWN, Vocabulary, vocabulary_file, words_of

LOSS = frozenset({"corrosion", "loss", "gouge"})
RISERS = LOSS | {"crack"}
DEFECTS = RISERS | {"dent"}
WELDS = frozenset({"weld", "girth", "seam", "long_seam"})
NEGATIONS = frozenset({"not", "absent", "echo"})
MARKS = frozenset({"stop", "comma", "colon"})

_SPELLED_OUT = [
    (re.compile(pattern, re.IGNORECASE), meaning)
    for pattern, meaning in (
        (r"_|(?-i:(?<=[a-z])(?=[A-Z]{2}))", " "),
        (r"\bn[/.]a\b\.?", " not applicable "),
        (r"\bno\.?\s*(?=\d)", "#"),
        (r"\b(w/o(ut)?\b|wo\b|s/\s)", " without "),
        (r"\b(c/w\b|w/|c/\s)|\+(?!/)", " with "),
        (r"\b([ud])/s\b", r"\1 s"),
        (r"(?<=\b[^\W\d])[./](?=[^\W\d]\b)", ""),  # M/L, S.C.C.
        (r"&", " and "),
        (r"[>≥]=?", " above "),
        (r"(?<=\d)[.,:/-](?=\d)", ""),
    )
]
_MARK = re.compile(r"([;,:=?!()\[\]|/\n]|\s[-–—]+\s|(?<=\w{3})\.(?!\w)|(?<=\w\w)\.\s?(?=[A-ZА-Я])|(?<=\b[nN][oO])\.)")
_MEANINGS = {",": "comma", "/": "slash", **dict.fromkeys(":=?(-–—", "colon")}
_LONGEST_PHRASE = 4
_LONGEST_ENDING = 5
_LEAST_LIKENESS = 0.8


class Phrase(NamedTuple):
    words: str
    concepts: frozenset[str]

    def names(self, *concepts: str) -> bool:
        return not self.concepts.isdisjoint(concepts)


def phrases_of(text: str) -> list[Phrase]:
    """Numbers and marks are phrases too. A `colon` is any mark that an answer may follow."""
    for pattern, meaning in _SPELLED_OUT:
        text = pattern.sub(meaning, text)
    text = re.sub(r"(\w+)\. ", lambda at: f"{at[1]} " if _vocabulary().is_only_a_part(at[1]) else at[0], text)
    found: list[Phrase] = []
    for place, part in enumerate(_MARK.split(text)):
        if place % 2:
            found.append(Phrase(part, frozenset({_MEANINGS.get(part.strip()[:1], "stop")})))
        else:
            found += _vocabulary().phrases(part)
    return found


class _Phrases(Vocabulary):
    def phrases(self, text: str) -> Iterator[Phrase]:
        parts = [(word, part) for word in words_of(text) for part in self._parts(word)]
        while parts:
            word = parts[0][0]
            length, concepts = self._phrase_at([part for _, part in parts[:_LONGEST_PHRASE]])
            words, parts = " ".join(dict.fromkeys(word for word, _ in parts[:length])), parts[length:]
            if concepts == [UNKNOWN] or not (concepts or word.isdigit()):
                yield from self._guessed(word)
                continue
            yield Phrase(words, frozenset(concepts or ["number"]))
            is_last_part = not parts or parts[0][0] != word
            if (
                is_last_part
                and len(word) - sum(len(p[0].rstrip("*")) for p in self._parts(word) if p) > _LONGEST_ENDING
            ):
                yield Phrase(word, frozenset({UNKNOWN}))  # a stem has matched only part of a compound

    def is_only_a_part(self, word: str) -> bool:
        """Of a phrase, so that a full stop after it ends no sentence: "mech. damage"."""
        return word.casefold() in self._patterns and self.concepts(word) == [UNKNOWN]

    def _guessed(self, word: str) -> Iterator[Phrase]:
        if word.startswith("un") and (root := RISERS.intersection(self.concepts(word[2:]))):
            yield from (Phrase("", frozenset({"not"})), Phrase(word, root))
        else:
            yield Phrase(word, frozenset({_likeliest(word) or (UNKNOWN if len(word) > 1 else "letter")}))


@lru_cache(maxsize=1 << 12)
def _likeliest(word: str) -> str | None:
    """The defect that a word abbreviates or misspells."""
    for concept, spellings in vocabulary_file("defects")["spelled"].items():
        for whole in (each for each in words_of(spellings) if each[0] == word[0]):
            consonants = re.sub("[aeiouаеиоя]", "", whole).replace("ck", "k")
            is_short = (len(word) > 3 and whole.startswith(word)) or (
                len(word) > 2 and word.replace("ck", "k") in (consonants, consonants[:3] + consonants[-1])
            )
            if is_short or (len(word) > 3 and difflib.SequenceMatcher(None, word, whole).ratio() >= _LEAST_LIKENESS):
                return str(concept)
    return None


@cache
def _vocabulary() -> _Phrases:
    events, own = vocabulary_file("events"), vocabulary_file("defects")
    more = {name: {**events[name], "more": ",".join(words.values())} for name, words in own["more"].items()}
    concepts = {**events, **more, **own["concepts"]}
    # In Portuguese "no" means "in the".
    in_the = ",".join(f"no {word}" for word in concepts["gouge"]["pt"].split(","))
    return _Phrases({**concepts, "gouge": {**concepts["gouge"], "in_the": in_the}})
