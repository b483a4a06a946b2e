"""The whole job, from CSV to published plan and report, as ratios beside their targets.

python benchmarks/fleet.py [--lines 100] [--joints 8000] [--folder DIR] [--shape fleet|many|one] [--without-prefect]

The same number of anomalies is run in three shapes: as the fleet, as ten times as many lines, and as one line. Each is
set against a tenth of it.
"""

import argparse
import datetime
import json
import os
import shutil
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import psutil

from engine.simulation.line import simulate_line
from engine.simulation.scenario import Scenario
from flows.own_server import OwnServer
from tasks.commands.simulate.exports import write_line
from tasks.workers import usable_cores, worker_pool

DATES = (datetime.date(2018, 6, 1), datetime.date(2024, 6, 1))
NEW_SURVEY = datetime.date(2024, 8, 1)  # of the first line, and held back until it is wanted
AS_OF = datetime.date(2024, 9, 1)
SHAPES = ("fleet", "many", "one")
ANOMALIES_PER_KM = 134  # of which the latest survey reports about 10,000 in 8,000 joints


@dataclass(frozen=True)
class Measured:
    seconds: float
    peak_gb: float
    manifest: dict

    @property
    def anomalies(self) -> int:
        return self.manifest["rows"]["anomalies"]


def write_one_line(folder: Path, number: int, joints: int, dates: tuple[datetime.date, ...] = DATES) -> str:
    scenario = Scenario(seed=number, dates=dates, joints=joints, anomalies_per_km=ANOMALIES_PER_KM)
    return write_line(folder, f"L{number:04}", simulate_line(scenario), with_truth=False)


def write_fleet(parent: Path, lines: int, joints: int, *, with_new_survey: bool = False) -> Path:
    folder = parent / f"{lines}x{joints}{'+' * with_new_survey}"
    if not (folder / "fleet.toml").exists():
        dates = [(*DATES, NEW_SURVEY) if with_new_survey else DATES, *[DATES] * (lines - 1)]
        with worker_pool(usable_cores()) as pool:
            entries = list(pool.map(write_one_line, [folder] * lines, range(lines), [joints] * lines, dates))
        (folder / "fleet.toml").write_text("\n".join(entries))
    with suppress(FileNotFoundError):
        new_survey(folder).replace(folder / "held-back.csv")
    return folder


def new_survey(fleet: Path) -> Path:
    return fleet / "surveys" / "L0000" / f"{NEW_SURVEY}.csv"


def megabytes(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6


def seconds_to_read(fleet: Path) -> float:
    def once() -> float:
        started = time.perf_counter()
        for path in fleet.glob("surveys/*/*.csv"):
            pd.read_csv(path)
        return time.perf_counter() - started

    return min(once() for _ in range(3))


def run(fleet: Path, *, night: int = 0, api_url: str | None = None) -> Measured:
    """Time the command, and watch the memory of all its processes together. Night 0 starts from nothing."""
    out, as_of = fleet / "out", AS_OF + datetime.timedelta(days=night)
    if not night:
        shutil.rmtree(out, ignore_errors=True)
    command = [Path(sys.executable).with_name("linelife"), "run", fleet, "--out", out, "--as-of", str(as_of)]
    command, env = (command, os.environ | {"PREFECT_API_URL": api_url}) if api_url else ([*command, "--direct"], None)
    started, peak = time.perf_counter(), 0
    with (fleet / "run.log").open("w") as log:
        process = psutil.Popen(command, stdout=log, stderr=log, env=env)
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(member.memory_info().rss for member in [process, *process.children(recursive=True)]))
            process.wait(0.2)
    seconds = time.perf_counter() - started
    if process.returncode:
        raise SystemExit(f"{' '.join(map(str, command))} exited with {process.returncode}. See {log.name}.")
    return Measured(seconds, peak / 1e9, json.loads((out / "latest" / "manifest.json").read_text()))


def run_through_a_server(fleet: Path) -> Measured:
    """The server is one like `serve`'s, on the same cores. Its start is not timed."""
    with tempfile.TemporaryDirectory() as history:
        server = OwnServer(0, Path(history))
        try:
            server.start()
            return run(fleet, api_url=f"{server.address}/api")
        finally:
            server.stop()


