"""Read a column as numbers: plain, decorated, with a unit, or beyond a limit."""

import re
from collections import Counter
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from varsel_core.data.reading.cells import MISSING, is_missing, is_number, parse_number, spell, tidy
from varsel_core.data.reading.grid import Cells, Column
from varsel_core.data.reading.options import BY_COLUMN
from varsel_core.data.reading.quantities import (
    Quantity,
    is_unit,
    may_say_undetected,
    parse_quantity,
    says_undetected,
    unit_key,
)
from varsel_core.data.reading.steps.draft import Draft

# With fewer different values, "3 apples" is as likely a level as an amount.
_MANY_VALUES = 10


@cache
def _missing_marks() -> pa.Array:
    return pa.array(sorted(MISSING | {mark.upper() for mark in MISSING}), pa.large_string())


def plain_numbers(cells: Cells, decimal: str) -> np.ndarray | None:
    """The cells as floats if Arrow can read them unaided, which is many times faster."""
    if isinstance(cells, np.ndarray):
        return cells
    first = tidy(cells[0].as_py())
    if not (is_number(first) or is_missing(first)):
        return None
    cells = pc.ascii_trim_whitespace(cells)
    cells = pc.if_else(pc.is_in(cells, _missing_marks()), pa.scalar(None, cells.type), cells)
    if decimal == ",":
        if pc.any(pc.match_substring(cells, ".")).as_py():
            return None
        cells = pc.replace_substring(cells, ",", ".")
    try:
        return np.asarray(cells.cast(pa.float64()).to_numpy(zero_copy_only=False))
    except pa.ArrowInvalid:
        return None


def leading_numbers(cells: Cells, decimal: str) -> np.ndarray:
    """The number in each cell such as ``7 mg`` or ``44.2 (14.6)``, and NaN where there is none."""
    if isinstance(cells, np.ndarray):
        return cells
    encoded = cells.dictionary_encode()
    texts = (re.split(r" ?[(±]| \+/-", tidy(cell))[0] for cell in encoded.dictionary.to_pylist())
    parsed = (parse_quantity(text, decimal) for text in texts)
    values = np.array([found.value if found and not found.side else np.nan for found in parsed])
    return values[encoded.indices.to_numpy()]


def written_numbers(
    texts: list[str], counts: np.ndarray, column: Column, draft: Draft
) -> np.ndarray | None:
    """The values of a column's distinct cells, or None if the column is text."""
    found: dict[int, Quantity] = {}
    undetected = []
    says_none = False
    for position, cell in enumerate(map(tidy, texts)):
        if quantity := parse_quantity(cell, draft.decimal):
            found[position] = quantity
        elif may_say_undetected(cell):
            undetected.append(position)
        elif cell.lower() == "none":
            says_none = True
        elif not is_missing(cell):
            return None
    words = [tidy(texts[position]) for position in undetected]
    if (says_none and not found) or not _are_numbers(list(found.values()), words, column, draft):
        return None
    values = np.full(len(texts), np.nan)
    values[list(found)] = [quantity.value for quantity in found.values()]
    if undetected:
        if (limit := _unstated_limit(found, counts, words[0], column, draft)) is None:
            return None
        values[undetected] = limit
    _read_limits(values, found, undetected, texts, counts, column, draft)
    _note_units(found, texts, column, draft)
    if says_none:
        draft.changed("none-missing", column)
    return values


def _are_numbers(found: list[Quantity], words: list[str], column: Column, draft: Draft) -> bool:
    """Whether cells that each could be a number are on one scale, and are not categories."""
    units = {quantity.unit for quantity in found}
    named = {unit for unit in units if _is_named(unit)}
    if len({unit_key(unit) for unit in units if unit and (unit != "%" or named)}) > 1:
        return False  # dollars and euros are not one scale, nor are grams and kilograms
    sides = {quantity.side for quantity in found}
    as_numbers = draft.asked("read_as", column) == "numbers"
    # A rule for every column is no sign that this one holds readings.
    limited = bool(column.limit) or draft.names_column("below_limit", column)
    told = as_numbers or limited
    if not (named or words or sides - {""}):
        return True
    if draft.grid.own_export and not told:
        return False
    if (
        not all(map(is_unit, named))
        and not as_numbers
        and ("" in units or len(found) < _MANY_VALUES)
    ):
        return False
    if not all(map(says_undetected, words)) and "<" not in sides and not limited:
        return False
    # Limits alone, such as "<50" and ">=50", are bands.
    return "" in sides or told


def _is_named(unit: str) -> bool:
    """Whether a unit is more than the currency or percent sign that any number may have."""
    return bool(unit) and parse_number(f"1{unit}", ".") is None


def _unstated_limit(
    found: dict[int, Quantity], counts: np.ndarray, example: str, column: Column, draft: Draft
) -> float | None:
    """The limit that ``ND`` stands for: the file's own, or else the lowest reading."""
    if stated := parse_quantity(column.limit, draft.decimal):
        return stated.value
    limits: Counter[float] = Counter()
    for position, quantity in found.items():
        if quantity.side == "<":
            limits[quantity.value] += int(counts[position])
    if limits:
        return limits.most_common(1)[0][0]
    lowest = min(
        (quantity.value for quantity in found.values() if quantity.value > 0), default=None
    )
    if lowest is not None:
        draft.changed("limit-unstated", column, spell(lowest), example=example)
    return lowest


def _read_limits(
    values: np.ndarray,
    found: dict[int, Quantity],
    undetected: list[int],
    texts: list[str],
    counts: np.ndarray,
    column: Column,
    draft: Draft,
) -> None:
    """Replace each limit in ``values`` by the number that stands for it."""
    present = int(counts[~np.isnan(values)].sum())

    def share(positions: list[int]) -> str:
        count = int(counts[positions].sum())
        return f"{count:,} of {present:,}, {count / present:.0%}".replace(" 0%", " under 1%")

    if below := undetected + [position for position, q in found.items() if q.side == "<"]:
        rule = draft.asked("below_limit", column) or "half"
        draft.guess("below_limit", column, rule)
        meaning = BY_COLUMN["below_limit"][rule]
        example = tidy(texts[below[0]])
        draft.changed("below-limit", column, share(below), example=example, rule=meaning)
        limits = values[below]
        # Half of a negative limit would lie above it.
        halves = np.minimum(limits, limits / 2)
        values[below] = {"half": halves, "limit": limits, "missing": np.nan}[rule]
    if above := [position for position, quantity in found.items() if quantity.side == ">"]:
        draft.changed("above-limit", column, share(above), example=tidy(texts[above[0]]))


def _note_units(found: dict[int, Quantity], texts: list[str], column: Column, draft: Draft) -> None:
    units = [quantity.unit for quantity in found.values() if not quantity.side or quantity.unit]
    unit = next(filter(None, units), "")
    column.unit = unit or column.unit
    if _is_named(unit):
        draft.changed("units", column, unit)
    if "" in units and (_is_named(unit) or "%" in units):
        draft.changed("some-units", column, example=f"'{unit if _is_named(unit) else '%'}'")
    plain = re.compile(rf"[+-]?[0-9{draft.decimal}]+([eE][+-]?[0-9]+)?")
    for position, quantity in found.items():
        cell = tidy(texts[position])
        if not (plain.fullmatch(cell) or quantity.side or _is_named(quantity.unit)):
            draft.changed("decorated", column, example=f"'{cell}' is {spell(quantity.value)}")
            break
