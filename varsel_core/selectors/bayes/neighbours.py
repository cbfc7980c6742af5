"""Scoring the models one step from the current one, and drawing one of them.

Log probabilities here leave out the current model's log determinant, which cancels in every ratio
that is taken from one tableau.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core.numerics.compiling import kernel
from varsel_core.selectors.bayes.space import Space
from varsel_core.selectors.bayes.tableau import EXPLAINED, SIZE, Tableau, clashes

# A term with less of its variance left than this is a mix of the others: probability 0.
SINGULAR = 1e-8
# As plain literals these would make numba compile a further copy of each function they go to.
NOBODY: Any = np.int64(-1)
ZERO: Any = np.int64(0)
_NEGLIGIBLE = 45.0  # a log ratio that is lost in rounding


class Batch(NamedTuple):
    """Neighbours of one size. ``weight`` is filled by ``weigh``."""

    leaving: Ints  # a place, or NOBODY
    entering: Ints  # a term, or NOBODY
    explained: Floats
    volume: Floats  # the determinant over the current model's
    weight: Floats

    @classmethod
    def of(cls, space: Space) -> "Batch":
        room = (space.cap + 1) * (len(space.free) + 1)
        return cls(*np.empty((2, room), dtype=np.int64), *np.empty((3, room)))


@kernel
def score(power: float, total: float, shrink: float, explained: float, volume: float) -> float:
    """The log marginal likelihood, but for the part that depends only on the size."""
    if power > 0:
        return -power * math.log(max(total - shrink * explained, 1e-300))
    return 0.5 * (explained - math.log(volume))


@kernel
def current(space: Space, model: Tableau) -> float:
    size = int(model.state[SIZE]) - len(space.fixed)
    fit = score(space.power, space.total, space.shrink, model.state[EXPLAINED], 1.0)
    return space.by_size[size] + fit


@kernel
def list_drops(space: Space, model: Tableau, batch: Batch) -> int:
    count = 0
    for place in range(len(space.fixed), int(model.state[SIZE])):
        inverse = model.inverse[place, place]
        batch.leaving[count], batch.entering[count] = place, NOBODY
        batch.explained[count] = model.state[EXPLAINED] - model.coef[place] ** 2 / inverse
        batch.volume[count] = inverse
        count += 1
    return count


@kernel
def list_entries(
    space: Space,
    model: Tableau,
    batch: Batch,
    count: int,
    leaving: int,
    terms: Ints,
    tried: int,
) -> int:
    """Append the models in which one of the first ``tried`` terms enters as ``leaving`` goes."""
    active, inside, inverse, coef, slopes, left, residual, state = model
    leavers, entrants, fits, volumes, _ = batch
    sides, size, explained = space.sides, int(state[SIZE]), state[EXPLAINED]
    pivot, gain, volume = 0.0, 0.0, 1.0
    if leaving != NOBODY:
        volume = inverse[leaving, leaving]
        pivot, gain = 1 / volume, coef[leaving] / volume
        explained -= gain * coef[leaving]
    for index in range(tried):
        term = terms[index]
        slope = 0.0 if leaving == NOBODY else slopes[leaving, term]
        spare = left[term] + pivot * slope * slope
        if inside[term] or spare <= SINGULAR:
            continue
        if len(sides) and clashes(sides, active, size, term, leaving):
            continue
        leavers[count], entrants[count] = leaving, term
        fits[count] = explained + (residual[term] + gain * slope) ** 2 / spare
        volumes[count] = volume * spare
        count += 1
    return count


@kernel
def weigh(space: Space, batch: Batch, count: int, size: int) -> float:
    """The log of the total probability of a batch of models with ``size`` free terms."""
    if count == 0:
        return -np.inf
    _, _, explained, volume, weight = batch
    power, total, shrink = space.power, space.total, space.shrink
    best, mass = explained[0], 0.0
    for index in range(count):
        best = max(best, explained[index])
    misfit = max(total - shrink * best, 1e-300)
    reach = misfit * math.expm1(_NEGLIGIBLE / power) / shrink if power > 0 else 3 * _NEGLIGIBLE
    for index in range(count):
        behind = best - explained[index]
        if behind > reach:
            weight[index] = 0.0
        elif power > 0:
            weight[index] = math.exp(-power * math.log(1 + shrink * behind / misfit))
        else:
            weight[index] = math.exp(-0.5 * behind) / math.sqrt(volume[index])
        mass += weight[index]
    return space.by_size[size] + score(power, total, shrink, best, 1.0) + math.log(mass)


@kernel
def pick(weight: Floats, count: int, uniform: float) -> int:
    """An index with probability in proportion to its weight."""
    mass, chosen = 0.0, 0
    for index in range(count):
        mass += weight[index]
    mass *= uniform
    for index in range(count):
        if weight[index] > 0:
            chosen = index
            mass -= weight[index]
            if mass < 0:
                break
    return chosen
