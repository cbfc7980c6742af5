"""Minimising mean loss plus a penalty on a working set of terms, for one lambda after another."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas

from varsel_core._util.arrays import Floats, Ints
from varsel_core.numerics.losses import Loss
from varsel_core.selectors.penalised.penalty import Penalty
from varsel_core.selectors.problem import Problem

# How closely the optimality conditions are met, as a share of the response's sd.
TOLERANCE = 1e-10
_LIKELIHOOD_TOLERANCE = 1e-8
MOST_STEPS = 200


@dataclass(frozen=True, eq=False)
class Solution:
    """The model at one lambda. ``coef`` goes with ``terms``, and ``loss`` is the deviance."""

    terms: Ints
    coef: Floats
    intercept: float
    loss: float
    converged: bool = True


class SquaredError:
    """A numeric response: the loss is its own quadratic, and the rows are not needed again."""

    def __init__(
        self, problem: Problem, terms: Ints, penalty: Penalty, coef: Floats, intercept: float
    ) -> None:
        self._problem, self._terms, self._penalty, self._coef = problem, terms, penalty, coef
        self._gram = np.ascontiguousarray(problem.gram_block(terms))
        self._covariances = problem.covariances[terms]
        self._negative_gradient = self._covariances - self._gram @ coef
        self._intercept, self._tolerance = intercept, TOLERANCE * problem.spread

    def solve(self, level: float) -> Solution:
        coef, negative_gradient = self._coef, self._negative_gradient
        converged = self._penalty.descend(
            self._gram, negative_gradient, coef, level, self._tolerance
        )
        loss = self._problem.null_loss - self._problem.n * float(
            coef @ (self._covariances + negative_gradient)
        )
        return Solution(self._terms, coef.copy(), self._intercept, max(loss, 0.0), converged)


class Likelihood:
    """A loss that is not quadratic, by proximal Newton steps (Lee, Sun and Saunders 2014).

    The Hessian is the dear part and changes slowly along a path. So it is corrected by the BFGS
    formula, and formed afresh only when progress slows; the slopes are always exact.
    """

    def __init__(
        self, problem: Problem, terms: Ints, penalty: Penalty, coef: Floats, intercept: float
    ) -> None:
        self._problem, self._terms, self._penalty = problem, terms, penalty.with_intercept()
        self._X = np.empty((problem.n, len(terms) + 1), order="F")
        self._X[:, 0], self._X[:, 1:] = 1, problem.Z[:, terms]
        self._weights = problem.weights / problem.n
        self._tolerance = _LIKELIHOOD_TOLERANCE * problem.spread
        self._coef = np.append(intercept, coef)
        self._loss = self._evaluate(self._coef)
        self._negative_gradient = -(self._loss.gradient @ self._X)
        self._hessian = self._curvature()

    def solve(self, level: float) -> Solution:
        error, converged = np.inf, False
        for _ in range(MOST_STEPS):
            coef, expected, before = (
                self._coef.copy(),
                self._negative_gradient.copy(),
                self._negative_gradient,
            )
            solved = self._penalty.descend(
                self._hessian, expected, coef, level, self._tolerance / 10
            )
            step = coef - self._coef
            whole = self._advance(coef, level)
            # The quadratic's slopes meet the optimality conditions, so this is our distance.
            error, last = float(np.abs(self._negative_gradient - expected).max()), error
            if not solved or (converged := whole and error <= self._tolerance):
                break
            if whole and error < last / 3:
                self._correct(step, before - expected, before - self._negative_gradient)
            else:
                self._hessian, error = self._curvature(), np.inf
        loss = 2 * self._problem.n * float(self._loss.value)
        return Solution(self._terms, self._coef[1:], float(self._coef[0]), loss, converged)

    def _advance(self, coef: Floats, level: float) -> bool:
        """Move towards ``coef`` as far as helps, and say whether that was all the way."""
        start = self._loss.value + self._penalty.value(self._coef, level)
        for halvings in range(40):  # noqa: B007 - read after the loop
            loss = self._evaluate(coef)
            if loss.value + self._penalty.value(coef, level) <= start + 1e-4 * self._tolerance:
                break
            coef = (coef + self._coef) / 2
        self._coef, self._loss = coef, loss
        self._negative_gradient = -(loss.gradient @ self._X)
        return halvings == 0

    def _evaluate(self, coef: Floats) -> Loss:
        """The mean loss."""
        return self._problem.family.loss(self._problem.y, self._X @ coef, self._weights)

    def _curvature(self) -> Floats:
        roots = np.sqrt(self._loss.curvature)
        rooted = self._X * roots[:, None]
        return np.ascontiguousarray(rooted.T @ rooted)

    def _correct(self, step: Floats, expected: Floats, found: Floats) -> None:
        """Make the Hessian agree with the change in slopes that a step has just caused."""
        assumed, real = float(step @ expected), float(step @ found)
        if min(assumed, real) > 1e-6 * self._hessian[0, 0] * (step @ step):
            blas.dger(1 / real, found, found, a=self._hessian.T, overwrite_a=True)
            blas.dger(-1 / assumed, expected, expected, a=self._hessian.T, overwrite_a=True)
