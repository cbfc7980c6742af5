"""What each column is for, guessed from its cells."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import pandas as pd

from varsel_core.data.reading.cells import parse_number
from varsel_core.data.reading.grid import Column
from varsel_core.data.reading.identifiers import bookkeeping_among
from varsel_core.data.reading.remarks import OBSTACLES
from varsel_core.data.reading.suspects import column_of, obstacle, why_ignored
from varsel_core.data.table import Table
from varsel_core.errors import InputError, listing
from varsel_core.notes import Note


class Role(StrEnum):
    """The part a column plays in a study."""

    NUMBER = "number"
    CATEGORY = "category"
    IGNORED = "ignored"
    WEIGHT = "weight"
    HOLDOUT = "hold-out"
    GROUP = "fold group"


@dataclass(frozen=True)
class Guess:
    """A guessed role and, for a column left out, a sentence that names it and says why."""

    role: Role
    reason: str = ""

    @property
    def spoiled(self) -> bool:
        """Whether the column holds numbers, and is left out only for some stray cells."""
        return Note.of(self.reason).kind in OBSTACLES


def guess_roles(table: Table) -> dict[str, Guess]:
    """Guess for every column whether it is a number, a category or best left out.

    Ids, names, row numbers, dates, empty columns and numbers with stray text among them are left
    out. Weights, hold-out marks and fold groups change the analysis, so they are never guessed.
    """
    decimal = table.options.decimal or "."
    clerical = bookkeeping_among(list(table.frame.columns))
    guesses = {}
    for name, series in table.frame.items():
        column = Column(str(name), column_of(series))
        if reason := why_ignored(column, decimal, name in clerical):
            guesses[str(name)] = Guess(Role.IGNORED, reason)
        else:
            guesses[str(name)] = Guess(Role.NUMBER if series.dtype.kind in "iuf" else Role.CATEGORY)
    return guesses


def as_numbers(table: Table, column: str) -> pd.Series:
    """A column as floats, with NaN where it is missing. Value labels give their codes.

    Raises
    ------
    InputError
        Naming the first cell that is not a number.
    """
    if column not in table.frame.columns:
        raise InputError(
            f"'{table.name}' has no column '{column}'. It has {listing(table.frame.columns)}."
        )
    series = table.frame[column]
    if series.dtype.kind in "iuf":
        return series.astype(float)
    decimal = table.options.decimal or "."
    found = obstacle(column, column_of(series), decimal, "cannot be used as numbers")
    if found and column not in table.codes:
        raise InputError(found)
    return pd.Series(cell_numbers(table, column), index=series.index, name=column)


def cell_numbers(table: Table, column: str) -> np.ndarray:
    """A column as floats, with NaN wherever a cell is not a number."""
    series = table.frame[column]
    if series.dtype.kind in "iuf":
        return series.to_numpy(dtype=float)
    if column in table.codes:
        return series.map(dict(table.codes[column])).to_numpy(dtype=float)
    positions, cells = pd.factorize(series)
    parsed = (parse_number(cell, table.options.decimal or ".") for cell in cells)
    # Missing cells have position -1, which picks the NaN at the end.
    values = np.array([*(number[0] if number else np.nan for number in parsed), np.nan])
    return values[positions]
