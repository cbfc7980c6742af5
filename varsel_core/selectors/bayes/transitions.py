"""The compiled samplers over models (Chen 2017; George and McCulloch 1993; Hans and others 2007).

Proposals are drawn in proportion to their probability, so a paired move is accepted with the
ratio of the forward set's total to the backward set's (Chen, eq. 3.9).
"""

import math
from typing import NamedTuple

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core.numerics.compiling import kernel
from varsel_core.selectors.bayes.neighbours import (
    NOBODY,
    SINGULAR,
    ZERO,
    Batch,
    current,
    list_drops,
    list_entries,
    pick,
    score,
    weigh,
)
from varsel_core.selectors.bayes.space import Rows, Space
from varsel_core.selectors.bayes.tableau import (
    EXPLAINED,
    SIZE,
    Tableau,
    add,
    clashes,
    drop,
    mend,
    rebuild,
    slot_of,
)

ADD, DROP, SWAP, FLIP = range(4)
_ADAPT_EVERY = 10


class Recipe(NamedTuple):
    """What one iteration does: any Gibbs sweep, and then any move to a neighbour."""

    sweep: float  # the chance of a sweep
    shuffled: bool  # the sweep visits terms at random
    paired: float  # the chance of a paired move
    shotgun: bool
    exhaustive: float  # the share of paired moves that try every neighbour
    rate: float  # M / p
    threshold: float  # importance spreads along correlations above this; infinite: no adapting
    warm_up: int


class Tries(NamedTuple):
    """A term with importance v is tried with the chance ``1 - exp(-hazard)`` of eq. 3.12."""

    importance: Floats
    hazard: Floats
    terms: Ints  # room for the terms drawn


@kernel
def walk(
    space: Space,
    rows: Rows,
    model: Tableau,
    batch: Batch,
    tries: Tries,
    recipe: Recipe,
    done: int,
    thin: int,
    kept: Ints,
    sizes: Ints,
    tally: Ints,
    rng: np.random.Generator,
) -> None:
    """Fill ``sizes`` and, end to end, ``kept`` with every ``thin``-th model after ``done``.

    ``tally`` counts the moves of each kind that were tried (row 0) and accepted (row 1).
    """
    rebuild(space, rows, model, int(model.state[SIZE]))
    end = 0
    for draw in range(len(sizes)):
        for _ in range(thin):
            done += 1
            if rng.random() < recipe.sweep:
                _sweep(space, rows, model, recipe.shuffled, tally, rng)
            if recipe.shotgun:
                _shotgun(space, rows, model, batch, tally, rng)
            if rng.random() < recipe.paired:
                every = rng.random() < recipe.exhaustive
                _paired(space, rows, model, batch, tries, every, tally, rng)
            mend(space, rows, model)
            if recipe.threshold < np.inf and done % _ADAPT_EVERY == 0:
                _adapt(space, rows, model, tries, recipe, done)
        sizes[draw] = int(model.state[SIZE])
        for place in range(sizes[draw]):
            kept[end + place] = model.active[place]
        end += sizes[draw]


@kernel
def _sweep(
    space: Space, rows: Rows, model: Tableau, shuffled: bool, tally: Ints, rng: np.random.Generator
) -> None:
    """As many Gibbs updates as there are free terms."""
    active, inside, inverse, coef, _, left, residual, state = model
    free, sides, by_size = space.free, space.sides, space.by_size
    power, total, shrink, fixed = space.power, space.total, space.shrink, len(space.fixed)
    here = current(space, model)
    for index in range(len(free)):
        term = free[int(rng.random() * len(free)) if shuffled else index]
        size, place = int(state[SIZE]), fixed
        if inside[term]:
            while active[place] != term:
                place += 1
            volume = inverse[place, place]
            change, after = -(coef[place] ** 2) / volume, size - fixed - 1
        else:
            volume, after = left[term], size - fixed + 1
            if after == len(by_size) or volume <= SINGULAR:
                continue
            if len(sides) and clashes(sides, active, size, term, NOBODY):
                continue
            change = residual[term] ** 2 / volume
        there = by_size[after] + score(power, total, shrink, state[EXPLAINED] + change, volume)
        if here - there < 40 and rng.random() * (1 + math.exp(here - there)) < 1:
            if inside[term]:
                drop(model, place)
            else:
                add(space, rows, model, term)
            here = current(space, model)
            tally[1, FLIP] += 1
    tally[0, FLIP] += len(free)


