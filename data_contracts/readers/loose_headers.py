"""Headers that only hint at a declared column: they hold its name among other words, or have its kind of unit."""

from data_contracts.declaration import Column
from data_contracts.exports.headers import header_concepts
from data_contracts.readers.header_words import Heading, plain_words, unit_of
from data_contracts.readers.words import UNKNOWN, vocabulary_file, words_of

_LABELS = {"name", "id", "number", "identification", "code"}
_NEUTRAL = {UNKNOWN, "filler", "feature", "nominal", "measured", "total", "log", "chainage", "distance"}
# A pipe has a diameter, but "pipe length" is not a defect's.
_OF_THE_PIPE = {"diameter", "wall", "thickness", "smys", "smts", "age", "life", "pressure", "value", "maop"}


def holds_name(column: Column, heading: Heading, name: Heading) -> bool:
    """Whether it says the name, and nothing that makes it another quantity, as "remaining" or "test" would."""
    if not name.sense <= heading.sense:
        return False
    others = heading.sense - name.sense
    if column.type == "text":
        return others <= _LABELS
    return _are_neutral(column, others)


def asks_the_same(heading: Heading, name: str) -> bool:
    """For yes-or-no columns, where one unknown word could turn the question round: "Still in service?"."""
    return tuple(word for word in heading.words if word not in _listed("idle")) == tuple(
        word for word in plain_words(name) if word not in _listed("idle")
    )


def dimension_of(column: Column) -> str | None:
    unit = unit_of(column.unit) if column.unit else None
    return unit.measures if unit else vocabulary_file("tables")["dimensions"].get(column.name)


def has_dimension(column: Column, heading: Heading) -> bool:
    is_alike = heading.unit is not None and heading.unit.measures == dimension_of(column)
    return is_alike and _are_neutral(column, heading.sense - {"time", "pressure"})


def _are_neutral(column: Column, words: frozenset[str]) -> bool:
    own = {*plain_words(column.name), dimension_of(column)}
    neutral = _NEUTRAL | own | ({"pipe", "pipeline", "zone", "zone_pipe", "segment"} if own & _OF_THE_PIPE else set())
    concepts = vocabulary_file("headers")["concepts"]
    neutral |= {"to"} if "time" in own else set()
    if "length" in own and not own & {"start", "end"}:  # elsewhere, a "station" is a place
        neutral -= {"chainage", "distance"}
    return not words & _listed("qualifiers") and all(
        word in neutral or (word not in concepts and (word in _listed("idle") or {*header_concepts(word)} <= neutral))
        for word in words
    )


def _listed(key: str) -> set[str]:
    return set(words_of(vocabulary_file("tables")[key]))
