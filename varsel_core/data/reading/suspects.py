"""Recognise columns that are not measurements, and values that are not either."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from varsel_core.data.reading.cells import (
    is_date,
    is_measurement,
    is_missing,
    is_number,
    parse_number,
    shorten,
    spell,
)
from varsel_core.data.reading.grid import Column
from varsel_core.errors import listing
from varsel_core.notes import Note

ROW_NAME = "row name"

_ID_WORDS = {"id", "uuid", "guid", "identifier", "mrn", "ssn", "seqn", "rownames", "barcode"}
# Each of these can also name a measurement, so the values have to agree.
_LABEL_WORDS = {"no", "nr", "num", "number", "index", "row", "case", "record", "obs", "key", "code"}
_LABEL_WORDS |= {"subject", "patient", "participant", "respondent", "sample", "serial", "name"}
_ORDERED_WORDS = {"year", "month", "week", "day", "hour", "minute", "time", "t", "age", "dose"}
_ORDERED_WORDS |= {"rank", "count", "depth", "x", "y", "score", "level", "size", "length"}
_NINES = [10.0**digits - 1 for digits in range(2, 10)]
_HIGH_CODES = frozenset([*_NINES, 98.0, 998.0, 9998.0, 888.0, 8888.0, 777.0, 999.9, 9999.9, 999.99])
_LOW_CODES = frozenset([-1.0, -9.0, -88.0, -98.0, -888.0, *(-code for code in _HIGH_CODES)])
_SAMPLED_LEVELS = 500

_SPLIT_NAMES = {"train", "training", "istrain", "holdout", "split"}


def column_of(series: pd.Series) -> Column:
    """A column of a finished table in the form that these checks take."""
    if series.dtype.kind in "iuf":
        return series.to_numpy()
    cells = pa.array(series.astype("str") if series.dtype != "str" else series)
    return cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells


def why_ignored(name: str, column: Column, decimal: str) -> str:
    """A sentence saying why a column is left out of the model at first, or ``""``."""
    if "".join(_words(name)) in _SPLIT_NAMES:
        reason = "it seems to mark a split of the rows, for which there is the role hold-out"
    elif isinstance(column, np.ndarray):
        empty = np.isnan(column[:1]).all() and np.isnan(column).all()
        reason = "it has no values" if empty else numeric_label(name, column)
    else:
        empty = column.null_count == len(column)
        reason = "it has no values" if empty else _text_label(name, column, decimal)
    kind = reason.kind if isinstance(reason, Note) else "left-out"
    return Note(f"'{name}' is left out: {reason}.", kind, columns=[name]) if reason else ""


def numeric_label(name: str, values: np.ndarray) -> str:
    """Why whole numbers look like ids, row numbers or dates, or ``""``."""
    if any(value % 1 > 0 for value in values[:8].tolist()):
        return ""
    present = values[np.isfinite(values)].astype(float)
    if len(present) < 2 or (present != np.trunc(present)).any():
        return ""
    low, high, count = float(present.min()), float(present.max()), len(present)
    words = _words(name)
    if name == ROW_NAME or (_named_as_id(name) and high - low > 1):
        return "it looks like an id"
    if low >= 19000101 and high <= 21001231 and count >= 5 and _are_days(present):
        return f"it looks like dates, such as {spell(present[0])}"
    if "date" in words and low >= 10_000 and high <= 60_000:
        return f"it looks like dates as a spreadsheet counts them, such as {spell(present[0])}"
    span = high - low + 1
    labelled = bool(words) and words[-1] in _LABEL_WORDS
    same_width = low >= 1000 and len(spell(low)) == len(spell(high))
    if not (span == count or (labelled and (span <= 2 * count or same_width))):
        return ""
    if len(np.unique(present)) < count:
        return ""
    if labelled and count >= 3:
        return "it looks like an id"
    measured = name != "X" and bool({word.removesuffix("s") for word in words} & _ORDERED_WORDS)
    years = low >= 1800 and high <= 2100
    in_order = low in (0, 1) and bool((np.diff(present) == 1).all())
    if span == count and not (measured or years) and count >= (10 if in_order else 30):
        return f"it only numbers the rows, from {spell(low)} to {spell(high)}"
    return ""


def stray_cell(column: pa.Array, decimal: str) -> str:
    """Name the first cell that keeps a column from being numbers, and the way out; or ``""``."""
    strays = []
    currency = ""
    for cell in column.drop_null().unique().to_pylist():
        number = parse_number(cell, decimal)
        unit = number[1].strip("%") if number else ""
        currency = currency or unit
        if (number is None and not is_missing(cell)) or unit not in ("", currency):
            strays.append(cell)
    if not strays:
        return ""
    row = column.index(strays[0]).as_py() + 1
    cause = "is not a number"
    if parse_number(strays[0], decimal):
        cause = f"is not in {currency}"
    elif is_number(strays[0]):
        cause = "has the other decimal mark"
    others = f" (also {listing(map(shorten, strays[1:]), 4)})" if len(strays) > 1 else ""
    text = f"'{shorten(strays[0])}' in row {row:,} of the data {cause}{others}"
    return Note(f"{text}. Set it as a missing code, or correct the file", "stray-cell")


def missing_code_warning(name: str, values: np.ndarray) -> str:
    """A sentence naming values such as 9999 or -99 that lie apart from the rest, or ``""``."""
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    if low not in _LOW_CODES and high not in _HIGH_CODES:
        return ""
    levels = np.unique(values[np.isfinite(values)]).tolist()
    start, stop = 0, len(levels)
    while start < stop and levels[start] in _LOW_CODES:
        start += 1
    while stop > start and levels[stop - 1] in _HIGH_CODES:
        stop -= 1
    rest = levels[start:stop]
    if len(rest) < 2:
        return ""
    spread = rest[-1] - rest[0]
    # Where nothing else is negative, a negative code need not be far away to stand out.
    alone = rest[0] >= 0 and len(rest) >= 3
    codes = [c for c in levels[:start] if rest[0] - c > max(spread, 2) or (alone and c < -1)]
    if alone and -1 in levels and -1 not in codes and len(rest) >= 5 and rest[0] >= 2:
        codes.append(-1)
    codes += [code for code in levels[stop:] if code - rest[-1] > spread]
    if not codes:
        return ""
    return Note(
        f"In '{name}', {' and '.join(map(spell, codes))} may be a missing code: the other values "
        f"run from {rest[0]:g} to {rest[-1]:g}. If so, set it as a missing code for this column.",
        "missing-code",
    )


def mostly_unique(levels: int, rows: int) -> bool:
    """Whether text has too many different values to be a category."""
    return (levels == rows and rows >= 5) or (levels > 20 and 2 * levels > rows) or levels > 1000


def _text_label(name: str, column: pa.Array, decimal: str) -> str:
    counted = column.drop_null().value_counts()
    cells = counted.field("values")[:_SAMPLED_LEVELS].to_pylist()
    counts = counted.field("counts")[:_SAMPLED_LEVELS].to_pylist()
    present = {cell: n for cell, n in zip(cells, counts, strict=True) if not is_missing(cell)}
    total = sum(present.values())
    levels, rows = len(counted), len(column) - column.null_count
    example = shorten(cells[0])
    if name == ROW_NAME or (_named_as_id(name) and levels > 2):
        return f"it looks like an id, such as '{example}'"
    if total and sum(n for cell, n in present.items() if is_date(cell)) >= 0.8 * total:
        return f"it holds dates or times, such as '{example}'"
    numbers = sum(n for cell, n in present.items() if is_number(cell) and not cell.isalpha())
    many = levels > 20 or mostly_unique(levels, rows)
    measured = many and 2 * sum(map(is_measurement, present)) > len(present)
    if ((numbers and 2 * numbers >= total) or measured) and (stray := stray_cell(column, decimal)):
        return stray
    if numbers and numbers == total and (many or _are_long(list(present))):
        return f"it looks like ids or codes, such as '{example}', which are kept exactly"
    if mostly_unique(levels, rows) or (levels == rows > 1 and set(_words(name)) & _LABEL_WORDS):
        return f"it looks like names or ids, with {levels:,} different values such as '{example}'"
    return ""


def _are_long(cells: Sequence[str]) -> bool:
    return any(len(cell) > 15 for cell in cells)


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def _named_as_id(name: str) -> bool:
    words = _words(name)
    if re.search(r"\d", name) and len(words) == 1:
        return False  # ID1 to ID4 are genes
    joined = len(words) == 1 and words[0].removesuffix("id") in _LABEL_WORDS - {words[0]}
    return joined or (bool(words) and bool({words[0], words[-1]} & _ID_WORDS))


def _are_days(values: np.ndarray) -> bool:
    months, days = values // 100 % 100, values % 100
    return bool(((months >= 1) & (months <= 12) & (days >= 1) & (days <= 31)).all())
