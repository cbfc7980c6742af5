"""The sets of variables that no cheaper set beats."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator

import numpy as np

from varsel_core._util.arrays import Bools, Floats
from varsel_core.costs.pricing import SLACK, affordable
from varsel_core.numerics.newton import Fit
from varsel_core.selectors.problem import Problem

# A set must lower the loss by this share of the null loss to count as better.
BETTER = 1e-10


class Frontier:
    """Costs rise and losses fall along the lists. ``exact`` is whether the search was complete."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.costs: list[float] = []
        self.losses: list[float] = []
        self.sets: list[Bools] = []
        self.exact = False
        self.fits = 0
        self.margin = BETTER * problem.null_loss
        self.evaluate(problem.pricing.required)

    def __iter__(self) -> Iterator[Bools]:
        return iter(self.sets)

    def evaluate(self, support: Bools, near: Fit | None = None) -> Fit:
        """Fit everything that these variables allow, and keep the set if it is unbeaten."""
        problem = self.problem
        fit = problem.fit(problem.unlocked(support), near)
        self.fits += 1
        cost = problem.pricing.total(support)
        allowed = affordable(cost, problem.budget) and problem.pricing.allows(support)
        if allowed and self.beaten_by(cost, fit.loss):
            start = end = bisect_left(self.costs, cost / SLACK)
            while end < len(self.costs) and self.losses[end] >= fit.loss - self.margin:
                end += 1
            self.costs[start:end] = [cost]
            self.losses[start:end] = [fit.loss]
            self.sets[start:end] = [support]
        return fit

    def beaten_by(self, cost: float, loss: float) -> bool:
        """Whether a set with this cost and loss would join the frontier."""
        place = bisect_right(self.costs, cost * SLACK)
        return place == 0 or loss < self.losses[place - 1] - self.margin

    def best_within(self, costs: Floats) -> Floats:
        """The lowest loss known at each cost."""
        return np.array([np.inf, *self.losses])[np.searchsorted(self.costs, costs * SLACK, "right")]

    @property
    def optional(self) -> Bools:
        """The variables that there is a choice about."""
        return self.problem.support(np.arange(self.problem.p)) & ~self.problem.pricing.required
