"""What a job needs from an executor."""

from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any


class WorkerDiedError(RuntimeError):
    """A worker process ended in the middle of a task."""


class Pool(Executor):
    """An executor that runs each task at once, in the caller. Subclasses use real workers."""

    size = 1  # how many tasks of one job to have under way

    @property
    def width(self) -> int:
        """How many tasks of one job run at the same time."""
        return self.size

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> "Future[Any]":
        future: Future[Any] = Future()
        future.set_result(fn(*args, **kwargs))
        return future

    def share(self, value: Any) -> Any:
        """Stand-in for an argument of many tasks, which reaches each worker only once."""
        return value

    def abort(self, future: "Future[Any]") -> None:
        """Stop a task that has already started, where that is possible."""
