"""Names that take several rows, such as "Baseline" over "SBP" and "HR"."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import groupby, pairwise

from varsel_core.data.reading.cells import text_of
from varsel_core.data.reading.identifiers import names_a_subject
from varsel_core.data.reading.layout.descriptions import FILLER, About, about, heading_of
from varsel_core.data.reading.layout.shape import (
    LOOKED_AT,
    Cases,
    Shape,
    filled,
    is_remark,
    is_value,
)
from varsel_core.data.reading.records import Row

# The cells that a sheet merges across, as ranges of positions, by the number of their row.
Spans = Mapping[int, Sequence[range]]

MOST_TIERS = 4
_UNNAMED = re.compile(r"Unnamed: \d+_level_\d+")  # as pandas writes a blank tier


def top_tier(
    head: Sequence[Row], found: int | None, start: int, shape: Shape, spans: Spans
) -> int | None:
    """The first row of names that take several rows, or else the row that was found.

    The row that was found is the fullest. It may be the lowest tier, or hold labels for the names.
    """
    lowest = start if found is None else found
    if lowest == 0:
        return found
    lacking = found is None or _lacks_names(
        head[found], head[found - 1], Cases(head[found + 1 :], shape)
    )
    for top in range(max(0, lowest - MOST_TIERS + 1), lowest):
        if not _could_be_groups(head[top], head[top + 1]):
            continue
        cases = Cases(head[top + 1 :], shape)
        stop = top + count_tiers(head[top:], cases, spans)
        if stop == top + 1 or head[lowest].number - head[top].number > lowest - top + (
            found is None
        ):
            continue
        completed = lacking and stop >= lowest + (found is not None)
        if completed or (stop <= lowest and _name_all(head[top:stop], cases, spans)):
            return top
    return found


def count_tiers(rows: Sequence[Row], cases: Cases, spans: Spans) -> int:
    """How many of these rows hold names: each further one must tell more columns apart."""
    count = 1
    while count < min(MOST_TIERS, len(rows) - 1) and _adds_to(rows[: count + 1], cases, spans):
        count += 1
    return count


def _lacks_names(row: Row, above: Row, cases: Cases) -> bool:
    """Whether a row leaves some column without a name of its own."""
    cells = filled(row)
    unnamed = [i for i in range(LOOKED_AT) if cases.is_used(i) and i not in cells]
    if len(unnamed) == 1 and unnamed[0] < min(cells, default=0):
        # A blank corner is usual over row names, unless the row above plainly names that column.
        corner = filled(above).get(unnamed[0], "")
        if not (names_a_subject(corner) or (corner and len(filled(above)) > 2)):
            unnamed = []
    has_filler = any(map(FILLER.fullmatch, cells.values()))
    return bool(unnamed) or has_filler or len(set(cells.values())) < len(cells)


def _name_all(rows: Sequence[Row], cases: Cases, spans: Spans) -> bool:
    """Whether these rows together give every column a name of its own."""
    return not _faults(joined(rows, spans)[0], cases)


def _could_be_groups(row: Row, below: Row) -> bool:
    """Whether a row could head groups of the columns below it, and is not a title."""
    cells = filled(row)
    if not (cells and filled(below)) or is_remark(row) or row.number + 1 != below.number:
        return False
    if cells[min(cells)].endswith(":") or len(row.cells) < max(filled(below)):
        return False
    return len(cells) > 1 or min(cells) > min(filled(below))


def joined(rows: Sequence[Row], spans: Spans, every: bool = False) -> tuple[list[str], list[str]]:
    """The names of the columns, and the labels of those that are named by their top cell alone.

    With ``every``, all the cells over a column go into its name.
    """
    tiers = _spread(rows, spans)
    shared = [{cell for cell, n in Counter(tier).items() if n > 1} for tier in tiers]
    names = []
    labels = []
    for cells in zip(*tiers, strict=True):
        parts = [part for part in dict.fromkeys(cells) if part and not FILLER.fullmatch(part)]
        grouped = any(cell in shared[tier] for tier, cell in enumerate(cells) if cell in parts)
        kept = len(parts) if every or grouped else 1
        names.append(" ".join(parts[:kept]))
        labels.append(" ".join(parts[kept:]))
    return names, labels


def group_labels(groups: Row, names: Row, spans: Spans) -> list[str]:
    """Labels such as "Liver: bili", where the names need no help from the groups over them."""
    if not _could_be_groups(groups, names) or any(map(is_value, filled(groups).values())):
        return []
    over, under = _spread([groups, names], spans)
    if sum(size > 1 for group, size in Counter(over).items() if group) < 2:
        return []
    return [f"{group}: {name}" if group else "" for group, name in zip(over, under, strict=True)]


def _adds_to(rows: Sequence[Row], cases: Cases, spans: Spans) -> bool:
    rows = [Row(row.number, row.cells[:LOOKED_AT]) for row in rows]
    *upper, lower = rows
    if lower.number != upper[-1].number + 1 or heading_of(lower):
        return False
    before = _faults(joined(upper, spans)[0], cases)
    if not before or len(_faults(joined(rows, spans)[0], cases)) >= len(before):
        return False
    if kind := about(lower, rows[0], cases):
        return kind in (About.LABELS, About.UNITS)
    strange, usual = cases.fit(lower)
    if usual:
        return _repeats_in_groups(rows, usual, spans)
    named = before & filled(lower).keys()
    return any(position in strange or cases.is_tick_box(position) for position in named)


def _faults(names: Sequence[str], cases: Cases) -> set[int]:
    """The columns that have no name, or that of an earlier one."""
    seen = {""}
    faults = set()
    for position in range(LOOKED_AT):
        name = names[position] if position < len(names) else ""
        if name in seen and cases.is_used(position):
            faults.add(position)
        seen.add(name)
    return faults


def _repeats_in_groups(rows: Sequence[Row], values: int, spans: Spans) -> bool:
    """Whether the lower row's numbers are names, as years that recur under each group are."""
    *_, over, under = _spread(rows, spans)
    runs = groupby(zip(over[:LOOKED_AT], under, strict=False), key=lambda pair: pair[0])
    found = [tuple(cell for _, cell in run) for group, run in runs if group]
    groups = [cells for cells in found if len(cells) > 1]
    if len(groups) < 2 or len(set(groups)) > 1 or len(set(groups[0])) < len(groups[0]):
        return False
    inside = len(groups) * len(groups[0])
    return values <= inside < len(over)


