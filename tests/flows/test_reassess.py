import errno
from dataclasses import replace

import httpx
import pytest

from flows import prefect_steps, run_fleet
from flows.orchestration import prefect_session
from tasks.assess.align import stage as align
from tests.fleets import AS_OF, LAST_SURVEY, assert_same_tables, published


@pytest.fixture(scope="module")
def server():
    with prefect_session() as url:
        yield url


@pytest.fixture
def ask(server, monkeypatch):
    """Points runs at the server, and posts a query to its API."""
    monkeypatch.setenv("PREFECT_API_URL", server)
    return lambda path, **query: httpx.post(f"{server}/{path}", json=query, trust_env=False).raise_for_status().json()


@pytest.mark.slow
def test_the_flow_gives_the_tables_of_a_direct_run_and_can_be_followed(fleet, out, ask, wait_for, monkeypatch):
    run, tries = align.STAGE.run, []

    def flaky(job, tables):
        tries.append(job)
        if len(tries) == 1:
            raise OSError(errno.EIO, "flaky")
        return run(job, tables)

    monkeypatch.setattr(align, "STAGE", replace(align.STAGE, run=flaky))
    monkeypatch.setattr(prefect_steps, "RETRY_DELAYS_SECONDS", (0, 0))
    outcome = run_fleet(fleet, fleet.parent / "by-prefect", as_of=AS_OF)
    tables = published(fleet.parent / "by-prefect")
    assert_same_tables(published(out), tables)

    (fleet / "surveys" / "B" / LAST_SURVEY).write_text("nonsense")
    assert run_fleet(fleet, fleet.parent / "by-prefect", as_of=AS_OF).exit_status == 3

    def tasks():
        found = [(task["name"], task["state_type"], task["run_count"]) for task in ask("task_runs/filter")]
        return found if found.count(("publish", "COMPLETED", 1)) == 2 else None

    def events(name):
        return [event["payload"] for event in ask("events/filter", filter={"event": {"name": [name]}})["events"]]

    seen = wait_for(tasks)
    assert {("read: A", "COMPLETED", 1), ("corrosion: B", "COMPLETED", 1), ("plan", "COMPLETED", 1)} <= set(seen)
    assert (f"align: {tries[0].subject.id}", "COMPLETED", 2) in seen
    assert ("read: B", "FAILED", 1) in seen  # a bad export is not tried again
    assert any(outcome.summary.splitlines()[0] in artifact["data"] for artifact in ask("artifacts/filter"))
    assert [event["line_id"] for event in wait_for(lambda: events("linelife.line.failed"))] == ["B"]
    immediate = tables["verdicts"].query("response == 'immediate'")["anomaly_id"]
    assert len(immediate) > 0
    assert sorted(name for event in events("linelife.repair.immediate") for name in event["anomaly_ids"]) == sorted(
        immediate
    )
