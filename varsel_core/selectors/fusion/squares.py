"""The least-squares loss of the penalised terms, in as few rows as its rank."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core.selectors.problem import Problem

# A direction with less than this share of the largest variance is rounding error.
_NO_VARIANCE = 1e-13
# Least squares is the initial fit from this many rows for each term.
ROWS_PER_TERM = 5
_RIDGE_PATH = np.geomspace(1e-3, 1e1, 50)


@dataclass(frozen=True, eq=False)
class Squares:
    """``RSS / n = |target - root @ b|^2 + floor`` once the required terms are fitted to the rest.

    ``b`` holds the coefficients of the ``free`` terms. The rows of ``root`` are orthogonal.
    """

    problem: Problem
    free: Ints
    root: Floats
    target: Floats
    # The required terms' coefficients are ``required @ [1, -b]``.
    required: Floats

    @classmethod
    def of(cls, problem: Problem) -> "Squares":
        if problem.p <= problem.n:
            variances, axes = np.linalg.eigh(problem.gram)
            real = variances > _NO_VARIANCE * variances[-1]
            spread, axes = np.sqrt(variances[real]), axes[:, real].T
            root, target = spread[:, None] * axes, axes @ problem.covariances / spread
        else:
            root = problem.rooted / np.sqrt(problem.n)
            target = np.sqrt(problem.weights / problem.n) * (problem.y - problem.y_mean)
        free, fixed = np.flatnonzero(~problem.required), root[:, problem.required]
        both = np.column_stack([target, root[:, free]])
        required = np.linalg.lstsq(fixed, both, rcond=np.sqrt(_NO_VARIANCE))[0]
        both -= fixed @ required
        target, root = both[:, 0], both[:, 1:]
        if problem.p > problem.n or fixed.size:
            left, spread, axes = np.linalg.svd(root, full_matrices=False)
            real = spread**2 > _NO_VARIANCE * max(spread[0] ** 2, 1)
            root, target = spread[real, None] * axes[real], target @ left[:, real]
        return cls(problem, free, root, target, required)

    @cached_property
    def covariances(self) -> Floats:
        """``Z'r / n`` for the residuals of the baseline; what is only rounding error is 0."""
        values = self.target @ self.root
        values[np.abs(values) < 1e-12 * self.problem.spread] = 0
        return values

    def initial(self, method: str) -> Floats:
        """Least squares, or the average of the ridge path (Pileggi 2016, 2.5)."""
        variances = np.einsum("ij,ij->i", self.root, self.root)
        if method == "auto":
            method = "ols" if self.problem.n >= ROWS_PER_TERM * self.problem.p else "ridge"
        ridges = np.zeros(1) if method == "ols" else _RIDGE_PATH
        return (self.target * (1 / (variances[:, None] + ridges)).mean(axis=1)) @ self.root

    def is_saturated(self, b: Floats) -> bool:
        """Whether there are terms enough to fit any response, and this model all but does."""
        left = self.target - self.root @ b
        wide = self.problem.p >= self.problem.n - 1
        return wide and bool(left @ left < 1e-3 * (self.target @ self.target))

    def completed(self, coef: Floats) -> Floats:
        """Models x all terms, from models x free terms."""
        whole = np.zeros((len(coef), self.problem.p))
        whole[:, self.free] = coef
        whole[:, self.problem.required] = self.required[:, 0] - coef @ self.required[:, 1:].T
        return whole
