"""What a listing's values show, whatever its words."""

import pytest


def checks(shown):
    return [line for line in shown.account.splitlines() if line.startswith(("warning", "error"))]


def welds(shown):
    return shown.features.query("kind == 'girth_weld'")


def test_welds_are_derived_at_both_ends_of_each_listed_joint(read):
    shown = read("""
        Joint,Joint length [m],Distance to US weld [m],Distance [m],Depth [%],Length [mm],Wall [mm]
        14,12,1,101,20,30,7.1
        14,12,5,105,20,30,7.1
        15,11,2,114,20,30,9.5
        19,12.2,3,163,20,30,7.1
    """)
    assert welds(shown)["distance_m"].tolist() == [100, 112, 123, 160, 172.2]
    assert welds(shown)["wall_mm"].tolist() == [7.1, 9.5, 9.5, 7.1, 7.1]
    assert shown.features["source_row"].is_unique
    assert shown.is_complete
    assert not checks(shown)


def test_an_end_that_repeats_the_length_makes_no_zone(read):
    shown = read("Start distance [m],End distance [m],Depth [%],Length [mm]\n15,15.1,50,100\n15.12,15.22,50,")
    assert shown.features["end_m"].isna().all()
    assert shown.features["length_mm"].tolist() == pytest.approx([100, 100])
    assert "read as single anomalies" in shown.account


@pytest.mark.parametrize("rows", ["0,250,50,\n250,500,30,", "0,2,50,40\n10,12,30,60", "0,1,9,\n1,2,9,\n2,3,9,"])
def test_zones_are_long_or_longer_than_their_defect_or_abut(read, rows):
    shown = read(f"From [m],To [m],Depth [%],Length [mm]\n{rows}")
    assert shown.features["end_m"].notna().all()
    assert "read as zones" in shown.account


def defects(shown):
    return shown.features.query("kind == 'metal_loss'")


def test_rows_named_for_their_pipe_start_joints(read):
    shown = read("""
        Item;Joint;Joint length, m;From weld, m;Odometer, m;Description;Depth, %;Length, mm;Wall, mm
        1;10;11.92;;0;spiral pipe section;;;9.5
        2;20;3.05;;11.92;induction bend;;;9.5
        3;20;;1.5;13.42;branch piece;;300;9.5
        4;30;12.1;;14.97;xyzzy;;;9.5
        5;30;;4.2;19.17;metal loss;28;60;9.5
        6;40;12;;27.07;seamless pipe;;;9.5
    """)
    assert welds(shown)["distance_m"].tolist() == [0, 11.92, 14.97, 27.07]
    assert shown.features["landmark"].dropna().tolist() == ["tee"]
    assert not checks(shown)


def test_fittings_far_apart_start_no_joints(read):
    rows = "10,5,Valve,\n90,905,Tee,\n95,960,Corrosion,20\n170,1800,Valve,"
    assert welds(read(f"Joint,Distance [m],Feature,Depth [%]\n{rows}")).empty


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Weld [m]", (112, 112, 123.7)),
        ("Weld position [m]", (0.8, 3.35, 1.2)),
        ("Distance to weld [m]", (10.9, 8.35, 10.8)),
    ],
)
def test_an_offset_is_known_by_its_values(read, header, cells):
    rows = zip((20, 20, 30), (11.7, 11.7, 12), (112.8, 115.35, 124.9), cells, strict=True)
    text = "".join(f"{joint},{length},{place},{cell},20,40\n" for joint, length, place, cell in rows)
    shown = read(f"Joint,Joint length [m],Log distance [m],{header},Depth [%],Length [mm]\n{text}")
    assert defects(shown)["weld_offset_m"].tolist() == pytest.approx([0.8, 3.35, 1.2])
    assert welds(shown)["distance_m"].tolist() == pytest.approx([112, 123.7, 135.7])


def test_a_valves_wall_stays_with_the_valve(read):
    rows = "0,Girth weld,6.4,\n5,Valve,25,\n12,Girth weld,,\n15,Corrosion,,50\n24,Girth weld,,"
    assert read(f"Distance (m),Feature,WT (mm),Depth (%)\n{rows}").features["wall_mm"].tolist() == [6.4, 25, *[6.4] * 3]


