"""One sheet's rows as features, each by itself. What depends on other rows comes later."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from config.errors import InputError
from data_contracts.denials import denied_rows
from data_contracts.exports.depths import Depths, depth_columns, read_depths
from data_contracts.exports.kinds import Events, surfaces
from data_contracts.exports.mapping_template import MappingNeededError
from data_contracts.exports.normalised import is_normalised, stated_columns
from data_contracts.exports.quantities import read_quantities
from data_contracts.exports.seams import worded_columns
from data_contracts.exports.sheet import Sheet
from data_contracts.exports.spare_columns import note_what_spare_columns_say, refuse_split_quantities
from data_contracts.readers.grid import MISSHAPEN, Floats, Mask, distinct, filled, or_null
from data_contracts.remarks import unread_remarks
from data_contracts.row_findings import Remark, rejections

_UNSIZED = Remark("warning", "bad_cell", "The depth cannot be read, so the defect is taken as unsized.", "Correct it.")
_MAYBE_CUT = Remark(
    "warning",
    "cut_off",
    "The file stops with no line end, in a number that is shorter than those above it. It may be cut off.",
    "Check that the file is whole.",
)
_FLAWED_WELD = Remark(
    "warning",
    "unassessed_anomaly",
    "A weld's row speaks of a crack, gouge or dent, which is not assessed.",
    "If there is one, give it a row of its own.",
)
_SHORT = Remark(
    "warning",
    "cut_off",
    "The row has fewer cells than the other defects' rows, so its values may lie under the wrong headers.",
    "Keep a separator for each empty cell.",
)
_CELLS_COMPARED = 20


@dataclass(frozen=True)
class SheetRows:
    sheet: Sheet
    rows: pd.DataFrame  # those that could be read


def read_rows(sheet: Sheet) -> SheetRows:
    if not is_normalised(sheet):
        refuse_split_quantities(sheet)
        note_what_spare_columns_say(sheet)
    depths, columns = read_depths(sheet), read_quantities(sheet)
    events = Events(sheet, depths, columns)
    columns |= depth_columns(sheet, depths, events.having("has_wall_depth"), events.having("kind", "dent"))
    if {source.index for source in sheet.layout.of("wall")} & {source.index for source in sheet.layout.of("depth")}:
        columns["wall_mm"] = np.where(events.having("is_wall_change"), columns["wall_mm"], np.nan)
    texts = {
        "event": or_null(sheet.text("event")),
        "comment": or_null(sheet.text("comment")),
        "joint_number": or_null(_joint_numbers(sheet.text("joint"))),
        "cluster_name": or_null(sheet.text("cluster")),
        "surface": surfaces(sheet, events),
        **{name: events.text(name) for name in ("kind", "landmark", "repair_type", "repair_edge")},
    }
    flags = ("is_cluster", "has_metal_loss", "is_wall_change", "is_repair_certain")
    rows = pd.DataFrame(
        {
            **sheet.places,
            **{name: pd.array(values, dtype="str") for name, values in texts.items()},
            **{name: events.having(name) for name in flags},
            "is_unassessed": events.having("remark", "unassessed_anomaly"),
            **worded_columns(sheet),
            **columns,
            **(stated_columns(sheet) if is_normalised(sheet) else {"is_left_out": False, "is_settled": False}),
        }
    )
    _doubt_denied_repairs(sheet, rows)
    is_flawed = rows["has_crack"].to_numpy() | rows["has_gouge"].to_numpy() | rows["has_dent"].to_numpy()
    sheet.findings += _FLAWED_WELD.on_all(
        sheet.places, is_flawed & events.having("kind", "girth_weld"), sheet.row_texts
    )
    _refuse_mixed_surveys(sheet, columns["distance_m"], events.having("kind", "metal_loss", "girth_weld"))
    _remark_on_last_cell(sheet)
    _remark_on_short_rows(sheet, events.having("has_wall_depth"))
    is_rejected = _reject(sheet, events, depths, columns)
    return SheetRows(sheet, rows[~is_rejected] if is_rejected.any() else rows)


def _doubt_denied_repairs(sheet: Sheet, rows: pd.DataFrame) -> None:
    """A listed sleeve is not certain if a column that is not known says "planned" or "no" beside it."""
    is_certain = rows["is_repair_certain"].to_numpy()
    if not is_certain.any():
        return
    used, places = {source.index for source in sheet.layout.sources}, sheet.rows[is_certain]
    spare = {
        header or f"column {at + 1}": sheet.grid.columns[at].take(places).to_pylist()
        for at, header in enumerate(sheet.layout.headers)
        if at not in used
    }
    claims = rows["repair_type"][is_certain].set_axis(places + 1)
    texts = pd.DataFrame(spare, claims.index)
    is_denied, findings = denied_rows(texts, claims, sheet.grid.name, needs_subject=True)
    sheet.findings += findings + unread_remarks(texts, claims[~is_denied], sheet.grid.name)
    rows.loc[rows.index[is_certain][is_denied], "is_repair_certain"] = False


def _joint_numbers(cells: pa.Array) -> pa.Array:
    """A name is text, but a spreadsheet may have written 1010 as 1010.0 or 1,010."""
    if pc.all(pc.ascii_is_alnum(or_null(cells)), min_count=0).as_py():
        return cells
    whole = pc.replace_substring_regex(cells, r"^([\d.,]*\d)[.,]00?$", r"\1")
    return pc.replace_substring_regex(whole, r"^([1-9]\d{0,2})[.,' \x{a0}\x{202f}](\d{3})$", r"\1\2")


def _refuse_mixed_surveys(sheet: Sheet, distance_m: Floats, is_compared: Mask) -> None:
    """A database's export may hold several lines or runs. One run may take days, but covers each stretch once."""
    if not sheet.layout.of("survey"):
        return
    names, places = distinct(sheet.text("survey"))
    is_named = is_compared & filled(sheet.text("survey"))
    spans = pd.Series(distance_m[is_named]).groupby(places[is_named]).agg(["min", "max"]).sort_values("min")
    overlaps = np.flatnonzero(spans["min"].to_numpy()[1:] < spans["max"].to_numpy()[:-1])
    if len(overlaps):
        one, other = (names[at] for at in spans.index[overlaps[0] :][:2])
        raise InputError(
            f"{sheet.grid.name}: it lists '{one}' and '{other}' over the same stretch, so it seems to hold several "
            'surveys or lines. Give each its own file or sheet; if they are one, map `columns.survey = ""`.'
        )


