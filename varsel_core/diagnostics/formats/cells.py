"""Numbers out of chain files, through the reader that every table goes through."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from varsel_core.arrays import Floats
from varsel_core.data.reading import read_table
from varsel_core.data.table import Table
from varsel_core.errors import InputError, counted

# C libraries each have their own spelling: 1.#INF, -1.#IND, 1.#QNAN, -nan, -nan(ind).
_INFINITY = re.compile(r"1[.,]#INF0*")
_NOT_A_NUMBER = re.compile(r"-?1[.,]#(?:IND|[QS]NAN)0*|-nan\b(?:\(ind\))?|nan\(ind\)")
_MISSING = {"", "na", "n/a", "nan", "null"}
_TRUTH = {"true": "1", "false": "0"}


@dataclass(frozen=True)
class TextFile:
    """A decoded file."""

    name: str
    text: str


def is_comment(line: str) -> bool:
    """Whether a line is a comment; a spreadsheet may have put quotes around it."""
    return line.lstrip('" \t').startswith("#")


def standard_non_finite(text: str) -> str:
    """Respell the infinities and nans of C libraries so that they read as numbers."""
    if "#" in text or "-nan" in text or "nan(" in text:
        return _NOT_A_NUMBER.sub("NaN", _INFINITY.sub("inf", text))
    return text


def parse(text: str, name: str, *, header: int | None = None) -> Table:
    """Read decoded text as a table."""
    data = standard_non_finite(text).encode(errors="replace")
    return read_table(data, name=name, encoding="utf-8", header=header)


def reading_notes(table: Table) -> list[str]:
    """The reader's notes, less those on roles and on settings that only data files have."""
    notes = (note for note in table.notes if not re.search("missing code|' is left out:", note))
    return [re.sub(r" If [^.]*, set the [^.]*\.$", "", note) for note in notes]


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
