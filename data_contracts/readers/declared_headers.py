"""Finding a declared table's columns in a sheet."""

import difflib
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache

from config.errors import InputError
from data_contracts.declaration import Column, Table
from data_contracts.exports.headers import header_concepts, meaning_of
from data_contracts.exports.units import Unit
from data_contracts.readers.grid import Grid, distinct, looks_numeric
from data_contracts.readers.header_words import Heading, heading_of, is_ignored, plain_words, unit_of
from data_contracts.readers.loose_headers import asks_the_same, dimension_of, has_dimension, holds_name
from data_contracts.readers.words import vocabulary_file, words_of

_ROWS_SEARCHED = 50
_NEAR = 0.85
_CELLS_SAMPLED = 200
_SHORTEST_NAME = 3  # a coefficient `d` is not "D [mm]"

DEPTH_AS_SHARE = Column("depth_pct", "float", "Depth over wall.", "% of wall", minimum=0, maximum=100)


@dataclass(frozen=True)
class Header:
    row: int
    names: tuple[str, ...]
    places: dict[str, list[int]]  # by declared name
    units: dict[str, Unit] = field(default_factory=dict)  # that the file gives, by declared name
    opposed: frozenset[str] = frozenset()  # yes-or-no columns whose header asks the opposite
    has_unit_row: bool = False
    inferred: frozenset[str] = frozenset()  # columns whose header says more than their name, or only has their unit

    @property
    def spare(self) -> list[int]:
        taken = {place for places in self.places.values() for place in places}
        return [place for place, name in enumerate(self.names) if place not in taken and not is_ignored(name)]


def find_header(grids: list[Grid], table: Table) -> tuple[Grid, Header]:
    """The sheet and row that name most of the declared columns."""
    found = sorted(((grid, _header_of(grid, table)) for grid in grids), key=lambda pair: -len(pair[1].places))
    (grid, header), *others = found
    rivals = [other.name for other, its in others if its.places and len(its.places) == len(header.places)]
    if rivals:
        raise InputError(f"several sheets could be the table: {', '.join([grid.name, *rivals])}. Name the sheet.")
    header = _with_columns_of_states(grid, header, table)
    _check_columns(grid, header, table)
    return grid, header


def is_header_of(name: str, table: Table) -> bool:
    header = _matched(Header(0, (name,), {}), (), table)
    return bool(header.places.keys() - header.inferred)


@lru_cache(maxsize=1 << 14)
def _key(name: str) -> str:
    """Wall (mm), WALL_MM and wallMm are one name."""
    return "".join(words_of(name.replace("%", " pct ").casefold()))


def _header_of(grid: Grid, table: Table) -> Header:
    rows = grid.rows(range(min(grid.height, _ROWS_SEARCHED + 1)))
    candidates: list[Header] = []
    for number, row in enumerate(rows[:_ROWS_SEARCHED]):
        names = tuple(" ".join(cell.split()) for cell in row)
        below = rows[number + 1] if number + 1 < len(rows) else ()
        is_words = 2 * sum(map(looks_numeric, filter(None, names))) <= sum(map(bool, names))
        if not is_words and any(each.places for each in candidates) and len(candidates[-1].places) > 1:
            break
        # A first row of mostly numbers may still be a header, with a column for each year.
        blank = Header(number, names, {})
        candidates.append(_matched(blank, below, table) if is_words or not number else blank)
    return max(
        candidates, key=lambda each: (len(each.places), sum(bool(n) and not looks_numeric(n) for n in each.names))
    )


