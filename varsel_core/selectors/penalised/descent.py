"""Compiled descent on a penalised quadratic, the inner problem of every penalised selector.

It minimises ``(b - b0)'H(b - b0) / 2 - r'(b - b0) + sum(P(|b_g|) + l2_g |b_g|^2 / 2)`` over
groups ``g`` of neighbouring coefficients. Coordinate descent (Friedman, Hastie and Tibshirani 2010)
finds which are not zero. It crawls when terms are correlated, so whenever a factorisation is
cheaper than the sweeps still needed, a Newton step on those coefficients finishes the job.

``negative_gradient`` is ``r``, kept at ``coef``; both are updated in place. Group ``g`` spans
``starts[g]:starts[g + 1]``. SCAD and MCP assume single terms of variance 1.
"""

import math

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core.numerics.compiling import compiled
from varsel_core.selectors.penalised.shapes import MCP, SCAD

# Keeps the factorisation alive when terms are mixes of each other. The step then runs along the
# flat direction until one of them reaches zero, which is what the penalty wants.
_DAMPING = 1 + 1e-11


@compiled()
def descend(
    hessian: Floats,
    negative_gradient: Floats,
    coef: Floats,
    starts: Ints,
    l1: Floats,
    l2: Floats,
    signs: Floats,
    shape: int,
    gamma: float,
    tolerance: float,
    most_sweeps: int,
) -> bool:
    """Whether a whole sweep came to change no slope by more than the tolerance."""
    before = math.inf
    waited = 0
    patience = 1.0
    for _ in range(most_sweeps):
        change = 0.0
        active = 0
        for group in range(len(l1)):
            first = starts[group]
            last = starts[group + 1]
            if last - first > 1:
                moved = _update_group(
                    hessian, negative_gradient, coef, first, last, l1[group], l2[group]
                )
            else:
                curvature = hessian[first, first]
                target = negative_gradient[first] + curvature * coef[first]
                size = 0.0 if target * signs[group] < 0 else abs(target)
                size = _shrunk(size, l1[group], shape, gamma) / (curvature + l2[group])
                step = math.copysign(size, target) - coef[first]
                if step != 0:
                    _move(hessian, negative_gradient, coef, first, step)
                moved = abs(step) * curvature
            change = max(change, moved)
            if coef[first] != 0:
                active += last - first
        if change <= tolerance:
            return True
        waited += 1
        affordable_sweeps = 4 + active * active / (12 * len(coef))
        slow = change * min(change / before, 1.0) ** affordable_sweeps > tolerance
        if slow and waited > patience:
            _leap(hessian, negative_gradient, coef, starts, l1, l2, signs, shape, gamma)
            # While terms keep coming and going, leaps must not cost more than the sweeps.
            waited = 0
            patience = min(2 * patience, affordable_sweeps)
        before = change
    return False


@compiled()
def _shrunk(size: float, l1: float, shape: int, gamma: float) -> float:
    """What the penalty leaves of a coefficient that would have this size without it."""
    if size <= l1:
        return 0.0
    if shape == MCP:
        return min((size - l1) / (1 - 1 / gamma), size)
    if shape == SCAD and size > 2 * l1:
        return min(((gamma - 1) * size - gamma * l1) / (gamma - 2), size)
    return size - l1


@compiled()
def _slope(size: float, l1: float, shape: int, gamma: float) -> float:
    if shape == MCP:
        return max(l1 - size / gamma, 0.0)
    if shape == SCAD and size > l1:
        return max(gamma * l1 - size, 0.0) / (gamma - 1)
    return l1


@compiled()
def _move(hessian: Floats, negative_gradient: Floats, coef: Floats, term: int, step: float) -> None:
    coef[term] += step
    row = hessian[term]
    for other in range(len(negative_gradient)):
        negative_gradient[other] -= step * row[other]


@compiled()
def _length(coef: Floats, first: int, last: int) -> float:
    total = 0.0
    for term in range(first, last):
        total += coef[term] * coef[term]
    return math.sqrt(total)


@compiled()
def _update_group(
    hessian: Floats,
    negative_gradient: Floats,
    coef: Floats,
    first: int,
    last: int,
    l1: float,
    l2: float,
) -> float:
    """Shrink a group as one, under a bound on its curvature that is exact if it is orthonormal."""
    curvature = 0.0
    target = np.empty(last - first)
    for term in range(first, last):
        total = 0.0
        for other in range(first, last):
            total += abs(hessian[term, other])
        curvature = max(curvature, total)
    for term in range(first, last):
        target[term - first] = negative_gradient[term] + curvature * coef[term]
    # A literal 0 would be a type of its own, and make numba compile _length twice.
    size = _length(target, first - first, last - first)
    kept = (1 - l1 / size) / (curvature + l2) if size > l1 else 0.0
    moved = 0.0
    for term in range(first, last):
        step = kept * target[term - first] - coef[term]
        if step != 0:
            _move(hessian, negative_gradient, coef, term, step)
            moved = max(moved, abs(step) * curvature)
    return moved


