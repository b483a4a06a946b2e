import json

import numpy as np
import pandas as pd
import pytest

from config.errors import InputError
from tasks.calc import penstock
from tasks.calc.cases import calculate
from tasks.calc.study import chunks, running
from tasks.calc.study.chart import chart_figure
from tasks.calc.study.outputs import check_folder
from tasks.calc.study.plan import load_plan
from tasks.calc.study.running import run_study
from tasks.store.folder import Folder

CATEGORY = '[0.5]\n[[summary.categories]]\nname = "<b>thin</b>"\nwhere = { wall_mm = 8, wall_cov = { to = 0.2 } }'


@pytest.fixture
def run(tmp_path):
    def run_in(file, folder="out", workers=1):
        outcome = run_study(file, str(tmp_path / folder), workers)
        return outcome, {path.stem: pd.read_parquet(path) for path in (tmp_path / folder).glob("*.parquet")}

    return run_in


@pytest.fixture
def computed(monkeypatch):
    """The first case of each chunk that is computed."""
    starts = []

    def counted(plan, chunk, folder):
        starts.append(chunk.start)
        return chunks.compute_chunk(plan, chunk, folder)

    monkeypatch.setattr(running, "compute_chunk", counted)
    return starts


def test_results_are_those_of_calc_and_the_summary_is_theirs(study, run, tmp_path):
    file = study()
    outcome, tables = run(file)
    cases = tables["cases"]
    assert (outcome.exit_status, cases["case"].tolist()) == (0, list(range(1, 181)))
    cases[list(load_plan(file).factors)].to_csv(tmp_path / "cases.csv", index=False)
    assert cases["pf_annual"].tolist() == calculate("penstock", str(tmp_path / "cases.csv"))["pf_annual"].tolist()
    bounds = tables["quantiles"].query("quantile_pct == 100")
    assert bounds["value"].tolist() == cases.groupby(["test_factor", "margin_factor"])["pf_annual"].max().tolist()
    medians = tables["quantiles"].query("quantile_pct == 50 and test_factor == 0")
    fit = tables["fits"].query("quantile_pct == 50 and test_factor == 0").iloc[0]
    assert fit[["a", "b", "c"]].tolist() == pytest.approx(
        np.polyfit(medians["margin_factor"], np.log10(medians["value"]), 2)
    )
    assert "<script src" not in (tmp_path / "out/chart.html").read_text(encoding="utf-8")


def test_quantiles_of_the_published_design_match_an_independent_computation(study, run):
    changes = ("40_000", "10_000"), ("= 60\n", "= 5000\n")
    quantiles = run(study(*changes, example="penstock_chart"))[1]["quantiles"]
    decades = np.log10(quantiles.pivot(index="quantile_pct", columns="margin_factor", values="value"))
    assert decades.loc[90].tolist() == pytest.approx([-4.62, -6.14, -7.43, -8.51, -9.39], abs=0.2)
    assert decades.loc[95].tolist() == pytest.approx([-4.46, -5.86, -7.04, -8.01, -8.83], abs=0.2)
    assert decades.loc[99, 1.0] == pytest.approx(-8.3, abs=0.2)


@pytest.mark.slow
def test_neither_workers_nor_chunks_change_a_result(study, run):
    size = ("40_000", "200")
    _, alone = run(study(size, ("= 60\n", "= 200\n"), example="penstock_chart"), "alone")
    _, shared = run(study(size, example="penstock_chart"), "shared", workers=2)
    for name, table in alone.items():
        pd.testing.assert_frame_equal(table, shared[name], check_exact=True)


def test_only_missing_and_damaged_chunks_are_computed_again(study, run, computed, tmp_path):
    _, first = run(study())
    _, second, third = sorted((tmp_path / "out/study-chunks").glob("*/*.parquet"))
    second.unlink()
    third.write_bytes(third.read_bytes()[:-100])
    _, again = run(study())
    assert computed == [0, 60, 120, 60, 120]
    pd.testing.assert_frame_equal(first["cases"], again["cases"])


def test_a_new_summary_computes_nothing_and_a_new_design_everything(study, run, computed, tmp_path):
    run(study())
    _, tables = run(study(('against = "margin_factor"', "")))
    assert (len(computed), set(tables)) == (3, {"cases", "quantiles"})
    _, tables = run(study(("tensile_mpa = 500", "tensile_mpa = 420")))
    assert (len(computed), set(tables["cases"]["tensile_mpa"])) == (6, {420})
    manifest = json.loads((tmp_path / "out/study.json").read_text())
    assert [path.name for path in (tmp_path / "out/study-chunks").iterdir()] == [manifest["key"]]


