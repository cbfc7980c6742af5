"""Ridge regression."""

from dataclasses import dataclass, replace

import numpy as np

from varsel_core._util.arrays import Floats
from varsel_core.numerics.cholesky import SINGULAR
from varsel_core.numerics.scores import by_output
from varsel_core.selectors.penalised.base import Setup, WithFactors, term_factors
from varsel_core.selectors.penalised.penalty import Penalty, unit
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.settings import About, Needs, Question


@dataclass(kw_only=True, eq=False, repr=False)
class Ridge(WithFactors):
    """Minimises ``mean loss + lambda * sum(b^2) / 2s``.

    ``s`` is the sd of a numeric response, and 1 otherwise.
    """

    about = About(
        "ridge",
        "Ridge regression",
        "Shrinks every coefficient but drops none: what measuring everything can achieve.",
        "Hoerl and Kennard (1970)",
        Question.SHRINK,
        Needs.ANY_LOSS,
        price_blind=True,
    )

    def _setup(self, problem: Problem) -> Setup:
        return ridge_setup(problem, term_factors(problem, self.penalty_factors), to_faintest=True)


def ridge_setup(problem: Problem, factors: Floats, to_faintest: bool = False) -> Setup:
    """Ridge on the principal components: the same model, on at most n uncorrelated terms.

    With ``to_faintest`` the lambdas fall until even the faintest component is hardly shrunk.
    Spectra carry much of their signal in such components.
    """
    penalised = ~problem.required & (factors > 0)
    free = np.flatnonzero(~penalised)
    rest = np.flatnonzero(penalised)
    if not len(rest):
        return Setup(problem, Penalty.of(np.zeros(problem.p)))
    stretch = 1 / np.sqrt(factors[rest])
    if len(rest) <= problem.n:
        variances, axes = principal_axes(problem.gram_block(rest) * np.outer(stretch, stretch))
    else:
        rooted = problem.rooted[:, rest] * stretch
        variances, scores = principal_axes(rooted @ rooted.T / problem.n)
        axes = rooted.T @ (scores / np.sqrt(problem.n * variances))
    back = np.zeros((len(free) + len(variances), problem.p))
    back[np.arange(len(free)), free] = 1
    back[len(free) :, rest] = axes.T * stretch
    kept = problem.kept[np.append(free, rest[: len(variances)])]
    rotated = replace(problem, kept=kept, Z=(back @ problem.Z.T).T)
    l2 = (np.arange(len(back)) >= len(free)) / unit(problem)
    # A component is halved when the penalty equals its curvature.
    _, _, curvature = by_output(problem.loss(problem.null_eta), problem.family)
    scale = unit(problem) * float(curvature.diagonal(axis1=1, axis2=2).mean())
    last = min(1e-4 * variances.mean(), variances.min() / 10 if to_faintest else np.inf)
    span = 100 * scale * variances.max(), scale * last
    return Setup(rotated, Penalty.of(np.zeros(len(back)), l2), back, span)


def principal_axes(gram: Floats) -> tuple[Floats, Floats]:
    """Variances and directions (columns) of the principal components that vary at all."""
    variances, axes = np.linalg.eigh(gram)
    real = variances > SINGULAR * variances.mean()
    return variances[real], axes[:, real]
