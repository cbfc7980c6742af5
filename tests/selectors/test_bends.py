"""Smooth terms, and the search for the numbers that bend."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import varsel_core as vs
from varsel_core.data.design import Derived
from varsel_core.data.sample import Sample
from varsel_core.data.terms import Number, Smooth
from varsel_core.selectors.bends import find_bends, thinned

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
BENT = (Derived("smooth", ("u",)),)


def table(n=200, seed=0):
    """``u`` has a U-shaped effect and ``a`` a straight one. ``twin`` only follows ``u``."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.normal(size=(n, 4)), columns=["a", "u", "twin", "noise"])
    X["twin"] = 0.8 * X.u + 0.6 * X.twin
    return X, X.a + X.u**2 - 1, rng


def kinds(path):
    return {note.kind for note in path.notes}


@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e9])
def test_a_bend_is_standardised_and_apart_from_the_line_in_any_unit(unit):
    x = np.random.default_rng(0).lognormal(0, 2, size=(300, 1))
    columns = Smooth.learn([Number((0,))], x * unit).columns(x * unit)
    np.testing.assert_allclose(np.cov(columns.T, ddof=0), np.eye(3), atol=1e-7)
    np.testing.assert_allclose(np.corrcoef(x.T, columns.T)[0, 1:], 0, atol=1e-7)
    np.testing.assert_allclose(columns, Smooth.learn([Number((0,))], x).columns(x), atol=1e-6)


@pytest.mark.parametrize("values", [2, 3, 4])
def test_a_number_of_few_values_gets_the_mean_of_each(values):
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"score": rng.integers(values, size=80)})
    y = np.sin(2 * X.score) + rng.normal(size=80)
    path = vs.selector("best_subset", derived=[("smooth", "score")], prune_free=False).path(X, y)
    np.testing.assert_allclose(path.predict(X)[:, -1], y.groupby(X.score).transform("mean"))
    assert ("constant" in kinds(path)) == (values == 2)


@pytest.mark.parametrize(
    "family", ["gaussian", "binomial", "poisson", "multinomial", "ordinal", "cox"]
)
def test_every_family_finds_the_bend_and_not_its_twin(family):
    X, eta, rng = table(400)
    latent = eta + rng.logistic(size=400)
    time = rng.exponential(np.exp(-eta / 2))
    y = {
        "gaussian": latent,
        "binomial": latent > 0,
        "poisson": rng.poisson(np.exp(1 - np.abs(X.u) + X.a / 3)),
        "multinomial": np.argmax(np.c_[X.a, 0 * eta, X.u**2 - 1] + rng.gumbel(size=(400, 3)), 1),
        "ordinal": np.digitize(latent, [-1, 1]),
        "cox": pd.DataFrame({"time": np.minimum(time, 2), "status": time < 2}),
    }[family]
    assert find_bends(Sample.of(X, y, family=family)) == BENT
    curve = vs.compare(X, y, ["forward"], family=family, folds=3)
    (caution,) = (note for note in curve.choose().cautions if note.kind == "curvature")
    assert caution.columns == ("u",)
    bent = vs.compare(X, y, ["forward"], family=family, folds=3, bend=True).choose()
    assert "u" in bent.variables and bent.cv_error < curve.choose().cv_error
    assert not {"curvature", "flexible-better"} & {note.kind for note in bent.cautions}


@pytest.mark.parametrize("trouble", ["unequal spread", "rare events", "groups"])
def test_straight_effects_seldom_bend(trouble):
    found = 0
    for seed in range(40):
        X, _, rng = table(240, seed)
        y = X.a + np.exp(0.6 * X.a) * rng.normal(size=240)
        groups = None
        if trouble == "rare events":
            y = X.a + rng.logistic(size=240) > 3
        elif trouble == "groups":
            groups = np.arange(240) // 6
            X = X.iloc[groups].reset_index(drop=True)
            y = X.a + rng.normal(size=40)[groups] + 0.3 * rng.normal(size=240)
        found += bool(find_bends(Sample.of(X, y, groups=groups)))
    assert found <= 4  # at a rate of 3%, more has a chance of under 1%


