"""Figures of what the latest survey found."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.burst.limits import Pipe
from engine.burst.models import burst_model
from engine.response.rules import IMMEDIATE_PRESSURE_RATIO
from tasks.report import figure as fig
from tasks.report.line_view import LineView
from tasks.report.listing import listing
from tasks.report.page import Card, figure_card, first_of
from tasks.report.protection_cards import protection_bands, protection_cards
from tasks.report.thinning import thinned

_STYLES = {
    "monitored": (fig.SKY, "circle", 4.5),
    "repaired": (fig.GREEN, "square-open", 6),
    "scheduled": (fig.ORANGE, "triangle-up", 9),
    "immediate": (fig.VERMILLION, "diamond", 10),
}
_PIPE = ["diameter_mm", "wall_mm", "smys_mpa", "smts_mpa"]
_DRAWN = (
    "anomaly_id response is_repaired distance_m end_m clock_deg depth_pct assessed_length_mm burst_mpa erf pf_annual"
)
_MOST_PIPES = 8
_MOST_LISTED = 300
_LISTED = (
    "anomaly_id source_row response distance_m clock_deg surface depth_pct length_mm burst_mpa erf rate_mm_per_year "
    "limit_year pf_annual"
)


def condition_cards(view: LineView) -> Iterator[Card]:
    anomalies = view["anomalies"]
    if anomalies.empty:
        if len(view["surveys"]):
            yield Card("Metal loss", "The latest survey reports none. The risk below is that of what it could not see.")
        yield from protection_cards(view)
        return
    drawn = thinned(anomalies[[*_PIPE, *_DRAWN.split()]])
    drawn = drawn.assign(shown_as=drawn["response"].mask(drawn["is_repaired"].astype(bool), "repaired"))
    thinning = ""
    if len(drawn) < len(anomalies):
        thinning = f" {len(drawn):,} of {len(anomalies):,} anomalies are drawn, all the worst among them."
    note = f"Depth as measured. Repairs and digs are marked along the top.{thinning}"
    yield figure_card("Depth along the line", note, _depth_along(view, drawn), is_wide=True)
    yield from protection_cards(view)
    if drawn["clock_deg"].notna().any():
        yield figure_card("Round the clock", "Looking downstream; 6:00 is the bottom.", _round_the_clock(view, drawn))
    if drawn["burst_mpa"].notna().any():
        method = view.assessment.burst_method.replace("_", " ").replace("b31g", "B31G")
        note = f"Single anomalies as measured, by {method}. Those above a line fail its test."
        yield Card("Depth against length", note, _acceptance(view, drawn), is_wide=False)
    yield _worst_anomalies(view, anomalies)


def _by_class(drawn: pd.DataFrame, x: pd.Series, y: pd.Series) -> Iterator[fig.Trace]:
    for name, style in _STYLES.items():
        if (is_in := (drawn["shown_as"] == name).to_numpy()).any():
            trace = fig.points(name.capitalize(), x.array[is_in], y.array[is_in], *style)
            yield fig.labelled(trace, drawn["anomaly_id"].array[is_in].to_numpy())


def _depth_along(view: LineView, drawn: pd.DataFrame) -> fig.Figure:
    along = view.display.distance.of
    traces = list(protection_bands(view, 0, 108))
    if len(zones := drawn.dropna(subset="end_m")):
        traces.append(
            fig.stretches("Zone", along(zones["distance_m"]), along(zones["end_m"]), zones["depth_pct"], fig.BLUE)
        )
    traces += _by_class(drawn, along(drawn["distance_m"]), drawn["depth_pct"])
    features, schedule = view["features"], view["schedule"]
    repairs = features[(features["kind"] == "repair") & (features["survey_date"] == view.line["last_survey_date"])]
    if len(repairs := repairs[repairs["repair_type"] != "marker"]):
        made = fig.points("Repair made", along(repairs["distance_m"]), np.full(len(repairs), 104), fig.GREEN, "square")
        traces.append(fig.labelled(made, repairs["repair_type"].fillna("repair")) | {"hoverinfo": "text+x"})
    if len(work := schedule[(schedule["year"] == view.first_year) & (schedule["action"] != "inspect")]):
        name, middle = f"Planned for {view.first_year}", along(work["start_m"] + work["end_m"]) / 2
        planned = fig.points(name, middle, np.full(len(work), 98), fig.INK, "triangle-down")
        traces.append(fig.labelled(planned, work["action_id"]) | {"hoverinfo": "text+x"})
    depth = fig.axis("Depth (% of wall)", range=[0, 108], dtick=20)
    limit = fig.level_line(view.assessment.depth_limit_pct, "Depth limit")
    return fig.figure(traces, fig.axis(view.distance_label, tickformat=",~f"), depth, shapes=[limit], showlegend=True)


def _round_the_clock(view: LineView, drawn: pd.DataFrame) -> fig.Figure:
    traces = _by_class(drawn, view.display.distance.of(drawn["distance_m"]), drawn["clock_deg"] / 30)
    ticks = {"tickvals": [0, 3, 6, 9, 12], "ticktext": ["12:00", "3:00", "6:00", "9:00", "12:00"]}
    clock = fig.axis("Clock position", range=[12.3, -0.3], hoverformat=".1f", **ticks)
    return fig.figure(traces, fig.axis(view.distance_label, tickformat=",~f"), clock)


def _acceptance(view: LineView, drawn: pd.DataFrame) -> dict[str, fig.Figure]:
    """A chart for each wall and grade, since the limits differ; that of the highest ERF first."""
    size, settings, maop_mpa = view.display.size, view.assessment, view.line["maop_mpa"]
    model = burst_model(settings.burst_method, settings.flow_stress)
    limits = (
        ("ERF = 1", maop_mpa / model.safe_pressure(1.0, settings.design_factor), fig.ORANGE, "dash"),
        (f"Bursts at {IMMEDIATE_PRESSURE_RATIO:g} MAOP", IMMEDIATE_PRESSURE_RATIO * maop_mpa, fig.VERMILLION, "solid"),
    )
    sized = drawn.dropna(subset="burst_mpa").sort_values("erf", ascending=False)
    views = {}
    for pipe, rows in list(sized.groupby(_PIPE, sort=False))[:_MOST_PIPES]:
        lengths = rows["assessed_length_mm"]
        length = np.geomspace(min(lengths.min(), 10), max(1.2 * lengths.max(), 1000), 80)
        steel = Pipe(model, *(np.full(len(length), value) for value in pipe))
        traces = list(_by_class(rows, size.of(lengths), rows["depth_pct"]))
        for name, pressure, colour, dash in limits:
            depth = steel.critical_depth_pct(length, pressure, settings.depth_limit_pct)
            traces.append(fig.curve(name, size.of(length), depth, colour, dash))
        name = f"{size.text(pipe[1])} wall, SMYS {view.display.pressure.text(pipe[2])}"
        x = fig.log_axis(f"Length ({size.name}); {name}", dtick="D2")
        views[name] = fig.figure(traces, x, fig.axis("Depth (% of wall)", range=[0, 100]))
    return views


def _worst_anomalies(view: LineView, anomalies: pd.DataFrame) -> Card:
    unrepaired = anomalies.loc[~anomalies["is_repaired"].astype(bool), _LISTED.split()]
    urgency = np.select([unrepaired["response"] == "immediate", unrepaired["response"] == "scheduled"], [0, 1], 2)
    order = np.lexsort((-unrepaired["pf_annual"], unrepaired["limit_year"], urgency))
    worst = unrepaired.iloc[order[: max(_MOST_LISTED, int((urgency == 0).sum()))]]
    note = "Unrepaired metal loss, the most urgent first." + first_of(len(worst), len(unrepaired), "anomalies")
    return Card("Worst anomalies", note, listing=listing(worst, _LISTED, view.display))
