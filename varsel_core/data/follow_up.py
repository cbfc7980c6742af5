"""A time and a status as a survival response, and the horizon by which its risk is predicted."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Floats
from varsel_core.data.families.event_words import default_event
from varsel_core.data.schema import as_categories, is_number_column, level_name, numbers_in_text
from varsel_core.errors import InputError, counted, listing
from varsel_core.notes import Note, Severity

# Where this share of the rows ends at one time, follow-up was planned to end there.
_PLANNED = 0.1


def as_follow_up(y: Any) -> pd.DataFrame:
    """A caller's survival response as a frame of two named columns, time then status."""
    if not isinstance(y, pd.DataFrame):
        array = np.asarray(y)
        if array.dtype.names and len(array.dtype.names) == 2:
            # scikit-survival's records have the status first.
            y = pd.DataFrame(array).iloc[:, :: -1 if array.dtype[0].kind == "b" else 1]
        elif array.ndim == 2 and array.shape[1] == 2:
            y = pd.DataFrame(array, columns=["time", "status"])
    if not isinstance(y, pd.DataFrame) or y.shape[1] != 2:
        raise InputError(
            "A survival response has two columns: the time of follow-up, then the status that "
            "says whether it ended in the event."
        )
    return y.set_axis([str(name) for name in y.columns], axis=1).infer_objects()


def times_of(column: pd.Series) -> Floats:
    """A column without gaps, checked as lengths of follow-up."""
    if (numbers := numbers_in_text(column)) is not None:
        column = numbers
    if not is_number_column(column):
        raise InputError(
            f"The time '{column.name}' must hold numbers, such as days of follow-up, but holds "
            f"'{column.iloc[0]}'. The time comes first, and the status second."
        )
    time = column.to_numpy(dtype=float)
    if (negative := time[time < 0]).size:
        raise InputError(
            f"The time '{column.name}' is negative in {counted(negative.size, 'row')}, such as "
            f"{negative[0]:g}. Follow-up is counted from 0: correct or drop those rows."
        )
    return time


def endings(column: pd.Series, asked: Any) -> tuple[str, ...]:
    """The values of a status that are the event. Rows with any other are censored."""
    levels = as_categories(column)[1]
    if asked is not None:
        named = [level_name(v) for v in (asked if pd.api.types.is_list_like(asked) else [asked])]
        if not named:
            raise InputError(f"The event must be some of the values of '{column.name}'.")
        if absent := [event for event in named if event not in levels]:
            raise InputError(
                f"There are no such events: the status '{column.name}' is never '{absent[0]}'; it "
                f"holds {listing(levels)}."
            )
        return tuple(level for level in levels if level in named)
    if len(levels) > 2:
        raise InputError(
            f"The status '{column.name}' has {len(levels):,} different values "
            f"({listing(levels, 4)}). Say which is the event, with event=; the others then count "
            "as censored. The time comes first, and the status second."
        )
    if len(levels) == 2:
        return (default_event(levels),)
    # A lone value is an event only if it reads as one beside a word that says neither.
    if levels[0] != "1" and default_event([levels[0], "?"]) != levels[0]:
        raise InputError(
            f"There are no events: the status '{column.name}' is '{levels[0]}' in every row, so "
            "all are censored and there is no risk to predict. If that value is the event, say so."
        )
    return levels


def horizon_of(time: Floats, status: Floats, name: str, asked: Any) -> float:
    """The horizon that was asked for, if the follow-up can speak of it, or else the default."""
    if asked is not None and (isinstance(asked, bool) or not isinstance(asked, Real)):
        raise InputError(
            f"The horizon is {asked!r}; it must be a number, in the units of '{name}'."
        )
    if not time.any():
        raise InputError(f"The time '{name}' is 0 in every row, so nobody was followed.")
    horizon = _default_horizon(time, status) if asked is None else float(asked)
    first = time[status > 0].min()
    if not horizon > 0:
        raise InputError(f"The horizon is {horizon:g}; it must be above 0.")
    if horizon > time.max():
        raise InputError(
            f"The horizon {horizon:g} is past the last follow-up: '{name}' goes up to "
            f"{time.max():g}, and the data say nothing of later risk. Choose an earlier horizon."
        )
    if horizon < first:
        raise InputError(
            f"There are no events by the horizon {horizon:g}: the first is at '{name}' {first:g}. "
            "Choose a later horizon."
        )
    if not _outlasting(time, status, horizon):
        raise InputError(
            f"No row is known to be free of the event at the horizon {horizon:g}, where the last "
            "follow-up ends. Choose an earlier horizon."
        )
    return horizon


def follow_up_notes(
    status: pd.Series, events: tuple[str, ...], horizon: float, chosen: bool
) -> list[Note]:
    """How the status was read, and the horizon if nobody has ``chosen`` it."""
    name = str(status.name)
    others = [level for level in as_categories(status)[1] if level not in events]
    text = f"The event is '{name}' being {' or '.join(events)}."
    if others:
        text += (
            f" Any other ending ({listing(others)}) counts as censored: as a case that might "
            "still have had the event later."
        )
    if len(others) > 1:
        text += " If such an ending rules the event out, the risks shown are too high."
    notes = [Note(text, "censoring", Severity.DOUBT if len(others) > 1 else Severity.INFO, [name])]
    if not chosen:
        remedy = "Set the horizon to the time that matters to you."
        text = f"Predictions are the risk by time {horizon:g}, a typical follow-up. {remedy}"
        notes.append(Note(text, "horizon", remedy=remedy))
    return notes


def _default_horizon(time: Floats, status: Floats) -> float:
    """The median follow-up as a round number, or later if half the events have not yet occurred."""
    typical = float(max(np.median(time), np.median(time[status > 0])))
    planned = np.mean(time == typical) >= _PLANNED
    rounded = typical if planned else float(f"{typical:.2g}")
    first = time[status > 0].min()
    for horizon in (rounded, typical, *np.unique(time[time < typical])[::-1][:1]):
        if horizon > 0 and horizon >= first and _outlasting(time, status, horizon):
            return float(horizon)
    return float(time[time > 0].min())


def _outlasting(time: Floats, status: Floats, horizon: float) -> bool:
    return bool(((time > horizon) | ((time == horizon) & (status == 0))).any())
