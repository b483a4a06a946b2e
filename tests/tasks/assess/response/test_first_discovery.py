"""A deadline runs from the first survey that met the rule, whatever happens afterwards but a repair or a dig."""

import datetime
import random

import pytest

from tests.safety.exports import crack, dent, depth_at_ratio_pct, loss, mid_joint, row

AT_M = 402


def pits(survey):
    """Harmless, and a little deeper each time."""
    return [loss(18 + 24 * number, 20 + survey) for number in range(8)]


def due_dates(tables):
    verdicts = tables["verdicts"]
    return dict(zip(verdicts["distance_m"].round(1), verdicts["due_date"].dt.strftime("%F"), strict=True))


def chain(depth_pct, count):
    return [loss(AT_M + 0.12 * number, depth_pct, 100) for number in range(count)]


def digs(*rows):
    header = "date,distance_m,end_m,repair_type,field_depth_pct,result\n"
    return {"files": {"digs.csv": header + "\n".join(rows)}, "growth__digs": "digs.csv"}


def test_every_kind_keeps_its_first_deadline(judged):
    rows = [loss(210, 55, 400), dent(234, 7), crack(258, None), row("Wrinkle", 282, comment="gouged"), *chain(58, 6)]
    tables = judged([*pits(0), *rows], [*pits(1), *rows, chain(58, 7)[-1], dent(330, 7)], length_m=480)
    in_a_year = dict.fromkeys([210, 234, *(round(each["at_m"], 1) for each in chain(58, 7))], "2024-01-01")
    assert due_dates(tables) == in_a_year | {258: "2023-06-30", 282: "2023-06-30", 330: "2024-12-31"}
    verdicts = tables["verdicts"].set_index("distance_m")
    assert verdicts.drop(330)["discovered_on"].eq("2023-01-01").all()
    assert verdicts.drop(330)["restricted_pressure_mpa"].le(5.6 + 1e-9).all()
    assert verdicts["rule"][210] == "ERF of 1 or more, found by the survey of 2023-01-01"
    assert "deadline_stands" in set(tables["findings"]["check"])


