"""One resample's task. It returns coefficients only, so memory does not grow with the rows."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from varsel_core._util.arrays import Floats, Ints
from varsel_core.data.sample import FEWEST_ROWS, Sample
from varsel_core.errors import InputError
from varsel_core.evaluation.run import WHOLE
from varsel_core.evaluation.stability.refits import Refits, of_strongest, posterior_mean, refit
from varsel_core.evaluation.stability.resampling import Bag, Recipe, Setup
from varsel_core.jobs.plans import Plan, Task, listed
from varsel_core.selectors.base import Selector
from varsel_core.selectors.candidates import LinearModels, Models
from varsel_core.selectors.path import Path
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.procedure import Procedure


@dataclass(frozen=True, eq=False)
class ResampleFit:
    """What one resample chose, on the terms and the scale of the whole sample.

    Attributes
    ----------
    sized, sizes
        The refitted model of each size that was reached.
    priced, costs
        The refitted models that no cheaper one beats, by rising cost.
    tuned
        Three models: the resample's choice, then the choices that may be scored on the first and
        on the second part of the rows left out, having been tuned on the other part.
    criteria
        The choices of AIC and of BIC.
    posterior
        For a sampler, its posterior mean.
    """

    sized: Models
    sizes: Ints
    priced: Models
    costs: Floats
    tuned: Models
    criteria: Models
    posterior: Models | None
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Rescaled:
    """Trees grown on one resample's scale, made to take terms on the whole sample's."""

    models: Models
    terms: Ints
    stretch: Floats
    shift: Floats
    width: int

    def uses(self) -> sparse.csr_array:
        own = sparse.csr_array(self.models.uses() != 0)
        parts = (np.ones(own.nnz), self.terms[own.indices], own.indptr)
        return sparse.csr_array(parts, shape=(own.shape[0], self.width))

    effects = uses

    def take(self, rows: Ints) -> "Rescaled":
        return Rescaled(self.models.take(rows), self.terms, self.stretch, self.shift, self.width)

    def predict(self, Z: Floats) -> Floats:
        return self.models.predict(Z[:, self.terms] * self.stretch + self.shift)


def plan(selector: Selector, recipe: Recipe, resamples: int) -> Plan:
    """Tasks on a ``Sample``. A longer plan starts with the tasks of a shorter one."""
    tasks = [Task(index, _resample, (selector, recipe, index)) for index in range(resamples)]
    return listed([Task(WHOLE, _whole, (selector, recipe)), *tasks])


def _whole(sample: Sample, selector: Selector, recipe: Recipe) -> ResampleFit:
    setup = Setup.of(sample, selector, recipe)
    path = Procedure(setup.selector).path(setup.whole.sample)
    problem = setup.whole.keeping(np.isin(setup.whole.kept, path.kept))
    refits = Refits.of(problem, path, selector, len(sample))
    return _drawn(setup, problem, refits, refits.models.take(np.zeros(3, dtype=int)), path)


def _resample(sample: Sample, selector: Selector, recipe: Recipe, index: int) -> ResampleFit | str:
    """The models of one resample, or the reason why it gave none."""
    setup = Setup.of(sample, selector, recipe)
    bag, rows = setup.bag(index), setup.sample(index)
    # The copies of a row are a group, which a selector's own folds must not part.
    train = replace(rows.take(bag.rows), groups=rows.units[bag.rows])
    distinct = len(np.unique(bag.rows))
    if train.family.is_degenerate(train.y):
        lacking = "had no event" if train.family.is_timed else "all had the same response"
        return f"The rows drawn {lacking}."
    if distinct < FEWEST_ROWS or not bag.left_out.size:
        return "Too few different rows were drawn, or none was left out."
    try:
        Procedure(setup.selector).check(train)
        problem = setup.problem(train, index)
        path = Procedure(setup.selector).solve(problem)
    except InputError as refusal:
        return str(refusal)
    problem = problem.keeping(np.isin(problem.kept, path.kept))
    if not np.isfinite(path.found.models.effects().data).all():
        return "The selector gave coefficients that are not finite."
    refits = Refits.of(problem, path, selector, distinct)
    if recipe.scheme == "halves":
        tuned = _first_picks(setup, problem, refits).take(np.zeros(3, dtype=int))
    else:
        tuned = path.found.models.take(_tuned(selector, path, rows, bag))
    return _drawn(setup, problem, refits, tuned, path)


def _tuned(selector: Selector, path: Path, rows: Sample, bag: Bag) -> Ints:
    """By the selector's own rule, or else on the rows left out (Pileggi 2016, 2.3.1.9)."""
    if selector.tuning == "auto" and (own := path.preferred()) is not None:
        return np.full(3, own)
    totals = np.zeros((2, len(path)))
    for total, part in zip(totals, bag.parts, strict=True):
        if part.size:
            (error,) = path.errors(rows.take(part), main_only=True).values()
            total += error * rows.weights[part].sum()
    errors = np.array([totals.sum(axis=0), totals[1], totals[0]])
    # Rounding error must not decide between models that predict the same.
    return np.argmax(errors <= errors.min(axis=1, keepdims=True) + 1e-10 * errors[:, :1], axis=1)


def _first_picks(setup: Setup, problem: Problem, refits: Refits) -> Models:
    """The model with the allowed number of picks; a larger one is cut down to its strongest."""
    rows = refits.by_size()
    size = int(problem.pricing.required.sum()) + setup.picks
    within = rows[refits.size[rows] <= size]
    beyond = rows[refits.size[rows] > size]
    models = refits.models
    if refits.size[within[-1]] == size or not beyond.size or not isinstance(models, LinearModels):
        return models.take(within[-1:])
    effects = models.effects()[beyond[:1]].toarray()[0]
    kept = of_strongest(problem, effects, size)
    return refit(problem, [np.flatnonzero(kept & (effects != 0))], setup.selector)[0]


def _drawn(
    setup: Setup, problem: Problem, refits: Refits, tuned: Models, path: Path
) -> ResampleFit:
    sized = refits.by_size()
    priced = refits.by_cost()
    models = _on_whole_scale(setup.whole, problem, refits.models)
    mean = posterior_mean(problem, path)
    return ResampleFit(
        models.take(sized),
        refits.size[sized],
        models.take(priced),
        refits.cost[priced],
        _on_whole_scale(setup.whole, problem, tuned),
        models.take(np.array([refits.aic.argmin(), refits.bic.argmin()])),
        None if mean is None else _on_whole_scale(setup.whole, problem, mean),
        path.found.warnings,
    )


def _on_whole_scale(whole: Problem, problem: Problem, models: Models) -> Models:
    terms = np.searchsorted(whole.kept, problem.kept)
    stretch = whole.scale[terms] / problem.scale
    shift = (whole.scaling.center - problem.scaling.center)[problem.kept] / problem.scale
    if not isinstance(models, LinearModels):
        return Rescaled(models, terms, stretch, shift, whole.p)
    return models.rescaled(terms, stretch, shift, whole.p)
