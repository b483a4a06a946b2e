"""Columns and rows that are no part of the tally proper, but change what it says."""

import pytest

from config.errors import InputError
from config.survey import Export
from tasks.commands.read import preview


@pytest.fixture
def shown(tmp_path):
    def show(*lines):
        (tmp_path / "e.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
        return preview(Export(file=str(tmp_path / "e.csv")), 10.0, 600.0)

    return show


def warnings_of(found):
    return [each.check for each in found.findings if each.severity == "warning"]


def test_ticks_say_what_kind_a_row_is(shown):
    found = shown("Distance [m],Corrosion,Dent,Crack,Depth [%],Length [mm]", "1,X,,,30,40", "2,,X,,4,90", "3,,,X,25,60")
    assert found.features["kind"].tolist() == ["metal_loss", "dent", "crack"]
    assert "not used" not in found.account


@pytest.mark.parametrize(
    ("header", "yes", "no", "flag"),
    [
        ("Cracking", "Y", "N", "has_crack"),
        ("With metal loss?", "1", "0", "has_metal_loss"),
        ("On girth weld", "Yes", "No", "is_said_on_weld"),
        ("Interacts with", "Gouge", "", "has_gouge"),
    ],
)
def test_an_unknown_column_says_what_a_dent_holds_unless_it_is_ignored(shown, header, yes, no, flag):
    rows = (f"10,Dent,3,100,{yes}", f"20,Dent,3,100,{no}")
    for mark, expected in (("", [True, False]), (" (ignored)", [False, False])):
        features = shown(f"Distance [m],Feature,Depth [%],Length [mm],{header}{mark}", *rows).features
        assert features[flag].tolist() == expected
        assert features["joint_number"].isna().all()


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Threat", "External corrosion"),
        ("Nearest feature", "Dent"),
        ("Call in 2015", "Crack"),
        ("Datum", "Girth weld"),
        ("Response", "inspect for cracks"),
        ("zzz", "in"),
    ],
)
def test_what_adds_nothing_or_is_of_something_else_changes_nothing(shown, header, cell):
    found = shown(f"Distance [m],Feature,Depth [%],Length [mm],{header}", f"10,Corrosion,30,40,{cell}")
    assert (found.features["comment"].isna().all(), warnings_of(found)) == (True, [])


def test_a_heading_says_what_the_rows_under_it_are(shown):
    lines = ("Cracks", "Distance [m],Depth [%],Length [mm]", "1,30,40", "Dents", "2,4,90", "Anomalies", "3,25,60")
    assert shown(*lines).features["kind"].tolist() == ["crack", "dent", "metal_loss"]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (("Distance [m],Depth [%],Unit,Length [mm]", "10,30,%,40", "20,6,mm,40"), "gives other units"),
        (("Distance [m],Sign,Depth [%],Length [mm]", "10,>,80,40", "20,,30,40"), "lower bounds"),
        (("Km,m,Depth [%],Length [mm]", "1,250.5,20,40", "2,10.5,30,40"), "hold the rest"),
        (("Distance,Depth,Length", "m,%,mm", "10,20,40", "m,mm,in", "20,6,4"), "row 4: the units change"),
    ],
)
def test_units_that_differ_from_the_headers_are_refused(shown, lines, cause):
    with pytest.raises(InputError, match=cause):
        shown(*lines)


@pytest.mark.parametrize(
    ("rows", "check"),
    [
        (("10,Crack,20,40,", "20,,30,40,"), "inferred_column"),
        (("10,Corrosion,20,40,", "The wall is 6.4 mm from here,,,,", "20,Corrosion,30,40,"), "not_data"),
        (("10,Girth weld,,,crack indication", "20,Corrosion,30,40,"), "unassessed_anomaly"),
    ],
)
def test_what_may_be_lost_gets_a_warning(shown, rows, check):
    assert warnings_of(shown("Distance [m],Feature,Depth [%],Length [mm],Comment", *rows)) == [check]


def test_the_wall_in_per_cent_may_be_what_remains(shown):
    assert warnings_of(shown("Distance [m],Wall [%],Length [mm]", "10,20,40")) == ["inferred_column"]
    assert warnings_of(shown("Distance [m],% WT,Length [mm]", "10,20,40")) == []


def test_a_row_that_lacks_a_cell_is_pointed_out(shown):
    lines = ("Distance [m],Joint,Depth [%],Length [mm],Width [mm]", "10,1,20,40,30", "20,65,12,30", "30,3,20,40,30")
    assert warnings_of(shown(*lines)) == ["cut_off"]


def test_so_is_a_thick_wall_that_is_carried_on_with_no_weld_to_go_by(shown):
    lines = ("Distance [m],Depth [%],Length [mm],Wall [mm]", "10,20,40,15.9", "5000,60,400,")
    assert warnings_of(shown(*lines)) == ["register"]


def test_a_column_about_the_welds_themselves_changes_nothing(shown):
    found = shown(
        "Distance [m],Feature,Depth [%],Length [mm],Make",
        "0,Weld,,,seam welded",
        "5,Corrosion,30,40,seam welded",
        "12,Weld,,,spiral",
    )
    assert (found.features["comment"].isna().all(), warnings_of(found)) == (True, [])


def test_a_pit_in_a_dent_keeps_its_depth(shown):
    (pit,) = shown("Distance [m],Depth [%],Length [mm],In dent", "5,45,40,Y").features.itertuples()
    assert (pit.kind, pit.depth_pct, pit.has_dent) == ("metal_loss", 45, True)


def test_cracks_that_only_the_title_names_are_pointed_out(shown):
    found = shown("Crack detection survey of the north line", "Distance [m],Depth [%],Length [mm]", "5,35,40")
    assert warnings_of(found) == ["inferred_column"]


@pytest.mark.parametrize(
    ("lines", "check"),
    [
        (("Distance [m],Depth [mm],Length [mm]", "1,0.12,45", "2,0.25,45", "3,0.2,45"), "tiny_sizes"),
        (("Distance [m],Depth [%],Length [m]", "1,40,45", "200,40,120"), "length_mismatch"),
        (("Distance [m],Depth [%],Length [mm]", "1,70,0", "2,40,50"), "no_length"),
        (("Distance [m],Internal depth [%],External depth [%],Length [mm]", "1,40,45,45"), "depths_disagree"),
    ],
)
def test_sizes_that_cannot_be_what_they_seem_get_a_warning(shown, lines, check):
    assert warnings_of(shown(*lines)) == [check]
