"""Examples and lessons are worked out once for everybody, and nothing else is."""

import threading

import pytest

from varsel_core.data.examples.builtin import DIABETES
from varsel_core.data.table import Table
from varsel_core.jobs.plans import State, Task, listed
from varsel_core.project.computations import Computation, run_computation
from varsel_core.project.dataset import Dataset
from varsel_core.project.study import Validation
from varsel_ui.hosting import commons
from varsel_ui.job_cache import JobCache
from varsel_ui.studies.examples import example_study


@pytest.fixture(autouse=True)
def _fresh_server(home, monkeypatch):
    monkeypatch.setattr(commons, "_jobs", {})


def finished(study, person, name="lasso"):
    cache, computation = JobCache(person), run_computation(study, name)
    cache.start(computation)
    cache.wait([computation], 120)
    assert cache.state(computation) is State.DONE
    return cache.result(computation)


def test_two_people_get_the_same_results_of_an_example():
    study = example_study(DIABETES)
    assert finished(study, "ann").path is finished(study.but(budget=5.0), "bob").path
    blood = study.but(costs=DIABETES.scenarios["Shared blood draw"])
    assert finished(blood, "ann").path is finished(blood, "bob").path


def test_nothing_that_a_person_typed_or_uploaded_is_shared():
    study = example_study(DIABETES)
    upload = Table.from_frame(study.data.table.frame.copy(), "Diabetes", study.data.table.notes)
    for own in (
        study.with_prices({"bmi": 77.0}),
        study.but(validation=Validation(folds=3)),
        study.but(data=Dataset.of(upload).with_response("progression")),
    ):
        assert finished(own, "ann").path is not finished(own, "bob").path
    assert commons._jobs == {}


def test_an_edited_price_leaves_the_common_results_as_they_were():
    study = example_study(DIABETES)
    before = finished(study, "ann").path.cost.copy()
    cache = JobCache("bob")
    for step in (study, study.with_prices({"bmi": 77.0})):
        cache.start(computation := run_computation(step, "lasso"))
    assert cache.state(computation) is State.DONE  # taken over, with no new fit
    assert cache.result(computation).path.cost[1] == 77
    assert (finished(study, "cy").path.cost == before).all()


def test_a_common_job_stops_only_when_everybody_has_cancelled():
    release = threading.Event()
    plan = listed([Task("wait", lambda _: release.wait(60))])
    lesson = Computation("lesson", "Lesson", "lesson", None, plan, dict, built_in=True)
    ann, bob = JobCache("ann"), JobCache("bob")
    ann.start(lesson)
    bob.start(lesson)
    ann.cancel([lesson])
    assert (ann.state(lesson), bob.state(lesson)) == (State.CANCELLED, State.RUNNING)
    bob.clear()
    assert commons._jobs["lesson"][0].state is State.CANCELLED
    release.set()
    ann.start(lesson)
    ann.wait([lesson], 60)
    assert ann.result(lesson) == {"wait": True}
