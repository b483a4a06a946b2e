"""Matching a sheet's columns to fields, by header, cells and the other columns, and choosing where several match."""

import re
from collections.abc import Callable, Sequence

import pyarrow as pa

from data_contracts.exports.events import SIDE_LETTERS, event_of, names_feature, surface_in
from data_contracts.exports.headers import (
    Meaning,
    fields,
    header_concepts,
    header_key,
    header_unit,
    is_group,
    meaning_of,
)
from data_contracts.exports.units import INTERVAL, Unit, unit_in_cells, units
from data_contracts.readers.header_words import is_ignored
from data_contracts.readers.numbers import BLANKS
from data_contracts.readers.words import truths_of

Candidate = tuple[int, Meaning]  # a column's index, and what it would be read as

# After "longitude" or "longitud", O is ouest or oeste. After a German word it would be east.
HEMISPHERE = re.compile(
    r"(?i)(?:[\s_,(\[]+(?:°|deg\w*)?\s*(?:[NE]|north|east|(?P<negative>[SW]|south|west|su[dlr]|oeste|ouest))"
    r"|(?:(?<=longitude)|(?<=longitud))[\s_,(\[]+°?(?P<west>O))[)\]]?$"
)

_VAGUE = 3  # counts as this many unknown words, so that any plain header wins
_MULTI_COLUMN_FIELDS = ("event", "comment", "repair", "survey")  # fields that may have several columns, read together
_SIZES = ("depth", "length", "width")
_SORTS_OF_DEPTH = {"internal", "external", "crack"}
_OF_SOMETHING_ELSE = {
    "something_else",
    "seam",
    "strain",
    "previous",
    "repair",
    "elevation",
    "easting",
    "northing",
    "depth",
}
_FEWEST_RISING = 5
_FEWEST_COUNTED = 4
_RELATIVE = {"relative", "previous", "upstream", "offset", "to", "from"}


def column_meanings(headers: Sequence[str], samples: list[list[str]], title: str) -> list[Meaning | None]:
    samples = [[] if is_ignored(header) else sample for header, sample in zip(headers, samples, strict=True)]
    headers = ["" if is_ignored(header) else header for header in headers]
    meanings = [_meaning(header, sample) for header, sample in zip(headers, samples, strict=True)]
    found = {meaning.field for meaning in meanings if meaning}
    for index, (header, sample) in enumerate(zip(headers, samples, strict=True)):
        unit = header_unit(header)
        is_length = unit is not None and unit.measures == "length"
        # "Long" and "Longitud" are a length, except beside a latitude.
        if "latitude" in found and not is_length and header_key(header)[:1] in (("long",), ("longitud",)):
            meanings[index] = Meaning("longitude", None, 0, 0)
        if "latitude" not in found and is_length and header_key(header)[:1] == ("lon",):
            meanings[index] = Meaning("length", unit, _VAGUE, 0)
        is_number = set(header_concepts(header)) in ({"number"}, {"id"})
        if is_number and not found & {"joint", "event", "depth"} and event_of(title, "", False).kind == "girth_weld":
            meanings[index] = Meaning("joint", None, _VAGUE, 0)
        if "event" not in found and "description" in header_concepts(header) and _mostly(sample, names_feature):
            meanings[index] = Meaning("event", None, 0, 0)
            found.add("event")
        if "distance" not in found and is_length and sample and all(map(INTERVAL.fullmatch, sample[:3])):
            meanings[index] = Meaning("distance", unit, 0, 0)
            found.add("distance")
    if "distance" not in found:
        meanings = _with_weld_distance(headers, meanings)
    return _without_sizes_in_large_units(_with_fields_inferred_from_cells(headers, samples, meanings))


