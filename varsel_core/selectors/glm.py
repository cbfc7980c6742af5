"""Unpenalised and ridge fits of one set of terms, for any family."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from varsel_core._util.arrays import Floats, Ints
from varsel_core.data.families import BINOMIAL, GAUSSIAN, POISSON, Family

# A standardised term with less than this share of its variance left is a mix of the others.
SINGULAR = 1e-10
_MOST_STEPS = 50


@dataclass(frozen=True)
class Fit:
    """A fitted set of terms. ``loss`` is the weighted deviance: the RSS for a numeric response.

    ``separated`` means that the likelihood has no maximum, as when a term splits the classes.
    """

    terms: Ints
    coef: Floats
    intercept: float
    loss: float
    separated: bool = False


def independent(gram: Floats) -> tuple[Ints, Floats]:
    """Positions of the terms that are not mixes of earlier ones, and their Cholesky factor."""
    size = len(gram)
    if size == 0:
        return np.arange(0), gram
    factor, failed = lapack.dpotrf(gram, lower=True)
    if not failed and factor.diagonal().min() ** 2 > SINGULAR:
        return np.arange(size), factor
    factor = np.zeros((size, size))
    kept = []
    for term in range(size):
        column = gram[term:, term] - factor[term:, :term] @ factor[term, :term]
        if column[0] > SINGULAR:
            factor[term:, term] = column / np.sqrt(column[0])
            kept.append(term)
    return np.array(kept, dtype=int), factor[np.ix_(kept, kept)]


def solve(factor: Floats, right: Floats) -> Floats:
    """Solve ``factor @ factor.T @ x = right``, without SciPy's per-call checks."""
    return lapack.dpotrs(factor, right, lower=True)[0] if len(factor) else right


def mean_and_deviance(family: Family, y: Floats, eta: Floats) -> tuple[Floats, Floats]:
    """Each row's mean and deviance, from its linear predictor.

    The family's own deviance is capped for a row predicted very badly. That suits scoring, but a
    fit would look better than it is, and its loss would not agree with its slopes.
    """
    if family is BINOMIAL:
        odds = np.exp(-np.abs(eta))  # of the less likely outcome, so they cannot overflow
        mean = np.maximum(odds, eta > 0) / (1 + odds)
        return mean, 2 * (np.log(1 + odds) + np.maximum(eta, 0) - y * eta)
    mean = family.mean(eta)
    if family is POISSON:
        return mean, 2 * (y * (family.link(y) - eta) - (y - mean))
    return mean, family.deviance(y, mean)


def newton(
    Z: Floats,
    y: Floats,
    weights: Floats,
    family: Family,
    ridge: float = 0.0,
    start: Floats | None = None,
) -> Fit:
    """Minimise ``deviance + ridge * |coef|^2`` with a free intercept.

    ``start`` holds the intercept and then the coefficients. Steps are halved until they help.
    """
    X = np.empty((len(y), Z.shape[1] + 1), order="F")
    X[:, 0], X[:, 1:] = 1, Z
    penalty = np.full(X.shape[1], ridge)
    penalty[0] = 0
    if start is None:
        start = np.zeros(X.shape[1])
        start[0] = family.link(weights @ y / weights.sum())

    def evaluate(beta: Floats) -> tuple[Floats, float]:
        mean, deviance = mean_and_deviance(family, y, X @ beta)
        return mean, float(weights @ deviance + penalty @ beta**2)

    beta, (mean, objective) = start, evaluate(start)
    for _ in range(_MOST_STEPS):
        hessian = (X.T * (weights * family.variance(mean))) @ X
        hessian.flat[:: len(beta) + 1] += penalty + 1e-13 * hessian[0, 0]
        gradient = (weights * (y - mean)) @ X - penalty * beta
        factor, failed = lapack.dpotrf(hessian, lower=True)
        step = np.linalg.lstsq(hessian, gradient)[0] if failed else solve(factor, gradient)
        tolerance = 1e-10 * (objective + 0.1)
        for halvings in range(30):
            mean, value = evaluate(moved := beta + step / 2**halvings)
            if value <= objective + tolerance:
                break
        beta, gain, objective = moved, objective - value, value
        if gain <= tolerance:
            break
    # At a maximum the last step is tiny; on the way to infinity it stays near 1.
    separated = family is not GAUSSIAN and ridge == 0 and np.abs(X @ step).max() > 0.1
    loss = float(objective - penalty @ beta**2)
    return Fit(np.arange(Z.shape[1]), beta[1:], float(beta[0]), loss, bool(separated))
