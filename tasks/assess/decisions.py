"""The `decisions` stage: which of the engineer's decisions hold, what they hold back, and what that risks."""

import datetime
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from config.line import Line
from data_contracts.findings import Finding, findings_frame
from data_contracts.notes import note
from data_contracts.tables.defects import ANOMALY_COLUMNS, DEFECTS
from data_contracts.tables.fieldwork import DECISIONS, DIG_RESULTS
from engine.arrays import floats
from engine.curves import hazard_of
from engine.fieldwork.decisions import Reading, probability_between, worsening
from tasks.assess.decided import CORRECTIONS, Decision
from tasks.assess.defects import LATEST_RESPONSE, survey_interval_years
from tasks.assess.digs import CHAINAGE_READS, in_latest_chainage, read_results
from tasks.assess.history import HISTORY_READS, history_of, survey_of
from tasks.assess.stage import DEFECT_CURVES, Job, Stage, Tables, joined, names

Row = dict[str, Any]

_HOLDING = ("defer", "cancel", "accept")
_NEVER = datetime.date(2200, 1, 1)
_MARGIN_M = 0.25  # round a dig that is added at a point


def _run(job: Job[Line], tables: Tables) -> Tables:
    results = _results(job, tables)
    made: dict[str, pd.DataFrame] = {} if results.empty else {"dig_results": results}
    for finding in _unused_depths(results, tables["defects"], str(job.subject.growth.digs).rpartition("/")[2]):
        note(finding)
    if not job.decisions:
        return made
    line = _Line(job, tables, results)
    rows = [vars(decision) | line.outcome(decision) for decision in line.decisions]
    in_force = [
        (decision, line.held(decision))
        for decision, row in zip(line.decisions, rows, strict=True)
        if row["status"] == "in_force" and decision.decision in _HOLDING
    ]
    holds = [(name, decision.until or _NEVER) for decision, held in in_force for name in held.index]
    return made | {
        "decisions": _typed(pd.DataFrame(rows, columns=DECISIONS.names)),
        "holds": pd.DataFrame(holds, columns=["anomaly_id", "not_before"]).astype(
            {"anomaly_id": "str", "not_before": "datetime64[s]"}
        ),
        "findings": findings_frame(filter(None, map(_finding, rows))),
        **_with_acceptances(job, tables, [pair for pair in in_force if pair[0].decision == "accept"]),
    }


def _typed(rows: pd.DataFrame) -> pd.DataFrame:
    types = {"text": "str", "float": float, "int": "Int64", "bool": bool, "date": "datetime64[s]"}
    return rows.astype({column.name: types[column.type] for column in DECISIONS.columns})


def _results(job: Job[Line], tables: Tables) -> pd.DataFrame:
    rows = read_results(job)
    if rows is None or rows.empty:
        return pd.DataFrame(columns=DIG_RESULTS.names)
    start_m, end_m = _in_latest_chainage(rows, "distance_m", tables)
    rows = rows.rename(columns={"distance_m": "given_distance_m", "end_m": "given_end_m"})
    return rows.assign(start_m=start_m, end_m=end_m).reset_index()[DIG_RESULTS.names]


def _unused_depths(results: pd.DataFrame, defects: pd.DataFrame, file: str) -> Iterator[Finding]:
    """Field depths correct only metal loss. A crack or dent that is left in the pipe may be worse than reported."""
    measured = results[results[["field_depth_pct", "field_depth_mm"]].notna().any(axis=1)]
    if measured.empty:
        return
    left = defects.loc[(defects["kind"] != "metal_loss") & ~defects["is_repaired"]].set_index("anomaly_id")["depth_pct"]
    for row in measured[measured["anomaly_id"].isin(left.index)].itertuples():
        yield Finding(
            "warning" if row.field_depth_pct <= left[row.anomaly_id] else "error",
            "field_depth_not_used",
            f"{row.anomaly_id} is not metal loss and is not repaired, so it is still assessed by its reported size.",
            "Record its repair. Or clear the depth and, for a crack, list it under fracture.flaws with `replaces`.",
            file,
            row.source_row,
        )


