"""The rules in force at each defect's place, applied to each kind of defect."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from config import rules as written
from config.line import DAYS_PER_YEAR, Line
from data_contracts.tables import growth
from engine.arrays import Bools, Floats, floats
from engine.corrosion.clusters import clusters_of
from engine.corrosion.metal_loss import MetalLoss
from engine.fracture.flaw import TOLERANCE_SDS
from engine.interaction.clusters import BOX_COLUMNS, find_clusters
from engine.matching.tracking import Role
from engine.response.deadlines import Growing, conditions_met, most_urgent
from engine.response.facts import Facts, crack_facts, dent_facts, metal_loss_facts, other_facts, pipe_facts
from engine.response.repair_depth import repair_depth_pct, years_to_repair_depth
from engine.response.rules import Rule
from engine.response.seams import is_selective
from engine.response.strength import CrackStrength, LossStrength, Strength
from tasks.assess.burst_basis import burst_basis
from tasks.assess.conditions import is_at_crossing, location_classes_at, pipe_types_at, rule_sets_at, with_conditions
from tasks.assess.crack_basis import (
    OWN_TOUGHNESS,
    assessed_for_rules,
    crack_defaults,
    with_crack_sizes,
    with_ruled_toughness,
)
from tasks.assess.defects import metal_loss_survey, with_verdicts
from tasks.assess.response.listing import with_each_tools_view
from tasks.assess.stage import Job, Tables
from tasks.assess.unreported import unreported_loss

_RISER_COLUMNS = [
    *("distance_m", "end_m", "clock_deg", "length_mm", "width_mm", "diameter_mm"),
    *("depth_pct", "depth_tolerance_pct", "has_gouge", "has_crack"),
]
_OF_EVERY_CRACK = {"has_crack": True, "pipe_type": None, "is_said_on_weld": False, "safe_pressure_mpa": np.nan}
_NO_GROWTH = {column.name: 0.0 for column in growth.ANOMALY_COLUMNS}  # an earlier reading is judged by its size alone


@dataclass(frozen=True)
class Judge:
    """Each method returns its rows with their verdicts."""

    job: Job[Line]
    tables: Tables

    @cached_property
    def _is_latest(self) -> pd.Series:
        dates = self.tables["features"]["survey_date"]
        return dates == dates.max()

    def rules(self, kind: str) -> list[tuple[str, Rule]]:
        """A packaged rule needs the flag of its set's name. What is said to lie in a dent meets a dent's rules too."""
        line = self.job.subject
        placed: list[tuple[written.Rule, list[str]]] = [
            *((rule, [str(name)]) for name in line.rule_sets for rule in written.rule_set(name).rules),
            *((rule, []) for rule in line.response.rules),
        ]
        own = [(rule, flags) for rule, flags in placed if rule.kind == kind]
        if kind in ("metal_loss", "crack"):
            own += [(rule, [*flags, "has_dent"]) for rule, flags in placed if rule.kind == "dent"]
        return [(rule.name, _as_rule(rule, flags)) for rule, flags in own]

    def anomalies(self) -> pd.DataFrame:
        """With `repair_depth_pct` too."""
        rows = self._placed(self.tables["anomalies"])
        strength = self._strength(rows, self.tables["clusters"])
        facts, rules = self._loss_facts(rows, strength), self.rules("metal_loss")
        growing = list(self._growing("metal_loss", rows, facts, strength))
        return with_verdicts(self.job, rows, facts, rules, growing).assign(
            repair_depth_pct=repair_depth_pct([rule for _, rule in rules], facts, strength)
        )

    def populations(self) -> pd.DataFrame:
        """With the `repair_depth_pct` of loss in the body of each one's stretch of pipe, as the last tool sizes it."""
        line, populations = self.job.subject, self.tables["populations"]
        rows, specification = unreported_loss(self.job, self.tables), metal_loss_survey(line).specification
        rows = rows.assign(
            location_class=location_classes_at(rows, line, "start_m"),
            depth_pct=0.0,
            depth_tolerance_pct=specification.depth_tolerance.percent_of(rows["wall_mm"]),
            length_sd_mm=specification.length_tolerance_mm / TOLERANCE_SDS,
        )
        facts = {**pipe_facts(rows), **rule_sets_at(rows, line, "start_m")}
        rules = [rule for _, rule in self.rules("metal_loss")]
        return populations.assign(repair_depth_pct=repair_depth_pct(rules, facts, LossStrength.of(self._loss(rows))))

    def dents(self, dents: pd.DataFrame) -> pd.DataFrame:
        dents = self._placed(dents)
        facts = dent_facts(dents, self._welds_m, self._risers())
        dents = dents.assign(rating=np.where(facts["has_stress_riser"], "unrated", "plain"))
        verdicts = self._judged("dent", dents, facts)
        if not (dents["depth_pct"] > 0).any():
            return verdicts
        as_loss = self._judged("metal_loss", *self._loss_in(dents))
        return most_urgent(verdicts, as_loss[as_loss["needs_dig"]])

    def cracks(self) -> pd.DataFrame:
        rows = self._placed(self.tables["cracks"].assign(**_OF_EVERY_CRACK))
        rows["judged_on"] = rows["judged_on"].mask(rows["anomaly_id"].str.contains("/flaw-"), rows["measured_on"])
        facts = {**crack_facts(rows, self._welds_m), **rule_sets_at(rows, self.job.subject)}
        growing = []
        if (is_sized := ~facts["is_unsized"]).any():
            strength = CrackStrength(rows[is_sized], self.job.subject.fracture.yield_plateau)
            of_sized = {name: values[is_sized] for name, values in facts.items()}
            for each in self._growing("crack", rows[is_sized], of_sized, strength):
                years = np.full(len(rows), np.inf)
                years[is_sized] = each.years
                growing.append(each._replace(years=years))
        return with_verdicts(self.job, rows, facts, self.rules("crack"), growing)

    def others(self, rows: pd.DataFrame) -> pd.DataFrame:
        rows = self._placed(rows)
        return self._judged("other", rows, other_facts(rows, self._welds_m))

    def conditions(self, readings: pd.DataFrame, day: pd.Timestamp) -> pd.DataFrame:
        """As `conditions_met`, of all that was known after an earlier survey, by today's rules and pressures."""
        readings = readings.assign(safe_pressure_mpa=np.nan)
        loss, dents, cracks, others = (
            readings[readings["role"] == role] for role in (Role.METAL_LOSS, Role.DENT, Role.CRACK, Role.UNASSESSED)
        )
        met = [self.loss_conditions(loss)]
        if len(dents):
            dents = self._placed(with_each_tools_view(dents, day, self.job, self.tables))
            risers = pd.concat([loss, cracks.assign(has_crack=True)])[_RISER_COLUMNS].astype(float)
            met.append(self._met("dent", dents, dent_facts(dents, self._welds_m, risers)))
            if (dents["depth_pct"] > 0).any():
                met.append(self._met("metal_loss", *self._loss_in(dents)))
        if len(cracks):
            cracks = self._assessed_cracks(cracks, loss.assign(**_NO_GROWTH))
            met.append(self._met("crack", cracks, crack_facts(cracks, self._welds_m)))
        if len(others):
            others = self._placed(others)
            met.append(self._met("other", others, other_facts(others, self._welds_m)))
        every = pd.concat(met).sort_values(["allowed_days", "held_mpa"], kind="stable")
        return every[~every.index.duplicated()]

    def loss_conditions(self, readings: pd.DataFrame, *, in_clusters: bool = True) -> pd.DataFrame:
        """The same for readings of metal loss."""
        loss = self._loss(self._placed(readings.assign(**_NO_GROWTH))).as_measured(np.zeros(len(readings)))
        rows = loss.rows.assign(**loss.pressures(), cluster_id=None, cluster_burst_mpa=np.nan)
        listed = None
        if in_clusters and (can_interact := rows["length_mm"].notna() & rows["end_m"].isna()).any():
            numbers, listed = find_clusters(rows.loc[can_interact, BOX_COLUMNS], self.job.subject.interaction.rule)
            rows, listed = rows.assign(cluster_id=numbers), listed.assign(cluster_id=listed.index.astype(float))
        strength = self._strength(rows, listed)
        ratio = strength.measures(floats(rows["depth_pct"]), ["cluster_pressure_ratio"])["cluster_pressure_ratio"]
        rows = rows.assign(cluster_burst_mpa=ratio * rows["maop_mpa"])
        return self._met("metal_loss", rows, self._loss_facts(rows, strength))

    def _assessed_cracks(self, readings: pd.DataFrame, loss: pd.DataFrame) -> pd.DataFrame:
        line, unsaid = self.job.subject, ("depth_mm", "depth_sd_mm", "ligament_mm", "rate_mm_per_year", *OWN_TOUGHNESS)
        rows = readings.assign(**dict.fromkeys(unsaid, np.nan), **_OF_EVERY_CRACK, residual_stress=None)
        rows = self._placed(with_crack_sizes(rows, line.fracture))
        sized = rows[rows["depth_mm"].notna() & rows["length_mm"].notna()]
        return pd.concat([assessed_for_rules(sized, loss, np.zeros(len(sized)), line), rows.drop(sized.index)])

    def _loss_in(self, dents: pd.DataFrame) -> tuple[pd.DataFrame, Facts]:
        """A dent cannot make metal loss milder. So loss on a dent's own row is judged as if in round pipe too."""
        rows = dents[dents["depth_pct"] > 0]
        loss = self._loss(rows)
        length_mm = np.where(loss["length_mm"] > 0, loss["length_mm"], loss.long_defect_mm())
        loss = loss.with_rows(rows.assign(assessed_length_mm=length_mm))
        rows = loss.rows.assign(**loss.pressures(), has_dent=False, cluster_burst_mpa=np.nan)
        return rows, self._loss_facts(rows, self._strength(rows, None))

    def _met(self, kind: str, rows: pd.DataFrame, facts: Facts) -> pd.DataFrame:
        return conditions_met(rows, {**facts, **rule_sets_at(rows, self.job.subject)}, self.rules(kind), DAYS_PER_YEAR)

    @cached_property
    def _welds_m(self) -> Floats:
        return self._places_m(self.tables["features"]["kind"] == "girth_weld")

    @cached_property
    def _crossings_m(self) -> Floats:
        return self._places_m(floats(self.tables["features"]["is_at_crossing"]) == 1)

    def _places_m(self, is_wanted: pd.Series | Bools) -> Floats:
        return floats(self.tables["features"]["distance_m"][self._is_latest & is_wanted])

    def _placed(self, rows: pd.DataFrame) -> pd.DataFrame:
        rows, line = with_conditions(rows, self.job, self.tables), self.job.subject
        return rows.assign(
            pipe_type=pipe_types_at(rows, line),
            location_class=location_classes_at(rows, line),
            is_at_crossing=is_at_crossing(rows, line, self._crossings_m),
            # What is carried has the deadlines of the earlier surveys too, which are judged in their turn.
            judged_on=pd.Timestamp(line.surveys[-1].date) if line.surveys else rows["measured_on"],
        )

    def _judged(self, kind: str, rows: pd.DataFrame, facts: Facts) -> pd.DataFrame:
        return with_verdicts(self.job, rows, {**facts, **rule_sets_at(rows, self.job.subject)}, self.rules(kind))

    def _loss(self, rows: pd.DataFrame) -> MetalLoss:
        return MetalLoss(burst_basis(self.job), rows, self.job.subject.assessment.burst_method)

    def _strength(self, rows: pd.DataFrame, listed: pd.DataFrame | None) -> LossStrength:
        line, loss = self.job.subject, self._loss(rows.assign(cautious_depth_pct=rows["depth_pct"]))
        by_area = line.assessment.cluster_method == "effective_area"
        strength = LossStrength.of(loss, None if listed is None else clusters_of(loss, listed, by_area=by_area))
        if not is_selective(rows).any():
            return strength
        as_cracks = with_ruled_toughness(rows.assign(is_at_weld=True, **dict.fromkeys(OWN_TOUGHNESS, np.nan)), line)
        return strength.with_seams(as_cracks, crack_defaults(line), line.fracture.yield_plateau)

    def _loss_facts(self, rows: pd.DataFrame, strength: LossStrength) -> Facts:
        wanted = {measure for _, rule in self.rules("metal_loss") for measure in rule.measures}
        return {**metal_loss_facts(rows, self._welds_m, strength, wanted), **rule_sets_at(rows, self.job.subject)}

    def _risers(self) -> pd.DataFrame:
        """The latest survey's own rows, for those that have no size, and all that is assessed or carried."""
        features = self.tables["features"]
        listed = features.loc[self._is_latest & features["kind"].isin(("metal_loss", "manufacturing", "crack"))]
        parts = [listed.fillna({"diameter_mm": self.job.subject.diameter_mm}), self.tables["anomalies"]]
        if "cracks" in self.tables:
            parts.append(self.tables["cracks"].assign(has_crack=True))
        return pd.concat([part[_RISER_COLUMNS].astype(float) for part in parts], ignore_index=True)

    def _growing(self, kind: str, rows: pd.DataFrame, facts: Facts, strength: Strength) -> Iterator[Growing]:
        pct_per_year = 100 * floats(rows["rate_mm_per_year"]) / floats(rows["wall_mm"])
        for name in self.job.subject.rule_sets:
            preset = written.rule_set(name)
            if preset.growth:
                fixed = [_as_rule(r, [name]) for r in preset.rules if r.kind == kind and not r.ratio_lost_per_year]
                years = years_to_repair_depth(fixed, facts, strength, pct_per_year)
                yield Growing(preset.growth.name, years, preset.growth.least_days)


def _as_rule(rule: written.Rule, flags: list[str]) -> Rule:
    return Rule(**rule.model_dump(exclude={"name", "kind", "flags"}), flags=(*rule.flags, *flags))
