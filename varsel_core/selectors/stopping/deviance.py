"""The exact drop in deviance from adding each of many blocks to a logistic or Poisson model.

Most blocks need no fit. If a Newton step, taken on the scale of the mean, leaves every mean in its
range, those means are feasible for the dual problem, and the deviance can drop by no more than
twice their Kullback-Leibler divergence from the present ones. A block is given up, before its
first step or after any other, once that cannot beat a drop already found.
"""

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core.numerics.compiling import allocating, compiled, kernel
from varsel_core.numerics.losses import Compiled
from varsel_core.numerics.newton import Fit
from varsel_core.selectors.problem import Problem

_MOST_STEPS = 60
_CONVERGED = 1e-9
# A block this near the best, relatively, is fitted in full: it may tie, and be cheaper.
_NEAR = 1e-6


class Extender:
    """A fitted model, ready to try blocks on."""

    def __init__(self, problem: Problem, fit: Fit) -> None:
        active = problem.Z[:, fit.terms]
        eta = active @ fit.coef + fit.intercept
        mean = problem.family.mean(eta)
        curvature = problem.loss(eta).curvature
        root = np.sqrt(curvature)[:, None]
        basis = np.linalg.qr(np.column_stack([root, active * root]))[0] / root
        self._basis = np.ascontiguousarray(basis.T)
        self._rows = np.array([problem.y, problem.weights, eta, mean, curvature])
        self._poisson = problem.family.compiled is Compiled.POISSON

    def gains(self, columns: Floats, blocks: Ints, best_only: bool = True) -> Floats:
        """For each row of ``blocks``, which names rows of ``columns`` (terms x n).

        With ``best_only``, a block that is proven not to be the best gets 0.
        """
        columns, blocks = np.ascontiguousarray(columns), np.ascontiguousarray(blocks, np.int64)
        return _gains(self._basis, self._rows, self._poisson, columns, blocks, best_only)


@allocating
def _gains(
    basis: Floats, rows: Floats, poisson: bool, columns: Floats, blocks: Ints, best_only: bool
) -> Floats:
    known, n = basis.shape
    X = np.empty((known + blocks.shape[1], n))
    for j in range(known):
        for i in range(n):
            X[j, i] = basis[j, i]
    change, gains = np.empty(n), np.zeros(len(blocks))
    bounds, first, top = np.empty(len(blocks)), 0, 0.0
    for block in range(len(blocks)):
        score = _prepare(X, known, rows, columns, blocks[block], change)
        bounds[block] = _most_drop(rows[3], rows[4], change, poisson)
        if score > top:
            first, top = block, score
    start, best = _loss(rows, rows[2], poisson, change), 0.0
    for turn in range(len(blocks)):
        block = (first + turn) % len(blocks)
        needed = best - _NEAR * (1 + best) if best_only else -np.inf
        if bounds[block] >= needed:
            _prepare(X, known, rows, columns, blocks[block], change)
            lowest = _minimum(X, rows, poisson, change, start, start - needed)
            gains[block] = max(start - lowest, 0.0)
            best = max(best, gains[block])
    return gains


@compiled(fastmath={"reassoc", "contract"})
def _inner(a: Floats, b: Floats, weights: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i] * weights[i]
    return total


@kernel
def _add(target: Floats, times: float, source: Floats) -> None:
    for i in range(len(target)):
        target[i] += times * source[i]


@kernel
def _prepare(
    X: Floats, known: int, rows: Floats, columns: Floats, terms: Ints, change: Floats
) -> float:
    """Orthonormalise a block into the last rows of ``X``, and return its score statistic.

    ``change`` gets what the first Newton step would do to the linear predictor.
    """
    y, weights, mean, curvature = rows[0], rows[1], rows[3], rows[4]
    score = 0.0
    change[:] = 0.0
    for j in range(known, len(X)):
        x, column = X[j], columns[terms[j - known]]
        for i in range(len(x)):
            x[i] = column[i]
        whole = _inner(x, x, curvature)
        for earlier in range(j):
            _add(x, -_inner(x, X[earlier], curvature), X[earlier])
        left = _inner(x, x, curvature)
        scale = left**-0.5 if left > 1e-20 * whole else 0.0
        for i in range(len(x)):
            x[i] *= scale
        slope = _inner(x, y, weights) - _inner(x, mean, weights)
        _add(change, slope, x)
        score += slope * slope
    return score


