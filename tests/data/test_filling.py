import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.linear_model import Ridge

import varsel_core as vs
from varsel_core.data.filling import Filling
from varsel_core.data.sample import Sample
from varsel_core.project.storage.values import pack, unpack


def related(rows, columns=3, seed=0):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.normal(size=(rows, 1)) + rng.normal(size=(rows, columns)) / 2)
    X = X.add_prefix("x")
    return X, 2 * X.x0 + X.x1 + rng.normal(size=rows)


def path_of(X, y, **settings):
    return vs.selector("best_subset", **settings).path(X, y)


def filled(path, X):
    matrix = path.scaling.matrix(path.schema.encode(X, X.columns))
    path.scaling.filling.fill(matrix)
    return pd.DataFrame(matrix, columns=path.scaling.design.names)


def test_each_candidate_fills_by_the_ridge_regression_on_its_own_variables():
    X, y = related(200)
    X.loc[:39, "x0"] = np.nan
    path = path_of(X, y)
    for others in (["x1"], ["x1", "x2"]):
        scores = (X[others] - X[others][40:].mean()) / X[others][40:].std(ddof=0)
        guess = Ridge(alpha=5).fit(scores[40:], X.x0[40:]).predict(scores[:40])
        by_hand = X[:40].assign(x0=guess.clip(X.x0.min(), X.x0.max()))
        candidate = path.variables.index(["x0", *others])
        assert_allclose(path.predict(X[:40], candidate), path.predict(by_hand, candidate))


def test_the_response_plays_no_part():
    X, y = related(100)
    X.loc[:19, "x0"] = np.nan
    pd.testing.assert_frame_equal(filled(path_of(X, y), X), filled(path_of(X, y[::-1].values), X))


def test_complete_data_learn_nothing(monkeypatch):
    monkeypatch.delattr(Filling, "learn")
    X, y = related(50)
    path = path_of(X, y)
    assert_allclose(path.predict(X.assign(x0=np.nan)), path.predict(X.assign(x0=X.x0.mean())))


@pytest.mark.parametrize("follows_the_response", [False, True])
def test_it_predicts_better_than_the_mean(follows_the_response):
    X, y = related(3000)
    chance = 0.6 * (y < y.median()) if follows_the_response else 0.3
    X["x0"] = X.x0.mask(np.random.default_rng(1).random(len(X)) < chance)
    error = {
        gaps: path_of(X[:300], y[:300], gaps=gaps).errors(Sample.of(X[300:], y[300:]))["mspe"].min()
        for gaps in ("fill", "mean")
    }
    assert error["fill"] < 0.9 * error["mean"]


def test_wide_unrelated_columns_are_seldom_helpers():
    rng = np.random.default_rng(0)
    X = np.where(rng.random((60, 800)) < 0.1, np.nan, rng.normal(size=(60, 800)))
    X[:, 700] = np.where(np.arange(60) < 5, np.nan, np.nan_to_num(X[:, 760]))
    y = np.nan_to_num(X[:, 0]) + rng.normal(size=60) / 4
    filling = vs.selector("lasso", lambdas=[9]).path(X, y).scaling.filling
    assert len(filling.targets) < 80
    assert 760 in filling.columns[filling.targets == 700]


def test_levels_get_probabilities_and_derived_terms_stay_in_their_range():
    X, y = related(300)
    X["x0"] = np.exp(X.x0)
    X["grade"] = pd.cut(X.x1, [-9, -1, 0, 1, 9], labels=list("abcd"))
    X.loc[:59, ["x0", "grade"]] = np.nan
    path = path_of(X, y, derived=[("log", "x0"), ("square", "x0")])
    new = filled(path, X[:60].assign(x1=np.linspace(-50, 50, 60)))
    dummies = new.filter(like="grade=")
    assert (dummies >= 0).all(axis=None)
    assert (dummies.sum(axis=1) <= 1 + 1e-12).all()
    assert dummies["grade=d"].iloc[-1] > 0.5
    assert new["log(x0)"].between(np.log(X.x0.min()), np.log(X.x0.max())).all()


def test_units_do_not_matter():
    X, y = related(100)
    X = X.mask(np.random.default_rng(2).random(X.shape) < 0.2)
    moved = X * [1e-9, -1e9, 1] + [0, 0, 1e6]
    assert_allclose(path_of(moved, y).predict(moved), path_of(X, y).predict(X), atol=1e-6)


def test_the_filling_is_kept_in_project_files_and_pickles():
    X, y = related(100)
    X.loc[:19, "x0"] = np.nan
    path = path_of(X, y)
    assert not np.allclose(path.predict(X), path_of(X, y, gaps="mean").predict(X))
    for again in (unpack(*pack(path)), pickle.loads(pickle.dumps(path))):
        np.testing.assert_array_equal(again.predict(X), path.predict(X))


def test_out_of_bag_rows_are_not_filled_from_unpaid_variables():
    """A near copy of x0 is over the budget, so half the rows stay hard to predict."""
    X = related(200)[0][["x0"]]
    y = 3 * X.x0
    X = X.assign(copy=X.x0 + np.sin(np.arange(200)) / 10, x0=X.x0.mask(np.arange(200) < 100))
    chosen = vs.selector("forward", costs={"x0": 1, "copy": 9}, budget=1)
    result = vs.stability(X, y, chosen, 10)
    assert result.oob_error[1] > 0.35 * y.var()
    assert result.choices.by_threshold.oob_error.min() > 0.35 * y.var()
