"""The page of one line or asset."""

import math
from collections.abc import Iterator

import pandas as pd

from tasks.report.basis_cards import assumptions_card, findings_card, validations_card
from tasks.report.condition_cards import condition_cards
from tasks.report.dig_cards import decision_alerts, decisions_card, progress_card, specification_card
from tasks.report.display import counted, probability_text
from tasks.report.doubts import survival_notices
from tasks.report.explanations import explanations
from tasks.report.growth_cards import growth_cards
from tasks.report.line_view import LineView
from tasks.report.listing import listing
from tasks.report.map_card import map_card, route_of
from tasks.report.page import Card, Headline, Page, Section, rendered, section
from tasks.report.plan_cards import (
    DIG_COLUMNS,
    by_urgency,
    explanation_address,
    interval_card,
    risk_card,
    spend_card,
    spend_headline,
    without_invented_places,
)
from tasks.report.reliability_cards import reliability_cards
from tasks.report.threat_cards import threat_cards

_MOST_SEGMENTS_NAMED = 5
_KINDS = {
    "line": "Steel line",
    "penstock": "Penstock",
    "polyethylene": "Polyethylene pipe",
    "mains": "Mains known by their breaks",
    "weibull": "Segments with given lifetime laws",
}


def line_page(view: LineView) -> bytes:
    links = {f"← {view.fleet_name}": "../index.html"}
    alerts = [alert] if (alert := status_alert(view.line_id, view.line)) else []
    basis = [
        findings_card(view["findings"], view.display, "Problems in the data, and what was assumed where it is silent."),
        validations_card(view["validations"], view.display),
        assumptions_card(view["assumptions"], view.display),
    ]
    if view.line["status"] == "failed":
        return rendered(
            Page(view.line_id, _subtitle(view), "../", [section("Basis", basis)], alerts=alerts, links=links)
        )
    actions = without_invented_places(by_urgency(view["schedule"]), view.line["kind"] != "line")
    sections: list[Section] = [
        section("Condition", [*condition_cards(view), *threat_cards(view)]),
        section("Plan", _plan_cards(view, actions)),
        section("Digs and decisions", _dig_cards(view)),
        section("Reliability", reliability_cards(view)),
        section("Growth and surveys", growth_cards(view)),
        section("Basis", basis),
    ]
    alerts += [*_blind_spots(view), *survival_notices(view["segments"]), *decision_alerts(view["decisions"])]
    headlines = list(_headlines(view, actions))
    why = explanations(view, actions) if len(actions) else None
    return rendered(Page(view.line_id, _subtitle(view), "../", sections, headlines, alerts, links, why))


def status_alert(line_id: str, line: pd.Series) -> str | None:
    """The warning that a row of ``lines`` calls for, if any."""
    if line["status"] == "ok":
        return None
    if line["status"] == "stale":
        meaning = f"is stale: these are its results of {line['assessed_on']:%Y-%m-%d}, as it now fails"
    elif line["status"] == "failed":
        meaning = "failed, so it has no results and is missing from the plan"
    else:
        meaning = "is incomplete: something that may be a defect went unassessed"
    return f"{line_id} {meaning}. {line['status_reason']}"


def _blind_spots(view: LineView) -> Iterator[str]:
    """Known defects that the probabilities leave out, which the figures alone would hide."""
    segments = view["segments"]
    if (view["findings"]["check"] == "burst_not_assessed").any():
        yield "The survey gives no lengths, so burst was not assessed. The probabilities here are of leaks only."
    if (view["findings"]["check"] == "no_survey").any():
        yield "This line has no survey. The probabilities here leave out its corrosion, dents and unlisted cracks."
    if unrated := int(segments["unrated_defects"].sum()):
        where = ", ".join(
            segments.loc[segments["unrated_defects"].fillna(0) > 0, "segment_id"].head(_MOST_SEGMENTS_NAMED)
        )
        yield f"The probabilities here leave out {counted(unrated, 'defect')} that no model rates, first in {where}."


def _subtitle(view: LineView) -> str:
    line, display = view.line, view.display
    facts = [_KINDS.get(line["kind"], line["kind"])]
    if pd.notna(line["length_m"]):
        facts.append(f"{display.distance.of(line['length_m']):,.0f} {display.distance.name}")
    if pd.notna(line["maop_mpa"]):
        surveyed = "no survey" if pd.isna(day := line["last_survey_date"]) else f"surveyed {day:%Y-%m-%d}"
        facts += [f"diameter {display.size.of(line['diameter_mm']):.4g} {display.size.name}"]
        facts += [f"MAOP {display.pressure.text(line['maop_mpa'])}", surveyed]
    return " · ".join(facts)


def _headlines(view: LineView, actions: pd.DataFrame) -> Iterator[Headline]:
    line, year, verdicts = view.line, view.first_year, view["verdicts"]
    if line["kind"] == "line":
        immediate = int((verdicts["response"] == "immediate").sum())
        yield Headline(counted(immediate, "defect"), "in need of immediate repair", immediate > 0)
    limits = verdicts.groupby(verdicts["maop_mpa"].fillna(line["maop_mpa"]))["restricted_pressure_mpa"].min().dropna()
    for maop_mpa, held_mpa in zip(limits.index, limits, strict=True):
        is_of_part = len(limits) > 1 or not math.isclose(maop_mpa, line["maop_mpa"])
        where = f", where MAOP is {view.display.pressure.text(maop_mpa)}" * is_of_part
        yield Headline(view.display.pressure.text(held_mpa), f"is the most that is safe until then{where}", True)
    first = actions[actions["year"] <= year]
    yield spend_headline(first, year, view.display)
    yield Headline(probability_text(line["pf_annual"]), f"probability of a failure in {year}, if nothing is done")
    if pd.notna(line["next_inspection_year"]):
        yield Headline(str(line["next_inspection_year"]), f"next inspection. {line['next_inspection_reason']}")


def _dig_cards(view: LineView) -> Iterator[Card | None]:
    yield progress_card(view["dig_register"], view.first_year, "../", view.display)
    yield specification_card(view["calibration"], view["dig_results"], view.display)
    yield decisions_card(view["decisions"], view.display)
    yield map_card({view.line_id: route_of(view)}, view["dig_register"], view.first_year)


def _plan_cards(view: LineView, actions: pd.DataFrame) -> Iterator[Card]:
    if actions.empty:
        yield Card("Actions", "None is needed within the horizon.")
    others = actions[actions["action"] != "repair"]
    tables = (
        (
            "Dig list",
            "Choose a dig to see why. The weld, offset and clock are those of the defect that governs it.",
            actions[(actions["action"] == "repair") | actions["dig_id"].notna()],
            f"dig_id {DIG_COLUMNS}",
        ),
        (
            "Replacements and inspections",
            "Choose one to see why. A provisional action follows the next inspection, which will revise it.",
            others.assign(segment_id=others["segment_id"].mask(others["action"] == "inspect")),
            "year due_year segment_id start_m length_m cost is_provisional reason",
        ),
    )
    for title, note, rows, names in tables:
        if len(rows):
            listed = listing(rows, f"action {names}", view.display, {"action": explanation_address(rows["action_id"])})
            yield Card(title, note, listing=listed | {"isPrintedWhole": True})
    if len(years := view["plan_years"]):
        if len(actions):
            yield spend_card(actions, years, view.display)
        yield risk_card(years, view.display)
    if len(intervals := view["survey_intervals"]) > 1:
        yield interval_card(intervals, view.display)
