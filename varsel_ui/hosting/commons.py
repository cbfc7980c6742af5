"""Work on the built-in examples and lessons, which one server does once for everybody.

A computation is shared only if its key is one that a lesson, or an example with one of its own
price lists, makes by itself. Anything that a person has typed or uploaded changes the key.
"""

import threading
from collections.abc import Hashable
from typing import Any
from weakref import WeakSet

from varsel_core.jobs.plans import Job, State
from varsel_core.project.computations import Computation, split_of
from varsel_core.project.snapshot import computations_named
from varsel_ui.hosting import services
from varsel_ui.studies.examples import as_shipped

_OWNER = "everybody"
_lock = threading.Lock()
_jobs: dict[Hashable, tuple[Job, WeakSet["Share"]]] = {}


class Share:
    """One person's hold on a common job, which stops when the last of them cancels it."""

    def __init__(self, job: Job, holders: WeakSet["Share"]) -> None:
        self._job = job
        self._holders = holders

    @property
    def state(self) -> State:
        if self._job.state is State.DONE or self in self._holders:
            return self._job.state
        return State.CANCELLED

    @property
    def error(self) -> str:
        return self._job.error

    @property
    def results(self) -> dict[Hashable, Any]:
        return self._job.results

    @property
    def count(self) -> int:
        return self._job.count

    @property
    def progress(self) -> tuple[int, int]:
        return self._job.progress

    @property
    def work_left(self) -> float:
        return self._job.work_left

    def resume(self) -> None:
        with _lock:
            self._holders.add(self)
            if self._job.state in (State.CANCELLED, State.FAILED):
                self._job.resume()

    def cancel(self) -> None:
        with _lock:
            self._holders.discard(self)
            if not self._holders:
                self._job.cancel()

    def wait(self, seconds: float | None = None) -> bool:
        return self._job.wait(seconds)


def share_of(computation: Computation[Any]) -> Share | None:
    """A hold on the common job, which is then running or done; None for a person's own work."""
    if computation.key not in _jobs and not _is_built_in(computation):
        return None
    with _lock:
        if computation.key not in _jobs:
            job = Job(computation.data, computation.plan, services.pool_for(_OWNER), known={})
            _jobs[computation.key] = job, WeakSet()
        share = Share(*_jobs[computation.key])
    share.resume()
    return share


def _is_built_in(computation: Computation[Any]) -> bool:
    return computation.built_in or any(
        shipped.key == computation.key
        for study in as_shipped()
        if computation.data is split_of(study)
        for shipped in computations_named(study, {computation.name}, lambda _: None)
    )
