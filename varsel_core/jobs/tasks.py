"""One task, and how short ones travel to a worker together."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import ceil, inf
from time import perf_counter
from typing import Any

from varsel_core._util.threads import one_thread

# Long beside a trip to a worker, which takes up to 10 ms, and too short for a person to notice.
_BATCH_SECONDS = 0.2


@dataclass(frozen=True)
class Task:
    """``function(data, *arguments)``, whose result is filed under ``key``."""

    key: Hashable
    function: Callable[..., Any]
    arguments: tuple[Any, ...] = ()


def perform(data: Any, task: Task) -> Any:
    # The workers already fill the cores, and sums then round the same everywhere.
    with one_thread(strictly=True):
        return task.function(data, *task.arguments)


def perform_batch(data: Any, batch: Sequence[Task]) -> list[tuple[Any, float]]:
    """The first tasks' results and seconds. If they prove slow, the rest are left for others."""
    done = []
    deadline = perf_counter() + 2 * _BATCH_SECONDS
    for task in batch:
        start = perf_counter()
        done.append((perform(data, task), perf_counter() - start))
        if perf_counter() > deadline:
            break
    return done


class Pace:
    """How long a job's tasks take, by their function. Batches go by the latest one."""

    def __init__(self) -> None:
        self._seconds: dict[Callable[..., Any], float] = {}
        self._totals: dict[Callable[..., Any], tuple[float, int]] = {}

    def note(self, task: Task, seconds: float) -> None:
        self._seconds[task.function] = seconds
        total, count = self._totals.get(task.function, (0.0, 0))
        self._totals[task.function] = total + seconds, count + 1

    def seconds(self, tasks: Iterable[Task]) -> float:
        """For one worker, by the mean so far. A kind not yet timed counts as the slowest."""
        means = {kind: total / count for kind, (total, count) in self._totals.copy().items()}
        slowest = max(means.values(), default=0.0)
        return sum(means.get(task.function, slowest) for task in tasks)

    def batches(self, tasks: Sequence[Task], workers: int) -> Iterator[list[Task]]:
        """The tasks in order. None shares a batch until its time is known to be short."""
        most = ceil(len(tasks) / workers)
        batch: list[Task] = []
        total = 0.0
        for task in tasks:
            seconds = self._seconds.get(task.function, inf)
            if batch and (total + seconds > _BATCH_SECONDS or len(batch) == most):
                yield batch
                batch = []
                total = 0.0
            batch.append(task)
            total += seconds
        if batch:
            yield batch
