"""What each row of a sheet is, and which side of the wall it lies on."""

import datetime
import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from data_contracts.exports.comment_dates import with_timing_marks
from data_contracts.exports.depths import Depths
from data_contracts.exports.events import SIDE_LETTERS, Event, concepts_in, event_of, surface_in
from data_contracts.exports.headers import header_concepts
from data_contracts.exports.joint_rows import abutting_lengths, joint_starts
from data_contracts.exports.mapping_template import MappingNeededError
from data_contracts.exports.normalised import is_normalised, stated_events
from data_contracts.exports.phrases import LOSS, phrases_of
from data_contracts.exports.sheet import Sheet
from data_contracts.readers.grid import Floats, Indices, Mask, distinct, filled, matching, spread
from data_contracts.readers.numbers import is_stated
from data_contracts.readers.words import UNKNOWN
from data_contracts.row_findings import Remark

_NAME_IT = "If that is wrong, say what it means under `codes.event` in a mapping."
_REMARKS = {
    "unknown_event": Remark(
        "warning", "unknown_event", "No known defect, but it has a depth, so it is taken as metal loss.", _NAME_IT
    ),
    "seam_anomaly": Remark("warning", "seam_anomaly", "A seam anomaly with a depth is taken as a crack.", _NAME_IT),
    "unknown_feature": Remark("warning", "unknown_event", "An unknown event with no depth is not assessed.", _NAME_IT),
    "unassessed_anomaly": Remark(
        "warning",
        "unassessed_anomaly",
        "An anomaly with no depth into the wall, which no model here assesses.",
        "Have an engineer review it.",
    ),
}
_JOINT_STARTS = Remark(
    "info", "joint_rows", "The row starts a joint, by its number or extent, so it is taken as a girth weld.", "Nothing."
)
_NO_JOINTS = Remark(
    "warning",
    "inferred_column",
    "The row names pipe, but nothing shows that it starts a joint, so the sheet gives no girth welds.",
    'If it does, give its event as "girth weld" under `codes.event` in a mapping.',
)
_BLANK_BELOW = Remark(
    "warning",
    "inferred_column",
    "A row with a depth and no event was taken as metal loss, though the last event above it is a dent or a crack.",
    "Give each row its event.",
)
_TITLED_CRACKS = Remark(
    "warning",
    "inferred_column",
    "The title speaks of cracks, but no column gives an event, so the rows were taken as metal loss.",
    "If they are cracks, add a column that says so.",
)
_UNKNOWN_SURFACE = Remark("warning", "bad_cell", "The surface is unknown.", "Give `codes.surface` in a mapping.")
_EVENTS_LISTED = 20
_LONGEST_TITLE = 500


