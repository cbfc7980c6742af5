"""What every registered selector must do."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

import varsel_core as vs
from tests.conformance.expected import (
    FEW_ROWS,
    LEAK,
    NO_SIGNAL,
    NOTHING_CHOSEN,
    SEPARATION,
    expects,
)
from varsel_core.selectors.penalised import penalty
from varsel_core.selectors.settings import settings_of

NOT_APPLICABLE = {
    "check_sample_weight_equivalence_on_dense_data": "repeating a row changes the folds and n",
}


@expects(FEW_ROWS, LEAK, NO_SIGNAL, NOTHING_CHOSEN, SEPARATION)
def test_scikit_learn_estimator_checks(make):
    results = check_estimator(
        make(folds=2), expected_failed_checks=NOT_APPLICABLE, on_fail=None, on_skip=None
    )
    failed = {r["check_name"]: r["exception"] for r in results if r["status"] == "failed"}
    assert not failed
    assert {r["check_name"] for r in results if r["status"] == "skipped"} <= {
        "check_array_api_input"
    }
    assert len(results) > 40


@expects(FEW_ROWS, LEAK, NO_SIGNAL, NOTHING_CHOSEN, SEPARATION)
def test_a_solver_that_stops_converging_would_fail_these_tests(diabetes, monkeypatch):
    monkeypatch.setattr(penalty, "MOST_SWEEPS", 1)
    with pytest.raises(UserWarning, match="did not converge"):
        vs.compare(*diabetes, ["elastic_net"], folds=2)


def test_describes_itself(name):
    cls = vs.SELECTORS[name]
    assert cls.about.name == name
    assert all((cls.about.title, cls.about.summary, cls.about.citation, cls.about.families))
    for key, described in settings_of(cls).items():
        assert described.label
        assert described.help
        described.check(key, described.default)


def test_settings_out_of_range_are_named(name, make, data):
    for key in settings_of(vs.SELECTORS[name]):
        with pytest.raises(vs.InputError, match=key):
            make(**{key: "nonsense"}).path(*data)


def test_finds_the_strong_variables_and_predicts(make, data):
    X, y = data
    model = make().fit(X, y)
    assert {"a", "b"} <= set(model.selected_)
    assert model.score(X, y) > 0.6
    assert list(model.transform(X).columns) == model.selected_
    assert list(X.columns[model.get_support()]) == model.selected_
    only_chosen = X[model.selected_[::-1]]
    np.testing.assert_allclose(model.predict(only_chosen), model.predict(X))
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(model)).predict(X), model.predict(X))


def test_coefficients_are_in_original_units(make, data):
    X, y = data
    X = X.assign(a=X.a * 40 + 7)
    path = make().path(X, y)
    assert path.variables[0] == []
    if path.linear:
        terms = pd.get_dummies(X, prefix_sep="=", dtype=float)[path.coef.columns]
        by_hand = terms.to_numpy() @ path.coef.to_numpy().T + path.intercept
        np.testing.assert_allclose(path.predict(X), by_hand, atol=1e-9)


def test_works_in_a_pipeline_and_a_grid_search(make, data):
    X, y = data[0].drop(columns="site"), data[1]
    pipeline = make_pipeline(make(), LinearRegression()).fit(X, y)
    assert pipeline.score(X, y) > 0.6
    search = GridSearchCV(make(), {"budget": [0, 5]}, cv=2, error_score="raise").fit(X, y)
    assert search.best_params_ == {"budget": 5}


def test_same_seed_same_result(make, data, prices):
    first = make(costs=prices, random_state=7).fit(*data)
    second = clone(first).fit(*data)
    assert first.selected_ == second.selected_
    np.testing.assert_array_equal(first.path_.predict(data[0]), second.path_.predict(data[0]))


def test_units_do_not_matter(make, data, prices):
    X, y = data
    plain = make(costs=prices, budget=10).fit(X, y)
    odd_X = X.assign(a=X.a * 1e-6, b=X.b * 1e9, c=X.c + 1e9)
    for factor in (1e-6, 1e6):
        odd_prices = {key: price * factor for key, price in prices.items()}
        odd = make(costs=odd_prices, budget=10 * factor).fit(odd_X, y * factor)
        assert odd.selected_ == plain.selected_
        assert odd.cost_ == pytest.approx(plain.cost_ * factor)
        np.testing.assert_allclose(odd.predict(odd_X) / factor, plain.predict(X), atol=1e-3)


@pytest.mark.parametrize("refit", [False, True])
def test_constraints_hold(name, make, data, prices, refit):
    costs = vs.Costs(prices, {"lab": (1.0, ["a", "c"])}, exclusive=[["a", "b"]], required=["d"])
    for budget in (None, 7):
        model = make(costs=costs, budget=budget, refit=refit).fit(*data)
        path = model.path_
        if name == "ridge" and budget:  # it takes every variable or none
            assert path.variables == [["d"]]
        else:
            assert {"a", "b"} & set(model.selected_)
        for variables, cost in zip(path.variables, path.cost, strict=True):
            assert "d" in variables
            assert not {"a", "b"} <= set(variables)
            assert cost == pytest.approx(costs.total(variables))
            assert cost <= (budget or np.inf)
        if path.linear:
            assert (path.coef["d"] != 0).all()


def test_a_cost_function_in_code_is_honoured(make, data):
    path = make(costs=lambda names: len(names) ** 2).path(*data)
    assert list(path.cost) == [len(variables) ** 2 for variables in path.variables]


def test_rows_of_weight_zero_do_not_count(make, data):
    X, y = data
    weights = np.where(np.arange(len(y)) < 120, 2.0, 0.0)
    weighted = make().fit(X, y.where(weights > 0, 1e3), sample_weight=weights)
    np.testing.assert_allclose(weighted.predict(X), make().fit(X[:120], y[:120]).predict(X))


def test_weights_decide_which_rows_matter(make, data):
    X, y = data
    trusted = np.arange(len(y)) % 2 == 0
    y = y.where(trusted, y - 6 * X.a)
    model = make().fit(X, y, sample_weight=np.where(trusted, 1.0, 1e-3))
    assert model.score(X[trusted], y[trusted]) > 0.5


@expects(FEW_ROWS, NO_SIGNAL)
def test_pure_noise_promises_no_gain(name, make):
    rng = np.random.default_rng(3)
    X, y = rng.normal(size=(60, 200)), rng.normal(size=60)
    costs = {f"x{j}": price for j, price in enumerate(rng.uniform(1, 3, 200))}
    chosen = make()
    if hasattr(chosen, "max_nodes"):
        chosen.max_nodes = 100_000
    try:
        table = vs.compare(X, y, [chosen], costs=costs, folds=5).table
    except vs.InputError as refusal:
        assert "rows" in str(refusal)
        assert "instead" in str(refusal)
        return
    assert table.variables[0] == []
    assert table.cv_error.min() > table.cv_error[0] - 2 * table.cv_se[0]