def _matched(header: Header, below: tuple[str, ...], table: Table) -> Header:
    """Each column's header, by the plainest way that finds one. Its own name wins, then the first of its aliases."""
    below = tuple("" if cell == name else cell for cell, name in zip(below, header.names, strict=False))  # merged
    stated = [cell for cell in below if cell.strip("[]()-")]
    has_unit_row = any(len(cell) > 1 or cell in "m%" for cell in stated) and all(map(unit_of, stated))
    headings = [heading_of(name) for name in header.names]
    if has_unit_row:
        pairs = [(each, unit_of(cell)) for each, cell in zip(headings, below, strict=True)]
        has_unit_row = all(not each.unit or unit in (None, each.unit) for each, unit in pairs)
        headings = [each._replace(unit=each.unit or unit) for each, unit in pairs]
    # Cells that give their own unit need none in the header.
    in_cells = [_unit_after_number(cell) for cell in below] or [None] * len(headings)
    shown = [each._replace(unit=each.unit or unit) for each, unit in zip(headings, in_cells, strict=True)]
    keys = [_key(name[:200]) for name in header.names]
    header, opposed = replace(header, has_unit_row=has_unit_row), set()
    for way, fits in enumerate(_WAYS):
        for column in table.columns:
            if column.name in header.places:
                continue
            found = [at for at in header.spare if keys[at] and fits(column, header.names[at], shown[at])]
            if found:
                rivals = [at for at in found if keys[at] == keys[found[0]]] if way < _FIRST_LOOSE_WAY else found
                header.places[column.name] = rivals
                unit = (headings if fits in (_is_named, _is_alias) else shown)[found[0]].unit
                if unit and _takes(column, unit):
                    header.units[column.name] = unit
                if fits is _is_opposite:
                    opposed.add(column.name)
    header = _with_depth_as_share(replace(header, opposed=frozenset(opposed)), shown, table)
    return _with_loose_matches(header, shown, () if has_unit_row else below, table)


def _with_depth_as_share(header: Header, headings: list[Heading], table: Table) -> Header:
    """A table that has a wall, but no column for a depth in per cent, takes one as `depth_mm`."""
    lacking = set(table.names) - header.places.keys()
    if "depth_mm" in lacking and "wall_mm" in header.places and DEPTH_AS_SHARE.name not in table.names:
        for at in header.spare:
            unit = headings[at].unit
            if unit and any(fits(DEPTH_AS_SHARE, header.names[at], headings[at]) for fits in _WAYS):
                header.places.setdefault("depth_mm", []).append(at)
                header.units["depth_mm"] = unit
    return header


def _with_loose_matches(header: Header, headings: list[Heading], below: tuple[str, ...], table: Table) -> Header:
    """Never a guess between two: a header that fits two columns fills neither, and rivals are refused or left."""
    inferred, opposed = set(), set(header.opposed)
    for fits in (_holds_name, _is_alone_of_its_kind):
        lacking = [column for column in table.columns if column.name not in header.places]
        spare = [at for at in header.spare if header.names[at]]
        found = {
            column: [
                at
                for at in spare
                if _may_fill(column, header.names[at], headings[at], below[at] if below else "")
                and fits(column, headings[at], lacking)
            ]
            for column in lacking
        }
        claimed = [at for places in found.values() for at in places]
        for column, places in found.items():
            if places and all(claimed.count(at) == 1 for at in places) and (len(places) == 1 or _is_needed(column)):
                heading = headings[places[0]]
                header.places[column.name] = places
                if heading.unit:
                    header.units[column.name] = heading.unit
                if is_flag(column) and any(asks_the_same(heading, name) for name in _listed("opposites", column)):
                    opposed.add(column.name)
                elif column.type != "text" and not is_flag(column):
                    inferred.add(column.name)
    return replace(header, inferred=frozenset(inferred), opposed=frozenset(opposed))


def _may_fill(column: Column, header: str, heading: Heading, first_cell: str) -> bool:
    is_number = column.type in ("float", "int") and not is_flag(column)
    if is_number and (heading.aside or (first_cell and not re.search(r"\d", first_cell))):
        return False
    # A program's `effective_length_mm` is another result, and a table may have many dates.
    is_apart = "_" in header or column.type == "date" or bool(column.allowed and column.type == "text")
    return _takes(column, heading.unit) and (_is_needed(column) or not is_apart)


def _holds_name(column: Column, heading: Heading, lacking: list[Column]) -> bool:
    if is_flag(column):
        names = (column.name, *_listed("names", column), *_listed("opposites", column))
        return any(asks_the_same(heading, name) for name in names)
    # A column that may be left out is not looked for so hard: only by its own name.
    weaker = [Heading(plain_words(name), None, "") for name in _listed("loose_names", column)]
    own = [*_other_names(column), *weaker] if _is_needed(column) else _other_names(column)[:1]
    return any(holds_name(column, heading, name) for name in own)


