"""A best-first search for the sets of variables that no cheaper set beats.

Every trial suggests further sets, each with the deviance that it promises: larger sets from its
residuals, and smaller ones from its importances. Both kinds are built up by gain per cost. The
next set to be tried is the one that promises most against the frontier found so far.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.costs.pricing import affordable
from varsel_core.selectors.boosting.residuals import Residuals
from varsel_core.selectors.boosting.trials import Trial, Trials
from varsel_core.selectors.tuning import unbeaten

# Both guesses fall short: residuals miss interactions, and importances miss stand-ins.
_OPTIMISM = 2.0
_MOST_ADDED = 8
# A dearer set must save this share of the baseline's deviance.
_LEAST_GAIN = 5e-4


@dataclass(frozen=True, eq=False)
class _Promise:
    support: Bools
    cost: float
    deviance: float


class Search:
    """``frontier`` tries up to so many sets, within the budget and the either-or sets."""

    def __init__(self, trials: Trials) -> None:
        self._trials = trials
        self._problem = trials.problem
        self._pricing = trials.problem.pricing
        self._seen: set[bytes] = set()
        self._promises: list[_Promise] = []
        self._found: list[Trial] = []
        self._costs: list[float] = []

    def frontier(self, most: int) -> list[Trial]:
        """The required variables alone, each set that beats all cheaper ones, and everything.

        A trial has fewer rows and coarser steps than a full fit, so it undervalues weak variables.
        The set of everything therefore stays even if beaten, for the curve to judge.
        """
        everything, all_scores = self._trials.of_everything()
        baseline, scores = self._trials.of(self._pricing.required)
        self._start = baseline.deviance
        if self._start <= 0:
            return [baseline]
        self._learn_from(baseline, scores)
        self._learn_from(everything, all_scores)
        for _ in range(most):
            if (support := self._most_promising()) is None:
                break
            self._seen.add(support.tobytes())
            self._learn_from(*self._trials.of(support))
        kept = [baseline]
        for row in unbeaten(*self._known()):
            if self._found[row].deviance < kept[-1].deviance - _LEAST_GAIN * self._start:
                kept.append(self._found[row])
        dearer = self._pricing.total(everything.support) > self._pricing.total(kept[-1].support)
        return [*kept, everything] if dearer and everything in self._found else kept

    def _known(self) -> tuple[Floats, Floats]:
        return np.array(self._costs), np.array([trial.deviance for trial in self._found])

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

        def gains(added: int | None) -> Floats:
            if added is not None:
                residuals.take_out(added)
            return residuals.gains()

        def promised(gain: float) -> float:
            return trial.deviance * float(np.exp(-_OPTIMISM * gain / trial.deviance))

        self._build_up(trial.support, gains, promised, _MOST_ADDED)

    def _suggest_smaller(self, trial: Trial) -> None:
        required = self._pricing.required
        shares = np.where(required, 0, trial.importance)
        saved = self._start - trial.deviance
        if saved <= 0 or not shares.any():
            return
        shares /= shares.sum()

        def promised(share: float) -> float:
            left_out = max(1 - share, 0)
            # The more variables are kept, the more of the loss they make good.
            made_good = (1 - left_out) * (1 - 1 / _OPTIMISM)
            return trial.deviance + saved * left_out * (1 - made_good)

        self._build_up(required, lambda added: shares, promised, len(shares))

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
        costs, deviances = self._known()
        rows = unbeaten(costs, deviances)
        offered = np.array([one.cost for one in waiting])
        promised = np.array([one.deviance for one in waiting]) + _LEAST_GAIN * self._start

        every_cost = np.concatenate([costs, offered])
        # Adding the least price gives the free sets a place on the log scale.
        least = every_cost[every_cost > 0].min() if every_cost.any() else 1.0
        ends = np.log(np.append(costs[rows[1:]], 2 * every_cost.max() + least) + least)
        starts = np.log(np.maximum(costs[rows], offered[:, None]) + least)
        heights = np.log(np.maximum(deviances[rows] / promised[:, None], 1))
        areas = (heights * np.maximum(ends - starts, 0)).sum(axis=1)

        # The frontier only falls, so a set that promises nothing now never will.
        self._promises = [one for one, area in zip(waiting, areas, strict=True) if area > 0]
        return waiting[int(np.argmax(areas))].support if self._promises else None


def _with(support: Bools, variable: int) -> Bools:
    larger = support.copy()
    larger[variable] = True
    return larger
