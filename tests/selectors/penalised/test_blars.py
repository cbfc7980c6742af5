from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import lars_path

import varsel_core as vs
from varsel_core.plots import penalised as plots

NAMES = list("abcdefg")
PRICES = dict(zip(NAMES, [5.0, 1.0, 2.5, 0.4, 3.0, 0.7, 1.1], strict=True))
SCENARIOS = {
    "prices": (vs.Costs(PRICES), None),
    "fees": (vs.Costs(PRICES, {"lab": (4.0, ["b", "d", "f"]), "scan": (1.0, ["a", "b"])}), None),
    "rules": (vs.Costs(PRICES, exclusive=[["a", "b"], ["c", "d", "e"]], required=["g"]), None),
    "budget": (vs.Costs(PRICES | {"d": 0.0}), 6.0),
    "function": (vs.Costs(function=lambda names: len(names) ** 2 + 3 * ("a" in names)), None),
}


def enumerated(X, y, costs, budget, levels):
    """Every allowed set's cost, and its lasso objective at each lambda, by scikit-learn."""
    Z = (X - X.mean()) / X.std(ddof=0)
    basis = np.column_stack([np.ones(len(y)), Z[list(costs.required)]])
    Z, y = (part - basis @ np.linalg.lstsq(basis, part)[0] for part in (Z, y))
    optional = [name for name in NAMES if name not in costs.required]
    prices, values = [costs.total(costs.required)], [np.full(len(levels), np.mean(y**2) / 2)]
    for names in (list(c) for k in range(1, 8) for c in combinations(optional, k)):
        cost = costs.total([*names, *costs.required])
        if cost <= (budget or np.inf) and all(len({*names} & {*s}) < 2 for s in costs.exclusive):
            part = Z[names].to_numpy()
            knots, _, coefs = lars_path(part, y, method="lasso")
            coef = np.array([np.interp(levels, knots[::-1], row[::-1]) for row in coefs])
            fit = np.mean((y[:, None] - part @ coef) ** 2, axis=0) / 2
            prices.append(cost)
            values.append(fit + levels * np.abs(coef).sum(axis=0))
    return np.array(prices), np.array(values).T


def objectives(path, X, y, costs):
    sizes = (path.coef * X.std(ddof=0)).drop(columns=list(costs.required)).abs().sum(axis=1)
    fit = np.mean((y[:, None] - path.predict(X)) ** 2, axis=0) / 2
    return fit + np.nan_to_num(path.found.marks["lambda"]) * sizes.to_numpy()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("scenario", SCENARIOS)
def test_equals_enumeration(scenario, seed, simulate):
    X, y, _ = simulate(50, 7, seed=seed)
    X, (costs, budget) = pd.DataFrame(X, columns=NAMES), SCENARIOS[scenario]
    path = vs.selector("blars", costs=costs, budget=budget, n_lambdas=4).path(X, y)
    marks, found = path.found.marks, objectives(path, X, y, costs)
    assert path.details.exact
    levels = np.unique(marks["lambda"][1:])
    prices, values = enumerated(X, y, costs, budget, levels)
    base = costs.total(costs.required)
    alone = [costs.total([n, *costs.required]) - base for n in NAMES if n not in costs.required]
    usable = np.mean(alone)
    for weight in (0.0, 0.001, 0.01, 0.05, 0.3):
        rate = weight * y.var() / 2 / usable
        best = (values + rate * prices).min(axis=1)
        settings = {"costs": costs, "budget": budget, "cost_weight": weight, "lambdas": levels}
        one = vs.selector("blars", **settings).path(X, y)
        np.testing.assert_allclose(objectives(one, X, y, costs) + rate * one.cost, best, rtol=1e-8)
        within = (marks["lowest weight"] <= weight) & (weight < marks["highest weight"])
        for level, expected in zip(levels, best, strict=True):
            (row,) = np.flatnonzero(within & (marks["lambda"] == level)).tolist() or [0]
            assert found[row] + rate * path.cost[row] == pytest.approx(expected, rel=1e-8)


def test_no_weight_on_cost_is_the_lasso(diabetes):
    blars = vs.selector("blars", cost_weight=0, lambdas=[20, 3, 0.1]).path(*diabetes)
    lasso = vs.selector("lasso", lambdas=[20, 3, 0.1]).path(*diabetes)
    np.testing.assert_allclose(blars.coef, lasso.coef, atol=1e-6)


def test_an_unfinished_search_says_so(diabetes, simulate):
    assert vs.selector("blars", folds=2, n_lambdas=3).fit(*diabetes).exact_
    cut = vs.selector("blars", max_fits=10, folds=2).fit(*diabetes)
    assert not cut.exact_
    assert "Not proven" in cut.path_.notes[-1]
    wide = vs.selector("blars", max_fits=500).path(*simulate(100, 300)[:2])
    assert "Not proven" in wide.notes[-1]
    assert any({"x0", "x1"} <= set(names) for names in wide.variables)


def test_the_chart_has_a_bar_for_every_model_but_the_baseline(diabetes):
    (run,) = vs.compare(*diabetes, [vs.selector("blars", n_lambdas=3)], folds=2).runs
    chart = plots.two_penalties(run, 2, "mspe", "$")
    assert len(chart.figure.data[0].x) == len(chart.numbers) == len(run.path) - 1
    np.testing.assert_array_equal(chart.numbers.cv_error, run.cv["mspe"].mean[1:])
