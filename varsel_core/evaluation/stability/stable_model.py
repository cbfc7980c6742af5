"""The stable model as one model on all the rows, with an error that is honestly its own.

The out-of-bag error by size is that of an average of many models, which between them use more
variables than any one does; it would flatter a single model. So here each row is predicted by
variables ranked on just the resamples that left it out, and refitted without its fold. With folds
in time order the refit sees earlier rows only, but the ranking still sees later ones.
"""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core._util.seeds import Stream, generator
from varsel_core.data.sample import Sample
from varsel_core.evaluation.run import WHOLE, FullFit, Run
from varsel_core.evaluation.split import Split
from varsel_core.evaluation.stability.refits import of_strongest, refit
from varsel_core.evaluation.stability.resampling import Recipe, bag_of
from varsel_core.evaluation.stability.result import Stability
from varsel_core.jobs.plans import Plan, Results, Task, listed
from varsel_core.selectors.base import Selector
from varsel_core.selectors.candidates import Candidates, baseline
from varsel_core.selectors.path import Path
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.procedure import Procedure

LABEL = "stability"
_MOST_SIZES = 15
_MOST_ROWS_PER_FOLD = 500


@dataclass(frozen=True, eq=False)
class StableRun(Run):
    """Candidate 0 is the baseline and the last is the stable model; between are smaller ones."""

    @property
    def title(self) -> str:
        return f"Stable model ({self.selector.about.title})"


@dataclass(frozen=True, eq=False)
class Votes:
    """All that the tasks need of a stability result.

    For each of some sizes, ``ballots`` rank the variables and ``models`` are the resamples' own.
    Trees, and models too large to refit, are ``regrown``: the selector is run on their variables.
    """

    split: Split
    selector: Selector
    recipe: Recipe
    resamples: tuple[int, ...]
    sizes: tuple[int, ...]
    ballots: tuple[sparse.csr_array, ...]
    models: tuple[sparse.csr_array, ...]
    regrown: bool

    @classmethod
    def of(cls, result: Stability, split: Split, selector: Selector) -> "Votes":
        """``split`` and ``selector`` are those that were resampled, without the planted noise."""
        setup, best = result.setup, result.errors.best
        sizes = np.arange(result.sizes.levels[0] + 1, best + 1)
        terms = np.diff(result.sizes.nearest(best).indptr).mean()
        regrown = bool(sizes.size and (not result.choices.linear or terms > setup.whole.n / 2))
        if regrown or len(sizes) > _MOST_SIZES:
            spread = np.linspace(len(sizes) - 1, 0, 1 if regrown else _MOST_SIZES)
            sizes = sizes[np.unique(spread.round().astype(int))]
        real = np.flatnonzero(setup.whole.sources.within(setup.real))
        return cls(
            split,
            selector,
            setup.recipe,
            tuple(result.draws),
            tuple(sizes.tolist()),
            tuple(result.ballots(size)[:, real] for size in sizes),
            tuple(result.sizes.nearest(size)[:, real] for size in sizes),
            regrown,
        )

    def terms(self, whole: Problem, place: int, counted: Bools) -> Ints:
        """The design's terms in the model that these resamples vote for, at one of the sizes.

        A square, log or interaction of its variables is there if half of the resamples hold it.
        """
        ballots, models = self.ballots[place], self.models[place]
        total = ballots.T @ counted.astype(float)
        used = models.indices[np.repeat(counted, np.diff(models.indptr))]
        common = 2 * np.bincount(used, minlength=whole.p) >= counted.sum()
        return whole.kept[of_strongest(whole, total, self.sizes[place]) & (whole.measured | common)]


def plan(split: Split) -> Plan:
    """Tasks on ``Votes``."""
    folds = [Task(fold, _fold, (fold,)) for fold in range(split.folds.count)]
    return listed([Task(WHOLE, _whole), *folds])


def run_of(selector: Selector, split: Split, results: Results) -> Run | None:
    """None until all the results of ``plan`` are in."""
    if len(results) <= split.folds.count:
        return None
    whole: FullFit = results[WHOLE]
    folds = [results[fold] for fold in range(split.folds.count) if results[fold] is not None]
    weights = np.array([weight for weight, _ in folds])
    by_fold = {
        name: np.reshape([errors[name] for _, errors in folds], (len(folds), len(whole.path)))
        for name in whole.train
    }
    return StableRun(
        LABEL,
        selector,
        split,
        whole.path,
        whole.train,
        whole.holdout,
        by_fold,
        weights,
        complete=True,
        warnings=whole.path.found.warnings,
        estimate="time-ordered" if split.folds.in_time_order else "out-of-bag",
    )