class Events:
    """Each row's ``Event``. Rows that say the same share one, so the work grows with the wording, not the rows."""

    def __init__(self, sheet: Sheet, depths: Depths, columns: dict[str, Floats]) -> None:
        self._places, self._events = stated_events(sheet) if is_normalised(sheet) else _worded_events(sheet, depths)
        self._refuse_unknown_wording(sheet)
        if not is_normalised(sheet):
            self._find_joint_starts(sheet, columns)
        self._remark_on_wording(sheet)
        self._settle_blank_rows(sheet, columns)
        self._remark_on_blanks_below(sheet)
        self._remark_on_title(sheet)

    def having(self, attribute: str, *values: object) -> Mask:
        """The rows whose attribute is true, or is one of the values."""
        found = [getattr(event, attribute) for event in self._events]
        return np.array([each in values if values else each for each in found], dtype=bool)[self._places]

    def text(self, attribute: str) -> pa.Array:
        return spread([getattr(event, attribute) for event in self._events], self._places)

    def _settle_blank_rows(self, sheet: Sheet, columns: dict[str, Floats]) -> None:
        """A row with no event and no depth is a joint, a dent, or else maybe a defect that lacks its depth."""
        is_blank = self.having("remark", "blank_event")
        if not is_blank.any():
            return
        is_dent = np.zeros(len(is_blank), dtype=bool)
        for measures in ("share", "length"):
            if found := sheet.measure("dent_depth", measures):
                is_dent |= found[1].values > 0
        is_bare = not sheet.layout.of("event")
        is_sized = (columns["length_mm"] > 0) | (columns["width_mm"] > 0)
        joint = sheet.text("joint")
        is_new_joint = filled(joint) & (np.diff(distinct(joint)[1], prepend=-1) != 0)
        is_joint = is_new_joint | (~filled(joint) & (columns["joint_length_m"] > 0))
        is_joint &= ~(is_sized & sheet.layout.has_depths) & ~(columns["weld_offset_m"] > 0)
        for event, where in (
            (Event("metal_loss", has_wall_depth=True), (is_sized | is_bare) & sheet.layout.has_depths),
            (Event("girth_weld"), is_joint & ~self.having("kind", "girth_weld").any()),
            (Event("dent"), is_dent),
        ):
            self._places[is_blank & where] = len(self._events)
            self._events.append(event)

    def _remark_on_blanks_below(self, sheet: Sheet) -> None:
        """Some listings give an event once for all the rows below it."""
        is_given = filled(sheet.text("event"))
        is_blank_loss = ~is_given & self.having("kind", "metal_loss") & ~filled(sheet.text("comment"))
        if is_blank_loss.any():
            above = np.maximum.accumulate(np.where(is_given, np.arange(len(is_given)), 0))
            is_below_other = (self.having("kind", "dent", "crack") & is_given)[above]
            sheet.findings += _BLANK_BELOW.on_all(sheet.places, is_blank_loss & is_below_other, sheet.row_texts)

    def _remark_on_title(self, sheet: Sheet) -> None:
        if sheet.layout.of("event") or self.having("kind", "crack").any():
            return
        titles = sheet.grid.row_texts(np.arange(sheet.layout.header_rows.start))
        # What a title names is its subject, even where it claims no defect: "Crack detection survey".
        named = {
            name
            for each in (sheet.grid.title, *titles)
            for phrase in phrases_of(each[:_LONGEST_TITLE])
            for name in phrase.concepts
        }
        if "crack" in named and not named & LOSS:
            sheet.findings += _TITLED_CRACKS.on_all(sheet.places, self.having("kind", "metal_loss"), sheet.row_texts)

    def _find_joint_starts(self, sheet: Sheet, columns: dict[str, Floats]) -> None:
        is_sized = (columns["length_mm"] > 0) | (columns["width_mm"] > 0)
        may_start = self.having("kind", "other") & ~self.having("remark", "unassessed_anomaly")
        may_start &= ~(is_sized & self.having("remark", "blank_event"))
        if not may_start.any():
            return
        joint = sheet.text("joint")
        numbers = np.where(filled(joint), distinct(joint)[1], -1)
        is_weld = self.having("kind", "girth_weld")
        starts = joint_starts(numbers, columns, may_start, is_weld)
        if not starts.any() and np.isnan(columns["joint_length_m"]).all():
            spans = {"joint_length_m": abutting_lengths(columns, may_start | is_weld)}
            starts = joint_starts(np.full(len(numbers), -1), columns | spans, may_start, is_weld)
        if not (starts.any() or is_weld.any() or (columns["weld_offset_m"] > 0).any()):
            texts, places = distinct(pc.if_else(pa.array(may_start), sheet.text("event"), ""))
            is_pipe = np.array(["joint" in concepts_in(text) for text in texts], dtype=bool)[places]
            sheet.findings += _NO_JOINTS.on_all(sheet.places, is_pipe, sheet.row_texts)
        for landmark in {self._events[at].landmark for at in np.unique(self._places[starts])}:
            self._places[starts & self.having("landmark", landmark)] = len(self._events)
            self._events.append(Event("girth_weld", landmark=landmark))
        sheet.findings += _JOINT_STARTS.on_all(sheet.places, starts & filled(sheet.text("event")), sheet.row_texts)

    def _refuse_unknown_wording(self, sheet: Sheet) -> None:
        said = {event.remark for event in self._events}
        if "unknown_feature" in said and said <= {"unknown_event", "unknown_feature", "blank_event"}:
            texts = distinct(sheet.text("event"))[0]
            cause = f"none of its events ({', '.join(filter(None, texts[:5]))}) is known"
            raise MappingNeededError(sheet.grid.name, sheet.layout, [("event", cause)], filter(None, texts))

    def _remark_on_wording(self, sheet: Sheet) -> None:
        said = {event.remark for event in self._events}
        if not said & _REMARKS.keys():
            return
        places = distinct(sheet.text("event"))[1]
        for name in sorted(said & _REMARKS.keys()):
            groups = np.full(len(places), -1)
            is_such = self.having("remark", name)
            groups[is_such] = np.minimum(pd.factorize(places[is_such])[0], _EVENTS_LISTED)
            for group in range(groups.max() + 1):
                sheet.findings += _REMARKS[name].on_all(sheet.places, groups == group, sheet.row_texts)


