"""Leave out the rows that the person does not want, and those that only draw a line."""

import numpy as np
import pyarrow.compute as pc

from varsel_core.data.reading.cells import is_number
from varsel_core.data.reading.remarks import remark
from varsel_core.data.reading.steps.draft import Draft
from varsel_core.errors import InputError, counted


def skip_rows(draft: Draft) -> None:
    """Leave out the listed rows. Those that a sheet hides are counted, or left out on request."""
    asked = draft.grid.options
    if not (asked.skip_rows or draft.grid.hidden):
        return
    listed = np.isin(draft.numbers, asked.skip_rows or ())
    hidden = np.isin(draft.numbers, draft.grid.hidden) & ~listed
    if hidden.any() and not asked.skip_hidden:
        rows = counted(int(hidden.sum()), "row")
        draft.notes.append(remark("hidden-rows", rows=rows, total=len(draft)))
    unwanted = listed | (hidden & asked.skip_hidden)
    if unwanted.all():
        raise InputError(f"Every row of '{draft.name}' is skipped. Skip fewer rows.")
    if unwanted.any():
        draft.notes.append(remark("rows-chosen", rows=counted(int(unwanted.sum()), "row")))
        draft.drop_rows(unwanted)


def drop_dashes(draft: Draft) -> None:
    """Leave out rows that hold dashes and nothing else, in a table that has numbers."""
    if not draft.may_drop_rows or draft.grid.own_export:
        return
    rows = np.arange(len(draft))
    dashes = np.zeros(len(draft), dtype=int)
    for column in draft.columns:
        cells = column.cells if len(rows) == len(draft) else column.cells.take(rows)
        if isinstance(cells, np.ndarray):
            rows = rows[np.isnan(cells)]
        else:
            dashes[rows] += np.asarray(pc.match_substring_regex(cells, "^ *[-–—−=_]"))
            rows = rows[np.asarray(pc.match_substring_regex(cells, "^[-–—−=_ ]*$"))]
        if not len(rows):
            return
    rows = rows[dashes[rows] > 1]
    if 0 < len(rows) < len(draft) and _has_numbers(draft):
        count = counted(len(rows), "row")
        draft.notes.append(remark("dash-rows", rows=count, row=draft.numbers[rows[0]]))
        draft.drop_rows(np.isin(np.arange(len(draft)), rows))


def _has_numbers(draft: Draft) -> bool:
    """In a table of text alone, a dash may be the result of a test."""
    return any(
        isinstance(column.cells, np.ndarray) or any(map(is_number, column.cells[:5].to_pylist()))
        for column in draft.columns
    )
