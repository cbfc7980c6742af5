"""The fast way through a large file whose rows are regular.

Arrow parses plain number columns straight to floats, and reads every column as text if a stray cell
prevents that. At the first irregular row the whole file goes to the row-by-row reader, which gives
the same table and can name the row at fault.
"""

import re
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass
from itertools import accumulate, islice, pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from varsel_core.data.reading.cells import LONG_NUMBER, MISSING
from varsel_core.data.reading.grid import Cells, is_blank, most_cells
from varsel_core.data.reading.layout import Layout
from varsel_core.data.reading.layout.footer import TAIL_ROWS, footer_notes, footer_start
from varsel_core.data.reading.records import Row, count_bytes, records
from varsel_core.data.reading.source import Content, let_go
from varsel_core.data.table import ReadOptions
from varsel_core.errors import InputError

_NULLS = sorted({spelling for mark in MISSING for spelling in (mark, mark.upper())} | {"NaN"})
# Looking for marks that start as numbers do, such as "-" and ".", slows Arrow by a fifth.
_USUAL_NULLS = [mark for mark in _NULLS if not mark.startswith(("-", "."))]
_LINE = re.compile(rb"[^\r\n]*(?:\r\n|\r|\n)")
# While the decimal mark is undecided, a cell with either mark has to fail.
_NO_MARK = "\x01"
_MOST_THREADS = 4
PIECE_BYTES = 2**21


class _Piece(NamedTuple):
    start: int
    stop: int
    rows: slice


class Body(NamedTuple):
    """The cells of each column, the number of each row, and the last rows of the file."""

    cells: list[Cells]
    numbers: np.ndarray
    tail: list[Row]
    notes: list[str]


def read_bulk(
    data: Content, separator: str, decimal: str | None, layout: Layout, asked: ReadOptions
) -> Body | None:
    """The rows of data, or None if the file needs reading row by row."""
    start = _offset(data, separator, layout)
    if start is None or not (ending := _ending(data, start, separator, layout, asked.last_row)):
        return None
    end, tail = ending
    # Arrow pays for each column of each piece, so wide tables get larger pieces.
    pieces = _pieces(data, start, end, max(PIECE_BYTES, 800 * len(layout.names)))
    height = pieces[-1].rows.stop
    if height * len(layout.names) > min(len(data) + 1, most_cells()):
        return None  # past the limit, or too few bytes for that many whole rows
    let_go(data, 0, len(data))
    with ThreadPoolExecutor(min(_MOST_THREADS, pa.cpu_count())) as pool:
        parser = _Parser(data, pieces, separator, decimal or _NO_MARK, len(layout.names), pool)
        # Among floats, a blank can no longer be told from NA.
        as_written = asked.read_as or any(rule != "missing" for _, rule in asked.blanks)
        numeric = [] if as_written else _plain_columns(layout, decimal)
        columns = (parser.columns(numeric) if numeric else None) or parser.columns([])
    if columns is None or not _is_regular(columns, layout):
        return None
    numbers = layout.sample[0].number + np.arange(height)
    last = int(numbers[-1])
    tail = [row._replace(number=last + row.number) for row in tail]
    footer = [row for row in tail if row.number > last]
    return Body(columns, numbers, tail, footer_notes(footer, asked.last_row))


def _offset(data: Content, separator: str, layout: Layout) -> int | None:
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


def _ending(
    data: Content, start: int, separator: str, layout: Layout, last_row: int | None
) -> tuple[int, list[Row]] | None:
    """Where the last row of data ends, and the last rows of the file, numbered from that row."""
    size = max(2**14, 64 * len(layout.names))
    lines = data[max(start, len(data) - size) :].splitlines(keepends=True)[1:]
    lines = lines[-2 * TAIL_ROWS :]
    if any(line.count(b'"') % 2 for line in lines):
        return None
    try:
        tail = list(records(b"".join(lines), separator, "the file"))[-TAIL_ROWS:]
    except InputError:
        return None  # the row-by-row reader can name the row
    if last_row is not None:
        before = memoryview(data)[start : len(data) - sum(map(len, lines))]
        passed = count_bytes(before, b"\n") or count_bytes(before, b"\r")
        last_row -= layout.sample[0].number + passed - 1
    kept = footer_start(tail, layout, last_row)
    if kept < 2:
        return None
    last = tail[kept - 1].number
    end = len(data) - sum(map(len, lines[last - 1 :])) + len(lines[last - 1].rstrip(b"\r\n"))
    return end, [row._replace(number=row.number - last) for row in tail]


def _plain_columns(layout: Layout, decimal: str | None) -> list[int]:
    """The columns that start with undecorated numbers, none of them a zero-padded code.

    A column of ones may be a tick box, whose blanks have to be told from NA.
    """
    mark = re.escape(decimal or _NO_MARK)
    plain = re.compile(rf" *-?(?:(?:0|[1-9]\d{{0,14}})(?:{mark}\d+)?|{mark}\d+)(?:[eE][+-]?\d+)? *")
    nulls = set(_NULLS)
    return [
        position
        for position, cells in enumerate(zip(*(row.cells for row in layout.sample), strict=True))
        if all(cell in nulls or plain.fullmatch(cell) for cell in cells)
        and not set(cells) <= nulls | {"1", f"1{decimal}0"}
    ]


