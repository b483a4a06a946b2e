import datetime
import errno
import os
import subprocess
from contextlib import closing
from dataclasses import replace

import pytest

from config import InputError
from flows import run_fleet
from tasks import faults
from tasks.assess.align import stage as align
from tasks.run import pages
from tasks.run.fleet_run import run_to_publication
from tasks.workers import LocalWorkers, WorkerLostError
from tests.fleets import AS_OF, LAST_SURVEY, assert_same_tables, edit, manifest, published, rows_of, write_fleet

LATER = AS_OF + datetime.timedelta(days=73)


def test_a_broken_export_leaves_its_line_stale_with_nothing_lost(fleet, out):
    before, export = published(out), fleet / "surveys" / "B" / LAST_SURVEY
    good = export.read_bytes()
    export.write_bytes(b"\x00\x01 not a table")
    alerts = []
    for as_of in (AS_OF, LATER):  # the second night carries what the first carried
        outcome = run_to_publication(str(fleet), str(out), as_of, alert=alerts.append)
        assert (outcome.exit_status, outcome.statuses) == (3, {"A": "ok", "B": "stale", "W": "ok"})
        after = published(out)
        if as_of == AS_OF:
            assert_same_tables(
                rows_of("B", before), rows_of("B", after), but=("lines", "findings", "changes", "alerts")
            )
            assert after["budget_years"]["spend"].tolist() == pytest.approx(before["budget_years"]["spend"].tolist())

    was, stale = rows_of("B", before), rows_of("B", after)
    assert stale["lines"].loc[0, "assessed_on"] == AS_OF
    assert stale["findings"]["check"].tolist() == ["line_failed", *was["findings"]["check"]]
    expected = (was["anomalies"]["remaining_life_years"] - 73 / 365.25).clip(lower=0)
    assert stale["anomalies"]["remaining_life_years"].tolist() == pytest.approx(expected.tolist(), nan_ok=True)
    assert LAST_SURVEY in alerts[0].failures["B"]
    assert "B is stale" in (out / "latest" / "report" / "index.html").read_text(encoding="utf-8")

    export.write_bytes(good)
    assert run_fleet(fleet, out, as_of=AS_OF, direct=True).exit_status == 0
    assert_same_tables(before, published(out))


@pytest.mark.slow
def test_a_stale_lines_work_of_past_years_is_overdue_and_stays_in_the_budget(fleet, out):
    was = rows_of("B", published(out))["schedule"]
    (fleet / "surveys" / "B" / LAST_SURVEY).write_text("nonsense")
    run_fleet(fleet, out, as_of=datetime.date(2026, 3, 1), direct=True)
    tables = published(out)
    schedule, budgets = tables["schedule"], tables["budget_years"].set_index("year")

    assert (was["year"] < 2026).any()
    overdue = schedule.query("line_id == 'B' and year == 2026")
    assert overdue["cost"].sum() == pytest.approx(was.query("year <= 2026")["cost"].sum())
    assert budgets["digs"].sum() == (schedule["action"] == "repair").sum()
    for name, column in (("schedule", "cost"), ("plan_years", "spend")):
        by_year = tables[name].groupby("year")[column].sum().reindex(budgets.index, fill_value=0)
        assert by_year.tolist() == pytest.approx(budgets["spend"].tolist())


def test_a_line_that_never_ran_is_failed_and_the_rest_are_published(fleet, out, capsys):
    edit(
        fleet / "fleet.toml",
        "[[assets]]",
        '[[lines]]\nid = "C"\ndiameter = "1 m"\ngrade = "B"\nmaop = "1 bar"\n[[assets]]',
    )
    assert run_fleet(fleet, out, as_of=AS_OF, direct=True).statuses == {"A": "ok", "B": "ok", "C": "failed", "W": "ok"}
    assert "could not be drawn" not in capsys.readouterr().err
    assert {name for name, rows in rows_of("C", published(out)).items() if len(rows)} == {
        "lines",
        "findings",
        "changes",
        "alerts",
    }


