"""A real Dask cluster of two worker processes on loopback."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest

import varsel_core as vs
from varsel_core.evaluation.stability import Reader, Recipe, plan, stability
from varsel_core.jobs import cluster
from varsel_core.jobs.executors import as_pool
from varsel_core.jobs.plans import Job, State, Task, completed, listed, run_to_end
from varsel_core.jobs.pools import WorkerDiedError
from varsel_core.jobs.workers import WorkerPool
from varsel_core.selectors.procedure import Procedure

dask, distributed = map(pytest.importorskip, ("dask", "distributed"))


@contextmanager
def local_cluster(workers, port=0):
    # Even without a dashboard the scheduler serves health pages, by default on a fixed port.
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0", "allowed_failures": 1}
    with distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        scheduler_port=port,
        dashboard_address=None,
        scheduler_kwargs=quiet,
    ) as running:
        yield running


@pytest.fixture(scope="module")
def two_workers():
    # Dask looks for idle copies of data to drop; at this pace it finds any that we leave.
    eager = {"distributed.scheduler.active-memory-manager.interval": "20ms"}
    with dask.config.set(eager), local_cluster(2) as running:
        yield running


@pytest.fixture
def client(two_workers):
    with distributed.Client(two_workers, set_as_default=False) as connected:
        connected.wait_for_workers(2)
        yield connected


@pytest.fixture
def pool(two_workers, client):
    with cluster.connect(two_workers.scheduler_address) as connected:
        yield connected


@pytest.fixture(scope="module")
def alone(diabetes):
    return stability(*diabetes, "lasso", resamples=40, noise=True)


def assert_identical(one, other):
    for name in ("icicle", "budget_icicle", "intervals", "stand_ins"):
        pd.testing.assert_frame_equal(getattr(one, name), getattr(other, name), check_exact=True)
    for name in ("oob_error", "oob_se", "frequency"):
        pd.testing.assert_series_equal(getattr(one, name), getattr(other, name), check_exact=True)
    assert one.selected == other.selected


def closed_port():
    with socket.create_server(("127.0.0.1", 0)) as opened:
        return opened.getsockname()[1]


def test_every_kind_of_executor_gives_the_same_result(diabetes, alone, pool, client):
    with WorkerPool(2) as local:
        for executor in (local, pool, client, client.get_executor()):
            result = stability(*diabetes, "lasso", resamples=40, noise=True, executor=executor)
            assert_identical(result, alone)


def test_folds_run_on_a_cluster_too(diabetes, client):
    here, there = (vs.compare(*diabetes, ["lasso"], executor=e).table for e in (None, client))
    pd.testing.assert_frame_equal(here, there, check_exact=True)


def test_an_executor_keeps_its_options(client):
    address, process = next(iter(client.run(os.getpid).items()))
    tasks = listed(Task(index, lambda data: os.getpid()) for index in range(6))
    results = run_to_end(None, tasks, client.get_executor(workers=[address]))
    assert set(results.values()) == {process}


@pytest.mark.parametrize("through", ["pool", "client", "executor"])
def test_the_data_reach_each_worker_once(pool, client, tmp_path, through):
    class Data:
        def __init__(self, log):
            self.log = log

        def __setstate__(self, state):
            vars(self).update(state)
            with self.log.open("a") as log:
                print(os.getpid(), file=log)

    def task(data):
        for _ in range(1000):  # a slow worker must not miss the whole job
            time.sleep(0.03)
            if len(set(data.log.read_text().split())) == 2:
                break
        return str(os.getpid())

    executor = {"pool": pool, "client": client, "executor": client.get_executor()}[through]
    log = tmp_path / "arrivals"
    results = run_to_end(Data(log), listed(Task(index, task) for index in range(30)), executor)
    assert len(set(results.values())) == 2
    assert sorted(log.read_text().split()) == sorted(set(results.values()))


def test_an_error_in_a_task_keeps_its_kind(pool):
    def refuse(data):
        raise vs.InputError("Mend this.")

    with pytest.raises(vs.InputError, match="Mend this"):
        run_to_end(None, listed([Task(0, refuse)]), pool)


def test_a_cancelled_job_leaves_nothing_on_the_cluster(pool, two_workers):
    tasks = listed(Task(index, lambda data: time.sleep(0.05)) for index in range(1000))
    arrivals = completed(np.zeros(10), tasks, pool)
    next(arrivals)
    arrivals.close()
    for _ in range(200):
        if not two_workers.scheduler.tasks:
            break
        time.sleep(0.05)
    assert not two_workers.scheduler.tasks


def test_killing_the_worker_that_first_held_the_data_changes_nothing(
    diabetes, alone, pool, client, two_workers
):
    selector, recipe = vs.selector("lasso"), Recipe(noise=True)
    sample, results = Procedure(selector).sample(*diabetes, None), {}
    for key, result in completed(sample, plan(selector, recipe, 40), pool):
        results[key] = result
        if len(results) == 1:
            data = next(t for k, t in two_workers.scheduler.tasks.copy().items() if "loads" in k)
            victim = client.run(os.getpid)[next(iter(data.who_has.copy())).address]
            os.kill(victim, 9)
    assert victim not in client.run(os.getpid, on_error="ignore").values()
    assert_identical(Reader(sample, selector, recipe)(results), alone)


def test_a_task_that_kills_every_worker_is_given_up(pool, client):
    with pytest.raises(WorkerDiedError, match="workers in a row"):
        run_to_end(None, listed([Task(0, lambda data: os._exit(1))]), pool)
    client.wait_for_workers(1)  # their nannies start new ones
    assert run_to_end(3, listed([Task(0, lambda data: 2 * data)]), pool) == {0: 6}


def test_an_unreachable_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 0.5)
    address = f"tcp://127.0.0.1:{closed_port()}"
    with pytest.raises(vs.InputError, match=f"No Dask scheduler answers at {address}"):
        cluster.connect(address)


@pytest.mark.parametrize("address", ["", "127.0.0.1", "127.0.0.1:port", "ftp://127.0.0.1:{}"])
def test_a_malformed_address_is_refused(address):
    with pytest.raises(vs.InputError, match="not the address of a scheduler"):
        cluster.connect(address.format(closed_port()))


def test_a_missing_extra_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(vs.InputError, match=r'pip install "\.\[dask\]"'):
        cluster.connect(f"tcp://127.0.0.1:{closed_port()}")


def test_a_scheduler_that_goes_fails_the_job_and_one_that_returns_is_found(monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 1.0)
    port, tasks = closed_port(), listed([Task(0, lambda data: data)])
    with local_cluster(0, port) as first:
        pool = cluster.connect(first.scheduler_address)
        waiting = pool.submit(int)
    with pytest.raises(WorkerDiedError, match="scheduler was lost"):
        waiting.result(30)
    job = Job(None, tasks, pool)
    assert job.wait(30)
    assert job.state is State.FAILED
    assert "No Dask scheduler answers" in job.error
    with local_cluster(0, port), pool, pytest.raises(vs.InputError, match="has no workers"):
        run_to_end(None, tasks, pool)


def test_an_address_is_not_an_executor():
    with pytest.raises(vs.InputError, match=r"distributed\.Client"):
        as_pool("tcp://127.0.0.1:8786")


def test_the_command_line_takes_a_scheduler(two_workers, diabetes, tmp_path):
    diabetes[0].assign(y=diabetes[1]).to_csv(file := tmp_path / "data.csv", index=False)

    def varsel(*arguments):
        command = [sys.executable, "-m", "varsel_ui", *arguments]
        return subprocess.run(command, capture_output=True, text=True, timeout=300)

    run = ("run", file, "--response", "y", "--selector", "lar", "--json")
    curve = json.loads(varsel(*run, "--scheduler", two_workers.scheduler_address).stdout)["curve"]
    expected = vs.compare(*diabetes, ["lar"]).table.cv_error
    np.testing.assert_allclose([row["cv_error"] for row in curve], expected, rtol=1e-12)
    for command in (run, ()):
        refused = varsel(*command, "--scheduler", f"tcp://127.0.0.1:{closed_port()}")
        assert (refused.returncode, len(refused.stderr.splitlines())) == (2, 1), refused.stderr
        assert "scheduler" in refused.stderr
