"""Reading the register of decisions, and joining each to what was published when it was first read."""

import datetime
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd
import pyarrow as pa

from config.errors import InputError
from config.fleet import Fleet
from config.locations import name_of
from config.planning import Commitment, Plan
from data_contracts.denials import denied_rows
from data_contracts.findings import Finding
from data_contracts.input_table import read_table
from data_contracts.notes import collected_notes
from data_contracts.readers.dates import read_dates
from data_contracts.tables.fieldwork import DECISION_EVIDENCE, REGISTER_OF_DECISIONS
from tasks.assess.decided import Decision, Evidence
from tasks.run.dig_register import Register, Row, as_table, grouped
from tasks.run.results import LineResult
from tasks.store.cache import Cache
from tasks.store.runs import StoredRun

# For each decision: the columns of which it needs exactly one, those that it needs besides, and those that it may have.
_COLUMNS = {
    "defer": (("dig_id", "anomaly_id"), ("until",), ()),
    "cancel": (("dig_id", "anomaly_id"), (), ()),
    "add": (("anomaly_id", "start_m"), (), ("until", "end_m")),
    "accept": (("anomaly_id",), (), ("until",)),
    "reclassify": (("anomaly_id",), ("new_kind",), ()),
    "confirm_match": (("anomaly_id",), (), ("other_id",)),
    "break_match": (("anomaly_id",), (), ("other_id",)),
}
_PARTICULARS = ("dig_id", "anomaly_id", "other_id", "new_kind", "until", "start_m", "end_m")


@dataclass(frozen=True)
class Decided:
    by_line: dict[str, tuple[Decision, ...]] = field(default_factory=dict)  # each in date order
    notes: list[tuple[str | None, Finding]] = field(default_factory=list)

    @property
    def evidence(self) -> pa.Table:
        rows = [
            {"line_id": line_id, "decision_id": decision.decision_id, **row._asdict()}
            for line_id, decisions in self.by_line.items()
            for decision in decisions
            for row in decision.evidence
        ]
        return as_table(rows, DECISION_EVIDENCE)


def read_decisions(fleet: Fleet, as_of: datetime.date, previous: StoredRun | None, register: Register) -> Decided:
    """Raises ``InputError`` for a row that makes no sense. One that has lost its subject must not stop a run."""
    location = fleet.decisions.file
    if location is None:
        return Decided()
    with collected_notes() as noted:
        table = read_table(location, REGISTER_OF_DECISIONS, sheet=fleet.decisions.sheet)
    file, line_ids = name_of(location), [line.id for line in fleet.lines]
    # An added dig is followed even in doubt, since leaving it out is the hopeful reading.
    claims = table.values["decision"].where(table.values["decision"] != "add")
    is_denied, denials = denied_rows(table.written[table.unused], claims, file)
    notes: list[tuple[str | None, Finding]] = [(None, finding) for finding in (*noted, *denials)]
    by_line: dict[str, dict[str, Decision]] = defaultdict(dict)
    values = table.values[~is_denied].sort_values("date", kind="stable")
    values = values.assign(until=_until(values["until"], file)).reset_index()
    for row in values.astype(object).where(values.notna(), None).to_dict("records"):
        where = f"{file}, row {row['source_row']}"
        decision, line_id = _decision(row | {"file": file}, where, as_of), _line_of(row, line_ids, where)
        if line_id not in line_ids or decision.date > as_of:
            why = f"is dated after the assessment, {as_of}" if line_id in line_ids else "names no inspected line"
            message = f"This decision {why}, so it is not followed."
            notes.append(
                (None, Finding("warning", "decision_not_applied", message, "Check it.", file, decision.source_row))
            )
        elif twin := by_line[line_id].get(decision.decision_id):
            raise InputError(f"{where}: row {twin.source_row} decides the same on the same day. Keep one.")
        else:
            by_line[line_id][decision.decision_id] = decision
    return Decided(
        {
            line_id: tuple(map(_Past(line_id, previous, register).joined, decisions.values()))
            for line_id, decisions in by_line.items()
        },
        notes,
    )


def _decision(row: Row, where: str, as_of: datetime.date) -> Decision:
    kind, date = row["decision"], row["date"].date()
    one_of, needed, optional = _COLUMNS[kind]
    given = [name for name in _PARTICULARS if row[name] is not None]
    if sum(name in given for name in one_of) != 1:
        raise InputError(f"{where}: {kind} needs {' or '.join(one_of)}{', but not both' * (len(one_of) > 1)}.")
    for name in needed:
        if name not in given:
            raise InputError(f"{where}: {kind} needs {name}. Fill it in.")
    for name in given:
        if name not in (*one_of, *needed, *optional):
            raise InputError(f"{where}: {name} means nothing for {kind}. Clear it, or correct the decision.")
    if row["end_m"] is not None and (row["start_m"] is None or row["end_m"] < row["start_m"]):
        raise InputError(f"{where}: end_m needs a start_m at or before it.")
    until = row["until"].date() if row["until"] else None
    if until and until < date:
        raise InputError(f"{where}: until is {until}, which is before the decision. Correct one of them.")
    subject = " ".join(str(row[name]) for name in (*one_of, "other_id") if name in given)
    own = {name: row[name] for name in (*_PARTICULARS, "file", "source_row", "decision", "reason", "approver")}
    own |= {"date": date, "until": until, "is_expired": bool(until and until < as_of)}
    return Decision(decision_id=f"{date} {kind} {subject}", **own)


