import numpy as np
import pytest

import varsel_core as vs
from varsel_core.data.examples.builtin import DIABETES

pytestmark = pytest.mark.filterwarnings("ignore:No single term")

SIMILAR = DIABETES.scenarios["Similar prices"]


def training_mse(path, X, y):
    return ((path.predict(X) - np.asarray(y)[:, None]) ** 2).mean(axis=0)


def first_branch_by_the_book(X, y, prices):
    """Lerch's equations 2.20 to 2.44 with dense algebra, up to the first dead end."""
    Z, r = (X - X.mean(0)) / X.std(0), y - y.mean()
    beta, active = np.zeros(X.shape[1]), [int(np.argmax(np.abs(Z.T @ r) / prices))]
    errors, dropped = [r @ r / len(y)], None
    while True:
        c = Z.T @ r
        signs, C = np.sign(c[active]), abs(c[active[0]])
        w = np.linalg.solve((Z[:, active] * signs).T @ (Z[:, active] * signs), np.ones(len(active)))
        a = w.sum() ** -0.5
        u = (Z[:, active] * signs) @ (a * w)
        options = []
        for j in set(range(X.shape[1])) - set(active):
            steps = [(C + s * c[j]) / (a + s * Z[:, j] @ u) for s in (1, -1)]
            steps = [g for g in steps if (1e-8 if j == dropped else 0) < g < C / a]
            if steps:
                g = min(steps)
                score = (C - g * a) / (np.linalg.norm(r - g * u) * prices[[*active, j]].sum())
                options.append((score, g, j))
        _, g, entering = max(options, default=(0, C / a, None))
        zeros = -beta[active] / (a * w * signs)
        leaving = min(
            ((z, j) for z, j in zip(zeros, active, strict=True) if 0 < z < g), default=None
        )
        g, dropped = leaving or (g, None)
        beta[active] += g * a * w * signs
        r = r - g * u
        errors.append(r @ r / len(y))
        if leaving:
            beta[dropped] = 0
            active.remove(dropped)
        elif entering is None:
            return errors
        else:
            active.append(entering)


def test_diabetes_first_branch(diabetes):
    path = vs.selector("clars", costs=SIMILAR).path(*diabetes)
    added = [set(b) - set(a) for a, b in zip(path.variables[:9], path.variables[1:10], strict=True)]
    assert added == [
        {name} for name in ["bmi", "map", "tch", "hdl", "glu", "sex", "ldl", "tc", "age"]
    ]
    expected = [4603.11, 4435.27, 3920.61, 3676.77, 3420.22]
    np.testing.assert_allclose(training_mse(path, *diabetes)[1:6], expected, atol=0.005)


@pytest.mark.parametrize("seed", range(15))
def test_first_branch_follows_the_equations(seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(60, 9)) + rng.normal(size=(60, 1))
    y, prices = X @ rng.normal(size=9) + 2 * rng.normal(size=60), rng.uniform(1, 10, 9)
    expected = first_branch_by_the_book(X, y, prices)
    path = vs.selector("clars", costs={f"x{j}": prices[j] for j in range(9)}).path(X, y)
    np.testing.assert_allclose(training_mse(path, X, y)[: len(expected)], expected, rtol=1e-9)


@pytest.mark.parametrize("shape", [None, (50, 20), (20, 60)])
def test_equal_prices_give_the_lasso(diabetes, shape):
    rng = np.random.default_rng(0)
    X, y = diabetes if shape is None else (rng.normal(size=shape), rng.normal(size=shape[0]))
    clars, lasso = (vs.selector(name).path(X, y) for name in ("clars", "lasso"))
    np.testing.assert_allclose(clars.coef, lasso.coef, rtol=1e-10, atol=1e-10)


def test_the_lasso_path_is_among_the_candidates(diabetes):
    clars = vs.selector("clars", costs=SIMILAR).path(*diabetes)
    main = clars.coef[clars.found.marks["branch"] == 0]
    np.testing.assert_allclose(main, vs.selector("lasso").path(*diabetes).coef, atol=1e-9)


def test_a_budget_only_removes_candidates(diabetes):
    whole = vs.selector("clars", costs=SIMILAR).path(*diabetes)
    short = vs.selector("clars", costs=SIMILAR, budget=15).path(*diabetes)
    np.testing.assert_allclose(short.coef, whole.coef[whole.cost <= 15], atol=1e-9)


def test_free_variables_enter_by_correlation(diabetes):
    costs = SIMILAR.prices | {"age": 0, "glu": 0}
    assert vs.selector("clars", costs=costs).path(*diabetes).variables[1] == ["glu"]


def test_the_branch_limit_is_spread_and_reported():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(50, 300)), rng.normal(size=50)
    costs = {f"x{j}": price for j, price in enumerate(rng.uniform(1, 10, 300))}
    path = vs.selector("clars", costs=costs, max_branches=6).path(X, y)
    branch = path.found.marks["branch"]
    assert branch.max() == 6
    assert len(path.variables[np.argmax(branch == 6)]) > 25 / 2  # branches end at 25 terms
    assert "6 branches" in path.notes[-1]


@pytest.mark.filterwarnings("ignore:.*predicts better than shown")
def test_on_wide_data_no_model_borrows_the_error_of_a_far_better_one():
    for seed in range(3):
        rng = np.random.default_rng(seed)
        X = rng.normal(size=(1040, 130))
        y = X[:, :3] @ [3, 2, 1] + rng.normal(size=1040)
        costs = {f"x{j}": price for j, price in enumerate(rng.uniform(1, 20, 130))}
        curve = vs.compare(X[:40], y[:40], ["clars"], costs=costs, folds=5)
        true = np.mean((curve.runs[0].path.predict(X[40:]) - y[40:, None]) ** 2, axis=0)
        assert (true < 5 * curve.table.cv_error).all()


def test_refitting_closes_most_of_the_gap_to_the_best_subsets(diabetes):
    best = vs.selector("best_subset", costs=SIMILAR).path(*diabetes)
    gaps = []
    for refit in (False, True):
        path = vs.selector("clars", costs=SIMILAR, refit=refit).path(*diabetes)
        errors = training_mse(path, *diabetes)
        within = [errors[path.cost <= cost].min() for cost in best.cost]
        gaps.append(np.mean(within / training_mse(best, *diabetes)) - 1)
    assert 0 < gaps[1] < 0.02 < gaps[0]


@pytest.mark.parametrize(
    "rule", [{"exclusive": [["twin", "bmi"]]}, {"shared": {"fee": (2, ["bmi", "ltg"])}}]
)
def test_the_copy_that_suits_the_model_so_far_is_used(diabetes, rule):
    X, y = diabetes
    X = X[["bmi", "ltg"]].assign(twin=3 * X.ltg)
    prices = {"bmi": 0.1, "ltg": 2 if "exclusive" in rule else 0.5, "twin": 1}
    path = vs.selector("clars", costs=vs.Costs(prices, **rule)).path(X, y)
    assert ["bmi", "ltg"] in path.variables
    assert not any({"ltg", "twin"} <= set(variables) for variables in path.variables)
