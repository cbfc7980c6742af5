"""Several classes in no order, fitted by multinomial logistic regression."""

from dataclasses import replace
from functools import cache
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.linalg import helmert

from varsel_core._util.arrays import Floats, Ints
from varsel_core.data.families.classes import DEVIANCE, UNSEEN, ByClass
from varsel_core.data.families.metrics import Metric
from varsel_core.numerics.losses import TINY, Compiled


class Multinomial(ByClass):
    """K classes have K - 1 linear predictors, and their log odds are ``eta @ basis.T``.

    The basis is orthonormal and sums to zero over the classes. So no class is the reference, and
    the length of a term's coefficients, which penalties use, does not depend on the classes' names.
    """

    name = "multinomial"
    label = "multi-class"
    question = "One of several classes"
    predictor_label = "the log odds against the first class"
    compiled = Compiled.MULTINOMIAL

    @property
    def basis(self) -> Floats:
        """The classes that are present x the linear predictors."""
        return _basis(self.outputs + 1)

    @property
    def contrasts(self) -> Floats:
        return (self.basis - self.basis[0]).T

    def _loss(self, codes: Ints, eta: Floats) -> tuple[Floats, Floats, Floats]:
        basis = self.basis
        logits = eta @ basis.T
        logits -= logits.max(axis=1, keepdims=True)
        odds = np.exp(logits)
        total = odds.sum(axis=1)
        chances = odds / total[:, None]
        mean = chances @ basis
        squares = (basis[:, :, None] * basis[:, None]).reshape(len(basis), -1)
        # The floor keeps the curvature positive where rounding would not.
        curvature = ((chances + TINY) @ squares).reshape(len(eta), self.outputs, self.outputs)
        curvature -= mean[:, :, None] * mean[:, None]
        return np.log(total) - logits[np.arange(len(eta)), codes], mean - basis[codes], curvature

    def _probabilities(self, eta: Floats) -> Floats:
        logits = eta @ self.basis.T
        odds = np.exp(logits - logits.max(axis=-1, keepdims=True))
        return odds / odds.sum(axis=-1, keepdims=True)

    def _intercepts(self, shares: Floats) -> Floats:
        return np.log(shares) @ self.basis

    def _in_order(self, column: pd.Series) -> list[Any]:
        return list(pd.factorize(column.astype(object), sort=True)[1])

    def widened(self, intercepts: Floats) -> tuple[Self, Floats, Floats]:
        whole = replace(self, absent=())
        own = intercepts.reshape(len(intercepts), -1) @ self.basis.T
        logits = np.tile(own.min(axis=1, keepdims=True) - UNSEEN, len(self.classes))
        logits[:, self.present] = own
        return whole, logits @ whole.basis, self.basis.T @ whole.basis[self.present]

    @property
    def metrics(self) -> dict[str, Metric]:
        brier = (
            "the mean squared difference between predicted probability and outcome, summed over "
            "the classes"
        )
        wrong = "the share of cases whose likeliest class is not the true one"
        return {
            "brier": Metric("Brier score", brier, _squared_errors, most=2),
            "deviance": DEVIANCE,
            "misclassified": Metric("Share misclassified", wrong, _misclassified, most=1),
        }


@cache
def _basis(classes: int) -> Floats:
    return np.ascontiguousarray(-helmert(classes).T)


def _squared_errors(y: Floats, predicted: Floats) -> Floats:
    misses = predicted - (y[:, None, None] == np.arange(predicted.shape[2]))
    return np.einsum("ijk,ijk->ij", misses, misses)


def _misclassified(y: Floats, predicted: Floats) -> Floats:
    """Classes that are equally likely share the guess, so that their names play no part."""
    likeliest = predicted >= predicted.max(axis=2, keepdims=True) - 1e-10
    return 1 - likeliest[np.arange(len(y)), :, y.astype(int)] / likeliest.sum(axis=2)
