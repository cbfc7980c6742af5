"""Running tasks on a Dask cluster. Dask is an extra, so it is imported on first use."""

import pickle
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError, Future, InvalidStateError
from contextlib import suppress
from time import monotonic
from typing import Any

from varsel_core.errors import InputError
from varsel_core.jobs.pools import Pool, WorkerDiedError

PATIENCE_SECONDS = 3.0
# One task waits behind each that runs, so that no worker idles while a result travels.
_TASKS_PER_THREAD = 2
_RECOUNT_SECONDS = 2.0
_LOST = (
    "The connection to the Dask scheduler was lost, or it cancelled the work. What had finished is "
    "kept; try again once the scheduler is running."
)


class _Kept:
    """A task's result that stays on every worker that has fetched it, while this object lives.

    Dask's memory manager keeps only as many copies as there are tasks waiting for them, so a worker
    caught between two tasks would lose its copy. Tasks that wait for ever prevent that.
    """

    def __init__(self, result: Any) -> None:
        self.result = result
        self._never = result.client.submit(int, workers=["no such worker"], pure=False)
        self._waiting: list[Any] = []

    def keep(self, copies: int) -> None:
        while len(self._waiting) < copies:
            self._waiting.append(
                self.result.client.submit(max, self.result, self._never, pure=False)
            )


class ClusterPool(Pool):
    """The workers of a ``distributed.Client``, which stays the caller's to close.

    ``options`` go with every task, as those of ``Client.get_executor`` do.
    """

    def __init__(self, client: Any, options: Mapping[str, Any] | None = None) -> None:
        self._client = client
        # Tasks of different jobs may look alike to Dask, and must not be taken for one.
        self._options = {**(options or {}), "pure": False}
        self._workers, self._counted = 0, -float("inf")

    @property
    def width(self) -> int:
        return max(self.size // _TASKS_PER_THREAD, 1)

    def share(self, value: Any) -> Any:
        """The data become a task's result, which each worker fetches once.

        Scattered data would die with the workers that hold them; a result is simply made again.
        """
        import cloudpickle
        import dask

        self._check_connection()
        self._count_threads()
        content = cloudpickle.dumps(value)
        # Dask warns of large tasks because they are usually sent many times.
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 PB"}):
            return _Kept(self._client.submit(pickle.loads, content, **self._options))

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> "Future[Any]":
        self._check_connection()
        if monotonic() - self._counted > _RECOUNT_SECONDS:
            self._count_threads()
        remote = self._client.submit(fn, *map(self._argument, args), **self._options, **kwargs)
        future: Future[Any] = Future()
        # Until it has a result the future is pending, so cancelling it always succeeds. Dask
        # drops a task that nobody holds, but lets one that has started run to its end.
        future.add_done_callback(lambda _: remote.release())
        remote.add_done_callback(lambda _: _hand_over(remote, future))
        return future

    def _argument(self, value: Any) -> Any:
        if not isinstance(value, _Kept):
            return value
        value.keep(self._workers)
        return value.result

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise WorkerDiedError(_LOST)

    def _count_threads(self) -> None:
        """Workers come and go during a job. With none, waiting tasks make a cluster scale up."""
        try:
            threads = self._client.nthreads().values()
        except OSError as error:
            raise WorkerDiedError(_LOST) from error
        self.size = _TASKS_PER_THREAD * max(sum(threads), 1)
        self._workers, self._counted = len(threads), monotonic()


class _Connected(ClusterPool):
    """A pool with a client of its own, which it renews if the scheduler was restarted."""

    def __init__(self, address: str) -> None:
        super().__init__(_client_of(address))
        self._address, self._lock = address, threading.Lock()

    def share(self, value: Any) -> Any:
        with self._lock:
            if self._client.status != "running":
                self._client.close()
                self._client = _client_of(self._address)
        try:
            self._client.wait_for_workers(1, timeout=PATIENCE_SECONDS)
        except TimeoutError as error:
            raise InputError(
                f"The Dask scheduler at {self._address} has no workers. Start one with "
                f"'dask worker {self._address} --nthreads 1', and try again."
            ) from error
        except OSError as error:
            raise WorkerDiedError(_LOST) from error
        return super().share(value)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Disconnect. The scheduler and its workers keep running."""
        self._client.close()


def connect(address: str) -> Pool:
    """The workers of the Dask scheduler at an address such as ``tcp://10.0.0.5:8786``.

    Raises
    ------
    InputError
        Within a few seconds, if Dask is not installed or no scheduler answers.
    """
    return _Connected(address.strip())


def _client_of(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            "A scheduler needs Dask, which is not installed. In varsel's folder run: "
            'pip install ".[dask]"'
        ) from error
    host, _, port = address.rpartition("://")[2].rpartition(":")
    malformed = InputError(
        f"'{address}' is not the address of a scheduler. Give the one that 'dask scheduler' "
        "prints, such as tcp://HOST:8786."
    )
    if not (host and port.isdecimal() and 0 < int(port) < 2**16):
        raise malformed
    try:
        return Client(address, timeout=PATIENCE_SECONDS, set_as_default=False)
    except OSError as error:
        raise InputError(
            f"No Dask scheduler answers at {address}. Check the address, or start one there with "
            "'dask scheduler'."
        ) from error
    except ValueError as error:
        raise malformed from error
    except TypeError as error:  # how Dask says that tls:// lacks its certificates
        raise InputError(f"Dask cannot connect to {address}: {error}") from error


def _hand_over(remote: Any, future: "Future[Any]") -> None:
    if future.cancelled():
        return
    with suppress(InvalidStateError):  # cancelled while the result was on its way
        try:
            result = remote.result()
        except Exception as error:  # noqa: BLE001 - handed to whoever waits for the future
            future.set_exception(_translated(error))
        else:
            future.set_result(result)


def _translated(error: Exception) -> Exception:
    from distributed import KilledWorker
    from distributed.comm import CommClosedError

    translated: Exception
    if isinstance(error, KilledWorker):
        translated = WorkerDiedError(
            "Several Dask workers in a row stopped on the same task, perhaps for lack of memory. "
            "What had finished is kept."
        )
    elif isinstance(error, CancelledError | CommClosedError):
        translated = WorkerDiedError(_LOST)
    elif isinstance(error, ModuleNotFoundError) or "during deserialization" in str(error):
        translated = InputError(
            "The Dask cluster cannot load varsel's tasks. Install the same version of varsel on "
            "the scheduler and on every worker."
        )
    else:
        return error
    translated.__cause__ = error
    return translated