def _remark_on_last_cell(sheet: Sheet) -> None:
    """A file that is cut within its last cell has all its columns, and a depth of 61 reads as 6."""
    last = [source for source in sheet.layout.sources if source.unit and source.index == len(sheet.grid.columns) - 1]
    if sheet.grid.lacks_line_end and last and sheet.rows[-1] == sheet.grid.height - 1:
        *above, final = map(len, sheet.cells(last[0])[-_CELLS_COMPARED:].to_pylist())
        if 0 < final < min(filter(None, above), default=0):
            sheet.findings += _MAYBE_CUT.on_all(sheet.places, sheet.rows == sheet.rows[-1], sheet.row_texts)


def _remark_on_short_rows(sheet: Sheet, is_defect: Mask) -> None:
    """A row may leave out its empty last cells. But if the other defects fill those, one may have dropped out."""
    if sheet.grid.widths is None:
        return
    widths = sheet.grid.widths[sheet.rows]
    for source in sheet.layout.sources[::-1]:
        is_short = is_defect & (widths <= source.index)
        is_given = filled(sheet.cells(source))[is_defect & ~is_short]
        if source.unit and 0 < is_short.sum() < is_given.sum() == len(is_given):
            sheet.findings += _SHORT.on_each(sheet.places, is_short, sheet.row_texts)
            return


def _reject(sheet: Sheet, events: Events, depths: Depths, columns: dict[str, Floats]) -> Mask:
    is_loss = events.having("kind", "metal_loss", "manufacturing")
    if not sheet.layout.has_depths:
        is_suspect = sheet.layout.suggests_depths and "depth" not in sheet.mapping.columns
        if is_loss.any() or (is_suspect and events.having("remark", "unknown_feature", "blank_event").any()):
            cause = "it seems to list metal loss, but has no depth column"
            raise MappingNeededError(sheet.grid.name, sheet.layout, [("depth", cause)])
    sheet.findings += _UNSIZED.on_each(
        sheet.places, depths.is_unreadable & events.having("kind", "dent", "crack"), sheet.row_texts
    )
    places = ("weld_distance_m", "distance_m" if sheet.layout.of("distance") else "weld_offset_m")
    is_misshapen = sheet.grid.misshapen(sheet.layout.header_rows, sheet.rows)
    causes = {
        MISSHAPEN: is_misshapen,
        "its distance is missing or is not a number": np.isnan([columns[name] for name in places]).all(axis=0),
        "its depth is not a number": is_loss & depths.is_unreadable,
        "it has no depth": is_loss & np.isnan([columns[name] for name in depths.columns]).all(axis=0),
    }
    may_be_defect = ~events.having("is_known_part") | is_misshapen
    is_rejected = np.zeros(len(sheet.rows), dtype=bool)
    for cause, where in causes.items():
        sheet.findings += rejections(sheet.places, where & ~is_rejected, may_be_defect, sheet.row_texts, cause)
        is_rejected |= where
    return is_rejected
