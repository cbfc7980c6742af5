"""The arguments that every selector takes mean the same as coding the data by hand."""

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import varsel_core as vs


@pytest.fixture
def data():
    rng = np.random.default_rng(3)
    X = pd.DataFrame(rng.normal(size=(200, 3)), columns=list("abc"))
    return X, X.a**2 + X.b + rng.normal(size=200)


@pytest.mark.parametrize("levels", [["low", "mid", "top"], [1, 2, 3]])
def test_an_event_is_that_value_against_the_rest(data, levels):
    X, y = data
    grade = pd.Series(np.array(levels)[np.digitize(y, [0, 2])])
    event, coded = levels[0], grade == levels[0]
    named = clone(vs.selector("forward", event=event)).fit(X, grade)
    by_hand = vs.selector("forward").fit(X, coded)
    np.testing.assert_allclose(named.predict(X), by_hand.predict(X))
    assert named.score(X, grade) == pytest.approx(by_hand.score(X, coded))
    expected = vs.compare(X, coded, ["forward"], folds=3).table
    pd.testing.assert_frame_equal(
        vs.compare(X, grade, ["forward"], folds=3, event=event).table, expected
    )
    pd.testing.assert_frame_equal(vs.compare(X, grade, [named], folds=3).table, expected)


def test_a_derived_term_is_fitted_and_its_variable_paid_for_once(data):
    X, y = data
    model = vs.selector("best_subset", derived=[("square", "a")], budget=2).fit(X, y)
    assert (model.selected_, model.cost_) == (["a", "b"], 2)
    terms = np.column_stack([np.ones(len(X)), X.a, X.a**2, X.b])
    np.testing.assert_allclose(model.predict(X[["a", "b"]]), terms @ np.linalg.lstsq(terms, y)[0])
    assert len(vs.compare(X, y, [model], folds=3).choose().coef) == 3


def test_selectors_that_disagree_on_the_terms_are_not_compared(data):
    squared = vs.selector("lasso", derived=[("square", "a")])
    with pytest.raises(vs.InputError, match="derived terms"):
        vs.compare(*data, [squared], derived=[("square", "b")])
