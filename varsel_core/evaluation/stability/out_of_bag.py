"""Errors of predictions averaged over the resamples that left a row out (Dey 2013, 3.1)."""

from dataclasses import dataclass

import numpy as np

from varsel_core.arrays import Floats, Ints
from varsel_core.data.families import POISSON
from varsel_core.evaluation.stability.draws import Draw
from varsel_core.evaluation.stability.resampling import Setup
from varsel_core.selectors.tuning import Estimate, average

# A size must have predicted this share of the rows to be given an error.
_COVERAGE = 0.5
_TUNED = -1


@dataclass(frozen=True, eq=False)
class Errors:
    """By the family's main measure. ``tuned`` is of the average of the resamples' own choices."""

    sizes: Ints
    by_size: Estimate
    tuned: Estimate

    @property
    def best(self) -> int:
        """The size with the lowest error; of several that differ by rounding only, the smallest."""
        mean = self.by_size.mean
        return int(self.sizes[np.argmax(mean <= mean.min() + 1e-10 * mean[0])])

    @property
    def competing(self) -> Ints:
        """The sizes within one standard error of the best."""
        place = np.searchsorted(self.sizes, self.best)
        mean, margin = self.by_size.mean, np.nan_to_num(self.by_size.se[place])
        return self.sizes[mean <= mean[place] + margin]


class Tally:
    """For each size, the sum and the number of each row's out-of-bag predictions."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._sums: dict[int, Floats] = {}

    def copy(self) -> "Tally":
        other = Tally(self._setup)
        other._sums = {size: sums.copy() for size, sums in self._sums.items()}
        return other

    def add(self, index: int, draw: Draw) -> None:
        bag, Z = self._setup.bag(index), self._setup.whole.Z
        rows = np.sort(bag.left_out)
        for size, predicted in zip(draw.sizes.tolist(), draw.sized.predict(Z[rows]).T, strict=True):
            self._add(size, rows, predicted)
        for place, part in enumerate(bag.parts, start=1):
            if part.size:
                self._add(_TUNED, part, draw.tuned.predict(Z[part])[:, place])

    def errors(self) -> Errors:
        """All sizes are scored on the same rows, or a rarely reached size could win by luck.

        A row that no resample of some size left out takes its prediction from the size below.
        """
        total, count = self._sums[_TUNED]
        rows = np.flatnonzero(count)
        tuned = scored(self._setup, rows, (total[rows] / count[rows])[:, None])
        predicted, sizes, columns = np.zeros(len(rows)), [], []
        for size in sorted(self._sums)[1:]:
            total, count = self._sums[size][:, rows]
            predicted = np.divide(total, count, out=predicted.copy(), where=count > 0)
            if np.count_nonzero(count) >= _COVERAGE * len(rows):
                sizes.append(size)
                columns.append(predicted)
        return Errors(np.array(sizes), scored(self._setup, rows, np.array(columns).T), tuned)

    def _add(self, size: int, rows: Ints, predicted: Floats) -> None:
        if size not in self._sums:
            self._sums[size] = np.zeros((2, self._setup.whole.n))
        total, count = self._sums[size]
        total[rows] += predicted
        count[rows] += 1


def scored(setup: Setup, rows: Ints, predicted: Floats) -> Estimate:
    """The error of each column of predictions, with its standard error over rows or groups."""
    sample = setup.whole.sample
    y, weights = sample.y[rows, None], sample.weights[rows]
    losses = POISSON.deviance(y, predicted) if sample.family is POISSON else (y - predicted) ** 2
    units = np.unique(setup.units[rows], return_inverse=True)[1]
    totals = np.bincount(units, weights).astype(float)
    sums = np.array([np.bincount(units, weights * column) for column in losses.T]).T
    return average(sums / totals[:, None], totals)
