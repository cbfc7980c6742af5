"""Dropping the terms of a set that cost nothing, and do not earn their place by BIC."""

import numpy as np

from varsel_core._util.arrays import Bools, Ints
from varsel_core.costs.pricing import SLACK
from varsel_core.numerics.criteria import BETTER, bic, misfit
from varsel_core.numerics.newton import Fit
from varsel_core.selectors.problem import Problem

# Values of the BIC that are this close differ only by the tolerance of the fits.
_TIE = 1e-7


def pruned(problem: Problem, support: Bools) -> Ints:
    """The set's terms, after dropping free ones, the most useless first, while the BIC falls."""
    terms = problem.unlocked(support)
    pricing = problem.pricing
    if problem.measured.all() and pricing.own.all() and pricing.costs.function is None:
        return terms
    price = pricing.total(support)
    optional = np.zeros(problem.p, dtype=bool)
    optional[terms] = ~problem.required[terms]
    blocks = {index: block for index, block in enumerate(problem.blocks) if optional[block[0]]}
    fit = problem.fit(terms)
    # The loss without a block only rises as others go, which spares most of the fits.
    at_least = dict.fromkeys(blocks, fit.loss)
    while True:
        hopes = {
            index: _bic(problem, max(at_least[index], fit.loss), len(fit.terms) - len(block))
            for index, block in blocks.items()
        }
        lowest = _bic(problem, fit.loss, len(fit.terms))
        best: tuple[int, Ints, Fit] | None = None
        for index in sorted(blocks, key=hopes.__getitem__):
            if hopes[index] > lowest - _TIE * (best is not None):
                break
            rest = np.setdiff1d(terms, blocks[index], assume_unique=True)
            if not _is_free(problem, blocks[index], rest, price):
                continue
            smaller = problem.fit(rest, near=fit)
            at_least[index] = smaller.loss
            score = _bic(problem, smaller.loss, len(smaller.terms))
            if score < lowest or (best is None and score == lowest):
                lowest = score
                best = (index, rest, smaller)
        if best is None:
            return terms
        index, terms, fit = best
        del blocks[index]


def _is_free(problem: Problem, block: Ints, rest: Ints, price: float) -> bool:
    """Whether removing a block saves nothing. A variable stays while a term is made from it."""
    if problem.measured[block[0]] and problem.sources[rest].used()[problem.sources.first[block[0]]]:
        return False
    return problem.pricing.total(problem.support(rest)) * SLACK >= price


def _bic(problem: Problem, loss: float, columns: int) -> float:
    fitness = misfit(loss, problem.n, problem.family.quadratic, BETTER * problem.null_loss)
    return float(bic(fitness, columns * problem.family.outputs, problem.n))
