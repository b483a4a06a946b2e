"""What later surveys, repairs and the calendar do to a verdict."""

import datetime
import json

import pandas as pd
import pytest

import flows
from tasks.run.delivery import catch_up
from tests.safety.exports import crack, dent, loss, row

pytestmark = pytest.mark.slow

PITS = [loss(18 + 36 * number, 20) for number in range(8)]
SLOT, RING = loss(402, 30, 100, width_mm=8), loss(426, 30, 8, width_mm=100)
SLEEVE = [row("Sleeve start", 401), row("Sleeve end", 403)]


def by(tool, *rows):
    return list(rows), {"tool": tool}


def open_at(tables, kind):
    defects = tables["defects"]
    return defects.loc[(defects["kind"] == kind) & ~defects["is_repaired"], "distance_m"].round().tolist()


@pytest.mark.parametrize(
    ("first", "later", "kept"), [("cmfl", "mfl", [402]), ("mfl", "C-MFL", [426]), ("mfl", "mfl", []), ("mfl", "ut", [])]
)
def test_flux_leakage_does_not_clear_a_groove_along_its_field(judged, first, later, kept):
    tables = judged(by(first, *PITS, SLOT, RING), by(later, *PITS), length_m=480)
    assert open_at(tables, "metal_loss")[len(PITS) :] == kept


@pytest.mark.parametrize("tool", ["caliper", "crack"])
def test_a_tool_that_sees_no_metal_loss_clears_none_and_resets_no_deadline(judged, tool):
    tables = judged([*PITS, loss(402, 55)], by(tool), length_m=480, until="options", response__rule_set="us-liquid-hca")
    assert tables["anomalies"]["match_class"].tolist() == ["carried"] * 9
    (verdict,) = tables["verdicts"].itertuples()
    assert (verdict.due_date, verdict.response) == (pd.Timestamp("2023-06-30"), "immediate")


def test_matching_reaches_across_such_a_survey_and_it_alone_is_not_enough(judged):
    tables = judged(PITS, by("caliper"), [pit | {"depth_pct": 22} for pit in PITS], length_m=480)
    assert tables["anomalies"]["match_class"].tolist() == ["matched"] * len(PITS)
    alone = judged(by("caliper", dent(6, 1)), length_m=480)["findings"]
    assert alone.query("severity == 'error'")["check"].tolist() == ["metal_loss_not_surveyed"]


@pytest.mark.parametrize(
    ("later", "digs", "kept"),
    [
        ([], "", [402]),
        (SLEEVE, "", []),
        ([row("Sleeve start", 401, comment="planned"), row("Sleeve end", 403, comment="planned")], "", [402]),
        ([], "2023-06-01,401,403,sleeve", []),
    ],
)
def test_deep_loss_a_dent_and_a_crack_stay_until_a_repair_explains_them(judged, later, digs, kept):
    first = [*PITS, loss(402, 55, clock="03:00"), dent(402, 7), crack(402, 20, clock="09:00"), row("Wrinkle", 402)]
    table = {"files": {"digs.csv": f"date,distance_m,end_m,repair_type\n{digs}"}, "growth__digs": "digs.csv"}
    tables = judged(first, [*PITS, *later], length_m=480, **(table if digs else {}))
    assert open_at(tables, "metal_loss")[len(PITS) :] == kept
    assert [open_at(tables, kind) for kind in ("dent", "crack", "other")] == [kept] * 3


def test_a_dig_that_finds_nothing_explains_what_was_carried(judged):
    first = [*PITS, loss(402, 55), dent(414, 7), row("Wrinkle", 426)]
    carried = judged(first, PITS, length_m=480)["defects"].query("distance_m > 400")["anomaly_id"]
    assert len(carried) == 3
    digs = "date,anomaly_id,result\n" + "".join(f"2024-03-01,{name},nothing found\n" for name in carried)
    settings = {"files": {"digs.csv": digs}, "growth__digs": "digs.csv", "as_of": datetime.date(2024, 4, 1)}
    assert judged(first, PITS, length_m=480, **settings)["defects"].query("distance_m > 400").empty


