"""Score statistics for adding blocks of columns to a fit of any smooth loss.

Each is the drop in deviance that the fit's quadratic approximation promises. The work is linear in
the rows and in the columns offered, and needs no further fit.
"""

from itertools import combinations_with_replacement

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core.numerics.losses import Loss
from varsel_core.numerics.newton import Objective, Predictors

# Information below this much for each row is rounding error.
_NO_INFORMATION = 1e-11


class Scores:
    """A fit of the ``active`` columns (rows x terms), given by its loss and any ridge it has.

    Without a ridge the fit need not be the minimum. What its own terms could still gain is then
    left out of the statistics, as in Neyman's C(alpha) test.

    Attributes
    ----------
    covariance : array
        The inverse of the fit's information, for the intercepts and then the coefficients.
    """

    def __init__(self, active: Floats, family: Objective, loss: Loss, ridge: float = 0.0) -> None:
        n = len(active)
        self._active = active
        self._loss = loss
        self._outputs = family.outputs
        self._free = family.intercepts
        self._damping = ridge + _NO_INFORMATION * n
        self._gradient, self._halfway, self._curvature = by_output(loss, family)
        self._shared = loss.shared(active)
        predictors = Predictors(active, family)
        information = predictors.hessian(loss)
        penalised = np.arange(len(information)) >= self._free
        information += np.diag(_NO_INFORMATION * n + ridge * penalised)
        self.covariance = np.linalg.inv(information)
        self._slack = np.zeros(predictors.size) if ridge else predictors.gradient(loss)

    def statistics(self, columns: Floats, blocks: Ints) -> Floats:
        """For each row of ``blocks``, which names rows of ``columns`` (terms x n)."""
        count, width = blocks.shape
        size = width * self._outputs
        new = columns[blocks.ravel()]
        shared = self._loss.shared(new.T).T
        cross = self._cross(new, shared)
        explained = (cross @ self.covariance).reshape(count, size, -1)
        information = self._own(new, shared, width) - explained @ cross.reshape(count, size, -1).mT
        information += self._damping * np.eye(size)
        gradient = (new @ self._gradient).reshape(count, size, 1)
        gradient -= explained @ self._slack[:, None]
        return np.maximum(gradient.mT @ np.linalg.solve(information, gradient), 0).ravel()

    def _cross(self, new: Floats, shared: Floats) -> Floats:
        """The information between the new coefficients (rows) and the fit's parameters."""
        outputs = self._outputs
        free = self._free
        cross = np.empty((len(new), outputs, len(self.covariance)))
        cross[:, :, :free] = np.tensordot(new, self._halfway[:, :, :free], 1)
        for one, other in combinations_with_replacement(range(outputs), 2):
            products = new @ (self._active * self._curvature[:, one, other, None])
            products -= shared @ self._shared
            cross[:, one, free + other :: outputs] = products
            cross[:, other, free + one :: outputs] = products
        return cross.reshape(len(new) * outputs, len(self.covariance))

    def _own(self, new: Floats, shared: Floats, width: int) -> Floats:
        """Each block's information about its own coefficients."""
        outputs = self._outputs
        if width == 1:  # the usual case, in one product
            by_rows = np.tensordot(new**2, self._curvature, 1)
            return by_rows - np.einsum("ij,ij->i", shared, shared)[:, None, None]
        count = len(new) // width
        new = new.reshape(count, width, -1)
        shared = shared.reshape(count, width, shared.shape[1])
        own = np.empty((count, width * outputs, width * outputs))
        for one, other in combinations_with_replacement(range(outputs), 2):
            products = (new * self._curvature[:, one, other]) @ new.mT - shared @ shared.mT
            own[:, one::outputs, other::outputs] = products
            own[:, other::outputs, one::outputs] = products
        return own


def by_output(loss: Loss, family: Objective) -> tuple[Floats, Floats, Floats]:
    """Each row's derivatives in what a term adds to the linear predictors.

    They are the gradient (rows x outputs), and the curvature across the predictors (rows x outputs
    x predictors) and across the outputs (rows x outputs x outputs).
    """
    gradient = loss.gradient.reshape(len(loss.gradient), -1)
    curvature = loss.curvature.reshape(*gradient.shape, -1)
    if family.outputs > 1:
        return gradient, curvature, curvature
    halfway = curvature.sum(axis=1, keepdims=True)
    return gradient.sum(axis=1, keepdims=True), halfway, halfway.sum(axis=2, keepdims=True)