def _whole(votes: Votes) -> FullFit:
    whole = Procedure(votes.selector).problem(votes.split.sample, Stream.SEARCH)
    everyone = np.ones(len(votes.resamples), dtype=bool)
    term_sets = [votes.terms(whole, place, everyone) for place in range(len(votes.sizes))]
    return FullFit.of(_fitted(votes, whole, term_sets), votes.split)


def _fold(votes: Votes, fold: int) -> tuple[float, dict[str, Floats]] | None:
    """The weight of the fold's rows and every candidate's errors; None if none was left out."""
    selector = votes.selector
    sample = Procedure(selector).prepared(votes.split.sample)  # the votes are in this coding
    train, test = votes.split.folds.split(fold)
    rows = generator(votes.recipe.seed, Stream.FOLD_SEARCH, fold).permutation(np.flatnonzero(test))
    rows, units = rows[:_MOST_ROWS_PER_FOLD], sample.units
    bags = (bag_of(units, votes.recipe, index) for index in votes.resamples)
    blind = np.array([np.isin(rows, bag.left_out) for bag in bags]).T
    rows, blind = rows[blind.any(axis=1)], blind[blind.any(axis=1)]
    if not rows.size:
        return None
    whole = Procedure(selector).problem(sample, Stream.SEARCH)
    problem = Procedure(selector).problem(sample.take(train), Stream.FOLD_SEARCH, fold)
    scored = sample.take(rows)
    start = _fitted(votes, problem, []).predict_values(scored.values, np.array([0]))
    predicted = start.repeat(1 + len(votes.sizes), axis=1)
    cells: dict[tuple[int, ...], list[tuple[int, int]]] = defaultdict(list)
    for place in range(len(votes.sizes)):
        for row, counted in enumerate(blind):
            cells[tuple(votes.terms(whole, place, counted).tolist())].append((row, place + 1))
    sets = [np.array(terms, dtype=int) for terms in cells]
    batches = [[terms] for terms in sets] if votes.regrown else [sets]
    paths = (_fitted(votes, problem, batch) for batch in batches)
    columns = np.hstack([p.predict_values(scored.values, np.arange(1, len(p))) for p in paths])
    for column, where in zip(columns.swapaxes(0, 1), cells.values(), strict=True):
        own, places = np.array(where).T
        predicted[own, places] = column[own]
    metrics = sample.family.metrics.items()
    errors = {name: metric.score(scored.y, predicted, scored.weights) for name, metric in metrics}
    return float(scored.weights.sum()), errors


def _fitted(votes: Votes, problem: Problem, term_sets: list[Ints]) -> Path:
    """The baseline, then one model for each set of the design's terms."""
    if problem.degenerate:
        return Path.of(problem, baseline(problem).take(np.zeros(1 + len(term_sets), dtype=int)))
    if votes.regrown and term_sets:
        return _regrown(votes.selector, problem, *term_sets)
    sets = [np.flatnonzero(np.isin(problem.kept, terms)) for terms in term_sets]
    models, warnings = refit(problem, [np.flatnonzero(problem.required), *sets], votes.selector)
    found = Candidates(models, tuning_value=np.arange(len(sets) + 1.0), warnings=warnings)
    return Path.of(problem, found, within_budget=False)


def _regrown(selector: Selector, problem: Problem, terms: Ints) -> Path:
    """The other variables are blanked, so that the selector's own tuning is without them too."""
    support = problem.scaling.design.sources(problem.sample.schema)[terms].used()
    values = np.asfortranarray(np.where(support, problem.sample.values, np.nan))
    sample: Sample = replace(problem.sample, values=values)
    path = Procedure(selector).solve(Procedure(selector).problem(sample, Stream.SEARCH))
    rows = np.array([0, Procedure(selector).choice(path, sample)[0]])
    return replace(
        path, found=path.found.take(rows), support=path.support[rows], cost=path.cost[rows]
    )
