"""What an export's unknown columns say of its defects, and those that change what another column means."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from config.errors import InputError
from data_contracts.exports.defect_words import Said, said_of
from data_contracts.exports.events import concepts_in, event_of, names_feature
from data_contracts.exports.headers import header_concepts, header_unit
from data_contracts.exports.layout import Source
from data_contracts.exports.sheet import Sheet
from data_contracts.exports.units import units
from data_contracts.readers.grid import Mask, distinct, filled, matching
from data_contracts.readers.header_words import IGNORE_IT, is_ignored, unit_of
from data_contracts.readers.numbers import is_stated
from data_contracts.readers.words import truths_of
from data_contracts.row_findings import Remark

_MOST_WORDINGS = 200
_ON_WELDS = ("on girth weld", "on seam weld")
# Such a column tells of another feature, another run or the tool.
_OF_SOMETHING_ELSE = {"something_else", "previous", "upstream", "method", "repair"}


def note_what_spare_columns_say(sheet: Sheet) -> None:
    """A tick under "Cracking", or "gouge" under any header, counts as if the row's comment said it."""
    for source in _spare(sheet):
        header, cells = source.header, sheet.cells(source)
        subject = header_concepts(re.sub(r"(?i)\bwith\b", "", header))  # "Interacts with" is of the row's own
        if _OF_SOMETHING_ELSE.intersection(subject) or re.search(r"(?i)\d{4}|\btool", header):
            continue
        if len(cells.unique()) > _MOST_WORDINGS:
            continue
        texts, places = distinct(cells)
        said = _said_by(header, texts)
        if not any(said):
            continue
        cases, case_at = distinct(
            pc.binary_join_element_wise(
                *(sheet.text(name, decoded=True) for name in ("event", "comment")),
                pa.array(places).cast(pa.string()),
                "\0",
            )
        )
        news = _news([(event, comment, said[int(at)]) for event, comment, at in (c.rsplit("\0", 2) for c in cases)])
        if any(news):
            sheet.add_comments(source, added := pa.array(news, pa.string()).take(case_at))
            message = f"The column '{header[:80]}' says more than the row's event and comment, and was read with them."
            cure = f"Nothing, if it is of the row's defect. {IGNORE_IT}"
            remark = Remark("info" if {*news} <= {"", "metal loss"} else "warning", "inferred_column", message, cure)
            sheet.findings += remark.on_all(sheet.places, filled(added), sheet.row_texts)


def _spare(sheet: Sheet) -> list[Source]:
    used = {source.index for source in sheet.layout.sources}
    headers = enumerate(sheet.layout.headers)
    return [Source(at, header, "comment", None) for at, header in headers if at not in used and not is_ignored(header)]


def _said_by(header: str, texts: list[str]) -> list[str]:
    """For each cell: the header if it is a yes, or itself if most of the column's cells name defects."""
    truths, is_given = truths_of(texts), is_stated(pa.array(texts, pa.string()))
    asked = header.replace("?", "")
    is_numeric = any(text.isdigit() and truth is None for text, truth in zip(texts, truths, strict=True))
    if _words(said_of("", asked)) and not is_numeric and 2 * sum(t is not None for t in truths) >= is_given.sum():
        return [asked if truth else "" for truth in truths]
    said = [text if _is_call(text) else "" for text in texts]
    return said if 2 * sum(map(bool, said)) >= is_given.sum() else []


def _is_call(text: str) -> bool:
    """True of "deep gouge" and "gouge in dent, 4 mm", but not of "inspect for cracks"."""
    is_plain = len(text.split()) <= 2 or names_feature(text.split()[0])
    return is_plain and bool(_words(said_of("", text)))


def _news(cases: list[tuple[str, str, str]]) -> list[str]:
    """For each event, comment and cell: what only the cell says."""
    are_parts = [bool(event) and event_of(event, comment, False).is_known_part for event, comment, _ in cases]
    # "Seam welded" beside a girth weld is of the pipe, and "girth weld" throughout is what rows are measured from.
    of_pipe = {cell for (*_, cell), is_part in zip(cases, are_parts, strict=True) if is_part}
    cells = {cell for *_, cell in cases}
    of_pipe |= {cell for cell in cells if len(cells) == 1 and "at" not in concepts_in(cell)}
    news = []
    for (event, comment, cell), is_part in zip(cases, are_parts, strict=True):
        known = {*_words(said_of(event, comment)), *["metal loss"] * is_part, *_ON_WELDS * (cell in of_pipe)}
        new = "; ".join(words for words in _words(said_of("", cell)) if words not in known)
        # The depth of a pit that lies in a dent is still of the wall.
        news.append(new if event_of(cell, "", False).kind == "dent" else new.replace("dent", "in dent"))
    return news


def _words(said: Said) -> list[str]:
    """In fixed words, so that nothing else in a cell, such as a repair, is taken with them."""
    holds = {
        "dent": said.has_dent,
        "crack": said.has_crack,
        "gouge": said.has_gouge,
        "metal loss": said.has_metal_loss,
        "on girth weld": said.is_said_on_weld,
        "on seam weld": said.seam_relation in ("on", "selective"),
    }
    return [words for words, is_so in holds.items() if is_so]


def refuse_split_quantities(sheet: Sheet) -> None:
    """The column after a quantity may hold its units, its sign, or the rest of it, as metres after kilometres do."""
    for spare in _spare(sheet):
        is_beside_depth = any(abs(source.index - spare.index) == 1 for source in sheet.layout.of("depth"))
        if is_beside_depth and matching(sheet.cells(spare), "^(?:>=?|≥)$").any():
            raise InputError(
                f"{sheet.grid.name}: the column '{spare.header}' marks depths as only lower bounds. Write each sign "
                f"before its number, as >80. {IGNORE_IT}"
            )
    used = {source.index for source in sheet.layout.sources}
    for source in sheet.layout.sources:
        at, unit = source.index + 1, source.unit
        if unit is None or at in used or at >= len(sheet.layout.headers) or is_ignored(sheet.layout.headers[at]):
            continue
        header = sheet.layout.headers[at]
        cells = sheet.cells(Source(at, header, source.field, None))
        if _are_other_units(header, cells.filter(pa.array(is_stated(sheet.cells(source)))), source):
            cause, cure = "gives other units for", "Write each unit after its number, as 3.2 mm"
        elif _is_remainder(sheet, source, header, cells):
            cause, cure = "seems to hold the rest of", "Add the two up in one column"
        else:
            continue
        raise InputError(f"{sheet.grid.name}: the column '{header}' {cause} '{source.header}'. {cure}. {IGNORE_IT}")


def _are_other_units(header: str, cells: pa.Array, source: Source) -> bool:
    """Alone, "m" or "in" is likelier "medium" or "internal", so the header or the other cells must bear it out."""
    found = {unit_of(text) for text in cells.unique()[: len(units())].to_pylist() if text}
    is_plain = source.unit in found or re.search(r"(?i)unit|unida|uom|einheit|ед\.", header) is not None
    return is_plain and None not in found and bool(found - {source.unit})


def _is_remainder(sheet: Sheet, source: Source, header: str, cells: pa.Array) -> bool:
    whole, part = source.unit, header_unit(header)
    said = set(header_concepts(header)) - units().keys()
    if not (whole and part and whole.measures == part.measures and said <= set(header_concepts(source.header))):
        return False
    is_whole: Mask = matching(sheet.cells(source), r"^\d*$")
    values = sheet.style.read(cells).values
    return bool(is_whole.all() and 0 < np.nanmax(values, initial=0) < whole.factor / part.factor)