def test_a_case_that_fails_is_a_status_and_is_counted_in_its_category(study, run):
    changes = ("[0.5, 1, 2]", "[1, 7]"), ("[0.06, 0.08]", "0.06"), ("[0.5]", CATEGORY)
    outcome, tables = run(study(*changes))
    cases = tables["cases"]
    is_failed = cases["case_status"] == "failed"
    assert is_failed.equals((cases["wall_mm"] == 8) & (cases["loss_mm"] == 7))
    assert is_failed.equals(cases["pf_annual"].isna())
    assert outcome.exit_status == 3
    assert "10: the loss and its scatter leave no design wall" in outcome.summary
    assert set(tables["quantiles"]["cases"]) == set(tables["quantiles"]["cases_missing"]) == {1}


def test_a_crash_of_the_model_costs_only_its_cases(study, run, monkeypatch):
    def fragile(pipes, plate=penstock.plate_probabilities):
        if ((pipes.wall.nominal_mm == 8) & (pipes.load < 950)).any():
            raise ZeroDivisionError("by zero")
        return plate(pipes)

    monkeypatch.setattr(penstock, "plate_probabilities", fragile)
    cases = run(study())[1]["cases"]
    assert set(cases["case_reason"].dropna()) == {"ZeroDivisionError: by zero"}
    assert cases.loc[cases["wall_mm"] > 8, "pf_annual"].notna().all()


def test_a_solver_that_does_not_converge_is_a_status(study, run):
    one_case = [("[8, 12, 16]", "8"), ("[0.5, 1, 2]", "1"), ("[0.06, 0.08]", "0.06"), ("[0, 1.5]", "0")]
    outcome, tables = run(study(*one_case, ('"factorial"', '"factorial"\nmethod = "sorm"')))
    assert (outcome.exit_status, set(tables["cases"]["case_status"])) == (3, {"not_converged"})
    assert tables["cases"]["case_reason"].equals(tables["cases"]["note"])


def test_a_design_in_which_every_case_fails_is_a_mistake(study, run):
    with pytest.raises(InputError, match=r"study\.toml: every case failed.*no design wall"):
        run(study(("[0.5, 1, 2]", "30"), ("[8, 12, 16]", "8"), ("[0, 1.5]", "0")))


def test_a_continuous_axis_is_cut_into_bins(study, run):
    changes = (
        ("40_000", "300"),
        ("[0.6, 0.7, 0.8, 0.9, 1.0]", "{ from = 0.6, to = 1 }"),
        ("[summary]", "[summary]\nbins = 4"),
    )
    quantiles = run(study(*changes, example="penstock_chart"))[1]["quantiles"]
    assert quantiles["margin_factor"].unique() == pytest.approx([0.65, 0.75, 0.85, 0.95], abs=0.01)


def test_the_chart_draws_the_tables_and_keeps_names_as_text(study, run):
    file = study(("[0.5]", CATEGORY))
    tables = run(file)[1]
    markers, line, *_ = chart_figure("A", load_plan(file).file.summary, tables["quantiles"], tables["fits"]).data
    assert list(markers.y) == tables["quantiles"].query("quantile_pct == 50 and test_factor == 0")["value"].tolist()
    assert np.log10(line.y[[0, -1]]) == pytest.approx(np.log10(markers.y[[0, -1]]), abs=0.05)
    assert markers.legendgrouptitle.text.startswith("&lt;b&gt;thin")


def test_a_model_that_summarises_gets_the_whole_design(run, tmp_path):
    text = '[study]\nmodel = "weibull"\ndesign = "random"\ncases = 90\n'
    text += '[inputs]\nlife = { from = 1, to = 9 }\ngroup = ["a", "b"]'
    (tmp_path / "lives.toml").write_text(text)
    assert sorted(run(str(tmp_path / "lives.toml"))[1]["cases"]["group"]) == ["a", "b"]


def test_a_file_of_the_user_is_never_replaced(tmp_path):
    (tmp_path / "chart.html").write_text("mine")
    with pytest.raises(InputError, match="no study wrote"):
        check_folder(Folder(str(tmp_path)))
