from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import varsel_core as vs
from varsel_core.data import terms
from varsel_core.data.design import Derived, Design
from varsel_core.data.sample import Sample
from varsel_core.project.storage.values import pack, unpack

X = pd.DataFrame({"x": [1.0, 2, 4, 8, 16], "g": ["b", "a", None, "c", "a"]})
Y = [1.0, 3, 2, 5, 4]
EVERY_KIND = (
    Derived("interaction", ("g", "x")),
    Derived("log", ("x",)),
    Derived("interaction", ("g", "g")),
    Derived("square", ("x",)),
)


def test_terms_are_what_their_names_say():
    derived = (
        Derived("square", ("x",)),
        Derived("log", ("x",)),
        Derived("interaction", ("x", "g")),
    )
    sample = Sample.of(X, Y, derived=derived)
    design = Design.of(sample.schema, sample.values, derived)
    b, c = np.array([[1, 0, np.nan, 0, 0], [0, 0, np.nan, 1, 0]])
    expected = {
        "x": X.x,
        "g=b": b,
        "g=c": c,
        "(x - 4)²": (X.x - 4) ** 2,
        "log(x)": np.log(X.x),
        "(x - 4) × g=b": (X.x - 4) * b,
        "(x - 4) × g=c": (X.x - 4) * c,
    }
    assert design.names == tuple(expected)
    np.testing.assert_allclose(design.matrix(sample.values), pd.DataFrame(expected))
    assert design.term(-1).variables == (0, 1)


def test_too_many_terms_are_refused_before_they_are_made(monkeypatch):
    monkeypatch.setenv("VARSEL_MAX_CELLS", "12")
    with pytest.raises(vs.InputError, match="5 rows and 3 terms is too large"):
        vs.selector("lasso").path(X, Y)


def test_a_design_is_stored_whole():
    sample = Sample.of(X, Y)
    design = Design.of(sample.schema, sample.values, EVERY_KIND)
    again = unpack(*pack(design))
    assert (again.names, again.factors, again.derived) == (
        design.names,
        design.factors,
        design.derived,
    )
    np.testing.assert_array_equal(again.matrix(sample.values), design.matrix(sample.values))


def test_the_parallel_arrays_of_the_first_release_become_terms():
    sample = Sample.of(X, Y)
    design = Design.of(sample.schema, sample.values, EVERY_KIND)
    products = np.array([[1, 0], [2, 0], [0, -1], [1, 1], [1, 2], [2, 1], [2, 2], [0, 0]])
    needs = np.array([[0, 0], [1, 1], [1, 1], [1, 0], [1, 0], [0, 0], *[[1, 1]] * 4, [0, 0]])
    old = Design(
        names=design.names,
        needs=needs,
        level=np.array([np.nan, 1, 2]),
        pivot=np.array([4.0, 0, 0]),
        factors=products,
    )
    assert (old.factors, old.derived) == (design.factors, design.derived)
    np.testing.assert_array_equal(old.sources(sample.schema).pairs, needs)


@dataclass(frozen=True)
class Hinges(terms.DerivedTerm):
    """A linear spline, with knots at the training rows' thirds."""

    knots: tuple[float, ...]

    @classmethod
    def learn(cls, parents, values):
        variables = parents[0].variables
        return cls(variables, tuple(np.nanquantile(values[:, variables], [1 / 3, 2 / 3])))

    @property
    def width(self):
        return len(self.knots)

    def names(self, schema):
        return [f"{self.title(schema)} above {knot:.2f}" for knot in self.knots]

    def columns(self, values):
        return np.maximum(values[:, self.variables] - self.knots, 0)


@pytest.fixture
def bent(monkeypatch):
    monkeypatch.setitem(terms.DERIVED, "hinges", Hinges)
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(200, 3)), columns=list("abc"))
    return X, 3 * X.b.abs() + rng.normal(size=len(X)) / 2


@pytest.mark.parametrize("name", ["best_subset", "forward", "lasso", "group_lasso"])
def test_a_new_kind_of_term_is_one_class(bent, name):
    X, y = bent
    costs = {"a": 1, "b": 2, "c": 1}
    choice = vs.compare(X, y, [name], costs=costs, derived=[("hinges", "b")], folds=3).choose(2)
    assert (choice.variables, choice.cost) == (["b"], 2)
    predicted = choice.run.path.predict(X[["b"]], choice.candidate)
    assert np.mean((predicted - y) ** 2) < y.var() / 5
    if name == "best_subset":
        hinges = [np.maximum(X.b - knot, 0) for knot in X.b.quantile([1 / 3, 2 / 3])]
        expected = np.linalg.lstsq(np.column_stack([np.ones(len(X)), X.b, *hinges]), y)[0]
        np.testing.assert_allclose([choice.intercept, *choice.coef], expected)
