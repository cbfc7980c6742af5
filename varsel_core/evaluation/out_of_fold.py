"""Each row's predictions from the folds that did not see it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core.evaluation.split import Split
from varsel_core.selectors.tuning import FoldScores


@dataclass(frozen=True, eq=False)
class OutOfFold:
    """The predictions of one run. ``matches`` holds each candidate's matched model in each fold.

    With many rows or candidates the folds keep only the first rows of ``Split.precedence``.
    """

    split: Split
    folds: tuple[FoldScores, ...]
    matches: tuple[Ints, ...]

    @cached_property
    def rows(self) -> Ints:
        """The rows that were kept by every repeat of the folds, in rising order."""
        limit = min(self.split.rows_kept(len(fold.cost)) for fold in self.folds)
        return np.flatnonzero((self.split.precedence < limit) & (self.split.folds.labels >= 0))

    def predictions(self, rows: Ints, candidates: Ints) -> Floats:
        """Repeats x rows x candidates, for some of ``rows``; classes add a last axis."""
        folds = self.split.folds
        family = self.split.sample.family
        classes = [len(family.classes)] if family.by_class else []
        predicted = np.empty((folds.repeats, len(rows), len(candidates), *classes))
        places = np.full(len(folds.labels), -1)
        places[rows] = np.arange(len(rows))
        for index, (fold, matches) in enumerate(zip(self.folds, self.matches, strict=True)):
            assert fold.rows is not None and fold.predicted is not None
            kept = np.flatnonzero(places[fold.rows] >= 0)
            own = fold.predicted[kept[:, None], matches[candidates]]
            predicted[index // folds.count, places[fold.rows[kept]]] = own
        return predicted

    def inclusion(self, candidate: int) -> Floats:
        """For each variable, the share of the candidate's matched models that paid for it."""
        counts = np.zeros(len(self.split.sample.schema.names))
        for fold, matches in zip(self.folds, self.matches, strict=True):
            assert fold.support is not None
            start, end = fold.support.indptr[matches[candidate] : matches[candidate] + 2]
            counts[fold.support.indices[start:end]] += 1
        return counts / len(self.folds)
