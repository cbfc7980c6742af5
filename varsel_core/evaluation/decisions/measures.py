"""Measures of predictions, each for several models at once and with every row's influence."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from varsel_core._util.arrays import Floats, Ints
from varsel_core.evaluation.decisions.outcomes import Estimate, Outcomes
from varsel_core.evaluation.decisions.stakes import cheapest_cutoff

# The cut-offs on offer: two significant digits, which a person can write down.
CUTOFFS = np.concatenate([np.arange(1, 100) / 1000, np.arange(10, 100) / 100])
_LEAST_RISK = 1e-12


def called_yes(risk: Floats, cutoff: float | Floats) -> Floats:
    """Rows x models: the share of the repeats in which a row is called a yes."""
    return np.asarray((risk >= cutoff).mean(axis=0))


def sensitivity(rows: Outcomes, yes: Floats) -> Estimate:
    return rows.mean(yes, among=rows.observed)


def specificity(rows: Outcomes, yes: Floats) -> Estimate:
    return rows.mean(1 - yes, among=1 - rows.observed)


def net_benefit(rows: Outcomes, yes: Floats, cutoff: float) -> Estimate:
    """True positives less false ones at the cut-off's odds, per case (Vickers and Elkin 2006)."""
    worth = np.where(rows.observed, 1, -cutoff / (1 - cutoff))
    return rows.mean(yes * worth[:, None])


def misses(rows: Outcomes, predicted: Floats) -> Floats:
    """Repeats x rows x models: the observed value less the predicted one."""
    return rows.observed[:, None] - predicted


def squared_error(rows: Outcomes, predicted: Floats) -> Estimate:
    return rows.mean((misses(rows, predicted) ** 2).mean(axis=0))


def absolute_error(rows: Outcomes, predicted: Floats) -> Estimate:
    return rows.mean(np.abs(misses(rows, predicted)).mean(axis=0))


def within(rows: Outcomes, predicted: Floats, tolerance: float) -> Estimate:
    return rows.mean((np.abs(misses(rows, predicted)) <= tolerance).mean(axis=0))


def accuracy(rows: Outcomes, predicted: Floats) -> Estimate:
    """The share of rows whose likeliest class is the true one."""
    return rows.mean((predicted.argmax(axis=3) == rows.observed[:, None]).mean(axis=0))


def mistakes_cost(rows: Outcomes, predicted: Floats, mistakes: tuple[float, ...]) -> Estimate:
    """What the mistakes of a case cost on average; a risk is acted on at the cheapest cut-off."""
    if rows.family.predicts_risk:
        false_alarm, miss = mistakes
        yes = called_yes(predicted, cheapest_cutoff(mistakes))
        return rows.mean(np.where(rows.observed[:, None], miss * (1 - yes), false_alarm * yes))
    if rows.family.by_class:
        right = accuracy(rows, predicted)
        return Estimate(mistakes[0] * (1 - right.value), -mistakes[0] * right.influence)
    off = absolute_error(rows, predicted)
    return Estimate(mistakes[0] * off.value, mistakes[0] * off.influence)


def auc(rows: Outcomes, risk: Floats) -> Estimate:
    """The share of pairs of a yes and a no that are ranked rightly; a tie counts half.

    Only rows of one fold are paired. A fold that holds more events was predicted by a model that
    saw fewer, so pairs across folds would make a weak model look worse than chance. The influences
    give the variance of DeLong, DeLong and Clarke-Pearson (1988).
    """
    events = rows.weights * rows.observed
    others = rows.weights - events
    folds = rows.folds if pairs_within_folds(rows) else np.zeros_like(rows.folds)
    right = np.zeros(risk.shape[1:])
    pairs = np.zeros(len(rows))
    for labels, repeat in zip(folds, risk, strict=True):
        pairs += events * np.bincount(labels, others)[labels]
        pairs += others * np.bincount(labels, events)[labels]
        for model in range(risk.shape[2]):
            right[:, model] += _rightly_ranked(labels, repeat[:, model], events, others)
    total = pairs.sum() / 2 or np.nan  # each pair was counted from both of its rows
    value = right.sum(axis=0) / 2 / total
    counts = np.bincount(rows.observed.astype(int), rows.weights > 0)[rows.observed.astype(int)]
    unbiased = np.sqrt(counts / np.maximum(counts - 1, 1))
    return Estimate(value, (right - value * pairs[:, None]) * (unbiased / total)[:, None])


