import json
import re

import numpy as np
import openpyxl
import pandas as pd
import plotly.graph_objects as go
import pytest

from flows import run_fleet
from tasks.report.display import clock_face, page_path
from tasks.report.thinning import MOST_POINTS, thinned
from tests.fleets import AS_OF, edit, published

HOSTILE = '=1+1</script><img src=x onerror="document.title=1"><a href="http://127.0.0.1:9/">x</a>'


def data_of(page):
    return json.loads(re.search(r'id="data">(.*?)</script>', page.read_text(encoding="utf-8"))[1])


@pytest.fixture
def hostile(fleet, out):
    """The report of a fleet whose every name is markup and a formula."""
    edit(fleet / "fleet.toml", "[operation]", f"[fleet]\nname = '{HOSTILE}'\ncurrency = '{HOSTILE}'\n[operation]")
    edit(fleet / "fleet.toml", 'id = "W"', f"id = '{HOSTILE}'")
    edit(fleet / "w.csv", "a,3,60,30", '"{}",3,60,90'.format(HOSTILE.replace('"', '""')))
    run_fleet(fleet, out, as_of=AS_OF, direct=True)
    return out / "latest" / "report"


@pytest.mark.slow
def test_a_reader_gets_from_the_fleet_page_to_why_a_dig_is_needed(page, demo):
    tables = published(demo / "out")
    page.goto((demo / "out" / "latest" / "report" / "index.html").as_uri())
    due = page.locator(".card", has_text="Due in 2026")
    due.get_by_role("searchbox").fill("SIM-north immediate")
    due.get_by_role("link", name="repair").first.click()

    dialog = page.locator("dialog")
    dig = tables["schedule"].set_index("action_id").loc[dialog.locator("h2").inner_text()]
    assert (dig["line_id"], dig["response"]) == ("SIM-north", "immediate")
    text = dialog.inner_text()
    assert dig["reason"] in text
    assert tables["verdicts"].set_index("anomaly_id").loc[dig["anomaly_id"], "rule"] in text
    for seen in tables["history"].query("anomaly_id == @dig.anomaly_id").itertuples():
        assert f"{seen.survey_date}\t{seen.file}\t{seen.source_row}\t" in text
    assert dialog.locator(".js-plotly-plot").count() == 2

    dialog.get_by_role("button", name="Close").click()
    digs = page.locator(".card", has_text="Dig list")
    for _ in range(2):
        digs.get_by_role("columnheader", name="Cost").click()
    dearest = tables["schedule"].query("line_id == 'SIM-north' and action == 'repair'")["cost"].max()
    assert f"{dearest:,.0f}" in digs.locator("tbody tr").first.inner_text()


@pytest.mark.slow
def test_every_page_draws_every_figure(page, demo):
    report = demo / "out" / "latest" / "report"
    for path in [report / "index.html", *(report / "lines").iterdir()]:
        figures = [card["views"] for card in data_of(path)["cards"] if card["views"]]
        for views in figures:
            go.Figure(views[0])  # raises on anything that Plotly does not know
        page.goto(path.as_uri())
        assert page.locator(".js-plotly-plot").count() == len(figures) >= 2
        assert page.locator("[data-title*='Share'], [data-title*='Cloud']").count() == 0


@pytest.mark.slow
def test_toolbars_keep_clear_of_legends(page, demo):
    page.set_viewport_size({"width": 1100, "height": 900})
    page.goto((demo / "out" / "latest" / "report" / page_path("SIM-north")).as_uri())
    figures = page.locator(".js-plotly-plot", has=page.locator(".legend")).all()
    assert len(figures) >= 3
    for figure in figures:
        legend, tools = (figure.locator(part).first.bounding_box() for part in (".legend", ".modebar-group"))
        assert legend["x"] + legend["width"] <= tools["x"]


