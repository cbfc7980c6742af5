"""How the folds' plans did on the rows that they had not seen."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core.evaluation.split import Split
from varsel_core.evaluation.staging.demands import Demands
from varsel_core.evaluation.staging.panels import Fits
from varsel_core.evaluation.staging.search import Rule


@dataclass(frozen=True, eq=False)
class Scores:
    """``predicted`` and ``spent`` are repeats x ``rows``: where each case stopped, and its bill."""

    split: Split
    demands: Demands
    rows: Ints
    predicted: Floats
    spent: Floats

    @classmethod
    def of(cls, fits: Fits, demands: Demands, rules: Sequence[Rule]) -> "Scores":
        """From one rule for each fold."""
        folds = fits.split.folds
        tariffs = fits.tariffs(demands.repeat_fees)[1:]
        rows = fits.tested
        predicted = np.empty((folds.repeats, len(rows)))
        spent = np.empty_like(predicted)
        for fold, (panels, tariff, rule) in enumerate(zip(fits.folds, tariffs, rules, strict=True)):
            assert panels.rows is not None and panels.predicted is not None
            stage = rule.stops(demands.risk(panels.predicted))
            where = fold // folds.count, np.searchsorted(rows, panels.rows)
            predicted[where] = panels.predicted[np.array(rule.chain)[stage], np.arange(len(stage))]
            spent[where] = tariff.spent(rule.chain)[stage]
        return cls(fits.split, demands, rows, predicted, spent)

    def error(self, measure: str) -> float:
        """As on the curve: among cases like the sample's, whatever the true share of events."""
        sample = self.split.sample
        metric = sample.family.metrics[measure]
        return float(metric.score(sample.y[self.rows], self.predicted.T, self._weights).mean())

    @cached_property
    def cost(self) -> float:
        # What a case costs is known even if its outcome is not.
        reweighted = self.demands.event_weight != self.demands.other_weight
        weights = self._scored if reweighted else self._weights
        mean = np.average(self.spent.mean(axis=0), weights=weights)
        return float(np.clip(mean, self.spent.min(), self.spent.max()))

    @property
    def mistake_cost(self) -> float:
        return float(self._scored @ self._mistakes)

    @property
    def sensitivity(self) -> float:
        return self._among(self._yes, self._acted)

    @property
    def specificity(self) -> float:
        return self._among(1 - self._yes, 1 - self._acted)

    def gain_over(self, other: "Scores") -> tuple[float, float]:
        """How much lower the total cost of a case is than the other's, with its standard error."""
        gains = other._mistakes - self._mistakes
        mean = float(self._scored @ gains)
        units = np.unique(self.split.sample.units[self.rows], return_inverse=True)[1]
        by_unit = np.bincount(units, self._scored * (gains - mean))
        se = np.sqrt(by_unit @ by_unit * len(by_unit) / max(len(by_unit) - 1, 1))
        return mean + other.cost - self.cost, float(se)

    def _among(self, chosen: Floats, values: Floats) -> float:
        total = self._scored @ chosen
        return float(self._scored @ (chosen * values) / total) if total > 0 else np.nan

    @cached_property
    def _acted(self) -> Floats:
        """For each row, the share of the repeats that said yes."""
        return (self.demands.risk(self.predicted) >= self.demands.cutoff).mean(axis=0)

    @cached_property
    def _mistakes(self) -> Floats:
        missed = self._yes * (1 - self._acted)
        return self.demands.miss * missed + self.demands.false_alarm * (1 - self._yes) * self._acted

    @cached_property
    def _yes(self) -> Floats:
        sample = self.split.sample
        return sample.family.outcomes(sample.y[self.rows])[0]

    @cached_property
    def _weights(self) -> Floats:
        return self.split.sample.weights[self.rows] * self.split.expansion(self.rows)

    @cached_property
    def _scored(self) -> Floats:
        """Each row's share of the cases, allowing for censoring and the true share of events."""
        sample = self.split.sample
        known = sample.family.outcomes(sample.y[self.rows])[1]
        by_outcome = np.where(self._yes, self.demands.event_weight, self.demands.other_weight)
        weights = self._weights * known * by_outcome
        return weights / weights.sum()
