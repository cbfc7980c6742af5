"""Proving a frontier by the search in ``tree``: all of it, or as far up as the work allows."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.costs.prices import escalated
from varsel_core.costs.pricing import SLACK
from varsel_core.numerics.criteria import BETTER
from varsel_core.numerics.deletions import Stack
from varsel_core.numerics.smooth.nodes import fit_root
from varsel_core.selectors.compiled_problem import MOST_COEFFICIENTS, CompiledProblem, coefficients
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.subsets import smooth, squares
from varsel_core.selectors.subsets.frontier import Frontier
from varsel_core.selectors.subsets.plain import Fits
from varsel_core.selectors.subsets.prices import CostFunction, Prices, extra
from varsel_core.selectors.subsets.steps import cost_to_beat
from varsel_core.selectors.subsets.tree import Tree, never, walk

_MOST_VARIABLES = 250
# The share of the work limit for proving the cheap sets, once there is little hope of them all.
_FOR_CHEAP_SETS = 0.25


def prove(frontier: Frontier, max_nodes: int) -> float | None:
    """Fill the frontier, and return the cost up to which it is proven, as ``Frontier`` has it."""
    problem = frontier.problem
    count = frontier.optional.sum()
    if not count or problem.degenerate:
        return np.inf
    if problem.p > problem.n - 2 or coefficients(problem) > MOST_COEFFICIENTS:
        return None
    if count > _MOST_VARIABLES:
        return None
    search = _Search(frontier)
    hopeful = count <= search.nodes.usually_finishes
    if hopeful and search.run(np.inf, max_nodes):
        proven = np.inf
    else:
        in_full = not hopeful and problem.budget < np.inf
        proven = _from_the_cheapest(search, max_nodes * (1 if in_full else _FOR_CHEAP_SETS))
    search.hand_over()
    return search.cost_of(proven)


def _from_the_cheapest(search: "_Search", work: float) -> float:
    """Search again and again with more to spend, and return the most that was seen through."""
    proven = -np.inf
    step = search.small_price
    spend = 0.0
    before = 1.0
    while work > 0:
        started = search.work
        if not search.run(spend, work):
            break
        if spend * SLACK >= search.most_worth_spending:
            return np.inf
        proven = spend
        took = search.work - started + 1
        work -= took
        if took < 2 * before:
            step *= 1.5
        before = took
        spend += max(step // search.small_price, 1) * search.small_price
    return proven


class _Nodes(NamedTuple):
    """One of the three ways to run the tree, with its root fitted."""

    search: Any
    model: Any
    stack: Any
    tree: Tree
    usually_finishes: int  # variables, at the default work limit
    stalled: Bools = np.zeros(1, dtype=bool)


def _squares(problem: Problem, owners: Bools, prices: Floats) -> _Nodes:
    count = len(owners)
    model = squares.Squares.of(problem, owners, prices)
    stack = Stack.of(owners, count + 1)
    squares.solve(model, stack, 0)
    tree = Tree.of(count, stack.estimate[0], BETTER, sure=True)
    return _Nodes(squares.search, model, stack, tree, usually_finishes=64)


def _smooth(problem: CompiledProblem, owners: Bools) -> _Nodes:
    count = len(owners)
    fitter = problem.fitter
    margin = BETTER * problem.null_loss
    # The prior against separation is the variance of the linear predictor, times the margin.
    model = fitter.nodes(count + 1, margin * problem.gram)._replace(
        collinear=problem.collinear, perfect=_perfect(problem), absolute=margin, relative=0.0
    )
    stack = Stack.of(fitter.spread(owners, False), count + 1)
    stack.coef[0, : fitter.width] = model.null
    root = fit_root(model, stack)
    tree = Tree.of(count, root, margin, width=fitter.width)
    # Large sets that all fit perfectly bound nothing.
    usually_finishes = 45 if root > model.perfect else 22
    return _Nodes(smooth.search, model, stack, tree, usually_finishes, model.stalled)


def _perfect(problem: Problem) -> float:
    """A deviance so low that it is as good as none. Only the prior could tell such sets apart."""
    if problem.family.is_class:
        # A row whose own class has a probability of a half or less costs more than its weight.
        # Without such a row the classes are separated, and the deviance can be brought to 0.
        return float(problem.weights[problem.weights > 0].min())
    return 1e-3


def _plain(problem: Problem, variables: Ints, extra: Any) -> _Nodes:
    fits = Fits(problem, variables)
    tree = Tree.of(len(variables), fits.settle(fits, 0, np.inf), BETTER * problem.null_loss)
    run = partial(walk, Fits.descend, Fits.rises, Fits.settle, never, extra)
    return _Nodes(run, fits, fits, tree, usually_finishes=22)


class _Search:
    """A problem as the tree takes it. What is *spent* is the outlay on optional variables."""

    def __init__(self, frontier: Frontier) -> None:
        self._frontier = frontier
        self._problem = problem = frontier.problem
        self._variables = variables = np.flatnonzero(frontier.optional)
        pricing = problem.pricing
        by_function = pricing.costs.function is not None
        outlay = pricing.total if by_function else pricing.outlay
        within = problem.budget if by_function else pricing.outlay_within(problem.budget)
        self._base = outlay(pricing.required)
        self._left = within * SLACK - self._base
        self._most = min(self._left, outlay(frontier.optional | pricing.required) - self._base)
        self._prices = (CostFunction if by_function else Prices.of)(pricing, variables)
        self._extra: Any = CostFunction.extra if by_function else extra

        owners = (problem.sources.pairs == variables[:, None, None]).any(axis=2)
        if problem.family.quadratic and not by_function:
            self.nodes = _squares(problem, owners, pricing.own[variables])
        elif isinstance(problem, CompiledProblem) and not by_function:
            self.nodes = _smooth(problem, owners)
        else:
            self.nodes = _plain(problem, variables, self._extra)

    @property
    def work(self) -> float:
        return float(self.nodes.stack.work[0])

    @property
    def most_worth_spending(self) -> float:
        """Nothing dearer can beat a set that fits as well as all the variables do."""
        tree = self.nodes.tree
        return min(self._most, cost_to_beat(tree.frontier, tree.bound[0]))

    @property
    def small_price(self) -> float:
        """The lower quartile of what the variables cost alone, free ones aside."""
        count = len(self._variables)
        nothing = np.zeros(count, dtype=bool)
        alone = np.array([self._extra(self._prices, nothing, one) for one in range(count)])
        alone = np.sort(alone[(alone > 0) & (alone < np.inf)])
        return float(alone[len(alone) // 4]) if len(alone) else max(self._most, 1.0)

    def run(self, spend: float, work: float) -> bool:
        """Whether this much more work completes the frontier, as far as may be spent."""
        ceiling = np.nextafter(min(spend * SLACK, self._left), np.inf)
        nodes = self.nodes
        arguments = (nodes.model, nodes.stack, self._prices, nodes.tree)
        return bool(nodes.search(*arguments, ceiling, self.work + work)) and not nodes.stalled[0]

    def hand_over(self) -> None:
        """Put the tree's sets on the frontier, each with a fit that has no prior."""
        problem = self._problem
        tree = self.nodes.tree
        for slot in tree.frontier.filled:
            support = problem.pricing.required.copy()
            support[self._variables] = tree.sets[slot]
            if isinstance(problem, CompiledProblem) and tree.coefs.size:
                problem.fit_from(problem.unlocked(support), tree.coefs[slot])
            self._frontier.evaluate(support)

    def cost_of(self, spend: float) -> float:
        costs = self._problem.pricing.costs
        if costs.function is not None or not np.isfinite(spend):
            return self._base + spend
        return float(escalated(self._base + spend, costs.escalation))
