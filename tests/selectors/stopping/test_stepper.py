"""The scores that every search rests on."""

import numpy as np
import pytest
from scipy import special, stats

from varsel_core.numerics.newton import newton


@pytest.mark.parametrize("family", ["binomial", "poisson"])
@pytest.mark.parametrize("width", [1, 3])
def test_deviance_gains_are_exact_and_skipping_never_loses_the_best(stepper_of, family, width):
    rng = np.random.default_rng(0)
    skipped = 0
    for trial in range(12):
        # Heavy tails and rare dummies are where the score statistic misleads most.
        X = [rng.normal(size=(200, 32)), rng.standard_t(2, (200, 32)), rng.random((200, 32)) < 0.1]
        X = X[trial % 3].astype(float)
        eta = np.tanh(X[:, 0]) - 1
        y = (
            rng.poisson(np.exp(eta))
            if family == "poisson"
            else rng.random(200) < special.expit(eta)
        )
        stepper = stepper_of(X, y, family=family, weights=rng.uniform(0.5, 2, 200))
        problem = stepper.problem
        fit, blocks = problem.fit(np.arange(2)), np.arange(2, 32).reshape(-1, width)
        expected = [
            fit.loss
            - newton(problem.Z[:, [0, 1, *b]], problem.y, problem.weights, problem.family).loss
            for b in blocks
        ]
        gains = stepper.extender(fit).gains
        np.testing.assert_allclose(gains(problem.Z.T, blocks, False), expected, atol=1e-6)
        best_only = gains(problem.Z.T, blocks)
        assert best_only.argmax() == np.argmax(expected)
        twice = gains(problem.Z.T, np.vstack([blocks, blocks]))
        assert np.count_nonzero(twice == twice.max()) == 2  # so that the price can break the tie
        skipped += np.count_nonzero(best_only == 0)
    assert skipped


@pytest.mark.parametrize("df", [1, 2, 5])
def test_neg_log_p_is_right_and_keeps_rising_past_underflow(stepper_of, df):
    rng = np.random.default_rng(1)
    X, y = rng.normal(size=(5000, 2)), rng.normal(size=5000)
    linear, logistic = stepper_of(X, y), stepper_of(X, y > 0)
    gains, spare = np.arange(1.0, 4000), 5000 - 1 - 3 - df
    expected = (
        stats.f.sf(gains / df / ((5000 - gains) / spare), df, spare),
        stats.chi2.sf(gains, df),
    )
    for stepper, p in zip((linear, logistic), expected, strict=True):
        ours, known = stepper.neg_log_p(5000.0, 3, gains, df), p > 1e-300
        np.testing.assert_allclose(ours[known], -np.log(p[known]), rtol=1e-5)
        assert not known.all()
        assert (np.diff(ours) > 0).all()
