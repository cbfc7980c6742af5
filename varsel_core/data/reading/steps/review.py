"""Say what is doubtful in the finished columns. Nothing is changed."""

import numpy as np

from varsel_core.data.reading.identifiers import bookkeeping_among, names_variables
from varsel_core.data.reading.remarks import remark
from varsel_core.data.reading.steps.draft import Draft
from varsel_core.data.reading.suspects import missing_code_warning, why_ignored
from varsel_core.errors import counted


def review_columns(draft: Draft) -> None:
    if uncalculated := [column.name for column in draft.columns if column.uncalculated]:
        draft.notes.append(remark("formulas", uncalculated))
    _count_gaps(draft)
    clerical = bookkeeping_among([column.name for column in draft.columns])
    for column in draft.columns:
        warning = why_ignored(column, draft.decimal, column.name in clerical)
        if not warning and isinstance(column.cells, np.ndarray):
            warning = missing_code_warning(column.name, column.cells)
        if warning:
            draft.notes.append(warning)
    if _has_variables_in_rows(draft):
        draft.notes.append(remark("variables-in-rows", example=draft.columns[0].cells[0].as_py()))


def _count_gaps(draft: Draft) -> None:
    numeric = [c for c in draft.columns if isinstance(c.cells, np.ndarray)]
    odd = [column for column in numeric if not np.isfinite(column.cells).all()]
    gaps = {c.name: int(np.isnan(c.cells).sum()) for c in odd if not c.uncalculated}
    if names := [name for name, count in gaps.items() if count]:
        draft.notes.append(remark("gaps", names, cells=counted(sum(gaps.values()), "cell")))
    if infinite := [column.name for column in odd if np.isinf(column.cells).any()]:
        draft.notes.append(remark("infinite", infinite))


def _has_variables_in_rows(draft: Draft) -> bool:
    first, *others = draft.columns
    if draft.turned or isinstance(first.cells, np.ndarray) or not names_variables(first.name):
        return False
    numeric = sum(isinstance(column.cells, np.ndarray) for column in others)
    return numeric >= max(5, len(others) - 2) and len(first.cells.unique()) == len(draft)