def _pieces(data: Content, start: int, end: int, size: int) -> list[_Piece]:
    """Cut the rows into pieces of about `size` bytes at line ends."""
    line_end = b"\n" if data.find(b"\n", start, end) >= 0 else b"\r"
    cuts = [start]
    while cuts[-1] < end:
        cuts.append(data.find(line_end, cuts[-1] + size, end) + 1 or end)
    view, spans = memoryview(data), list(pairwise(cuts))
    heights = [count_bytes(view[slice(*span)], line_end) for span in spans]
    heights[-1] += 1  # the last row comes without its line end
    rows = pairwise(accumulate(heights, initial=0))
    return [_Piece(*span, slice(*ends)) for span, ends in zip(spans, rows, strict=True)]


@dataclass(frozen=True)
class _Parser:
    data: Content
    pieces: list[_Piece]
    separator: str
    decimal: str
    width: int
    pool: Executor

    def columns(self, numeric: list[int]) -> list[Cells] | None:
        """These columns as floats and the rest as text, or None if they cannot be read so."""
        textual = sorted(set(range(self.width)).difference(numeric))
        types = {str(i): pa.large_string() for i in range(self.width)}
        types |= {str(i): pa.float64() for i in numeric}
        conversions = [
            csv.ConvertOptions(column_types=types, null_values=nulls, decimal_point=self.decimal)
            for nulls in (_USUAL_NULLS, _NULLS)
        ]
        longest = max(piece.stop - piece.start for piece in self.pieces)
        reading = csv.ReadOptions(
            column_names=list(types), use_threads=False, block_size=longest + 1
        )
        # Filling one array piece by piece never holds the numbers twice.
        numbers = np.empty((len(numeric), self.pieces[-1].rows.stop))

        def parse(piece: _Piece) -> pa.Table:
            try:
                table = self._table(piece, reading, conversions[0])
            except pa.ArrowInvalid:
                conversions[0] = conversions[1]  # the file has the rarer marks, if anything
                table = self._table(piece, reading, conversions[1])
            if numeric:
                (batch,) = table.select(numeric).combine_chunks().to_batches()
                tensor = batch.to_tensor(null_to_nan=True, row_major=False)
                numbers[:, piece.rows] = tensor.to_numpy().T
            return table.select(textual)

        try:
            texts = pa.concat_tables(list(self.pool.map(parse, self.pieces)))
        except pa.ArrowInvalid:
            return None  # an uneven row, or text among numbers
        if any(map(_may_hold_ids, numbers)):
            return None
        columns: dict[int, Cells] = dict(zip(numeric, numbers, strict=True))
        columns |= {i: c.combine_chunks() for i, c in zip(textual, texts.columns, strict=True)}
        return [columns[position] for position in range(self.width)]

    def _table(
        self, piece: _Piece, reading: csv.ReadOptions, conversion: csv.ConvertOptions
    ) -> pa.Table:
        quoted = self.data.find(b'"', piece.start, piece.stop) >= 0
        splitting = csv.ParseOptions(delimiter=self.separator, quote_char=quoted and '"')
        source = pa.BufferReader(memoryview(self.data)[piece.start : piece.stop])
        table = csv.read_csv(source, reading, splitting, conversion)
        let_go(self.data, piece.start, piece.stop)
        if len(table) != piece.rows.stop - piece.rows.start:
            raise pa.ArrowInvalid("empty lines, or line breaks in cells")
        return table


def _may_hold_ids(values: np.ndarray) -> bool:
    """Whether there are whole numbers so long that a float may have rounded them."""
    whole = np.array_equal(values[:16], np.trunc(values[:16]), equal_nan=True)
    return bool(whole and np.fmax.reduce(np.abs(values)) >= LONG_NUMBER)


def _is_regular(columns: list[Cells], layout: Layout) -> bool:
    """Whether nothing was met that the row-by-row reader would treat differently."""
    empty = np.ones(len(columns[0]), dtype=bool)
    for position, (column, name) in enumerate(zip(columns, layout.names, strict=True)):
        if isinstance(column, np.ndarray):
            if empty.any():
                empty &= np.isnan(column)
            continue
        if _needs_csv_module(column):
            return False
        if position == 0 and name and column.index(name).as_py() >= 0:
            return False  # the header again
        if empty.any():
            empty &= is_blank(column)
    return not empty.any()


def _needs_csv_module(column: pa.Array) -> bool:
    """Whether a cell has a line break, or a quotation mark after spaces, which Arrow keeps."""
    # One look at all the bytes together clears nearly every column.
    text = column.buffers()[2].to_pybytes()
    if not any(mark in text for mark in (b"\r", b"\n", b'"')):
        return False
    return bool(pc.any(pc.match_substring_regex(column.unique(), r'[\r\n]|^ +"')).as_py())
