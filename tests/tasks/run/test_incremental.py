import datetime
import shutil

import duckdb
import pyarrow.parquet as pq
import pytest

from flows import run_fleet
from tasks.run import draft, pages
from tasks.run.assessing import batches
from tasks.run.work import Work
from tasks.store import parquet
from tests.fleets import AS_OF, LAST_SURVEY, assert_same_tables, edit, manifest, published, write_fleet

NEXT_NIGHT = AS_OF + datetime.timedelta(days=1)


def computed(out):
    return {line_id: line["stages_computed"] for line_id, line in manifest(out)["lines"].items()}


def assert_equals_a_cold_run(fleet, out, as_of):
    run_fleet(fleet, out.parent / "cold", as_of=as_of, direct=True)
    assert_same_tables(published(out), published(out.parent / "cold"))


@pytest.fixture
def pages_built(monkeypatch):
    built, line_page = [], pages.line_page
    monkeypatch.setattr(pages, "line_page", lambda view: built.append(view.line_id) or line_page(view))
    return built


def test_a_night_with_no_news_computes_nothing_but_counts_lives_down(fleet, out, pages_built):
    before = published(out)
    run_fleet(fleet, out, as_of=NEXT_NIGHT, direct=True)
    after = published(out)
    assert computed(out) == {"A": [], "B": [], "W": []}
    assert pages_built == []
    assert after["changes"].empty
    lost = (before["anomalies"]["remaining_life_years"] - after["anomalies"]["remaining_life_years"]).dropna()
    assert lost.median() == pytest.approx(1 / 365.25, rel=1e-6)
    assert_equals_a_cold_run(fleet, out, NEXT_NIGHT)


def test_unchanged_tables_are_copied_under_the_new_id_unless_they_are_damaged(fleet, out, monkeypatch):
    monkeypatch.setattr(parquet, "_ROW_GROUP_ROWS", 1)
    (out / "latest" / "features.parquet").unlink()
    run_fleet(fleet, out, as_of=AS_OF, direct=True)
    before, history = published(out), out / "latest" / "history.parquet"
    history.write_bytes(history.read_bytes().replace(b"A/2", b"A/3", 1))

    encoded, write_parquet = [], draft.write_parquet
    monkeypatch.setattr(draft, "write_parquet", lambda to, *rest: encoded.append(to.stem) or write_parquet(to, *rest))
    run_fleet(fleet, out, as_of=AS_OF, direct=True)
    assert "history" in encoded and not {"features", "matches", "reliability"} & set(encoded)
    assert_same_tables(published(out), before)
    # DuckDB skips row groups by their statistics, so those must have the new id too.
    features = str(out / "latest" / "features.parquet")
    found = duckdb.execute("SELECT count(*) FROM read_parquet(?) WHERE run_id = ?", [features, manifest(out)["run_id"]])
    assert found.fetchone() == (len(before["features"]),)
    assert pq.read_metadata(features).num_row_groups > 1


@pytest.mark.slow
def test_a_new_year_moves_the_curves_without_reading_again(fleet, out):
    run_fleet(fleet, out, as_of=datetime.date(2025, 1, 1), direct=True)
    assert "corrosion" in computed(out)["A"]
    assert not {"read", "validate", "align"} & set(computed(out)["A"])
    assert published(out)["reliability"]["year"].agg(["min", "max"]).tolist() == [2025, 2054]
    assert_equals_a_cold_run(fleet, out, datetime.date(2025, 1, 1))


def test_a_new_survey_recomputes_its_own_line_and_is_told(fleet, out, pages_built):
    surveys = fleet / "surveys" / "B"
    rows = (surveys / LAST_SURVEY).read_text().splitlines()
    place = next(place for place, row in enumerate(rows) if ",Metal loss," in row)
    cells = rows[place].split(",")
    cells[rows[0].split(",").index("Depth [%]")] = "88"
    (surveys / "2024-08-15.csv").write_text("\n".join([*rows[:place], ",".join(cells), *rows[place + 1 :]]))
    run_fleet(fleet, out, as_of=AS_OF, direct=True)

    assert [line_id for line_id, stages in computed(out).items() if stages] == pages_built == ["B"]
    tables = published(out)
    changes, deepened = tables["changes"], tables["anomalies"].query("line_id == 'B' and source_row == @place + 1")
    assert set(changes["line_id"]) == {"B"}
    assert changes.query("change == 'new_survey'")["item_id"].tolist() == ["2024-08-15"]
    assert changes.query("change == 'new_immediate'")["item_id"].tolist() == deepened["anomaly_id"].tolist()
    assert_equals_a_cold_run(fleet, out, AS_OF)


