"""A header of a declared table as what it names and the unit that it gives."""

import re
from functools import cache, lru_cache
from typing import NamedTuple

from config.units import MPA_PER
from data_contracts.exports.headers import header_concepts
from data_contracts.exports.units import Unit, unit_named, units, with_signs_spelt
from data_contracts.readers.words import UNKNOWN, vocabulary_file, words_of

IGNORE_IT = "If the column is of something else, add (ignored) to its header."

_LONGEST_UNIT = 3  # words
_LINKS = {"of", "the", "de", "du", "la", "der"}
# Concepts whose words are not each other's synonyms: "ILI depth" is no "metal depth".
_LOOSE = {UNKNOWN, "filler", "something_else", "measured", "method", "aside", "feature", "t", "d"}
_BRACKETS = re.compile(r"[\[(]([^\])]*)[\])]\s*$")
_IGNORED = re.compile(r"(?i)[\[(]\s*ignored?\s*[\])]")
_OF_WALL = re.compile(r"(?i)%\s*(?:of\s+)?(?:wall|w\.?t\.?|t)(?=\s*[\])]?$)")


class Heading(NamedTuple):
    words: tuple[str, ...]  # less its unit
    unit: Unit | None
    aside: str  # what it has in brackets, if that is no unit

    @property
    def sense(self) -> frozenset[str]:
        """Equal for two headers that say the same in other words, or in another language."""
        return _sense(self.words)


@lru_cache(maxsize=4096)
def _sense(words: tuple[str, ...]) -> frozenset[str]:
    found = [(word, header_concepts(word) or (UNKNOWN,)) for word in words if word not in _LINKS]
    return frozenset(part for word, concepts in found for part in ([word] if _LOOSE & {*concepts} else concepts))


def is_ignored(header: str) -> bool:
    """The user's way to say that a column has no bearing, whatever it looks like."""
    return _IGNORED.search(header) is not None


def plain_words(text: str) -> tuple[str, ...]:
    return tuple(words_of(text.replace("%", " pct ").replace("?", " ")))


@lru_cache(maxsize=4096)
def heading_of(header: str) -> Heading:
    text = _OF_WALL.sub("%", header[:200])
    if found := _BRACKETS.search(text):
        unit = unit_of(found[1])
        return Heading(plain_words(text[: found.start()]), unit, "" if unit else found[1])
    words = plain_words(text)
    for count in range(min(_LONGEST_UNIT, len(words) - 1), 0, -1):
        if words[-count - 1] != "per" and words[-1] != "ratio" and (unit := unit_of(" ".join(words[-count:]))):
            return Heading(words[:-count], unit, "")
    return Heading(words, None, "")


@lru_cache(maxsize=4096)
def unit_of(text: str) -> Unit | None:
    """The unit that a text names, if it says nothing else."""
    text = _OF_WALL.sub("%", text.strip("[]() ")).replace("N/mm2", "MPa").replace("N/mm²", "MPa")
    if own := _own_units().get(plain_words(text)):
        return own
    concepts = header_concepts(with_signs_spelt(text))
    if len(concepts) != 1 or concepts[0] not in units() or re.search(r"\d", text):
        return None
    return unit_named(text)


@cache
def _own_units() -> dict[tuple[str, ...], Unit]:
    return {("gpa",): Unit("gpa", "pressure", MPA_PER["gpa"])} | {
        plain_words(word): Unit(name, measures, unit["size"])
        for measures, group in vocabulary_file("tables")["units"].items()
        for name, unit in group.items()
        for word in unit["words"].split(",")
    }
