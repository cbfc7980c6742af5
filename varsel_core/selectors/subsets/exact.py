"""Complete searches of the tree of deletions, which ``branch_and_bound`` describes."""

import numpy as np

from varsel_core._util.arrays import Bools, Ints
from varsel_core.costs.pricing import SLACK, affordable
from varsel_core.numerics.newton import Fit
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.subsets.frontier import Frontier

# A node that needs a fit of its own takes about as long as this many compiled ones.
NODES_PER_FIT = 400
_MOST_TERMS = 400
_MOST_VARIABLES_BY_FITS = 22


def within_reach(frontier: Frontier) -> bool:
    """Whether a complete search could finish, given a high enough work limit."""
    from varsel_core.selectors.subsets.branch_and_bound import MOST_VARIABLES

    problem = frontier.problem
    most = MOST_VARIABLES if _can_sweep(problem) else _MOST_VARIABLES_BY_FITS
    return problem.p <= min(problem.n - 2, _MOST_TERMS) and bool(frontier.optional.sum() <= most)


def search_exactly(frontier: Frontier, max_nodes: int) -> bool:
    """Fill the frontier, and say whether it is proven. Hopeless searches are not started."""
    if not within_reach(frontier):
        return False
    problem = frontier.problem
    variables = np.flatnonzero(frontier.optional)
    if _can_sweep(problem):
        return _by_sweeps(frontier, variables, max_nodes)
    root = frontier.evaluate(frontier.optional | problem.pricing.required)
    limit = max_nodes // NODES_PER_FIT
    return _by_fits(frontier, problem.pricing.required, variables.tolist(), root, limit)


def _can_sweep(problem: Problem) -> bool:
    return problem.family.quadratic and problem.pricing.costs.function is None


def _by_sweeps(frontier: Frontier, variables: Ints, max_nodes: int) -> bool:
    from varsel_core.selectors.subsets.branch_and_bound import branch_and_bound

    problem = frontier.problem
    pricing = frontier.problem.pricing
    bits = np.zeros(len(pricing.columns), dtype=np.int64)
    bits[variables] = 1 << np.arange(len(variables), dtype=np.int64)
    place = np.full(len(bits), len(variables), dtype=np.int64)  # required ones count as none
    place[variables] = np.arange(len(variables))
    moments = np.ones((problem.p + 1, problem.p + 1))
    moments[1:, 1:] = problem.gram
    moments[1:, 0] = problem.covariances / problem.spread
    unpaid = ~(pricing.members @ pricing.required)
    # Escalation keeps the order of costs, so the search can work on the plain outlay.
    left = pricing.outlay_within(problem.budget) * SLACK - pricing.outlay(pricing.required)
    sets, complete = branch_and_bound(
        moments,
        np.vstack([[len(variables)] * 2, place[problem.sources.pairs]]),
        pricing.own[variables],
        pricing.fees[unpaid],
        pricing.members[unpaid] @ bits,
        pricing.exclusive @ bits,
        min(left, np.finfo(float).max),
        int(max_nodes),
    )
    for chosen in sets:
        frontier.evaluate((bits & chosen != 0) | pricing.required)
    return bool(complete)


def _by_fits(frontier: Frontier, fixed: Bools, free: list[int], fit: Fit, limit: int) -> bool:
    """The same tree with a fit at every node, for any family and any monotone cost."""
    pricing = frontier.problem.pricing
    support = fixed.copy()
    support[free] = True
    children = {}
    for variable in free:
        if frontier.fits > limit:
            return False
        smaller = support.copy()
        smaller[variable] = False
        children[variable] = frontier.evaluate(smaller, near=fit)
    free = sorted(free, key=lambda variable: -children[variable].loss)
    for place in reversed(range(len(free) - 1)):
        kept = fixed.copy()
        child = children[free[place]]
        kept[free[:place]] = True
        cost = pricing.total(kept)
        possible = affordable(cost, frontier.problem.budget) and pricing.allows(kept)
        promising = possible and frontier.beaten_by(cost, child.loss)
        if promising and not _by_fits(frontier, kept, free[place + 1 :], child, limit):
            return False
    return True
