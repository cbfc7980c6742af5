import numpy as np
import pandas as pd
import pytest

import varsel_core as vs


def residual_covariances(path, X, y, weights=None):
    """Candidates x columns: each standardised column's covariance with the residual."""
    weights = np.ones(len(y)) if weights is None else weights
    weights = weights / weights.sum()
    centred = X - weights @ X
    Z = centred / np.sqrt(weights @ centred**2)
    return ((y[:, None] - path.predict(X)).T * weights) @ Z


@pytest.mark.parametrize("name", ["lar", "lasso"])
def test_matches_r_lars(name, reference, dataset):
    expected = reference("lars")["paths"][name]
    frame = dataset("diabetes")
    path = vs.selector(name).path(frame.drop(columns="y"), frame.y)
    np.testing.assert_allclose(path.coef, expected["coef"], rtol=1e-8, atol=1e-8)
    np.testing.assert_allclose(path.intercept, expected["intercept"], rtol=1e-8)
    lambdas = path.found.marks["lambda"] * np.sqrt(len(frame))
    np.testing.assert_allclose(lambdas, expected["lambda"], rtol=1e-8, atol=1e-8)


@pytest.mark.parametrize("seed", range(12))
def test_lasso_knots_meet_the_optimality_conditions(seed):
    rng = np.random.default_rng(seed)
    n, p = [(40, 8), (20, 50), (30, 29)][seed % 3]
    X = rng.normal(size=(n, p)) + rng.normal(size=(n, 1))
    y = X[:, :3].sum(axis=1) + rng.normal(size=n)
    weights = rng.uniform(0.2, 2, n) if seed % 2 else None
    required = ["x1", "x5"] if seed % 4 < 2 else []
    path = vs.selector("lasso", costs=vs.Costs(required=required)).path(X, y, weights)
    covariances = residual_covariances(path, X, y, weights)
    free = ~path.coef.columns.isin(required)
    coef, level = path.coef.to_numpy()[:, free], path.found.marks["lambda"][:, None]
    np.testing.assert_allclose(covariances[:, ~free], 0, atol=1e-9)
    assert (np.abs(covariances[:, free]) <= level + 1e-9).all()
    np.testing.assert_allclose(
        (covariances[:, free] - level * np.sign(coef))[coef != 0], 0, atol=1e-9
    )
    assert level[-1] == 0


def test_lar_ends_at_least_squares(diabetes):
    X, y = diabetes
    expected = np.linalg.lstsq(np.column_stack([np.ones(len(y)), X]), y)[0]
    path = vs.selector("lar").path(X, y)
    np.testing.assert_allclose([path.intercept[-1], *path.coef.iloc[-1]], expected, rtol=1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_exact_ties_in_whole_number_data_keep_the_conditions(seed):
    rng = np.random.default_rng(seed)
    X = np.column_stack([rng.permutation([0.0, 1.0] * 6) for _ in range(9)])
    y = rng.permutation([0.0, 1, 2] * 4)
    path = vs.selector("lasso").path(X, y)
    level = path.found.marks["lambda"][:, None]
    assert (np.abs(residual_covariances(path, X, y)) <= level + 1e-9).all()
    assert level[-1] < 1e-9


def test_an_either_or_set_gives_the_lasso_without_the_later_member(diabetes):
    X, y = diabetes
    path = vs.selector("lasso", costs=vs.Costs(exclusive=[["ltg", "bmi"]])).path(X, y)
    expected = vs.selector("lasso").path(X.drop(columns="ltg"), y)
    pd.testing.assert_frame_equal(path.coef.drop(columns="ltg"), expected.coef)
    assert "'ltg'" in path.notes[-1]


def test_the_order_of_lambdas_does_not_decide_an_either_or_set(diabetes):
    costs = vs.Costs(exclusive=[["ltg", "bmi"]])
    rising, falling = (
        vs.selector("lasso", costs=costs, lambdas=lambdas).path(*diabetes).coef
        for lambdas in ([0, 44], [44, 0])
    )
    assert (rising.bmi > 0).all()
    np.testing.assert_allclose(rising[::-1], falling)


def test_a_dearer_copy_stands_in_for_one_that_an_either_or_set_bars(diabetes):
    X, y = diabetes
    costs = vs.Costs(dict.fromkeys(X, 2) | {"twin": 1}, exclusive=[["twin", "bmi"]])
    path = vs.selector("lasso", costs=costs).path(X.assign(twin=3 * X.ltg), y)
    expected = vs.selector("lasso").path(X, y)
    pd.testing.assert_frame_equal(path.coef.drop(columns="twin"), expected.coef)


@pytest.mark.parametrize("columns", [3, 30])
def test_a_response_that_varies_only_in_rows_of_no_weight_is_named(columns):
    X, last = np.random.default_rng(0).normal(size=(12, columns)), np.arange(12) == 11
    with pytest.warns(UserWarning, match="same in every row used"):
        assert vs.selector("lar").fit(X, 2.0 + last, sample_weight=~last).selected_ == []


def test_refit_gives_least_squares_on_each_set(diabetes):
    X, y = diabetes
    path = vs.selector("lar", refit=True).path(X, y)
    for row, names in enumerate(path.variables):
        expected = np.linalg.lstsq(np.column_stack([np.ones(len(y)), X[names]]), y)[0]
        np.testing.assert_allclose(path.coef.loc[row, names], expected[1:], rtol=1e-8)
