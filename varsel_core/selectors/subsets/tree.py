"""Branch and bound on the tree of deletions, for every loss and every kind of price.

A node holds some *fixed* variables and an ordered list of *free* ones. Its child i deletes the
i-th free variable and fixes those before it, so every subset occurs once. No descendant fits
better than the node, or costs less than its fixed variables; the node is cut when the frontier
already holds something that cheap and that good.

``walk`` is compiled once for least squares and once for the smooth losses. It runs as plain
Python for a user's own family or cost function.
"""

from typing import Any, NamedTuple

import numpy as np

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.numerics.compiling import hot, inlined
from varsel_core.selectors.subsets.steps import ROOM, Steps, admit, cost_to_beat, loss_to_beat


class Tree(NamedTuple):
    """Where a search stands, and what it has found.

    A node's variables are ``order[:end]``, of which those before ``start`` are fixed. Its
    descendants shuffle only what lies beyond the place where they branch, so one order serves all.
    """

    frontier: Steps
    sets: Bools  # by the frontier's slots
    coefs: Floats
    sure: bool  # whether a rise is a bound, and not just an estimate
    held: Bools  # by variable: whether it lies before the place in hand
    # By place:
    order: Ints
    rise: Floats
    floor: Floats  # the cost of the variables before it
    # By depth:
    start: Ints
    end: Ints
    child: Ints  # the place where the last child branched
    bound: Floats

    @classmethod
    def of(
        cls, count: int, root: float, margin: float, sure: bool = False, width: int = 0
    ) -> "Tree":
        """``root`` is the loss with all the variables. Each set keeps ``width`` coefficients."""
        return cls(
            frontier=Steps.empty(margin),
            sets=np.zeros((ROOM, count), dtype=bool),
            coefs=np.zeros((ROOM, width)),
            sure=sure,
            held=np.zeros(count, dtype=bool),
            order=np.arange(count),
            rise=np.zeros(count),
            floor=np.zeros(count + 1),
            start=np.zeros(count + 1, dtype=np.int64),
            end=np.full(count + 1, count),
            child=np.zeros(count + 1, dtype=np.int64),
            bound=np.full(count + 1, float(root)),
        )


