"""The fast way through a large file whose rows are regular.

Arrow parses plain number columns straight to floats. At the first irregularity the whole file goes
to the row-by-row reader, which gives the same table and can name the row at fault.
"""

import re
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from varsel_core.data.reading.cells import MISSING
from varsel_core.data.reading.columns import LONG_NUMBER
from varsel_core.data.reading.grid import Column
from varsel_core.data.reading.layout import TAIL_ROWS, Layout, footer_start
from varsel_core.data.reading.records import records

_NULLS = sorted({spelling for mark in MISSING for spelling in (mark, mark.upper())} | {"NaN"})
_LINE = re.compile(rb"[^\r\n]*(?:\r\n|\r|\n)")
# While the decimal mark is undecided, a cell with either mark has to fail.
_NO_MARK = "\x01"


def read_bulk(
    data: bytes, separator: str, decimal: str | None, layout: Layout
) -> list[Column] | None:
    """The columns of the table, or None if the file needs reading row by row."""
    start = _offset(data, separator, layout)
    if start is None or not _ends_with_data(data, start, separator, layout):
        return None
    numeric = _plain_columns(layout, decimal)
    try:
        columns = _parse(data, start, separator, decimal, numeric, len(layout.names))
    except pa.ArrowInvalid:
        return None  # an uneven row, or text among numbers
    return columns if _is_regular(columns, data, layout) else None


def _offset(data: bytes, separator: str, layout: Layout) -> int | None:
    """Where the first row of data starts, if the rows there are of the kind that Arrow reads."""
    if separator == " " or not separator.isascii() or len(layout.names) < 2:
        return None
    if any(len(row.cells) != len(layout.names) for row in layout.sample):
        return None
    start = 0
    for line in islice(_LINE.finditer(data), layout.sample[0].number - 1):
        if line[0].count(b'"') % 2:
            return None  # rows and lines no longer match
        start = line.end()
    return start


def _ends_with_data(data: bytes, start: int, separator: str, layout: Layout) -> bool:
    size = max(2**14, 64 * len(layout.names))
    lines = data[max(start, len(data) - size) :].splitlines()[1:][-TAIL_ROWS:]
    if any(line.count(b'"') % 2 for line in lines):
        return False
    tail = list(records(b"\n".join(lines), separator, "the file"))
    return len(tail) > 1 and footer_start(tail, layout) == len(tail)


def _plain_columns(layout: Layout, decimal: str | None) -> list[int]:
    """The columns that start with undecorated numbers, none of them a zero-padded code."""
    mark = re.escape(decimal or _NO_MARK)
    plain = re.compile(rf" *-?(?:(?:0|[1-9]\d{{0,14}})(?:{mark}\d+)?|{mark}\d+)(?:[eE][+-]?\d+)? *")
    nulls = set(_NULLS)
    return [
        position
        for position, cells in enumerate(zip(*(row.cells for row in layout.sample), strict=True))
        if all(cell in nulls or plain.fullmatch(cell) for cell in cells)
        and not nulls.issuperset(cells)
    ]


def _parse(
    data: bytes, start: int, separator: str, decimal: str | None, numeric: list[int], width: int
) -> list[Column]:
    names = [str(position) for position in range(width)]
    types = dict.fromkeys(names, pa.large_string()) | {names[i]: pa.float64() for i in numeric}
    reader = csv.open_csv(
        pa.BufferReader(pa.py_buffer(data)[start:]),
        csv.ReadOptions(column_names=names, use_threads=False, block_size=max(2**20, 800 * width)),
        csv.ParseOptions(delimiter=separator, newlines_in_values=b'"' in data),
        csv.ConvertOptions(
            column_types=types, null_values=_NULLS, decimal_point=decimal or _NO_MARK
        ),
    )
    # Filling one array batch by batch never holds the numbers twice.
    most_rows = min(max(data.count(b"\n"), data.count(b"\r")), len(data) // width) + 1
    numbers = np.empty((len(numeric), most_rows))
    texts: dict[int, list[pa.Array]] = {i: [] for i in set(range(width)).difference(numeric)}
    rows = 0
    for batch in reader:
        if rows + len(batch) > most_rows:
            raise pa.ArrowInvalid("line ends of several kinds")
        if numeric:
            tensor = batch.select(numeric).to_tensor(null_to_nan=True, row_major=False)
            numbers[:, rows : rows + len(batch)] = tensor.to_numpy().T
        for position, pieces in texts.items():
            pieces.append(batch.column(position))
        rows += len(batch)
    columns: dict[int, Column] = dict(zip(numeric, numbers[:, :rows], strict=True))
    columns |= {position: pa.concat_arrays(pieces) for position, pieces in texts.items()}
    return [columns[position] for position in range(width)]


def _is_regular(columns: list[Column], data: bytes, layout: Layout) -> bool:
    """Whether nothing was met that the row-by-row reader would treat differently."""
    empty = np.ones(len(columns[0]), dtype=bool)
    quoted = b'"' in data
    for column, name in zip(columns, layout.names, strict=True):
        if isinstance(column, np.ndarray):
            if np.fmax.reduce(np.abs(column)) >= LONG_NUMBER and _is_whole(column):
                return False  # ids that a float may have rounded
            if empty.any():
                empty &= np.isnan(column)
            continue
        if quoted and pc.any(pc.match_substring_regex(column, r'[\r\n]|^ +"')).as_py():
            return False
        if column is columns[0] and name and pc.any(pc.equal(column, name)).as_py():
            return False  # the header again
        if empty.any():
            empty &= pc.equal(pc.utf8_trim_whitespace(column), "").to_numpy(zero_copy_only=False)
    return not empty.any()


def _is_whole(values: np.ndarray) -> bool:
    return bool(np.array_equal(values, np.trunc(values), equal_nan=True))
