"""Read separated text, however untidy."""

import codecs
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from varsel_core.data.reading.bulk import read_bulk
from varsel_core.data.reading.cells import is_number, shorten
from varsel_core.data.reading.decimal_mark import choose_decimal, sample_evidence, verdict
from varsel_core.data.reading.encoding import encoding_note, to_utf8
from varsel_core.data.reading.grid import Column, Grid, check_shape, most_cells
from varsel_core.data.reading.header import is_remark
from varsel_core.data.reading.layout import (
    TAIL_ROWS,
    Layout,
    empty_rows_note,
    find_layout,
    footer_notes,
    footer_start,
    head_of,
)
from varsel_core.data.reading.records import Row, count_bytes, guess_separator, records
from varsel_core.data.reading.source import Content
from varsel_core.data.table import ReadOptions
from varsel_core.errors import InputError, counted
from varsel_core.notes import Note, Severity

# Below this size the row-by-row reader takes no noticeable time.
BULK_BYTES = 200_000
_CELLS_PER_BATCH = 500_000

_SHORT = (
    "Too few cells in {rows}, first row {first:,}. The last columns were read as missing; check "
    "that the file is not cut off and that no cell is left out."
)
_REPEATED = "Left out {rows} of comments or repeated names, first row {first:,}."
_BROKEN = "Quoted text runs over several lines in {rows}, first row {first:,}."


def read_delimited(data: Content, name: str, asked: ReadOptions) -> Grid:
    """Read text with one row a line."""
    data, encoding = to_utf8(data, asked.encoding)
    notes = [] if asked.encoding else encoding_note(data, encoding)
    separator, found = (asked.separator, []) if asked.separator else guess_separator(data)
    notes += found
    head = head_of(records(data, separator, name), asked.header)
    exact = asked.header in (None, 1) and _is_own_export(data, head)
    widest = max((len(row.cells) for row in head), default=0)
    check_shape(1, widest, name)
    layout = find_layout(head, 1 if exact else asked.header, name)
    notes += layout.notes

    decimal, doubt = asked.decimal, list[str]()
    body = None
    if len(data) > BULK_BYTES:
        if not decimal and (evidence := sample_evidence(_sample_columns(layout))).votes:
            decimal, doubt = verdict(evidence, separator)
        body = read_bulk(data, separator, decimal, layout, find_footer=not exact)
    if body is None:
        _check_size(data, separator, widest, name)
        body = _Body(layout, separator, name).read(records(data, separator, name), not exact)
    columns, found = body
    texts = [column for column in columns if isinstance(column, pa.Array)]
    # The first rows' verdict stands only if numbers have been parsed by it.
    if not decimal or (not asked.decimal and len(texts) == len(columns)):
        decimal, doubt = choose_decimal(texts, separator)
    notes += found + doubt
    used = replace(asked, encoding=encoding, separator=separator, decimal=decimal, sheet=None)
    return Grid(layout.names, columns, replace(used, header=layout.header), notes)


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

    def __init__(self, layout: Layout, separator: str, name: str) -> None:
        self._layout, self._separator, self._name = layout, separator, name
        self._width = len(layout.names)
        self._batches: list[pa.Array] = []
        self._cells: list[str] = []
        self._odd: dict[str, list[int]] = {_SHORT: [], _REPEATED: [], _BROKEN: []}
        self._kept = 0

    def read(self, rows: Iterator[Row], find_footer: bool) -> tuple[list[Column], list[str]]:
        first = self._layout.sample[0].number
        tail: deque[Row] = deque()
        seen = 0
        for row in rows:
            if row.number >= first:
                seen += 1
                tail.append(row)
                if len(tail) > TAIL_ROWS:
                    self._add(tail.popleft())
        last = list(tail)
        end = footer_start(last, self._layout) if find_footer else len(last)
        for row in last[:end]:
            self._add(row)
        self._flush()
        notes = footer_notes(last[end:]) + self._odd_notes()
        notes += empty_rows_note(first, last[end - 1].number, seen - len(last) + end)
        return self._columns(), notes

    def _add(self, row: Row) -> None:
        cells = row.cells
        uneven = len(cells) != self._width
        if (uneven and is_remark(row)) or (self._width > 1 and self._repeats_header(cells)):
            self._odd[_REPEATED].append(row.number)
            return
        if uneven:
            cells = self._evened(row)
        joined = "".join(cells)
        if "\n" in joined or "\r" in joined:
            self._odd[_BROKEN].append(row.number)
        self._cells += cells
        self._kept += 1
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
                "that holds the separator, or set the separator or the header row."
            )
        if size < self._width:
            self._odd[_SHORT].append(row.number)
        return row.cells[: self._width] + [""] * (self._width - size)

    def _flush(self) -> None:
        check_shape(self._kept, self._width, self._name)
        self._batches.append(pa.array(self._cells, pa.large_string()))
        self._cells = []

    def _columns(self) -> list[Column]:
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
            Note(text.format(rows=counted(len(at), "row"), first=at[0]), "odd-rows", Severity.DOUBT)
            for text, at in self._odd.items()
            if at
        ]
