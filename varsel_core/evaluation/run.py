"""One selector on one split: its tasks, and their results put together."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from varsel_core._util.arrays import Floats
from varsel_core._util.memo import Memo
from varsel_core.costs.pricing import Pricing
from varsel_core.evaluation import overstated, rounds
from varsel_core.evaluation.out_of_fold import OutOfFold
from varsel_core.evaluation.split import Split
from varsel_core.jobs.plans import Plan, Results, Task, listed
from varsel_core.legacy import accepts_old_fields
from varsel_core.notes import Note
from varsel_core.selectors.base import Selector
from varsel_core.selectors.bayes.record import Record, Schedule, Stretch
from varsel_core.selectors.bayes.sampler import ChainProcedure, Sampler
from varsel_core.selectors.path import Path
from varsel_core.selectors.procedure import Procedure
from varsel_core.selectors.tuning import (
    Estimate,
    FoldScores,
    average,
    fold_warnings,
    matched_models,
    share_left,
    tuning_value_of,
)

WHOLE = "all rows"


@accepts_old_fields
@dataclass(frozen=True, eq=False)
class FullFit:
    """The path on all the training rows, with its errors there and on the hold-out."""

    path: Path
    tuning_value: Floats
    train: dict[str, Floats]
    holdout: dict[str, Floats] | None

    @classmethod
    def of(cls, path: Path, split: Split) -> "FullFit":
        holdout = None if split.holdout is None else path.errors(split.holdout)
        return cls(path, tuning_value_of(path, split.sample), path.errors(split.sample), holdout)

    def tuning_value_for(self, fold: FoldScores) -> Floats:
        """The candidates' tuning values of this fold's kind. Stored folds may differ in kind."""
        return share_left(next(iter(self.train.values()))) if fold.by_fit else self.tuning_value


@dataclass(frozen=True, eq=False)
class Run:
    """A selector's candidates and their errors by every measure, from the folds done so far.

    ``by_fold`` holds folds x candidates for each measure, and ``weights`` each fold's total weight.
    ``overstated`` lists the candidates whose cross-validated error is probably far too high.
    ``out_of_fold`` is None until all folds are in, and for results saved without predictions.
    """

    label: str
    selector: Selector
    split: Split
    path: Path
    train: dict[str, Floats]
    holdout: dict[str, Floats] | None
    by_fold: dict[str, Floats]
    weights: Floats
    complete: bool
    warnings: tuple[str, ...]
    estimate: str = "cross-validated"
    overstated: frozenset[int] = frozenset()
    out_of_fold: OutOfFold | None = None

    @classmethod
    def of(cls, label: str, selector: Selector, split: Split, results: Results) -> "Run | None":
        """From the results of ``plan`` so far; None until the path on all the rows is in."""
        if WHOLE not in results:
            return None
        whole: FullFit = results[max(_extensions(results), default=WHOLE)]
        path = whole.path
        folds = [results[fold] for fold in range(len(split.folds)) if fold in results]
        matches = [matched_models(whole.tuning_value_for(fold), path.cost, fold) for fold in folds]
        by_fold: dict[str, Floats] = {m: np.empty((len(folds), len(path))) for m in whole.train}
        for place, fold in enumerate(folds):
            for name, errors in by_fold.items():
                errors[place] = fold.errors[name][matches[place]]
        run = cls(
            label,
            selector,
            split,
            path,
            whole.train,
            whole.holdout,
            by_fold,
            weights=np.array([fold.weight for fold in folds]),
            complete=len(folds) == len(split.folds),
            warnings=path.found.warnings or fold_warnings(folds),
        )
        if not run.complete:
            return run
        if all(fold.predicted is not None for fold in folds):
            run = replace(run, out_of_fold=OutOfFold(split, tuple(folds), tuple(matches)))
        return run._checked(whole, folds)

    def _checked(self, whole: FullFit, folds: list[FoldScores]) -> "Run":
        """With a warning if the limit on the matched models' cost has wronged a candidate."""
        if self.searches_each_price:
            return self
        main, train = next(iter(self.train.items()))
        shown, tuning_values = self.cv[main].mean, [whole.tuning_value_for(fold) for fold in folds]
        if not (
            likely := overstated.find(
                self.path.cost, tuning_values, train, shown, folds, self.split.folds.count
            )
        ):
            return self
        text = overstated.warning(self.path, shown, likely)
        return replace(self, warnings=(*self.warnings, text), overstated=frozenset(likely))

    @property
    def title(self) -> str:
        return self.selector.about.title

    @property
    def searches_each_price(self) -> bool:
        """Whether the folds sought the best model at each cost, so that none is overstated."""
        return np.array_equal(self.path.found.tuning_value, self.path.cost)  # type: ignore[arg-type]

    @property
    def folds_done(self) -> int:
        return len(self.weights)

    @cached_property
    def memo(self) -> Memo:
        """What has been worked out from the predictions, kept no longer than they are."""
        return Memo()

    @cached_property
    def cv(self) -> dict[str, Estimate]:
        count = self.split.folds.count
        return {name: average(errors, self.weights, count) for name, errors in self.by_fold.items()}


