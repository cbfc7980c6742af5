import cvxpy as cp
import numpy as np
import pytest

import varsel_core as vs
from varsel_core.data.examples.graphs import ACTIVE_STATES, STATES, simulate_states, state_borders
from varsel_core.graph.adjacency import Graph
from varsel_core.graph.generators import chain
from varsel_core.selectors.fusion import linear_programme, simplex


@pytest.fixture(params=["table", "HiGHS"])
def each_solver(request, monkeypatch):
    """Take the other away, so that it cannot cover for this one."""
    if request.param == "table":
        monkeypatch.delattr(linear_programme, "_Highs")
    else:
        monkeypatch.setattr(linear_programme, "MOST_TABLE", 0)


@pytest.mark.parametrize("place", range(3))
def test_objective_and_feasibility_match_lpsolve(reference, dataset, place, each_solver):
    known, frame = reference("dantzig"), dataset("diabetes")
    case, X, y = known["cases"][place], frame[known["variables"]], frame.y
    # The reference has columns of length 1, and no 1/n.
    lambdas = np.array(case["lambda"]) / np.sqrt(len(X))
    chosen = vs.selector("dantzig", lambdas=lambdas)
    if case["edges"]:
        graph = Graph(case["edges"])
        chosen = vs.selector("flexible_dantzig", graph=graph, adaptive=False, lambdas=lambdas)
    path = chosen.path(X, y)
    length = np.sqrt(((X - X.mean()) ** 2).sum())
    b = path.coef * length
    objective = b.abs().sum(axis=1) + sum((b[j] - b[k]).abs() for j, k in case["edges"])
    np.testing.assert_allclose(objective, case["objective"], rtol=1e-8)
    residuals = y.to_numpy()[:, None] - path.predict(X)
    worst = np.abs(((X - X.mean()) / length).to_numpy().T @ residuals).max(axis=0)
    assert (worst <= np.array(case["lambda"]) * (1 + 1e-8) + 1e-8).all()


def first_fit(case):
    A, t = case.A, case.t
    ridges = [0] if A.shape[0] >= 5 * A.shape[1] else np.geomspace(1e-3, 10, 50)
    fits = [np.linalg.solve(A.T @ A + r * np.eye(A.shape[1]), A.T @ t) for r in ridges]
    return np.mean(fits, axis=0)


@pytest.mark.parametrize(
    "settings",
    [
        {"adaptive": False, "fusion": 0.4},
        {"adaptive": False, "sparsity": False},
        {"adaptive": False, "balance": True, "fusion": 2},
        {"adaptive": False, "same_unit": True},
        {"gamma": 1},
        {"gamma": 0.5, "balance": True, "same_unit": True},
    ],
    ids=str,
)
def test_random_graphs_agree_with_cvxpy(case, settings, each_solver):
    chosen = vs.selector("flexible_dantzig", graph=case.graph, n_lambdas=7, **settings)
    path = chosen.path(case.X, case.y, case.w)
    unit, first = (case.sd if chosen.same_unit else 1), first_fit(case)
    power = -chosen.gamma if chosen.adaptive else 0
    own = np.abs(first / unit) ** power * chosen.sparsity
    pull = case.weights * np.abs(case.D @ (first / unit)) ** power
    if chosen.balance:
        pull *= own @ np.abs(first / unit) / (pull @ np.abs(case.D @ (first / unit)))
    M = np.vstack([np.diag(own), chosen.fusion * pull[:, None] * case.D]) / unit
    slack, lambdas = np.abs(first) ** power, path.found.marks["lambda"]
    assert lambdas[0] == pytest.approx((np.abs(case.A.T @ case.t) / slack).max())
    assert path.variables[0] == []
    assert len(path) > 3
    for strength, ours in zip(lambdas, path.coef.to_numpy() * case.sd, strict=True):
        b = cp.Variable(len(ours))
        within = cp.abs(case.A.T @ (case.t - case.A @ b)) <= strength * slack
        best = cp.Problem(cp.Minimize(cp.norm1(M @ b)), [within]).solve(cp.CLARABEL)
        assert np.abs(M @ ours).sum() == pytest.approx(best, rel=1e-6, abs=1e-6)
        assert (np.abs(case.A.T @ (case.t - case.A @ ours)) <= strength * slack + 1e-8).all()


