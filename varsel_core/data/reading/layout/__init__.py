"""Where the table lies among titles, questions, notes and empty rows.

`shape` learns what the cases look like. `header` then finds the names, `tiers` joins those that
take several rows, `descriptions` recognises the other rows beside them, and `footer` the notes
below the table.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, takewhile

import numpy as np

from varsel_core.data.reading.cells import is_number, shorten
from varsel_core.data.reading.grid import Cells, Column
from varsel_core.data.reading.layout import tiers
from varsel_core.data.reading.layout.descriptions import (
    About,
    descriptions_among,
    heading_of,
    holds_units,
    labels_above,
    said_of_columns,
)
from varsel_core.data.reading.layout.header import guess_header
from varsel_core.data.reading.layout.shape import Cases, Shape, quoted, shape_of
from varsel_core.data.reading.layout.tiers import Spans
from varsel_core.data.reading.records import Row
from varsel_core.data.reading.remarks import remark
from varsel_core.data.table import Origin, ReadOptions
from varsel_core.errors import InputError, counted, listing

_MOST_DESCRIPTIONS = 8
_SHOWN_CASES = 3
_SHOWN_ROWS = 30
_SHOWN_COLUMNS = 40


@dataclass(frozen=True)
class Layout:
    """The top of a table.

    Attributes
    ----------
    names : list of str
    name_rows : tuple of int
        The numbers of the rows that hold the names; none if the columns have no names.
    above, sample : list of Row
        Every row over the data, and the first rows of data.
    said : dict
        The labels, units and detection limits that the file gives, each by position.
    """

    names: list[str]
    name_rows: tuple[int, ...]
    above: list[Row]
    sample: list[Row]
    shape: Shape
    notes: list[str]
    said: dict[About, list[str]] = field(default_factory=dict)

    @property
    def header(self) -> int:
        return self.name_rows[0] if self.name_rows else 0

    def columns(self, cells: Sequence[Cells]) -> list[Column]:
        """The cells of each column, with all that the top of the table says about it."""
        kinds = (About.LABELS, About.UNITS, About.LIMITS)
        said = [self.said.get(kind, [""] * len(cells)) for kind in kinds]
        return [Column(*parts) for parts in zip(self.names, cells, *said, strict=True)]

    def origin(self, numbers: np.ndarray, tail: Sequence[Row]) -> Origin:
        """Where the cases with these row numbers lie, and both ends of the file."""
        top = [*self.above[-_SHOWN_ROWS:], *self.sample[:_SHOWN_CASES]]
        footer = sum(row.number > numbers[-1] for row in tail)
        # Summary rows are found later, so some room is left for them.
        bottom = tail[-min(footer + 3 * _SHOWN_CASES, _SHOWN_ROWS) :]
        shown = {
            row.number: [shorten(cell, 80) for cell in row.cells[:_SHOWN_COLUMNS]]
            for row in [*top, *bottom]
        }
        return Origin(numbers, self.name_rows, dict(sorted(shown.items())))


def head_of(rows: Iterator[Row], asked: ReadOptions) -> list[Row]:
    """Enough rows to judge a table by: fewer when they are long."""
    head: list[Row] = []
    cells = counted_rows = 0
    for row in rows:
        if asked.last_row and row.number > asked.last_row:
            break
        head.append(row)
        if row.number > max(asked.header or 0, asked.first_row or 0):
            cells += len(row.cells)
            counted_rows += 1
        if counted_rows >= 100 or (cells > 30_000 and counted_rows >= 14):
            break
    return head


def find_layout(
    head: Sequence[Row], asked: ReadOptions, name: str, spans: Spans | None = None
) -> Layout:
    """Place the names and the first row of data, as told or by guessing."""
    if not head:
        raise InputError(f"'{name}' is empty. Choose a file that holds a table.")
    spans = spans or {}
    shape = shape_of([row for row in head if row.number >= (asked.header or 0)] or head)
    index, start = _place_header(head, asked, shape, name, spans)
    if index is None:
        return _without_names(head, _first_case(head, start, asked, name), shape, asked)
    cases = Cases(head[index + 1 :], shape)
    if asked.header_rows:
        stop = sum(row.number < head[index].number + asked.header_rows for row in head)
    else:
        candidates = [row for row in head[index:] if not _is_chosen_data(row, asked)]
        stop = index + tiers.count_tiers([*candidates, head[-1]], cases, spans)
    described = _descriptions(head[stop:-1], head[index], cases, asked)
    start = _first_case(head, stop + len(described), asked, name)
    if start < stop:
        raise InputError(
            f"Row {head[start].number:,} of '{name}' cannot hold both names and data. Choose a "
            "later first row of data, or fewer header rows."
        )
    notes = _rows_above(head[:index]) + _rows_under_names(head[stop:start], described)
    names, labels = _names(head[index:stop], head[start:], shape, spans, bool(asked.header_rows))
    said = _said(head[: index + 1], described, labels, len(names), spans, shape)
    top = head[index]
    if stop - index > 1:
        example = shorten(max(names[:50], key=lambda name: len(name.split())))
        last = head[stop - 1].number
        notes.append(remark("joined-names", first=top.number, last=last, example=example))
    elif asked.header is None and (shape.values(top) or not shape.value_columns):
        notes.append(remark("header-unsure", row=top.number, cells=quoted(top)))
    name_rows = tuple(row.number for row in head[index:stop])
    return Layout(names, name_rows, list(head[:start]), list(head[start:]), shape, notes, said)


def no_rows(name: str) -> InputError:
    """The error for a header with nothing under it."""
    return InputError(
        f"'{name}' has a header but no rows of data. Add rows, or set the header row to 0 if "
        "that line is data."
    )


def _place_header(
    head: Sequence[Row], asked: ReadOptions, shape: Shape, name: str, spans: Spans
) -> tuple[int | None, int]:
    """The index of the first row of names, or None; and then that of the first row of data."""
    if asked.header:
        for index, row in enumerate(head):
            if row.number == asked.header:
                return index, index + 1
        raise InputError(
            f"Row {asked.header:,} of '{name}' is empty or past the end, so it cannot be the "
            "header. Choose the row that holds the column names."
        )
    found, start = guess_header(head, shape)
    if asked.transpose and found:
        # A variable that holds words looks like names, but has other variables over it.
        over = (i for i in range(found) if shape.is_dense(head[i]) and shape.values(head[i]))
        if (first := next(over, None)) is not None:
            return None, first
    if asked.header is None and asked.header_rows != 1:
        found = tiers.top_tier(head, found, start, shape, spans)
    if found is not None and (asked.header == 0 or _is_chosen_data(head[found], asked)):
        return None, found
    return found, start


def _is_chosen_data(row: Row, asked: ReadOptions) -> bool:
    return asked.first_row is not None and row.number >= asked.first_row


def _first_case(head: Sequence[Row], guess: int, asked: ReadOptions, name: str) -> int:
    if asked.first_row is None:
        if guess >= len(head):
            raise no_rows(name)
        return guess
    for index, row in enumerate(head):
        if _is_chosen_data(row, asked):
            return index
    raise InputError(
        f"'{name}' has no data from row {asked.first_row:,} on. Choose an earlier first row."
    )


def _descriptions(
    rows: Sequence[Row], names: Row, cases: Cases, asked: ReadOptions
) -> list[tuple[About, Row]]:
    open_to_guess = [row for row in rows[:_MOST_DESCRIPTIONS] if not _is_chosen_data(row, asked)]
    described = descriptions_among(open_to_guess, names, cases)
    if asked.transpose:  # a row of words is then one more variable
        return list(takewhile(lambda found: found[0] is About.DASHES, described))
    return described


def _without_names(head: Sequence[Row], start: int, shape: Shape, asked: ReadOptions) -> Layout:
    sample = list(head[start:])
    notes = _rows_above(head[:start])
    if asked.header is None and not asked.transpose:
        notes.append(remark("no-header", row=sample[0].number, cells=quoted(sample[0])))
    width = max(_usual_width(sample, shape), len(sample[0].cells))
    return Layout([""] * width, (), list(head[:start]), sample, shape, notes)


def _said(
    top: Sequence[Row],
    described: list[tuple[About, Row]],
    labels: list[str],
    width: int,
    spans: Spans,
    shape: Shape,
) -> dict[About, list[str]]:
    """What the rows round the names say about each column. ``top`` ends with the names."""
    *above, names = top
    rows = [*described, *((kind, row) for row in above if (kind := heading_of(row)))]
    if above and holds_units(above[-1], shape):
        rows.append((About.UNITS, above[-1]))
    elif above and labels_above(above[-1], names):
        rows.append((About.LABELS, above[-1]))
    elif above and not labels:
        labels = tiers.group_labels(above[-1], names, spans)
    rows.append((About.LABELS, Row(0, labels)))
    if len(names.cells) != width:  # the names were shifted, as R's are
        return {}
    return {kind: said_of_columns(rows, kind, width) for kind in About}


def _rows_above(rows: Sequence[Row]) -> list[str]:
    if not rows:
        return []
    count = counted(len(rows), "row")
    return [remark("rows-above", rows=count, row=rows[0].number, cells=quoted(rows[0]))]


def _rows_under_names(rows: Sequence[Row], described: list[tuple[About, Row]]) -> list[str]:
    if not rows:
        return []
    count = counted(len(rows), "row")
    if len(described) < len(rows):
        return [remark("rows-chosen", rows=f"{count} under the names")]
    what = listing(dict.fromkeys(kind for kind, _ in described)).replace("'", "")
    first = rows[0]
    return [
        remark("rows-under-names", rows=count, what=what, row=first.number, cells=quoted(first))
    ]


def _usual_width(rows: Sequence[Row], shape: Shape) -> int:
    if len({len(row.cells) for row in rows}) > 1:
        rows = [row for row in rows if shape.is_dense(row)] or rows
    return Counter(len(row.cells) for row in rows).most_common(1)[0][0]


def _names(
    rows: Sequence[Row], sample: Sequence[Row], shape: Shape, spans: Spans, told: bool
) -> tuple[list[str], list[str]]:
    """The names, and any labels that come of joining them."""
    if len(rows) > 1:
        return tiers.joined(rows, spans, every=told)
    names = list(rows[0].cells)
    width = _usual_width(sample, shape)
    if names[0] == "#" and len(names) == width + 1:
        del names[0]
    elif names[0].startswith("# ") and not names[0].lower().startswith("# of"):
        names[0] = names[0][2:]  # as NumPy writes it
    body = [row.cells for row in sample if len(row.cells) == width]
    if len(names) == width - 1 and _starts_with_row_names(body):
        names.insert(0, "")
    return names, []


def _starts_with_row_names(body: list[list[str]]) -> bool:
    """R leaves out the name of its row names.

    Anything else that makes rows longer than the header, such as unquoted decimal commas, has to
    be refused.
    """
    labels = [cells[0].strip() for cells in body]
    if not any(cells[-1].strip() for cells in body) or len(set(labels)) < len(labels):
        return False
    counting = labels[0] in "01" and all(map(str.isdecimal, labels))
    rising = counting and all(float(b) == float(a) + 1 for a, b in pairwise(labels))
    return rising or not any(map(is_number, labels))
