"""Choosing the stages and their limits among fitted panels. It takes milliseconds, and no fit."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core.costs.pricing import SLACK
from varsel_core.evaluation.staging.demands import Demands
from varsel_core.evaluation.staging.panels import Panels, Tariff

if TYPE_CHECKING:
    from varsel_core.evaluation.staging.limits import Rows

# Limits are round percentages, with finer steps towards 0 and 100.
_STEPS = np.array([1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8])
_TAIL = np.concatenate([_STEPS / 10_000, _STEPS / 1000, [0.012, 0.015, 0.025, 0.035, 0.045]])
_GRID = np.unique(np.concatenate([_TAIL, np.arange(1, 100) / 100, 1 - _TAIL[10:]]).round(6))
_SHORTLIST = 8
# A further stage must lower the total by this share. Less is not worth a second visit.
_WORTH_A_STAGE = 0.004


@dataclass(frozen=True)
class Rule:
    """Panels in the order they are measured, with limits for all but the last.

    A case goes on if ``low <= risk < high``. ``cost`` is the mean over the training rows.
    """

    chain: tuple[int, ...]
    limits: tuple[tuple[float, float], ...]
    cost: float

    def stops(self, risk: Floats) -> Ints:
        """The stage, counted from 0, at which each row stops. ``risk`` is panels x rows."""
        stage = np.zeros(risk.shape[1], dtype=int)
        for place, (low, high) in enumerate(self.limits):
            own = risk[self.chain[place]]
            stage += (stage == place) & (low <= own) & (own < high)
        return stage


class Search:
    """One set of panels at given demands.

    A plan is worth the mistakes that it saves, less a ``weight`` times its mean cost. The weight
    is 1 when nothing else limits the spending; a budget acts as a higher one (Lagrange).
    """

    def __init__(self, panels: Panels, tariff: Tariff, demands: Demands) -> None:
        self.tariff = tariff
        self.risk = demands.risk(panels.risk.astype(float))
        events = panels.share * panels.target * demands.event_weight
        others = panels.share * (1 - panels.target) * demands.other_weight
        total = events.sum() + others.sum()
        self.share = (events + others) / total
        self._by_yes = (events * demands.miss - others * demands.false_alarm) / total
        self._if_all_no = float(events.sum() * demands.miss / total)
        self._cutoff = demands.cutoff
        self._edges = np.unique([0, *_GRID, demands.cutoff, np.inf])
        self._sweeps: dict[float, tuple[Floats, Floats, Ints]] = {}

    @property
    def baseline(self) -> Rule:
        """Just the required variables."""
        return Rule((0,), (), float(self.tariff.price[0]))

    def weight_for(self, budget: float) -> float:
        """The lowest power of two at which the best plan is within the budget."""
        weight = 1.0
        while weight < 2.0**40:
            saves, costs, _ = self._sweep(weight)
            if costs.flat[np.argmax(saves - weight * costs)] <= budget * SLACK:
                break
            weight *= 2
        return weight

    def best(self, budget: float, weight: float, near: float, staged: bool = True) -> Rule:
        """The best plan at this weight that is within a budget, which acts about as ``near``."""
        from varsel_core.evaluation.staging.limits import settle

        price = self.tariff.price
        alone = self._if_all_no - self._rows.saved.sum(axis=1) + weight * price
        alone[price > budget * SLACK] = np.inf
        # The panels come by price and size, so the first of equals is the least trouble.
        panel = int(np.argmax(alone <= alone.min() * (1 + 1e-9)))
        best = Rule((panel,), (), float(price[panel]))
        if not staged:
            return best
        lowest = alone[panel]
        trials = np.unique(np.maximum(near * np.array([0.35, 0.5, 0.7, 1, 1.4]), weight))
        for chain in self._shortlist(budget, weight, near):
            first = chain[0]
            steps = self.tariff.step[chain[:-1], chain[1:]]
            room = max(budget - price[first], 0.0)
            bands, gain, cost = settle(self._rows, np.array(chain), steps, weight, trials, room)
            total = (alone[first] - gain + weight * cost) * (1 + _WORTH_A_STAGE * len(bands))
            if total < lowest:
                lowest = total
                ends = tuple((low, high) for low, high in self._edges[bands].tolist())
                best = Rule(chain, ends, float(price[first] + cost))
        return best

    def _shortlist(self, budget: float, weight: float, near: float) -> list[tuple[int, ...]]:
        """The chains that may be worth most within the budget, and their shorter forms."""
        weights = sorted({max(near / 2, weight), near})
        bounds = []
        for trial in weights:
            saves, costs, _ = self._sweep(trial)
            # No plan within the budget is worth more than this, for any higher weight.
            bounds.append(
                saves - trial * costs + ((trial - weight) * budget if trial > weight else 0)
            )
        bound = np.min(bounds, axis=0)
        bound[self.tariff.price > budget * SLACK] = -np.inf
        np.fill_diagonal(bound, -np.inf)
        chains: set[tuple[int, ...]] = set()
        for place in np.argsort(-bound, axis=None, kind="stable")[:_SHORTLIST].tolist():
            if bound.flat[place] == -np.inf:
                break
            first, second = divmod(place, len(bound))
            chains.add((first, second))
            for third in {int(self._sweep(trial)[2][second]) for trial in weights} - {second}:
                chains |= {(first, second, third), (first, third), (second, third)}
        within = (chain for chain in chains if self.tariff.price[chain[0]] <= budget * SLACK)
        return sorted(within, key=lambda chain: (len(chain), chain))

    def _sweep(self, weight: float) -> tuple[Floats, Floats, Ints]:
        from varsel_core.evaluation.staging.limits import sweep

        if weight not in self._sweeps:
            tariff = self.tariff
            self._sweeps[weight] = sweep(self._rows, tariff.price, tariff.step, weight)
        return self._sweeps[weight]

    @cached_property
    def _rows(self) -> "Rows":
        from varsel_core.evaluation.staging.limits import Rows

        bins = (np.searchsorted(self._edges, self.risk, "right") - 1).astype(np.uint8)
        cutoff = int(np.searchsorted(self._edges, self._cutoff))
        saved = (bins >= cutoff) * self._by_yes
        return Rows(bins, saved, self.share, cutoff, len(self._edges) - 1)
