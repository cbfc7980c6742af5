"""The answer in words claims no more than the folds show."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression

import varsel_core as vs
from varsel_core.data.table import Table
from varsel_core.project.answers import posterior as posterior_answer
from varsel_core.project.answers import recommendation
from varsel_core.project.dataset import Dataset
from varsel_core.project.snapshot import Snapshot
from varsel_core.project.study import Study


def answered(X, y, **choices):
    data = Dataset.of(Table.from_frame(X.assign(y=y), "t")).with_response("y")
    study = Study(data, **{"selectors": ("best_subset",)} | choices)
    return recommendation.answer(study, Snapshot(study).completed().curve)


def noise(seed, columns=8):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(rng.normal(size=(30, columns))).add_prefix("x"), rng.normal(size=30)


def test_variables_chosen_from_pure_noise_are_not_vouched_for():
    answers = [answered(*noise(seed), rule="min") for seed in range(20)]
    fooled = [found for found in answers if found.choice.variables]
    assert len(fooled) >= 3
    for found in fooled:
        assert "luck" in kinds(found)


def kinds(found):
    return [caution.kind for caution in found.choice.cautions]


def test_a_real_gain_is_stated_in_typical_misses_and_without_doubts(diabetes):
    found = answered(*diabetes)
    miss, low, high = np.sqrt([found.choice.error, *found.choice.interval])
    empty = np.sqrt(found.choice.run.cv["mspe"].mean[0])
    assert found.accuracy == (
        f"Predictions of y are typically off by {miss:.3g} (this figure's 95% interval: "
        f"{low:.3g} to {high:.3g}), against {empty:.3g} for measuring nothing."
    )
    assert kinds(found) == []


def test_the_options_say_what_a_step_buys_or_loses_in_typical_misses(diabetes):
    data = Dataset.of(Table.from_frame(diabetes[0].assign(y=diabetes[1]), "t")).with_response("y")
    study = Study(data, selectors=("best_subset",))
    curve = Snapshot(study).completed().curve
    choice = curve.choose()
    thrifty, recommended, best = recommendation.options(study, curve, choice)
    assert thrifty.choice.cost < choice.cost <= best.choice.cost
    assert recommended.difference == "the same variables"
    loss = np.sqrt(thrifty.choice.cv_error / choice.cv_error) - 1
    assert thrifty.difference == f"drops sex and hdl; misses {loss:.0%} larger"


def test_an_outlier_that_makes_most_of_the_error_is_pointed_out(diabetes):
    X, y = diabetes
    assert "heavy-tails" in kinds(answered(X, y.mask(y.index == 5, 10_000)))


@pytest.mark.parametrize(
    ("choices", "reason"),
    [
        ({"costs": vs.Costs({"x0": 0, "x1": 0}), "selectors": ("lar",)}, "beats the average"),
        ({"budget": 0.5}, "fits this budget"),
    ],
)
def test_the_reason_for_measuring_nothing_is_the_true_one(choices, reason):
    X, y = noise(0, columns=2)
    useless = y - 0.99 * LinearRegression().fit(X, y).predict(X)
    assert reason in answered(X, useless, **choices).advice


def test_a_probability_is_never_written_as_certain():
    assert [posterior_answer.chance(p) for p in (0.994, 0.995, 1)] == [
        "99%",
        "over 99%",
        "over 99%",
    ]


def test_a_required_variable_is_not_said_to_be_probably_needed():
    X, y = noise(0, columns=2)
    path = vs.selector("g_prior", costs=vs.Costs(required=["x0"])).path(X, y + 3 * X.x1)
    assert posterior_answer.inclusion_sentence(path, "needed") == (
        "Very probably needed (90% or more): x1. Required, and so not judged: x0."
    )
