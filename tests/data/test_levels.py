from itertools import product

import numpy as np
import pandas as pd
import pytest

import varsel_core as vs
from varsel_core.data.levels import with_level_orders
from varsel_core.data.sample import Sample


def recoded(X, y):
    """The rows with each level's place in the search's order, as a sorted list."""
    sample = with_level_orders(Sample.of(X, y))
    values = sample.values.copy()
    for variable, order in sample.level_orders.items():
        values[:, variable] = np.argsort(order)[values[:, variable].astype(int)]
    return sorted(np.column_stack([values, sample.y]).tolist())


def test_the_reference_is_the_commonest_level_and_of_equals_the_most_ordinary():
    X = pd.DataFrame({"g": list("abbccdd")})
    y = [0, 9, 9, 4, 4, 1, 1]
    assert with_level_orders(Sample.of(X, y)).level_orders == {0: (2, 3, 1, 0)}
    weighted = Sample.of(X, y, weights=[5, 1, 1, 1, 1, 1, 1])
    assert with_level_orders(weighted).level_orders[0][0] == 0


@pytest.mark.parametrize("seed", range(25))
def test_the_coding_of_a_balanced_experiment_depends_on_neither_names_nor_row_order(seed):
    """Counts all tie and event rates often do, so only the other columns tell levels apart."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(list(product("abc", "ab", "abcd")) * 2, columns=list("fgh"))
    y = rng.permutation(np.arange(len(X)) % 2)
    renamed = X.apply(
        lambda column: column.map(dict(zip("abcd", rng.permutation(list("wxyz")), strict=True)))
    )
    rows = rng.permutation(len(X))
    assert recoded(renamed.iloc[rows], y[rows]) == recoded(X, y)


def test_levels_that_mirror_each_other_are_ordered_consistently():
    X = pd.DataFrame(list(product("ab", "ab")) * 2, columns=list("fg"))
    y = (X.f == X.g).astype(int)
    assert recoded(X.assign(g=X.g.map({"a": "z", "b": "y"})), y) == recoded(X, y)


@pytest.fixture
def sites():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(
        {"g": rng.choice(list("abc"), 80, p=[0.1, 0.3, 0.6]), "x": rng.normal(size=80)}
    )
    return X, X.x * (1 + (X.g == "b")) + (X.g == "a") + rng.normal(size=80)


def test_the_first_level_as_reference_is_a_lasso_on_ordinary_dummies(sites):
    X, y = sites
    dummies = pd.get_dummies(X, drop_first=True, dtype=float)[["g_b", "g_c", "x"]]
    expected = vs.selector("lasso", lambdas=[0.1]).path(dummies, y).coef
    first = vs.selector("lasso", lambdas=[0.1], reference_level="first").path(X, y).coef
    np.testing.assert_allclose(first, expected)
    assert not np.allclose(vs.selector("lasso", lambdas=[0.1]).path(X, y).coef, expected)


def test_least_squares_is_reported_alike_under_either_reference(sites):
    arguments = {"costs": vs.Costs(required=["g", "x"]), "derived": [("interaction", "x", "g")]}
    results = [
        vs.stability(*sites, vs.selector("forward", **arguments), 5, reference_level=level)
        for level in ("commonest", "first")
    ]
    pd.testing.assert_frame_equal(results[0].intervals, results[1].intervals)
    (shift, coef), (first_shift, first_coef) = (one.choices.averaged(0.5) for one in results)
    pd.testing.assert_series_equal(coef, first_coef)
    assert shift == pytest.approx(first_shift)
    commonest, first = (one.setup.whole.scaling for one in results)
    np.testing.assert_allclose(commonest.reported_scale, first.scale)


def test_neighbours_with_the_same_levels_are_fused_level_by_level():
    rng = np.random.default_rng(1)
    shares = {"one": [0.8, 0.2], "other": [0.3, 0.7]}
    X = pd.DataFrame({name: rng.choice(["no", "yes"], 200, p=p) for name, p in shares.items()})
    y = (X == "yes").sum(axis=1) + rng.normal(size=200)
    settings = {"graph": [("one", "other")], "fusion": 100, "same_unit": True, "lambdas": [0.05]}
    coef = vs.selector("fused_lasso", **settings).path(X, y).coef.iloc[0]
    assert coef["one=yes"] == pytest.approx(coef["other=yes"])
    assert coef["one=yes"] > 0.5
