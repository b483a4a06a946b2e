import errno
import itertools
import json
import os
import signal
import subprocess
import sys
import threading
import time
import uuid
from pathlib import Path

import pytest

from config import InputError
from config.operation import Operation
from tasks.faults import StoreError
from tasks.store import lock
from tasks.store.folder import Folder
from tasks.store.runs import expired, next_run_id
from tasks.store.store import open_store, published_manifest
from tests.interrupting import interrupt_at

FILES = ("a.parquet", "b.parquet", "report/index.html")


def publish(out):
    """A run whose every file holds its id."""
    with open_store(str(out)) as store, store.staging() as staged:
        run_id = store.new_run_id()
        (staged / "report").mkdir()
        for name in FILES:
            (staged / name).write_text(run_id)
        store.cache.put(run_id, {"part": b"x"})
        store.commit(staged, {"run_id": run_id})
        store.prune(run_id, {run_id}, Operation(keep_runs=2, keep_months=0, keep_cache_runs=1))
    return run_id


def run_shown_in(folder):
    """The run that a folder holds, having checked that it is whole and unmixed."""
    run_id = json.loads(folder.read("manifest.json"))["run_id"]
    assert [folder.read(name).decode() for name in FILES] == [run_id] * len(FILES)
    return run_id


def run_pointed_to(out):
    return run_shown_in(out / json.loads(out.read("latest.json"))["folder"])


def assert_tidy_after_next_run(out):
    run_id = publish(out.location)
    assert run_shown_in(out / "latest") == run_pointed_to(out) == run_id
    assert set(out.names()) - {".lock"} == {"cache", "latest", "latest.json", "runs", "store.json"}
    assert len([run_shown_in(out / "runs" / name) for name in (out / "runs").names()]) == 2
    assert len((out / "cache").names()) == 2


def refuse_links(monkeypatch):
    def refuse(*arguments, **options):
        raise OSError(errno.EPERM, "no links here")

    monkeypatch.setattr(Path, "symlink_to", refuse)
    monkeypatch.setattr(os, "link", refuse)


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("has_links", [True, pytest.param(False, marks=pytest.mark.slow)])
@pytest.mark.parametrize("fault", ["kill", "full disk"])
def test_a_fault_at_any_point_leaves_latest_whole(tmp_path, monkeypatch, has_links, fault):
    if not has_links:
        refuse_links(monkeypatch)
    out, absences = Folder(str(tmp_path)), 0
    publish(tmp_path)
    for point in itertools.count():
        earlier = publish(tmp_path)
        if (child := os.fork()) == 0:
            was_reached = interrupt_at(point, tmp_path, fault)
            try:
                publish(tmp_path)
            finally:
                os._exit(int(was_reached()))
        if os.waitpid(child, 0)[1] == 0:
            break
        assert run_pointed_to(out) >= earlier
        if out.exists("latest"):
            assert run_shown_in(out / "latest") >= earlier
        else:
            absences += 1
        assert_tidy_after_next_run(out)
    assert point > 20
    assert absences <= (0 if has_links or fault == "full disk" else 1)  # only between the two renames


def test_a_fault_at_any_point_on_an_object_store_leaves_the_pointer_whole(monkeypatch):
    out = Folder(f"memory://{uuid.uuid4().hex}")
    left = [None]
    monkeypatch.setattr("tasks.faults.RETRY_DELAYS_SECONDS", ())

    def failing(method):
        def call(*arguments, **options):
            if left[0] is not None and lock.LOCK not in str(arguments):
                left[0] -= 1
                if left[0] < 0:
                    raise ConnectionError
            return method(*arguments, **options)

        return call

    for name in ("pipe_file", "put_file", "cp_file", "rm"):
        monkeypatch.setattr(type(out.filesystem), name, failing(getattr(type(out.filesystem), name)))
    for point in itertools.count():
        earlier, left[0] = publish(out.location), point
        try:
            publish(out.location)
            break
        except ConnectionError:
            pass
        finally:
            left[0] = None
        assert run_pointed_to(out) >= earlier
        latest = out / "latest"
        assert len({latest.read(name) for name in FILES if latest.exists(name)}) <= 1
        assert not latest.exists("manifest.json") or run_shown_in(latest)
        assert_tidy_after_next_run(out)
    assert point > 10


@pytest.mark.parametrize("is_local", [True, False])
def test_runs_at_once_take_turns(tmp_path, monkeypatch, is_local):
    monkeypatch.setattr(lock, "LEASE_SECONDS", 3)
    out = Folder(str(tmp_path) if is_local else f"memory://{uuid.uuid4().hex}")
    order = []
    with open_store(out.location):
        second = threading.Thread(target=lambda: order.append(publish(out.location)))
        second.start()
        time.sleep(0.3)
        order.append("first")
    second.join()
    assert order == ["first", run_shown_in(out / "latest")]


def test_the_lock_of_a_killed_run_does_not_block_the_next(tmp_path):
    holding = "import sys, time, filelock; held = filelock.FileLock(sys.argv[1]).acquire(); print(); time.sleep(60)"
    with subprocess.Popen([sys.executable, "-uc", holding, tmp_path / lock.LOCK], stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        holder.send_signal(getattr(signal, "SIGKILL", signal.SIGTERM))
    assert publish(tmp_path) == published_manifest(Folder(str(tmp_path)))["run_id"]


def test_a_dead_lease_is_taken_over_and_a_lost_one_commits_nothing(monkeypatch):
    monkeypatch.setattr(lock, "LEASE_SECONDS", 0.3)
    out = Folder(f"memory://{uuid.uuid4().hex}")
    out.write(lock.LOCK, b"a killed run")
    run_id = publish(out.location)
    monkeypatch.setattr(lock, "LEASE_SECONDS", 30)
    with open_store(out.location) as store, store.staging() as staged:
        out.write(lock.LOCK, b"another run")
        with pytest.raises(StoreError, match="took over"):
            store.commit(staged, {"run_id": store.new_run_id()})
        assert store.latest().run_id == run_id


@pytest.mark.parametrize("name", ["store.json", "latest/manifest.json"])
def test_a_newer_format_is_refused_untouched(tmp_path, name):
    publish(tmp_path)
    (tmp_path / name).write_text('{"format_version": 2}')
    before = Folder(str(tmp_path)).files()
    with pytest.raises(InputError, match=r"format version 2, which is newer.*Upgrade linelife"):
        publish(tmp_path)
    assert Folder(str(tmp_path)).files() == before


def test_a_users_own_files_are_never_replaced(tmp_path):
    for name in ("taken/latest/notes.txt", "shared/runs/2015.xlsx"):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="did not write"):
        publish(tmp_path / "taken")
    for _ in range(3):
        publish(tmp_path / "shared")
    assert (tmp_path / "shared/runs/2015.xlsx").read_text() == "mine"


def test_a_folder_copied_without_its_link_carries_on(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        refuse_links(patch)
        publish(tmp_path)
    assert not (tmp_path / "latest").is_symlink()
    assert_tidy_after_next_run(Folder(str(tmp_path)))


def test_retention_keeps_the_newest_runs_and_each_months_last():
    days = ["20230105", "20231130", "20231201", "20231231", "20240110", "20240111", "20240112"]
    assert expired(days, keep_runs=2, keep_months=3) == ["20230105", "20231201", "20240110"]
    assert expired(days, keep_runs=2, keep_months=0) == days[:5]


def test_run_ids_sort_in_order_when_the_clock_goes_back():
    assert next_run_id(["29990101T000000000000Z"]) == "29990101T000000000001Z"