def test_a_very_skewed_positive_number_is_offered_its_logarithm():
    X, _, rng = table()
    y = X.a + rng.normal(size=200) / 2
    model = vs.selector("forward", bend=True).fit(X.assign(a=np.exp(2 * X.a)), y)
    assert model.coef_["log(a)"] == pytest.approx(0.5, abs=0.07)
    with_zero = X.assign(a=np.exp(2 * X.a) - np.exp(2 * X.a.min()))
    assert find_bends(Sample.of(with_zero, y)) == (Derived("smooth", ("a",)),)


def test_a_bend_is_found_among_more_columns_than_rows_and_through_gaps():
    X, eta, rng = table(120)
    X = pd.concat([X, pd.DataFrame(rng.normal(size=(120, 300))).add_prefix("n")], axis=1)
    y = eta + rng.normal(size=120) / 2
    X.loc[:9, "u"] = np.nan
    assert find_bends(Sample.of(X, y)) == BENT


def test_the_exact_search_stays_exact_and_pays_once():
    X, eta, rng = table()
    y = eta + rng.normal(size=200)
    prices = {"a": 3, "u": 2, "twin": 1.5, "noise": 0.7}
    path = vs.selector("best_subset", costs=prices, bend=True, prune_free=False).path(X, y)
    bend = path.scaling.design.derived[0].columns(X.to_numpy())
    errors = ((y.to_numpy()[:, None] - path.predict(X)) ** 2).sum(axis=0)
    assert path.details.exact
    assert list(path.cost) == pytest.approx([sum(map(prices.get, v)) for v in path.variables])
    for names in (list(c) for size in range(1, 5) for c in combinations(X, size)):
        design = np.c_[np.ones(200), X[names], bend * ("u" in names)]
        left = y - design @ np.linalg.lstsq(design, y)[0]
        assert errors[path.cost <= sum(map(prices.get, names)) + 1e-9].min() <= left @ left + 1e-6


def test_a_fold_learns_its_knots_and_bends_from_its_training_rows_alone():
    X, eta, rng = table()
    y = eta + rng.normal(size=200)
    choice = vs.compare(X, y, ["best_subset"], bend=True, folds=3).at(-1)
    train, test = choice.run.split.folds.split(0)
    own = vs.selector("best_subset", bend=True).path(X[train], y[train])
    assert own.scaling.design.derived != choice.run.path.scaling.design.derived
    np.testing.assert_allclose(choice.run.out_of_fold.folds[0].predicted, own.predict(X[test]))


@pytest.mark.parametrize("name", vs.SELECTORS)
def test_every_selector_bends_and_one_that_splits_a_bend_says_so(name):
    X, eta, rng = table(100)
    quick = {"boosted": {"trees": 6, "learning_rate": 0.6, "leaves": 4, "max_sets": 4}}
    selector = vs.selector(name, bend=True, **quick.get(name, {}))
    y = eta + rng.normal(size=100) / 2
    path = selector.path(X[["a", "u"]], y)
    assert ((y.to_numpy()[:, None] - path.predict(X)) ** 2).mean(axis=0).min() < 0.6 * y.var()
    assert ("bends" in kinds(path)) == path.linear
    if name in ("best_subset", "group_lasso", "forward", "backward", "stepwise", "fsr", "pic"):
        assert "bend-in-parts" not in kinds(path)
    if name in ("lasso", "clars"):
        assert "bend-in-parts" in kinds(path)


def test_resampling_keeps_the_variable_that_bends():
    X, eta, rng = table()
    y = eta + rng.normal(size=200)
    boot = vs.stability(X, y, "forward", resamples=8, bend=True, noise=True)
    assert boot.frequency["u"] == 1 and {"a", "u"} <= set(boot.selected)


def test_thinning_keeps_a_rare_class_and_its_share():
    X, _, _ = table(1000)
    few = thinned(Sample.of(X, np.arange(1000) % 50 == 0), 100)
    assert (len(few), few.y.sum()) == (100, 20)
    assert np.average(few.y, weights=few.weights) == pytest.approx(0.02)


def test_what_cannot_bend_is_refused_by_name():
    X, y, _ = table(30)
    with pytest.raises(vs.InputError, match="True or False"):
        vs.selector("lasso", bend=["u"]).path(X, y)
    with pytest.raises(vs.InputError, match="'a' is a category, so it has no smooth term"):
        vs.selector("lasso", derived=[("smooth", "a")]).path(X.assign(a=list("xyz") * 10), y)