def test_the_map_draws_each_dig_where_it_is(demo):
    cards = data_of(demo / "out" / "latest" / "report" / "index.html")["cards"]
    (drawn,) = (view for card in cards for view in card["views"] if view["layout"].get("meta") == "map")
    points = {
        text.partition(":")[0]: (x, y)
        for trace in drawn["data"][1:]
        for text, x, y in zip(trace["hovertext"], trace["x"], trace["y"], strict=True)
    }
    digs = published(demo / "out")["schedule"].dropna(subset=["dig_id", "latitude_deg"])
    assert len(digs) > 0
    assert points == {
        dig.dig_id: pytest.approx((dig.longitude_deg, dig.latitude_deg), abs=1e-6) for dig in digs.itertuples()
    }


def test_the_fullest_sheet_prints_on_two_pages(page, demo):
    sheets = (demo / "out" / "latest" / "report" / "digs").glob("*.html")
    page.goto(max(sheets, key=lambda path: path.stat().st_size).as_uri())
    assert 1 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 2


def test_users_text_stays_text_on_a_page(page, hostile):
    page.goto((hostile / "index.html").as_uri())
    assert page.locator("h1").inner_text() == HOSTILE
    page.goto((hostile / page_path(HOSTILE)).as_uri())
    page.get_by_role("link", name="replace").first.click()
    assert HOSTILE in page.locator("dialog h2").inner_text()
    assert HOSTILE in page.locator(".legendtext").all_text_contents()
    assert page.locator("img, svg a").count() == 0


def test_the_workbook_holds_the_plan_with_users_text_as_text(hostile):
    schedule = pd.read_parquet(hostile.parent / "schedule.parquet")
    book = openpyxl.load_workbook(hostile / "plan.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert HOSTILE in [cell.value for cell in cells]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    sheets = pd.read_excel(hostile / "plan.xlsx", sheet_name=None, engine="openpyxl")
    assert sorted(sheets["Plan"]["Action id"]) == sorted(schedule["action_id"])
    assert sorted(sheets["Dig list"]["Action id"]) == sorted(schedule.query("action == 'repair'")["action_id"])


def test_the_map_has_each_dig_at_its_coordinates(out):
    digs = published(out)["schedule"].query("action == 'repair'").set_index("action_id")
    features = json.loads((out / "latest" / "report" / "plan.geojson").read_text())["features"]
    points = {
        f["properties"]["action_id"]: f["geometry"]["coordinates"]
        for f in features
        if f["properties"]["action"] == "repair"
    }
    assert len(points) > 0
    assert points == {name: [dig["longitude_deg"], dig["latitude_deg"]] for name, dig in digs.iterrows()}


def test_imperial_units_are_shown_where_asked_for(fleet, out):
    def first_distance():
        listings = [
            card["listing"] for card in data_of(out / "latest" / "report" / page_path("A"))["cards"] if card["listing"]
        ]
        column = next(c for listing in listings for c in listing["columns"] if c["heading"].startswith("Distance"))
        return column["heading"], column["values"][0]

    _, metres = first_distance()
    edit(fleet / "fleet.toml", "[operation]", '[fleet]\nunits = "imperial"\n[operation]')
    run_fleet(fleet, out, as_of=AS_OF, direct=True)
    assert first_distance() == ("Distance (ft)", pytest.approx(metres / 0.3048, abs=0.07))


def test_thinning_keeps_the_worst():
    random = np.random.default_rng(1)
    anomalies = pd.DataFrame(random.random((50_000, 3)), columns=["depth_pct", "erf", "pf_annual"])
    anomalies["response"] = np.where(random.random(50_000) < 0.01, "scheduled", "monitored")
    kept = thinned(anomalies).index
    assert len(kept) == MOST_POINTS
    assert anomalies.index[anomalies["response"] == "scheduled"].isin(kept).all()
    assert all(anomalies[measure].nlargest(400).index.isin(kept).all() for measure in ("depth_pct", "erf", "pf_annual"))


def test_clock_positions_are_as_crews_write_them():
    assert clock_face(pd.Series([0, 98.5, 359.9, np.nan])).fillna("").tolist() == ["12:00", "3:17", "12:00", ""]
