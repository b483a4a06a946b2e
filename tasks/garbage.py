"""Python's garbage collector, in the processes that are linelife's own."""

import atexit
import gc


def collect_garbage_rarely() -> None:
    """The libraries' objects are many and lasting. Walking them often, and again on the way out, costs seconds."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
