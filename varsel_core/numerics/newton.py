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


class Predictors:
    """The linear predictors of some columns, as a function of all the parameters.

    ``beta`` holds the intercepts and then the coefficients, term by term. One intercept or output
    enters all of a row's linear predictors, and several enter one each.
    """

    def __init__(self, Z: Floats, family: Objective) -> None:
        self._free = family.intercepts
        self._outputs = family.outputs
        self._width = max(self._outputs, self._free)
        self.size = self._free + Z.shape[1] * self._outputs
        self._X = Z
        if self._width == 1:
            self._X = np.empty((len(Z), self.size), order="F")
            self._X[:, : self._free] = 1
            self._X[:, self._free :] = Z

    def eta(self, beta: Floats) -> Floats:
        """Rows, or rows x predictors."""
        if self._width == 1:
            return self._X @ beta
        slopes = self._X @ beta[self._free :].reshape(-1, self._outputs)
        return slopes + self._reach(self._free) @ beta[: self._free]

    def gradient(self, loss: Loss) -> Floats:
        if self._width == 1:
            return loss.gradient @ self._X
        by_intercept = loss.gradient.sum(axis=0) @ self._reach(self._free)
        return np.append(by_intercept, self._X.T @ (loss.gradient @ self._reach(self._outputs)))

    def hessian(self, loss: Loss) -> Floats:
        if self._width == 1:
            return loss.hessian(self._X)
        Z = self._X
        free = self._free
        outputs = self._outputs
        to_intercepts = self._reach(free).T
        halfway = loss.curvature
        by_output = loss.curvature
        if outputs == 1:
            halfway = loss.curvature.sum(axis=2, keepdims=True)
            by_output = halfway.sum(axis=1, keepdims=True)
        hessian = np.empty((self.size, self.size))
        hessian[:free, :free] = to_intercepts @ loss.curvature.sum(axis=0) @ to_intercepts.T
        for one in range(outputs):
            own = slice(free + one, None, outputs)
            hessian[:free, own] = to_intercepts @ (halfway[:, :, one].T @ Z)
            hessian[own, :free] = hessian[:free, own].T
            for another in range(one + 1):
                other = slice(free + another, None, outputs)
                hessian[own, other] = hessian[other, own] = (Z.T * by_output[:, one, another]) @ Z
        return hessian

    def _reach(self, count: int) -> Floats:
        """Predictors x parameters: which of so many intercepts or outputs enters which."""
        return np.eye(count) if count > 1 else np.ones((self._width, count))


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
    predictors = Predictors(Z, family)
    free = family.intercepts
    penalty = np.full(predictors.size, ridge)
    penalty[:free] = 0
    if start is None:
        start = np.zeros(len(penalty))
        start[:free] = family.null_intercept(y, weights)
    data = _Deviance(predictors, y, weights, family, penalty)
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

    predictors: Predictors
    y: Floats
    weights: Floats
    family: Objective
    penalty: Floats

    def value(self, beta: Floats) -> float:
        self._loss = self.family.loss(self.y, self.predictors.eta(beta), self.weights)
        self._shrinkage = self.penalty * beta
        return float(2 * self._loss.value + self._shrinkage @ beta)

    def step(self, beta: Floats) -> tuple[Floats, float]:
        hessian = self.predictors.hessian(self._loss)
        hessian.flat[:: len(beta) + 1] += self.penalty + DAMPING * hessian[0, 0]
        gradient = self.predictors.gradient(self._loss) + self._shrinkage
        _, rise, failed = lapack.dposv(hessian, gradient, lower=True)
        if failed:
            rise = np.linalg.lstsq(hessian, gradient)[0]
        return -rise, float(rise @ gradient)

    def diverges(self, beta: Floats, last_step: Floats) -> bool:
        """Whether the fit was on its way to infinity. At a maximum the last step is tiny."""
        length = float(np.abs(self.predictors.eta(last_step)).max())
        if not 0.01 < length <= 0.1:
            return length > 0.1
        # Under a log or a logit such steps stay near 1. Other links take short ones without end.
        self.value(beta)
        return bool(np.abs(self.predictors.eta(self.step(beta)[0])).max() > length / 2)
