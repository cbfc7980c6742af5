"""Numbers out of chain files, through the reader that every table goes through."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Floats
from varsel_core.data.reading import read_table
from varsel_core.data.reading.remarks import ABOUT_DATA
from varsel_core.data.table import ReadOptions, Table
from varsel_core.errors import InputError, counted
from varsel_core.notes import Note

# C libraries each have their own spelling: 1.#INF, -1.#IND, 1.#QNAN, -nan, -nan(ind).
_INFINITY = re.compile(r"1[.,]#INF0*")
_NOT_A_NUMBER = re.compile(r"-?1[.,]#(?:IND|[QS]NAN)0*|-nan\b(?:\(ind\))?|nan\(ind\)")
_MISSING = {"", "na", "n/a", "nan", "null"}
# Every row of a chain is a draw, and no gap in it may be filled.
_AS_DRAWN: dict[str, Any] = {"blanks": "missing", "skip_rows": ()}
_TRUTH = {"true": "1", "false": "0"}


@dataclass(frozen=True)
class TextFile:
    """A decoded file."""

    name: str
    text: str


@dataclass
class Choices:
    """What the person asked for, and what came of it. Even a refused reading leaves this behind.

    A choice is given as to ``read_table``, and holds for every file.
    """

    asked: ReadOptions = field(default_factory=ReadOptions)
    sheets: tuple[str, ...] = ()
    _used: dict[str, set[Any]] = field(default_factory=dict)

    @property
    def guesses(self) -> dict[str, Any]:
        """Each choice that applies, with its value: None if there is none, or the files differ."""
        return {
            choice: next(iter(used)) if len(used) == 1 else getattr(self.asked, choice)
            for choice, used in self._used.items()
        }

    def note(self, choice: str, *used: Any) -> None:
        """Record that a choice applies, and its value once that is known."""
        self._used.setdefault(choice, set()).update(used)

    def table(self, data: bytes, name: str, *free: str, **fixed: Any) -> Table:
        """Read a table. The ``free`` choices are the person's, and the format fixes the rest."""
        asked = {choice: getattr(self.asked, choice) for choice in free}
        try:
            table = read_table(data, name=name, **_AS_DRAWN | fixed | _given(asked))
        except InputError:
            for choice in set(free) - {"sheet"}:
                self.note(choice)
            raise
        for choice, used in _given({c: getattr(table.options, c) for c in free}).items():
            self.note(choice, used)
        self.sheets = self.sheets or table.sheets
        return table

    def parse(self, text: str, name: str, *free: str, **fixed: Any) -> Table:
        """Like `table`, for text that is already decoded."""
        data = standard_non_finite(text).encode(errors="replace")
        return self.table(data, name, *free, encoding="utf-8", **fixed)


def _given(choices: dict[str, Any]) -> dict[str, Any]:
    return {choice: value for choice, value in choices.items() if value is not None}


def is_comment(line: str) -> bool:
    """Whether a line is a comment; a spreadsheet may have put quotes around it."""
    return line.lstrip('" \t').startswith("#")


def standard_non_finite(text: str) -> str:
    """Respell the infinities and nans of C libraries so that they read as numbers."""
    if "#" in text or "-nan" in text or "nan(" in text:
        return _NOT_A_NUMBER.sub("NaN", _INFINITY.sub("inf", text))
    return text


def reading_notes(table: Table) -> list[str]:
    """The reader's notes, less those on roles and missing codes, which only data files have."""
    notes = (note for note in table.notes if Note.of(note).kind not in ABOUT_DATA)
    # Without its example, the note on the decimal mark is the same for every file.
    return [re.sub(r", as in '[^']*'\.$", ".", str(note)) for note in notes]


def numbers(table: Table, name: str) -> Floats | None:
    """Return a column as numbers, or None if it is a column of labels.

    Raises
    ------
    InputError
        If stray text stands among numbers.
    """
    column = table.frame[name]
    if column.dtype.kind in "iufb":
        return column.to_numpy(dtype=float)
    cells = column.fillna("").str.strip().str.lower().replace(_TRUTH)
    if table.options.decimal == ",":
        cells = cells.str.replace(",", ".")
    values = pd.to_numeric(cells, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    stray = np.isnan(values) & ~cells.isin(_MISSING).to_numpy()
    if not stray.any():
        return values
    if np.isnan(values).all():
        return None
    row = int(stray.argmax())
    raise InputError(
        f"Column '{name}' of '{table.name}' holds '{column.iloc[row][:40]}' in row {row + 1:,} of "
        "the draws, which is not a number. Correct it, or remove the column."
    )


def is_sampler_statistic(name: str) -> bool:
    """Stan ends its own columns in two underscores; only the log posterior is a quantity."""
    return name.endswith("__") and name.lower() != "lp__"


def note_divergences(count: int, notes: list[str]) -> None:
    """Pass on the sampler's own alarm, which no comparison of chains can replace."""
    if count:
        notes.append(
            f"The sampler reported {counted(count, 'divergent transition')}. The draws may be "
            "biased even if the chains agree."
        )
