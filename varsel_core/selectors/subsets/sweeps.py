"""Compiled branch and bound for least squares, on the tree of deletions.

A node holds some *fixed* variables and an ordered list of *free* ones. Its child i deletes the
i-th free variable and fixes those before it, so every subset occurs once. No descendant fits
better than the node, or costs less than its fixed variables; the node is cut when the frontier
already holds something that cheap and that good.

Each node keeps the swept correlation matrix (lower triangle, response first) of just the terms
that can still change. A term that is a mix of others waits unswept until a deletion frees it.
Sets of variables are the bits of one integer.
"""

import numpy as np
from numba import njit

from varsel_core.arrays import Floats, Ints
from varsel_core.pricing import SLACK
from varsel_core.selectors.glm import SINGULAR
from varsel_core.selectors.subsets.frontier import BETTER

MOST_VARIABLES = 62
_ROOM = 4096  # frontier entries


@njit(cache=True, nogil=True)
def branch_and_bound(
    moments: Floats,
    needs: Ints,
    prices: Floats,
    fees: Floats,
    fee_sets: Ints,
    rivals: Ints,
    budget: float,
    max_nodes: int,
) -> tuple[Ints, bool]:
    """The frontier's sets, and whether the whole tree was searched.

    ``moments`` is the correlation matrix of the response and the terms, and ``needs`` the
    variables that each of its rows needs.
    """
    count, width = len(prices), len(moments)
    matrix = np.empty((count + 1, width, width))
    need = np.empty((count + 1, width), np.int64)
    swept = np.zeros((count + 1, width), np.bool_)
    free = np.empty((count + 1, count), np.int64)
    rise = np.empty((count + 1, count))
    fixed = np.empty((count + 1, count + 1), np.int64)
    floor = np.empty((count + 1, count + 1))
    size = np.empty(count + 1, np.int64)
    spare = np.empty(count + 1, np.int64)
    child = np.empty(count + 1, np.int64)
    pick = np.empty(width, np.int64)
    costs, losses, sets = np.empty(_ROOM), np.empty(_ROOM), np.empty(_ROOM, np.int64)

    for i in range(width):
        need[0, i] = needs[i]
        for j in range(i + 1):
            matrix[0, i, j] = moments[i, j]
    for i in range(count):
        free[0, i] = i
    size[0], spare[0], fixed[0, 0], floor[0, 0] = width, count, 0, 0.0
    depth, kept, nodes, arrived = 0, 0, 0, True

    while depth >= 0:
        if arrived:
            nodes += 1
            if nodes > max_nodes or kept == _ROOM:
                return sets[:kept], False
            waiting = _sweep_waiting(matrix[depth], swept[depth], size[depth])
            ranked = free[depth, : spare[depth]]
            _sort(matrix[depth], need[depth], size[depth], ranked, rise[depth], waiting)
            for i in range(spare[depth]):
                variable = free[depth, i]
                extra = _extra(fixed[depth, i], variable, prices, fees, fee_sets, rivals)
                floor[depth, i + 1] = floor[depth, i] + extra
                fixed[depth, i + 1] = fixed[depth, i] | (1 << variable)
            cost, loss = floor[depth, spare[depth]], matrix[depth, 0, 0]
            if cost <= budget and loss < _best(costs, losses, kept, cost) - BETTER:
                kept = _insert(costs, losses, sets, kept, cost, loss, fixed[depth, spare[depth]])
            child[depth], arrived = spare[depth], False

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
        size[depth + 1] = _delete(
            matrix, need, swept, depth, size[depth], 1 << free[depth, i], fixed[depth, i], pick
        )
        spare[depth + 1] = spare[depth] - i - 1
        for j in range(spare[depth + 1]):
            free[depth + 1, j] = free[depth, i + 1 + j]
        fixed[depth + 1, 0], floor[depth + 1, 0] = fixed[depth, i], floor[depth, i]
        depth, arrived = depth + 1, True
    return sets[:kept], True


