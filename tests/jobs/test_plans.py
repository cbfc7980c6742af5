"""Tasks are closures, which reach the workers by value: this module cannot be imported there."""

import os
import subprocess
import sys
import threading
import time
from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path

import pandas as pd
import psutil
import pytest

import varsel_core as vs
from varsel_core.jobs.plans import Job, State, Task, listed, run_to_end
from varsel_core.jobs.pools import WorkerDiedError
from varsel_core.jobs.workers import WorkerPool


@pytest.fixture(scope="module")
def pool():
    with WorkerPool(2) as workers:
        yield workers


def until(condition):
    for _ in range(1200):
        if condition():
            return True
        time.sleep(0.05)
    return False


def spinner():
    """A task that reports its process and then never ends."""

    def spin(folder):
        Path(folder, str(os.getpid())).touch()
        while True:
            pass

    return Task("spin", spin)


def spinning(folder):
    assert until(lambda: any(folder.iterdir()))
    return int(next(folder.iterdir()).name)


def test_the_pool_gives_the_same_curve(pool, diabetes):
    names = ["clars", "best_subset"]
    spread = vs.compare(*diabetes, names, executor=pool).table
    pd.testing.assert_frame_equal(vs.compare(*diabetes, names).table, spread, check_exact=True)


def test_a_later_task_can_depend_on_an_earlier_result(pool):
    def plan(results):
        return [
            Task(k, lambda data, last: data * last, (results.get(k - 1, 1),))
            for k in range(min(len(results) + 1, 5))
        ]

    assert run_to_end(3, plan, pool) == {0: 3, 1: 9, 2: 27, 3: 81, 4: 243}


def test_the_data_reach_each_worker_once(pool):
    sent = []

    class Counted:
        def __reduce__(self):
            sent.append(1)
            return str, ("data",)

    results = run_to_end(Counted(), listed(Task(k, len) for k in range(20)), pool)
    assert list(results.values()) == [4] * 20
    assert len(sent) <= 2


def test_cancel_ends_the_busy_worker_and_spares_other_jobs(pool, tmp_path):
    endless = Job(tmp_path, listed([Task("quick", str), spinner()]), pool)
    process = spinning(tmp_path)
    assert until(lambda: "quick" in endless.results)
    other = Job(1.0, listed([Task("nap", time.sleep)]), pool)
    endless.cancel()
    assert until(lambda: not psutil.pid_exists(process))
    assert other.wait(60)
    assert (endless.state, other.state) == (State.CANCELLED, State.DONE)
    assert endless.progress == (1, 2)


def test_a_dead_worker_gives_a_message_and_retry_works(pool, tmp_path):
    def dies_once(folder):
        if not (flag := Path(folder, "died")).exists():
            flag.touch()
            os._exit(9)
        return "fine"

    job = Job(tmp_path, listed([Task("only", dies_once)]), pool)
    assert job.wait(60)
    assert job.state is State.FAILED
    assert "worker process stopped" in job.error
    job.resume()
    assert job.wait(60)
    assert (job.state, job.results) == (State.DONE, {"only": "fine"})


def test_a_worker_that_died_idle_is_replaced_unnoticed():
    with WorkerPool(1) as single:
        process = psutil.Process(single.submit(os.getpid).result())
        process.kill()
        assert single.submit(os.getpid).result() != process.pid
        assert not process.is_running()  # nor left as a zombie


def test_errors_are_explained_without_a_traceback(pool):
    def refuse(_):
        raise vs.InputError("Mend this.")

    jobs = [Job(0, listed([Task(0, task)]), pool) for task in (refuse, lambda zero: 1 / zero)]
    assert all(job.wait(60) for job in jobs)
    assert jobs[0].error == "Mend this."
    assert "fault of its own (ZeroDivisionError)" in jobs[1].error


