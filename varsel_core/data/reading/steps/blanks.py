"""Blanks that do not mean "missing": tick boxes, and cells under a merged one."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from varsel_core.data.reading.grid import Column, is_blank
from varsel_core.data.reading.steps.carrying import fill_from_above, true_blanks
from varsel_core.data.reading.steps.draft import Draft

UNTICKED = "not ticked"

_TICK = re.compile(
    r"[x✓✔☑☒√*]|y|yes|true|checked|ticked|selected|on|ja|oui|s[ií]|sim|tak|да|是|はい",
    re.IGNORECASE,
)
_NO = re.compile(r"n|no|false|nein|non|não|nie|нет|否|unchecked|none|n/?a|[-?.]", re.IGNORECASE)
_FEWEST_ROWS = 6


def fill_merged_cells(draft: Draft) -> None:
    """A cell that is merged downwards holds its value for every row that it covers."""
    asked = draft.grid.options
    for column in draft.columns:
        if column.merged is not None and asked.rule("blanks", column.name.strip()) != "missing":
            fill_from_above(column, column.merged)
            if column.name:
                draft.changed("merged-cells", column)


def read_blanks(draft: Draft) -> None:
    """Make the blanks of a tick box "not ticked", or 0 if its ticks are numbers."""
    guessed = _tick_boxes(draft) if draft.may_fill_blanks else set()
    for column in draft.columns:
        rule = draft.asked("blanks", column)
        numeric = isinstance(column.cells, np.ndarray)
        if rule is None and column.name in guessed:
            rule = "zero" if numeric else "unticked"
            draft.guess("blanks", column, rule)
        if rule in ("zero", "unticked") and (blank := true_blanks(column)).any():
            _fill(column, blank, rule, draft)


def _fill(column: Column, blank: np.ndarray, rule: str, draft: Draft) -> None:
    if rule == "unticked" and is_blank(column.cells).all():
        column.cells = pa.nulls(len(blank), pa.large_string())
    if isinstance(column.cells, np.ndarray):
        column.cells = np.where(blank, 0.0, column.cells)
        draft.changed("blanks-zero", column)
    elif rule == "unticked":
        column.cells = pc.if_else(blank, UNTICKED, column.cells)
        if column.codes:
            column.codes = {UNTICKED: min(0.0, min(column.codes.values()) - 1), **column.codes}
        draft.changed("blanks-unticked", column)
    else:
        column.cells = pc.if_else(blank, "0", column.cells)
        draft.changed("blanks-zero", column)


def _tick_boxes(draft: Draft) -> set[str]:
    """The columns that hold one value or nothing, unless they look like a constant with a gap."""
    boxes = {}
    previous: str | float | None = None
    for column in draft.columns:
        tick = _only_value(column)
        # Numbered exports write 1 for the first box of a question, 2 for the second and so on.
        if isinstance(tick, float) and tick != 1 and previous != tick - 1:
            tick = None
        if tick is not None:
            boxes[column.name] = _is_plainly_tick_box(column, tick)
        previous = tick
    in_company = len(boxes) > 1 and any(boxes.values())
    return {name for name, plainly in boxes.items() if plainly or in_company}


def _only_value(column: Column) -> str | float | None:
    """The one value of a column whose other cells are blank, and not marked as missing."""
    cells = column.cells
    if column.uncalculated or (column.marked is not None and column.marked.any()):
        return None
    if isinstance(cells, np.ndarray):
        start = cells[:16]
        if np.fmin.reduce(start) < np.fmax.reduce(start):
            return None
        low = float(np.fmin.reduce(cells))
        return low if low == np.fmax.reduce(cells) and np.isnan(cells).any() else None
    if not cells.null_count or len(levels := cells.unique().drop_null()) != 1:
        return None
    return None if _NO.fullmatch(levels[0].as_py()) else str(levels[0].as_py())


def _is_plainly_tick_box(column: Column, tick: str | float) -> bool:
    if isinstance(tick, str):
        named = len(tick) > 1 and tick.casefold() in f"{column.name} {column.label}".casefold()
        if named or _TICK.fullmatch(tick):
            return True
    return len(column.cells) >= _FEWEST_ROWS and is_blank(column.cells).mean() >= 0.2
