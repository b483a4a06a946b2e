"""Giving each dig its lasting number and its status. The last run's register is all the state that this needs."""

import datetime
import itertools
import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from data_contracts.arrow_tables import published_schema
from data_contracts.declaration import Table
from data_contracts.tables.fieldwork import DIG_DEFECTS, DIG_REGISTER
from engine.fieldwork.sites import Site, same_sites
from tasks.assess.decided import NumberedDig
from tasks.run.results import LineResult
from tasks.store.cache import Cache
from tasks.store.parquet import with_column
from tasks.store.runs import StoredRun

Row = dict[str, Any]

_OWN_COLUMNS = ("dig_id", "status", "note", "done_on", "results_from")
_FROM_SCHEDULE = [name for name in DIG_REGISTER.names if name not in _OWN_COLUMNS]
_MEMBER_COLUMNS = ["anomaly_id", "kind", "depth_pct"]
_DAY = datetime.timedelta(days=1)


@dataclass(frozen=True)
class Register:
    """Every dig that has had a number."""

    digs: Mapping[str, list[Row]]  # by line id
    defects: Mapping[str, list[Row]]  # by dig id

    @classmethod
    def of(cls, run: StoredRun | None) -> "Register":
        if run is None:
            return cls({}, {})
        digs, defects = (run.table(t.name, ["line_id", *t.names]).to_pylist() for t in (DIG_REGISTER, DIG_DEFECTS))
        return cls(grouped(digs, "line_id"), grouped(defects, "dig_id"))

    def ditches(self, line_id: str) -> dict[str, NumberedDig]:
        def order(defect: Row) -> tuple[bool, float]:
            return defect["kind"] != "metal_loss", -(defect["depth_pct"] or 0)

        def defects(dig_id: str) -> tuple[str, ...]:
            return tuple(row["anomaly_id"] for row in sorted(self.defects.get(dig_id, ()), key=order))

        digs = self.digs.get(line_id, ())
        return {dig["dig_id"]: NumberedDig(dig["start_m"], dig["end_m"], defects(dig["dig_id"])) for dig in digs}


def grouped(rows: Sequence[Row], key: str) -> dict[str, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[key]].append(row)
    return dict(groups)


def as_table(rows: Sequence[Row], table: Table) -> pa.Table:
    """Rows that carry their ``line_id``, in a declared table's types."""
    schema = published_schema(table)
    return pa.Table.from_pylist(
        rows, pa.schema([(name, schema.field(name).type) for name in ("line_id", *table.names)])
    )


def with_dig_numbers(
    plan: dict[str, pa.Table], before: Register, results: Sequence[LineResult], cache: Cache, as_of: datetime.date
) -> dict[str, pa.Table]:
    """The plan's tables with `schedule.dig_id`, and the register after this run."""
    actions = plan["schedule"].to_pylist() if "schedule" in plan else []
    planned = grouped([row for row in actions if row["action"] == "repair" or row["response"]], "line_id")
    links = plan["action_anomalies"].to_pydict() if "action_anomalies" in plan else defaultdict(list)
    members = defaultdict(list)
    for action_id, anomaly_id in zip(links["action_id"], links["anomaly_id"], strict=True):
        members[action_id].append(anomaly_id)

    digs, defects = dict(before.digs), dict(before.defects)
    for result in results:
        line_id = result.line_id
        if not result.failure and (line_id in planned or line_id in digs):
            line = _Line(result, cache, before)
            digs[line_id], ditches = line.register(planned.get(line_id, []), members)
            defects |= ditches
    every = [_on_day(dig, as_of) for line_id in sorted(digs) for dig in digs[line_id]]
    tables = {
        DIG_REGISTER.name: as_table(every, DIG_REGISTER),
        DIG_DEFECTS.name: as_table([row for dig in every for row in defects.get(dig["dig_id"], ())], DIG_DEFECTS),
    }
    if actions:
        numbers = {dig["action_id"]: dig["dig_id"] for dig in every}
        column = pa.array([numbers.get(row["action_id"]) for row in actions], pa.string())
        tables["schedule"] = with_column(plan["schedule"], "dig_id", column)
    return plan | tables


def _on_day(dig: Row, as_of: datetime.date) -> Row:
    if dig["status"] not in ("open", "overdue"):
        return dig
    return dig | {"status": "overdue" if dig["due_date"] and dig["due_date"] < as_of else "open"}


