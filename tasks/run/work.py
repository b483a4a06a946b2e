"""What a line needs computing, and taking it through its stages.

Tables pass from stage to stage in memory. Only a few results are cached: storing the rest, such as each anomaly's
curves, would take over twice the space and save little.
"""

import errno
import time
import traceback
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

from config.errors import InputError
from config.line import Line
from data_contracts.fleet_file import input_files
from tasks.assess.pipeline import stages_of, starting_tables, with_results
from tasks.assess.stage import Job, Stage, Tables
from tasks.faults import LineError, StoreError, is_passing
from tasks.store.cache import Cache, CachedTables, as_arrow
from tasks.store.fingerprint import code_version, file_hash, fingerprint

# Reading and matching outlast a new year and most changes of settings. The last stage has all that is published.
_CACHED_STAGES = ("validate", "align", "check")


@dataclass(frozen=True)
class Work:
    job: Job[Any]
    keys: dict[str, str]  # each stage's fingerprint, in order
    input_hashes: dict[str, str]
    to_do: tuple[str, ...]  # the stages after those that the cache holds

    @property
    def line_id(self) -> str:
        return str(self.job.subject.id)

    @property
    def result_key(self) -> str:
        return list(self.keys.values())[-1]


@dataclass(frozen=True)
class _Progress:
    """A line part of the way through its stages."""

    stages_done: int
    cached: CachedTables  # as the last cached stage left them, while another is to come
    tables: Tables
    uncached: Tables  # what the stages since the last cached one have given, while the next will store that


# By result key, the line that this process was last told to leave unfinished.
_left_unfinished: dict[str, _Progress] = {}


def work_for(job: Job[Any], store: Cache) -> Work:
    """Fingerprint a line's stages and see which are cached. Raises ``LineError``."""
    with _as_line_error("finding its inputs"):
        if isinstance(job.subject, Line) and (clash := job.subject.survey_clash()):
            raise InputError(f"{clash}.")
        hash_once: Callable[[str], str] = cache(file_hash)
        keys, key = {}, fingerprint((code_version(), job.subject.id))
        for name, stage in stages_of(job).items():
            keys[name] = key = fingerprint((key, name, stage.depends_on(job)), hash_once)
        hashes = {str(location): hash_once(location) for location in input_files(job.subject)}
    to_do = () if store.has(key) else tuple(keys)[_cached_progress(keys, store).stages_done :]
    return Work(job, keys, hashes, to_do)


def run_stages(works: Sequence[Work], store: Cache, until: str | None = None) -> Counter[str]:
    """Take each line to the end, or through the stage ``until``. Returns the seconds that each stage took.

    A later call carries on from there: from memory if it comes to the same process, and otherwise from the cache.
    """
    seconds: Counter[str] = Counter()
    for work in works:
        progress = _left_unfinished.pop(work.result_key, None)
        _left_unfinished.clear()
        if store.has(work.result_key):  # done before another line of its batch failed
            continue
        stages = list(stages_of(work.job).values())
        count = list(work.keys).index(until) + 1 if until else len(stages)
        if progress is None or progress.stages_done >= count:
            progress = _cached_progress(work.keys, store)
        for stage in stages[progress.stages_done : count]:
            started = time.perf_counter()
            with _as_line_error(f"the {stage.name} stage"):
                progress = _after(stage, progress, work, store)
            seconds.update({stage.name: time.perf_counter() - started})
        if count < len(stages):
            _left_unfinished[work.result_key] = progress
    return seconds


def _cached_progress(keys: dict[str, str], store: Cache) -> _Progress:
    """An entry holds only what came after the one before, so it is of no use without that."""
    done, cached = 0, list[str]()
    for count, (name, key) in enumerate(list(keys.items())[:-1], 1):
        if name in _CACHED_STAGES:
            if not store.has(key):
                break
            done, cached = count, [*cached, key]
    tables = CachedTables(store, cached, starting_tables())
    return _Progress(done, tables, tables, {})


def _after(stage: Stage, progress: _Progress, work: Work, store: Cache) -> _Progress:
    # Shallow copies, so that no stage can change what a later one sees.
    given = {name: progress.tables[name].copy(deep=False) for name in stage.reads if name in progress.tables}
    results, done = stage.apply(work.job, given), progress.stages_done + 1
    if done == len(work.keys):
        _put(stage, results, work, store)
        return _Progress(done, progress.cached, {}, {})
    results = {name: frame.reset_index(drop=True) for name, frame in results.items()}
    is_cached_later = any(name in _CACHED_STAGES for name in list(work.keys)[done - 1 : -1])
    uncached = with_results(progress.uncached, results) if is_cached_later else {}
    if stage.name not in _CACHED_STAGES:
        # A long line's tables take gigabytes, so those that have served their purpose are let go.
        still_read = {name for later in list(stages_of(work.job).values())[done:] for name in later.reads}
        tables = {name: rows for name, rows in with_results(progress.tables, results).items() if name in still_read}
        return _Progress(done, progress.cached if is_cached_later else CachedTables(store, (), {}), tables, uncached)
    # Going on from the stored form gives the very tables that a later run would get.
    stored = {name: as_arrow(frame) for name, frame in uncached.items()}
    _put(stage, stored, work, store)
    progress.cached.add(work.keys[stage.name], stored)
    return _Progress(done, progress.cached, progress.cached, {})


def _put(stage: Stage, tables: Tables, work: Work, store: Cache) -> None:
    # Results must not be filed under the hash of a file that has since been replaced.
    for location, sha in work.input_hashes.items():
        if file_hash(location) != sha:
            raise InputError(f"{location} changed while it was being read. The next run will take it.")
    key = work.keys[stage.name]
    store.put_tables(key, tables, compact=key != work.result_key)


@contextmanager
def _as_line_error(doing: str) -> Iterator[None]:
    try:
        yield
    except InputError as mistake:
        raise LineError(str(mistake)) from None
    except Exception as fault:
        if isinstance(fault, StoreError) or is_passing(fault):
            raise
        if isinstance(fault, OSError) and fault.errno == errno.ENOSPC:
            raise StoreError(fault.errno, f"the disk is full, in {doing}") from None
        raise LineError(f"{doing} broke: {type(fault).__name__}: {fault}", traceback.format_exc()) from None