@pytest.mark.slow
@pytest.mark.parametrize(
    "setting",
    [
        "[costs]\ndig = 90000",
        "[plan]\nbudget = 1000",
        '[assessment]\nburst_method = "dnv"',
        '[segmentation]\nlength = "200 m"',
        '[targets]\nsafety_class = "high"',
        "[response]\nreinspection_years = 3",
        "[fleet]\nhorizon_years = 12",
    ],
)
def test_a_changed_setting_gives_what_a_cold_run_gives(fleet, out, setting):
    edit(fleet / "fleet.toml", "[operation]", f"{setting}\n[operation]")
    run_fleet(fleet, out, as_of=AS_OF, direct=True)
    assert "read" not in computed(out)["A"]
    assert_equals_a_cold_run(fleet, out, AS_OF)


@pytest.mark.slow
def test_a_damaged_cache_costs_only_time(fleet, out):
    before = published(out)
    for entry in (out / "cache").glob("*.zip"):
        content = entry.read_bytes()
        entry.write_bytes(content[: len(content) // 2] if entry.name < "8" else content[:60] + b"junk" + content[64:])
    run_fleet(fleet, out, as_of=AS_OF, direct=True)
    assert_same_tables(before, published(out))


@pytest.mark.slow
def test_a_deleted_cache_costs_only_time(fleet, out):
    before = published(out)
    shutil.rmtree(out / "cache")
    run_fleet(fleet, out, as_of=AS_OF, direct=True)
    assert_same_tables(before, published(out))


@pytest.mark.slow
def test_old_runs_and_unused_cache_entries_are_pruned(fleet, out):
    entries = len(list((out / "cache").glob("*.zip")))
    edit(fleet / "fleet.toml", "[operation]", "[operation]\nkeep_runs = 2\nkeep_months = 0\nkeep_cache_runs = 1")
    ids = [run_fleet(fleet, out, as_of=datetime.date(2025, 1, day), direct=True).run_id for day in (1, 2)]
    assert sorted(path.name for path in (out / "runs").iterdir()) == ids
    assert len(list((out / "cache").glob("*.zip"))) == entries


@pytest.mark.slow
def test_a_survey_after_the_assessment_date_is_left_out_and_told(fleet, out):
    run_fleet(fleet, out, as_of=datetime.date(2020, 1, 1), direct=True)
    tables = published(out)
    assert max(tables["surveys"]["survey_date"]) == datetime.date(2018, 6, 1)
    assert tables["findings"].query("check == 'survey_not_used'")["line_id"].tolist() == ["A", "B"]


@pytest.mark.slow
def test_parallel_runs_equal_serial_ones(fleet, out):
    edit(fleet / "fleet.toml", "workers = 1", "workers = 2")
    assert_equals_a_cold_run(fleet, out, AS_OF)


@pytest.mark.slow
def test_many_small_lines_share_tasks_and_a_bad_one_fails_alone(tmp_path, monkeypatch):
    fleet = write_fleet(tmp_path / "fleet", line_ids=())
    (fleet / "bad.csv").write_text("segment\na\n")
    entries = [
        f'[[assets]]\nid = "{n}"\nkind = "weibull"\nfile = "{"bad" if n == 7 else "w"}.csv"\n' for n in range(29)
    ]
    (fleet / "fleet.toml").write_text((fleet / "fleet.toml").read_text() + "".join(entries))
    made: list[list[Work]] = []
    monkeypatch.setattr("tasks.run.assessing.batches", lambda works: made.extend(batches(works)) or made)
    outcome = run_fleet(fleet, tmp_path / "out", as_of=AS_OF, direct=True)
    assert [len(batch) for batch in made] == [25, 5]
    assert {line_id: status for line_id, status in outcome.statuses.items() if status != "ok"} == {"7": "failed"}
