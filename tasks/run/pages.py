"""Writing a run's report. A line's page is built on a worker, and only when something that it shows has changed."""

import datetime
import hashlib
import json
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

import pandas as pd
import pyarrow as pa

from config.assessment import Assessment
from config.fleet import Heading
from config.line import Line
from data_contracts.arrow_tables import as_frame, published_schema
from data_contracts.tables.catalogue import TABLES
from data_contracts.tables.planning import RANK_COLUMNS, SCHEDULE
from tasks.faults import is_passing
from tasks.progress import say
from tasks.report.digs.paths import RESULTS_BOOK
from tasks.report.digs.results_book import RESULTS_TABLES, results_book
from tasks.report.digs.sheet import dig_sheets
from tasks.report.display import Display, page_path
from tasks.report.fleet_page import fleet_page
from tasks.report.geojson import planned_features
from tasks.report.line_page import line_page
from tasks.report.line_view import COLUMNS_DRAWN, LineView
from tasks.report.map_card import route_of
from tasks.report.page import Page, rendered, static_files
from tasks.report.workbook import WORKBOOK_TABLES, workbook
from tasks.run.draft import Draft
from tasks.run.overdue import count_overdue, with_overdue, with_restriction
from tasks.run.results import LineResult
from tasks.run.steps import Steps
from tasks.store.cache import Cache, compressed, decompressed, serialised
from tasks.store.fingerprint import fingerprint

_WORKBOOK, _MAP = "plan.xlsx", "plan.geojson"
_MOST_PAGE_TASKS = 20
_RANKS = [column.name for column in RANK_COLUMNS]


@dataclass(frozen=True)
class _PageWork:
    result: LineResult
    fleet_rows: dict[str, pa.Table]  # the line's share of them
    assessment: Assessment
    as_of: datetime.date
    key: str


def write_report(draft: Draft, steps: Steps) -> list[str]:
    """Returns the cache keys that the report used."""
    cache, heading, pages = draft.cache, draft.fleet.fleet, list(_page_works(draft))
    page_keys = [page.key for page in pages]
    book_keys = {name: fingerprint((name, page_keys, draft.fleet.plan)) for name in (_WORKBOOK, RESULTS_BOOK)}
    jobs: list[Callable[[], None]] = []
    if unbuilt := {name: key for name, key in book_keys.items() if not cache.has(key)}:
        inputs = (_book_tables(draft), heading, draft.as_of.year, cache)
        jobs += [
            partial(steps.on_worker, f"workbook: {name}", _build_book, name, key, *inputs)
            for name, key in unbuilt.items()
        ]
    missing = [page for page in pages if not cache.has(page.key)]
    for batch in filter(None, (missing[first::_MOST_PAGE_TASKS] for first in range(_MOST_PAGE_TASKS))):
        name = batch[0].result.line_id + (f" and {len(batch) - 1} more" if len(batch) > 1 else "")
        jobs.append(partial(steps.on_worker, f"page: {name}", _build_pages, batch, heading, cache))
    steps.each(lambda job: job(), jobs)
    steps.here("report", _assemble, draft, pages, book_keys)
    return [*book_keys.values(), *page_keys]


def _page_works(draft: Draft) -> Iterator[_PageWork]:
    by_line: dict[str, dict[str, pa.Table]] = defaultdict(dict)
    for name, table in draft.fleet_rows.items():
        if "line_id" in table.schema.names:
            # Ranks change with every other line, and a line's page does not show them.
            own = table.drop_columns(["line_id", *(_RANKS if name == SCHEDULE.name else ())])
            for line_id, rows in table.select(["line_id"]).to_pandas().groupby("line_id").indices.items():
                by_line[line_id][name] = own.take(rows)
    heading = draft.fleet.fleet
    for result, subject in zip(draft.results, draft.fleet.subjects, strict=True):
        rows = by_line[result.line_id]
        digests = {name: hashlib.sha256(serialised(table)).hexdigest() for name, table in rows.items()}
        overdue = count_overdue(draft.cache.table(result.key, "verdicts"), draft.as_of)
        key = fingerprint(("page", result.key, digests, overdue, heading.name, heading.units, heading.currency))
        yield _PageWork(
            result, rows, subject.assessment if isinstance(subject, Line) else Assessment(), draft.as_of, key
        )


