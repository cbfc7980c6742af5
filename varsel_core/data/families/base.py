"""What a family must give, and the traits that other code may ask about."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Floats, Ints
from varsel_core.data.families.metrics import Metric
from varsel_core.data.schema import is_number_column, level_name
from varsel_core.errors import InputError
from varsel_core.numerics.losses import Compiled, Loss


@dataclass(frozen=True)
class Family(ABC):
    """A kind of response, and the loss by which models of it are fitted.

    Attributes
    ----------
    name : str
        What ``family=`` takes, and what project files store.
    label, predictor_label : str
        Plain words for the response and for the linear predictor: "yes/no", "the log odds".
    question : str
        The kind of response as the Data page offers it. It is the label unless a class says more.
    ratio : str or None
        What the exponential of a coefficient is a ratio of, such as "odds", if of anything.
    outputs, intercepts : int
        How many coefficients a term has, and how many intercepts a model has. A row has as many
        linear predictors as the larger number; a single output or intercept is shared by all.
    bounds : tuple of float
        The least and the most that the coded response can be.
    is_class, has_event : bool
        Whether the response is a class, which may be rare; and whether it is a yes or a no.
    by_class, is_ordered : bool
        Whether a prediction is a probability for each of the ``classes``; and whether those are
        grades.
    is_timed : bool
        Whether the response is a time and a status, and a prediction the risk by the ``horizon``.
    takes_exposure, has_exposure : bool
        Whether the response may be given an exposure; and whether it has one, in a second column,
        so that a prediction is a rate.
    may_be_overdispersed : bool
        Whether the loss assumes a variance that real data often exceed.
    boosting_loss : str or None
        The loss of scikit-learn's histogram boosting that makes the same kind of prediction.
    quadratic : bool
        Whether the loss is half the squared error of the linear predictor.
    compiled : Compiled or None
        The same loss as the compiled searches know it, given ``kernel_data``.
    classes, horizon
        What coding a response has settled. The families in ``FAMILIES`` have neither.
    """

    name: ClassVar[str]
    label: ClassVar[str]
    question: ClassVar[str]
    predictor_label = "the linear predictor"
    ratio: ClassVar[str | None] = None
    outputs = 1
    intercepts = 1
    bounds = (-np.inf, np.inf)
    is_class = False
    has_event = False
    by_class = False
    is_ordered = False
    is_timed = False
    takes_exposure = False
    has_exposure = False
    may_be_overdispersed = False
    boosting_loss: ClassVar[str | None] = None
    quadratic = False
    compiled: ClassVar[Compiled | None] = None

    classes: tuple[Any, ...] = field(default=(), kw_only=True, repr=False)
    horizon: float = field(default=np.inf, kw_only=True, repr=False)

    def __init_subclass__(cls) -> None:
        # Both let a solver bypass `loss`, so inheriting one would fit the parent's model instead.
        cls.quadratic = vars(cls).get("quadratic", False)
        cls.compiled = vars(cls).get("compiled")
        # Nor may it pass for its parent on the page, or be swapped for it by an exposure.
        cls.takes_exposure = vars(cls).get("takes_exposure", False)
        if "label" in vars(cls):
            cls.question = vars(cls).get("question", cls.label)

    @abstractmethod
    def loss(self, y: Floats, eta: Floats, weights: Floats) -> Loss:
        """Half the weighted deviance, with its derivatives in the linear predictors ``eta``."""

    @abstractmethod
    def mean(self, eta: Any) -> Any:
        """The predictions that linear predictors stand for."""

    @abstractmethod
    def null_intercept(self, y: Floats, weights: Floats) -> Any:
        """The intercept, or intercepts, of the best model without terms."""

    @property
    @abstractmethod
    def metrics(self) -> dict[str, Metric]:
        """The measures of error on offer, the main one first."""

    @property
    def main_metric(self) -> Metric:
        return next(iter(self.metrics.values()))

    @property
    def predicts_risk(self) -> bool:
        """Whether a prediction is the probability of one event."""
        return self.has_event or self.is_timed

    @property
    def has_strata(self) -> bool:
        """Whether some outcome may be rare, so that every fold must get its share."""
        return self.is_class or self.is_timed

    @property
    def labels(self) -> list[str]:
        """The classes as text."""
        return [level_name(value) for value in self.classes]

    @property
    def contrasts(self) -> Floats | None:
        """Outputs x classes, which gives a term's reported coefficients; None if it has one."""
        return None

    def check(self, column: pd.Series) -> None:
        """Raise ``InputError`` if this column, which has no gaps, cannot be such a response."""
        if not is_number_column(column) and not pd.api.types.is_bool_dtype(column):
            raise InputError(
                f"The response '{column.name}' holds text such as '{column.iloc[0]}', so it cannot "
                f"be treated as {self.label}."
            )

    def bound_to(self, column: pd.Series) -> Self:
        """The family with whatever it must learn from the response, such as its classes."""
        return self

    def events(self, column: pd.Series, asked: Any) -> tuple[str, ...]:
        """The levels that count as yes, given the value or values that the caller named."""
        return ()

    def code(self, column: pd.Series, events: tuple[str, ...]) -> Floats:
        """The response as the numbers that ``loss`` and the measures take."""
        return column.to_numpy(dtype=float)

    def observed(self, y: Floats) -> Floats:
        """One number for each row of a coded response, which may have several columns."""
        return y

    def outcomes(self, y: Floats) -> tuple[Floats, Floats]:
        """What each prediction is set against, and its weight for censoring: 0 if it is unknown."""
        return self.observed(y), np.ones(len(y))

    def exposures(self, y: Floats) -> Floats:
        """What each row's prediction is multiplied by before it is set against the outcome."""
        return np.ones(len(y))

    def average(self, y: Floats, weights: Floats) -> Any:
        """The best prediction that is the same for all these rows."""
        return weights @ self.observed(y) / (weights @ self.exposures(y))

    def on_their_own(self, y: Floats, weights: Floats) -> Floats:
        """The response of some rows, with any weights for censoring estimated from them alone."""
        return y

    def influence(self, y: Floats, losses: Floats, weights: Floats) -> Floats:
        """Rows x models: what each row adds to a mean loss, from which its variance follows."""
        return losses

    def kernel_data(self, y: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """The response and the weights under which the ``compiled`` loss is this one."""
        return y, weights

    def among(self, y: Floats) -> tuple[Self, Floats]:
        """The family and the response by which just these rows are fitted."""
        return self, y

    def widened(self, intercepts: Floats) -> tuple[Self, Floats, Floats]:
        """Undoes ``among`` for some models: the family, their intercepts, and old x new outputs."""
        return self, intercepts, np.eye(self.outputs)

    def baselines(self, y: Floats, etas: Any, weights: Floats) -> Floats:
        """For a loss without intercepts: what ``mean`` needs added to each of these predictors."""
        return np.array([0.0 for _ in etas])

    def is_degenerate(self, y: Floats) -> bool:
        """Whether these rows leave nothing to predict, as in a fold that lacks the only event."""
        return bool(np.ptp(self.observed(y)) == 0)

    def strata(self, y: Floats, units: Ints) -> Any:
        """A number for each unit (a row or a fold group); folds share out those that are equal."""
        means = np.bincount(units, self.observed(y)) / np.bincount(units)
        if self.is_class:
            return means
        # A few broad strata, shuffled within, so that the seed still matters.
        return np.searchsorted(np.quantile(means, np.linspace(0, 1, 6)[1:-1]), means)

    def separates(self, y: Floats, eta: Floats) -> bool:
        """True if it is plain, without a fit, that multiples of ``eta`` fit better and better."""
        return False
