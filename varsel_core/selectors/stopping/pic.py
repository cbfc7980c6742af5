"""The Permuted Inclusion Criterion for regression models (Lysen 2009, 3-5)."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from varsel_core._util.arrays import Floats
from varsel_core.selectors.settings import About, Needs, Question, setting
from varsel_core.selectors.stopping import searches
from varsel_core.selectors.stopping.adjusted import Group
from varsel_core.selectors.stopping.fakes import Permutations, Rotations, batches
from varsel_core.selectors.stopping.results import FAKE_QUANTILES, Race, Stops
from varsel_core.selectors.stopping.rules import Levels
from varsel_core.selectors.stopping.screened import ScreenedStepper
from varsel_core.selectors.stopping.searches import Route
from varsel_core.selectors.stopping.sequential import (
    Sequential,
    forward_stops,
    max_size_setting,
    own_stop,
    size_limit,
    sizes,
)
from varsel_core.selectors.stopping.shortlist import MANY_TERMS, shortlists
from varsel_core.selectors.stopping.stepper import Model, Move, Stepper

# A fake that ties with the real variable stops the run, as in any permutation test. With
# categories and counts exact ties are common, and rounding must not break them.
_TIE = 1e-7
# This many copies repay scoring in single precision first, which is good to about 1e-6.
_MANY_COPIES = 100
_TOO_CLOSE = 1e-3
_NUMBERS_SCORED_AT_ONCE = 200_000


def alpha_setting() -> Any:
    return setting(
        0.2,
        "Share allowed to stop (alpha)",
        "A step is kept if no more than this share of the runs has stopped by then. It is also "
        "about the chance of keeping anything when nothing matters. Smaller is stricter.",
        low=0,
        high=1,
    )


def permutations_setting(default: int) -> Any:
    return setting(
        default,
        "Permutations",
        "How many fake copies of the data are tried. More make the result depend less on the seed.",
        low=10,
        high=1_000_000,
    )


@dataclass(kw_only=True, eq=False, repr=False)
class Pic(Sequential):
    """Forward selection that stops when a shuffled copy of the data would do as well.

    Each permutation gives a stopping point. The model is the last that at least ``1 - alpha`` of
    them reach.
    """

    about = About(
        "pic",
        "Permuted inclusion (PIC)",
        "Adds variables for as long as they beat shuffled copies that cannot matter.",
        "Lysen (2009)",
        Question.STOP,
        Needs.ANY_LOSS,
    )

    alpha: float = alpha_setting()
    permutations: int = permutations_setting(1000)
    rotate: bool = setting(
        False,
        "Rotate instead of shuffling",
        "Make the fake copies by random rotation. That gives more distinct copies when rows are "
        "very few, but assumes bell-shaped errors.",
    )
    max_size: int | None = max_size_setting()

    def _route(self, stepper: Stepper) -> Route:
        return searches.forward(stepper, size_limit(stepper, self.max_size), "significance")

    def _stops(self, stepper: Stepper, route: Route) -> Stops:
        race = self._race(stepper, route)
        own = own_stop(stepper, route, "pic", "Permuted inclusion", race.size(self.alpha))
        return Stops((own, *forward_stops(stepper, route, Levels())), "pic", sizes(route), race)

    def _race(self, stepper: Stepper, route: Route) -> Race:
        problem = stepper.problem
        rng = np.random.default_rng(problem.seed)
        scores: list[list[Floats]] = [[] for _ in route.moves]
        reached = np.append(self.permutations, np.zeros(len(route.moves), dtype=int))
        real = [
            _real_score(stepper, *step) for step in zip(route.models, route.moves, strict=False)
        ]
        # A rotation keeps a vector for every step, so its batches are smaller.
        length = max(problem.n * (8 if self.rotate else 1), problem.p)
        for count in batches(self.permutations, length):
            copies = (Rotations if self.rotate else Permutations)(problem.Z, count, rng)
            for step, bar in enumerate(real):
                fake = best_fakes(stepper, route.models[step], copies, bar)
                alive = fake < bar * (1 - _TIE) - _TIE
                alive &= not _is_hollow(stepper, route.models[step], bar)
                scores[step].append(fake)
                reached[step + 1] += alive.sum()
                if not alive.any():
                    break
                copies.keep(alive)
        quantiles = [np.quantile(np.concatenate(step), FAKE_QUANTILES) for step in scores if step]
        run = route.moves[: len(quantiles)]
        return Race(
            names=tuple(stepper.name(move.block) for move in run),
            real=np.array(real[: len(run)]) / np.log(10),
            fake=np.reshape(quantiles, (len(run), len(FAKE_QUANTILES))) / np.log(10),
            reached=reached[: len(run) + 1],
            alpha=float(self.alpha),
            noun="rotation" if self.rotate else "permutation",
        )


def _real_score(stepper: Stepper, model: Model, move: Move) -> float:
    """What the fakes must reach, by the same statistic as theirs."""
    if not isinstance(stepper, ScreenedStepper):
        return move.neg_log_p
    groups = stepper.offers(model, stepper.costs(model))
    return float(_best_scores(stepper, model, groups, iter([stepper.problem.Z.T]))[0])


def _is_hollow(stepper: Stepper, model: Model, score: float) -> bool:
    """Once the classes are all but separated every score is tiny, and their order means nothing."""
    held_back = isinstance(stepper, ScreenedStepper) and model.fit.separated
    return held_back and bool(score < -np.log(Levels.p_enter))


def best_fakes(
    stepper: Stepper, model: Model, copies: Permutations | Rotations, real: float
) -> Floats:
    """For each copy, minus the log p-value of the best twin of a block that may enter.

    Scores that are near the ``real`` one have full precision.
    """
    groups = stepper.offers(model, stepper.costs(model))
    if stepper.linear:
        return _linear_fakes(stepper, model, groups, copies, real)
    if isinstance(stepper, ScreenedStepper):
        return _best_scores(stepper, model, groups, copies.columns())
    return _most_significant(stepper, model, groups, _fitted_gains(stepper, model, groups, copies))


def _fitted_gains(
    stepper: Stepper, model: Model, groups: list[Group], copies: Permutations | Rotations
) -> Floats:
    """Groups x copies: the largest drop in deviance that a fake gives."""
    gains = stepper.extender(model.fit).gains
    best = np.zeros((len(groups), len(copies)))
    others = []
    for place, group in enumerate(groups):
        count, width = group.terms.shape
        if width > 1 or count < MANY_TERMS or not isinstance(copies, Permutations):
            others.append(place)
            continue
        for copy, fake in enumerate(
            shortlists(stepper.problem, model.fit, group.terms[:, 0], copies)
        ):
            best[place, copy] = gains(fake, np.arange(len(fake))[:, None]).max()
    if others:
        for copy, fake in enumerate(copies.columns()):
            best[others, copy] = [gains(fake, groups[place].terms).max() for place in others]
    return best


def _best_scores(
    stepper: ScreenedStepper, model: Model, groups: list[Group], copies: Iterator[Floats]
) -> Floats:
    """Score tests stand in for the fits, which would take too long without a compiled loss."""
    problem = stepper.problem
    # A real term could gain just by sharing a correlated one's penalty, which no fake can.
    scores = stepper.scores(model.fit, penalised=False)
    parts = []
    while batch := list(islice(copies, max(_NUMBERS_SCORED_AT_ONCE // problem.Z.size, 1))):
        columns = np.concatenate(batch) if len(batch) > 1 else batch[0]
        starts = problem.p * np.arange(len(batch))[:, None, None]
        every = (scores.statistics(columns, np.concatenate(starts + g.terms)) for g in groups)
        parts.append([own.reshape(len(batch), -1).max(axis=1) for own in every])
    return _most_significant(stepper, model, groups, np.concatenate(parts, axis=1))


def _linear_fakes(
    stepper: Stepper,
    model: Model,
    groups: list[Group],
    copies: Permutations | Rotations,
    real: float,
) -> Floats:
    """A copy adjusted by its own twins is the real adjusted terms, moved (section 3.5)."""
    problem = stepper.problem
    fit = model.fit
    span = stepper.span(model)
    residual = problem.y - fit.intercept - problem.Z[:, fit.terms] @ fit.coef
    # A row's weight stays with its response. The unit of the response is divided out.
    residual *= problem.weights / (problem.n * np.sqrt(fit.loss))

    def scores(covariances: Floats) -> Floats:
        shares = [group.gains(covariances, problem.n).max(axis=0) for group in groups]
        return _most_significant(stepper, model, groups, fit.loss * np.array(shares, dtype=float))

    if len(copies) < _MANY_COPIES:
        return scores(span.adjusted(problem.Z.T @ copies.residuals(residual).T))
    terms = span.adjusted(problem.Z.T)
    fake = scores(terms.astype(np.float32) @ copies.residuals(residual, np.float32).T)
    if (close := np.abs(fake - real) < _TOO_CLOSE * (1 + real)).any():
        fake[close] = scores(terms @ copies.residuals(residual)[close].T)
    return fake


def _most_significant(stepper: Stepper, model: Model, groups: list[Group], gains: Floats) -> Floats:
    """From the best gain of each group (rows) in each copy."""
    neg_log_ps = [
        stepper.neg_log_p(model.fit.loss, model.size, gain, group.df * stepper.outputs)
        for gain, group in zip(gains, groups, strict=True)
    ]
    return np.max(neg_log_ps, axis=0)
