"""Each clause of docs/methods/rules.md on each side of its threshold, from the export to the verdict.

Burst pressures are those of an independent modified B31G. The tool's tolerance is 10 % of wall, and 15 mm.
"""

import math
from functools import cache

import pandas as pd
import pytest

from tests.safety.exports import DIAMETER_MM, crack, dent, depth_at_ratio_pct, loss, mid_joint, row

LONG_MM, HALF_ROUND_MM = 800, math.pi * DIAMETER_MM / 2
TOP = {"clock": "12:00"}
ON_SEAM, OFF_SEAM, ON_WELD = {"seam": "06:00"}, {"seam": "09:00"}, {"comment": "on girth weld"}
YEAR = "the set's"  # one year in an HCA, and two outside


def weak(ratio, **cells):
    """With its tolerance, it bursts at that multiple of MAOP."""
    return loss(0, depth_at_ratio_pct(ratio, LONG_MM + 15) - 10, LONG_MM, **cells)


def paced(ratio):
    return pytest.approx((ratio - 1.1) / 0.029 * 365.25, abs=2)


# By clause: the class location, a row, and the days allowed. None: no dig.
GAS = {
    "d1-i": [(1, weak(1.09), 0), (1, weak(1.11), paced(1.11))],
    "d1-ii": [(1, dent(0, 1, comment="gouged", **TOP), 0), (1, dent(0, 1, comment="no gouge", **TOP), None)],
    "d1-iii": [(1, loss(0, 70.5, 10), 0), (1, loss(0, 69, 10), None)],
    "d1-v-A": [(1, crack(0, 51, 10), 0), (1, crack(0, 49, 10), None)],
    "d2-i": [(1, dent(0, 6.1, strain_pct=2, **TOP), YEAR), (1, dent(0, 6.0, **TOP), None)],
    "d2-ii": [
        *((1, dent(0, 2.1, **place), YEAR) for place in (ON_SEAM, ON_WELD, {"comment": "sur soudure longitudinale"})),
        *((1, dent(0, depth, **place), None) for depth, place in ((2.0, ON_SEAM), (2.0, ON_WELD), (2.1, OFF_SEAM))),
    ],
    "d2-iii": [(1, dent(0, 1, comment="mit Riss"), YEAR), (1, dent(0, 1, comment="ohne Riss"), None)],
    "d2-iv": [
        *[(1, weak(1.38), paced(1.38)), (1, weak(1.40), None), (2, weak(1.38), YEAR), (2, weak(1.40), None)],
        *[(3, weak(1.49), YEAR), (3, weak(1.51), None)],
    ],
    "d2-v": [
        (location_class, weak(ratio, **place), days)
        for place in (ON_WELD, {"comment": "at pipeline crossing"}, {"width_mm": HALF_ROUND_MM + 1})
        for location_class, ratio, days in ((1, 1.38, YEAR), (1, 1.40, None), (2, 1.49, YEAR), (2, 1.51, None))
    ]
    + [(2, weak(1.49, **place), None) for place in ({"width_mm": HALF_ROUND_MM - 1}, {"comment": "road crossing"})],
    "d3-i": [(1, dent(0, 6.1), YEAR), (1, dent(0, 6.0), None), (1, dent(0, 6.1, strain_pct=3), None)],
    "712-c8": [(1, dent(0, 10.1, strain_pct=3), YEAR), (1, dent(0, 10.0, strain_pct=3), None)],
    "strain": [(1, dent(0, 1, strain_pct=6.1), YEAR), (1, dent(0, 1, strain_pct=6.0), None)],
    "gouge": [(1, loss(0, 13, feature="Gouge"), YEAR), (1, loss(0, 12.5, feature="Gouge"), None)],
}
LIQUID = {
    "i-A": [(loss(0, 70.5, 10), 0), (loss(0, 69, 10), 180)],
    "i-B": [(weak(0.99), 0), (weak(1.01), 180)],
    "i-C": [(dent(0, 1, comment="con grieta", **TOP), 0), (dent(0, 1, comment="sin grietas", **TOP), None)],
    "i-D": [(dent(0, 6.1, **TOP), 0), (dent(0, 6.0, **TOP), 60)],
    "ii-A": [(dent(0, 3.1, **TOP), 60), (dent(0, 3.0, **TOP), 180)],
    "ii-B": [(dent(0, 1, comment="stress riser"), 60), (dent(0, 1), None)],
    "iii-A": [(dent(0, depth, **at), days) for at in (ON_SEAM, ON_WELD) for depth, days in ((2.1, 180), (2.0, None))],
    "iii-B": [(dent(0, 2.1, **TOP), 180), (dent(0, 2.0, **TOP), None)],
    "iii-C": [(dent(0, 6.1), 180), (dent(0, 6.0), None)],
    "iii-D": [(weak(0.99 / 0.72), 180), (weak(1.01 / 0.72), None)],
    "iii-E-F": [(loss(0, 50.5), 180), (loss(0, 50), None)],
    "iii-G": [(crack(0, 5, 10), 180), (loss(0, 15, comment="with cracking"), 180), (loss(0, 15), None)],
    "iii-H": [
        *[(loss(0, 12, **ON_SEAM), 180), (loss(0, 12, comment="EXT ML (ON SW)"), 180)],
        *[(loss(0, 12, **OFF_SEAM), None), (loss(0, 12, comment="near SW"), None)],
        *[(loss(0, 12, seam="07:00", width_mm=280), 180), (loss(0, 12, seam="07:00", width_mm=260), None)],
    ],
    "iii-I": [(loss(0, 13, feature="Riefe"), 180), (loss(0, 12.5, feature="Riefe"), None)],
    "in-a-dent": [
        (crack(0, 5, 10, feature="Crack in dent", **TOP), 0),
        (loss(0, 12, comment="near dent", **TOP), None),
    ],
}
# Below NPS 12 the limits of dents are lengths. On this 219 mm pipe, 0.25 in is 2.9 % and 0.50 in is 5.8 %.
SMALL = {
    "us-gas": [(dent(0, 5.9, strain_pct=2, **TOP), 730), (dent(0, 5.7, **TOP), None), (dent(0, 5.9), 730)],
    "us-liquid-hca": [(dent(0, 2.95, **TOP), 60), (dent(0, 2.85, **TOP), 180)],
}


