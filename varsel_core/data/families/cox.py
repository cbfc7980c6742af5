"""The time until an event, for which some rows were not followed long enough."""

from typing import Any

import numpy as np
from scipy.special import xlogy

from varsel_core._util.arrays import Floats, Ints
from varsel_core.data.families.base import Family
from varsel_core.data.families.metrics import Metric
from varsel_core.numerics.censoring import censoring_influence, censoring_weights
from varsel_core.numerics.losses import TINY, Compiled, Loss
from varsel_core.numerics.risk_sets import RiskSets

# The columns of the coded response. KNOWN is the censoring weight at the horizon.
TIME, STATUS, KNOWN = range(3)
_LAST_SORTED: list[tuple[Floats, RiskSets]] = []


class Cox(Family):
    """Proportional hazards. A prediction is the risk of the event by the ``horizon``.

    The partial likelihood has no intercept. A fitted model is given one afterwards: the log of its
    baseline's cumulative hazard at the horizon.
    """

    name = "cox"
    label = "survival"
    question = "Time until an event"
    ratio = "hazard"
    predictor_label = "the log hazard"
    intercepts = 0
    bounds = (0.0, 1.0)
    is_timed = True
    compiled = Compiled.COX

    def risk_sets(self, y: Floats, weights: Floats) -> RiskSets:
        """A search asks for the same ones at every step, and sorting would take half its time."""
        for known_y, known in tuple(_LAST_SORTED):
            if np.array_equal(y, known_y) and np.array_equal(weights, known.weights):
                return known
        sets = RiskSets.of(y[:, TIME], y[:, STATUS], weights.copy())
        _LAST_SORTED[:] = [(y.copy(order="K"), sets)]
        return sets

    def loss(self, y: Floats, eta: Floats, weights: Floats) -> Loss:
        return self.risk_sets(y, weights).loss(eta)

    def mean(self, eta: Any) -> Any:
        return -np.expm1(-np.exp(np.minimum(eta, 700)))

    def link(self, probability: Any) -> Any:
        """The inverse of ``mean``."""
        return np.log(-np.log1p(-np.clip(probability, 1e-300, 1 - 1e-16)))

    def null_intercept(self, y: Floats, weights: Floats) -> Floats:
        return np.zeros(0)

    def baselines(self, y: Floats, etas: Any, weights: Floats) -> Floats:
        sets = self.risk_sets(y, weights)
        if not (sets.times <= self.horizon).any():
            return np.array([np.log(TINY) - eta.max() for eta in etas])
        return np.array([sets.log_baseline(eta, np.array([self.horizon]))[0] for eta in etas])

    def outcomes(self, y: Floats) -> tuple[Floats, Floats]:
        return y[:, STATUS] * (y[:, TIME] <= self.horizon), y[:, KNOWN]

    def observed(self, y: Floats) -> Floats:
        return y[:, TIME]

    def average(self, y: Floats, weights: Floats) -> Any:
        yes, known = self.outcomes(y)
        return (weights * known) @ yes / max(float(weights @ known), TINY)

    def on_their_own(self, y: Floats, weights: Floats) -> Floats:
        if not (y[:, TIME] >= self.horizon).any():  # nobody is left to stand for the censored
            return y
        known = censoring_weights(y[:, TIME], y[:, STATUS], weights, self.horizon)
        return np.column_stack([y[:, TIME], y[:, STATUS], known])

    def influence(self, y: Floats, losses: Floats, weights: Floats) -> Floats:
        return censoring_influence(y[:, TIME], y[:, STATUS], weights, self.horizon, losses)

    def is_degenerate(self, y: Floats) -> bool:
        """Whether no event has a row to be compared with that outlasts it."""
        events = y[:, STATUS] > 0
        first = y[events, TIME].min(initial=np.inf)
        return not ((y[:, TIME] > first) | ((y[:, TIME] == first) & ~events)).any()

    def strata(self, y: Floats, units: Ints) -> Any:
        yes, known = self.outcomes(y)
        kinds = 4 * yes + 2 * y[:, STATUS] + (known > 0)
        return np.bincount(units, kinds) / np.bincount(units)

    @property
    def metrics(self) -> dict[str, Metric]:
        brier = (
            "the mean squared difference between predicted risk and outcome by the horizon, "
            "allowing for censoring"
        )
        deviance = "a measure that punishes confident mistakes most"
        concordance = "the share of pairs in which the earlier event has the lower risk"
        return {
            "brier": Metric("Brier score", brier, self._squared_errors, most=1),
            "deviance": Metric("Deviance", deviance, self._deviances),
            "concordance": Metric("1 − concordance", concordance, pooled=_discordant, most=1),
        }

    def _squared_errors(self, y: Floats, predicted: Floats) -> Floats:
        yes, known = self.outcomes(y)
        return known[:, None] * (yes[:, None] - predicted) ** 2

    def _deviances(self, y: Floats, predicted: Floats) -> Floats:
        yes, known = self.outcomes(y)
        chance = np.where(yes[:, None] > 0, predicted, 1 - predicted)
        return -2 * xlogy(known[:, None], np.maximum(chance, TINY))


def _discordant(y: Floats, predicted: Floats, weights: Floats) -> Floats:
    """One less Harrell's concordance; a tie in risk counts half. NaN if no pair can be ordered."""
    # At one time the events come before the censorings, and are not compared with each other.
    times = np.unique(y[:, TIME], return_inverse=True)[1]
    turns = np.unique(2 * times + (y[:, STATUS] == 0), return_inverse=True)[1]
    events = weights * y[:, STATUS]
    pairs = np.bincount(turns, events) @ (weights.sum() - np.cumsum(np.bincount(turns, weights)))
    if not pairs > TINY * weights.sum() ** 2:
        return np.full(predicted.shape[1], np.nan)
    wrong = np.zeros(predicted.shape[1])
    for model, risk in enumerate(predicted.T):
        wrong[model] = _outranked(turns, np.unique(risk, return_inverse=True)[1], events, weights)
    return wrong / pairs


def _outranked(turns: Ints, ranks: Ints, events: Floats, weights: Floats) -> float:
    """The weight of the pairs of an event and a later row that is ranked higher.

    Each pair is met once, at the highest bit in which its turns differ, so this takes n log² n.
    """
    total = 0.0
    span = int(ranks.max()) + 1
    for bit in range(int(turns.max()).bit_length()):
        later = (turns >> bit) & 1 > 0
        earlier = ~later & (events > 0)
        block = (turns >> (bit + 1)) * span
        keys = block + ranks
        order = np.argsort(keys[later])
        offered = keys[later][order]
        below = np.append(0, np.cumsum(weights[later][order]))
        lower = below[np.searchsorted(offered, keys[earlier], "left")]
        upper = below[np.searchsorted(offered, keys[earlier], "right")]
        end = below[np.searchsorted(offered, block[earlier] + span)]
        total += events[earlier] @ (end - (lower + upper) / 2)
    return total