@compiled(fastmath={"reassoc", "contract"})
def _most_drop(mean: Floats, curvature: Floats, change: Floats, poisson: bool) -> float:
    """The bound for a Newton step of ``change``; infinite if it takes a mean out of its range.

    A probability that moves by the share u adds ``(1 + u) log(1 + u) - u`` times itself to the
    divergence. That is at most ``u^2 / 2`` when it rises, and ``1 - u`` times more when it falls.
    """
    total, outside = 0.0, 0
    for i in range(len(mean)):
        up = 0.0 if poisson else mean[i]
        side = up if change[i] > 0 else 1 - up
        fall = abs(change[i]) * side
        total += curvature[i] * change[i] ** 2 * (1 + fall * side)
        outside += fall > 1
    return np.inf if outside else total


@kernel
def _loss(rows: Floats, eta: Floats, poisson: bool, mean: Floats) -> float:
    """The deviance up to a constant; the means are left in ``mean``."""
    total = 0.0
    for i in range(len(eta)):
        if poisson:
            mean[i] = cumulant = np.exp(min(eta[i], 100.0))
        else:
            odds = np.exp(-abs(eta[i]))
            mean[i] = (1.0 if eta[i] > 0 else odds) / (1 + odds)
            cumulant = max(eta[i], 0.0) + np.log(1 + odds)
        total += rows[1, i] * (cumulant - rows[0, i] * eta[i])
    return 2 * total


@allocating
def _minimum(
    X: Floats, rows: Floats, poisson: bool, change: Floats, loss: float, to_beat: float
) -> float:
    """Newton's method from the current model, whose first step is ``change``.

    Infinite as soon as the minimum is proven to lie above ``to_beat``.
    """
    n = len(change)
    eta, trial, mean = rows[2].copy(), np.empty(n), np.empty(n)
    residual, curvature = np.empty(n), np.empty(n)
    for _ in range(_MOST_STEPS):
        length, value = 1.0, np.inf
        while not value < loss:
            if length < 1e-12:
                return loss
            for i in range(n):
                trial[i] = eta[i] + length * change[i]
            value, length = _loss(rows, trial, poisson, mean), length / 2
        eta, trial, loss = trial, eta, value
        for i in range(n):
            residual[i] = rows[0, i] - mean[i]
            curvature[i] = rows[1, i] * max(mean[i] if poisson else mean[i] * (1 - mean[i]), 1e-12)
        promised = _newton_step(X, residual, rows[1], curvature, change)
        if promised < _CONVERGED + 1e-14 * abs(loss):
            return loss - promised
        if loss - _most_drop(mean, curvature, change, poisson) > to_beat:
            return np.inf
    return loss


@allocating
def _newton_step(
    X: Floats, residual: Floats, weights: Floats, curvature: Floats, change: Floats
) -> float:
    """Put the step's effect on the linear predictor in ``change``; return the drop it promises."""
    size = len(X)
    factor, step, promised = np.zeros((size, size)), np.zeros(size), 0.0
    for j in range(size):
        diagonal = left = _inner(X[j], X[j], curvature)
        slope = _inner(X[j], residual, weights)
        for k in range(j):
            entry = _inner(X[j], X[k], curvature)
            for m in range(k):
                entry -= factor[j, m] * factor[k, m]
            factor[j, k] = entry / factor[k, k]
            left -= factor[j, k] ** 2
            slope -= factor[j, k] * step[k]
        # An infinite pivot holds still a direction that is a mix of the others.
        factor[j, j] = np.sqrt(left) if left > 1e-13 * diagonal else np.inf
        step[j] = slope / factor[j, j]
        promised += step[j] ** 2
    change[:] = 0.0
    for j in range(size - 1, -1, -1):
        for k in range(j + 1, size):
            step[j] -= factor[k, j] * step[k]
        step[j] /= factor[j, j]
        _add(change, step[j], X[j])
    return promised
