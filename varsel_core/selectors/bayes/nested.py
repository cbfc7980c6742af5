"""Steps shared by the methods whose priors never set a coefficient to exactly zero."""

import numpy as np
from scipy import linalg

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.errors import listing
from varsel_core.notes import Note
from varsel_core.selectors.candidates import LinearModels, stacked
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.stopping import searches
from varsel_core.selectors.stopping.stepper import Stepper

MOST_NESTED = 60
_MOST_FORWARD = 20


def stronger_partners(problem: Problem) -> tuple[Bools, tuple[str, ...]]:
    """The terms left when each either-or set keeps its member most correlated with the response.

    These priors cannot switch between partners, and partners that are fitted together would
    share one effect. So the others get a prior that is zero for certain.
    """
    pricing = problem.pricing
    strength = problem.sources.largest(np.abs(problem.covariances) * problem.measured)
    support = pricing.required.copy()
    losers = np.zeros(len(strength), dtype=bool)
    contested = np.flatnonzero(pricing.exclusive.any(axis=0) & problem.sources.used())
    for variable in contested[np.argsort(-strength[contested], kind="stable")]:
        support[variable] = True
        if not pricing.allows(support):
            support[variable] = False
            losers[variable] = True
    names = pricing.names(losers)
    text = f"Left out in favour of a stronger either-or partner: {listing(names)}."
    note = Note(text, "either-or", columns=names)
    return problem.sources.within(~losers), (note,) if losers.any() else ()


def nested_sets(problem: Problem, ranked: Ints) -> list[Ints]:
    """The required terms with ever more of the ranked ones; large models in growing steps."""
    sizes = np.arange(min(len(ranked), MOST_NESTED) + 1)
    if len(ranked) > MOST_NESTED:
        sizes = np.union1d(sizes, np.geomspace(MOST_NESTED, len(ranked), 8).round().astype(int))
    required = np.flatnonzero(problem.required)
    return [np.sort(np.append(required, ranked[:size])) for size in sizes]


def forward_sets(problem: Problem, allowed: Bools) -> list[Ints]:
    """The first models of forward selection among these terms, whatever they cost."""
    singles = np.flatnonzero(allowed & ~problem.required)[:, None]
    most = min(_MOST_FORWARD, (problem.n - 2) // 2)
    route = searches.forward(Stepper(problem, list(singles)), most, "fit")
    return nested_sets(problem, singles[list(route.end.blocks), 0])


def ridge_fit(problem: Problem, terms: Ints, variances: Floats) -> Floats:
    """The posterior mean of these terms alone, given each term's prior variance over the noise."""
    matrix = problem.gram_block(terms) + np.diag(1 / (problem.n * variances[terms]))
    return linalg.cho_solve(linalg.cho_factor(matrix), problem.covariances[terms])


def ridge_fits(problem: Problem, sets: list[Ints], variances: Floats) -> LinearModels:
    rows = [(terms, ridge_fit(problem, terms, variances)) for terms in sets]
    return LinearModels.of(problem, stacked(rows, problem.p))
