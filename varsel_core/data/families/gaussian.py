"""A numeric response, fitted by least squares."""

from typing import Any

from varsel_core._util.arrays import Floats
from varsel_core.data.families.base import Family
from varsel_core.data.families.metrics import Metric, squared_errors
from varsel_core.numerics.losses import Loss


class Gaussian(Family):
    name = "gaussian"
    label = "numeric"
    question = "A number"
    predictor_label = "the prediction"
    boosting_loss = "squared_error"
    quadratic = True

    def loss(self, y: Floats, eta: Floats, weights: Floats) -> Loss:
        error = eta - y
        return Loss(weights @ error**2 / 2, weights * error, weights)

    def mean(self, eta: Any) -> Any:
        return eta

    def null_intercept(self, y: Floats, weights: Floats) -> float:
        return float(weights @ y / weights.sum())

    @property
    def metrics(self) -> dict[str, Metric]:
        meaning = "the mean squared difference between predicted and observed values"
        return {"mspe": Metric("MSPE", meaning, squared_errors)}