def seconds_to_open(*fleets: Path) -> list[float]:
    """Until each report's first page has drawn its tables and figures, in Chromium."""
    from playwright.sync_api import Browser, sync_playwright

    def once(browser: Browser, fleet: Path) -> float:
        with browser.new_page() as tab:
            started = time.perf_counter()
            tab.goto((fleet / "out" / "latest" / "report" / "index.html").absolute().as_uri())
            tab.wait_for_selector(".js-plotly-plot")
            return time.perf_counter() - started

    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        return [min(once(browser, fleet) for _ in range(3)) for fleet in fleets]


def show(name: str, measured: Measured) -> None:
    print(f"{name}: {measured.seconds:.1f} s, {measured.peak_gb:.2f} GB, {measured.anomalies:,} anomalies", flush=True)
    for title, key in (("wall", "seconds"), ("summed over workers", "worker_seconds")):
        if stages := measured.manifest[key]:
            print(f"    {title}: " + ", ".join(f"{name} {seconds:.1f}" for name, seconds in stages.items()))


def judge(name: str, value: float, most: float) -> None:
    print(f"  {name:<52}{value:8.3g}  at most {most:<5g} {'met' if value <= most else 'MISSED'}", flush=True)


def judge_growth(name: str, whole: Measured, tenth: Path) -> None:
    small = run(tenth)
    show(f"A tenth, as {name}", small)
    ratio = (whole.seconds / whole.anomalies) / (small.seconds / small.anomalies)
    judge(f"time per anomaly / that of a tenth, as {name}", ratio, 1)


def benchmark_fleet(folder: Path, lines: int, joints: int, *, with_prefect: bool) -> None:
    fleet = write_fleet(folder, lines, joints, with_new_survey=True)
    reading, input_mb = seconds_to_read(fleet), megabytes(fleet / "surveys")
    print(f"{lines} lines, {input_mb:,.0f} MB, {usable_cores()} cores; pandas.read_csv takes {reading:.2f} s")
    show("--direct", cold := run(fleet))
    judge("time / read_csv", cold.seconds / reading, 60)
    judge("memory, in GB", cold.peak_gb, 4)
    judge("cache / input", megabytes(fleet / "out" / "cache") / input_mb, 6)
    show("An unchanged night", night := run(fleet, night=1))
    judge("unchanged night / cold run", night.seconds / cold.seconds, 0.05)
    (fleet / "held-back.csv").replace(new_survey(fleet))
    show("One new survey", news := run(fleet, night=2))
    judge("one new survey / cold run", news.seconds / cold.seconds, 0.15)
    new_survey(fleet).replace(fleet / "held-back.csv")
    if with_prefect:
        show("Through a running Prefect server", served := run_through_a_server(fleet))
        judge("through Prefect / --direct", served.seconds / cold.seconds, 1.2)
    judge_growth("fewer lines", cold, write_fleet(folder, max(lines // 10, 1), joints))


def benchmark_many_lines(folder: Path, lines: int, joints: int) -> None:
    many, fewer = (write_fleet(folder, count, joints // 10) for count in (10 * lines, lines))
    show(f"{10 * lines:,} lines", measured := run(many))
    judge("memory, in GB", measured.peak_gb, 4)
    judge_growth("short lines", measured, fewer)
    opening, opening_fewer = seconds_to_open(many, fewer)
    print(f"Their report opens in {opening:.2f} s")
    judge("opening it / opening that of a tenth", opening / opening_fewer, 2)


def benchmark_one_line(folder: Path, lines: int, joints: int) -> None:
    show("One line", measured := run(write_fleet(folder, 1, lines * joints)))
    judge("memory, in GB", measured.peak_gb, 4)
    judge_growth("one line", measured, write_fleet(folder, 1, lines * joints // 10))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--lines", type=int, default=100)
    parser.add_argument("--joints", type=int, default=8000, help="in each line")
    parser.add_argument("--folder", type=Path, help="keeps the simulated fleets for another run")
    parser.add_argument("--shape", action="append", choices=SHAPES, help="may be repeated; the default is all")
    parser.add_argument("--without-prefect", action="store_true")
    parser.add_argument("--without-shapes", dest="shape", action="append_const", const="fleet", help="--shape fleet")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        place = options.folder or Path(scratch)
        run(write_fleet(place, 1, 800))  # compiles the kernels, which happens once after installing
        shapes, size = options.shape or SHAPES, (place, options.lines, options.joints)
        if "fleet" in shapes:
            benchmark_fleet(*size, with_prefect=not options.without_prefect)
        if "many" in shapes:
            benchmark_many_lines(*size)
        if "one" in shapes:
            benchmark_one_line(*size)
