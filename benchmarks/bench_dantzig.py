"""A 50-value flexible Dantzig path on a grid graph, against cvxpy's best solver.

Our time is the whole of ``path``, encoding and pricing included. cvxpy compiles its problem once,
with lambda as a parameter, and its solver is chosen by a trial on two lambdas. It is timed twice:
on the problem as it is defined, and on a restatement that halves the dense constraints.

Another row solves the same path by warm-started HiGHS in place of our dense simplex method.
"""

import time
import warnings
from unittest.mock import patch

import cvxpy as cp
import numpy as np
from harness import report
from threadpoolctl import threadpool_limits

import varsel_core as vs
from varsel_core.graph.adjacency import indexed
from varsel_core.graph.generators import grid
from varsel_core.selectors.fusion import linear_programme
from varsel_core.selectors.fusion.penalty import differences

ROWS = 100
CASES = (((5, 10), 10), ((10, 12), 25), ((15, 20), 25))
# The first-order solvers stop far from the optimum unless they are told otherwise.
SOLVERS = {
    "CLARABEL": {},
    "HIGHS": {},
    "SCS": {"eps": 1e-7, "time_limit_secs": 0.5},
    "OSQP": {"eps_abs": 1e-7, "eps_rel": 1e-7, "time_limit": 0.5},
}


def timed(function, *arguments):
    start = time.process_time()
    result = function(*arguments)
    return time.process_time() - start, result


def simulated(shape):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(ROWS, shape[0] * shape[1]))
    X = (X - X.mean(axis=0)) / X.std(axis=0)
    truth = np.zeros(shape)
    truth[:2, :3] = 1
    y = X @ truth.ravel() + rng.normal(size=ROWS)
    return X, y - y.mean()


def peer(X, y, D, solver, restated):
    """A function from lambdas to objective values, with the problem already compiled."""
    b, strength = cp.Variable(X.shape[1]), cp.Parameter(nonneg=True)
    covariances = X.T @ y / ROWS - X.T @ X / ROWS @ b
    constraint = cp.norm_inf(covariances) <= strength
    if restated:
        constraint = covariances == cp.Variable(X.shape[1], bounds=[-strength, strength])
    problem = cp.Problem(cp.Minimize(cp.norm1(b) + cp.norm1(D @ b)), [constraint])
    strength.value = 1.0
    problem.get_problem_data(solver)

    def objectives(lambdas):
        values = []
        for strength.value in lambdas:
            try:
                values.append(problem.solve(solver, warm_start=True, **SOLVERS[solver]))
            except cp.SolverError:
                values.append(np.nan)
        return np.array(values, dtype=float)

    return objectives


def agree(theirs, ours):
    return np.allclose(theirs, ours, rtol=1e-5, atol=1e-6)


def check(theirs, ours):
    if not agree(theirs, ours):
        raise SystemExit(f"The objectives differ by up to {np.abs(theirs - ours).max():.2g}.")


def measure(shape, target):
    X, y = simulated(shape)
    names = [f"x{j}" for j in range(X.shape[1])]
    graph = grid(names, shape[1])
    D = differences(indexed(graph, names)[0], len(names))
    lambdas = np.abs(X.T @ y / ROWS).max() * np.geomspace(1, 0.01, 50)
    chosen = vs.selector("flexible_dantzig", graph=graph, adaptive=False, lambdas=lambdas)

    def fastest():
        seconds, path = min((timed(chosen.path, X, y) for _ in range(4)), key=lambda run: run[0])
        coef = path.coef.to_numpy()
        return seconds, np.abs(coef).sum(axis=1) + np.abs(D @ coef.T).sum(axis=0)

    seconds, ours = fastest()
    with patch.object(linear_programme, "MOST_TABLE", 0):
        taken, theirs = fastest()
    check(theirs, ours)
    report(f"p = {len(names)}, warm-started HiGHS", seconds, taken, faster=1)
    for restated, form in ((False, "as defined"), (True, "restated")):
        trials = []
        for solver in SOLVERS:
            objectives = peer(X, y, D, solver, restated)
            taken, values = timed(objectives, lambdas[12::25])
            if agree(values, ours[12::25]):
                trials.append((taken, solver, objectives))
        _, solver, objectives = min(trials, key=lambda trial: trial[0])
        taken, theirs = timed(objectives, lambdas)
        check(theirs, ours)
        report(f"p = {len(names)}, cvxpy with {solver}, {form}", seconds, taken, faster=target)


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # the solvers that lose their trial say so
    with threadpool_limits(1):
        for case in CASES:
            measure(*case)
