"""One reader for users' tables: synonyms, units, flags, and columns that are not used."""

import pandas as pd
import pytest
from scipy import stats

import linelife
from config.errors import InputError
from data_contracts.declaration import Table
from data_contracts.input_table import read_table
from data_contracts.notes import collected_notes
from data_contracts.series import in_time_order
from data_contracts.tables.ageing import BREAKS
from data_contracts.tables.growth import DIGS
from tasks.calc.cases import calculate
from tasks.calc.registry import calc_model


def by_scipy(failures, survivors):
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData(failures, right=survivors), floc=0)
    return pytest.approx([shape, scale], rel=1e-3)


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return str(tmp_path / "t.csv")

    return save


@pytest.mark.parametrize(
    "text",
    [
        "OD [in],Wall thickness (in),Depth [mil],Length [cm],SMYS [ksi]\n24,0.5,100,5,52",
        "diameter_in,wall_in,depth_mm,length_m,smys_psi\n24,0.5,2.54,0.05,52000",
        "Durchmesser;Wanddicke;Tiefe;Länge;Streckgrenze\nmm;mm;mm;mm;MPa\n609,6;12,7;2,54;50;358,53",
        "diameter,wall,depth,length,smys\n24 in,12.7 mm,0.1 in,50 mm,52 ksi",
    ],
)
def test_synonyms_and_units(saved, text):
    values = read_table(saved(text), Table("burst", "a case", calc_model("burst").inputs)).values.iloc[0]
    sizes = values[["diameter_mm", "wall_mm", "depth_mm", "length_mm", "smys_mpa"]].tolist()
    assert sizes == pytest.approx([609.6, 12.7, 2.54, 50, 358.53], rel=1e-4)


def test_a_converted_column_is_printed_as_it_was_written(saved):
    rows = calculate("burst", saved("diameter_mm,wall_in,depth_mm,length_mm,smys_mpa\n610,0.5,3,50,359"))
    assert rows["wall_in"].tolist() == ["0.5"]


def test_digs_as_people_head_them(saved):
    text = "Pipeline,Date,Chainage (km),Depth (%),ILI depth (%),Progress\nL2,2024-03-15,1.5,85,60,Planned"
    with collected_notes() as notes:
        dig = read_table(saved(text), DIGS).values.iloc[0]
    assert dig[["line_id", "distance_m", "field_depth_pct", "status"]].tolist() == ["L2", 1500, 85, "planned"]
    assert "'ILI depth (%)'" in next(each.message for each in notes if each.check == "unused_column")


@pytest.mark.parametrize(
    ("header", "failed", "survived"),
    [
        ("failed", "Yes", "no"),
        ("event", "1", "0"),
        ("censored", "0", "1"),
        ("Suspended?", "N", "Y"),
        ("censored", "failed", "censored"),
        ("State", "F", "S"),
        ("failed", "T", "F"),
        ("falla", "S", "N"),
        ("ausgefallen", "J", "N"),
        ("xyz", "Failed", "In service"),
    ],
)
def test_survivors_however_they_are_marked(saved, header, failed, survived):
    rows = [f"{life},{failed}" for life in (23.2, 42.2, 28.8)] + [f"45,{survived}"] * 3
    found = calculate("weibull", saved("\n".join([f"life,{header}", *rows])))
    assert found[["shape", "scale"]].iloc[0].tolist() == by_scipy([23.2, 42.2, 28.8], [45] * 3)


@pytest.mark.parametrize(
    ("model", "text", "cause"),
    [
        ("weibull", "life,failed\n12,1\n19,1\n40,", "failed is empty"),
        ("weibull", "life,status\n12,1\n19,1\n40,0", "'status' may"),
        ("weibull", "life,flag\n12,1\n19,1\n40,0", "'flag' may tell failures"),
        ("weibull", "life,n\n12,1\n19,1\n40,30", "'n' may say how many"),
        ("weibull", "life [h],entry [years]\n12,1\n19,1", "Use one unit"),
        ("pit-growth", "depth_mm,age_years,count\n1,5,3\n2,9,1", "'count' may"),
        ("rainflow", "tag,pressure\nA,1\nB,9", "'tag' may mix"),
        ("replacement", "shape,scale,location,failure_cost,planned_cost\n3,50,10,9,1", "'location' may shift"),
    ],
)
def test_what_would_change_the_answer_is_refused(saved, model, text, cause):
    with pytest.raises(InputError, match=cause):
        calculate(model, saved(text))


