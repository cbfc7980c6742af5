"""Splitting rows into cross-validation folds and a hold-out set."""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from varsel_core._util.arrays import Bools, Ints
from varsel_core.data.sample import FEWEST_ROWS, Sample
from varsel_core.errors import InputError, listing

SCHEMES = {
    "auto": "At random (balanced for a yes/no response)",
    "stratified": "Each fold spans the range of the response",
    "time": "In row order: predict later rows from earlier ones",
}
LOOKS_AHEAD = (
    "The fold groups overlap in row order, so each fold was predicted partly from later rows, and "
    "the error may be too low for the future. To test on later rows only, drop the fold group."
)


@dataclass(frozen=True, eq=False)
class Folds:
    """The fold in which each row is tested.

    In time order a fold trains on earlier rows only, and the earliest rows, labelled -1, are
    never tested.
    """

    labels: Ints
    in_time_order: bool = False

    def __len__(self) -> int:
        return int(self.labels.max()) + 1

    @property
    def looks_ahead(self) -> bool:
        """Whether keeping groups whole has broken the time order that was asked for."""
        return self.in_time_order and bool((np.diff(self.labels) < 0).any())

    def split(self, fold: int) -> tuple[Bools, Bools]:
        """Masks of the training rows and the test rows."""
        test = self.labels == fold
        return self.labels < fold if self.in_time_order else ~test, test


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
    if scheme == "stratified" or sample.family.is_class:
        strata = sample.family.strata(sample.y, units)
        order = order[np.argsort(strata[order], kind="stable")]
    return order
