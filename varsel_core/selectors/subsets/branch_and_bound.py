"""Compiled branch and bound for least squares, on the tree of deletions.

A node holds some *fixed* variables and an ordered list of *free* ones. Its child i deletes the
i-th free variable and fixes those before it, so every subset occurs once. No descendant fits
better than the node, or costs less than its fixed variables; the node is cut when the frontier
already holds something that cheap and that good.

Each node keeps the swept correlation matrix (lower triangle, response first) of just the terms
that can still change. A term that is a mix of others waits unswept until a deletion frees it.
Sets of variables are the bits of one integer.
"""

from typing import Any

import numpy as np

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.costs.pricing import SLACK
from varsel_core.numerics.cholesky import SINGULAR
from varsel_core.numerics.compiling import allocating, kernel
from varsel_core.selectors.subsets.frontier import BETTER

MOST_VARIABLES = 62
_ROOM = 4096  # frontier entries


@allocating
def branch_and_bound(
    moments: Floats,
    parents: Ints,
    prices: Floats,
    fees: Floats,
    fee_sets: Ints,
    exclusive: Ints,
    budget: float,
    max_nodes: int,
) -> tuple[Ints, bool]:
    """The frontier's sets, and whether the whole tree was searched.

    ``moments`` is the correlation matrix of the response and the terms. ``parents`` has, for each
    of its rows, the two variables that it needs; the number of variables stands for none.
    """
    count = len(prices)
    width = len(moments)
    matrix = np.empty((count + 1, width, width))
    term = np.empty((count + 1, width), np.int64)
    needs = np.empty(width, np.int64)
    loss_of = np.empty(count + 1)
    swept = np.zeros((count + 1, width), np.bool_)
    free = np.empty((count + 1, count), np.int64)
    rise = np.empty((count + 1, count))
    fixed = np.empty((count + 1, count + 1), np.int64)
    floor = np.empty((count + 1, count + 1))
    size = np.empty(count + 1, np.int64)
    spare = np.empty(count + 1, np.int64)
    child = np.empty(count + 1, np.int64)
    pick = np.empty(width, np.int64)
    costs = np.empty(_ROOM)
    losses = np.empty(_ROOM)
    sets = np.empty(_ROOM, np.int64)

    for i in range(width):
        term[0, i] = i
        needs[i] = ((1 << parents[i, 0]) | (1 << parents[i, 1])) & ~(1 << count)
        for j in range(i + 1):
            matrix[0, i, j] = moments[i, j]
    for i in range(count):
        free[0, i] = i
    size[0] = width
    spare[0] = count
    fixed[0, 0] = 0
    floor[0, 0] = 0.0
    # numba gives a bare 0 a type of its own, and would compile each kernel for that as well.
    depth: Any = np.int64(0)
    kept = depth
    nodes = 0
    arrived = True

    while depth >= 0:
        if arrived:
            nodes += 1
            if nodes > max_nodes or kept == _ROOM:
                return sets[:kept], False
            waiting = _sweep_waiting(matrix, swept, depth, size[depth])
            _deletion_losses(matrix, term, depth, size[depth], parents, loss_of)
            _sort(free, rise, depth, spare[depth], loss_of, waiting)
            for i in range(spare[depth]):
                variable = free[depth, i]
                extra = _extra(fixed[depth, i], variable, prices, fees, fee_sets, exclusive)
                floor[depth, i + 1] = floor[depth, i] + extra
                fixed[depth, i + 1] = fixed[depth, i] | (1 << variable)
            cost = floor[depth, spare[depth]]
            loss = matrix[depth, 0, 0]
            if cost <= budget and loss < _best(costs, losses, kept, cost) - BETTER:
                kept = _insert(costs, losses, sets, kept, cost, loss, fixed[depth, spare[depth]])
            child[depth] = spare[depth]
            arrived = False

        # The weakest variable is deleted first: good sets found early cut the large subtrees.
        child[depth] -= 1
        i = child[depth]
        if i < 0:
            depth -= 1
            continue
        if floor[depth, i] > budget:
            continue
        to_beat = _best(costs, losses, kept, floor[depth, i]) - BETTER
        if matrix[depth, 0, 0] + rise[depth, i] >= to_beat:
            continue
        gone = 1 << free[depth, i]
        stay = fixed[depth, i]
        size[depth + 1] = _delete(matrix, term, swept, depth, size[depth], needs, gone, stay, pick)
        spare[depth + 1] = spare[depth] - i - 1
        for j in range(spare[depth + 1]):
            free[depth + 1, j] = free[depth, i + 1 + j]
        fixed[depth + 1, 0] = fixed[depth, i]
        floor[depth + 1, 0] = floor[depth, i]
        depth += 1
        arrived = True
    return sets[:kept], True


@kernel
def _extra(
    support: int, variable: int, prices: Floats, fees: Floats, fee_sets: Ints, exclusive: Ints
) -> float:
    """What one more variable adds to the cost; infinity if it breaks an either-or set."""
    bit = 1 << variable
    extra = prices[variable]
    for k in range(len(fees)):
        if fee_sets[k] & bit and not fee_sets[k] & support:
            extra += fees[k]
    for k in range(len(exclusive)):
        if exclusive[k] & bit and exclusive[k] & support:
            extra = np.inf
    return extra