def surfaces(sheet: Sheet, events: Events) -> pa.Array:
    """A column may name the side, or answer a header such as "Internal?" with yes and no. Else the event may."""
    if not sheet.layout.of("surface"):
        return pc.coalesce(events.text("surface"), _side_of_depth(sheet), _side_of_sheet(sheet, events))
    source = sheet.layout.of("surface")[0]
    asked = set(header_concepts(source.header)) & {"internal", "external"}
    answers = {letter: side for side, letters in SIDE_LETTERS.items() for letter in letters}
    if len(asked) == 1:
        (yes,), (no,) = asked, {"internal", "external"} - asked
        answers = {"yes": yes, "1": yes, "not": no, "0": no}
    texts, places = distinct(sheet.text("surface", decoded=True))
    named = [surface_in(t) or answers.get(t.casefold()) or answers.get("".join(concepts_in(t))) for t in texts]
    is_unknown = np.array([side is None for side in named]) & is_stated(pa.array(texts, pa.string()))
    sheet.findings += _UNKNOWN_SURFACE.on_all(
        sheet.places, is_unknown[places] & events.having("has_wall_depth"), sheet.cell_texts(source)
    )
    return pc.coalesce(spread(named, places), events.text("surface"))


def _side_of_depth(sheet: Sheet) -> pa.Array:
    """The side that heads the column in which a row gives its depth, unless it gives one for both."""
    sides = np.zeros(len(sheet.rows), dtype=np.intp)
    for source in sheet.layout.of("depth"):
        for bit, side in ((1, "internal"), (2, "external")):
            if side in header_concepts(source.header):
                sides |= bit * matching(sheet.cells(source), "[1-9]")
    return spread([None, "internal", "external", None], sides)


def _side_of_sheet(sheet: Sheet, events: Events) -> pa.Array:
    title = sheet.grid.title
    side = None if concepts_in(title) & {UNKNOWN, "not"} else surface_in(title)
    return pc.if_else(pa.array(events.having("has_wall_depth")), pa.scalar(side, pa.large_string()), None)


def _worded_events(sheet: Sheet, depths: Depths) -> tuple[Indices, list[Event]]:
    event, comment = sheet.text("event", decoded=True), sheet.text("comment", decoded=True)
    if (headings := sheet.headings) is not None:
        event = pc.if_else(pa.array((depths.is_given | depths.is_hinted) & ~filled(event)), headings, event)
    if sheet.layout.of("repair"):
        comment = pc.binary_join_element_wise(comment, _repair_notes(sheet, event), "; ")
    (events, event_at), (comments, comment_at) = (
        _without_numbers(each, sheet.surveyed_by) for each in (event, comment)
    )
    depth = np.where(depths.is_given, 2, depths.is_hinted)
    places, cases = pd.factorize((event_at * len(comments) + comment_at) * 3 + depth)
    return places, [_event(events[at // 3 // len(comments)], comments[at // 3 % len(comments)], at % 3) for at in cases]


def _event(event: str, comment: str, depth: int) -> Event:
    """``depth`` is 2 where one is given, and 1 where it is only hinted at, which leaves a known part as it is."""
    plain = event_of(event, comment, False)
    return plain if depth == 0 or (depth == 1 and plain.is_known_part) else event_of(event, comment, True)


def _without_numbers(cells: pa.Array, surveyed_by: datetime.date) -> tuple[list[str], Indices]:
    encoded = cells.dictionary_encode()
    texts, places = distinct(
        pc.replace_substring_regex(with_timing_marks(encoded.dictionary, surveyed_by), r"\d+", "0")
    )
    return texts, places[encoded.indices.to_numpy()]


def _repair_notes(sheet: Sheet, event: pa.Array) -> pa.Array:
    """What the columns about repairs say of each row, in the words of a comment."""
    sources = sheet.layout.of("repair")
    are_past = [bool(concepts_in(re.sub(r"\W", " ", each.header)) & {"repaired", "done"}) for each in sources]
    cases, places = distinct(pc.binary_join_element_wise(event, *map(sheet.cells, sources), "\0"))
    notes = [_repair_note(named, cells, are_past) for named, *cells in (case.split("\0") for case in cases)]
    return pa.array(notes, pa.string()).take(places)


def _repair_note(event: str, cells: list[str], are_past: list[bool]) -> str:
    """A column of repairs may as well hold what is recommended, so it is in doubt unless the row speaks of the past."""
    said = [{"yes"} if cell == "1" else concepts_in(cell) for cell in cells]
    is_ticked = any(is_past and words == {"yes"} for is_past, words in zip(are_past, said, strict=True))
    is_sure = (
        is_ticked or any(words & {"done", "repaired"} for words in said) or event_of(event, "", False).kind == "repair"
    )
    notes = [
        f"existing {cell}" if is_past else cell if is_sure else f"{cell}?"
        for cell, is_past, words in zip(cells, are_past, said, strict=True)
        if not words <= {"yes", "not"}
    ]
    return " ".join(["repaired"] * is_ticked + notes)
