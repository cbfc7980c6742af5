"""Write tables for spreadsheets, in which text can never become a formula."""

import csv
import io
import math
import re
from collections.abc import Mapping
from decimal import Decimal
from functools import cache

import pandas as pd

from varsel_core.data.reading.cells import needs_guard

_GUARDED_NUMBER = re.compile(r"'-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?")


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
            cells = _with_bare_numbers(cells)
            safe[position] = pd.Series(cells, index=safe.index, dtype=object)
    safe.columns = pd.Index([guard(str(name)) for name in frame.columns])
    text = safe.to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\r\n")
    return text.encode("utf-8-sig", errors="backslashreplace")


def to_excel(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """A workbook in which every text is a text cell: never a formula, a number or a link."""
    from xlsxwriter import Workbook

    sink = io.BytesIO()
    with Workbook(sink, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for title, frame in sheets.items():
            sheet = book.add_worksheet(title)
            for column, (name, cells) in enumerate(frame.items()):
                sheet.write_string(0, column, str(name), bold)
                for row, cell in enumerate(cells.tolist(), start=1):
                    if isinstance(cell, bool):
                        sheet.write_boolean(row, column, cell)
                    elif isinstance(cell, int | float) and math.isfinite(cell):
                        sheet.write_number(row, column, cell)
                    elif not pd.isna(cell):
                        sheet.write_string(row, column, str(cell))
            sheet.freeze_panes(1, 0)
            sheet.autofit()
    return sink.getvalue()


def to_parquet(frame: pd.DataFrame) -> bytes:
    """The columns exactly, with nothing in the file that is particular to pandas."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    # The last save is made at exit, when no thread can be started.
    sink, table = io.BytesIO(), pa.Table.from_pandas(frame, preserve_index=False, nthreads=1)
    pq.write_table(table.replace_schema_metadata(), sink)
    return sink.getvalue()


def _guard(text: str) -> str:
    return f"'{text}" if needs_guard(text) else text


def _with_bare_numbers(cells: list[object]) -> list[object]:
    """Beside a word, a number needs no guard: the word keeps the column text when it is read."""
    texts = {cell for cell in cells if isinstance(cell, str)}
    bare = {text: Decimal(text[1:]) for text in texts if _GUARDED_NUMBER.fullmatch(text)}
    bare = {text: number for text, number in bare.items() if str(number) == text[1:]}
    if not bare or all(needs_guard(text) or text.lower() in ("", "none") for text in texts):
        return cells
    return [bare.get(cell, cell) if isinstance(cell, str) else cell for cell in cells]


def _is_plain(cell: object) -> bool:
    return cell is None or cell is pd.NA or cell is pd.NaT or pd.api.types.is_number(cell)
