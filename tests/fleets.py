"""Small fleets, and looking at what runs publish."""

import datetime
import io
import json
from dataclasses import replace

import pandas as pd
import pyarrow.parquet as pq

from engine.simulation.line import simulate_line
from engine.simulation.scenario import Scenario
from tasks.commands.simulate.exports import write_line
from tasks.store.folder import Folder

AS_OF = datetime.date(2024, 9, 1)
LAST_SURVEY = "2024-06-01.csv"
SMALL_LINE = Scenario(joints=60, hot_rate_mm_per_year=0.3, dents=1, origin_deg=(35.0, 1.0))
SHORT_AUDIT = "assessment.audit_critical = 0\nassessment.audit_random = 1\n"
WEIBULL_ASSET = '[[assets]]\nid = "W"\nkind = "weibull"\nfile = "w.csv"\n'
WEIBULL_ROWS = "segment,shape,scale_years,age_years,length_m,planned_cost,failure_cost\na,3,60,30,100,1e4,2e5\n"


def write_fleet(folder, line_ids=("A", "B"), operation="workers = 1"):
    """Simulated lines with three surveys each, and one asset."""
    folder.mkdir(parents=True, exist_ok=True)
    entries = [
        write_line(folder, line_id, simulate_line(replace(SMALL_LINE, seed=seed)), with_truth=False) + SHORT_AUDIT
        for seed, line_id in enumerate(line_ids)
    ]
    (folder / "w.csv").write_text(WEIBULL_ROWS)
    (folder / "fleet.toml").write_text("\n".join([f"[operation]\n{operation}\n", *entries, WEIBULL_ASSET]))
    return folder


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def manifest(out):
    return json.loads(Folder(str(out)).read("latest/manifest.json"))


def published(out):
    """Every table of `latest`, less its run id, having checked that all are of the manifest's run and whole."""
    latest, about = Folder(str(out)) / "latest", manifest(out)
    names = [name for name in latest.names() if name.endswith(".parquet")]
    tables = {name.removesuffix(".parquet"): pq.read_table(io.BytesIO(latest.read(name))).to_pandas() for name in names}
    assert {name: len(tables[name]) for name in about["rows"]} == about["rows"]
    assert {run_id for table in tables.values() for run_id in table["run_id"].unique()} == {about["run_id"]}
    assert latest.exists("report/index.html")
    return {name: table.drop(columns="run_id") for name, table in tables.items()}


def assert_same_tables(first, second, but=("changes", "alerts", "dig_register", "dig_defects")):
    """But for what a store remembers from its earlier runs."""
    assert first.keys() == second.keys()
    for name in first.keys() - set(but):
        pair = (tables[name].drop(columns="dig_id", errors="ignore") for tables in (first, second))
        pd.testing.assert_frame_equal(*pair, check_exact=True, obj=name)


def rows_of(line_id, tables):
    return {
        name: table[table["line_id"] == line_id].reset_index(drop=True)
        for name, table in tables.items()
        if "line_id" in table
    }
