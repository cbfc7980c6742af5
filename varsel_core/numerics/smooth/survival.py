"""Cox's partial likelihood, with Efron's rule for ties and with weights as in R's coxph.

The rows run from the last time to the first, with the events last among equal times, so that each
risk set is the rows up to some point. ``y`` is the status. Risks are relative to the highest so
far, which keeps them from overflowing. ``state`` has each row's weighted risk, the factor by which
the earlier rows' risks shrink on reaching it, and the total risk that each event is set against.
"""

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core.numerics.compiling import summing
from varsel_core.numerics.elementary import exp
from varsel_core.numerics.products import add_gram
from varsel_core.numerics.smooth.rows import Rows

_RISK, _SHRINK, _TOTAL, _EXPECTED = range(4)
STATES = 4


@summing
def _risk_sums(rows: Rows, state: Floats, values: Floats, out: Floats) -> None:
    """For each event, the sum over its risk set of the risks times these values."""
    running = rows.spare[0]
    total = 0.0
    for i in range(len(values)):
        total = total * state[_SHRINK, i] + state[_RISK, i] * values[i]
        running[i] = total
    for event in range(len(rows.ties)):
        out[event] = running[np.uint64(rows.ties[event, 1])]
        share = rows.event_shares[event]
        if share > 0:
            first = rows.ties[event, 0]
            untied = running[first - 1] * state[_SHRINK, first] if first else 0.0
            out[event] += share * (untied - out[event])


@summing
def value(rows: Rows, state: Floats) -> float:
    eta = rows.eta[0]
    n = len(eta)
    events = len(rows.ties)
    highest = rows.spare[1]
    so_far = eta[0]
    for i in range(n):
        so_far = max(so_far, eta[i])
        highest[i] = so_far
    for event in range(events):
        if rows.event_shares[event] == 0:  # the first of some tied events, which need one scale
            for i in range(rows.ties[event, 0], rows.ties[event, 1]):
                highest[i] = highest[rows.ties[event, 1]]
    total = 0.0
    for i in range(n):
        state[_RISK, i] = rows.weights[i] * exp(eta[i] - highest[i])
        total += rows.weights[i] * rows.y[i] * (highest[i] - eta[i])
    state[_SHRINK, 0] = 1.0
    for i in range(1, n):
        fall = highest[i - 1] - highest[i]
        state[_SHRINK, i] = np.exp(fall) if fall else 1.0
    ones = rows.spare[1]
    hazard = rows.spare[2]  # what the events that end at a row add for all at risk
    unexposed = rows.spare[3]  # the part of that which those events themselves escape
    for i in range(n):
        ones[i] = 1.0
        hazard[i] = 0.0
        unexposed[i] = 0.0
    _risk_sums(rows, state, ones, state[_TOTAL])
    for event in range(events):
        total += rows.event_weights[event] * np.log(state[_TOTAL, event])
        jump = rows.event_weights[event] / state[_TOTAL, event]
        hazard[rows.ties[event, 1]] += jump
        unexposed[rows.ties[event, 1]] += jump * rows.event_shares[event]
    cumulative = 0.0
    escaped = 0.0
    for i in range(n - 1, -1, -1):
        cumulative += hazard[i]
        escaped = unexposed[i] if hazard[i] > 0 else escaped
        state[_EXPECTED, i] = state[_RISK, i] * (cumulative - rows.y[i] * escaped)
        rows.slope[0, i] = state[_EXPECTED, i] - rows.weights[i] * rows.y[i]
        cumulative *= state[_SHRINK, i]
    return total


@summing
def hessian(rows: Rows, state: Floats, columns: Ints, count: int, matrix: Floats) -> None:
    events = len(rows.ties)
    weights = rows.spare[1, :events]
    for event in range(events):
        weights[event] = -rows.event_weights[event] / state[_TOTAL, event] ** 2
    for a in range(count):
        _risk_sums(rows, state, rows.X[columns[a]], rows.means[columns[a]])
    add_gram(rows.X, columns, count, state[_EXPECTED], rows.square)
    add_gram(rows.means, columns, count, weights, rows.square)
    for a in range(count):
        for b in range(a + 1):
            matrix[a, b] += rows.square[a, b]
            rows.square[a, b] = 0.0


@summing
def remainder(rows: Rows, state: Floats) -> float:
    change = rows.eta[0]
    power = rows.spare[1]
    lowest = rows.spare[2]
    so_far = change[0]
    for i in range(len(change)):
        so_far = min(so_far, change[i])
        lowest[i] = so_far
        power[i] = 1.0
    for order in range(4):
        for i in range(len(change)):
            power[i] *= change[i]
        _risk_sums(rows, state, power, rows.means[order])
    total = 0.0
    outside = 0
    for event in range(len(rows.ties)):
        scale = 1 / state[_TOTAL, event]
        mean = rows.means[0, event] * scale
        squares = rows.means[1, event] * scale
        cubes = rows.means[2, event] * scale
        third = cubes - mean * (3 * squares - 2 * mean**2)
        fourth = rows.means[3, event] * scale
        fourth -= mean * (4 * cubes - mean * (6 * squares - 3 * mean**2))
        total += rows.event_weights[event] * (fourth / 3 - third / 6)
        outside += lowest[np.uint64(rows.ties[event, 1])] - mean < -1
    return np.inf if outside else total
