"""A dense dual simplex method made for the Dantzig selector.

The constraints are dense, so a general solver's sparse algebra only costs time, and it needs two
columns for every absolute value. Here each row ``s_i = a_i @ x`` is simply wanted within
``[low_i, high_i]`` and pays up to ``price_i`` a unit outside: a row of the penalty has both ends at
0, and a constraint has an infinite price. As many rows as there are terms are *pinned* to an end,
which fixes ``x``; the table gives the other, *loose*, rows in terms of them. The multipliers ``y``
always satisfy ``sum(y_i a_i) = 0`` and ``|y_i| <= price_i``, so they prove a lower bound.
"""

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core.numerics.compiling import compiled
from varsel_core.selectors.fusion.penalty import Penalty

_FEASIBLE, _LEAST_PIVOT, _DUAL_SLACK = 1e-11, 1e-9, 1e-11


class Tableau:
    """The rows are the terms' own, then the penalty's others, then the constraints."""

    def __init__(self, root: Floats, unit: Floats, penalty: Penalty) -> None:
        size = len(unit)
        self._rows = np.vstack([penalty.rows.toarray(), root.T @ root * unit])
        self._table = np.array(self._rows, order="C")
        self._price = np.concatenate([penalty.own, penalty.weights, np.full(size, np.inf)])
        self._pinned, self._loose = np.arange(size), np.arange(size, len(self._price))
        self._low, self._high, self._side, self._y = np.zeros((4, len(self._price)))

    def run(self, low: Floats, high: Floats) -> tuple[Floats, float] | None:
        """The solution for these constraints, and a bound that no solution can beat."""
        size, y = len(low), self._y
        self._low[-size:], self._high[-size:] = low, high
        s = np.where(self._side > 0, self._high, self._low)
        state = self._table, self._pinned, self._loose, self._side, y
        if not _pivot(*state, s, self._low, self._high, self._price, 1000 + 10 * len(s)):
            return None
        x = s[:size]
        # The table is never rebuilt, so its rounding error is measured against the rows themselves.
        drift = np.abs(self._rows @ x - s[size:]).max() / max(np.abs(x).max(), 1)
        imbalance = np.abs(y[:size] + y[size:] @ self._rows)
        if not (drift < 1e-10 and imbalance.max() < 1e-7):
            return None
        return x, float(-np.maximum(y[-size:] * low, y[-size:] * high).sum() - imbalance @ abs(x))


@compiled()
def _pivot(
    table: Floats,
    pinned: Ints,
    loose: Ints,
    side: Floats,
    y: Floats,
    s: Floats,
    low: Floats,
    high: Floats,
    price: Floats,
    most: int,
) -> bool:
    """Pivot until no loose row is out of place, and say whether that was reached."""
    lengths, ends = np.empty(len(loose)), np.empty(len(pinned))
    for j in range(len(pinned)):
        ends[j] = s[pinned[j]]
    for i in range(len(loose)):
        s[loose[i]], lengths[i] = _dot(table[i], ends), _dot(table[i], table[i])
    for _ in range(most):
        r, sign = _worst(loose, lengths, y, s, low, high, price)
        if r < 0:
            return True
        row = loose[r]
        q, step = _first_to_give(table[r], sign, pinned, side, y, price, price[row] - sign * y[row])
        if step == np.inf:
            return False
        for j in range(len(pinned)):
            least, greatest = _limits(side[pinned[j]], price[pinned[j]])
            y[pinned[j]] = min(max(y[pinned[j]] - sign * step * table[r, j], least), greatest)
        if q < 0:  # the row pays its full price, and stays where it is
            y[row] = sign * price[row]
            continue
        y[row] += sign * step
        freed, end = pinned[q], high[row] if sign > 0 else low[row]
        y[freed] = _limits(side[freed], price[freed])[0 if sign * table[r, q] > 0 else 1]
        move = (end - s[row]) / table[r, q]
        for i in range(len(loose)):
            s[loose[i]] += move * table[i, q]
        s[freed] += move
        s[row], side[row], pinned[q], loose[r] = end, sign, row, freed
        _exchange(table, lengths, r, q)
    return False


@compiled()
def _worst(
    loose: Ints, lengths: Floats, y: Floats, s: Floats, low: Floats, high: Floats, price: Floats
) -> tuple[int, float]:
    """The loose row furthest out of place by the steepest-edge rule, and on which side."""
    worst, side, score = -1, 0.0, 0.0
    for i, row in enumerate(loose):
        sign = 1.0 if s[row] > high[row] else -1.0
        out = max(s[row] - high[row], low[row] - s[row])
        if out > _FEASIBLE and sign * y[row] < price[row] and out**2 > score * (1 + lengths[i]):
            worst, side, score = i, sign, out**2 / (1 + lengths[i])
    return worst, side


@compiled()
def _limits(side: float, price: float) -> tuple[float, float]:
    """The range of a pinned row's multiplier. A constraint pushes one way only."""
    if price < np.inf:
        return -price, price
    return (0.0, np.inf) if side > 0 else (-np.inf, 0.0)


@compiled()
def _first_to_give(
    entries: Floats, sign: float, pinned: Ints, side: Floats, y: Floats, price: Floats, full: float
) -> tuple[int, float]:
    """The pinned row whose multiplier meets a limit before a step of ``full``, or -1; and the step.

    Of those that do at nearly the same step, it is the largest pivot (Harris 1973).
    """
    steps, reach = np.empty(len(pinned)), np.inf
    for j, row in enumerate(pinned):
        steps[j] = np.inf
        if abs(entries[j]) > _LEAST_PIVOT:
            least, greatest = _limits(side[row], price[row])
            room = y[row] - least if sign * entries[j] > 0 else greatest - y[row]
            steps[j] = room / abs(entries[j])
            reach = min(reach, (room + _DUAL_SLACK) / abs(entries[j]))
    if full <= reach:
        return -1, full
    best = -1
    for j in range(len(pinned)):
        if steps[j] <= reach and (best < 0 or abs(entries[j]) > abs(entries[best])):
            best = j
    return best, steps[best]


@compiled(fastmath=True)
def _exchange(table: Floats, lengths: Floats, r: int, q: int) -> None:
    """Swap loose row ``r`` with pinned row ``q``, and bring the squared lengths up to date."""
    # The loops run on whole rows with a separate array, which lets the compiler vectorise them.
    size, pivot = table.shape[1], table[r, q]
    new = np.empty(size)
    for j in range(size):
        new[j] = table[r, j] = (1.0 if j == q else -table[r, j]) / pivot
    lengths[r] = _dot(new, new)
    for i in range(len(table)):
        share = table[i, q]
        if i != r and abs(share) > 1e-15:
            table[i, q] = length = 0.0
            for j in range(size):
                value = table[i, j] + share * new[j]
                table[i, j] = value
                length += value * value
            lengths[i] = length


@compiled(fastmath=True)
def _dot(one: Floats, other: Floats) -> float:
    total = 0.0
    for j in range(len(one)):
        total += one[j] * other[j]
    return total