@pytest.mark.parametrize("error", [1e-3, np.nan])
def test_highs_takes_over_when_the_table_loses_accuracy(diabetes, monkeypatch, error):
    chosen = vs.selector("flexible_dantzig", graph=chain(list(diabetes[0])))
    sound, pivot = chosen.path(*diabetes), simplex._pivot

    def drifting(table, *rest):
        table[-1] *= 1 + error
        return pivot(table, *rest)

    monkeypatch.setattr(simplex, "_pivot", drifting)
    np.testing.assert_allclose(chosen.path(*diabetes).coef, sound.coef, atol=1e-7)


def test_gauss_dantzig_is_least_squares_on_the_selected(diabetes):
    X, y = diabetes
    path = vs.selector("dantzig", lambdas=[10], refit=True).path(X, y)
    (names,) = path.variables
    assert 1 < len(names) < 10
    expected = np.linalg.lstsq(X[names] - X[names].mean(), y)[0]
    np.testing.assert_allclose(path.coef.loc[0, names], expected)


@pytest.mark.parametrize("gamma", [0.1, 1, 4])
def test_a_first_fit_with_zeros_and_ties_gives_finite_weights(orthogonal, gamma):
    X = orthogonal[0]
    graph = chain([f"x{j}" for j in range(8)])
    with pytest.warns(UserWarning, match="leak"):
        path = vs.selector("flexible_dantzig", graph=graph, gamma=gamma).path(X, X[:, 0] + X[:, 1])
    assert len(path) == 50
    np.testing.assert_allclose(path.coef.iloc[-1], [1, 1, 0, 0, 0, 0, 0, 0], atol=1e-3)


def test_scenario_2a_orders_the_methods_as_pileggi_did():
    """Tables 2.4 and 2.5 print 10.1, 10.3, 27.3 and 0.6 wrongly classed variables."""
    graph, rng = state_borders(), np.random.default_rng(0)
    methods = [
        vs.selector("lasso"),
        vs.selector("dantzig"),
        vs.selector("flexible_dantzig", graph=graph, adaptive=False),
        vs.selector("flexible_dantzig", graph=graph, initial="ols"),
        vs.selector("flexible_dantzig", graph=graph),
    ]
    wrong = np.zeros((30, len(methods)))
    for run in range(len(wrong)):
        train, tune = simulate_states(rng), simulate_states(rng)
        for place, method in enumerate(methods):
            path = method.path(train[STATES], train.outcome)
            errors = ((path.predict(tune[STATES]).T - tune.outcome.to_numpy()) ** 2).mean(axis=1)
            wrong[run, place] = len(set(path.variables[errors.argmin()]) ^ set(ACTIVE_STATES))
    mean, se = wrong.mean(axis=0), wrong.std(axis=0, ddof=1) / np.sqrt(len(wrong))
    assert (np.abs(mean[:4] - [10.1, 10.3, 27.3, 0.6]) < 3 * se[:4]).all()
    assert mean[3:].max() < mean[:2].min() <= mean[:2].max() < mean[2]


@pytest.mark.filterwarnings("ignore:.*predicts better than shown")
def test_a_chain_of_700_wavelengths_gives_a_curve(dataset):
    frame = dataset("biscuit_nir")
    X = frame.filter(like="nm")
    chosen = vs.selector("flexible_dantzig", graph=chain(list(X)), n_lambdas=15)
    curve = vs.compare(X, frame.fat, [chosen], folds=2)
    # No solve failed, on all the rows or in a fold.
    assert all("better than shown" in warning for warning in curve.runs[0].warnings)
    sizes = np.abs(curve.runs[0].path.standardised.coef.toarray())
    assert not ((sizes > 0) & (sizes < 1e-8 * sizes.max(axis=1, keepdims=True))).any()
    assert curve.table.cv_error.min() < 0.2 * curve.table.cv_error[0]
