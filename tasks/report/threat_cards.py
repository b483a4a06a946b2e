"""Figures of the threats other than pitting: cracks, fatigue, thinning penstocks, creep and breaks."""

from collections.abc import Iterator

import numpy as np

from tasks.report import figure as fig
from tasks.report.line_view import LineView
from tasks.report.listing import listing
from tasks.report.page import Card, figure_card, first_of

_MOST_DRAWN = 1500
_MOST_BARS = 40
_MOST_LISTED = 300
_MOST_TO_REVIEW = 5000


def threat_cards(view: LineView) -> Iterator[Card]:
    for cards in (_cracks, _other_defects, _pressure_cycles, _margin_factors, _creep, _cohorts):
        yield from cards(view)


def _other_defects(view: LineView) -> Iterator[Card]:
    """Every kind of defect that has no figures of its own: dents, for one."""
    defects = view["defects"]
    if not (is_other := ~defects["kind"].isin(("metal_loss", "crack"))).any():
        return
    others = defects[is_other]
    for kind, rows in others.sort_values(["is_repaired", "due_date"], kind="stable").groupby("kind"):
        listed = rows.head(_MOST_TO_REVIEW).rename(columns={"description": "text"})
        names = "anomaly_id source_row text distance_m clock_deg depth_pct dent_depth_pct length_mm response due_date"
        title = "Anomalies that no model assesses" if kind == "other" else f"{kind.replace('_', ' ').capitalize()}s"
        note = "Those due soonest first." + first_of(len(listed), len(rows), "defects")
        yield Card(title, note, listing=listing(listed, f"{names} rule", view.display))


def _cracks(view: LineView) -> Iterator[Card]:
    if view["cracks"].empty:
        return
    cracks = view["cracks"].sort_values("safety_factor", na_position="first")
    views = {}
    for name, rows in cracks.dropna(subset=["lr", "kr"]).head(_MOST_DRAWN).groupby("diagram", sort=False):
        line = view["fracture_diagrams"].query("diagram == @name")
        drawn = fig.labelled(
            fig.points("Crack", rows["lr"], rows["kr"], fig.VERMILLION, "diamond", 9), rows["anomaly_id"]
        )
        traces = [fig.curve("Assessment line", line["lr"], line["kr"], fig.INK), drawn]
        axes = (fig.axis(title, rangemode="tozero") for title in ("Load ratio, Lr", "Fracture ratio, Kr"))
        views[name] = fig.figure(traces, *axes)
    if views:
        yield Card("Failure assessment diagram", "At MAOP. A crack inside the line holds.", views, is_wide=False)
    if len(cracks):
        names = "anomaly_id source_row distance_m clock_deg depth_pct length_mm failure_pressure_mpa limit_year"
        listed = cracks.head(_MOST_LISTED)
        listed = listed.assign(caveat=listed["status"].mask(listed["status"] == "ok"))
        note = "Unsized ones first, then the weakest." + first_of(len(listed), len(cracks), "cracks")
        yield Card("Cracks", note, listing=listing(listed, f"{names} pf_annual caveat", view.display))


def _pressure_cycles(view: LineView) -> Iterator[Card]:
    cycles = view["pressure_cycles"]
    if len(cycles := cycles[cycles["cycles_per_year"] > 0]):
        pressure = view.display.pressure
        counted = fig.bars("Cycles", pressure.of(cycles["range_mpa"]), cycles["cycles_per_year"], fig.BLUE)
        figure = fig.figure([counted], f"Pressure range ({pressure.name})", fig.log_axis("Cycles a year", dtick=1))
        yield figure_card("Pressure cycles", "Counted by rainflow. The few large ones do most of the damage.", figure)


def _margin_factors(view: LineView) -> Iterator[Card]:
    if view["segments"]["margin_factor"].notna().any():
        rows = view["segments"].dropna(subset="margin_factor").nsmallest(_MOST_BARS, "margin_factor")
        names = rows["segment_id"].str.removeprefix(f"{view.line_id}/")
        factors = fig.bars("Margin factor", names, rows["margin_factor"], fig.BLUE)
        fit = fig.level_line(1, "", fig.VERMILLION)
        figure = fig.figure([factors], fig.axis("Segment", type="category"), "Margin factor", shapes=[fit])
        note = "Allowable over hoop stress at the survey, the lowest first. A segment is fit for service from 1."
        yield figure_card("Margin factor", note, figure)


def _creep(view: LineView) -> Iterator[Card]:
    if view["segments"]["creep_life_years"].notna().any():
        rows = view["segments"].dropna(subset="creep_life_years").nsmallest(_MOST_DRAWN, "creep_life_years")
        pressure = view.display.pressure
        lives = fig.points("Segment", pressure.of(rows["hoop_stress_mpa"]), rows["creep_life_years"], fig.BLUE, size=9)
        life = fig.log_axis("Life from new (years)", dtick="D2")
        figure = fig.figure([fig.labelled(lives, rows["segment_id"])], f"Hoop stress ({pressure.name})", life)
        yield figure_card("Creep life", "At the mean inputs. At one stress, warmer pipe lives less long.", figure)


def _cohorts(view: LineView) -> Iterator[Card]:
    if len(view["cohorts"]):
        cohorts = view["cohorts"].nlargest(len(fig.SERIES), "breaks")
        age = np.arange(5.0, 101.0, 5.0)
        traces = [
            fig.points(row.cohort, age, row.shape / age * (age / row.scale_years) ** row.shape, colour, symbol, 5)
            | {"mode": "lines+markers"}
            for row, colour, symbol in zip(cohorts.itertuples(), fig.SERIES, fig.SYMBOLS, strict=False)
        ]
        figure = fig.figure(traces, "Age (years)", fig.log_axis("Breaks per km and year", dtick="D2"), showlegend=True)
        note = (
            "How the cohorts with the most breaks age, at their average vintage. A main's own rate may differ widely."
        )
        yield figure_card("Break rate by age", note, figure)
