"""Zellner's g-prior, explored by enumeration or by the samplers of Chen (2017)."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core.data.sample import Sample
from varsel_core.errors import InputError
from varsel_core.notes import Note
from varsel_core.selectors.bayes import models
from varsel_core.selectors.bayes.record import Record, Schedule
from varsel_core.selectors.bayes.sampler import Sampler, Walker
from varsel_core.selectors.bayes.space import Space, g_space
from varsel_core.selectors.bayes.summary import Survey
from varsel_core.selectors.candidates import Candidates
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.settings import About, Needs, Question, setting

ENUMERATED = 14
MOST_ENUMERATED = 20
# Iterations times terms in a chain of the default length.
_WORK = {"gibbs": 4e6, "random_gibbs": 4e6, "sss": 2e6}


@dataclass(kw_only=True, eq=False, repr=False)
class GPrior(Sampler):
    """The posterior probability of every set of terms under Zellner's g-prior.

    ``fit`` chooses the most probable model within the budget.

    Parameters
    ----------
    model_prior : (float, float), optional
        The beta prior (u, v) of the share of terms in the model. It overrides ``expected_size``.
    """

    about = About(
        "g_prior",
        "Model probabilities",
        "Gives every set of variables a probability, from how well it fits and how small it is.",
        "Zellner (1986), with the samplers of Chen (2017)",
        Question.BELIEF,
        Needs.SQUARES_OR_EVENT,
    )

    sampler: str = setting(
        "auto",
        "Search",
        "How the models are explored. All give the same answer in the long run.",
        choices={
            "auto": f"Automatic (every model, up to {ENUMERATED} terms)",
            "exact": "Every model",
            "gibbs": "Gibbs, terms in turn",
            "random_gibbs": "Gibbs, terms at random",
            "sss": "Shotgun search",
            "prns": "Paired moves (pRNS)",
            "pmtm": "Multiple tries (pMTM)",
            "ada_pmtm": "Adaptive multiple tries (ada-pMTM)",
        },
    )
    expected_size: float | None = setting(
        None,
        "Terms expected",
        "How many terms you would expect to matter before seeing the data; a loose guess. By "
        "default half of them, but at most 10.",
        kind=float,
        low=0.01,
    )
    g: float | None = setting(
        None,
        "Prior width (g)",
        "The prior holds as much information as the data divided by this. Larger values favour "
        "smaller models. By default, the number of rows.",
        kind=float,
        low=0.01,
        high=1e9,
    )
    tries: int | None = setting(
        None,
        "Tries for each move",
        "About how many terms a multiple-try move considers adding. By default a tenth of them.",
        kind=int,
        low=1,
    )
    model_prior: Any = None

    def _check(self, sample: Sample) -> None:
        super()._check(sample)
        if self.model_prior is None:
            return
        prior = np.asarray(self.model_prior, dtype=object)
        if prior.shape != (2,) or not all(
            isinstance(value, int | float | np.number) and 0 < value < np.inf for value in prior
        ):
            raise InputError(
                f"The model_prior is '{self.model_prior}'; it must be two numbers above 0, such "
                "as (1, 1)."
            )

    def _prior(self, problem: Problem) -> tuple[float, float]:
        if self.model_prior is not None:
            return float(self.model_prior[0]), float(self.model_prior[1])
        return size_prior(problem, self.expected_size)

    def _space(self, problem: Problem) -> Space:
        return g_space(problem, float(self.g or problem.n), self._prior(problem))

    def _schedule(self, problem: Problem) -> Schedule:
        free = int((~problem.required).sum())
        if self.sampler == "exact" and free > MOST_ENUMERATED:
            raise InputError(
                f"{free:,} terms and {problem.n:,} rows make too many models to try them all: "
                f"the limit is {MOST_ENUMERATED} terms. Use the automatic search instead."
            )
        usual = np.clip(_WORK.get(self.sampler, 1e7) / free, 2000, 100_000)
        schedule = self._scheduled(problem, usual)
        enumerated = self.sampler == "exact" or (self.sampler == "auto" and free <= ENUMERATED)
        return (
            replace(schedule, chains=0) if enumerated or not self._space(problem).cap else schedule
        )

    def _walker(self, problem: Problem, schedule: Schedule) -> Walker:
        from varsel_core.selectors.bayes.walking import ModelWalker

        space = self._space(problem)
        tries = self.tries or max(len(space.free) / 10, 1)
        return ModelWalker(space, schedule, self.sampler, self._prior(problem), tries, problem.n)

    def _summary(self, problem: Problem, schedule: Schedule, record: Record | None) -> Candidates:
        space = self._space(problem)
        found = Survey.of(problem, space, space, record).candidates(self._thorough)
        if space.cap:
            return found
        text = "There are too few rows to add any term to the model."
        return replace(found, notes=(Note(text, "few-rows"),))


def default_log_posterior(problem: Problem, sets: list[Ints]) -> Floats:
    """How the default g-prior ranks these sets of terms, for methods that cannot rank them."""
    space = g_space(problem, problem.n, size_prior(problem))
    usable = [np.union1d(space.fixed, terms[~problem.required[terms]]) for terms in sets]
    return models.fit(space, models.from_sets(usable, problem.p)).log_posterior


def size_prior(problem: Problem, expected: float | None = None) -> tuple[float, float]:
    """The beta prior with this mean size; at half the terms, all sizes are equally likely.

    With more terms than rows that flat prior would leave much of the probability on models that
    fit any data exactly, so the default mean is at most 10 and at most a tenth of the rows.
    """
    free = int((~problem.required).sum())
    if expected is None:
        expected = min(free / 2, 10, problem.n / 10 if free > problem.n / 2 else np.inf)
    elif expected >= free:
        raise InputError(
            f"Terms expected (expected_size) is {expected:g}, but there are only {free:,} terms to "
            "choose from. Expect fewer."
        )
    return 1.0, free / expected - 1
