"""Measures of prediction error."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from varsel_core._util.arrays import Floats


@dataclass(frozen=True)
class Metric:
    """A measure of error; lower is better.

    Attributes
    ----------
    by_row : callable or None
        From the coded response and predictions (n x models, or n x models x classes), each row's
        loss (n x models).
        None for a measure that is not a mean over rows, such as the AUC.
    pooled : callable or None
        Such a measure for each model, from observed values, predictions and weights.
    most : float
        The worst that the measure can be.
    """

    label: str
    meaning: str
    by_row: Callable[[Floats, Floats], Floats] | None = None
    pooled: Callable[[Floats, Floats, Floats], Floats] | None = None
    most: float = math.inf

    def score(self, y: Floats, predicted: Floats, weights: Floats) -> Floats:
        """Each model's error."""
        if self.by_row is not None:
            return weights @ self.by_row(y, predicted) / weights.sum()
        assert self.pooled is not None
        return self.pooled(y, predicted, weights)


def squared_errors(y: Floats, predicted: Floats) -> Floats:
    return (y[:, None] - predicted) ** 2
