"""Delivering each open alert at least once to each recipient, whichever run raised it.

A receipt names the last run whose alerts a recipient has confirmed. It is written only afterwards, so a kill or an
outage can repeat an alert, but cannot lose one.
"""

import hashlib
import json
import posixpath
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from data_contracts.arrow_tables import as_frame
from tasks.run.alerts import FAILURE, REPAIR, RESTRICTION
from tasks.store.folder import Folder
from tasks.store.lock import locked
from tasks.store.runs import StoredRun
from tasks.store.store import published_run


class Restriction(NamedTuple):
    restricted_pressure_mpa: float
    anomaly_id: str  # the defect that sets it
    maop_mpa: float | None  # of the pipe that it holds for; None if an earlier release raised it


@dataclass(frozen=True)
class Alerts:
    """What a recipient has yet to hear, by line id."""

    failures: dict[str, str]  # the reason, for every run that the line fails in
    new_immediate: dict[str, list[str]] = field(default_factory=dict)  # defects in need of immediate repair
    restrictions: dict[str, list[Restriction]] = field(default_factory=dict)  # one for each MAOP that is cut


# Returns once the recipient holds the alerts, and raises ``OSError`` if that is in doubt.
Send = Callable[[Alerts], None]


def _undelivered(out: Folder, run: StoredRun, recipient: str) -> Alerts:
    heard = _last_heard(out, recipient)
    if heard >= run.run_id:
        return Alerts({})
    alerts = as_frame(run.table("alerts", where=[("status", "==", "open")]))
    news = alerts[alerts["raised_run_id"].fillna("") > heard]

    def of_kind(rows: pd.DataFrame, kind: str) -> pd.DataFrame:
        return rows[rows["kind"] == kind]

    return Alerts(
        {row.line_id: row.message for row in of_kind(alerts, FAILURE).itertuples()},
        {str(line_id): list(rows["anomaly_id"]) for line_id, rows in of_kind(news, REPAIR).groupby("line_id")},
        {str(line_id): _restrictions(rows) for line_id, rows in of_kind(news, RESTRICTION).groupby("line_id")},
    )


def _restrictions(alerts: pd.DataFrame) -> list[Restriction]:
    cells = alerts[list(Restriction._fields)].astype(object)
    return [Restriction(*row) for row in cells.where(cells.notna(), None).itertuples(index=False)]


def deliver(out: Folder, run: StoredRun, recipient: str, send: Send) -> None:
    """For one who holds the store's lock."""
    send(_undelivered(out, run, recipient))
    out.write(_receipt(recipient), json.dumps({"run_id": run.run_id}).encode(), durable=True)


def catch_up(out: str, recipient: str, send: Send) -> None:
    """Deliver what other runs have left, such as a run by hand or one that was killed. Cheap if there is nothing."""
    folder = Folder(out)
    if (run := published_run(folder)) and posixpath.basename(run.folder.path) > _last_heard(folder, recipient):
        with locked(folder):
            deliver(folder, published_run(folder) or run, recipient, send)


def _receipt(recipient: str) -> str:
    return f"delivered/{hashlib.sha256(recipient.encode()).hexdigest()[:16]}.json"  # a URL may hold a password


def _last_heard(out: Folder, recipient: str) -> str:
    try:
        return str(json.loads(out.read(_receipt(recipient)))["run_id"])
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return ""
