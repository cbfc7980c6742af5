"""A count, fitted by Poisson regression."""

from typing import Any

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Floats
from varsel_core.data.families.base import Family
from varsel_core.data.families.metrics import Metric
from varsel_core.errors import InputError
from varsel_core.numerics.losses import LARGEST_LOG_COUNT, Compiled, Loss, log_count, poisson


class Poisson(Family):
    name = "poisson"
    label = "count"
    predictor_label = "the log of the count"
    bounds = (0.0, np.inf)
    may_be_overdispersed = True
    boosting_loss = "poisson"
    compiled = Compiled.POISSON

    def loss(self, y: Floats, eta: Floats, weights: Floats) -> Loss:
        losses, mean, variance = poisson(y, log_count(y), eta)
        return Loss(weights @ losses, weights * (mean - y), weights * variance)

    def mean(self, eta: Any) -> Any:
        return np.exp(np.minimum(eta, LARGEST_LOG_COUNT))

    def null_intercept(self, y: Floats, weights: Floats) -> float:
        return float(log_count(weights @ y / weights.sum()))

    @property
    def metrics(self) -> dict[str, Metric]:
        meaning = "the mean misfit of the counts, allowing for larger counts varying more"
        return {"deviance": Metric("Deviance", meaning, _deviances)}

    def check(self, column: pd.Series) -> None:
        super().check(column)
        values = column.to_numpy(dtype=float)
        if (wrong := values[(values < 0) | (values != np.round(values))]).size:
            raise InputError(
                f"A count is a whole number, 0 or more, but the response '{column.name}' holds "
                f"{wrong[0]:g}. Treat it as numeric instead."
            )


def _deviances(y: Floats, predicted: Floats) -> Floats:
    y = y[:, None]
    return 2 * (y * (log_count(y) - log_count(predicted)) - (y - predicted))
