import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import ElasticNet

import varsel_core as vs
from varsel_core.graph.adjacency import Graph
from varsel_core.selectors.fusion.groups import fused_groups


def data_of(case, dataset):
    frame = dataset(case["data"].removesuffix(".csv"))
    if "biscuit" in case["data"]:
        frame, response = frame[frame.train & ~frame.outlier], "fat"
    elif "income" in case["data"]:
        frame, response = 100 * np.log(frame).diff().dropna(), "California"
    else:
        response = "y"
    return frame[case["variables"]], frame[response]


@pytest.mark.parametrize("place", range(5))
def test_matches_genlasso_with_exact_zeros_and_ties(reference, dataset, place):
    case = reference("genlasso")["cases"][place]
    X, y = data_of(case, dataset)
    raw, gamma, lambdas = case["scaling"] == "centred_only", case["gamma"], np.array(case["lambda"])
    path = vs.selector(
        "fused_lasso",
        graph=Graph(case["edges"]),
        lambdas=lambdas * (gamma or 1) / (len(X) if raw else np.sqrt(len(X))),
        fusion=1 / (gamma or 1),
        sparsity=gamma > 0,
        same_unit=raw,
    ).path(X, y)
    b = path.coef * (1 if raw else np.sqrt(((X - X.mean()) ** 2).sum()))
    penalty = gamma * b.abs().sum(axis=1) + sum((b[j] - b[k]).abs() for j, k in case["edges"])
    loss = ((y.to_numpy()[:, None] - path.predict(X)) ** 2).sum(axis=0) / 2
    np.testing.assert_allclose(loss + lambdas * penalty, case["objective"], rtol=1e-9)
    known = pd.DataFrame(case["coef_scaled"], columns=X.columns)
    size = known.abs().max(axis=None)
    np.testing.assert_allclose(b, known, atol=1e-6 * size)
    np.testing.assert_array_equal(b == 0, known.abs() < 1e-9 * size)
    for row, coef in known.iterrows():
        tied = [e for e in case["edges"] if abs(coef[e[0]] - coef[e[1]]) < 1e-9 * size]
        expected = {name for edge in tied for name in edge if abs(coef[name]) > 1e-9 * size}
        assert {name for group in fused_groups(path, row) for name in group} == expected


@pytest.mark.parametrize("settings", [{}, {"ridge": 0.3}, {"sparsity": False}], ids=str)
def test_random_graphs_agree_with_another_solver(case, settings):
    chosen = vs.selector("fused_lasso", graph=case.graph, n_lambdas=5, **settings)
    path = chosen.path(case.X, case.y, case.w)
    M = np.vstack([np.eye(len(case.sd)) * chosen.sparsity, case.weights[:, None] * case.D])
    b, strength = cp.Variable(len(case.sd)), cp.Parameter(nonneg=True)
    smooth = cp.sum_squares(case.t - case.A @ b) + chosen.ridge * cp.sum_squares(b)
    objective = smooth / 2 + strength * cp.norm1(M @ b)
    problem = cp.Problem(cp.Minimize(objective))
    assert len(path) > 2
    lambdas = path.found.marks["lambda"]
    for row in np.flatnonzero(~np.isnan(lambdas)):  # the empty model may have been put in front
        strength.value = lambdas[row]
        best = problem.solve(cp.SCS, eps=1e-9)
        b.value = path.coef.to_numpy()[row] * case.sd
        assert objective.value == pytest.approx(best, rel=1e-6, abs=1e-8)


@pytest.mark.parametrize("sparsity", [True, False])
def test_the_path_starts_just_where_the_penalty_first_gives_way(case, sparsity):
    chosen = vs.selector("fused_lasso", graph=case.graph, sparsity=sparsity, n_lambdas=2)
    largest = chosen.path(case.X, case.y).found.marks["lambda"]
    chosen.set_params(lambdas=np.nanmax(largest) * np.array([1, 0.99]))
    at, below = chosen.path(case.X, case.y).standardised.coef.toarray()
    M = np.vstack([np.eye(len(at)) * sparsity, case.D])
    assert not (M @ at).any()
    assert (M @ below).any()


def test_without_edges_it_is_the_elastic_net(diabetes):
    X, y = diabetes
    Z = (X - X.mean()) / X.std(ddof=0)
    ours = vs.selector("fused_lasso", lambdas=[3], ridge=1).path(Z, y).coef.loc[0]
    theirs = ElasticNet(alpha=4, l1_ratio=0.75, tol=1e-14).fit(Z, y).coef_
    np.testing.assert_allclose(ours, theirs, atol=1e-8)


def test_a_matrix_of_second_differences_gives_straight_lines(orthogonal):
    X, y = orthogonal
    bends = np.diff(np.eye(8), 2, axis=0)
    chosen = vs.selector("fused_lasso", penalty=bends, sparsity=False, lambdas=[50, 0.02, 0])
    straight, bent, free = chosen.path(X, y).coef.to_numpy()
    ols = X.T @ y / len(y)
    np.testing.assert_allclose(straight, np.polyval(np.polyfit(range(8), ols, 1), range(8)))
    assert 0 < (np.abs(bends @ bent) > 1e-12).sum() < 6
    np.testing.assert_allclose(free, ols)


def test_of_fused_either_or_partners_the_better_stays_whatever_the_column_order():
    truth, noise, rough, fine = np.random.default_rng(0).normal(size=(4, 80))
    X = pd.DataFrame({"accurate": truth + 0.1 * fine, "quick": truth + 0.4 * rough})
    costs, graph = vs.Costs(exclusive=[list(X)]), Graph([("accurate", "quick")])
    selector = vs.selector("fused_lasso", costs=costs, graph=graph, adaptive=False)
    for columns in (X.columns, X.columns[::-1]):
        assert selector.path(X[columns], truth + noise).variables[-1] == ["accurate"]
