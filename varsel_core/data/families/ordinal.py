"""Ordered grades, fitted by proportional odds (McCullagh 1980)."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy.special import expit

from varsel_core._util.arrays import Floats, Ints
from varsel_core.data.families.classes import DEVIANCE, UNSEEN, ByClass
from varsel_core.data.families.metrics import Metric
from varsel_core.data.schema import as_categories, is_number_column, numbers_in_text
from varsel_core.errors import InputError, listing
from varsel_core.numerics.losses import TINY, Compiled


class Ordinal(ByClass):
    """The k-th linear predictor is the log odds of a grade above the k-th.

    They share their coefficients, and their intercepts fall.
    """

    name = "ordinal"
    label = "graded"
    question = "An ordered grade"
    ratio = "odds of a higher grade"
    predictor_label = "the log odds of a higher grade"
    is_ordered = True
    compiled = Compiled.ORDINAL

    def _loss(self, codes: Ints, eta: Floats) -> tuple[Floats, Floats, Floats]:
        rows = np.arange(len(eta))
        padded = _between_infinities(eta)
        upper = padded[rows, codes]
        lower = padded[rows, codes + 1]
        crossed = upper <= lower
        gap = np.where(crossed, 1, upper - lower)
        # The probability is expit(upper) expit(-lower) (1 - exp(-gap)), in which nothing cancels.
        share = -np.expm1(-gap)
        losses = np.logaddexp(0, -upper) + np.logaddexp(0, lower) - np.log(share)
        pull = np.exp(-gap) / share
        coupling = pull / share
        below = expit(-upper)
        above = expit(lower)
        gradient = np.zeros(padded.shape)
        gradient[rows, codes] = -below - pull
        gradient[rows, codes + 1] = above + pull
        curvature = np.zeros((*padded.shape, padded.shape[1]))
        curvature[rows, codes, codes] = np.maximum(below * (1 - below), TINY) + coupling
        curvature[rows, codes + 1, codes + 1] = np.maximum(above * (1 - above), TINY) + coupling
        curvature[rows, codes, codes + 1] = -coupling
        curvature[rows, codes + 1, codes] = -coupling
        return np.where(crossed, np.inf, losses), gradient[:, 1:-1], curvature[:, 1:-1, 1:-1]

    def _probabilities(self, eta: Floats) -> Floats:
        beyond = expit(_between_infinities(eta))
        return beyond[..., :-1] - beyond[..., 1:]

    def _intercepts(self, shares: Floats) -> Floats:
        return np.log(np.cumsum(shares[::-1])[::-1][1:] / np.cumsum(shares)[:-1])

    def _in_order(self, column: pd.Series) -> list[Any]:
        declared = isinstance(column.dtype, pd.CategoricalDtype) and column.cat.ordered
        if declared or is_number_column(column) or pd.api.types.is_bool_dtype(column):
            return list(pd.factorize(column, sort=True)[1])
        values = column.astype(object).drop_duplicates()
        if (numbers := numbers_in_text(values)) is None:
            raise InputError(
                f"The grades of '{column.name}' ({listing(as_categories(column)[1])}) have no "
                "stated order. Give them as numbers, or as pd.Categorical(values, [lowest, ..., "
                "highest], ordered=True)."
            )
        return list(values.iloc[np.argsort(numbers.to_numpy())])

    def widened(self, intercepts: Floats) -> tuple[Self, Floats, Floats]:
        own = intercepts.reshape(len(intercepts), -1)
        padded = np.hstack([own[:, :1] + UNSEEN, own, own[:, -1:] - UNSEEN])
        steps = np.arange(len(self.classes) - 1)
        places = np.searchsorted(self.present, steps, side="right")
        return replace(self, absent=()), padded[:, places], np.eye(1)

    @property
    def metrics(self) -> dict[str, Metric]:
        meaning = (
            "the mean squared difference between predicted probability and outcome, averaged over "
            "every step from one grade to the next"
        )
        return {
            "rps": Metric("Ranked probability score", meaning, _ranked_scores, most=1),
            "deviance": DEVIANCE,
        }


def _between_infinities(eta: Floats) -> Floats:
    edge = np.full((*eta.shape[:-1], 1), np.inf)
    return np.concatenate([edge, eta, -edge], axis=-1)


def _ranked_scores(y: Floats, predicted: Floats) -> Floats:
    steps = np.arange(predicted.shape[2] - 1)
    misses = np.cumsum(predicted[:, :, :-1], axis=2) - (y[:, None, None] <= steps)
    return (misses**2).mean(axis=2)
