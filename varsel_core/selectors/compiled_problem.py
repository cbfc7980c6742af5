"""A problem whose fits are compiled and remembered, for searches that make many."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core.numerics import cholesky
from varsel_core.numerics.newton import Fit
from varsel_core.numerics.smooth.fitter import Fitter
from varsel_core.selectors.problem import Problem

# The kernels keep square matrices of all the coefficients, fitted or not.
MOST_COEFFICIENTS = 400


@dataclass(frozen=True, eq=False)
class CompiledProblem(Problem):
    @cached_property
    def fitter(self) -> Fitter:
        family = self.family
        assert family.compiled is not None
        null = Fit(np.arange(0), np.zeros(0), self.null_intercept, self.null_loss)
        y, weights = family.kernel_data(self.y, self.weights)
        coding = np.eye(1) if family.contrasts is None else family.contrasts[:, 1:]
        return Fitter(family.compiled, self.Z, y, weights, self.gram, null, coding)

    @cached_property
    def _known(self) -> dict[tuple[bytes, float], Fit]:
        return {}

    @cached_property
    def collinear(self) -> bool:
        return cholesky.is_collinear(self.gram)

    def fit(self, terms: Ints, near: Fit | None = None, ridge: float = 0.0) -> Fit:
        if (known := self._known.get((terms.tobytes(), ridge))) is not None:
            return known
        start = None if near is None or near.separated else self.fitter.point(near)
        return self.fit_from(terms, start, ridge)

    def fit_from(self, terms: Ints, start: Floats | None, ridge: float = 0.0) -> Fit:
        """The same, from a point of the fitter's."""
        kept = terms[cholesky.independent(self.gram_block(terms))[0]] if self.collinear else terms
        fit = self._known[terms.tobytes(), ridge] = self.fitter.fit(kept, start, ridge)
        return fit


def with_compiled_fits(problem: Problem) -> Problem:
    """The same problem, whose ``fit`` is several times quicker if its loss is compiled."""
    family = problem.family
    if family.compiled is None or problem.degenerate or coefficients(problem) > MOST_COEFFICIENTS:
        return problem
    return CompiledProblem(*(getattr(problem, part.name) for part in fields(Problem) if part.init))


def coefficients(problem: Problem) -> int:
    """How many the model with every term has, intercepts aside."""
    return problem.p * problem.family.outputs
