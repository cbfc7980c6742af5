"""Tasks are closures, which reach the workers by value: this module cannot be imported there."""

import subprocess
import sys
import time
from pathlib import Path

import psutil

from tests.jobs.test_plans import until
from varsel_core.jobs.plans import Job, State, Task, listed
from varsel_core.jobs.workers import WorkerPool


def test_two_endless_tasks_give_up_their_workers_at_the_time_limit():
    endless = listed([Task("wait", time.sleep)])
    with WorkerPool(2, task_seconds=0.5) as pool:
        jobs = [Job(10**6, endless, pool.for_owner(owner)) for owner in "ab"]
        assert all(job.wait(120) for job in jobs)
        for job in jobs:
            assert job.state is State.FAILED
            assert "limit of 0.5 seconds" in job.error
            assert "VARSEL_MAX_TASK_SECONDS" in job.error
        assert pool.for_owner("c").submit(abs, -3).result(120) == 3


def test_a_worker_ends_with_its_parent_even_if_its_parent_id_never_changes():
    """As on Windows."""
    program = (
        "import os, time\n"
        "from varsel_core.jobs.workers import WorkerPool\n"
        "def endless():\n"
        "    os.getppid = lambda same=os.getppid(): same\n"
        "    print(os.getpid(), flush=True)\n"
        "    time.sleep(1000)\n"
        "WorkerPool(1).submit(endless).result()\n"
    )
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        parent.kill()

    def ended():
        try:
            return worker.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    if not until(ended):
        worker.kill()
        raise AssertionError("the worker outlived its parent")


def test_an_idle_worker_forgets_the_data_of_someone_who_deletes_them(tmp_path):
    class Data:
        file = str(tmp_path / "freed")

        def __del__(self):
            Path(self.file).touch()

    with WorkerPool(1) as pool:
        data = pool.share(Data())
        pool.for_owner("a").submit(id, data).result()
        assert not (tmp_path / "freed").exists()
        pool.forget("a")
        assert until((tmp_path / "freed").exists)
        assert pool.submit(lambda again: again.file, data).result() == Data.file
