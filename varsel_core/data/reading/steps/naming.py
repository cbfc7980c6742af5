"""Give every column a name of its own, and leave out those that are no part of the table."""

from collections import Counter

import numpy as np
import pyarrow.compute as pc

from varsel_core.data.reading.cells import text_of
from varsel_core.data.reading.grid import Column, is_blank
from varsel_core.data.reading.remarks import remark
from varsel_core.data.reading.steps.draft import Draft
from varsel_core.data.reading.steps.frame import is_whole
from varsel_core.data.reading.steps.numbers import plain_numbers
from varsel_core.data.reading.suspects import ROW_NAME
from varsel_core.data.table import unique_names
from varsel_core.errors import InputError, counted


def name_columns(draft: Draft) -> None:
    for column in draft.columns:
        column.name = text_of(column.name)
    kept = [column for column in draft.columns if column.name or not is_blank(column.cells).all()]
    if not kept:
        raise InputError(f"'{draft.name}' is empty. Choose a file that holds a table.")
    if empty := len(draft.columns) - len(kept):
        draft.notes.append(remark("empty-columns", count=counted(empty, "empty column")))
    has_names = draft.grid.options.header != 0
    if has_names and len(kept) > 1 and not kept[0].name and kept[1].name:
        kept = _without_row_numbers(kept, draft)
    given = [column.name for column in kept]
    if repeated := [name for name, count in Counter(given).items() if name and count > 1]:
        draft.notes.append(remark("repeated-names", repeated))
    for column, name in zip(kept, unique_names(given), strict=True):
        was_blank = not column.name
        column.name = name
        if has_names and was_blank:
            draft.changed("blank-names", column)
    draft.columns = kept
    draft.match_choices()


def _without_row_numbers(columns: list[Column], draft: Draft) -> list[Column]:
    """An unnamed first column is dropped if it counts the rows, and named if it labels them."""
    first = columns[0]
    values = plain_numbers(first.cells, draft.decimal)
    if values is None:
        labels_rows = len(pc.unique(first.cells)) == len(draft)
    elif values[0] in (0, 1) and np.array_equal(values, values[0] + np.arange(len(values))):
        draft.notes.append(remark("row-numbers"))
        return columns[1:]
    else:
        labels_rows = is_whole(values) and len(np.unique(values)) == len(values)
    if labels_rows:
        first.name = ROW_NAME
    return columns
