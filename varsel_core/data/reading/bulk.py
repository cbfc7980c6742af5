"""The fast way through a large file whose rows are regular.

Arrow parses plain number columns straight to floats. At the first irregularity the whole file goes
to the row-by-row reader, which gives the same table and can name the row at fault.
"""

import re
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import NamedTuple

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
_MOST_THREADS = 4
PIECE_BYTES = 2**20


class _Piece(NamedTuple):
    start: int
    stop: int
    rows: slice


def read_bulk(
    data: bytes, separator: str, decimal: str | None, layout: Layout
) -> list[Column] | None:
    """The columns of the table, or None if the file needs reading row by row."""
    start = _offset(data, separator, layout)
    if start is None or not _ends_with_data(data, start, separator, layout):
        return None
    # Arrow pays for each column of each piece, so wide tables get larger pieces.
    pieces = _pieces(data, start, max(PIECE_BYTES, 800 * len(layout.names)))
    if pieces[-1].rows.stop * len(layout.names) > len(data) + 1:
        return None  # too few bytes for that many whole rows
    try:
        columns = _parse(data, pieces, separator, decimal, layout)
    except pa.ArrowInvalid:
        return None  # an uneven row, or text among numbers
    return columns if _is_regular(columns, layout) else None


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


def _pieces(data: bytes, start: int, size: int) -> list[_Piece]:
    """Cut the rows into pieces of about `size` bytes at line ends."""
    end = len(data)
    while data[end - 1] in b"\r\n":
        end -= 1
    line_end = b"\n" if data.find(b"\n", start, end) >= 0 else b"\r"
    octets = np.frombuffer(data, np.uint8)
    pieces, row = [], 0
    while start < end:
        stop = data.find(line_end, start + size, end) + 1 or end
        rows = int(np.count_nonzero(octets[start:stop] == line_end[0])) + (stop == end)
        pieces.append(_Piece(start, stop, slice(row, row + rows)))
        start, row = stop, row + rows
    return pieces


def _parse(
    data: bytes, pieces: list[_Piece], separator: str, decimal: str | None, layout: Layout
) -> list[Column]:
    names = [str(position) for position in range(len(layout.names))]
    numeric = _plain_columns(layout, decimal)
    textual = sorted(set(range(len(names))).difference(numeric))
    types = dict.fromkeys(names, pa.large_string()) | {names[i]: pa.float64() for i in numeric}
    longest = max(piece.stop - piece.start for piece in pieces)
    options = (
        csv.ReadOptions(column_names=names, use_threads=False, block_size=longest + 1),
        csv.ParseOptions(delimiter=separator),
        csv.ConvertOptions(
            column_types=types, null_values=_NULLS, decimal_point=decimal or _NO_MARK
        ),
    )
    # Filling one array piece by piece never holds the numbers twice.
    numbers = np.empty((len(numeric), pieces[-1].rows.stop))

    def parse(piece: _Piece) -> pa.Table:
        source = pa.BufferReader(memoryview(data)[piece.start : piece.stop])
        table = csv.read_csv(source, *options)
        if len(table) != piece.rows.stop - piece.rows.start:
            raise pa.ArrowInvalid("empty lines, or line breaks in cells")
        if numeric:
            (batch,) = table.select(numeric).combine_chunks().to_batches()
            tensor = batch.to_tensor(null_to_nan=True, row_major=False)
            numbers[:, piece.rows] = tensor.to_numpy().T
        return table.select(textual)

    with ThreadPoolExecutor(min(_MOST_THREADS, pa.cpu_count())) as pool:
        texts = pa.concat_tables(list(pool.map(parse, pieces)))
    columns: dict[int, Column] = dict(zip(numeric, numbers, strict=True))
    columns |= {i: text.combine_chunks() for i, text in zip(textual, texts.columns, strict=True)}
    return [columns[position] for position in range(len(names))]


def _is_regular(columns: list[Column], layout: Layout) -> bool:
    """Whether nothing was met that the row-by-row reader would treat differently."""
    empty = np.ones(len(columns[0]), dtype=bool)
    for column, name in zip(columns, layout.names, strict=True):
        if isinstance(column, np.ndarray):
            if _is_whole(column[:16]) and np.fmax.reduce(np.abs(column)) >= LONG_NUMBER:
                return False  # perhaps ids, which a float may have rounded
            if empty.any():
                empty &= np.isnan(column)
            continue
        cells = column.unique()
        if pc.any(pc.match_substring_regex(cells, r'[\r\n]|^ +"')).as_py():
            return False
        if column is columns[0] and name and cells.index(name).as_py() >= 0:
            return False  # the header again
        if empty.any():
            empty &= pc.equal(pc.utf8_trim_whitespace(column), "").to_numpy(zero_copy_only=False)
    return not empty.any()


def _is_whole(values: np.ndarray) -> bool:
    return bool(np.array_equal(values, np.trunc(values), equal_nan=True))