def _with_fields_inferred_from_cells(
    headers: Sequence[str], samples: list[list[str]], meanings: list[Meaning | None]
) -> list[Meaning | None]:
    """Where no header is known as the distance or the event, the one spare column whose cells are such is taken."""
    found = {meaning.field for meaning in meanings if meaning}
    spare = [
        index
        for index, header in enumerate(headers)
        if not meanings[index] and not _OF_SOMETHING_ELSE.intersection(header_concepts(header))
    ]
    inferred: dict[int, Meaning] = {}
    if not found & {"distance", "weld_distance"} and found & {"event", "depth", "remaining_wall"}:
        rising = [at for at in spare if _is_longer_than_inch(header_unit(headers[at])) and _is_ascending(samples[at])]
        inferred |= {at: Meaning("distance", header_unit(headers[at]), _VAGUE, 0) for at in rising if len(rising) == 1}
    if "event" not in found and found:
        naming = [at for at in spare if _mostly(samples[at], names_feature)]
        inferred |= {at: Meaning("event", None, _VAGUE, 0) for at in naming if len(naming) == 1}
    return [inferred.get(index, meaning) for index, meaning in enumerate(meanings)]


def _is_longer_than_inch(unit: Unit | None) -> bool:
    return unit is not None and unit.measures == "length" and unit.factor > units()["in"].factor


def _is_ascending(sample: list[str]) -> bool:
    numbers = [float(cell.replace(",", ".")) for cell in sample if re.fullmatch(r"-?\d+(?:[.,]\d+)?", cell)]
    return len(set(numbers)) >= _FEWEST_RISING and numbers == sorted(numbers)


def _with_weld_distance(headers: Sequence[str], meanings: list[Meaning | None]) -> list[Meaning | None]:
    """Beside "Distance to weld", "Weld distance" is where that weld lies."""
    offsets = {index: each for index, each in enumerate(meanings) if each and each.field == "weld_offset"}
    plain = [index for index in offsets if not _RELATIVE.intersection(header_concepts(headers[index]))]
    if len(plain) != 1 or len(offsets) < 2:
        return meanings
    return [offsets[at]._replace(field="weld_distance") if at in plain else each for at, each in enumerate(meanings)]


def _without_sizes_in_large_units(meanings: list[Meaning | None]) -> list[Meaning | None]:
    """Beside a size in mm, inches or per cent, one in metres or feet is of something else: the cover, or the joint."""
    sizes = [(each, each.unit) for each in meanings if each and each.unit and each.field in _SIZES]
    coarse = {size for size, unit in sizes if _is_longer_than_inch(unit)}
    fine = {size.field for size, _ in sizes if size not in coarse}
    fine |= {"depth" for each in meanings if each and each.field == "remaining_wall"}
    return [None if each and each in coarse and each.field in fine else each for each in meanings]


def _meaning(header: str, sample: list[str]) -> Meaning | None:
    meaning = meaning_of(header, None if header_unit(header) else unit_in_cells(sample)) or meaning_of(header)
    if (plain := HEMISPHERE.sub("", header)) != header and (place := meaning_of(plain)):
        meaning = place if place.field in ("latitude", "longitude") else meaning
    if meaning and meaning.field == "event" and (_is_counter(sample) or _counts_a_few(header, sample)):
        return None
    is_answered = sample and None not in truths_of(sample) and not any(cell[:1].isdigit() for cell in sample)
    if meaning and is_answered and (meaning.field == "joint" or fields()[meaning.field].measures):
        return None  # "On girth weld" over Y and N numbers no joint
    if meaning and meaning.field == "cluster" and not any(sign.isdigit() for cell in sample for sign in cell):
        return None
    if meaning and sample and fields()[meaning.field].measures and not meaning.unit:
        # With no unit, "Wall" may hold INT and EXT, and "Upstream weld" that weld's number.
        if _mostly(sample, surface_in):
            return Meaning("surface", None, _VAGUE, 0)
        is_named = meaning.field == "weld_offset" and set(header_concepts(header)) <= {
            "upstream",
            "circumferential",
            "weld",
        }
        if is_named and all(map(str.isalnum, sample)):
            return Meaning("joint", None, _VAGUE, 0)
    is_identification = set(header_concepts(header)) == {"feature", "id"}
    is_vague = meaning is None and (is_group(header) or is_identification)
    # Under a header that says little, such as "Location", the cells may say what they are.
    if sample and (is_vague or (meaning and meaning.field == "event")):
        if _mostly(sample, names_feature):
            return meaning or Meaning("event", None, 0 if is_identification else _VAGUE, 0)
        if _mostly(sample, surface_in):
            return Meaning("surface", None, _VAGUE, 0)
    is_place = meaning is None and {"position", "location"} & set(header_concepts(header))
    if is_place and (_mostly(sample, surface_in) or _are_side_letters(sample)):
        return Meaning("surface", None, _VAGUE + 1, 0)
    return meaning


