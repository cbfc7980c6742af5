"""Costs as arrays over the columns of one data set, for searches that price many sets."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.costs.prices import Costs, by_function, check_priced, escalated, matched, tidy
from varsel_core.errors import InputError, listing
from varsel_core.legacy import accepts_old_fields

# Sums of prices carry rounding error: 0.1 + 0.2 must be within a budget of 0.3.
SLACK = 1 + 1e-10


def affordable(cost: Any, budget: float | None) -> Any:
    """Whether a cost, or each of an array of costs, is within the budget."""
    return cost <= (math.inf if budget is None else budget * SLACK)


@accepts_old_fields
@dataclass(frozen=True, eq=False)
class Pricing:
    """A set of variables is a boolean mask over ``columns``, called ``support`` throughout."""

    costs: Costs
    columns: tuple[str, ...]
    own: Floats
    fees: Floats
    members: Bools  # shared fees x columns
    exclusive: Bools  # either-or sets x columns
    required: Bools

    @classmethod
    def of(cls, costs: Costs, columns: Sequence[str]) -> "Pricing":
        check_priced(costs, columns)

        def masks(sets: Iterable[Iterable[str]]) -> Bools:
            rows = [[name in chosen for name in columns] for chosen in map(set, sets)]
            return np.array(rows, dtype=bool).reshape(len(rows), len(columns))

        return cls(
            costs,
            tuple(columns),
            own=np.array([costs.prices.get(name, 1.0) for name in columns], dtype=float),
            fees=np.array([fee for fee, _ in costs.shared.values()], dtype=float),
            members=masks(names for _, names in costs.shared.values()),
            exclusive=masks(costs.exclusive),
            required=masks([costs.required])[0],
        )

    @property
    def everything(self) -> float:
        """The cost of measuring every column."""
        return self.total(np.ones(len(self.columns), dtype=bool))

    def names(self, support: Bools) -> tuple[str, ...]:
        return tuple(self.columns[index] for index in np.flatnonzero(support))

    def total(self, support: Bools) -> float:
        """The cost of one set."""
        if self.costs.function is not None:
            return self._custom(support)
        return float(tidy(escalated(self.outlay(support), self.costs.escalation)))

    def totals(self, support: Any) -> Floats:
        """The cost of each row of a sparse matrix of sets."""
        if self.costs.function is not None:
            return np.array([self._custom(row) for row in support.toarray()])
        touched = support @ self.members.T.astype(float) > 0
        return tidy(escalated(support @ self.own + touched @ self.fees, self.costs.escalation))

    def outlay(self, support: Bools) -> float:
        """Prices and fees of a set before any escalation."""
        return float(self.own @ support + self.fees @ (self.members @ support))

    def outlay_within(self, budget: float) -> float:
        """The largest outlay that stays within the budget after escalation."""
        threshold = self.costs.escalation
        if threshold is None or budget <= threshold:
            return budget
        return threshold * (1 + math.log(budget / threshold))

    def adding(self, support: Bools, first: Ints, second: Ints | None = None) -> Floats:
        """The cost of ``support`` with each column of ``first`` added, one at a time.

        ``second`` adds a second column to each, as an interaction needs. The cost is infinite
        where an either-or set would be broken.
        """
        second = first if second is None else second
        new_first, new_second = ~support[first], ~support[second] & (second != first)
        if self.costs.function is not None:
            pairs = zip(first, second, strict=True)
            cost = np.array([self._custom(support, [one, other]) for one, other in pairs])
        else:
            cost = (
                self.outlay(support) + self.own[first] * new_first + self.own[second] * new_second
            )
            for fee in np.flatnonzero(~(self.members @ support)):
                cost += self.fees[fee] * (self.members[fee][first] | self.members[fee][second])
            cost = escalated(cost, self.costs.escalation)
        for exclusive in self.exclusive:
            extra = (exclusive[first] & new_first).astype(int) + (exclusive[second] & new_second)
            cost[np.count_nonzero(exclusive & support) + extra > 1] = np.inf
        return cost

    def allows(self, support: Bools) -> bool:
        """Whether a set keeps every either-or rule."""
        return bool(((self.exclusive & support).sum(axis=1) <= 1).all())

    def _custom(self, support: Bools, extra: Sequence[int] = ()) -> float:
        return by_function(self.costs, {*self.names(support), *(self.columns[i] for i in extra)})


def priced(costs: Costs, columns: Sequence[str]) -> Pricing:
    """Bind costs to the columns of a data set, refusing rules that cannot be meant for it."""
    fitting, unknown = matched(costs, columns)
    if absent := [name for name in costs.required if name in unknown]:
        raise InputError(f"Required, but not among the predictors: {listing(absent)}.")
    # A priced variable may simply be left out of this analysis; an unpriced one is a misspelling.
    if absent := [name for name in unknown if name not in costs.prices]:
        raise InputError(
            f"A shared fee or an either-or set names {listing(absent)}, which the data do not "
            "have. Check the spelling."
        )
    if costs.prices and not fitting.prices:
        raise InputError(
            f"The prices are for {listing(costs.prices)}, but the predictors are "
            f"{listing(columns)}. Use the same names in both."
        )
    return Pricing.of(fitting, columns)