def test_clocks_that_never_pass_59_are_hours_and_minutes(read):
    text = "Distance (m),Depth (%),O'clock\n1,20,3.30\n2,20,11.15\n3,20,0.45\n4,20,{}"
    assert read(text.format("10.10")).features["clock_deg"].tolist() == [105, 337.5, 22.5, 305]
    assert read(text.format("10.75")).features["clock_deg"].tolist() == [99, 334.5, 13.5, 322.5]


def test_sizes_in_one_cell_follow_the_order_of_their_header(read):
    row = read("Distance (m),Depth (%),Size WxL [mm],Longitude (W)\n1,20,30 × 45,95.4").features.iloc[0]
    assert row[["length_mm", "width_mm", "longitude_deg"]].tolist() == [45, 30, -95.4]


def test_lengths_that_no_tool_resolves_are_doubted(read):
    assert "under 3 mm" in checks(read("Distance (m),Depth (%),Length (mm)\n1,20,0.3\n2,20,0.045"))[0]


def test_a_header_stacked_in_three_rows(read):
    shown = read("""
        Upstream,Relative,Absolute,Comment,Peak,Length,Width
        Girth Weld,Distance,Distance,,Depth,,
        ,(metres),(metres),,(%wt),(mm),(mm)
        10,12,1000,,,,
        ,3.25,1003.25,EXT ML,23%,45,30
        20,12.1,1012.1,,,,
        30,12.2,1024.3,,,,
    """)
    assert welds(shown)["joint_number"].tolist() == ["10", "20", "30"]
    assert defects(shown)[["depth_pct", "length_mm", "width_mm"]].to_numpy().tolist() == [[23, 45, 30]]


def test_the_wall_of_a_short_joint_that_is_a_valve_is_not_passed_on(read):
    rows = "0,Weld,7.1,\n12,Weld,28,\n12.6,Valve,,\n13.2,Weld,,\n18,Corrosion,,40"
    assert defects(read(f"Distance (m),Event,Wall (mm),Depth (%)\n{rows}"))["wall_mm"].tolist() == [7.1]


def test_distances_within_joints_are_added_to_their_welds(read):
    shown = read("Weld No,Weld odometer (m),Distance (m),Depth (%)\n10,500,2.5,20\n10,500,7,30\n20,512,1,40")
    assert defects(shown)["distance_m"].tolist() == [502.5, 507, 513]


def test_a_ditto_repeats_the_event_above(read):
    shown = read("Distance (m);Feature;Depth (%);Longitude (O)\n1;Crack;20;43\n2;ditto;36;43")
    assert shown.features[["kind", "longitude_deg"]].to_numpy().tolist() == [["crack", -43]] * 2


def test_one_long_row_is_an_anomaly(read):
    assert read("From [m],To [m],Depth [%]\n100,104.5,35").features["length_mm"].tolist() == [4500]


@pytest.mark.parametrize(
    ("header", "extents"), [("End (m)", (12.3, 24, 25.5, 37, 13.05)), ("Length (m)", (12.3, 11.7, 1.5, 11.5, 0.05))]
)
def test_rows_that_lie_back_to_back_are_joints(read, header, extents):
    rows = ("ERW pipe,0,{},", "Seamless pipe,12.3,{},", "Field bend,24,{},", "ERW pipe,25.5,{},", "Corrosion,13,{},30")
    body = "\n".join(rows).format(*extents)
    shown = read(f"Component,Start (m),{header},Depth (%)\n{body}", wall_mm=7)
    assert welds(shown)["distance_m"].tolist() == [0, 12.3, 24, 25.5]


def test_rows_of_pipe_that_show_no_joints_are_pointed_out(read):
    shown = read("Component,Distance (m),Depth (%)\nERW pipe,0,\nCorrosion,13,30\nSeamless pipe,900,", wall_mm=7)
    assert welds(shown).empty
    assert "gives no girth welds" in shown.account


def test_a_counter_of_two_rows_does_not_hide_what_a_title_says(read):
    shown = read("Dents\nItem,Distance (m),Depth (%)\n1,87,2.3\n2,122,1.5", wall_mm=7)
    assert shown.features["kind"].tolist() == ["dent", "dent"]


def test_a_chainage_headed_km_plus_m_and_sizes_headed_l_x_b(read):
    shown = read("Progresiva inicial (km+m);Depth (%);L x B (mm)\n23+409,800;44;132 x 15", wall_mm=7)
    assert shown.features[["distance_m", "length_mm", "width_mm"]].iloc[0].tolist() == [23409.8, 132, 15]
