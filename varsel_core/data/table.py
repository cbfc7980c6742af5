"""A table as it was read: its cells, what was guessed, and how."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from varsel_core.notes import Note, Severity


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
    """

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header: int | None = None
    sheet: str | None = None
    missing: tuple[tuple[str, tuple[str, ...]], ...] = ()


@dataclass(frozen=True, eq=False)
class Table:
    """A table, equal to any other with the same names and cells.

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
        Every sheet of a workbook.
    """

    frame: pd.DataFrame = field(repr=False)
    notes: list[str] = field(default_factory=list)
    name: str = "table"
    options: ReadOptions = ReadOptions()
    sheets: tuple[str, ...] = ()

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
        return digest.hexdigest()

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
