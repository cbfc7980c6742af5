"""What one model predicts for rows that it has not seen, for the tables and plots of its fit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Floats, Ints
from varsel_core.data.response import Response
from varsel_core.evaluation.choice import Choice


@dataclass(frozen=True, eq=False)
class Unseen:
    """Coded outcomes, each with one prediction and its weight.

    The predictions are those of the first deal of the folds. Where a run has kept none, they are
    the model's own on its training rows, and ``out_of_fold`` is False.
    """

    response: Response
    y: Floats
    predicted: Floats
    weights: Floats
    out_of_fold: bool

    @classmethod
    def of(cls, choice: Choice) -> "Unseen":
        run = choice.run
        sample = run.split.sample
        candidate = np.array([choice.candidate])
        if run.out_of_fold is None:
            predicted = run.path.predict_values(sample.values, candidate)[:, 0]
            return cls(sample.response, sample.y, predicted, sample.weights, False)
        rows = run.out_of_fold.rows
        predicted = run.out_of_fold.predictions(rows, candidate)[0, :, 0]
        weights = sample.weights[rows] * run.split.expansion(rows)
        return cls(sample.response, sample.y[rows], predicted, weights, True)

    @property
    def source(self) -> str:
        """A sentence on where the predictions come from."""
        if self.out_of_fold:
            return "Each row was predicted by a model that had not seen it."
        return "These are the training rows, which look better than new ones will."

    def confusion(self) -> pd.DataFrame:
        """The weight of the rows of each class (down), by their likeliest class (across)."""
        names = self.response.family.labels
        table = np.zeros((len(names), len(names)))
        np.add.at(table, (self.y.astype(int), self.predicted.argmax(axis=1)), self.weights)
        return pd.DataFrame(table, index=names, columns=names)

    def groups(self, score: Floats, count: int) -> Ints:
        """Up to ``count`` groups of about equal weight, numbered from the lowest score.

        Equal scores stay together, so that the order of the rows cannot invent a pattern.
        """
        _, place = np.unique(score, return_inverse=True)
        weight = np.bincount(place, self.weights)
        middle = (np.cumsum(weight) - weight / 2) / weight.sum()
        return np.unique((count * middle).astype(int), return_inverse=True)[1][place]
