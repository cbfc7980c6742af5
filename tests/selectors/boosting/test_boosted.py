"""What the search finds, on data whose truth is known."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import varsel_core as vs
from varsel_core.project.storage.archive import open_project
from varsel_core.selectors.boosting.trials import Trials


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def table(rng, rows, names):
    return pd.DataFrame(rng.normal(size=(rows, len(names))), columns=list(names))


def test_a_cheap_stand_in_comes_before_the_dear_variable(rng):
    """The model of everything hardly uses the stand-in, so importances alone would miss it."""
    X = table(rng, 400, ["dear", "noise", "other"])
    X["cheap"] = X.dear + rng.normal(size=len(X)) / 3
    y = X.dear**2 + rng.normal(size=len(X)) / 4
    path = vs.selector("boosted", costs={"dear": 50, "noise": 1, "other": 1, "cheap": 2}).path(X, y)
    assert ["cheap"] in path.variables
    assert "dear" in path.variables[path.preferred()]
    assert path.variables[path.preferred(budget=10)] == ["cheap"]


def test_variables_that_help_only_together_are_found(rng):
    X = table(rng, 600, "abcde")
    y = X.a * X.b + rng.normal(size=len(X)) / 4
    assert vs.selector("boosted", budget=2).fit(X, y).selected_ == ["a", "b"]


def test_a_shared_fee_is_spread_over_its_members(rng):
    """Alone, a is the best buy. For 12, the three that share a fee are."""
    X = table(rng, 500, "abcd")
    y = 1.2 * X.a + X.b + X.c + X.d + rng.normal(size=len(X)) / 2
    costs = vs.Costs({"a": 9, "b": 1, "c": 1, "d": 1}, {"lab": (9, ["b", "c", "d"])})
    path = vs.selector("boosted", costs=costs).path(X, y)
    assert path.variables[path.preferred(budget=9)] == ["a"]
    assert path.variables[path.preferred(budget=12)] == ["b", "c", "d"]


def test_the_better_of_two_exclusive_variables_is_taken(rng):
    X = table(rng, 300, "abc")
    y = X.a + 4 * np.abs(X.b) + X.c + rng.normal(size=len(X)) / 2
    model = vs.selector("boosted", costs=vs.Costs(exclusive=[["a", "b"]])).fit(X, y)
    assert model.selected_ == ["b", "c"]


@pytest.mark.parametrize("family", ["multinomial", "ordinal"])
def test_classes_that_lie_in_rings(rng, family):
    X = table(rng, 400, "abc")
    ring = np.searchsorted([0.9, 1.5], np.hypot(X.a, X.b))
    model = vs.selector("boosted", family=family).fit(X, ring)
    assert model.selected_ == ["a", "b"]
    chances = model.predict(pd.DataFrame({"a": [0, 1.2, -2], "b": [0, 0, 0.5]}))
    assert chances.argmax(axis=1).tolist() == [0, 1, 2]
    np.testing.assert_allclose(chances.sum(axis=1), 1)


def test_a_count_with_an_exposure_is_boosted_as_a_rate(rng):
    """The exposure follows b, which therefore predicts the count but not the rate."""
    X = table(rng, 1000, "ab")
    X["years"] = np.where(X.b > 0, 10.0, 1.0)
    counts = rng.poisson(X.years * np.where(np.abs(X.a) > 1, 3, 0.5))
    model = vs.selector("boosted", exposure="years").fit(X, counts)
    assert model.selected_ == ["a"]
    new = pd.DataFrame({"a": [-1.5, 0], "years": [2, 20]})
    np.testing.assert_allclose(model.predict(new), [6, 10], rtol=0.15)


def test_wide_data_are_shortlisted(rng):
    X = rng.normal(size=(150, 600))
    y = 3 * np.maximum(X[:, 400], 0) + rng.normal(size=len(X)) / 2
    assert vs.selector("boosted", max_sets=5).fit(X, y).selected_ == ["x400"]


def test_the_order_of_the_rows_plays_no_part(rng):
    X = table(rng, 120, "abc")
    y = X.a**2 + X.b + rng.normal(size=len(X))
    one, other = (vs.selector("boosted").path(X[::step], y[::step]) for step in (1, -1))
    assert one.variables == other.variables
    np.testing.assert_allclose(one.predict(X), other.predict(X), atol=1e-6)


def test_copies_in_a_bootstrap_resample_do_not_make_noise_look_useful(rng, monkeypatch):
    X = table(rng, 150, "abc")
    shares = []
    of_everything = Trials.of_everything

    def recorded(trials):
        trial, scores = of_everything(trials)
        shares.append(trial.deviance / trials.problem.n)
        return trial, scores

    monkeypatch.setattr(Trials, "of_everything", recorded)
    vs.stability(X, rng.normal(size=len(X)), vs.selector("boosted", max_sets=1), resamples=6)
    assert len(shares) > 6
    assert np.mean(shares) > 0.97  # of the variance is left


def test_a_low_training_error_does_not_blow_up_the_interval(rng):
    X = table(rng, 5300, "abc")
    y = 2 * np.sin(2 * X.a) + X.b * X.c + rng.normal(size=len(X))
    choice = vs.compare(X[:300], y[:300], [vs.selector("boosted", max_sets=2)], folds=5).choose()
    low, high = choice.interval
    assert low < np.mean((choice.predict(X[300:]) - y[300:]) ** 2) < high
    assert high < 2.5 * low


def test_too_few_rows_for_a_leaf_are_warned_of(rng):
    X = table(rng, 40, "ab")
    with pytest.warns(UserWarning, match="40 rows cannot be split into two leaves of 30"):
        assert vs.selector("boosted", min_leaf=30).fit(X, X.a**2).selected_ == []


def test_the_stored_fixture_predicts_as_it_did():
    opened = open_project(Path(__file__).parents[2] / "compatibility" / "boosted.varsel")
    predicted = opened.curve.runs[0].path.predict(opened.study.data.table.frame[:1])
    then = [1.8698333333333332, 2.583264707400216, 1.942616301575023, 1.930313624636222]
    np.testing.assert_allclose(predicted[0], then, rtol=1e-10)


def test_thyroid_with_its_fees(dataset):
    cases = dataset("thyroid")
    fees = dataset("thyroid_costs").set_index("variable")
    blood = (2.1, list(fees.index[fees.group == "A"]))
    costs = vs.Costs(fees.cost_when_group_already_paid.to_dict(), {"blood": blood})
    X = cases[fees.index]
    ill = cases["class"] != 3
    for budget, target in ((None, 0.010), (30, 0.015)):
        model = vs.selector("boosted", costs=costs, budget=budget)
        risk = model.fit(X[cases.train], ill[cases.train]).predict(X[~cases.train])
        assert np.mean((risk - ill[~cases.train]) ** 2) <= target


def test_the_names_of_classes_play_no_part_in_the_folds_or_the_trees(rng):
    """Few different values, so that rows tie and only their classes tell them apart."""
    X = table(rng, 150, "ab").round()
    y = pd.Series(rng.choice(list("pqr"), len(X))).where(X.a < 1, "p")
    selector = vs.selector("boosted", family="multinomial")
    one, other = (selector.path(X, names).predict(X) for names in (y, y.replace("p", "z")))
    np.testing.assert_allclose(one, other[:, :, [2, 0, 1]], atol=1e-6)
