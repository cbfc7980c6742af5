"""What runs inside a local worker process."""

import gc
import os
import pickle
import signal
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

import cloudpickle


class Shared:
    """An argument that a worker keeps between tasks; ``value`` is None once it has it."""

    def __init__(self, key: int, value: Any) -> None:
        self.key = key
        self.value = value


_kept: dict[int, Any] = {}


def work(pipe: Connection, lifeline: Connection, prepare: Callable[[], Any]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Ctrl+C the parent ends its workers
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # even if the parent was told to ignore it
    threading.Thread(target=_end_with_parent, args=(lifeline,), daemon=True).start()
    pipe.poll(None)  # the first request says that it is this worker's turn
    prepare()
    gc.freeze()  # or each full collection would go through all the libraries, in mid-task
    with suppress(EOFError, OSError):  # the parent has gone
        while True:
            pipe.send_bytes(_reply(pipe))


def _reply(pipe: Connection) -> bytes:
    """The pickled result of the next call, or its error."""
    request = pipe.recv_bytes()
    try:
        function, arguments = pickle.loads(request)
        del request  # it may be as large as the data
        return cloudpickle.dumps((function(*arguments), None))
    except Exception as error:  # noqa: BLE001 - raised again in the parent
        error.add_note(traceback.format_exc())  # a traceback does not pickle
        return cloudpickle.dumps((None, error))


def call(function: Callable[..., Any], arguments: list[Any], keywords: Any) -> Any:
    shared = {
        item.key: _kept.get(item.key, item.value) for item in arguments if isinstance(item, Shared)
    }
    _kept.clear()
    _kept.update(shared)
    values = [shared[item.key] if isinstance(item, Shared) else item for item in arguments]
    return function(*values, **keywords)


def forget() -> None:
    _kept.clear()
    gc.collect()


def _end_with_parent(lifeline: Connection) -> None:
    """End this worker if the server is killed before it can.

    Nothing is sent on the lifeline, which closes when the parent ends. Our parent's id would not
    do alone, since on Windows it never changes; but a fork of the parent holds the line open.
    """
    parent = os.getppid()
    with suppress(EOFError, OSError):  # how Windows reports that the other end has gone
        while not lifeline.poll(0.5) and os.getppid() == parent:
            pass
    os._exit(1)
