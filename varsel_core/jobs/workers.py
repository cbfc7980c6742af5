"""Warm local worker processes that can be stopped one at a time.

A process pool breaks as a whole when one worker dies or is killed. Here each worker is a process
with a pipe of its own, so cancelling a job, or a crash, touches no other job. loky starts them,
because multiprocessing would run the main script again in each.
"""

import atexit
import copy
import pickle
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import is_dataclass
from itertools import count
from typing import Any
from weakref import WeakKeyDictionary

import cloudpickle

from varsel_core.jobs import worker_process
from varsel_core.jobs.fair_queue import FairQueue
from varsel_core.jobs.pools import Pool, WorkerDiedError
from varsel_core.jobs.worker_process import Shared

# A cancelled task gets this long to finish, since starting a new worker takes seconds.
_GRACE_SECONDS = 0.5
_LONGEST_WAIT = 2_000_000  # seconds; the system counts milliseconds in 32 bits
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_Call = tuple["Future[Any]", Callable[..., Any], tuple[Any, ...], dict[str, Any]]


class WorkerPool(Pool):
    """``size`` worker processes, started at once, that call ``prepare`` ahead of any task.

    The first prepares before the others, which then find what it has compiled in the cache.
    With ``keep_one_free`` no owner gets every worker, so one person's long tasks never shut the
    others out. A task that runs for longer than ``task_seconds``, unless that is 0, is stopped.
    """

    def __init__(
        self,
        size: int | None = None,
        prepare: Callable[[], Any] = int,
        keep_one_free: bool = False,
        task_seconds: float = 0,
    ) -> None:
        from joblib.externals import loky

        self.size = size or min(max(loky.cpu_count(), 1 + keep_one_free), 8)
        self._width = max(self.size - keep_one_free, 1)
        self._queue: FairQueue[_Call] = FairQueue(self._width)
        self._owner: str | None = None
        self._keys = count()
        self._known: WeakKeyDictionary[Any, int] = WeakKeyDictionary()
        first = _Worker(self._queue, prepare, None, task_seconds)
        ahead = None if prepare is int else first
        self._workers = [
            first,
            *(_Worker(self._queue, prepare, ahead, task_seconds) for _ in range(self.size - 1)),
        ]
        atexit.register(self.shutdown)

    def for_owner(self, owner: str) -> "WorkerPool":
        """The same workers, with tasks queued in this person's name."""
        view = copy.copy(self)
        view._owner = owner
        return view

    @property
    def width(self) -> int:
        return self._width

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
            return Shared(next(self._keys), value)
        return Shared(self._known.setdefault(value, next(self._keys)), value)

    def abort(self, future: "Future[Any]") -> None:
        """End the process that runs this task; a fresh one takes its place."""
        for worker in self._workers:
            if worker.current is future:
                _later(_GRACE_SECONDS, worker.kill, future)

    def forget(self, owner: str) -> None:
        """Have the idle workers drop the data of this person's last task."""
        for worker in self._workers:
            _later(2 * _GRACE_SECONDS, worker.forget, owner)  # once cancelled tasks have ended

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """End every worker now, busy or not."""
        self._queue.close()
        for worker in self._workers:
            worker.close()


def _later(seconds: float, function: Callable[[Any], None], argument: Any) -> None:
    timer = threading.Timer(seconds, function, [argument])
    timer.daemon = True
    timer.start()


