"""What responses of several classes share, whether or not the classes have an order."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Floats, Ints
from varsel_core.data.families.base import Family
from varsel_core.data.families.metrics import Metric
from varsel_core.data.schema import as_categories, level_name
from varsel_core.errors import InputError, counted, listing
from varsel_core.numerics.losses import TINY, Loss

MOST_CLASSES = 30
# Where a model must have an intercept for a class that it never saw, its odds are this far down.
UNSEEN = 8.0


@dataclass(frozen=True, kw_only=True)
class ByClass(Family):
    """A response coded as its place in ``classes``. A prediction is a probability for each.

    A fit cannot place a class that its rows lack, so it is made ``among`` the others. The codes of
    those that it lacks are then ``absent``, and they are predicted never to occur.
    """

    bounds = (0.0, 1.0)
    is_class = True
    by_class = True
    boosting_loss = "log_loss"

    absent: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        free = max(len(self.present) - 1, 1)
        object.__setattr__(self, "intercepts", free)
        object.__setattr__(self, "outputs", 1 if self.is_ordered else free)

    @property
    def present(self) -> Ints:
        return np.delete(np.arange(len(self.classes)), self.absent)

    @abstractmethod
    def _loss(self, codes: Ints, eta: Floats) -> tuple[Floats, Floats, Floats]:
        """Each row's loss, gradient and curvature, for rows x predictors."""

    @abstractmethod
    def _probabilities(self, eta: Floats) -> Floats:
        """Of the classes that are present, along the last axis."""

    @abstractmethod
    def _intercepts(self, shares: Floats) -> Floats:
        """Those that give these probabilities."""

    @abstractmethod
    def _in_order(self, column: pd.Series) -> list[Any]:
        """The values that occur, in the order of the predictions."""

    def loss(self, y: Floats, eta: Floats, weights: Floats) -> Loss:
        losses, gradient, curvature = self._loss(y.astype(int), eta.reshape(len(y), -1))
        gradient *= weights[:, None]
        curvature *= weights[:, None, None]
        if eta.ndim == 1:
            return Loss(weights @ losses, gradient.ravel(), curvature.ravel())
        return Loss(weights @ losses, gradient, curvature)

    def mean(self, eta: Any) -> Any:
        own = self._probabilities(np.asarray(eta)[..., None] if self.intercepts == 1 else eta)
        if not self.absent:
            return own
        everyone = np.zeros((*own.shape[:-1], len(self.classes)))
        everyone[..., self.present] = own
        return everyone

    def null_intercept(self, y: Floats, weights: Floats) -> Any:
        counts = np.bincount(y.astype(int), weights, self.intercepts + 1)
        shares = np.maximum(counts / counts.sum(), TINY)
        intercepts = self._intercepts(shares / shares.sum())
        return float(intercepts[0]) if self.intercepts == 1 else intercepts

    def average(self, y: Floats, weights: Floats) -> Any:
        return np.bincount(y.astype(int), weights, len(self.classes)) / weights.sum()

    def among(self, y: Floats) -> tuple[Self, Floats]:
        seen, codes = np.unique(y.astype(int), return_inverse=True)
        if len(seen) in (1, len(self.classes)):
            return self, y
        absent = np.delete(np.arange(len(self.classes)), seen)
        return replace(self, absent=tuple(absent.tolist())), codes.astype(float)

    def check(self, column: pd.Series) -> None:
        codes, levels = as_categories(column)
        if len(levels) > MOST_CLASSES:
            raise InputError(
                f"The response '{column.name}' has {len(levels):,} different values, and a "
                f"{self.label} response may have {MOST_CLASSES}. Treat it as numeric, or merge "
                "some of them."
            )
        if lone := [levels[code] for code in np.flatnonzero(np.bincount(codes.astype(int)) == 1)]:
            raise InputError(
                f"The response '{column.name}' has only one row of {listing(lone)}. A class of one "
                f"row cannot be both learned and tested: drop {counted(len(lone), 'row')}, or "
                "merge that class with another."
            )

    def bound_to(self, column: pd.Series) -> Self:
        values = (v.item() if isinstance(v, np.generic) else v for v in self._in_order(column))
        plain = (v if isinstance(v, bool | int | float) else str(v) for v in values)
        return replace(self, classes=tuple({level_name(v): v for v in plain}.values()))

    def events(self, column: pd.Series, asked: Any) -> tuple[str, ...]:
        if asked is not None:
            raise InputError(
                f"An event makes '{column.name}' a yes/no response, but it is to be a {self.label} "
                "one. Give either the event or the family."
            )
        return ()

    def code(self, column: pd.Series, events: tuple[str, ...]) -> Floats:
        codes, levels = as_categories(column)
        known = self.labels
        if new := [level for level in levels if level not in known]:
            raise InputError(
                f"The response '{column.name}' holds {listing(new)}, which the model has not seen; "
                f"it knows {listing(known)}."
            )
        return np.array([known.index(level) for level in levels], dtype=float)[codes.astype(int)]

    def strata(self, y: Floats, units: Ints) -> Any:
        """The rarest class in each unit, so that such a class is spread over the folds."""
        codes = y.astype(int)
        rarity = np.argsort(np.argsort(-np.bincount(codes), kind="stable"))
        rarest = np.zeros(int(units.max()) + 1, dtype=int)
        np.maximum.at(rarest, units, rarity[codes])
        return rarest


def _deviances(y: Floats, predicted: Floats) -> Floats:
    """Capped, so that a class which a fold never saw still gets a finite score."""
    return -2 * np.log(np.maximum(predicted[np.arange(len(y)), :, y.astype(int)], TINY))


DEVIANCE = Metric("Deviance", "a measure that punishes confident mistakes most", _deviances)
