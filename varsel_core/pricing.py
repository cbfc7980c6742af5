"""Costs as arrays over the columns of one data set, for searches that price many sets."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from varsel_core.arrays import Bools, Floats, Ints
from varsel_core.errors import InputError, listing

if TYPE_CHECKING:
    from varsel_core.costs import Costs

# Sums of prices carry rounding error: 0.1 + 0.2 must be within a budget of 0.3.
SLACK = 1 + 1e-10
_LARGEST_EXPONENT = 600.0


def affordable(cost: Any, budget: float | None) -> Any:
    """Whether a cost, or each of an array of costs, is within the budget."""
    return cost <= (math.inf if budget is None else budget * SLACK)


@dataclass(frozen=True, eq=False)
class Pricing:
    """A set of variables is a boolean mask over ``columns``, called ``held`` throughout."""

    costs: "Costs"
    columns: tuple[str, ...]
    own: Floats
    fees: Floats
    members: Bools  # shared fees x columns
    rivals: Bools  # either-or sets x columns
    required: Bools

    @classmethod
    def of(cls, costs: "Costs", columns: Sequence[str]) -> "Pricing":
        if costs.prices and (unpriced := [name for name in columns if name not in costs.prices]):
            raise InputError(
                f"There is no price for {listing(unpriced)}. Give each predictor a price (0 if it "
                "is free), or leave it out of the model."
            )

        def masks(sets: Iterable[Iterable[str]]) -> Bools:
            rows = [[name in chosen for name in columns] for chosen in map(set, sets)]
            return np.array(rows, dtype=bool).reshape(len(rows), len(columns))

        return cls(
            costs,
            tuple(columns),
            own=np.array([costs.prices.get(name, 1.0) for name in columns], dtype=float),
            fees=np.array([fee for fee, _ in costs.shared.values()], dtype=float),
            members=masks(names for _, names in costs.shared.values()),
            rivals=masks(costs.exclusive),
            required=masks([costs.required])[0],
        )

    @property
    def everything(self) -> float:
        """The cost of measuring every column."""
        return self.total(np.ones(len(self.columns), dtype=bool))

    def names(self, held: Bools) -> tuple[str, ...]:
        return tuple(self.columns[index] for index in np.flatnonzero(held))

    def total(self, held: Bools) -> float:
        """The cost of one set."""
        if self.costs.function is not None:
            return self._custom(held)
        return float(_tidy(self._escalated(self.outlay(held))))

    def totals(self, held: Any) -> Floats:
        """The cost of each row of a sparse matrix of sets."""
        if self.costs.function is not None:
            return np.array([self._custom(row) for row in held.toarray()])
        touched = held @ self.members.T.astype(float) > 0
        return _tidy(self._escalated(held @ self.own + touched @ self.fees))

    def outlay(self, held: Bools) -> float:
        """Prices and fees of a set before any escalation."""
        return float(self.own @ held + self.fees @ (self.members @ held))

    def outlay_within(self, budget: float) -> float:
        """The largest outlay that stays within the budget after escalation."""
        threshold = self.costs.escalation
        if threshold is None or budget <= threshold:
            return budget
        return threshold * (1 + math.log(budget / threshold))

    def adding(self, held: Bools, first: Ints, second: Ints | None = None) -> Floats:
        """The cost of ``held`` with each column of ``first`` added, one at a time.

        ``second`` adds a second column to each, as an interaction needs. The cost is infinite
        where an either-or set would be broken.
        """
        second = first if second is None else second
        new_first, new_second = ~held[first], ~held[second] & (second != first)
        if self.costs.function is not None:
            pairs = zip(first, second, strict=True)
            cost = np.array([self._custom(held, [one, other]) for one, other in pairs])
        else:
            cost = self.outlay(held) + self.own[first] * new_first + self.own[second] * new_second
            for fee in np.flatnonzero(~(self.members @ held)):
                cost += self.fees[fee] * (self.members[fee][first] | self.members[fee][second])
            cost = self._escalated(cost)
        for rivals in self.rivals:
            extra = (rivals[first] & new_first).astype(int) + (rivals[second] & new_second)
            cost[np.count_nonzero(rivals & held) + extra > 1] = np.inf
        return cost

    def allows(self, held: Bools) -> bool:
        """Whether a set keeps every either-or rule."""
        return bool(((self.rivals & held).sum(axis=1) <= 1).all())

    def _escalated(self, outlay: Any) -> Any:
        threshold = self.costs.escalation
        if threshold is None:
            return outlay
        exponent = np.minimum(outlay / threshold - 1, _LARGEST_EXPONENT)
        return np.where(outlay > threshold, threshold * np.exp(exponent), outlay)

    def _custom(self, held: Bools, extra: Sequence[int] = ()) -> float:
        assert self.costs.function is not None
        names = frozenset([*self.names(held), *(self.columns[index] for index in extra)])
        cost = float(self.costs.function(names))
        if not 0 <= cost < math.inf:
            raise InputError(
                f"The cost function gave {cost} for {listing(sorted(names)) or 'no variables'}; "
                "it must give a finite number, 0 or more."
            )
        return cost


def _tidy(cost: Any) -> Floats:
    """Round to 12 significant digits, so that equal sums of decimal prices compare equal."""
    scale = 10.0 ** (11 - np.floor(np.log10(np.maximum(cost, 1e-280))))
    return np.round(cost * scale) / scale
