"""Least-squares methods on a yes/no response."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit

import varsel_core as vs
from varsel_core.data.families import BINOMIAL
from varsel_core.evaluation.stability.refits import posterior_mean
from varsel_core.selectors.fusion.groups import fused_groups
from varsel_core.selectors.procedure import Procedure

APPROXIMATE = [name for name, cls in vs.SELECTORS.items() if cls.about.approximates(BINOMIAL)]
CHAIN = [(f"x{j}", f"x{j + 1}") for j in range(7)]

pytestmark = pytest.mark.filterwarnings("ignore:The chains have not converged")

rng = np.random.default_rng(0)
X = rng.normal(size=(300, 8)) * rng.uniform(0.8, 1.2, 8)
Y = (rng.random(300) < expit(X[:, :4].sum(axis=1) - 0.5)).astype(int)
WEIGHTS = rng.uniform(0.5, 2, 300)


def quick(name, **settings):
    brief = {"iterations": 400, "chains": 2} if hasattr(vs.SELECTORS[name], "chains") else {}
    return vs.selector(name, **brief, **settings)


def scores(path, weights=1):
    """Candidates x (intercept and terms): the slopes of the log-likelihood."""
    return ((Y - path.predict(X).T) * weights) @ np.column_stack([np.ones(len(X)), X])


def test_every_selector_takes_a_yes_no_response():
    assert all(cls.about.takes(BINOMIAL) for cls in vs.SELECTORS.values())
    assert len(APPROXIMATE) == 14


@pytest.mark.parametrize("name", APPROXIMATE)
def test_each_candidate_is_the_logistic_fit_of_its_terms(name):
    path = quick(name, family="binomial").path(X, Y, WEIGHTS)
    slopes = scores(path, WEIGHTS)
    single = ~np.isnan(path.found.marks.get("probability", np.zeros(len(path))))
    assert_allclose(slopes[:, 0], 0, atol=1e-4)
    assert_allclose(slopes[single, 1:][path.coef[single] != 0], 0, atol=1e-4)
    assert ["x0", "x1", "x2", "x3"] in path.variables
    assert "approximate" in [note.kind for note in path.notes]


@pytest.mark.parametrize("name", APPROXIMATE)
def test_two_numbers_are_fitted_as_numbers_unless_the_family_is_named(name):
    path = quick(name).path(X, Y)
    assert_allclose(path.coef, quick(name, family="gaussian").path(X, Y).coef)
    assert any('family="binomial"' in note for note in path.notes)


def test_the_search_is_that_on_zero_and_one():
    refitted, plain = (quick("lar", family=f).path(X, Y) for f in ("binomial", "gaussian"))
    assert refitted.variables == plain.variables


def test_the_model_average_stays_shrunk():
    path = quick("g_prior", family="binomial").path(X, Y)
    free = quick("g_prior", family="binomial", refit=True).path(X, Y)
    assert path.coef.iloc[-1, 4:].abs().sum() < free.coef.iloc[-1, 4:].abs().sum() / 2


@pytest.mark.parametrize("same_unit", [False, True])
@pytest.mark.parametrize("name", ["fused_lasso", "flexible_dantzig"])
def test_a_fused_group_is_refitted_with_one_coefficient(name, same_unit):
    settings = {"graph": CHAIN, "same_unit": same_unit, "costs": vs.Costs(required=["x6"])}
    path, plain = (quick(name, family=f, **settings).path(X, Y) for f in ("binomial", "gaussian"))
    slopes = scores(path)[:, 1:] / (1 if same_unit else X.std(axis=0))
    groups = [fused_groups(path, row) for row in range(len(path))]
    assert groups == [fused_groups(plain, row) for row in range(len(path))]
    assert any(groups)
    for row, own in enumerate(groups):
        for group in [*own, ["x6"]]:
            assert slopes[row, [int(x[1]) for x in group]].sum() == pytest.approx(0, abs=1e-4)
    freed = quick(name, family="binomial", refit=True, **settings).path(X, Y)
    assert not any(fused_groups(freed, row) for row in range(len(freed)))


def test_rows_of_a_penalty_matrix_that_are_zero_stay_so():
    bends = np.diff(np.eye(8), 2, axis=0)
    settings = {"penalty": bends, "sparsity": False, "same_unit": True, "n_lambdas": 8}
    path, plain = (
        quick("fused_lasso", family=f, **settings).path(X, Y) for f in ("binomial", "gaussian")
    )
    straight = np.abs(plain.coef.to_numpy() @ bends.T) < 1e-11
    assert straight[1:].any()
    assert_allclose((path.coef.to_numpy() @ bends.T)[straight], 0, atol=1e-9)
    assert_allclose(np.sum(scores(path)[:, 1:] * path.coef, axis=1), 0, atol=1e-4)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", ["lar", "g_prior", "spike_slab", "bayesian_lasso", "emvs"])
def test_more_terms_than_rows(name):
    wide = np.random.default_rng(1).normal(size=(50, 70))
    noise = np.random.default_rng(2).logistic(size=50)
    model = quick(name, folds=3).fit(wide, noise < 3 * wide[:, 0])
    assert "x0" in model.selected_
    assert len(model.selected_) <= 3


def test_the_posterior_mean_of_a_resample_has_its_own_intercept():
    rare = (np.random.default_rng(3).random(300) < expit(3 * X[:, 0] - 3)).astype(int)
    procedure = Procedure(quick("g_prior", family="binomial"))
    problem = procedure.problem(procedure.sample(X, rare))
    mean = posterior_mean(problem, procedure.solve(problem))
    assert mean.predict(problem.Z).mean() == pytest.approx(rare.mean())
