import datetime

import pandas as pd
import pytest

from data_contracts.fleet_file import load_fleet
from tasks.assess.pipeline import job_for, stages_of, starting_tables, with_results
from tasks.assess.stage import Job, Stage, StageError
from tasks.store.cache import Cache, CachedTables
from tasks.store.fingerprint import fingerprint
from tasks.store.folder import Folder


@pytest.mark.slow
@pytest.mark.parametrize("position", range(6))
def test_a_stage_uses_no_setting_that_its_cache_key_leaves_out(demo, tmp_path, monkeypatch, position):
    subject = load_fleet(str(demo)).subjects[position]
    job, cache, touched = job_for(subject, datetime.date(2026, 9, 1), 5), Cache(Folder(str(tmp_path))), set()
    every = {*type(subject).model_fields, "horizon", "as_of"}

    def recording(self, name):
        touched.update(every & {name})
        return object.__getattribute__(self, name)

    for watched in (type(subject), Job):
        monkeypatch.setattr(watched, "__getattribute__", recording)
    declared, done = {"id", "kind"}, []
    for name, stage in stages_of(job).items():
        touched.clear()
        depends_on = stage.depends_on(job)
        declared |= touched | (set(type(subject).model_fields) if holds(depends_on, job.subject) else set())
        touched.clear()
        tables = stage.run(job, CachedTables(cache, done, starting_tables()))
        assert touched <= declared, name
        cache.put_tables(name, tables)
        done.append(name)


def holds(nest, item):
    return nest is item or (isinstance(nest, tuple | list) and any(holds(member, item) for member in nest))


def test_no_key_of_the_example_fleet_moves_from_night_to_night(demo):
    for subject in load_fleet(str(demo)).subjects:
        tonight, tomorrow = (job_for(subject, datetime.date(2026, 9, day), 30) for day in (1, 2))
        for stage in stages_of(tonight).values():
            assert fingerprint(stage.depends_on(tonight)) == fingerprint(stage.depends_on(tomorrow)), stage.name


@pytest.fixture(scope="module")
def inputs_of_each_stage(demo):
    """Of the demo's line with cracks and cycles, and of an asset."""
    found = []
    for subject in load_fleet(str(demo)).subjects:
        if subject.kind == "weibull" or (subject.kind == "line" and subject.fatigue.history):
            job, tables = job_for(subject, datetime.date(2026, 9, 1), 5), starting_tables()
            for stage in stages_of(job).values():
                found.append((job, stage, tables))
                tables = tables if stage.name == "check" else with_results(tables, stage.apply(job, tables))
    return found


def test_a_stage_refuses_to_run_without_any_column_that_it_declares(inputs_of_each_stage):
    refused = 0
    for job, stage, tables in inputs_of_each_stage:
        for name in set(stage.reads) & set(tables):
            for column in stage.reads[name]:
                with pytest.raises(StageError, match=f"{stage.name} stage needs {column}.* in {name}"):
                    stage.apply(job, {**tables, name: tables[name].rename(columns={column: "renamed"})})
                refused += 1
    assert refused > 200


@pytest.mark.slow
def test_a_stage_needs_no_column_that_it_does_not_declare(inputs_of_each_stage):
    for job, stage, tables in inputs_of_each_stage:
        if stage.name not in ("validate", "check"):  # these hand on whatever they are given
            declared = {
                name: frame if name.endswith("curves") else frame[list(dict.fromkeys(stage.reads[name]))]
                for name, frame in tables.items()
                if name in stage.reads
            }
            assert stage.apply(job, declared).keys() == stage.apply(job, tables).keys()


@pytest.mark.parametrize(
    ("run", "message"),
    [
        (lambda job, tables: {}, "must write the table b"),
        (lambda job, tables: {"b": pd.DataFrame({"y": []})}, "must write x in b"),
        (lambda job, tables: {"b": tables["a"], "c": tables["a"]}, "does not declare that it writes c"),
        (lambda job, tables: {"b": tables.get("c", tables["a"])}, "does not declare that it reads c"),
    ],
)
def test_a_stage_that_strays_from_its_declaration_fails(run, message):
    stage = Stage("toy", run, lambda job: None, reads={"a": ["x"]}, writes={"b": ["x"]})
    with pytest.raises(StageError, match=message):
        stage.apply(None, {"a": pd.DataFrame({"x": []})})
