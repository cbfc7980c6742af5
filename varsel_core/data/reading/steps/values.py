"""Turn each column's cells into floats, or else into tidy text with nulls."""

import math
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from varsel_core.data.reading.cells import LONG_NUMBER, is_missing, parse_number, text_of, tidy
from varsel_core.data.reading.grid import Cells, Column, is_blank
from varsel_core.data.reading.quantities import parse_quantity
from varsel_core.data.reading.steps.draft import Draft
from varsel_core.data.reading.steps.levels import levels_of
from varsel_core.data.reading.steps.numbers import plain_numbers, written_numbers

_CODE = r"^\s*(0\d{2,}|\d{16,})\s*$"
# Some programs put numbers in single quotes, or in a formula to keep Excel from changing them.
_WRAPPED = r"""^\s*(?:'([-+.,\d]*)'|="([^"]*)")\s*$"""


def read_values(draft: Draft) -> None:
    for column in draft.columns:
        written = column.cells
        if codes := draft.missing_codes(column):
            column.cells = _without_codes(column, codes, draft.decimal)
            draft.changed("codes-used", column)
        if column.codes:
            _read_labels(column, draft)
        elif not isinstance(column.cells, np.ndarray):
            column.cells = _unwrapped(column.cells)
            column.cells = _interpreted(column.cells, column, draft)
        if column.cells is not written and (gaps := is_blank(column.cells)).any():
            column.marked = gaps & ~is_blank(written)


def _read_labels(column: Column, draft: Draft) -> None:
    """The cells are a statistics file's value labels, which are text whatever they look like."""
    labels = pa.array(list(column.codes), pa.large_string())
    positions = pc.index_in(column.cells, labels)
    if draft.asked("read_as", column) in ("codes", "numbers"):
        numbers = pa.array(list(column.codes.values()), pa.float64()).take(positions)
        column.cells = np.asarray(numbers.to_numpy(zero_copy_only=False))
        column.codes = {}
    else:
        column.cells = labels.take(positions)
        draft.changed("value-labels", column)


def _interpreted(cells: pa.Array, column: Column, draft: Draft) -> Cells:
    read_as = draft.asked("read_as", column)
    if read_as == "text":
        return _mapped(cells, [text_of(cell) or None for cell in cells.unique().to_pylist()])
    values = plain_numbers(cells, draft.decimal)
    if values is not None and (read_as or not _holds_codes(cells, values)):
        return values
    encoded = column.encoded()
    texts = encoded.dictionary.to_pylist()
    positions = encoded.indices.to_numpy()
    counts = np.bincount(positions)
    if values is None:
        values = written_numbers(texts, counts, column, draft)
        if values is not None and (read_as or not _holds_codes(cells, values)):
            return values[positions]
    if values is None:
        levels = levels_of(texts, counts, column, draft)
    else:
        levels = [None if is_missing(cell) else cell for cell in map(tidy, texts)]
    return cells if levels == texts else pa.array(levels, pa.large_string()).take(encoded.indices)


def _mapped(cells: pa.Array, texts: list[str | None]) -> pa.Array:
    return pa.array(texts, pa.large_string()).take(pc.index_in(cells, cells.unique()))


def _unwrapped(cells: pa.Array) -> pa.Array:
    if not re.match(_WRAPPED, cells[0].as_py()):
        return cells
    return pc.replace_substring_regex(cells, _WRAPPED, r"\1\2")


def _holds_codes(cells: pa.Array, values: np.ndarray) -> bool:
    """Whether the digits are labels that reading as numbers would change: 00123, long ids."""
    if not np.array_equal(values, np.trunc(values), equal_nan=True):
        return False
    return bool(pc.any(pc.match_substring_regex(cells, _CODE)).as_py())


def _without_codes(column: Column, codes: tuple[str, ...], decimal: str) -> Cells:
    parsed = (parse_number(tidy(code), decimal) or parse_number(tidy(code), ".") for code in codes)
    numbers = {number[0] for number in parsed if number}
    if math.inf in numbers:
        numbers.add(-math.inf)
    cells = column.cells
    if isinstance(cells, np.ndarray):
        return np.where(np.isin(cells, list(numbers)), np.nan, cells)
    words = {tidy(code).casefold() for code in codes}

    def is_code(cell: str) -> bool:
        if cell.casefold() in words or column.codes.get(cell) in numbers:
            return True
        found = parse_quantity(cell, decimal)
        if found is None or found.side or found.value not in numbers:
            return False
        return abs(found.value) < LONG_NUMBER or math.isinf(found.value)

    hits = [cell for cell in cells.unique().to_pylist() if is_code(text_of(cell))]
    return pc.if_else(pc.is_in(cells, pa.array(hits, cells.type)), "", cells)
