"""Boosted trees as plain arrays, which predict without the library that grew them."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from varsel_core._util.arrays import Floats, Ints
from varsel_core.selectors.boosting.links import LINKS
from varsel_core.selectors.candidates import stacked


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Trees whose leaves are added to ``start``, which holds a score for each output.

    The arrays may come from anyone's project file and are read by compiled code, so they are
    checked as the record is made.

    Attributes
    ----------
    terms
        The columns of ``Z`` that the trees ask about, in rising order.
    roots, outputs
        Each tree's first node, and the output to which it adds.
    feature, value, right
        For each node. A leaf has a negative ``feature`` and adds its ``value``. From any other,
        a row goes to the next node if ``terms[feature]`` is at most ``value``, else to ``right``.
    """

    start: Floats
    terms: Ints
    roots: Ints
    outputs: Ints
    feature: Ints
    value: Floats
    right: Ints

    def __post_init__(self) -> None:
        if not (self._has_plain_arrays() and self._stays_in_bounds()):
            raise ValueError("the boosted trees are malformed")

    def _has_plain_arrays(self) -> bool:
        whole = (self.terms, self.roots, self.outputs, self.feature, self.right)
        return (
            all(_is_vector(array, np.int32) for array in whole)
            and all(_is_vector(array, np.float64) for array in (self.start, self.value))
            and len(self.start) > 0
            and len(self.roots) == len(self.outputs)
            and len(self.feature) == len(self.value) == len(self.right)
        )

    def _stays_in_bounds(self) -> bool:
        """Whether every walk moves forwards, and so ends, at a finite leaf."""
        splits = np.flatnonzero(self.feature >= 0)
        return bool(
            _within(self.roots, 0, len(self.feature))
            and _within(self.outputs, 0, len(self.start))
            and _within(self.feature, -1, len(self.terms))
            and _within(self.right[splits], splits + 2, len(self.feature))
            and (np.diff(self.terms, prepend=-1) > 0).all()
            and np.isfinite(self.start).all()
            and np.isfinite(self.value).all()
        )

    @classmethod
    def constant(cls, start: Floats) -> "Ensemble":
        none = np.zeros(0, dtype=np.int32)
        return cls(start, none, none, none, none, np.zeros(0), none)

    def scaled(self, spread: float, center: float) -> "Ensemble":
        """The trees whose scores are these times ``spread``, plus ``center``."""
        value = np.where(self.feature < 0, self.value * spread, self.value)
        return replace(self, start=self.start * spread + center, value=value)

    def scores(self, Z: Floats) -> Floats:
        """Rows x outputs."""
        scores = np.tile(self.start, (len(Z), 1))
        self.add(np.ascontiguousarray(Z[:, self.terms]), slice(None), scores)
        return scores

    def add(self, columns: Floats, trees: slice, scores: Floats) -> None:
        """Add some of the trees to ``scores``, for rows that hold just our ``terms``."""
        if len(roots := self.roots[trees]):
            from varsel_core.selectors.boosting.traversal import add_leaves

            nodes = (self.feature, self.value, self.right)
            add_leaves(columns, roots, self.outputs[trees], *nodes, scores)


@dataclass(frozen=True, eq=False)
class BoostedModels:
    """One ensemble for each model, on ``width`` terms. ``link`` is a key of ``LINKS``."""

    ensembles: tuple[Ensemble, ...]
    link: str
    width: int

    def __post_init__(self) -> None:
        if not (
            self.link in LINKS
            and all(isinstance(ensemble, Ensemble) for ensemble in self.ensembles)
            and all(_within(ensemble.terms, 0, self.width) for ensemble in self.ensembles)
            and len({len(ensemble.start) for ensemble in self.ensembles}) <= 1
        ):
            raise ValueError("the boosted models are malformed")

    def uses(self) -> sparse.csr_array:
        rows = [(ensemble.terms, np.ones(len(ensemble.terms))) for ensemble in self.ensembles]
        return stacked(rows, self.width)

    effects = uses

    def take(self, rows: Ints) -> "BoostedModels":
        return replace(self, ensembles=tuple(self.ensembles[row] for row in rows))

    def predict(self, Z: Floats) -> Floats:
        means = [LINKS[self.link].mean(ensemble.scores(Z)) for ensemble in self.ensembles]
        predicted = np.stack(means, axis=1)
        return predicted[:, :, 0] if predicted.shape[2] == 1 else predicted


def _is_vector(array: object, dtype: type) -> bool:
    return isinstance(array, np.ndarray) and array.ndim == 1 and array.dtype == dtype


def _within(array: Ints, low: int | Ints, high: int) -> bool:
    return bool(((array >= low) & (array < high)).all())
