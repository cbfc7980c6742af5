"""Frontiers of the smooth losses against enumeration, with the uncompiled fit of every subset."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import varsel_core as vs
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
