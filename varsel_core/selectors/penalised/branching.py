"""Branch and bound over which variables the lasso may use (Yue 2010; Lerch 2016, section 2.5).

A node has variables that are *paid* for and variables that are *barred*. Nothing below it fits
better than the lasso on all that are not barred, or costs less than those paid for. The node
splits on a variable that this lasso uses without having paid: bar it, or pay.

A model is the best for some weight on cost exactly when it is a corner of the lower convex hull of
(cost, lasso objective). So one search against that hull serves every weight at once.
"""

from bisect import bisect_right
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from varsel_core._util.arrays import Bools, Floats
from varsel_core.costs.pricing import SLACK, affordable
from varsel_core.numerics.criteria import BETTER
from varsel_core.selectors.penalised.losses import TOLERANCE
from varsel_core.selectors.penalised.penalty import Penalty
from varsel_core.selectors.penalised.solver import NEGLIGIBLE
from varsel_core.selectors.problem import Problem


@dataclass(frozen=True, eq=False)
class Model:
    """A lasso fit. ``value`` is its objective over that of the empty model."""

    coef: Floats
    negative_gradient: Floats
    value: float
    support: Bools
    cost: float


class Hull:
    """The models that are best for some weight on cost, cheapest first; or for the one given."""

    def __init__(self, baseline: Model, weight: float | None) -> None:
        self.baseline = baseline
        self.models = [baseline]
        self._costs = [baseline.cost]
        self._weight = weight

    def beaten_by(self, cost: float, value: float) -> bool:
        if self._weight is not None:
            (best,) = self.models
            gain = best.value - value + self._weight * (best.cost - cost)
            return gain > BETTER or (gain > -BETTER and cost * SLACK < best.cost)
        place = bisect_right(self._costs, cost * SLACK)
        left = self.models[place - 1]
        if place == len(self.models):
            return value < left.value - BETTER
        right = self.models[place]
        return value < left.value - _rate(left, right) * (cost - left.cost) - BETTER

    def offer(self, model: Model) -> None:
        if not self.beaten_by(model.cost, model.value):
            return
        if self._weight is not None:
            self.models = [model]
            return
        others = [
            old for old in self.models if not model.cost / SLACK <= old.cost <= model.cost * SLACK
        ]
        corners: list[Model] = []
        for new in sorted([*others, model], key=lambda each: each.cost):
            if corners and new.value >= corners[-1].value - BETTER:
                continue
            while len(corners) > 1 and _rate(*corners[-2:]) <= _rate(corners[-1], new):
                corners.pop()
            corners.append(new)
        self.models = corners
        self._costs = [corner.cost for corner in corners]

    def weights(self) -> list[tuple[float, float]]:
        """For each model, the lowest and highest weight on cost at which it is the best."""
        rates = [np.inf, *(_rate(*pair) for pair in pairwise(self.models)), 0.0]
        return [(low, high) for high, low in pairwise(rates)]


def _rate(cheaper: Model, dearer: Model) -> float:
    return (cheaper.value - dearer.value) / (dearer.cost - cheaper.cost)


class Search:
    """Searches of one problem at any lambda. ``fits`` counts the lassos solved in all of them."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._pricing = problem.pricing
        self._gram = np.ascontiguousarray(problem.gram)
        self._spread = problem.spread
        self._penalty = Penalty.of((~problem.required).astype(float))
        self._sources = problem.sources
        self._prices: dict[bytes, float] = {}
        self.fits = 0
        self.unconverged: set[float] = set()

    def hull(self, level: float, weight: float | None, most_fits: int) -> tuple[Hull, bool]:
        """The best models at this lambda, and whether that was proven within so many fits."""
        limit = self.fits + most_fits
        required = self._pricing.required
        empty = Model(np.zeros(self._problem.p), self._problem.covariances, 1.0, required, 0.0)
        baseline = self._fit(level, ~required, empty)
        hull = Hull(baseline, weight)
        self._climb(hull, level, baseline)
        stack = [(required, np.zeros_like(required), baseline, True)]
        while stack:
            paid, barred, model, stale = stack.pop()
            if stale:
                if self.fits >= limit:
                    return hull, False
                model = self._fit(level, barred, model)
                if model.cost < np.inf:
                    hull.offer(model)
            if not hull.beaten_by(self._price(paid), model.value):
                continue
            if (variable := self._weightiest(model, paid)) is None:
                continue
            without = barred.copy()
            with_it = paid.copy()
            without[variable] = with_it[variable] = True
            stack.append((paid, without, model, True))
            if self._price(with_it) < np.inf:
                stack.append((with_it, barred, model, False))
        return hull, True

    def _climb(self, hull: Hull, level: float, model: Model) -> None:
        """Add variables greedily by gain per cost, to have good models to cut branches with."""
        problem = self._problem
        support = model.support
        for _ in range(min(problem.p, problem.n - 1)):
            costs = problem.cost_with_each(support)
            gains = np.abs(model.negative_gradient) - level
            new = ~self._sources.within(support)
            usable = new & (gains > NEGLIGIBLE * self._spread) & np.isfinite(costs)
            if not len(terms := np.flatnonzero(usable & affordable(costs, problem.budget))):
                return
            extra = costs[terms] - self._price(support)
            extra = np.maximum(extra, 1e-9 * extra.max() or 1.0)  # free variables first
            support = support | problem.support([terms[np.argmax(gains[terms] ** 2 / extra)]])
            hull.offer(model := self._fit(level, ~support, model))

    def _fit(self, level: float, barred: Bools, near: Model) -> Model:
        self.fits += 1
        coef = near.coef.copy()
        negative_gradient = near.negative_gradient.copy()
        l1 = np.where(self._sources.within(~barred), level * self._penalty.l1, np.inf)
        penalty = replace(self._penalty, l1=l1)
        if not penalty.descend(self._gram, negative_gradient, coef, 1.0, TOLERANCE * self._spread):
            self.unconverged.add(level)
        sizes = np.abs(coef)
        explained = coef @ (self._problem.covariances + negative_gradient)
        gain = float(explained - 2 * level * (sizes @ self._penalty.l1))
        support = self._problem.support(sizes > NEGLIGIBLE * self._spread)
        loss = 1 - gain / self._spread**2
        return Model(coef, negative_gradient, loss, support, self._price(support))

    def _price(self, support: Bools) -> float:
        """Infinite for a set that is over budget or breaks an either-or rule."""
        if (key := support.tobytes()) not in self._prices:
            cost = self._pricing.total(support)
            allowed = affordable(cost, self._problem.budget) and self._pricing.allows(support)
            self._prices[key] = cost if allowed else np.inf
        return self._prices[key]

    def _weightiest(self, model: Model, paid: Bools) -> int | None:
        """The unpaid variable behind the largest coefficient: barring it raises the bound most."""
        if not (model.support & ~paid).any():
            return None
        term = np.argmax(np.abs(model.coef) * ~self._sources.within(paid))
        return next(one for one in self._problem.term(int(term)).variables if not paid[one])
