"""The fitted part of staged testing: a model for each panel, on all the rows and in each fold.

Nothing here depends on the budget or on what mistakes cost, so those can change without a fit.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from scipy import sparse

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core._util.seeds import Stream, generator, spawned
from varsel_core.costs.prices import Costs
from varsel_core.costs.pricing import Pricing, priced
from varsel_core.data.folds import make_folds
from varsel_core.data.levels import with_level_orders
from varsel_core.data.sample import Sample
from varsel_core.evaluation.imitation import thinned, with_target
from varsel_core.evaluation.run import WHOLE
from varsel_core.evaluation.split import Split
from varsel_core.evaluation.staging.pool import pool_of
from varsel_core.evaluation.staging.teacher import Teacher
from varsel_core.jobs.plans import Plan, Results, Task, listed
from varsel_core.selectors.bends import with_bends
from varsel_core.selectors.candidates import Candidates, baseline, fitted
from varsel_core.selectors.path import Path
from varsel_core.selectors.problem import Problem

T = TypeVar("T")

_INNER_FOLDS = 5
_MOST_REMEMBERED = 8
# Limits are chosen on at most this many rows, so moving a control is as quick for any data.
_MOST_TUNING_ROWS = 2000


@dataclass(frozen=True, eq=False)
class Panels:
    """The panels of one set of training rows. Risks are stored as panels x rows.

    Attributes
    ----------
    support
        Panels x variables.
    risk, target, share
        For the rows on which limits are chosen: each panel's risk, the teacher's target, and the
        share of all cases that the row stands for.
    path
        The panels' models; kept only for all the rows.
    rows, predicted
        In a fold, its test rows and each panel's risk for them.
    """

    support: Bools
    risk: Floats
    target: Floats
    share: Floats
    beats_chance: bool
    path: Path | None = None
    rows: Ints | None = None
    predicted: Floats | None = None


@dataclass(frozen=True, eq=False)
class Tariff:
    """What each panel costs, and what it costs to go on from one to another.

    A step is infinite unless the second panel holds all of the first, and more.
    """

    price: Floats
    step: Floats

    @classmethod
    def of(cls, support: Bools, pricing: Pricing, repeat_fees: bool) -> "Tariff":
        price = pricing.totals(sparse.csr_array(support))
        held = support.astype(int)
        nested = held @ (1 - held).T == 0
        np.fill_diagonal(nested, False)
        earlier, later = np.nonzero(nested)
        step = np.full(nested.shape, np.inf)
        if repeat_fees and earlier.size:
            step[nested] = pricing.totals(sparse.csr_array(support[later] & ~support[earlier]))
        else:
            step[nested] = np.maximum(price[later] - price[earlier], 0)
        return cls(price, step)

    def spent(self, chain: tuple[int, ...]) -> Floats:
        """What a case has cost by the end of each of these stages."""
        return np.cumsum([self.price[chain[0]], *self.step[chain[:-1], chain[1:]]])


@dataclass(frozen=True, eq=False)
class Fits:
    """The results of ``plan``."""

    split: Split
    pricing: Pricing
    whole: Panels
    folds: tuple[Panels, ...]

    @classmethod
    def of(cls, split: Split, pricing: Pricing, results: Results) -> "Fits | None":
        """None until all the tasks are in."""
        if len(results) <= len(split.folds):
            return None
        folds = tuple(results[fold] for fold in range(len(split.folds)))
        return cls(split, pricing, results[WHOLE], folds)

    @cached_property
    def tested(self) -> Ints:
        """The rows whose predictions the folds have kept."""
        return np.unique(np.concatenate([f.rows for f in self.folds if f.rows is not None]))

    def tariffs(self, repeat_fees: bool) -> list[Tariff]:
        """For all the rows, and then for each fold."""
        supports = [panels.support for panels in (self.whole, *self.folds)]
        return self.remembered(
            ("tariffs", repeat_fees),
            lambda: [Tariff.of(support, self.pricing, repeat_fees) for support in supports],
        )

    def remembered(self, key: Hashable, make: Callable[[], T]) -> T:
        """What was last worked out from these fits is kept, since a page asks on every rerun."""
        value: T = self._recent.pop(key, None) or make()
        self._recent[key] = value
        for old in list(self._recent)[:-_MOST_REMEMBERED]:
            self._recent.pop(old, None)
        return value

    @cached_property
    def _recent(self) -> dict[Hashable, Any]:
        return {}


def plan(split: Split, costs: Costs, seed: int) -> Plan:
    folds = [Task(fold, _fold, (costs, seed, fold)) for fold in range(len(split.folds))]
    return listed([Task(WHOLE, _whole, (costs, seed)), *folds])


def _whole(split: Split, costs: Costs, seed: int) -> Panels:
    return _fitted(split, split.sample, costs, seed, Stream.SEARCH)


def _fold(split: Split, costs: Costs, seed: int, fold: int) -> Panels:
    train, test = split.folds.split(fold)
    panels = _fitted(split, split.sample.take(train), costs, seed, Stream.FOLD_SEARCH, fold)
    assert panels.path is not None
    rows = np.flatnonzero(test & (split.precedence < split.rows_kept(1)))
    return replace(panels, path=None, rows=rows, predicted=_risks(panels.path, split.sample, rows))


def _fitted(split: Split, train: Sample, costs: Costs, seed: int, *stream: int) -> Panels:
    train = with_level_orders(with_bends(train))
    pricing = priced(costs, train.schema.names)
    problem = Problem.of(train, pricing, None, spawned(seed, *stream))
    teacher = _teacher(problem, split.folds.in_time_order, generator(seed, *stream))
    support = pool_of(problem, teacher.risk)
    pupil = with_target(problem, teacher.risk)
    if pupil.degenerate:
        found = baseline(pupil)
    else:
        found = Candidates(fitted(pupil, map(pupil.unlocked, support))[0])
    # A panel is paid for in full, even if one of its variables happens to get no weight.
    paid = sparse.csr_array(support)
    path = replace(Path.of(pupil, found), support=paid, cost=pricing.totals(paid))
    rows, share = thinned(teacher.risk, train.weights, _MOST_TUNING_ROWS)
    risk = _risks(path, train, rows).astype(np.float32)
    return Panels(support, risk, teacher.target(train, rows), share, teacher.beats_chance, path)


def _teacher(problem: Problem, in_time_order: bool, rng: np.random.Generator) -> Teacher:
    sample = problem.sample
    if problem.degenerate or sample.units.max() < 1 + in_time_order:  # no folds can be made
        path = Path.of(problem, baseline(problem))
        return Teacher(path.predict_values(sample.values, np.array([0]))[:, 0], False)
    folds = make_folds(sample, _INNER_FOLDS, rng, "time" if in_time_order else "auto")
    return Teacher.of(sample, folds, problem.pricing)


def _risks(path: Path, sample: Sample, rows: Ints) -> Floats:
    """Each panel fills a gap from its own variables alone, as it must for a new case."""
    values = np.asfortranarray(sample.values[rows])
    return np.ascontiguousarray(path.predict_values(values, np.arange(len(path))).T)
