import numpy as np
import pandas as pd
import pytest
from scipy import stats

import varsel_core as vs
from varsel_core.data.examples.builtin import DIABETES
from varsel_core.selectors.bayes import space
from varsel_core.selectors.bayes.posterior import AVERAGE, HIGHEST, MEDIAN

pytestmark = pytest.mark.filterwarnings("ignore:The chains have not|No single term")

SAMPLERS = ["gibbs", "random_gibbs", "sss", "prns", "pmtm", "ada_pmtm"]


@pytest.fixture(scope="module")
def table(dataset):
    frame = dataset("diabetes")
    return frame.drop(columns="y"), frame["y"]


@pytest.fixture(scope="module")
def capped():
    """Seven rows allow five terms of nine, and the prior pushes against that cap."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(7, 1)) + 0.7 * rng.normal(size=(7, 9))
    return X, X[:, :3] @ [2, -1, 1] + 0.3 * rng.normal(size=7)


@pytest.mark.parametrize("case", [0, 1])
def test_enumeration_matches_bas(table, reference, case):
    expected = reference("bayes_enumeration")["cases"][case]
    prior = expected["a"], expected["b"]
    model = vs.selector("g_prior", sampler="exact", model_prior=prior).fit(*table)
    path, details = model.path_, model.path_.details
    np.testing.assert_allclose(model.inclusion_, expected["inclusion_probability"], atol=1e-9)
    np.testing.assert_allclose(details.size_probability, expected["size_probability"], rtol=1e-8)
    np.testing.assert_allclose(path.coef.iloc[-1], expected["coef"], rtol=1e-9)
    assert path.intercept[-1] == pytest.approx(expected["intercept"], rel=1e-9)
    for row, top in enumerate(expected["top_models"]):
        assert list(table[0].columns[details.top.models[[row]].indices]) == top["subset"]
        assert details.top.probability[row] == pytest.approx(top["probability"], rel=1e-9)
    assert model.selected_ == expected["top_models"][0]["subset"]
    means = details.size_probability @ details.means_by_size()[1]
    np.testing.assert_allclose(means / table[0].std(ddof=0), expected["coef"], rtol=1e-8)


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_every_sampler_matches_bas(table, reference, sampler):
    expected = reference("bayes_enumeration")["cases"][0]
    model = vs.selector("g_prior", sampler=sampler, iterations=50_000).fit(*table)
    details = model.path_.details
    gap = np.abs(model.inclusion_ - expected["inclusion_probability"])
    assert gap.max() < 0.02
    assert (gap < 5 * details.inclusion_error + 1e-3).all()
    top = [own["probability"] for own in expected["top_models"]]
    np.testing.assert_allclose(details.top.probability[:10], top, atol=0.005)


@pytest.mark.parametrize("sampler", ["exact", *SAMPLERS])
def test_every_sampler_is_right_where_the_size_cap_binds(capped, brute_force, sampler):
    truth = brute_force.g_prior(*capped, prior=(3, 1))
    assert truth.probability[truth.masks.sum(axis=1) == 5].sum() > 0.3
    chosen = vs.selector("g_prior", sampler=sampler, model_prior=(3, 1), iterations=30_000)
    model = chosen.fit(*capped)
    atol = 1e-9 if sampler == "exact" else 0.02
    np.testing.assert_allclose(model.inclusion_, truth.inclusion, atol=atol)
    details = model.path_.details
    sizes = np.bincount(truth.masks.sum(axis=1), truth.probability)
    np.testing.assert_allclose(details.size_probability, sizes[details.sizes], atol=atol)


def test_the_automatic_mix_is_right_with_rows_computed_on_demand(monkeypatch, compound_symmetry):
    X, y = compound_symmetry(0.7, 0, n=25, p=15)
    truth = vs.selector("g_prior", sampler="exact").fit(X, y).inclusion_
    monkeypatch.setattr(space, "_WHOLE_MATRIX", 0)
    monkeypatch.setattr(space, "_CACHED_NUMBERS", 3 * 15)
    model = vs.selector("g_prior", iterations=40_000).fit(X, y)
    assert model.path_.details.record is not None
    np.testing.assert_allclose(model.inclusion_, truth, atol=0.02)


@pytest.mark.parametrize("sampler", ["exact", "gibbs", "sss", "ada_pmtm"])
def test_rules_and_singular_models_shape_the_prior(brute_force, sampler):
    rng = np.random.default_rng(1)
    X = pd.DataFrame(rng.normal(size=(30, 1)) + rng.normal(size=(30, 6)), columns=list("abcdef"))
    X["sum"] = X.d + X.e
    y = 0.5 * (X.a + X.b + X.c + X["sum"]) + rng.normal(size=30)
    truth = brute_force.g_prior(X, y, required=[2], exclusive=[0, 1])
    costs = vs.Costs(exclusive=[["a", "b"]], required=["c"])
    model = vs.selector("g_prior", sampler=sampler, costs=costs, iterations=20_000).fit(X, y)
    atol = 1e-9 if sampler == "exact" else 0.02
    np.testing.assert_allclose(model.inclusion_, truth.inclusion, atol=atol)


@pytest.mark.parametrize("sampler", ["exact", "gibbs"])
def test_every_budget_gets_the_most_probable_affordable_model(table, brute_force, sampler):
    X, y = table
    truth = brute_force.g_prior(X, y)
    for costs in DIABETES.scenarios.values():
        prices = np.array([costs.total(X.columns[mask]) for mask in truth.masks])
        path = vs.selector("g_prior", sampler=sampler, costs=costs, iterations=1000).path(X, y)
        for budget in np.linspace(0, prices.max(), 40):
            best = np.argmax(np.where(prices <= budget, truth.probability, -1))
            assert path.variables[path.preferred(budget)] == list(X.columns[truth.masks[best]])


def test_intervals_match_the_t_distributions(table, brute_force):
    X, y = table[0][["bmi", "tc", "hdl", "tch"]][:40], table[1][:40]
    Z, centred, n = ((X - X.mean()) / X.std(ddof=0)).to_numpy(), y - y.mean(), 40
    truth, shrink = brute_force.g_prior(X, y), n / (n + 1)

    def given(mask):
        inverse = np.linalg.inv(Z[:, mask].T @ Z[:, mask])
        mean = shrink * inverse @ Z[:, mask].T @ centred
        misfit = centred @ centred - mean @ Z[:, mask].T @ centred
        return stats.t(n - 1, mean, np.sqrt(shrink * inverse.diagonal() * misfit / (n - 1)))

    found = vs.selector("g_prior").path(X, y).details.estimates
    masks = {HIGHEST: truth.masks[truth.probability.argmax()], MEDIAN: truth.inclusion > 0.5}
    for name, mask in masks.items():
        ends = [found[name].low, found[name].high]
        np.testing.assert_allclose(ends, given(mask).interval(0.95), rtol=1e-8)

    def below(term, value):
        return sum(
            weight * (given(mask).cdf(value)[mask[:term].sum()] if mask[term] else value > 0)
            for mask, weight in zip(truth.masks, truth.probability, strict=True)
        )

    average = found[AVERAGE]
    for term, low, high in zip(average.terms, average.low, average.high, strict=True):
        for end, share in ((low, 0.025), (high, 0.975)):
            assert below(term, end - 1e-9) - 0.003 < share < below(term, end + 1e-9) + 0.003


def test_a_factor_is_included_when_any_of_its_levels_is():
    rng = np.random.default_rng(2)
    X = pd.DataFrame({"site": rng.choice(list("abc"), 60), "x": rng.normal(size=60)})
    model = vs.selector("g_prior").fit(X, 0.5 * (X.site == "b") + rng.normal(size=60))
    top = model.path_.details.top
    is_level = np.array([term.startswith("site") for term in model.path_.terms])
    expected = top.probability @ top.models.toarray()[:, is_level].any(axis=1)
    assert model.inclusion_["site"] == pytest.approx(expected)


@pytest.mark.parametrize("rho", [0.3, 0.6])
def test_median_model_on_compound_symmetry(compound_symmetry, rho):
    chosen = vs.selector("g_prior", model_prior=(10, 990), iterations=1000, chains=2)
    fits = (chosen.fit(*compound_symmetry(rho, seed)) for seed in range(10))
    median = np.array([fit.inclusion_.to_numpy() > 0.5 for fit in fits])
    assert (~median[:, :5]).sum(axis=1).mean() <= 0.1
    assert median[:, 5:].sum(axis=1).mean() <= 0.4


def test_riboflavin_runs_and_is_stored_sparsely(dataset):
    frame = dataset("riboflavin")
    X, y = frame.drop(columns="y"), frame["y"]
    model = vs.selector("g_prior", iterations=400, chains=2).fit(X, y)
    assert model.score(X, y) > 0.7
    assert model.path_.details.record.draws.coef.nnz < 800 * 30


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"model_prior": (1, 0)}, "two numbers above 0"),
        ({"model_prior": "flat"}, "two numbers above 0"),
        ({"expected_size": 30}, "only 25 terms"),
        ({"sampler": "exact"}, "automatic search instead"),
    ],
)
def test_bad_settings_name_the_way_out(compound_symmetry, settings, message):
    with pytest.raises(vs.InputError, match=message):
        vs.selector("g_prior", **settings).fit(*compound_symmetry(0, 0, p=25))
