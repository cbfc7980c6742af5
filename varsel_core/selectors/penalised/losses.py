"""Minimising mean loss plus a penalty on a working set of terms, for one lambda after another."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.linalg import blas

from varsel_core._util.arrays import Floats, Ints
from varsel_core.numerics.losses import Loss
from varsel_core.numerics.newton import Fit, Predictors
from varsel_core.selectors.penalised.penalty import Penalty
from varsel_core.selectors.problem import Problem

# How closely the optimality conditions are met, as a share of the response's sd.
TOLERANCE = 1e-10
_LIKELIHOOD_TOLERANCE = 1e-8
MOST_STEPS = 200
# The solutions from which the next is extrapolated, at least and at most.
_KNOWN_SOLUTIONS = (3, 5)


@dataclass(frozen=True, eq=False)
class Solution(Fit):
    """The model at one lambda."""

    converged: bool = field(default=True, kw_only=True)


class SquaredError:
    """A numeric response: the loss is its own quadratic, and the rows are not needed again."""

    def __init__(
        self, problem: Problem, terms: Ints, penalty: Penalty, coef: Floats, intercept: Any
    ) -> None:
        self._problem = problem
        self._terms = terms
        self._penalty = penalty
        self._coef = coef
        self._intercept = intercept
        self._gram = np.ascontiguousarray(problem.gram_block(terms))
        self._covariances = problem.covariances[terms]
        self._negative_gradient = self._covariances - self._gram @ coef
        self._tolerance = TOLERANCE * problem.spread

    def solve(self, level: float) -> Solution:
        coef, left = self._coef, self._negative_gradient  # both are updated in place
        converged = self._penalty.descend(self._gram, left, coef, level, self._tolerance)
        explained = self._problem.n * float(coef @ (self._covariances + left))
        loss = max(self._problem.null_loss - explained, 0.0)
        return Solution(self._terms, coef.copy(), self._intercept, loss, converged=converged)


class Likelihood:
    """A loss that is not quadratic, by proximal Newton steps (Lee, Sun and Saunders 2014).

    The Hessian is the dear part and changes slowly along a path. So it is corrected by the BFGS
    formula, and formed afresh only when progress slows; the gradient is always exact.
    While no term enters or leaves the path is smooth, so each solution starts from a polynomial
    through the last few.
    """

    def __init__(
        self, problem: Problem, terms: Ints, penalty: Penalty, coef: Floats, intercept: Any
    ) -> None:
        self._problem = problem
        self._terms = terms
        self._penalty = penalty.on_parameters(problem.family)
        self._predictors = Predictors(problem.Z[:, terms], problem.family)
        self._shape = coef.shape
        self._weights = problem.weights / problem.n
        self._tolerance = _LIKELIHOOD_TOLERANCE * problem.spread
        self._coef = np.append(intercept, coef)
        self._loss = self._evaluate(self._coef)
        self._negative_gradient = -self._predictors.gradient(self._loss)
        self._hessian = self._curvature()
        self._smooth: dict[float, Floats] = {}  # by lambda, since the signs last changed

    def solve(self, level: float) -> Solution:
        self._extrapolate(level)
        objective = self._loss.value + self._penalty.value(self._coef, level)
        error = np.inf
        converged = False
        for _ in range(MOST_STEPS):
            before = self._negative_gradient
            coef = self._coef.copy()
            expected = before.copy()
            solved = self._penalty.descend(
                self._hessian, expected, coef, level, self._tolerance / 10
            )
            near = solved and np.abs(before - expected).max() <= self._tolerance / 10
            if converged := near and self._has_signs_of(coef):
                break
            step = coef - self._coef
            objective, whole = self._advance(coef, level, objective)
            last = error
            # The quadratic's gradient meets the optimality conditions, so this is our distance.
            error = float(np.abs(self._negative_gradient - expected).max())
            if not solved or (converged := whole and error <= self._tolerance):
                break
            if whole and error < last / 3:
                self._correct(step, before - expected, before - self._negative_gradient)
            else:
                self._hessian = self._curvature()
                error = np.inf
        if not (converged and all(map(self._has_signs_of, self._smooth.values()))):
            self._smooth.clear()
        self._smooth[level] = self._coef
        loss = 2 * self._problem.n * float(self._loss.value)
        free = self._problem.family.intercepts
        intercept = float(self._coef[0]) if free == 1 else self._coef[:free]
        slopes = self._coef[free:].reshape(self._shape)
        return Solution(self._terms, slopes, intercept, loss, converged=converged)

    def _has_signs_of(self, coef: Floats) -> bool:
        return np.array_equal(np.sign(coef), np.sign(self._coef))

    def _extrapolate(self, level: float) -> None:
        """Move to where the last solutions point, if that is better."""
        fewest, most = _KNOWN_SOLUTIONS
        levels = list(self._smooth)[-most:]
        self._smooth = {known: self._smooth[known] for known in levels}
        if len(levels) < fewest:
            return
        shares = [math.prod((level - b) / (a - b) for b in levels if b != a) for a in levels]
        coef = shares @ np.array(list(self._smooth.values()))
        if not self._has_signs_of(coef):
            return
        loss = self._evaluate(coef)
        saving = self._penalty.value(self._coef, level) - self._penalty.value(coef, level)
        if not loss.value <= self._loss.value + saving:
            return
        step = coef - self._coef
        before = self._negative_gradient
        self._move_to(coef, loss)
        self._correct(step, self._hessian @ step, before - self._negative_gradient)

    def _move_to(self, coef: Floats, loss: Loss) -> None:
        self._coef = coef
        self._loss = loss
        self._negative_gradient = -self._predictors.gradient(loss)

    def _advance(self, coef: Floats, level: float, start: float) -> tuple[float, bool]:
        """Move towards ``coef`` as far as helps: the new objective, and whether all the way."""
        for halvings in range(40):  # noqa: B007 - read after the loop
            loss = self._evaluate(coef)
            objective = loss.value + self._penalty.value(coef, level)
            if objective <= start + 1e-4 * self._tolerance:
                break
            coef = (coef + self._coef) / 2
        self._move_to(coef, loss)
        return objective, halvings == 0

    def _evaluate(self, coef: Floats) -> Loss:
        """The mean loss."""
        problem = self._problem
        return problem.family.loss(problem.y, self._predictors.eta(coef), self._weights)

    def _curvature(self) -> Floats:
        return np.ascontiguousarray(self._predictors.hessian(self._loss))

    def _correct(self, step: Floats, expected: Floats, found: Floats) -> None:
        """Make the Hessian agree with the change in the gradient that a step has just caused."""
        assumed = float(step @ expected)
        real = float(step @ found)
        if min(assumed, real) > 1e-6 * self._hessian[0, 0] * (step @ step):
            blas.dger(1 / real, found, found, a=self._hessian.T, overwrite_a=True)
            blas.dger(-1 / assumed, expected, expected, a=self._hessian.T, overwrite_a=True)
