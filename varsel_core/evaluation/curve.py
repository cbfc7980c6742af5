"""Error against cost for several selectors, and the answer for a budget."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from varsel_core.costs.pricing import Pricing
from varsel_core.data.families import Metric
from varsel_core.errors import InputError, listing
from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.decisions.stakes import Stakes
from varsel_core.evaluation.linearity import Check
from varsel_core.evaluation.reference_models import EVERYTHING, ReferenceModel
from varsel_core.evaluation.rules import DEFAULT_RULE, RULES
from varsel_core.evaluation.run import Run
from varsel_core.evaluation.split import Split
from varsel_core.selectors.procedure import check_budget


@dataclass(frozen=True, eq=False, repr=False)
class Curve:
    """The result of ``compare``: every selector's models, with their costs and errors.

    Attributes
    ----------
    table : DataFrame
        A row for each model, with the columns selector, cost, variables, train_error, cv_error
        and cv_se, and holdout_error if rows were set aside.

    Examples
    --------
    >>> import varsel_core as vs
    >>> from sklearn.datasets import load_diabetes
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> vs.compare(X, y, ["best_subset"]).table.cost[:3].tolist()
    [0.0, 1.0, 2.0]
    """

    runs: tuple[Run, ...]
    pricing: Pricing
    references: tuple[ReferenceModel, ...] = ()
    measure: str | None = None
    aside: Run | None = None  # can be picked from, but is not on the curve
    check: Check | None = None  # of straight lines; None while a study still waits for it

    @classmethod
    def of(
        cls,
        runs: Iterable[Run | None],
        pricing: Pricing,
        references: Iterable[ReferenceModel | None] = (),
        measure: str | None = None,
        aside: Run | None = None,
        check_of: Callable[[Split], Check | None] = Check,
    ) -> "Curve | None":
        """The curve of whichever results are in; None if there is no run yet.

        By default its straight lines are checked when a caution is first asked for.
        """
        if not (present := tuple(filter(None, runs))):
            return None
        check = check_of(present[0].split)
        return cls(present, pricing, tuple(filter(None, references)), measure, aside, check)

    def __repr__(self) -> str:
        return f"<Curve of {listing(run.label for run in self.runs)}>"

    @property
    def metrics(self) -> dict[str, Metric]:
        return self.runs[0].path.response.family.metrics

    @property
    def metric(self) -> str:
        """The measure in use: the one asked for, or the family's default."""
        return self.measure or next(iter(self.metrics))

    @property
    def complete(self) -> bool:
        return all(run.complete for run in self.runs)

    @property
    def everything(self) -> ReferenceModel | None:
        return next(
            (reference for reference in self.references if reference.name == EVERYTHING), None
        )

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row for each candidate of each selector, the empty model included."""
        return pd.concat([self._rows(run) for run in self.runs], ignore_index=True)

    def choose(
        self,
        budget: float | None = None,
        rule: str = DEFAULT_RULE,
        *,
        mistakes: Any = None,
        targets: Any = None,
        prevalence: float | None = None,
    ) -> Choice:
        """The model to use within a budget.

        Parameters
        ----------
        budget : float, optional
            The most that the model may cost.
        rule : {"paired", "1se", "min"}
            "paired" buys nothing unless the gain is more than chance, and then takes the cheapest
            model that the best does not clearly beat on the same rows. "1se" is thriftier: the
            cheapest within one standard error of the lowest error. "min" takes the lowest error.
        mistakes : pair of floats, or float, optional
            What a false alarm and a miss cost, in the unit of the prices; or what one unit of error
            costs, or a wrong class. The model is then the one that is cheapest overall.
        targets : pair of floats, optional
            A sensitivity and a specificity. The model is then the cheapest that reaches both.
        prevalence : float, optional
            The true share of events, if the sample's is not that. Risks are shifted to it.

        Returns
        -------
        Choice

        Examples
        --------
        >>> import varsel_core as vs
        >>> from sklearn.datasets import load_diabetes
        >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
        >>> vs.compare(X, y, ["best_subset"]).choose(budget=2).variables
        ['bmi', 's5']
        """
        if not isinstance(rule, str) or rule not in RULES:
            raise InputError(f"The rule is '{rule}'; it must be 'paired', '1se' or 'min'.")
        check_budget(budget, self.pricing)
        if all(np.isnan(run.cv[self.metric].mean).all() for run in self.runs):
            raise InputError(
                f"{self.metrics[self.metric].label} needs both outcomes in a fold, and no fold has "
                "them. Use fewer folds or another measure."
            )
        stakes = Stakes.of(self.runs[0].path.response.family, mistakes, targets, prevalence)
        return Choice.by_rule(self.runs, self.metric, budget, rule, self.check).at_stake(stakes)

    def at(self, row: int, *, prevalence: float | None = None) -> Choice:
        """Any model of the curve.

        Parameters
        ----------
        row : int
            A row of ``table``; a negative one counts from the end.
        prevalence : float, optional
            As for ``choose``.

        Returns
        -------
        Choice

        Examples
        --------
        >>> import varsel_core as vs
        >>> from sklearn.datasets import load_diabetes
        >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
        >>> vs.compare(X, y, ["best_subset"]).at(1).variables
        ['bmi']
        """
        rows = [(run, candidate) for run in self.runs for candidate in range(len(run.path))]
        stakes = Stakes.of(self.runs[0].path.response.family, prevalence=prevalence)
        return Choice.picked(*rows[row], self.metric, self.runs, self.check).at_stake(stakes)

    def _rows(self, run: Run) -> pd.DataFrame:
        columns = {
            "selector": run.label,
            "cost": run.path.cost,
            "variables": pd.Series(run.path.variables, dtype=object),
            "train_error": run.train[self.metric],
            "cv_error": run.cv[self.metric].mean,
            "cv_se": run.cv[self.metric].se,
        }
        if run.holdout is not None:
            columns["holdout_error"] = run.holdout[self.metric]
        return pd.DataFrame(columns)
