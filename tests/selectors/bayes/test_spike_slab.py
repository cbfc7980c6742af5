import numpy as np
import pandas as pd
import pytest

import varsel_core as vs
from varsel_core.plots.posterior import criteria
from varsel_core.selectors.bayes import space
from varsel_core.selectors.bayes.record import COMPLEXITY

pytestmark = pytest.mark.filterwarnings("ignore:The chains have not|No single term")


@pytest.fixture(scope="module")
def table(dataset):
    frame = dataset("diabetes")
    return frame.drop(columns="y"), frame["y"]


def test_diabetes_matches_enumeration(table, brute_force):
    X, y = table
    design = np.column_stack([np.ones(442), X])
    rss = np.linalg.lstsq(design, y)[1][0]
    truth = brute_force.spike_slab(X, y, rss / 432)  # Dey does not count the intercept
    listed = [0.109, 0.984, 1, 1, 0.750, 0.581, 0.519, 0.370, 1, 0.178]
    np.testing.assert_allclose(truth.inclusion, listed, atol=1e-3)
    model = vs.selector("spike_slab").fit(X, y)
    details = model.path_.details
    assert details.noise_variance == pytest.approx(rss / 431)
    assert model.path_.warnings == []
    np.testing.assert_allclose(model.inclusion_, truth.inclusion, atol=0.02)
    assert details.record.draws.scalars[COMPLEXITY].mean() == pytest.approx(0.624, abs=0.005)
    best = np.sort(truth.probability)[::-1][:5]
    np.testing.assert_allclose(details.top.probability[:5], best, rtol=0.01)
    for size, means in zip(*details.means_by_size(), strict=True):
        weights = truth.probability * (truth.masks.sum(axis=1) == size)
        if weights.sum() > 0.05:
            np.testing.assert_allclose(means, weights @ truth.means / weights.sum(), atol=0.7)


def test_deys_figures(table):
    model = vs.selector("spike_slab", noise_variance=3279.3).fit(*table)
    printed = [0.1017, 0.9323, 0.9697, 0.9991, 0.66, 0.4999, 0.5491, 0.3534, 0.9701, 0.1732]
    np.testing.assert_allclose(model.inclusion_, printed, atol=0.06)
    found = criteria(model.path_.details).set_index("size")
    np.testing.assert_allclose(found.loc[5], [2913.764, 2987.956, 3139.728], atol=0.01)
    np.testing.assert_allclose(found.loc[6, ["RSS per row", "AIC"]], [2876.889, 2965.92], atol=0.01)
    assert (found["AIC"].idxmin(), found["BIC"].idxmin()) == (6, 5)


@pytest.mark.parametrize(("names", "mss"), [(["map"], 4774.120), (["bmi", "map"], 3581.692)])
def test_refits_reproduce_deys_small_models(table, names, mss):
    X, y = table[0][names], table[1]
    model = vs.selector("spike_slab", iterations=200).fit(X, y)
    assert np.mean((y - model.predict(X)) ** 2) == pytest.approx(mss, abs=1e-3)


@pytest.mark.parametrize("whole_matrix", [600, 0])
def test_more_terms_than_rows_with_rules(monkeypatch, brute_force, whole_matrix):
    monkeypatch.setattr(space, "_WHOLE_MATRIX", whole_matrix)
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(7, 1)) + rng.normal(size=(7, 9)), columns=list("abcdefghi"))
    y = 2 * X.a - X.d + rng.normal(size=7)
    truth = brute_force.spike_slab(X, y, 0.5, required=[2], exclusive=[0, 1])
    costs = vs.Costs(exclusive=[["a", "b"]], required=["c"])
    model = vs.selector("spike_slab", noise_variance=0.5, costs=costs).fit(X, y)
    details = model.path_.details
    np.testing.assert_allclose(model.inclusion_, truth.inclusion, atol=0.02)
    mean = details.size_probability @ details.means_by_size()[1]
    np.testing.assert_allclose(mean, truth.probability @ truth.means, atol=0.02)
    draws = details.record.draws.coef.toarray()
    first = truth.probability @ (truth.masks * truth.means)
    second = truth.probability @ (truth.masks * (truth.means**2 + truth.variances))
    np.testing.assert_allclose(draws.mean(axis=0), first, atol=0.02)
    np.testing.assert_allclose((draws**2).mean(axis=0), second, rtol=0.04, atol=0.005)


def test_least_squares_gives_the_noise_while_it_has_rows_to_spare(compound_symmetry):
    X, y = compound_symmetry(0.3, 0, p=80)
    rss = np.linalg.lstsq(np.column_stack([np.ones(100), X]), y)[1][0]
    chosen = vs.selector("spike_slab", iterations=200, chains=2)
    assert chosen.path(X, y).details.noise_variance == pytest.approx(rss / 19)
    copies = np.arange(100) % 82  # as in a bootstrap sample, these fit almost exactly
    with pytest.warns(UserWarning, match="may miss variables"):
        assert "random forest" in chosen.path(X[copies], y[copies]).notes[-1]


def test_a_forest_that_overstates_the_noise_is_doubted_with_a_better_figure(compound_symmetry):
    X, y = compound_symmetry(0.3, 0, p=120)
    rss = np.linalg.lstsq(np.column_stack([np.ones(100), X[:, :5]]), y)[1][0]
    with pytest.warns(UserWarning, match=f"5 terms leaves only {rss / 94:.4g}"):
        model = vs.selector("spike_slab", iterations=400).fit(X, y)
    assert "random forest" in model.path_.notes[-1]
    assert 1.5**2 < model.path_.details.noise_variance < y.var()
    assert model.selected_ == ["x0", "x1", "x2", "x3", "x4"]


def test_very_wide_data_warn_that_the_spikes_can_hide_effects(compound_symmetry):
    chosen = vs.selector("spike_slab", iterations=200, noise_variance=10)
    with pytest.warns(UserWarning, match="many tiny effects"):
        chosen.fit(*compound_symmetry(0.3, 0, n=30, p=600))