def placed(rows):
    # A row's seam holds for its whole joint, so each has a joint to itself.
    return [cells | {"at_m": mid_joint(number)} for number, cells in enumerate(rows)]


def classed(classes):
    return [
        {"start_m": mid_joint(number) - 12, "end_m": mid_joint(number) + 12, "location_class": location_class}
        for number, location_class in enumerate(classes)
    ]


def days_allowed(tables):
    defects = tables["defects"].sort_values("distance_m")
    days = (defects["due_date"] - pd.Timestamp("2024-01-01")).dt.days
    assert ((days == 0) == (defects["response"] == "immediate")).all()
    return [day if needs_dig else None for day, needs_dig in zip(days, defects["needs_dig"], strict=True)]


@pytest.fixture(scope="module")
def days_by_clause(judged):
    @cache
    def run(rule_set):
        cases = [(clause, case) for clause, own in (GAS if "gas" in rule_set else LIQUID).items() for case in own]
        settings = {"response__rule_set": rule_set, "fracture__charpy_j": 100, "growth__rate": "0.0001 mm/yr"}
        settings |= {"sections": classed(case[0] for _, case in cases)} if "gas" in rule_set else {}
        found = days_allowed(judged(placed(case[-2] for _, case in cases), length_m=24 * len(cases), **settings))
        return pd.Series(found, [clause for clause, _ in cases], dtype=object)

    return run


@pytest.mark.parametrize("clause", GAS)
@pytest.mark.parametrize(("rule_set", "year"), [("us-gas-hca", 365), ("us-gas", 730)])
def test_gas(days_by_clause, rule_set, year, clause):
    assert days_by_clause(rule_set)[clause].tolist() == [year if days is YEAR else days for *_, days in GAS[clause]]


@pytest.mark.parametrize("clause", LIQUID)
def test_liquid(days_by_clause, clause):
    assert days_by_clause("us-liquid-hca")[clause].tolist() == [days for _, days in LIQUID[clause]]


@pytest.mark.parametrize("rule_set", SMALL)
def test_dents_in_small_pipe(judged, rule_set):
    rows, expected = zip(*SMALL[rule_set], strict=True)
    assert days_allowed(judged(placed(rows), diameter="219 mm", response__rule_set=rule_set)) == list(expected)


