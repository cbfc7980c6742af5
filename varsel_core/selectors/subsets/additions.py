"""Least squares on a node's fixed variables, with one or two more.

Deleting reaches a small set only through many large ones. Where hardly anything more can be paid
for, it is quicker to try whatever can. This only rules nodes out: a set that would join the
frontier is left for the tree to find.
"""

from typing import NamedTuple

import numpy as np

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.numerics.compiling import inlined, part, summing
from varsel_core.numerics.deletions import PRODUCTS
from varsel_core.selectors.subsets.steps import Steps, loss_to_beat


class Additions(NamedTuple):
    """By variable, given the required terms. Row k of the stack is given ``taken[:k]`` as well."""

    covariances: Floats
    prices: Floats  # the least that each can add to the cost
    cheapest: float  # of those; 0 where this shortcut does not apply
    taken: Ints  # ended by -1
    factor: Floats
    score: Floats
    variance: Floats
    loss: Floats
    packed: Floats  # room for the free variables' numbers, side by side

    @classmethod
    def of(
        cls, gram: Floats, correlations: Floats, owners: Bools, prices: Floats, collinear: bool
    ) -> "Additions":
        """It applies where each variable is one term of its own, and none is a mix of others."""
        count = len(owners)
        covariances, factor, score, variance = np.zeros((4, count + 1, count))
        loss = np.ones(count + 1)
        applies = not collinear and owners.sum() == owners.any(axis=0).sum() == count
        if applies:
            own = owners.argmax(axis=1)
            rest = ~owners.any(axis=0)
            moments = np.block([[gram, correlations[:, None]], [correlations, 1.0]])
            kept = np.append(own, len(gram))
            between = moments[:-1][rest][:, kept]
            explained = between.T @ np.linalg.solve(gram[rest][:, rest], between)
            partial = moments[kept][:, kept] - explained
            covariances[:-1] = partial[:-1, :-1]
            score[0] = partial[-1, :-1]
            variance[0] = partial.diagonal()[:-1]
            loss[0] = partial[-1, -1]
        cheapest = float(prices.min()) if applies else 0.0
        taken = np.full(count + 1, -1)
        packed = np.zeros((count + 4, count))
        return cls(covariances, prices, cheapest, taken, factor, score, variance, loss, packed)


@part
def hopeless(
    model: Additions,
    frontier: Steps,
    fixed: Ints,
    free: Ints,
    floor: float,
    room: float,
    work: Floats,
) -> bool:
    """Whether no set of the fixed variables, and free ones for less than ``room``, is unbeaten.

    The fixed ones cost ``floor``, and the room must be too small for three more.
    """
    count = len(fixed)
    work[0] += _fix(model, fixed) + len(free) * 8 / PRODUCTS
    loss = model.loss[count]
    if not loss >= loss_to_beat(frontier, floor):
        return False
    if model.cheapest >= room:
        return True
    easiest = loss_to_beat(frontier, floor + model.cheapest)
    for variable in free:
        squared = model.score[count, variable] ** 2
        variance = model.variance[count, variable]
        price = model.prices[variable]
        if squared < (loss - easiest) * variance or price >= room:
            continue
        if not squared < (loss - loss_to_beat(frontier, floor + price)) * variance:
            return False
    if 2 * model.cheapest >= room:
        return True
    work[0] += len(free) * (len(free) + 30) * (count + 5) / 3 / PRODUCTS
    return not _a_pair_helps(model, frontier, count, free, floor, room)


@inlined
def _fix(model: Additions, fixed: Ints) -> float:
    """Bring the stack up to these variables, from as many as it has already; give the work."""
    width = len(model.prices)
    work = 0.0
    for k in range(len(fixed)):
        variable = fixed[k]
        if model.taken[k] == variable:
            continue
        model.taken[k] = variable
        model.taken[k + 1] = -1
        scale = 1 / np.sqrt(model.variance[k, variable])
        column = model.factor[k]
        for j in range(width):
            column[j] = model.covariances[variable, j] * scale
        for row in range(k):
            share = model.factor[row, variable] * scale
            for j in range(width):
                column[j] -= share * model.factor[row, j]
        score = model.score[k, variable] * scale
        for j in range(width):
            model.score[k + 1, j] = model.score[k, j] - score * column[j]
            model.variance[k + 1, j] = model.variance[k, j] - column[j] * column[j]
        model.loss[k + 1] = model.loss[k] - score * score
        work += (k + 4) * width / PRODUCTS
    return work


@summing
def _a_pair_helps(
    model: Additions, frontier: Steps, count: int, free: Ints, floor: float, room: float
) -> bool:
    factor = model.packed
    score = model.packed[count]
    variance = model.packed[count + 1]
    price = model.packed[count + 2]
    between = model.packed[count + 3]
    for a in range(len(free)):
        variable = free[a]
        score[a] = model.score[count, variable]
        variance[a] = model.variance[count, variable]
        price[a] = model.prices[variable]
        for row in range(count):
            factor[row, a] = model.factor[row, variable]
        if price[a] + model.cheapest >= room:
            continue
        for b in range(a):
            between[b] = model.covariances[variable, np.uint64(free[b])]
        for row in range(count):
            share = factor[row, a]
            for b in range(a):
                between[b] -= share * factor[row, b]
        inverse = 1 / variance[a]
        slope = score[a] * inverse
        to_beat = loss_to_beat(frontier, floor + price[a] + model.cheapest)
        lacking = model.loss[count] - slope * score[a] - to_beat
        left = room - price[a]
        helpful = 0
        for b in range(a):
            gain = (score[b] - slope * between[b]) ** 2
            needed = lacking * (variance[b] - inverse * between[b] ** 2)
            helpful += (gain >= needed) & (price[b] < left)
        if helpful:
            return True
    return False
