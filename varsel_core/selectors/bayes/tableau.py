"""The current model of a chain, kept so that any neighbour is scored in a few operations.

This is the sweep operator on just the rows of the active terms: a change of model costs its size
times the number of terms, and no larger matrix is formed.
"""

from typing import NamedTuple

import numpy as np

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.numerics.compiling import inner, kernel
from varsel_core.selectors.bayes.space import Rows, Space

SIZE, EXPLAINED, WEAR = range(3)
# Rounding errors add up over updates, and grow with the inverse of a pivot. Past this much
# wear, the tableau is built afresh.
_WORN = 1e5


class Tableau(NamedTuple):
    """Arrays by *place* have one entry for each active term; the fixed terms come first."""

    active: Ints  # by place
    inside: Bools  # by term
    inverse: Floats  # of A on the active terms
    coef: Floats  # by place
    slopes: Floats  # place x term: every term regressed on the active ones
    left: Floats  # by term: its variance given the active ones
    residual: Floats  # by term: its covariance with the residual
    state: Floats  # SIZE, EXPLAINED, WEAR

    @classmethod
    def of(cls, space: Space) -> "Tableau":
        room, p = len(space.fixed) + space.cap + 1, len(space.diagonal)
        return cls(
            np.zeros(room, dtype=np.int64),
            np.zeros(p, dtype=bool),
            np.empty((room, room)),
            np.empty(room),
            np.empty((room, p)),
            np.empty(p),
            np.empty(p),
            np.zeros(3),
        )


@kernel
def slot_of(space: Space, rows: Rows, term: int) -> int:
    """Where a term's row of A is, after computing it if need be."""
    if rows.slot[term] < 0:
        slot = rows.owner[-1]
        rows.owner[-1] = (slot + 1) % len(rows.values)
        if rows.owner[slot] >= 0:
            rows.slot[rows.owner[slot]] = -1
        rows.owner[slot], rows.slot[term] = term, slot
        for other in range(len(space.columns)):
            rows.values[slot, other] = space.factor * inner(space.columns, term, other)
        rows.values[slot, term] = space.diagonal[term]
    return rows.slot[term]


@kernel
def rebuild(space: Space, rows: Rows, model: Tableau, size: int) -> None:
    """Compute everything afresh from the first ``size`` entries of ``active``."""
    for term in range(len(model.left)):
        model.inside[term] = False
        model.left[term] = space.diagonal[term]
        model.residual[term] = space.covariances[term]
    model.state[SIZE] = model.state[EXPLAINED] = 0.0
    for place in range(size):
        add(space, rows, model, model.active[place])
    model.state[WEAR] = 0.0


@kernel
def mend(space: Space, rows: Rows, model: Tableau) -> None:
    if model.state[WEAR] > _WORN:
        rebuild(space, rows, model, int(model.state[SIZE]))


@kernel
def add(space: Space, rows: Rows, model: Tableau, term: int) -> None:
    active, inside, inverse, coef, slopes, left, residual, state = model
    size, p = int(state[SIZE]), len(left)
    row, new = rows.values[slot_of(space, rows, term)], slopes[size]
    pivot = max(left[term], 1e-14)
    gain, scale = residual[term], 1 / pivot
    for other in range(p):
        new[other] = row[other] * scale
    for place in range(size):
        weight, old = row[active[place]] * scale, slopes[place]
        for other in range(p):
            new[other] -= weight * old[other]
    for place in range(size):
        inverse[size, place] = inverse[place, size] = -slopes[place, term] * scale
    inverse[size, size] = scale
    for place in range(size):
        slope, old = slopes[place, term], slopes[place]
        coef[place] -= slope * gain * scale
        for second in range(size):
            inverse[place, second] -= slope * inverse[size, second]
        for other in range(p):
            old[other] -= slope * new[other]
    for other in range(p):
        left[other] -= pivot * new[other] ** 2
        residual[other] -= gain * new[other]
    active[size], inside[term], coef[size] = term, True, gain * scale
    state[SIZE] += 1
    state[EXPLAINED] += gain * gain * scale


@kernel
def drop(model: Tableau, place: int) -> None:
    """Remove the term in one place; the last term moves there."""
    active, inside, inverse, coef, slopes, left, residual, state = model
    last, p = int(state[SIZE]) - 1, len(left)
    pivot, gone = 1 / inverse[place, place], slopes[place]
    gain = coef[place] * pivot
    for kept in range(last + 1):
        if kept != place:
            weight, row = inverse[kept, place] * pivot, slopes[kept]
            coef[kept] -= weight * coef[place]
            for second in range(last + 1):
                inverse[kept, second] -= weight * inverse[place, second]
            for other in range(p):
                row[other] -= weight * gone[other]
    for other in range(p):
        left[other] += pivot * gone[other] ** 2
        residual[other] += gain * gone[other]
    state[SIZE] -= 1
    state[EXPLAINED] -= gain * coef[place]
    state[WEAR] += _WORN / (50 + 5 * last) + 1 / pivot
    inside[active[place]] = False
    active[place], coef[place] = active[last], coef[last]
    for other in range(p):
        gone[other] = slopes[last, other]
    for kept in range(last + 1):
        inverse[place, kept] = inverse[last, kept]
    for kept in range(last + 1):
        inverse[kept, place] = inverse[kept, last]


@kernel
def clashes(sides: Ints, active: Ints, size: int, term: int, leaving: int) -> bool:
    """Whether a term breaks an either-or set, once the term in place ``leaving`` has left."""
    for rule in range(len(sides)):
        if sides[rule, term] >= 0:
            for place in range(size):
                side = sides[rule, active[place]]
                if place != leaving and side >= 0 and side != sides[rule, term]:
                    return True
    return False