def _in_latest_chainage(rows: pd.DataFrame, start: str, tables: Tables) -> tuple[np.ndarray, np.ndarray]:
    """Stretches, from the last survey by each row's date. One with no end is a point."""
    ends_m = [floats(rows[name]) for name in (start, "end_m")]
    if len(tables["surveys"]):
        history = history_of(tables)
        survey = np.maximum(survey_of(history.dates, rows, "date"), 0)
        ends_m = [in_latest_chainage(each, survey, history, tables) for each in ends_m]
    return np.fmin(*ends_m), np.fmax(*ends_m)


class _Line:
    def __init__(self, job: Job[Line], tables: Tables, results: pd.DataFrame) -> None:
        self._job, self._tables, self._results = job, tables, results
        self._digs = job.digs or {}
        self._defects = tables["defects"].set_index("anomaly_id")
        self._corrections = {row["decision_id"]: row for row in tables["corrections"].to_dict("records")}
        self.decisions = [self._with_present_id(decision) for decision in job.decisions]
        # On each defect the last word counts, even if that is to dig it after all.
        self._last_word = {
            name: decision.decision_id
            for decision in self.decisions
            if decision.decision in (*_HOLDING, "add")
            for name in decision.defects
        }

    def _with_present_id(self, decision: Decision) -> Decision:
        """An id may name a later sighting of a defect, as after a match has been confirmed."""
        if decision.anomaly_id is None or decision.anomaly_id in self._defects.index:
            return decision
        history = self._tables["history"]
        sightings = history["survey_date"].dt.strftime("%Y%m%d-") + history["source_row"].astype("str")
        found = history.loc[f"{self._job.subject.id}/" + sightings.astype("str") == decision.anomaly_id, "anomaly_id"]
        if len(found) != 1:
            return decision
        evidence = tuple(row._replace(anomaly_id=found.iloc[0]) for row in decision.evidence)
        return replace(decision, anomaly_id=found.iloc[0], evidence=evidence)

    def _present(self, decision: Decision) -> pd.DataFrame:
        return self._defects[self._defects.index.isin(decision.defects)]

    def held(self, decision: Decision) -> pd.DataFrame:
        rows = self._present(decision)
        is_its = np.array([self._last_word[name] == decision.decision_id for name in rows.index], dtype=bool)
        return rows[is_its & ~rows["is_repaired"]]

    def outcome(self, decision: Decision) -> Row:
        """The columns of `decisions` that are not the user's own."""
        rows = self._present(decision)
        place = {"start_m": rows["distance_m"].min(), "end_m": rows["end_m"].max(), "passes_deadline": False}
        if decision.decision == "add":
            return place | self._of_added(decision, rows)
        if decision.decision not in _HOLDING:
            return place | self._corrections[decision.decision_id]
        status, why = self._standing(decision, rows)
        held = self.held(decision)
        due_date = held.loc[held["needs_dig"], "due_date"].min()
        place |= {"status": status, "note": why, "due_date": due_date}
        if status != "in_force":
            return place
        is_late = pd.notna(due_date) and (decision.until or _NEVER) > due_date.date()
        return place | {"passes_deadline": is_late, "added_pf": self._added_probability(decision, held, due_date)}

    def _is_dug(self, decision: Decision) -> bool:
        later = self._results[self._results["date"] >= pd.Timestamp(decision.date)]
        return bool((later["dig_id"].eq(decision.dig_id) | later["anomaly_id"].isin(decision.defects)).any())

    def _standing(self, decision: Decision, rows: pd.DataFrame) -> tuple[str, str | None]:
        if self._is_dug(decision) or (len(rows) and rows["is_repaired"].all()):
            return "done", "Its defects have been dug or repaired."
        if rows.empty:
            return "not_applied", self._why_unknown(decision)
        if self.held(decision).empty:
            return "superseded", "A later decision concerns the same defects."
        if change := self._new_evidence(decision, self.held(decision)):
            return "reopened", change
        return ("expired", f"It ended on {decision.until}.") if decision.is_expired else ("in_force", None)

    def _why_unknown(self, decision: Decision) -> str:
        if decision.anomaly_id:
            return f"The line now has no defect {decision.anomaly_id}."
        if decision.dig_id not in self._digs:
            return f"No earlier run has given the number {decision.dig_id}."
        return "That dig holds no defect of the latest survey. If it is committed or added work, change it there."

    def _new_evidence(self, decision: Decision, rows: pd.DataFrame) -> str | None:
        then = {row.anomaly_id: row for row in decision.evidence}
        for name, now in rows[rows["measured_on"] > pd.Timestamp(decision.evidence_date)].iterrows():
            survey = f"In the survey of {now['measured_on']:%Y-%m-%d}, {name}"
            if (was := then.get(str(name))) is None:
                return f"{survey} was sized again, and no run has kept the sizes that the decision rested on."
            response = None if pd.isna(now[LATEST_RESPONSE]) else now[LATEST_RESPONSE]
            reading = Reading(now["depth_pct"], now["dent_depth_pct"], response)
            if worse := worsening(Reading(was.depth_pct, was.dent_depth_pct, was.response), reading):
                return f"{survey} {worse}."
        if decision.dig_id:
            defects = self._defects
            is_there = (defects["distance_m"] <= rows["end_m"].max()) & (defects["end_m"] >= rows["distance_m"].min())
            is_new = (defects["measured_on"] > pd.Timestamp(decision.evidence_date)) & ~defects.index.isin(list(then))
            for name in defects.index[is_there & is_new & defects["needs_dig"]][:1]:
                return f"A later survey shows {name} in the ditch, which a rule sends to a dig."
        return None

    def _added_probability(self, decision: Decision, held: pd.DataFrame, due_date: pd.Timestamp) -> float | None:
        """From when they would have been dug. A defect that only a rule cares about has no curve to tell by."""
        if ((held["rating"] == "unrated") | (held["needs_dig"] & (held["rating"] != "rated"))).any():
            return None
        curves, horizon = self._tables["defect_curves"], self._job.horizon
        hazard = hazard_of(curves[curves["anomaly_id"].isin(held.index)]).sum(axis=0)
        planned = [datetime.date(row.year, 1, 1) for row in decision.evidence if row.year]
        start = min([*planned, *([due_date.date()] if pd.notna(due_date) else [])], default=decision.date)
        days = max(start, decision.date), decision.until or _next_survey(self._job)
        return probability_between(hazard, *(-horizon.years_since(day) for day in days))

    def _of_added(self, decision: Decision, rows: pd.DataFrame) -> Row:
        results = self._results[self._results["date"] >= pd.Timestamp(decision.date)]
        if self._is_dug(decision) or (decision.was_done and len(results)):
            return {"status": "done", "note": "It has been dug."}
        if decision.anomaly_id:
            if rows.empty:
                return {"status": "not_applied", "note": self._why_unknown(decision)}
            if self._last_word[decision.anomaly_id] != decision.decision_id:
                return {"status": "superseded", "note": "A later decision concerns the same defect."}
            start_m, end_m = rows["distance_m"].min(), rows["end_m"].max()
        else:
            given = pd.DataFrame([vars(decision)]).astype({"date": "datetime64[s]", "end_m": float})
            start_m, end_m = (float(ends[0]) for ends in _in_latest_chainage(given, "start_m", self._tables))
        segments = self._tables["segments"]
        if not (start_m <= segments["end_m"].max() and end_m >= segments["start_m"].min()):
            return {"status": "not_applied", "note": "Its place is not on the line, as the latest survey has it."}
        if decision.end_m is None:
            start_m, end_m = start_m - _MARGIN_M, end_m + _MARGIN_M
        dug = [self._digs[name][:2] for name in results["dig_id"].dropna().unique() if name in self._digs]
        dug += list(zip(results["start_m"], results["end_m"], strict=True))
        is_done = any(first_m <= end_m and last_m >= start_m for first_m, last_m in dug)
        status = {"status": "done", "note": "It has been dug."} if is_done else {"status": "in_force"}
        return status | {"start_m": start_m, "end_m": end_m}


