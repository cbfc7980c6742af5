"""A selector as a scikit-learn classifier."""

from dataclasses import fields
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.utils.validation import check_is_fitted

from varsel_core._util.arrays import Floats
from varsel_core.data.families import BINOMIAL, FAMILIES, MULTINOMIAL, Family
from varsel_core.data.response import as_series
from varsel_core.errors import InputError, counted
from varsel_core.selectors import registry
from varsel_core.selectors.base import Selector


class Classifier(ClassifierMixin, BaseEstimator):
    """Chooses which variables to measure, and predicts labels from them.

    The selector's arguments are the classifier's own, so a grid search takes ``{"budget": ...}``.
    So are its fitted attributes. With two classes, coefficients are for the second of ``classes_``
    unless ``event`` names the first.

    Attributes
    ----------
    classes_ : ndarray
        The labels, sorted. They are the columns of ``predict_proba``.
    selected_ : list of str
        The variables of the model that ``fit`` chose.
    cost_ : float
        What it costs to measure them.
    selector_ : Selector
        The fitted selector.

    Examples
    --------
    >>> import varsel_core as vs
    >>> from sklearn.datasets import load_wine
    >>> X, y = load_wine(return_X_y=True, as_frame=True)
    >>> model = vs.classifier("forward", budget=2).fit(X, y)
    >>> model.predict_proba(X[model.selected_]).shape
    (178, 3)
    """

    selected_: list[str]
    cost_: float

    def __init__(self, selector: Selector) -> None:
        self.selector = selector

    def __getattr__(self, name: str) -> Any:
        own = vars(self)  # empty while a pickle is being loaded
        if name.endswith("_") and not name.startswith("_") and "selector_" in own:
            return getattr(own["selector_"], name)
        if name in self._settings():
            return getattr(own["selector"], name)
        raise AttributeError(f"'{type(self).__name__}' object has no attribute '{name}'")

    def __setattr__(self, name: str, value: Any) -> None:
        if name in self._settings():
            setattr(self.selector, name, value)
        else:
            super().__setattr__(name, value)

    def _settings(self) -> list[str]:
        selector = vars(self).get("selector")
        return [field.name for field in fields(selector)] if isinstance(selector, Selector) else []

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The ``selector`` and, if ``deep``, its arguments under their own names."""
        settings = {name: getattr(self, name) for name in self._settings()} if deep else {}
        return {"selector": self.selector, **settings}

    def set_params(self, **params: Any) -> Self:
        """Set any of ``get_params``. A new ``selector`` is copied, and given the other values."""
        if "selector" in params:
            selector = params.pop("selector")
            # A grid search hands the same selector to many classifiers.
            self.selector = (
                clone(selector) if params and selector is not self.selector else selector
            )
        if params:
            self.selector.set_params(**params)
        return self

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Choose a model within the budget, as the selector's ``fit`` does."""
        labels = as_series(y)
        classes = _sorted_labels(labels.dropna().to_numpy())
        if classes.dtype.kind == "f" and (classes != classes.round()).any():
            raise InputError(
                "Unknown label type: the response is continuous, and a classifier predicts "
                "classes. Use vs.selector instead."
            )
        family = self._family(len(classes))
        fitted = clone(self.selector).set_params(family=family.name)
        if family.has_event and fitted.event is None and len(classes) == 2:
            fitted.event = classes[1]
        self.selector_ = fitted.fit(X, labels, sample_weight)
        self.classes_ = classes
        return self

    def predict_proba(self, X: Any) -> Floats:
        """Rows x ``classes_``. A DataFrame needs only the columns in ``selected_``."""
        check_is_fitted(self, "selector_")
        predicted = self.selector_.predict(X)
        if predicted.ndim == 1:
            predicted = np.column_stack([1 - predicted, predicted])
        return predicted[:, self.selector_.path_.response.code(self.classes_).astype(int)]

    def predict(self, X: Any) -> Any:
        """The likeliest label of each row."""
        likeliest = self.predict_proba(X).argmax(axis=1)
        return self.classes_[likeliest]

    def _family(self, count: int) -> Family:
        """The family for so many classes."""
        selector = self.selector
        family: Family = BINOMIAL if count <= 2 else MULTINOMIAL
        if selector.family != "auto":
            named = FAMILIES.get(selector.family) if isinstance(selector.family, str) else None
            if named is None or not named.is_class:
                raise InputError(
                    f"The family is '{selector.family}', but a classifier predicts classes. Leave "
                    "it out, or use vs.selector instead."
                )
            family = named
        if count > 2 and (family.has_event or selector.event is not None):
            raise InputError(
                f"The response has {count} classes, and a classifier predicts each of them. For "
                "some against the rest, give it y.isin([...]), and no event or family."
            )
        if count > 2 and not selector.about.takes(family):
            raise InputError(
                f"Only binary classification is supported by {selector.about.title}, and the "
                f"response has {counted(count, 'label')}. Use the lasso instead, for example."
            )
        return family

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.classifier_tags.multi_class = self.selector.about.takes(MULTINOMIAL)
        return tags


def _sorted_labels(labels: Any) -> Any:
    try:
        return np.unique(labels)
    except TypeError as error:
        raise InputError("The response mixes text and numbers. Give labels of one kind.") from error


def classifier(name: str, /, **settings: Any) -> Classifier:
    """Make a scikit-learn classifier from a selector's name.

    Parameters
    ----------
    name : str
        A key of ``SELECTORS``. Every selector takes two classes, and those that take
        ``family="multinomial"`` take more.
    **settings
        The selector's arguments. With ``family="ordinal"`` the classes are ordered grades.

    Returns
    -------
    Classifier
        Not yet fitted. Its ``predict`` gives labels, and ``predict_proba`` their probabilities.

    Examples
    --------
    >>> import varsel_core as vs
    >>> from sklearn.datasets import load_wine
    >>> X, y = load_wine(return_X_y=True, as_frame=True)
    >>> model = vs.classifier("forward", budget=2).fit(X, y)
    >>> model.selected_, model.predict(X[:2]).tolist()
    (['alcohol', 'flavanoids'], [0, 0])
    """
    return Classifier(registry.selector(name, **settings))
