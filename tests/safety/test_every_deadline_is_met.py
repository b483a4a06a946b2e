"""On seeded fleets, every defect with a deadline is met by an action on time, or is named in a finding."""

import datetime
import re

import numpy as np
import pytest

from tests.safety.exports import HORIZON_YEARS, RULE_SETS, Line, crack, dent, loss, run

AS_OF = datetime.date(2024, 9, 1)
LENGTH_M = 1200
LIMITS = {
    "free": (),
    "budget": ("budget",),
    "blackouts-and-commitments": ("blackouts", "commitments"),
    "all": ("budget", "crews", "blackouts", "commitments"),
}
TOLD_BY = {
    "budget": "budget_short",
    "crews": "crews_short",
    "blackouts": "blackout_broken",
    "commitments": "commitment_too_late",
}
# These name a defect for its condition, whatever the plan does about it, and so excuse no missed deadline.
OF_CONDITION = ("near_failure", "pressure_restriction", "depth_beyond_model", "length_assumed")


def random_rows(random):
    """Defects of every kind, some alone, some sharing a dig and some touching."""
    rows = []
    for site_m in random.uniform(5, LENGTH_M - 30, 16):
        clock = f"{random.integers(1, 13):02}:00"
        for at_m in (site_m + random.choice([0.05, 0.5, 8.0], random.integers(1, 4)).cumsum()).round(3):
            kinds = [
                loss(at_m, random.integers(25, 76), random.choice([30, 200, 800]), clock=clock),
                dent(at_m, random.choice([None, 1.0, 2.5, 4.0, 7.0]), clock=clock),
                crack(at_m, random.choice([None, 15, 35, 55]), random.choice([30, 150]), clock=clock),
            ]
            rows.append(kinds[random.choice(3, p=[0.4, 0.35, 0.25])])
    return rows


def random_line(random, rule_set, zone):
    settings = {
        "zone": zone,
        "response.rule_set": rule_set,
        "response.location_class": random.integers(1, 5),
        "growth.rate": f"{random.choice([0.05, 0.2, 0.4])} mm/yr",
        "segmentation.length": "300 m",
        "targets.safety_class": str(random.choice(["none", "low", "high"])),
        # New pipe is sometimes cheap enough to stand in for digs.
        "costs.replacement": random.choice([20_000, 150_000]),
        "costs.replacement_per_m": random.choice([200, 2_500]),
    }
    surveyed = AS_OF - datetime.timedelta(int(random.integers(0, 400)))
    return Line(random_rows(random), settings, length_m=LENGTH_M, surveyed=surveyed)


def random_plan(random, lines, limits):
    years = AS_OF.year + np.arange(4)
    repairs = [
        {"line": line_id, "action": "repair", "start": f"{at_m - 1:.2f} m", "end": f"{at_m + 1:.2f} m", "year": year}
        for line_id, line in lines.items()
        for at_m, year in zip(random.choice([cells["at_m"] for cells in line.rows], 2), years[[1, 3]], strict=True)
    ]
    settings = {
        "budget": {"budget": 100_000},
        "crews": {"digs_per_year": 2},
        "blackouts": {"blackouts": [{"zone": "Z0", "years": list(years[:2])}, {"zone": "Z1", "years": [years[1]]}]},
        "commitments": {"committed": repairs},
    }
    return {"gap_pct": 10} | {key: value for name in limits for key, value in settings[name].items()}


def random_fleet(folder, seed, limits):
    random = np.random.default_rng(seed)
    rule_sets = np.roll(RULE_SETS, -seed)[:2].tolist()
    lines = {name: random_line(random, name, f"Z{number}") for number, name in enumerate(rule_sets)}
    return run(folder, lines, random_plan(random, lines, limits), AS_OF)


def unmet(ran):
    """An overdue defect is on time in the first year. One that is due after the horizon needs no action yet."""
    findings = ran.tables["findings"]
    told = " ".join(findings.loc[(findings["severity"] != "info") & ~findings["check"].isin(OF_CONDITION), "message"])
    return [
        defect.anomaly_id
        for defect in ran.tables["verdicts"].itertuples()
        if defect.due_date.year < AS_OF.year + HORIZON_YEARS
        and not (ran.actions_for(defect)["year"] <= max(defect.due_date.year, AS_OF.year)).any()
        and not re.search(rf"{re.escape(defect.anomaly_id)}(?![\w-])", told)
    ]


@pytest.mark.parametrize(
    ("seed", "case"),
    [pytest.param(seed, case, marks=[pytest.mark.slow] * (seed < len(LIMITS) - 1)) for seed, case in enumerate(LIMITS)],
)
def test_every_deadline_is_met_or_named(tmp_path, seed, case):
    ran = random_fleet(tmp_path, seed, LIMITS[case])
    verdicts, checks = ran.tables["verdicts"], set(ran.tables["findings"]["check"])
    assert set(verdicts["kind"]) == {"metal_loss", "dent", "crack"}
    assert len({due.year for due in verdicts["due_date"]}) > 1
    assert unmet(ran) == []
    # The limits did bind, and the plan says that it broke them.
    assert {TOLD_BY[name] for name in LIMITS[case]} <= checks
