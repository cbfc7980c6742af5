"""How a method that knows only least squares takes a yes/no response.

It searches a numeric problem that approximates the real one, and the family then refits each
candidate. So the choice of terms is approximate, but the predictions are the family's own.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core.data.families import GAUSSIAN
from varsel_core.data.response import Response
from varsel_core.notes import Note
from varsel_core.numerics.newton import Fit
from varsel_core.selectors.candidates import (
    SEPARATION_RIDGE,
    Candidates,
    LinearModels,
    separation_warning,
)
from varsel_core.selectors.problem import Problem


@dataclass(frozen=True, eq=False)
class Approximation:
    """Least squares on the response coded 0 and 1.

    Up to its unit, that is the quadratic approximation of the loss at the empty model. A subclass
    may approximate elsewhere, or keep more of a candidate than its terms.
    """

    problem: Problem

    note = Note(
        "This selector searches by least squares, with yes as 1 and no as 0, so its choice of "
        "variables is approximate. Each model is then refitted to give probabilities.",
        "approximate",
    )

    @cached_property
    def squares(self) -> Problem:
        """The numeric problem that the method searches. It has the same terms."""
        sample = self.problem.sample
        response = Response(sample.response.name, GAUSSIAN)
        return replace(self.problem, sample=replace(sample, response=response))

    def mixes(self, found: Candidates, row: int, terms: Ints, coef: Floats) -> Floats | None:
        """Terms x mixes that span where a candidate's refit must lie; None leaves it free."""
        return None

    def restored(self, found: Candidates, freely: bool = False) -> Candidates:
        """The search's candidates as models of the family; ``freely`` disregards ``mixes``."""
        assert isinstance(found.models, LinearModels)
        matrix = found.models.coef
        sets = np.split(matrix.indices.astype(int), matrix.indptr[1:-1])
        refitter = _Refitter(self.problem)
        fits = []
        for row, coef in enumerate(np.split(matrix.data, matrix.indptr[1:-1])):
            terms = sets[row]
            mixes = None if freely or not len(terms) else self.mixes(found, row, terms, coef)
            if (len(terms) if mixes is None else mixes.shape[1]) >= self.problem.n - 1:
                mixes = coef[:, None]  # too many to refit, so only their scale is
            fits.append(refitter.free(terms) if mixes is None else refitter.along(terms, mixes))
        return replace(
            found,
            models=LinearModels.of_fits(self.problem, fits),
            notes=(self.note, *found.notes),
            warnings=found.warnings + separation_warning(self.problem, refitter.separating),
        )


class _Refitter:
    """Fits by maximum likelihood, or with a light ridge for the sets that are ``separating``."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._known: dict[bytes, Fit] = {}
        self._last: Fit | None = None
        self.separating: list[Ints] = []

    def free(self, terms: Ints) -> Fit:
        if (key := terms.tobytes()) not in self._known:
            self._last = self._known[key] = self._fit(self._problem, terms, self._last, terms)
        return self._known[key]

    def along(self, terms: Ints, mixes: Floats) -> Fit:
        if (key := terms.tobytes() + mixes.tobytes()) not in self._known:
            mixed, mixes = mixed_problem(self._problem, terms, mixes)
            fit = self._fit(mixed, np.arange(mixed.p), None, terms)
            self._known[key] = replace(fit, terms=terms, coef=mixes[:, fit.terms] @ fit.coef)
        return self._known[key]

    def _fit(self, problem: Problem, columns: Ints, near: Fit | None, terms: Ints) -> Fit:
        fit = problem.fit(columns, near)
        if not fit.separated:
            return fit
        self.separating.append(terms)
        return problem.fit(columns, near, SEPARATION_RIDGE)


def mixed_problem(problem: Problem, terms: Ints, mixes: Floats) -> tuple[Problem, Floats]:
    """The problem whose columns are mixes of these terms, and the mixes that have sd 1."""
    Z = problem.Z[:, terms] @ mixes
    spread = np.sqrt(problem.weights @ Z**2 / problem.n)
    spread[spread <= 1e-8 * np.abs(mixes).max(axis=0)] = np.inf  # its terms cancel
    kept = problem.kept[terms[np.abs(mixes).argmax(axis=0)]]
    return replace(problem, Z=np.asfortranarray(Z / spread), kept=kept), mixes / spread


def with_best_intercept(problem: Problem, coef: Floats) -> LinearModels:
    """The model with these coefficients; for any loss but a quadratic, at their best multiple."""
    terms = np.flatnonzero(coef)
    if problem.family.quadratic or not len(terms):
        return LinearModels.of(problem, coef[None])
    return LinearModels.of_fits(problem, [_Refitter(problem).along(terms, coef[terms, None])])
