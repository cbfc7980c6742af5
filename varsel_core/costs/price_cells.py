"""The amounts in one column of a price list, of which some may be words."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field

import pandas as pd

from varsel_core.data.reading.cells import is_missing, shorten, spell
from varsel_core.data.reading.decimal_mark import sample_evidence
from varsel_core.data.reading.quantities import Quantity, is_quantity, parse_quantity, unit_key
from varsel_core.data.table import Table

_FREE = re.compile(
    r"(?:free(?: of charge)?|no (?:charge|cost|fee)|nil|zero|included|gr[aá]tis|gratuit[eoa]?"
    r"|kostenlos|kostenfrei|umsonst|sin coste?o?|bezpłatn[aey]|zdarma"
    r"|бесплатно|免费|免費|無料|무료)\.?",
    re.IGNORECASE,
)
_NO_CENTS = re.compile(r"(?<=\d)[.,][-–]+")  # "12,-"


@dataclass
class Amounts:
    """An amount or None for each row, their unit, and what is wrong with the cell of some rows."""

    values: list[float | None]
    unit: str = ""
    faults: dict[int, str] = field(default_factory=dict)


def amounts_in(table: Table, column: str) -> Amounts:
    """A cell that is no amount spoils only its own row."""
    series = table.frame[column]
    if series.dtype.kind in "iuf":
        cells = ["" if pd.isna(value) else spell(value) for value in series]
        decimal = "."
    else:
        cells = ["" if pd.isna(cell) else _NO_CENTS.sub("", cell) for cell in series]
        # Words can outnumber the amounts, which the reader then does not ask for their mark.
        votes = sample_evidence([list(filter(is_quantity, cells))]).votes
        decimal = next(iter(votes)) if len(votes) == 1 else table.options.decimal or "."
    parsed = [Quantity(0.0) if _FREE.fullmatch(c) else parse_quantity(c, decimal) for c in cells]
    units = Counter(found.unit for found in parsed if found and found.unit)
    amounts = Amounts([], units.most_common(1)[0][0] if units else table.units.get(column, ""))
    for row, (cell, found) in enumerate(zip(cells, parsed, strict=True)):
        if fault := "" if is_missing(cell) else _fault(found, amounts.unit):
            amounts.faults[row] = f"is {shorten(cell) if found else repr(shorten(cell))}, {fault}"
        amounts.values.append(found.value if found and not fault else None)
    return amounts


def _fault(found: Quantity | None, unit: str) -> str:
    if found is None or found.side:
        return "which is not an amount"
    if found.unit and unit_key(found.unit) != unit_key(unit):
        return f"which is not in {unit}"
    return "" if 0 <= found.value < math.inf else "but an amount is finite, and 0 or more"
