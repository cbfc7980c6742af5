"""The tree's nodes for least squares, whose quadratic is the loss itself."""

from typing import NamedTuple

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core.numerics.cholesky import is_collinear
from varsel_core.numerics.compiling import entry, inlined
from varsel_core.numerics.deletions import Stack, delete, invert, new_anchor, rises
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.subsets.prices import Prices, extra
from varsel_core.selectors.subsets.tree import Tree, compiled_walk


class Squares(NamedTuple):
    """Losses are shares of the null loss."""

    gram: Floats
    correlations: Floats
    collinear: bool
    origin: Floats

    @classmethod
    def of(cls, problem: Problem) -> "Squares":
        correlations = problem.covariances / problem.spread
        gram = np.array(problem.gram, order="C")
        return cls(gram, correlations, is_collinear(gram), np.zeros(problem.p))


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
    few_stay = 2 * (last - first) > first
    if not delete(stack, depth, order, first, last, not few_stay):
        solve(model, stack, depth)
    return stack.estimate[depth]


@inlined
def settle(model: Squares, stack: Stack, depth: int, to_beat: float) -> float:
    return stack.estimate[depth]


@entry
def search(
    model: Squares, stack: Stack, prices: Prices, tree: Tree, ceiling: float, most_work: float
) -> bool:
    return compiled_walk(
        descend, rises, settle, extra, model, stack, prices, tree, ceiling, most_work
    )