def pairs_within_folds(rows: Outcomes) -> bool:
    """Whether any fold holds both a yes and a no."""
    return any(
        np.bincount(labels, rows.weights * rows.observed)
        @ np.bincount(labels, rows.weights * (1 - rows.observed))
        > 0
        for labels in rows.folds
    )


def _rightly_ranked(folds: Ints, risk: Floats, events: Floats, others: Floats) -> Floats:
    """For each row, the weight of its pairs within its fold that are in the right order."""
    keys = folds.astype(np.int64) * len(risk) + np.unique(risk, return_inverse=True)[1]
    places = np.unique(keys, return_inverse=True)[1]

    def below(weights: Floats) -> Floats:
        level = np.bincount(places, weights)
        by_fold = np.bincount(folds, weights)
        return (np.cumsum(level) - level / 2)[places] - (np.cumsum(by_fold) - by_fold)[folds]

    return events * below(others) + others * (np.bincount(folds, events)[folds] - below(events))


def calibration_slope(rows: Outcomes, risk: Floats) -> Estimate:
    """The slope of the outcome on one model's log odds. Below 1, its risks are too extreme.

    It is NaN where there is none: if all the risks are alike, or part the outcomes completely.
    """
    from sklearn.linear_model import LogisticRegression

    log_odds = logit(np.clip(risk[:, :, 0], _LEAST_RISK, 1 - _LEAST_RISK))
    counted = rows.weights > 0
    events = log_odds[:, counted & (rows.observed == 1)]
    others = log_odds[:, counted & (rows.observed == 0)]
    overlap = events.size and others.size and events.min() < others.max() - 1e-9
    if not (overlap and others.min() < events.max() - 1e-9):
        return Estimate(np.full(1, np.nan), np.full((len(rows), 1), np.nan))
    spread = log_odds.std()
    x = (log_odds - log_odds.mean()) / spread
    weights = np.broadcast_to(rows.weights, x.shape)
    fit = LogisticRegression(C=1e12, solver="newton-cholesky", tol=1e-10).fit(
        x.reshape(-1, 1), np.tile(rows.observed, len(x)), weights.ravel() * len(rows)
    )
    fitted = expit(fit.intercept_[0] + fit.coef_[0, 0] * x)
    curvature = weights * fitted * (1 - fitted)
    centred = x - np.average(x, weights=curvature)
    score = (weights * (rows.observed - fitted) * centred).sum(axis=0)
    influence = score / np.sum(curvature * centred**2)
    return Estimate(fit.coef_[0] / spread, influence[:, None] / spread)


@dataclass(frozen=True, eq=False)
class Tally:
    """One model's risks in rising order, from which its rates at any cut-off are looked up."""

    risk: Floats
    events_below: Floats
    others_below: Floats

    @classmethod
    def of(cls, rows: Outcomes, risk: Floats) -> "Tally":
        """``risk`` is repeats x rows."""
        order = np.argsort(risk, axis=None)
        row = order % len(rows)
        weights = rows.weights[row] / len(risk)
        events = np.append(0, np.cumsum(weights * rows.observed[row]))
        others = np.append(0, np.cumsum(weights * (1 - rows.observed[row])))
        return cls(risk.ravel()[order], events, others)

    def missed(self, cutoffs: Floats) -> Floats:
        """The share of all cases that are a yes, and are called a no."""
        return self.events_below[np.searchsorted(self.risk, cutoffs)]

    def false_alarms(self, cutoffs: Floats) -> Floats:
        """The share of all cases that are a no, and are called a yes."""
        return self.others_below[-1] - self.others_below[np.searchsorted(self.risk, cutoffs)]

    def sensitivity(self, cutoffs: Floats) -> Floats:
        return np.asarray(1 - self.missed(cutoffs) / (self.events_below[-1] or np.nan))

    def specificity(self, cutoffs: Floats) -> Floats:
        return np.asarray(1 - self.false_alarms(cutoffs) / (self.others_below[-1] or np.nan))

    def net_benefit(self, cutoffs: Floats) -> Floats:
        found = self.events_below[-1] - self.missed(cutoffs)
        return np.asarray(found - self.false_alarms(cutoffs) * cutoffs / (1 - cutoffs))
