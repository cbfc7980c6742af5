"""A table while the steps work on it."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from varsel_core._util.names import match_names
from varsel_core.data.reading.grid import Column, Grid, take
from varsel_core.data.reading.layout.descriptions import LIST_OF_VARIABLES
from varsel_core.data.reading.remarks import remark
from varsel_core.data.table import EVERY_COLUMN, ReadOptions
from varsel_core.errors import listing

_CHOICES_BY_COLUMN = ("missing", "blanks", "below_limit", "read_as")


@dataclass
class _Change:
    """One kind of change, gathered so that a wide table gets few notes."""

    values: dict[str, object]
    details: dict[str, str] = field(default_factory=dict)


class Draft:
    """The columns, the file's number of each row, and what has been said about them so far."""

    def __init__(self, grid: Grid, name: str) -> None:
        self.grid = grid
        self.name = name
        self.columns = grid.columns
        self.numbers = grid.origin.cases
        self.turned = False
        self.file_rows = self.numbers
        self.skipped: list[int] = []
        self.notes = list(grid.notes)
        self.decimal = grid.options.decimal or "."
        self._asked = {choice: dict(getattr(grid.options, choice)) for choice in _CHOICES_BY_COLUMN}
        self._guessed: dict[str, dict[str, str]] = defaultdict(dict)
        self._changes: dict[tuple[str, object], _Change] = {}

    def __len__(self) -> int:
        return len(self.numbers)

    @property
    def may_drop_rows(self) -> bool:
        """Whether rows may be left out on a guess: not if the person has listed those to skip."""
        return self.grid.options.skip_rows is None

    @property
    def lists_variables(self) -> bool:
        """Whether the table is a price list or a codebook, whose rows are not cases."""
        first = self.columns[0]
        if isinstance(first.cells, np.ndarray) or not LIST_OF_VARIABLES.fullmatch(first.name):
            return False
        return 2 * len(first.cells.unique()) > len(self)

    @property
    def may_fill_blanks(self) -> bool:
        """Whether blanks may be given a meaning on a guess."""
        return not (self.grid.own_export or self.lists_variables)

    def drop_rows(self, unwanted: np.ndarray) -> None:
        """Leave out the rows in a mask. Cutting off the last ones copies nothing."""
        positions = np.flatnonzero(~unwanted)
        kept = slice(len(positions)) if not unwanted[: len(positions)].any() else positions
        if not self.turned:
            self.skipped += self.numbers[unwanted].tolist()
            self.file_rows = self.numbers[kept]
        self.numbers = self.numbers[kept]
        for column in self.columns:
            column.cells = take(column.cells, kept)
            column.merged = None if column.merged is None else column.merged[kept]
            column.marked = None if column.marked is None else column.marked[kept]

    def turn(self, cases: int) -> None:
        """After transposing, the cases are no longer rows of the file."""
        self.turned = True
        self.numbers = np.arange(1, cases + 1)

    def match_choices(self) -> None:
        """Give the choices by column to the columns that they name, however they are spelled."""
        unknown = []
        for choice, rules in self._asked.items():
            named = [name for name in rules if name != EVERY_COLUMN]
            found = match_names(named, (column.name for column in self.columns)) if named else {}
            unknown += [name for name in named if name not in found]
            self._asked[choice] = {found.get(name, name): rule for name, rule in rules.items()}
        if unknown:
            self.notes.append(remark("no-such-column", list(dict.fromkeys(unknown))))

    def missing_codes(self, column: Column) -> tuple[str, ...]:
        return tuple(self._asked["missing"].get(column.name, ()))

    def asked(self, choice: str, column: Column) -> str | None:
        """The person's rule of ``blanks``, ``below_limit`` or ``read_as`` for a column."""
        rules = self._asked[choice]
        return rules.get(column.name, rules.get(EVERY_COLUMN))

    def names_column(self, choice: str, column: Column) -> bool:
        """Whether the person gave a rule for this very column."""
        return column.name in self._asked[choice]

    def guess(self, choice: str, column: Column, rule: str) -> None:
        """Record a guessed rule, so that new cases can be read in the same way."""
        self._guessed[choice][column.name] = rule

    def used_options(self) -> ReadOptions:
        rules = {
            choice: tuple((asked | self._guessed[choice]).items())
            for choice, asked in self._asked.items()
        }
        return replace(self.grid.options, **rules)  # type: ignore[arg-type]

    def changed(self, kind: str, column: Column, detail: str = "", **values: object) -> None:
        """Record a change to a column. The note quotes the first example of its kind."""
        change = self._changes.setdefault((kind, values.get("rule")), _Change(values))
        change.details[column.name] = detail

    def tell_changes(self) -> None:
        """Add one note for each kind of change recorded since the last call."""
        for (kind, _), change in self._changes.items():
            columns = listing(change.details)
            for name, detail in list(change.details.items())[:6]:
                if detail:
                    columns = columns.replace(f"'{name}'", f"'{name}' ({detail})", 1)
            self.notes.append(remark(kind, list(change.details), columns=columns, **change.values))
        self._changes.clear()


def codes_of(column: Column) -> np.ndarray:
    """Number the different values of an interpreted column from 0, with -1 where it is missing."""
    if isinstance(column.cells, np.ndarray):
        return pd.factorize(column.cells)[0]
    return np.asarray(column.cells.dictionary_encode().indices.fill_null(-1).to_numpy())
