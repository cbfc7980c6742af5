import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import PredefinedSplit, cross_val_predict

import varsel_core as vs
from varsel_core.data.examples.builtin import DIABETES
from varsel_core.data.sample import Sample
from varsel_core.evaluation import reference_models
from varsel_core.evaluation.split import Split
from varsel_core.jobs.plans import run_to_end
from varsel_core.selectors.tuning import Estimate, FoldScores, choose, matched_models

COSTS = DIABETES.scenarios["Similar prices"]
FIRST = ["lar", "lasso", "clars", "best_subset"]


def test_the_table_has_every_candidate_and_the_empty_model(diabetes):
    table = vs.compare(*diabetes, FIRST, costs=COSTS).table
    assert list(table) == ["selector", "cost", "variables", "train_error", "cv_error", "cv_se"]
    empty = table.groupby("selector").first()
    assert set(empty.index) == set(FIRST)
    assert (empty.cost == 0).all()
    np.testing.assert_allclose(empty.train_error, diabetes[1].var(ddof=0))
    assert empty.cv_error.nunique() == 1
    assert list(table.cost) == [COSTS.total(variables) for variables in table.variables]


def test_cross_validation_repeats_imputing_and_selection_in_each_fold(diabetes):
    X, y = diabetes
    X = X.iloc[:80].mask(np.random.default_rng(0).random((80, 10)) < 0.1)
    y, split = y[:80], Split.of(Sample.of(X, y[:80]), folds=4)
    errors = []
    for fold in range(4):
        train, test = split.folds.split(fold)
        filled = X.fillna(X[train].mean())
        best = [filled[train].corrwith(y[train]).abs().idxmax()]
        model = LinearRegression().fit(filled.loc[train, best], y[train])
        errors.append(np.mean((model.predict(filled.loc[test, best]) - y[test]) ** 2))
    single = vs.compare(X, y, ["best_subset"], folds=4, gaps="mean").table.iloc[1]
    assert single.cv_error == pytest.approx(np.mean(errors))
    assert single.cv_se == pytest.approx(np.std(errors, ddof=1) / 2)


def test_pure_noise_promises_nothing_though_training_error_does():
    """One data set can be lucky, so the claim is about the average, at budgets fixed beforehand."""
    relative, warned = [], 0
    for seed in range(8):
        rng = np.random.default_rng(seed)
        X, y = rng.normal(size=(60, 500)), rng.normal(size=60)
        costs = {f"x{j}": price for j, price in enumerate(rng.uniform(1, 5, 500))}
        quick = [vs.selector("best_subset", max_nodes=1), vs.selector("clars", max_branches=3)]
        with warnings.catch_warnings(record=True, action="always") as raised:
            table = vs.compare(X, y, ["lar", "lasso", *quick], costs=costs, folds=3).table
        warned += any("may be luck" in str(warning.message) for warning in raised)
        assert (table.groupby("selector").train_error.min() < 0.1 * table.cv_error[0]).all()
        for budget in (5, 10, 20, 50):
            fittest = table[table.cost <= budget].groupby("selector").train_error.idxmin()
            relative.append(table.cv_error[fittest].to_numpy() / table.cv_error[0])
    assert (np.reshape(relative, (8, 4, 4)).mean(axis=0) > 0.97).all()
    assert warned >= 6


def test_a_matched_fold_model_is_the_nearest_that_costs_no_more():
    fold = FoldScores(np.array([9.0, 6, 4, 2]), np.array([0.0, 1, 8, 3]), {}, 1.0)
    tuning_value, cost = np.array([1.0, 4.1, 4.1, 3.9, 4.1]), np.array([0.0, 8, 7, 3, 0.5])
    assert matched_models(tuning_value, cost, fold).tolist() == [0, 2, 1, 3, 0]


def test_the_one_standard_error_rule():
    cost = np.array([0.0, 1, 1, 2, 3, 9])
    estimate = Estimate(np.array([9, 5.9, 5.8, 5.5, 5.0, 1]), np.array([1, 1, 1, 1, 1.0, 0.1]))
    assert choose(cost, estimate, 5) == 2
    assert choose(cost, estimate, 5, "min") == 4
    assert choose(cost, estimate, None) == 5


def test_fit_chooses_as_the_thrifty_rule_does(diabetes):
    for name in FIRST:
        model = vs.selector(name, costs=COSTS, budget=15, random_state=3).fit(*diabetes)
        choice = vs.compare(*diabetes, [model], folds=10, random_state=3).choose(15, "1se")
        assert (choice.variables, choice.cost) == (model.selected_, model.cost_)


def test_hold_out_rows_are_scored_but_never_learnt_from(diabetes):
    X, y = diabetes
    aside = np.arange(len(y)) % 4 == 0
    table = vs.compare(X, y, ["lar"], holdout=aside).table
    model = LinearRegression().fit(X[~aside], y[~aside])
    expected = np.mean((model.predict(X[aside]) - y[aside]) ** 2)
    assert table.holdout_error.iloc[-1] == pytest.approx(expected)
    without = vs.compare(X[~aside], y[~aside], ["lar"]).table
    pd.testing.assert_frame_equal(table.drop(columns="holdout_error"), without)


