"""From a sample's values to standardised columns: for the training rows, then for any others."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.data.design import Design
from varsel_core.data.filling import Filling
from varsel_core.data.reporting import Reporting, in_sorted_levels
from varsel_core.data.sample import Sample
from varsel_core.data.terms import Factor


@dataclass(frozen=True, eq=False)
class Scaling:
    """How all the columns of a design were filled and standardised, so new rows get the same.

    A gap that ``filling`` has no regression for becomes the mean. ``scale_if_sorted`` differs from
    ``scale`` in the derived terms whose factors are reported against another level.
    """

    design: Design
    center: Floats
    scale: Floats  # 0 for a constant column
    filling: Filling | None = None
    scale_if_sorted: Floats | None = None

    @classmethod
    def learn(cls, design: Design, sample: Sample, weights: Floats) -> tuple["Scaling", Floats]:
        """The scaling of these training rows, and their standardised matrix."""
        Z = design.matrix(sample.values)
        center = weights @ Z / len(Z)
        wanted = np.isnan(center)
        if not sample.fills_categories:
            wanted &= ~design.is_dummy
        filling = None
        if sample.gaps == "fill" and wanted.any():
            filling = Filling.learn(design, design.sources(sample.schema), Z, weights, wanted)
        if filling is not None:
            filling.fill(Z)
        scale = _standardise(Z, weights, center)
        if_sorted = scale.copy()
        for term, block in design.blocks[len(design.factors) :]:
            if (reported := in_sorted_levels(term)) != term:
                own = reported.columns(sample.values)
                if_sorted[block] = _standardise(own, weights, weights @ own / len(own))
        return cls(design, center, scale, filling, if_sorted), Z

    @cached_property
    def unseen(self) -> dict[int, list[int]]:
        """By variable, the codes of the levels that no training row has."""
        return {
            factor.variables[0]: np.flatnonzero(shares < 1e-12).tolist()
            for factor, _, shares in self._shares()
            if (shares < 1e-12).any()
        }

    @cached_property
    def reported_scale(self) -> Floats:
        """The sd of each column as it is reported, against each factor's first level."""
        scale = (self.scale if self.scale_if_sorted is None else self.scale_if_sorted).copy()
        for factor, block, shares in self._shares():
            if in_sorted_levels(factor) != factor:
                scale[block] = np.sqrt(np.maximum(shares * (1 - shares), 0))[1:]
        return scale

    def _shares(self) -> Iterator[tuple[Factor, slice, Floats]]:
        """Each factor, its columns, and by code the share of the rows at each level."""
        for factor, (_, block) in zip(self.design.factors, self.design.blocks, strict=False):
            shares = np.full(factor.width + 1, 1 - self.center[block].sum())
            shares[list(factor.marked)] = self.center[block]
            yield factor, block, shares

    def matrix(self, values: Floats) -> Floats:
        """The design's matrix. An unseen level is a gap, or it would pass for the reference."""
        if self.unseen:
            values = values.copy(order="F")
            for variable, codes in self.unseen.items():
                values[np.isin(values[:, variable], codes), variable] = np.nan
        return self.design.matrix(values)

    def standardised(self, values: Floats, terms: Ints, paid: Bools | bool = True) -> Floats:
        """These columns of new rows, on the training scale, filled from the ``paid`` columns."""
        matrix = self.matrix(values)
        if self.filling is not None:
            self.filling.fill(matrix, paid)
        return self.scaled(matrix, terms)

    def scaled(self, matrix: Floats, terms: Ints) -> Floats:
        """These columns of ``matrix``, which may be overwritten, with the mean in any gap."""
        if len(terms) < matrix.shape[1]:
            matrix = matrix[:, terms]
        matrix -= self.center[terms]
        matrix /= self.scale[terms]
        matrix[np.isnan(matrix)] = 0
        return matrix

    def reported(
        self, reporting: Reporting, terms: Ints, effects: sparse.csr_array
    ) -> tuple[sparse.csr_array, Floats]:
        """Standardised effects of these columns in original units, and what the intercept gains."""
        scale = self.scale[terms]
        parts = (effects.data / scale[effects.indices], effects.indices, effects.indptr)
        coef = sparse.csr_array(parts, shape=effects.shape)
        shift = (reporting.constant[terms] - self.center[terms]) / scale
        return coef @ reporting.mixes[terms], effects @ shift


def _standardise(Z: Floats, weights: Floats, center: Floats) -> Floats:
    """Centre and scale in place, and return the scale, which is 0 for a constant column.

    ``center`` comes as the columns' means, NaN where there were gaps, and is completed in place.
    """
    for column in np.flatnonzero(np.isnan(center)):
        seen = ~np.isnan(Z[:, column])
        center[column] = np.average(Z[seen, column], weights=weights[seen]) if seen.any() else 0
        Z[~seen, column] = center[column]
    Z -= center
    # A second pass removes the rounding error of a mean that is huge beside the spread.
    drift = weights @ Z / len(Z)
    Z -= drift
    center += drift
    scale = np.sqrt(np.einsum("i,ij,ij->j", weights, Z, Z) / len(Z))
    scale[scale <= 1e-14 * np.abs(center)] = 0
    Z /= np.where(scale > 0, scale, np.inf)
    return scale
