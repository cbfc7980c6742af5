"""Rows whose outcome is known, and figures that are estimated from them.

Predictions are arrays of repeats x rows x models, with a last axis of classes if there are those.
A row counts once however often the folds were dealt, since its repeats are averaged.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from varsel_core._util.arrays import Floats, Ints
from varsel_core.data.families import Family


class Figure(NamedTuple):
    """A value with its 95% interval. NaN stands for whatever the rows cannot tell."""

    value: float
    low: float = np.nan
    high: float = np.nan


@dataclass(frozen=True, eq=False)
class Estimate:
    """A figure for each of some models, and what each row adds to its deviation from the truth."""

    value: Floats
    influence: Floats  # rows x models


@dataclass(frozen=True, eq=False)
class Outcomes:
    """What happened to some rows that a model did not see.

    Attributes
    ----------
    y
        The response as the family codes it.
    observed
        1 or 0 for a risk, by the horizon if there is one; otherwise the number or the class's code.
    weights
        They sum to 1, and allow for censoring and for any true prevalence.
    units
        Rows of one unit, numbered from 0, may depend on each other.
    folds
        Repeats x rows: rows of one fold were predicted by one and the same model.
    share_is_known
        Whether the share of events was stated, and so does not vary from sample to sample.
    """

    family: Family
    y: Floats
    observed: Floats
    weights: Floats
    units: Ints
    folds: Ints
    share_is_known: bool = False

    @classmethod
    def of(
        cls,
        family: Family,
        y: Floats,
        weights: Floats,
        units: Ints | None = None,
        folds: Ints | None = None,
    ) -> "Outcomes":
        observed, known = family.outcomes(y)
        weights = weights * known
        units = np.arange(len(y)) if units is None else np.unique(units, return_inverse=True)[1]
        folds = np.zeros((1, len(y)), dtype=int) if folds is None else folds
        return cls(family, y, observed, weights / (weights.sum() or 1), units, folds)

    def at_prevalence(self, prevalence: float | None) -> "Outcomes":
        """Weighted so that this is the share of events."""
        if prevalence is None or not 0 < self.share < 1:
            return self
        factor = np.where(
            self.observed, prevalence / self.share, (1 - prevalence) / (1 - self.share)
        )
        return replace(self, weights=self.weights * factor, share_is_known=True)

    def __len__(self) -> int:
        return len(self.observed)

    @cached_property
    def share(self) -> float:
        """The share of events."""
        return float(self.weights @ self.observed)

    def mean(self, values: Floats, among: Floats | None = None) -> Estimate:
        """The weighted mean of rows x models, over all the rows or ``among`` a share of each."""
        among = np.ones((len(self), 1)) if among is None else among.reshape(len(self), -1)
        return self.ratio(values * among, among)

    def ratio(self, top: Floats, bottom: Floats) -> Estimate:
        total = self.weights @ bottom
        total = np.where(total > 0, total, np.nan)
        value = self.weights @ top / total
        deviations = top - value * bottom
        if self.share_is_known:
            for members in (self.observed == 0, self.observed == 1):
                deviations[members] -= np.average(deviations[members], 0, self.weights[members])
        return Estimate(value, self.weights[:, None] * deviations / total)

    def variance(self, estimate: Estimate) -> float:
        """That of the first model's figure."""
        by_unit = np.bincount(self.units, estimate.influence[:, 0])
        if len(by_unit) < 2:
            return np.nan
        return float(by_unit @ by_unit * (len(by_unit) / (len(by_unit) - 1)) ** self._grouped)

    @cached_property
    def quantile(self) -> float:
        """How many standard errors reach from a figure to the end of its interval."""
        return float(stdtrit(self.units.max(), 0.975) if self._grouped else ndtri(0.975))

    def count(self, among: Floats, whole_units: bool = False) -> float:
        """How many rows, or units, of equal weight these are worth (Kish 1965)."""
        weights = self.weights * among
        if whole_units:
            weights = np.bincount(self.units, weights).astype(float)
            return float(weights.sum() ** 2 / (weights @ weights)) if weights.any() else 0.0
        return float(weights.sum() ** 2 / (weights @ self.weights)) if weights.any() else 0.0

    def plain(self, estimate: Estimate, shift: float = 0.0) -> Figure:
        """With a symmetric interval. A ``shift`` for the choosing is uncertain by its own size."""
        value = float(estimate.value[0]) + shift
        reach = self.quantile * float(np.sqrt(self.variance(estimate) + shift**2))
        return Figure(value, value - reach, value + reach)

    def positive(self, estimate: Estimate, shift: float = 0.0) -> Figure:
        """With an interval that is symmetric on the log scale, as suits a mean of losses."""
        value, _, high = self.plain(estimate, shift)
        if not value > 0:
            return Figure(value, value, high)
        factor = float(np.exp(min(high / value - 1, 50)))
        return Figure(value, value / factor, value * factor)

    def proportion(
        self, estimate: Estimate, among: Floats, shift: float = 0.0, doubt: float = 0.0
    ) -> Figure:
        """With Wilson's interval, for as many independent rows as would vary as much.

        ``doubt`` is a further standard error.
        """
        value = float(np.clip(estimate.value[0] + shift, 0, 1))
        variance = self.variance(estimate) + shift**2 + doubt**2
        count = self.count(among, whole_units=True)
        if 1e-12 < value < 1 - 1e-12 and variance > 0:
            count = min(value * (1 - value) / variance, self.count(among))
        return wilson(value, count, self.quantile)

    @cached_property
    def _grouped(self) -> bool:
        return bool(self.units.max() + 1 < len(self))


def wilson(share: float, count: float, quantile: float) -> Figure:
    if not count > 0 or np.isnan(share):
        return Figure(share)
    pull = quantile**2 / count
    middle = (share + pull / 2) / (1 + pull)
    reach = float(np.sqrt(share * (1 - share) * pull + pull**2 / 4) / (1 + pull))
    return Figure(share, max(min(middle - reach, share), 0.0), min(max(middle + reach, share), 1.0))