def _next_survey(job: Job[Line]) -> datetime.date:
    surveys = job.subject.surveys
    year = (surveys[-1].date.year if surveys else job.horizon.first_year) + survey_interval_years(job.subject)
    return datetime.date(max(year, job.horizon.first_year), 12, 31)


def _with_acceptances(job: Job[Line], tables: Tables, accepted: list[tuple[Decision, pd.DataFrame]]) -> Tables:
    """An accepted defect loses its verdict. Its probability of failure stays as it is."""
    if not accepted:
        return {}
    revised = pd.concat(
        held.assign(
            needs_dig=False,
            response="monitored",
            rule=f"accepted on {decision.date} by {decision.approver}",
            due_date=pd.Timestamp(decision.until or _next_survey(job)),
            discovered_on=pd.NaT,
            unjudged_rule=None,
            restricted_pressure_mpa=np.nan,
            overdue_pressure_mpa=np.nan,
        )
        for decision, held in accepted
    )
    defects, anomalies, verdicts = tables["defects"], tables["anomalies"].copy(), tables["verdicts"]
    revised = revised.reset_index()[defects.columns].astype(defects.dtypes)
    place = pd.Index(anomalies["anomaly_id"]).get_indexer(revised["anomaly_id"])
    for name in set(names(ANOMALY_COLUMNS)) & set(anomalies):
        anomalies.iloc[place[place >= 0], anomalies.columns.get_loc(name)] = revised[name].to_numpy()[place >= 0]
    kept = verdicts[~verdicts["anomaly_id"].isin(revised["anomaly_id"])]
    return {"defects": revised, "anomalies": anomalies, "verdicts": kept}


