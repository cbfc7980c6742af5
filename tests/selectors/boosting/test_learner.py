"""The stored trees against the library that grew them."""

from dataclasses import replace

import numpy as np
import pytest

import varsel_core as vs
from varsel_core.project.storage.values import pack, unpack
from varsel_core.selectors.boosting.learner import Growth, Learner
from varsel_core.selectors.procedure import Procedure

GROWTH = Growth(rounds=15, rate=0.2, leaves=6)


def learner_of(X, y, weights=None, **arguments):
    procedure = Procedure(vs.selector("boosted", **arguments))
    return Learner(procedure.problem(procedure.sample(X, y, weights)))


def boosted(learner, growth=GROWTH):
    problem = learner.problem
    grown = learner.grow(np.arange(problem.p), np.arange(problem.n), growth)
    return learner.models([grown.ensemble])


@pytest.fixture(scope="module")
def data():
    """More values than bins, in a column with ties and in two without."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(700, 3))
    X[:, 2] = X[:, 2].round(2)
    return X, X[:, 0] ** 2 + X[:, 1] * X[:, 2] + rng.normal(size=len(X))


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
def test_a_saved_model_predicts_as_the_librarys_own(data, family):
    X, signal = data
    y = {"gaussian": signal, "binomial": signal > 1, "poisson": np.abs(signal).round()}[family]
    learner = learner_of(X, y, np.linspace(0.5, 2, len(y)), family=family)
    problem = learner.problem
    # Some of the columns, out of order, on some of the rows; the other rows are new to it.
    terms = np.array([2, 0])
    rows = np.arange(400)
    saved = unpack(*pack(learner.models([learner.grow(terms, rows, GROWTH).ensemble])))

    library = learner.library_model(terms, rows, GROWTH)
    bins = learner.bins[:, terms]
    expected = library.predict_proba(bins)[:, 1] if y.dtype == bool else library.predict(bins)
    if family == "gaussian":
        expected = expected * problem.spread + problem.y_mean
    np.testing.assert_allclose(saved.predict(problem.Z)[:, 0], expected, rtol=1e-10, atol=1e-12)


@pytest.mark.parametrize("present", [(0, 1, 2, 3), (0, 2, 3), (1, 3)])
def test_saved_classes_are_the_librarys_own_whichever_its_rows_hold(data, present):
    X, signal = data
    y = np.searchsorted([0, 1, 2], signal)
    learner = learner_of(X, y, family="multinomial")
    terms = np.arange(3)
    rows = np.flatnonzero(np.isin(y, present))
    saved = unpack(*pack(learner.models([learner.grow(terms, rows, GROWTH).ensemble])))

    expected = np.zeros((len(y), 4))
    expected[:, present] = learner.library_model(terms, rows, GROWTH).predict_proba(learner.bins)
    np.testing.assert_allclose(saved.predict(learner.problem.Z)[:, 0], expected, atol=1e-8)


def test_rounding_moves_no_row_across_a_threshold(data):
    learner = learner_of(*data)
    models = boosted(learner)
    Z = learner.problem.Z
    np.testing.assert_array_equal(models.predict(Z + 1e-13), models.predict(Z - 1e-13))


def test_a_rare_event_does_not_make_the_steps_overshoot():
    rng = np.random.default_rng(1)
    exposed = np.arange(20_000) < 200
    y = rng.random(len(exposed)) < np.where(exposed, 0.4, 0.001)
    learner = learner_of(exposed[:, None].astype(float), y)
    risk = boosted(learner, Growth(16, 0.35, 2)).predict(learner.problem.Z)[:, 0]
    assert risk[0] == pytest.approx(y[exposed].mean(), abs=0.02)


@pytest.mark.parametrize(
    ("field", "damage"),
    [
        ("right", np.zeros_like),  # a loop
        ("right", lambda array: array + 1000),
        ("right", lambda array: array[:-1]),
        ("right", lambda array: array.astype(float)),
        ("feature", lambda array: array + 1),
        ("feature", np.abs),  # no leaves
        ("roots", lambda array: array - 1),
        ("outputs", lambda array: array + 1),
        ("terms", lambda array: array - 1),
        ("value", lambda array: array * np.nan),
        ("value", list),
        ("start", lambda array: array[None]),
    ],
)
def test_damaged_trees_are_refused(data, field, damage):
    [ensemble] = boosted(learner_of(*data)).ensembles
    with pytest.raises(ValueError, match="malformed"):
        replace(ensemble, **{field: damage(getattr(ensemble, field))})


@pytest.mark.parametrize("damage", [{"width": 2}, {"link": "exec"}, {"ensembles": ("text",)}])
def test_damaged_models_are_refused(data, damage):
    with pytest.raises(ValueError, match="malformed"):
        replace(boosted(learner_of(*data)), **damage)
