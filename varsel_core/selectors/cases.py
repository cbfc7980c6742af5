"""Rows to be predicted. Each model fills their gaps from just the variables that it pays for."""

import numpy as np
from scipy import sparse

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.data.schema import Schema
from varsel_core.selectors.candidates import Models
from varsel_core.selectors.scaling import Scaling


class Cases:
    """Rows coded as in a ``Sample``, for models on the ``kept`` columns of a scaling's design."""

    def __init__(self, scaling: Scaling, schema: Schema, kept: Ints, values: Floats) -> None:
        self._scaling = scaling
        matrix = scaling.matrix(values)
        self._rows = np.arange(0)
        if (filling := scaling.filling) is not None:
            self._places, self._rows = np.nonzero(np.isnan(matrix.T[filling.targets]))
        if len(self._rows):
            self._matrix = matrix.copy(order="F")
            self._sources = scaling.design.sources(schema)
            self._in_Z = np.full(matrix.shape[1], -1)
            self._in_Z[kept] = np.arange(len(kept))
        self._Z = scaling.scaled(matrix, kept)

    def predict(self, models: Models, supports: sparse.csr_array) -> Floats:
        """Rows x models. ``supports`` holds the variables that each model pays for."""
        filling = self._scaling.filling
        if filling is None or not len(self._rows):
            return models.predict(self._Z)
        owners = self._scaling.design.owners[filling.targets]
        has_gaps = np.bincount(self._places, minlength=len(owners)) > 0
        # Neighbours on a path mostly share their helpers, so gaps are filled only as those change.
        filled_from = np.zeros(filling.columns.shape, dtype=bool)
        parts = []
        start = 0
        for model in range(supports.shape[0]):
            support = np.zeros(supports.shape[1], dtype=bool)
            support[supports.indices[supports.indptr[model] : supports.indptr[model + 1]]] = True
            paid = self._sources.within(support)
            wanted = paid[filling.columns]
            stale = has_gaps & wanted[:, 0] & (wanted != filled_from).any(axis=1)
            if not stale.any():
                continue
            if model > start:
                parts.append(models.take(np.arange(start, model)).predict(self._Z))
            start = model
            stale = np.isin(owners, owners[stale])  # a factor's dummies are filled together
            self._refill(stale, paid)
            filled_from[stale] = wanted[stale]
        parts.append(models.take(np.arange(start, supports.shape[0])).predict(self._Z))
        return np.concatenate(parts, axis=1)

    def _refill(self, targets: Bools, paid: Bools) -> None:
        scaling = self._scaling
        assert scaling.filling is not None
        gaps = np.flatnonzero(targets[self._places])
        rows = self._rows[gaps]
        estimates = scaling.filling.estimates(self._matrix, rows, self._places[gaps], paid)
        columns = scaling.filling.targets[self._places[gaps]]
        kept = self._in_Z[columns] >= 0
        columns = columns[kept]
        standardised = (estimates[kept] - scaling.center[columns]) / scaling.scale[columns]
        self._Z[rows[kept], self._in_Z[columns]] = standardised