@kernel
def _chance_of(move: int, size: int, cap: int, terms: int) -> float:
    """The moves that are possible at a size are equally likely (eq. 3.3, and at the cap)."""
    adds, drops, swaps = size < cap, size > 0, 0 < size < terms
    possible = adds if move == ADD else drops if move == DROP else swaps
    return possible / (int(adds) + int(drops) + int(swaps))


@kernel
def _list_tried(
    space: Space,
    model: Tableau,
    batch: Batch,
    tries: Tries,
    every: bool,
    first: int,
    last: int,
    forced_place: int,
    forced_term: int,
    rng: np.random.Generator,
) -> int:
    """List entries for each leaving place from ``first`` to ``last``, each pair drawn on its own.

    The forced pair is left out, since the caller counts it whatever is drawn.
    """
    free, (_, hazard, terms), count = space.free, tries, ZERO
    wait = 0.0 if every else rng.standard_exponential()
    for leaving in range(first, last + 1):
        tried, skipped = ZERO, forced_term if leaving == forced_place else NOBODY
        for term in free:
            if not every:
                wait -= hazard[term]
                if wait >= 0:
                    continue
                wait = rng.standard_exponential()
            terms[tried] = term
            tried += term != skipped
        count = list_entries(space, model, batch, count, leaving, terms, tried)
    return count


@kernel
def _paired(
    space: Space,
    rows: Rows,
    model: Tableau,
    batch: Batch,
    tries: Tries,
    every: bool,
    tally: Ints,
    rng: np.random.Generator,
) -> None:
    """One move of pMTM, or with ``every`` of pRNS."""
    fixed, terms, cap = len(space.fixed), len(space.free), len(space.by_size) - 1
    last = int(model.state[SIZE]) - 1
    size, move, spin = last + 1 - fixed, ZERO + ADD, rng.random()
    while move < SWAP and (spin := spin - _chance_of(move, size, cap, terms)) >= 0:
        move += 1
    after = size + (move == ADD) - (move == DROP)
    if move == DROP:
        count = list_drops(space, model, batch)
    else:
        first, final = (NOBODY, NOBODY) if move == ADD else (fixed, last)
        count = _list_tried(space, model, batch, tries, every, first, final, NOBODY, NOBODY, rng)
    tally[0, move] += 1
    if count == 0:
        return
    # The move is accepted if the backward set's total stays below this ceiling.
    ceiling = weigh(space, batch, count, after) + rng.standard_exponential()
    chosen = pick(batch.weight, count, rng.random())
    place, term = batch.leaving[chosen], batch.entering[chosen]
    gone = NOBODY if move == ADD else model.active[place]
    odds = _chance_of(move if move == SWAP else 1 - move, after, cap, terms)
    odds /= _chance_of(move, size, cap, terms)
    if not every:
        odds *= 1.0 if move == ADD else -math.expm1(-tries.hazard[gone])
        odds /= 1.0 if move == DROP else -math.expm1(-tries.hazard[term])
    ceiling += math.log(odds)
    here = current(space, model)
    if here >= ceiling:  # the way back is always in the backward set
        return
    shift = 0.0
    if move == ADD:  # dropping an old term after the addition is a swap from here
        tries.terms[0], count = term, ZERO
        for leaving in range(fixed, last + 1):
            count = list_entries(space, model, batch, count, leaving, tries.terms, ZERO + 1)
    elif move == DROP:  # and so is adding a term after the drop
        count = _list_tried(space, model, batch, tries, every, place, place, NOBODY, NOBODY, rng)
    else:
        shift = _log_volume(space, batch.volume[chosen])
        _step(space, rows, model, place, term)
        count = _list_tried(space, model, batch, tries, every, fixed, last, last, gone, rng)
    if np.logaddexp(here, weigh(space, batch, count, size) + shift) < ceiling:
        tally[1, move] += 1
        if move != SWAP:
            _step(space, rows, model, place, term)
    elif move == SWAP:
        _step(space, rows, model, last, gone)


