import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression

import varsel_core as vs
from varsel_core.data.families import BINOMIAL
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
