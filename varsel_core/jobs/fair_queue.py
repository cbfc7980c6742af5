"""A queue in which people take turns, however many tasks each has waiting."""

import threading
from collections import Counter, deque
from collections.abc import Hashable
from typing import Generic, TypeVar

T = TypeVar("T")


class FairQueue(Generic[T]):
    """The next task is that of the owner with the fewest running; among those, the longest waiting.

    No owner ever has more than ``most_each`` tasks running.
    """

    def __init__(self, most_each: int) -> None:
        self._most_each = most_each
        self._waiting: dict[Hashable, deque[T]] = {}  # in the order of their turns
        self._running: Counter[Hashable] = Counter()
        self._changed = threading.Condition()
        self._closed = False

    def put(self, owner: Hashable, task: T) -> None:
        with self._changed:
            self._waiting.setdefault(owner, deque()).append(task)
            self._changed.notify()

    def take(self) -> tuple[Hashable, T] | None:
        """Wait for a task, and count it as running until ``done``. None once closed."""
        with self._changed:
            self._changed.wait_for(lambda: self._closed or self._in_line())
            if self._closed:
                return None
            owner = self._in_line()[0]
            tasks = self._waiting.pop(owner)
            task = tasks.popleft()
            if tasks:
                self._waiting[owner] = tasks
            self._running[owner] += 1
            return owner, task

    def done(self, owner: Hashable) -> None:
        with self._changed:
            self._running -= Counter([owner])
            self._changed.notify()

    def place(self, owner: Hashable) -> int:
        """The owner's place in line, from 1, if they wait while others hold the workers; else 0."""
        with self._changed:
            if owner not in self._waiting or self._running[owner] or not self._running:
                return 0
            return self._in_line().index(owner) + 1

    @property
    def crowd(self) -> int:
        """How many owners have a task waiting or running."""
        with self._changed:
            return len({*self._waiting, *self._running})

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    def _in_line(self) -> list[Hashable]:
        ready = (owner for owner in self._waiting if self._running[owner] < self._most_each)
        return sorted(ready, key=lambda owner: self._running[owner])
