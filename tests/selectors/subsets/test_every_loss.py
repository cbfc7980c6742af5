"""Frontiers of the smooth losses against enumeration, with the uncompiled fit of every subset."""

import re
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest

import varsel_core as vs
from varsel_core.costs.pricing import priced
from varsel_core.numerics.deletions import Stack, delete
from varsel_core.numerics.smooth.nodes import fit_root, least_loss
from varsel_core.selectors.compiled_problem import with_compiled_fits
from varsel_core.selectors.procedure import Procedure
from varsel_core.selectors.subsets.best_subset import best_frontier

KINDS = ["binomial", "poisson", "rate", "cox", "multinomial", "ordinal"]


def response(kind, eta, other, rng):
    """The response, and the selector's arguments for it."""
    n = len(eta)
    if kind == "gaussian":
        return eta + rng.normal(size=n), {}
    if kind == "binomial":
        return 1.0 * (rng.logistic(size=n) < eta), {"family": kind}
    if kind == "poisson":
        return rng.poisson(np.exp(eta / 2)), {"family": kind}
    if kind == "rate":
        exposure = rng.uniform(0.2, 5, n)
        return rng.poisson(exposure * np.exp(eta / 2)), {"exposure": exposure}
    if kind == "cox":
        time = np.ceil(8 * rng.exponential(np.exp(-eta)) ** 0.3)  # with many ties
        return pd.DataFrame({"time": time, "status": rng.random(n) < 0.7}), {"family": kind}
    if kind == "ordinal":
        return np.digitize(eta + rng.logistic(size=n), [-1.5, 0, 1]), {"family": kind}
    utilities = np.column_stack([0 * eta, eta, other]) + rng.gumbel(size=(n, 3))
    return utilities.argmax(axis=1), {"family": kind}


def problem_of(X, y, weights=None, **options):
    procedure = Procedure(vs.selector("best_subset", **options))
    return procedure.problem(procedure.sample(X, y, weights), 0)


def random_problem(kind, seed):
    rng = np.random.default_rng(seed)
    n, names = 90, list("abcdef")
    X = pd.DataFrame(rng.normal(size=(n, 6)) + 0.7 * rng.normal(size=(n, 1)), columns=names)
    eta, other = (X.to_numpy() @ (0.6 * rng.normal(size=(6, 2)) * (rng.random((6, 2)) < 0.7))).T
    y, options = response(kind, eta, other, rng)
    outcome = -y.time.to_numpy() if kind == "cox" else y
    if seed % 4 == 1:  # a few rows are predicted perfectly
        X["a"] = 1.0 * ((outcome == outcome.min()) & (np.cumsum(outcome == outcome.min()) < 6))
    if seed % 8 == 2:  # together, two variables predict them all
        X["a"] = outcome + X.b
    if seed % 5 == 3:
        X["c"] = X.d - X.e
    if seed % 3:
        X["f"] = pd.Series(pd.qcut(X.f, 4, labels=False)).astype("str")
    order = rng.permutation(names).tolist()
    costs = vs.Costs(
        dict(zip(names, rng.integers(0, 40, 6) / 7, strict=True)),
        {f"fee {k}": (rng.integers(1, 50) / 10, rng.choice(names, 3)) for k in range(seed % 3)},
        [order[1:3], order[2:5]][: rng.integers(3)],
        order[: rng.integers(2)],
    )
    return problem_of(
        X,
        y,
        rng.uniform(0.3, 2, n) if seed % 2 else None,
        costs=costs,
        budget=costs.total(costs.required) + 8 if seed % 4 == 3 else None,
        derived=[("square", "d"), ("interaction", "d", "e")] if seed % 6 == 0 else (),
        **options,
    )


def enumerated(problem):
    """The cost and the deviance of every set that is allowed."""
    pricing = problem.pricing
    supports = map(np.array, product([False, True], repeat=len(pricing.columns)))
    scores = [
        (pricing.total(support), problem.fit(problem.unlocked(support)).loss)
        for support in supports
        if support[pricing.required].all() and pricing.allows(support)
    ]
    return np.array([score for score in scores if score[0] <= problem.budget]).T


def assert_matches_enumeration(problem):
    frontier = best_frontier(problem)
    costs, losses = enumerated(problem)
    lowest = [losses[costs <= cost + 1e-9].min() for cost in costs]
    assert frontier.exact
    np.testing.assert_allclose(frontier.best_within(costs), lowest, rtol=1e-8, atol=1e-6)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("kind", KINDS)
def test_the_frontier_is_that_of_enumeration(kind, seed):
    assert_matches_enumeration(random_problem(kind, seed))


def wider_problem(kind, seed, p=9, **options):
    """With enough variables for deep trees, and with heavy tails, which strain the bounds."""
    rng = np.random.default_rng(seed)
    X = rng.standard_t(4, size=(120, p)) + 0.6 * rng.normal(size=(120, 1))
    eta, other = (X @ (rng.normal(size=(p, 2)) * np.geomspace(0.6, 0.05, p)[:, None])).T
    y, arguments = response(kind, eta, other, rng)
    prices = {f"x{j}": price for j, price in enumerate(rng.uniform(1, 1 + seed % 3, p))}
    return problem_of(X, y, rng.uniform(0.5, 2, 120), costs=prices, **arguments, **options)


