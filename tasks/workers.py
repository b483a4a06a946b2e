"""Worker processes that share the machine's cores and never outlive their parent."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from tasks.garbage import collect_garbage_rarely

T = TypeVar("T")

# Line after line needs arrays of the same sizes. Handing each back to the system costs page faults.
_KEEP_FREED_MEMORY = {
    "MALLOC_TRIM_THRESHOLD_": str(128 << 20),
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "ARROW_DEFAULT_MEMORY_POOL": "system",
}


class WorkerLostError(Exception):
    """A worker died in the middle of a call."""


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def worker_pool(workers: int, threads: int | None = None) -> ProcessPoolExecutor:
    """Fresh processes, each held to ``threads`` threads: by default, its share of the cores."""
    threads = threads or max(1, usable_cores() // workers)
    for name, value in _KEEP_FREED_MEMORY.items():  # read when a process starts, so not in its initialiser
        os.environ.setdefault(name, value)
    return ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker, (threads,))


def _start_worker(threads: int) -> None:
    os.environ.update(NUMBA_NUM_THREADS=str(threads), OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    threadpool_limits(1)  # for libraries that were loaded before the variables were set
    collect_garbage_rarely()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what an interrupt means
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


class LocalWorkers:
    """Blocking calls on worker processes, which start on first use.

    Each worker is a pool of its own, so a crash costs only the call that caused it. A thread gets the worker that it
    had last, if that is idle.
    """

    def __init__(self, count: int) -> None:
        self._threads = max(1, usable_cores() // count)
        self._idle = [worker_pool(1, self._threads) for _ in range(count)]
        self._returned, self._last = threading.Condition(), threading.local()

    def call(self, function: Callable[..., T], *arguments: Any) -> T:
        with self._returned:
            self._returned.wait_for(lambda: self._idle)
            last = getattr(self._last, "pool", None)
            pool = self._idle.pop(self._idle.index(last) if last in self._idle else -1)
        try:
            return pool.submit(function, *arguments).result()
        except BrokenProcessPool:
            pool = worker_pool(1, self._threads)
            raise WorkerLostError("its worker process died, perhaps for lack of memory") from None
        finally:
            self._last.pool = pool
            with self._returned:
                self._idle.append(pool)
                self._returned.notify()

    def close(self) -> None:
        for pool in self._idle:
            pool.shutdown(wait=False, cancel_futures=True)
