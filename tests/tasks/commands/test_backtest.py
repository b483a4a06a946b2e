import datetime
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from data_contracts.fleet_file import load_fleet
from engine.simulation.line import simulate_line
from engine.simulation.scenario import USUAL_FAULTS, Faults, Scenario
from flows.cli.main import app
from tasks.assess.growth.backtest import predicted_surveys
from tasks.assess.pipeline import assess, job_for
from tasks.commands.backtest import scores_of
from tasks.commands.simulate.exports import write_line

AS_OF = datetime.date(2025, 1, 1)
HEADING = '[fleet]\nname = "Test"\nas_of = 2025-01-01\n[operation]\nworkers = 1\n'


def written(folder, **lines):
    folder.mkdir(exist_ok=True)
    (folder / "fleet.toml").write_text(HEADING + "".join(write_line(folder, *entry) for entry in lines.items()))
    return load_fleet(str(folder)).lines


def last_scores(line):
    return scores_of(line, AS_OF).drop_duplicates("method", keep="last").set_index("method")


def predict_last_survey(line):
    job = job_for(line, AS_OF, 1)
    *_, last = predicted_surveys(job, assess(job, until="align"))
    return replace(last, forecasts={name: forecast.take(last.known_row) for name, forecast in last.forecasts.items()})


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    truth = simulate_line(Scenario(joints=830, faults=USUAL_FAULTS))
    return truth, written(tmp_path_factory.mktemp("fleet"), A=truth)[0]


def test_rates_of_a_simulated_line_are_recovered(simulated):
    truth, line = simulated
    latest = truth.rows[truth.rows["survey_date"] == truth.rows["survey_date"].max()].set_index("source_row")
    found = assess(job_for(line, AS_OF, 30), until="growth")["anomalies"].query("kind == 'metal_loss'")
    found = found.join(latest[["is_hot", "feature_id"]].assign(true=latest["rate_mm_per_year"]), on="source_row")
    found = found[found["feature_id"] > 0]
    rate, true = found["rate_mm_per_year"], found["true"]
    assert np.sqrt(np.mean((rate - true) ** 2)) <= 0.045
    assert rate.groupby(found["is_hot"]).mean().tolist() == pytest.approx([0.04, 0.16], rel=0.25)
    assert 0.85 <= true.between(found["rate_low_mm_per_year"], found["rate_high_mm_per_year"]).mean() <= 0.97


def test_anomalies_that_a_partial_survey_passed_by_grow_on(tmp_path):
    (line,) = written(tmp_path, A=simulate_line(Scenario(joints=150, faults=Faults(partial_surveys=(-1,)))))
    tables = assess(job_for(line, AS_OF, 30), until="growth")
    is_carried = (tables["anomalies"]["match_class"] == "carried") & (tables["anomalies"]["kind"] == "metal_loss")
    carried = tables["anomalies"][is_carried]
    assert len(carried) > 30
    growth_pct = 6 * carried["rate_mm_per_year"].mean() / 0.095
    assert (carried["depth_mean_pct"] - carried["depth_pct"]).mean() == pytest.approx(growth_pct, abs=2)
    assert growth_pct > 2


def test_the_model_beats_both_plain_methods_on_a_simulated_line(simulated):
    scores = last_scores(simulated[1])
    assert scores["pairs"].nunique() == 1
    assert scores.at["model", "mae_pct"] < 0.85 * scores["mae_pct"].drop("model").min()
    assert 0.85 <= scores.at["model", "coverage_90"] <= 0.95


