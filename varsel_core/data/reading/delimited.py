"""Read separated text, however untidy."""

import codecs
from array import array
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from varsel_core.data.reading.bulk import Body, read_bulk
from varsel_core.data.reading.cells import is_number, shorten
from varsel_core.data.reading.decimal_mark import choose_decimal, sample_evidence, verdict
from varsel_core.data.reading.encoding import encoding_note, to_utf8
from varsel_core.data.reading.grid import Cells, Grid, check_shape, most_cells
from varsel_core.data.reading.layout import Layout, find_layout, head_of, no_rows
from varsel_core.data.reading.layout.footer import (
    TAIL_ROWS,
    empty_rows_note,
    footer_notes,
    footer_start,
)
from varsel_core.data.reading.layout.shape import is_remark
from varsel_core.data.reading.records import Row, count_bytes, guess_separator, records
from varsel_core.data.reading.remarks import remark
from varsel_core.data.reading.source import Content
from varsel_core.data.table import ReadOptions
from varsel_core.errors import InputError, counted

# Below this size the row-by-row reader takes no noticeable time.
BULK_BYTES = 200_000
_CELLS_PER_BATCH = 500_000


def read_delimited(data: Content, name: str, asked: ReadOptions) -> Grid:
    """Read text with one row a line."""
    data, encoding = to_utf8(data, asked.encoding)
    notes = [] if asked.encoding else encoding_note(data, encoding)
    separator, found = (asked.separator, []) if asked.separator else guess_separator(data)
    notes += found
    head = head_of(records(data, separator, name, asked.multiline), asked)
    own_export = asked.header in (None, 1) and _is_own_export(data, head)
    # Such a file has no title and no footnotes to look for.
    told = replace(asked, header=1, last_row=asked.last_row or len(data)) if own_export else asked
    widest = max((len(row.cells) for row in head), default=0)
    check_shape(1, widest, name)
    layout = find_layout(head, told, name)
    notes += layout.notes

    decimal = asked.decimal
    doubt: list[str] = []
    body = None
    if len(data) > BULK_BYTES:
        if not decimal and (evidence := sample_evidence(_sample_columns(layout))).votes:
            decimal, doubt = verdict(evidence, separator)
        body = read_bulk(data, separator, decimal, layout, told)
    if body is None:
        _check_size(data, separator, widest, name)
        rows = records(data, separator, name, asked.multiline)
        body = _Body(layout, separator, name, told).read(rows)
    texts = [cells for cells in body.cells if isinstance(cells, pa.Array)]
    # The first rows' verdict stands only if numbers have been parsed by it.
    if not decimal or (not asked.decimal and len(texts) == len(body.cells)):
        decimal, doubt = choose_decimal(texts, separator)
    used = replace(asked, encoding=encoding, separator=separator, decimal=decimal, sheet=None)
    return Grid(
        layout.columns(body.cells),
        layout.origin(body.numbers, body.tail),
        replace(used, header=layout.header),
        notes + body.notes + doubt,
        own_export=own_export,
    )


def _is_own_export(data: Content, head: Sequence[Row]) -> bool:
    """Whether the file starts as `to_csv` writes: a byte-order mark, quoted text, bare numbers."""
    if not head or data[:3] != codecs.BOM_UTF8:
        return False
    names = head[0].cells
    line = ",".join('"' + name.replace('"', '""') + '"' for name in names)
    first = f"\ufeff{line}\r\n".encode()
    numbers = (cell for row in head[:5] for cell in row.cells[:50] if is_number(cell))
    return (
        data[: len(first)] == first
        and all(names)
        and not any(f'"{number}"'.encode() in data[: 2**20] for number in numbers)
        and all(len(row.cells) == len(names) for row in head)
    )


