"""Splitting rows into cross-validation folds and a hold-out set."""

from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np

from varsel_core._util.arrays import Bools, Ints
from varsel_core.data.sample import FEWEST_ROWS, Sample
from varsel_core.errors import InputError, listing

SCHEMES = {
    "auto": "At random (balanced for events and classes)",
    "stratified": "Each fold spans the range of the response",
    "time": "In row order: predict later rows from earlier ones",
}
LOOKS_AHEAD = (
    "The fold groups overlap in row order, so each fold was predicted partly from later rows, and "
    "the error may be too low for the future. To test on later rows only, drop the fold group."
)
_USUAL_COUNT = 10
_MOST_UNITS_REPEATED = 1000
# Beyond these a repeat takes long, and sorting the rows by their content would too.
_MOST_VARIABLES_REPEATED = 40
_MOST_CELLS_SORTED = 2_000_000


@dataclass(frozen=True, eq=False)
class Folds:
    """The fold in which each row is tested, and in ``further`` the same for each repeat.

    Folds are numbered through all the repeats. In time order a fold trains on earlier rows only,
    and the earliest rows, labelled -1, are never tested.
    """

    labels: Ints
    in_time_order: bool = False
    further: tuple[Ints, ...] = ()

    def __len__(self) -> int:
        return self.count * self.repeats

    def __str__(self) -> str:
        return f"{self.count} folds" + (f" in each of {self.repeats} deals" if self.further else "")

    @cached_property
    def count(self) -> int:
        """The folds in one repeat."""
        return int(self.labels.max()) + 1

    @property
    def repeats(self) -> int:
        return 1 + len(self.further)

    @property
    def looks_ahead(self) -> bool:
        """Whether keeping groups whole has broken the time order that was asked for."""
        return self.in_time_order and bool((np.diff(self.labels) < 0).any())

    def split(self, fold: int) -> tuple[Bools, Bools]:
        """Masks of the training rows and the test rows."""
        repeat, label = divmod(fold, self.count)
        labels = (self.labels, *self.further)[repeat]
        test = labels == label
        return labels < label if self.in_time_order else ~test, test


def automatic_folds(sample: Sample, rng: np.random.Generator, scheme: str = "auto") -> Folds:
    """Ten folds that do not depend on the order of the rows, repeated where the data are small."""
    if scheme == "time" or sample.values.size > _MOST_CELLS_SORTED:
        return make_folds(sample, _USUAL_COUNT, rng, scheme)
    units = _units_by_content(sample)
    count = int(units.max()) + 1
    costly = len(sample.schema.names) > _MOST_VARIABLES_REPEATED or len(sample) > 5000
    repeats = 2 if _USUAL_COUNT < count <= _MOST_UNITS_REPEATED and not costly else 1
    numbered = replace(sample, groups=units)
    deals = [make_folds(numbered, _USUAL_COUNT, rng, scheme).labels for _ in range(repeats)]
    return Folds(deals[0], further=tuple(deals[1:]))


def make_folds(sample: Sample, count: int, rng: np.random.Generator, scheme: str = "auto") -> Folds:
    """Deal rows into ``count`` folds, or as many as there are rows. Groups stay together."""
    if not isinstance(count, Integral) or count < 2:
        raise InputError(f"The number of folds is {count}; it must be a whole number, 2 or more.")
    units = sample.units
    if (size := int(units.max()) + 1) < 2 + (scheme == "time"):
        raise InputError("The fold group has too few different values to make folds from.")
    order = _ordered(sample, units, rng, scheme)
    labels = np.empty(size, dtype=np.int32)
    if scheme == "time":
        labels[order] = np.arange(size) * min(count + 1, size) // size - 1
    else:
        labels[order] = np.arange(size) % min(count, size)
    return Folds(labels[units], scheme == "time")


def held_out(sample: Sample, holdout: Any, rng: np.random.Generator, scheme: str = "auto") -> Bools:
    """Mask of the rows set aside, from a share or from a mask of the caller's own."""
    if isinstance(holdout, Real):
        mask = _share(sample, float(holdout), rng, scheme)
    else:
        mask = np.asarray(holdout)
        if mask.dtype != bool or mask.shape != (len(sample),):
            raise InputError("The hold-out must be a share, or True or False for every row.")
    rest = sample.y[~mask & (sample.weights > 0)]
    if sample.family.is_timed and not sample.family.outcomes(rest)[0].any():
        raise InputError(
            "There are no events by the horizon in the rows left to learn from. Set fewer rows "
            "aside, or choose a later horizon."
        )
    if len(rest) < FEWEST_ROWS or sample.family.is_degenerate(rest):
        raise InputError("The hold-out leaves too few rows to learn from. Set fewer rows aside.")
    return mask


def _share(sample: Sample, share: float, rng: np.random.Generator, scheme: str) -> Bools:
    if not 0 <= share < 1:
        raise InputError(f"The hold-out share is {share:g}; it must be at least 0 and below 1.")
    units = sample.units
    order = _ordered(sample, units, rng, scheme)
    count = max(round(share * len(order)), share > 0)
    if scheme == "time":
        places = np.arange(len(order) - count, len(order))
    else:
        places = ((np.arange(count) + 0.5) * len(order) / max(count, 1)).astype(int)
    return np.isin(units, order[places])


def _ordered(sample: Sample, units: Ints, rng: np.random.Generator, scheme: str) -> Ints:
    """Units in the order they are dealt; sorting by the response is what stratifies."""
    if scheme not in SCHEMES:
        raise InputError(f"The fold scheme is '{scheme}'; choose one of {listing(SCHEMES)}.")
    size = int(units.max()) + 1
    if scheme == "time":
        return np.arange(size)
    order = rng.permutation(size)
    if scheme == "stratified" or sample.family.has_strata:
        strata = sample.family.strata(sample.y, units)
        order = order[np.argsort(strata[order], kind="stable")]
    return order


def _units_by_content(sample: Sample) -> Ints:
    """``sample.units``, numbered in an order that no reordering or renaming would change.

    Ranks stand for the values, so that sums are exact and no unit of measurement matters.
    """
    from scipy.stats import rankdata

    units = sample.units
    response = rankdata(sample.family.observed(sample.y))
    values = np.nan_to_num(sample.values, nan=-np.inf)
    if sample.family.by_class and not sample.family.is_ordered:
        # Codes follow the names, so a class is known by its rows' numbers instead.
        numbers = np.delete(values, list(sample.schema.levels), axis=1)
        classes = sample.y.astype(int)
        totals = np.bincount(classes, 1 + rankdata(numbers, axis=0).sum(axis=1))
        response = rankdata(totals[classes])
    for column in sample.schema.levels:  # a level is known by its rows' responses, not by its name
        codes = np.unique(values[:, column], return_inverse=True)[1]
        values[:, column] = np.bincount(codes, response)[codes]
    ranks = rankdata(values, axis=0)
    by_row = (ranks**2).sum(axis=1), ranks.sum(axis=1), response
    order = np.lexsort([np.bincount(units, key) for key in by_row])
    return np.argsort(order)[units]
