"""Error against cost for several selectors, and the answer for a budget."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Floats
from varsel_core.costs.pricing import Pricing
from varsel_core.data.families import Metric
from varsel_core.errors import InputError, listing
from varsel_core.evaluation.reference_models import EVERYTHING, ReferenceModel
from varsel_core.evaluation.run import Run
from varsel_core.selectors.procedure import check_budget
from varsel_core.selectors.tuning import Estimate, average, choose


@dataclass(frozen=True, eq=False)
class Choice:
    """One candidate of one run, with its errors by one measure."""

    run: Run
    candidate: int
    metric: str

    @property
    def selector(self) -> str:
        return self.run.label

    @property
    def variables(self) -> list[str]:
        return self.run.path.variables[self.candidate]

    @property
    def cost(self) -> float:
        return float(self.run.path.cost[self.candidate])

    @property
    def cv_error(self) -> float:
        return float(self.run.cv[self.metric].mean[self.candidate])

    @property
    def cv_se(self) -> float:
        return float(self.run.cv[self.metric].se[self.candidate])

    @property
    def holdout_error(self) -> float | None:
        errors = self.run.holdout
        return None if errors is None else float(errors[self.metric][self.candidate])

    @property
    def intercept(self) -> float | None:
        """None for a tree."""
        return float(self.run.path.intercept[self.candidate]) if self.run.path.linear else None

    @property
    def coef(self) -> pd.Series:
        """The coefficients that are not zero, in original units; none for a tree."""
        if not self.run.path.linear:
            return pd.Series(dtype=float)
        coef = self.run.path.coefficients(self.candidate)
        return coef[coef != 0]


def fold_errors(choice: Choice) -> Floats:
    return choice.run.by_fold[choice.metric][:, choice.candidate]


def paired_gain(choice: Choice, over: Choice) -> tuple[float, float]:
    """How much lower a model's error is than another's on the same folds, with its standard error.

    The difference is taken fold by fold, which removes the luck that both share.
    """
    estimate = average((fold_errors(over) - fold_errors(choice))[:, None], choice.run.weights)
    return float(estimate.mean[0]), float(estimate.se[0])


def clearly_better(choice: Choice, over: Choice, level: float) -> bool:
    """Whether a model beats another by a two-sided paired t test over the folds.

    One large gain widens that test's spread, so winning every fold counts too, if there are
    enough folds for that to be as unlikely.
    """
    from scipy.special import stdtrit

    gains = fold_errors(over) - fold_errors(choice)
    gains = gains[~np.isnan(gains)]
    gain, se = paired_gain(choice, over)
    unanimous = (gains > 0).all() and 2 * 0.5 ** len(gains) <= level
    return bool(unanimous or gain > stdtrit(len(gains) - 1, 1 - level / 2) * se)


@dataclass(frozen=True, eq=False, repr=False)
class Curve:
    """The result of ``compare``. Its public parts are ``table``, ``choose`` and ``at``."""

    runs: tuple[Run, ...]
    pricing: Pricing
    references: tuple[ReferenceModel, ...] = ()
    measure: str | None = None
    aside: Run | None = None  # can be picked from, but is not on the curve

    @classmethod
    def of(
        cls,
        runs: Iterable[Run | None],
        pricing: Pricing,
        references: Iterable[ReferenceModel | None] = (),
        measure: str | None = None,
        aside: Run | None = None,
    ) -> "Curve | None":
        """The curve of whichever results are in; None if there is no run yet."""
        if not (present := tuple(filter(None, runs))):
            return None
        return cls(present, pricing, tuple(filter(None, references)), measure, aside)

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

    def choose(self, budget: float | None = None, rule: str = "1se") -> Choice:
        """The model to use within a budget.

        Parameters
        ----------
        budget : float, optional
        rule : {"1se", "min"}
            The cheapest model within one standard error of the lowest cross-validated error, or
            the one with the lowest.
        """
        if rule not in ("1se", "min"):
            raise InputError(f"The rule is '{rule}'; it must be '1se' or 'min'.")
        check_budget(budget, self.pricing)
        mean, se, cost = (self.table[name].to_numpy() for name in ("cv_error", "cv_se", "cost"))
        if np.isnan(mean).all():
            raise InputError(
                f"{self.metrics[self.metric].label} needs both outcomes in a fold, and no fold has "
                "them. Use fewer folds or another measure."
            )
        return self.at(choose(cost, Estimate(mean, se), budget, rule))

    def at(self, row: int) -> Choice:
        """The candidate in a row of ``table``; a negative row counts from the end."""
        rows = [(run, candidate) for run in self.runs for candidate in range(len(run.path))]
        return Choice(*rows[row], self.metric)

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
