"""The workers that all sessions of one server share."""

import os
import threading
from concurrent.futures import Future

from varsel_core.jobs.pools import Pool
from varsel_core.jobs.workers import WorkerPool
from varsel_core.warmup import prepare_worker, warm_up
from varsel_ui.hosting.config import config

_lock = threading.Lock()
_pool: Pool | None = None


def pool() -> Pool:
    """The cluster, if there is a scheduler; else local workers, started on first use."""
    global _pool
    with _lock:
        if _pool is None and (settings := config()).scheduler:
            from varsel_core.jobs.cluster import connect

            _pool = connect(settings.scheduler)
        elif _pool is None:
            _pool = WorkerPool(
                settings.workers, prepare_worker, settings.hosted, settings.task_seconds
            )
            _pool.submit(int).add_done_callback(_compile_the_rest)
        return _pool


def stop() -> None:
    """End the local workers, busy or not."""
    if isinstance(_pool, WorkerPool):
        _pool.shutdown()


def forget(owner: str) -> None:
    """Have the local workers drop the data that they kept from this person's last tasks."""
    if isinstance(_pool, WorkerPool):
        _pool.forget(owner)


def pool_for(owner: str) -> Pool:
    """The workers as one person uses them, taking turns with the others."""
    shared = pool()
    return shared.for_owner(owner) if isinstance(shared, WorkerPool) else shared


def place_in_line(owner: str) -> int:
    """From 1 while the person waits for other people's work; else 0."""
    shared = pool()
    return shared.place(owner) if isinstance(shared, WorkerPool) else 0


def width() -> int:
    """How many tasks of one person can run at once."""
    return pool().width


def crowd() -> int:
    """How many people have work on the local workers."""
    shared = pool()
    return shared.crowd if isinstance(shared, WorkerPool) else 0


def _compile_the_rest(warm: "Future[int]") -> None:
    """Fill the compile cache in a process of its own, which yields to real work."""
    if warm.exception():  # the server was stopped while its workers warmed up
        return
    compiler = WorkerPool(1, _be_nice)
    compiler.submit(warm_up).add_done_callback(lambda _: compiler.shutdown())


def _be_nice() -> None:
    if hasattr(os, "nice"):
        os.nice(19)
