"""Turning a response column into numbers, and deciding what kind of response it is."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Floats
from varsel_core.data import follow_up
from varsel_core.data.exposure import exposures, name_of
from varsel_core.data.families import BINOMIAL, COX, FAMILIES, GAUSSIAN, POISSON, RATE, Family
from varsel_core.data.schema import as_categories, is_number_column, numbers_in_text
from varsel_core.errors import InputError, counted, listing
from varsel_core.numerics.censoring import censoring_weights


@dataclass(frozen=True)
class Response:
    """What is predicted. For a yes/no response, ``event`` names what is coded 1.

    If that is several levels, ``event`` reads "3 or 4" and ``pooled`` lists them. For survival,
    ``name`` is the time's column, and those are levels of the column ``status``. ``exposure`` is
    the name of a count's exposure.
    """

    name: str
    family: Family
    event: str | None = None
    pooled: tuple[str, ...] = ()
    status: str | None = None
    exposure: str | None = None

    @property
    def events(self) -> tuple[str, ...]:
        return self.pooled or (() if self.event is None else (self.event,))

    @property
    def horizon(self) -> float | None:
        """The time by which a survival response's risk is predicted."""
        return self.family.horizon if self.family.is_timed else None

    def code(self, y: Any, weights: Floats | None = None, exposure: Any = None) -> Floats:
        """New outcomes, coded as the training ones were. They may all be alike.

        The weights for censoring are estimated on these rows, as ``weights`` counts them.
        """
        if self.family.is_timed:
            time, status = _time_and_status(y)
            happened = _happened(status, self.events)
            weights = np.ones(len(time)) if weights is None else weights
            if len(weights) != len(time):
                raise InputError(
                    f"The response must have {counted(len(weights), 'row')}, as X has."
                )
            known = censoring_weights(time, happened, weights, self.family.horizon)
            return np.column_stack([time, happened, known])
        coded = self.family.code(_complete(as_series(y).rename(self.name)), self.events)
        if self.exposure is None:
            return coded
        return np.column_stack([coded, exposures(exposure, len(coded), self.exposure)])


def encode_response(
    y: Any,
    family: str = "auto",
    event: Any = None,
    *,
    horizon: Any = None,
    exposure: Any = None,
    weights: Floats | None = None,
) -> tuple[Response, Floats]:
    """Check a response and code it as floats. ``event`` is the value or values that are a yes.

    ``"auto"`` means yes/no for two distinct values or a named ``event``, else numeric. Counts
    are never guessed, since many measurements are whole numbers; but an ``exposure`` means a
    count, and a ``horizon`` survival.
    """
    if not isinstance(family, str) or (family != "auto" and family not in FAMILIES):
        raise InputError(f"The family is '{family}'; choose one of {listing(['auto', *FAMILIES])}.")
    if family == "auto" and (horizon is not None or exposure is not None):
        family = (POISSON if exposure is not None else COX).name
    kind = FAMILIES.get(family, GAUSSIAN)
    if exposure is not None and not kind.takes_exposure:
        raise InputError(f"An exposure goes with a count, and this is a {kind.label} response.")
    if horizon is not None and not kind.is_timed:
        raise InputError(f"A horizon goes with survival, and this is a {kind.label} response.")
    if kind.is_timed:
        response = _survival(y, kind, event, horizon)
        return response, response.code(y, weights)
    response, coded = _one_column(as_series(y), family, event, may_be_constant=exposure is not None)
    if exposure is None:
        return response, coded
    response = replace(response, family=RATE, exposure=name_of(exposure))
    return response, np.column_stack([coded, exposures(exposure, len(coded), name_of(exposure))])


def _one_column(
    column: pd.Series, family: str, event: Any, may_be_constant: bool
) -> tuple[Response, Floats]:
    name = "y" if column.name is None else str(column.name)
    # Two values are a yes and a no however they are stored, and an event is named by its text.
    as_class = FAMILIES[family].is_class if family in FAMILIES else column.nunique() <= 2
    if event is None and not as_class and (numbers := numbers_in_text(column)) is not None:
        column = numbers
    column = _complete(column.rename(name))
    distinct = column.nunique()
    if distinct < 2 and not (may_be_constant and column.any()):
        raise InputError(
            f"The response '{name}' has the same value in every row (one class), so there is "
            "nothing to predict."
        )
    yes_or_no = distinct == 2 or event is not None or not is_number_column(column)
    kind = FAMILIES.get(family, BINOMIAL if yes_or_no else GAUSSIAN)
    kind.check(column)
    kind = kind.bound_to(column)
    events = kind.events(column, event)
    return _named(name, kind, events), kind.code(column, events)


def _survival(y: Any, family: Family, event: Any, horizon: Any) -> Response:
    name = follow_up.as_follow_up(y).columns[0]
    time, status = _time_and_status(y)
    events = follow_up.endings(status, event)
    horizon = follow_up.horizon_of(time, _happened(status, events), name, horizon)
    return replace(_named(name, replace(family, horizon=horizon), events), status=status.name)


def _named(name: str, family: Family, events: tuple[str, ...]) -> Response:
    pooled = events if len(events) > 1 else ()
    return Response(name, family, " or ".join(events) if events else None, pooled)


def _time_and_status(y: Any) -> tuple[Floats, pd.Series]:
    frame = follow_up.as_follow_up(y)
    return follow_up.times_of(_complete(frame.iloc[:, 0])), _complete(frame.iloc[:, 1])


def _happened(status: pd.Series, events: tuple[str, ...]) -> Floats:
    codes, levels = as_categories(status)
    return np.isin(codes, np.flatnonzero(np.isin(levels, events))).astype(float)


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
    if isinstance(y, pd.DataFrame) and y.shape[1] == 2:
        raise InputError(
            f"The response must be a single column, and it has {listing(y.columns)}. If they are a "
            'time and a status, pass family="cox".'
        )
    if isinstance(y, pd.Categorical) and y.ordered:  # as an array it would lose its order
        y = pd.Series(y)
    if not isinstance(y, pd.Series):
        from sklearn.utils import column_or_1d

        try:
            y = pd.Series(column_or_1d(np.asarray(y), warn=True))
        except ValueError as error:
            raise InputError(f"The response must be a single column: {error}") from error
    return y.infer_objects()