@pytest.mark.slow
def test_the_model_on_the_real_lines(real_data):
    lines = (load_fleet(str(real_data / name)).lines[0] for name in ("line-24in", "line-four-runs"))
    scores = pd.concat(scores_of(line, AS_OF) for line in lines).set_index(["line_id", "survey_date"])
    model = scores.query("method == 'model'")
    model = model.assign(plain=scores.query("method != 'model'").groupby(level=[0, 1])["mae_pct"].min())
    assert model.groupby("line_id").size().to_dict() == {"L24": 2, "M": 3}
    with_history = model[model.groupby("line_id").cumcount() > 0]
    assert (with_history["mae_pct"] <= 1.35 * with_history["plain"]).all()
    assert with_history["coverage_90"].mean() >= 0.8
    latest = model.loc["L24"].iloc[-1]
    assert (latest.pairs >= 700, latest.mae_pct <= 0.8 * latest.plain, latest.coverage_90 <= 0.95) == (True,) * 3
    for depth in (40, 60, 80):
        assert latest[f"over_{depth}_low"] <= latest[f"over_{depth}_seen"] <= latest[f"over_{depth}_high"]


def test_hidden_depths_inform_no_prediction(tmp_path):
    line = simulate_line(Scenario(joints=100))
    is_hidden = line.rows["survey_date"] == line.rows["survey_date"].max()
    altered = replace(
        line, rows=line.rows.assign(depth_pct=line.rows["depth_pct"].mask(is_hidden, lambda d: d / 2 + 25))
    )
    first, second = (predict_last_survey(each) for each in written(tmp_path, A=line, B=altered))
    shared, in_first, in_second = np.intersect1d(first.source_row, second.source_row, return_indices=True)
    assert len(shared) > 0.95 * len(first.source_row)
    assert second.measured_pct[in_second] == pytest.approx(first.measured_pct[in_first] / 2 + 25)
    for method, forecast in first.forecasts.items():
        for name in ("depth_pct", "low_pct", "high_pct", "above"):
            values, others = getattr(forecast, name), getattr(second.forecasts[method], name)
            assert values[in_first] == pytest.approx(others[in_second], abs=1e-9)


def test_plain_methods_are_what_they_say(tmp_path):
    truth = simulate_line(Scenario(joints=60, colony_share=0))
    found = predict_last_survey(written(tmp_path, A=truth)[0])
    rows = truth.rows.dropna(subset="depth_pct")
    hidden = rows[rows["survey_date"] == rows["survey_date"].max()].set_index("source_row")
    depths = rows.pivot(index="feature_id", columns="survey_date", values="depth_pct")
    first, second, _ = depths.loc[hidden.loc[found.source_row, "feature_id"]].to_numpy().T
    assert found.forecasts["no_growth"].depth_pct == pytest.approx(second)
    extrapolated = np.where(np.isnan(first), second, 2 * second - first).clip(0)
    assert found.forecasts["two_point"].depth_pct == pytest.approx(extrapolated, abs=0.05)


def test_the_command_scores_what_it_can_and_says_why_not_the_rest(tmp_path):
    dates = Scenario().dates
    lines = {name: simulate_line(Scenario(joints=40, dates=dates[-n:])) for name, n in {"A": 2, "B": 1, "C": 2}.items()}
    written(tmp_path / "fleet", **lines)
    call = ["backtest", str(tmp_path / "fleet"), "--out", str(tmp_path / "out")]
    assert CliRunner().invoke(app, call).exit_code == 0

    next((tmp_path / "fleet" / "surveys" / "C").iterdir()).write_text("not an export")
    result = CliRunner().invoke(app, call)
    assert result.exit_code == 3
    assert "B: not scored: it takes two surveys" in result.stderr
    assert "C: failed" in result.stderr
    table = pd.read_parquet(tmp_path / "out" / "latest" / "backtest.parquet")
    assert table[["line_id", "method"]].values.tolist() == [["A", "model"], ["A", "no_growth"], ["A", "two_point"]]
    assert len(result.stdout.splitlines()) == 4


def test_a_run_scores_every_survey_and_its_page_says_how_the_model_did(first_run):
    latest = first_run[1] / "out" / "latest"
    scores = pd.read_parquet(latest / "backtest_history.parquet").query("line_id == 'A'")
    assert scores.groupby("method")["survey_date"].nunique().tolist() == [2, 2, 2]
    (page,) = (latest / "report").glob("lines/A*.html")
    assert "trust on this line" in page.read_text(encoding="utf-8")
