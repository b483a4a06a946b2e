"""Headers that say more than a column's name, and columns that a default would silently replace."""

import pytest

from config.errors import InputError
from data_contracts.declaration import Table
from data_contracts.input_table import read_table
from data_contracts.notes import collected_notes
from data_contracts.tables.ageing import BREAKS, PRESSURE_HISTORY
from data_contracts.tables.growth import DIGS
from tasks.calc.cases import calculate
from tasks.calc.registry import calc_model

LIVES, SERIES, BURST, REPLACEMENT = (
    Table(name, "a case", calc_model(name).inputs) for name in ("weibull", "rainflow", "burst", "replacement")
)
COSTS = "shape,scale_years,failure_cost,planned_cost"


@pytest.fixture
def read(tmp_path):
    def run(table, text):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        with collected_notes() as notes:
            values = read_table(str(tmp_path / "t.csv"), table).values
        return values, notes

    return run


def warnings(notes):
    return " ".join(each.message for each in notes if each.severity == "warning")


@pytest.mark.parametrize(
    ("table", "text", "expected"),
    [
        (LIVES, "Pipe ID,Age (years),Still in service?\nP0,12,No", {"life": 12, "failed": 1}),
        (LIVES, "Pipe age at removal (years),Has it failed?\n12,no", {"life": 12, "failed": 0}),
        (LIVES, "Tag,Leeftijd (years)\nA,12", {"life": 12}),
        (LIVES, "Time to first leak (yr),Leaked?\n12,N", {"life": 12, "failed": 0}),
        (LIVES, "Years to failure,Outcome\n12,Failed", {"life": 12}),
        (LIVES, 'Age,Qty\n12,"1,450"', {"count": 1450}),
        (SERIES, "Station outlet pressure [kPa]\n5", {"value": 5}),
        (BREAKS, "Main ID,Date of break\nA,2020-01-01", {"segment": "A"}),
        (DIGS, "Station (ft),End station (m)\n12+50,23+900", {"distance_m": pytest.approx(381), "end_m": 23900}),
        (LIVES, "Operating time (h)\n12", {"life": 12}),
        (LIVES, "life;Zustand;Stück\n12;in Betrieb;14", {"failed": 0, "count": 14}),
        (SERIES, "Timestamp,Discharge pressure (barg),Flow (m3/h)\n2025-03-01,50,7", {"value": 50}),
        (PRESSURE_HISTORY, "Reading time,PT-101 (bar)\n2025-03-01,50", {"pressure": 50}),
        (BREAKS, "Segment name,Break date\nWest,2020-01-01", {"segment": "West"}),
        (BURST, "OD (in),WT (mm),Depth,Length (in)\n16,10,45%,4", {"depth_mm": 4.5}),
        (REPLACEMENT, f"{COSTS},Interest rate (%)\n3,60,5,1,4", {"discount_rate": 0.04}),
        (REPLACEMENT, "shape,Fitted scale (years),failure_cost,planned_cost\n3,60,5,1", {"scale_years": 60}),
        (DIGS, "distance_m,Repair,Work order status\n1,Clock Spring,Closed", {"repair_type": "wrap", "status": "done"}),
        (DIGS, "distance_m,Repair,Job status\n1,Manschette,Awaiting permit\n2,,Closed", {"status": "planned"}),
    ],
)
def test_ordinary_wordings_are_read_and_the_choice_is_said(read, table, text, expected):
    values, notes = read(table, text)
    assert values.iloc[0][list(expected)].to_dict() == expected
    said = " ".join(each.message for each in notes if each.check == "column_read_as")
    assert all(f" {name}" in said for name in expected if name != "repair_type")


@pytest.mark.parametrize(
    ("table", "text", "cause"),
    [
        (SERIES, "Suction pressure (bar),Discharge pressure (bar)\n5,50", "could each be 'value'"),
        (SERIES, "PT-101 (bar),PT-102 (bar)\n5,50", "could each be 'value'"),
        (SERIES, "Test pressure (bar)\n5", "no column 'value'"),
        (LIVES, "Remaining life (years)\n5", "no column 'life'"),
        (LIVES, "Time since inspection (years)\n5", "no column 'life'"),
        (BURST, "diameter_mm,Remaining wall (mm),depth_mm\n600,5,2", "no column 'wall_mm'"),
        (BURST, "diameter_mm,Breedte (mm),depth_mm\n600,5,2", "no column 'wall_mm'"),
        (BURST, "Inside diameter (mm),wall_mm\n600,5", "no column 'diameter_mm'"),
        (DIGS, "Station (m),repair_type\n12+50,sleeve", "not a number"),
        (DIGS, "distance_m,repair_type\n1,temporary clamp", "not known"),
        (DIGS, "distance_m,repair_type\n1,concrete sleeve", "not known"),
    ],
)
def test_another_quantity_or_one_of_two_is_never_taken(read, table, text, cause):
    with pytest.raises(InputError, match=cause):
        read(table, text)


@pytest.mark.parametrize("header", ["Pipe length (m)", "Joint length (m)", "effective_length_mm"])
def test_another_length_is_not_the_defects(read, header):
    assert read(BURST, f"diameter_mm,wall_mm,{header}\n600,9,12")[0]["length_mm"].isna().all()


def test_a_choice_that_rests_on_unknown_words_is_a_warning(read):
    assert "'Discharge pressure (bar)' was taken" in warnings(read(SERIES, "Discharge pressure (bar)\n5")[1])


@pytest.mark.parametrize(
    ("header", "cell"), [("Rente", "0.04"), ("Rente (%)", "4"), ("Rente", "4%"), ("Bank rate", "4")]
)
def test_numbers_that_a_default_may_have_replaced_are_a_warning(read, header, cell):
    assert "discount_rate was taken as 0" in warnings(read(REPLACEMENT, f"{COSTS},{header}\n3,60,5,1,{cell}")[1])


@pytest.mark.parametrize(("header", "cell"), [("Main", "17"), ("Length (m)", "0.5"), ("shape_se", "0.3")])
def test_other_numbers_are_only_named(read, header, cell):
    assert not warnings(read(REPLACEMENT, f"{COSTS},{header}\n3,60,5,1,{cell}")[1])


def test_readings_marked_bad_make_no_cycles(tmp_path):
    (tmp_path / "t.csv").write_text("Pressure (bar),Quality\n50,Good\n60,Good\n0,Bad\n50,Good\n60,Good")
    with collected_notes() as notes:
        assert set(calculate("rainflow", str(tmp_path / "t.csv"))["range"]) == {10}
    assert "marks as bad were left out: 1" in warnings(notes)
