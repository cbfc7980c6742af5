"""The interface between a selector and whatever evaluates it."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from varsel_core._util.seeds import Stream, generator, root_seed, spawned
from varsel_core._util.threads import one_thread
from varsel_core.costs.prices import amount, as_costs
from varsel_core.costs.pricing import Pricing, affordable, priced
from varsel_core.data.design import Derived
from varsel_core.data.folds import Folds, make_folds
from varsel_core.data.levels import with_level_orders
from varsel_core.data.response import as_series
from varsel_core.data.sample import Sample
from varsel_core.data.schema import is_number_column
from varsel_core.errors import InputError, listing
from varsel_core.notes import Note
from varsel_core.selectors import bends, candidates, screening
from varsel_core.selectors.candidates import Candidates
from varsel_core.selectors.method import Method
from varsel_core.selectors.path import Path
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.tuning import (
    FoldScores,
    choose,
    cross_validated,
    fold_warnings,
    tuning_value_of,
)


@dataclass(frozen=True)
class Procedure:
    """A method together with the steps that all methods share.

    It codes the data, removes constant and duplicate terms, enforces either-or sets, refits,
    prices, applies the budget and tunes. The curve and stability use selectors only through it.
    """

    method: Method

    @property
    def refit_ridge(self) -> float:
        return self.method._refit_ridge

    def sample(self, X: Any, y: Any, weights: Any = None, groups: Any = None) -> Sample:
        """Check and code a caller's data as the selector's arguments say."""
        method = self.method
        derived = tuple(map(Derived.parse, method.derived))
        coded = partial(
            Sample.of,
            X,
            y,
            weights=weights,
            groups=groups,
            horizon=method.horizon,
            exposure=method.exposure,
            derived=derived,
            bend=method.bend,
            gaps=method.gaps,
            reference_level=method.reference_level,
        )
        sample = coded(family=method.family, event=method.event)
        guessed_yes_no = (
            method.family == "auto" and method.event is None and sample.family.has_event
        )
        only_numbers = not method.about.takes_exactly(sample.family)
        if guessed_yes_no and only_numbers and is_number_column(as_series(y)):
            note = (
                f"The response has two values, and {self.method.about.title} fits them as numbers: "
                "predictions are not probabilities."
            )
            if method.about.takes(sample.family):
                note += ' For probabilities, give family="binomial".'
            sample = coded(family="gaussian")
            sample = replace(sample, notes=(*sample.notes, Note(note, "two-numbers")))
        return sample.weighted_rows()

    def check(self, sample: Sample) -> None:
        """Raise ``InputError`` if the selector cannot run on these data, or at these prices."""
        self.method._check(sample)
        self.pricing(sample)

    def pricing(self, sample: Sample) -> Pricing:
        pricing = priced(as_costs(self.method.costs), sample.schema.names)
        check_budget(self.method.budget, pricing)
        return pricing

    def prepared(self, sample: Sample) -> Sample:
        """The sample with its coding settled, which any rows taken from it then share."""
        return bends.with_bends(with_level_orders(self.method._prepared(sample)))

    def problem(self, sample: Sample, *stream: int) -> Problem:
        seed = spawned(root_seed(self.method.random_state), *stream)
        return Problem.of(self.prepared(sample), self.pricing(sample), self.method.budget, seed)

    @one_thread()
    def path(self, sample: Sample, complete: bool = True) -> Path:
        """The path on all the rows, with remarks on the data."""
        self.method._check(sample)
        problem = self.problem(sample, Stream.SEARCH)
        notes, doubts = screening.remarks(problem)
        as_dictated = self.method._dictated_rows() > 0 and not complete
        path = Procedure(self.method._for_all_rows()).solve(problem, as_dictated)
        found = path.found
        if path.linear:
            notes += bends.split_bends(path, self.method.about.title)
        found = replace(found, notes=(*notes, *found.notes), warnings=(*doubts, *found.warnings))
        return replace(path, found=found)

    def fold(self, sample: Sample, folds: Folds, fold: int) -> tuple[Path, FoldScores]:
        """Repeat everything on one fold's training rows, and score the result on the rest."""
        train, test = map(sample.take, folds.split(fold))
        problem = self.problem(train, Stream.FOLD_SEARCH, fold)
        # Models over the budget are never matched, but they show when a cheap one is wronged.
        path = Procedure(self.method._for_folds()).solve(problem, within_budget=False)
        refitted = self.method.refit or self.method.about.approximates(problem.family)
        return path, FoldScores.of(path, train, test, refitted)

    def solve(
        self, problem: Problem, as_dictated: bool = False, within_budget: bool = True
    ) -> Path:
        """Search and price. The path starts with the baseline, unless its rows are dictated."""
        problem, found = self._search_within_rules(problem)
        if as_dictated and problem.required.all():  # nothing is penalised, so every row is alike
            found = found.take(np.zeros(self.method._dictated_rows(), dtype=int))
        if not as_dictated:
            found = candidates.starting_from_baseline(problem, found)
        already_refitted = self.method.about.approximates(problem.family)
        if self.method.refit and not (problem.degenerate or already_refitted):
            found = candidates.refitted(problem, found)
        return Path.of(problem, found, within_budget=within_budget and not as_dictated)

    def _search(self, problem: Problem) -> Candidates:
        if not self.method.about.approximates(problem.family):
            return self.method._search(problem)
        approximation = self.method._approximation(problem)
        found = self.method._search(approximation.squares)
        return approximation.restored(found, freely=self.method.refit)

    def _search_within_rules(self, problem: Problem) -> tuple[Problem, Candidates]:
        """Search, and if a method blind to either-or sets breaks one, search without the loser."""
        if self.method._self_contained:
            return problem, self.method._search(problem)
        barred: list[str] = []
        while True:
            searched = problem
            # Each time, as a barred term's dearer copy comes back.
            if not self.method._keeps_duplicates:
                searched = problem.keeping(screening.unique_terms(problem))
            nothing_to_find = searched.required.all() or searched.degenerate
            found = candidates.baseline(searched) if nothing_to_find else self._search(searched)
            models = found.models
            if self.method._dictated_rows() and found.tuning_value is not None:
                # Terms enter as lambda falls.
                models = models.take(np.argsort(-found.tuning_value, kind="stable"))
            losers = candidates.excluded_partners(searched, models)
            if not losers.any():
                break
            barred += problem.pricing.names(losers)
            problem = problem.without(losers)
        if barred:
            text = f"Left out in favour of a stronger either-or partner: {listing(barred)}."
            note = Note(text, "either-or", columns=barred)
            found = replace(found, notes=(*found.notes, note))
        return searched, found

    @one_thread()
    def choice(self, path: Path, sample: Sample) -> tuple[int, tuple[str, ...]]:
        """The candidate that ``fit`` takes, and the warnings of the folds that chose it."""
        if len(path) == 1:
            return 0, ()
        if self.method.tuning == "auto" and (own := path.preferred()) is not None:
            return own, ()
        seed = root_seed(self.method.random_state)
        folds = make_folds(sample, self.method.folds, generator(seed, Stream.FOLDS))
        scores = [self.fold(sample, folds, fold)[1] for fold in range(len(folds))]
        estimate = cross_validated(
            tuning_value_of(path, sample, scores[0].by_fit), path.cost, scores
        )
        rule = "min" if self.method.tuning == "min" else "1se"
        return choose(path.cost, estimate, self.method.budget, rule), fold_warnings(scores)


def check_budget(budget: float | None, pricing: Pricing) -> None:
    """Refuse a budget that is no amount, or that cannot pay for the required variables."""
    if budget is None or budget == np.inf:
        return
    least = pricing.total(pricing.required)
    if not affordable(least, amount(budget, "The budget")):
        raise InputError(
            f"The budget is {budget:g}, but the required variables "
            f"({listing(pricing.names(pricing.required))}) cost {least:g}. Raise the budget, or "
            "require fewer."
        )
