"""What the quadratic approximation at a fit says about the sets next to it."""

import numpy as np

from varsel_core._util.arrays import Bools, Floats
from varsel_core.numerics.cholesky import SINGULAR
from varsel_core.numerics.newton import Fit
from varsel_core.numerics.quadratic import centred, dropping
from varsel_core.selectors.problem import Problem


class Neighbours:
    """Losses of the sets next to a fitted one.

    They are exact for least squares and single terms. Otherwise they only rank the moves.
    """

    def __init__(self, problem: Problem, support: Bools, fit: Fit) -> None:
        self._problem = problem
        self._support = support
        self._fit = fit
        rows, diagonal, score = _curvature(problem, fit)
        outputs = problem.family.outputs
        self._sources = problem.sources[np.repeat(np.arange(problem.p), outputs)]
        self._fitted = (fit.terms[:, None] * outputs + np.arange(outputs)).ravel()
        inverse = np.linalg.pinv(rows[:, self._fitted], rcond=1e-13, hermitian=True)
        self._inverse = inverse
        self._mix = inverse @ rows
        self._score = score
        self._spread = diagonal - np.einsum("ij,ij->j", rows, self._mix)
        self._least_spread = SINGULAR * diagonal

    def after(self, dropped: int | None) -> tuple[Bools, float, Floats]:
        """The set without one variable, its loss, and the loss with each variable then added."""
        coef = self._fit.coef.ravel()
        support = self._support.copy()
        loss = self._fit.loss
        score = self._score
        spread = self._spread
        if dropped is not None:
            support[dropped] = False
            gone = np.flatnonzero(~self._sources[self._fitted].within(support))
            rise, information = dropping(self._inverse, coef, gone)
            mix = self._mix[gone]
            weighed = information @ mix
            loss += rise
            score = score + coef[gone] @ weighed
            spread = spread + (weighed * mix).sum(axis=0)
        first, second = self._sources.pairs.T
        lacking = np.where(support[first], second, first)
        unlocked = ~support[lacking] & ((first == second) | support[first] | support[second])
        usable = unlocked & (spread > self._least_spread)
        gains = np.bincount(lacking[usable], score[usable] ** 2 / spread[usable], len(support))
        return support, loss, np.where(gains > 0, loss - gains, np.inf)


def _curvature(problem: Problem, fit: Fit) -> tuple[Floats, Floats, Floats]:
    """The fitted coefficients' rows of the information matrix, its diagonal, and the score."""
    if problem.family.quadratic:
        rows = problem.n * problem.gram_rows(fit.terms)
        score = problem.n * problem.covariances - fit.coef @ rows
        return rows, np.full(problem.p, float(problem.n)), score
    _, gradient, curvature = problem.loss(problem.eta(fit))
    if problem.family.outputs > 1:
        return _of_outputs(problem.Z, fit, gradient, curvature)
    # A coefficient that several predictors share moves them all.
    gradient = gradient.reshape(problem.n, -1).sum(axis=1)
    curvature = curvature.reshape(problem.n, -1).sum(axis=1)
    Z = centred(problem.Z, curvature)
    rows = (Z[:, fit.terms].T * curvature) @ Z
    return rows, np.einsum("i,ij,ij->j", curvature, Z, Z), -gradient @ Z


def _of_outputs(
    Z: Floats, fit: Fit, gradient: Floats, curvature: Floats
) -> tuple[Floats, Floats, Floats]:
    """The same where each term has a coefficient for each output, and each output an intercept."""
    n, outputs = gradient.shape
    fitted = np.column_stack([np.ones(n), Z[:, fit.terms]])
    rows = np.empty((fitted.shape[1], outputs, Z.shape[1], outputs))
    for one, other in zip(*np.tril_indices(outputs), strict=True):
        rows[:, one, :, other] = rows[:, other, :, one] = (fitted.T * curvature[:, one, other]) @ Z
    lead, rows = np.split(rows.reshape(-1, Z.shape[1] * outputs), [outputs])
    following = np.linalg.solve(curvature.sum(axis=0), lead)
    own = lead.reshape(outputs, -1, outputs)[:, fit.terms].reshape(outputs, -1)
    diagonal = ((Z**2).T @ np.einsum("ijj->ij", curvature)).ravel() - (lead * following).sum(axis=0)
    return rows - own.T @ following, diagonal, -(Z.T @ gradient).ravel()
