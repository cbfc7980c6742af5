"""Chains run as rounds of tasks, extended, and judged."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import varsel_core as vs
from varsel_core.data.sample import Sample
from varsel_core.diagnostics.goal import Goal
from varsel_core.evaluation import rounds, run
from varsel_core.evaluation.split import Split
from varsel_core.jobs.plans import completed, run_to_end
from varsel_core.project.answers.convergence import outcome
from varsel_core.project.storage.values import pack, unpack
from varsel_core.selectors.bayes.record import Record
from varsel_core.selectors.bayes.sampler import ChainProcedure

pytestmark = pytest.mark.filterwarnings("ignore:The chains have not converged")

SAMPLERS = [("g_prior", {"sampler": "ada_pmtm"}), ("spike_slab", {}), ("bayesian_lasso", {})]


@pytest.fixture(scope="module")
def split(diabetes):
    return Split.of(Sample.of(*diabetes), folds=2)


def extended(selector, split, results, extension):
    return results | dict(completed(split, run.plan(selector, split, extension), known=results))


def result(selector, split, results):
    return run.Run.of("it", selector, split, results)


def assert_same_chains(first, second):
    first, second = first.quantities(), second.quantities()
    assert list(first) == list(second)
    for name in first:
        np.testing.assert_array_equal(first[name], second[name])


@pytest.mark.parametrize(("name", "settings"), SAMPLERS)
def test_rounds_on_any_workers_equal_one_run(diabetes, split, name, settings):
    selector = vs.selector(name, iterations=1000, chains=2, **settings)
    with ThreadPoolExecutor(3) as pool:
        path = result(selector, split, run_to_end(split, run.plan(selector, split), pool)).path
    direct = selector.path(*diabetes)
    assert_same_chains(path.details.record, direct.details.record)
    np.testing.assert_array_equal(path.coef, direct.coef)


@pytest.mark.parametrize(("name", "settings"), SAMPLERS)
def test_an_extension_continues_the_same_chains(split, name, settings):
    selector = vs.selector(name, iterations=400, chains=2, **settings)
    first = run_to_end(split, run.plan(selector, split))
    longer = extended(selector, split, first, rounds.Extension(1600))
    assert all(longer[key] is first[key] for key in first)
    record = result(selector, split, longer).path.details.record
    schedule = record.schedule
    in_one_go = [
        [ChainProcedure(selector).advance(split.sample, schedule, c, None, (0, 1600))]
        for c in (0, 1)
    ]
    assert record.length == 1600
    assert_same_chains(record, Record.of(schedule, in_one_go))


def test_sampling_until_precise_stops_at_the_first_pass_and_lifts_the_warning(split):
    selector = vs.selector("spike_slab", iterations=400)
    results = run_to_end(split, run.plan(selector, split))
    assert "have not converged" in result(selector, split, results).warnings[0]
    extension = rounds.Extension(25_600, Goal(0.05), 400)
    results = extended(selector, split, results, extension)
    found = result(selector, split, results)
    record = found.path.details.record
    assert found.warnings == ()
    assert 400 < record.length < 25_600
    *earlier, _ = rounds.lengths(record.schedule, record.length)[1:]
    assert all(rounds.verdict(results, extension.goal, length) is False for length in earlier)
    assert outcome(extension, results, record.length)[0] == "success"


def test_sampling_until_precise_says_when_it_hits_the_limit(split):
    selector = vs.selector("spike_slab", iterations=400)
    extension = rounds.Extension(800, Goal(0.005, "coefficient of tc", prob=0.5), 400)
    results = extended(selector, split, run_to_end(split, run.plan(selector, split)), extension)
    assert result(selector, split, results).path.details.record.length == 800
    assert "Stopped at the limit of 800" in outcome(extension, results, 800)[1]


@pytest.mark.parametrize(("name", "settings"), SAMPLERS)
def test_a_saved_run_extends_as_the_original_does(split, name, settings):
    selector = vs.selector(name, iterations=200, chains=2, **settings)
    results = run_to_end(split, run.plan(selector, split))
    results = extended(selector, split, results, rounds.Extension(400, Goal(0.005), 200))
    reopened = {unpack(*pack(key)): unpack(*pack(value)) for key, value in results.items()}
    both = (extended(selector, split, own, rounds.Extension(800)) for own in (results, reopened))
    assert_same_chains(*(result(selector, split, own).path.details.record for own in both))


def test_enumeration_needs_no_rounds(split):
    selector = vs.selector("g_prior")
    results = run_to_end(split, run.plan(selector, split))
    assert rounds.record_so_far(results) is None
    assert result(selector, split, results).complete


def test_quantities_are_in_original_units(diabetes):
    path = vs.selector("spike_slab", iterations=2000).path(*diabetes)
    chains = path.details.record.quantities()
    assert chains["coefficient of bmi"].shape == (4, 2000)
    assert chains["coefficient of bmi"].mean() == pytest.approx(path.coef["bmi"].iloc[-1], rel=0.01)
    assert ((chains["coefficient of tc"] != 0) == chains["inclusion of tc"]).all()


@pytest.mark.parametrize(("chains", "words"), [(4, "have not converged"), (1, "needs at least 2")])
def test_fit_warns_of_chains_that_cannot_be_trusted(diabetes, chains, words):
    with pytest.warns(UserWarning, match=words):
        vs.selector("g_prior", sampler="pmtm", iterations=200, chains=chains).fit(*diabetes)
