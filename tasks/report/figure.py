"""Plotly figures as plain dictionaries, which build a hundred times faster than its validating classes."""

import html
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tasks.report.listing import plain

Figure = dict[str, Any]
Trace = dict[str, Any]

# The palette of Okabe and Ito, which colour-blind readers can tell apart. Classes differ in shape as well.
BLUE, SKY, GREEN, ORANGE, VERMILLION, PURPLE = "#0072B2", "#56B4E9", "#009E73", "#E69F00", "#D55E00", "#CC79A7"
INK, GREY = "#1F2933", "#8A96A3"
SERIES = (VERMILLION, BLUE, GREEN, PURPLE, ORANGE, SKY)
SYMBOLS = ("diamond", "circle", "square", "triangle-up", "x", "star")

_MARKUP = re.compile("[&<>%]")


def figure(traces: Iterable[Trace], x: str | dict[str, Any], y: str | dict[str, Any], **layout: Any) -> Figure:
    axes = {name: axis(given) if isinstance(given, str) else given for name, given in (("xaxis", x), ("yaxis", y))}
    return {"data": list(traces), "layout": axes | layout}


def axis(title: str, **options: Any) -> dict[str, Any]:
    return {"title": {"text": literal(title)}, **options}


def log_axis(title: str, **options: Any) -> dict[str, Any]:
    return axis(title, type="log", minorloglabels="complete", **({"exponentformat": "none"} | options))


def points(name: str, x: ArrayLike, y: ArrayLike, colour: str, symbol: str = "circle", size: float = 7) -> Trace:
    marker = {"color": colour, "symbol": symbol, "size": size}
    return {"type": "scatter", "mode": "markers", "marker": marker} | _series(name, x, y)


def curve(name: str, x: ArrayLike, y: ArrayLike, colour: str, dash: str = "solid", width: float = 2) -> Trace:
    line = {"color": colour, "dash": dash, "width": width}
    return {"type": "scatter", "mode": "lines", "line": line} | _series(name, x, y)


def bars(name: str, x: ArrayLike, y: ArrayLike, colour: str) -> Trace:
    return {"type": "bar", "marker": {"color": colour}} | _series(name, x, y)


def stretches(name: str, start: ArrayLike, end: ArrayLike, level: ArrayLike, colour: str, **style: Any) -> Trace:
    """A level stroke from each start to its end."""
    start, end, level = np.broadcast_arrays(*(np.asarray(values, dtype=float) for values in (start, end, level)))
    gap = np.full(start.shape, np.nan)
    x, y = np.column_stack([start, end, gap]).ravel(), np.column_stack([level, level, gap]).ravel()
    return curve(name, x, y, colour, **style)


def level_line(value: float, label: str, colour: str = INK) -> dict[str, Any]:
    """A labelled line right across a figure, for its ``shapes``."""
    line = {"color": colour, "width": 1, "dash": "dash"}
    text = {"text": literal(label), "textposition": "start", "yanchor": "bottom", "font": {"size": 11, "color": colour}}
    return {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": value, "y1": value, "line": line, "label": text}


def labelled(trace: Trace, labels: Iterable[str]) -> Trace:
    """A trace whose points name themselves when hovered over."""
    texts = list(labels)
    if _MARKUP.search("".join(texts)):
        texts = list(map(literal, texts))
    return trace | {"hovertext": texts, "hoverinfo": "text+x+y"}


def literal(text: str) -> str:
    """Text that Plotly will show as it is, though it reads tags in labels, and templates in hover text."""
    return html.escape(text, quote=False).replace("%{", "&#37;{")


def _series(name: str, x: ArrayLike, y: ArrayLike) -> Trace:
    return {"name": literal(name), "x": _coordinates(x), "y": _coordinates(y)}


def _coordinates(values: ArrayLike) -> list[Any]:
    numbers = np.asarray(values)
    if numbers.dtype.kind not in "fiu":
        array = pd.Series(values).infer_objects()
        if not pd.api.types.is_numeric_dtype(array):
            return [literal(str(value)) for value in array]
        numbers = array.to_numpy(dtype=float, na_value=np.nan)
    numbers = numbers.astype(float)
    has_tiny = ((numbers != 0) & (np.abs(numbers) < 1e-3)).any() and not (np.abs(numbers) > 1e3).any()
    return plain(numbers, None if has_tiny else 4)
