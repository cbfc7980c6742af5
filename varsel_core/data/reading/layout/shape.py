"""What the rows of data look like, by which the other rows are told apart from them."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from varsel_core.data.reading.cells import (
    is_date,
    is_measurement,
    is_missing,
    is_number,
    shorten,
    tidy,
)
from varsel_core.data.reading.quantities import is_quantity, is_unit, may_say_undetected
from varsel_core.data.reading.records import Row

# The first columns tell the kinds of row apart as well as thousands would.
LOOKED_AT = 200

_REMARK = re.compile(r"#(\s|#)|\*+\s|//\s|(sources?|notes?|quelle|fuente|nb)\s*:", re.IGNORECASE)
_DIGITS = re.compile(r"\d+")
_FEWEST_TO_JUDGE = 6


@dataclass(frozen=True)
class Shape:
    """How many cells a row of data fills, and which columns hold values.

    In the ``quantity_columns``, cells such as ``<5`` and ``12 kg`` are values too.
    """

    filled: int
    value_columns: frozenset[int]
    quantity_columns: frozenset[int] = frozenset()

    def is_dense(self, row: Row) -> bool:
        """Whether a row fills most of the table's width."""
        return 2 * len(filled(row)) > self.filled

    def values(self, row: Row) -> list[str]:
        """The numbers and dates that a row has where they are expected."""
        return [cell for position, cell in filled(row).items() if self._expects(position, cell)]

    def words(self, row: Row) -> list[str]:
        """The words that a row has where values are expected."""
        return [c for i, c in filled(row).items() if i in self.value_columns and is_word(c)]

    def _expects(self, position: int, cell: str) -> bool:
        if position in self.quantity_columns and is_quantity(cell):
            return True
        return position in self.value_columns and is_value(cell)


def filled(row: Row) -> dict[int, str]:
    """The first cells of a row that are not empty, by position. The result must not be changed."""
    return _filled(tuple(row.cells[:LOOKED_AT]))


@lru_cache(maxsize=256)
def _filled(cells: tuple[str, ...]) -> dict[int, str]:
    return {i: text for i, cell in enumerate(cells) if (text := tidy(cell))}


def quoted(row: Row) -> str:
    """The start of a row, for a note."""
    return shorten(", ".join(filled(row).values()))


def words_in(row: Row) -> int:
    return sum(len(cell.split()) for cell in filled(row).values())


def is_remark(row: Row) -> bool:
    """Whether a row starts as comments and footnotes do."""
    return _REMARK.match(next(filter(None, map(tidy, row.cells[:LOOKED_AT])), "")) is not None


def is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def is_word(cell: str) -> bool:
    """Whether a cell is text that does not stand for a value, or for the lack of one."""
    if is_value(cell) or is_missing(cell) or may_say_undetected(cell):
        return False
    return is_unit(cell) or not (is_measurement(cell) or is_quantity(cell))


def shape_of(rows: Sequence[Row]) -> Shape:
    """Learn the shape from the rows that are not titles or notes."""
    contents = [filled(row) for row in [row for row in rows if not is_remark(row)] or rows]
    sizes = sorted(map(len, contents), reverse=True)
    # The very fullest row may be a sentence that was split at its commas.
    typical = sizes[1] if len(sizes) > 2 and sizes[1] > 1 else sizes[0]
    dense = [cells for cells in contents if 2 * len(cells) > typical]
    # Among many tick boxes, only the rows of names and questions are dense.
    if len(dense) <= 1 or 2 * len(dense) < len(contents) - 8:
        dense = contents
    columns = defaultdict(list)
    for cells in dense:
        for position, cell in cells.items():
            columns[position].append(cell)
    plain = frozenset(i for i, cells in columns.items() if _holds_values(cells))
    quantities = frozenset(i for i, cells in columns.items() if _holds_quantities(cells))
    return Shape(typical, plain | quantities, quantities)


def _holds_values(cells: Sequence[str]) -> bool:
    """Whether a column has values, and at least half as many of them as words."""
    values = words = 0
    for cell in reversed(cells):
        if is_value(cell):
            values += 1
            if 3 * values >= len(cells):
                return True  # whatever the rest are
        else:
            words += is_word(cell)
    return values > 0 and 2 * values >= words


def _holds_quantities(cells: Sequence[str]) -> bool:
    last = cells[-12:]
    found = sum(not is_number(cell) and is_quantity(cell) for cell in last)
    return found >= 2 and 3 * found >= len(last)


class Fit(NamedTuple):
    """The cells of a row that no case would have, by position, and the count of usual ones."""

    strange: dict[int, str]
    usual: int


class Cases:
    """The first rows of a table, against which any one of them can be judged."""

    def __init__(self, rows: Sequence[Row], shape: Shape) -> None:
        self.shape = shape
        self._rows = [filled(row) for row in rows]
        # The first few rows may not be cases, so the later ones show what a column is like.
        self._later_rows = self._rows[min(8, len(rows) // 4) :]

    def _later(self, position: int) -> list[str]:
        return [cells[position] for cells in self._later_rows if position in cells]

    def recurs(self, position: int, cell: str) -> bool:
        return sum(cells.get(position) == cell for cells in self._rows) > 1

    def has(self, position: int, cell: str) -> bool:
        return any(cells.get(position) == cell for cells in self._rows)

    def always_fill(self, position: int) -> bool:
        """Whether the later rows all have something in a column."""
        return len(self._later(position)) == len(self._later_rows) >= _FEWEST_TO_JUDGE

    def is_used(self, position: int) -> bool:
        """Whether a column is filled in any row."""
        return any(position in cells for cells in self._rows)

    def is_tick_box(self, position: int) -> bool:
        """Whether a column holds one value or nothing. That value may also be its name."""
        cells = self._later(position)
        return len(set(cells)) <= 1 and max(len(cells), _FEWEST_TO_JUDGE - 1) < len(
            self._later_rows
        )

    def fit(self, row: Row) -> Fit:
        strange = {}
        usual = 0
        for position, cell in filled(row).items():
            verdict = self._is_usual(position, cell)
            usual += verdict is True
            if verdict is False:
                strange[position] = cell
        return Fit(strange, usual)

    def _is_usual(self, position: int, cell: str) -> bool | None:
        """None if the cell could as well be a name as a value."""
        if is_missing(cell):
            return None
        if not is_word(cell):
            return True
        if self.recurs(position, cell):
            return None if self.is_tick_box(position) else True
        if position in self.shape.value_columns:
            return False
        others = [other for other in self._later(position) if other != cell]
        if len(others) < _FEWEST_TO_JUDGE:
            return None
        if len(set(others)) <= max(2, len(others) / 4):
            return False
        patterns = {_DIGITS.sub("0", other) for other in others}
        if _DIGITS.search(cell):
            return True if _DIGITS.sub("0", cell) in patterns else None
        return False if all("0" in pattern for pattern in patterns) else None