def test_cracks_and_selective_seam_corrosion_on_each_side_of_their_pressures(judged):
    """MAOP is set by section, just above and below each limit. The same flaw is entered as a crack and as corrosion."""
    settings = {"response__rule_set": "us-gas", "growth__rate": "0.0001 mm/yr", "fracture__length_sd": "0 mm"}
    flaw = {"length_mm": 60, "width_mm": 10, "comment": "on the seam"}
    found = judged(placed([crack(0, 15, **flaw), crack(0, 25, **flaw | {"length_mm": 75})]), **settings)["cracks"]
    as_crack, as_loss = found["failure_pressure_with_tolerance_mpa"][0], found["failure_pressure_mpa"][1]
    limits = [(1, 1.38, 730), (1, 1.40, None), (2, 1.49, 730), (2, 1.51, None), (1, 1.09, 0)]
    cases = [(crack(0, 15, **flaw), as_crack, *limit) for limit in [*limits, (1, 1.11, 730)]]
    cases += [(loss(0, 15, **flaw), as_loss, *limit) for limit in [*limits, (1, 1.24, 0), (1, 1.26, 730)]]
    cases += [
        (loss(0, 15, **flaw, pipe="HF ERW"), as_loss, 1, 1.24, 730),
        (loss(0, 15, **flaw, pipe="DSAW"), as_loss, 1, 1.24, None),
        (loss(0, 15, **flaw | {"width_mm": 40}), as_loss, 1, 1.24, None),
        (loss(0, 15, **flaw | {"width_mm": 40, "comment": "SSWC"}), as_loss, 1, 1.24, 0),
    ]
    sections = [
        section | {"maop_mpa": float(failure_mpa / ratio)}
        for section, (_, failure_mpa, _, ratio, _) in zip(classed(case[2] for case in cases), cases, strict=True)
    ]
    tables = judged(placed(case[0] for case in cases), sections=sections, **settings)
    assert days_allowed(tables) == [case[-1] for case in cases]


@pytest.mark.parametrize(
    ("rule_set", "settings", "charpy_j"),
    [
        ("default", {}, (17.6, 17.6)),
        ("us-gas", {}, (17.6, 5.4)),
        ("us-gas", {"fracture__charpy_j": 30}, (30, 5.4)),
        ("us-gas", {"fracture__weld_charpy_j": 12}, (17.6, 12)),
        ("us-gas", {"fracture__charpy_j": 4}, (4, 4)),
        ("us-gas", {"fracture__has_crack_incidents": True}, (6.8, 1.4)),
    ],
)
def test_undocumented_toughness_is_13_and_4_foot_pounds(judged, rule_set, settings, charpy_j):
    rows = placed([crack(0, 20, **OFF_SEAM), crack(0, 20, **ON_SEAM)])
    cracks = judged(rows, until="fracture", length_m=60, response__rule_set=rule_set, **settings)["cracks"]
    expected = [min(max(12 * math.sqrt(each) - 20, 0) * 2.5**0.25 + 20, 0.54 * each + 55) for each in charpy_j]
    assert cracks["toughness_mpa_sqrt_m"].tolist() == pytest.approx(expected)


def test_that_bound_changes_no_probability(judged):
    rows = placed([crack(0, 20, **ON_SEAM)])
    plain, ruled = (
        judged(rows, until="fracture", length_m=60, response__rule_set=name)["cracks"].iloc[0]
        for name in ("default", "us-gas")
    )
    assert ruled["failure_pressure_mpa"] < plain["failure_pressure_mpa"]
    assert ruled["pf_annual"] == plain["pf_annual"] > 0


@pytest.mark.slow
def test_a_guess_at_toughness_that_the_line_refutes_does_not_set_the_restriction(judged):
    def verdict(rule_set, **settings):
        rows = placed([crack(0, 35, 120, **ON_SEAM)])
        return judged(rows, length_m=60, response__rule_set=rule_set, **settings)["defects"].iloc[0]

    plain, ruled, held = verdict("default"), verdict("us-gas"), {"assessment__highest_pressure": "6.5 MPa"}
    assert ruled["failure_pressure_mpa"] < 1 < plain["failure_pressure_mpa"] < 6.5
    assert ruled["restricted_pressure_mpa"] == pytest.approx(plain["failure_pressure_mpa"] / 1.39)
    assert verdict("us-gas", **held)["restricted_pressure_mpa"] == pytest.approx(6.5 / 1.39)
    measured = verdict("us-gas", fracture__weld_charpy_j=10, **held)
    assert measured["restricted_pressure_mpa"] == pytest.approx(measured["failure_pressure_mpa"] / 1.39)


def test_a_crossing_is_a_section_or_a_row_of_the_export(judged):
    rows = [weak(1.38) | {"at_m": at_m} for at_m in (6, 30, 54, 78)]
    rows += [row("Foreign line crossing", 35.7), row("Foreign line crossing", 59.9)]
    settings = {"response__rule_set": "us-gas", "response__location_class": 1, "growth__rate": "0.0001 mm/yr"}
    tables = judged(rows, length_m=120, sections=[{"start_m": 5, "end_m": 7, "is_crossing": True}], **settings)
    assert days_allowed(tables) == [730, 730, paced(1.38), paced(1.38)]


