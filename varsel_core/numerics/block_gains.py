"""The exact drop in deviance from adding each of many blocks to a logistic or Poisson model.

Most blocks need no fit. If a Newton step, taken on the scale of the mean, leaves every mean in its
range, those means are feasible for the dual problem, and the deviance can drop by no more than
twice their Kullback-Leibler divergence from the present ones. A block is given up, before its
first step or after any other, once that cannot beat a drop already found.
"""

from typing import NamedTuple

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core.numerics import losses, newton
from varsel_core.numerics.compiling import allocating, compiled, kernel
from varsel_core.numerics.losses import Compiled
from varsel_core.numerics.triangular import backward, cholesky, forward

# A block this near the best, relatively, is fitted in full: it may tie, and be cheaper.
_NEAR = 1e-6
# Absolute and relative tolerances. Gains are compared with each other, not with the deviance.
_CONVERGED = (1e-9, 1e-14)

_logistic = kernel(losses.logistic)
_poisson = kernel(losses.poisson)
# Inlined, because a kernel that is passed other kernels cannot be cached.
_minimise = compiled(error_model="numpy", inline="always")(newton.minimise)


class Rows(NamedTuple):
    """A response under a ``Compiled`` loss, with what one model makes of each row."""

    kind: int
    y: Floats
    log_y: Floats
    weights: Floats
    mean: Floats
    residual: Floats
    curvature: Floats


class Extender:
    """A fitted model, given by its ``active`` columns and linear predictor, to try blocks on."""

    def __init__(
        self, kind: Compiled, y: Floats, weights: Floats, active: Floats, eta: Floats
    ) -> None:
        y = np.array(y)  # writable and contiguous, so that one compiled version serves all
        self._rows = Rows(int(kind), y, losses.log_count(y), weights, *np.empty((3, len(y))))
        self._eta = eta
        self._deviance = _deviance(self._rows, eta)
        root = np.sqrt(self._rows.curvature)[:, None]
        basis = np.linalg.qr(np.column_stack([root, active * root]))[0] / root
        self._basis = np.ascontiguousarray(basis.T)

    def gains(self, columns: Floats, blocks: Ints, best_only: bool = True) -> Floats:
        """For each row of ``blocks``, which names rows of ``columns`` (terms x n).

        With ``best_only``, a block that is proven not to be the best gets 0.
        """
        columns = np.ascontiguousarray(columns)
        blocks = np.ascontiguousarray(blocks, np.int64)
        model = self._basis, self._rows, self._eta, self._deviance
        return _gains(*model, columns, blocks, best_only)


class _Trial(NamedTuple):
    """A larger model being fitted, which is given up if its deviance must exceed ``to_beat``."""

    rows: Rows
    X: Floats
    to_beat: float
    deviance: Floats  # one number: that of the point last evaluated


@allocating
def _gains(
    basis: Floats,
    rows: Rows,
    eta: Floats,
    deviance: float,
    columns: Floats,
    blocks: Ints,
    best_only: bool,
) -> Floats:
    known, n = basis.shape
    X = np.empty((known + blocks.shape[1], n))
    for j in range(known):
        for i in range(n):
            X[j, i] = basis[j, i]
    change = np.empty(n)
    bounds = np.empty(len(blocks))
    first = 0
    top = 0.0
    for block in range(len(blocks)):
        score = _prepare(X, known, rows, columns, blocks[block], change)
        bounds[block] = _most_drop(rows, change)
        if score > top:
            first = block
            top = score
    moved = Rows(rows.kind, rows.y, rows.log_y, rows.weights, np.empty(n), np.empty(n), np.empty(n))
    gains = np.zeros(len(blocks))
    best = 0.0
    for turn in range(len(blocks)):
        block = (first + turn) % len(blocks)
        needed = best - _NEAR * (1 + best) if best_only else -np.inf
        if bounds[block] >= needed:
            _prepare(X, known, rows, columns, blocks[block], change)
            trial = _Trial(moved, X, deviance - needed, np.empty(1))
            lowest = _minimise(_value_at, _step_at, trial, eta, deviance, change, _CONVERGED)[1]
            gains[block] = max(deviance - lowest, 0.0)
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
    X: Floats, known: int, rows: Rows, columns: Floats, terms: Ints, change: Floats
) -> float:
    """Orthonormalise a block into the last rows of ``X``, and return its score statistic.

    ``change`` gets what the first Newton step would do to the linear predictor.
    """
    curvature = rows.curvature
    score = 0.0
    change[:] = 0.0
    for j in range(known, len(X)):
        x = X[j]
        column = columns[terms[j - known]]
        for i in range(len(x)):
            x[i] = column[i]
        whole = _inner(x, x, curvature)
        for earlier in range(j):
            _add(x, -_inner(x, X[earlier], curvature), X[earlier])
        left = _inner(x, x, curvature)
        scale = left**-0.5 if left > 1e-20 * whole else 0.0
        for i in range(len(x)):
            x[i] *= scale
        slope = _inner(x, rows.residual, rows.weights)
        _add(change, slope, x)
        score += slope * slope
    return score


@compiled(fastmath={"reassoc", "contract"})
def _most_drop(rows: Rows, change: Floats) -> float:
    """The bound for a Newton step of ``change``; infinite if it takes a mean out of its range.

    A probability that moves by the share u adds ``(1 + u) log(1 + u) - u`` times itself to the
    divergence. That is at most ``u^2 / 2`` when it rises, and ``1 - u`` times more when it falls.
    """
    total = 0.0
    outside = 0
    for i in range(len(change)):
        up = rows.mean[i] if rows.kind == Compiled.LOGISTIC else 0.0  # a count has no upper limit
        side = up if change[i] > 0 else 1 - up
        fall = abs(change[i]) * side
        total += rows.curvature[i] * change[i] ** 2 * (1 + fall * side)
        outside += fall > 1
    return np.inf if outside else total


@kernel
def _deviance(rows: Rows, eta: Floats) -> float:
    """The means, residuals and curvatures at ``eta`` are left in ``rows``."""
    total = 0.0
    for i in range(len(eta)):
        if rows.kind == Compiled.LOGISTIC:
            loss, mean, variance = _logistic(rows.y[i], eta[i])
        else:
            loss, mean, variance = _poisson(rows.y[i], rows.log_y[i], eta[i])
        rows.mean[i] = mean
        rows.residual[i] = rows.y[i] - mean
        rows.curvature[i] = rows.weights[i] * variance
        total += rows.weights[i] * loss
    return 2 * total


@kernel
def _value_at(trial: _Trial, eta: Floats) -> float:
    trial.deviance[0] = _deviance(trial.rows, eta)
    return trial.deviance[0]


@allocating
def _step_at(trial: _Trial, eta: Floats) -> tuple[Floats, float]:
    """A Newton step's effect on the linear predictor, and the drop that it promises."""
    X = trial.X
    size = len(trial.X)
    hessian = np.empty((size, size))
    step = np.empty(size)
    for j in range(size):
        step[j] = _inner(X[j], trial.rows.residual, trial.rows.weights)
        for k in range(j + 1):
            hessian[j, k] = _inner(X[j], X[k], trial.rows.curvature)
        hessian[j, j] += newton.DAMPING * hessian[0, 0]
    cholesky(hessian, size)
    promised = forward(hessian, step, size)
    backward(hessian, step, size)
    change = np.zeros(len(eta))
    for j in range(size):
        _add(change, step[j], X[j])
    hopeless = trial.deviance[0] - _most_drop(trial.rows, change) > trial.to_beat
    return change, -np.inf if hopeless else promised
