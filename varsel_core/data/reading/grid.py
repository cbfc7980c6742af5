"""What every format's reader hands on: named columns whose text is not yet interpreted."""

from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from varsel_core.data.table import Origin, ReadOptions
from varsel_core.limits import check_limit, limits

# The cell limit is meant for the predictors. A file also holds the response, ids and weights.
_ROOM_FOR_OTHER_COLUMNS = 1.25

Cells: TypeAlias = np.ndarray | pa.Array


@dataclass
class Column:
    """One column on its way from a file to a table.

    Attributes
    ----------
    name : str
    cells : array
        Floats, or Arrow text. Text has no nulls until it has been interpreted.
    label, unit, limit : str
        What the file says about the column: a description, its unit and its detection limit.
    codes : dict
        The code that each value label stands for.
    merged : array of bool, optional
        The cells that are covered by a merged cell above them.
    marked : array of bool, optional
        The cells that are missing by a mark such as NA, or by a code, and were not blank.
    uncalculated : bool
        Whether it has formulas without results.
    """

    name: str
    cells: Cells
    label: str = ""
    unit: str = ""
    limit: str = ""
    codes: dict[str, float] = field(default_factory=dict)
    merged: np.ndarray | None = None
    marked: np.ndarray | None = None
    uncalculated: bool = False
    _encoding: tuple[Cells, pa.DictionaryArray] | None = field(default=None, repr=False)

    def encoded(self) -> pa.DictionaryArray:
        """Text as its distinct cells and their positions, which several steps ask for."""
        if self._encoding is None or self._encoding[0] is not self.cells:
            self._encoding = self.cells, pc.dictionary_encode(self.cells)
        return self._encoding[1]


@dataclass(frozen=True)
class Grid:
    """The columns between a file's names and its footnotes.

    Attributes
    ----------
    origin : Origin
        The number that each row has in the file.
    hidden : tuple of int
        The numbers of the rows that a sheet hides.
    own_export : bool
        Whether varsel wrote the file, so that blanks and text mean just what they say.
    """

    columns: list[Column]
    origin: Origin
    options: ReadOptions
    notes: list[str]
    sheets: tuple[str, ...] = ()
    hidden: tuple[int, ...] = ()
    own_export: bool = False


def is_blank(cells: Cells) -> np.ndarray:
    """Which cells hold nothing at all."""
    if isinstance(cells, np.ndarray):
        return np.isnan(cells)
    empty = pc.equal(pc.utf8_trim_whitespace(cells), "")
    return np.asarray(empty.fill_null(True).to_numpy(zero_copy_only=False))


def take(cells: Cells, rows: np.ndarray | slice) -> Cells:
    """The cells in a slice, or at some positions."""
    return cells[rows] if isinstance(rows, slice) else cells.take(rows)


def most_cells() -> int:
    """The number of cells that a file may hold."""
    return int(limits().cells * _ROOM_FOR_OTHER_COLUMNS)


def check_shape(rows: int, columns: int, name: str) -> None:
    """Refuse a table past the limits."""
    check_limit("columns", columns, f"'{name}'")
    if rows * columns > most_cells():
        check_limit("cells", rows * columns, f"'{name}'")
