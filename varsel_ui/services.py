"""What all sessions of one server share: the worker processes."""

import os
import threading
from functools import partial

from varsel_core.errors import InputError
from varsel_core.pools import Pool
from varsel_core.warmup import FIRST_NEEDED, warm_up
from varsel_core.workers import WorkerPool

_lock = threading.Lock()
_pool: Pool | None = None


def pool() -> Pool:
    """The workers, started on first use."""
    global _pool
    with _lock:
        if _pool is None:
            _pool = WorkerPool(worker_count(), partial(warm_up, FIRST_NEEDED))
            _pool.submit(int).add_done_callback(lambda _: _compile_the_rest())
        return _pool


def worker_count() -> int | None:
    text = os.environ.get("VARSEL_WORKERS", "").strip()
    if text and not (text.isdecimal() and int(text) > 0):
        raise InputError(f"VARSEL_WORKERS is '{text}'. Set it to a whole number above 0.")
    return int(text) if text else None


def _compile_the_rest() -> None:
    """Fill the compile cache in a process of its own, which yields to real work."""
    compiler = WorkerPool(1, _be_nice)
    compiler.submit(warm_up).add_done_callback(lambda _: compiler.shutdown())


def _be_nice() -> None:
    if hasattr(os, "nice"):
        os.nice(19)
