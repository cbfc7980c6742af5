"""Dey's (2013) rescaled spike and slab."""

from dataclasses import dataclass, replace

import numpy as np

from varsel_core._util.wording import number
from varsel_core.data.sample import Sample
from varsel_core.errors import InputError, counted
from varsel_core.notes import Note, Severity
from varsel_core.selectors.bayes import nested
from varsel_core.selectors.bayes.approximation import KnownNoise
from varsel_core.selectors.bayes.g_prior import default_log_posterior
from varsel_core.selectors.bayes.record import Record, Schedule
from varsel_core.selectors.bayes.sampler import Sampler, Walker
from varsel_core.selectors.bayes.space import SPIKE, refit_space, slab_space
from varsel_core.selectors.bayes.summary import Survey
from varsel_core.selectors.candidates import Candidates
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.settings import About, Needs, Question, setting

_TREES = 100
_SPLIT_WORK = 100_000  # rows times the terms that a split of the forest tries
_EXACT_FIT = 1e-9
_FROM_FOREST = "from a random forest's out-of-bag error"
# With fewer, least squares often understates the noise so far that idle terms pour in.
_SPARE_ROWS = 10
_OVERSTATED = 2


@dataclass(kw_only=True, eq=False, repr=False)
class SpikeSlab(Sampler):
    """Each coefficient is either next to nothing (the spike) or free to be large (the slab).

    The posterior is that of Dey's appendix. The chain runs with the coefficients integrated out,
    which mixes far faster, and draws them given each model that it keeps.
    """

    about = About(
        "spike_slab",
        "Spike and slab",
        "Treats each effect as either next to nothing or sizeable, and gives the odds of each.",
        "Dey (2013), after Ishwaran and Rao (2005)",
        Question.BELIEF,
        Needs.SQUARES_OR_EVENT,
    )
    _refit_ridge = 1.0  # single models are refitted with X'X + I

    noise_variance: float | None = setting(
        None,
        "Noise variance",
        "The variance of the response that no variable explains. By default it comes from least "
        "squares, or from a random forest when there are too few rows for that.",
        kind=float,
        low=1e-100,
    )

    def _check(self, sample: Sample) -> None:
        super()._check(sample)
        if self.noise_variance is not None and not sample.family.quadratic:
            raise InputError(
                f"A {sample.family.label} response has no noise variance to set. Leave 'Noise "
                "variance' (noise_variance) empty."
            )

    def _schedule(self, problem: Problem) -> Schedule:
        noise = self.noise_variance
        source = "as given"
        if isinstance(problem, KnownNoise):
            noise = problem.noise
        elif noise is None:
            noise, source = estimated_noise(problem)
        usual = np.clip(4e6 / problem.p, 1000, 10_000 if problem.p <= 20 else 20_000)
        return self._scheduled(problem, usual, noise=float(noise), source=source)

    def _walker(self, problem: Problem, schedule: Schedule) -> Walker:
        from varsel_core.selectors.bayes.walking import ModelWalker

        space = slab_space(problem, schedule.constants["noise"])
        return ModelWalker(space, schedule, "sweep_and_pair", (1.0, 1.0), 1, problem.n)

    def _summary(self, problem: Problem, schedule: Schedule, record: Record | None) -> Candidates:
        noise = schedule.constants["noise"]
        source = schedule.constants["source"]
        survey = Survey.of(problem, slab_space(problem, noise), refit_space(problem, noise), record)
        text = f"The noise variance is taken to be {number(noise)}, {source}."
        notes = () if isinstance(problem, KnownNoise) else (Note(text, "noise-variance"),)
        found = survey.candidates(self._thorough)
        doubts = _doubts(problem, noise, source)
        return replace(found, notes=notes, warnings=found.warnings + doubts)


def _doubts(problem: Problem, noise: float, source: str) -> tuple[str, ...]:
    """Warn when real effects can pass for noise, or for the sum of many spikes."""
    if source == _FROM_FOREST:
        size, left = _sparse_fit(problem)
        if size and _EXACT_FIT * noise < left < noise / _OVERSTATED:
            text = (
                "The spike and slab may miss variables that matter: it takes the noise variance "
                f"to be {number(noise)}, but a model of {counted(size, 'term')} leaves only "
                f"{number(left)}. Set 'Noise variance' to about that, or use Model probabilities."
            )
            return (Note(text, "may-miss", Severity.DOUBT),)
    absorbed = SPIKE * problem.p / problem.n * noise
    if problem.p <= problem.n or absorbed < (problem.spread**2 - noise) / 4:
        return ()
    text = (
        "With so many terms for each row, the spike and slab's many tiny effects can stand in for "
        "the real ones, so it may miss variables that matter. Give a smaller noise variance if "
        "you know it, or compare with Model probabilities."
    )
    return (Note(text, "may-miss", Severity.DOUBT),)


def _sparse_fit(problem: Problem) -> tuple[int, float]:
    """The size and noise variance of the forward model that the default g-prior likes best."""
    sets = nested.forward_sets(problem, np.ones(problem.p, dtype=bool))
    fit = problem.fit(sets[np.argmax(default_log_posterior(problem, sets))])
    return len(fit.terms), fit.loss / max(problem.n - 1 - len(fit.terms), 1)


def estimated_noise(problem: Problem) -> tuple[float, str]:
    """The noise variance by which the response is rescaled, and where it comes from."""
    variance = problem.spread**2
    rows = problem.n
    if problem.p < rows < 2 * problem.p + 2:  # a resample's copies of a row leave none to spare
        rows = len(np.unique(np.column_stack([problem.y, problem.Z]), axis=0))
    if rows - 1 - problem.p >= min(_SPARE_ROWS, problem.p + 1):
        fit = problem.fit(np.arange(problem.p))
        noise = fit.loss / (rows - 1 - len(fit.terms))
        source = "from least squares"
    else:
        noise = variance * _forest_error(problem)
        source = _FROM_FOREST
    if noise < _EXACT_FIT * variance:
        return variance / 10, "a tenth of the response's, because the fit is exact"
    return noise, source


def _forest_error(problem: Problem) -> float:
    """The out-of-bag error as a share of the response's variance."""
    from sklearn.ensemble import RandomForestRegressor

    y = (problem.y - problem.y_mean) / problem.spread
    forest = RandomForestRegressor(
        _TREES,
        max_features=max(min(problem.p // 3, _SPLIT_WORK // problem.n), 1),
        min_samples_split=5,
        oob_score=True,
        random_state=int(problem.seed.generate_state(1)[0]),
    ).fit(problem.Z, y, problem.weights if np.ptp(problem.weights) else None)
    return float(np.average((y - forest.oob_prediction_) ** 2, weights=problem.weights))
