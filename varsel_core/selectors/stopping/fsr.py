"""Forward selection tuned to a false selection rate (Wu, Boos and Stefanski 2007)."""

import math
from dataclasses import dataclass, replace

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core.numerics import cholesky
from varsel_core.numerics.cholesky import SINGULAR
from varsel_core.selectors.settings import About, Needs, Question, setting
from varsel_core.selectors.stopping import searches
from varsel_core.selectors.stopping.pic import permutations_setting
from varsel_core.selectors.stopping.results import FalseSelections, Stops
from varsel_core.selectors.stopping.rules import Levels
from varsel_core.selectors.stopping.screened import stepper_for
from varsel_core.selectors.stopping.searches import Route
from varsel_core.selectors.stopping.sequential import (
    Sequential,
    forward_stops,
    max_size_setting,
    own_stop,
    size_limit,
    sizes,
)
from varsel_core.selectors.stopping.stepper import Stepper

# A *bar* is minus the log of a p to enter. None lower than this is tried.
_LOWEST_BAR = -math.log(0.5)
_BARS = 400
# The first runs show where the rate is far above the target, and the rest end there.
_PILOT_RUNS = 50
_FAR_ABOVE = 4


@dataclass(kw_only=True, eq=False, repr=False)
class Fsr(Sequential):
    """Forward selection whose p to enter is chosen by watching how many fake variables get in."""

    about = About(
        "fsr",
        "False selection rate",
        "Adds variables until a set share of those chosen is expected to be useless.",
        "Wu, Boos and Stefanski (2007); Lysen (2009)",
        Question.STOP,
        Needs.ANY_LOSS,
    )

    rate: float = setting(
        0.05,
        "False selection rate",
        "The share of the chosen variables that may be useless, on average.",
        low=0.001,
        high=0.5,
    )
    permutations: int = permutations_setting(500)
    max_size: int | None = max_size_setting()

    def _route(self, stepper: Stepper) -> Route:
        return searches.forward(stepper, size_limit(stepper, self.max_size), "significance")

    def _stops(self, stepper: Stepper, route: Route) -> Stops:
        bars, estimate = self._estimates(stepper)
        # Once nearly every real variable is in, none is left to count as useless and the estimate
        # falls again. That far side of the peak says nothing.
        end = len(bars) if estimate.max() <= self.rate else np.argmax(estimate)
        chosen = int(np.flatnonzero(estimate[:end] <= self.rate)[-1])
        size = _passing(np.minimum.accumulate([move.neg_log_p for move in route.moves]), bars)
        found = FalseSelections(np.exp(-bars), estimate, size, chosen, float(self.rate))
        own = own_stop(stepper, route, "fsr", "False selection rate", int(size[chosen]))
        stops = (own, *forward_stops(stepper, route, Levels()))
        return Stops(stops, "fsr", sizes(route), false_selections=found)

    def _estimates(self, stepper: Stepper) -> tuple[Floats, Floats]:
        """Bars from strict to lenient, and the estimated rate at each."""
        rng = np.random.default_rng(stepper.problem.seed)
        most = 2 * size_limit(stepper, self.max_size)
        lowest = _LOWEST_BAR
        entries: tuple[list[float], list[float]] = ([], [])
        augmenter = Augmenter(stepper)
        for run in range(1, self.permutations + 1):
            for bar, is_fake in _entries(augmenter.drawn(rng), most, lowest):
                entries[is_fake].append(bar)
            if run == _PILOT_RUNS:
                bars, estimate = _rates(*entries, run, len(stepper.blocks), lowest)
                lowest = bars[estimate > _FAR_ABOVE * self.rate].max(initial=lowest)
        return _rates(*entries, self.permutations, len(stepper.blocks), lowest)


class Augmenter:
    """Makes problems with a shuffled twin of every optional block.

    Where the rows leave room, the twins are also made uncorrelated with every real term.
    """

    def __init__(self, stepper: Stepper) -> None:
        self._problem = problem = stepper.problem
        self._twinned = np.concatenate(stepper.blocks)
        ends = np.cumsum([len(block) for block in stepper.blocks])
        self._blocks = [*stepper.blocks, *np.split(problem.p + np.arange(ends[-1]), ends[:-1])]
        self._real = None
        if problem.p + len(self._twinned) < problem.n - 1:
            terms, factor = cholesky.independent(problem.gram)
            self._real = problem.Z[:, terms], factor

    def drawn(self, rng: np.random.Generator) -> Stepper:
        problem = self._problem
        weights = self._problem.weights / self._problem.n
        fake = problem.Z[rng.permutation(problem.n)][:, self._twinned]
        fake -= weights @ fake
        if self._real is not None:
            real, factor = self._real
            fake -= real @ cholesky.solve(factor, real.T @ (weights[:, None] * fake))
        # A shuffle can reproduce real terms exactly. What is left is then zero, and never enters.
        variance = weights @ fake**2
        fake /= np.sqrt(np.where(variance > SINGULAR, variance, np.inf))
        Z = np.empty((problem.n, problem.p + fake.shape[1]), order="F")
        Z[:, : problem.p] = problem.Z
        Z[:, problem.p :] = fake
        kept = np.append(problem.kept, problem.kept[self._twinned])
        return stepper_for(replace(problem, Z=Z, kept=kept), self._blocks)


def _entries(stepper: Stepper, most: int, lowest: float) -> list[tuple[float, bool]]:
    """For each block that enters, the highest bar at which it does, and whether it is fake."""
    model = stepper.model()
    bar = math.inf
    entries: list[tuple[float, bool]] = []
    while len(entries) < most and (move := searches.best_addition(stepper, model)):
        if (bar := min(bar, move.neg_log_p)) < lowest:
            break
        entries.append((bar, 2 * move.block >= len(stepper.blocks)))
        model = stepper.after(model, move)
    return entries


def _rates(
    real: list[float], fake: list[float], runs: int, offered: int, lowest: float
) -> tuple[Floats, Floats]:
    bars = np.geomspace(1.01 * max([*fake, 10.0, lowest]), lowest, _BARS)
    real_in = _passing(real, bars) / runs
    fake_in = _passing(fake, bars) / runs
    useless = offered - real_in
    return bars, useless * (fake_in / offered) / (1 + real_in)


def _passing(entries: Floats | list[float], bars: Floats) -> Ints:
    return len(entries) - np.searchsorted(np.sort(entries), bars)
