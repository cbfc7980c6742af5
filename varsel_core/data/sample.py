"""Checked rows, ready for any selector."""

import warnings
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.data.design import Derived, check_derived
from varsel_core.data.exposure import apart
from varsel_core.data.families import Family
from varsel_core.data.follow_up import as_follow_up, follow_up_notes
from varsel_core.data.gaps import GAPS, filling_note, refuse_one_class, wiped_out
from varsel_core.data.questions import MISREAD, misread
from varsel_core.data.response import Response, as_series, encode_response
from varsel_core.data.schema import Schema, as_categories, as_frame, encode_predictors
from varsel_core.errors import InputError, counted, listing
from varsel_core.notes import Note, Severity

FEWEST_ROWS = 3
REFERENCE_LEVELS = ("commonest", "first")


@dataclass(frozen=True, eq=False)
class Sample:
    """Predictors as measured (no dummies, gaps not filled), the response, and row attributes.

    Attributes
    ----------
    y
        A number for each row, or several as the family codes them.
    gaps
        A key of ``GAPS``. With "drop", ``complete`` marks the caller's rows that are left.
    fills_categories
        False for a method that takes a category's gap as a level of its own.
    level_orders
        For each category, its codes with the search's reference first. One that is not listed has
        them sorted. None leaves the orders to be learned from the training rows.
    bend
        Whether the training rows may add splines and logarithms to ``derived``.
    outcomes
        The values that a yes/no response or a status takes, whether or not they are the event.
    """

    schema: Schema
    values: Floats
    response: Response
    y: Floats
    weights: Floats
    groups: Ints | None = None
    derived: tuple[Derived, ...] = ()
    notes: tuple[str, ...] = ()
    gaps: str = "fill"
    complete: Bools | None = None
    fills_categories: bool = True
    level_orders: Mapping[int, tuple[int, ...]] | None = None
    bend: bool = False
    outcomes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        X: Any,
        y: Any,
        *,
        family: str = "auto",
        event: Any = None,
        horizon: float | None = None,
        exposure: Any = None,
        weights: Any = None,
        groups: Any = None,
        derived: tuple[Derived, ...] = (),
        bend: bool = False,
        gaps: str = "fill",
        reference_level: str = "commonest",
    ) -> "Sample":
        """Check and code what a caller gave, raising ``InputError`` for what they can mend."""
        _check_choice("gaps", gaps, GAPS)
        _check_choice("reference_level", reference_level, REFERENCE_LEVELS)
        if not isinstance(bend, bool | np.bool_):
            raise InputError(
                f"bend is {bend!r}; it must be True or False. To let just one number bend, give "
                "derived=[('smooth', name)]."
            )
        X, exposure = apart(X, exposure)
        schema, values, notes = encode_predictors(X)
        rows = len(values)
        if rows < FEWEST_ROWS:
            raise InputError(
                f"The data have {counted(rows, 'row')} (n_samples={rows}); choosing variables "
                f"needs at least {FEWEST_ROWS}."
            )
        counts = checked_weights(weights, rows)
        response, coded = encode_response(
            y, family, event, horizon=horizon, exposure=exposure, weights=counts
        )
        _check_length(response.family.observed(coded), rows, "The response")
        if response.family.is_timed and not counts @ response.family.outcomes(coded)[0]:
            raise InputError("There are no events by the horizon in rows whose weight is above 0.")
        paired = {"y": y, "the weights": weights, "the groups": groups, "the exposure": exposure}
        notes += unaligned(X, paired)
        notes += _on_the_response(X, y, response, family == "auto", horizon is not None)
        sample = cls(
            schema,
            values,
            response,
            coded,
            counts,
            checked_groups(groups, rows),
            derived,
            gaps=gaps,
            level_orders={} if reference_level == "first" else None,
            bend=bool(bend),
            outcomes=outcomes_in(y, response),
        )
        if (incomplete := np.isnan(values).any(axis=0)).any():
            if gaps == "drop":
                return _dropping(sample, X, y, family=family, event=event, horizon=horizon)
            notes.append(filling_note(np.array(schema.names)[incomplete].tolist(), gaps))
        check_derived(derived, schema, values)
        return replace(sample, notes=tuple(notes))

    def __len__(self) -> int:
        return len(self.y)

    @property
    def family(self) -> Family:
        return self.response.family

    @property
    def units(self) -> Ints:
        """What is dealt or drawn as one, numbered from 0: a fold group, or else a row."""
        if self.groups is None:
            return np.arange(len(self))
        return np.unique(self.groups, return_inverse=True)[1]

    @cached_property
    def has_gaps(self) -> bool:
        return bool(np.isnan(self.values).any())

    @property
    def misread_follow_up(self) -> list[Note]:
        """The caution, if any, that a number and a predictor look like a time and its status."""
        notes = map(Note.of, self.notes)
        return [note for note in notes if note.kind == MISREAD and len(note.columns) > 1]

    def take(self, rows: Ints | Bools) -> "Sample":
        """The same columns on some of the rows, which may repeat."""
        index = np.flatnonzero(rows) if rows.dtype == bool else rows
        return replace(
            self,
            values=self.values.T.take(index, axis=1).T,  # keeps columns contiguous
            y=self.y[index],
            weights=self.weights[index],
            groups=None if self.groups is None else self.groups[index],
        )

    def weighted_rows(self) -> "Sample":
        """Without the rows of weight 0, which must not count as rows at all."""
        return self if self.weights.all() else self.take(self.weights > 0)


