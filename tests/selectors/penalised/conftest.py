import numpy as np
import pytest


@pytest.fixture
def simulate():
    """Correlated columns, a response of the family, and row weights."""

    def make(n, p, family="gaussian", seed=0):
        rng = np.random.default_rng(seed)
        X = (rng.normal(size=(n, p)) + rng.normal(size=(n, 1))) * rng.uniform(0.5, 5, p) + 3
        signal = ((X - 3) / X.std(axis=0))[:, :4] @ [1.0, -1.0, 0.7, 0.5]
        y = {
            "gaussian": 5 * (signal + rng.normal(size=n)),
            "binomial": (signal + rng.logistic(size=n) > 0).astype(float),
            "poisson": rng.poisson(np.exp(signal / 2)).astype(float),
        }[family]
        return X, y, rng.uniform(0.3, 2, n)

    return make


@pytest.fixture
def slopes():
    """From public results alone: standardised coefficients, and minus the slopes of the loss."""

    def compute(path, X, y, weights=None):
        X, y = np.asarray(X, dtype=float), np.asarray(y, dtype=float)
        share = np.full(len(y), 1 / len(y)) if weights is None else weights / weights.sum()
        centred = X - share @ X
        sd = np.sqrt(share @ centred**2)
        residuals = (y[:, None] - path.predict(X)).T * share
        np.testing.assert_allclose(residuals.sum(axis=1), 0, atol=1e-7 * y.std())
        return path.coef.to_numpy() * sd, residuals @ centred / sd

    return compute
