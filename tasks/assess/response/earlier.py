"""The rules that each defect met in earlier surveys, or in a ditch."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from data_contracts.findings import Finding
from data_contracts.notes import note
from engine.arrays import Bools, floats
from engine.matching.tracking import Role
from engine.matching.unseen import could_see
from engine.response.standing import with_first_deadlines, with_hindsight
from tasks.assess.defects import READING_COLUMNS, discovered_on
from tasks.assess.digs import at_place, read_results
from tasks.assess.lasting_ids import lasting_names
from tasks.assess.repaired import moved, under_surveyed_repairs, with_repairs
from tasks.assess.response.judging import Judge

_PRESENT_COLUMNS = [*READING_COLUMNS, "anomaly_id", "measured_on", "cluster_id", "is_at_seam", "is_at_weld", "replaces"]


def with_standing_conditions(judge: Judge, verdicts: dict[Role, pd.DataFrame]) -> dict[Role, pd.DataFrame]:
    """Each kind's judged defects, with the deadlines of what was found before."""
    past = _Past(judge, verdicts)
    if not (found := [*past.by_surveys(), *past.by_digs()]):
        return verdicts
    known_on = pd.Timestamp(discovered_on(judge.job.subject.surveys[-1], judge.job))
    every = past.with_cluster_mates(pd.concat(found, ignore_index=True))
    return {role: with_first_deadlines(rows, every, known_on) for role, rows in verdicts.items()}


