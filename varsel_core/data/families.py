"""The three kinds of response, and the ways of scoring predictions of each."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from varsel_core._util.arrays import Floats

# Means are kept this far from 0 and 1, so that a deviance is always finite.
_TINY = 1e-12


@dataclass(frozen=True)
class Metric:
    """An error measure; lower is better.

    ``score`` takes observed values (n), predictions (n x models) and weights (n).
    """

    label: str
    meaning: str
    score: Callable[[Floats, Floats, Floats], Floats]


class Family:
    """A numeric response under least squares; the other families override what differs."""

    name = "gaussian"
    label = "numeric"

    def mean(self, eta: Any) -> Any:
        return eta

    def link(self, mean: Any) -> Any:
        return mean

    def variance(self, mean: Any) -> Any:
        return np.ones_like(mean)

    def deviance(self, y: Any, mean: Any) -> Any:
        """Each row's share of the deviance."""
        return (y - mean) ** 2

    @property
    def metrics(self) -> dict[str, Metric]:
        """The measures on offer, the default first."""
        meaning = "the mean squared difference between predicted and observed values"
        return {"mspe": Metric("MSPE", meaning, _mean_squared)}

    def _mean_deviance(self, y: Floats, predicted: Floats, weights: Floats) -> Floats:
        return weights @ self.deviance(y[:, None], predicted) / weights.sum()

    def __reduce__(self) -> str:
        # One instance of each family, in every process, so that `is` compares them.
        return self.name.upper()


class _Binomial(Family):
    name = "binomial"
    label = "yes/no"

    def mean(self, eta: Any) -> Any:
        return 1 / (1 + np.exp(-np.clip(eta, -700, 700)))

    def link(self, mean: Any) -> Any:
        mean = np.clip(mean, _TINY, 1 - _TINY)
        return np.log(mean / (1 - mean))

    def variance(self, mean: Any) -> Any:
        return np.maximum(mean * (1 - mean), _TINY)

    def deviance(self, y: Any, mean: Any) -> Any:
        return -2 * np.log(np.maximum(np.where(y > 0, mean, 1 - mean), _TINY))

    @property
    def metrics(self) -> dict[str, Metric]:
        return {
            "brier": Metric(
                "Brier score",
                "the mean squared difference between predicted probability and outcome",
                _mean_squared,
            ),
            "deviance": Metric(
                "Deviance", "a measure that punishes confident mistakes most", self._mean_deviance
            ),
            "auc": Metric(
                "1 − AUC", "the share of yes/no pairs ranked the wrong way round", _misranked
            ),
        }


class _Poisson(Family):
    name = "poisson"
    label = "count"

    def mean(self, eta: Any) -> Any:
        return np.exp(np.minimum(eta, 100))

    def link(self, mean: Any) -> Any:
        return np.log(np.maximum(mean, _TINY))

    def variance(self, mean: Any) -> Any:
        return np.maximum(mean, _TINY)

    def deviance(self, y: Any, mean: Any) -> Any:
        return 2 * (y * (self.link(y) - self.link(mean)) - (y - mean))

    @property
    def metrics(self) -> dict[str, Metric]:
        meaning = "the mean misfit of the counts, allowing for larger counts varying more"
        return {"deviance": Metric("Deviance", meaning, self._mean_deviance)}


def _mean_squared(y: Floats, predicted: Floats, weights: Floats) -> Floats:
    return weights @ (y[:, None] - predicted) ** 2 / weights.sum()


def _misranked(y: Floats, predicted: Floats, weights: Floats) -> Floats:
    """Weighted share of (event, non-event) pairs in the wrong order; a tie counts half.

    It is NaN for rows of a single class, which hold no pair.
    """
    event = y > 0
    if event.all() or not event.any():
        return np.full(predicted.shape[1], np.nan)
    right = np.empty(predicted.shape[1])
    for index, column in enumerate(predicted.T):
        others = column[~event]
        order = np.argsort(others)
        below = np.concatenate([[0], np.cumsum(weights[~event][order])])
        lower = np.searchsorted(others[order], column[event], "left")
        upper = np.searchsorted(others[order], column[event], "right")
        right[index] = weights[event] @ (below[lower] + below[upper]) / 2
    return 1 - right / (weights[event].sum() * weights[~event].sum())


GAUSSIAN, BINOMIAL, POISSON = Family(), _Binomial(), _Poisson()
FAMILIES = {family.name: family for family in (GAUSSIAN, BINOMIAL, POISSON)}