@njit(cache=True, inline="always")
def _extra(
    held: int, variable: int, prices: Floats, fees: Floats, fee_sets: Ints, rivals: Ints
) -> float:
    """What one more variable adds to the cost; infinity if it breaks an either-or set."""
    bit, extra = 1 << variable, prices[variable]
    for k in range(len(fees)):
        if fee_sets[k] & bit and not fee_sets[k] & held:
            extra += fees[k]
    for k in range(len(rivals)):
        if rivals[k] & bit and rivals[k] & held:
            extra = np.inf
    return extra


@njit(cache=True, inline="always")
def _best(costs: Floats, losses: Floats, kept: int, cost: float) -> float:
    """The lowest loss known at this cost or less."""
    low, high = 0, kept
    while low < high:
        middle = (low + high) // 2
        if costs[middle] <= cost * SLACK:
            low = middle + 1
        else:
            high = middle
    return losses[low - 1] if low else np.inf


@njit(cache=True)
def _insert(
    costs: Floats, losses: Floats, sets: Ints, kept: int, cost: float, loss: float, held: int
) -> int:
    """Add an unbeaten set and remove those it beats; return how many there are now."""
    end = 0
    for i in range(kept):
        if costs[i] * SLACK < cost or losses[i] < loss - BETTER:
            costs[end], losses[end], sets[end] = costs[i], losses[i], sets[i]
            end += 1
    i = end
    while i > 0 and costs[i - 1] > cost:
        costs[i], losses[i], sets[i] = costs[i - 1], losses[i - 1], sets[i - 1]
        i -= 1
    costs[i], losses[i], sets[i] = cost, loss, held
    return end + 1


@njit(cache=True)
def _sweep_waiting(a: Floats, swept: np.ndarray, size: int) -> bool:
    """Bring in every unswept term that adds something; say whether any still waits."""
    waiting = False
    for k in range(1, size):
        if swept[k]:
            continue
        pivot = a[k, k]
        if pivot <= SINGULAR:
            waiting = True
            continue
        for i in range(size):
            for j in range(i + 1):
                if i != k and j != k:
                    a[i, j] -= a[max(i, k), min(i, k)] * a[max(j, k), min(j, k)] / pivot
        for i in range(size):
            a[max(i, k), min(i, k)] /= pivot
        a[k, k], swept[k] = -1 / pivot, True
    return waiting


@njit(cache=True)
def _sort(a: Floats, need: Ints, size: int, free: Ints, rise: Floats, waiting: bool) -> None:
    """Order the free variables, strongest first, by a lower bound on what deleting each loses."""
    for i in range(len(free)):
        variable, loss = free[i], 0.0
        for k in range(1, size):
            if need[k] >> variable & 1 and a[k, k] < 0:
                loss = max(loss, -a[k, 0] * a[k, 0] / a[k, k])
        j = i
        while j > 0 and rise[j - 1] < loss:
            free[j], rise[j] = free[j - 1], rise[j - 1]
            j -= 1
        free[j], rise[j] = variable, loss
    if waiting:  # a waiting term may stand in for the deleted one at no loss
        for i in range(len(free)):
            rise[i] = 0.0


@njit(cache=True)
def _delete(
    matrix: Floats,
    need: Ints,
    swept: np.ndarray,
    depth: int,
    size: int,
    deleted: int,
    fixed: int,
    pick: Ints,
) -> int:
    """Write the child's matrix one level down, and return its size."""
    pick[0], kept = 0, 1
    for k in range(1, size):
        if not need[depth, k] & deleted and (need[depth, k] & ~fixed or not swept[depth, k]):
            pick[kept] = k
            need[depth + 1, kept], swept[depth + 1, kept] = need[depth, k], swept[depth, k]
            kept += 1
    end = kept
    for k in range(1, size):
        if need[depth, k] & deleted and swept[depth, k]:
            pick[end] = k
            end += 1
    a, b = matrix[depth], matrix[depth + 1]
    for i in range(end):
        for j in range(i + 1):
            b[i, j] = a[max(pick[i], pick[j]), min(pick[i], pick[j])]
    for k in range(end - 1, kept - 1, -1):
        for i in range(k):
            ratio = b[k, i] / b[k, k]
            for j in range(i + 1):
                b[i, j] -= ratio * b[k, j]
    return kept
