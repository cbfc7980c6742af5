"""Unpenalised and ridge fits of one set of terms, for any smooth loss."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy.linalg import lapack

from varsel_core._util.arrays import Floats, Ints
from varsel_core.numerics.cholesky import solve
from varsel_core.numerics.losses import Loss

_MOST_STEPS = 50
_MOST_HALVINGS = 30


class Objective(Protocol):
    """The part of a family that a fit needs."""

    outputs: int
    intercepts: int
    quadratic: bool

    def loss(self, y: Floats, eta: Floats, weights: Floats) -> Loss: ...

    def null_intercept(self, y: Floats, weights: Floats) -> Any: ...


@dataclass(frozen=True)
class Fit:
    """A fitted set of terms. ``loss`` is the weighted deviance: the RSS for a numeric response.

    With several outputs ``coef`` is terms x outputs. ``intercept`` is a number if the family has
    exactly one, else an array. ``separated`` means that the likelihood has no maximum, as when a
    term splits the classes.
    """

    terms: Ints
    coef: Floats
    intercept: Any
    loss: float
    separated: bool = False


def newton(
    Z: Floats,
    y: Floats,
    weights: Floats,
    family: Objective,
    ridge: float = 0.0,
    start: Floats | None = None,
) -> Fit:
    """Minimise ``deviance + ridge * |coef|^2``, with free intercepts.

    ``start`` holds the intercepts and then the coefficients, term by term. Steps are halved until
    they help.
    """
    X, free = _design(Z, family), family.intercepts
    penalty = np.full(X.shape[-1], ridge)
    penalty[:free] = 0
    if start is None:
        start = np.zeros(len(penalty))
        start[:free] = family.null_intercept(y, weights)

    def evaluate(beta: Floats) -> tuple[Loss, float]:
        loss = family.loss(y, X @ beta, weights)
        return loss, float(2 * loss.value + (penalty @ beta**2 if ridge else 0))

    beta = start
    step: Floats = np.zeros(len(start))
    loss, objective = evaluate(start)
    flat = X if X.ndim == 2 else X.reshape(-1, len(beta))
    for _ in range(_MOST_STEPS if len(beta) else 0):
        hessian = loss.hessian(X)
        hessian.flat[:: len(beta) + 1] += penalty + 1e-13 * hessian[0, 0]
        gradient = loss.gradient.ravel() @ flat + penalty * beta
        factor, failed = lapack.dpotrf(hessian, lower=True)
        step = np.linalg.lstsq(hessian, gradient)[0] if failed else solve(factor, gradient)
        tolerance = 1e-10 * (objective + 0.1)
        for halvings in range(_MOST_HALVINGS):
            moved = beta - step / 2**halvings
            loss, value = evaluate(moved)
            if value <= objective + tolerance:
                break
        gain = objective - value
        beta, objective = moved, value
        if gain <= tolerance:
            break
    # At a maximum the last step is tiny; on the way to infinity it stays near 1.
    separated = not family.quadratic and ridge == 0 and np.abs(X @ step).max() > 0.1
    coef = beta[free:] if family.outputs == 1 else beta[free:].reshape(-1, family.outputs)
    intercept = float(beta[0]) if free == 1 else beta[:free]
    return Fit(np.arange(Z.shape[1]), coef, intercept, float(2 * loss.value), bool(separated))


def _design(Z: Floats, family: Objective) -> Floats:
    """Rows x parameters, or rows x predictors x parameters: ``X @ beta`` is the predictors."""
    n, free = len(Z), family.intercepts
    predictors = max(family.outputs, free)
    if predictors == 1:
        X = np.empty((n, free + Z.shape[1]), order="F")
        X[:, :free] = 1
        X[:, free:] = Z
        return X

    def reach(count: int) -> Floats:
        """Predictors x parameters: one parameter enters them all, and several enter one each."""
        return np.eye(count) if count > 1 else np.ones((predictors, count))

    ones = np.broadcast_to(reach(free), (n, predictors, free))
    return np.concatenate([ones, np.kron(Z[:, None], reach(family.outputs))], axis=2)
