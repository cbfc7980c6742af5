"""The multinomial loss, with log odds against the first class.

``state`` has the probability of each other class, and then that of the first.
"""

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core.numerics.compiling import summing
from varsel_core.numerics.elementary import exp
from varsel_core.numerics.products import add_gram
from varsel_core.numerics.smooth.rows import NEGLIGIBLE, Rows


@summing
def value(rows: Rows, state: Floats) -> float:
    outputs, n = rows.eta.shape
    largest = rows.spare[0]
    odds = rows.spare[1]
    for i in range(n):
        largest[i] = 0.0
        odds[i] = 0.0
    for c in range(outputs):
        for i in range(n):
            largest[i] = rows.eta[c, i] if rows.eta[c, i] > largest[i] else largest[i]
    for c in range(outputs + 1):
        eta = rows.eta[min(c, outputs - 1)]
        chance = state[c]
        for i in range(n):
            chance[i] = exp(eta[i] * (c < outputs) - largest[i])
            odds[i] += chance[i]
    total = 0.0
    for i in range(n):
        own = int(rows.y[i]) - 1
        behind = largest[i] - (rows.eta[own, i] if own >= 0 else 0.0)
        total += rows.weights[i] * (np.log(odds[i]) + behind)
    for c in range(outputs + 1):
        for i in range(n):
            state[c, i] /= odds[i]
    for c in range(outputs):
        for i in range(n):
            rows.slope[c, i] = rows.weights[i] * (state[c, i] - (rows.y[i] == c + 1))
    return total


@summing
def hessian(rows: Rows, state: Floats, columns: Ints, count: int, matrix: Floats) -> None:
    outputs, n = rows.eta.shape
    curvature = rows.spare[0]
    for c in range(outputs):
        for d in range(c + 1):
            for i in range(n):
                curvature[i] = rows.weights[i] * state[c, i] * ((c == d) - state[d, i])
            add_gram(rows.X, columns, count, curvature, rows.square)
            for a in range(count):
                for b in range(a + 1):
                    matrix[a * outputs + c, b * outputs + d] += rows.square[a, b]
                    if c != d and a != b:
                        matrix[a * outputs + d, b * outputs + c] += rows.square[a, b]
                    rows.square[a, b] = 0.0


@summing
def remainder(rows: Rows, state: Floats) -> float:
    outputs, n = rows.eta.shape
    mean = rows.spare[0]
    for i in range(n):
        mean[i] = 0.0
    for c in range(outputs):
        for i in range(n):
            mean[i] += state[c, i] * rows.eta[c, i]
    total = 0.0
    outside = 0
    for c in range(outputs + 1):
        change = rows.eta[min(c, outputs - 1)]
        for i in range(n):
            v = change[i] * (c < outputs) - mean[i]
            total += rows.weights[i] * state[c, i] * v * v * v * (2 * v - 1)
            outside += (v < -1) & (state[c, i] > NEGLIGIBLE)
    return np.inf if outside else total / 6
