"""What became of each row of a file, and the choices that would change it."""

from collections.abc import Mapping
from enum import StrEnum
from typing import Any

from varsel_core.data.table import Origin


class Fate(StrEnum):
    NAMES = "names"
    DATA = "data"
    LEFT_OUT = "left out"


def fate_of(row: int, origin: Origin) -> Fate:
    if row in origin.names:
        return Fate.NAMES
    position = origin.cases.searchsorted(row)
    kept = position < len(origin.cases) and origin.cases[position] == row
    return Fate.DATA if kept else Fate.LEFT_OUT


def corrections(row: int, origin: Origin, choices: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """What a person may say about a row, each with the arguments of ``read_table`` that follow.

    Those replace the ``choices`` so far, and None goes back to guessing.
    """
    first = int(origin.cases[0])
    last = int(origin.cases[-1])
    fate = fate_of(row, origin)
    header = origin.names[0] if origin.names else 0
    skipped = set(origin.skipped)
    # Where the data start or end is said outright, so a listed row must not contradict it.
    others = sorted(skipped - {row}) if row in skipped or "skip_rows" in choices else None
    offers: dict[str, dict[str, Any]] = {}
    if row < last and origin.names != (row,):
        offers["Use as the names"] = {"header": row, "header_rows": 1, "first_row": None}
    if origin.names and row == origin.names[-1] + 1 and row < last:
        count = row - header + 1
        offers["Join to the names"] = {"header": header, "header_rows": count, "first_row": None}
    if row != first and row <= last:
        offers["Start the data here"] = {"first_row": row, "skip_rows": others}
        if row <= header:
            offers["Start the data here"] |= {"header": 0, "header_rows": None}
        elif fate is Fate.NAMES:
            offers["Start the data here"] |= {"header": header, "header_rows": row - header}
    if row != last and row >= first:
        later = others and [number for number in others if number < row]
        offers["End the data here"] = {"last_row": row, "skip_rows": later}
    if fate is Fate.DATA and first < last:
        offers["Leave this row out"] = {"skip_rows": sorted(skipped | {row})}
    if row in skipped:
        offers["Keep this row"] = {"skip_rows": others, "skip_hidden": None}
    return offers