def _build_pages(pages: Sequence[_PageWork], heading: Heading, cache: Cache) -> None:
    display = Display.of(heading.units, heading.currency)
    for page in pages:
        load = partial(_line_table, page, cache)
        view = LineView(page.result.line_id, heading.name, display, page.assessment, page.result.counted_from, load)
        try:
            parts = {"page": line_page(view), "features": ",\n".join(map(json.dumps, planned_features(view))).encode()}
            parts |= {"route": json.dumps(route_of(view)).encode(), "sheets": _packed(dig_sheets(view))}
        except Exception as fault:  # a page that cannot be drawn must not hold back the fleet's tables
            if is_passing(fault):
                raise
            problem = f"The page of {view.line_id} could not be drawn ({fault!r}). Its rows in the tables are whole."
            parts = {"page": rendered(Page(view.line_id, "", "../", [], alerts=[problem])), "problem": problem.encode()}
        cache.put(page.key, parts | {"page": compressed(parts["page"])})


def _packed(files: dict[str, bytes]) -> bytes:
    """Sheets are much alike, so together they compress to little."""
    return compressed(json.dumps({name: content.decode() for name, content in files.items()}).encode())


def _unpacked(packed: bytes) -> dict[str, bytes]:
    return {name: text.encode() for name, text in json.loads(decompressed(packed)).items()} if packed else {}


def _line_table(page: _PageWork, cache: Cache, name: str) -> pd.DataFrame:
    own = cache.table(page.result.key, name, COLUMNS_DRAWN.get(name))
    if not (pieces := [piece for piece in (own, page.fleet_rows.get(name)) if piece is not None]):
        return _empty_frame(name).copy(deep=False)
    rows = with_overdue(pa.concat_tables(pieces), page.as_of)
    if name == "findings":
        rows = with_restriction(rows, cache.table(page.result.key, "verdicts"), page.as_of)
    return as_frame(rows.select(_names_drawn(name)))


def _names_drawn(name: str) -> list[str]:
    every = [column for column in TABLES[name].names if name != SCHEDULE.name or column not in _RANKS]
    return COLUMNS_DRAWN.get(name, every)


@lru_cache(len(TABLES))
def _empty_frame(name: str) -> pd.DataFrame:
    return as_frame(published_schema(TABLES[name]).empty_table().select(_names_drawn(name)))


def _book_tables(draft: Draft) -> dict[str, pa.Table]:
    """Of the fleet's defects, which are too many to load, the books list those with a verdict or in a ditch."""
    tables = {name: draft.written.table(name) for name in {*WORKBOOK_TABLES, *RESULTS_TABLES} - {"defects"}}
    listed = pa.concat_arrays([tables[name]["anomaly_id"].combine_chunks() for name in ("verdicts", "dig_defects")])
    return tables | {"defects": draft.written.table("defects", where=[("anomaly_id", "in", listed)])}


def _build_book(name: str, key: str, tables: dict[str, pa.Table], heading: Heading, year: int, cache: Cache) -> None:
    frames = {name: as_frame(table) for name, table in tables.items()}
    display = Display.of(heading.units, heading.currency)
    cache.put(key, {name: workbook(frames, display) if name == _WORKBOOK else results_book(frames, year, display)})


def _assemble(draft: Draft, pages: Sequence[_PageWork], book_keys: dict[str, str]) -> None:
    cache = draft.cache

    def write(name: str, content: bytes) -> None:
        (path := draft.folder / "report" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)

    for name, content in static_files().items():
        write(name, content)
    for page in pages:
        write(page_path(page.result.line_id), decompressed(cache.part(page.key, "page")))
        for path, content in _unpacked(cache.part(page.key, "sheets")).items():
            write(path, content)
        if problem := cache.part(page.key, "problem"):
            say(problem.decode())
    for name, key in book_keys.items():
        write(name, cache.part(key, name))
    downloads = {"Dig list and plan (Excel)": _WORKBOOK, "Results to fill in (Excel)": RESULTS_BOOK}
    routes = {page.result.line_id: json.loads(cache.part(page.key, "route") or b"[]") for page in pages}
    if features := b",\n".join(filter(None, (cache.part(page.key, "features") for page in pages))):
        write(_MAP, b'{"type": "FeatureCollection", "features": [\n' + features + b"\n]}\n")
        downloads["Map (GeoJSON)"] = _MAP

    def load(name: str) -> pd.DataFrame:
        return as_frame(draft.written.table(name))

    write("index.html", fleet_page(load, draft.fleet.fleet, draft.as_of, draft.run_id, downloads, routes))
