"""A selector as a scikit-learn classifier."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone, is_classifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import varsel_core as vs

rng = np.random.default_rng(0)
X = pd.DataFrame(rng.normal(size=(240, 4)), columns=list("abcd"))
YES = rng.logistic(size=240) < 2 * X.a - 2 * X.b
CODES = (np.outer(X.a, [2, 0, -1]) + np.outer(X.b, [0, 2, 0]) + rng.gumbel(size=(240, 3))).argmax(1)


@pytest.mark.filterwarnings("ignore::UserWarning")  # the checks' data separate, or are noise
@pytest.mark.parametrize("name", ["forward", "lar"])
def test_scikit_learn_estimator_checks(name):
    repeats = {"check_sample_weight_equivalence_on_dense_data": "repeats change the folds and n"}
    results = check_estimator(
        vs.classifier(name, folds=2), expected_failed_checks=repeats, on_fail=None, on_skip=None
    )
    assert not {r["check_name"]: r["exception"] for r in results if r["status"] == "failed"}
    assert "check_classifiers_train" in [r["check_name"] for r in results]


@pytest.mark.parametrize(
    "y",
    [
        YES,
        YES * 1,
        YES * 2.0 - 1,
        np.where(YES, "died", "survived"),
        np.where(YES, "10", "9"),
        pd.Categorical(np.where(YES, "b", "a"), ["z", "b", "a"]),
        CODES * 5,
        np.array(["2", "10", "1"])[CODES],
        pd.Categorical.from_codes(CODES, ["oak", "Yew", "ash"]),
    ],
)
def test_it_is_logistic_regression_on_what_it_selects(y):
    model = vs.classifier("forward", budget=2).fit(X, y)
    plain = LogisticRegression(C=np.inf, tol=1e-10).fit(X[["a", "b"]], y)
    assert (model.selected_, model.cost_) == (["a", "b"], 2)
    assert_array_equal(model.classes_, plain.classes_)
    assert_allclose(model.predict_proba(X), plain.predict_proba(X[["a", "b"]]), atol=1e-5)
    assert_array_equal(model.predict(X[["b", "a"]]), plain.predict(X[["a", "b"]]))
    assert_array_equal(pickle.loads(pickle.dumps(model)).predict(X), model.predict(X))


def test_an_event_turns_the_coefficients_but_not_the_columns():
    y = np.where(YES, "died", "survived")
    plain, turned = (vs.classifier("forward", event=e).fit(X, y) for e in (None, "died"))
    assert_allclose(plain.predict_proba(X), turned.predict_proba(X), atol=1e-8)
    assert turned.coef_["a"] == pytest.approx(-plain.coef_["a"])
    assert turned.coef_["a"] > 0


def test_grades_are_fitted_in_their_order_and_listed_sorted():
    grades = ["low", "middle", "high"]
    y = pd.qcut(3 * X.a + np.random.default_rng(1).logistic(size=len(X)), 3, grades)
    model = vs.classifier("forward", family="ordinal").fit(X, y)
    assert list(model.classes_) == sorted(grades)
    assert list(model.predict(pd.DataFrame({"a": [-3, 0, 3]}))) == grades


@pytest.mark.parametrize(("y", "scoring"), [(YES * 1, "roc_auc"), (CODES, "roc_auc_ovr")])
def test_a_grid_search_over_budgets_in_a_pipeline(y, scoring):
    pipeline = make_pipeline(StandardScaler(), vs.classifier("lasso", folds=3, n_lambdas=15))
    search = GridSearchCV(pipeline, {"classifier__budget": [0, 1, 2]}, scoring=scoring, cv=2)
    assert search.fit(X, y).best_params_ == {"classifier__budget": 2}
    assert search.best_score_ > 0.8


def test_two_numbers_are_classes_for_a_least_squares_method_too():
    model = vs.classifier("clars", folds=3)
    assert cross_val_score(model, X, YES * 1, scoring="neg_log_loss", cv=2).min() > -0.55


def test_the_settings_are_its_own_and_a_clone_shares_nothing():
    model = vs.classifier("lasso", budget=3)
    copy = clone(model).set_params(budget=1)
    assert is_classifier(model)
    assert (model.get_params()["budget"], copy.budget) == (3, 1)
    copy.budget = 2
    assert copy.selector.budget == 2
    with pytest.raises(ValueError, match="twigs"):
        model.set_params(twigs=1)


@pytest.mark.parametrize(
    ("name", "settings", "y", "message"),
    [
        ("lasso", {}, X.a, "continuous"),
        ("lasso", {"family": "poisson"}, CODES, "predicts classes"),
        ("lasso", {"event": 2}, CODES, "3 classes"),
        ("lar", {}, CODES, "Only binary"),
        ("lasso", {}, np.ones(len(X)), "one class"),
        ("lasso", {}, pd.Series(CODES).where(X.a < 1), "missing"),
        ("lasso", {}, pd.Series(["a", 1] * 120), "mixes"),
    ],
)
def test_what_is_no_classification_is_refused(name, settings, y, message):
    with pytest.raises(vs.InputError, match=message):
        vs.classifier(name, **settings).fit(X, y)
