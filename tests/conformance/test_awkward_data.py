"""Data that break solvers, against every registered selector."""

import numpy as np
import pandas as pd
import pytest

import varsel_core as vs
from tests.conformance.expected import FEW_ROWS, NO_SIGNAL, SEPARATION, expects


def finite_curve(X, y, chosen):
    curve = vs.compare(X, y, [chosen], folds=3)
    assert np.isfinite(curve.table[["cost", "train_error", "cv_error", "cv_se"]]).all(axis=None)
    return curve


def test_constant_columns_are_left_out_with_a_note(make, data):
    X, y = data
    X = X.assign(flat=0.1, once=(np.arange(len(X)) == 0).astype(float))
    path = finite_curve(X, y, make()).runs[0].path
    assert all("flat" not in variables for variables in path.variables)
    assert any("'flat'" in note for note in path.notes)


def test_the_cheaper_duplicate_is_preferred(make, data, prices):
    X, y = data
    model = make(costs=prices | {"twin": 0.5}).fit(X.assign(twin=2 * X.a + 1), y)
    assert "twin" in model.selected_
    assert "a" not in model.selected_
    assert any("'a'" in note and "'twin'" in note for note in model.path_.notes)


def test_a_sum_of_columns_is_named(make, data):
    X, y = data
    curve = finite_curve(X.assign(total=X.a + X.b), y, make())
    assert any("'total' can be computed" in note for note in curve.runs[0].path.notes)
    assert curve.table.cv_error.min() < 0.5 * y.var()


def test_exactly_tied_columns_both_enter(make):
    a, b, c = np.array(np.meshgrid(*[[-1.0, 1.0]] * 3)).reshape(3, -1).repeat(10, axis=1)
    noise = np.tile([-0.3, 0.3], 40)
    model = make().fit(pd.DataFrame({"a": a, "b": b, "c": c}), a + b + noise)
    assert {"a", "b"} <= set(model.selected_)


def test_a_leak_is_found_and_warned_of(name, make, data):
    X, y = data
    with pytest.warns(UserWarning, match="leak"):
        model = make().fit(X.assign(leak=y), y)
    assert model.selected_ == ([*X, "leak"] if name == "ridge" else ["leak"])


def test_one_predictor(make, data):
    X, y = data
    assert make().fit(X[["a"]], y).selected_ == ["a"]


@pytest.mark.parametrize("shape", [(4, 12), (10, 20)])
@expects(FEW_ROWS, NO_SIGNAL)
def test_few_rows_give_a_result_or_say_what_to_use(make, shape):
    rng = np.random.default_rng(4)
    X = rng.normal(size=shape)
    try:
        model = make().fit(X, X[:, 0] + rng.normal(size=len(X)))
    except vs.InputError as refusal:
        assert "instead" in str(refusal)
    else:
        assert np.isfinite(model.predict(X)).all()


def test_a_rare_level_and_a_new_one(make, data):
    X, y = data
    X = X.assign(site=X.site.where(X.index != 0, "east"))
    finite_curve(X, y, make())
    model = make(costs=vs.Costs(required=["site"])).fit(X, y)
    with pytest.warns(UserWarning, match="'moon', which the model has not seen"):
        assert np.isfinite(model.predict(X.assign(site="moon"))).all()


def test_missing_predictors_are_imputed_with_a_note(make, data):
    X, y = data
    X = X.mask(np.random.default_rng(5).random(X.shape) < 0.05)
    path = finite_curve(X, y, make()).runs[0].path
    assert any("Missing values" in note for note in path.notes)


@expects(SEPARATION)
def test_separation_and_a_rare_class_give_finite_answers(make, data):
    X = data[0]
    run = finite_curve(X, X.a > 0, make()).runs[0]
    assert any("separat" in sentence for sentence in (*run.path.notes, *run.warnings))
    finite_curve(X, X.index == 0, make())


def test_a_budget_below_the_required_variables_is_named(make, data, prices):
    with pytest.raises(vs.InputError, match=r"budget is 3.*'site'.*cost 4"):
        make(costs=vs.Costs(prices, required=["site"]), budget=3).fit(*data)


def test_a_budget_that_buys_nothing_gives_the_empty_model(make, data, prices):
    model = make(costs=prices, budget=0.1).fit(*data)
    assert model.selected_ == []
    np.testing.assert_allclose(model.predict(data[0]), data[1].mean())
