"""A fourth family, defined here and nowhere else, runs through selectors and evaluation."""

from itertools import combinations
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import varsel_core as vs
from varsel_core.data.families import FAMILIES, Loss, YesNo, register
from varsel_core.jobs.workers import WorkerPool


class Probit(YesNo):
    name = "probit"
    label = "yes/no (probit)"
    predictor_label = "the normal score"

    def loss(self, y, eta, weights):
        sign = 2 * y - 1
        margin = sign * eta
        log_likelihood = special.log_ndtr(margin)
        hazard = np.exp(-(margin**2) / 2 - log_likelihood) / np.sqrt(2 * np.pi)
        return Loss(
            -weights @ log_likelihood,
            -weights * sign * hazard,
            weights * hazard * (hazard + margin),
        )

    def mean(self, eta):
        return special.ndtr(eta)

    def link(self, probability):
        return special.ndtri(probability)


@pytest.fixture(autouse=True)
def _registered():
    with patch.dict(FAMILIES):
        register(Probit())
        yield


RNG = np.random.default_rng(0)
X = pd.DataFrame(RNG.normal(size=(240, 5)) * [1, 2, 1, 0.5, 1], columns=list("abcde"))
X["c"] += X.a
Y = (0.9 * X.a - 0.4 * X.b - 0.5 + RNG.normal(size=240) > 0).astype(int)
WEIGHTS = RNG.uniform(0.5, 2, 240)
PRICES = {"a": 5, "b": 2, "c": 1, "d": 3.5, "e": 0.25}


def mean_loss(beta, columns):
    probability = stats.norm.cdf(beta[0] + columns @ beta[1:])
    return -np.average(stats.bernoulli.logpmf(Y, probability), weights=WEIGHTS)


def by_scipy(names):
    columns = X[list(names)].to_numpy()
    start = np.zeros(len(names) + 1)
    return optimize.minimize(mean_loss, start, (columns,), jac="3-point", tol=1e-9)


def assert_maximum_likelihood(path):
    for row, names in enumerate(path.variables):
        expected = by_scipy(names).x
        found = [path.intercept[row], *path.coef.loc[row, names]]
        np.testing.assert_allclose(found, expected, atol=1e-6)
        probability = stats.norm.cdf(expected[0] + X[names] @ expected[1:])
        np.testing.assert_allclose(path.predict(X, row), probability, atol=1e-6)


def test_best_subset_finds_the_frontier_that_enumeration_does():
    path = vs.selector("best_subset", family="probit", costs=PRICES).path(X, Y, WEIGHTS)
    subsets = [list(names) for size in range(6) for names in combinations(X.columns, size)]
    losses = {tuple(names): by_scipy(names).fun for names in subsets}
    frontier, lowest = [], np.inf
    for names in sorted(losses, key=lambda names: (sum(map(PRICES.get, names)), losses[names])):
        if losses[names] < lowest:
            frontier.append(list(names))
            lowest = losses[names]
    assert path.variables == frontier
    assert_maximum_likelihood(path)


def test_forward_adds_the_best_variable_each_time():
    path = vs.selector("forward", family="probit").path(X, Y, WEIGHTS)
    chosen = []
    for names in path.variables[1:]:
        rest = X.columns.difference(chosen)
        chosen.append(min(rest, key=lambda name: by_scipy([*chosen, name]).fun))
        assert names == sorted(chosen)
    assert len(chosen) == 5
    assert_maximum_likelihood(path)


def test_the_lasso_meets_its_optimality_conditions_from_the_first_entry_on():
    path = vs.selector("lasso", family="probit", n_lambdas=15).path(X, Y, WEIGHTS)
    scale = np.sqrt(np.cov(X.T, aweights=WEIGHTS, ddof=0).diagonal())
    for row, level in enumerate(path.found.marks["lambda"]):
        coef = path.coef.loc[row].to_numpy()
        beta, columns = np.append(path.intercept[row], coef), X.to_numpy()
        steps = 1e-5 * np.eye(6)
        rises = [mean_loss(beta + h, columns) - mean_loss(beta - h, columns) for h in steps]
        gradient = np.array(rises) / 2e-5 / np.append(1, scale)
        assert gradient[0] == pytest.approx(0, abs=1e-7)
        slopes, active = gradient[1:], coef != 0
        np.testing.assert_allclose(slopes[active], -level * np.sign(coef[active]), atol=1e-7)
        assert np.abs(slopes).max() == pytest.approx(level, rel=1e-5, abs=1e-7)


def test_compare_and_stability_run_here_and_in_another_process_alike():
    def analysis(executor):
        selectors = ["best_subset", "lasso", "forward"]
        curve = vs.compare(X, Y, selectors, family="probit", folds=3, executor=executor)
        forward = vs.selector("forward", family="probit")
        return curve, vs.stability(X, Y, forward, resamples=8, executor=executor)

    curve, stable = analysis(None)
    assert curve.choose().variables == ["a", "b"]
    assert curve.metric == "brier"
    assert sorted(stable.frequency.nlargest(2).index) == ["a", "b"]
    with WorkerPool(1) as workers:
        far_curve, far_stable = analysis(workers)
    pd.testing.assert_frame_equal(far_curve.table, curve.table)
    pd.testing.assert_series_equal(far_stable.oob_error, stable.oob_error)


def test_separation_is_noticed():
    with pytest.warns(UserWarning, match="separation"):
        path = vs.selector("forward", family="probit").path(X, X.a > 0)
    assert path.coef.abs().max(axis=None) < 20


def test_a_least_squares_method_refits_by_it():
    found = vs.selector("lar", family="probit").path(X, Y)
    full = vs.selector("forward", family="probit").path(X, Y)
    np.testing.assert_allclose(found.coef.iloc[-1], full.coef.iloc[-1], atol=1e-5)
