"""The scikit-learn estimator that every selector is; a method adds only its search."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.feature_selection import SelectorMixin
from sklearn.metrics import r2_score
from sklearn.utils.validation import check_is_fitted

from varsel_core._util.arrays import Bools, Floats
from varsel_core.data.response import Response
from varsel_core.data.schema import as_frame
from varsel_core.errors import InputError, listing
from varsel_core.legacy import OLD_DEFAULTS
from varsel_core.selectors.method import Method
from varsel_core.selectors.path import Path
from varsel_core.selectors.procedure import Procedure
from varsel_core.selectors.survival_curves import SurvivalCurves, timed


@dataclass(kw_only=True, eq=False, repr=False)
class Selector(Method, SelectorMixin, RegressorMixin, BaseEstimator):
    """Chooses which variables to measure.

    A subclass is a dataclass with an ``about``, its settings as fields, and a ``_search``.
    Encoding, pricing, the budget, either-or sets, refitting and tuning are done by ``Procedure``.

    Attributes
    ----------
    selected_ : list of str
        The variables of the model that ``fit`` chose.
    cost_ : float
        What it costs to measure them.
    coef_ : Series
        That model's coefficients by term, in original units. For classes it is a DataFrame of
        terms x classes, set against the first class. Absent if the model is a tree.
    intercept_ : float
        Its intercept; for classes and grades, an array. Absent if the model is a tree.
    path_ : Path
        All the candidates within the budget.
    """

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(OLD_DEFAULTS["Selector"] | state)

    def path(self, X: Any, y: Any, sample_weight: Any = None) -> Path:
        """Find all the candidate models within the budget, with no tuning.

        Parameters
        ----------
        X : DataFrame or array
            The predictors. Text columns are categories, and an array's are called x0, x1 and so on.
        y : array-like
            The response.
        sample_weight : array-like, optional
            How much each row counts.

        Returns
        -------
        Path

        Examples
        --------
        >>> import varsel_core as vs
        >>> from sklearn.datasets import load_diabetes
        >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
        >>> vs.selector("forward", budget=2).path(X, y).variables
        [[], ['bmi'], ['bmi', 's5']]
        """
        procedure = Procedure(self)
        sample = procedure.sample(X, y, sample_weight)
        path = procedure.path(sample, complete=False)
        _warn([*sample.misread_follow_up, *path.warnings])
        return path

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Find the candidates and choose one within the budget, as ``tuning`` says.

        Parameters
        ----------
        X : DataFrame or array
            The predictors. Text columns are categories, and an array's are called x0, x1 and so on.
        y : array-like
            The response.
        sample_weight : array-like, optional
            How much each row counts.

        Returns
        -------
        self
            With ``selected_`` and the other fitted attributes.

        Examples
        --------
        >>> import varsel_core as vs
        >>> from sklearn.datasets import load_diabetes
        >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
        >>> vs.selector("forward", budget=2).fit(X, y).selected_
        ['bmi', 's5']
        """
        procedure = Procedure(self)
        sample = procedure.sample(X, y, sample_weight)
        path = procedure.path(sample)
        self._choice, doubts = procedure.choice(path, sample)
        self.path_ = path
        self.selected_ = list(path.variables[self._choice])
        self.cost_ = float(path.cost[self._choice])
        if path.linear:
            self.coef_ = path.coefficients(self._choice)
            self.intercept_ = path.reported.intercept_of(self._choice)
        # An exposure is a column of X, but no predictor.
        names = list(as_frame(X)) if isinstance(self.exposure, str) else sample.schema.names
        self.n_features_in_ = len(names)
        for stale in ("feature_names_in_", "classes_", "horizon_"):
            self.__dict__.pop(stale, None)
        if sample.schema.named:
            self.feature_names_in_ = np.array(names, dtype=object)
        if sample.family.by_class:
            self.classes_ = np.array(sample.family.classes)
        if sample.family.is_timed:
            self.horizon_ = sample.family.horizon
            self._curves = SurvivalCurves.of(path, self._choice, sample)
        _warn([*sample.misread_follow_up, *(path.warnings or doubts)])
        return self

    def predict(self, X: Any, exposure: Any = None) -> Floats:
        """Predict with the chosen model.

        Parameters
        ----------
        X : DataFrame or array
            A DataFrame needs only the columns in ``selected_``. An array needs every column.
        exposure : number or array-like, optional
            For counts that were fitted with one; by default its column of ``X``. 1 gives rates.

        Returns
        -------
        ndarray
            Each row's predicted mean; for a yes/no response, the probability of the event; for
            survival, its risk by the fitted ``horizon_``. For classes and grades it is rows x
            classes, in the order of the fitted ``classes_``.

        Examples
        --------
        >>> import varsel_core as vs
        >>> from sklearn.datasets import load_diabetes
        >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
        >>> model = vs.selector("forward", budget=2).fit(X, y)
        >>> model.predict(X[model.selected_])[:3].round().tolist()
        [206.0, 75.0, 184.0]
        """
        check_is_fitted(self, "path_")
        self._check_width(X)
        if isinstance(self.exposure, str) and not isinstance(X, pd.DataFrame):
            X = as_frame(X).set_axis(self.feature_names_in_, axis=1)
        return self.path_.predict(X, self._choice, exposure)

    def predict_survival(self, X: Any, times: Any = None) -> pd.DataFrame:
        """Predict whole survival curves with the chosen model.

        Parameters
        ----------
        X : DataFrame or array
            As for ``predict``.
        times : array-like, optional
            By default, every time at which the training rows have an event.

        Returns
        -------
        DataFrame
            Rows x times: the chance of being still free of the event.

        Examples
        --------
        >>> import varsel_core as vs
        >>> X = [[1], [3], [2], [5], [4], [6]]
        >>> y = [[9, 0], [7, 1], [5, 1], [4, 0], [2, 1], [3, 1]]
        >>> model = vs.selector("forward", family="cox").fit(X, y)
        >>> model.predict_survival(X, [2, 5]).shape
        (6, 2)
        """
        risks = self.predict(X)
        timed(self.path_)
        return self._curves.at(risks, times)

    def score(self, X: Any, y: Any, sample_weight: Any = None, exposure: Any = None) -> float:
        """Say how well the chosen model predicts these rows.

        Parameters
        ----------
        X : DataFrame or array
            As for ``predict``.
        y : array-like
            The true response, in the values that ``fit`` was given.
        sample_weight : array-like, optional
            How much each row counts.
        exposure : number or array-like, optional
            As for ``predict``.

        Returns
        -------
        float
            R squared of the predictions; for a yes/no response, of the probabilities. For
            classes, grades and survival it is likewise the share by which the family's main error
            is below that of predicting every row alike.

        Examples
        --------
        >>> import varsel_core as vs
        >>> from sklearn.datasets import load_diabetes
        >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
        >>> model = vs.selector("forward", budget=2).fit(X, y)
        >>> round(model.score(X, y), 2)
        0.46
        """
        check_is_fitted(self, "path_")
        response = self.path_.response
        if response.family.by_class or response.family.is_timed:
            return _skill(response, y, self.predict(X), sample_weight)
        if response.event is not None:
            y = response.code(y)
        predicted = self.predict(X) if exposure is None else self.predict(X, exposure)
        return float(r2_score(y, predicted, sample_weight=sample_weight))

    def transform(self, X: Any) -> Any:
        """Keep only the selected columns.

        Parameters
        ----------
        X : DataFrame or array
            As for ``predict``.

        Returns
        -------
        DataFrame or ndarray
            A DataFrame if ``X`` is one and ``fit`` was given named columns.

        Examples
        --------
        >>> import varsel_core as vs
        >>> from sklearn.datasets import load_diabetes
        >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
        >>> model = vs.selector("forward", budget=2).fit(X, y)
        >>> list(model.transform(X).columns)
        ['bmi', 's5']
        """
        check_is_fitted(self, "path_")
        if not (isinstance(X, pd.DataFrame) and self.path_.schema.named):
            return super().transform(X)
        frame = as_frame(X)
        if absent := [name for name in self.selected_ if name not in frame.columns]:
            raise InputError(f"The model needs {listing(absent)}, which the new data lack.")
        return frame[self.selected_]

    def _check_width(self, X: Any) -> None:
        if not isinstance(X, pd.DataFrame) and as_frame(X).shape[1] != self.n_features_in_:
            raise InputError(
                f"X has {as_frame(X).shape[1]} features, but {type(self).__name__} is expecting "
                f"{self.n_features_in_} features as input."
            )

    def _get_support_mask(self) -> Bools:
        check_is_fitted(self, "path_")
        if isinstance(self.exposure, str):
            return np.isin(self.feature_names_in_, self.selected_)
        return self.path_.support[[self._choice]].toarray()[0]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


def chosen_candidate(fitted: Selector) -> int:
    """The row of ``path_`` that ``fit`` chose."""
    return fitted._choice


def _skill(response: Response, y: Any, predicted: Floats, sample_weight: Any) -> float:
    weights = np.ones(len(predicted)) if sample_weight is None else np.asarray(sample_weight, float)
    coded = response.code(y, weights)
    if len(coded) != len(predicted):
        raise InputError(
            f"The response must have one value for each of the {len(predicted):,} rows."
        )
    family = response.family
    alike = np.broadcast_to(family.average(coded, weights), predicted.shape)
    own, baseline = family.main_metric.score(coded, np.stack([predicted, alike], axis=1), weights)
    return float(1 - own / baseline) if baseline > 0 else float(own == 0)


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, stacklevel=3)
