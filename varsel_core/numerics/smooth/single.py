"""The logistic and Poisson losses, and proportional odds as a case of the first.

A grade's probability is ``expit(upper) expit(-lower) (1 - exp(-gap))``, where the gap lies between
its two intercepts. So a row of grades is two logistic rows, and a term in the intercepts alone.
"""

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core.numerics.compiling import summing
from varsel_core.numerics.elementary import exp, log1p
from varsel_core.numerics.losses import Compiled
from varsel_core.numerics.products import add_gram
from varsel_core.numerics.smooth.rows import NEGLIGIBLE, Rows


@summing
def value(rows: Rows, coef: Floats, state: Floats) -> float:
    eta = rows.eta[0]
    slope = rows.slope[0]
    mean = state[0]
    y = rows.y
    weights = rows.weights
    total = 0.0
    if rows.kind == Compiled.POISSON:
        for i in range(len(y)):
            mean[i] = exp(eta[i])
            total += weights[i] * (mean[i] - y[i] * eta[i])
    else:
        for i in range(len(y)):
            odds = exp(-abs(eta[i]))  # of the less likely outcome, so they cannot overflow
            mean[i] = (1.0 if eta[i] > 0 else odds) / (1 + odds)
            total += weights[i] * (log1p(odds) + ((eta[i] > 0) - y[i]) * eta[i])
    for i in range(len(y)):
        slope[i] = weights[i] * (mean[i] - y[i])
    for k in range(len(rows.gaps)):
        if coef[k] <= coef[k + 1]:
            return np.inf
        total -= rows.gaps[k] * np.log(-np.expm1(coef[k + 1] - coef[k]))
    return total


@summing
def hessian(
    rows: Rows, coef: Floats, state: Floats, columns: Ints, count: int, matrix: Floats
) -> None:
    """The gaps' part of the gradient is added too, in the row after the Hessian."""
    mean = state[0]
    curvature = rows.spare[0]
    limited = rows.kind != Compiled.POISSON
    for i in range(len(mean)):
        curvature[i] = rows.weights[i] * mean[i] * (1 - limited * mean[i])
    add_gram(rows.X, columns, count, curvature, rows.square)
    for a in range(count):
        for b in range(a + 1):
            matrix[a, b] += rows.square[a, b]
            rows.square[a, b] = 0.0
    for k in range(len(rows.gaps)):
        pull = 1 / np.expm1(coef[k] - coef[k + 1])
        coupling = rows.gaps[k] * pull * (1 + pull)
        matrix[k, k] += coupling
        matrix[k + 1, k + 1] += coupling
        matrix[k + 1, k] -= coupling
        matrix[count, k] -= rows.gaps[k] * pull
        matrix[count, k + 1] += rows.gaps[k] * pull


@summing
def remainder(rows: Rows, coef: Floats, step: Floats, state: Floats) -> float:
    change = rows.eta[0]
    mean = state[0]
    limited = rows.kind != Compiled.POISSON
    total = 0.0
    outside = 0
    for i in range(len(mean)):
        yes = limited * mean[i]
        variance = mean[i] * (1 - yes)
        u = change[i]
        beyond = u * (1 - 3 * yes * (1 - yes)) / 3 - (1 - 2 * yes) / 6
        total += rows.weights[i] * variance * u * u * u * beyond
        outside += (((1 - yes) * u < -1) | (yes * u > 1)) & (variance > NEGLIGIBLE)
    # A gap's term is that of a geometric count, whose divergence is a difference of two.
    for k in range(len(rows.gaps)):
        pull = 1 / np.expm1(coef[k] - coef[k + 1])
        first = (1 + pull) * (step[k + 1] - step[k])
        second = pull * (step[k + 1] - step[k])
        total += rows.gaps[k] * (pull * first**3 * (2 * first - 1) + (1 + pull) * second**3) / 6
        outside += first < -1
    return np.inf if outside else total
