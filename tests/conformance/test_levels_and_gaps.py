"""No selector's answer depends on the names of levels, or on values that it does not pay for."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import varsel_core as vs
from varsel_core.data.sample import Sample

# The chains here are far too short to converge, which does not bear on these properties.
pytestmark = pytest.mark.filterwarnings("ignore:.*chains have not converged")

DERIVED = [("interaction", "site", "a"), ("interaction", "sex", "ward")]
RENAMED = {"p": "z", "q": "x", "r": "y", "f": "2", "m": "1"}


@pytest.fixture
def categories():
    """Balanced categories, so that counts cannot tell their levels apart; and a few gaps."""
    rng = np.random.default_rng(3)
    levels = {"site": "pqr", "ward": "pqr", "sex": "fm"}
    X = pd.DataFrame({k: rng.permutation(np.resize(list(v), 90)) for k, v in levels.items()})
    X["a"] = rng.normal(size=len(X)) + (X.ward == "q")
    y = X.a * (X.site == "p") + 1.5 * (X.site == "q") + (X.ward == "q") + (X.sex == "f")
    X.loc[:6, "a"] = np.nan
    return X, y + rng.normal(size=len(X))


@pytest.fixture
def joined(make):
    """The selector, with a graph if it takes one."""
    chosen = make(costs={"site": 2, "ward": 1, "sex": 1.5, "a": 3})
    if hasattr(chosen, "graph"):
        chosen.set_params(graph=[("site", "ward"), ("sex", "a")])
    return chosen


def test_the_curve_does_not_depend_on_the_names_of_levels(joined, categories):
    X, y = categories
    tables = X, X.replace(RENAMED)
    curves = [vs.compare(table, y, [joined], derived=DERIVED, folds=2) for table in tables]
    pd.testing.assert_frame_equal(curves[0].table, curves[1].table, rtol=1e-9)
    one, other = (c.runs[0].path.predict(table) for c, table in zip(curves, tables, strict=True))
    assert_allclose(one, other, atol=1e-9)


def test_stability_does_not_depend_on_the_names_of_levels(joined, categories):
    X, y = categories
    one, other = (vs.stability(table, y, joined, 2) for table in (X, X.replace(RENAMED)))
    assert one.selected == other.selected
    assert_allclose(one.frequency, other.frequency)
    assert_allclose(one.oob_error, other.oob_error)


def test_coefficients_are_reported_against_the_first_level(joined, categories):
    X, y = categories
    X = X.fillna({"a": 0.25})
    path = joined.set_params(derived=DERIVED).path(X, y)
    if not path.linear:
        with pytest.raises(vs.InputError, match="no coefficients"):
            path.coefficients(0)
        return
    dummies = {
        f"{k}={level}": X[k] == level for k in X.columns[:3] for level in sorted(set(X[k]))[1:]
    }
    pivot = X.a.quantile(0.5, interpolation="lower")
    products = [dummies[f"site={level}"] * (X.a - pivot) for level in "qr"]
    products += [dummies["sex=m"] & dummies[f"ward={level}"] for level in "qr"]
    columns = np.column_stack([*dummies.values(), X.a, *products]).astype(float)
    assert list(path.coef.columns[:6]) == [*dummies, "a"]
    assert_allclose(columns @ path.coef.to_numpy().T + path.intercept, path.predict(X), atol=1e-9)


def test_the_spelling_of_a_yes_no_response_does_not_matter(make, categories):
    X, y = categories
    one, other = (
        make(event=yes).path(X, np.where(y > y.median(), yes, no)).predict(X)
        for yes, no in (("ill", "well"), ("sick", "fine"))
    )
    assert_allclose(one, other)


def test_a_gap_is_never_filled_from_a_variable_that_is_not_paid_for(make):
    rng = np.random.default_rng(4)
    common = rng.normal(size=(150, 1))
    X = pd.DataFrame(common + rng.normal(size=(150, 4)) / 2, columns=list("abcd"))
    X["site"] = np.where(X.d > 0.3, "high", np.where(X.d > -0.5, "middle", "low"))
    y = 3 * X.a + 2 * X.b + (X.site == "middle") + rng.normal(size=len(X))
    X = X.mask(rng.random(X.shape) < 0.2)
    path = make(derived=[("square", "a")], costs=dict(zip(X, [1, 2, 4, 4, 3], strict=True))).path(
        X, y
    )
    assert path.scaling.filling is not None
    sample = Sample.of(X, y)
    together = path.predict_values(sample.values, np.arange(len(path)))
    assert_allclose(path.errors(sample)["mspe"], ((together - y.to_numpy()[:, None]) ** 2).mean(0))
    rubbish = rng.integers(3, size=X.shape) * [1e6, -1e6, 1e6, 1e6, 1]
    for candidate in np.unique(np.linspace(0, len(path) - 1, 12).astype(int)):
        paid = X.columns.isin(path.variables[candidate])
        alone = path.predict_values(np.where(paid, sample.values, rubbish), np.array([candidate]))
        assert_allclose(alone[:, 0], together[:, candidate], atol=1e-9)
