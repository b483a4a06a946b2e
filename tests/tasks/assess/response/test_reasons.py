"""A dig has a reason that an engineer would accept, and a doubt names the rule that it bears on."""

import datetime

import pandas as pd
import pyarrow as pa
import pytest

from data_contracts.exports.defect_words import said_of
from tasks.run.overdue import with_overdue, with_overdue_sites
from tests.safety.exports import dent, loss, mid_joint


def placed(*rows):
    return [row | {"at_m": mid_joint(number)} for number, row in enumerate(rows)]


@pytest.mark.parametrize(
    ("comment", "relation"),
    [
        ("на продольном сварном шве", "on"),
        ("на кольцевом сварном шве", None),
        ("EXT ML ON LS", "on"),
        ("на сварном шве", "unclear"),
        ("sur la soudure", "unclear"),
        ("selective corrosion of the weld", "selective"),
        ("near the weld", None),
        ("not on a weld", None),
        ("on the girth weld", None),
    ],
)
def test_words_for_welds(comment, relation):
    assert said_of("Corrosion", comment).seam_relation == relation


def test_words_that_may_name_the_seam_are_not_a_no(judged):
    rows = placed(
        loss(0, 22, comment="on the weld"),
        loss(0, 22, comment="na szwie"),
        loss(0, 22, comment="on the weld", clock="03:00", seam="09:00"),
        loss(0, 22, comment="on the weld", pipe="seamless"),
        loss(0, 22),
    )
    tables = judged(rows, length_m=120, response__rule_set="us-liquid-hca")
    defects = tables["defects"].sort_values("distance_m")
    assert defects["unjudged_rule"].str.contains("seam", na=False).tolist() == [True, True, False, False, False]
    assert defects["unjudged_rule"].str.contains("gouge", na=False).tolist() == [False, True, False, False, False]
    assert defects["rule"].str.startswith("cannot be judged").sum() == 2
    (message,) = tables["findings"].query("check == 'rule_unjudged'")["message"]
    assert "szwie" in message
    assert "weld" in message


def test_a_shallow_groove_on_a_seam_is_dug_only_if_it_is_said_to_be_selective(judged):
    cases = [(2, "on the seam"), (12, "on the seam"), (45, "on the seam"), (12, "SSWC")]
    rows = placed(*(loss(0, depth_pct, 60, width_mm=10, comment=words) for depth_pct, words in cases))
    tables = judged(rows, length_m=120, growth__rate="0.0001 mm/yr")
    assert tables["defects"].sort_values("distance_m")["needs_dig"].tolist() == [False, False, True, True]
    assert tables["findings"].query("check == 'seam_grooves'")["message"].str[:2].tolist() == ["2 "]


def test_an_earlier_finding_is_named_with_the_day_it_fell_due(judged):
    surveys = [([loss(18, 20), dent(42, 7)], {"date": datetime.date(2020, 3, 1)}), [loss(18, 21), dent(42, 5.5)]]
    (rule,) = judged(*surveys, length_m=120)["verdicts"]["rule"]
    assert rule.endswith("6 % of diameter, found by the survey of 2020-03-01 and overdue since 2021-03-01")


def test_a_date_that_passes_is_told_once_in_verdicts_and_sites_alike():
    day = datetime.date(2025, 6, 1)
    due = [datetime.date(2025, 1, 1), datetime.date(2026, 1, 1), datetime.date(2024, 1, 1)]
    columns = {"rule": list("abc"), "response": ["scheduled", "scheduled", "immediate"], "due_date": due}
    rows = pa.table(columns | {"overdue_pressure_mpa": [5.0] * 3, "restricted_pressure_mpa": [None, None, 5.0]})
    sites = {"option_sites": pd.DataFrame(columns).astype({"due_date": "datetime64[s]"})}
    expected = ["a, overdue since 2025-01-01", "b", "c"]
    assert with_overdue(with_overdue(rows, day), day)["rule"].to_pylist() == expected
    assert with_overdue_sites(sites, day)["option_sites"]["rule"].tolist() == expected
