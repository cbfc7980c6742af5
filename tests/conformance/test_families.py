"""The contract for every pair of selector and response. The other files try numbers in depth."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import varsel_core as vs
from tests.conformance.expected import SEPARATION, expects
from varsel_core.data.families import FAMILIES, GAUSSIAN, RATE
from varsel_core.project.storage.values import pack, unpack

KINDS = {name: family for name, family in FAMILIES.items() if family != GAUSSIAN} | {"rate": RATE}
PAIRS = {
    offered: [
        (name, kind)
        for name, cls in vs.SELECTORS.items()
        for kind, family in KINDS.items()
        if cls.about.takes(family) == offered
    ]
    for offered in (True, False)
}
offered = pytest.mark.parametrize(("name", "kind"), PAIRS[True])


@pytest.fixture
def task(data, make, name, kind):
    """The predictors, a response of this kind that a and b predict well, and a selector's maker."""
    X, signal = data
    rng = np.random.default_rng(2)
    eta = (signal / 2).to_numpy()
    latent = 2 * eta + rng.logistic(size=len(X))
    arguments = {"family": KINDS[kind].name}
    if name == "fsr":  # each permutation is a whole search
        arguments["permutations"] = 10
    match kind:
        case "binomial":
            y = np.where(latent > 0.5, "yes", "no")
        case "poisson":
            y = rng.poisson(np.exp(eta / 2))
        case "rate":
            X = X.assign(years=rng.uniform(0.5, 3, len(X)))
            y = rng.poisson(X.years * np.exp(eta / 2))
            arguments["exposure"] = "years"
        case "cox":
            time = np.ceil(5 * np.log1p(5 * rng.exponential(np.exp(-eta))))
            y = pd.DataFrame({"time": time, "died": rng.random(len(X)) < 0.8})
            arguments["horizon"] = 8
        case "multinomial":
            y = np.array(["oak", "ash", "yew"])[np.digitize(latent, [-1, 3])]
        case "ordinal":
            y = np.digitize(latent, [-2, 1, 4])
    y = y if isinstance(y, pd.DataFrame) else pd.Series(y, name="y")
    return X, y, lambda **settings: make(**arguments | settings)


@pytest.mark.parametrize(("name", "kind"), PAIRS[False])
def test_a_response_that_is_not_offered_is_refused_by_name(task):
    X, y, make = task
    with pytest.raises(vs.InputError, match=r"takes a .* response.*such as the lasso"):
        make().fit(X, y)


@offered
@expects(SEPARATION)
def test_it_finds_the_strong_variables_and_predicts_from_them_alone(task, kind):
    X, y, make = task
    model = make().fit(X, y)
    assert {"a", "b"} <= set(model.selected_)
    predicted = pickle.loads(pickle.dumps(model)).predict(X.filter([*model.selected_, "years"]))
    assert_allclose(predicted, model.predict(X))
    low, high = KINDS[kind].bounds
    assert ((low <= predicted) & (predicted <= high)).all()
    assert model.score(X, y) > 0.1
    if KINDS[kind].by_class:
        assert_allclose(predicted.sum(axis=1), 1)


@offered
@expects(SEPARATION)
def test_the_curve_keeps_the_rules_on_awkward_columns_and_can_be_stored(task, prices):
    X, y, make = task
    X = X.assign(flat=1.0, twin=2 * X.b, total=X.a + X.d, e=X.e.mask(X.index % 9 == 0))
    prices |= {"flat": 1, "twin": 5, "total": 6}
    costs = vs.Costs(prices, {"lab": (1.0, ["a", "e"])}, exclusive=[["a", "c"]], required=["d"])
    curve = vs.compare(X, y, [make()], costs=costs, folds=2)
    path = curve.runs[0].path
    np.testing.assert_array_equal(unpack(*pack(path)).predict(X), path.predict(X))
    table = curve.table
    assert np.isfinite(table[["cost", "train_error", "cv_error", "cv_se"]]).all(axis=None)
    assert table.cv_error.min() < 0.85 * table.cv_error[0]
    for variables, cost in zip(table.variables, table.cost, strict=True):
        assert "d" in variables
        assert not {"a", "c"} <= set(variables)
        assert not {"flat", "twin", "years"} & set(variables)
        assert cost == pytest.approx(costs.total(variables))


@offered
@expects(SEPARATION)
def test_units_names_and_rows_of_weight_zero_do_not_matter(task, kind):
    X, y, make = task
    weights = np.where(X.index < 120, 1 + X.index % 2, 0)
    plain = make(budget=3).path(X[:120], y[:120], weights[:120])
    odd_X = X.assign(a=X.a * 1e-6, b=X.b * 1e6 + 1e8).replace({"north": "z"})
    # The first class, against which coefficients are reported, becomes the last.
    odd = make(budget=3).path(odd_X, y.replace({"ash": "zelkova"}), 3 * weights)
    assert odd.variables == plain.variables
    predicted = odd.predict(odd_X)
    predicted = np.roll(predicted, 1, axis=2) if kind == "multinomial" else predicted
    assert_allclose(predicted, plain.predict(X), atol=1e-5, rtol=1e-5)


@offered
@expects(SEPARATION)
def test_the_strong_variables_are_stable(task):
    X, y, make = task
    result = vs.stability(X, y, make(), resamples=2)
    assert result.failed == 0
    assert result.frequency.a == 1
    assert result.frequency.b >= max(result.frequency[["c", "d", "e"]].max(), 0.5)
    assert result.oob_error.min() < result.oob_error[0]
