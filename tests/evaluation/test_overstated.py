"""Errors shown against the true ones, where a matched fold model can be a poor likeness."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import varsel_core as vs
from varsel_core.data.examples.builtin import DIABETES
from varsel_core.data.sample import Sample
from varsel_core.data.table import Table
from varsel_core.evaluation import run
from varsel_core.evaluation.split import Split
from varsel_core.jobs.plans import run_to_end
from varsel_core.project.answers import recommendation
from varsel_core.project.dataset import Dataset
from varsel_core.project.snapshot import Snapshot
from varsel_core.project.study import Study, Validation

PRICES = {"cheap": 1, "dear": 20, "weak": 30}
WARNED = "predicts better than shown"


def look_alikes(seed, rows=100):
    rng = np.random.default_rng(seed)
    signal, weak = rng.normal(size=(2, rows))
    cheap, dear = signal + 0.15 * rng.normal(size=(2, rows))
    X = pd.DataFrame({"cheap": cheap, "dear": dear, "weak": weak})
    return X, 3 * signal + 0.5 * weak + rng.normal(size=rows)


def true_errors(path):
    X, y = look_alikes(99, 5000)
    return np.mean((path.predict(X) - y[:, None]) ** 2, axis=0)


def compared(X, y, selectors, **options):
    with warnings.catch_warnings(record=True, action="always") as raised:
        curve = vs.compare(X, y, selectors, **options)
    return curve, any(WARNED in str(warning.message) for warning in raised)


@pytest.mark.parametrize(
    "selector",
    [vs.selector("clars"), vs.selector("forward"), vs.selector("lar", refit=True, budget=5)],
    ids=["clars", "forward", "lar within a budget"],
)
def test_an_error_twice_the_truth_is_warned_of_and_a_fair_one_is_not(selector):
    inflated = 0
    for seed in range(20):
        curve, warned = compared(*look_alikes(seed), [selector], costs=PRICES)
        choice = curve.choose(1, "min")
        ratio = choice.cv_error / true_errors(choice.run.path)[choice.candidate]
        inflated += ratio > 2
        assert warned or ratio < 2
        assert ratio > 1 or choice.candidate not in choice.run.overstated
    assert inflated


def test_best_subset_and_ordinary_data_get_no_such_warning(diabetes):
    for seed in range(5):
        assert not compared(*look_alikes(seed), ["best_subset"], costs=PRICES)[1]
    for costs in DIABETES.scenarios.values():
        assert not compared(*diabetes, ["lar", "clars", "forward"], costs=costs)[1]


def test_the_answer_says_so_beside_the_error():
    doubted = 0
    for seed in range(20):
        X, y = look_alikes(seed)
        data = Dataset.of(Table.from_frame(X.assign(y=y), "t")).with_response("y")
        study = Study(data, costs=vs.Costs(PRICES), selectors=("forward",), budget=1)
        study = study.but(validation=Validation(folds=10))
        curve = Snapshot(study).completed().curve
        found = recommendation.answer(study, curve)
        if found.choice.cv_error > 2 * true_errors(found.choice.run.path)[found.choice.candidate]:
            doubted += 1
            assert any("probably too high" in caution for caution in found.choice.cautions)
            assert any(WARNED in caution for caution in found.choice.cautions)
            both = study.but(selectors=("forward", "best_subset"))
            assert not Snapshot(both).completed().curve.choose(1).cautions
    assert doubted


@pytest.mark.parametrize("name", ["lar", "lasso"])
def test_a_refitted_model_is_not_scored_as_the_empty_one_at_a_near_penalty(name):
    for seed in range(6):
        curve = compared(*look_alikes(seed), [vs.selector(name, refit=True)])[0]
        assert (curve.table.cv_error < 2 * true_errors(curve.runs[0].path)).all()


def test_stored_folds_that_were_matched_by_penalty_still_are(diabetes):
    split, selector = Split.of(Sample.of(*diabetes), 3), vs.selector("lar", refit=True)
    new = run_to_end(split, run.plan(selector, split))
    plain = run_to_end(split, run.plan(vs.selector("lar"), split))
    old = new | {
        k: replace(new[k], tuning_value=plain[k].tuning_value, by_fit=False) for k in range(3)
    }
    new, old, mixed = (
        run.Run.of("lar", selector, split, results).by_fold["mspe"]
        for results in (new, old, new | {0: old[0]})
    )
    np.testing.assert_array_equal(mixed, [old[0], *new[1:]])
    assert not np.array_equal(old, new)
