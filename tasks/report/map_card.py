"""A map of lines and digs. It has no background, so it needs no network."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from tasks.report import figure as fig
from tasks.report.line_view import LineView
from tasks.report.listing import plain
from tasks.report.page import Card

Route = list[list[float]]  # longitude and latitude, along the line

_MOST_ROUTE_POINTS = 300
_MOST_POINTS = 4000  # of all routes
_MOST_DIGS = 1500  # a browser takes a second to draw ten thousand
_MOST_LINES_NAMED = 12
_STYLES = {
    "Done": (fig.GREEN, "square", 8),
    "Later": (fig.SKY, "circle", 6),
    "This year": (fig.BLUE, "circle", 9),
    "Overdue or immediate": (fig.VERMILLION, "diamond", 12),
}


def route_of(view: LineView) -> Route:
    """By the latest survey that has coordinates."""
    placed = view["features"][["survey_date", "distance_m", "longitude_deg", "latitude_deg"]]
    placed = placed.dropna(subset=["longitude_deg", "latitude_deg"])
    placed = placed[placed["survey_date"] == placed["survey_date"].max()].sort_values("distance_m")
    return _thinned(placed[["longitude_deg", "latitude_deg"]].to_numpy().round(6).tolist(), _MOST_ROUTE_POINTS)


def _thinned(route: Route, most: int) -> Route:
    return [route[place] for place in np.linspace(0, len(route) - 1, min(most, len(route))).round().astype(int)]


def map_card(routes: Mapping[str, Route], register: pd.DataFrame, year: int) -> Card | None:
    routes = {name: _thinned(route, max(_MOST_POINTS // len(routes), 2)) for name, route in routes.items() if route}
    if not routes:
        return None
    along = np.array([point for route in routes.values() for point in (*route, [np.nan, np.nan])])
    names = [name for name, route in routes.items() for _ in range(len(route) + 1)]
    traces = [_precise(fig.labelled(fig.curve("Line", [], [], fig.GREY), names), *along.T)]

    digs = register[~register["status"].isin(["cancelled", "withdrawn"])]
    placed = digs.dropna(subset=["longitude_deg", "latitude_deg"])
    is_urgent = (placed["status"] == "overdue") | ((placed["response"] == "immediate") & (placed["status"] == "open"))
    group = np.select([placed["status"] == "done", is_urgent, placed["year"] <= year], [0, 3, 2], 1)
    drawn = placed.assign(group=group).iloc[np.argsort(-group, kind="stable")[:_MOST_DIGS]]
    for number, (name, style) in enumerate(_STYLES.items()):
        if len(rows := drawn[drawn["group"] == number]):
            labels = rows["dig_id"] + ": " + rows["status"] + ", " + rows["year"].astype("str")
            trace = fig.labelled(fig.points(name, [], [], *style), labels)
            traces.append(_precise(trace, rows["longitude_deg"].to_numpy(), rows["latitude_deg"].to_numpy()))

    # A degree of longitude shrinks towards the poles. This keeps shapes true at the fleet's latitude.
    stretch = 1 / max(math.cos(math.radians(np.nanmean(along[:, 1]))), 0.05)
    starts = [
        {"text": fig.literal(name), "x": route[0][0], "y": route[0][1], "ax": 0, "ay": -22, "arrowcolor": fig.GREY}
        for name, route in routes.items()
        if len(routes) <= _MOST_LINES_NAMED
    ]
    latitude = fig.axis("Latitude (°)", scaleanchor="x", scaleratio=stretch)
    figure = fig.figure(traces, "Longitude (°)", latitude, annotations=starts, showlegend=True, meta="map")
    missing = f" Digs without coordinates are left off: {len(digs) - len(placed):,}." * (len(placed) < len(digs))
    missing += f" It shows the {len(drawn):,} most urgent of {len(placed):,} digs." * (len(drawn) < len(placed))
    return Card("Map", f"North is up. Drag to zoom. For a GIS, use plan.geojson.{missing}", {"": figure})


def _precise(trace: fig.Trace, longitude_deg: np.ndarray, latitude_deg: np.ndarray) -> fig.Trace:
    """A figure's usual four decimals would be ten metres."""
    return trace | {"x": plain(longitude_deg, 6), "y": plain(latitude_deg, 6)}