def _is_counter(sample: list[str]) -> bool:
    """Events recur, but the names of rows do not: 1, 2, 3 or F001, F002."""
    forms = {re.sub(r"\d+", "0", cell) for cell in sample}
    return len(set(sample)) == len(sample) >= _FEWEST_COUNTED and len(forms) == 1 and not names_feature(sample[0])


def _counts_a_few(header: str, sample: list[str]) -> bool:
    """A sheet may have only one or two rows. Under "Item", unlike "Type", 1 and 2 are then no codes."""
    return sample in (["1"], ["1", "2"]) and not {"type", "class", "code"} & set(header_concepts(header))


def _are_side_letters(sample: list[str]) -> bool:
    """One letter for each side, as in I and E. One letter alone could be anything."""
    letters = {cell.casefold() for cell in sample}
    return len(letters) == 2 and all(letters.intersection(SIDE_LETTERS[side]) for side in ("internal", "external"))


def _mostly(sample: list[str], is_such: Callable[[str], object]) -> bool:
    stated = [cell for cell in sample if cell.casefold() not in BLANKS]
    return 2 * sum(bool(is_such(cell)) for cell in stated) > len(stated)


def choose_columns(
    field: str, candidates: list[Candidate], headers: Sequence[str], body: list[pa.Array]
) -> tuple[list[Candidate], list[int]]:
    """The columns to read, one for each kind of unit, and any that match equally well but differ in content."""
    candidates = sorted(candidates, key=lambda candidate: (candidate[1].unknown_words, candidate[1].rank))
    if field in ("depth", "remaining_wall"):
        candidates = _without_other_runs(candidates, headers)
        if dated := _of_different_runs(candidates, headers, body):
            return candidates[:1], dated
    plainest = candidates[0][1].unknown_words
    if field in _MULTI_COLUMN_FIELDS:
        return [candidate for candidate in candidates if candidate[1].unknown_words == plainest], []
    measured = [
        candidate for candidate in candidates if candidate[1].unit and candidate[1].unknown_words == plainest
    ] or candidates
    chosen: dict[tuple[str | None, frozenset[str]], Candidate] = {}
    for index, meaning in measured:
        sort = frozenset(_SORTS_OF_DEPTH.intersection(header_concepts(headers[index])) if field == "depth" else ())
        first, best = chosen.setdefault((meaning.unit.measures if meaning.unit else None, sort), (index, meaning))
        if fields()[field].is_vital and meaning == best and not body[index].equals(body[first]):
            return list(chosen.values()), [first, index]
    return list(chosen.values()), []


def _without_other_runs(candidates: list[Candidate], headers: Sequence[str]) -> list[Candidate]:
    """Beside "Depth (%)", "Depth 2015 (%)" is of another run."""
    plain = {meaning.unit for index, meaning in candidates if not numbers_in(headers[index])}
    return [
        (index, meaning) for index, meaning in candidates if not (numbers_in(headers[index]) and meaning.unit in plain)
    ]


def _of_different_runs(candidates: list[Candidate], headers: Sequence[str], body: list[pa.Array]) -> list[int]:
    """Columns that are numbered differently, as by years. The later may be a forecast, so neither is preferred."""
    first, *others = (index for index, _ in candidates)
    differing = [index for index in others if numbers_in(headers[index]) != numbers_in(headers[first])]
    differing = [index for index in differing if not body[index].equals(body[first])]
    return sorted([first, *differing]) if differing else []


def numbers_in(header: str) -> list[str]:
    return re.findall(r"\d+", header)