def _is_alone_of_its_kind(column: Column, heading: Heading, lacking: list[Column]) -> bool:
    is_alone = [dimension_of(each) for each in lacking].count(dimension_of(column)) == 1
    return _is_needed(column) and is_alone and has_dimension(column, heading)


def _unit_after_number(cell: str) -> Unit | None:
    found = re.fullmatch(r"[-\d.,\s]*\d\s*(\D{1,8})", cell)
    return unit_of(found[1]) if found else None


def _takes(column: Column, unit: Unit | None) -> bool:
    """Whether values in this unit can fill the column. One with no unit of its own may be a share, a time or a cost."""
    if column.type not in ("float", "int"):
        return unit is None
    if column.unit:
        own = unit_of(column.unit)
        return bool(own and unit and own.measures == unit.measures)
    return unit is None or unit.measures in ("share", "time", "money") or _is_needed(column)


def _listed(section: str, column: Column) -> list[str]:
    return [name for name in vocabulary_file("tables")[section].get(column.name, "").split(",") if name]


@lru_cache(maxsize=4096)
def _other_names(column: Column) -> list[Heading]:
    names = (column.name, *column.aliases, *_listed("names", column))
    headings = (heading_of(name) if column.unit else Heading(plain_words(name), None, "") for name in names)
    return [each for each in headings if len("".join(each.words)) >= _SHORTEST_NAME or each.words == ("to",)]


def _is_named(column: Column, header: str, heading: Heading) -> bool:
    return _key(header[:200]) == _key(column.name)


def _is_alias(column: Column, header: str, heading: Heading) -> bool:
    return _key(header[:200]) in map(_key, column.aliases)


def _has_other_unit(column: Column, header: str, heading: Heading) -> bool:
    is_alike = any(heading.words == own.words for own in _other_names(column)[:1])
    return is_alike and not heading.aside and _takes(column, heading.unit)


def _is_synonym(column: Column, header: str, heading: Heading) -> bool:
    # A lifetime law's `scale` has the unit of the lives that were fitted, and does not say it.
    is_bare_scale = heading == (("scale",), None, "")
    fits = _takes(column, heading.unit) or is_bare_scale
    is_aside = heading.aside and column.type in ("float", "int") and not is_flag(column)
    # People write "Type of repair", but a program's `method_burst` is not its `burst_method`.
    is_reordered = "_" in header and heading.words[::-1] == plain_words(column.name)
    return (
        fits
        and not is_aside
        and not is_reordered
        and any(heading.sense == other.sense for other in _other_names(column))
    )


def _is_opposite(column: Column, header: str, heading: Heading) -> bool:
    return is_flag(column) and heading.words in map(plain_words, _listed("opposites", column))


def _is_as_in_exports(column: Column, header: str, heading: Heading) -> bool:
    own = meaning_of(column.name) if column.unit and _takes(column, heading.unit) else None
    # To an export, a flaw's length is just its length. A table that says `flaw_length_mm` may have another.
    is_plain = own and not own.unknown_words and "feature" not in header_concepts(column.name)
    said = meaning_of(header, heading.unit) if is_plain else None
    return bool(own and said and said.field == own.field and not said.unknown_words)


_WAYS: tuple[Callable[[Column, str, Heading], bool], ...] = (
    *(_is_named, _is_alias, _has_other_unit),
    *(_is_synonym, _is_opposite, _is_as_in_exports),
)
_FIRST_LOOSE_WAY = 3  # from here on, two headers that fit are rivals


def is_flag(column: Column) -> bool:
    return column.type == "bool" or (column.type == "int" and (column.minimum, column.maximum) == (0, 1))


def state_words(column: Column) -> dict[str, str]:
    """The words that say which of its values a cell has, such as "suspended" for a life that has not failed."""
    states = vocabulary_file("tables")["states"].get(column.name, {})
    is_its = is_flag(column) or set(states) <= set(column.allowed)
    return {_key(word): state for state, words in states.items() for word in words.split(",") if is_its}


