"""A column that is not known, but says that a repair was not made or a decision not taken."""

import datetime
from types import SimpleNamespace

import pytest

from config.survey import Export
from data_contracts.notes import collected_notes
from tasks.assess.digs import read_results
from tasks.commands.read import preview
from tasks.run.decisions import read_decisions

TODAY = datetime.date(2025, 1, 1)
UNTIL = {"03/11/2025": "2025-11-03", "30/06/2027": "2027-06-30", "2026": "2026-12-31"}


def decisions_in(tmp_path, text):
    (tmp_path / "d.csv").write_text(text)
    register = SimpleNamespace(file=str(tmp_path / "d.csv"), sheet=None)
    fleet = SimpleNamespace(decisions=register, lines=[SimpleNamespace(id="L1")])
    return read_decisions(fleet, TODAY, None, SimpleNamespace(ditches=lambda line: {}, digs={})).by_line["L1"]


def digs_with(tmp_path, header, cells):
    rows = "".join(f"2024-03-15,{10 * at},85,sleeve,{cell}\n" for at, cell in enumerate(cells.split("|")))
    (tmp_path / "d.csv").write_text(f"date,distance_m,field_depth_pct,repair_type,{header}\n{rows}", encoding="utf-8")
    line = SimpleNamespace(id="L1", growth=SimpleNamespace(digs=str(tmp_path / "d.csv")))
    with collected_notes() as notes:
        digs = read_results(SimpleNamespace(subject=line, fleet_ids={"L1"}, as_of=TODAY, digs=None))
    assert digs["field_depth_pct"].tolist() == [85] * len(cells.split("|"))
    return "".join("RN"[each] for each in digs["repair_type"].isna()), [n for n in notes if n.severity == "warning"]


@pytest.mark.parametrize(
    ("header", "cells", "credited"),
    [
        ("Sleeve fitted", "N", "N"),
        ("Sleeve fitted (Y/N)", "N|N|N|N", "NNNN"),
        ("Sleeve fitted?", "Yes|Not yet|No - no permit", "RNN"),
        ("Carried out", "no", "N"),
        ("Uitgevoerd", "J|N", "RN"),
        ("zzz", "TRUE|FALSE|TBC", "RNR"),
        ("zzz", "1|0", "RN"),
        ("zzz", "x|", "RN"),
        ("% done", "100|0", "RN"),
        ("zzz", "OK|Not yet", "RN"),
        ("result", "fine|cancelled", "RN"),
        ("comment", "no cracks|not installed - no permit", "RN"),
        ("Postponed", "Y|N", "NR"),
        ("Sleeve installed on", "2024-03-20|", "RN"),
    ],
)
def test_a_repair_that_may_be_denied_earns_no_credit_and_its_depth_stands(tmp_path, header, cells, credited):
    found, (warning,) = digs_with(tmp_path, header, cells)
    assert (found, warning.text, warning.source_row) == (credited, header, credited.index("N") + 2)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Photos (ignored)", "Y|N"),
        ("Status [ignored]", "planned|open"),
        ("Photos", "Y|Y"),
        ("Cracks found", "N|Y"),
        ("Recoated", "N|Y"),
        ("Follow-up required", "N|Y"),
        ("Repair cost", "0|52000"),
        ("Delay", "0|0"),
        ("Crew", "N|A|B"),
        ("Repair notes", "No cracks found|No issues"),
        ("status,Photos", "done,Y|done,N"),
        ("Remarks", "No cracks|"),
    ],
)
def test_harmless_columns_change_nothing(tmp_path, header, cells):
    assert digs_with(tmp_path, header, cells) == ("R" * len(cells.split("|")), [])


def test_a_no_on_every_row_is_only_pointed_out(tmp_path):
    found, warnings = digs_with(tmp_path, "Landowner claim", "N|N|N")
    assert (found, len(warnings)) == ("RRR", 1)


@pytest.mark.parametrize(("header", "yes", "no"), [("Signed off", "Y", "N"), ("Stage", "Approved", "Proposed")])
def test_a_decision_that_may_be_denied_is_not_followed(tmp_path, header, yes, no):
    rows = [("accept", 1, yes), ("accept", 2, no), ("add", 3, no)]
    text = "".join(f"2024-03-15,{kind},L1/ml-{number},why,AB,{cell}\n" for kind, number, cell in rows)
    found = decisions_in(tmp_path, f"date,decision,anomaly_id,reason,approver,{header}\n{text}")
    assert [each.anomaly_id for each in found] == ["L1/ml-1", "L1/ml-3"]


@pytest.mark.parametrize(
    ("header", "cell", "is_repaired"),
    [("Stage", "Planned", False), ("Fitted", "N", False), ("Fitted", "Y", True), ("HCA", "N", True)],
)
def test_so_it_is_with_a_sleeve_in_an_export(tmp_path, header, cell, is_repaired):
    text = f"Distance [m],Event,Depth [%],Length [mm],{header}\n5,Sleeve,,2000,{cell}\n6,Corrosion,70,50,\n"
    (tmp_path / "e.csv").write_text(text)
    assert preview(Export(file=str(tmp_path / "e.csv"))).features["is_repaired"].iloc[1] == is_repaired


def test_one_until_date_shows_which_part_of_the_others_is_the_day(tmp_path):
    rows = "".join(f"2024-03-15,defer,L1/dig-{at},why,AB,{day}\n" for at, day in enumerate(UNTIL))
    found = decisions_in(tmp_path, f"date,decision,dig_id,reason,approver,until\n{rows}")
    assert [str(each.until) for each in found] == list(UNTIL.values())


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("comment", "temporary sleeve; removed 2025-11-10"),
        ("description", "taken off in May"),
        ("comment", "sleeve to be installed next spring"),
        ("Crew log", "Manschette wieder entfernt"),
        ("zzz", "Temporary"),
        ("Date removed", "2024-11-10"),
        ("Temporary?", "Y"),
    ],
)
def test_text_that_takes_a_repair_back_withholds_its_credit(tmp_path, header, cell):
    credited, warnings = digs_with(tmp_path, header, f"|{cell}")
    assert (credited, [each.source_row for each in warnings]) == ("RN", [3])


@pytest.mark.parametrize(
    ("header", "cell"),
    [("comment", "rimosso"), ("zzz", "gone since the flood"), ("comment", "temporary clamp removed and sleeve fitted")],
)
def test_prose_that_is_not_understood_is_quoted(tmp_path, header, cell):
    credited, (warning,) = digs_with(tmp_path, header, f"|{cell}")
    assert credited == "RR"
    assert cell in warning.message


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("comment", "ok|Type B sleeve installed; no cracks"),
        ("Contractor", "Acme Pipe Works|J. Roe"),
        ("Coating removed", "Y|Y"),
        ("Sleeve required", "Y|Y"),
        ("comment (ignored)", "removed|rimosso"),
    ],
)
def test_plain_remarks_and_names_pass(tmp_path, header, cells):
    assert digs_with(tmp_path, header, cells) == ("RR", [])


def test_a_later_row_that_takes_a_repair_back_is_quoted(tmp_path):
    rows = "2024-03-15,10,50,clamp,\n2024-09-15,10,55,,clamp removed"
    (tmp_path / "d.csv").write_text(f"date,distance_m,field_depth_pct,repair_type,comment\n{rows}")
    line = SimpleNamespace(id="L1", growth=SimpleNamespace(digs=str(tmp_path / "d.csv")))
    with collected_notes() as notes:
        read_results(SimpleNamespace(subject=line, fleet_ids={"L1"}, as_of=TODAY, digs=None))
    assert ["clamp removed" in each.message for each in notes] == [True]
