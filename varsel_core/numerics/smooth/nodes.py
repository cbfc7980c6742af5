"""The models of a search under a smooth loss, fitted only as far as each question needs.

A node starts as the quadratic approximation at its anchor, less the deleted coefficients. That
estimate only guides: what is returned is a bound from the dual, or the loss of a finished fit.
Where the bound is too far below the estimate, the node takes a Newton step and is its own anchor.
"""

from typing import NamedTuple

import numpy as np

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.numerics.compiling import entry, inlined
from varsel_core.numerics.deletions import Stack, invert, new_anchor
from varsel_core.numerics.losses import Compiled
from varsel_core.numerics.newton import DAMPING
from varsel_core.numerics.products import combine, dot
from varsel_core.numerics.smooth import classes, single, survival
from varsel_core.numerics.smooth.rows import Rows

_MOST_STEPS = 100
_MOST_HALVINGS = 40
_ROUNDING = 1e-14
# Deletions that leave less than this share of a variance have left too few of its digits.
_FEWEST_DIGITS = 1e-7


class Nodes(NamedTuple):
    """The loss is the deviance plus ``coef @ penalty @ coef``."""

    rows: Rows
    gram: Floats
    collinear: bool
    penalty: Floats
    null: Floats  # the coefficients of the model without terms
    null_loss: float
    offset: float  # what twice a kernel's value lacks of the deviance
    perfect: float  # a loss that nothing can be said to improve on
    absolute: float  # tolerances
    relative: float
    row_work: float  # of one multiplication in every row
    # By anchor: the point where the quadratic was taken, and where it has its minimum.
    point: Floats
    loss: Floats
    state: Floats
    centre: Floats
    lowest: Floats
    # Room to work in:
    step: Floats
    times: Floats
    columns: Ints
    stalled: Bools  # one flag: whether some fit has failed to converge


@entry
def least_loss(
    nodes: Nodes, stack: Stack, depth: int, followed: bool, to_beat: float, slack: float
) -> float:
    """A lower bound on a node's loss, which reaches ``to_beat`` or is within ``slack`` of it.

    A negative slack asks for the loss itself, unless it is at least ``to_beat``. ``followed`` is
    whether the stack's numbers for the node are in order.
    """
    own = followed and (depth == 0 or stack.anchor[depth] != stack.anchor[depth - 1])
    followed = followed and (own or _has_digits(stack, depth))
    bound = nodes.perfect
    for _ in range(_MOST_STEPS):
        estimate = stack.estimate[depth]
        if own:
            loss = nodes.loss[stack.anchor[depth]]
            if loss - estimate <= nodes.absolute + nodes.relative * loss or loss <= nodes.perfect:
                return max(min(estimate, loss), nodes.perfect)
        if followed and (slack >= 0 or estimate >= to_beat):
            bound = max(bound, _dual_bound(nodes, stack, depth, to_beat))
            if bound >= to_beat or (estimate < to_beat and estimate - bound <= slack):
                return bound
        if not _newton_step(nodes, stack, depth, own):
            break
        own = followed = True
    nodes.stalled[0] |= slack < 0
    return nodes.loss[stack.anchor[depth]] if slack < 0 else bound


@inlined
def _has_digits(stack: Stack, depth: int) -> bool:
    anchor = stack.anchor[depth]
    for a in range(stack.size[anchor]):
        j = stack.active[anchor, a]
        least = _FEWEST_DIGITS * stack.inverse[anchor, j, j]
        if stack.present[depth, j] and not stack.variance[depth, j] > least:
            return False
    return True


@inlined
def _dual_bound(nodes: Nodes, stack: Stack, depth: int, to_beat: float) -> float:
    """From a step part of the way from the anchor's minimum to the node's.

    Any part is feasible for the node's dual. A short one is likelier to keep the probabilities
    positive, so it goes only a little further than should reach ``to_beat``.
    """
    anchor = stack.anchor[depth]
    rise = stack.estimate[depth] - nodes.lowest[anchor]
    to_spare = stack.estimate[depth] - to_beat
    part = 1.0
    if 0 < to_spare < rise:
        part = min(1.3 * (1 - np.sqrt(to_spare / rise)), 1.0)
    point = nodes.point[anchor]
    for j in range(len(point)):
        centre = nodes.centre[anchor, j]
        nodes.step[j] = centre + part * (stack.coef[depth, j] - centre) - point[j]
    rows = nodes.rows
    _predict(nodes, stack, anchor, nodes.step)
    state = nodes.state[anchor]
    if rows.kind == Compiled.COX:
        remainder = survival.remainder(rows, state)
    elif rows.kind == Compiled.MULTINOMIAL:
        remainder = classes.remainder(rows, state)
    else:
        remainder = single.remainder(rows, point, nodes.step, state)
    stack.work[0] += nodes.row_work * (stack.size[anchor] / 2 + 4 * len(state))
    bound = stack.estimate[depth] - (1 - part) ** 2 * rise - 2 * remainder
    return bound if bound < np.inf else -np.inf  # not a number, that is