def test_the_executor_does_not_change_the_result(diabetes):
    alone = vs.compare(*diabetes, FIRST, costs=COSTS).table
    with ThreadPoolExecutor(2) as threads:
        spread = vs.compare(*diabetes, FIRST, costs=COSTS, executor=threads).table
    pd.testing.assert_frame_equal(alone, spread, check_exact=True)


def test_a_negative_row_counts_from_the_end_of_the_table(diabetes):
    curve = vs.compare(*diabetes, ["lar", "best_subset"], folds=2)
    for row in (0, 14, -1, -14):
        choice, shown = curve.at(row), curve.table.iloc[row]
        assert (choice.selector, choice.cv_error) == (shown.selector, shown.cv_error)


def test_two_selectors_of_one_kind_get_two_names(diabetes):
    table = vs.compare(*diabetes, ["lar", vs.selector("lar", refit=True)]).table
    assert list(table.selector.unique()) == ["lar", "lar (2)"]


@pytest.mark.parametrize(
    ("selectors", "options", "message"),
    [
        ([], {}, "at least one selector"),
        (["laso"], {}, "no selector 'laso'"),
        (["lar"], {"folds": 1}, "number of folds is 1"),
        (["lar"], {"holdout": 1.5}, "hold-out share is 1.5"),
        (["lar"], {"scheme": "odd"}, "scheme is 'odd'"),
        (["lar"], {"random_state": -1}, "seed is '-1'"),
        ([vs.selector("lar", costs={"a": 1})], {"costs": COSTS}, "do not agree on the costs"),
    ],
)
def test_bad_arguments_are_named(diabetes, selectors, options, message):
    with pytest.raises(vs.InputError, match=message):
        vs.compare(*diabetes, selectors, **options)


def reference_errors(X, y, names, folds=3, **options):
    split = Split.of(Sample.of(X, y, **options), folds)
    results = {name: run_to_end(split, reference_models.plan(name, split, 0)) for name in names}
    references = [reference_models.ReferenceModel.of(name, split, results[name]) for name in names]
    return [next(iter(reference.cv.values())) for reference in references]


def test_measuring_everything_is_least_squares_when_rows_are_plenty(diabetes):
    (everything,) = reference_errors(*diabetes, ["everything"])
    table = vs.compare(*diabetes, ["lar"], folds=3).table
    assert everything == pytest.approx(table.cv_error.iloc[-1])


def test_measuring_everything_is_a_tuned_ridge_when_rows_are_few():
    from sklearn.linear_model import RidgeCV
    from sklearn.model_selection import PredefinedSplit, cross_val_score
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    rng = np.random.default_rng(0)
    X = rng.normal(size=(60, 150)) + rng.normal(size=(60, 1))
    y = X.mean(axis=1) + 0.5 * rng.normal(size=60)
    (everything,) = reference_errors(X, y, ["everything"])
    predefined = PredefinedSplit(Split.of(Sample.of(X, y), folds=3).folds.labels)
    ridge = make_pipeline(StandardScaler(), RidgeCV(np.logspace(-2, 5, 50)))
    scores = cross_val_score(ridge, X, y, cv=predefined, scoring="neg_mean_squared_error")
    assert everything == pytest.approx(-scores.mean(), rel=0.03)


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
def test_trees_show_what_a_linear_model_gives_up(family):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(300, 2))
    y = np.round(3 * X[:, 0] ** 2)
    y = y > 1 if family == "binomial" else y
    linear, *trees = reference_errors(X, y, ["everything", "forest", "boosting"], 2, family=family)
    assert max(trees) < 0.5 * linear


@pytest.mark.parametrize(
    "rules",
    [
        {"costs": {"a": 0, "b": 1}},
        {"costs": vs.Costs(required=["a"]), "derived": [("square", "a")]},
    ],
)
def test_a_model_that_costs_no_more_than_the_first_has_its_own_error(rules):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(80, 2)), columns=["a", "b"])
    y = 2 * X.a + X.a**2 + rng.normal(size=80)
    terms = np.c_[X.a, X.a**2][:, : len(rules)]
    folds = PredefinedSplit(Split.of(Sample.of(X, y), 10).folds.labels)
    expected = np.mean((cross_val_predict(LinearRegression(), terms, y, cv=folds) - y) ** 2)
    choice = vs.compare(X, y, ["best_subset"], folds=10, **rules).choose()
    assert choice.variables == ["a"]
    assert choice.cv_error == pytest.approx(expected)


@pytest.mark.parametrize("new", ["a", "z"])
def test_a_level_that_only_hold_out_rows_have_is_predicted_by_the_average(new):
    X = pd.DataFrame({"site": ["m", "n", "n"] * 10 + [new] * 5})
    y = 5 * (X.site == "n") + np.random.default_rng(0).normal(size=35)
    aside = (X.site == new).to_numpy()
    table = vs.compare(X, y, ["best_subset"], holdout=aside, folds=2).table
    assert table.variables[1] == ["site"]
    assert table.holdout_error[1] == pytest.approx(np.mean((y[aside] - y[~aside].mean()) ** 2))