@kernel
def _log_volume(space: Space, volume: float) -> float:
    """What to add to scores from a neighbour's tableau to compare them with the current ones."""
    return 0.0 if space.power > 0 else -0.5 * math.log(volume)


@kernel
def _step(space: Space, rows: Rows, model: Tableau, place: int, term: int) -> None:
    if place != NOBODY:
        drop(model, place)
    if term != NOBODY:
        add(space, rows, model, term)


@kernel
def _whole_neighbourhood(
    space: Space, model: Tableau, batch: Batch, rng: np.random.Generator
) -> tuple[float, int, int, int, float]:
    """The log total of all neighbours; and one of them, as its move, place, term and volume."""
    fixed, free, end = len(space.fixed), space.free, int(model.state[SIZE])
    size, total, chosen = end - fixed, -np.inf, (ZERO + ADD, NOBODY, NOBODY, 1.0)
    for move in range(SWAP + 1):
        count = ZERO
        if move == DROP:
            count = list_drops(space, model, batch)
        elif move == SWAP:
            for place in range(fixed, end):
                count = list_entries(space, model, batch, count, place, free, len(free))
        elif size + 1 < len(space.by_size):
            count = list_entries(space, model, batch, count, NOBODY, free, len(free))
        if count:
            part = weigh(space, batch, count, size + (move == ADD) - (move == DROP))
            total = np.logaddexp(total, part)
            if rng.random() < math.exp(part - total):
                at = pick(batch.weight, count, rng.random())
                chosen = move, batch.leaving[at], batch.entering[at], batch.volume[at]
    return total, chosen[0], chosen[1], chosen[2], chosen[3]


@kernel
def _shotgun(
    space: Space, rows: Rows, model: Tableau, batch: Batch, tally: Ints, rng: np.random.Generator
) -> None:
    forward, move, place, term, volume = _whole_neighbourhood(space, model, batch, rng)
    tally[0, move] += 1
    if forward == -np.inf:
        return
    gone = NOBODY if place == NOBODY else model.active[place]
    _step(space, rows, model, place, term)
    backward = _whole_neighbourhood(space, model, batch, rng)[0] + _log_volume(space, volume)
    if backward < forward + rng.standard_exponential():
        tally[1, move] += 1
    else:
        _step(space, rows, model, NOBODY if term == NOBODY else int(model.state[SIZE]) - 1, gone)


@kernel
def _adapt(
    space: Space, rows: Rows, model: Tableau, tries: Tries, recipe: Recipe, done: int
) -> None:
    """Raise the importance of the active terms and those correlated with them (eq. 3.11)."""
    importance, hazard, _ = tries
    fixed, end, inside = len(space.fixed), int(model.state[SIZE]), model.inside
    late = done - recipe.warm_up
    step = _ADAPT_EVERY * (done / recipe.warm_up if late <= 0 else late ** (-2 / 3))
    for place in range(fixed, end):
        row = rows.values[slot_of(space, rows, model.active[place])]
        importance[model.active[place]] += step
        share = step / (end - fixed)
        for term in range(len(row)):
            if abs(row[term]) > recipe.threshold and not inside[term]:
                importance[term] += share * abs(row[term])
    for term in range(len(hazard)):
        hazard[term] = math.log1p(recipe.rate * importance[term])
