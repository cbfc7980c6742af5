import numpy as np
import pytest

from varsel_core._util.wording import roughly
from varsel_core.data.sample import Sample
from varsel_core.evaluation.split import Split
from varsel_core.jobs.plans import Task, listed, run_to_end
from varsel_core.project.computations import Computation, timing


@pytest.mark.parametrize(("fixed", "by_row"), [(0.0, 1e-4), (2.0, 0.0), (0.5, 1e-3), (0.001, 0.0)])
def test_the_forecast_of_tasks_whose_time_is_known(fixed, by_row, monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(timing, "perf_counter", lambda: clock[0])

    def work(split):
        clock[0] += fixed + by_row * len(split.sample)

    rng = np.random.default_rng(0)
    split = Split.of(Sample.of(rng.normal(size=(40_000, 2)), rng.normal(size=40_000)), 5)
    plan = listed(Task(step, work) for step in range(11))
    trial = timing.timing_computation(Computation("job", "Job", 0, split, plan, dict))
    whole = 11 * (fixed + by_row * 40_000)
    assert trial.read(run_to_end(trial.data, trial.plan)) == pytest.approx(whole)
    assert clock[0] < 0.5 * whole or whole < 1


def test_a_length_of_time_is_rounded():
    said = [roughly(seconds) for seconds in (9, 26, 58, 170, 1390, 7000)]
    assert said == ["10 seconds", "30 seconds", "1 minute", "3 minutes", "25 minutes", "2 hours"]