@pytest.mark.parametrize("kind", KINDS)
def test_so_it_is_in_a_deep_tree(kind):
    assert_matches_enumeration(wider_problem(kind, KINDS.index(kind)))


@pytest.mark.parametrize("seed", range(9))
def test_so_it_is_where_least_squares_tries_the_last_additions_directly(seed):
    assert_matches_enumeration(wider_problem("gaussian", seed, 11, budget=[3, 5, 99][seed // 3]))


@pytest.mark.parametrize("kind", ["binomial", "cox", "multinomial"])
def test_so_it_is_under_a_cost_function(kind):
    problem = wider_problem(kind, 1, 6)
    costs = vs.Costs(function=lambda names: np.sqrt(sum(int(name[1]) + 1 for name in names)))
    assert_matches_enumeration(replace(problem, pricing=priced(costs, problem.pricing.columns)))


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kind", KINDS)
def test_compiled_fits_are_the_plain_ones(kind, seed):
    problem = random_problem(kind, seed)
    compiled = with_compiled_fits(problem)
    for terms, ridge in product([np.arange(0), np.arange(1), np.arange(problem.p)], [0, 0.16]):
        expected = problem.fit(terms, ridge=ridge)
        found = compiled.fit(terms, ridge=ridge)
        assert (list(found.terms), found.separated) == (list(expected.terms), expected.separated)
        assert found.loss == pytest.approx(expected.loss, abs=1e-6)
        if not expected.separated:
            np.testing.assert_allclose(found.coef, expected.coef, atol=1e-7)
            np.testing.assert_allclose(found.intercept, expected.intercept, atol=1e-7)


@pytest.mark.parametrize("kind", KINDS)
def test_a_bound_got_without_a_fit_is_true_and_close(kind):
    problem = with_compiled_fits(wider_problem(kind, 2))
    fitter = problem.fitter
    nodes = fitter.nodes(2, np.zeros((9, 9)))
    stack = Stack.of(fitter.spread(np.eye(9, dtype=bool), False), 2)
    stack.coef[0, : fitter.width] = nodes.null
    whole = fit_root(nodes, stack)
    shares = []
    for gone in map(np.array, [*combinations(range(9), 1), *combinations(range(9), 2)]):
        loss = problem.fit(np.delete(np.arange(9), gone)).loss
        for to_beat in (whole + (loss - whole) / 2, np.inf):
            assert delete(stack, 1, gone, 0, len(gone), True)
            bound = least_loss(nodes, stack, 1, True, to_beat, 1e300)
            assert bound <= loss + 1e-8
        shares.append((bound - whole) / (loss - whole))
    assert max(shares) > 0.9


@pytest.mark.parametrize("kind", ["gaussian", "binomial", "cox"])
def test_an_unfinished_search_says_up_to_what_budget_it_is_proven(kind):
    problem = wider_problem(kind, 2, 30 if kind == "gaussian" else 20)
    whole = best_frontier(problem)
    limit = {"gaussian": 200, "binomial": 4000, "cox": 4000}[kind]
    rushed = best_frontier(problem, limit)
    assert whole.exact
    assert whole.costs[1] <= rushed.proven_to < np.inf
    proven = whole.costs[whole.costs <= rushed.proven_to]
    np.testing.assert_allclose(rushed.best_within(proven), whole.best_within(proven), rtol=1e-9)
    assert best_frontier(problem, limit).proven_to == rushed.proven_to

    note = Procedure(vs.selector("best_subset", max_nodes=limit)).solve(problem).notes[-1]
    stated = float(re.match(r"Not proven best above a budget of ([\d.]+)\. ", note)[1])
    assert 0.99 * rushed.proven_to < stated <= rushed.proven_to * (1 + 1e-9)


def test_a_tight_budget_is_proven_among_more_variables_than_an_integer_has_bits():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(200, 80)) + 0.5 * rng.normal(size=(200, 1))
    y = X[:, 70:] @ rng.normal(size=10) + 3 * rng.normal(size=200)
    path = vs.selector("best_subset", budget=3).path(X, y)
    centred = X - X.mean(axis=0)
    triples = np.array(list(combinations(range(80), 3)))
    scores = (y @ centred)[triples][:, :, None]
    grams = (centred.T @ centred)[triples[:, :, None], triples[:, None]]
    best = triples[(scores * np.linalg.solve(grams, scores)).sum(axis=(1, 2)).argmax()]
    assert path.details.exact
    assert path.variables[-1] == [f"x{j}" for j in best]


@pytest.mark.parametrize("kind", ["cox", "multinomial", "ordinal"])
def test_swaps_alone_come_close(kind):
    problem = wider_problem(kind, 2, 12)
    whole = best_frontier(problem)
    rushed = best_frontier(problem, 1)
    assert not rushed.exact
    assert np.mean(rushed.best_within(whole.costs) / whole.losses) < 1.01
