"""Information criteria: a model's misfit plus a charge for each coefficient. Lower is better."""

import math
from typing import Any

# A model must lower the loss by this share of the null loss to count as better.
BETTER = 1e-10


def misfit(deviance: float, n: int, quadratic: bool, floor: float = 0.0) -> float:
    """Minus twice the log-likelihood, up to a constant.

    Under least squares each model estimates its own noise variance. A residual sum of squares
    below ``floor`` is rounding error.
    """
    return n * math.log(max(deviance, floor)) if quadratic else deviance


def aic(misfit: Any, coefficients: Any) -> Any:
    return misfit + 2 * coefficients


def bic(misfit: Any, coefficients: Any, n: int) -> Any:
    return misfit + math.log(n) * coefficients
