"""A table as it was read: its cells, what was guessed, and how."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from varsel_core._util.frozen import FrozenMap
from varsel_core.errors import listing
from varsel_core.notes import Note, Severity

EVERY_COLUMN = ""  # no column has this name
_NOTHING: FrozenMap[str, Any] = FrozenMap()


@dataclass(frozen=True)
class ReadOptions:
    """How a file is read. ``None`` means "guess", or that the format has no such choice.

    Attributes
    ----------
    encoding, separator, decimal : str or None
        A separator of ``" "`` stands for runs of spaces.
    header : int or None
        The row of the file or sheet that holds the names, from 1; 0 for none.
    sheet : str or None
    missing : tuple
        Pairs of a column name and its extra missing codes.
    header_rows, first_row, last_row, skip_rows, skip_hidden, multiline, transpose
        As they were given to ``read_table``.
    blanks, below_limit, read_as : tuple
        Pairs of a column name and its rule, given or guessed. The name ``""`` is every column.
    """

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header: int | None = None
    sheet: str | None = None
    missing: tuple[tuple[str, tuple[str, ...]], ...] = ()
    header_rows: int | None = None
    first_row: int | None = None
    last_row: int | None = None
    skip_rows: tuple[int, ...] | None = None
    skip_hidden: bool = False
    multiline: bool | None = None
    transpose: bool = False
    blanks: tuple[tuple[str, str], ...] = ()
    below_limit: tuple[tuple[str, str], ...] = ()
    read_as: tuple[tuple[str, str], ...] = ()

    def rule(self, choice: str, column: str) -> str | None:
        """What ``blanks``, ``below_limit`` or ``read_as`` says for a column, if anything."""
        rules = dict(getattr(self, choice))
        return rules.get(column, rules.get(EVERY_COLUMN))


@dataclass(frozen=True, eq=False)
class Origin:
    """Where a table lay in its file. Rows are counted from 1, as a spreadsheet shows them.

    Attributes
    ----------
    cases : array of int
        The rows that were kept, in order.
    names : tuple of int
        The rows that hold the names.
    ends : dict
        The first cells of the first and last rows of the file, as they were saved.
    skipped : tuple of int
        The rows among the data that were left out, as ``skip_rows`` would list them.
    """

    cases: np.ndarray
    names: tuple[int, ...] = ()
    ends: dict[int, list[str]] = field(default_factory=dict)
    skipped: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Table:
    r"""A table, equal to any other with the same names and cells.

    Attributes
    ----------
    frame : DataFrame
        Unique text names; each column is numeric or ``str``. Copy it before changing it.
    notes : list of str
        What was guessed, changed or dropped.
    name : str
        The name of the file or example.
    options : ReadOptions
        The choices that were used.
    sheets : tuple of str
        Every sheet of a workbook, or every table in an R data file.
    labels, units : mapping
        The longer question or description of each column that has one, and its unit.
    codes : mapping
        For each column that holds value labels, the code of each label, in the codes' order.
    origin : Origin or None
        Where the table lay in its file. It is not saved with a study.

    Examples
    --------
    >>> import varsel_core as vs
    >>> table = vs.read_table(b"age;dose\n34;0,5\n51;1,25\n")
    >>> table.frame.shape, table.options.separator, table.options.decimal
    ((2, 2), ';', ',')
    """

    frame: pd.DataFrame = field(repr=False)
    notes: list[str] = field(default_factory=list)
    name: str = "table"
    options: ReadOptions = ReadOptions()
    sheets: tuple[str, ...] = ()
    labels: Mapping[str, str] = field(default=_NOTHING, repr=False)
    units: Mapping[str, str] = field(default=_NOTHING, repr=False)
    codes: Mapping[str, Mapping[str, float]] = field(default=_NOTHING, repr=False)
    origin: Origin | None = field(default=None, repr=False)

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, name: str, notes: Iterable[str] = ()) -> "Table":
        """Wrap a frame, making its names unique and whatever is not a number text."""
        names = unique_names([str(column) for column in frame.columns])
        frame = frame.set_axis(names, axis=1).reset_index(drop=True)
        for column, dtype in frame.dtypes.items():
            if dtype.kind not in "iuf":
                frame[column] = frame[column].astype("str")
            elif not isinstance(dtype, np.dtype):
                frame[column] = frame[column].to_numpy()
        return cls(frame, list(notes), name)

    @cached_property
    def digest(self) -> str:
        """SHA-256 of the names and cells, the same in every process."""
        digest = hashlib.sha256(json.dumps([len(self.frame), *self.frame.columns]).encode())
        for _, column in self.frame.items():
            digest.update(column.dtype.kind.encode())
            digest.update(_canonical(column).data)
        if self.codes:  # they decide what a labelled column is as numbers
            digest.update(json.dumps({k: dict(v) for k, v in self.codes.items()}).encode())
        return digest.hexdigest()

    def description(self, column: str) -> str:
        """What the file says of a column besides its name: its label and unit, or ``""``."""
        label = self.labels.get(column, "")
        unit = self.units.get(column, "")
        return f"{label or column} ({unit})" if unit and unit not in label else label

    def where_else(self, name: str) -> str:
        """Where a column that the table lacks may be, as a sentence, or ``""``."""
        first = self.frame.iloc[:, 0]
        has_numbers = any(dtype.kind in "iuf" for dtype in self.frame.dtypes.iloc[1:])
        others = [sheet for sheet in self.sheets if sheet != self.options.sheet]
        could_be_cases = self.frame.shape[1] > 3 and (has_numbers or not others)
        if could_be_cases and first.dtype.kind not in "iuf" and (first == name).sum() == 1:
            return f"'{name}' is a row there. If the variables are in rows, transpose the table."
        if others:
            return (
                f"That is the sheet '{self.options.sheet}'. If the data are in {listing(others)}, "
                "set the sheet."
            )
        return ""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and (self is other or self.digest == other.digest)

    def __hash__(self) -> int:
        return int(self.digest[:15], 16)


def doubts(notes: Iterable[str]) -> list[str]:
    """The notes that matter for any file, not just for data: rows left out, or an unsure guess."""
    return [note for note in notes if Note.of(note).severity >= Severity.DOUBT]


def kinds(notes: Iterable[str]) -> set[str]:
    return {Note.of(note).kind for note in notes}


def unique_names(names: Sequence[str]) -> list[str]:
    """Name blank columns by position and number repeats, never taking a name already in use."""
    taken = set(names)
    repeats: dict[str, int] = {}
    unique = []
    for position, given in enumerate(names, 1):
        stem = name = given or f"column {position}"
        if stem in repeats or not given:
            while name in taken:
                repeats[stem] = repeats.get(stem, 1) + 1
                name = f"{stem} ({repeats[stem]})"
        else:
            repeats[stem] = 1
        taken.add(name)
        unique.append(name)
    return unique


def _canonical(column: pd.Series) -> np.ndarray:
    if column.dtype.kind == "f":
        # Zero and NaN each have several bit patterns.
        values = column.to_numpy(dtype=float) + 0.0
        values[np.isnan(values)] = np.nan
        return values
    if column.dtype.kind in "iu":
        return np.ascontiguousarray(column.to_numpy(), dtype=np.int64)
    codes, levels = pd.factorize(column)
    spelled = json.dumps(levels.tolist(), default=str).encode()
    return np.frombuffer(codes.astype(np.int64).tobytes() + spelled, dtype=np.uint8)