def test_two_files_of_one_date_fail_only_their_line(fleet, out):
    (fleet / "surveys" / "A" / "2024-06-01 copy.csv").write_bytes((fleet / "surveys" / "A" / LAST_SURVEY).read_bytes())
    assert run_fleet(fleet, out, as_of=AS_OF, direct=True).statuses == {"A": "stale", "B": "ok", "W": "ok"}
    assert "both dated 2024-06-01" in manifest(out)["lines"]["A"]["reason"]


def test_nothing_is_published_when_no_line_has_results(tmp_path):
    fleet = write_fleet(tmp_path / "fleet", line_ids=())
    (fleet / "w.csv").unlink()
    with pytest.raises(InputError, match=r"w\.csv: no such file"):
        run_fleet(fleet, tmp_path / "out", direct=True)
    assert not (tmp_path / "out" / "latest").exists()


@pytest.mark.parametrize(
    ("fault", "times", "calls", "status"),
    [(OSError(errno.EIO, "flaky"), 2, 3, "ok"), (TimeoutError(), 9, 3, "stale"), (ZeroDivisionError(), 9, 1, "stale")],
)
def test_only_passing_faults_are_retried(fleet, out, monkeypatch, fault, times, calls, status):
    tries, run = [], align.STAGE.run

    def flaky(job, tables):
        tries.append(job)
        if len(tries) <= times:
            raise fault
        return run(job, tables)

    monkeypatch.setattr(faults, "RETRY_DELAYS_SECONDS", (0, 0))
    monkeypatch.setattr(align, "STAGE", replace(align.STAGE, run=flaky))
    (fleet / "surveys" / "A" / LAST_SURVEY).unlink()
    assert run_fleet(fleet, out, as_of=AS_OF, direct=True).statuses["A"] == status
    assert len(tries) == calls


def test_a_result_that_breaks_its_declaration_is_not_published(fleet, out, monkeypatch):
    run = align.STAGE.run

    def corrupt(job, tables):
        result = run(job, tables)
        return result | {"matches": result["matches"].assign(confidence=2.0)}

    monkeypatch.setattr(align, "STAGE", replace(align.STAGE, run=corrupt))
    (fleet / "surveys" / "A" / LAST_SURVEY).unlink()
    assert run_fleet(fleet, out, as_of=AS_OF, direct=True).statuses["A"] == "stale"
    assert "matches.confidence" in manifest(out)["lines"]["A"]["reason"]


def test_a_page_that_cannot_be_drawn_does_not_hold_back_the_tables(fleet, out, monkeypatch, capsys):
    monkeypatch.setattr(pages, "line_page", lambda view: 1 / 0)
    edit(fleet / "w.csv", "3,60", "3,50")
    assert run_fleet(fleet, out, as_of=AS_OF, direct=True).exit_status == 0
    assert "The page of W could not be drawn" in capsys.readouterr().err


def test_a_dead_worker_costs_only_its_own_call():
    with closing(LocalWorkers(1)) as workers:
        with pytest.raises(WorkerLostError):
            workers.call(os._exit, 9)
        assert workers.call(abs, -3) == 3


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    if os.name != "posix" or subprocess.run(["mount", "-t", "tmpfs", "-o", "size=24m", "tmpfs", disk]).returncode:
        pytest.skip("a small disk cannot be mounted here")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


@pytest.mark.slow
def test_a_full_disk_loses_nothing(fleet, small_disk):
    out, filler = small_disk / "out", small_disk / "filler"
    run_fleet(fleet, out, as_of=AS_OF, direct=True)
    before, run_id = published(out), manifest(out)["run_id"]
    edit(fleet / "w.csv", "3,60", "3,50")
    for spare_kb in (0, 40, 400, 3000):  # full in the cache, in the tables, and in the report
        free = os.statvfs(small_disk)
        filler.write_bytes(bytes(free.f_bavail * free.f_frsize - 1024 * spare_kb))
        with pytest.raises(OSError, match="No space left"):
            run_fleet(fleet, out, as_of=AS_OF, direct=True)
        filler.unlink()
        assert manifest(out)["run_id"] == run_id
        assert_same_tables(before, published(out))
    assert run_fleet(fleet, out, as_of=AS_OF, direct=True).exit_status == 0
