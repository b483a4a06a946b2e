"""Alerts as Prefect events. An alert counts as delivered only once the server shows its event."""

import itertools
import os
import time
from collections.abc import Iterator
from typing import Any
from uuid import UUID, uuid4

import httpx
from prefect import get_client
from prefect.events import emit_event
from prefect.events.filters import EventFilter, EventIDFilter
from prefect.settings import get_current_settings

from flows.environment import OWN_SERVER
from tasks.run.delivery import Alerts

LINE_FAILED = "linelife.line.failed"
IMMEDIATE_REPAIR = "linelife.repair.immediate"
PRESSURE_RESTRICTED = "linelife.pressure.restricted"

_MOST_IDS_IN_AN_EVENT = 100
_MOST_EVENTS_IN_A_QUERY = 50
_CONFIRM_SECONDS = 60


def recipient() -> str:
    """The lasting name of the server in use. It is empty for a temporary one, at which nobody listens."""
    return os.environ.get(OWN_SERVER, get_current_settings().api.url or "")


def send_events(alerts: Alerts) -> None:
    """Raises ``ConnectionError`` unless the server has stored them all."""
    unconfirmed = set()
    for name, payload in _events(alerts):
        line_id = payload["line_id"]
        resource = {"prefect.resource.id": f"linelife.line.{line_id}", "prefect.resource.name": line_id}
        unconfirmed.add(event_id := uuid4())
        emit_event(name, resource, payload=payload, id=event_id)
    deadline = time.monotonic() + _CONFIRM_SECONDS
    while unconfirmed:
        if stored := _stored(list(itertools.islice(unconfirmed, _MOST_EVENTS_IN_A_QUERY))):
            unconfirmed -= stored
        elif time.monotonic() > deadline:
            raise ConnectionError(f"the Prefect server has not stored {len(unconfirmed)} of their events")
        else:
            time.sleep(0.25)


def _events(alerts: Alerts) -> Iterator[tuple[str, dict[str, Any]]]:
    for line_id, restrictions in alerts.restrictions.items():
        for restriction in restrictions:
            yield PRESSURE_RESTRICTED, {"line_id": line_id, **restriction._asdict()}
    for line_id, ids in alerts.new_immediate.items():
        yield IMMEDIATE_REPAIR, {"line_id": line_id, "count": len(ids), "anomaly_ids": ids[:_MOST_IDS_IN_AN_EVENT]}
    for line_id, reason in alerts.failures.items():
        yield LINE_FAILED, {"line_id": line_id, "reason": reason}


def _stored(event_ids: list[UUID]) -> set[UUID]:
    try:
        with get_client(sync_client=True) as client:
            page = client.read_events(EventFilter(id=EventIDFilter(id=event_ids)), limit=len(event_ids))
    except httpx.HTTPError as fault:
        raise ConnectionError(f"the Prefect server does not answer ({fault})") from None
    return {event.id for event in page.events}
