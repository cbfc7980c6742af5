"""The candidate models of one selector on one data set."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from varsel_core._util.arrays import Floats, Ints
from varsel_core.costs.pricing import affordable
from varsel_core.data.design import Sources, check_positive
from varsel_core.data.exposure import of_new_cases
from varsel_core.data.reporting import Reporting
from varsel_core.data.response import Response
from varsel_core.data.sample import Sample
from varsel_core.data.schema import Schema
from varsel_core.errors import InputError
from varsel_core.legacy import accepts_old_fields
from varsel_core.selectors.candidates import Candidates, LinearModels, supports_of
from varsel_core.selectors.cases import Cases
from varsel_core.selectors.coefficients import Coefficients
from varsel_core.selectors.problem import Problem
from varsel_core.selectors.scaling import Scaling

# Predictions are scored in blocks of about this many numbers, which bounds the memory.
_BLOCK = 8_000_000


@accepts_old_fields
@dataclass(frozen=True, eq=False, repr=False)
class Path:
    """Candidate models in original units, each with its variables and its cost.

    Attributes
    ----------
    variables : list of lists of str
        For each candidate, the columns to measure.
    cost : ndarray
        What each candidate costs.
    coef : DataFrame
        Candidates x terms. A category's levels are set against its first, in sorted order. For
        classes the columns are pairs of a term and a class, which is set against the first class.
        Trees have no coefficients, and raise ``InputError``.
    intercept : ndarray
        Each candidate's intercept; for classes and grades, a row of them. For survival it is the
        log of the baseline's cumulative hazard at the horizon. Trees raise ``InputError`` here too.
    notes : list of str
        What was done to the data or left out of the search.
    warnings : list of str
        Reasons to doubt the result, such as a solver that did not converge.

    Examples
    --------
    >>> import varsel_core as vs
    >>> from sklearn.datasets import load_diabetes
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> path = vs.selector("forward", budget=2).path(X, y)
    >>> path.cost.tolist()
    [0.0, 1.0, 2.0]
    >>> path.coef["bmi"].round().tolist()
    [0.0, 949.0, 675.0]
    """

    found: Candidates
    schema: Schema
    response: Response
    scaling: Scaling
    kept: Ints
    support: sparse.csr_array
    cost: Floats

    @classmethod
    def of(cls, problem: Problem, found: Candidates, within_budget: bool = True) -> "Path":
        """Price the candidates, and drop those over budget."""
        support = supports_of(problem, found.models)
        cost = problem.pricing.totals(support)
        if within_budget and not (within := affordable(cost, problem.budget)).all():
            rows = np.flatnonzero(within)
            found = found.take(rows)
            support = support[rows]
            cost = cost[rows]
        sample = problem.sample
        return cls(
            found, sample.schema, sample.response, problem.scaling, problem.kept, support, cost
        )

    def __len__(self) -> int:
        return len(self.cost)

    def __repr__(self) -> str:
        return f"<Path of {len(self)} models costing {self.cost.min():g} to {self.cost.max():g}>"

    @property
    def notes(self) -> list[str]:
        return list(self.found.notes)

    @property
    def warnings(self) -> list[str]:
        """Reasons to doubt the result, such as a solver that did not converge."""
        return list(self.found.warnings)

    @property
    def details(self) -> Any:
        return self.found.details

    @property
    def linear(self) -> bool:
        return isinstance(self.found.models, LinearModels)

    @property
    def had_every_term(self) -> bool:
        """Whether the search saw all the columns that vary; prices decide among copies."""
        return len(self.kept) == np.count_nonzero(self.scaling.scale)

    @property
    def terms(self) -> list[str]:
        """Names of the columns that the selector could use, in the search's own coding."""
        return [self.scaling.design.names[term] for term in self.kept]

    @property
    def sources(self) -> Sources:
        """The variables that ``terms`` are made from."""
        return self.scaling.design.sources(self.schema)[self.kept]

    @cached_property
    def variables(self) -> list[list[str]]:
        """For each candidate, the columns to measure."""
        names = np.array(self.schema.names, dtype=object)
        return [
            names[row].tolist() for row in np.split(self.support.indices, self.support.indptr[1:-1])
        ]

    @property
    def standardised(self) -> LinearModels:
        """Coefficients per standard deviation of each of ``terms``."""
        if not isinstance(self.found.models, LinearModels):
            raise InputError("These models are trees: they predict, but have no coefficients.")
        return self.found.models

    @cached_property
    def reporting(self) -> Reporting:
        return Reporting.of(self.scaling.design, self.schema)

    @cached_property
    def reported(self) -> Coefficients:
        return Coefficients.of(self.standardised, self.scaling, self.reporting, self.kept)

    @cached_property
    def coef(self) -> pd.DataFrame:
        """Candidates x terms. A category's levels are set against its first, in sorted order."""
        return self.reported.table()

    @cached_property
    def intercept(self) -> Floats:
        return self.reported.intercept

    def coefficients(self, candidate: int) -> pd.Series | pd.DataFrame:
        """One row of ``coef``, without forming the others. For classes it is terms x classes."""
        return self.reported.of_model(candidate)

    def predict(self, X: Any, candidate: int | None = None, exposure: Any = None) -> Floats:
        """Predict with every candidate, or with one.

        Parameters
        ----------
        X : DataFrame or array
            A DataFrame needs only the columns that these candidates use.
        candidate : int, optional
            A row of the path, counted from 0.
        exposure : number or array-like, optional
            For counts that were fitted with one; by default its column of ``X``. 1 gives rates.

        Returns
        -------
        ndarray
            Predicted means, probabilities or counts: rows x candidates, or one candidate's.
            Classes and grades have a last axis with the probability of each. For survival they
            are the risk by the horizon.

        Examples
        --------
        >>> import varsel_core as vs
        >>> from sklearn.datasets import load_diabetes
        >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
        >>> path = vs.selector("forward", budget=2).path(X, y)
        >>> path.predict(X).shape, path.predict(X, 1).shape
        ((442, 3), (442,))
        """
        rows = np.arange(len(self)) if candidate is None else np.array([candidate])
        needed = [self.schema.names[index] for index in np.unique(self.support[rows].indices)]
        if self.response.exposure is None and exposure is not None:
            raise InputError("The model was fitted without an exposure, so it can take none.")
        values = self.schema.encode(X, needed)
        for variable in self.positive(rows):
            check_positive(values[:, variable], self.schema.names[variable])
        predicted = self.predict_values(values, rows)
        if self.response.exposure is not None:
            predicted = predicted * of_new_cases(X, self.response.exposure, exposure)[:, None]
        return predicted if candidate is None else predicted[:, 0]

    def positive(self, candidates: Ints) -> list[int]:
        """The variables that must be above 0, since one of these candidates takes their log."""
        return self.scaling.design.positive(self.kept[self.found.models.uses()[candidates].indices])

    def predict_values(self, values: Floats, candidates: Ints) -> Floats:
        """Predict rows that are already coded, as in a ``Sample``.

        Each candidate fills their gaps from the variables that it pays for, and from no others.
        A count with an exposure is predicted as a rate.
        """
        cases = Cases(self.scaling, self.schema, self.kept, values)
        return cases.predict(self.found.models.take(candidates), self.support[candidates])

    def helpers(self, variable: int, candidate: int) -> Ints:
        """The variables from which a candidate fills a gap in this one; none for the mean."""
        if (filling := self.scaling.filling) is None:
            return np.arange(0)
        sources = self.scaling.design.sources(self.schema)
        own = sources[filling.targets].within(np.arange(sources.count) == variable)
        helpers = sources[filling.columns[own].ravel()]
        paid = helpers[helpers.within(self.support[[candidate]].toarray()[0])]
        return np.setdiff1d(np.flatnonzero(paid.used()), variable)

    def errors(self, sample: Sample, main_only: bool = False) -> dict[str, Floats]:
        """Every candidate's error on these rows, by each of the family's measures."""
        metrics = list(sample.family.metrics.items())[: 1 if main_only else None]
        errors: dict[str, Floats] = {name: np.empty(len(self)) for name, _ in metrics}
        cases = Cases(self.scaling, self.schema, self.kept, sample.values)
        numbers = max(len(sample), len(self.kept)) * max(len(sample.family.classes), 1)
        step = max(_BLOCK // numbers, 1)
        for start in range(0, len(self), step):
            rows = np.arange(start, min(start + step, len(self)))
            if step >= len(self):
                predicted = cases.predict(self.found.models, self.support)
            else:
                predicted = cases.predict(self.found.models.take(rows), self.support[rows])
            for name, metric in metrics:
                errors[name][rows] = metric.score(sample.y, predicted, sample.weights)
        return errors

    def preferred(self, budget: float | None = None) -> int | None:
        """The affordable candidate that the selector's own rule likes best, if it has a rule."""
        if self.found.preference is None:
            return None
        rows = np.flatnonzero(affordable(self.cost, budget))
        return int(rows[np.argmin(self.found.preference[rows])]) if rows.size else None