class _Line:
    """One line's part of the register, brought up to date with its results, its decisions and its plan."""

    def __init__(self, result: LineResult, cache: Cache, before: Register) -> None:
        self._result, self._cache, self._before = result, cache, before
        self._results, self._decisions = self._rows("dig_results"), self._rows("decisions")
        self._surveyed = self._rows("lines")[0]["last_survey_date"] or result.counted_from
        columns = [*_MEMBER_COLUMNS, "distance_m", "end_m", "needs_dig", "is_repaired"]
        table = cache.table(result.key, "defects", columns)
        self._defects = {name: table[name].to_numpy() if table else np.empty(0) for name in columns}
        self._place = dict(zip(self._defects["anomaly_id"].tolist(), itertools.count(), strict=False))
        self._along = np.argsort(self._defects["distance_m"], kind="stable")
        self._starts_m = self._defects["distance_m"][self._along]

    def _rows(self, name: str) -> list[Row]:
        table = self._cache.table(self._result.key, name)
        return table.to_pylist() if table else []

    @cached_property
    def _lost(self) -> dict[str, Row]:
        return {row["anomaly_id"]: row for row in self._rows("lost_anomalies")}

    def register(self, actions: list[Row], members: Mapping[str, list[str]]) -> tuple[list[Row], dict[str, list[Row]]]:
        """Its digs, and the defects of those whose ditch may have changed."""
        line_id = self._result.line_id
        known = [self._with_outcome(dig) for dig in self._before.digs.get(line_id, [])]
        live = [dig for dig in known if dig["status"] != "done"]
        actions = sorted(actions, key=lambda action: (action["year"], action["start_m"]))
        sites = [self._ditch(action, members[action["action_id"]]) for action in actions]
        continued = same_sites([self._site(dig) for dig in live], sites)

        digs, ditches = {dig["dig_id"]: dig for dig in known}, {}
        # A number that the user's tables name is taken, even if the store that gave it is gone.
        named = {row["dig_id"] for row in self._results}
        numbers = _unused_numbers(line_id, {*digs, *named, *(row["dig_id"] for row in self._decisions)})
        for place, (action, site) in enumerate(zip(actions, sites, strict=True)):
            dig = live[continued[place]] if place in continued else self._new(next(numbers), site)
            dig_id = dig["dig_id"]
            digs[dig_id] = dig | {name: action[name] for name in _FROM_SCHEDULE} | {"status": "open"}
            digs[dig_id]["due_date"] = min(
                filter(None, (action["due_date"], self._target_date(action, dig))), default=None
            )
            if dig_id not in named or dig_id not in self._before.defects:
                ditches[dig_id] = [self._member(dig_id, defect) for defect in site.defects]
        holder = {defect: dig_id for dig_id, rows in ditches.items() for defect in (r["anomaly_id"] for r in rows)}
        return [self._with_decision(_with_heir(dig, holder)) for dig in digs.values()], ditches

    def _members(self, dig: Row) -> list[str]:
        return [row["anomaly_id"] for row in self._before.defects.get(dig["dig_id"], ())]

    def _member(self, dig_id: str, defect: str) -> Row:
        kind, depth_pct = self._defects["kind"][self._place[defect]], self._defects["depth_pct"][self._place[defect]]
        row = {"line_id": self._result.line_id, "dig_id": dig_id, "anomaly_id": defect, "kind": kind}
        return row | {"depth_pct": None if math.isnan(depth_pct) else depth_pct}

    def _ditch(self, action: Row, planned: list[str]) -> Site:
        """A crew exposes more than the plan counts: every unrepaired defect that lies wholly within the dig."""
        defects = self._defects
        first, last = (
            self._starts_m.searchsorted(action["start_m"]),
            self._starts_m.searchsorted(action["end_m"], "right"),
        )
        exposed = [
            defects["anomaly_id"][place]
            for place in sorted(self._along[first:last].tolist())
            if defects["end_m"][place] <= action["end_m"] and not defects["is_repaired"][place]
        ]
        ids = dict.fromkeys([*planned, *exposed])
        return Site(action["action"], action["start_m"], action["end_m"], ids, action["anomaly_id"])

    def _site(self, dig: Row) -> Site:
        """Where an earlier dig lies now. Log distances change from survey to survey, so its defects tell."""
        members = self._members(dig)
        places = [self._place[defect] for defect in members if defect in self._place]
        ends_m = [*self._defects["distance_m"][places], *self._defects["end_m"][places]]
        ends_m += [self._lost[d]["distance_m"] for d in members if d not in self._place and d in self._lost]
        ends_m = ends_m or [dig["start_m"], dig["end_m"]]
        return Site(dig["action"], min(ends_m), max(ends_m), set(members), dig["anomaly_id"])

    def _new(self, dig_id: str, site: Site) -> Row:
        """Work that was recorded here before the dig was asked for does not close it."""
        earlier = [row["date"] + _DAY for row in self._results if _is_at(row, site)]
        row = {"line_id": self._result.line_id, "dig_id": dig_id, "results_from": max([self._surveyed, *earlier])}
        return row | dict.fromkeys(("note", "done_on", "due_date"))

    def _target_date(self, action: Row, dig: Row) -> datetime.date | None:
        """A target's deadline moves up with the horizon, but one that was missed stays missed."""
        first_year = self._result.counted_from.year
        if action["due_year"] is None:
            return None
        is_missed = dig["due_date"] and dig["due_date"].year < first_year == action["due_year"]
        return dig["due_date"] if is_missed else datetime.date(action["due_year"], 12, 31)

    def _with_outcome(self, dig: Row) -> Row:
        """Done, or else withdrawn until the plan claims it. It is not done while a rule asks for one of its defects."""
        was_done, members = dig["status"] == "done", self._members(dig)
        own = self._results_of(dig) if self._results else []
        left = sum(bool(self._defects["needs_dig"][self._place[d]]) for d in members if d in self._place)
        undone = dig | {"status": "withdrawn", "action_id": None, "done_on": None, "note": None}
        if was_done and (own or self._is_repaired(dig["anomaly_id"])):
            return dig
        if own and left:
            return undone | {"note": f"Dug on {own[-1]['date']}, but the rules still ask for {left} of its defects."}
        if own:
            return undone | {"status": "done", "done_on": own[-1]["date"], "note": _outcome(own)}
        if not left and dig["status"] != "withdrawn" and self._is_repaired(dig["anomaly_id"]):
            return undone | {"status": "done", "done_on": self._surveyed, "note": "Its defect is shown as repaired."}
        return undone

    def _results_of(self, dig: Row) -> list[Row]:
        site = self._site(dig) if dig["status"] != "withdrawn" else None
        own = [
            row
            for row in self._results
            if row["dig_id"] == dig["dig_id"]
            or (site and not row["dig_id"] and row["date"] >= dig["results_from"] and _is_at(row, site))
        ]
        return sorted(own, key=lambda row: row["date"])

    def _is_repaired(self, defect: str | None) -> bool:
        if defect in self._place:
            return bool(self._defects["is_repaired"][self._place[defect]])
        return defect in self._lost and self._lost[defect]["fate"] in ("repaired", "removed")

    def _with_decision(self, dig: Row) -> Row:
        for row in self._decisions if dig["status"] != "done" else ():
            is_its = row["dig_id"] == dig["dig_id"] or (row["anomaly_id"] and row["anomaly_id"] == dig["anomaly_id"])
            said = f"on {row['date']} by {row['approver']}: {row['reason']}"
            if not is_its or row["status"] not in ("in_force", "reopened"):
                continue
            late = f"This passes the rule's deadline of {row['due_date']}. " if row["passes_deadline"] else ""
            if row["status"] == "reopened":
                dig = dig | {"note": f"The decision of {row['date']} to {row['decision']} is reopened. {row['note']}"}
            elif row["decision"] == "defer" and dig["action_id"] and dig["year"] < row["until"].year:
                dig = dig | {"note": f"Its site has work that the deferral of {row['date']} does not cover."}
            elif row["decision"] == "defer":
                dig = dig | {"status": "deferred", "note": f"{late}Deferred until {row['until']}, {said}"}
            elif row["decision"] in ("cancel", "accept", "reclassify") and not dig["action_id"]:
                dig = dig | {"status": "cancelled", "note": f"{late}Cancelled {said}"}
            elif row["decision"] == "add":
                dig = dig | {"note": f"Added {said}"}
        return dig


def _with_heir(dig: Row, holder: Mapping[str, str]) -> Row:
    if dig["status"] != "withdrawn":
        return dig
    heir = holder.get(dig["anomaly_id"])
    return dig | {"note": f"Its work is part of {heir}." if heir else dig["note"] or "The plan no longer needs it."}


def _is_at(result: Row, site: Site) -> bool:
    if result["anomaly_id"] or result["start_m"] is None:
        return result["anomaly_id"] in site.defects
    return result["start_m"] <= site.end_m and result["end_m"] >= site.start_m


def _outcome(results: Sequence[Row]) -> str:
    if all(row["is_nothing_found"] for row in results):
        return "Dug, nothing found."
    repairs = sorted({row["repair_type"].replace("_", " ") for row in results if row["repair_type"]})
    return f"Dug: {', '.join(repairs)}." if repairs else "Dug and measured, with no repair."


def _unused_numbers(line_id: str, taken: Collection[str | None]) -> Iterator[str]:
    names = (f"{line_id}/dig-{number:03}" for number in itertools.count(1))
    return (name for name in names if name not in taken)
