"""A count, fitted by Poisson regression."""

from dataclasses import replace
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
    question = "A count"
    ratio = "rate"
    predictor_label = "the log of the count"
    bounds = (0.0, np.inf)
    takes_exposure = True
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


class Rate(Poisson):
    """A count with its exposure in a second column. The log of that is an offset."""

    predictor_label = "the log of the rate"
    takes_exposure = True
    has_exposure = True
    compiled = Compiled.POISSON

    def kernel_data(self, y: Floats, weights: Floats) -> tuple[Floats, Floats]:
        return y[:, 0] / y[:, 1], weights * y[:, 1]

    def loss(self, y: Floats, eta: Floats, weights: Floats) -> Loss:
        return super().loss(y[:, 0], eta + np.log(y[:, 1]), weights)

    def null_intercept(self, y: Floats, weights: Floats) -> float:
        return float(log_count(weights @ y[:, 0]) - np.log(weights @ y[:, 1]))

    def observed(self, y: Floats) -> Floats:
        return y[:, 0]

    def exposures(self, y: Floats) -> Floats:
        return y[:, 1]

    def is_degenerate(self, y: Floats) -> bool:
        return bool(np.ptp(y[:, 0] / y[:, 1]) == 0)

    @property
    def metrics(self) -> dict[str, Metric]:
        return {"deviance": replace(super().metrics["deviance"], by_row=_deviances_of_rates)}


def _deviances_of_rates(y: Floats, predicted: Floats) -> Floats:
    return _deviances(y[:, 0], predicted * y[:, 1:])


def _deviances(y: Floats, predicted: Floats) -> Floats:
    y = y[:, None]
    return 2 * (y * (log_count(y) - log_count(predicted)) - (y - predicted))