class _Worker:
    """One process, and the thread that feeds it from the pool's queue."""

    def __init__(
        self,
        queue: FairQueue[_Call],
        prepare: Callable[[], Any],
        ahead: "_Worker | None",
        task_seconds: float,
    ) -> None:
        self._queue = queue
        self._prepare = prepare
        self._ahead = ahead
        self._task_seconds = task_seconds
        self._last_owner: object = None
        self._has: set[int] = set()  # the keys of the shared data that the process holds
        self._talking = threading.Lock()  # one request at a time
        self.prepared = threading.Event()
        self._lock = threading.Lock()
        self._closed = False
        self.current: Future[Any] | None = None
        self._start()
        threading.Thread(target=self._serve, daemon=True, name="varsel-worker").start()

    def kill(self, future: "Future[Any]") -> None:
        with self._lock:
            if self.current is future:
                self._end_process()

    def forget(self, owner: str) -> None:
        """A busy worker has let go of it already, or is about to be ended."""
        if self._talking.acquire(blocking=False):
            with suppress(WorkerDiedError):  # then it has forgotten too
                if self._last_owner == owner and self._has:
                    self._has = set()
                    self._ask(worker_process.forget)
            self._talking.release()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self._end_process()

    def _start(self) -> None:
        from joblib.externals.loky.backend import get_context

        context = get_context("loky")
        self._pipe, theirs = context.Pipe()
        their_line, self._lifeline = context.Pipe(duplex=False)
        self._process = context.Process(
            target=worker_process.work,
            args=(theirs, their_line, self._prepare),
            daemon=True,
            env=_ONE_THREAD,
        )
        self._process.start()
        theirs.close()  # or the end of the process would not end the pipe
        their_line.close()
        self._ended = False
        self._has = set()

    def _end_process(self) -> None:
        if not self._ended:
            self._ended = True
            self._process.terminate()
            self._process.join()

    def _serve(self) -> None:
        if self._ahead is not None:
            self._ahead.prepared.wait()
        while True:
            with self._talking:
                self._await_process()  # while this one warms up, the others take the tasks
            self.prepared.set()
            if (turn := self._queue.take()) is None:
                return
            with self._talking:
                self._await_process()  # it may have died idle, which is no fault of this task
                self._last_owner = turn[0]
                self._serve_one(turn[1])
            self._queue.done(turn[0])
            del turn  # or the data would stay in memory until the next task

    def _await_process(self) -> None:
        """Wait until the process answers, replacing it once if it has ended."""
        for _ in range(2):
            # If no process can be had, the task that needs one says so.
            with suppress(WorkerDiedError, OSError):
                with self._lock:
                    if self._ended and not self._closed:
                        self._start()
                self._ask(int)
                return

    def _serve_one(self, call: _Call) -> None:
        future = call[0]
        with self._lock:
            # Set first: a task too far on to be cancelled must be one that `abort` can find.
            self.current = future
            if not future.set_running_or_notify_cancel():
                self.current = None
                return
        try:
            result = self._run(call)
        except Exception as error:  # noqa: BLE001 - handed to whoever waits for the future
            future.set_exception(error)
        else:
            future.set_result(result)

    def _run(self, call: _Call) -> Any:
        _, function, arguments, keywords = call
        slim = [
            Shared(item.key, None) if isinstance(item, Shared) and item.key in self._has else item
            for item in arguments
        ]
        self._has = set()  # a task that fails may never have arrived
        try:
            result = self._ask(
                worker_process.call, function, slim, keywords, limit=self._task_seconds
            )
        finally:
            with self._lock:
                self.current = None
        self._has = {item.key for item in arguments if isinstance(item, Shared)}
        return result

    def _ask(self, function: Callable[..., Any], *arguments: Any, limit: float = 0) -> Any:
        """Call a function in the process, which is ended if it takes over ``limit`` seconds."""
        try:
            self._pipe.send_bytes(cloudpickle.dumps((function, arguments)))
            if limit and not self._pipe.poll(min(limit, _LONGEST_WAIT)):
                with self._lock:
                    self._end_process()
                raise WorkerDiedError(
                    f"One step ran for longer than this server's limit of {limit:,g} seconds. What "
                    "had finished is kept. Use fewer variables or lighter settings, or ask whoever "
                    "runs varsel to raise VARSEL_MAX_TASK_SECONDS."
                )
            reply = self._pipe.recv_bytes()
        except (EOFError, OSError) as lost:
            with self._lock:
                self._end_process()
            raise WorkerDiedError(
                "A worker process stopped unexpectedly, perhaps for lack of memory. Nothing is "
                "lost, and a new one takes its place."
            ) from lost
        result, error = pickle.loads(reply)
        if error is not None:
            raise error
        return result