@compiled()
def _leap(
    hessian: Floats,
    negative_gradient: Floats,
    coef: Floats,
    starts: Ints,
    l1: Floats,
    l2: Floats,
    signs: Floats,
    shape: int,
    gamma: float,
) -> None:
    """A Newton step on the coefficients that are not zero.

    SCAD and MCP are replaced by their tangents, which lie above them, so the step still descends.
    """
    terms = np.empty(len(coef), np.int64)
    owner = np.empty(len(coef), np.int64)
    count = 0
    for group in range(len(l1)):
        if _length(coef, starts[group], starts[group + 1]) > 0:
            for term in range(starts[group], starts[group + 1]):
                terms[count] = term
                owner[count] = group
                count += 1
    matrix = np.empty((count, count))
    force = np.empty(count)
    room = np.zeros(count)
    curved = False
    for i in range(count):
        term = terms[i]
        group = owner[i]
        first = starts[group]
        last = starts[group + 1]
        size = _length(coef, first, last)
        bend = _slope(size, l1[group], shape, gamma) / size
        force[i] = negative_gradient[term] - (bend + l2[group]) * coef[term]
        for j in range(count):
            matrix[i, j] = hessian[term, terms[j]]
        if last - first > 1:
            curved = True
            matrix[i, i] += bend
            for other in range(first, last):
                matrix[i, i + other - term] -= bend * coef[term] * coef[other] / (size * size)
        elif l1[group] > 0 or signs[group] != 0:
            room[i] = coef[term]
        matrix[i, i] = (matrix[i, i] + l2[group]) * _DAMPING
    try:
        lower = np.linalg.cholesky(matrix)
    except Exception:  # noqa: BLE001 - all that numba can catch; the sweeps go on without the leap
        return
    for i in range(count):
        for j in range(i, count):
            matrix[i, j] = lower[j, i]
    steps = _newton_until_zeros(matrix, force, room)
    step = np.zeros(len(coef))
    for i in range(count):
        step[terms[i]] = steps[i]
    share = (
        _helpful_share(hessian, negative_gradient, coef, step, starts, l1, l2) if curved else 1.0
    )
    for i in range(count):
        _move(hessian, negative_gradient, coef, terms[i], share * steps[i])


@compiled()
def _newton_until_zeros(upper: Floats, force: Floats, room: Floats) -> Floats:
    """The Newton step, in which a coefficient that reaches zero stays there and the rest go on.

    ``upper`` is the Cholesky factor. ``room`` is the coefficient, or 0 if it may change sign.
    """
    count = len(force)
    total = np.zeros(count)
    step = np.empty(count)
    for _ in range(count):
        _solve(upper, force, step)
        share = 1.0
        stopped = -1
        for i in range(count):
            if room[i] * step[i] < 0 and -(room[i] + total[i]) / step[i] < share:
                share = -(room[i] + total[i]) / step[i]
                stopped = i
        for i in range(count):
            total[i] += share * step[i]
            force[i] *= 1 - share
        if stopped < 0:
            break
        total[stopped] = -room[stopped]
        force[stopped] = 0.0
        _remove(upper, stopped)
    return total


@compiled(fastmath={"reassoc", "contract"})
def _solve(upper: Floats, right: Floats, out: Floats) -> None:
    # Loops that count from 0 over slices are the ones the compiler vectorises.
    for i in range(len(out)):
        out[i] = right[i]
    for i in range(len(out)):
        out[i] /= upper[i, i]
        value = out[i]
        row = upper[i, i + 1 :]
        rest = out[i + 1 :]
        for j in range(len(rest)):
            rest[j] -= value * row[j]
    for i in range(len(out) - 1, -1, -1):
        value = out[i]
        row = upper[i, i + 1 :]
        rest = out[i + 1 :]
        for j in range(len(rest)):
            value -= row[j] * rest[j]
        out[i] = value / upper[i, i]


@compiled()
def _remove(upper: Floats, gone: int) -> None:
    """Cut one coefficient out of the factor, by rotating its row into those below."""
    for i in range(gone + 1, len(upper)):
        row = upper[i, i:]
        spare = upper[gone, i:]
        radius = math.hypot(row[0], spare[0])
        cos = row[0] / radius
        sin = spare[0] / radius
        for j in range(len(row)):
            row[j], spare[j] = cos * row[j] + sin * spare[j], cos * spare[j] - sin * row[j]
    for i in range(len(upper)):
        upper[i, gone] = upper[gone, i] = 0.0
    upper[gone, gone] = 1.0


@compiled()
def _helpful_share(
    hessian: Floats,
    negative_gradient: Floats,
    coef: Floats,
    step: Floats,
    starts: Ints,
    l1: Floats,
    l2: Floats,
) -> float:
    """A group's penalty is not quadratic, so a step is halved until it lowers the objective."""
    gain = 0.0
    bend = 0.0
    for i in range(len(step)):
        gain += negative_gradient[i] * step[i]
        for j in range(len(step)):
            bend += step[i] * hessian[i, j] * step[j]
    share = 1.0
    moved = np.empty(len(coef))
    for _ in range(20):
        for i in range(len(step)):
            moved[i] = coef[i] + share * step[i]
        rise = share * (share * bend / 2 - gain)
        for group in range(len(l1)):
            old = _length(coef, starts[group], starts[group + 1])
            new = _length(moved, starts[group], starts[group + 1])
            rise += (new - old) * (l1[group] + l2[group] * (new + old) / 2)
            rise -= 1e-15 * l1[group] * old  # the rounding error of that difference
        if rise <= 0:
            return share
        share /= 2
    return 0.0