def _until(written: pd.Series, file: str) -> pd.Series:
    """Read as one column, so that one date can show which part of the others is the day. A year means its end."""
    texts = written.fillna("").str.replace(r"^((?:19|20|21)\d\d)(?:[.,]0+)?$", r"\1-12-31", regex=True)
    days = pd.Series(read_dates(pa.array(texts.tolist(), pa.string()), file), written.index)
    for row, text in written[written.notna() & days.isna()].items():
        raise InputError(f"{file}, row {row}: until is '{text[:100]}'. Write a year, or a date as YYYY-MM-DD.")
    return days


def _line_of(row: Row, line_ids: Sequence[str], where: str) -> str | None:
    """Every id starts with its line's."""
    name = row["dig_id"] or row["anomaly_id"]
    if name is None:
        if row["line_id"] is None and len(line_ids) > 1:
            raise InputError(f"{where}: the fleet has several lines. Give this row a line_id.")
        return row["line_id"] or next(iter(line_ids), None)
    own = max((line_id for line_id in line_ids if name.startswith(f"{line_id}/")), key=len, default=None)
    if own and row["line_id"] not in (None, own):
        raise InputError(f"{where}: {name} is of line {own}, but line_id is {row['line_id']}. Correct one of them.")
    if "/" not in name:
        raise InputError(f"{where}: write '{name[:100]}' in full, as the report has it: the line's id comes first.")
    return own


@dataclass
class _Past:
    line_id: str
    run: StoredRun | None
    register: Register

    def _rows(self, table: str, columns: Sequence[str], *conditions: tuple) -> list[Row]:
        where = [("line_id", "==", self.line_id), *conditions]
        return self.run.table(table, columns, where).to_pylist() if self.run else []

    @cached_property
    def _kept(self) -> dict[str, list[Row]]:
        return grouped(self._rows(DECISION_EVIDENCE.name, DECISION_EVIDENCE.names), "decision_id")

    @cached_property
    def _done(self) -> set[str]:
        return {row["decision_id"] for row in self._rows("decisions", ["decision_id"], ("status", "==", "done"))}

    def joined(self, decision: Decision) -> Decision:
        rows = self._kept.get(decision.decision_id) or self._published(decision)
        evidence = tuple(Evidence(*(row[name] for name in Evidence._fields)) for row in rows)
        was_done = decision.decision == "add" and decision.decision_id in self._done
        return replace(decision, evidence=evidence, was_done=was_done)

    def _published(self, decision: Decision) -> list[Row]:
        """What the engineer had to go by. Sizes from after the decision were not."""
        ditches = self.register.ditches(self.line_id)
        names = ditches[decision.dig_id].defects if decision.dig_id in ditches else decision.defects
        if not names:
            return []
        planned = [dig for dig in self.register.digs.get(self.line_id, ()) if dig["action_id"]]
        years = {name: dig["year"] for dig in planned for name in ditches[dig["dig_id"]].defects}
        columns = ["anomaly_id", "measured_on", "depth_pct", "dent_depth_pct", "response", "needs_dig"]
        return [
            row | {"response": row["response"] if row["needs_dig"] else None, "year": years.get(row["anomaly_id"])}
            for row in self._rows("defects", columns, ("anomaly_id", "in", list(names)))
            if row["measured_on"] <= decision.date
        ]


def with_added_digs(plan: Plan, results: Sequence[LineResult], cache: Cache, year: int) -> Plan:
    """The plan's settings, with each dig that a decision adds as committed work. One left undone stays due."""
    added = [
        Commitment.model_validate(
            {
                "line": result.line_id,
                "action": "repair",
                "year": max((row["until"] or row["date"]).year, year),
                "start": f"{row['start_m']:.3f} m",
                "end": f"{row['end_m']:.3f} m",
            }
        )
        for result in results
        if not result.failure and (decisions := cache.table(result.key, "decisions")) is not None
        for row in decisions.to_pylist()
        if row["decision"] == "add" and row["status"] == "in_force"
    ]
    return plan.model_copy(update={"committed": (*plan.committed, *added)}) if added else plan
