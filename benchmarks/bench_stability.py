"""Resampling: two workers against one, and memory against the number of resamples."""

import pickle
import time
import tracemalloc
from functools import partial
from importlib.util import find_spec

import numpy as np
from harness import best_times, report

from varsel_core.evaluation.stability import stability
from varsel_core.jobs.workers import WorkerPool

JOB_SECONDS = 10


def simulated(rows, columns):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(rows, columns))
    return X, X[:, :5].sum(axis=1) + 2 * rng.normal(size=rows)


def timed(resamples, executor):
    start = time.perf_counter()
    stability(*simulated(400, 30), "clars", resamples, executor=executor)
    return time.perf_counter() - start


def two_against_one(label, executor_of):
    with executor_of(1) as one, executor_of(2) as two:
        timed(4, one)
        resamples = 20
        while (alone := timed(resamples, one)) < JOB_SECONDS:
            resamples = round(1.3 * resamples * JOB_SECONDS / alone)
        jobs = (partial(timed, resamples, executor) for executor in (two, one))
        report(f"{label}, {resamples} resamples on two", *best_times(*jobs, repeats=3), faster=1.7)


def dask_client(workers):
    from distributed import Client

    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    return Client(n_workers=workers, threads_per_worker=1, host="127.0.0.1", scheduler_kwargs=quiet)


def working_megabytes(resamples):
    """The peak, less the coefficients that the result keeps."""
    X, y = simulated(20_000, 20)
    tracemalloc.start()
    result = stability(X, y, "lar", resamples)
    result.icicle, result.oob_error, result.frequency, result.selected  # noqa: B018
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return (peak - len(pickle.dumps(result.draws))) / 2**20


if __name__ == "__main__":
    two_against_one("Local workers", WorkerPool)
    if find_spec("distributed"):
        two_against_one("Dask workers", dask_client)
    working_megabytes(2)  # pays for imports
    few, many = working_megabytes(20), working_megabytes(200)
    report(
        "Memory beyond the coefficients, 200 resamples against 20", many, few, within=1.1, unit="MB"
    )