def walk(
    descend: Any,
    rises: Any,
    settle: Any,
    ruled_out: Any,
    extra: Any,
    model: Any,
    stack: Any,
    prices: Any,
    tree: Tree,
    ceiling: float,
    most_work: float,
) -> bool:
    """Complete the frontier for costs below ``ceiling``; False if ``stack.work`` ran out first.

    The root's model must be in place.

    Parameters
    ----------
    descend : callable
        ``(model, stack, depth, order, first, last, to_beat)`` makes the node at this depth from its
        parent, without ``order[first:last]``, and gives a lower bound on its loss.
    rises : callable
        ``(stack, depth, order, first, last, rise)`` says, at each of those places, what the loss
        would gain without the variable. It is negative where that is not known.
    settle : callable
        ``(model, stack, depth, to_beat)`` gives a node's loss, or any bound of ``to_beat`` or more.
    ruled_out : callable
        ``(model, stack, tree, place, first, last, cap, ceiling)`` may show, in a way of its own,
        that ``order[:place]`` with any of ``order[first:last]`` is beaten or costs ``cap`` or more.
    extra : callable
        ``(prices, held, variable)`` is what one more variable adds to the cost of those held;
        infinity if it breaks an either-or set.
    """
    order = tree.order
    rise = tree.rise
    floor = tree.floor
    held = tree.held
    for variable in range(len(held)):
        held[variable] = False
    # numba gives a bare 0 a type of its own, and would compile each kernel for that as well.
    depth: Any = np.int64(0)
    arrived = True
    run = 1
    while depth >= 0:
        end = tree.end[depth]
        if arrived:
            arrived = False
            if stack.work[0] > most_work:
                return False
            place = tree.start[depth]
            rises(stack, depth, order, place, end, rise)
            cap = min(cost_to_beat(tree.frontier, tree.bound[depth]), ceiling)
            # Fix one variable after another, until the rest can no longer all be paid for.
            too_dear = 0
            hopeless = False
            while place < end and not too_dear and not hopeless:
                best = place
                merit = -1.0
                price = 0.0
                for other in range(place, end):
                    more = extra(prices, held, order[other])
                    if floor[place] + more >= cap:
                        _swap(order, rise, other, place + too_dear)
                        too_dear += 1
                    elif not too_dear:
                        # Both branches should come nearer to a cut: by the loss, or by the cost.
                        worth = rise[other] * more if rise[other] >= 0 else np.inf
                        if worth > merit:
                            best = other
                            merit = worth
                            price = more
                if too_dear:
                    lacking = loss_to_beat(tree.frontier, floor[place]) - tree.bound[depth]
                    run = _run(order, rise, place, too_dear, lacking)
                else:
                    _swap(order, rise, best, place)
                    held[order[place]] = True
                    floor[place + 1] = floor[place] + price
                    hopeless = ruled_out(
                        model, stack, tree, place + 1, place + 1, end, cap, ceiling
                    )
                place += 1
            tree.child[depth] = place
            if not too_dear and not hopeless:
                to_beat = loss_to_beat(tree.frontier, floor[end])
                loss = settle(model, stack, depth, to_beat)
                if loss < to_beat and not _keep(tree, floor[end], loss, stack.coef[depth]):
                    return False
                if not tree.sure:
                    tree.bound[depth] = max(tree.bound[depth], loss)

        # The last child comes first: good sets found early cut the large subtrees.
        place = tree.child[depth] - 1
        if place < tree.start[depth]:
            depth -= 1
            continue
        tree.child[depth] = place
        held[order[place]] = False
        gone = run
        run = 1
        to_beat = loss_to_beat(tree.frontier, floor[place])
        bound = tree.bound[depth] + (max(rise[place], 0.0) if tree.sure else 0.0)
        if bound >= to_beat:
            continue
        if tree.sure:
            cap = min(cost_to_beat(tree.frontier, bound), ceiling)
            if ruled_out(model, stack, tree, place, place + gone, end, cap, ceiling):
                continue
        for moved in range(gone):
            _swap(order, rise, place + gone - 1 - moved, end - 1 - moved)
        bound = max(bound, descend(model, stack, depth + 1, order, end - gone, end, to_beat))
        if bound < to_beat:
            depth += 1
            tree.start[depth] = place
            tree.end[depth] = end - gone
            tree.bound[depth] = bound
            arrived = True
    return True


# Inlined, because a kernel that is passed other kernels cannot be cached.
compiled_walk = inlined(walk)


def never(
    model: Any,
    stack: Any,
    tree: Tree,
    place: int,
    first: int,
    last: int,
    cap: float,
    ceiling: float,
) -> bool:
    """``ruled_out`` for a model that has no such way."""
    return False


@hot
def _swap(order: Ints, rise: Floats, one: int, other: int) -> None:
    order[one], order[other] = order[other], order[one]
    rise[one], rise[other] = rise[other], rise[one]


@hot
def _run(order: Ints, rise: Floats, place: int, count: int, lacking: float) -> int:
    """Of some variables that must all go, put the strongest first, and say how many go at once.

    One at a time is cheaper if the first few will raise the loss by what it is ``lacking``.
    """
    total = 0.0
    for other in range(place, place + count):
        total += rise[other]
        if rise[other] > rise[place]:
            _swap(order, rise, place, other)
    return 1 if total > lacking and 4 * rise[place] > lacking else count


@hot
def _keep(tree: Tree, cost: float, loss: float, coef: Floats) -> bool:
    """Put the variables that are held on the frontier, if there is room."""
    slot = admit(tree.frontier, cost, loss)
    if slot < 0:
        return False
    for variable in range(len(tree.held)):
        tree.sets[slot, variable] = tree.held[variable]
    for j in range(tree.coefs.shape[1]):
        tree.coefs[slot, j] = coef[j]
    return True
