"""A best-first search for the sets of variables that no cheaper set beats.

Every trial suggests further sets, each with the deviance that it promises: larger sets from its
residuals, and smaller ones from its importances. Both kinds are built up by gain per cost. The
next set to be tried is the one that promises most against the frontier found so far.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.costs.pricing import Pricing, affordable
from varsel_core.selectors.boosting.residuals import Residuals
from varsel_core.selectors.boosting.trials import Trial, Trials
from varsel_core.selectors.tuning import unbeaten

# Both guesses fall short: residuals miss interactions, and importances miss stand-ins.
_OPTIMISM = 2.0
_CREDIT = 0.25
_MOST_ADDED = 8
# Times the share explained, over the root of the rows, this is as far as a trial may be out.
_NOISE = 5.0
# A dearer set must save this share of the baseline's deviance.
_LEAST_GAIN = 5e-4


@dataclass(frozen=True, eq=False)
class _Promise:
    support: Bools
    cost: float
    deviance: float


class Search:
    """Tries sets within the budget and the either-or sets, starting from none and from all."""

    def __init__(self, trials: Trials) -> None:
        self._trials = trials
        self._problem = trials.problem
        self._pricing = trials.problem.pricing
        self._seen: set[bytes] = set()
        self._promises: list[_Promise] = []
        self._found: list[Trial] = []
        self._costs: list[float] = []
        self._unit = _typical_price(self._pricing)
        self._everything, all_scores = trials.of_everything()
        self._baseline, scores = trials.of(self._pricing.required)
        self._start = self._baseline.deviance
        if self._start > 0:
            alone = Residuals(trials.learner, trials.cells, scores).gains()
            self._merit = self._everything.importance + _shares(alone)
            self._learn_from(self._baseline, scores)
            self._learn_from(self._everything, all_scores)

    def frontier(self, most: int) -> list[Trial]:
        """After up to so many trials: the baseline, each set that beats all cheaper, and all.

        A trial has fewer rows and coarser steps than a full fit, so it undervalues weak variables.
        The set of everything therefore stays even if beaten, for the curve to judge.
        """
        kept = [self._baseline]
        if not self._found:
            return kept
        for _ in range(most):
            if (support := self._most_promising()) is None:
                break
            self._seen.add(support.tobytes())
            self._learn_from(*self._trials.of(support))
        deviances = np.array([self._steadied(trial) for trial in self._found])
        to_beat = deviances[0]
        for row in unbeaten(np.array(self._costs), deviances):
            if deviances[row] < to_beat - _LEAST_GAIN * self._start:
                to_beat = deviances[row]
                kept.append(self._found[row])
        everything = self._everything
        dearer = self._pricing.total(everything.support) > self._pricing.total(kept[-1].support)
        return [*kept, everything] if dearer and everything in self._found else kept

    def _steadied(self, trial: Trial) -> float:
        """The deviance, moved halfway to what the importances of its variables would imply.

        Importances are steadier than trials, but blind to stand-ins. So the move is no larger
        than the noise of a trial, and settles close calls only.
        """
        least = self._everything.deviance
        if least >= self._start or trial.deviance <= 0:
            return trial.deviance
        left_out = self._optional_shares(self._everything)[~trial.support].sum()
        implied = least + (self._start - least) * left_out
        noise = 1 + _NOISE * (1 - least / self._start) / np.sqrt(self._problem.n)
        return trial.deviance * float(np.clip(np.sqrt(implied / trial.deviance), 1 / noise, noise))

    def _optional_shares(self, trial: Trial) -> Floats:
        return _shares(np.where(self._pricing.required, 0, trial.importance))

    def _learn_from(self, trial: Trial, scores: Floats) -> None:
        self._seen.add(trial.support.tobytes())
        cost = self._pricing.total(trial.support)
        if self._pricing.allows(trial.support) and affordable(cost, self._problem.budget):
            self._found.append(trial)
            self._costs.append(cost)
            self._suggest_larger(trial, scores)
        self._suggest_smaller(trial)

    def _suggest_larger(self, trial: Trial, scores: Floats) -> None:
        if trial.deviance <= 0:
            return
        residuals = Residuals(self._trials.learner, self._trials.cells, scores)
        # A variable may help only in company, which residuals do not show. So each is credited
        # with at least a share of what this set leaves for all the others to explain.
        left = max(trial.deviance - self._everything.deviance, 0)
        credit = _CREDIT * left * _shares(np.where(trial.support, 0, self._merit))

        def gains(added: int | None) -> Floats:
            if added is not None:
                residuals.take_out(added)
            return np.maximum(residuals.gains(), credit)

        def promised(gain: float) -> float:
            return trial.deviance * float(np.exp(-_OPTIMISM * gain / trial.deviance))

        self._build_up(trial.support, gains, promised, _MOST_ADDED)

    def _suggest_smaller(self, trial: Trial) -> None:
        shares = self._optional_shares(trial)
        saved = self._start - trial.deviance
        if saved <= 0:
            return

        def promised(share: float) -> float:
            left_out = max(1 - share, 0)
            # The more variables are kept, the more of the loss they make good.
            made_good = (1 - left_out) * (1 - 1 / _OPTIMISM)
            return trial.deviance + saved * left_out * (1 - made_good)

        self._build_up(self._pricing.required, lambda added: shares, promised, len(shares))

    def _build_up(
        self,
        support: Bools,
        gains_after: Callable[[int | None], Floats],
        promised: Callable[[float], float],
        steps: int,
    ) -> None:
        """Add variables by gain per cost, noting at each step all the additions worth their price.

        Those that gain more for more money matter: they are best at budgets further on.
        """
        gained = 0.0
        added = None
        for _ in range(steps):
            gains = gains_after(added)
            options = np.flatnonzero((gains > 0) & ~support)
            costs = self._pricing.adding(support, options)
            allowed = np.isfinite(costs) & affordable(costs, self._problem.budget)
            if not allowed.any():
                return
            options = options[allowed]
            costs = costs[allowed]
            for place in unbeaten(costs, -gains[options]):
                deviance = promised(gained + gains[options[place]])
                larger = _with(support, options[place])
                self._promises.append(_Promise(larger, costs[place], deviance))
            extra = self._extra_costs(support, options, costs, gains[options])
            added = int(options[np.lexsort((-gains[options], extra / gains[options]))[0]])
            gained += gains[added]
            support = _with(support, added)

    def _extra_costs(self, support: Bools, options: Ints, costs: Floats, gains: Floats) -> Floats:
        """What each option adds, with an unpaid fee shared among its members by their gains.

        Charged in full to its first member, a fee would hide a panel that is worth buying whole.
        """
        pricing = self._pricing
        extra = costs - pricing.total(support)
        for fee in np.flatnonzero(~(pricing.members @ support)):
            members = pricing.members[fee, options]
            extra[members] -= pricing.fees[fee] * (1 - gains[members] / gains[members].sum())
        return np.maximum(extra, 0)

    def _most_promising(self) -> Bools | None:
        """The set that would take most area off the plot of log deviance against log cost."""
        waiting = [one for one in self._promises if one.support.tobytes() not in self._seen]
        if not waiting:
            return None
        costs = np.array(self._costs)
        deviances = np.array([trial.deviance for trial in self._found])
        rows = unbeaten(costs, deviances)
        offered = np.array([one.cost for one in waiting])
        promised = np.array([one.deviance for one in waiting]) + _LEAST_GAIN * self._start

        every_cost = np.concatenate([costs, offered])
        ends = np.log(np.append(costs[rows[1:]], 2 * every_cost.max() + self._unit) + self._unit)
        starts = np.log(np.maximum(costs[rows], offered[:, None]) + self._unit)
        heights = np.log(np.maximum(deviances[rows] / promised[:, None], 1))
        areas = (heights * np.maximum(ends - starts, 0)).sum(axis=1)

        # The frontier only falls, so a set that promises nothing now never will.
        self._promises = [one for one, area in zip(waiting, areas, strict=True) if area > 0]
        return waiting[int(np.argmax(areas))].support if self._promises else None


def _typical_price(pricing: Pricing) -> float:
    """Added to costs, it gives the free sets a place on the log scale."""
    optional = np.flatnonzero(~pricing.required)
    prices = pricing.adding(pricing.required, optional) - pricing.total(pricing.required)
    prices = prices[np.isfinite(prices) & (prices > 0)]
    return float(np.median(prices)) if len(prices) else 1.0


def _with(support: Bools, variable: int) -> Bools:
    larger = support.copy()
    larger[variable] = True
    return larger


def _shares(amounts: Floats) -> Floats:
    return amounts / (amounts.sum() or 1.0)
