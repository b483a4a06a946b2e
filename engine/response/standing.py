"""Conditions that stand from an earlier survey or a dig. Finding a defect again does not restart its deadline."""

import numpy as np
import pandas as pd

from engine.arrays import Bools, floats
from engine.fieldwork.decisions import DEEPER_DENT_PCT

# What the rules take at its worst while it is unknown.
_LEARNT_LATER = ("depth_pct", "length_mm", "width_mm", "clock_deg", "dent_depth_pct", "dent_strain_pct", "pipe_type")


def with_hindsight(readings: pd.DataFrame, later: pd.DataFrame, is_comparable: Bools) -> pd.DataFrame:
    """Earlier readings, each beside the latest of the same defect, as they look now.

    Steel does not grow back, so a defect was no deeper than a comparable tool's later reading plus its tolerance.
    """
    rows = readings.assign(**{name: readings[name].fillna(later[name]) for name in _LEARNT_LATER})
    tolerance_pct = floats(later["depth_tolerance_pct"])
    most_pct = np.where(is_comparable, floats(later["depth_pct"]) + np.nan_to_num(tolerance_pct), np.nan)
    most_dent_pct = np.where(is_comparable, floats(later["dent_depth_pct"]) + DEEPER_DENT_PCT, np.nan)
    is_too_deep = rows["depth_pct"] > most_pct
    return rows.assign(
        depth_pct=rows["depth_pct"].mask(is_too_deep, most_pct),
        depth_tolerance_pct=rows["depth_tolerance_pct"].mask(
            is_too_deep, np.fmin(rows["depth_tolerance_pct"], tolerance_pct)
        ),
        dent_depth_pct=rows["dent_depth_pct"].mask(rows["dent_depth_pct"] > most_dent_pct, most_dent_pct),
    )


def with_first_deadlines(verdicts: pd.DataFrame, found: pd.DataFrame, known_on: pd.Timestamp) -> pd.DataFrame:
    """Verdicts of `judged`, each due by the first deadline that still stands. ``known_on`` is the latest discovery.

    ``found`` has a row for each time that a defect met a rule: `anomaly_id`, `discovered_on`, the survey or dig
    that it was `found_by`, that `rule` and its `allowed_days`, and the `hindsight_rule`, `hindsight_days` and
    `hindsight_mpa` of the same reading with hindsight.
    A condition stands if hindsight or the latest reading bears it out, and gets no less time than they would give.
    """
    place = pd.Index(verdicts["anomaly_id"]).get_indexer(found["anomaly_id"])
    found, place = found[place >= 0], place[place >= 0]
    if found.empty:
        return verdicts
    now = verdicts[["allowed_days", "condition", "is_repaired"]].iloc[place].set_axis(found.index)
    is_by_latest = now["allowed_days"] <= found["hindsight_days"]
    borne_out_days = np.minimum(now["allowed_days"], found["hindsight_days"])
    found = found.assign(
        place=place,
        rule=found["rule"].where(
            found["allowed_days"] >= borne_out_days, now["condition"].where(is_by_latest, found["hindsight_rule"])
        ),
        allowed_days=np.maximum(found["allowed_days"], borne_out_days),
    )
    found = found[np.isfinite(found["allowed_days"]) & ~now["is_repaired"]]
    found = found.assign(
        due_date=found["discovered_on"] + floats(found["allowed_days"]).astype("timedelta64[D]"),
        held_mpa=found.groupby("place")["hindsight_mpa"].transform("min"),
    )
    first = found.sort_values(["due_date", "discovered_on"], kind="stable").drop_duplicates("place")
    first = first.set_axis(verdicts.index[first["place"]])
    now = verdicts.loc[first.index]
    is_sooner = ~now["needs_dig"] | (first["due_date"] < now["due_date"])
    first, now = first[is_sooner], now[is_sooner]

    is_immediate = (first["due_date"] <= known_on) | (first["allowed_days"] == 0)
    has_worsened = (now["response"] == "immediate") & (now["rule"] != first["rule"])
    held_mpa = np.fmin(first["held_mpa"], now["overdue_pressure_mpa"])
    # The latest reading may meet no rule, so the reason must say which one did.
    overdue = (" and overdue since " + first["due_date"].dt.strftime("%Y-%m-%d").astype("str")).where(
        first["due_date"] < known_on, ""
    )
    rule = first["rule"].mask(has_worsened, now["rule"] + "; before that, " + first["rule"])
    changes = {
        "needs_dig": True,
        "response": np.where(is_immediate, "immediate", now["response"].where(now["needs_dig"], "scheduled")),
        "rule": rule + ", found by " + first["found_by"] + overdue,
        "discovered_on": first["discovered_on"],
        "due_date": first["due_date"],
        "restricted_pressure_mpa": held_mpa.where(is_immediate),
        "overdue_pressure_mpa": held_mpa,
    }
    changed = {name: verdicts[name].copy() for name in changes}
    for name, values in changes.items():
        changed[name].loc[first.index] = values
    return verdicts.assign(**changed)