def _with_columns_of_states(grid: Grid, header: Header, table: Table) -> Header:
    """Under any header, cells that say "failed" and "suspended", or "done" and "planned", show what the column is."""
    for column in table.columns:
        if column.name not in header.places and (known := state_words(column)):
            for place in header.spare:
                said = set(map(_key, distinct(grid.columns[place][header.row + 1 :])[0][:_CELLS_SAMPLED])) - {""}
                is_lettered = is_flag(column) and "f" in said and len(said) == 2
                if said - {"f"} <= known.keys() and (is_lettered or any(len(word) > 2 for word in said)):
                    header.places.setdefault(column.name, [place])
    if "status" in table.names and "status" not in header.places:  # "Work order status", over some known stages
        known = state_words(table.columns[table.names.index("status")])
        places = [
            place
            for place in header.spare
            if "status" in heading_of(header.names[place]).sense
            and known.keys() & map(_key, distinct(grid.columns[place][header.row + 1 :])[0][:_CELLS_SAMPLED])
        ]
        header.places.update({"status": places} if len(places) == 1 else {})
    return header


def _check_columns(grid: Grid, header: Header, table: Table) -> None:
    where = f"{grid.name}, row {header.row + 1}"
    spare = [header.names[place] for place in header.spare if header.names[place]]
    missing = []
    for column in table.columns:
        places = header.places.get(column.name, [])
        body = [grid.columns[place][header.row + 1 :] for place in places]
        if any(not cells.equals(body[0]) for cells in body[1:]):
            names = dict.fromkeys(f"'{header.names[place]}'" for place in places)
            if len(names) == 1:
                raise InputError(f"{where}: {len(places)} columns are headed '{column.name}'. Keep one.")
            raise InputError(f"{where}: {' and '.join(names)} could each be '{column.name}'. Give one that name.")
        near = None if places else next((name for name in spare if _is_near_miss(name, column, header, table)), None)
        if near and not _is_needed(column):
            unit = f", with its values in {column.unit}" if column.unit else ""
            raise InputError(
                f"{where}: '{near}' is not a column of this table. Did you mean '{column.name}'{unit}? "
                "Rename it so or, if it is something else, more distinctly."
            )
        if not places and _is_needed(column):
            near = near or next(iter(difflib.get_close_matches(column.name, spare, n=1, cutoff=0.7)), None)
            hint = f" Did you mean it by '{near}'?" if near else ""
            missing.append(f"'{column.name}' ({column.meaning.rstrip('.')}).{hint}")
    if missing or not header.places:
        listed = ", ".join(name[:40] for name in header.names[:40] if name)
        lacks = "no column " + " No column ".join(missing) if missing else f"none of: {', '.join(table.names)}."
        raise InputError(f"{where}: {lacks} Add or rename {'it' if len(missing) == 1 else 'them'}. It has: {listed}.")


def _is_needed(column: Column) -> bool:
    return column.required and column.default is None


def _is_near_miss(name: str, column: Column, header: Header, table: Table) -> bool:
    """A slip of the pen, or the right name with no unit that fits. Ignoring it would put a default in its place."""
    key, declared = _key(name), _key(column.name)
    found = [other for other in table.columns if other.name in header.places]
    if column.unit and _is_called(column, name) and not any(_is_called(other, name) for other in found):
        return True
    if heading_of(name).aside and _is_called(column, name):
        return True
    if re.sub(r"\d", "", key) == re.sub(r"\d", "", declared) or min(len(key), len(declared)) < 4:
        return False
    is_close = abs(len(key) - len(declared)) <= 2 and difflib.SequenceMatcher(None, key, declared).ratio() >= _NEAR
    is_one_slip = len(key) == len(declared) and (
        sorted(key) == sorted(declared) or (len(key) > 4 and sum(map(str.__ne__, key, declared)) == 1)
    )
    return is_close or is_one_slip


def _is_called(column: Column, header: str) -> bool:
    return any(heading_of(header).sense == other.sense for other in _other_names(column))
