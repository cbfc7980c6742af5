"""The value and derivatives of a loss, and the formulas that compiled searches share with families.

The formulas work on arrays as they stand, and on single numbers once compiled. Each returns the
loss, the mean and the variance.
"""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from varsel_core._util.arrays import Floats
from varsel_core._util.threads import product

# Means and variances are kept this far from 0, so that their logs and inverses are finite.
TINY = 1e-12
LARGEST_LOG_COUNT = 100.0


class Loss(NamedTuple):
    """A weighted loss, with its derivatives in each row's linear predictors.

    Attributes
    ----------
    value : float
        Half the deviance: the negative log-likelihood, less that of a perfect fit.
    gradient : array, rows or rows x predictors
    curvature : array, rows or rows x predictors x predictors
        The second derivatives or their expected values, which must not be negative.
    """

    value: Any
    gradient: Floats
    curvature: Floats

    def hessian(self, X: Floats) -> Floats:
        """In ``beta``, where the linear predictors are ``X @ beta``."""
        if X.ndim == 2:
            rooted = X * np.sqrt(self.curvature)[:, None]  # a symmetric product is half the work
            return product(rooted.T, rooted)
        return np.tensordot(X, self.curvature @ X, axes=([0, 1], [0, 1]))

    def shared(self, X: Floats) -> Floats:
        """``S``, where the Hessian lacks ``S'S`` of the rows' own curvature; empty for most."""
        return X[:0]


class Compiled(IntEnum):
    LOGISTIC = 0
    POISSON = 1
    COX = 2
    MULTINOMIAL = 3
    ORDINAL = 4


def logistic(y: Any, eta: Any) -> tuple[Any, Any, Any]:
    odds = np.exp(-np.abs(eta))  # of the less likely outcome, so they cannot overflow
    total = 1 + odds
    mean = np.maximum(odds, eta > 0) / total
    loss = np.log(total) + np.maximum(eta, 0.0) - y * eta
    return loss, mean, np.maximum(mean * (1 - mean), TINY)


def log_count(count: Any) -> Any:
    return np.log(np.maximum(count, TINY))


def poisson(y: Any, log_y: Any, eta: Any) -> tuple[Any, Any, Any]:
    mean = np.exp(np.minimum(eta, LARGEST_LOG_COUNT))
    return y * (log_y - eta) - (y - mean), mean, np.maximum(mean, TINY)
