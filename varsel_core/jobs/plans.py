"""Work as a list of seeded tasks on any ``concurrent.futures.Executor``.

Every task of a list gets the same first argument, the data, which a pool that can do so sends to
each worker once. Results never depend on where or in which order tasks run.
"""

import logging
import re
import threading
import traceback
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future
from contextlib import suppress
from dataclasses import replace
from enum import StrEnum
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from varsel_core.errors import InputError
from varsel_core.jobs.executors import as_pool
from varsel_core.jobs.pools import WorkerDiedError
from varsel_core.jobs.tasks import Pace, Task, perform_batch

log = logging.getLogger(__name__)


Results = Mapping[Hashable, Any]
# Given the results so far, the tasks there are. A later task may so depend on an earlier result.
Plan = Callable[[Results], Sequence[Task]]


def listed(tasks: Iterable[Task]) -> Plan:
    """The plan that is just these tasks."""
    fixed = list(tasks)
    return lambda results: fixed


def together(plans: Mapping[Hashable, Plan]) -> Plan:
    """Several plans as one. A task's key becomes ``(owner, key)``; ``part`` undoes that."""

    def plan(results: Results) -> list[Task]:
        return [
            replace(task, key=(owner, task.key))
            for owner, own in plans.items()
            for task in own(part(results, owner))
        ]

    return plan


def part(results: Mapping[Any, Any], owner: Hashable) -> Results:
    return {key: result for (whose, key), result in results.items() if whose == owner}


def progress_of(plan: Plan, results: Results) -> tuple[int, int]:
    """Tasks done, and tasks known so far."""
    return len(results), len(results) + sum(task.key not in results for task in plan(results))


def completed(
    data: Any,
    plan: Plan,
    executor: Executor | None = None,
    stop: threading.Event | None = None,
    known: Results | None = None,
    pace: Pace | None = None,
) -> Iterator[tuple[Hashable, Any]]:
    """Yield each task's key and result as it finishes, until none is left or ``stop`` is set.

    Tasks whose results are ``known`` are skipped. Without an executor the tasks run here.
    """
    stop, results = stop or threading.Event(), dict(known or {})
    pool = as_pool(executor)
    payload = pool.share(data)
    pace = pace or Pace()
    running: dict[Future[Any], list[Task]] = {}
    finished: SimpleQueue[Future[Any]] = SimpleQueue()
    try:
        while not stop.is_set():
            # Only a few batches wait in the pool's queue at a time, so that jobs take turns.
            busy = {task.key for batch in running.values() for task in batch}
            left = [t for t in plan(results) if t.key not in results and t.key not in busy]
            for batch in islice(pace.batches(left, pool.size), max(pool.size - len(running), 0)):
                future = pool.submit(perform_batch, payload, batch)
                running[future] = batch
                future.add_done_callback(finished.put)
            if not running or (arrived := _next(finished, stop)) is None:
                return
            for task, (result, seconds) in zip(
                running.pop(arrived), arrived.result(), strict=False
            ):
                pace.note(task, seconds)
                results[task.key] = result
                yield task.key, result
    finally:
        for future in running:
            if not future.cancel():
                pool.abort(future)


def run_to_end(
    data: Any,
    plan: Plan,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
    known: Results | None = None,
) -> Results:
    """All the results of a plan, reporting tasks done and tasks known on the way."""
    results = dict(known or {})
    for key, result in completed(data, plan, executor, known=known):
        results[key] = result
        if progress:
            progress(*progress_of(plan, results))
    return results


def _next(finished: "SimpleQueue[Future[Any]]", stop: threading.Event) -> "Future[Any] | None":
    while not stop.is_set():
        with suppress(Empty):
            return finished.get(timeout=0.05)
    return None


class State(StrEnum):
    RUNNING = "running"
    DONE = "done"
    CANCELLED = "cancelled"
    FAILED = "failed"


class Job:
    """A plan run in the background, whose results can be read as they arrive.

    A cancelled or failed job keeps its results, and ``resume`` runs the tasks that are left. A
    job made with ``known`` results is one that was saved: it waits for ``resume`` too.
    """

    def __init__(
        self, data: Any, plan: Plan, executor: Executor | None, known: Results | None = None
    ) -> None:
        self._data, self._plan, self._executor = data, plan, executor
        self._results = dict(known or {})
        self._pace = Pace()
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None
        self.state, self.error = State.CANCELLED, ""
        if known is None:
            self.resume()
        elif all(task.key in known for task in plan(known)):
            self.state = State.DONE

    @property
    def results(self) -> dict[Hashable, Any]:
        """What has arrived so far."""
        with self._lock:
            return dict(self._results)

    @property
    def count(self) -> int:
        return len(self._results)

    @property
    def progress(self) -> tuple[int, int]:
        return progress_of(self._plan, self.results)

    @property
    def work_left(self) -> float:
        """The seconds that one worker would need for the tasks known so far."""
        results = self.results
        return self._pace.seconds(task for task in self._plan(results) if task.key not in results)

    def resume(self, plan: Plan | None = None) -> None:
        """Run the tasks that have no result yet: of a longer plan, if one is given."""
        with self._lock:
            if self.state is State.RUNNING:
                self._stop.set()
            self._plan = plan or self._plan
            self.state, self.error = State.RUNNING, ""
            self._stop: threading.Event = threading.Event()
            self._thread = threading.Thread(target=self._run, args=(self._stop,), daemon=True)
            self._thread.start()

    def cancel(self) -> None:
        """Stop, ending any worker that is still busy with this job."""
        with self._lock:
            if self.state is State.RUNNING:
                self.state = State.CANCELLED
                self._stop.set()

    def wait(self, seconds: float | None = None) -> bool:
        """Wait for the job to end, and say whether it has."""
        if self._thread is not None:
            self._thread.join(seconds)
        return self.state is not State.RUNNING

    def _run(self, stop: threading.Event) -> None:
        state, error = State.DONE, ""
        try:
            for key, result in completed(
                self._data, self._plan, self._executor, stop, self.results, self._pace
            ):
                with self._lock:
                    self._results[key] = result
        except Exception as failure:  # noqa: BLE001 - shown to the person, and logged
            state, error = State.FAILED, explained(failure)
        with self._lock:
            if not stop.is_set():
                self.state, self.error = state, error


def explained(failure: Exception) -> str:
    """A sentence for the user. What is not theirs to mend is also logged."""
    if isinstance(failure, InputError | WorkerDiedError):
        return str(failure)
    if isinstance(failure, MemoryError):
        return "The computer ran out of memory. Use fewer rows, columns or derived terms."
    # The message of an exception may quote the data, so only its type and places are logged.
    text = "".join(traceback.format_exception(failure))
    places = re.findall(r'^ +File ".+", line \d+, in .+$', text, re.MULTILINE)
    log.error("Unexpected %s. Traceback:\n%s", type(failure).__name__, "\n".join(places))
    return (
        f"varsel ran into a fault of its own ({type(failure).__name__}). Your data and settings "
        "are unchanged; the server's log has the details."
    )