def test_counts_and_ties(saved):
    counted = calculate("weibull", saved("life,failed,Qty\n12,1,1\n19,1,2\n27,1,1\n34,1,3\n40,0,500")).iloc[0]
    assert (counted["scale"], counted["lives"]) == (pytest.approx(351.7, abs=0.05), 507)
    tied = saved("life,failed,count\n10,1,3\n30,0,3")
    assert calculate("weibull", tied)[["shape", "scale"]].iloc[0].tolist() == by_scipy([10] * 3, [30] * 3)
    assert calculate("weibull", tied, method="median-ranks")["status"][0] == "declined"


def test_groups_that_differ_in_case_are_pointed_out(saved):
    with collected_notes() as notes:
        calculate("weibull", saved("group,life\nvalves,23\nValves,42\nvalves,28"))
    assert [each.check for each in notes] == ["similar_names"]


def test_a_fitted_law_feeds_the_replacement_model(saved):
    law = calculate("weibull", saved("life\n23\n42\n28\n36")).assign(failure_cost=900, planned_cost=100)
    by_hand = law[["shape", "scale", "failure_cost", "planned_cost"]].rename(columns={"scale": "scale_years"})
    ages = [
        calculate("replacement", saved(each.to_csv(index=False)))["optimal_age_years"].iloc[0]
        for each in (law, by_hand)
    ]
    assert ages[0] == ages[1] > 0


def test_a_history_is_sorted_and_its_cycles_feed_the_fatigue_model(saved):
    text = "Timestamp,Pressure [bar]\n2024-01-01,10\n2024-01-03,10\n2024-01-02,60\n2024-01-02 12:00,"
    cycles = calculate("rainflow", saved(text))
    assert cycles[["pressure_range_mpa", "cycles_per_year"]].iloc[0].tolist() == pytest.approx([5, 365.25 / 2])
    damage = calculate("fatigue", saved(cycles.assign(diameter_mm=600, wall_mm=10).to_csv(index=False)))
    assert damage["stress_range_mpa"].tolist() == pytest.approx([150])


@pytest.mark.parametrize("lag_minutes", [0, 7])
def test_two_steady_gauges_make_no_cycles(lag_minutes):
    hours = pd.date_range("2024-01-01", periods=30, freq="h").to_series()
    time = pd.concat([hours, hours + pd.Timedelta(minutes=lag_minutes)], ignore_index=True)
    with pytest.raises(InputError, match="mix gauges"):
        in_time_order(time, pd.Series([60.0] * 30 + [20.0] * 30), pd.DataFrame({"where": ["a"] * 30 + ["b"] * 30}))


def test_a_profile_is_as_strong_from_few_points_as_from_many(saved):
    fine = " ".join(f"{50 * at}:{7 * (1 - abs(at - 6) / 6):.6f}" for at in range(13))
    rows = "".join(f"610,10,414,{profile}\n" for profile in ("0:0 300:7 600:0", fine))
    found = calculate("burst", saved(f"diameter_mm,wall_mm,smys_mpa,profile\n{rows}"), method="effective_area")
    assert found["burst_mpa"].tolist() == pytest.approx([8.90, 8.90], abs=0.005)


def test_allowable_pressure_never_exceeds_burst_pressure(saved):
    rows = "".join(f"610,10,{depth / 10},20,517,low,0\n" for depth in range(70, 101))
    text = f"diameter_mm,wall_mm,depth_mm,length_mm,smts_mpa,safety_class,depth_sd_mm\n{rows}"
    found = calculate("burst", saved(text), method="dnv")
    assert (found["allowable_pressure_mpa"] <= 0.9 * found["burst_mpa"] + 1e-9).all()


def test_day_and_time_may_have_a_column_each(saved):
    text = "Date,Time,Pressure\n2024-01-02,06:00,1\n2024-01-01,18:00,6\n2024-01-02,18:00,6\n2024-01-01,06:00,1"
    assert calculate("rainflow", saved(text))["count"].tolist() == [1.5]


def test_stages_of_work_that_are_only_partly_known_are_refused(saved):
    text = "date,distance_m,repair_type,WO stage\n2024-03-15,1,sleeve,Awaiting permit\n2024-03-16,2,sleeve,Closed"
    with pytest.raises(InputError, match="'WO stage' may say which rows count"):
        read_table(saved(text), DIGS)


