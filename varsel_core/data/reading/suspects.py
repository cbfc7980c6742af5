"""Recognise columns that are not measurements, and values that are not either."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from varsel_core.data.reading.cells import (
    is_date,
    is_measurement,
    is_missing,
    is_number,
    shorten,
    spell,
)
from varsel_core.data.reading.grid import Cells, Column, is_blank
from varsel_core.data.reading.identifiers import LABEL_WORDS, named_as_id, words_of
from varsel_core.data.reading.quantities import (
    is_quantity,
    may_say_undetected,
    parse_quantity,
    says_undetected,
    unit_key,
)
from varsel_core.data.reading.remarks import remark
from varsel_core.errors import listing
from varsel_core.notes import Note

ROW_NAME = "row name"

_ORDERED_WORDS = {"year", "month", "week", "day", "hour", "minute", "time", "t", "age", "dose"}
_ORDERED_WORDS |= {"rank", "count", "depth", "x", "y", "score", "level", "size", "length"}
_NINES = [10.0**digits - 1 for digits in range(2, 10)]
_HIGH_CODES = frozenset([*_NINES, 98.0, 998.0, 9998.0, 888.0, 8888.0, 777.0, 999.9, 9999.9, 999.99])
_LOW_CODES = frozenset([-1.0, -9.0, -88.0, -98.0, -888.0, *(-code for code in _HIGH_CODES)])
_SAMPLED_LEVELS = 500

_SPLIT_NAMES = {"train", "training", "istrain", "holdout", "split"}


def column_of(series: pd.Series) -> Cells:
    """A column of a finished table in the form that these checks take."""
    if series.dtype.kind in "iuf":
        return series.to_numpy()
    cells = pa.array(series.astype("str") if series.dtype != "str" else series)
    return cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells


def why_ignored(column: Column, decimal: str, bookkeeping: bool = False) -> str:
    """A note saying why a column is left out of the model at first, or ``""``."""
    name = column.name
    cells = column.cells
    numeric = isinstance(cells, np.ndarray)
    if is_blank(cells[:1]).all() and is_blank(cells).all():
        return remark("no-values", [name])
    if bookkeeping:
        reason = "it is the bookkeeping of the program that exported the file"
    elif "".join(words_of(name)) in _SPLIT_NAMES:
        reason = "it seems to mark a split of the rows, for which there is the role hold-out"
    else:
        reason = numeric_label(name, cells) if numeric else _text_label(column, decimal)
    if isinstance(reason, Note) or not reason:
        return reason
    return remark("left-out", [name], reason=reason)


def numeric_label(name: str, values: np.ndarray) -> str:
    """Why whole numbers look like ids, row numbers or dates, or ``""``."""
    if any(value % 1 > 0 for value in values[:8].tolist()):
        return ""
    present = values[np.isfinite(values)].astype(float)
    if len(present) < 2 or (present != np.trunc(present)).any():
        return ""
    low, high, count = float(present.min()), float(present.max()), len(present)
    words = words_of(name)
    if name == ROW_NAME or (named_as_id(name) and high - low > 1):
        return "it looks like an id"
    if low >= 19000101 and high <= 21001231 and count >= 5 and _are_days(present):
        return f"it looks like dates, such as {spell(present[0])}"
    if "date" in words and low >= 10_000 and high <= 60_000:
        return f"it looks like dates as a spreadsheet counts them, such as {spell(present[0])}"
    span = high - low + 1
    labelled = bool(words) and words[-1] in LABEL_WORDS
    same_width = low >= 1000 and len(spell(low)) == len(spell(high))
    # An id stays one when a row is deleted or entered twice.
    slips = max(1, count // 20)
    consecutive = abs(span - count) <= slips
    if not (consecutive or (labelled and (span <= 2 * count or same_width))):
        return ""
    repeats = count - len(np.unique(present))
    if repeats > (slips if count >= 10 else 0):
        return ""
    if labelled and count >= 3:
        return "it looks like an id"
    measured = name != "X" and bool({word.removesuffix("s") for word in words} & _ORDERED_WORDS)
    years = low >= 1800 and high <= 2100
    in_order = low in (0, 1) and bool((np.diff(present) >= 0).all())
    exact = span == count and not repeats
    fewest = (10 if exact else 15) if in_order else 30
    if consecutive and not (measured or years) and count >= fewest:
        return f"it only numbers the rows, from {spell(low)} to {spell(high)}"
    return ""


def obstacle(name: str, cells: pa.Array, decimal: str, state: str) -> str:
    """A note on the first cell that keeps a column from being numbers, or ``""``.

    ``state`` says what follows for the column, such as "is left out".
    """
    counted = cells.drop_null().value_counts()
    present = [cell for cell in counted.field("values").to_pylist() if not is_missing(cell)]
    parsed = {cell: parse_quantity(cell, decimal) for cell in present}

    def note(kind: str, cell: str, **values: object) -> Note:
        row = cells.index(cell).as_py() + 1
        return remark(kind, [name], state=state, cell=shorten(cell), row=row, **values)

    units = Counter(
        found.unit for found in parsed.values() if found and found.unit not in ("", "%")
    )
    usual = units.most_common(1)[0][0] if units else ""
    # Among plain numbers, "3 children" is a remark; it is a unit only if every cell has it.
    in_one_unit = all(found.unit for found in parsed.values() if found)
    strays = [
        cell
        for cell, found in parsed.items()
        if not (found and (in_one_unit or is_quantity(cell))) and not may_say_undetected(cell)
    ]
    if strays:
        cause = "has the other decimal mark" if is_number(strays[0]) else "is not a number"
        others = f" (also {listing(map(shorten, strays[1:]), 4)})" if len(strays) > 1 else ""
        return note("stray-cell", strays[0], cause=cause, others=others)
    for cell, found in parsed.items():
        if found and found.unit and usual and unit_key(found.unit) != unit_key(usual):
            return note("mixed-units", cell, unit=usual)
    for cell, found in parsed.items():
        if found is None and not says_undetected(cell):
            return note("not-detected", cell)
    return next((note("kept-as-text", cell) for cell in present if not is_number(cell)), "")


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
    spelled = " and ".join(map(spell, codes))
    return remark("likely-code", [name], codes=spelled, low=rest[0], high=rest[-1])


def mostly_unique(levels: int, rows: int) -> bool:
    """Whether text has too many different values to be a category."""
    return (
        (levels == rows and rows >= 5)
        or levels == rows - 1 >= 10
        or (levels > 20 and 2 * levels > rows)
        or levels > 1000
    )


def _text_label(column: Column, decimal: str) -> str:
    name = column.name
    encoded = column.encoded()
    cells = encoded.dictionary[:_SAMPLED_LEVELS].to_pylist()
    counts = np.bincount(encoded.indices.drop_null())[:_SAMPLED_LEVELS].tolist()
    present = {cell: n for cell, n in zip(cells, counts, strict=True) if not is_missing(cell)}
    total = sum(present.values())
    levels = len(encoded.dictionary)
    rows = len(encoded) - encoded.null_count
    example = shorten(cells[0])
    if name == ROW_NAME or (named_as_id(name) and levels > 2):
        return f"it looks like an id, such as '{example}'"
    if total and sum(n for cell, n in present.items() if is_date(cell)) >= 0.8 * total:
        return f"it holds dates or times, such as '{example}'"
    numbers = sum(n for cell, n in present.items() if is_number(cell) and not cell.isalpha())
    many = levels > 20 or mostly_unique(levels, rows)
    measured = many and 2 * sum(map(is_measurement, present)) > len(present)
    # Doses beside "placebo", and bands such as "<5", are categories.
    readings = {c: n for c, n in present.items() if is_quantity(c) or may_say_undetected(c)}
    measured |= len(readings) >= 7 and 10 * sum(readings.values()) >= 9 * total
    measured |= len(readings) == len(present) and numbers > 0 and len(present) >= 4
    measured |= numbers > 0 and 2 * numbers >= total
    measured |= 2 * sum(map(is_number, present)) > max(10, len(present))
    if measured and (found := obstacle(name, column.cells, decimal, "is left out")):
        return found
    if numbers and numbers == total and (many or _are_long(list(present))):
        return f"it looks like ids or codes, such as '{example}', which are kept exactly"
    if mostly_unique(levels, rows) or (levels == rows > 1 and set(words_of(name)) & LABEL_WORDS):
        return f"it looks like names or ids, with {levels:,} different values such as '{example}'"
    return ""


def _are_long(cells: Sequence[str]) -> bool:
    return any(len(cell) > 15 for cell in cells)


def _are_days(values: np.ndarray) -> bool:
    months, days = values // 100 % 100, values % 100
    return bool(((months >= 1) & (months <= 12) & (days >= 1) & (days <= 31)).all())
