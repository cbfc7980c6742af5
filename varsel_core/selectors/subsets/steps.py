"""The costs and losses of a frontier, in a form that compiled searches share with Python."""

from typing import NamedTuple

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core.costs.pricing import SLACK
from varsel_core.numerics.compiling import hot, part

ROOM = 8192


class Steps(NamedTuple):
    """Costs rise and losses fall along the first ``count[0]`` places.

    Whatever else is known of a step is kept in its slot, which does not change as others come
    and go. A set must lower the loss by ``margin`` to count as better.
    """

    costs: Floats
    losses: Floats
    slots: Ints
    count: Ints  # type: ignore[assignment]
    margin: float

    @classmethod
    def empty(cls, margin: float) -> "Steps":
        return cls(np.empty(ROOM), np.empty(ROOM), np.arange(ROOM), np.zeros(1, int), float(margin))

    @property
    def filled(self) -> Ints:
        """The slots in use, from the cheapest."""
        return self.slots[: self.count[0]]


@hot
def loss_to_beat(steps: Steps, cost: float) -> float:
    """A set with this cost joins the frontier if its loss is below this."""
    place = 0
    left = steps.count[0]
    if left == 0 or steps.costs[0] > cost * SLACK:
        return np.inf
    while left > 1:
        half = left >> 1
        place += half * (steps.costs[place + half] <= cost * SLACK)
        left -= half
    return steps.losses[place] - steps.margin


@hot
def cost_to_beat(steps: Steps, loss: float) -> float:
    """A set with this loss joins the frontier if its cost is below this."""
    place = steps.count[0] - 1
    left = steps.count[0]
    if left == 0 or steps.losses[place] - steps.margin > loss:
        return np.inf
    while left > 1:
        half = left >> 1
        place -= half * (steps.losses[place - half] - steps.margin <= loss)
        left -= half
    return steps.costs[place] / SLACK


@part
def admit(steps: Steps, cost: float, loss: float) -> int:
    """Add an unbeaten set and remove those that it beats. Returns its slot, or -1 for no room."""
    count = steps.count[0]
    if count == ROOM:
        return -1
    end = 0
    for place in range(count):
        if steps.costs[place] * SLACK < cost or steps.losses[place] < loss - steps.margin:
            steps.costs[end] = steps.costs[place]
            steps.losses[end] = steps.losses[place]
            steps.slots[end], steps.slots[place] = steps.slots[place], steps.slots[end]
            end += 1
    steps.count[0] = end + 1
    slot = steps.slots[end]
    while end > 0 and steps.costs[end - 1] > cost:
        steps.costs[end] = steps.costs[end - 1]
        steps.losses[end] = steps.losses[end - 1]
        steps.slots[end] = steps.slots[end - 1]
        end -= 1
    steps.costs[end] = cost
    steps.losses[end] = loss
    steps.slots[end] = slot
    return slot
