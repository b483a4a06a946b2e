import datetime
import re
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from flows import run_fleet
from tasks.run.delivery import catch_up
from tasks.run.fleet_run import run_to_publication
from tests.fleets import AS_OF, LAST_SURVEY, published

NEXT_NIGHT = AS_OF + datetime.timedelta(days=1)


def immediate(tables):
    return tables["verdicts"].query("response == 'immediate'")


def repairs_in(heard):
    return sorted(name for alerts in heard for names in alerts.new_immediate.values() for name in names)


def refuse(alerts):
    raise ConnectionError("nobody answers")


def test_each_recipient_hears_once_of_what_a_run_by_hand_raised(fleet, out):
    expected = sorted(immediate(published(out))["anomaly_id"])
    assert expected
    with pytest.raises(ConnectionError):
        catch_up(str(out), "first", refuse)
    for recipient in ("first", "second"):
        heard = []
        catch_up(str(out), recipient, heard.append)
        catch_up(str(out), recipient, heard.append)
        assert repairs_in(heard) == expected


def test_an_alert_outlasts_a_failed_delivery_and_a_stale_line_and_clears_with_its_cause(fleet, out, capsys):
    first = published(out)["alerts"]
    line_id = first.query("kind == 'immediate_repair'")["line_id"].iloc[0]
    export = fleet / "surveys" / line_id / LAST_SURVEY
    good = export.read_bytes()
    export.write_text("nonsense")
    assert run_to_publication(str(fleet), str(out), AS_OF, alert=refuse).exit_status == 3
    assert "will be sent again: nobody answers" in capsys.readouterr().err

    export.write_bytes(good)
    heard = []
    run_to_publication(str(fleet), str(out), NEXT_NIGHT, alert=heard.append)
    tables = published(out)
    assert repairs_in(heard) == sorted(immediate(tables)["anomaly_id"])
    limits = immediate(tables).groupby("line_id")["restricted_pressure_mpa"].min()
    assert {name: only.restricted_pressure_mpa for name, (only,) in heard[0].restrictions.items()} == limits.to_dict()
    assert not heard[0].failures
    pd.testing.assert_frame_equal(tables["alerts"].query("status == 'open'"), first)
    (cleared,) = tables["alerts"].query("status == 'cleared'").itertuples()
    assert (cleared.line_id, cleared.kind) == (line_id, "line_failed")
    assert (cleared.raised_on, cleared.cleared_on) == (AS_OF, NEXT_NIGHT)


def test_the_console_and_the_front_page_lead_with_the_restriction_and_count_alike(fleet, out):
    summary = run_fleet(fleet, out, as_of=AS_OF, direct=True).summary
    tables, page = published(out), (out / "latest" / "report" / "index.html").read_text(encoding="utf-8")
    urgent = immediate(tables)
    worst = urgent.loc[urgent["restricted_pressure_mpa"].idxmin()]
    notice = f"Pressure restriction: hold {worst.line_id} at or below {worst.restricted_pressure_mpa:.2f} MPa"
    assert summary.startswith(notice)
    assert re.search(r'role="alert">([^<]*)', page)[1].startswith(notice)

    counts = [re.search(r"(\d+) defects?(?:</strong>| )in need of immediate", text)[1] for text in (summary, page)]
    told = tables["findings"].query("check == 'pressure_restriction'")["message"].str.extract(r"(\d+)")[0]
    alerts = tables["alerts"].query("kind == 'immediate_repair' and status == 'open'")
    assert {*map(int, counts), told.astype(int).sum(), len(alerts)} == {len(urgent)}
    warnings = (tables["findings"]["severity"] == "warning").sum()
    assert f"Warnings in findings: {warnings}" in summary
    assert f"0 errors and {warnings} warning" in page


@pytest.mark.slow
@pytest.mark.parametrize("is_stale_at_first", [False, True])
def test_an_upgrade_raises_only_what_is_new_though_ids_have_changed(tmp_path, is_stale_at_first):
    """Version 0.1.0 saw two surveys, with an urgent dent and crack. The third adds an urgent dent upstream of both."""
    zipfile.ZipFile(Path(__file__).parents[2] / "fixtures" / "urgent-store-v1.zip").extractall(tmp_path)
    fleet, out, heard = tmp_path / "fleet", tmp_path / "out", []
    (stored,) = out.glob("runs/*/verdicts.parquet")
    former = pd.read_parquet(stored).query("response == 'immediate'")
    assert sorted(former["kind"]) == ["crack", "dent"]
    survey, first = (fleet / "surveys" / "A" / name for name in (LAST_SURVEY, "2012-06-01.csv"))
    first.write_text(first.read_text().replace("Metal loss,20,", "Metal loss,18,"))  # identical exports are refused
    if is_stale_at_first:
        survey.write_text("nonsense")
        run_to_publication(str(fleet), str(out), AS_OF, alert=heard.append)
    (fleet / "later.csv").replace(survey)
    run_to_publication(str(fleet), str(out), AS_OF, alert=heard.append)

    tables = published(out)
    urgent = immediate(tables).sort_values("distance_m")
    assert urgent["kind"].tolist() == ["dent", "dent", "crack"]
    assert not set(urgent["anomaly_id"]) & set(former["anomaly_id"])
    new = urgent["anomaly_id"].head(1).tolist()
    assert repairs_in(heard) == new
    assert tables["changes"].query("change in ('new_immediate', 'response_cleared')")["item_id"].tolist() == new
    repairs = tables["alerts"].query("kind == 'immediate_repair'")
    assert sorted(repairs["anomaly_id"]) == sorted(urgent["anomaly_id"])
    assert set(repairs["status"]) == {"open"}
    assert any(alerts.restrictions for alerts in heard)
