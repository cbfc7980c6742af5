"""Gradient-boosted trees (Friedman 2001) on the best sets of variables found at each price."""

from dataclasses import dataclass, replace

import numpy as np

from varsel_core._util.arrays import Floats
from varsel_core.data.sample import Sample
from varsel_core.errors import listing
from varsel_core.notes import Note, Severity
from varsel_core.numerics.criteria import misfit
from varsel_core.selectors.base import Selector
from varsel_core.selectors.boosting.ensembles import BoostedModels
from varsel_core.selectors.boosting.search import Search
from varsel_core.selectors.boosting.trials import Trials
from varsel_core.selectors.candidates import Candidates, supports_of
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.settings import About, Needs, Question, setting
from varsel_core.selectors.tuning import unbeaten

# Below this share of the baseline's deviance, what is left is mostly the steps of the trees.
_GRAIN = 0.01


@dataclass(kw_only=True, eq=False, repr=False)
class Boosted(Selector):
    """Boosted trees, which find curves, thresholds and interactions, on sets chosen by price.

    Sets are suggested by gain per cost and judged by cross-validation within the training rows.
    Those that beat every cheaper set are fitted by scikit-learn's histogram boosting. The search
    is a heuristic, and proves nothing about the sets that it does not try.
    """

    about = About(
        "boosted",
        "Boosted trees",
        "Adds up many small trees, which follow curves and thresholds, on the best variables it "
        "finds at each price.",
        "Friedman (2001), as in scikit-learn, with prices",
        Question.PRICE,
        Needs.BOOSTING_LOSS,
    )
    _keeps_duplicates = True  # a factor needs all its dummies; ties go to the cheaper copy anyway
    _self_contained = True  # there are trees to grow even if all is required

    max_sets: int = setting(
        25,
        "Most sets tried",
        "The search stops after this many sets of variables. More give a finer curve, and take "
        "longer.",
        low=1,
        high=10_000,
    )
    trees: int | None = setting(
        None,
        "Trees",
        "How many trees each model adds up. Empty chooses that for each set of variables.",
        kind=int,
        low=1,
        high=5000,
    )
    learning_rate: float | None = setting(
        None,
        "Learning rate",
        "The share of each tree that is added. Empty means 0.1, or a little more where that would "
        "take over 80 trees.",
        kind=float,
        low=0.01,
        high=1,
        on_form=False,
    )
    leaves: int | None = setting(
        None,
        "Leaves in a tree",
        "With 2, each variable acts on its own; more allow interactions. Empty tries a small and "
        "a larger size.",
        kind=int,
        low=2,
        high=256,
    )
    min_leaf: int | None = setting(
        None,
        "Fewest rows in a leaf",
        "Empty means 10, or a tenth of the rows if that is less.",
        kind=int,
        low=1,
        on_form=False,
    )

    def _prepared(self, sample: Sample) -> Sample:
        """Trees bend by themselves."""
        return replace(sample, bend=False)

    def _search(self, problem: Problem) -> Candidates:
        trials = Trials(problem, self.trees, self.learning_rate, self.leaves, self.min_leaf)
        frontier = Search(trials).frontier(self.max_sets)
        models = trials.learner.models([trials.fit(trial) for trial in frontier])
        supports = supports_of(problem, models)
        costs = problem.pricing.totals(supports)
        deviances = np.array([trial.deviance for trial in frontier])
        sizes = np.diff(supports.indptr)
        found = Candidates(
            models,
            tuning_value=costs,
            preference=_criterion(problem, deviances, sizes),
            notes=_separation(problem, models),
            warnings=_few_rows(problem, trials.learner.min_leaf),
        )
        # A full fit may leave out a variable of its set, and so undercut the sets before it.
        rows = unbeaten(costs, -np.arange(len(costs), dtype=float))
        return found.take(np.append(0, rows[(rows > 0) & (sizes[rows] > sizes[0])]))


def _criterion(problem: Problem, deviances: Floats, sizes: Floats) -> Floats:
    """The risk inflation criterion (Foster and George 1994), on the trials' deviances.

    Cross-validation allows for fitting a set. The charge allows for having chosen it among many.
    """
    if deviances[0] <= 0:
        return np.zeros(len(deviances))
    deviances = deviances + _GRAIN * deviances[0]
    if problem.family.may_be_overdispersed:
        deviances /= max(deviances.min() / problem.n, 1)
    misfits = [misfit(value, problem.n, problem.family.quadratic) for value in deviances]
    return np.array(misfits) + 2 * np.log(problem.sources.count) * sizes


def _separation(problem: Problem, models: BoostedModels) -> tuple[str, ...]:
    """Trees on many variables often part the training rows. On one, that is worth a remark."""
    if problem.degenerate or not problem.family.has_event:
        return ()
    for ensemble in models.ensembles:
        names = problem.pricing.names(problem.sources[ensemble.terms].used())
        if len(names) == 1 and problem.family.separates(problem.y, ensemble.scores(problem.Z)):
            text = (
                f"{listing(names)} alone tells yes from no in every row (separation). Check that "
                "it is known before the response is."
            )
            return (Note(text, "separation", columns=names),)
    return ()


def _few_rows(problem: Problem, min_leaf: int) -> tuple[str, ...]:
    if problem.n >= 3 * min_leaf:
        return ()
    text = (
        f"{problem.n} rows cannot be split into two leaves of {min_leaf} with a third held out. "
        "Lower 'Fewest rows in a leaf' (min_leaf), or use a linear selector instead."
    )
    return (Note(text, "few-rows", Severity.DOUBT),)
