import numpy as np
import pytest
from scipy import optimize, special
from sklearn.linear_model import LogisticRegression

import varsel_core as vs
from varsel_core.data.families import BINOMIAL
from varsel_core.numerics.losses import Loss
from varsel_core.numerics.newton import newton


def mistyped(seed):
    """One value is far out, in a row whose outcome goes against it."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(1000, 3))
    y = 1.0 * (3 * X[:, 0] + 2 * X[:, 1] + rng.logistic(size=1000) > 0)
    X[0, 0], y[0] = 40, 0
    return X, y, LogisticRegression(C=np.inf, solver="newton-cholesky", tol=1e-12).fit(X, y)


@pytest.mark.parametrize("start", [None, np.array([0, 2.5, 1.8, 0])], ids=["cold", "warm"])
def test_a_row_predicted_very_badly_counts_in_full(start):
    X, y, expected = mistyped(0)
    fit = newton(X, y, np.ones(len(y)), BINOMIAL, start=start)
    eta = expected.decision_function(X)
    assert fit.loss == pytest.approx(2 * (np.logaddexp(0, eta) - y * eta).sum())
    np.testing.assert_allclose(fit.coef, expected.coef_[0], rtol=1e-7)
    assert not fit.separated


def test_fit_passes_on_a_warning_that_only_a_fold_gave():
    x = np.arange(40.0)
    y = (x >= 20) | (x == 5)  # without that one row the classes separate
    with pytest.warns(UserWarning, match="In 1 of 4 folds.*separation"):
        model = vs.selector("best_subset", folds=4).fit(x[:, None], y)
    assert not model.path_.warnings


@pytest.mark.parametrize("seed", range(6))
def test_such_a_row_hides_no_set_from_the_search(seed):
    X, y, expected = mistyped(seed)
    path = vs.selector("best_subset").path(X, y)
    np.testing.assert_allclose(path.coef.iloc[-1], expected.coef_[0], rtol=1e-6)


class Shaped:
    """Several yes/no outcomes, each with its own linear predictor, and a cost for their spread.

    The spread couples a row's predictors, so that its curvature is a full matrix.
    """

    quadratic = False

    def __init__(self, outputs, intercepts):
        self.outputs, self.intercepts = outputs, intercepts

    def null_intercept(self, y, weights):
        return 0.0

    def loss(self, y, eta, weights):
        if eta.ndim == 1:
            return BINOMIAL.loss(y[:, 0], eta, weights)
        mean, eye = special.expit(eta), np.eye(eta.shape[1])
        gradient = mean - y + eta - eta.mean(axis=1, keepdims=True)
        curvature = (mean * (1 - mean))[:, None] * eye + eye - 1 / len(eye)
        value = weights @ by_row(y, eta)
        return Loss(value, weights[:, None] * gradient, weights[:, None, None] * curvature)


def by_row(y, eta):
    return (np.logaddexp(0, eta) - y * eta).sum(axis=1) + eta.var(axis=1) * eta.shape[1] / 2


@pytest.mark.parametrize("ridge", [0, 3.0])
@pytest.mark.parametrize("terms", [0, 2])
@pytest.mark.parametrize(("outputs", "intercepts"), [(3, 3), (1, 3), (3, 1), (3, 0), (1, 0)])
def test_any_number_of_outputs_and_intercepts(outputs, intercepts, terms, ridge):
    rng = np.random.default_rng(0)
    width = max(outputs, intercepts)
    Z, weights = rng.normal(size=(80, terms)), rng.uniform(0.5, 2, 80)
    y = 1.0 * (Z @ rng.normal(size=(terms, width)) + rng.logistic(size=(80, width)) > 0.5)

    def deviance(beta):
        eta = np.zeros((80, width)) + Z @ beta[intercepts:].reshape(terms, outputs)
        return 2 * weights @ by_row(y, eta + (beta[:intercepts] if intercepts else 0))

    def objective(beta):
        return deviance(beta) + ridge * (beta[intercepts:] ** 2).sum()

    expected = np.zeros(intercepts + terms * outputs)
    if len(expected):
        expected = optimize.minimize(objective, expected, jac="3-point", tol=1e-9).x
    fit = newton(Z, y, weights, Shaped(outputs, intercepts), ridge)
    np.testing.assert_allclose(np.append(fit.intercept, fit.coef), expected, atol=1e-6)
    assert fit.coef.shape == ((terms, outputs) if outputs > 1 else (terms,))
    assert fit.loss == pytest.approx(deviance(expected))
    assert not fit.separated


class LogLog(Shaped):
    """The complementary log-log link, whose steps towards infinity are short."""

    def loss(self, y, eta, weights):
        rate = np.exp(eta)
        mean = -np.expm1(-rate)
        value = weights @ np.where(y, -np.log(mean), rate)
        information = rate**2 * np.exp(-rate) / mean
        return Loss(value, weights * rate * (mean - y) / mean, weights * information)


def test_separation_is_noticed_under_a_link_that_takes_short_steps():
    marked = np.arange(40) < 10
    y = 1.0 * (marked | (np.arange(40) % 2 == 0))
    Z = 1.0 * marked[:, None]
    assert newton(Z, y, np.ones(40), LogLog(1, 1)).separated
    y[0] = 0
    assert not newton(Z, y, np.ones(40), LogLog(1, 1)).separated