@pytest.mark.parametrize(
    ("text", "effect"),
    [
        ("life,failed,Population\n12,1,1\n19,1,2\n40,0,80", "how many"),
        ("life,failed,aantal\n12,1,4\n19,1,7\n30,1,12\n40,0,380", "how many"),
        ("life,Fate\n12,leak\n19,removed\n40,active", "tell failures"),
        ("life,toestand\n12,kapot\n19,kapot\n40,heel\n40,heel", "tell failures"),
        ("life,Failure date\n12,2010-01-01\n19,2012-01-01\n40,", "tell failures"),
        ("life,failures,survivors\n12,1,0\n19,1,3\n30,0,50", "how many"),
        ("life,mark\n12,\n19,\n40,x", "tell failures"),
        ("life,failed,Review\n12,1,fine\n19,1,withdrawn\n40,0,fine", "which rows count"),
    ],
)
def test_values_show_what_would_change_the_answer_unless_the_user_says_otherwise(saved, text, effect):
    with pytest.raises(InputError, match=rf"{effect}.*\(ignored\)"):
        calculate("weibull", saved(text))
    with collected_notes() as notes:
        found = calculate("weibull", saved(text.replace("\n", " (ignored)\n", 1)))
    assert found["lives"][0] == text.count("\n")
    assert "unused_column" not in [each.check for each in notes]


@pytest.mark.parametrize(
    "cells",
    [
        "1 2 3 4",
        "4711 13 950 2208",
        "1987 1990 1990 2004",
        "100 150 600 100",
        "10 25 18 400",
        "yes no no yes",
        "a b a b",
    ],
)
def test_labels_and_sizes_are_no_counts(saved, cells):
    lives = zip(("12,1", "19,1", "30,1", "40,0"), cells.split(), strict=True)
    with collected_notes() as notes:
        found = calculate("weibull", saved("\n".join(["life,failed,other", *map(",".join, lives)])))
    assert (found["lives"][0], [each.severity for each in notes]) == (4, ["info"])


def test_labels_that_could_be_counts_get_a_warning(saved):
    with collected_notes() as notes:
        calculate("weibull", saved("life,failed,lot\n12,1,1\n19,1,2\n40,0,1"))
    assert [(each.severity, each.text) for each in notes] == [("warning", "lot")]


def test_a_count_of_breaks_is_refused_but_not_one_of_customers(saved):
    rows = "\nM1,2020-01-05,1\nM2,2020-02-05,3"
    for header in ("No. of breaks", "Break count", "Qty"):
        with pytest.raises(InputError, match="a row of its own"):
            read_table(saved(f"segment,date,{header}{rows}"), BREAKS)
    for header in ("Number of customers", "Break no"):
        assert len(read_table(saved(f"segment,date,{header}{rows}"), BREAKS).values) == 2


def test_a_total_is_left_out_and_named_but_a_group_of_that_name_is_kept(saved):
    with collected_notes() as notes:
        assert calculate("weibull", saved("group,life\na,12\na,19\na,40\nTotal,71"))["lives"].tolist() == [3]
    assert [(each.check, each.source_row) for each in notes] == [("not_data", 5)]
    assert calculate("weibull", saved("group,life\nTotal,12\nTotal,19\nTotal,40"))["lives"].tolist() == [3]


def test_a_header_may_be_mostly_years(saved):
    assert calculate("weibull", saved("life,2020,2021\n12,0.5,0.5\n19,0.5,0.5\n40,0.5,0.5"))["lives"][0] == 3


def test_an_input_in_a_frames_index_is_used():
    lives = pd.DataFrame({"life": [23.2, 42.2, 28.8, 45, 45], "failed": [1, 1, 1, 0, 0]}).set_index("failed")
    assert linelife.calc("weibull", lives)[["shape", "scale"]].iloc[0].tolist() == by_scipy(
        [23.2, 42.2, 28.8], [45] * 2
    )
    history = pd.DataFrame({"pressure_mpa": [1, 1, 6]}, pd.to_datetime(["2024-01-01", "2024-01-03", "2024-01-02"]))
    assert linelife.calc("rainflow", history)["cycles_per_year"].tolist() == pytest.approx([365.25 / 2])


def test_a_column_of_the_fleets_ids_is_the_line_under_any_header(saved):
    text = "date,distance_m,repair_type,Crew,Route\n2024-03-15,1,sleeve,L9,L1\n2024-03-15,2,sleeve,L8,L2"
    assert read_table(saved(text), DIGS, line_ids={"L1"}).values["line_id"].tolist() == ["L1", "L2"]


def test_a_column_of_breaks_that_is_mostly_one_gets_a_warning(saved):
    with collected_notes() as notes:
        read_table(saved("segment,date,aantal\nM1,2020-01-05,1\nM2,2020-02-05,1\nM3,2020-02-05,4"), BREAKS)
    assert [(each.severity, each.text) for each in notes] == [("warning", "aantal")]
