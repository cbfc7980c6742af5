"""Whether one model is fit for use, from its predictions of rows that it did not see."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
import pandas as pd
from scipy.special import ndtri

from varsel_core._util.arrays import Floats
from varsel_core.evaluation.decisions import measures
from varsel_core.evaluation.decisions.evidence import Rivals
from varsel_core.evaluation.decisions.outcomes import Estimate, Figure, Outcomes, wilson

Measure = Callable[[Outcomes, Floats], Estimate]
Figures = dict[str, Figure]
_OVERFIT_SHARE = 0.75  # as for the error of a choice
_GROUPS = 10
_FEWEST_IN_GROUP = 20


@dataclass(frozen=True, eq=False)
class Performance:
    """One model's predictions beside the outcomes.

    Attributes
    ----------
    predicted
        Repeats x rows x 1, with a last axis of classes if there are those.
    levelled
        For risks out of fold, the same without the differences between the folds' event shares.
    rivals
        One entry for each time that these same rows were used to choose the model.
    known
        Gives the errors that the answer states too, and that must read the same here.
    tuned
        A cut-off that was tuned on these rows, with what sensitivity and specificity lose by that.
    final
        For risks out of fold, those of the model that was fitted to all the rows.
    """

    rows: Outcomes
    predicted: Floats
    levelled: Floats | None = None
    rivals: tuple[Rivals, ...] = ()
    known: Mapping[str, Callable[[], Figure]] = field(default_factory=dict)
    tuned: tuple[float, Floats] | None = None
    final: Floats | None = None

    def figures(self, cutoff: float | None = None, tolerance: float | None = None) -> Figures:
        """A risk needs the ``cutoff``, and a number the ``tolerance``."""
        family = self.rows.family
        if family.predicts_risk:
            assert cutoff is not None
            return self._at_cutoff(cutoff) | self._of_risks | {"cutoff": Figure(cutoff)}
        if family.by_class:
            return self._of_classes
        assert tolerance is not None
        close = self._share(partial(measures.within, tolerance=tolerance))
        return self._of_numbers | {"within_tolerance": close, "tolerance": Figure(tolerance)}

    def shift(self, measure: Measure) -> float:
        """What choosing has added to a measure, with its sign turned."""
        return sum(rivals.shift(measure(self.rows, rivals.predicted)) for rivals in self.rivals)

    def loss(self, measure: Measure) -> Figure:
        """A measure that is better when lower. Allowing for the choosing never improves it."""
        return self.rows.positive(measure(self.rows, self.predicted), max(self.shift(measure), 0))

    def _error(self, name: str, measure: Measure) -> Figure:
        return self.known[name]() if name in self.known else self.loss(measure)

    def _share(self, measure: Measure) -> Figure:
        estimate = measure(self.rows, self.predicted)
        return self.rows.proportion(estimate, np.ones(len(self.rows)), min(self.shift(measure), 0))

    @cached_property
    def _of_numbers(self) -> Figures:
        squared = self._error("mspe", measures.squared_error)
        too_high = -measures.misses(self.rows, self.predicted).mean(axis=0)
        return {
            "rmse": Figure(*np.sqrt(squared).tolist()),
            "mae": self.loss(measures.absolute_error),
            "bias": self.rows.plain(self.rows.mean(too_high)),
        }

    @cached_property
    def _of_classes(self) -> Figures:
        name, metric = next(iter(self.rows.family.metrics.items()))

        def error(rows: Outcomes, predicted: Floats) -> Estimate:
            assert metric.by_row is not None
            return rows.mean(np.mean([metric.by_row(rows.y, repeat) for repeat in predicted], 0))

        return {
            "accuracy": self._share(measures.accuracy),
            name: self._error(name, error),
        }

    @cached_property
    def _of_risks(self) -> Figures:
        rows = self.rows
        area = measures.auc(rows, self.predicted)
        # Choosing can make a useless model look useful, but cannot make it worse than useless.
        shift = float(np.clip(self.shift(measures.auc), min(0.5 - area.value[0], 0), 0))
        share = Figure(rows.share)
        if not rows.share_is_known:
            share = rows.proportion(rows.mean(rows.observed[:, None]), np.ones(len(rows)))
        return {
            "auc": self._auc(area, shift),
            "brier": self._error("brier", measures.squared_error),
            "calibration_slope": self._slope(float(area.value[0]), shift),
            "mean_risk": Figure(float(rows.weights @ self.predicted.mean(axis=0)[:, 0])),
            "event_share": share,
        }

    def _auc(self, area: Estimate, shift: float) -> Figure:
        rows = self.rows
        value = float(np.clip(area.value[0] + shift, 0, 1))
        variance = rows.variance(area) + shift**2
        if variance > 1e-20:
            return wilson(value, value * (1 - value) / variance, rows.quantile)
        if abs(value - 0.5) < 1e-9:  # every risk is the same
            return Figure(0.5, 0.5, 0.5)
        fewer = min(rows.count(among, True) for among in (rows.observed, 1 - rows.observed))
        return wilson(value, fewer, rows.quantile)

    def _slope(self, area: float, shift: float) -> Figure:
        """For normal scores the slope is in proportion to the probit of the AUC."""
        slope = measures.calibration_slope(self.rows, self.comparable)
        kept = ndtri(area + shift) / ndtri(area) if shift and area < 1 else 1.0
        return self.rows.plain(slope, float(slope.value[0] * (kept - 1)))

    def rate_shifts(self, cutoff: float) -> Floats:
        """What allowing for the choosing adds to the sensitivity and to the specificity."""
        if self.tuned is not None and self.tuned[0] == cutoff:
            return self.tuned[1]
        shifts = np.zeros(2)
        for rivals in self.rivals:
            shifts += rate_shifts(self.rows, rivals, cutoff)
        return netted(shifts, self.rows.share, cutoff)

    def _at_cutoff(self, cutoff: float) -> Figures:
        rows = self.rows
        events = rows.observed
        yes = measures.called_yes(self.predicted, cutoff)
        shifts = self.rate_shifts(cutoff)
        found = self._rate(measures.sensitivity, events, cutoff, shifts[0])
        cleared = self._rate(measures.specificity, 1 - events, cutoff, shifts[1])
        benefit = measures.net_benefit(rows, yes, cutoff)
        table = table_of(rows.share, found.value, cleared.value)
        worth = table["found"] - table["false alarms"] * cutoff / (1 - cutoff)
        return {
            "sensitivity": found,
            "specificity": cleared,
            "ppv": self._predictive(events, yes, found, _complement(cleared)),
            "npv": self._predictive(1 - events, 1 - yes, cleared, _complement(found)),
            "net_benefit": rows.plain(benefit, worth - float(benefit.value[0])),
        }

    def _rate(self, rate: Measure, among: Floats, cutoff: float, shift: float) -> Figure:
        """The final model may put the cut-off elsewhere among the rows than the folds' models do.

        How far its own rate is from theirs is therefore a further doubt, as for the stated error.
        """
        estimate = rate(self.rows, measures.called_yes(self.predicted, cutoff))
        apart = 0.0
        if self.final is not None:
            own = rate(self.rows, measures.called_yes(self.final, cutoff))
            apart = float(own.value[0] - estimate.value[0])
        return self.rows.proportion(estimate, among, shift, _OVERFIT_SHARE * apart)

    def gain(self, cutoff: float) -> Figure:
        """The net benefit beyond that of saying yes to everyone or to no one, whichever is more."""
        rows = self.rows
        yes = measures.called_yes(self.predicted, cutoff)
        found, cleared = self.rate_shifts(cutoff)
        shift = rows.share * found + (1 - rows.share) * cleared * cutoff / (1 - cutoff)
        return rows.plain(measures.net_benefit(rows, yes - (rows.share >= cutoff), cutoff), shift)

    def _predictive(self, truth: Floats, called: Floats, right: Figure, wrong: Figure) -> Figure:
        """The share of those ``called`` something who are it, by Bayes' rule.

        ``right`` is how often those who are it are called so, and ``wrong`` how often others are.
        """
        rows = self.rows
        share = float(rows.weights @ truth)
        plain = rows.mean(truth[:, None], among=called)
        if np.isnan(plain.value[0]) or np.isnan([right.value, wrong.value]).any():
            return rows.proportion(plain, called[:, 0])
        value = _posterior(share * right.value, (1 - share) * wrong.value)
        if not rows.share_is_known:
            return rows.proportion(plain, called[:, 0], value - float(plain.value[0]))
        low = _posterior(share * _lowest_ratio(right, wrong), 1 - share)
        high = _posterior(share, (1 - share) * _lowest_ratio(wrong, right))
        return Figure(value, low, high)

    @property
    def comparable(self) -> Floats:
        """The risks to use where rows of different folds are ranked together."""
        return self.predicted if self.levelled is None else self.levelled

    @cached_property
    def tally(self) -> measures.Tally:
        return measures.Tally.of(self.rows, self.predicted[:, :, 0])

    @cached_property
    def calibration(self) -> pd.DataFrame:
        """The mean risk and the share of events, with its interval, in up to ten groups of rows."""
        from scipy.stats import rankdata

        rows = self.rows
        risk = self.comparable[:, :, 0]
        count = int(np.clip(len(rows) // _FEWEST_IN_GROUP, 2, _GROUPS))
        # Equal risks stay together, so that the order of the rows cannot invent a pattern.
        groups = np.ceil(count * rankdata(risk).reshape(risk.shape) / risk.size)
        lines = []
        for group in np.unique(groups):
            inside = groups == group
            among = inside.mean(axis=0)
            if (weight := rows.weights @ among) > 0:
                share = rows.proportion(rows.mean(rows.observed[:, None], among), among)
                lines.append((rows.weights @ (risk * inside).mean(axis=0) / weight, *share))
        return pd.DataFrame(lines, columns=["predicted", "observed", "low", "high"])


def rate_shifts(rows: Outcomes, rivals: Rivals, cutoff: float | Floats) -> Floats:
    """The shifts of sensitivity and specificity, at one cut-off or at one for each rival."""
    yes = measures.called_yes(rivals.predicted, cutoff)
    rates = measures.sensitivity(rows, yes), measures.specificity(rows, yes)
    return np.array([rivals.shift(rate) for rate in rates])


def netted(shifts: Floats, share: float, cutoff: float) -> Floats:
    """Set a gain in one rate against the loss in the other, at what the cut-off makes each worth.

    Rivals often trade one for the other, which says nothing about luck. No gain is left.
    """
    worth = np.array([share * (1 - cutoff), (1 - share) * cutoff])
    losses = np.minimum(shifts, 0)
    net = float(worth @ shifts)
    return losses * net / (worth @ losses) if net < 0 else np.zeros(2)


def table_of(share: float, sensitivity: float, specificity: float) -> dict[str, float]:
    """The share of all cases that each of the four results has."""
    found = share * sensitivity if share > 0 else 0.0
    cleared = (1 - share) * specificity if share < 1 - 1e-12 else 0.0
    return {
        "found": found,
        "missed": share - found,
        "false alarms": 1 - share - cleared,
        "cleared": cleared,
    }


def counts_of(figures: Figures, people: int) -> dict[str, int]:
    """The four results in whole numbers that add up."""
    names = "event_share", "sensitivity", "specificity"
    shares = table_of(*(figures[name].value for name in names))
    events = round(people * figures["event_share"].value)
    found = min(round(people * shares["found"]), events)
    false_alarms = min(round(people * shares["false alarms"]), people - events)
    counts = found, events - found, false_alarms, people - events - false_alarms
    return dict(zip(shares, counts, strict=True))


def _complement(share: Figure) -> Figure:
    return Figure(1 - share.value, 1 - share.high, 1 - share.low)


def _posterior(one: float, other: float) -> float:
    return one / (one + other) if one + other > 0 else np.nan


def _lowest_ratio(top: Figure, bottom: Figure) -> float:
    """The lower limit of a ratio of two independent shares, from theirs (Donner and Zou 2012)."""
    product = top.value * bottom.value
    above = top.low * (2 * top.value - top.low)
    below = bottom.high * (2 * bottom.value - bottom.high)
    divisor = product + np.sqrt(max(product**2 - above * below, 0))
    return float(above / divisor) if divisor > 0 else 0.0