def test_a_long_job_does_not_hold_up_a_short_one(pool, tmp_path, monkeypatch):
    """Each task of the long job ends only when it is told to, so no speed matters."""

    def held(folder, number):
        while not Path(folder, str(number)).exists():
            time.sleep(0.01)

    def submit(*call, plain=pool.submit):
        futures.append(future := plain(*call))
        return future

    futures = []
    monkeypatch.setattr(pool, "submit", submit)
    long = Job(tmp_path, listed(Task(k, held, (k,)) for k in range(2000)), pool)
    assert until(lambda: sum(future.running() for future in futures) == 2)
    short = Job("ab", listed(Task(k, len) for k in range(2)), pool)
    assert until(lambda: len(futures) == 4)
    (tmp_path / "0").touch()
    assert short.wait(60)
    assert until(lambda: long.progress[0] == 1)
    long.cancel()


def test_a_task_cancelled_as_it_starts_is_ended():
    """The cancelling comes at the first moment at which ``Future.cancel`` is too late."""

    class Unlucky(Future):
        def set_running_or_notify_cancel(self):
            started = super().set_running_or_notify_cancel()
            single.abort(self)
            return started

    with WorkerPool(1) as single, pytest.MonkeyPatch.context() as patch:
        patch.setattr("varsel_core.jobs.workers.Future", Unlucky)
        assert isinstance(single.submit(time.sleep, 1000).exception(60), WorkerDiedError)


def test_shutdown_ends_a_busy_worker(tmp_path):
    with WorkerPool(1) as single:
        job = Job(tmp_path, listed([spinner()]), single)
        process = spinning(tmp_path)
    assert until(lambda: not psutil.pid_exists(process))
    assert job.wait(60)


def test_when_hosted_one_person_never_holds_every_worker(tmp_path):
    with WorkerPool(2, keep_one_free=True) as hosted:
        endless = [replace(spinner(), key=key) for key in range(2)]
        Job(tmp_path, listed(endless), hosted.for_owner("greedy"))
        spinning(tmp_path)
        assert Job("ab", listed([Task(0, len)]), hosted.for_owner("other")).wait(60)
        assert len(list(tmp_path.iterdir())) == 1


def test_the_log_of_a_fault_holds_no_data(pool, caplog):
    job = Job("Jane Doe", listed([Task(0, float)]), pool)
    assert job.wait(60)
    assert "ValueError" in caplog.text
    assert "plans.py" in caplog.text
    assert "Jane" not in caplog.text + job.error


def test_data_that_left_with_an_unsendable_task_are_sent_again():
    with WorkerPool(1) as single:
        data = single.share("data")
        with pytest.raises(TypeError, match="pickle"):
            single.submit(print, data, threading.Lock()).result()
        assert single.submit(len, data).result() == 4


def test_a_program_ends_without_waiting_for_a_busy_worker(tmp_path):
    """Unguarded by ``__main__``, as a Streamlit script is: a worker must not run it again."""
    (script := tmp_path / "program.py").write_text(
        "import os, time\n"
        "from varsel_core.jobs.workers import WorkerPool\n"
        "pool = WorkerPool(1)\n"
        "print(pool.submit(os.getpid).result())\n"
        "endless = pool.submit(time.sleep, 1000)\n"
        "while not endless.running(): time.sleep(0.01)\n"
    )
    ended = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    assert (ended.returncode, ended.stderr) == (0, "")
    assert not psutil.pid_exists(int(ended.stdout))


def test_the_first_worker_prepares_before_the_others(tmp_path):
    def prepare():
        for word in ("start", "end"):
            with (tmp_path / "log").open("a") as log:
                log.write(f"{word} ")
            time.sleep(0.2)

    with WorkerPool(2, prepare) as workers:
        assert workers.submit(int).result() == 0
        assert until(lambda: (tmp_path / "log").read_text().count("end") == 2)
    assert (tmp_path / "log").read_text().split() == ["start", "end", "start", "end"]
