import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

import flows  # Turns telemetry off before any test imports Prefect.
from tasks.garbage import collect_garbage_rarely

collect_garbage_rarely()
settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """The folder of published and independently computed values."""
    return Path(__file__).parent / "reference"


@pytest.fixture(scope="session")
def real_data():
    """Third-party files, which are not ours to ship: read from beside the checkout, where they are present."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the third-party data is not in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def linelife():
    """Runs the installed command and returns the finished process."""

    def run(*arguments, **options):
        command = [Path(sys.executable).with_name("linelife"), *arguments]
        return subprocess.run(list(map(str, command)), capture_output=True, encoding="utf-8", check=False, **options)

    return run


@pytest.fixture(scope="session")
def first_run(tmp_path_factory):
    """A small fleet that has been run once. Tests that change it use `fleet` and `out`."""
    from tests.fleets import AS_OF, write_fleet

    folder = write_fleet(tmp_path_factory.mktemp("first-run") / "fleet")
    assert flows.run_fleet(folder, folder.parent / "out", as_of=AS_OF, direct=True).exit_status == 0
    shutil.copytree(folder.parent, pristine := tmp_path_factory.mktemp("pristine") / "copy", symlinks=True)
    return folder.parent, pristine


@pytest.fixture
def fleet(first_run):
    """That fleet as it was after its first run, and in the same place, since cached results name their files."""
    place, pristine = first_run
    shutil.rmtree(place)
    shutil.copytree(pristine, place, symlinks=True)
    return place / "fleet"


@pytest.fixture
def out(fleet):
    return fleet.parent / "out"


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The folder of the example fleet, after `linelife demo`. The suite's processes share it, so tests only read it."""
    from tasks.commands.demo.example_fleet import write_example_fleet

    shared = tmp_path_factory.getbasetemp()
    shared = shared.parent if "PYTEST_XDIST_WORKER" in os.environ else shared
    with FileLock(shared / "demo.lock"):
        folder = write_example_fleet(shared / "demo").parent
        if not (folder / "out" / "latest").exists():
            flows.run_fleet(folder, folder / "out", direct=True)
    statuses = pd.read_parquet(folder / "out" / "latest" / "lines.parquet")["status"]
    assert set(statuses) == {"ok"}
    return folder
