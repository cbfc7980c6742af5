"""What every format's reader hands on: named columns whose text is not yet interpreted."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pyarrow as pa

from varsel_core.data.table import ReadOptions
from varsel_core.limits import check_limit, limits

# The cell limit is meant for the predictors. A file also holds the response, ids and weights.
_ROOM_FOR_OTHER_COLUMNS = 1.25

Column: TypeAlias = np.ndarray | pa.Array


@dataclass(frozen=True)
class Grid:
    """Raw names, and for each an array of floats or an Arrow array of text without nulls."""

    names: list[str]
    columns: list[Column]
    options: ReadOptions
    notes: list[str]
    sheets: tuple[str, ...] = ()


def most_cells() -> int:
    """The number of cells that a file may hold."""
    return int(limits().cells * _ROOM_FOR_OTHER_COLUMNS)


def check_shape(rows: int, columns: int, name: str) -> None:
    """Refuse a table past the limits."""
    check_limit("columns", columns, f"'{name}'")
    if rows * columns > most_cells():
        check_limit("cells", rows * columns, f"'{name}'")
