"""What an export says of each joint's seam, and of the defects' words, as columns."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from data_contracts.exports.defect_words import pipe_type_in, said_of
from data_contracts.exports.events import DEFECT_KINDS
from data_contracts.exports.sheet import Sheet
from data_contracts.readers.grid import distinct, spread

SAID_FLAGS = ("has_gouge", "has_crack", "has_dent", "is_said_on_weld")
CROSSING = "is_at_crossing"  # which a row that is no defect may say too


def worded_columns(sheet: Sheet) -> dict[str, object]:
    """The columns that come from each row's event, comment and type of pipe."""
    (events, event_at), (comments, comment_at) = (
        _without_numbers(sheet.text(name, decoded=True)) for name in ("event", "comment")
    )
    places, cases = pd.factorize(event_at * len(comments) + comment_at)
    said = [said_of(events[at // len(comments)], comments[at % len(comments)]) for at in cases]
    types, type_at = distinct(sheet.text("pipe_type"))
    return {
        **{
            name: np.array([getattr(each, name) for each in said], dtype=bool)[places]
            for name in (*SAID_FLAGS, CROSSING)
        },
        "unread_words": _spread([each.unread_words for each in said], places),
        "seam_relation": _spread([each.seam_relation for each in said], places),
        "pipe_type": _spread([pipe_type_in(text) for text in types], type_at),
    }


def _spread(texts: list[str | None], places: np.ndarray) -> object:
    return pd.array(spread(texts, places), dtype="str")


def _without_numbers(cells: pa.Array) -> tuple[list[str], np.ndarray]:
    encoded = cells.dictionary_encode()
    texts, places = distinct(pc.replace_substring_regex(encoded.dictionary, r"\d+", "0"))
    return texts, places[encoded.indices.to_numpy()]


def with_seams(rows: pd.DataFrame) -> pd.DataFrame:
    """The seam's position and the type of pipe on every row of a joint that gives them. Rows are in order.

    A row that is no anomaly and names the seam is the seam itself, so its clock position is the seam's.
    """
    is_part = ~(rows["kind"].isin(DEFECT_KINDS) | rows["is_unassessed"] | rows["is_settled"]).to_numpy()
    rows = rows.assign(**{name: rows[name].to_numpy() & ~is_part for name in SAID_FLAGS if rows[name].any()})
    if rows["unread_words"].notna().any():
        is_defect = rows["kind"].isin(DEFECT_KINDS) | rows["is_unassessed"]
        rows = rows.assign(unread_words=rows["unread_words"].where(is_defect))
    if all(rows[name].isna().all() for name in ("seam_relation", "seam_clock_deg", "pipe_type")):
        return rows
    is_seam = is_part & (rows["kind"] == "other") & rows["seam_relation"].isin(["on"])
    given = rows[["seam_clock_deg", "pipe_type"]].fillna({"seam_clock_deg": rows["clock_deg"].where(is_seam)})
    rows = rows.assign(seam_relation=rows["seam_relation"].mask(is_part))
    joint = (rows["kind"] == "girth_weld").cumsum()
    if not joint.any() or given.isna().all(axis=None):
        return rows
    return rows.assign(**given.fillna(given.groupby(joint.where(joint > 0)).transform("first")))
