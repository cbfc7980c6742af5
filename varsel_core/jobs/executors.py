"""How any executor is made to offer what a job needs."""

import sys
from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any

from varsel_core.errors import InputError
from varsel_core.jobs.pools import Pool


class _Plain(Pool):
    """Any other executor: it gets the data with every task, and cannot be interrupted."""

    size = 64

    def __init__(self, executor: Executor) -> None:
        self._executor = executor

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> "Future[Any]":
        return self._executor.submit(fn, *args, **kwargs)


def as_pool(executor: Any) -> Pool:
    """From None, any executor, a ``distributed.Client`` or that client's ``get_executor()``."""
    if executor is None:
        return Pool()
    if isinstance(executor, Pool):
        return executor
    # Whoever holds a Dask object has imported Dask; nobody else should wait for it.
    if "distributed" in sys.modules:
        from distributed import Client
        from distributed.cfexecutor import ClientExecutor

        from varsel_core.jobs.cluster import ClusterPool

        if isinstance(executor, Client):
            return ClusterPool(executor)
        if isinstance(executor, ClientExecutor):
            return ClusterPool(executor._client, executor._kwargs)
    if not hasattr(executor, "submit"):
        raise InputError(
            f"The executor is '{executor}'. Give a concurrent.futures.Executor or a "
            "distributed.Client, or None to work in this process."
        )
    return _Plain(executor)
