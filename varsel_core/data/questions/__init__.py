"""What kind of question a response asks, guessed from names and values.

The Data page starts from the guess. The command and Python cannot ask, so they keep to numbers
and say in a caution what the response looks like.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from varsel_core.data.questions.follow_up import (
    MOST_ENDINGS,
    ending_events,
    follow_up_columns,
    likely_exposure,
    status_of,
    time_of,
    time_unit,
)
from varsel_core.data.questions.grades import GRADE_NAMES, grade_order
from varsel_core.data.questions.words import vocabulary, words_of
from varsel_core.data.schema import as_categories, is_number_column
from varsel_core.notes import Note, Severity

__all__ = [
    "MOST_ENDINGS",
    "MOST_LEVELS",
    "Likely",
    "doubt",
    "ending_events",
    "follow_up_columns",
    "grade_order",
    "likely_exposure",
    "likely_question",
    "misread",
    "time_of",
    "time_unit",
]

MOST_LEVELS = 20
MISREAD = "other-question"
_MOST_GRADES = 11  # a scale from 0 to 10
_MOST_UNNAMED_CODES = 7
_ROWS_PER_CODE = 8
_CLASS_NAMES = vocabulary(
    "class type group category species diagnosis label cultivar variety cluster subtype kind code"
)
_COUNT_NAMES = vocabulary(
    "n num number count counts total visits children kids events cases claims goals days weeks "
    "months years hours times"
)


@dataclass(frozen=True)
class Likely:
    """The family that a response most likely has; "auto" for a plain number or a yes or no.

    ``status`` goes with a time, and ``order`` lists grades that are words from the lowest.
    """

    family: str = "auto"
    status: str | None = None
    order: tuple[str, ...] = ()


def likely_question(
    frame: pd.DataFrame, response: str, codes: Mapping[str, float] | None = None
) -> Likely:
    """Guess from a whole table. ``codes`` are those of the response's value labels."""
    column = frame[response]
    if (status := status_of(frame, response)) is not None:
        return Likely("cox", status)
    if not 3 <= column.nunique() <= MOST_LEVELS:
        return Likely()
    if is_number_column(column):
        return Likely(_family_of_codes(column.dropna()))
    order = grade_order(as_categories(column)[1], response, codes)
    return Likely("multinomial") if order is None else Likely("ordinal", order=order)


def misread(X: pd.DataFrame, y: pd.Series) -> list[Note]:
    """A caution for Python, if a response that is taken as a number looks like something else."""
    if not is_number_column(y):
        return []
    name = "y" if y.name is None else str(y.name)
    columns = [X.drop(columns=name, errors="ignore"), y.rename(name)]
    frame = pd.concat([part.reset_index(drop=True) for part in columns], axis=1)
    likely = likely_question(frame, name)
    remedy = f'Pass family="{likely.family}"'
    if likely.status is not None:
        remedy += ", with both columns as y and neither in X"
    return doubt(likely, name, remedy, 'family="gaussian"')


def doubt(likely: Likely, response: str, remedy: str, as_number: str) -> list[Note]:
    """The caution for taking such a response as a number, with one door's words for what to do."""
    if likely == Likely():
        return []
    if likely.status is not None:
        text = (
            f"'{response}' looks like a follow-up time, with '{likely.status}' saying how it "
            "ended. As a plain number it misleads, since some cases had not had the event yet. "
            f"{remedy}."
        )
    else:
        text = (
            f"'{response}' holds only a few whole numbers, which may be codes for grades or "
            f"classes, but it is taken as a measurement. {remedy}, or {as_number} if it is one."
        )
    columns = filter(None, [response, likely.status])
    return [Note(text, MISREAD, Severity.SERIOUS, columns, remedy)]


def _family_of_codes(column: pd.Series) -> str:
    values, counts = np.unique(column.to_numpy(dtype=float), return_counts=True)
    words = set(words_of(column.name))
    if not np.isfinite(values).all() or (values % 1).any() or words & _COUNT_NAMES:
        return "auto"
    if words & GRADE_NAMES:
        is_scale = np.ptp(values) < _MOST_GRADES and len(column) >= 3 * len(values)
        return "ordinal" if is_scale else "auto"
    if words & _CLASS_NAMES:
        return "multinomial"
    few = values[-1] <= _MOST_UNNAMED_CODES and len(column) >= _ROWS_PER_CODE * len(values)
    # Counts start at 0 and thin out towards their largest value.
    like_a_count = values[0] == 0 and 4 * counts[-1] < counts.max()
    if not few or values[0] not in (0, 1) or like_a_count:
        return "auto"
    is_rating = values.tolist() in (list(range(1, 6)), list(range(1, 8)))
    return "ordinal" if is_rating else "multinomial"
