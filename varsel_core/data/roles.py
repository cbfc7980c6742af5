"""What each column is for, guessed from its cells."""

from dataclasses import dataclass
from enum import StrEnum

import pandas as pd

from varsel_core.data.table import Table
from varsel_core.errors import InputError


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
    """A guessed role and, for a column left out, a sentence that says why."""

    role: Role
    reason: str = ""


def guess_roles(table: Table) -> dict[str, Guess]:
    """Guess the role of every column."""
    return {str(name): _guess(column) for name, column in table.frame.items()}


def _guess(column: pd.Series) -> Guess:
    if column.dtype.kind in "iuf":
        return Guess(Role.NUMBER)
    if column.is_unique:
        return Guess(Role.IGNORED, f"'{column.name}' looks like names.")
    return Guess(Role.CATEGORY)


def as_numbers(table: Table, column: str) -> pd.Series:
    """A column as floats."""
    try:
        return table.frame[column].astype(float)
    except ValueError as error:
        raise InputError(f"'{column}' holds text: {error}") from error