def test_only_the_right_tool_clears_a_dent_or_a_crack(judged):
    surveys = [by("caliper", dent(402, 7)), by("crack", crack(426, 20)), [*PITS, dent(450, None)]]
    tables = judged(*surveys, length_m=480)
    assert (open_at(tables, "dent"), open_at(tables, "crack")) == ([402, 450], [426])
    tables = judged(*surveys, by("caliper"), by("crack"), length_m=480)
    assert (open_at(tables, "dent"), open_at(tables, "crack")) == ([], [])


@pytest.mark.parametrize("order", [1, -1])
def test_a_dent_keeps_what_each_tool_saw_of_it(judged, order):
    surveys = [[*PITS, dent(402, None, clock="12:00", comment="gouged")], by("caliper", dent(402, 1.5, clock="12:00"))]
    (found,) = judged(*surveys[::order], length_m=480)["verdicts"].itertuples()
    assert (found.response, found.dent_depth_pct, found.anomaly_id[:14]) == ("immediate", 1.5, "L/dent-2023010")


def test_deadlines_run_from_discovery(judged):
    survey = [loss(6, 75), dent(30, 7)], {"discovered": datetime.date(2024, 8, 1)}
    tables = judged(survey, length_m=60, as_of=datetime.date(2024, 9, 1))
    assert tables["verdicts"]["due_date"].dt.strftime("%F").tolist() == ["2024-08-01", "2025-08-01"]
    assert tables["verdicts"]["response"].tolist() == ["immediate", "scheduled"]
    assert "discovery_late" in set(tables["findings"]["check"])


def test_an_overdue_dig_restricts_the_pressure_from_the_next_night_without_any_stage_running(written):
    folder = written([dent(30, 7)], length_m=60, response__rule_set="us-liquid-hca")
    latest = folder / "out" / "latest"
    for day, is_overdue in ((datetime.date(2024, 6, 29), False), (datetime.date(2024, 6, 30), True)):
        outcome = flows.run_fleet(folder, folder / "out", as_of=day, direct=True)
        for name in ("verdicts", "defects"):
            (found,) = pd.read_parquet(latest / f"{name}.parquet").fillna({"restricted_pressure_mpa": 7}).itertuples()
            expected = ("immediate", 5.6) if is_overdue else ("scheduled", 7)
            assert (found.response, found.restricted_pressure_mpa) == pytest.approx(expected)
        told = pd.read_parquet(latest / "findings.parquet").query("check == 'pressure_restriction'")["message"]
        assert told.str.match(r"1 defect needs .* 5\.60 MPa").tolist() == [True] * is_overdue
        for name in ("schedule", "dig_register"):
            (dig,) = pd.read_parquet(latest / f"{name}.parquet").query("action == 'repair'").itertuples()
            assert (dig.response, dig.reason.split(":")[0]) == (expected[0], expected[0].capitalize())
        alerts = pd.read_parquet(latest / "alerts.parquet")["kind"].tolist()
        assert alerts == ["pressure_restriction", "immediate_repair"] * is_overdue
        assert outcome.summary.startswith("Pressure restriction: hold L at or below 5.60 MPa") == is_overdue
        (page,) = (latest / "report" / "lines").glob("*.html")
        assert ("5.60 MPa" in page.read_text(encoding="utf-8")) == is_overdue
    assert json.loads((latest / "manifest.json").read_text())["lines"]["L"]["stages_computed"] == []


def test_each_maop_has_its_own_restriction_everywhere(written):
    sections = [{"start_m": 24, "end_m": 48, "maop_mpa": 9}]
    folder = written(
        [dent(at_m, 1, clock="12:00", comment="gouged") for at_m in (6, 30)], length_m=60, sections=sections
    )
    summary = flows.run_fleet(folder, folder / "out", as_of=datetime.date(2024, 1, 1), direct=True).summary
    heard, latest = [], folder / "out" / "latest"
    catch_up(str(folder / "out"), "someone", heard.append)
    told = sorted((each.maop_mpa, round(each.restricted_pressure_mpa, 2)) for each in heard[0].restrictions["L"])
    assert told == [(7, 5.6), (9, 7.2)]
    (finding,) = pd.read_parquet(latest / "findings.parquet").query("check == 'pressure_restriction'")["message"]
    pages = [
        path.read_text(encoding="utf-8") for path in (latest / "report/index.html", *latest.glob("report/lines/*"))
    ]
    assert all("5.60 MPa" in text and "7.20 MPa" in text for text in (summary, finding, *pages))
