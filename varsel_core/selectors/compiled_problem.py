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
class RememberingProblem(Problem):
    """It fits no set of terms twice."""

    @cached_property
    def _known(self) -> dict[tuple[bytes, float], Fit]:
        return {}

    def fit(self, terms: Ints, near: Fit | None = None, ridge: float = 0.0) -> Fit:
        if (key := (terms.tobytes(), ridge)) not in self._known:
            self._known[key] = self._fit_anew(terms, near, ridge)
        return self._known[key]

    def _fit_anew(self, terms: Ints, near: Fit | None, ridge: float) -> Fit:
        return super().fit(terms, near, ridge)


@dataclass(frozen=True, eq=False)
class CompiledProblem(RememberingProblem):
    """Its loss is one that the kernels know. Terms must come in rising order."""

    @cached_property
    def fitter(self) -> Fitter:
        family = self.family
        assert family.compiled is not None
        null = Fit(np.arange(0), np.zeros(0), self.null_intercept, self.null_loss)
        y, weights = family.kernel_data(self.y, self.weights)
        coding = np.eye(1) if family.contrasts is None else family.contrasts[:, 1:]
        return Fitter(family.compiled, self.Z, y, weights, self.gram, null, coding)

    @cached_property
    def collinear(self) -> bool:
        return cholesky.is_collinear(self.gram)

    def _fit_anew(self, terms: Ints, near: Fit | None, ridge: float) -> Fit:
        start = None if near is None or near.separated else self.fitter.point(near)
        return self.fit_from(terms, start, ridge)

    def fit_from(self, terms: Ints, start: Floats | None, ridge: float = 0.0) -> Fit:
        """Fit, from a point of the fitter's."""
        kept = terms[cholesky.independent(self.gram_block(terms))[0]] if self.collinear else terms
        fit = self._known[terms.tobytes(), ridge] = self.fitter.fit(kept, start, ridge)
        return fit


def with_compiled_fits(problem: Problem) -> Problem:
    """The same problem, whose ``fit`` is remembered, and compiled if its loss is."""
    family = problem.family
    fits = family.compiled is not None and coefficients(problem) <= MOST_COEFFICIENTS
    cls = CompiledProblem if fits and not problem.degenerate else RememberingProblem
    return cls(*(getattr(problem, part.name) for part in fields(Problem) if part.init))


def coefficients(problem: Problem) -> int:
    """How many the model with every term has, intercepts aside."""
    return problem.p * problem.family.outputs
