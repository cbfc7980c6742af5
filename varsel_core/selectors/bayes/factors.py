"""Compiled fits of whole lists of models, each from its own Cholesky factor.

A list is the index arrays of a sparse matrix, and coefficients come back in the same order.
"""

import math

import numpy as np

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.numerics.cholesky import SINGULAR
from varsel_core.numerics.compiling import allocating, inner, kernel
from varsel_core.numerics.triangular import backward, cholesky, forward
from varsel_core.selectors.bayes.neighbours import NOBODY, score
from varsel_core.selectors.bayes.space import Space
from varsel_core.selectors.bayes.tableau import clashes


@allocating
def fit_all(
    space: Space,
    is_fixed: Bools,
    starts: Ints,
    terms: Ints,
    normals: Floats,
    gammas: Floats,
    largest: int,
) -> tuple[Floats, Floats, Floats]:
    """Log posteriors, explained sums of squares, and coefficients.

    The coefficients are posterior means; or draws, given a standard normal for each and, where
    the noise is unknown, a gamma variate of shape ``power`` for each model.
    """
    count = len(starts) - 1
    fixed = len(space.fixed)
    logs = np.empty(count)
    fits = np.empty(count)
    coef = np.empty(len(terms))
    root = np.empty((largest, largest))
    spread = np.empty((largest, largest))
    order = np.empty(largest, np.int64)
    where = np.empty(largest, np.int64)
    rotated = np.empty(largest)
    vector = np.empty(largest)
    size = -1
    explained = 0.0
    log = 0.0
    for model in range(count):
        start = starts[model]
        previous = size
        size = starts[model + 1] - start
        changed = False
        early = 0
        late = fixed
        for at in range(start, start + size):  # the fixed terms go first
            place = early if is_fixed[terms[at]] else late
            early += is_fixed[terms[at]]
            late += not is_fixed[terms[at]]
            changed |= order[place] != terms[at]
            order[place] = terms[at]
            where[place] = at
        if changed or size != previous:
            log, explained = _factor(space, order, size, root, rotated)
            if len(normals) and space.power == 0:
                _slab_root(space, root, size, spread, vector)
        logs[model] = log
        fits[model] = explained
        scale = 0.0
        if len(gammas):
            scale = math.sqrt(max(space.total - space.shrink * explained, 0) / (2 * gammas[model]))
        for place in range(size):
            shrink = space.shrink if place >= fixed and space.power > 0 else 1.0
            vector[place] = shrink * rotated[place]
            if len(gammas):
                vector[place] += scale * math.sqrt(shrink) * normals[start + place]
        backward(root, vector, size)
        for place in range(size):
            if space.power == 0:
                vector[place] *= space.shrink if place >= fixed else 1.0
                for k in range(place + 1 if len(normals) else 0):
                    vector[place] += spread[place, k] * normals[start + k]
            coef[where[place]] = space.unit * vector[place]
    return logs, fits, coef


@kernel
def _factor(
    space: Space, terms: Ints, size: int, root: Floats, rotated: Floats
) -> tuple[float, float]:
    gram = space.gram
    columns = space.columns
    free = size - len(space.fixed)
    possible = free < len(space.by_size)
    for row in range(size):
        term = terms[row]
        rotated[row] = space.covariances[term]
        root[row, row] = space.diagonal[term]
        for column in range(row):
            if len(gram):
                root[row, column] = gram[term, terms[column]]
            else:
                root[row, column] = space.factor * inner(columns, term, terms[column])
        if len(space.sides) and clashes(space.sides, terms, row, term, NOBODY):
            possible = False
    possible &= cholesky(root, size) > SINGULAR
    explained = forward(root, rotated, size)
    if not possible:
        return -np.inf, explained
    log = space.by_size[free] + score(space.power, space.total, space.shrink, explained, 1.0)
    for row in range(size if space.power == 0 else 0):
        log -= math.log(root[row, row])
    return log, explained


@kernel
def _slab_root(space: Space, root: Floats, size: int, spread: Floats, vector: Floats) -> None:
    """The factor of the slab terms' covariance ``F A^-1 F - v0 F``, where F is the shrinkage."""
    fixed = len(space.fixed)
    for row in range(size):
        for place in range(size):
            vector[place] = place == row
        forward(root, vector, size)
        backward(root, vector, size)
        own = space.shrink if row >= fixed else 1.0
        for column in range(row + 1):
            spread[row, column] = own * vector[column] * (space.shrink if column >= fixed else 1.0)
        spread[row, row] -= space.spike * own
    cholesky(spread, size)
