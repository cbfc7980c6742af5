"""A path's distinct sets of terms, refitted, so that resamples can be compared size by size."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.costs.pricing import affordable
from varsel_core.numerics import criteria
from varsel_core.selectors.approximation import with_best_intercept
from varsel_core.selectors.base import Selector
from varsel_core.selectors.candidates import LinearModels, Models, fitted, supports_of, term_sets
from varsel_core.selectors.path import Path
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.procedure import Procedure

# Of each resample only this many sizes are kept, the smallest: storage grows as their square.
MOST_SIZES = 100
_BLOCK = 4_000_000


@runtime_checkable
class Sampled(Protocol):
    """The ``details`` of a sampler."""

    size_probability: Floats

    def means_by_size(self) -> tuple[Any, Any]:
        """The sizes visited, and the standardised posterior mean given each (sizes x terms)."""


@dataclass(frozen=True, eq=False)
class Refits:
    """Models, the baseline first, with scores by which lower is better.

    For trees both scores are the selector's own preference. Only models that ``stand`` can
    stand for their size: of a sampler's, those ranked by posterior mean.
    """

    models: Models
    stand: Bools
    size: Ints
    cost: Floats
    aic: Floats
    bic: Floats

    @classmethod
    def of(cls, problem: Problem, path: Path, selector: Selector, distinct: int) -> "Refits":
        """``problem`` has the terms of ``path``; ``distinct`` counts its rows without repeats."""
        models, standing = path.found.models, len(path)
        if path.linear:
            models, standing = _linear(problem, path, selector, distinct)
        support = supports_of(problem, models)
        cost = problem.pricing.totals(support)
        if isinstance(models, LinearModels):
            aic, bic = _criteria(problem, models, distinct)
        else:
            own = path.found.preference
            aic = bic = -np.arange(len(path), dtype=float) if own is None else own
        rows = np.flatnonzero(affordable(cost, problem.budget))
        size = np.diff(support.indptr)
        return cls(models.take(rows), rows < standing, size[rows], cost[rows], aic[rows], bic[rows])

    def by_size(self) -> Ints:
        """The best model of each size that was reached, by rising size."""
        # The baseline stands for its own size, though free terms may make others of that size.
        order = np.lexsort((self.bic, np.arange(len(self.size)) > 0, self.size))
        order = order[self.stand[order]]
        return order[np.unique(self.size[order], return_index=True)[1]][:MOST_SIZES]

    def by_cost(self) -> Ints:
        """The models that no cheaper one beats, by rising cost."""
        order = np.lexsort((self.bic, self.cost))
        ranks = np.unique(self.bic, return_inverse=True)[1][order]
        return order[ranks < np.minimum.accumulate(np.append(len(ranks), ranks))[:-1]]


def refit(
    problem: Problem, sets: Sequence[Ints], selector: Selector
) -> tuple[LinearModels, tuple[str, ...]]:
    """As ``fitted``, or with the light ridge that a selector asks for (Dey 2013, eq. 7)."""
    if not (ridge := Procedure(selector).refit_ridge):
        return fitted(problem, sets)
    return LinearModels.of_fits(problem, [problem.fit(terms, ridge=ridge) for terms in sets]), ()


def posterior_mean(problem: Problem, path: Path) -> LinearModels | None:
    """A sampler's average over all its models."""
    if not isinstance(path.details, Sampled):
        return None
    mean = path.details.size_probability @ path.details.means_by_size()[1]
    return with_best_intercept(problem, mean)


def strength(problem: Problem, coef: Floats) -> Floats:
    """For each variable, the length of the coefficients of all the terms that need it.

    A category's dummies count by the sd of their sum. Against a rare reference they are all
    large, and cancel.
    """
    squares = problem.sources.total(coef**2)
    if len(dummies := problem.dummies):
        # Two dummies correlate by minus the product of the roots of their odds.
        share = problem.scaling.center[problem.kept[dummies]]
        parts = coef[dummies] * np.sqrt(share / (1 - share))
        factors = problem.sources[dummies]
        squares -= factors.total(parts) ** 2 - factors.total(parts**2)
    return np.sqrt(np.maximum(squares, 0))


