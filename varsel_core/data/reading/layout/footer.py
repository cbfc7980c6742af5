"""Find the notes below a table."""

from collections.abc import Sequence

from varsel_core.data.reading.layout import Layout
from varsel_core.data.reading.layout.shape import Shape, filled, is_remark, quoted
from varsel_core.data.reading.records import Row
from varsel_core.data.reading.remarks import remark
from varsel_core.data.reading.statistics import statistic_named
from varsel_core.errors import counted

TAIL_ROWS = 40


def footer_start(tail: Sequence[Row], layout: Layout, last_row: int | None) -> int:
    """The index in the last rows at which notes begin; their number if there are none."""
    if last_row is not None:
        return sum(row.number <= last_row for row in tail)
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


def footer_notes(footer: Sequence[Row], last_row: int | None) -> list[str]:
    """Say which rows below the table were left out."""
    if not footer:
        return []
    if last_row is not None:
        return [remark("rows-chosen", rows=f"the rows after row {last_row:,}")]
    first = footer[0]
    values = {"row": first.number, "cells": quoted(first), "last": footer[-1].number}
    return [remark("rows-below", rows=counted(len(footer), "row"), **values)]


def empty_rows_note(first: int, last: int, kept: int) -> list[str]:
    """Count the empty rows between the first and last row of data."""
    empty = last - first + 1 - kept
    return [remark("empty-rows", rows=counted(empty, "empty row"))] if empty > 0 else []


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
    words = [word for word in shape.words(row)[:1] if len(word) > 1]
    return any(statistic_named(word, alone=True) for word in words)


def _is_prose(row: Row) -> bool:
    cells = filled(row).values()
    return sum(len(cell.split()) - 1 for cell in cells) >= 3
