"""The report's first page."""

import datetime
from collections.abc import Callable, Iterator

import pandas as pd

from config.fleet import Heading
from tasks.report.basis_cards import assumptions_card, findings_card
from tasks.report.dig_cards import decision_alerts, decisions_card, progress_card, specification_card
from tasks.report.display import Display, counted, page_path
from tasks.report.line_page import status_alert
from tasks.report.listing import listing
from tasks.report.map_card import Route, map_card
from tasks.report.page import Card, Headline, Page, first_of, rendered, section
from tasks.report.plan_cards import (
    DIG_COLUMNS,
    by_urgency,
    explanation_address,
    risk_card,
    spend_card,
    spend_headline,
    without_invented_places,
)
from tasks.report.urgency import restriction_notices, restrictions

_MOST_LISTED = 2000
_MOST_ALERTS = 6

Load = Callable[[str], pd.DataFrame]


def fleet_page(
    load: Load, heading: Heading, as_of: datetime.date, run_id: str, downloads: dict[str, str], routes: dict[str, Route]
) -> bytes:
    """``load`` gives a published table by name; ``downloads`` gives the address of each file to offer, by label."""
    display = Display.of(heading.units, heading.currency)
    lines, actions, years = load("lines"), by_urgency(load("schedule")), load("budget_years")
    plan_years, findings, assumptions = load("plan_years"), load("findings"), load("assumptions")
    due = actions[actions["year"] <= as_of.year]
    verdicts = load("verdicts")
    urgent = verdicts[verdicts["response"] == "immediate"]
    immediate, limits = urgent["line_id"].value_counts(), restrictions(urgent, lines)
    first_year = plan_years[plan_years["year"] == as_of.year].set_index("line_id")
    lines = lines.assign(
        immediate=lines["line_id"].map(immediate).fillna(0).where(lines["status"] != "failed"),
        first_cost=lines["line_id"].map(first_year["spend"]),
        failure_cost_no_action=lines["line_id"].map(first_year["failure_cost_no_action"]),
    )
    outlook = [spend_card(actions, years, display), risk_card(plan_years, display)] if len(plan_years) else []
    register, decisions = load("dig_register"), load("decisions")
    fieldwork = [
        progress_card(register, as_of.year, "", display),
        specification_card(load("calibration"), load("dig_results"), display),
        decisions_card(decisions, display),
        map_card(routes, register, as_of.year),
    ]
    sections = [
        section("Spend and risk", outlook),
        section("Action now", [_restrictions_card(limits, display), _due_card(due, lines, as_of.year, display)]),
        section("Digs and decisions", fieldwork),
        section("Lines", [_lines_card(lines, display)]),
        section("Changes", [_changes_card(load("changes"), display)]),
        section(
            "Basis",
            [
                _findings_card(findings, display),
                assumptions_card(assumptions[assumptions["line_id"].isna()], display),
            ],
        ),
    ]
    subtitle = f"As of {as_of} · {counted(heading.horizon_years, 'year')} ahead · run {run_id}"
    headlines = list(_headlines(lines, due, first_year, load("plan_summary"), as_of.year, display))
    alerts = [*restriction_notices(limits, display), *_alerts(lines, years, display), *decision_alerts(decisions)]
    return rendered(Page(heading.name, subtitle, "", sections, headlines, alerts, downloads))


def _alerts(lines: pd.DataFrame, years: pd.DataFrame, display: Display) -> Iterator[str]:
    troubled = lines[lines["status"] != "ok"]
    yield from (str(status_alert(line["line_id"], line)) for _, line in troubled.head(_MOST_ALERTS).iterrows())
    if len(others := troubled.iloc[_MOST_ALERTS:]):
        yield "Also: " + ", ".join(others["line_id"] + " is " + others["status"]) + "."
    if len(short := years[years["shortfall"] > 0]):
        amounts = ", ".join(f"{row.year} by {display.money(row.shortfall)}" for row in short.itertuples())
        yield f"The budget does not cover what safety requires. That work is still scheduled. Short: {amounts}."


