"""What one more variable costs, as the tree asks for it."""

from typing import NamedTuple

import numpy as np

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.costs.pricing import Pricing
from varsel_core.numerics.compiling import hot


class Prices(NamedTuple):
    """Outlays beyond that of the required variables. Escalation keeps their order, so is left out.

    A *group* is a shared fee, which only its first member pays, or an either-or set, in which a
    second member costs infinitely much.
    """

    own: Floats
    groups: Ints  # variable v is in groups[group_starts[v] : group_starts[v + 1]]
    group_starts: Ints
    members: Ints  # and likewise
    member_starts: Ints
    first: Floats  # by group: what its first member pays
    later: Floats

    @classmethod
    def of(cls, pricing: Pricing, variables: Ints) -> "Prices":
        unpaid = ~(pricing.members @ pricing.required)
        belongs = np.vstack([pricing.members[unpaid], pricing.exclusive])[:, variables]
        rules = len(pricing.exclusive)
        return cls(
            pricing.own[variables],
            *_lists(belongs.T),
            *_lists(belongs),
            first=np.append(pricing.fees[unpaid], np.zeros(rules)),
            later=np.append(np.zeros(unpaid.sum()), np.full(rules, np.inf)),
        )


def _lists(mask: Bools) -> tuple[Ints, Ints]:
    return np.ascontiguousarray(np.nonzero(mask)[1]), np.append(0, np.cumsum(mask.sum(axis=1)))


@hot
def extra(prices: Prices, held: Bools, variable: int) -> float:
    total = prices.own[variable]
    if len(prices.first):
        for k in range(prices.group_starts[variable], prices.group_starts[variable + 1]):
            group = prices.groups[k]
            fee = prices.first[group]
            for member in range(prices.member_starts[group], prices.member_starts[group + 1]):
                if held[prices.members[member]]:
                    fee = prices.later[group]
                    break
            total += fee
    return total


class CostFunction:
    """The same for a cost that is given as a function, which must not fall as a set grows."""

    def __init__(self, pricing: Pricing, variables: Ints) -> None:
        self._pricing = pricing
        self._variables = variables
        self._known: dict[bytes, float] = {}

    def extra(self, held: Bools, variable: int) -> float:
        larger = held.copy()
        larger[variable] = True
        return self._total(larger) - self._total(held)

    def _total(self, held: Bools) -> float:
        if (key := held.tobytes()) not in self._known:
            support = self._pricing.required.copy()
            support[self._variables] = held
            allowed = self._pricing.allows(support)
            self._known[key] = self._pricing.total(support) if allowed else np.inf
        return self._known[key]