@dataclass(frozen=True)
class _Past:
    judge: Judge
    verdicts: dict[Role, pd.DataFrame]

    @cached_property
    def present(self) -> pd.DataFrame:
        """By id, the deepest first."""
        parts = [rows.filter(_PRESENT_COLUMNS).assign(role=role.value) for role, rows in self.verdicts.items()]
        rows = pd.concat(parts).reindex(columns=[*_PRESENT_COLUMNS, "role"]).set_index("anomaly_id")
        return rows.sort_values(["depth_pct", "dent_depth_pct"], ascending=False, kind="stable")

    @cached_property
    def heirs(self) -> pd.DataFrame:
        """Those that are present, the deepest first. A flaw that was sized in a ditch is its crack's heir."""
        tables, flaws = self.judge.tables, self.present["replaces"].dropna().astype("str")
        heirs = tables["heirs"]
        if len(flaws):
            replaced = lasting_names(flaws, f"{self.judge.job.subject.id}/crack-", tables)
            heirs = heirs.assign(heir_id=heirs["heir_id"].replace(dict(zip(replaced, flaws.index, strict=True))))
        heirs = heirs.assign(place=self.present.index.get_indexer(heirs["heir_id"]))
        return heirs[heirs["place"] >= 0].sort_values("place", kind="stable")

    @cached_property
    def digs(self) -> pd.DataFrame:
        """A row for each defect of a dig that measured it, found nothing or cut out the pipe."""
        digs, rows = read_results(self.judge.job), []
        if digs is not None:
            digs = digs.assign(is_void=digs["is_nothing_found"] | digs["repair_type"].isin(["cut_out"]))
            digs = digs[digs["is_void"] | digs[["field_depth_pct", "field_depth_mm"]].notna().any(axis=1)]
            ends_m = [moved(floats(digs[end]), digs, "date", self.judge.tables) for end in ("distance_m", "end_m")]
            for dig, start_m, end_m in zip(digs.itertuples(), np.fmin(*ends_m), np.maximum(*ends_m), strict=True):
                dug = self._dug(dig.anomaly_id, start_m, end_m, is_any_kind=dig.is_void)
                depths_pct = np.fmax(dig.field_depth_pct, 100 * dig.field_depth_mm / floats(dug["wall_mm"]))
                rows += [
                    (name, dig.date, dig.is_void, min(depth_pct, 100.0), rank == 0)
                    for rank, (name, depth_pct) in enumerate(zip(dug.index, depths_pct, strict=True))
                ]
        types = {"heir_id": "str", "dug_on": "datetime64[s]", "is_void": bool, "field_pct": float, "is_deepest": bool}
        return pd.DataFrame(rows, columns=list(types)).astype(types)

    def _dug(self, name: str, start_m: float, end_m: float, *, is_any_kind: bool) -> pd.DataFrame:
        """A field depth is of metal loss. What a cut-out removed may go by its place alone."""
        rows = self.present if is_any_kind else self.present[self.present["role"] == Role.METAL_LOSS]
        if np.isnan(end_m) and (name in rows.index or np.isnan(start_m)):
            return rows[rows.index == name]
        return rows.iloc[np.sort(at_place(floats(rows["distance_m"]), start_m, end_m))]

    def by_surveys(self) -> Iterator[pd.DataFrame]:
        if "earlier_readings" not in self.judge.tables:
            return
        job, readings = self.judge.job, self.judge.tables["earlier_readings"]
        discoveries = {pd.Timestamp(each.date): pd.Timestamp(discovered_on(each, job)) for each in job.subject.surveys}
        for day in list(discoveries)[:-1]:
            state, heirs = self._unexplained(readings[readings["as_of"] == day].set_index("reading"))
            state, then = self._by_ditch(state, day)
            if then.empty:
                continue
            self._note_vanished(state.loc[then.index].assign(rule=then["rule"]), day)
            if len(heirs := heirs[heirs["reading"].isin(then.index)]):
                lasting = state[state["heir_id"].notna()]
                later = self.present.loc[lasting["heir_id"]].set_axis(lasting.index)
                again = self.judge.conditions(with_hindsight(lasting, later, self._is_comparable(lasting, later)), day)
                # Hindsight is by a reading's deepest heir, and speaks for that one alone.
                again = again.reindex(heirs["reading"].mask(heirs["reading"].duplicated(), -1))
                # What a survey carried was not known until its own survey had been reported.
                found_on = state.loc[heirs["reading"], "survey_date"].map(discoveries).clip(lower=discoveries[day])
                yield _found(heirs["heir_id"], then.loc[heirs["reading"]], again, found_on, f"the survey of {day:%F}")

    def _by_ditch(self, state: pd.DataFrame, day: pd.Timestamp) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Readings, and the rules that they met. A ditch overrules a reading, but gives no time by confirming it.

        It confirms one by being as deep, or by lying within the tolerance and still meeting a rule.
        """
        lower_pct = state["depth_pct"] - state["field_pct"]
        is_lower = lower_pct > 0
        measured = _at_field_depth(state, is_lower)
        then = self.judge.conditions(measured, day)
        is_confirmed = is_lower & (lower_pct <= state["depth_tolerance_pct"]) & state.index.isin(then.index)
        if is_confirmed.any():
            measured = _at_field_depth(state, is_lower & ~is_confirmed)
            then = self.judge.conditions(measured, day)
        return measured, then

    def _note_vanished(self, met: pd.DataFrame, day: pd.Timestamp) -> None:
        """A survey may clear a defect by not reporting it, but a repair that was due must not lapse in silence."""
        job, tables = self.judge.job, self.judge.tables
        gone = met[met["heir_id"].isna() & (met["survey_date"] == day)].assign(measured_on=day)
        if len(gone):
            gone = with_repairs(under_surveyed_repairs(gone, tables["features"]), f"{job.subject.id}/", job, tables)
        if len(gone := gone[~gone["is_repaired"]]):
            message = (
                f"A rule sent {len(gone):,} of the defects of {day:%Y-%m-%d} to a dig, such as "
                f"{gone['anomaly_id'].iloc[0]} ({gone['rule'].iloc[0]}). No repair is recorded, but a later tool that "
                "could see them reports none, so they are cleared."
            )
            note(Finding("warning", "condition_vanished", message, "Check that they were repaired, and record it."))

    def _unexplained(self, state: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Readings by their deepest open heirs, and all such heirs. A later repair or dig may close a reading."""
        heirs = self.heirs[self.heirs["reading"].isin(state.index)]
        then = state[["survey_date", "repair_type"]].loc[heirs["reading"]].set_axis(heirs.index)
        now = self.present[["repair_type", "is_repaired"]].iloc[heirs["place"]]
        digs = heirs.assign(read_on=then["survey_date"]).reset_index().merge(self.digs, on="heir_id")
        digs = digs[digs["dug_on"] >= digs["read_on"]]
        is_new_pipe = now["repair_type"].isin(["cut_out"]).to_numpy() & ~then["repair_type"].isin(["cut_out"])
        is_closed = is_new_pipe | (floats(now["is_repaired"]) == 1) | heirs.index.isin(digs["index"][digs["is_void"]])
        closed, heirs = heirs.loc[is_closed, "reading"], heirs[~is_closed]
        deepest = heirs.drop_duplicates("reading").set_index("reading")
        field_pct = digs.merge(deepest, on=["reading", "heir_id"]).groupby("reading")["field_pct"].min()
        state = state[~state["is_repaired"] & (state.index.isin(deepest.index) | ~state.index.isin(closed))]
        field_pct, deepest = field_pct.reindex(state.index), deepest.reindex(state.index)
        return state.assign(
            heir_id=deepest["heir_id"],
            is_at_weld=floats(self.present["is_at_weld"].reindex(deepest["heir_id"])) == 1,
            field_pct=field_pct,
        ), heirs

    def _is_comparable(self, readings: pd.DataFrame, later: pd.DataFrame) -> Bools:
        """Whether the later reading's tool sees such a defect well. A flaw that is listed by hand was seen well."""
        tools = {pd.Timestamp(survey.date): survey.tool for survey in self.judge.job.subject.surveys}
        earlier = readings[["role", "length_mm", "width_mm", "wall_mm"]].assign(tool=readings["survey_date"].map(tools))
        later_tool = later["measured_on"].map(tools).mask(later["replaces"].notna(), "crack")
        is_comparable = ((later_tool == "crack") & (earlier["role"] == Role.CRACK)).to_numpy(copy=True)
        for tool in set(tools.values()):
            is_comparable |= (later_tool == tool).to_numpy() & could_see(earlier, tool, earlier["role"])
        return is_comparable

    def by_digs(self) -> Iterator[pd.DataFrame]:
        """Metal loss that was measured in a ditch and left, alone and at its present length. It has no tolerance."""
        digs = self.digs
        if digs.empty:
            return
        voided_on = digs[digs["is_void"]].groupby("heir_id")["dug_on"].max().reindex(digs["heir_id"]).to_numpy()
        digs = digs[digs["is_deepest"] & (digs["field_pct"] > 0) & ~(digs["dug_on"] <= voided_on)]
        rows = self.present.loc[digs["heir_id"]].set_axis(digs.index)
        rows = rows.assign(depth_pct=digs["field_pct"], depth_tolerance_pct=0.0, length_sd_mm=0.0, is_repaired=False)
        met = self.judge.loss_conditions(rows.assign(anomaly_id=digs["heir_id"]), in_clusters=False)
        if len(met):
            digs = digs.loc[met.index]
            yield _found(digs["heir_id"], met, met, digs["dug_on"], digs["dug_on"].dt.strftime("the dig of %F").array)

    def with_cluster_mates(self, found: pd.DataFrame) -> pd.DataFrame:
        """Strength is a cluster's, so a member that is new shares the deadline of the old."""
        clusters = self.present["cluster_id"].dropna().astype("str")
        of_strength = found[found["is_of_strength"] & found["anomaly_id"].isin(clusters.index)]
        of_strength = of_strength.assign(cluster_id=clusters.loc[of_strength["anomaly_id"]].array)
        of_strength = of_strength.drop_duplicates(["cluster_id", "discovered_on", "allowed_days"])
        shared = of_strength.drop(columns="anomaly_id").merge(clusters.reset_index(), on="cluster_id")
        shared = shared[found.columns].assign(hindsight_days=np.inf, hindsight_mpa=np.nan)
        return pd.concat([found, shared], ignore_index=True)


def _at_field_depth(readings: pd.DataFrame, where: pd.Series) -> pd.DataFrame:
    return readings.assign(
        depth_pct=readings["depth_pct"].mask(where, readings["field_pct"]),
        depth_tolerance_pct=readings["depth_tolerance_pct"].mask(where, 0.0),
    )


def _found(ids: pd.Series, then: pd.DataFrame, again: pd.DataFrame, found_on: pd.Series, by: Any) -> pd.DataFrame:
    """Rows for `with_first_deadlines`."""
    return then.reset_index(drop=True).assign(
        anomaly_id=ids.array,
        discovered_on=found_on.to_numpy("datetime64[s]"),
        found_by=by,
        hindsight_rule=again["rule"].array,
        hindsight_days=again["allowed_days"].fillna(np.inf).array,
        hindsight_mpa=again["held_mpa"].array,
    )