def strongest(problem: Problem, strengths: Floats, size: int) -> list[int]:
    """Up to ``size`` variables, strongest first, within the rules and the budget.

    The required ones count towards the size, and are there whatever their strength.
    """
    pricing = problem.pricing
    support = pricing.required.copy()
    order = np.argsort(-strengths, kind="stable")
    room = size - int(support.sum())
    ruled = len(pricing.exclusive) > 0 or np.isfinite(problem.budget)
    for variable in order[(strengths[order] > 0) & ~support[order]]:
        if room <= 0:
            break
        support[variable] = True
        if ruled and not _permitted(problem, support):
            support[variable] = False
        else:
            room -= 1
    return order[support[order]].tolist()


def of_strongest(problem: Problem, effects: Floats, size: int) -> Bools:
    """The terms that can be made from the ``size`` variables with the strongest effects."""
    support = np.zeros(problem.sources.count, dtype=bool)
    support[strongest(problem, strength(problem, effects), size)] = True
    return problem.sources.within(support)


def _permitted(problem: Problem, support: Bools) -> bool:
    return problem.pricing.allows(support) and affordable(
        problem.pricing.total(support), problem.budget
    )


def _linear(
    problem: Problem, path: Path, selector: Selector, distinct: int
) -> tuple[LinearModels, int]:
    """The refitted models, and how many of them, from the first, can stand for their size."""
    own = path.standardised
    sizes = np.diff(path.support.indptr)
    supports = term_sets(own)
    rows = np.flatnonzero(sizes <= np.unique(sizes)[:MOST_SIZES][-1])
    standing, others = [supports[row] for row in rows], []
    if isinstance(path.details, Sampled):
        # A chain seldom visits small models, so for small budgets its path is needed too.
        visited = zip(*path.details.means_by_size(), strict=True)
        standing, others = [_largest(problem, mean, int(k)) for k, mean in visited], standing
    start = np.flatnonzero(problem.required)
    sets = {terms.tobytes(): terms for terms in standing if len(terms) < distinct - 1}
    sets = {start.tobytes(): start} | sets
    count = len(sets)
    sets |= {terms.tobytes(): terms for terms in others if len(terms) < distinct - 1}
    models, _ = refit(problem, list(sets.values()), selector)
    if len(sets) > 1 or len(path) == 1:
        return models, count
    # No model is small enough to refit, as with ridge on wide data, so one stands as it is.
    as_it_is = own.take(np.array([path.preferred() or len(path) // 2]))
    return models.followed_by(as_it_is), 2


def _largest(problem: Problem, mean: Floats, size: int) -> Ints:
    """The terms with the largest posterior means (Dey 2013, eq. 5), keeping either-or sets."""
    terms = np.flatnonzero(problem.required).tolist()
    for term in np.argsort(-np.abs(mean), kind="stable").tolist():
        if len(terms) >= size or mean[term] == 0:
            break
        if not problem.required[term] and problem.pricing.allows(problem.support([*terms, term])):
            terms.append(term)
    return np.array(sorted(terms), dtype=int)


def _criteria(problem: Problem, models: LinearModels, distinct: int) -> tuple[Floats, Floats]:
    count = len(models.intercept)
    step = max(_BLOCK // problem.n, 1)
    deviances = []
    for start in range(0, count, step):
        block = models.take(np.arange(start, min(start + step, count)))
        etas = np.ascontiguousarray(block.eta(problem.Z).swapaxes(0, 1))
        deviances += [2 * problem.loss(eta).value for eta in etas]
    quadratic, floor = problem.family.quadratic, 1e-10 * problem.null_loss
    fit = np.array([criteria.misfit(each, problem.n, quadratic, floor) for each in deviances])
    terms = np.diff(models.uses().indptr)
    parameters = terms * problem.family.outputs
    # Both criteria fall without limit as a model nears one term a row, so such models rank last.
    nearly_saturated = terms > distinct / 2
    beyond_the_rest = 2 * (np.ptp(fit) + np.log(problem.n) * parameters.max())
    fit[nearly_saturated] += beyond_the_rest
    return criteria.aic(fit, parameters), criteria.bic(fit, parameters, problem.n)
