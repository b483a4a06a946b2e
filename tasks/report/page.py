"""The parts of a page, and turning them into HTML."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import Any

import jinja2
from pydantic import TypeAdapter

from tasks.report.figure import Figure

_JSON = TypeAdapter[Any](Any)  # several times as fast as the json module on a page's numbers


@dataclass(frozen=True)
class Card:
    """A figure with one or more named views, or a table, under a title and a line on how to read it."""

    title: str
    note: str = ""
    views: dict[str, Figure] = field(default_factory=dict)
    listing: dict[str, Any] | None = None
    is_wide: bool = True


@dataclass(frozen=True)
class Section:
    title: str
    cards: Sequence[Card]


@dataclass(frozen=True)
class Headline:
    value: str
    label: str
    is_alarming: bool = False


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str
    root: str  # the way from the page to the report's folder
    sections: Sequence[Section]
    headlines: Sequence[Headline] = ()
    alerts: Sequence[str] = ()
    links: dict[str, str] = field(default_factory=dict)
    explanations: dict[str, Any] | None = None


def section(title: str, cards: Iterable[Card | None]) -> Section:
    return Section(title, [card for card in cards if card])


def figure_card(title: str, note: str, figure: Figure, *, is_wide: bool = False) -> Card:
    return Card(title, note, {"": figure}, is_wide=is_wide)


def first_of(shown: int, total: int, table: str) -> str:
    """What to add to a note when a listing is cut short."""
    return f" The first {shown:,} of {total:,} are here; the table {table} has them all." if shown < total else ""


def rendered(page: Page) -> bytes:
    sections = [section for section in page.sections if section.cards]
    cards = [{"views": list(card.views.values()), "listing": card.listing} for s in sections for card in s.cards]
    data = _JSON.dump_json({"cards": cards, "explanations": page.explanations}).decode()
    # With no "<" in it, nothing in the data can end its script element.
    return template("page.html").render(page=page, sections=sections, data=data.replace("<", "\\u003c")).encode()


def static_files() -> dict[str, bytes]:
    """What all pages share, Plotly included, so that none needs a network."""
    from plotly.offline import get_plotlyjs

    own = {f"static/{file.name}": file.read_bytes() for file in files("tasks.report").joinpath("static").iterdir()}
    return own | {"static/plotly.min.js": get_plotlyjs().encode()}


@cache
def template(name: str) -> jinja2.Template:
    loader = jinja2.PackageLoader("tasks.report")
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    return environment.get_template(name)
