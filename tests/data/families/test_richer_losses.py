"""The losses and measures of survival, classes, grades and rates."""

import numpy as np
import pytest
from scipy import optimize
from sklearn import metrics

from tests.data.families.responses import KINDS, study
from varsel_core.data.families import POISSON, described, from_description
from varsel_core.data.sample import Sample
from varsel_core.numerics.censoring import censoring_weights
from varsel_core.numerics.newton import Predictors, newton


def sample_of(kind, n=60):
    X, y, options = study(kind, n)
    return Sample.of(X, y, weights=np.random.default_rng(1).uniform(0.5, 2, n), **options)


@pytest.mark.parametrize("kind", KINDS)
def test_the_gradient_and_the_hessian_are_those_of_the_loss(kind):
    sample = sample_of(kind)
    family = sample.family
    predictors = Predictors(sample.values, family)

    def loss(beta):
        return family.loss(sample.y, predictors.eta(beta), sample.weights)

    null = family.null_intercept(sample.y, sample.weights)
    beta = np.append(null, np.random.default_rng(0).normal(0, 0.4, 4 * family.outputs))
    slopes = optimize.approx_fprime(beta, lambda at: loss(at).value)
    np.testing.assert_allclose(predictors.gradient(loss(beta)), slopes, rtol=1e-4, atol=1e-4)
    bends = optimize.approx_fprime(beta, lambda at: predictors.gradient(loss(at)))
    np.testing.assert_allclose(predictors.hessian(loss(beta)), bends, rtol=1e-4, atol=1e-4)
    at_null = predictors.gradient(loss(np.append(null, np.zeros(4 * family.outputs))))
    np.testing.assert_allclose(at_null[: family.intercepts], 0, atol=1e-10)


def test_the_diagonal_curvature_of_survival_is_no_less_than_the_hessian():
    sample = sample_of("cox")
    loss = sample.family.loss(sample.y, sample.values[:, 0], sample.weights)
    assert np.linalg.eigvalsh(np.diag(loss.curvature) - loss.hessian(np.eye(60))).min() > -1e-10


def test_a_rate_has_the_loss_of_its_kernel_data():
    sample = sample_of("exposure")
    y, weights = sample.family.kernel_data(sample.y, sample.weights)
    own = sample.family.loss(sample.y, sample.values[:, 0], sample.weights)
    for one, other in zip(own, POISSON.loss(y, sample.values[:, 0], weights), strict=True):
        np.testing.assert_allclose(one, other, atol=1e-10)


@pytest.mark.parametrize("kind", ["cox", "multinomial", "ordinal"])
def test_a_term_that_orders_the_rows_perfectly_is_separation(kind):
    sample = sample_of(kind)
    column = sample.family.observed(sample.y)
    if kind == "cox":
        sample.y[:, 0] = column = np.arange(60.0)
    Z = ((column - column.mean()) / column.std())[:, None]
    assert newton(Z, sample.y, sample.weights, sample.family).separated
    assert not newton(sample.values, sample.y, sample.weights, sample.family).separated


def test_the_measures_of_classes_match_scikit_learn():
    sample = sample_of("multinomial")
    chances = np.random.default_rng(0).dirichlet(np.ones(4), 60)
    options = {"sample_weight": sample.weights}
    expected = {
        "brier": metrics.brier_score_loss(sample.y, chances, **options),
        "deviance": 2 * metrics.log_loss(sample.y, chances, **options),
        "misclassified": metrics.zero_one_loss(sample.y, chances.argmax(axis=1), **options),
    }
    for name, metric in sample.family.metrics.items():
        found = metric.score(sample.y, chances[:, None], sample.weights)
        assert found == pytest.approx([expected[name]])


def test_the_ranked_probability_score_is_the_mean_brier_score_of_the_steps():
    sample = sample_of("ordinal")
    chances = np.random.default_rng(0).dirichlet(np.ones(4), 60)
    steps = [metrics.brier_score_loss(sample.y >= k, chances[:, k:].sum(axis=1)) for k in (1, 2, 3)]
    found = sample.family.main_metric.score(sample.y, chances[:, None], np.ones(60))
    assert found == pytest.approx([np.mean(steps)])


def test_weights_for_censoring_restore_the_uncensored_brier_score():
    rng = np.random.default_rng(0)
    risk = rng.uniform(0.05, 0.9, 100_000)
    ending = np.ceil(rng.exponential(-5 / np.log1p(-risk)))
    leaving = np.ceil(rng.exponential(6, len(risk)))  # many leave just at the horizon
    known = censoring_weights(np.minimum(ending, leaving), ending <= leaving, np.ones(len(risk)), 5)
    errors = ((ending <= 5) - risk) ** 2
    assert known.mean() == pytest.approx(1)
    assert np.mean(known * errors) == pytest.approx(errors.mean(), rel=0.01)


def test_a_row_of_weight_two_is_censored_as_two_rows_are():
    time = np.array([1.0, 2, 2, 3, 5, 6])
    status = np.array([0.0, 1, 0, 0, 1, 0])
    times = np.array([2, 1, 2, 1, 3, 1])
    repeated = censoring_weights(time.repeat(times), status.repeat(times), np.ones(10), 5)
    np.testing.assert_allclose(censoring_weights(time, status, times, 5).repeat(times), repeated)


def test_the_influence_of_a_row_is_the_slope_of_the_brier_score_in_its_weight():
    sample = sample_of("cox")
    family = sample.family
    risks = np.random.default_rng(0).uniform(size=(60, 2))

    def score(weights):
        return family.main_metric.score(family.on_their_own(sample.y, weights), risks, weights)

    found = family.influence(sample.y, family.main_metric.by_row(sample.y, risks), sample.weights)
    slopes = optimize.approx_fprime(sample.weights, score).T * sample.weights.sum()
    np.testing.assert_allclose(found - score(sample.weights), slopes, atol=1e-5)


@pytest.mark.parametrize("kind", KINDS)
def test_a_family_is_rebuilt_from_its_description(kind):
    sample = sample_of(kind)
    narrowed = sample.family.among(sample.y[sample.family.observed(sample.y) != 1])[0]
    for family in (sample.family, narrowed):
        assert from_description(described(family)) == family
