"""Turning a response column into numbers, and deciding what kind of response it is."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Floats
from varsel_core.data.families import BINOMIAL, FAMILIES, GAUSSIAN, POISSON, Family
from varsel_core.data.schema import as_categories, is_number_column
from varsel_core.errors import InputError, counted, listing

_EVENT_WORDS = {"yes", "y", "true", "t", "pos", "positive", "case", "event", "present"}


@dataclass(frozen=True)
class Response:
    """What is predicted. For a yes/no response, ``event`` is the level coded 1."""

    name: str
    family: Family
    event: str | None = None


def default_event(levels: list[str]) -> str:
    """The level that reads as "yes", or else the last one."""
    return next((level for level in levels if level.casefold() in _EVENT_WORDS), levels[-1])


def encode_response(
    y: Any, family: str = "auto", event: str | None = None
) -> tuple[Response, Floats]:
    """Check a response and code it as floats.

    ``"auto"`` means yes/no for two distinct values or a named ``event``, else numeric. Counts
    are never guessed, since many measurements are whole numbers.
    """
    if not isinstance(family, str) or (family != "auto" and family not in FAMILIES):
        raise InputError(f"The family is '{family}'; choose one of {listing(['auto', *FAMILIES])}.")
    column = as_series(y)
    name = "y" if column.name is None else str(column.name)
    if gaps := int(column.isna().sum()):
        raise InputError(
            f"The response '{name}' is missing (NaN) in {counted(gaps, 'row')}. Drop those rows."
        )
    distinct = column.nunique()
    if distinct < 2:
        raise InputError(
            f"The response '{name}' has the same value in every row (one class), so there is "
            "nothing to predict."
        )
    numeric = is_number_column(column)
    if numeric and np.isinf(column.to_numpy(dtype=float)).any():
        raise InputError(
            f"The response '{name}' holds an infinite value. Correct or drop that row."
        )
    if family == "binomial" or (family == "auto" and (distinct == 2 or event or not numeric)):
        return _yes_or_no(column, name, event)
    if not numeric and not pd.api.types.is_bool_dtype(column):
        raise InputError(
            f"The response '{name}' holds text such as '{column.iloc[0]}', so it cannot be "
            f"treated as {FAMILIES[family].label}."
        )
    values = column.to_numpy(dtype=float)
    if family != "poisson":
        return Response(name, GAUSSIAN), values
    if (wrong := values[(values < 0) | (values != np.round(values))]).size:
        raise InputError(
            f"A count is a whole number, 0 or more, but the response '{name}' holds {wrong[0]:g}. "
            "Treat it as numeric instead."
        )
    return Response(name, POISSON), values


def _yes_or_no(column: pd.Series, name: str, event: str | None) -> tuple[Response, Floats]:
    codes, levels = as_categories(column)
    if event is None and len(levels) > 2:
        raise InputError(
            f"The response '{name}' has {len(levels):,} different values ({listing(levels, 4)}), "
            "but a yes/no response has two. Say which one is the event, or recode it."
        )
    event = default_event(list(levels)) if event is None else event
    if event not in levels:
        raise InputError(f"The response '{name}' is never '{event}'; it holds {listing(levels)}.")
    return Response(name, BINOMIAL, event), (codes == levels.index(event)).astype(float)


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
