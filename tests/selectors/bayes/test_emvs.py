from itertools import combinations

import numpy as np
import pytest
from scipy import stats
from scipy.special import betaln

import varsel_core as vs
from varsel_core.data.examples import simulation
from varsel_core.data.sample import Sample
from varsel_core.selectors.bayes.emvs import Climber, log_posterior
from varsel_core.selectors.procedure import Procedure


def problem_of(X, y):
    return Procedure(vs.selector("emvs")).problem(Sample.of(X, y), 0)


@pytest.mark.parametrize("p", [8, 60])
def test_a_mode_is_a_local_maximum_of_the_posterior(compound_symmetry, p):
    X, y = compound_symmetry(0.3, 0, n=40, p=p)
    problem, spike, slab = problem_of(X, y), 0.02, 100.0
    response = (y - y.mean()) / y.std()

    def density(point):
        coef, sd, share = point[:-2], np.sqrt(point[-2]), point[-1]
        inside, outside = (stats.norm.pdf(coef, 0, sd * np.sqrt(v)) for v in (slab, spike))
        likelihood = stats.norm.logpdf(response, problem.Z @ coef, sd).sum()
        # The paper's update of the noise is that of the density of log sigma^2.
        noise_prior = -np.log(sd) - 1 / (2 * sd**2)
        return likelihood + np.log(share * inside + (1 - share) * outside).sum() + noise_prior

    mode = Climber(problem, slab).climb(spike)
    point = np.array([*mode.coef, mode.noise, mode.share])
    assert mode.converged
    assert 0 < (mode.slab > 0.5).sum() < p
    for step in 1e-3 * np.eye(len(point)):
        assert density(point) > max(density(point + step), density(point - step))


def test_models_are_scored_by_their_marginal_likelihood(compound_symmetry):
    X, y = compound_symmetry(0.5, 1, n=20, p=5)
    problem, response = problem_of(X, y), (y - y.mean()) / y.std()
    gaps = []
    for terms in (np.array(own, int) for k in range(4) for own in combinations(range(5), k)):
        shape = np.eye(20) + 100 * problem.Z[:, terms] @ problem.Z[:, terms].T
        # Centring uses up one row, and the prior on the noise gives one back.
        misfit = response @ np.linalg.solve(shape, response)
        direct = -np.linalg.slogdet(shape)[1] / 2 - 10 * np.log1p(misfit)
        direct += betaln(1 + len(terms), 6 - len(terms))
        gaps.append(direct - log_posterior(problem, terms, np.full(5, 100.0)))
    assert np.ptp(gaps) < 1e-8


@pytest.mark.parametrize("rho", [0.3, 0.6])
def test_finds_the_true_model_under_compound_symmetry(compound_symmetry, rho):
    for seed in range(3):
        model = vs.selector("emvs").fit(*compound_symmetry(rho, seed))
        assert model.selected_ == ["x0", "x1", "x2", "x3", "x4"]
        assert list(model.inclusion_.index[model.inclusion_ > 0.5]) == model.selected_


def test_correlated_genes_do_not_hide_each_other(dataset):
    frame = dataset("riboflavin")
    X, y = frame.drop(columns="y"), frame["y"]
    assert vs.selector("emvs").fit(X, y).score(X, y) > 0.6


@pytest.mark.filterwarnings("ignore:No single term")
def test_wavelengths_that_help_only_together_are_found(dataset):
    frame = dataset("biscuit_nir").query("not outlier")
    X, y, train = frame.filter(regex=r"^nm\d"), frame["sucrose"], frame["train"]
    assert vs.selector("emvs").fit(X[train], y[train]).score(X[~train], y[~train]) > 0.5


def test_probabilities_that_contradict_the_chosen_model_are_doubted():
    """It is rare: here the spikes take over one effect, and every climb drops that term."""
    data = simulation.chen_autoregressive(0.9).draw(run=5)
    with pytest.warns(UserWarning, match="disagree with its most probable model about 'x90'"):
        model = vs.selector("emvs").fit(data.X, data.y)
    disputed = (model.inclusion_ >= 0.5) != model.get_support()
    assert list(data.X.columns[disputed]) == ["x90"]
