"""Newton's method, and by it the unpenalised or ridge fit of any smooth loss."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy.linalg import lapack

from varsel_core._util.arrays import Floats, Ints
from varsel_core.numerics.losses import Loss

_MOST_STEPS = 50
_MOST_HALVINGS = 30
# This share of the Hessian's first entry is added to its diagonal, which may otherwise be singular.
DAMPING = 1e-13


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


def minimise(
    value_at: Any,
    step_at: Any,
    data: Any,
    point: Floats,
    value: float,
    step: Floats,
    tolerances: tuple[float, float] = (1e-11, 1e-10),
) -> tuple[Floats, float, Floats]:
    """Newton's method, from a point with this value and first step. It can also be compiled.

    ``value_at(data, point)`` is the objective. ``step_at(data, point)`` is called for the point
    last evaluated, and gives the next step and the drop that it promises; a promise of minus
    infinity abandons the search. Steps are halved until they help, and end when the drop is within
    the absolute and relative ``tolerances``.

    Returns the minimum, its value and the last step.
    """
    absolute, relative = tolerances
    for _ in range(_MOST_STEPS):
        start = point
        before = value
        tolerance = absolute + relative * before
        for halvings in range(_MOST_HALVINGS):
            point = start + step * 0.5**halvings
            value = value_at(data, point)
            if value <= before + tolerance:
                break
        if before - value <= tolerance:
            break
        step, promised = step_at(data, point)
        if promised <= tolerance:  # so near the minimum, the quadratic needs no checking
            return point + step, value - promised, step
    return point, value, step


def newton(
    Z: Floats,
    y: Floats,
    weights: Floats,
    family: Objective,
    ridge: float = 0.0,
    start: Floats | None = None,
) -> Fit:
    """Minimise ``deviance + ridge * |coef|^2``, with free intercepts.

    ``start`` holds the intercepts and then the coefficients, term by term.
    """
    X = _design(Z, family)
    free = family.intercepts
    penalty = np.full(X.shape[-1], ridge)
    penalty[:free] = 0
    if start is None:
        start = np.zeros(len(penalty))
        start[:free] = family.null_intercept(y, weights)
    data = _Deviance(X, y, weights, family, penalty)
    beta = step = start
    value = data.value(start)
    if len(start):  # Cox's empty model has no parameter at all
        first, _ = data.step(start)
        beta, value, step = minimise(_Deviance.value, _Deviance.step, data, start, value, first)
    separated = not family.quadratic and ridge == 0 and data.diverges(beta, step)
    coef = beta[free:] if family.outputs == 1 else beta[free:].reshape(-1, family.outputs)
    intercept = float(beta[0]) if free == 1 else beta[:free]
    deviance = max(float(value - penalty @ beta**2), 0.0)
    return Fit(np.arange(Z.shape[1]), coef, intercept, deviance, separated)


@dataclass
class _Deviance:
    """The penalised deviance as a function of the parameters."""

    X: Floats
    y: Floats
    weights: Floats
    family: Objective
    penalty: Floats

    def value(self, beta: Floats) -> float:
        self._loss = self.family.loss(self.y, self.X @ beta, self.weights)
        self._shrinkage = self.penalty * beta
        return float(2 * self._loss.value + self._shrinkage @ beta)

    def step(self, beta: Floats) -> tuple[Floats, float]:
        hessian = self._loss.hessian(self.X)
        hessian.flat[:: len(beta) + 1] += self.penalty + DAMPING * hessian[0, 0]
        gradient = self._loss.gradient.ravel() @ self.X.reshape(-1, len(beta)) + self._shrinkage
        _, rise, failed = lapack.dposv(hessian, gradient, lower=True)
        if failed:
            rise = np.linalg.lstsq(hessian, gradient)[0]
        return -rise, float(rise @ gradient)

    def diverges(self, beta: Floats, last_step: Floats) -> bool:
        """Whether the fit was on its way to infinity. At a maximum the last step is tiny."""
        length = float(np.abs(self.X @ last_step).max())
        if not 0.01 < length <= 0.1:
            return length > 0.1
        # Under a log or a logit such steps stay near 1. Other links take short ones without end.
        self.value(beta)
        return bool(np.abs(self.X @ self.step(beta)[0]).max() > length / 2)


def _design(Z: Floats, family: Objective) -> Floats:
    """Rows x parameters, or rows x predictors x parameters: ``X @ beta`` is the predictors."""
    n = len(Z)
    free = family.intercepts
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
