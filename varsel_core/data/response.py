"""Turning a response column into numbers, and deciding what kind of response it is."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Floats
from varsel_core.data.families import BINOMIAL, FAMILIES, GAUSSIAN, Family
from varsel_core.data.schema import is_number_column, numbers_in_text
from varsel_core.errors import InputError, counted, listing


@dataclass(frozen=True)
class Response:
    """What is predicted. For a yes/no response, ``event`` names what is coded 1.

    If that is several levels, ``event`` reads "3 or 4" and ``pooled`` lists them.
    """

    name: str
    family: Family
    event: str | None = None
    pooled: tuple[str, ...] = ()

    def code(self, y: Any) -> Floats:
        """New outcomes, coded as the training ones were. They may all be alike."""
        events = self.pooled or (() if self.event is None else (self.event,))
        return self.family.code(_complete(as_series(y).rename(self.name)), events)


def encode_response(y: Any, family: str = "auto", event: Any = None) -> tuple[Response, Floats]:
    """Check a response and code it as floats. ``event`` is the value or values that are a yes.

    ``"auto"`` means yes/no for two distinct values or a named ``event``, else numeric. Counts
    are never guessed, since many measurements are whole numbers.
    """
    if not isinstance(family, str) or (family != "auto" and family not in FAMILIES):
        raise InputError(f"The family is '{family}'; choose one of {listing(['auto', *FAMILIES])}.")
    column = as_series(y)
    name = "y" if column.name is None else str(column.name)
    # Two values are a yes and a no however they are stored, and an event is named by its text.
    as_class = FAMILIES[family].is_class if family in FAMILIES else column.nunique() <= 2
    if event is None and not as_class and (numbers := numbers_in_text(column)) is not None:
        column = numbers
    column = _complete(column.rename(name))
    distinct = column.nunique()
    if distinct < 2:
        raise InputError(
            f"The response '{name}' has the same value in every row (one class), so there is "
            "nothing to predict."
        )
    yes_or_no = distinct == 2 or event is not None or not is_number_column(column)
    kind = FAMILIES.get(family, BINOMIAL if yes_or_no else GAUSSIAN)
    kind.check(column)
    events = kind.events(column, event)
    pooled = events if len(events) > 1 else ()
    response = Response(name, kind, " or ".join(events) if events else None, pooled)
    return response, kind.code(column, events)


def _complete(column: pd.Series) -> pd.Series:
    name = column.name
    if gaps := int(column.isna().sum()):
        raise InputError(
            f"The response '{name}' is missing (NaN) in {counted(gaps, 'row')}. Drop those rows."
        )
    if is_number_column(column) and np.isinf(column.to_numpy(dtype=float)).any():
        raise InputError(
            f"The response '{name}' holds an infinite value. Correct or drop that row."
        )
    return column


def as_series(y: Any) -> pd.Series:
    if y is None:
        raise InputError("A selector requires y to be passed, but the target y is None.")
    if isinstance(y, pd.DataFrame) and y.shape[1] == 1:
        y = y.iloc[:, 0]
    if not isinstance(y, pd.Series):
        from sklearn.utils import column_or_1d

        try:
            y = pd.Series(column_or_1d(np.asarray(y), warn=True))
        except ValueError as error:
            raise InputError(f"The response must be a single column: {error}") from error
    return y.infer_objects()