@kernel
def _best(costs: Floats, losses: Floats, kept: int, cost: float) -> float:
    """The lowest loss known at this cost or less."""
    low = 0
    high = kept
    while low < high:
        middle = (low + high) // 2
        if costs[middle] <= cost * SLACK:
            low = middle + 1
        else:
            high = middle
    return losses[low - 1] if low else np.inf


@kernel
def _insert(
    costs: Floats, losses: Floats, sets: Ints, kept: int, cost: float, loss: float, support: int
) -> int:
    """Add an unbeaten set and remove those it beats; return how many there are now."""
    end = 0
    for i in range(kept):
        if costs[i] * SLACK < cost or losses[i] < loss - BETTER:
            costs[end] = costs[i]
            losses[end] = losses[i]
            sets[end] = sets[i]
            end += 1
    i = end
    while i > 0 and costs[i - 1] > cost:
        costs[i] = costs[i - 1]
        losses[i] = losses[i - 1]
        sets[i] = sets[i - 1]
        i -= 1
    costs[i] = cost
    losses[i] = loss
    sets[i] = support
    return end + 1


@kernel
def _sweep_waiting(a: Floats, swept: Bools, depth: int, size: int) -> bool:
    """Bring in every unswept term that adds something; say whether any still waits."""
    waiting = False
    for k in range(1, size):
        if swept[depth, k]:
            continue
        pivot = a[depth, k, k]
        if pivot <= SINGULAR:
            waiting = True
            continue
        for i in range(size):
            ratio = a[depth, max(i, k), min(i, k)] / pivot
            for j in range(i + 1):
                if i != k and j != k:
                    a[depth, i, j] -= ratio * a[depth, max(j, k), min(j, k)]
        for i in range(size):
            a[depth, max(i, k), min(i, k)] /= pivot
        a[depth, k, k] = -1 / pivot
        swept[depth, k] = True
    return waiting


@kernel
def _deletion_losses(
    a: Floats, term: Ints, depth: int, size: int, parents: Ints, loss_of: Floats
) -> None:
    """Deleting a variable loses at least as much as deleting any one of its terms."""
    for variable in range(len(loss_of)):
        loss_of[variable] = 0.0
    for k in range(1, size):
        if a[depth, k, k] < -SINGULAR:  # swept; a waiting term has only rounding error there
            loss = -a[depth, k, 0] * a[depth, k, 0] / a[depth, k, k]
            for side in range(2):
                variable = parents[term[depth, k], side]
                loss_of[variable] = max(loss_of[variable], loss)


@kernel
def _sort(free: Ints, rise: Floats, depth: int, spare: int, loss_of: Floats, waiting: bool) -> None:
    """Put the strongest free variable first. The parent's order is nearly right already."""
    for i in range(spare):
        variable = free[depth, i]
        j = i
        while j > 0 and rise[depth, j - 1] < loss_of[variable]:
            free[depth, j] = free[depth, j - 1]
            rise[depth, j] = rise[depth, j - 1]
            j -= 1
        free[depth, j] = variable
        rise[depth, j] = loss_of[variable]
    if waiting:  # a waiting term may stand in for the deleted one at no loss
        for i in range(spare):
            rise[depth, i] = 0.0


@kernel
def _delete(
    a: Floats,
    term: Ints,
    swept: Bools,
    depth: int,
    size: int,
    needs: Ints,
    deleted: int,
    fixed: int,
    pick: Ints,
) -> int:
    """Write the child's matrix one level down, and return its size.

    The rows that stay come first, in their order, and those to be unswept after them.
    """
    pick[0] = 0
    kept = 1
    for k in range(1, size):
        need = needs[term[depth, k]]
        if not need & deleted and (need & ~fixed or not swept[depth, k]):
            pick[kept] = k
            term[depth + 1, kept] = term[depth, k]
            swept[depth + 1, kept] = swept[depth, k]
            kept += 1
    end = kept
    for k in range(1, size):
        if needs[term[depth, k]] & deleted and swept[depth, k]:
            pick[end] = k
            end += 1
    parent = a[depth]
    child = a[depth + 1]
    if end == kept:  # only waiting terms go, so nothing is unswept
        for i in range(kept):
            for j in range(i + 1):
                child[i, j] = parent[pick[i], pick[j]]
        return kept
    for i in range(kept, end):
        for j in range(i + 1):
            child[i, j] = parent[max(pick[i], pick[j]), min(pick[i], pick[j])]
    # The last term is unswept while the rows are copied; usually it is the only one.
    last = end - 1
    pivots = child[last]
    inverse = 1 / child[last, last]
    for i in range(kept):
        source = parent[pick[i]]
        target = child[i]
        ratio = pivots[i] * inverse
        for j in range(np.uint64(i + 1)):  # unsigned, to spare the check for negative indices
            target[j] = source[np.uint64(pick[j])] - ratio * pivots[j]
    for k in range(last, kept - 1, -1):
        for i in range(kept if k == last else 0, k):
            ratio = child[k, i] / child[k, k]
            for j in range(i + 1):
                child[i, j] -= ratio * child[k, j]
    return kept
