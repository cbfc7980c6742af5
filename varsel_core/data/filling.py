"""Filling gaps by regression on the other predictors, never on the response.

Each column with gaps has a few *helpers*: the columns most clearly related to it. What is kept is
their means and correlations, so the regression can be made on whichever helpers a row has and a
model pays for. A dummy is filled with its level's probability. A derived column has a regression
of its own (von Hippel 2009), since the square of an estimate is too small an estimate of a square.
"""

from dataclasses import dataclass

import numpy as np

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.data.design import Design, Sources

# These three keep the work in proportion to the size of the data.
_MOST_HELPERS = 10
_MOST_ROWS = 10_000  # to learn from
_REACH = 250  # helpers are sought at least this many columns to either side
# Shrinks the slopes as this many rows without any relation would.
_RIDGE = 5
# Numbers in the largest temporary array.
_BLOCK = 2_000_000


@dataclass(frozen=True, eq=False)
class Filling:
    """Regressions for the columns of a design that had gaps in the training rows.

    Attributes
    ----------
    columns
        Targets x (1 + helpers): a column to fill, then its helpers. The target itself, which is
        never there when it is wanted, pads the row.
    mean, sd, correlation
        Of those columns, over the rows that have the target. The diagonal includes a ridge.
    low, high
        The range of each target, which no estimate leaves.
    factor
        For a dummy, a number that it shares with the other dummies of its factor; else -1.
    """

    columns: Ints
    mean: Floats
    sd: Floats
    correlation: Floats
    low: Floats
    high: Floats
    factor: Ints

    @classmethod
    def learn(
        cls, design: Design, sources: Sources, matrix: Floats, weights: Floats, wanted: Bools
    ) -> "Filling | None":
        """For the ``wanted`` columns of the design's matrix; None if none has a helper."""
        rows = slice(None, None, -(-len(matrix) // _MOST_ROWS))
        matrix, weights = matrix[rows], weights[rows]
        seen = ~np.isnan(matrix.T)
        center = np.where(seen, matrix.T, 0) @ weights / np.maximum(seen @ weights, 1e-300)
        varies = np.fmax.reduce(matrix) > np.fmin.reduce(matrix)
        centred = np.where(seen & varies[:, None], matrix.T - center[:, None], 0)
        unit = np.where(varies, np.abs(centred).max(axis=1), 1)
        centred /= unit[:, None]
        if not len(targets := np.flatnonzero(wanted & seen.any(axis=1))):
            return None
        columns = _with_helpers(centred * np.sqrt(weights), targets, sources)
        # A factor's probabilities must add up, so all its dummies are filled or none is.
        owners = design.owners[targets]
        helped = (columns != targets[:, None]).any(axis=1)
        columns = columns[np.isin(owners, owners[helped])]
        if not len(columns):
            return None
        step = max(_BLOCK // (columns.shape[1] * len(matrix)), 1)
        batches = np.split(columns, range(step, len(columns), step))
        moments = [_moments(centred[batch], seen[batch], weights) for batch in batches]
        mean, sd, correlation = map(np.concatenate, zip(*moments, strict=True))
        filled = columns[:, 0]
        return cls(
            columns,
            center[columns] + mean * unit[columns],
            sd * unit[columns],
            correlation,
            low=np.fmin.reduce(matrix[:, filled]),
            high=np.fmax.reduce(matrix[:, filled]),
            factor=np.where(design.is_dummy[filled], design.owners[filled], -1),
        )

    @property
    def targets(self) -> Ints:
        return self.columns[:, 0]

    def fill(self, matrix: Floats, paid: Bools | bool = True) -> None:
        """Fill in place, from the columns that are ``paid`` for: one mask, or one for each row."""
        places, rows = np.nonzero(np.isnan(matrix.T[self.targets]))
        matrix[rows, self.targets[places]] = self.estimates(matrix, rows, places, paid)

    def estimates(self, matrix: Floats, rows: Ints, places: Ints, paid: Bools | bool) -> Floats:
        """For the gaps at these ``rows`` and these ``places`` among the targets."""
        usable = np.broadcast_to(paid, matrix.shape)
        estimates = np.empty(len(rows))
        step = _BLOCK // self.columns.shape[1] ** 2
        for start in range(0, len(rows), step):
            part = slice(start, start + step)
            cells = rows[part, None], self.columns[places[part], 1:]
            values = np.where(usable[cells], matrix[cells], np.nan)
            estimates[part] = self._regressed(places[part], values)
        dummies = np.flatnonzero(self.factor[places] >= 0)
        gaps = self.factor[places[dummies]] * len(matrix) + rows[dummies]
        gap = np.unique(gaps, return_inverse=True)[1]
        estimates[dummies] /= np.maximum(np.bincount(gap, estimates[dummies]), 1)[gap]
        return estimates

    def _regressed(self, places: Ints, helpers: Floats) -> Floats:
        """One regression for each distinct target and set of helpers that are there."""
        there = ~np.isnan(helpers)
        count = there.shape[1]
        patterns = (places << count) + there @ (1 << np.arange(count))
        _, firsts, pattern = np.unique(patterns, return_index=True, return_inverse=True)
        used = there[firsts]
        correlation = self.correlation[places[firsts]]
        among = np.where(used[:, :, None] & used[:, None], correlation[:, 1:, 1:], np.eye(count))
        slopes = np.linalg.solve(among, correlation[:, 1:, :1] * used[:, :, None])[:, :, 0]
        mean, sd = self.mean[places], self.sd[places]
        scores = np.where(there, (helpers - mean[:, 1:]) / sd[:, 1:], 0)
        estimates = mean[:, 0] + sd[:, 0] * np.einsum("ij,ij->i", slopes[pattern], scores)
        return np.clip(estimates, self.low[places], self.high[places])


def _with_helpers(centred: Floats, targets: Ints, sources: Sources) -> Ints:
    """``Filling.columns``, from the centred columns (as rows, with 0 for a gap).

    A helper's correlation must be more standard errors from 0 than the best of so many unrelated
    columns would be, or wide data would be filled with noise.
    """
    columns = np.repeat(targets[:, None], 1 + _MOST_HELPERS, axis=1)
    for stretch in np.unique(targets // _REACH).tolist():
        places = np.flatnonzero(targets // _REACH == stretch)
        own = targets[places]
        near = np.arange(max(stretch - 1, 0) * _REACH, min((stretch + 2) * _REACH, len(centred)))
        # The standard error comes from the products themselves, which suits rare dummies too.
        errors = np.sqrt(centred[own] ** 2 @ (centred[near] ** 2).T)
        evidence = np.abs(centred[own] @ centred[near].T) / np.maximum(errors, 1e-300)
        # A column that needs all of the target's variables is missing whenever the target is.
        pairs = sources.pairs[near]
        needs_first = (pairs == sources.first[own, None, None]).any(axis=2)
        needs_second = (pairs == sources.second[own, None, None]).any(axis=2)
        evidence[needs_first & needs_second] = 0
        best = np.argsort(-evidence.round(8), axis=1, kind="stable")[:, :_MOST_HELPERS]
        clear = np.take_along_axis(evidence, best, axis=1) ** 2 > 2 * np.log(len(near))
        columns[places, 1 : 1 + best.shape[1]] = np.where(clear, near[best], own[:, None])
    return columns[:, : 1 + (columns != targets[:, None]).sum(axis=1).max()]


def _moments(values: Floats, seen: Bools, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """``Filling``'s mean, sd and correlation, from targets x (1 + helpers) x rows."""
    seen = seen & seen[:, :1]
    counted = seen * weights
    totals = np.maximum(counted.sum(axis=2), 1e-300)
    mean = (values * counted).sum(axis=2) / totals
    values = (values - mean[:, :, None]) * seen
    # Each pair of columns is compared on the rows that have both.
    squares = values**2 @ counted.transpose(0, 2, 1)
    spread = np.sqrt(squares * squares.transpose(0, 2, 1))
    products = (values * weights) @ values.transpose(0, 2, 1)
    correlation = products / np.where(spread > 1e-12, spread, np.inf)
    sd = np.sqrt(np.diagonal(squares, axis1=1, axis2=2) / totals)
    # Such correlations can contradict each other, so the ridge also makes them positive definite.
    contradiction = np.maximum(-np.linalg.eigvalsh(correlation)[:, 0], 0)
    ridge = contradiction + _RIDGE / seen[:, 0].sum(axis=1)
    correlation += ridge[:, None, None] * np.eye(values.shape[1])
    return mean, np.maximum(sd, 1e-9), correlation
