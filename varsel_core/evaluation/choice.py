"""One model of a curve: what to measure, how well it predicts, and why to doubt that."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Floats
from varsel_core.data.sample import unaligned
from varsel_core.errors import InputError, listing
from varsel_core.evaluation import cautions
from varsel_core.evaluation.contest import Contest
from varsel_core.evaluation.decisions import scoring
from varsel_core.evaluation.decisions.aims import Aim, aim_of, at_its_price
from varsel_core.evaluation.decisions.evidence import odds_ratio
from varsel_core.evaluation.decisions.outcomes import Figure
from varsel_core.evaluation.decisions.performance import Performance
from varsel_core.evaluation.decisions.stakes import Stakes, shifted
from varsel_core.evaluation.linearity import Check
from varsel_core.evaluation.points import result as cards
from varsel_core.evaluation.prediction_intervals import prediction_intervals
from varsel_core.evaluation.run import Run
from varsel_core.notes import Note
from varsel_core.selectors.boosting.ensembles import BoostedModels
from varsel_core.selectors.coefficients import nonzero
from varsel_core.selectors.survival_curves import SurvivalCurves

# These were set by simulation, on other seeds than the audit reports.
_OVERFIT_SHARE = 0.75
_BOOSTED_OVERFIT_SHARE = 0.25  # boosting fits its own rows closely even when it is stable
_DOUBTS_ALLOWED = 1.5


@dataclass(frozen=True, eq=False, repr=False)
class Choice:
    """One model of a curve, as ``Curve.choose`` and ``Curve.at`` give it.

    Attributes
    ----------
    variables : list of str
        What to measure.
    cost : float
    selector : str
        The name of the selector that found the model.
    error : float
        The error to expect on new cases. It allows for the model having been chosen among many.
    interval : tuple of float
        A 95% interval for that error, as ``(low, high)``.
    cautions : list of str
        The reasons to doubt the result, worst first, as the dashboard gives them.
    cv_error, cv_se : float
        The plain cross-validated error, as on the curve, and its standard error over the folds.
    holdout_error : float or None
        The error on the rows that were set aside, if any were.
    intercept : float or None
        An array for classes and grades, and None for a tree.
    coef : Series
        The coefficients that are not zero, in original units; none for a tree. For classes it is
        a DataFrame of terms x classes, set against the first class.
    classes_ : ndarray or None
        For classes and grades, the order of the columns of ``predict``.
    horizon : float or None
        For survival, the time by which ``predict`` gives the risk.
    cutoff : float or None
        The risk from which a case is a yes: that which the costs of mistakes or the targets call
        for, and otherwise the share of events. None where no risk is predicted.

    Examples
    --------
    >>> import varsel_core as vs
    >>> from sklearn.datasets import load_diabetes
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> choice = vs.compare(X, y, ["best_subset"]).choose(budget=2)
    >>> choice.variables
    ['bmi', 's5']
    >>> choice.interval[0] < choice.error < choice.interval[1]
    True
    """

    run: Run
    candidate: int
    metric: str
    won: Contest | None = None  # the contest in which it was chosen
    prevalence: float | None = None
    aim: Aim | None = None  # what it was chosen for, if not for its error

    @classmethod
    def by_rule(
        cls, runs: tuple[Run, ...], metric: str, budget: Any, rule: str, check: Check | None = None
    ) -> "Choice":
        contest = Contest(runs, metric, budget, rule, check).or_latest()
        return cls(*contest.entry(contest.winner), metric, contest)

    @classmethod
    def picked(
        cls,
        run: Run,
        candidate: int,
        metric: str,
        runs: tuple[Run, ...],
        check: Check | None = None,
    ) -> "Choice":
        """A model taken from the curve by eye, which counts as taking the best at its price."""
        contest = Contest(runs, metric, float(run.path.cost[candidate]), "min", check)
        return cls(run, candidate, metric, contest)

    def at_stake(self, stakes: Stakes) -> "Choice":
        """The model of the same contest that these stakes call for; by default this very one."""
        if (aim := aim_of(self.contest, stakes)) is None:
            same = stakes.prevalence == self.prevalence
            return self if same else replace(self, prevalence=stakes.prevalence)
        row = int(aim.evidence.frontier[aim.place])
        won = at_its_price(self.contest, row)
        return Choice(*won.entry(row), self.metric, won, stakes.prevalence, aim)

    def __repr__(self) -> str:
        return f"<Choice of {self.variables} for {self.cost:g}, by {self.selector}>"

    @cached_property
    def contest(self) -> Contest:
        return self.won or Contest((self.run,), self.metric, self.cost, "min")

    @property
    def row(self) -> int:
        return self.contest.row(self.run, self.candidate)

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
    def error(self) -> float:
        return self.cv_error + self._optimism

    @cached_property
    def interval(self) -> tuple[float, float]:
        alone = self.contest.among(np.array([self.row]))
        low, high = alone.interval(0, self.error, self._doubt)
        return low, min(
            high, max(self.run.path.response.family.metrics[self.metric].most, self.error)
        )

    @cached_property
    def cautions(self) -> list[Note]:
        return [
            *(self.aim.cautions if self.aim else ()),
            *cautions.of_model(self.contest, self.row),
        ]

    @property
    def holdout_error(self) -> float | None:
        errors = self.run.holdout
        return None if errors is None else float(errors[self.metric][self.candidate])

    @property
    def classes_(self) -> np.ndarray | None:
        family = self.run.path.response.family
        return np.array(family.classes) if family.by_class else None

    @property
    def horizon(self) -> float | None:
        return self.run.path.response.horizon

    @property
    def odds_ratio(self) -> float:
        """What the true prevalence multiplies the fitted odds by; 1 if none is given."""
        return odds_ratio(self.run.split.sample, self.prevalence)

    @property
    def cutoff(self) -> float | None:
        if not self.run.path.response.family.predicts_risk:
            return None
        if self.aim is not None:
            return self.aim.cutoff
        return scoring.usual_cutoff(self.run.split.sample, self.prevalence)

    @property
    def intercept(self) -> Any:
        path = self.run.path
        return path.reported.intercept_of(self.candidate) if path.linear else None

    @property
    def coef(self) -> pd.Series | pd.DataFrame:
        if not self.run.path.linear:
            return pd.Series(dtype=float)
        return nonzero(self.run.path.coefficients(self.candidate))

    def predict(self, X: Any, exposure: Any = None) -> Floats:
        """Predict new cases.

        Parameters
        ----------
        X : DataFrame or array
            A DataFrame needs only the columns in ``variables``.
        exposure : number or array-like, optional
            For counts that were fitted with one; by default its column of ``X``. 1 gives rates.

        Returns
        -------
        array
            The predicted mean; for a yes/no response, the probability of the event; for survival,
            its risk by the horizon. For classes and grades it is rows x ``classes_``.

        Examples
        --------
        >>> import varsel_core as vs
        >>> from sklearn.datasets import load_diabetes
        >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
        >>> vs.compare(X, y, ["best_subset"]).choose(budget=2).predict(X[:2]).round()
        array([206.,  75.])
        """
        predicted = self.run.path.predict(X, self.candidate, exposure)
        return predicted if self.prevalence is None else shifted(predicted, self.odds_ratio)

    def predict_survival(self, X: Any, times: Any = None) -> pd.DataFrame:
        """Rows x times: the chance of being still free of the event, as for a selector."""
        curves = SurvivalCurves.of(self.run.path, self.candidate, self.run.split.sample)
        return curves.at(self.predict(X), times)

    def predict_interval(self, X: Any, exposure: Any = None) -> Floats:
        """Limits that hold the response of about 95% of new cases, for numbers and counts.

        Parameters
        ----------
        X : DataFrame or array
            As for ``predict``.
        exposure : number or array-like, optional
            As for ``predict``.

        Returns
        -------
        array
            A row for each case, with its lower and upper limit.

        Examples
        --------
        >>> import varsel_core as vs
        >>> from sklearn.datasets import load_diabetes
        >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
        >>> vs.compare(X, y, ["best_subset"]).choose().predict_interval(X[:3]).shape
        (3, 2)
        """
        return limits_around(self, self.predict(X, exposure))

    def performance(
        self,
        cutoff: float | None = None,
        *,
        tolerance: float | None = None,
        intervals: bool = False,
    ) -> pd.Series | pd.DataFrame:
        """How well the model does on rows that it did not see, allowing for its choosing.

        Parameters
        ----------
        cutoff : float, optional
            A risk of this or more is a yes; by default the attribute ``cutoff``.
        tolerance : float, optional
            How far off a predicted number may be; by default half the response's spread.
        intervals : bool
            Give a DataFrame of each value, and the low and high ends of its 95% interval.

        Returns
        -------
        Series
            For a risk it holds auc, brier, sensitivity, specificity, ppv, npv, net_benefit and
            calibration_slope; for a number rmse, mae and within_tolerance; for classes accuracy.

        Examples
        --------
        >>> import varsel_core as vs
        >>> from sklearn.datasets import load_diabetes
        >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
        >>> choice = vs.compare(X, y > 200, ["forward"]).choose(budget=2)
        >>> bool(0.8 < choice.performance(cutoff=0.2)["auc"] < 0.9)
        True
        """
        return self._reported(self.cross_validated, cutoff, tolerance, intervals)

    def validate(
        self,
        X: Any,
        y: Any,
        cutoff: float | None = None,
        *,
        tolerance: float | None = None,
        exposure: Any = None,
        sample_weight: Any = None,
        groups: Any = None,
        intervals: bool = False,
    ) -> pd.Series | pd.DataFrame:
        """The measures of ``performance`` on new cases, for the model as it stands.

        Parameters
        ----------
        X : DataFrame or array
            As for ``predict``.
        y : array-like
            Their outcomes, coded as the model's own were.
        cutoff, tolerance, intervals
            As for ``performance``.
        exposure : number or array-like, optional
            As for ``predict``.
        sample_weight : array-like, optional
            How much each case counts.
        groups : array-like, optional
            Cases with the same value are not taken as independent, which widens the intervals.

        Returns
        -------
        Series
            NaN stands for what these cases cannot tell, such as a sensitivity without events.

        Examples
        --------
        >>> import varsel_core as vs
        >>> from sklearn.datasets import load_diabetes
        >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
        >>> choice = vs.compare(X[:300], y[:300], ["best_subset"]).choose(budget=2)
        >>> round(choice.validate(X[300:], y[300:])["rmse"])
        56
        """
        response = self.run.path.response
        scored = scoring.on_new_cases(response, self.predict(X, exposure), y, sample_weight, groups)
        scoring.check_coding(self.run.split.sample, y)
        paired = {"y": y, "the weights": sample_weight, "the groups": groups}
        unaligned(X, paired | {"the exposure": exposure})
        return self._reported(scored, cutoff, tolerance, intervals)

    def points(self, part: str = "points") -> pd.DataFrame:
        """The model of a risk as a card of small whole numbers, which can be added on paper.

        Parameters
        ----------
        part : {"points", "risk", "loss"}
            The points for each band of each variable; the risk for each score; or the AUC and
            Brier score of the model and of the card, with both made afresh in every fold.

        Returns
        -------
        DataFrame
            For the points, its columns are variable, band and points, and for a number the ends of
            the band: ``low <= value < high``.

        Examples
        --------
        >>> import varsel_core as vs
        >>> from sklearn.datasets import load_diabetes
        >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
        >>> choice = vs.compare(X, y > 200, ["forward"], folds=3).choose(budget=2)
        >>> choice.points().variable.unique().tolist()
        ['bmi', 's5']
        """
        if part not in cards.PARTS:
            raise InputError(f"The part is {part!r}; choose one of {listing(cards.PARTS)}.")
        if part == "risk":
            return self._points.risks(self.odds_ratio)
        return self._points.table if part == "points" else self._points.loss.copy()

    @cached_property
    def _points(self) -> cards.Points:
        return cards.worked_out(self.run, self.candidate)

    @property
    def cross_validated(self) -> Performance:
        return scoring.cross_validated(
            self.contest,
            self.row,
            self.prevalence,
            self.aim,
            lambda: Figure(self.error, *self.interval),
        )

    def _reported(self, scored: Performance, cutoff: Any, tolerance: Any, intervals: bool) -> Any:
        cutoff = self.cutoff if cutoff is None else cutoff
        return scoring.reported(scored, self.run.split.sample, cutoff, tolerance, intervals)

    @property
    def _doubt(self) -> float:
        """A standard error for what the rows' own spread leaves out.

        The allowance for choosing is uncertain by about its own size. And the more a model owes to
        these very rows, the more it can differ from the folds' models that were scored for it.
        """
        overfit = max(self.cv_error - float(self.run.train[self.metric][self.candidate]), 0.0)
        boosted = isinstance(self.run.path.found.models, BoostedModels)
        share = _BOOSTED_OVERFIT_SHARE if boosted else _OVERFIT_SHARE
        return float(np.hypot(self._optimism, share * overfit))

    @property
    def _optimism(self) -> float:
        # The baseline is not chosen for its low error. Results that were saved without their
        # predictions keep the error that they were saved with.
        if self.candidate == 0 or self.run.out_of_fold is None or np.isnan(self.cv_error):
            return 0.0
        return self.contest.optimism


def limits_around(choice: Choice, predicted: Floats) -> Floats:
    """Rows x 2: the 95% prediction intervals that go with these predictions."""
    response = choice.run.path.response
    if response.family.is_class or response.family.predicts_risk:
        raise InputError(
            f"'{response.name}' is a {response.family.label} response, so a case has no interval: "
            "the predicted probability says how sure the model is."
        )
    inflation = 1.0
    if choice.cv_error > 0 and choice.run.out_of_fold is not None:
        inflation = (choice.error + _DOUBTS_ALLOWED * choice._doubt) / choice.cv_error
    return prediction_intervals(choice.run, choice.candidate, inflation, predicted)
