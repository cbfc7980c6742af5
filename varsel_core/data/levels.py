"""An order for each category's levels that depends on neither their names nor the order of rows.

A penalty, a prior or a step of one dummy treats the reference level unlike the others, so the
reference must come from the data. It is the commonest level, and the others follow by falling
count. Of equally common levels, the one whose mean response is nearest the overall mean comes
first. Levels that are still tied are told apart by the other values in their rows.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core.data.sample import Sample

# Summaries this close differ by the order of summing alone.
_TIE = 1e-11


def with_level_orders(sample: Sample, alike: Sequence[Sequence[int]] = ()) -> Sample:
    """Settle the orders on these rows, unless they are settled already.

    Each list in ``alike`` holds variables with the same levels, which then share one order.
    """
    if sample.level_orders is not None or not sample.schema.levels:
        return sample
    shared = {variable for variables in alike for variable in variables}
    levels = sorted(sample.schema.levels.items())
    alone = [[variable] for variable, labels in levels if labels and variable not in shared]
    groups = sorted([*alone, *map(sorted, alike)])
    orders = _Levels(sample, groups).orders() if groups else []
    by_variable = {
        variable: order for group, order in zip(groups, orders, strict=True) for variable in group
    }
    return replace(sample, level_orders=by_variable)


class _Levels:
    """The levels of all the groups of variables in one list, ranked ever more finely."""

    def __init__(self, sample: Sample, groups: Sequence[Sequence[int]]) -> None:
        self._sample = sample
        self._groups = groups
        self._sizes = [len(sample.schema.levels[group[0]]) for group in groups]
        self._starts = np.cumsum([0, *self._sizes])
        self._owner = np.repeat(np.arange(len(groups)), self._sizes)
        self._weights = sample.weights / sample.weights.sum()
        self._shares = self._totals(self._weights)
        self._rank = self._starts[self._owner]
        self._refine(-self._shares)

    def orders(self) -> list[tuple[int, ...]]:
        y = _unit_range(self._sample.y.reshape(len(self._sample), -1))
        if len(self._tied()):
            excess = self._totals(self._weights * (y[:, 0] - self._weights @ y[:, 0]))
            self._refine(np.abs(excess))
            self._refine(excess)
        if len(self._tied()):
            self._refine_by_company(y)
        order = np.argsort(self._rank, kind="stable") - self._starts[self._owner]
        return [tuple(codes.tolist()) for codes in np.split(order, self._starts[1:-1])]

    def _refine_by_company(self, y: Floats) -> None:
        """Colour refinement: a level is known by its rows, and a row by its numbers and levels."""
        sample = self._sample
        numbers = _unit_range(np.delete(sample.values, list(sample.schema.levels), axis=1))
        numbers = np.hstack([y, numbers])
        by_numbers = numbers @ np.sin(1.0 + np.arange(numbers.shape[1]) ** 2)
        while len(tied := self._tied()):
            rows = by_numbers.copy()
            for group, start, size in zip(self._groups, self._starts, self._sizes, strict=False):
                ranks = np.append(self._rank[start : start + size] - start, size)
                for variable in group:
                    rows += np.sin((ranks + 1.0) ** 2 * np.sqrt(variable + 2))[
                        self._codes(variable)
                    ]
            if not self._refine(self._totals(self._weights * np.sin(7 * rows))):
                # These levels mirror each other, so any order will do, and may part others.
                self._refine(np.arange(len(self._rank)) * (self._owner == self._owner[tied[0]]))

    def _codes(self, variable: int) -> Ints:
        """A gap gets the code after the last level's."""
        codes = self._sample.values[:, variable]
        return np.fmin(codes, len(self._sample.schema.levels[variable])).astype(int)

    def _totals(self, by_row: Floats) -> Floats:
        totals = np.zeros(len(self._owner))
        for group, start, size in zip(self._groups, self._starts, self._sizes, strict=False):
            for variable in group:
                own = np.bincount(self._codes(variable), by_row, size + 1)
                totals[start : start + size] += own[:size]
        return totals

    def _tied(self) -> Ints:
        """The levels that have rows, and share their rank."""
        return np.flatnonzero((np.bincount(self._rank)[self._rank] > 1) & (self._shares > 0))

    def _refine(self, key: Floats | Ints) -> bool:
        """Part tied levels by rising ``key``, and say whether any were parted."""
        order = np.lexsort((key, self._rank))
        parted = (np.diff(self._rank[order]) > 0) | (np.diff(key[order]) > _TIE)
        firsts = np.arange(len(order)) * np.append(True, parted)
        rank = np.empty_like(self._rank)
        rank[order] = np.maximum.accumulate(firsts)
        changed = not np.array_equal(rank, self._rank)
        self._rank = rank
        return changed


def _unit_range(columns: Floats) -> Floats:
    """Each column from 0 to 1, so that its units play no part; a gap is -1."""
    low = np.fmin.reduce(columns)
    span = np.fmax.reduce(columns) - low
    return np.nan_to_num((columns - low) / np.where(span > 0, span, 1), nan=-1)
