"""The most probable model at every price.

Chains seldom visit models much cheaper than the most probable one, yet a budget may allow only
those. Any model can be scored, so the visited ones are completed by a local search.
"""

import numpy as np
from scipy import sparse

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.selectors.bayes import models
from varsel_core.selectors.bayes.space import Space
from varsel_core.selectors.problem import Problem

_SEEDS = 2000  # visited models that are priced
_NEWCOMERS = 30  # terms that the search may add
_WORK = 3e8  # about the arithmetic that it may spend


def frontier(problem: Problem, listed: sparse.csr_array, logs: Floats) -> Ints:
    """The rows that are more probable than every model that costs no more, cheapest first."""
    order = np.lexsort((-logs, models.prices_of(problem, listed)))
    record = np.maximum.accumulate(np.append(-np.inf, logs[order]))
    return order[logs[order] > record[:-1]]


def searched_frontier(
    problem: Problem, space: Space, visited: sparse.csr_array, logs: Floats, inclusion: Floats
) -> sparse.csr_array:
    """The frontier of the visited models, improved by adding, dropping and swapping terms."""
    free, strength = space.free, np.abs(problem.covariances)
    ranked = free[np.lexsort((-strength[free], -inclusion[free]))]
    likeliest = int(models.sizes_of(visited)[np.argmax(logs)]) - len(space.fixed)
    nested = [np.append(space.fixed, ranked[:size]) for size in range(likeliest + 1)]
    price = problem.cost_with_each(problem.pricing.required)[free]
    price -= problem.pricing.total(problem.pricing.required)
    bargains = free[np.argsort(price / np.maximum(strength[free] ** 2, 1e-12), kind="stable")]
    newcomers = np.union1d(ranked[: _NEWCOMERS * 2 // 3], bargains[: _NEWCOMERS // 3])
    fresh = [models.from_sets(nested, problem.p), visited[np.argsort(-logs)[:_SEEDS]]]
    best, expanded, work = fresh[0][[0]], set[int](), 0.0
    while fresh:
        pool, _ = models.distinct(sparse.vstack([best, *fresh], format="csr"))
        best, fresh = pool[frontier(problem, pool, models.fit(space, pool).log_posterior)], []
        for row, mark in enumerate(models.fingerprints(best).tolist()):
            terms = models.terms_of(best, row)
            each = 200 + len(terms) ** 2 * (len(terms) + space.columns.shape[1]) / 4
            effort = each * (len(terms) + 1) * (len(newcomers) + 1)
            if mark not in expanded and work + effort <= _WORK:
                expanded.add(mark)
                work += effort
                fresh.append(_neighbours(terms, newcomers, problem.required))
    return best


def _neighbours(terms: Ints, newcomers: Ints, required: Bools) -> sparse.csr_array:
    """Every model with at most one term fewer and at most one of the newcomers more."""
    outside = np.setdiff1d(newcomers, terms, assume_unique=True)
    staying = ~np.eye(len(terms) + 1, len(terms), dtype=bool)[np.append(~required[terms], True)]
    entering = np.eye(len(outside) + 1, len(outside), dtype=bool)
    table = np.hstack([staying.repeat(len(entering), axis=0), np.tile(entering, (len(staying), 1))])
    return models.from_table(table, np.append(terms, outside), len(required))
