"""Checked rows, ready for any selector."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.data.design import Derived, check_derived
from varsel_core.data.families import Family
from varsel_core.data.response import Response, encode_response
from varsel_core.data.schema import Schema, encode_predictors
from varsel_core.errors import InputError, counted, listing

FEWEST_ROWS = 3


@dataclass(frozen=True, eq=False)
class Sample:
    """Predictors as measured (no dummies, gaps not filled), the response, and row attributes."""

    schema: Schema
    values: Floats
    response: Response
    y: Floats
    weights: Floats
    groups: Ints | None = None
    derived: tuple[Derived, ...] = ()
    notes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        X: Any,
        y: Any,
        *,
        family: str = "auto",
        event: Any = None,
        weights: Any = None,
        groups: Any = None,
        derived: tuple[Derived, ...] = (),
    ) -> "Sample":
        """Check and code what a caller gave, raising ``InputError`` for what they can mend."""
        schema, values, notes = encode_predictors(X)
        rows = len(values)
        if rows < FEWEST_ROWS:
            raise InputError(
                f"The data have {counted(rows, 'row')} (n_samples={rows}); choosing variables "
                f"needs at least {FEWEST_ROWS}."
            )
        response, coded = encode_response(y, family, event)
        _check_length(coded, rows, "The response")
        check_derived(derived, schema, values)
        if (gaps := np.isnan(values).any(axis=0)).any():
            notes.append(
                f"Missing values in {listing(np.array(schema.names)[gaps])} are filled with the "
                "mean of the rows each model is trained on."
            )
        weights, groups = _weights(weights, rows), _groups(groups, rows)
        return cls(schema, values, response, coded, weights, groups, derived, tuple(notes))

    def __len__(self) -> int:
        return len(self.y)

    @property
    def family(self) -> Family:
        return self.response.family

    @property
    def units(self) -> Ints:
        """What is dealt or drawn as one, numbered from 0: a fold group, or else a row."""
        if self.groups is None:
            return np.arange(len(self))
        return np.unique(self.groups, return_inverse=True)[1]

    def take(self, rows: Ints | Bools) -> "Sample":
        """The same columns on some of the rows, which may repeat."""
        index = np.flatnonzero(rows) if rows.dtype == bool else rows
        return replace(
            self,
            values=self.values.T.take(index, axis=1).T,  # keeps columns contiguous
            y=self.y[index],
            weights=self.weights[index],
            groups=None if self.groups is None else self.groups[index],
        )

    def weighted_rows(self) -> "Sample":
        """Without the rows of weight 0, which must not count as rows at all."""
        return self if self.weights.all() else self.take(self.weights > 0)


def _check_length(column: Any, rows: int, what: str) -> None:
    if column.shape != (rows,):
        raise InputError(f"{what} must have one value for each of the {rows:,} rows of X.")


def _weights(weights: Any, rows: int) -> Floats:
    if weights is None:
        return np.ones(rows)
    what = f"The weight '{weights.name}'" if isinstance(weights, pd.Series) else "The weight"
    try:
        values = np.array(np.asarray(weights), dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be a number in every row: {error}") from error
    _check_length(values, rows, what)
    if (wrong := values[~np.isfinite(values) | (values < 0)]).size:
        raise InputError(f"{what} holds {wrong[0]:g}; a weight is a finite number, 0 or more.")
    if np.count_nonzero(values) < FEWEST_ROWS:
        raise InputError(f"{what} must be above zero in at least {FEWEST_ROWS} rows.")
    return values


def _groups(groups: Any, rows: int) -> Ints | None:
    if groups is None:
        return None
    codes, _ = pd.factorize(pd.Series(groups))
    _check_length(codes, rows, "The fold group")
    if gaps := int((codes < 0).sum()):
        raise InputError(f"The fold group is missing in {counted(gaps, 'row')}. Fill or drop them.")
    return codes