def _dropping(sample: Sample, X: Any, y: Any, **arguments: Any) -> Sample:
    """The sample of the complete rows, coded afresh, since levels and classes may be gone."""
    gaps = np.isnan(sample.values)
    complete = np.count_nonzero(gaps, axis=1) == 0
    names = np.array(sample.schema.names)[gaps.any(axis=0)]
    text = f"{counted(int((~complete).sum()), 'row')} dropped for a gap in {listing(names, 4)}."
    if complete.sum() < FEWEST_ROWS:
        raise InputError(f"Too few rows are complete: {text} Fill the gaps instead.")
    frame = as_frame(X)
    family = sample.family
    if family.is_timed:
        response = as_follow_up(y)
        outcome = response.iloc[:, 1]
    else:
        response = as_series(y).rename(sample.response.name)
        outcome = response.astype("category") if family.by_class else response
    if family.has_exposure:
        exposure = pd.Series(family.exposures(sample.y), frame.index, name=sample.response.exposure)
        arguments["exposure"] = exposure[complete]
    categories = frame.iloc[:, [j for j, labels in sample.schema.levels.items() if labels]]
    lost = list(wiped_out(categories, outcome, complete))
    refuse_one_class(outcome[complete], lost)
    left = Sample.of(
        frame[complete] if sample.schema.named else frame[complete].to_numpy(),
        response[complete],
        weights=sample.weights[complete],
        groups=None if sample.groups is None else sample.groups[complete],
        derived=sample.derived,
        bend=sample.bend,
        gaps="drop",
        **arguments,
    )
    notes = (Note(text, "rows-dropped", columns=names), *lost, *left.notes)
    left = replace(left, level_orders=sample.level_orders, outcomes=sample.outcomes)
    return replace(left, notes=notes, complete=complete)


def outcomes_in(y: Any, response: Response) -> tuple[str, ...]:
    """The values of a caller's yes/no response or status; none for any other response."""
    if not response.events:
        return ()
    with warnings.catch_warnings(action="ignore"):  # coding it warns of a column vector
        column = as_follow_up(y).iloc[:, 1] if response.family.is_timed else as_series(y)
    return tuple(as_categories(column)[1])


def _on_the_response(X: Any, y: Any, response: Response, guessed: bool, chosen: bool) -> list[Note]:
    """How the response was read, where its family was ``guessed`` or its horizon not ``chosen``."""
    family = response.family
    if family.is_timed:
        return follow_up_notes(as_follow_up(y).iloc[:, 1], response.events, family.horizon, chosen)
    if not guessed or family.has_exposure:
        return []
    with warnings.catch_warnings(action="ignore"):  # coding it has warned of a column vector
        column = as_series(y)
    if not family.has_event:
        return misread(as_frame(X), column)
    others = [level for level in as_categories(column)[1] if level not in response.events]
    if len(others) < 2:
        return []
    remedy = 'To keep the classes apart, pass family="multinomial" or "ordinal" and no event.'
    text = f"In '{response.name}', {listing(others)} all count as no. {remedy}"
    return [Note(text, "merged-classes", columns=[response.name], remedy=remedy)]


def _check_choice(argument: str, value: Any, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{argument} is {value!r}; choose one of {listing(choices)}.")


def unaligned(X: Any, others: dict[str, Any]) -> list[Note]:
    """Rows are paired by position, as in scikit-learn, where pandas would go by their labels."""
    notes = []
    for what, other in others.items():
        if not (isinstance(X, pd.DataFrame) and isinstance(other, pd.Series | pd.DataFrame)):
            continue
        if X.index.equals(other.index) or set(X.index) != set(other.index):
            continue
        remedy = f"To pair them by label, reorder {what} with .loc[X.index]."
        text = (
            f"X and {what} have the same index labels in different orders, and their rows were "
            f"paired by position. {remedy}"
        )
        warnings.warn(text, stacklevel=2)
        notes.append(Note(text, "unaligned", Severity.SERIOUS, remedy=remedy))
    return notes


def _check_length(column: Any, rows: int, what: str) -> None:
    if column.shape != (rows,):
        raise InputError(f"{what} must have one value for each of the {rows:,} rows of X.")


def checked_weights(weights: Any, rows: int) -> Floats:
    if weights is None:
        return np.ones(rows)
    what = f"The weight '{weights.name}'" if isinstance(weights, pd.Series) else "The weight"
    try:
        values = np.array(np.asarray(weights), dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be a number in every row: {error}") from error
    _check_length(values, rows, what)
    if (wrong := values[~np.isfinite(values) | (values < 0)]).size:
        raise InputError(f"{what} holds {wrong[0]:g}; a weight is a finite number, 0 or more.")
    if np.count_nonzero(values) < FEWEST_ROWS:
        raise InputError(f"{what} must be above zero in at least {FEWEST_ROWS} rows.")
    return values


def checked_groups(groups: Any, rows: int) -> Ints | None:
    if groups is None:
        return None
    codes, _ = pd.factorize(pd.Series(groups))
    _check_length(codes, rows, "The fold group")
    if gaps := int((codes < 0).sum()):
        raise InputError(f"The fold group is missing in {counted(gaps, 'row')}. Fill or drop them.")
    return codes