def _sample_columns(layout: Layout) -> Iterator[Sequence[str]]:
    width = len(layout.names)
    rows = [row.cells[:: 1 + width // 500] for row in layout.sample if len(row.cells) == width]
    return zip(*rows[:30], strict=True)


def _check_size(data: Content, separator: str, width: int, name: str) -> None:
    """Refuse too many cells now, not after reading them one by one."""
    if len(data) > (most := most_cells()):  # a cell takes at least a byte
        lines = count_bytes(data, b"\n") or count_bytes(data, b"\r")
        # Line breaks inside cells and empty lines make the first count too high.
        if lines * width > most and count_bytes(data, separator.encode()) + lines > most:
            check_shape(lines, width, name)


class _Body:
    """Collects rows of data into columns of text, accounting for every row it leaves out."""

    def __init__(self, layout: Layout, separator: str, name: str, asked: ReadOptions) -> None:
        self._layout = layout
        self._separator = separator
        self._name = name
        self._last_row = asked.last_row
        self._skipped = frozenset(asked.skip_rows or ())
        self._width = len(layout.names)
        self._batches: list[pa.Array] = []
        self._cells: list[str] = []
        self._numbers = array("q")
        self._odd: dict[str, list[int]] = defaultdict(list)  # row numbers, by the kind of note

    def read(self, rows: Iterator[Row]) -> Body:
        first = self._layout.sample[0].number
        waiting: deque[Row] = deque()
        for row in rows:
            if row.number >= first:
                waiting.append(row)
                if len(waiting) > TAIL_ROWS:
                    self._add(waiting.popleft())
        tail = list(waiting)
        end = footer_start(tail, self._layout, self._last_row)
        for row in tail[:end]:
            self._add(row)
        self._flush()
        if not self._numbers:
            raise no_rows(self._name)
        last = self._numbers[-1]
        comments = sum(number < last for number in self._odd.get("comment-rows", ()))
        notes = footer_notes(tail[end:], self._last_row) + self._odd_notes()
        notes += empty_rows_note(first, last, len(self._numbers) + comments)
        return Body(self._columns(), np.array(self._numbers), tail, notes)

    def _add(self, row: Row) -> None:
        if self._last_row and row.number > self._last_row:
            return
        cells = row.cells
        uneven = len(cells) != self._width
        if row.number in self._skipped:
            cells = [""] * self._width  # a later step leaves it out, as it does for any format
        elif (uneven and is_remark(row)) or (self._width > 1 and self._repeats_header(cells)):
            self._odd["comment-rows"].append(row.number)
            return
        elif uneven:
            cells = self._evened(row)
        joined = "".join(cells)
        if "\n" in joined or "\r" in joined:
            self._odd["multiline"].append(row.number)
        if row.stray_quote:
            self._odd["stray-quotes"].append(row.number)
        self._cells += cells
        self._numbers.append(row.number)
        if len(self._cells) >= _CELLS_PER_BATCH:
            self._flush()

    def _repeats_header(self, cells: list[str]) -> bool:
        # In a table of text alone, a row that equals the header may be meant.
        return cells == self._layout.names and bool(self._layout.shape.value_columns)

    def _evened(self, row: Row) -> list[str]:
        size = len(row.cells)
        # Between spaces there is no telling which cell of a short row is the missing one.
        if any(map(str.strip, row.cells[self._width :])) or self._separator == " ":
            raise InputError(
                f"Row {row.number:,} of '{self._name}' has {counted(size, 'cell')} where the table "
                f"has {counted(self._width, 'column')}: "
                f"'{shorten(self._separator.join(row.cells))}'. Put quotation marks round text "
                "that holds the separator, set the separator or the header row, or skip this row."
            )
        if size < self._width:
            self._odd["short-rows"].append(row.number)
        return row.cells[: self._width] + [""] * (self._width - size)

    def _flush(self) -> None:
        check_shape(len(self._numbers), self._width, self._name)
        self._batches.append(pa.array(self._cells, pa.large_string()))
        self._cells = []

    def _columns(self) -> list[Cells]:
        pieces: list[list[pa.Array]] = [[] for _ in range(self._width)]
        while self._batches:
            batch = self._batches.pop(0)
            height = len(batch) // self._width
            by_column = batch.take(np.arange(len(batch)).reshape(height, self._width).T.ravel())
            for position, column in enumerate(pieces):
                column.append(by_column.slice(position * height, height))
        return [pa.concat_arrays(column) for column in pieces]

    def _odd_notes(self) -> list[str]:
        return [
            remark(kind, rows=counted(len(numbers), "row"), row=numbers[0])
            for kind, numbers in self._odd.items()
        ]
