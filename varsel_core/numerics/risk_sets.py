"""Cox's partial likelihood with Efron's (1977) rule for ties, and the estimates beside it.

Weights count as in R's ``coxph``: each of the events at one time has their mean weight.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core.numerics.losses import Loss

# A hazard is at least this far up from 0, on the log scale and beside the largest.
_LEAST_LOG_HAZARD = -600.0


@dataclass(frozen=True, eq=False)
class RiskSets:
    """Who is still followed at each of the ``times`` at which events occur.

    Attributes
    ----------
    order
        The rows, from the longest follow-up to the shortest.
    at_risk
        For each time, how many of the first rows in that order are still followed.
    passed
        For each row, how many of the times it reaches.
    events, starts
        The rows that end in an event, by rising time, and where each time starts among them.
    moment, fraction, mean_weight
        For each event: its place in ``times``, the share of the events at that time that count as
        gone before it, and their mean weight.
    """

    weights: Floats
    times: Floats
    order: Ints
    at_risk: Ints
    passed: Ints
    events: Ints
    starts: Ints
    moment: Ints
    fraction: Floats
    mean_weight: Floats

    @classmethod
    def of(cls, time: Floats, status: Floats, weights: Floats) -> "RiskSets":
        rising = np.argsort(time, kind="stable")
        events = rising[(status[rising] > 0) & (weights[rising] > 0)]
        first = np.diff(time[events], prepend=-np.inf) > 0
        starts = np.flatnonzero(first)
        times = time[events[starts]]
        moment = np.cumsum(first) - 1
        tied = np.bincount(moment)[moment]
        return cls(
            weights,
            times,
            order=rising[::-1],
            at_risk=len(time) - np.searchsorted(time[rising], times),
            passed=np.searchsorted(times, time, side="right"),
            events=events,
            starts=starts,
            moment=moment,
            fraction=(np.arange(len(events)) - starts[moment]) / tied,
            mean_weight=np.bincount(moment, weights[events])[moment] / tied,
        )

    @cached_property
    def saturated(self) -> float:
        """The negative log partial likelihood of a perfect fit, which ``loss`` leaves out."""
        together = self._by_time(self.weights[self.events])[self.moment]
        return float(self.mean_weight @ np.log((1 - self.fraction) * together))

    def loss(self, eta: Floats) -> Loss:
        """Half the deviance. Its ``curvature`` is a diagonal that is no less than the Hessian."""
        relative = np.maximum(eta - eta.max(), _LEAST_LOG_HAZARD)
        hazard = self.weights * np.exp(relative)
        totals = self.totals(hazard)
        expected = hazard * self._accumulated(self.mean_weight / totals)
        observed = np.zeros(len(eta))
        observed[self.events] = self.weights[self.events]
        value = self.mean_weight @ np.log(totals) - observed @ relative - self.saturated
        loss = _PartialLoss(value, expected - observed, expected)
        loss.parts = (self, hazard, totals)
        return loss

    def with_trends(self, X: Floats, eta: Floats) -> tuple[Floats, Floats]:
        """The gradient and Hessian in the columns' coefficients, and then in their trends.

        A trend follows the share of the rows that have had the event, by Kaplan and Meier.
        """
        ending = self._by_time(self.weights[self.events])
        surviving = np.cumprod(1 - ending / np.cumsum(self.weights[self.order])[self.at_risk - 1])
        clock = 1 - np.append(1, surviving)[self.moment]
        clock -= clock.mean()
        hazard = self.weights * np.exp(np.maximum(eta - eta.max(), _LEAST_LOG_HAZARD))
        totals = self.totals(hazard)
        means = self.totals(X * hazard[:, None]) / totals[:, None]
        excess = means.T * self.mean_weight - X[self.events].T * self.weights[self.events]
        blocks = []
        for power in range(3):
            counts = self.mean_weight * clock**power
            expected = hazard * self._accumulated(counts / totals)
            blocks.append((X.T * expected) @ X - (means.T * counts) @ means)
        return np.append(excess.sum(axis=1), excess @ clock), np.block([blocks[:2], blocks[1:]])

    def log_baseline(self, eta: Floats, times: Floats) -> Floats:
        """The log of the cumulative hazard by these times, for a linear predictor of 0."""
        hazard = self.weights * np.exp(np.maximum(eta - eta.max(), _LEAST_LOG_HAZARD))
        cumulative = np.append(0, np.cumsum(self._by_time(self.mean_weight / self.totals(hazard))))
        with np.errstate(divide="ignore"):  # it is 0 before the first event
            return np.log(cumulative[np.searchsorted(self.times, times, side="right")]) - eta.max()

    def totals(self, by_row: Floats) -> Floats:
        """For each event, the sum over its risk set of a vector or of the rows of a matrix."""
        if not len(self.events):
            return by_row[:0]
        followed = np.cumsum(by_row[self.order], axis=0)[self.at_risk - 1]
        if len(self.times) == len(self.events):
            return followed
        ending = np.add.reduceat(by_row[self.events], self.starts)
        return followed[self.moment] - (ending[self.moment].T * self.fraction).T

    def _accumulated(self, by_event: Floats) -> Floats:
        """For each row, the sum over the events in whose risk sets it is."""
        sums = np.append(0, np.cumsum(self._by_time(by_event)))[self.passed]
        sums[self.events] -= self._by_time(by_event * self.fraction)[self.moment]
        return sums

    def _by_time(self, by_event: Floats) -> Floats:
        return np.bincount(self.moment, by_event).astype(float)


class _PartialLoss(Loss):
    """Rows share their risk sets, so the Hessian is not a sum over rows."""

    parts: tuple[RiskSets, Floats, Floats]

    def hessian(self, X: Floats) -> Floats:
        shared = self.shared(X)
        return super().hessian(X) - shared.T @ shared

    def shared(self, X: Floats) -> Floats:
        """Each event's mean over its risk set, times the root of its weight."""
        sets, hazard, totals = self.parts
        return sets.totals(X * hazard[:, None]) * (np.sqrt(sets.mean_weight) / totals)[:, None]
