from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression, PoissonRegressor

import varsel_core as vs
from varsel_core.data.design import Derived
from varsel_core.data.examples.builtin import DIABETES
from varsel_core.data.sample import Sample
from varsel_core.selectors.procedure import Procedure


def rss(X, y, names, weights=None):
    columns = [pd.get_dummies(X[name]) if X[name].dtype == "str" else X[name] for name in names]
    root = np.ones(len(y)) if weights is None else np.sqrt(weights)
    design = np.column_stack([np.ones(len(y)), *columns]).astype(float) * root[:, None]
    residual = y * root - design @ np.linalg.lstsq(design, y * root, rcond=1e-10)[0]
    return residual @ residual


def brute_force(columns, costs, loss, budget=np.inf):
    """(cost, loss) of every set that no cheaper set beats."""
    scored = sorted(
        (costs.total(names), loss(list(names)))
        for size in range(len(columns) + 1)
        for names in combinations(columns, size)
        if set(costs.required) <= set(names)
        and all(len(set(partners) & set(names)) < 2 for partners in costs.exclusive)
    )
    frontier = scored[:1]
    for cost, value in scored:
        if cost <= budget and value < frontier[-1][1] * (1 - 1e-9):
            frontier.append((cost, value))
    return np.array(frontier)


def random_case(seed):
    rng = np.random.default_rng(seed)
    n, names = 45, list("abcdefg")
    X = pd.DataFrame(rng.normal(size=(n, 7)) + rng.normal(size=(n, 1)), columns=names)
    if seed % 3 == 0:
        X["c"] = X.a + X.b
    if seed % 5 == 0:
        X["e"] = -2 * X.d
    y = X.to_numpy() @ (rng.normal(size=7) * (rng.random(7) < 0.6)) + rng.normal(size=n)
    for name in "fg"[: seed % 4 % 3]:
        X[name] = pd.Series(pd.qcut(X[name], 3 + seed % 2, labels=False)).astype("str")
    order = rng.permutation(names).tolist()
    costs = vs.Costs(
        dict(zip(names, rng.integers(1, 60, 7) / 10, strict=True)),
        {f"fee {k}": (rng.integers(1, 50) / 10, rng.choice(names, 3)) for k in range(seed % 3)},
        [order[1:3], order[2:5], order[:2]][: rng.integers(4)],
        order[: rng.integers(2)],
        escalation=8.0 if seed % 7 == 0 else None,
    )
    return X, y, costs, rng


@pytest.mark.parametrize("seed", range(40))
def test_matches_brute_force(seed):
    X, y, costs, rng = random_case(seed)
    weights = rng.uniform(0.3, 2, len(y)) if seed % 2 else None
    budget = costs.total(costs.required) + 9 if seed % 4 == 1 else np.inf
    expected = brute_force(X.columns, costs, lambda names: rss(X, y, names, weights), budget)
    path = vs.selector("best_subset", costs=costs, budget=budget).path(X, y, weights)
    errors = (np.ones(len(y)) if weights is None else weights) @ (path.predict(X) - y[:, None]) ** 2
    assert path.details.exact
    np.testing.assert_allclose(np.column_stack([path.cost, errors]), expected, rtol=1e-8)


@pytest.mark.parametrize("seed", range(4))
def test_any_monotone_cost_function_matches_brute_force(seed):
    X, y, priced, _ = random_case(seed)
    costs = vs.Costs(function=lambda names: np.sqrt(sum(priced.prices[k] for k in sorted(names))))
    path = vs.selector("best_subset", costs=costs).path(X, y)
    expected = brute_force(X.columns, costs, lambda names: rss(X, y, names))
    np.testing.assert_allclose(path.cost, expected[:, 0])


@pytest.mark.parametrize("family", ["binomial", "poisson"])
def test_other_families_match_brute_force_with_scikit_learn(family):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(150, 5)) + rng.normal(size=(150, 1)), columns=list("abcde"))
    eta = 0.6 * X.a - 0.5 * X.c + 0.2 * X.e
    y = rng.poisson(np.exp(eta)) if family == "poisson" else 1.0 * (rng.logistic(size=150) < eta)
    costs = vs.Costs(dict(zip(X, [3, 1, 4, 1.5, 2.2], strict=True)), {"lab": (1, ["a", "b"])})

    def negative_log_likelihood(mean):
        if family == "poisson":
            return np.sum(mean - y * np.log(mean)) + 1000
        return -np.log(np.where(y > 0, mean, 1 - mean)).sum()

    def loss(names):
        if not names:
            return negative_log_likelihood(np.full(len(y), y.mean()))
        options = {"solver": "newton-cholesky", "tol": 1e-12}
        if family == "poisson":
            mean = PoissonRegressor(alpha=0, **options).fit(X[names], y).predict(X[names])
        else:
            model = LogisticRegression(C=np.inf, **options).fit(X[names], y)
            mean = model.predict_proba(X[names])[:, 1]
        return negative_log_likelihood(mean)

    path = vs.selector("best_subset", costs=costs, family=family).path(X, y)
    ours = np.column_stack([path.cost, [negative_log_likelihood(m) for m in path.predict(X).T]])
    np.testing.assert_allclose(ours, brute_force(X.columns, costs, loss), rtol=1e-9)


