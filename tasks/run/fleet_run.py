"""The main job."""

import datetime
import time
import zoneinfo
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from config.errors import InputError, RunError
from config.fleet import Fleet
from data_contracts.arrow_tables import conformed
from data_contracts.fleet_file import LoadedFleet, open_fleet
from data_contracts.tables.alerts import ALERTS
from data_contracts.tables.catalogue import CHANGES
from tasks.faults import with_retries
from tasks.progress import say
from tasks.run.alerts import alerts_after
from tasks.run.assessing import assess_lines
from tasks.run.bi_files import write_bi_files
from tasks.run.changes import changes_between
from tasks.run.decisions import with_added_digs
from tasks.run.delivery import Alerts, Send, deliver
from tasks.run.draft import Draft, manifest_of, write_tables
from tasks.run.fieldwork import Fieldwork
from tasks.run.fleet_rows import plan_key, plan_tables, with_input_findings
from tasks.run.former_ids import present_ids
from tasks.run.pages import write_report
from tasks.run.results import LineResult, line_results
from tasks.run.steps import Steps, direct_steps
from tasks.run.summary import summary_of
from tasks.store.latest import LATEST
from tasks.store.parquet import write_parquet
from tasks.store.runs import StoredRun
from tasks.store.store import Store, open_store

T = TypeVar("T")


@dataclass(frozen=True)
class RunOutcome:
    """What a published run tells its caller."""

    run_id: str
    location: str  # the folder of the latest tables
    statuses: dict[str, str]  # by line id
    summary: str

    @property
    def exit_status(self) -> int:
        return 0 if set(self.statuses.values()) == {"ok"} else 3


def assessment_date(fleet: Fleet, as_of: datetime.date | None) -> datetime.date:
    return as_of or fleet.fleet.as_of or datetime.datetime.now(zoneinfo.ZoneInfo(fleet.operation.timezone)).date()


def run_to_publication(
    fleet: str,
    out: str,
    as_of: datetime.date | None = None,
    steps_for: Callable[[Fleet], AbstractContextManager[Steps]] = direct_steps,
    alert: Send | None = None,
    recipient: str = "",
) -> RunOutcome:
    """Assess a fleet, plan, and publish. ``alert`` is given the alerts that ``recipient`` has yet to hear."""
    with open_store(out) as store:
        # Under the lock, so that a run which had to wait sees what arrived meanwhile.
        loaded = with_retries(open_fleet, fleet)
        with store.staging() as staged, steps_for(loaded.fleet) as steps:
            run = _Run(loaded, assessment_date(loaded.fleet, as_of), store, staged, steps)
            return run.carry_out(alert, recipient)


class _Run:
    def __init__(self, loaded: LoadedFleet, as_of: datetime.date, store: Store, staged: Path, steps: Steps) -> None:
        self.loaded, self.as_of, self.store, self.staged, self.steps = loaded, as_of, store, staged, steps
        self.run_id, self.previous = store.new_run_id(), store.latest()
        self.seconds: dict[str, float] = {}

    def carry_out(self, alert: Send | None, recipient: str) -> RunOutcome:
        fleet, cache = self.loaded.fleet, self.store.cache
        say(f"{fleet.fleet.name}, as of {self.as_of}")
        fieldwork = with_retries(Fieldwork.of, fleet, self.as_of, self.previous)
        jobs = fieldwork.jobs(fleet)
        assessed = self._timed("assess", assess_lines, jobs, cache, self.steps)
        results = list(line_results(jobs, assessed, self.previous, cache, self.run_id))
        if all(result.status == "failed" for result in results):
            if alert:
                with _unsent_told():
                    alert(Alerts({result.line_id: str(result.reason) for result in results}))
            raise _nothing_to_publish(results)

        say("Planning")
        settings = with_added_digs(fleet.plan, results, cache, self.as_of.year)
        plan_inputs = (results, settings, self.as_of.year, fleet.fleet.horizon_years)
        plan = self._step("plan", plan_tables, *plan_inputs, cache)
        plan = self._timed("numbers", fieldwork.numbered, plan, results, cache)
        fleet_rows = with_input_findings(plan, self.loaded, self.as_of, fieldwork.decided.notes)
        draft = Draft(self.run_id, self.as_of, fleet, results, fleet_rows, cache, self.staged)
        say("Writing the tables")
        written = self._step("tables", write_tables, draft, self.previous)
        manifest = manifest_of(self.run_id, self.as_of, self.loaded, results, assessed)
        self._step("changes", self._write_changes_and_alerts, draft.written, manifest)
        say("Writing the report")
        page_keys = self._timed("report", write_report, draft, self.steps)
        location = (self.store.folder / LATEST).location
        summary = summary_of(draft.written, fleet.fleet, location)

        manifest |= written | {"seconds": self.seconds, "worker_seconds": dict(assessed.seconds_by_stage)}
        published = self._step("publish", self.store.commit, self.staged, manifest)
        if alert:
            with _unsent_told():
                deliver(self.store.folder, published, recipient, alert)

        self._write_bi_files()
        stage_keys = (key for work in assessed.works.values() for key in work.keys.values())
        self._prune({*stage_keys, *page_keys, plan_key(*plan_inputs)})
        return RunOutcome(self.run_id, location, {result.line_id: result.status for result in results}, summary)

    def _write_changes_and_alerts(self, run: StoredRun, manifest: dict[str, Any]) -> None:
        ids, changes = present_ids(self.previous, run), []
        if self.previous:
            rows = changes_between(self.previous, run, ids, manifest).assign(previous_run_id=self.previous.run_id)
            changes.append(conformed(rows, CHANGES))
        write_parquet(self.staged / "changes.parquet", CHANGES, self.run_id, changes)
        alerts = alerts_after(self.previous, run, ids, self.run_id, self.as_of)
        write_parquet(self.staged / "alerts.parquet", ALERTS, self.run_id, [conformed(alerts, ALERTS)])

    def _write_bi_files(self) -> None:
        try:
            write_bi_files(self.store.folder, self.loaded.fleet.fleet.name)
        except OSError as fault:
            say(f"The run is published, but its views for BI tools could not be written: {fault}")

    def _prune(self, cache_keys: set[str]) -> None:
        try:
            self.store.prune(self.run_id, cache_keys, self.loaded.fleet.operation)
        except OSError as fault:
            say(f"The run is published, but old results could not be cleared away: {fault}")

    def _step(self, name: str, function: Callable[..., T], *arguments: Any) -> T:
        return self._timed(name, self.steps.here, name, function, *arguments)

    def _timed(self, name: str, function: Callable[..., T], *arguments: Any) -> T:
        started = time.perf_counter()
        result = function(*arguments)
        self.seconds[name] = round(time.perf_counter() - started, 3)
        return result


@contextmanager
def _unsent_told() -> Iterator[None]:
    try:
        yield
    except OSError as fault:
        say(f"The alerts could not be delivered, and will be sent again: {fault}")


def _nothing_to_publish(results: Sequence[LineResult]) -> Exception:
    message = "\n".join(f"{result.line_id}: {result.reason}" for result in results)
    are_all_mistakes = all(result.failure and result.failure.traceback is None for result in results)
    return (InputError if are_all_mistakes else RunError)(f"{message}\nNothing was published.")
