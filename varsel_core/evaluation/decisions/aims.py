"""Choosing a model for what it is to do: to cost least overall, or to reach stated targets.

Both choose among the frontier, which holds the most accurate model at each price. Counts of
mistakes are too coarse to tell models of one price apart, and would only chase their luck.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Floats, Ints
from varsel_core.evaluation.contest import Contest
from varsel_core.evaluation.decisions import measures
from varsel_core.evaluation.decisions.evidence import Evidence, Rivals
from varsel_core.evaluation.decisions.measures import CUTOFFS
from varsel_core.evaluation.decisions.outcomes import Figure
from varsel_core.evaluation.decisions.performance import Performance, netted, rate_shifts
from varsel_core.evaluation.decisions.stakes import Stakes, cheapest_cutoff
from varsel_core.evaluation.rules import DEFAULT_RULE
from varsel_core.notes import Note, Severity

# How many powers of ten either side of a cost are searched for where the choice changes.
_DECADES = 6
_ROUNDING = 1e-12


def at_its_price(contest: Contest, row: int) -> Contest:
    """The contest that puts a model on the frontier."""
    return replace(contest, budget=float(contest.cost[row]), rule="min")


@dataclass(frozen=True, eq=False)
class _Aim:
    """A *place* counts through the frontier of the ``evidence``."""

    evidence: Evidence

    @cached_property
    def prices(self) -> Floats:
        return self.evidence.contest.cost[self.evidence.frontier]

    @cached_property
    def panels(self) -> list[list[str]]:
        entries = map(self.evidence.contest.entry, self.evidence.frontier.tolist())
        return [run.path.variables[candidate] for run, candidate in entries]

    @property
    def cautions(self) -> list[Note]:
        return []

    @cached_property
    def gain_is_chance(self) -> bool:
        """Then nothing is bought, as by the default rule, unless the most accurate is asked for."""
        contest = self.evidence.contest
        if contest.rule == "min":
            return False
        usual = Evidence.of(replace(contest, rule=DEFAULT_RULE), self.evidence.prevalence)
        return usual.contest.winner == 0


@dataclass(frozen=True, eq=False)
class CheapestOverall(_Aim):
    """The model whose price and expected cost of mistakes add up to least."""

    mistakes: tuple[float, ...]

    @property
    def cutoff(self) -> float | None:
        return cheapest_cutoff(self.mistakes) if len(self.mistakes) == 2 else None

    @cached_property
    def totals(self) -> Floats:
        """The plain cross-validated cost of a case, for each place."""
        return self._totals(np.array([self.mistakes]))[0]

    @property
    def table(self) -> pd.DataFrame:
        """A row for each place."""
        columns = {"variables": [", ".join(panel) for panel in self.panels], "price": self.prices}
        return pd.DataFrame(columns).assign(mistakes=self.totals - self.prices, total=self.totals)

    @cached_property
    def place(self) -> int:
        return int(self._winners(self.totals[None])[0])

    @cached_property
    def rivals(self) -> Rivals:
        evidence = self.evidence
        predicted = evidence.frontier_predicted
        cost = measures.mistakes_cost(evidence.rows, predicted, self.mistakes)
        winners = self._winners(self.totals + evidence.deviations(cost.influence))
        rivals = evidence.rivals(lambda places: predicted[:, :, places], self.place, winners)
        return replace(rivals, alike=False)

    def cost_of_mistakes(self, performance: Performance) -> Figure:
        """For the chosen model, allowing for the choosing."""
        measure = partial(measures.mistakes_cost, mistakes=self.mistakes)
        shift = performance.shift(measure)
        if performance.rivals:  # in their totals, if in nothing else, the rivals are alike
            shift += self.rivals.shares @ self.totals[self.rivals.labels] - self.totals[self.place]
        rows = performance.rows
        return rows.positive(measure(rows, performance.predicted), max(shift, 0))

    @cached_property
    def ranges(self) -> list[tuple[float, float]]:
        """For each kind of mistake, between which round costs the same variables are chosen.

        The other cost stays as it is. 0 and infinity mean that no end was found on that side.
        """
        same = np.array([panel == self.panels[self.place] for panel in self.panels])
        ranges = []
        for kind, cost in enumerate(self.mistakes):
            tried = _round_amounts_about(cost)
            mistakes = np.tile(self.mistakes, (len(tried), 1))
            mistakes[:, kind] = tried
            other = tried[~same[self._winners(self._totals(mistakes))]]
            low = other[other < cost].max(initial=0)
            high = other[other > cost].min(initial=np.inf)
            inside = tried[(low < tried) & (tried < high)]
            ends = inside[0] if low else 0, inside[-1] if high < np.inf else np.inf
            ranges.append((float(ends[0]), float(ends[1])))
        return ranges

    def _totals(self, mistakes: Floats) -> Floats:
        """Rows of costs x places."""
        evidence = self.evidence
        if not evidence.rows.family.predicts_risk:
            each = measures.mistakes_cost(evidence.rows, evidence.frontier_predicted, (1.0,))
            return self.prices + mistakes * each.value
        false_alarm, miss = mistakes.T
        cutoffs = false_alarm / (false_alarm + miss)
        expected = [
            false_alarm * tally.false_alarms(cutoffs) + miss * tally.missed(cutoffs)
            for tally in evidence.tallies
        ]
        return self.prices + np.transpose(expected)

    def _winners(self, totals: Floats) -> Ints:
        if self.gain_is_chance:
            return np.zeros(len(totals), dtype=int)
        # Rounding error must not decide between equal totals: the first is the cheaper panel.
        lowest = totals.min(axis=1, keepdims=True)
        return np.asarray((totals <= lowest + 1e-10 * np.abs(lowest)).argmax(axis=1))


class _Tuned(NamedTuple):
    """A place with its best cut-off, what its two rates lose by the choosing, and what is spare."""

    place: int
    cutoff: float
    shifts: Floats
    margin: float


@dataclass(frozen=True, eq=False)
class ReachingTargets(_Aim):
    """The cheapest model with a cut-off that reaches a sensitivity and a specificity.

    They must be reached after allowing for the choice of both model and cut-off. If no model does,
    this is the one that comes nearest.
    """

    targets: tuple[float, float]

    @property
    def place(self) -> int:
        return self._chosen.place

    @property
    def cutoff(self) -> float:
        return self._chosen.cutoff

    @property
    def shifts(self) -> Floats:
        return self._chosen.shifts

    @property
    def reached(self) -> bool:
        return self._chosen.margin >= -_ROUNDING

    @property
    def cautions(self) -> list[Note]:
        remedy = "Lower a target, or raise any budget"
        sensitivity, specificity = (f"{100 * target:.4g}%" for target in self.targets)
        text = (
            f"No affordable panel reaches a sensitivity of {sensitivity} with a specificity of "
            f"{specificity}; this one comes nearest. {remedy}."
        )
        return (
            [] if self.reached else [Note(text, "targets-missed", Severity.SERIOUS, remedy=remedy)]
        )

    @cached_property
    def _chosen(self) -> _Tuned:
        places = range(1 if self.gain_is_chance else len(self.prices))
        margins = np.array([self._spare(place).min(axis=0).max() for place in places])
        tried = []
        # An allowance only lowers the rates, so a model that falls short without one need not try.
        for place in np.flatnonzero(margins >= min(margins.max(), -_ROUNDING)).tolist():
            tried.append(self._tuned(place))
            if tried[-1].margin >= -_ROUNDING:
                return tried[-1]
        return max(tried, key=lambda tuned: tuned.margin)

    def _spare(self, place: int) -> Floats:
        """Both rates x cut-offs: how far each is above its target."""
        tally = self.evidence.tallies[place]
        rates = np.nan_to_num([tally.sensitivity(CUTOFFS), tally.specificity(CUTOFFS)])
        return np.asarray(rates - np.array(self.targets)[:, None])

    def _tuned(self, place: int) -> _Tuned:
        shifts = self._shifts(place) if place else np.zeros(2)
        spare = self._spare(place) + shifts[:, None]
        best = int(_best_cutoff(spare))
        return _Tuned(place, float(CUTOFFS[best]), shifts, float(spare[:, best].min()))

    def _shifts(self, place: int) -> Floats:
        """For having tuned the cut-off, and for the model having been the best at its price."""
        evidence = self.evidence
        rows = evidence.rows
        risk = evidence.frontier_predicted[:, :, [place]]
        spare = self._spare(place)
        first = int(_best_cutoff(spare))
        winners = _best_cutoff(spare + self._deviations(risk[:, :, 0]))
        cutoffs = evidence.rivals(lambda _: risk, first, winners)
        contest = at_its_price(evidence.contest, int(evidence.frontier[place]))
        models = Evidence.of(contest, evidence.prevalence).rivals_by_rule
        shifts = rate_shifts(rows, cutoffs, CUTOFFS[cutoffs.labels])
        shifts += rate_shifts(rows, models, CUTOFFS[first])
        return netted(shifts, rows.share, CUTOFFS[first])

    def _deviations(self, risk: Floats) -> Floats:
        """Resamples x both rates x cut-offs, without forming an array of rows x cut-offs."""
        evidence = self.evidence
        rows = evidence.rows
        width = len(CUTOFFS) + 1
        cells = evidence.bundles * width + np.searchsorted(CUTOFFS, risk, side="right")
        both = []
        for sign, among in ((-1, rows.observed), (1, 1 - rows.observed)):
            weights = rows.weights * among / (rows.weights @ among or 1) / len(risk)
            binned = np.bincount(
                cells.ravel(), np.tile(weights, len(risk)), evidence.halves.shape[1] * width
            )
            called_no = np.cumsum(binned.reshape(-1, width), axis=1)
            influence = called_no[:, :-1] - called_no[:, -1:] * called_no[:, :-1].sum(axis=0)
            both.append(sign * evidence.halves @ influence)
        return np.stack(both, axis=1)


def _best_cutoff(spare: Floats) -> Ints:
    """The place among the cut-offs that has most to spare in the worse rate, then in the other."""
    return np.asarray((spare.min(axis=-2) + 1e-9 * spare.max(axis=-2)).argmax(axis=-1))


Aim = CheapestOverall | ReachingTargets


def aim_of(contest: Contest, stakes: Stakes) -> Aim | None:
    """None if the stakes leave the choice to the contest's own rule."""
    make: Callable[[Evidence], Aim]
    if stakes.mistakes is not None:
        make = partial(CheapestOverall, mistakes=stakes.mistakes)
    elif stakes.targets is not None:
        make = partial(ReachingTargets, targets=stakes.targets)
    else:
        return None
    evidence = Evidence.of(contest, stakes.prevalence)
    return evidence.memo.recall(stakes, lambda: make(evidence))


def _round_amounts_about(cost: float) -> Floats:
    """The amounts of two significant digits far either side of a cost, and the cost itself."""
    power = int(np.floor(np.log10(cost))) - 1
    powers = range(power - _DECADES, power + _DECADES + 1)
    return np.union1d([float(f"{digits}e{p}") for p in powers for digits in range(10, 100)], [cost])
