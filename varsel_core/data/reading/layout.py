"""Where the table lies among titles, notes and empty rows."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from varsel_core.data.reading.cells import is_number, shorten
from varsel_core.data.reading.header import (
    Shape,
    data_after,
    filled,
    guess_header,
    is_remark,
    shape_of,
)
from varsel_core.data.reading.records import Row
from varsel_core.errors import InputError, counted
from varsel_core.notes import Note, Severity

TAIL_ROWS = 40
SUMMARY = re.compile(
    r"((grand )?totals?|sum|summe|gesamt|mean|average|median|sd|std|min|max):?", re.IGNORECASE
)


@dataclass(frozen=True)
class Layout:
    """The names, the row they are in (0 for none), and the first rows of data."""

    names: list[str]
    header: int
    sample: list[Row]
    shape: Shape
    notes: list[str]


def head_of(rows: Iterator[Row], header: int | None) -> list[Row]:
    """Enough rows to judge a table by: fewer when they are long."""
    head: list[Row] = []
    cells = counted_rows = 0
    for row in rows:
        head.append(row)
        if row.number > (header or 0):
            cells += len(row.cells)
            counted_rows += 1
        if counted_rows >= 100 or (cells > 30_000 and counted_rows >= 8):
            break
    return head


def find_layout(head: Sequence[Row], header: int | None, name: str) -> Layout:
    """Place the header, as told or by guessing."""
    if not head:
        raise InputError(f"'{name}' is empty. Choose a file that holds a table.")
    shape = shape_of([row for row in head if row.number >= (header or 0)] or head)
    index, start = guess_header(head, shape) if header is None else _told(head, header, shape, name)
    sample = list(head[start:])
    if not sample:
        raise no_rows(name)
    width = _usual_width(sample, shape)
    notes = _left_out(head[: start if index is None else index], "above the table")
    if index is None:
        if header is None:
            notes.append(
                f"There seems to be no header: row {sample[0].number} ('{_quote(sample[0])}') was "
                "read as data and the columns were numbered. If it holds names, set the header row."
            )
        width = max(width, *(len(row.cells) for row in sample[:1]))
        return Layout([""] * width, 0, sample, shape, notes)
    top = head[index]
    notes += _left_out(head[index + 1 : start], "of units or dashes under the names")
    if header is None and (shape.values(top) or not shape.value_columns):
        notes.append(
            f"Row {top.number} ('{_quote(top)}') was taken as the header. "
            "If it is data, set the header row to 0."
        )
    return Layout(_names(top, sample, width), top.number, sample, shape, notes)


def no_rows(name: str) -> InputError:
    """The error for a header with nothing under it."""
    return InputError(
        f"'{name}' has a header but no rows of data. Add rows, or set the header row to 0 if "
        "that line is data."
    )


def footer_start(tail: Sequence[Row], layout: Layout) -> int:
    """The index in the last rows at which notes begin; their number if there are none."""
    shape = layout.shape
    start = len(tail)
    while start > 1 and not _is_data(tail[start - 1], tail[start - 2], layout):
        start -= 1
    for index in range(start, len(tail)):
        if _is_note(tail[index], tail[index - 1], layout):
            # A lone cell just above is the first line of the note, unless the table is so
            # narrow that it may be a name with its price missing.
            while index > start and shape.filled > 4 and len(filled(tail[index - 1])) == 1:
                index -= 1
            return index
    return len(tail)


def footer_notes(footer: Sequence[Row]) -> list[str]:
    """Say which rows below the table were left out."""
    return _left_out(footer, "below the table")


def empty_rows_note(first: int, last: int, kept: int) -> list[str]:
    """Count the empty rows between the first and last row of data."""
    empty = last - first + 1 - kept
    return [f"Left out {counted(empty, 'empty row')}."] * (empty > 0)


def _told(head: Sequence[Row], header: int, shape: Shape, name: str) -> tuple[int | None, int]:
    if header == 0:
        index, start = guess_header(head, shape)
        return None, start if index is None else index
    for index, row in enumerate(head):
        if row.number == header:
            return index, data_after(head, index, shape)
    raise InputError(
        f"Row {header:,} of '{name}' is empty or past the end, so it cannot be the header. "
        "Choose the row that holds the column names."
    )


def _usual_width(rows: Sequence[Row], shape: Shape) -> int:
    if len({len(row.cells) for row in rows}) > 1:
        rows = [row for row in rows if shape.is_dense(row)] or rows
    return Counter(len(row.cells) for row in rows).most_common(1)[0][0]


def _names(top: Row, sample: Sequence[Row], width: int) -> list[str]:
    names = list(top.cells)
    if names[0] == "#" and len(names) == width + 1:
        del names[0]
    elif names[0].startswith("# ") and not names[0].lower().startswith("# of"):
        names[0] = names[0][2:]  # as NumPy writes it
    body = [row.cells for row in sample if len(row.cells) == width]
    if len(names) == width - 1 and any(cells[-1].strip() for cells in body):
        # R leaves out the name of its row names. Anything else that makes rows longer than the
        # header, such as unquoted decimal commas, has to be refused.
        labels = [cells[0].strip() for cells in body]
        counting = labels[0] in "01" and all(map(str.isdecimal, labels))
        rising = counting and all(float(b) == float(a) + 1 for a, b in pairwise(labels))
        if len(set(labels)) == len(labels) and (rising or not any(map(is_number, labels))):
            return ["", *names]
    return names


def _is_data(row: Row, above: Row, layout: Layout) -> bool:
    shape = layout.shape
    if _is_summary(row, shape) or (is_remark(row) and not is_remark(layout.sample[0])):
        return False
    if shape.values(row):
        apart = row.number > above.number + 1
        return not (apart and shape.words(row) and len(filled(row)) < shape.filled)
    complete = len(filled(row)) >= shape.filled and len(row.cells) <= len(layout.names)
    return complete and not (shape.words(row) and _is_prose(row))


def _is_note(row: Row, above: Row, layout: Layout) -> bool:
    """Whether a last row without values is a note, and not a case with everything missing."""
    shape = layout.shape
    if is_remark(row) or _is_summary(row, shape):
        return True
    if not shape.value_columns and shape.is_dense(row):
        return False
    sparse = not shape.is_dense(row)
    apart = row.number > above.number + 1 and (sparse or bool(shape.words(row)))
    unseparated = len(row.cells) == 1 < len(layout.names) and " " in row.cells[0].strip()
    wordy = _is_prose(row) and not any(
        map(_is_prose, layout.sample[: max(1, len(layout.sample) // 2)])
    )
    return apart or unseparated or wordy or (sparse and bool(shape.words(row)))


def _is_summary(row: Row, shape: Shape) -> bool:
    """Whether "Total" stands where a number should. Beside the numbers it may be a name."""
    return any(SUMMARY.fullmatch(word) for word in shape.words(row)[:1])


def _is_prose(row: Row) -> bool:
    cells = filled(row).values()
    return sum(len(cell.split()) - 1 for cell in cells) >= 3


def _quote(row: Row) -> str:
    return shorten(", ".join(filled(row).values()))


def _left_out(rows: Sequence[Row], where: str) -> list[str]:
    if not rows:
        return []
    first = f"from row {rows[0].number:,} ('{_quote(rows[0])}')"
    return [Note(f"Left out {counted(len(rows), 'row')} {where}, {first}.", "rows", Severity.DOUBT)]
