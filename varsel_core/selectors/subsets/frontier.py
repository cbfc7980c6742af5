"""The sets of variables that no cheaper set beats."""

from collections.abc import Iterator

import numpy as np

from varsel_core._util.arrays import Bools, Floats
from varsel_core.costs.pricing import SLACK, affordable
from varsel_core.numerics.compiling import entry
from varsel_core.numerics.criteria import BETTER
from varsel_core.numerics.newton import Fit
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.subsets.steps import Steps, admit, loss_to_beat

_admit = entry(admit)


class Frontier:
    """Fitted sets, whose ``costs`` rise and whose ``losses`` fall.

    ``proven_to`` is the cost up to which no set is missing: infinity if the search was complete,
    and None if no proof was in reach.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.proven_to: float | None = None
        self.fits = 0
        self.margin = BETTER * problem.null_loss
        self._steps = Steps.empty(self.margin)
        self._sets: dict[int, Bools] = {}
        self.evaluate(problem.pricing.required)

    def __iter__(self) -> Iterator[Bools]:
        return iter([self._sets[slot] for slot in self._steps.filled])

    @property
    def exact(self) -> bool:
        return self.proven_to == np.inf

    @property
    def costs(self) -> Floats:
        return self._steps.costs[: self._steps.count[0]]

    @property
    def losses(self) -> Floats:
        return self._steps.losses[: self._steps.count[0]]

    def evaluate(self, support: Bools, near: Fit | None = None) -> Fit:
        """Fit everything that these variables allow, and keep the set if it is unbeaten."""
        problem = self.problem
        fit = problem.fit(problem.unlocked(support), near)
        self.fits += 1
        cost = problem.pricing.total(support)
        allowed = affordable(cost, problem.budget) and problem.pricing.allows(support)
        if allowed and self.beaten_by(cost, fit.loss):
            self._sets[_admit(self._steps, float(cost), fit.loss)] = support
        return fit

    def beaten_by(self, cost: float, loss: float) -> bool:
        """Whether a set with this cost and loss would join the frontier."""
        return bool(loss < loss_to_beat(self._steps, float(cost)))

    def best_within(self, costs: Floats) -> Floats:
        """The lowest loss known at each cost."""
        return np.append(np.inf, self.losses)[np.searchsorted(self.costs, costs * SLACK, "right")]

    @property
    def optional(self) -> Bools:
        """The variables that there is a choice about."""
        return self.problem.support(np.arange(self.problem.p)) & ~self.problem.pricing.required
