"""The compiled search for the limits between which a case goes on to the next stage.

Limits lie on a grid, so a panel's risks are known here only by their ``bins``. Each step adds up,
bin by bin, what going on would save and cost, and is linear in the rows. The last stage is solved
first, and the stage before it then counts on the result: backward induction.

A band is the bins from ``low`` up to, but not including, ``high``. It always touches the cut-off.
"""

from typing import NamedTuple

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core.numerics.compiling import allocating, kernel


class Rows(NamedTuple):
    """The rows on which limits are chosen."""

    bins: Ints  # panels x rows
    saved: Floats  # panels x rows: the mistakes that its decision saves, against saying no
    share: Floats
    cutoff: int  # the first bin that is a yes
    bin_count: int


@kernel
def _band(
    gain: Floats, cost: Floats, cutoff: int, weight: float, room: float
) -> tuple[int, int, float, float]:
    """The band with the most ``gain - weight * cost`` that costs no more than ``room``.

    Returns its ends, gain and cost. Both arrays become their sums outwards from the cut-off.
    """
    count = len(gain)
    for at in range(cutoff + 1, count):
        gain[at] += gain[at - 1]
        cost[at] += cost[at - 1]
    for at in range(cutoff - 2, -1, -1):
        gain[at] += gain[at + 1]
        cost[at] += cost[at + 1]
    best = (cutoff, cutoff, 0.0, 0.0)
    most = 0.0
    # As the lower side narrows, the upper side has more room, so one pass over each will do.
    reached = high = cutoff
    upper_gain = upper_cost = 0.0
    for low in range(cutoff + 1):
        lower_gain = gain[low] if low < cutoff else 0.0
        lower_cost = cost[low] if low < cutoff else 0.0
        if lower_cost > room:
            continue
        while reached < count and lower_cost + cost[reached] <= room:
            if gain[reached] - weight * cost[reached] > upper_gain - weight * upper_cost:
                high = reached + 1
                upper_gain = gain[reached]
                upper_cost = cost[reached]
            reached += 1
        value = lower_gain + upper_gain - weight * (lower_cost + upper_cost)
        if value >= most:
            most = value
            best = (low, high, lower_gain + upper_gain, lower_cost + upper_cost)
    return best


@kernel
def _tally(
    rows: Rows, panel: int, saved: Floats, spent: Floats, price: float, gain: Floats, cost: Floats
) -> None:
    """By the panel's bins: what it gains and costs to go on, where rows then save and spend so."""
    gain[:] = 0
    cost[:] = 0
    for row in range(len(rows.share)):
        at = rows.bins[panel, row]
        gain[at] += saved[row] - rows.saved[panel, row]
        cost[at] += spent[row] + price * rows.share[row]


@kernel
def _onward(
    rows: Rows,
    second: int,
    third: int,
    price: float,
    low: int,
    high: int,
    saved: Floats,
    spent: Floats,
) -> None:
    """What each row saves and further spends from the second stage on, given its band."""
    for row in range(len(rows.share)):
        goes_on = low <= rows.bins[second, row] < high
        saved[row] = rows.saved[third if goes_on else second, row]
        spent[row] = price * rows.share[row] if goes_on else 0.0


@allocating
def sweep(rows: Rows, price: Floats, step: Floats, weight: float) -> tuple[Floats, Floats, Ints]:
    """Every pair of first and second stage, each second followed by the third that suits it best.

    Returns the mistakes saved and the mean cost, as first x second with a single stage on the
    diagonal, and each second stage's third, which is itself if none is worth ``weight`` times its
    price. A pair that is not nested saves minus infinity.
    """
    panels, n = rows.bins.shape
    saves = np.full((panels, panels), -np.inf)
    costs = np.zeros((panels, panels))
    thirds = np.arange(panels)
    gain = np.empty(rows.bin_count)
    cost = np.empty(rows.bin_count)
    saved = np.empty(n)
    spent = np.empty(n)
    nothing = np.zeros(n)
    for panel in range(panels):
        saves[panel, panel] = rows.saved[panel].sum()
        costs[panel, panel] = price[panel]
    for second in range(panels):
        most = 0.0
        _onward(rows, second, second, 0.0, 0, 0, saved, spent)
        for third in range(panels):
            extra = step[second, third]
            if np.isfinite(extra):
                _tally(rows, second, rows.saved[third], nothing, extra, gain, cost)
                low, high, gained, paid = _band(gain, cost, rows.cutoff, weight, np.inf)
                if gained - weight * paid > most:
                    most = gained - weight * paid
                    thirds[second] = third
                    _onward(rows, second, third, extra, low, high, saved, spent)
        for first in range(panels):
            extra = step[first, second]
            if np.isfinite(extra):
                _tally(rows, first, saved, spent, extra, gain, cost)
                _, _, gained, paid = _band(gain, cost, rows.cutoff, weight, np.inf)
                saves[first, second] = saves[first, first] + gained
                costs[first, second] = price[first] + paid
    return saves, costs, thirds


@allocating
def settle(
    rows: Rows, chain: Ints, steps: Floats, weight: float, trials: Floats, room: float
) -> tuple[Ints, float, float]:
    """The bands of two or three stages, whose later ones may cost ``room`` on average.

    The second band is tried at each weight in ``trials``, and the first is then the best that the
    room allows. Returns the bands as rows, and what they gain and cost beyond the first stage.
    """
    first = chain[0]
    second = chain[1]
    third = chain[-1]
    n = len(rows.share)
    gain = np.empty(rows.bin_count)
    cost = np.empty(rows.bin_count)
    saved = np.empty(n)
    spent = np.empty(n)
    bands = np.full((len(chain) - 1, 2), rows.cutoff)
    best_gain = best_cost = 0.0
    for trial in trials[: 1 if third == second else len(trials)]:
        low, high = 0, rows.bin_count
        # First for all the rows, and then for just those that the first band lets through.
        for _ in range(1 if third == second else 2):
            next_low = next_high = rows.cutoff
            if third != second:
                for row in range(n):
                    arrives = low <= rows.bins[first, row] < high
                    saved[row] = rows.saved[third if arrives else second, row]
                    spent[row] = steps[-1] * rows.share[row] if arrives else 0.0
                _tally(rows, second, saved, spent, 0.0, gain, cost)
                next_low, next_high, _, _ = _band(gain, cost, rows.cutoff, trial, np.inf)
            _onward(rows, second, third, steps[-1], next_low, next_high, saved, spent)
            _tally(rows, first, saved, spent, steps[0], gain, cost)
            low, high, gained, paid = _band(gain, cost, rows.cutoff, weight, room)
            if gained - weight * paid > best_gain - weight * best_cost:
                best_gain = gained
                best_cost = paid
                bands[-1] = (next_low, next_high)
                bands[0] = (low, high)
    return bands, best_gain, best_cost
