"""What the three selectors share."""

import cvxpy as cp
import highspy
import numpy as np
import pandas as pd
import pytest

import varsel_core as vs
from varsel_core.graph.adjacency import Graph
from varsel_core.graph.generators import chain
from varsel_core.selectors.fusion import linear_programme
from varsel_core.selectors.fusion.groups import by_variable, fused_groups

on_graph = pytest.mark.parametrize("name", ["flexible_dantzig", "fused_lasso"])


@pytest.mark.parametrize("name", ["dantzig", "flexible_dantzig", "fused_lasso"])
def test_orthogonal_columns_and_no_edges_give_soft_thresholding(name, orthogonal):
    X, y = orthogonal
    lambdas = np.array([0.5, 9, 2.5, 0])
    path = vs.selector(name, lambdas=lambdas, adaptive=False).path(X, y)
    ols = X.T @ y / len(y)
    expected = np.sign(ols) * np.maximum(np.abs(ols) - lambdas[:, None], 0)
    np.testing.assert_allclose(path.coef, expected, atol=1e-10)
    np.testing.assert_array_equal(path.coef == 0, expected == 0)


@on_graph
@pytest.mark.parametrize("same_unit", [False, True])
def test_units_and_the_order_of_edges_change_no_selection(name, same_unit, diabetes):
    X, y = diabetes

    def selections(X, y, graph):
        path = vs.selector(name, graph=graph, same_unit=same_unit, n_lambdas=10).path(X, y)
        return path.variables, [fused_groups(path, row) for row in range(len(path))]

    plain = selections(X, y, chain(list(X)))
    assert any(plain[1])
    for factor in (1e-6, 1e6):
        assert selections(X * factor, y / factor, chain(list(X)[::-1])) == plain


@on_graph
def test_costs_and_a_graph_work_together(name, diabetes):
    X, y = diabetes
    costs = vs.Costs(dict.fromkeys(X, 2), exclusive=[["tc", "ldl"]], required=["bmi"])
    chosen = vs.selector(name, graph=chain(list(X)), costs=costs, budget=16, n_lambdas=12)
    path = chosen.path(X, y)
    assert path.variables[0] == ["bmi"]
    assert 2 < path.cost.max() <= 16
    assert not any({"tc", "ldl"} <= set(names) for names in path.variables)
    # Unpenalised, a required variable leaves no trace in the residuals.
    residuals = y.to_numpy()[:, None] - path.predict(X)
    np.testing.assert_allclose(X.bmi @ residuals / len(X), 0, atol=1e-8)
    assert any("'sex – bmi'" in note for note in path.notes)


@on_graph
def test_a_matrix_of_the_edges_gives_the_same_as_the_graph(name, diabetes):
    X, y = diabetes
    rows = pd.DataFrame({"map": [2, 0], "bmi": [-2, 1], "ltg": [0, -1]})
    edges = [("map", "bmi", 2), ("BMI", "ltg")]
    paths = [
        vs.selector(name, lambdas=[20, 5, 1], adaptive=False, **given).path(X, y).coef
        for given in ({"graph": edges}, {"penalty": rows})
    ]
    np.testing.assert_allclose(*paths, atol=1e-8)


def test_categories_are_fused_level_by_level():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.choice(["low", "mid", "top"], (200, 2)), columns=["may", "june"])
    X["age"] = rng.normal(size=200)
    y = 2 * (X.may == "top") + 2 * (X.june == "top") + rng.normal(size=200)
    graph = chain(list(X))
    path = vs.selector("fused_lasso", graph=graph, lambdas=[0.1], same_unit=True).path(X, y)
    assert path.coef.loc[0, "may=top"] > 1
    assert path.coef.loc[0, "may=top"] == pytest.approx(path.coef.loc[0, "june=top"], rel=1e-13)
    assert fused_groups(path, 0) == [["may", "june"]]
    assert by_variable(path, 0)["may"] == pytest.approx(path.coef.loc[0, "may=top"])
    assert any("'june – age'" in note for note in path.notes)


@on_graph
def test_a_response_unrelated_to_every_column_gives_the_empty_model(name, orthogonal):
    X, y = orthogonal[0][:, :7], orthogonal[0][:, 7]
    assert vs.selector(name, graph=[("x0", "x1")]).path(X, y).variables == [[]]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"graph": [("bmi", "height")]}, "'height', which the data lack"),
        ({"graph": "edges.csv"}, "read_graph"),
        ({"sparsity": False}, "nothing to penalise"),
        ({"penalty": np.ones((2, 3))}, "each of the 10 terms"),
        ({"penalty": pd.DataFrame({"height": [1]})}, "'height'"),
        ({"penalty": np.eye(10), "graph": Graph([("tc", "ldl")])}, "not both"),
        ({"lambdas": [1, -1]}, "lambdas"),
    ],
)
def test_bad_settings_are_named(settings, message, diabetes):
    with pytest.raises(vs.InputError, match=message):
        vs.selector("flexible_dantzig", **settings).path(*diabetes)


def test_too_many_terms_for_least_squares_or_for_the_solver_are_refused():
    X = np.random.default_rng(0).normal(size=(300, 14_000))
    with pytest.raises(vs.InputError, match="ridge instead"):
        vs.selector("flexible_dantzig", initial="ols").path(X[:9, :9], X[:9, 10])
    with pytest.raises(vs.InputError, match=r"14,000 terms.*lasso instead"):
        vs.selector("dantzig").path(X, X[:, 0])


def break_solver(monkeypatch, fault, after):
    """Let some solves through, then make the solver stop early or lie about its answer."""
    calls = iter(range(10_000))
    if fault == "interior point stops":
        solve = cp.Problem.solve

        def brief(problem, **options):
            return solve(problem, **options, max_iter=200 if next(calls) < after else 1)

        monkeypatch.setattr(cp.Problem, "solve", brief)
        return "fused_lasso"
    monkeypatch.setattr(linear_programme, "MOST_TABLE", 0)
    method = "getModelStatus" if fault == "simplex stops" else "getSolution"
    honest = getattr(highspy.Highs, method)

    def faulty(highs):
        found = honest(highs)
        if next(calls) < after:
            return found
        if fault == "simplex stops":
            return highspy.HighsModelStatus.kIterationLimit
        found.col_value = [0.999 * value for value in found.col_value]
        return found

    monkeypatch.setattr(highspy.Highs, method, faulty)
    return "flexible_dantzig"


@pytest.mark.parametrize("fault", ["simplex stops", "simplex is off", "interior point stops"])
def test_a_failed_or_inaccurate_solve_is_reported_and_left_out(fault, monkeypatch, diabetes):
    X, y = diabetes
    chosen = vs.selector(break_solver(monkeypatch, fault, 3), graph=chain(list(X)), n_lambdas=10)
    with pytest.warns(UserWarning, match="failed or was inaccurate at 6 values"):
        assert len(chosen.path(X, y)) == 4
    for lambdas in (None, [1e9, 1.0]):
        with pytest.raises(vs.InputError, match="failed or was inaccurate"):
            chosen.set_params(lambdas=lambdas).path(X, y)