def plan(selector: Selector, split: Split, extension: rounds.Extension | None = None) -> Plan:
    """The path on all rows comes first, so that there is a curve to draw at once.

    A sampler's path is made from rounds of its chains, which an ``extension`` takes further.
    """
    folds = [Task(fold, _fold, (selector, fold)) for fold in range(len(split.folds))]
    at_once = [Task(WHOLE, _whole, (selector,)), *folds]
    if not isinstance(selector, Sampler):
        return listed(at_once)

    def in_rounds(results: Results) -> list[Task]:
        if rounds.SCHEDULE not in results:
            return [rounds.scheduling(selector), *folds]
        if (schedule := results[rounds.SCHEDULE]) is None:
            return at_once
        first = rounds.Extension(schedule.draws)
        wanted = extension if extension is not None and WHOLE in results else first
        tasks, length = rounds.due(selector, results, wanted)
        if length is not None:
            key = WHOLE if length == schedule.draws else (WHOLE, length)
            tasks = [Task(key, _summary, (selector, schedule, rounds.stretches(results, length)))]
        return [*tasks, *folds]

    return in_rounds


def repriced(results: Results, pricing: Pricing) -> Results:
    """Those results of a price-blind selector that hold at other prices, with the new costs.

    The selector must have had no budget, and the same required variables and either-or sets.
    """
    kept: dict[Hashable, Any] = {
        key: replace(fold, cost=pricing.totals(fold.support))
        for key, fold in results.items()
        if isinstance(fold, FoldScores) and fold.had_every_term and fold.support is not None
    }
    if (whole := results.get(WHOLE)) is not None:
        path = whole.path
        names_a_copy = any(Note.of(note).kind == "duplicate" for note in path.notes)
        if path.had_every_term and not names_a_copy:
            kept[WHOLE] = replace(whole, path=replace(path, cost=pricing.totals(path.support)))
    return kept


def _extensions(results: Results) -> list[tuple[str, int]]:
    return [key for key in results if isinstance(key, tuple) and key[0] == WHOLE]


def _whole(split: Split, selector: Selector) -> FullFit:
    return FullFit.of(Procedure(selector).path(split.sample), split)


def _summary(
    split: Split, selector: Sampler, schedule: Schedule, chains: list[list[Stretch]]
) -> FullFit:
    return FullFit.of(
        ChainProcedure(selector).path_from(split.sample, Record.of(schedule, chains)), split
    )


def _fold(split: Split, selector: Selector, fold: int) -> FoldScores:
    sample = split.sample
    path, scores = Procedure(selector).fold(sample, split.folds, fold)
    _, test = split.folds.split(fold)
    rows = np.flatnonzero(test & (split.precedence < split.rows_kept(len(path))))
    predicted = path.predict_values(np.asfortranarray(sample.values[rows]), np.arange(len(path)))
    return replace(
        scores,
        support=path.support,
        rows=rows,
        predicted=predicted,
        had_every_term=path.had_every_term,
    )
