"""Text as words, and words as the concepts of a vocabulary."""

import re
import tomllib
import unicodedata
from collections import defaultdict
from collections.abc import Mapping
from functools import cache, lru_cache
from importlib.resources import files
from itertools import product
from typing import Any

UNKNOWN = "unknown"

_LONGEST_PHRASE = 4
_LONGEST_WORD = 40
# Of plurals, genders and the links in German compounds (Tiefentoleranz), each with the fewest letters it may leave.
_ENDINGS = {"s": 4, "es": 5, "n": 5, "en": 5, "e": 6}
_SHORT_TAILS = ("art", "typ", "ort", "len", "nr", "no", "id")  # other short words end too many longer ones


@cache
def vocabulary_file(name: str) -> dict[str, Any]:
    return tomllib.loads(files("data_contracts").joinpath(f"vocabularies/{name}.toml").read_text(encoding="utf-8"))


def words_of(text: str) -> list[str]:
    """Words, numbers and a few signs, with no case or accent. GirthWeld is two words; Laenge is Länge."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|\b[dDlL]['’](?=\w)|_x000[aAdD]_", " ", text)
    spaced = (
        re.sub(r"(?<=(?<![^\W_])[nN])\.?\s?[°º]", "o ", spaced).replace("º", "°").replace("№", " # ").replace("ø", "Ø")
    )
    plain = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced.casefold()))
    return re.findall(r"[^\W\d_]+|\d+|[%°#?±+]", re.sub(r"(?<=[aou])e(?=[a-z])(?!s\b)", "", plain))


class Vocabulary:
    """Concepts, each with comma-separated phrases per language. A word that ends in * is a stem.

    One that starts with * may end a compound whose first part is not known, as "naht" ends Stumpfnaht.
    """

    def __init__(self, concepts: Mapping[str, Mapping[str, str]]) -> None:
        self._phrases: dict[tuple[str, ...], list[str]] = defaultdict(list)
        self._tails: list[str] = []
        for concept, languages in concepts.items():
            for phrase in ",".join(languages.values()).split(","):
                patterns = tuple(pattern for word in phrase.split() for pattern in _patterns_of(word))
                self._tails += patterns if phrase.strip().startswith("*") else ()
                run_together = ("".join(patterns),) if "*" not in "".join(patterns[:-1]) else patterns
                for key in {patterns, run_together if len(run_together[0]) > 5 else patterns}:
                    if key and concept not in self._phrases[key]:
                        self._phrases[key].append(concept)
        self._patterns = {pattern for phrase in self._phrases for pattern in phrase}
        self._parts = lru_cache(maxsize=1 << 16)(self._split)

    def concepts(self, text: str) -> list[str]:
        """The concepts that a text names, in its order, with the longest phrase first. Numbers name none."""
        words = [part for word in words_of(text) for part in self._parts(word)]
        found: list[str] = []
        place = 0
        while place < len(words):
            length, concepts = self._phrase_at(words[place : place + _LONGEST_PHRASE])
            found += concepts
            place += length
        return found

    def _phrase_at(self, words: list[tuple[str, ...]]) -> tuple[int, list[str]]:
        for length in range(len(words), 0, -1):
            for phrase in product(*words[:length]):
                if phrase in self._phrases:
                    return length, self._phrases[phrase]
        return 1, [] if words[0] == ("0",) else [UNKNOWN]

    def _matches(self, word: str) -> tuple[str, ...]:
        """The patterns that a word fits, closest first."""
        bare = [word.removesuffix(ending) for ending, least in _ENDINGS.items() if len(word) - len(ending) >= least]
        stems = [word[:end] + "*" for end in range(len(word), 2, -1)]
        return tuple(pattern for pattern in dict.fromkeys((word, *bare, *stems)) if pattern in self._patterns)

    def _split(self, word: str) -> tuple[tuple[str, ...], ...]:
        """The patterns of a word, or of each part of a compound such as Restwanddicke."""
        if word.isdigit() or len(word) > _LONGEST_WORD:
            return (("0",),)
        if word not in self._patterns:
            # A known stem is not cut: Nachumhüllung is a recoat, and not "after the coating".
            stem = max((len(pattern) - 1 for pattern in self._matches(word) if pattern.endswith("*")), default=0)
            for cut in range(max(stem, 3), len(word) - 1):
                is_tail = len(word) - cut > 3 or word[cut:] in _SHORT_TAILS
                head = is_tail and self._matches(word[:cut])
                if head and all(tail := self._parts(word[cut:])):
                    return (head, *tail)
            tails = [tail for tail in self._tails if word[3:].endswith(tail)]
            if tails and not self._matches(word):
                return (), self._matches(max(tails, key=len))
        return (self._matches(word),)


def _patterns_of(written: str) -> list[str]:
    words = words_of(written)
    return [*words[:-1], words[-1] + "*"] if written.endswith("*") else words


def truth_of(cell: str) -> bool | None:
    """Yes or no, as people write them; None for anything else."""
    text = cell.casefold().removesuffix(".0").removesuffix(",0")
    return None if text.startswith("-") else _truths().get("".join(words_of(text)) or text)


def truths_of(texts: list[str]) -> list[bool | None]:
    """Of a column's different cells. Beside N alone, the first letter of sí, ja or oui is a yes."""
    said = {text.casefold() for text in texts} - {""}
    is_lettered = len(said) == 2 and "n" in said and said <= set("nsjo")
    return [text.casefold() != "n" if is_lettered and text else truth_of(text) for text in texts]


def is_void(cell: str) -> bool:
    """Whether it is a stage, such as "proposed" or "cancelled", at which a row does not count."""
    return "".join(words_of(cell[:100].replace("?", ""))) in _void_words()


@cache
def _void_words() -> frozenset[str]:
    states = vocabulary_file("tables")["states"]["status"]
    words = ",".join([states["planned"], states["cancelled"]]).split(",")
    standing = vocabulary_file("tables")["standing"].split(",")
    return frozenset("".join(words_of(word)) for word in words) - {"".join(words_of(word)) for word in standing}


@cache
def _truths() -> dict[str, bool]:
    spellings = vocabulary_file("values")["booleans"]
    return {"".join(words_of(word)) or word: truth == "true" for truth, words in spellings.items() for word in words}


def is_total(cell: str) -> bool:
    """Whether a row's first cell is no more than a word such as "total"."""
    return _footers().concepts(cell[:200]) == ["total"] and not re.search(r"\d", cell)


def opens_footer(cell: str) -> bool:
    """Whether it opens with that, or with a word such as "page" or "maximum"."""
    return _footers().concepts(cell[:200])[:1] in (["total"], ["note"])


@cache
def _footers() -> Vocabulary:
    return Vocabulary(vocabulary_file("values")["footers"])
