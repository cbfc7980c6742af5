"""Errors of predictions averaged over the resamples that left a row out (Dey 2013, 3.1)."""

from dataclasses import dataclass

import numpy as np

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.evaluation.stability.resample_fit import ResampleFit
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
        self.setup = setup
        self._sums: dict[int, Floats] = {}

    def copy(self) -> "Tally":
        other = Tally(self.setup)
        other._sums = {size: sums.copy() for size, sums in self._sums.items()}
        return other

    def add(self, index: int, draw: ResampleFit) -> None:
        bag = self.setup.bag(index)
        rows = np.sort(bag.left_out)
        by_size = self.setup.predict(draw.sized, rows)
        for size, predicted in zip(draw.sizes.tolist(), by_size.swapaxes(0, 1), strict=True):
            self._add(size, rows, predicted)
        for place, part in enumerate(bag.parts, start=1):
            if part.size:
                self._add(_TUNED, part, self.setup.predict(draw.tuned, part)[:, place])

    def errors(self) -> Errors:
        """A rarely reached size must not win because the rows that it predicted are easy.

        Its other rows get the losses of the resamples' own choices, scaled by how the size
        compares with those choices on the rows that it did predict.
        """
        rows = np.flatnonzero(_any(self._sums[_TUNED][1]))
        weights = self.setup.whole.sample.weights[rows]
        tuned, _ = self._losses(_TUNED, rows)
        sizes, columns = [], []
        for size in sorted(self._sums)[1:]:
            own, seen = self._losses(size, rows)
            if seen.mean() >= _COVERAGE:
                reference = weights[seen] @ tuned[seen]
                ratio = weights[seen] @ own[seen] / reference if reference > 0 else 1
                sizes.append(size)
                columns.append(np.where(seen, own, ratio * tuned))
        by_size = _estimate(self.setup, rows, np.array(columns).T)
        return Errors(np.array(sizes), by_size, _estimate(self.setup, rows, tuned[:, None]))

    def _losses(self, size: int, rows: Ints) -> tuple[Floats, Bools]:
        """Each row's loss, and whether it has a prediction at all."""
        total, count = self._sums[size][:, rows]
        predicted = total / np.maximum(count, 1)
        return _loss(self.setup, rows, predicted[:, None])[:, 0], _any(count)

    def _add(self, size: int, rows: Ints, predicted: Floats) -> None:
        if size not in self._sums:
            self._sums[size] = np.zeros((2, self.setup.whole.n, *predicted.shape[1:]))
        total, count = self._sums[size]
        total[rows] += predicted
        count[rows] += 1


def _any(count: Floats) -> Bools:
    """For each row, whether it was predicted. Classes each have their own copy of the count."""
    return count.reshape(len(count), -1)[:, 0] > 0


def scored(setup: Setup, rows: Ints, predicted: Floats) -> Estimate:
    """The error of each column of predictions, with its standard error over rows or groups."""
    return _estimate(setup, rows, _loss(setup, rows, predicted))


def _loss(setup: Setup, rows: Ints, predicted: Floats) -> Floats:
    by_row = setup.whole.family.main_metric.by_row
    assert by_row is not None
    return by_row(setup.whole.sample.y[rows], predicted)


def _estimate(setup: Setup, rows: Ints, losses: Floats) -> Estimate:
    weights = setup.whole.sample.weights[rows]
    units = np.unique(setup.units[rows], return_inverse=True)[1]
    totals = np.bincount(units, weights).astype(float)
    sums = np.array([np.bincount(units, weights * column) for column in losses.T]).T
    return average(sums / totals[:, None], totals)