def _headlines(
    lines: pd.DataFrame, due: pd.DataFrame, first_year: pd.DataFrame, summary: pd.DataFrame, year: int, display: Display
) -> Iterator[Headline]:
    immediate = int(lines["immediate"].sum())
    yield Headline(counted(immediate, "defect"), "in need of immediate repair", immediate > 0)
    yield spend_headline(due, year, display)
    with_plan, without = first_year["failure_cost"].sum(), first_year["failure_cost_no_action"].sum()
    label = f"expected cost of failures in {year}, against {display.money(without)} if nothing is done"
    yield Headline(display.money(with_plan), label)
    for plan in summary.itertuples():
        gap = "optimal" if plan.status == "optimal" else f"within {max(plan.gap_pct, 0.1):.1f} % of the optimum"
        label = (
            f"for the whole plan in present value, of which {display.money(plan.later_repairs_cost)} is for digs not "
            f"yet known. Its timing is proven {gap}, for the sites and survey dates chosen"
        )
        yield Headline(display.money(plan.action_cost + plan.later_repairs_cost), label)
        if pd.notna(saving := plan.saving_against_common_practice):
            than = "less" if saving >= 0 else "more"
            label = f"{than} than a survey every 5 years and digs on 0.2 mm a year, failures included"
            yield Headline(display.money(abs(saving)), label + ". That practice keeps to no target" * (saving < 0))
        if pd.notna(plan.saving_against_ungrouped):
            yield Headline(display.money(plan.saving_against_ungrouped), "saved by grouping work")


def _pages(line_ids: pd.Series) -> pd.Series:
    return line_ids.map({name: page_path(name) for name in line_ids.dropna().unique()}).astype("str")


def _findings_card(findings: pd.DataFrame, display: Display) -> Card:
    counts = findings["severity"].value_counts()
    told = " and ".join(counted(int(counts.get(severity, 0)), severity) for severity in ("error", "warning"))
    listed = findings[findings["line_id"].isna() | (findings["severity"] != "info")]
    note = f"{told}, and the notes on the whole fleet. Each line's page has its own notes."
    return findings_card(listed, display, note) if len(listed) else Card("Findings", note)


def _restrictions_card(limits: pd.DataFrame, display: Display) -> Card | None:
    if limits.empty:
        return None
    names = "line_id restricted_pressure_mpa maop_mpa anomaly_id immediate"
    rows = listing(limits, names, display, {"line_id": _pages(limits["line_id"])})
    note = "The deepest cut first. Each holds for the pipe of that MAOP, until the line's immediate repairs are done."
    return Card("Pressure restrictions", note, listing=rows | {"isPrintedWhole": True})


def _due_card(due: pd.DataFrame, lines: pd.DataFrame, year: int, display: Display) -> Card:
    title = f"Due in {year}"
    if due.empty:
        return Card(title, "Nothing.")
    listed = due.head(max(_MOST_LISTED, int((~due["can_wait"]).sum())))
    is_of_asset = listed["line_id"].isin(lines.loc[lines["kind"] != "line", "line_id"])
    listed = without_invented_places(listed, is_of_asset).assign(segment_id=listed["segment_id"].where(is_of_asset))
    pages = _pages(listed["line_id"])
    links = {"line_id": pages, "action": pages + explanation_address(listed["action_id"])}
    names = f"line_id action segment_id dig_id {DIG_COLUMNS.removeprefix('year ')}"
    if due["is_within_budget"].eq(False).any():
        listed, names = listed.sort_values("rank"), f"rank cumulative_cost failure_cost_left {names}"
    rows = listing(listed, names, display, links)
    note = "The most urgent first. Choose an action to see why." + first_of(len(listed), len(due), "schedule")
    return Card(title, note, listing=rows | {"isPrintedWhole": True})


def _lines_card(lines: pd.DataFrame, display: Display) -> Card:
    ranked = lines.sort_values("failure_cost_no_action", ascending=False, na_position="first", kind="stable")
    names = "line_id kind status failure_cost_no_action pf_annual immediate first_cost last_survey_date"
    rows = listing(ranked, f"{names} next_inspection_year length_m", display, {"line_id": _pages(ranked["line_id"])})
    note = "By the expected cost of failures if nothing is done. A line with no results comes first."
    return Card("Ranked by risk", note, listing=rows | {"isPrintedWhole": True})


def _changes_card(changes: pd.DataFrame, display: Display) -> Card:
    title = "Since the last run"
    if changes.empty:
        return Card(title, "Nothing has changed, or this is the first run.")
    listed = changes.head(_MOST_LISTED)
    counts = ", ".join(
        f"{count:,} {name.replace('_', ' ')}" for name, count in changes["change"].value_counts(sort=False).items()
    )
    note = f"Against run {changes['previous_run_id'].iloc[0]}: {counts}." + first_of(
        len(listed), len(changes), "changes"
    )
    return Card(title, note, listing=listing(listed, "line_id change cause message", display))
