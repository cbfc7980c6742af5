"""Improving a frontier by adding, dropping and swapping variables, where no proof is in reach."""

from collections.abc import Iterator

import numpy as np

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.costs.pricing import affordable
from varsel_core.numerics.newton import Fit
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.subsets.frontier import Frontier
from varsel_core.selectors.subsets.neighbours import Neighbours

# Trying every move from one set takes about as long as this many compiled nodes.
NODES_PER_VISIT = 8000
_MOST_TERMS = 100
_FITS_PER_VISIT = 8
_PERFECT = 1e-3  # of the loss without terms


def largest_size(problem: Problem) -> int:
    """Terms in the largest set tried; past half the rows, any set fits and none predicts."""
    return int(problem.required.sum()) + max(min(problem.n // 2, _MOST_TERMS), 1)


def improve(frontier: Frontier, visits: int) -> None:
    """Span all prices greedily, then visit the frontier's sets until no neighbour is better."""
    pricing = frontier.problem.pricing
    _grow(frontier, per_cost=False)
    if np.ptp(pricing.own) or len(pricing.fees) or pricing.costs.function is not None:
        _grow(frontier, per_cost=True)
    seen: set[bytes] = set()
    while len(seen) < visits:
        fresh = [support for support in frontier if support.tobytes() not in seen]
        if not fresh:
            return
        # Small sets come first: they are the ones people buy, and the cheapest to improve.
        for support in fresh[: max(min(len(fresh) // 2, visits - len(seen)), 1)]:
            seen.add(support.tobytes())
            _visit(frontier, support)


def _may_grow(problem: Problem, fit: Fit) -> bool:
    """A fit that separates only some rows, such as one class from the rest, can still improve."""
    perfect = fit.separated and fit.loss < _PERFECT * problem.null_loss
    return len(fit.terms) < largest_size(problem) and not perfect


def _prices_after_adding(problem: Problem, support: Bools, variables: Ints) -> Floats:
    costs = problem.pricing.adding(support, variables)
    return np.where(affordable(costs, problem.budget), costs, np.inf)


def _with(support: Bools, variable: int) -> Bools:
    larger = support.copy()
    larger[variable] = True
    return larger


def _grow(frontier: Frontier, per_cost: bool) -> None:
    problem = frontier.problem
    support = problem.pricing.required
    variables = np.arange(len(problem.pricing.columns))
    fit = frontier.evaluate(support)
    while _may_grow(problem, fit):
        _, loss, losses = Neighbours(problem, support, fit).after(None)
        costs = _prices_after_adding(problem, support, variables)
        useful = np.flatnonzero(np.isfinite(costs) & (losses < loss - frontier.margin))
        if not useful.size:
            return
        merit = loss - losses[useful]
        if per_cost:
            extra = costs[useful] - problem.pricing.total(support)
            free = extra <= 1e-10 * costs[useful]
            merit = merit * free if free.any() else merit / extra
        support = _with(support, useful[merit.argmax()])
        fit = frontier.evaluate(support, near=fit)


def _visit(frontier: Frontier, support: Bools) -> None:
    """Fit the few neighbours of a set that promise most."""
    fit = frontier.evaluate(support)
    moves = sorted(_promising(frontier, support, fit), key=lambda move: move[0])
    limit = frontier.fits + _FITS_PER_VISIT
    for _, cost, loss, base, added in moves:
        if frontier.fits < limit and frontier.beaten_by(cost, loss):
            frontier.evaluate(base if added is None else _with(base, added), near=fit)


def _promising(
    frontier: Frontier, support: Bools, fit: Fit
) -> Iterator[tuple[float, float, float, Bools, int | None]]:
    """Moves likely to join the frontier: (loss less the frontier's, cost, loss, set, addition)."""
    problem = frontier.problem
    neighbours = Neighbours(problem, support, fit)
    variables = np.arange(len(support))
    drops: list[int | None] = [*np.flatnonzero(support & ~problem.pricing.required).tolist()]
    if _may_grow(problem, fit):
        drops.append(None)
    for dropped in drops:
        base, loss, losses = neighbours.after(dropped)
        if frontier.beaten_by(cost := problem.pricing.total(base), loss):
            yield loss - float(frontier.best_within(np.array(cost))), cost, loss, base, None
        costs = _prices_after_adding(problem, base, variables)
        excess = np.where(np.isfinite(costs), losses - frontier.best_within(costs), np.inf)
        better = np.flatnonzero(excess < -frontier.margin)
        for added in better[np.argsort(excess[better])[:_FITS_PER_VISIT]].tolist():
            yield excess[added], costs[added], losses[added], base, added
