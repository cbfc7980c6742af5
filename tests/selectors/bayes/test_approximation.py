"""Posteriors for a yes/no response, against logistic fits of every model."""

from itertools import product

import numpy as np
import pytest
from scipy.special import betaln, expit, softmax

import varsel_core as vs
from varsel_core.data.sample import Sample
from varsel_core.evaluation import run
from varsel_core.evaluation.split import Split
from varsel_core.jobs.plans import run_to_end
from varsel_core.plots.posterior import estimates, estimates_plot
from varsel_core.selectors.bayes.posterior import HIGHEST

pytestmark = pytest.mark.filterwarnings("ignore:The chains have not converged")


def table(rows, sd, seed=0, intercept=0.0):
    rng = np.random.default_rng(seed)
    correlation = 0.4 ** np.abs(np.subtract.outer(range(7), range(7)))
    X = rng.normal(size=(rows, 7)) @ np.linalg.cholesky(correlation).T
    eta = X @ [1, 0.6, 0.3, 0, 0.15, 0, 0]
    return X, rng.random(rows) < expit((eta - eta.mean()) * sd / eta.std() + intercept)


def logistic(X, y):
    """The deviance, the coefficients and their standard errors."""
    X = np.column_stack([np.ones(len(y)), X])
    coef = np.zeros(X.shape[1])
    for _ in range(12):
        mean = expit(X @ coef)
        covariance = np.linalg.inv((X.T * mean * (1 - mean)) @ X)
        coef += covariance @ X.T @ (y - mean)
    eta = X @ coef
    return 2 * np.sum(np.logaddexp(0, eta) - y * eta), coef[1:], np.sqrt(covariance.diagonal())[1:]


def inclusion_by_bic(X, y):
    sets = np.array(list(product([False, True], repeat=X.shape[1])))
    sizes = sets.sum(axis=1)
    bic = np.array([logistic(X[:, held], y)[0] for held in sets]) + sizes * np.log(len(y))
    return softmax(betaln(1 + sizes, 1 + X.shape[1] - sizes) - bic / 2) @ sets


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("rows", "sd", "intercept"), [(100, 1, 0), (100, 3, 0), (300, 2, 0), (300, 5, 0), (900, 2, -3)]
)
def test_probabilities_are_near_those_by_bic(rows, sd, intercept, seed):
    X, y = table(rows, sd, seed, intercept)
    model = vs.selector("g_prior", model_prior=(1, 1)).fit(X, y)
    np.testing.assert_allclose(model.inclusion_, inclusion_by_bic(X, y), atol=0.08)
    assert "approximate" in [note.kind for note in model.path_.notes]


def test_a_level_without_events_is_believed_although_its_wald_statistic_is_nothing():
    X, y = table(300, 2)
    X[:, 6] = np.arange(300) < 25
    y[:25] = False
    with pytest.warns(UserWarning, match="separation"):
        assert vs.selector("g_prior").fit(X, y).inclusion_["x6"] > 0.99


def test_intervals_are_on_the_scale_of_the_log_odds():
    X, y = table(1000, 3)
    X *= np.arange(1, 8)
    path = vs.selector("g_prior").path(X, y)
    found = estimates(path).query(f"model == '{HIGHEST}'")
    _, coef, se = logistic(X[:, [int(term[1]) for term in found.term]], y)
    assert np.abs((found["mean"] / found.scale - coef) / se).max() < 0.5
    np.testing.assert_allclose((found.high - found.low) / found.scale, 2 * 1.96 * se, rtol=0.1)
    assert "log odds" in estimates_plot(path).figure.layout.xaxis.title.text


@pytest.mark.parametrize("name", ["g_prior", "spike_slab", "bayesian_lasso"])
def test_chains_run_in_rounds_equal_one_run(name):
    X, y = table(200, 2)
    settings = {"sampler": "gibbs"} if name == "g_prior" else {}
    selector = vs.selector(name, iterations=400, chains=2, **settings)
    split = Split.of(Sample.of(X, y), folds=2)
    path = run.Run.of(name, selector, split, run_to_end(split, run.plan(selector, split))).path
    direct = selector.path(X, y)
    np.testing.assert_array_equal(path.details.inclusion, direct.details.inclusion)
    np.testing.assert_array_equal(path.coef, direct.coef)
    draws = path.details.record.quantities()["coefficient of x0"]
    assert draws.mean() == pytest.approx(logistic(X, y)[1][0], rel=0.25)


def test_a_noise_variance_is_refused():
    with pytest.raises(vs.InputError, match="no noise variance"):
        vs.selector("spike_slab", noise_variance=1.0).fit(*table(50, 1))
