"""Turn a table whose rows are variables into one whose rows are cases."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from varsel_core.data.reading.cells import is_missing, is_number, text_of
from varsel_core.data.reading.grid import Cells, Column, check_shape, is_blank
from varsel_core.data.reading.remarks import remark
from varsel_core.data.reading.steps.draft import Draft
from varsel_core.errors import InputError


def transpose(draft: Draft) -> None:
    """On request, make the first column the names, and the names the first column."""
    if not draft.grid.options.transpose:
        return
    used = [c for c in draft.columns if c.name.strip() or not is_blank(c.cells).all()]
    first, *cases = used or draft.columns
    labels = [""] * len(draft)
    # Columns of words between the names and the numbers describe the variables.
    while (
        len(cases) > 1 and _share_of_numbers(cases[0]) == 0 and _share_of_numbers(cases[-1]) > 0.5
    ):
        described = map(text_of, _as_text(cases.pop(0).cells, draft.decimal).to_pylist())
        labels = [label or text for label, text in zip(labels, described, strict=True)]
    if not cases:
        raise InputError(f"'{draft.name}' has one column, so it cannot be transposed.")
    check_shape(len(cases), len(draft) + 1, draft.name)
    names = _as_text(first.cells, draft.decimal).to_pylist()
    rows = _rows([column.cells for column in cases], draft.decimal)
    draft.columns = [Column(*parts) for parts in zip(names, rows, labels, strict=True)]
    if draft.grid.options.header != 0:
        heading = pa.array([column.name for column in cases], pa.large_string())
        draft.columns.insert(0, Column(first.name, heading))
    draft.turn(len(cases))
    draft.notes.append(remark("transposed"))


def _share_of_numbers(column: Column) -> float:
    cells = [text_of(cell) for cell in _as_text(column.cells[:200], ".").to_pylist()]
    present = [cell for cell in cells if not is_missing(cell)]
    return sum(map(is_number, present)) / len(present) if present else 1.0


def _rows(columns: list[Cells], decimal: str) -> list[Cells]:
    if all(isinstance(cells, np.ndarray) for cells in columns):
        return list(np.column_stack(columns))
    width = len(columns)
    height = len(columns[0])
    joined = pa.concat_arrays([_as_text(cells, decimal) for cells in columns])
    by_row = joined.take(np.arange(width * height).reshape(width, height).T.ravel())
    return [by_row.slice(row * width, width) for row in range(height)]


def _as_text(cells: Cells, decimal: str) -> pa.Array:
    if not isinstance(cells, np.ndarray):
        return cells
    text = pa.array(cells, from_pandas=True).cast(pa.large_string()).fill_null("")
    return pc.replace_substring(text, ".", decimal)
