"""What a family must give, and the traits that other code may ask about."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Floats, Ints
from varsel_core.data.families.metrics import Metric
from varsel_core.data.schema import is_number_column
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
    outputs, intercepts : int
        How many coefficients a term has, and how many intercepts a model has. A row has as many
        linear predictors as the larger number; a single output or intercept is shared by all.
    bounds : tuple of float
        The least and the most that the coded response can be.
    is_class, has_event : bool
        Whether the response is a class, which may be rare; and whether it is a yes or a no.
    may_be_overdispersed : bool
        Whether the loss assumes a variance that real data often exceed.
    boosting_loss : str or None
        The loss of scikit-learn's histogram boosting that makes the same kind of prediction.
    quadratic : bool
        Whether the loss is half the squared error of the linear predictor.
    compiled : Compiled or None
        The same loss as the compiled searches know it.
    """

    name: ClassVar[str]
    label: ClassVar[str]
    predictor_label = "the linear predictor"
    outputs = 1
    intercepts = 1
    bounds = (-np.inf, np.inf)
    is_class = False
    has_event = False
    may_be_overdispersed = False
    boosting_loss: ClassVar[str | None] = None
    quadratic = False
    compiled: ClassVar[Compiled | None] = None

    def __init_subclass__(cls) -> None:
        # Both let a solver bypass `loss`, so inheriting one would fit the parent's model instead.
        cls.quadratic = vars(cls).get("quadratic", False)
        cls.compiled = vars(cls).get("compiled")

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

    def check(self, column: pd.Series) -> None:
        """Raise ``InputError`` if this column, which has no gaps, cannot be such a response."""
        if not is_number_column(column) and not pd.api.types.is_bool_dtype(column):
            raise InputError(
                f"The response '{column.name}' holds text such as '{column.iloc[0]}', so it cannot "
                f"be treated as {self.label}."
            )

    def events(self, column: pd.Series, asked: Any) -> tuple[str, ...]:
        """The levels that count as yes, given the value or values that the caller named."""
        return ()

    def code(self, column: pd.Series, events: tuple[str, ...]) -> Floats:
        """The response as the numbers that ``loss`` and the measures take."""
        return column.to_numpy(dtype=float)

    def is_degenerate(self, y: Floats) -> bool:
        """Whether these rows leave nothing to predict, as in a fold that lacks the only event."""
        return bool(np.ptp(y) == 0)

    def strata(self, y: Floats, units: Ints) -> Any:
        """A number for each unit (a row or a fold group); folds share out those that are equal."""
        means = np.bincount(units, y) / np.bincount(units)
        if self.is_class:
            return means
        # A few broad strata, shuffled within, so that the seed still matters.
        return np.searchsorted(np.quantile(means, np.linspace(0, 1, 6)[1:-1]), means)

    def separates(self, y: Floats, eta: Floats) -> bool:
        """True if it is plain, without a fit, that multiples of ``eta`` fit better and better."""
        return False