def _finding(row: Row) -> Finding | None:
    subject = row["dig_id"] or row["anomaly_id"] or "a dig"
    what = f"The decision of {row['date']} to {row['decision'].replace('_', ' ')} {subject}"
    if row["status"] == "reopened":
        check, message = "decision_reopened", f"{what} is no longer followed. {row['note']}"
        cure = "Look at it again. To uphold it, add a row with today's date."
    elif row["status"] == "not_applied":
        check, message, cure = "decision_not_applied", f"{what} has no effect. {row['note']}", "Correct the row."
    elif row["passes_deadline"]:
        risk = "no model can tell what risk it adds"
        if row["added_pf"] is not None:
            risk = f"it adds {row['added_pf']:.1e} to the probability of a failure"
        check = "decision_passes_deadline"
        message = f"{what} is followed, but it passes the rule's deadline of {row['due_date']:%Y-%m-%d}, and {risk}."
        cure = "Check that your regulator allows it, and whether the pressure must come down meanwhile."
    else:
        return None
    return Finding("warning", check, message, cure, row["file"], row["source_row"])


def _depends_on(job: Job[Line]) -> object:
    results = read_results(job)
    # Of the numbered digs, only where the dug ones lie, and whether the ones decided on exist.
    named = {*(() if results is None else results["dig_id"].dropna()), *(row.dig_id for row in job.decisions)}
    digs = {name: dig for name, dig in (job.digs or {}).items() if name in named} if job.decisions else {}
    dug = [(name, dig[:2]) for name, dig in digs.items() if results is not None and name in results["dig_id"].array]
    recorded = None if results is None else results.to_csv()
    return job.decisions, sorted(digs), dug, recorded, job.subject.response, job.horizon


STAGE = Stage(
    "decisions",
    _run,
    _depends_on,
    reads=joined(
        HISTORY_READS,
        CHAINAGE_READS,
        {
            "defects": (*DEFECTS.names, LATEST_RESPONSE),
            "defect_curves": DEFECT_CURVES,
            "verdicts": ("anomaly_id",),
            "anomalies": ("anomaly_id",),
            "history": ("anomaly_id", "survey_date", "source_row"),
            "segments": ("start_m", "end_m"),
            "corrections": CORRECTIONS,
        },
    ),
    writes={
        "dig_results": DIG_RESULTS.names,
        "decisions": DECISIONS.names,
        "holds": ("anomaly_id", "not_before"),
        "defects": DEFECTS.names,
        "verdicts": (),
        "anomalies": (),
    },
    optional=("dig_results", "decisions", "holds", "defects", "verdicts", "anomalies"),
)
