"""The unit of a column: from a mapping, its header or its cells, and never from the size of its numbers."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from config.units import MM_PER, MPA_PER
from data_contracts.readers.words import Vocabulary, vocabulary_file

CLOCK_TIME = re.compile(
    r"(?:\d{4}-\d\d-\d\d[ T])?(\d{1,2})\s*[:hHч]\s*(\d\d)(?::(\d\d(?:[.,]\d+)?))?"
    r"\s*(?:[aApP]\.?[mM]\.?|h|min|мин|[uU]hr)?"
)
CHAINAGE = re.compile(r"(?:[^\W\d]{1,3}\.?\s*)?(-?)(\d+)\s*\+\s*(\d{1,3})(?:[.,](\d+))?")
INTERVAL = re.compile(r"[\[\](]?\s*(-?\d[^;]*?)\s*(?:;|\.\.+|[-–—]|\bto\b|\bà\b|\ba\b|\bbis\b)\s*(\d[^;]*?)\s*[\[\])]?")

# To mm, MPa, per cent and degrees.
_FACTORS = {**MM_PER, **MPA_PER, "%": 1.0, "fraction": 100.0, "deg": 1.0, "h": 30.0, "h:mm": 30.0, "day": 720.0}
_SIGNS = (
    (r"(?i)\bkm\s*\+\s*m\b", " "),  # a chainage, whose cells show its unit
    (r"(?:(?<![^\W_])(?:in|IN|In)|(?<=[a-z])In)\.?(?=[\s_]*(?:[\])]|$))|[\"″]|''", " inch "),
    (r"(?<=[\[(])['′](?=[\])])|^['′]$", " ft "),
    (r"\+\s*/?\s*-", "±"),
)


class Unit(NamedTuple):
    name: str
    measures: str
    factor: float


@cache
def units() -> dict[str, Unit]:
    spellings = vocabulary_file("units")
    return {name: Unit(name, measures, _FACTORS[name]) for measures in spellings for name in spellings[measures]}


def unit_concepts() -> dict[str, dict[str, str]]:
    return {name: {"any": words} for group in vocabulary_file("units").values() for name, words in group.items()}


@cache
def _vocabulary() -> Vocabulary:
    return Vocabulary(unit_concepts())


def with_signs_spelt(text: str) -> str:
    """Inch and foot marks as words. "in" is a unit only where it ends a header or a bracket."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°"))
    for sign, word in _SIGNS:
        text = re.sub(sign, word, text)
    return text


def unit_among(concepts: Sequence[str]) -> Unit | None:
    """The one unit that a text names. Minutes win over their hours, and degrees over a header of "Hour"."""
    named = {concept for concept in concepts if concept in units()}
    if "h:mm" in named or ("deg" in named and concepts[0] == "h"):
        named.discard("h")
    return units()[named.pop()] if len(named) == 1 else None


def unit_named(text: str) -> Unit | None:
    return unit_among(_vocabulary().concepts(with_signs_spelt(text)))


def scaled_unit(text: str) -> Unit | None:
    """A mapping's unit, which may be a multiple: "0.1 mm"."""
    found = re.fullmatch(r"(\d+(?:\.\d+)?)?\s*(\D+)", text.strip())
    unit = found and (units().get(found[2]) or unit_named(found[2]))
    if not found or not unit or float(found[1] or 1) == 0:
        return None
    return Unit(text.strip(), unit.measures, unit.factor * float(found[1])) if found[1] else unit


def unit_in_cells(cells: Sequence[str]) -> Unit | None:
    """The unit that most cells spell out themselves, as in 25 %, 3:30 or 23+900."""
    found = Counter(_unit_in_cell(cell) for cell in cells if any(sign.isdigit() for sign in cell))
    return found.most_common(1)[0][0] if found else None


def _unit_in_cell(cell: str) -> Unit | None:
    if CLOCK_TIME.fullmatch(cell):
        return units()["h:mm"]
    if chainage := CHAINAGE.fullmatch(cell):
        return units()["m"] if len(chainage[3]) == 3 else None
    suffix = re.fullmatch(r"[-+<>≤≥±=\s]*[\d.,\s]*\d\s*(\D{1,8})", cell)
    return unit_named(suffix[1]) if suffix else None
