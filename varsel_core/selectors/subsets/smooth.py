"""The tree's nodes for the smooth losses that are compiled."""

import numpy as np

from varsel_core._util.arrays import Ints
from varsel_core.numerics.compiling import entry, inlined
from varsel_core.numerics.deletions import Stack, delete, joint_rises
from varsel_core.numerics.smooth.nodes import Nodes, least_loss
from varsel_core.selectors.subsets.prices import Prices, extra
from varsel_core.selectors.subsets.tree import Tree, compiled_walk, never

# A node whose bound is within this much deviance of its estimate is not worth a Newton step.
_SLACK = 1.0
_never = inlined(never)


@inlined
def descend(
    nodes: Nodes, stack: Stack, depth: int, order: Ints, first: int, last: int, to_beat: float
) -> float:
    followed = delete(stack, depth, order, first, last, last > first)
    return least_loss(nodes, stack, depth, followed, to_beat, _SLACK)


@inlined
def settle(nodes: Nodes, stack: Stack, depth: int, to_beat: float) -> float:
    return least_loss(nodes, stack, depth, np.bool_(True), to_beat, -1.0)


@entry
def search(
    nodes: Nodes, stack: Stack, prices: Prices, tree: Tree, ceiling: float, most_work: float
) -> bool:
    return compiled_walk(
        descend, joint_rises, settle, _never, extra, nodes, stack, prices, tree, ceiling, most_work
    )
