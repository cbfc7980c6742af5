"""A yes/no response, and its usual model, logistic regression."""

from abc import abstractmethod
from typing import Any

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Floats
from varsel_core.data.families.base import Family
from varsel_core.data.families.event_words import default_event
from varsel_core.data.families.metrics import Metric, squared_errors
from varsel_core.data.schema import as_categories, level_name
from varsel_core.errors import InputError, listing
from varsel_core.numerics.losses import TINY, Compiled, Loss, logistic


class YesNo(Family):
    """A response coded 1 for the event and 0 otherwise, whose probability is predicted."""

    bounds = (0.0, 1.0)
    is_class = True
    has_event = True
    boosting_loss = "log_loss"

    @abstractmethod
    def link(self, probability: float) -> float:
        """The inverse of ``mean``."""

    def null_intercept(self, y: Floats, weights: Floats) -> float:
        share = float(weights @ y / weights.sum())
        return float(self.link(min(max(share, TINY), 1 - TINY)))

    @property
    def metrics(self) -> dict[str, Metric]:
        brier = "the mean squared difference between predicted probability and outcome"
        deviance = "a measure that punishes confident mistakes most"
        auc = "the share of yes/no pairs ranked the wrong way round"
        return {
            "brier": Metric("Brier score", brier, squared_errors, most=1),
            "deviance": Metric("Deviance", deviance, _deviances),
            "auc": Metric("1 − AUC", auc, pooled=_misranked, most=1),
        }

    def check(self, column: pd.Series) -> None:
        """Any column will do: ``events`` says which of its values are a yes."""

    def events(self, column: pd.Series, asked: Any) -> tuple[str, ...]:
        levels = as_categories(column)[1]
        if asked is None:
            if len(levels) > 2:
                raise InputError(
                    f"The response '{column.name}' has {len(levels):,} different values "
                    f"({listing(levels, 4)}), but a yes/no response has two. Say which one is the "
                    'event, or keep them all apart with family="multinomial", or "ordinal" if they '
                    "are grades."
                )
            return (default_event(levels),)
        named = [level_name(v) for v in (asked if pd.api.types.is_list_like(asked) else [asked])]
        if absent := [event for event in named if event not in levels]:
            raise InputError(
                f"The response '{column.name}' is never '{absent[0]}'; it holds {listing(levels)}."
            )
        events = tuple(level for level in levels if level in named)
        if len(events) in (0, len(levels)):
            raise InputError(
                f"The event must be some of the values of '{column.name}' ({listing(levels)}), so "
                "that both yes and no occur."
            )
        return events

    def code(self, column: pd.Series, events: tuple[str, ...]) -> Floats:
        codes, levels = as_categories(column)
        return np.isin(codes, np.flatnonzero(np.isin(levels, events))).astype(float)

    def separates(self, y: Floats, eta: Floats) -> bool:
        return bool(eta[y > 0].min() > eta[y == 0].max())


class Binomial(YesNo):
    name = "binomial"
    label = "yes/no"
    question = "Yes or no"
    ratio = "odds"
    predictor_label = "the log odds"
    compiled = Compiled.LOGISTIC

    def loss(self, y: Floats, eta: Floats, weights: Floats) -> Loss:
        losses, mean, variance = logistic(y, eta)
        return Loss(weights @ losses, weights * (mean - y), weights * variance)

    def mean(self, eta: Any) -> Any:
        return 1 / (1 + np.exp(-np.clip(eta, -700, 700)))

    def link(self, probability: float) -> float:
        return float(np.log(probability / (1 - probability)))


def _deviances(y: Floats, predicted: Floats) -> Floats:
    """Capped, unlike the loss, so that a tree's probability of 0 still gets a finite score."""
    return -2 * np.log(np.maximum(np.where(y[:, None] > 0, predicted, 1 - predicted), TINY))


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