def test_in_an_hca_what_grows_into_a_condition_before_the_next_survey_is_dug(judged):
    """At 1 % of wall a year. The next survey is due by the end of 2031."""
    at_limit = weak(1.5)["depth_pct"]
    rows = placed(loss(0, at_limit - short, LONG_MM) for short in (0.3, 4, 7.8, 8.2))
    rows.append(crack(mid_joint(4), 46, 10))
    rates = {"growth__rate": "0.1 mm/yr", "fracture__rate": "0.1 mm/yr", "fracture__charpy_j": 100}
    about = [pytest.approx(years * 365.25, abs=25) for years in (4, 7.8)]
    assert days_allowed(judged(rows, response__rule_set="us-gas-hca", **rates)) == [365, *about, None, about[0]]
    assert days_allowed(judged(rows, response__rule_set="us-gas", **rates)) == [None] * 5


def test_a_dent_takes_the_tolerance_of_the_loss_that_it_touches(judged):
    rows = [dent(6, 1), loss(6.02, 70, 10), dent(30, 1), loss(30.02, 69, 10)]
    assert judged(rows)["defects"].query("kind == 'dent'")["response"].tolist() == ["immediate", "scheduled"]


def test_users_rules_test_the_new_facts_and_unassessed_anomalies_are_rows(judged):
    def own(kind, days, **tests):
        return {"name": f"ours {days}", "kind": kind, "response": "scheduled", "within_days": days, **tests}

    rules = [
        own("other", 10, flags=["is_at_seam"]),
        own("metal_loss", 20, flags=["has_gouge"]),
        own("dent", 30, above={"dent_strain_pct": 4}),
        own("metal_loss", 40, below={"pressure_ratio_with_tolerance": 1.6}),
    ]
    rows = [row("Seam weld anomaly", 0), row("Wrinkle", 0, comment="at bend"), loss(0, 11, feature="Gouge")]
    tables = judged(placed([*rows, dent(0, 1, strain_pct=4.5), weak(1.59), weak(1.61)]), response__rules=rules)
    assert days_allowed(tables) == [10, None, 20, 30, 40, None]
    wrinkle = tables["defects"].set_index("description").loc["Wrinkle; at bend"]
    assert (wrinkle["kind"], wrinkle["rating"]) == ("other", "unassessed")
    assert "no model" in wrinkle["rule"]


def test_a_rule_for_risers_says_when_it_cannot_be_judged(judged):
    comments = ("pęknięcie", "not inspected for cracks", "smooth, no cracks")
    rows = [*(dent(0, 1, comment=text, **TOP) for text in comments), dent(0, 7, comment="cricca", **TOP)]
    tables = judged(placed([*rows, loss(0, 20, comment="cricca"), row("Wrinkle", 0, comment="cricca")]), length_m=180)
    defects = tables["defects"].sort_values("distance_m")
    assert defects["unjudged_rule"].notna().tolist() == [True, True, False, True, True, True]
    assert defects["rule"].str.startswith("cannot be judged").tolist() == [True, True, False, False, True, True]
    told = tables["findings"].query("check == 'rule_unjudged' and severity == 'warning'")["message"].tolist()
    assert (len(told), "cricca" in told[0]) == (3, True)


def test_a_rule_for_seams_says_when_it_cannot_be_judged(judged):
    for settings, count in (({}, 1), ({"pipe_type": "seamless"}, 0)):
        findings = judged([loss(6, 20)], length_m=60, response__rule_set="us-liquid-hca", **settings)["findings"]
        assert len(findings.query("check == 'seam_unknown' and severity == 'warning'")) == count


@pytest.mark.parametrize(
    "rule_set", ["us-gas", *(pytest.param(name, marks=pytest.mark.slow) for name in ("default", "us-liquid-hca"))]
)
def test_the_repair_depth_is_where_the_verdict_turns(judged, rule_set):
    """By brute force: singles and clusters, reported again a little shallower and a little deeper."""
    band = {"name": "band", "kind": "metal_loss", "response": "scheduled", "within_days": 9, "flags": ["has_gouge"]}
    band |= {"above": {"depth_pct": 5}, "below": {"depth_pct": 8}}
    settings = {"response__rule_set": rule_set, "response__rules": [band], "growth__rate": "0.0001 mm/yr"}
    rows = placed([*(loss(0, 20, length) for length in (20, 150, 900)), loss(0, 20, feature="Gouge")])
    rows += [loss(200 + 0.12 * number, 20, 100) for number in range(4)]
    turning = judged(rows, **settings)["anomalies"]["repair_depth_pct"]
    assert turning[3] == pytest.approx(5, abs=0.06)
    for change, is_dug in ((-0.1, False), (0.1, True)):
        again = [cells | {"depth_pct": depth + change} for cells, depth in zip(rows, turning, strict=True)]
        assert judged(again, **settings)["defects"]["needs_dig"].tolist() == [is_dug] * len(rows)
