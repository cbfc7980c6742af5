"""The tree's nodes for a loss or a cost that is known only to Python. Each is fitted in full."""

import numpy as np

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.numerics.newton import Fit
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.subsets.neighbours import Neighbours

# The work of one fit, and of ranking its variables.
_FIT = 400


class Fits:
    """The model and the stack of ``tree.walk`` in one."""

    def __init__(self, problem: Problem, variables: Ints) -> None:
        self._problem = problem
        self._variables = variables
        support = problem.support(np.arange(problem.p))
        self._nodes: list[tuple[Bools, Fit]] = [(support, problem.fit(np.arange(problem.p)))]
        self.work = np.zeros(1)
        self.coef = np.zeros((len(variables) + 1, 0))

    def descend(
        self, stack: "Fits", depth: int, order: Ints, first: int, last: int, to_beat: float
    ) -> float:
        support, near = self._nodes[depth - 1]
        support = support.copy()
        support[self._variables[order[first:last]]] = False
        fit = self._problem.fit(self._problem.unlocked(support), near)
        self._nodes[depth:] = [(support, fit)]
        self.work += _FIT
        return fit.loss

    def rises(self, depth: int, order: Ints, first: int, last: int, rise: Floats) -> None:
        support, fit = self._nodes[depth]
        self.work += _FIT
        neighbours = Neighbours(self._problem, support, fit)
        for place in range(first, last):
            rise[place] = max(neighbours.after(self._variables[order[place]])[1] - fit.loss, 0.0)

    def settle(self, stack: "Fits", depth: int, to_beat: float) -> float:
        return self._nodes[depth][1].loss
