"""Figures drawn from failure curves, for any kind of asset."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from data_contracts.arrow_tables import places_in
from engine.curves import reliability_index
from engine.lifetime.laws import Weibull
from engine.lifetime.lives import Lives
from engine.lifetime.ranks import failure_ranks
from tasks.report import figure as fig
from tasks.report.line_view import LineView
from tasks.report.listing import listing, plain
from tasks.report.page import Card, figure_card, first_of

_MOST_SEGMENTS_MAPPED = 200
_MOST_SEGMENTS_LISTED = 300
_SEGMENTS_DRAWN = 5
_MARGIN_SCALE = [
    [0, "#8C3200"],
    [0.3, "#E69F00"],
    [0.4999, "#FCEBC4"],
    [0.5, "#DCEBF5"],
    [0.75, "#56B4E9"],
    [1, "#05497A"],
]
_INDEX_SCALE = [[0, "#8C3200"], [0.25, "#E69F00"], [0.5, "#F3F0E8"], [0.75, "#56B4E9"], [1, "#05497A"]]
_WEIBULL_TICKS = np.array([1e-9, 1e-7, 1e-5, 1e-4, 1e-3, 0.01, 0.1, 0.5, 0.99])


def reliability_cards(view: LineView) -> Iterator[Card]:
    segments = view["segments"].sort_values("pf_annual", ascending=False, kind="stable")
    if segments.empty:
        return
    segments = segments.assign(beta=reliability_index(segments["pf_annual"].to_numpy()))
    yield _index_map(view, segments)
    worst = segments.head(_SEGMENTS_DRAWN)
    note = "If nothing is done. Higher is safer; a dotted line is the target of the segment of its colour."
    yield figure_card("Reliability index of the worst segments", note, _index_curves(view, worst))
    yield figure_card("Ways of failing", "The whole line or asset, if nothing is done.", _modes(view))
    # Beside a law of the user's own, a law fitted to the years to come would only be mistaken for it.
    if len(fitted := segments[segments["given_shape"].isna()].dropna(subset="weibull_shape").head(_SEGMENTS_DRAWN)):
        note = (
            "Points are the failure curve from now on, and lines its Weibull fit, which is not the life of new pipe. "
            "Deadlines come from the curve, not from the fit."
        )
        yield figure_card("Weibull plot: time to first failure", note, _first_failure(view, fitted))
    if pd.notna(view.line["projected_life_shape"]):
        note = "The age at which each anomaly reaches its limit. The line fails at its worst one, not at their mean."
        yield figure_card("Weibull plot: projected lives of anomalies", note, _projected_lives(view))
    yield _segments_card(view, segments)
    if len(renewed := segments.dropna(subset=["optimal_age_years", "target_age_years"], how="all")):
        listed = renewed.sort_values(["optimal_age_years", "target_age_years"]).head(_MOST_SEGMENTS_LISTED)
        names = "segment_id optimal_age_years target_age_years renewal_group group_age_years"
        note = "For new pipe, with no discounting. The plan dates the present pipe, by cost, target and budget."
        note += first_of(len(listed), len(renewed), "segments")
        yield Card("Renewal in the long run", note, listing=listing(listed, names, view.display))


def _segments_card(view: LineView, segments: pd.DataFrame) -> Card:
    listed = segments.head(_MOST_SEGMENTS_LISTED)
    listed = listed.assign(
        length_m=listed["end_m"] - listed["start_m"],
        pf_annual_untested=listed["pf_annual_untested"].where(
            listed["pf_annual_untested"] > 1.01 * listed["pf_annual"]
        ),
    )
    if view.line["kind"] == "line":
        place, law = "start_m end_m", "weibull_shape weibull_scale_years"
    else:
        place, law = "length_m age_years cohort breaks", "given_shape given_scale_years"
    names = f"segment_id {place} pf_annual pf_annual_untested pf_already beta target_beta limit_year {law} zone"
    note = "The riskiest first." + first_of(len(listed), len(segments), "segments")
    return Card("Segments", note, listing=listing(listed, names, view.display))


def by_year(view: LineView, column: str, segment_ids: pd.Series) -> pd.DataFrame:
    """A column of ``reliability`` for any mode: a row per segment, in the order given, and a column per year."""
    rows = view["reliability"]
    place = places_in(rows["segment_id"], segment_ids)
    is_wanted = (rows["mode"] == "any").to_numpy() & (place >= 0)
    years, year = np.unique(rows["year"].to_numpy(dtype=int)[is_wanted], return_inverse=True)
    values = np.full((len(segment_ids), len(years)), np.nan)
    values[place[is_wanted], year] = rows[column].to_numpy()[is_wanted]
    return pd.DataFrame(values, pd.Index(segment_ids), years)


def _index_map(view: LineView, by_risk: pd.DataFrame) -> Card:
    segments = by_risk.head(_MOST_SEGMENTS_MAPPED).sort_values("start_m")
    beta, target = by_year(view, "beta", segments["segment_id"]), segments["target_beta"].to_numpy()
    has_targets = not np.isnan(target).any()
    values = (beta.to_numpy() - (target[:, None] if has_targets else 0)).T
    trace = {"type": "heatmap", "y": beta.columns.tolist(), "z": [plain(row, 2) for row in values]}
    if has_targets:
        title, note = "Index less target", "If nothing is done. Orange is short of the target, and blue meets it."
        trace |= {"zmin": -4, "zmax": 4, "colorscale": _MARGIN_SCALE}
    else:
        title, note = "Index", "If nothing is done. Higher is safer. No target is set."
        trace |= {"zmin": 0, "zmax": 6, "colorscale": _INDEX_SCALE}
    trace["colorbar"] = {"title": {"text": title, "side": "right"}, "thickness": 12}
    trace["hovertemplate"] = f"%{{x}}, %{{y}}<br>{title}: %{{z}}<extra></extra>"
    if view.line["kind"] == "line" and len(segments) == len(by_risk):
        edges = np.append(segments["start_m"], segments["end_m"].iloc[-1])
        trace["x"], x = plain(view.display.distance.of(edges), 2), fig.axis(view.distance_label, tickformat=",~f")
    else:
        trace["x"] = [fig.literal(_short(view, name)) for name in segments["segment_id"]]
        x = fig.axis("Segment", type="category", nticks=40)
    if len(segments) < len(by_risk):
        note += f" These are the {len(segments)} riskiest of {len(by_risk):,} segments."
    return figure_card("Reliability index by segment and year", note, fig.figure([trace], x, "Year"), is_wide=True)


def _short(view: LineView, segment_id: str) -> str:
    return segment_id.removeprefix(f"{view.line_id}/")


def _index_curves(view: LineView, segments: pd.DataFrame) -> fig.Figure:
    beta, traces = by_year(view, "beta", segments["segment_id"]), []
    targets = segments[["segment_id", "target_beta"]]
    for row, colour, symbol in zip(targets.itertuples(), fig.SERIES, fig.SYMBOLS, strict=False):
        index = fig.points(_short(view, row.segment_id), beta.columns, beta.loc[row.segment_id], colour, symbol, 5)
        traces.append(index | {"mode": "lines+markers"})
        if pd.notna(row.target_beta):
            target = fig.curve("Target", beta.columns[[0, -1]], [row.target_beta] * 2, colour, "dot", 1.5)
            traces.append(target | {"showlegend": False})
    return fig.figure(traces, "Year", "Reliability index", showlegend=True)


def _modes(view: LineView) -> fig.Figure:
    rows = view["line_reliability"]
    modes = rows[(rows["mode"] != "any") & (rows["pf_annual"] > 1e-12)].groupby("mode")
    traces = [
        fig.points(mode.replace("_", " ").capitalize(), curve["year"], curve["failures_per_km_year"], colour, symbol, 5)
        | {"mode": "lines+markers"}
        for (mode, curve), colour, symbol in zip(modes, fig.SERIES, fig.SYMBOLS, strict=False)
    ]
    return fig.figure(
        traces, "Year", fig.log_axis("Failures per km and year", nticks=6, exponentformat="e"), showlegend=True
    )


def _on_weibull_paper(probability: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return np.log(-np.log1p(-np.where((probability > 1e-10) & (probability < 0.9999), probability, np.nan)))


def _weibull_paper(traces: list[fig.Trace], time: str, share: str) -> fig.Figure:
    ticks = {"tickvals": _on_weibull_paper(_WEIBULL_TICKS).tolist(), "ticktext": [f"{p:g}" for p in _WEIBULL_TICKS]}
    traces = [trace | {"hoverinfo": "x+name"} for trace in traces]
    x = fig.log_axis(time, dtick="D2")
    return fig.figure(traces, x, fig.axis(share, **ticks), showlegend=True)


def _law_line(name: str, shape: float, scale: float, times: np.ndarray, colour: str) -> fig.Trace:
    probability = Weibull(np.array(shape), np.array(scale)).failure_probability(times)
    return fig.curve(name, times, _on_weibull_paper(probability), colour, width=1.5)


def _first_failure(view: LineView, segments: pd.DataFrame) -> fig.Figure:
    cumulative, traces = by_year(view, "pf_cumulative", segments["segment_id"]), []
    years = np.arange(1.0, cumulative.shape[1] + 1)
    laws = segments[["segment_id", "weibull_shape", "weibull_scale_years"]]
    for row, colour, symbol in zip(laws.itertuples(), fig.SERIES, fig.SYMBOLS, strict=False):
        name, curve = _short(view, row.segment_id), _on_weibull_paper(cumulative.loc[row.segment_id].to_numpy())
        traces.append(fig.points(name, years, curve, colour, symbol, 5))
        traces.append(
            _law_line(name, row.weibull_shape, row.weibull_scale_years, years, colour) | {"showlegend": False}
        )
    return _weibull_paper(traces, f"Years from {view.line['first_year_start']:%Y-%m-%d}", "Probability of failure")


def _projected_lives(view: LineView) -> fig.Figure:
    ranked, share = failure_ranks(Lives.of(view["anomalies"]["projected_life_years"].dropna().to_numpy()))
    lives = ranked.life
    drawn = np.unique(np.geomspace(1, len(lives), 400).round().astype(int) - 1)  # every one of the shortest
    shape, scale = view.line["projected_life_shape"], view.line["projected_life_scale_years"]
    traces = [
        fig.points("Anomaly", lives[drawn], _on_weibull_paper(share[drawn]), fig.BLUE, size=5),
        _law_line(
            f"Shape {shape:.3g}, scale {scale:.3g} years", shape, scale, np.geomspace(lives[0], lives[-1]), fig.INK
        ),
    ]
    return _weibull_paper(traces, "Age of the line (years)", "Share of anomalies")