@pytest.mark.parametrize("case", [0, 1])
def test_matches_r_leaps(case, reference, dataset):
    expected = reference("leaps")["cases"][case]
    frame = dataset(expected["data"].removesuffix(".csv")).dropna()
    X, y = (
        frame.drop(columns=[expected["response"], "Player"], errors="ignore"),
        frame[expected["response"]],
    )
    path = vs.selector("best_subset").path(X, y)
    coef = path.coef.rename(columns=lambda term: term.replace("=", ""))
    best = expected["searches"]["exhaustive"]
    assert len(path) == len(best) + 1
    for model in best:
        row = coef.iloc[model["size"]]
        assert set(row.index[row != 0]) == set(model["subset"])
        np.testing.assert_allclose(row[model["subset"]], model["coef"], rtol=1e-9)
        assert path.intercept[model["size"]] == pytest.approx(model["intercept"], rel=1e-9)
        residual = y - path.predict(X, model["size"])
        assert residual @ residual == pytest.approx(model["rss"], rel=1e-9)


@pytest.mark.parametrize(
    ("label", "count"), [("Similar prices", 26), ("Very different prices", 31)]
)
def test_size_of_the_diabetes_frontier(diabetes, label, count):
    assert len(vs.selector("best_subset", costs=DIABETES.scenarios[label]).path(*diabetes)) == count


def test_past_the_work_limit_it_says_so_and_stays_close():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(120, 24)) + 0.7 * rng.normal(size=(120, 1))
    y = X[:, :8] @ rng.normal(size=8) + rng.normal(size=120)
    costs = {f"x{j}": price for j, price in enumerate(rng.uniform(1, 5, 24))}
    proven = vs.selector("best_subset", costs=costs, folds=2).fit(X, y)
    rushed = vs.selector("best_subset", costs=costs, folds=2, max_nodes=5).fit(X, y)
    assert (proven.exact_, rushed.exact_) == (True, False)
    assert "Not proven" in rushed.path_.notes[-1]
    assert "Work limit" in rushed.path_.notes[-1]
    best, found = (((m.path_.predict(X) - y[:, None]) ** 2).mean(0) for m in (proven, rushed))
    ratios = [found[rushed.path_.cost <= cost].min() for cost in proven.path_.cost] / best
    assert ratios.min() > 1 - 1e-9
    assert ratios.mean() < 1.02


def test_wide_data_finds_a_pair_that_only_works_together():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(50, 120))
    X[:, 1] = X[:, 0] + 0.5 * X[:, 1]
    X[:, 2] = X[:, 1] - X[:, 0] + 0.3 * X[:, 2] + 0.1 * X[:, 1]
    path = vs.selector("best_subset").path(X, X[:, 1] - 0.8 * X[:, 0] + 0.02 * rng.normal(size=50))
    assert path.variables[1:3] == [["x2"], ["x0", "x1"]]
    assert "so few rows" in path.notes[-1]


def test_free_terms_stay_only_if_they_earn_it():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(300, 3)), columns=list("abc"))
    y = X.a + X.b + X.a * X.b + rng.normal(size=300)
    derived = (*(Derived("square", (c,)) for c in X), Derived("interaction", ("a", "b")))
    path = Procedure(vs.selector("best_subset")).path(Sample.of(X, y, derived=derived))
    assert list(path.cost) == [0, 1, 2, 3]
    kept = path.coef.columns[path.coef.iloc[2] != 0]
    assert [term if len(term) == 1 else "×" in term for term in kept] == ["a", "b", True]


def test_a_free_variable_is_pruned_unless_asked_otherwise():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(200, 3)), columns=["useful", "noise", "dear"])
    y, costs = X.useful + X.dear + rng.normal(size=200), {"useful": 0, "noise": 0, "dear": 5}
    pruned, whole = (
        vs.selector("best_subset", costs=costs, prune_free=flag).path(X, y)
        for flag in (True, False)
    )
    assert pruned.variables == [[], ["useful"], ["useful", "dear"]]
    assert whole.variables == [[], ["useful", "noise"], ["useful", "noise", "dear"]]
