"""Carry values down that a file gives only once for a record or a block of rows."""

import numpy as np

from varsel_core.data.reading.grid import Column, is_blank
from varsel_core.data.reading.identifiers import bookkeeping_among, names_a_subject
from varsel_core.data.reading.remarks import remark
from varsel_core.data.reading.steps.draft import Draft, codes_of
from varsel_core.errors import counted

_FEWEST_RECORDS = 4


def carry_values_down(draft: Draft) -> None:
    _fill_blocks(draft)
    if record := _record_column(draft):
        _fill_records(draft, record)


def true_blanks(column: Column) -> np.ndarray:
    """The cells that were empty in the file, as opposed to marked as missing."""
    blank = is_blank(column.cells)
    return blank if column.marked is None else blank & ~column.marked


def fill_from_above(column: Column, blank: np.ndarray) -> None:
    """Give each cell in a mask the value of the nearest one above that is outside it."""
    _copy(column, np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank)))))


def _copy(column: Column, sources: np.ndarray) -> None:
    column.cells = column.cells.take(sources)
    if column.marked is not None:
        column.marked = column.marked[sources]


def _fill_blocks(draft: Draft) -> None:
    """Merged cells leave a label on the first row of its block when a sheet is saved as text."""
    starts = None
    for position, column in enumerate(draft.columns):
        rule = draft.asked("blanks", column)
        leads = position == 0 or starts is not None
        if rule is None and leads and draft.may_fill_blanks and _heads_blocks(column, starts):
            rule = "above"
            draft.guess("blanks", column, rule)
        starts = None
        if rule == "above" and (blank := true_blanks(column)).any():
            starts = ~blank if leads else None
            fill_from_above(column, blank)
            draft.changed("blanks-above", column)


def _heads_blocks(column: Column, outer: np.ndarray | None) -> bool:
    """Whether a column holds labels, each once in its outer block and followed by blanks."""
    if isinstance(column.cells, np.ndarray) and not names_a_subject(column.name):
        return False
    if column.marked is not None and column.marked.any():
        return False
    starts = ~is_blank(column.cells)
    if not starts[0] or not 2 <= starts.sum() <= 0.6 * len(starts) or len(starts) < 6:
        return False
    if outer is not None and (outer & ~starts).any():
        return False
    blocks = np.zeros(len(starts), dtype=int) if outer is None else np.cumsum(outer)
    labels = np.column_stack([blocks, codes_of(column)])[starts]
    distinct = len(np.unique(labels, axis=0)) == len(labels)
    # Gaps that fall by chance leave many blocks of one row, and in a short table uneven ones.
    sizes = np.diff(np.flatnonzero(starts), append=len(starts))
    regular = len(starts) >= 20 or sizes.min() >= 3 or sizes.min() == sizes.max()
    return bool(distinct and regular and np.mean(sizes > 1) >= 0.8)


def _record_column(draft: Draft) -> Column | None:
    """The id that several rows share. REDCap puts it first, whatever it is called."""
    names = [column.name for column in draft.columns[:200]]
    for position, column in enumerate(draft.columns[:5]):
        is_id = names_a_subject(column.name) or (position == 0 and bookkeeping_among(names))
        is_id = is_id or (position == 0 and _comes_in_runs(column))
        if is_id and (codes := codes_of(column)).min() == 0 and codes.max() + 1 < len(draft):
            return column
    return None


def _comes_in_runs(column: Column) -> bool:
    """Whether each value fills a run of rows of its own, as an id of any name would."""
    start = column.cells[:20]
    if len(set(start.tolist())) > 0.6 * len(start):
        return False
    return bool(np.isin(np.diff(codes_of(column)), (0, 1)).all())


def _fill_records(draft: Draft, record: Column) -> None:
    records = codes_of(record)
    first_rows = np.unique(records, return_index=True)[1]
    sources = first_rows[records]
    is_first = sources == np.arange(len(draft))
    opens_record = is_first & (np.bincount(records)[records] > 1)
    clerical = bookkeeping_among([column.name for column in draft.columns])
    others = [c for c in draft.columns if c is not record and c.name not in clerical]
    gaps = {column.name: is_blank(column.cells) for column in others}
    # A value that is the same on every row of a record, such as a site, tells nothing here.
    once = [c for c in others if gaps[c.name][~is_first].all() and not gaps[c.name].all()]
    names_once = {column.name for column in once}
    varying = [c for c in others if c.name not in names_once and not _is_fixed(c, sources)]
    bare = opens_record & np.all([gaps[column.name] for column in varying], axis=0) & bool(varying)
    enough = draft.may_fill_blanks and opens_record.sum() >= (1 if clerical else _FEWEST_RECORDS)
    carried = False
    for column in others:
        rule = draft.asked("blanks", column)
        if rule is None and enough and column.name in names_once:
            given = ~gaps[column.name][opens_record]
            if 2 * given.sum() > len(given) or (given.any() and bare[opens_record][given].all()):
                rule = "record"
                draft.guess("blanks", column, rule)
        if rule == "record":
            _copy(column, np.where(gaps[column.name], sources, np.arange(len(draft))))
            draft.changed("blanks-record", column, example=record.name)
            carried = True
    if carried and bare.any() and draft.may_drop_rows:
        draft.tell_changes()
        draft.notes.append(remark("record-rows", rows=counted(int(bare.sum()), "row")))
        draft.drop_rows(bare)


def _is_fixed(column: Column, sources: np.ndarray) -> bool:
    """Whether every row has the value of its record's first row. The first rows settle most."""
    if isinstance(column.cells, np.ndarray):
        cells = column.cells
        return all(
            np.array_equal(cells[:rows], cells[sources[:rows]], equal_nan=True)
            for rows in (50, len(cells))
        )
    return bool(column.cells.equals(column.cells.take(sources)))
