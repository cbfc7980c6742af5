"""The highest price at which a variable would be in the best-fitting model within a budget.

For each variable two frontiers are searched once, without it and with it free of charge. The
break-even price at any budget is then read off, so moving the budget costs nothing.
"""

from dataclasses import dataclass, replace

import numpy as np

from varsel_core._util.arrays import Floats
from varsel_core._util.seeds import Stream, spawned
from varsel_core.costs.prices import Costs
from varsel_core.costs.pricing import affordable, priced
from varsel_core.evaluation.split import Split
from varsel_core.jobs.plans import Plan, Results, Task
from varsel_core.numerics.criteria import BETTER
from varsel_core.selectors.bends import with_bends
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.subsets.best_subset import MAX_NODES, best_frontier

_LEADING = 0  # a key that no variable's name can equal


@dataclass(frozen=True, eq=False)
class BreakEven:
    """Outlays and losses of the best sets with a variable (its own price aside) and without."""

    with_outlay: Floats
    with_loss: Floats
    without_outlay: Floats
    without_loss: Floats
    margin: float
    exact: bool

    def price(self, outlay: float) -> float | None:
        """The break-even price when this much may be spent; None if not even free would do."""
        to_beat = self.without_loss[affordable(self.without_outlay, outlay)].min() - self.margin
        winners = affordable(self.with_outlay, outlay) & (self.with_loss < to_beat)
        return max(outlay - float(self.with_outlay[winners].min()), 0.0) if winners.any() else None


def plan(costs: Costs, most: int) -> Plan:
    """First find up to ``most`` variables worth the search, then search for each."""

    def tasks(results: Results) -> list[Task]:
        searches = [Task(name, break_even, (costs, name)) for name in results.get(_LEADING, ())]
        return [Task(_LEADING, _leading, (costs, most)), *searches]

    return tasks


def by_variable(results: Results) -> dict[str, BreakEven] | None:
    if _LEADING not in results:
        return None
    return {name: results[name] for name in results[_LEADING] if name in results}


def _leading(split: Split, costs: Costs, most: int) -> list[str]:
    """Variables that are not required; if too many, those most correlated with the response."""
    pricing = priced(costs, split.sample.schema.names)
    optional = ~pricing.required
    if optional.sum() > most:
        problem = Problem.of(with_bends(split.sample), pricing, None, spawned(0, Stream.SEARCH))
        strength = problem.sources.largest(np.abs(problem.covariances))
        optional[np.argsort(-strength * optional, kind="stable")[most:]] = False
    return list(pricing.names(optional))


def break_even(split: Split, costs: Costs, name: str) -> BreakEven:
    """Both frontiers of one variable that is not required."""
    sample = with_bends(split.sample)
    seed = spawned(0, Stream.SEARCH)
    pricing = priced(costs, sample.schema.names)
    pricing = replace(pricing, costs=replace(pricing.costs, escalation=None))
    it = np.array(sample.schema.names) == name
    without = best_frontier(Problem.of(sample, pricing, None, seed).without(it), MAX_NODES // 4)
    free = replace(pricing, own=np.where(it, 0.0, pricing.own), required=pricing.required | it)
    outlays, losses, exact = [], [], without.exact
    if free.allows(free.required):
        holding = best_frontier(Problem.of(sample, free, None, seed), MAX_NODES // 4)
        outlays = holding.costs.tolist()
        losses = holding.losses.tolist()
        exact = exact and holding.exact
    return BreakEven(
        np.array(outlays),
        np.array(losses),
        np.array(without.costs),
        np.array(without.losses),
        BETTER * without.problem.null_loss,
        exact,
    )
