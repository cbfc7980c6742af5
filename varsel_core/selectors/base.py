"""The scikit-learn estimator that every selector is; a method adds only its search."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.validation import check_is_fitted

from varsel_core._util.arrays import Bools, Floats
from varsel_core._util.seeds import Stream, generator, root_seed, spawned
from varsel_core.costs.prices import amount, as_costs
from varsel_core.costs.pricing import Pricing, affordable, priced
from varsel_core.data.families import BINOMIAL, FAMILIES
from varsel_core.data.folds import Folds, make_folds
from varsel_core.data.response import as_series
from varsel_core.data.sample import Sample
from varsel_core.data.schema import as_frame, is_number_column, level_name
from varsel_core.errors import InputError, listing
from varsel_core.selectors import candidates, screening
from varsel_core.selectors.candidates import Candidates
from varsel_core.selectors.path import Path
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.settings import About, setting, settings_of
from varsel_core.selectors.tuning import (
    FoldScores,
    choose,
    cross_validated,
    fold_warnings,
    tuning_value_of,
)


@dataclass(kw_only=True, eq=False, repr=False)
class Selector(SelectorMixin, RegressorMixin, BaseEstimator):
    """Chooses which variables to measure.

    A subclass is a dataclass with an ``about``, its settings as fields, and a ``_search``.
    Encoding, pricing, the budget, either-or sets, refitting and tuning are done here.

    Parameters
    ----------
    costs : Costs, mapping or callable, optional
        Without costs every variable costs 1.
    budget : float, optional
        No model that costs more is chosen.
    family : {"auto", "gaussian", "binomial", "poisson"}
        "auto" is binomial for a response with two values, else gaussian.
    random_state : int or None
        Seeds the folds and any random search.
    """

    about: ClassVar[About]
    # Whether the search wants both of two identical terms; otherwise it sees the cheaper only.
    _keeps_duplicates: ClassVar[bool] = False

    costs: Any = None
    budget: float | None = None
    family: str = "auto"
    random_state: Any = 0
    refit: bool = setting(
        False,
        "Refit each model",
        "Keep each model's variables but replace its coefficients by the unpenalised fit.",
        on_form=False,
    )
    folds: int = setting(10, "Folds", "Folds by which fit chooses a model.", low=2, on_form=False)
    tuning: str = setting(
        "auto",
        "Tuning",
        "How fit chooses among the candidates.",
        choices={
            "auto": "The selector's own rule if it has one, else as 1se",
            "1se": "The cheapest within one standard error of the lowest cross-validated error",
            "min": "The lowest cross-validated error",
        },
        on_form=False,
    )

    def path(self, X: Any, y: Any, sample_weight: Any = None) -> Path:
        """All the candidate models, with no tuning."""
        path = self._path(self._sample(X, y, sample_weight), complete=False)
        _warn(path.warnings)
        return path

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Find the candidates and choose one within the budget."""
        sample = self._sample(X, y, sample_weight)
        path = self._path(sample)
        self._choice, doubts = self._choice_and_doubts(path, sample)
        self.path_ = path
        self.selected_ = list(path.variables[self._choice])
        self.cost_ = float(path.cost[self._choice])
        if path.linear:
            self.coef_ = path.coefficients(self._choice)
            self.intercept_ = float(path.intercept[self._choice])
        self.n_features_in_ = len(sample.schema.names)
        self.__dict__.pop("feature_names_in_", None)
        if sample.schema.named:
            self.feature_names_in_ = np.array(sample.schema.names, dtype=object)
        _warn(path.warnings or doubts)
        return self

    def predict(self, X: Any) -> Floats:
        """The predicted mean; for a yes/no response, the probability of the event."""
        check_is_fitted(self, "path_")
        self._check_width(X)
        return self.path_.predict(X, self._choice)

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """R squared of the predictions; for a yes/no response, of the probabilities."""
        check_is_fitted(self, "path_")
        if (event := self.path_.response.event) is not None:
            y = [float(level_name(value) == event) for value in as_series(y).tolist()]
        return float(super().score(X, y, sample_weight))

    def transform(self, X: Any) -> Any:
        """The selected columns of ``X``."""
        check_is_fitted(self, "path_")
        if not (isinstance(X, pd.DataFrame) and self.path_.schema.named):
            return super().transform(X)
        frame = as_frame(X)
        if absent := [name for name in self.selected_ if name not in frame.columns]:
            raise InputError(f"The model needs {listing(absent)}, which the new data lack.")
        return frame[self.selected_]

    def _search(self, problem: Problem) -> Candidates:
        """The method itself. ``problem`` has at least one term that is not required."""
        raise NotImplementedError

    def _check(self, sample: Sample) -> None:
        """Raise ``InputError`` if the selector cannot run on these data. Methods may add to it."""
        for name, described in settings_of(self).items():
            described.check(name, getattr(self, name))
        if sample.family.name not in self.about.families:
            kinds = " or ".join(FAMILIES[name].label for name in self.about.families)
            raise InputError(
                f"{self.about.title} takes a {kinds} response, and '{sample.response.name}' is a "
                f"{sample.family.label} response. Choose another selector, such as the lasso."
            )

    def _dictated_rows(self) -> int:
        """How many rows the caller has dictated for the path, as ``lambdas`` does; 0 for none."""
        return 0

    def _sample(self, X: Any, y: Any, weights: Any) -> Sample:
        sample = Sample.of(X, y, family=self.family, weights=weights)
        guessed_yes_no = self.family == "auto" and sample.family is BINOMIAL
        only_numbers = "binomial" not in self.about.families
        if guessed_yes_no and only_numbers and is_number_column(as_series(y)):
            note = (
                f"The response has two values, and {self.about.title} fits them as numbers: "
                "predictions are not probabilities."
            )
            sample = Sample.of(X, y, family="gaussian", weights=weights)
            sample = replace(sample, notes=(*sample.notes, note))
        return sample.weighted_rows()

    def _pricing(self, sample: Sample) -> Pricing:
        pricing = priced(as_costs(self.costs), sample.schema.names)
        check_budget(self.budget, pricing)
        return pricing

    def _problem(self, sample: Sample, *stream: int) -> Problem:
        seed = spawned(root_seed(self.random_state), *stream)
        return Problem.of(sample, self._pricing(sample), self.budget, seed)

    def _path(self, sample: Sample, complete: bool = True) -> Path:
        """The path on all the rows, with remarks on the data."""
        self._check(sample)
        problem = self._problem(sample, Stream.SEARCH)
        notes, doubts = screening.remarks(problem)
        path = self._solve(problem, as_dictated=self._dictated_rows() > 0 and not complete)
        found = path.found
        found = replace(found, notes=(*notes, *found.notes), warnings=(*doubts, *found.warnings))
        return replace(path, found=found)

    def _fold_scores(self, sample: Sample, folds: Folds, fold: int) -> FoldScores:
        """Repeat everything on one fold's training rows, and score the result on the rest."""
        train, test = map(sample.take, folds.split(fold))
        # Models over the budget never stand in, but they show when a cheap one is wronged.
        path = self._solve(self._problem(train, Stream.FOLD_SEARCH, fold), within_budget=False)
        return FoldScores.of(path, train, test, self.refit)

    def _solve(
        self, problem: Problem, as_dictated: bool = False, within_budget: bool = True
    ) -> Path:
        """Search and price. The path starts with the baseline, unless its rows are dictated."""
        problem, found = self._search_within_rules(problem)
        if as_dictated and problem.required.all():  # nothing is penalised, so every row is alike
            found = found.take(np.zeros(self._dictated_rows(), dtype=int))
        if not as_dictated:
            found = candidates.starting_from_baseline(problem, found)
        if self.refit and np.ptp(problem.y) > 0:
            found = candidates.refitted(problem, found)
        return Path.of(problem, found, within_budget=within_budget and not as_dictated)

    def _search_within_rules(self, problem: Problem) -> tuple[Problem, Candidates]:
        """Search, and if a method blind to either-or sets breaks one, search without the loser."""
        barred: list[str] = []
        while True:
            searched = problem
            if not self._keeps_duplicates:  # each time, as a barred term's dearer copy comes back
                searched = problem.keeping(screening.unique_terms(problem))
            nothing_to_find = searched.required.all() or np.ptp(searched.y) == 0
            found = candidates.baseline(searched) if nothing_to_find else self._search(searched)
            models = found.models
            if (
                self._dictated_rows() and found.tuning_value is not None
            ):  # terms enter as lambda falls
                models = models.take(np.argsort(-found.tuning_value, kind="stable"))
            losers = candidates.excluded_partners(searched, models)
            if not losers.any():
                break
            barred += problem.pricing.names(losers)
            problem = problem.without(losers)
        if barred:
            note = f"Left out in favour of a stronger either-or partner: {listing(barred)}."
            found = replace(found, notes=(*found.notes, note))
        return searched, found

    def _tune(self, path: Path, sample: Sample) -> int:
        """The candidate that ``fit`` would choose."""
        return self._choice_and_doubts(path, sample)[0]

    def _choice_and_doubts(self, path: Path, sample: Sample) -> tuple[int, tuple[str, ...]]:
        if len(path) == 1:
            return 0, ()
        if self.tuning == "auto" and (own := path.preferred()) is not None:
            return own, ()
        seed = root_seed(self.random_state)
        folds = make_folds(sample, self.folds, generator(seed, Stream.FOLDS))
        scores = [self._fold_scores(sample, folds, fold) for fold in range(len(folds))]
        estimate = cross_validated(
            tuning_value_of(path, sample, scores[0].by_fit), path.cost, scores
        )
        rule = "min" if self.tuning == "min" else "1se"
        return choose(path.cost, estimate, self.budget, rule), fold_warnings(scores)

    def _check_width(self, X: Any) -> None:
        if not isinstance(X, pd.DataFrame) and as_frame(X).shape[1] != self.n_features_in_:
            raise InputError(
                f"X has {as_frame(X).shape[1]} features, but {type(self).__name__} is expecting "
                f"{self.n_features_in_} features as input."
            )

    def _get_support_mask(self) -> Bools:
        check_is_fitted(self, "path_")
        return self.path_.support[[self._choice]].toarray()[0]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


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


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, stacklevel=3)
