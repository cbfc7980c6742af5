"""A quick guess, without any fit, at what each variable would add to a model."""

import numpy as np
from scipy import sparse

from varsel_core._util.arrays import Floats, Ints
from varsel_core.data.terms import Factor
from varsel_core.selectors.boosting.learner import Learner
from varsel_core.selectors.stopping.trees import level_codes

# A gain counts beyond this many times what chance would give.
_CHANCE = 1.5


class Cells:
    """Partitions of the rows: by each factor's levels, and by each number's coarse and fine bands.

    Few bands find a weak trend, and many find a narrow feature.

    Attributes
    ----------
    members : sparse array
        Cells x rows, 1 where the row lies in the cell.
    partition, variable : ndarray
        The partition to which each cell belongs, and the variable of each partition.
    """

    def __init__(self, learner: Learner) -> None:
        problem = learner.problem
        fine = int(np.clip(np.sqrt(problem.n) / 3, 3, 24))
        partitions = []
        variables = []
        for block in problem.blocks:
            if not problem.measured[block[0]]:
                continue
            if isinstance(problem.term(block[0]), Factor):
                own = [level_codes(problem.Z[:, block])]
            else:
                own = _bands(learner.bins[:, block[0]], fine)
            partitions += own
            variables += [problem.sources.first[block[0]]] * len(own)
        sizes = [codes.max() + 1 for codes in partitions]
        cells = np.empty((problem.n, len(sizes)), dtype=np.int32)
        for place, first in enumerate(np.cumsum([0, *sizes])[:-1]):
            cells[:, place] = first + partitions[place]
        starts = np.arange(problem.n + 1) * len(sizes)
        parts = (np.ones(cells.size), cells.ravel(), starts)
        self.members = sparse.csc_array(parts, shape=(sum(sizes), problem.n))
        self.cell_of_row = cells
        self.partition = np.repeat(np.arange(len(sizes)), sizes)
        self.variable = np.array(variables, dtype=int)


class Residuals:
    """What a model leaves unexplained, from which variables can be taken out one after another."""

    def __init__(self, learner: Learner, cells: Cells, scores: Floats) -> None:
        self._cells = cells
        self._count = learner.problem.sources.count
        mean = learner.link.mean(scores)
        weights = learner.weights[:, None]
        self._variance = weights * learner.link.variance(mean)
        self._left = weights * (learner.observed - mean)
        self._left -= self._variance * self._left.sum(axis=0) / (self._variance.sum(axis=0) + 1)
        self._cell_variance = cells.members @ self._variance + 1
        self._chance = _CHANCE * (cells.members @ self._left**2)
        self._sum_up()

    def _sum_up(self) -> None:
        self._sums = self._cells.members @ self._left
        by_cell = ((self._sums**2 - self._chance) / self._cell_variance).sum(axis=1)
        self._by_partition = np.bincount(self._cells.partition, by_cell)

    def gains(self) -> Floats:
        """The deviance that each variable would save: Pearson's statistic, less chance."""
        gains = np.zeros(self._count)
        np.maximum.at(gains, self._cells.variable, self._by_partition)
        return gains

    def take_out(self, variable: int) -> None:
        """Remove what a variable explains, so that its stand-ins do not promise the same again."""
        own = np.flatnonzero(self._cells.variable == variable)
        cell = self._cells.cell_of_row[:, own[np.argmax(self._by_partition[own])]]
        self._left -= self._variance * (self._sums / self._cell_variance)[cell]
        self._sum_up()


def _bands(bins: Ints, fine: int) -> list[Ints]:
    """Each row's band, of 3 and of ``fine`` that hold about equally many rows."""
    counts = np.bincount(bins)
    if len(counts) <= 3:
        return [bins.astype(np.int32)]
    middles = (np.cumsum(counts) - counts / 2) / len(bins)
    return [(middles * bands).astype(np.int32)[bins] for bands in sorted({3, fine})]
