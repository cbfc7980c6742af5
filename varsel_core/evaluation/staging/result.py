"""A staged plan, with what it costs and how well it does."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Floats
from varsel_core.costs.pricing import affordable
from varsel_core.errors import listing
from varsel_core.evaluation.assumptions import censoring
from varsel_core.evaluation.staging.demands import Demands
from varsel_core.evaluation.staging.following import Route
from varsel_core.evaluation.staging.panels import Fits
from varsel_core.evaluation.staging.scores import Scores
from varsel_core.evaluation.staging.search import Rule, Search
from varsel_core.notes import Note, Severity

_PLANS_ON_CURVE = 7
# A gain of fewer standard errors than this could be chance: one-sided, at 5%.
_CLEARLY = 1.645

_NO_SIGNAL = Note(
    "The variables predict no better than chance, so the plan buys none of them.", "plan-no-signal"
)
_NO_FURTHER_SIGNAL = Note(
    "No other variable clearly adds to the required ones, so the plan buys none.", "plan-no-signal"
)
_UNPROVEN = Note(
    "On rows that it had not seen, the plan did not clearly beat deciding without it. Its saving "
    "could be chance.",
    "plan-unproven",
    Severity.DOUBT,
)


@dataclass(frozen=True, eq=False, repr=False)
class StagedPlan:
    """What to measure first, and for which cases to measure more, as ``staged`` gives it.

    Attributes
    ----------
    table : DataFrame
        A row for each stage: the ``variables`` that it adds, their ``price``, and the risks
        ``low`` and ``high``. A risk below ``low`` is a no, one of ``high`` or more is a yes, and
        any other goes on. The shares of all cases that get there, and that stop there with a no or
        a yes, are ``reached``, ``no`` and ``yes``.
    cost : float
        The mean cost of measuring a case, cross-validated.
    worst_cost : float
        The cost of a case that goes through every stage.
    error : float
        The cross-validated error of the risk at which a case stops; by default its Brier score.
    sensitivity, specificity : float
        Of the decisions, cross-validated.
    total : float or None
        The mean cost of measuring and of mistakes together, cross-validated. None unless mistakes
        were given their costs.
    cautions : list of str
        The reasons to doubt the result, as the dashboard gives them.

    Examples
    --------
    >>> import varsel_core as vs
    >>> from sklearn.datasets import load_diabetes
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> plan = vs.staged(X, y > 140, budget=2, folds=3)
    >>> plan.cost <= 2 < plan.worst_cost
    True
    """

    fits: Fits
    demands: Demands
    measure: str
    rule: Rule
    scores: Scores
    stops: Floats  # stages x (no, yes): shares of the training rows
    bends: tuple[str, ...] = ()  # the variables that its straight lines fit badly

    @classmethod
    def of(cls, fits: Fits, demands: Demands, measure: str | None = None) -> "StagedPlan":
        return cls._among(fits, demands, measure, _searches(fits, demands))

    @classmethod
    def _among(
        cls, fits: Fits, demands: Demands, measure: str | None, searches: list[Search]
    ) -> "StagedPlan":
        rule, scores = _within_budget(fits, demands, searches)
        whole = searches[0]
        stage = rule.stops(whole.risk)
        acts = whole.risk[np.array(rule.chain)[stage], np.arange(len(stage))] >= demands.cutoff
        stops = np.bincount(2 * stage + acts, whole.share, 2 * len(rule.chain)).reshape(-1, 2)
        measure = measure or next(iter(fits.split.sample.family.metrics))
        return cls(fits, demands, measure, rule, scores, stops.astype(float))

    def __repr__(self) -> str:
        stages = " then ".join(map(str, self.table.variables))
        return f"<StagedPlan of {stages} for {self.cost:.4g} on average>"

    @cached_property
    def table(self) -> pd.DataFrame:
        names = self.route.path.schema.names
        cutoff = self.demands.cutoff
        low, high = np.array([*self.rule.limits, (cutoff, cutoff)]).T
        columns = {
            "variables": [[names[j] for j in added] for added in self.route.additions],
            "price": np.diff(self._spent, prepend=0),
            "low": low,
            "high": high,
            "reached": self.stops.sum(axis=1)[::-1].cumsum()[::-1],
            "no": self.stops[:, 0],
            "yes": self.stops[:, 1],
        }
        return pd.DataFrame(columns, index=pd.RangeIndex(1, len(low) + 1, name="stage"))

    @property
    def cost(self) -> float:
        # The folds' plans may have other stages, but this one cannot cost less than its first.
        return float(np.clip(self.scores.cost, self._spent[0], self._spent[-1]))

    @property
    def worst_cost(self) -> float:
        return float(self._spent[-1])

    @property
    def error(self) -> float:
        return self.scores.error(self.measure)

    @property
    def sensitivity(self) -> float:
        return self.scores.sensitivity

    @property
    def specificity(self) -> float:
        return self.scores.specificity

    @property
    def total(self) -> float | None:
        return self.cost + self.scores.mistake_cost if self.demands.priced else None

    @cached_property
    def cautions(self) -> list[Note]:
        split = self.fits.split
        notes = list(split.cautions)
        if split.sample.family.is_timed:
            notes += censoring(split)
        if self.bends:
            text = (
                f"Straight lines fit {listing(self.bends)} badly, so the plan may be wrong about "
                "what to measure. Turn on the option 'bend'."
            )
            notes.append(Note(text, "curvature", Severity.SERIOUS, self.bends))
        if not self.fits.whole.beats_chance:
            notes.append(_NO_FURTHER_SIGNAL if self.fits.pricing.required.any() else _NO_SIGNAL)
        elif self.rule.chain != (0,):
            gain, se = self.scores.gain_over(_blind(self.fits, self.demands))
            if gain <= _CLEARLY * se:
                notes.append(_UNPROVEN)
        return notes

    @cached_property
    def route(self) -> Route:
        assert self.fits.whole.path is not None
        return Route(self.fits.whole.path, self.rule, self.demands, self.fits.pricing)

    def apply(self, X: Any, fill: bool = False) -> pd.DataFrame:
        """Take new cases through the plan, as far as what has been measured allows.

        Parameters
        ----------
        X : DataFrame or array
            What is not yet measured may be blank, or absent from a DataFrame. A value is read
            only if its case reaches its stage.
        fill : bool
            Take a blank as a value that cannot be had. It is then estimated from what the case has
            paid for, and the case goes on, as it did in cross-validation.

        Returns
        -------
        DataFrame
            For each case: ``prediction``, its risk so far; ``decision``, "yes" or "no", or missing
            while more must be measured; the ``cost`` and the names of what was ``measured``; and
            the names of what to measure ``next``.

        Examples
        --------
        >>> import varsel_core as vs
        >>> from sklearn.datasets import load_diabetes
        >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
        >>> plan = vs.staged(X, y > 140, budget=2, folds=3)
        >>> plan.apply(X[plan.table.variables[1]]).columns.tolist()
        ['prediction', 'decision', 'cost', 'measured', 'next']
        """
        read, index = self.route.reader(X)
        return self.route.follow(read, len(index), fill).set_axis(index)

    @property
    def _spent(self) -> Floats:
        return self.fits.tariffs(self.demands.repeat_fees)[0].spent(self.rule.chain)


def at_each_budget(fits: Fits, demands: Demands, measure: str | None = None) -> list[StagedPlan]:
    """Plans of several stages, from cheap to dear. The mistakes must not be ``priced``."""
    searches = _searches(fits, demands)
    dearest = StagedPlan._among(fits, replace(demands, budget=math.inf), measure, searches)
    least = searches[0].baseline.cost
    steps = (np.arange(1, _PLANS_ON_CURVE) / _PLANS_ON_CURVE) ** 1.5
    plans = [
        StagedPlan._among(fits, replace(demands, budget=budget), measure, searches)
        for budget in (least + steps * (dearest.rule.cost - least)).tolist()
    ]
    distinct = {plan.rule: plan for plan in [*plans, dearest] if len(plan.rule.chain) > 1}
    return sorted(distinct.values(), key=lambda plan: plan.cost)


def _searches(fits: Fits, demands: Demands) -> list[Search]:
    pairs = zip((fits.whole, *fits.folds), fits.tariffs(demands.repeat_fees), strict=True)
    return [Search(panels, tariff, demands) for panels, tariff in pairs]


def _blind(fits: Fits, demands: Demands) -> Scores:
    return Scores.of(fits, demands, [Rule((0,), (), 0.0)] * len(fits.folds))


def _within_budget(fits: Fits, demands: Demands, searches: list[Search]) -> tuple[Rule, Scores]:
    """The plan for all the rows, and the scores of the plans that the folds find for its cost.

    As on the curve, a fold's plan stands for it by costing no more, and a single panel is stood
    for by another. If new rows then cost more than the budget, the search is repeated with less.
    """
    whole, *folds = searches
    limit = demands.budget
    margin = 0.005
    while fits.whole.beats_chance and limit >= whole.baseline.cost and margin < 1:
        near = whole.weight_for(limit)
        rule = whole.best(limit, 1.0, near)
        if rule.chain == (0,):
            break
        # At a lower weight a fold spends what it is allowed, unless that would buy next to nothing.
        rules = [fold.best(rule.cost, near / 4, near, len(rule.chain) > 1) for fold in folds]
        scores = Scores.of(fits, demands, rules)
        if affordable(scores.cost, demands.budget):
            return rule, scores
        limit = rule.cost * demands.budget / scores.cost * (1 - margin)
        margin *= 2
    return whole.baseline, _blind(fits, demands)
