"""Make the finished table from a grid, whatever format it came in."""

from collections import Counter

import numpy as np
import pandas as pd
import pyarrow as pa
from pandas.api.internals import create_dataframe_from_blocks

from varsel_core.data.reading.cells import text_of
from varsel_core.data.reading.columns import LONG_NUMBER, Changes, interpret
from varsel_core.data.reading.grid import Column, Grid
from varsel_core.data.reading.layout import SUMMARY, no_rows
from varsel_core.data.reading.suspects import ROW_NAME, missing_code_warning, why_ignored
from varsel_core.data.table import Table, unique_names
from varsel_core.errors import InputError, counted, listing
from varsel_core.notes import Note, Severity


def assemble(grid: Grid, name: str) -> Table:
    """Name, interpret and check the columns."""
    if not grid.columns or not len(grid.columns[0]):
        raise no_rows(name)
    notes = list(grid.notes)
    columns = _named(grid, notes)
    if not columns:
        raise InputError(f"'{name}' is empty. Choose a file that holds a table.")
    codes = dict(grid.options.missing)
    if unknown := [column for column in codes if column not in columns]:
        notes.append(f"Missing codes for {listing(unknown)} were not used: no such column.")
    decimal = grid.options.decimal or "."
    changes = Changes()
    for label, column in columns.items():
        columns[label] = interpret(column, label, decimal, codes.get(label, ()), changes)
    columns = _without_total(columns, notes)
    notes += changes.notes() + _gap_notes(columns)
    for label, column in columns.items():
        numbers = isinstance(column, np.ndarray)
        warning = why_ignored(label, column, decimal)
        if warning := warning or (missing_code_warning(label, column) if numbers else ""):
            notes.append(warning)
    return Table(_frame(columns), notes, name, grid.options, grid.sheets)


def _named(grid: Grid, notes: list[str]) -> dict[str, Column]:
    """The columns that belong to the table, under unique names."""
    pairs = [(text_of(n), column) for n, column in zip(grid.names, grid.columns, strict=True)]
    kept = [(label, column) for label, column in pairs if label or not _is_empty(column)]
    if len(kept) < len(pairs):
        notes.append(f"Left out {counted(len(pairs) - len(kept), 'empty column')}.")
    if grid.options.header != 0 and len(kept) > 1 and not kept[0][0] and kept[1][0]:
        first = interpret(kept[0][1], "", grid.options.decimal or ".", (), Changes())
        if isinstance(first, np.ndarray) and _counts_rows(first):
            notes.append("Left out the unnamed first column, which numbers the rows.")
            del kept[0]
        elif _names_rows(first):
            kept[0] = (ROW_NAME, kept[0][1])
    given = [label for label, _ in kept]
    names = unique_names(given)
    if repeated := [label for label, count in Counter(given).items() if label and count > 1]:
        notes.append(f"Repeated column names were numbered: {listing(repeated)}.")
    blank = [new for old, new in zip(given, names, strict=True) if not old]
    if blank and grid.options.header != 0:
        notes.append(f"Columns without a name were called {listing(blank)}.")
    return {label: column for label, (_, column) in zip(names, kept, strict=True)}


def _is_empty(column: Column) -> bool:
    if isinstance(column, np.ndarray):
        return bool(np.isnan(column).all())
    return not any(cell.strip() for cell in column.unique().to_pylist())


def _counts_rows(values: np.ndarray) -> bool:
    return values[0] in (0, 1) and np.array_equal(values, values[0] + np.arange(len(values)))


def _names_rows(column: Column) -> bool:
    if isinstance(column, np.ndarray):
        return _is_whole(column) and len(np.unique(column)) == len(column)
    return len(column.unique()) == len(column)


def _without_total(columns: dict[str, Column], notes: list[str]) -> dict[str, Column]:
    """Drop a last row that is labelled as a total or a mean, if its numbers bear that out."""
    texts = (column for column in columns.values() if not isinstance(column, np.ndarray))
    labels = next(texts, None)
    label = None if labels is None or len(labels) < 3 else labels[-1].as_py()
    if labels is None or not SUMMARY.fullmatch(label or "") or label in labels[:-1].to_pylist():
        return columns
    numbers = (c for c in columns.values() if isinstance(c, np.ndarray) and np.isfinite(c[-1]))
    agrees = [_sums_up(column[:-1], column[-1]) for column in numbers]
    text = f"The last row, '{label}', was kept. If it sums up the others, delete it."
    if agrees and all(agrees):
        text = f"Left out the last row, '{label}', which sums up the others."
        columns = {name: column[:-1] for name, column in columns.items()}
    notes.append(Note(text, "summary-rows", Severity.DOUBT))
    return columns


def _sums_up(values: np.ndarray, last: float) -> bool:
    values = values[np.isfinite(values)]
    with np.errstate(over="ignore", invalid="ignore"):
        total = values.sum()
        return bool(np.isclose(last, [total, total / max(1, len(values))], rtol=1e-3).any())


def _gap_notes(columns: dict[str, Column]) -> list[str]:
    numbers = {name: c for name, c in columns.items() if isinstance(c, np.ndarray)}
    odd = {name: c for name, c in numbers.items() if not np.isfinite(c).all()}
    gaps = {name: count for name, c in odd.items() if (count := int(np.isnan(c).sum()))}
    notes = []
    if gaps:
        notes.append(
            f"Read {counted(sum(gaps.values()), 'cell')} of {listing(gaps)} as missing: empty, or "
            "marked by NA, a dash or the like."
        )
    if infinite := [name for name, column in odd.items() if np.isinf(column).any()]:
        text = f"There are infinite values in {listing(infinite)}."
        notes.append(Note(f"{text} Correct them, or set 'inf' as a missing code.", "missing-code"))
    return notes


def _is_whole(values: np.ndarray) -> bool:
    """Whether a column is complete and integer. The first cells settle it for most."""
    return all(
        bool((part == np.trunc(part)).all() and np.abs(part).max() < LONG_NUMBER)
        for part in (values[:16], values)
    )


def _stacked(columns: list[np.ndarray], dtype: type) -> np.ndarray:
    """Columns as the rows of one array, without a copy if that is what they already are."""
    whole = columns[0].base
    if (
        isinstance(whole, np.ndarray)
        and (whole.shape, whole.dtype) == ((len(columns), len(columns[0])), dtype)
        and all(column.base is whole for column in columns)
    ):
        return whole
    return np.stack(columns, dtype=dtype, casting="unsafe")


def _frame(columns: dict[str, Column]) -> pd.DataFrame:
    """One block for each kind of number, which keeps a table of 20,000 columns quick to use."""
    arrays = list(columns.values())
    blocks: list[tuple[object, np.ndarray]] = []
    places: dict[type, list[int]] = {np.int64: [], np.float64: []}
    text = pd.StringDtype("pyarrow", na_value=np.nan)
    for position, column in enumerate(arrays):
        if isinstance(column, np.ndarray):
            places[np.int64 if _is_whole(column) else np.float64].append(position)
        else:
            blocks.append((text.__from_arrow__(pa.chunked_array([column])), np.array([position])))
    for dtype, positions in places.items():
        if positions:
            block = _stacked([arrays[i] for i in positions], dtype)
            blocks.append((block, np.array(positions)))
    return create_dataframe_from_blocks(
        blocks, index=pd.RangeIndex(len(arrays[0])), columns=pd.Index(list(columns), dtype="str")
    )
