"""Figures of growth, and of the evidence for it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from data_contracts.arrow_tables import merged, places_in
from tasks.report import figure as fig
from tasks.report.line_view import LineView
from tasks.report.listing import listing
from tasks.report.page import Card, figure_card

_SURFACES = {"external": (fig.BLUE, "circle"), "internal": (fig.VERMILLION, "diamond")}
_MOST_PAIRS_DRAWN = 1500
_DEPTH_RANGE = {"range": [0, 100]}


def growth_cards(view: LineView) -> Iterator[Card]:
    if pd.notna(verdict := view.line["backtest_verdict"]):
        yield Card("Can the growth model be trusted here?", verdict)
    if rates := list(_segment_rates(view)):
        rate = fig.axis(f"Mean rate ({view.display.rate.name})", rangemode="tozero")
        figure = fig.figure(rates, fig.axis(view.distance_label, tickformat=",~f"), rate, showlegend=True)
        yield figure_card("Growth by segment", "Mean rate of its corrosion, with a 90 % interval.", figure)
    if len(pairs := _last_two_depths(view["history"])):
        note = "Matched anomalies. Points under the line are sizing error, which is why rates are pooled."
        yield figure_card("Depth from survey to survey", note, _survey_unity(pairs))
    if len(digs := view["calibration"]):
        within = digs["is_within_tolerance"].sum()
        note = f"{within} of {len(digs)} digs are within tolerance. Above the line, the tool undercalled."
        yield figure_card("Unity plot: tool against dig", note, _dig_unity(digs))
    if len(alignment := view["alignment"]):
        names = "earlier_date later_date quality earlier_welds later_welds paired_welds aligned_pct matched_anomalies"
        rows = alignment.assign(aligned_pct=100 * alignment["aligned_share"])
        note = "Where alignment is poor, anomalies are not matched and take population rates."
        yield Card("Alignment", note, listing=listing(rows, f"{names} clock_offset_deg is_reversed", view.display))
    if len(surveys := view["surveys"]):
        yield Card("Surveys", listing=listing(surveys, "survey_date file tool rows_read rows_rejected", view.display))


def _segment_rates(view: LineView) -> Iterator[fig.Trace]:
    models, rate = view["depth_models"], view.display.rate.of
    rates = models[(models["parameter"] == "mean_rate_mm_per_year") & (models["observations"] > 0)].dropna(
        subset="value"
    )
    rates = merged(rates, view["segments"][["segment_id", "start_m", "end_m"]], ["segment_id"])
    for surface, rows in rates.groupby(rates["surface"].fillna("corrosion")):
        middle = view.display.distance.of(rows["start_m"] + rows["end_m"]) / 2
        trace = fig.points(
            surface.capitalize(), middle, rate(rows["value"]), *_SURFACES.get(surface, (fig.INK, "square"))
        )
        above, below = (
            rate(gap).fillna(0).round(4).tolist() for gap in (rows["high"] - rows["value"], rows["value"] - rows["low"])
        )
        error = {"array": above, "arrayminus": below, "thickness": 1, "width": 0, "color": trace["marker"]["color"]}
        yield fig.labelled(trace, rows["segment_id"]) | {"error_y": error}


def _last_two_depths(history: pd.DataFrame) -> pd.DataFrame:
    """The depths of anomalies in both of the last two surveys, a column for each."""
    dates = np.sort(history["survey_date"].unique())[-2:]
    if len(dates) < 2:
        return history.head(0)
    depths = history[["anomaly_id", "depth_pct"]]
    earlier, later = (depths[history["survey_date"] == day] for day in dates)
    places = places_in(earlier["anomaly_id"], later["anomaly_id"])
    earlier, later = earlier[places >= 0], later.iloc[places[places >= 0]]
    pairs = zip(dates, (earlier, later), strict=True)
    return pd.DataFrame(
        {f"{pd.Timestamp(day):%Y-%m-%d}": rows["depth_pct"].array for day, rows in pairs}, earlier["anomaly_id"]
    )


def _survey_unity(pairs: pd.DataFrame) -> fig.Figure:
    earlier, later = pairs.columns
    if len(pairs) > _MOST_PAIRS_DRAWN:  # the deepest, and an even spread of the rest
        ordered, deepest = pairs.iloc[np.argsort(-pairs.max(axis=1).to_numpy(), kind="stable")], _MOST_PAIRS_DRAWN // 5
        spread = np.linspace(deepest, len(pairs) - 1, _MOST_PAIRS_DRAWN - deepest).astype(int)
        pairs = ordered.iloc[[*range(deepest), *spread]]
    matched = fig.points("Matched anomaly", pairs[earlier], pairs[later], fig.BLUE, size=4.5) | {"opacity": 0.5}
    traces = [fig.labelled(matched, pairs.index.tolist()), fig.curve("No growth", [0, 100], [0, 100], fig.INK, width=1)]
    return fig.figure(
        traces, fig.axis(f"Depth on {earlier} (%)", **_DEPTH_RANGE), fig.axis(f"Depth on {later} (%)", **_DEPTH_RANGE)
    )


def _dig_unity(digs: pd.DataFrame) -> fig.Figure:
    band = digs["tolerance_pct"].median()
    traces = [
        fig.curve("Agreement", [0, 100], [0, 100], fig.INK, width=1),
        fig.curve(
            "Tolerance", [0, 100, np.nan, 0, 100], [band, 100 + band, np.nan, -band, 100 - band], fig.GREY, "dash", 1
        ),
        fig.points("Dig", digs["tool_depth_pct"], digs["field_depth_pct"], fig.BLUE),
    ]
    return fig.figure(traces, fig.axis("Tool depth (%)", **_DEPTH_RANGE), fig.axis("Field depth (%)", **_DEPTH_RANGE))
