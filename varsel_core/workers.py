"""Warm local worker processes that can be stopped one at a time.

A process pool breaks as a whole when one worker dies or is killed. Here each worker is a loky
pool of one, so cancelling a job, or a crash, touches no other job.
"""

import copy
import math
import os
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress
from dataclasses import is_dataclass
from itertools import count
from typing import Any
from weakref import WeakKeyDictionary

from varsel_core.pools import Pool, WorkerDiedError
from varsel_core.turns import Turns

# A cancelled task gets this long to finish, since starting a new worker takes seconds.
_GRACE_SECONDS = 0.5
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_Call = tuple["Future[Any]", Callable[..., Any], tuple[Any, ...], dict[str, Any]]


class _Shared:
    """An argument that a worker keeps between tasks; ``value`` is None once it has it."""

    def __init__(self, key: int, value: Any) -> None:
        self.key, self.value = key, value


class WorkerPool(Pool):
    """``size`` worker processes, started at once, that call ``prepare`` ahead of any task.

    With ``keep_one_free`` no owner gets every worker, so one person's long tasks never shut the
    others out.
    """

    def __init__(
        self, size: int | None = None, prepare: Callable[[], Any] = int, keep_one_free: bool = False
    ) -> None:
        from joblib.externals import loky

        self.size = size or min(max(loky.cpu_count(), 1 + keep_one_free), 8)
        self._queue: Turns[_Call] = Turns(max(self.size - keep_one_free, 1))
        self._owner: str | None = None
        self._keys = count()
        self._known: WeakKeyDictionary[Any, int] = WeakKeyDictionary()
        self._workers = [_Worker(self._queue, prepare) for _ in range(self.size)]
        # At exit loky waits for running tasks. This hook is the only one that runs before its own.
        threading._register_atexit(self.shutdown)  # type: ignore[attr-defined]

    def for_owner(self, owner: str) -> "WorkerPool":
        """The same workers, with tasks queued in this person's name."""
        view = copy.copy(self)
        view._owner = owner
        return view

    def place(self, owner: str) -> int:
        return self._queue.place(owner)

    @property
    def crowd(self) -> int:
        return self._queue.crowd

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> "Future[Any]":
        future: Future[Any] = Future()
        self._queue.put(self._owner, (future, fn, args, kwargs))
        return future

    def share(self, value: Any) -> Any:
        """Jobs on the same frozen value get one key, so that taking turns sends nothing anew."""
        if not is_dataclass(value) or type(value).__hash__ is not object.__hash__:
            return _Shared(next(self._keys), value)
        return _Shared(self._known.setdefault(value, next(self._keys)), value)

    def abort(self, future: "Future[Any]") -> None:
        """End the process that runs this task; a fresh one takes its place."""
        for worker in self._workers:
            if worker.current is future:
                timer = threading.Timer(_GRACE_SECONDS, worker.kill, [future])
                timer.daemon = True
                timer.start()

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """End every worker now, busy or not."""
        self._queue.close()
        for worker in self._workers:
            worker.close()


class _Worker:
    """One process, and the thread that feeds it from the pool's queue."""

    def __init__(self, queue: Turns[_Call], prepare: Callable[[], Any]) -> None:
        self._queue, self._prepare = queue, prepare
        self._lock = threading.Lock()
        self._closed = False
        self.current: Future[Any] | None = None
        self._start()
        threading.Thread(target=self._serve, daemon=True, name="varsel-worker").start()

    def kill(self, future: "Future[Any]") -> None:
        with self._lock:
            if self.current is future:
                self._end_process()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self._end_process()

    def _start(self) -> None:
        from joblib.externals import loky

        self._process = loky.ProcessPoolExecutor(
            1, initializer=_prepare, initargs=(self._prepare,), env=_ONE_THREAD
        )
        self._ended, self._has = False, set[int]()

    def _end_process(self) -> None:
        if not self._ended:
            self._ended = True
            # loky's own kill_workers can trip over a task that has only just been submitted.
            for process in list(self._process._processes):
                with suppress(OSError):  # it has ended already
                    os.kill(process, getattr(signal, "SIGKILL", signal.SIGTERM))
            self._process.shutdown(wait=True)

    def _serve(self) -> None:
        while True:
            self._await_process()  # while this one warms up, the others take the tasks
            if (turn := self._queue.take()) is None:
                return
            self._await_process()  # it may have died idle, which is no fault of this task
            self._serve_one(turn[1])
            self._queue.done(turn[0])
            del turn  # or the data would stay in memory until the next task

    def _await_process(self) -> None:
        """Wait until the process answers, replacing it once if it has ended."""
        for _ in range(2):
            try:
                with self._lock:
                    if self._ended and not self._closed:
                        self._start()
                    answer = self._process.submit(int)
                answer.result()
            except RuntimeError:  # how loky reports a pool that is broken or shut down
                with self._lock:
                    self._end_process()
            else:
                return

    def _serve_one(self, call: _Call) -> None:
        future = call[0]
        with self._lock:
            if not future.set_running_or_notify_cancel():
                return
            self.current = future
        try:
            result = self._run(call)
        except Exception as error:  # noqa: BLE001 - handed to whoever waits for the future
            future.set_exception(error)
        else:
            future.set_result(result)

    def _run(self, call: _Call) -> Any:
        from joblib.externals.loky.process_executor import ShutdownExecutorError

        _, function, arguments, keywords = call
        try:
            sent = self._process.submit(_call, function, self._slim(arguments), keywords)
            self._has = {item.key for item in arguments if isinstance(item, _Shared)}
            return sent.result()
        except RuntimeError as error:
            if not (self._ended or isinstance(error, BrokenExecutor | ShutdownExecutorError)):
                raise
            raise WorkerDiedError(
                "A worker process stopped unexpectedly, perhaps for lack of memory. Nothing is "
                "lost, and a new one takes its place."
            ) from error
        finally:
            with self._lock:
                self.current = None

    def _slim(self, arguments: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(
            _Shared(item.key, None) if isinstance(item, _Shared) and item.key in self._has else item
            for item in arguments
        )


# What follows runs in the worker process.
_kept: dict[int, Any] = {}


def _call(function: Callable[..., Any], arguments: tuple[Any, ...], keywords: Any) -> Any:
    shared = {
        item.key: _kept.get(item.key, item.value) for item in arguments if isinstance(item, _Shared)
    }
    _kept.clear()
    _kept.update(shared)
    values = [shared[item.key] if isinstance(item, _Shared) else item for item in arguments]
    return function(*values, **keywords)


def _prepare(prepare: Callable[[], Any]) -> None:
    from joblib.externals.loky import process_executor

    # loky would take large shared data for a leak, and replace the process that keeps them.
    process_executor._MAX_MEMORY_LEAK_SIZE = math.inf
    threading.Thread(target=_end_with_parent, daemon=True).start()
    prepare()


def _end_with_parent() -> None:
    """End this worker if the server is killed before it can."""
    parent = os.getppid()
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)
