"""The tree's nodes for least squares, whose quadratic is the loss itself."""

from typing import NamedTuple

import numpy as np

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.numerics.cholesky import is_collinear
from varsel_core.numerics.compiling import entry, inlined
from varsel_core.numerics.deletions import Stack, delete, invert, new_anchor, rises
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.subsets.additions import Additions, hopeless
from varsel_core.selectors.subsets.prices import Prices, extra
from varsel_core.selectors.subsets.tree import Tree, compiled_walk

_LONG_CHAIN = 32


class Squares(NamedTuple):
    """Losses are shares of the null loss."""

    gram: Floats
    correlations: Floats
    collinear: bool
    origin: Floats
    additions: Additions

    @classmethod
    def of(cls, problem: Problem, owners: Bools, prices: Floats) -> "Squares":
        correlations = problem.covariances / problem.spread
        gram = np.array(problem.gram, order="C")
        collinear = is_collinear(gram)
        additions = Additions.of(gram, correlations, owners, prices, collinear)
        return cls(gram, correlations, collinear, np.zeros(problem.p), additions)


@entry
def solve(model: Squares, stack: Stack, depth: int) -> None:
    """Fit a node from scratch."""
    anchor = new_anchor(stack, depth, model.gram, model.collinear)
    active = stack.active[anchor]
    size = stack.size[anchor]
    for a in range(size):
        stack.matrix[size, a] = -model.correlations[active[a]]
        for b in range(a + 1):
            stack.matrix[a, b] = model.gram[active[a], active[b]]
    invert(stack, depth, model.origin, 1.0)


@inlined
def descend(
    model: Squares, stack: Stack, depth: int, order: Ints, first: int, last: int, to_beat: float
) -> float:
    # A fresh fit is quicker where many variables go, or have gone since the last.
    gone = stack.top[depth - 1] - stack.base[stack.anchor[depth - 1]]
    follow = 2 * (last - first) <= first and gone < max(first // 2, _LONG_CHAIN)
    if not delete(stack, depth, order, first, last, follow):
        solve(model, stack, depth)
    return stack.estimate[depth]


@inlined
def settle(model: Squares, stack: Stack, depth: int, to_beat: float) -> float:
    return stack.estimate[depth]


@inlined
def ruled_out(
    model: Squares,
    stack: Stack,
    tree: Tree,
    place: int,
    first: int,
    last: int,
    cap: float,
    ceiling: float,
) -> bool:
    floor = tree.floor[place]
    # Pairs take long, so they are tried only where the loss gives no cut of its own.
    too_many = 3 if cap == ceiling else 2
    if too_many * model.additions.cheapest < cap - floor:
        return False
    fixed = tree.order[:place]
    free = tree.order[first:last]
    return hopeless(model.additions, tree.frontier, fixed, free, floor, cap - floor, stack.work)


@entry
def search(
    model: Squares, stack: Stack, prices: Prices, tree: Tree, ceiling: float, most_work: float
) -> bool:
    return compiled_walk(
        descend, rises, settle, ruled_out, extra, model, stack, prices, tree, ceiling, most_work
    )
