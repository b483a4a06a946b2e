"""What `linelife read` printed, read again: it states what each row means, so nothing is inferred from its words."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from config.errors import InputError
from data_contracts.exports.events import DEFECT_KINDS, STRENGTHENING, Event
from data_contracts.exports.layout import Source
from data_contracts.exports.seams import CROSSING, SAID_FLAGS
from data_contracts.exports.sheet import Sheet
from data_contracts.readers.grid import Indices, distinct, filled
from data_contracts.readers.words import vocabulary_file
from data_contracts.tables.surveys import FEATURES

_MEANING = ("kind", "landmark", "repair_type", "has_metal_loss", "is_repaired", "is_counted")
_SAID_FLAGS = (*SAID_FLAGS, CROSSING, "is_unassessed")  # where an earlier release printed none, its words are read
_SPREADS = ("depth_sd_pct", "length_sd_mm")
_COLUMNS = {column.name: column for column in FEATURES.columns}


def is_normalised(sheet: Sheet) -> bool:
    return {*_MEANING, *_SPREADS, "event"} <= set(sheet.layout.headers)


def stated_events(sheet: Sheet) -> tuple[Indices, list[Event]]:
    cases, places = distinct(pc.binary_join_element_wise(*(_checked(sheet, name) for name in _MEANING), " "))
    return places, [_event(*case.split(" ")) for case in cases]


def stated_columns(sheet: Sheet) -> dict[str, object]:
    """The columns that an export's rows would have had worked out."""
    spreads = {name: sheet.style.read(_cells(sheet, name)).values for name in _SPREADS}
    return {
        "event": _prose(sheet, "event"),
        "is_left_out": pc.equal(_checked(sheet, "is_counted"), "false").to_numpy(zero_copy_only=False),
        "is_settled": True,
        **{name: _is_true(sheet, name) for name in _SAID_FLAGS if name in sheet.layout.headers},
        **{name: _text(sheet, name) for name in ("seam_relation", "pipe_type") if name in sheet.layout.headers},
        **{name: _prose(sheet, name) for name in ("unread_words",) if name in sheet.layout.headers},
        **{name: np.where(values > 0, values, np.nan) for name, values in spreads.items()},
    }


def _is_true(sheet: Sheet, name: str) -> np.ndarray:
    return np.asarray(pc.equal(_checked(sheet, name), "true").to_numpy(zero_copy_only=False))


def _prose(sheet: Sheet, name: str) -> object:
    cells = _cells(sheet, name)
    return pd.array(pc.if_else(pa.array(filled(cells)), cells, None), dtype="str")


def _text(sheet: Sheet, name: str) -> object:
    cells = _checked(sheet, name)
    return pd.array(pc.if_else(pa.array(filled(cells)), cells, None), dtype="str")


def _event(kind: str, landmark: str, repair_type: str, has_loss: str, is_repaired: str, is_counted: str) -> Event:
    return Event(
        kind,
        has_metal_loss=has_loss == "true" or kind in ("metal_loss", "manufacturing"),
        has_wall_depth=(kind in DEFECT_KINDS and kind != "dent") or (is_counted == "false" and has_loss == "true"),
        landmark=landmark or None,
        repair_type=repair_type or None,
        is_repair_certain=is_repaired == "true" and repair_type in (*STRENGTHENING, "unspecified"),
    )


def _cells(sheet: Sheet, name: str) -> pa.Array:
    return sheet.cells(Source(sheet.layout.headers.index(name), name, name, None))


def _checked(sheet: Sheet, name: str) -> pa.Array:
    """A column's cells as they were printed, though a spreadsheet may have saved True as VRAI."""
    allowed = _COLUMNS[name].allowed
    spellings = {each: [each] for each in allowed} if allowed else vocabulary_file("values")["booleans"]
    known = {word: value for value, words in spellings.items() for word in words} | ({} if name == "kind" else {"": ""})
    texts, places = distinct(_cells(sheet, name))
    for place, text in enumerate(texts):
        if text.casefold() not in known:
            raise InputError(
                f"{sheet.grid.name}, row {sheet.rows[np.argmax(places == place)] + 1}: the table has the columns that "
                f"`linelife read` prints, so its {name} must be one of {', '.join(spellings)}, and not '{text}'."
            )
    return pa.array([known[text.casefold()] for text in texts], pa.string()).take(places)