LONG = depth_at_ratio_pct(1.3, 800)
ORDERS = {
    "sized as harmless": ([[dent(AT_M, None)], [dent(AT_M, 1)]], {}, None),
    "sized as harmful": ([[dent(AT_M, None)], [dent(AT_M, 7)], [dent(AT_M, 7)]], {}, "2023-01-01"),
    "a crack sized as harmless": ([[crack(AT_M, None)], [crack(AT_M, 10, 10)]], {}, None),
    "a crack that was deep": ([[crack(AT_M, 55, 10)], [crack(AT_M, 48, 10)]], {}, "2023-01-01"),
    "a gouge no longer named": ([[dent(AT_M, 1, comment="gouged")], [dent(AT_M, 1)]], {}, "2024-01-01"),
    "loss in a carried dent is news": (
        [([dent(AT_M, 1)], {"tool": "caliper"}), [loss(AT_M + 0.02, 15)]],
        {},
        "2024-12-31",
    ),
    "and then it is not": (
        [([dent(AT_M, 1)], {"tool": "caliper"}), [loss(AT_M + 0.02, 15)], [loss(AT_M + 0.02, 15)]],
        {},
        "2024-01-01",
    ),
    "missed once": ([[dent(AT_M, 7)], [dent(100, 1)], [dent(AT_M, 7), dent(100, 1)]], {}, "2023-01-01"),
    "a tool that hardly sees it": (
        [([loss(AT_M, 70, 100, width_mm=8)], {"tool": "cmfl"}), [loss(AT_M, 30, 100, width_mm=8)]],
        {},
        "2023-01-01",
    ),
    "a tool that does": (
        [([loss(AT_M, 70, 100, width_mm=8)], {"tool": "cmfl"}), ([loss(AT_M, 30, 100, width_mm=8)], {"tool": "ut"})],
        {},
        None,
    ),
    "split in two": (
        [[loss(AT_M, LONG, 800)], [loss(AT_M, LONG, 400), loss(AT_M + 0.41, LONG - 1, 390)]],
        {},
        "2024-01-01",
    ),
    **{
        f"{field_pct} % in the ditch after 74 %, {rule_set}": (
            [[loss(AT_M, 74, 10)], [loss(AT_M, later_pct, 10)]],
            digs(f"2023-01-22,{AT_M},,recoat,{field_pct},") | {"response__rule_set": rule_set},
            due,
        )
        for rule_set, field_pct, later_pct, due in (
            ("us-liquid-hca", 74, 75, "2023-01-01"),
            ("us-liquid-hca", 71, 68, "2023-01-01"),
            ("us-liquid-hca", 55, 56, "2023-06-30"),
            ("default", 76, 75, "2023-01-01"),
            ("default", 40, 75, "2024-01-01"),
        )
    },
    "deeper in the ditch": (
        [[loss(AT_M, 25, 800)], [loss(AT_M, LONG, 800)]],
        digs(f"2023-03-01,{AT_M},,,{LONG},"),
        "2024-02-29",
    ),
    "deeper in the ditch, since": (
        [[], ([loss(AT_M, 25, 800)], {"date": datetime.date(2023, 10, 1)})],
        digs(f"2023-12-01,{AT_M},,,{LONG},"),
        "2024-11-30",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", ORDERS)
def test_orders_of_events(judged, name):
    surveys, settings, expected = ORDERS[name]
    surveys = [each if isinstance(each, tuple) else (each, {}) for each in surveys]
    surveys = [(pits(n) * (keys.get("tool") != "caliper") + rows, keys) for n, (rows, keys) in enumerate(surveys)]
    assert due_dates(judged(*surveys, length_m=480, **settings)).get(AT_M) == expected


@pytest.mark.slow
def test_a_flaw_that_sizes_a_crack_keeps_its_deadline(judged):
    surveys = [[*pits(survey), crack(AT_M, None)] for survey in range(2)]
    (name,) = judged(*surveys, length_m=480)["verdicts"]["anomaly_id"]
    for depth_pct, expected in ((60, {AT_M: "2023-06-30"}), (5, {})):
        flaws = f"distance_m,depth_pct,length_mm,measured_on,replaces\n{AT_M},{depth_pct},10,2024-01-01,{name}\n"
        tables = judged(*surveys, length_m=480, files={"flaws.csv": flaws}, fracture__flaws="flaws.csv")
        assert due_dates(tables) == expected


@pytest.mark.slow
def test_a_repair_that_was_due_does_not_lapse_in_silence(judged):
    first, later = [*pits(0), dent(AT_M, 7), crack(426, 60)], [*pits(1), dent(100, 1), crack(330, 5, 10)]
    for settings, count in (({}, "A rule sent 2"), (digs("2023-06-01,401,403,cut_out,,"), "A rule sent 1")):
        findings = judged(first, later, length_m=480, **settings)["findings"]
        assert findings.query("check == 'condition_vanished'")["message"].str[:13].tolist() == [count]


def liquid_days(kind, size, tolerance_pct):
    """195.452(h)(4) for a short pit, a bottom dent or a tough short crack. An unassessed row is gouged, or is not."""
    if kind == "loss":
        return 0 if size + tolerance_pct > 80 else 180 if size > 50 else None
    return {"dent": 180 if size > 6 else None, "crack": 0 if size > 50 else 180, "other": 180 if size else None}[kind]


SIZES = {"loss": (30, 45, 49, 55, 68, 73), "dent": (3, 5.5, 7), "crack": (20, 45, 55), "other": (0, 1)}


def as_row(kind, at_m, size):
    if kind == "other":
        return row("Wrinkle", at_m, comment="gouged" if size else None, length_mm=50, width_mm=50)
    return dent(at_m, size) if kind == "dent" else {"loss": loss, "crack": crack}[kind](at_m, size, 10)


def expected_due(kind, readings, dig):
    """By going through the readings one by one: each is (surveyed, discovered, size, tolerance)."""
    what, dug_on = dig
    if what == "sleeve" or (what in ("cut_out", "nothing") and dug_on >= readings[-1][0]):
        return None
    *_, last, last_tolerance = readings[-1]
    now, dates = liquid_days(kind, last, last_tolerance), []
    for place, (surveyed, discovered, size, tolerance) in enumerate(readings):
        if what and surveyed <= dug_on and place < len(readings) - 1:
            continue  # cut out, not found, or measured as shallow
        most = {"loss": last + last_tolerance, "crack": last + last_tolerance, "dent": last + 1, "other": 1}[kind]
        again = liquid_days(kind, min(size, most), min(tolerance, last_tolerance) if size > most else tolerance)
        then, borne_out = liquid_days(kind, size, tolerance), [days for days in (now, again) if days is not None]
        if then is not None and borne_out:
            dates.append(discovered + datetime.timedelta(max(then, min(borne_out))))
    return f"{min(dates)}" if dates else None


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_random_histories(judged, seed):
    """Sizes wander, tolerances change, a blind run intervenes, reports come late, and surveys come in any order."""
    rng = random.Random(seed)
    days = sorted(rng.sample([datetime.date(year, 3, 1) for year in range(2016, 2024)], 4))
    found = [day + datetime.timedelta(rng.choice((0, 0, 90, 300, 700))) for day in days]
    as_of, tolerances = max(found), [rng.choice((5, 10, 15)) for _ in days]
    surveys = [
        ([], {"date": day, "discovered": discovered, "depth_tolerance": f"{tolerance} %"})
        for day, discovered, tolerance in zip(days, found, tolerances, strict=True)
    ]
    expected, dug = {}, []
    for number in range(60):
        kind, at_m, readings = rng.choice(["loss", *SIZES]), mid_joint(number), []
        for place in range(rng.choice((0, 0, 1, 2)), len(days)):
            if place == len(days) - 1 or rng.random() < 0.85:
                surveys[place][0].append(as_row(kind, at_m, size := rng.choice(SIZES[kind])))
                readings.append((days[place], found[place], size, tolerances[place]))
        what = rng.choice([None] * 4 + ["sleeve", "cut_out", "nothing", "shallow" if kind == "loss" else None])
        dug_on = rng.choice([day for day, *_ in readings]) + datetime.timedelta(30)
        if what and dug_on <= as_of and (what != "shallow" or dug_on < days[-1]):
            stretch = f"{at_m - 1},{at_m + 1},{what},,"
            dug.append(
                f"{dug_on},{ {'nothing': f'{at_m},,,,nothing found', 'shallow': f'{at_m},,,25,'}.get(what, stretch) }"
            )
        else:
            what = None
        expected[at_m] = expected_due(kind, readings, (what, dug_on))
    surveys.append(([], {"date": days[1] + datetime.timedelta(100), "tool": "crack" if seed % 2 else "caliper"}))
    rng.shuffle(surveys)
    settings = {"response__rule_set": "us-liquid-hca", "fracture__charpy_j": 200, "growth__rate": "0.0001 mm/yr"}
    settings |= {"assessment__depth_limit_pct": 100}
    tables = judged(*surveys, length_m=1440, as_of=as_of, **settings, **digs(*dug))
    assert due_dates(tables) == {at_m: due for at_m, due in expected.items() if due}