def _spread(rows: Sequence[Row], spans: Spans) -> list[list[str]]:
    """The cells of each row, with a group's name repeated over all its columns."""
    width = max(len(row.cells) for row in rows)
    tiers = [
        ["" if _UNNAMED.fullmatch(cell) else text_of(cell) for cell in row.cells]
        + [""] * (width - len(row.cells))
        for row in rows
    ]
    starts: set[int] = set()
    for index, (row, tier) in enumerate(zip(rows[:-1], tiers, strict=False)):
        starts |= {position for position, cell in enumerate(tier) if cell}
        below = tiers[index + 1 :]
        for span in spans.get(row.number) or _likely_spans(tier, sorted(starts), below):
            for position in range(span.start, min(span.stop, width)):
                if any(lower[position] for lower in below):
                    tier[position] = tier[span.start]
    return tiers


def _likely_spans(tier: list[str], starts: list[int], below: list[list[str]]) -> list[range]:
    """Without merged cells to go by, a group reaches to the next one."""
    spans = [range(start, stop) for start, stop in pairwise([*starts, len(tier)]) if tier[start]]
    if len(spans) > 1 and not tier[0]:
        # Columns outside any group are named in the lower row, so some may follow the last group.
        previous, last = spans[-2:]
        cut = range(last.start, last.start + len(previous))
        pattern = below[-1][previous.start : previous.stop]
        if len(pattern) > 1 and below[-1][cut.start : cut.stop] == pattern:
            spans[-1] = cut
    return spans
