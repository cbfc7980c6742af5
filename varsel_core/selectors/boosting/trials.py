"""Trying a set of variables with a few quick trees, and then fitting it in full."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.data.folds import automatic_folds
from varsel_core.selectors.boosting.ensembles import Ensemble
from varsel_core.selectors.boosting.learner import Growth, Learner
from varsel_core.selectors.boosting.residuals import Cells, Residuals
from varsel_core.selectors.problem import Problem

_RATE = 0.1
_MOST_ROUNDS = 80
_TRIAL_RATE = 0.35
_TRIAL_ROUNDS = 16
_MANY_ROWS = 20_000
_FEWEST_LISTED = 200


@dataclass(frozen=True, eq=False)
class Trial:
    """What cross-validation within the training rows says of one set of variables.

    Attributes
    ----------
    support
        The variables that the trees used, and the required ones.
    deviance, growth
        The total out-of-fold deviance, and the trees that gave it.
    importance
        Each variable's share of the training loss that the trees saved.
    """

    support: Bools
    deviance: float
    growth: Growth
    importance: Floats


class Trials:
    """Tries and fits sets of a problem's variables. Settings of None are left to the trials."""

    def __init__(
        self,
        problem: Problem,
        trees: int | None = None,
        rate: float | None = None,
        leaves: int | None = None,
        min_leaf: int | None = None,
    ) -> None:
        self.problem = problem
        self.learner = Learner(problem, min_leaf)
        self._trees = trees
        self._rate = rate
        self._trial_rate = max(rate or _RATE, _TRIAL_RATE)
        # With a tree for each class, a round moves the odds between two classes from both ends.
        pace = 2 if problem.family.by_class else 1
        self._most_rounds = _MOST_ROUNDS // pace
        self._trial_rounds = _TRIAL_ROUNDS // pace
        if trees is not None:
            as_far = math.ceil(trees * (rate or _RATE) / self._trial_rate)
            self._trial_rounds = min(as_far, self._trial_rounds)
        usual = (3, 10) if problem.n <= _MANY_ROWS else (5, 20)
        self._leaves = usual if leaves is None else (int(leaves),)
        self._folds = _inner_folds(problem)
        # A tree gains nothing from a log or a spline of a variable that it has.
        sources = problem.sources
        useful = np.flatnonzero(problem.measured | (sources.first != sources.second))
        # The library takes the first of equally good columns, so the cheapest come first.
        costs = problem.cost_with_each(problem.pricing.required)[useful]
        self._by_cost = useful[np.lexsort((~problem.required[useful], costs))]

    @cached_property
    def cells(self) -> Cells:
        return Cells(self.learner)

    def terms(self, support: Bools) -> Ints:
        """The columns that trees on these variables may use."""
        required_only = (support <= self.problem.pricing.required).all()
        allowed = self.problem.required if required_only else self.problem.sources.within(support)
        return self._by_cost[allowed[self._by_cost]]

    def of_everything(self) -> tuple[Trial, Floats]:
        """Try all the variables with each size of tree. Later trials keep to the better size."""
        everything = self._shortlist()
        tried = [self.of(everything, leaves) for leaves in self._leaves]
        trial, scores = min(tried, key=lambda pair: pair[0].deviance)
        self._leaves = (trial.growth.leaves,)
        return trial, scores

    def _shortlist(self) -> Bools:
        """All the variables; but of more than there are rows, those that promise most alone."""
        problem = self.problem
        most = max(_FEWEST_LISTED, problem.n)
        if problem.sources.count <= most:
            return np.ones(problem.sources.count, dtype=bool)
        _, scores = self.of(problem.pricing.required)
        gains = Residuals(self.learner, self.cells, scores).gains()
        return problem.pricing.required | (gains > np.sort(gains)[-most - 1])

    def of(self, support: Bools, leaves: int | None = None) -> tuple[Trial, Floats]:
        """A trial, and its out-of-fold scores (rows x outputs)."""
        learner = self.learner
        problem = self.problem
        terms = self.terms(support)
        growth = Growth(self._trial_rounds, self._trial_rate, leaves or self._leaves[0])
        folds = []
        deviances = np.zeros(growth.rounds)
        for train, test in self._folds:
            grown = learner.grow(terms, train, growth)
            columns = np.ascontiguousarray(problem.Z[np.ix_(test, grown.ensemble.terms)])
            scores = np.tile(grown.ensemble.start, (len(test), 1))
            observed = learner.observed[test]
            weights = learner.weights[test]
            for done in range(growth.rounds):
                grown.ensemble.add(columns, grown.trees(done, done + 1), scores)
                deviances[done] += (weights @ learner.link.deviances(observed, scores)).sum()
            folds.append((grown, test, columns))

        rounds = int(np.argmin(deviances)) + 1 if self._trees is None else growth.rounds
        out_of_fold = np.empty(learner.observed.shape)
        gains = np.zeros(problem.p)
        for grown, test, columns in folds:
            scores = np.tile(grown.ensemble.start, (len(test), 1))
            grown.ensemble.add(columns, grown.trees(0, rounds), scores)
            out_of_fold[test] = scores
            gains += grown.gains_by_term(rounds, problem.p)
        importance = problem.sources.total(gains)
        trial = Trial(
            problem.support(gains > 0),
            float(deviances[rounds - 1]),
            replace(growth, rounds=rounds),
            importance / (importance.sum() or 1.0),
        )
        return trial, out_of_fold

    def growth_after(self, trial: Trial) -> Growth:
        """How to grow the full fit: in smaller steps than the trial, and further."""
        rate = float(self._rate or _RATE)
        if self._trees is not None:
            return Growth(int(self._trees), rate, trial.growth.leaves)
        # More rows bear more trees; and a trial that improved nearly to its end was cut short.
        further = 1.3 + 1.2 * (trial.growth.rounds / self._trial_rounds) ** 2
        length = further * trial.growth.rounds * trial.growth.rate
        if self._rate is None:
            rate = max(rate, length / self._most_rounds)
        return Growth(round(length / rate), rate, trial.growth.leaves)

    def fit(self, trial: Trial) -> Ensemble:
        """The trial's variables, boosted on all the rows."""
        rows = np.arange(self.problem.n)
        return self.learner.grow(self.terms(trial.support), rows, self.growth_after(trial)).ensemble


def _inner_folds(problem: Problem) -> list[tuple[Ints, Ints]]:
    """Training rows and test rows. Groups stay whole, and the order of the rows plays no part."""
    sample = problem.sample
    if sample.units.max() == 0:  # one group cannot be parted, but its rows can
        sample = replace(sample, groups=None)
    count = 3 if problem.n <= _MANY_ROWS else 2
    labels = automatic_folds(sample, np.random.default_rng(problem.seed)).labels % count
    tests = [labels == label for label in np.unique(labels)]
    return [(np.flatnonzero(~test), np.flatnonzero(test)) for test in tests]
