"""The leave-one-out loss of a ridge fit, without any refit (Rahnama Rad and Maleki 2020)."""

from types import SimpleNamespace

import numpy as np

from varsel_core._util.arrays import Floats
from varsel_core.numerics.losses import Loss
from varsel_core.numerics.newton import Fit, Predictors
from varsel_core.selectors.problem import Problem


def left_out_loss(problem: Problem, columns: Floats, fit: Fit, ridge: float) -> float:
    """From leverages: exact for least squares, else one Newton step. ``fit`` is on ``columns``."""
    family = problem.family
    eta = Predictors(columns, family).eta(np.append(fit.intercept, fit.coef))
    moves = _moves(_by_output(problem.loss(eta), family.outputs), columns, ridge)
    left_out = eta + (moves if eta.ndim > 1 else moves[:, 0])
    if family.by_class or family.is_timed:
        return float(problem.loss(left_out).value)
    metric = family.metrics.get("deviance", family.main_metric)
    return float(metric.score(problem.y, family.mean(left_out)[:, None], problem.weights)[0])


def _by_output(loss: Loss, outputs: int) -> Loss:
    """The derivatives in each output. A lone output moves all of a row's predictors together."""
    if outputs > 1:
        return loss
    rows = len(loss.gradient)
    gradient = loss.gradient.reshape(rows, -1).sum(axis=1)
    curvature = loss.curvature.reshape(rows, -1).sum(axis=1)
    return Loss(loss.value, gradient[:, None], curvature[:, None, None])


def _moves(loss: Loss, columns: Floats, ridge: float) -> Floats:
    """Rows x outputs: how far a row's predictors move when the fit is made without it."""
    rows, outputs = loss.gradient.shape
    X = np.column_stack([np.ones(rows), columns])
    if outputs == 1:
        curvature = loss.curvature.ravel()
        hessian = (X.T * curvature) @ X + np.diag([0] + [ridge] * columns.shape[1])
        variance = np.einsum("ij,ji->i", X, np.linalg.solve(hessian, X.T))
        return (variance / np.maximum(1 - curvature * variance, 1e-12))[:, None] * loss.gradient
    hessian = Predictors(columns, SimpleNamespace(outputs=outputs, intercepts=outputs)).hessian(
        loss
    )
    hessian += np.diag([0] * outputs + [ridge] * (len(hessian) - outputs))
    halfway = X @ np.linalg.inv(hessian).reshape(X.shape[1], -1)
    variances = np.einsum("iatb,it->iab", halfway.reshape(rows, outputs, -1, outputs), X)
    # A row that is alone in its class has a leverage of 1.
    rest = (1 + 1e-9) * np.eye(outputs) - loss.curvature @ variances
    return (variances @ np.linalg.solve(rest, loss.gradient[:, :, None]))[:, :, 0]
