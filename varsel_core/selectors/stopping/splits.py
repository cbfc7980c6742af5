"""The best split of a tree's node, for the real response and for shuffles of it.

The gain is the drop in the weighted sum of squares, which for a yes/no response ranks splits as
the Gini index does. ``pairs`` holds each row's weighted, centred response and its weight.
"""

import numpy as np

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.numerics.compiling import compiled


@compiled()
def best_cut(pairs: Floats, total: float, order: Ints, allowed: Bools) -> tuple[float, int]:
    """The gain of the best allowed cut of the rows in this order, and the last place before it."""
    best, place, response, weight = 0.0, -1, 0.0, 0.0
    for i in range(len(order)):
        response += pairs[order[i], 0]
        weight += pairs[order[i], 1]
        spread = weight * (total - weight)
        if response * response * total > best * spread and allowed[i] and spread > 0:
            best, place = response * response * total / spread, i
    return best, place


@compiled()
def best_levels(
    pairs: Floats, total: float, codes: Ints, counts: Ints, fewest: int
) -> tuple[float, Ints]:
    """The gain of the best split of a factor, and the levels on its low side.

    It is enough to cut the levels in the order of their means (Breiman and others 1984).
    """
    sums = np.zeros((len(counts), 2))
    for i in range(len(codes)):
        sums[codes[i], 0] += pairs[i, 0]
        sums[codes[i], 1] += pairs[i, 1]
    order, present = np.empty(len(counts), dtype=np.int64), 0
    for level in range(len(counts)):
        if counts[level] == 0:
            continue
        place, mean = present, sums[level, 0] / sums[level, 1]
        while place and sums[order[place - 1], 0] > mean * sums[order[place - 1], 1]:
            order[place] = order[place - 1]
            place -= 1
        order[place], present = level, present + 1
    allowed, rows = np.empty(present, dtype=np.bool_), 0
    for place in range(present):
        rows += counts[order[place]]
        allowed[place] = fewest <= rows <= len(codes) - fewest
    gain, last = best_cut(sums, total, order[:present], allowed)
    return gain, order[: last + 1]


@compiled()
def count_unbeaten(
    pairs: Floats,
    total: float,
    shuffles: Ints,
    orders: Ints,
    allowed: Bools,
    codes: Ints,
    counts: Ints,
    fewest: int,
    real: float,
) -> int:
    """In how many shuffles no number (``orders``) and no factor (``codes``) gains ``real``."""
    unbeaten, moved = 0, np.empty_like(pairs)
    for run in range(len(shuffles)):
        for i in range(len(pairs)):
            moved[i, 0], moved[i, 1] = pairs[shuffles[run, i], 0], pairs[shuffles[run, i], 1]
        beaten = False
        for j in range(len(orders)):
            beaten = beaten or best_cut(moved, total, orders[j], allowed[j])[0] >= real
        for j in range(len(codes)):
            beaten = beaten or best_levels(moved, total, codes[j], counts[j], fewest)[0] >= real
        unbeaten += not beaten
    return unbeaten
