"""Each defect's verdict and deadline: by the rules, or by its own growth if that leaves less time."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.arrays import Floats, floats
from engine.response.rules import RESPONSES, Rule, judge, restricted_pressure

NO_RULE = "meets no repair condition: review at the next survey"
_HALF_LIFE_RULE = "half of its remaining life ends before the next survey"
_REPAIRED = "repaired: review at the next survey"
_UNJUDGED = "cannot be judged, as its words are not understood: have an engineer read them"
_DOUBTS = {
    "may_be_said_on_seam": ("is_at_seam",),
    "has_unread_words": ("has_stress_riser", "has_gouge", "has_crack"),
}
_MONITORED, _SCHEDULED, _IMMEDIATE = range(3)
_DAY = np.timedelta64(1, "D")


class Calendar(NamedTuple):
    """Days count from the latest survey."""

    surveyed: np.datetime64
    discovery_days: Mapping[int, int]  # by the day of each survey, the day that its conditions were discovered
    review_days: int
    days_to_next_survey: int  # at the latest
    years_to_origin: float  # from where remaining lives count
    days_per_year: float


class Growing(NamedTuple):
    """A rule that digs what would meet a repair condition before the next survey."""

    name: str
    years: Floats  # from each defect's measurement until it does
    least_days: int  # from discovery: it gets no less time than if it met the condition already


def judged(
    defects: pd.DataFrame,
    facts: Mapping[str, Floats],
    rules: Sequence[tuple[str, Rule]],
    calendar: Calendar,
    growing: Sequence[Growing] = (),
) -> pd.DataFrame:
    """The defects with their verdicts' columns, and `needs_dig`. Each rule comes with its name.

    They need `measured_on`, `is_repaired`, `remaining_life_years`, `maop_mpa`, `head_mpa` and `safe_pressure_mpa`, and
    ``facts`` needs `cluster_pressure_ratio`. Whatever is due on discovery is immediate, whichever rule says so.
    Deadlines run from the discovery of what was `measured_on`, or from that of the survey of `judged_on` if they have
    that column and it is later.
    """
    measured, judged_on = (
        (defects.get(name, defects["measured_on"]).to_numpy("datetime64[s]") - calendar.surveyed) / _DAY
        for name in ("measured_on", "judged_on")
    )
    discovered = np.maximum(measured, judged_on)
    for survey_day, day in calendar.discovery_days.items():
        discovered[((measured == survey_day) | (judged_on == survey_day)) & (discovered < day)] = day
    urgency, rule, allowed_days = judge([rule for _, rule in rules], facts, calendar.days_per_year)
    condition, days = rule.copy(), allowed_days + discovered

    life_years = floats(defects["remaining_life_years"]) + calendar.years_to_origin
    known = np.maximum(discovered, calendar.discovery_days[0])  # growth is foretold from all the surveys
    by_growth = [(np.floor(life_years * calendar.days_per_year / 2), known)]
    by_growth += [
        (measured + np.floor(each.years * calendar.days_per_year), known + each.least_days) for each in growing
    ]
    for index, (reached, earliest) in enumerate(by_growth, start=len(rules)):
        is_first = (reached < calendar.days_to_next_survey) & (np.maximum(reached, earliest) < days)
        rule[is_first], days[is_first], urgency[is_first] = index, np.maximum(reached, earliest)[is_first], _SCHEDULED

    names = [*(name for name, _ in rules), _HALF_LIFE_RULE, *(each.name for each in growing)]
    names = pd.array([*names, _UNJUDGED, _REPAIRED, NO_RULE], dtype="str")
    is_repaired = defects["is_repaired"].to_numpy(dtype=bool)
    needs_dig = np.isfinite(days) & ~is_repaired
    at_stake = _unjudged(facts, rules, np.where(is_repaired, 0, days - discovered), calendar.days_per_year)
    unjudged = np.full(len(days), -1)
    unjudged[list(at_stake)] = range(len(at_stake))
    rule[(unjudged >= 0) & ~needs_dig] = len(names) - 3
    urgency[days <= known] = _IMMEDIATE
    urgency[is_repaired], rule[is_repaired] = _MONITORED, len(names) - 2
    held_mpa, responses = _held_mpa(defects, facts), pd.array(RESPONSES, dtype="str")
    return defects.assign(
        response=responses.take(urgency),
        rule=names.take(rule),
        discovered_on=calendar.surveyed + np.where(needs_dig, discovered, np.nan).astype("timedelta64[D]"),
        due_date=calendar.surveyed + np.where(needs_dig, days, calendar.review_days).astype("timedelta64[D]"),
        restricted_pressure_mpa=np.where(urgency == _IMMEDIATE, held_mpa, np.nan),
        overdue_pressure_mpa=np.where(needs_dig, held_mpa, np.nan),
        needs_dig=needs_dig,
        unjudged_rule=pd.array(list(at_stake.values()), dtype="str").take(unjudged, allow_fill=True),
        latest_response=responses.take(np.where(needs_dig, urgency, -1), allow_fill=True),
        condition=names.take(condition),
        allowed_days=allowed_days,
    )


def conditions_met(
    defects: pd.DataFrame, facts: Mapping[str, Floats], rules: Sequence[tuple[str, Rule]], days_per_year: float
) -> pd.DataFrame:
    """For those defects that meet a rule: the strictest, its `allowed_days`, and the pressure that is then safe."""
    _, rule, days = judge([rule for _, rule in rules], facts, days_per_year)
    is_of_strength = [any("pressure" in name or "erf" in name for name in each.measures) for _, each in rules]
    met = {
        "rule": pd.array([*(name for name, _ in rules), NO_RULE], dtype="str").take(rule),
        "allowed_days": days,
        "held_mpa": _held_mpa(defects, facts),
        "is_of_strength": np.array([*is_of_strength, False])[rule],
    }
    return pd.DataFrame(met, defects.index)[rule >= 0]


def most_urgent(*verdicts: pd.DataFrame) -> pd.DataFrame:
    """Of the verdicts on each defect, the one that is due first."""
    by = ["needs_dig", "due_date", "overdue_pressure_mpa"]
    return pd.concat(verdicts).sort_values(by, ascending=[False, True, True]).drop_duplicates("anomaly_id")


def _unjudged(
    facts: Mapping[str, Floats], rules: Sequence[tuple[str, Rule]], days: Floats, days_per_year: float
) -> dict[int, str]:
    """By a defect's place, the rules that would allow fewer days if its words meant each harm that they may."""
    at_stake: dict[int, list[str]] = {}
    for doubt, harms in _DOUBTS.items():
        if len(places := np.flatnonzero(facts.get(doubt, ()))):
            at_worst = {name: values[places] for name, values in facts.items()}
            at_worst |= dict.fromkeys(harms, np.ones(len(places), dtype=bool))
            _, rule, least_days = judge([rule for _, rule in rules], at_worst, days_per_year)
            is_sooner = least_days < days[places]
            for place, index in zip(places[is_sooner].tolist(), rule[is_sooner].tolist(), strict=True):
                at_stake.setdefault(place, []).append(rules[index][0])
    return {place: "; or ".join(names) for place, names in at_stake.items()}


def _held_mpa(defects: pd.DataFrame, facts: Mapping[str, Floats]) -> Floats:
    maop_mpa, head_mpa, safe_mpa = (floats(defects[name]) for name in ("maop_mpa", "head_mpa", "safe_pressure_mpa"))
    ratio = facts.get("credible_pressure_ratio", facts["cluster_pressure_ratio"])
    return restricted_pressure(maop_mpa, ratio * maop_mpa, safe_mpa, head_mpa)