@inlined
def _predict(nodes: Nodes, stack: Stack, anchor: int, coef: Floats) -> int:
    """Fill ``rows.eta`` from an anchor's active coefficients, and list and count their columns."""
    outputs = len(nodes.rows.eta)
    count = stack.size[anchor] // outputs
    for a in range(count):
        nodes.columns[a] = stack.active[anchor, a * outputs] // outputs
    for c in range(outputs):
        for a in range(count):
            nodes.times[a] = coef[stack.active[anchor, a * outputs + c]]
        combine(nodes.rows.X, nodes.columns, count, nodes.times, nodes.rows.eta[c])
    return count


@inlined
def _newton_step(nodes: Nodes, stack: Stack, depth: int, own: bool) -> bool:
    """Take the quadratic afresh at the node's coefficients, or as near them as the loss is lower.

    The way back leads to its ``own`` last point, or else to the model without terms.
    """
    anchor = stack.anchor[depth] if own else new_anchor(stack, depth, nodes.gram, nodes.collinear)
    point = nodes.point[anchor]
    safe = nodes.centre[anchor]
    active = stack.active[anchor]
    size = stack.size[anchor]
    ceiling = nodes.loss[anchor] if own else nodes.null_loss
    ceiling += nodes.absolute + nodes.relative * ceiling + _ROUNDING * abs(nodes.offset)
    for j in range(len(point)):
        safe[j] = point[j] if own else nodes.null[j]
        point[j] = 0.0
    rows = nodes.rows
    state = nodes.state[anchor]
    matrix = stack.matrix
    tries = _MOST_HALVINGS if own else 2
    part = 1.0
    for attempt in range(tries + 1):
        for a in range(size):
            j = active[a]
            moved = part * (stack.coef[depth, j] - safe[j]) if attempt < tries else 0.0
            point[j] = safe[j] + moved
        count = _predict(nodes, stack, anchor, point)
        if rows.kind == Compiled.COX:
            loss = survival.value(rows, state)
        elif rows.kind == Compiled.MULTINOMIAL:
            loss = classes.value(rows, state)
        else:
            loss = single.value(rows, point, state)
        loss = 2 * loss + nodes.offset
        for a in range(size):
            matrix[size, a] = dot(point, nodes.penalty[active[a]])
            loss += matrix[size, a] * point[active[a]]
        stack.work[0] += nodes.row_work * (size / 2 + 15 * len(state))
        if loss <= ceiling:
            break
        part /= 2

    outputs = len(rows.eta)
    for a in range(size):
        matrix[size, a] += dot(rows.X[active[a] // outputs], rows.slope[a % outputs])
        for b in range(a + 1):
            matrix[a, b] = nodes.penalty[active[a], active[b]]
    if rows.kind == Compiled.COX:
        survival.hessian(rows, state, nodes.columns, count, matrix)
        stack.work[0] += nodes.row_work * (size * (size / 8 + 8))
    elif rows.kind == Compiled.MULTINOMIAL:
        classes.hessian(rows, state, nodes.columns, count, matrix)
    else:
        single.hessian(rows, point, state, nodes.columns, count, matrix)
    stack.work[0] += nodes.row_work * (size * (size / 6 + 1))
    for a in range(size):
        matrix[a, a] += DAMPING * (matrix[0, 0] + 1)
    invert(stack, depth, point, loss)
    nodes.loss[anchor] = loss
    nodes.lowest[anchor] = stack.estimate[depth]
    for j in range(len(point)):
        nodes.centre[anchor, j] = stack.coef[depth, j]
    return not own or attempt < tries


def fit_root(nodes: Nodes, stack: Stack) -> float:
    """Fit the coefficients that are present at the root, from those that it has; give the loss."""
    return float(least_loss(nodes, stack, 0, False, np.inf, -1.0))
