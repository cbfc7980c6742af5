"""What can be done about missing predictors, and the words that say what was done."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Bools
from varsel_core.data.schema import as_categories, is_number_column
from varsel_core.errors import InputError, listing
from varsel_core.notes import Note, Severity

GAPS = {
    "fill": "Fill the gaps by regression",
    "mean": "Fill the gaps with the mean",
    "drop": "Drop them",
}
_HOW = {
    "fill": "by regression on the other predictors, or with the mean where none helps",
    "mean": "with the mean of the rows each model is trained on",
}


def filling_note(names: Sequence[str], gaps: str) -> Note:
    text = f"Missing values in {listing(names)} are filled {_HOW[gaps]}."
    return Note(text, "gaps-filled", columns=names)


def repeated_steps(filled: bool) -> str:
    """What every fold or resample does afresh, to start a sentence."""
    return f"{'Filling gaps, scaling' if filled else 'Scaling'} and the selection itself"


def wiped_out(categories: pd.DataFrame, response: pd.Series, kept: Bools) -> Iterator[Note]:
    """Notes on the classes of the response, then the levels, that have no row in ``kept``."""
    if kept.all() or not kept.any():
        return
    has_classes = not is_number_column(response) or response.nunique() == 2
    if has_classes and (lost := _lost(response, kept)):
        text = (
            f"Dropping incomplete rows removes every row in which the response '{response.name}' "
            f"is {listing(lost)}, so the model never sees that outcome."
        )
        yield _wiped(text, response, Severity.SERIOUS)
    for _, column in categories.items():
        if lost := _lost(column, kept):
            text = (
                f"Dropping incomplete rows removes every row in which '{column.name}' is "
                f"{listing(lost)}, so the results say nothing about such cases."
            )
            yield _wiped(text, column, Severity.DOUBT)


def refuse_one_class(left: pd.Series, notes: Sequence[Note]) -> None:
    """Name the dropping of rows as the cause, if what is ``left`` of the response is constant."""
    if notes and notes[0].severity is Severity.SERIOUS and left.nunique() < 2:
        raise InputError(notes[0])


def _lost(column: pd.Series, kept: Bools) -> list[str]:
    codes, levels = as_categories(column)
    return [levels[code] for code in np.setdiff1d(np.arange(len(levels)), codes[kept])]


def _wiped(text: str, column: pd.Series, severity: Severity) -> Note:
    remedy = "Fill the gaps instead."
    return Note(f"{text} {remedy}", "wiped-out", severity, [str(column.name)], remedy)
