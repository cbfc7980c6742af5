"""Columns in the form that travels back: ``(doubles or None, texts or None)``."""

import datetime
import math
from array import array
from collections.abc import Sequence
from typing import Any

Reply = dict[str, Any]
Packed = tuple[bytes | None, list[str] | None]


class RefusedError(Exception):
    """Carries a reply that explains why reading stopped."""


def check(request: Reply, rows: int, columns: int, unpacked: int = 0) -> None:
    if columns > request["columns"] or rows * columns > request["cells"]:
        raise RefusedError({"shape": (rows, columns)})
    if unpacked > request["unpacked"]:
        raise RefusedError({"unpacked": unpacked})


def _is_number(cell: object) -> bool:
    # Longer integers are ids, which a double would round.
    return type(cell) is float or (type(cell) is int and abs(cell) < 10**15)


def as_text(cell: object) -> str:
    if isinstance(cell, bool):
        return "TRUE" if cell else "FALSE"
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, bytes):
        return cell.decode(errors="backslashreplace")
    return "" if cell is None else str(cell)


def pack(cells: Sequence[Any]) -> Packed:
    numbers = array("d", [cell if _is_number(cell) else math.nan for cell in cells])
    texts = ["" if _is_number(cell) else as_text(cell) for cell in cells]
    return numbers.tobytes(), texts if any(texts) else None
