"""Write tables for spreadsheets, in which text can never become a formula."""

import csv
from functools import cache

import pandas as pd

from varsel_core.data.reading.cells import needs_guard


def to_csv(frame: pd.DataFrame) -> bytes:
    """A frame as CSV, without its index, that `read_table` reads back as it was.

    Text that would be taken for a formula, a number or a missing value gets the leading apostrophe
    by which spreadsheets mark literal text. Numbers are written in full and left unquoted. The
    byte-order mark makes Excel read the file as UTF-8.
    """
    guard = cache(_guard)
    safe = frame.set_axis(range(frame.shape[1]), axis=1)
    for position, dtype in enumerate(safe.dtypes):
        if dtype.kind not in "iufb":
            cells = [cell if _is_plain(cell) else guard(str(cell)) for cell in safe[position]]
            safe[position] = pd.Series(cells, index=safe.index, dtype=object)
    safe.columns = pd.Index([guard(str(name)) for name in frame.columns])
    text = safe.to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\r\n")
    return text.encode("utf-8-sig", errors="backslashreplace")


def _guard(text: str) -> str:
    return f"'{text}" if needs_guard(text) else text


def _is_plain(cell: object) -> bool:
    return cell is None or cell is pd.NA or cell is pd.NaT or pd.api.types.is_number(cell)
