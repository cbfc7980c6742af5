"""Recognising a follow-up: a time, and a status that says whether it ended in the event."""

import re
from collections.abc import Mapping, Sequence

import pandas as pd

from varsel_core.data.families.event_words import default_event
from varsel_core.data.questions.words import vocabulary, words_of
from varsel_core.data.schema import as_categories, is_number_column

MOST_ENDINGS = 6
_FEWEST_TIMES = 6

_UNITS = vocabulary("minutes hours days weeks months years")
_TIME = _UNITS | vocabulary(
    "time times duration tenure followup follow survival surv lifetime lenfol tte yrs week zeit "
    "tage monate jahre temps jours tiempo dias meses"
)
_ENDPOINTS = vocabulary("os pfs dfs rfs efs dss pfi dfi")
_JOINED_TIME = re.compile(r"(\w|fu|os|[pdre]fs|surv|survival|event|death)(time|days|months|years)")
_NO_FOLLOW_UP = vocabulary(
    "age old education school schooling experience smoking smoked pack sleep per prothrombin "
    "reaction birth"
)
_EVENT = vocabulary(
    "event died dead death deceased mortality relapse relapsed recur recurrence progressed failed "
    "failure churn churned arrest delta fustat fstat observed ereignis verstorben décès muerte"
)
# A 1 in a column of such a name says that the event did not happen.
_NO_EVENT = vocabulary("censored cnsr alive survived")
_STATUS = _EVENT | _NO_EVENT | vocabulary("status stat outcome cens censor censoring")
_QUALIFIERS = _ENDPOINTS | vocabulary(
    "n no of to in at by is has up fu last until vital overall free disease progression patient "
    "final study total obs observation indicator flag ind any all cause y yr year m month d day"
)
_BESIDE_A_TIME = _QUALIFIERS | _EVENT
_ENDED = re.compile(
    r"d|dead|died|deaths?|deceased|expired|events?|fail(ed|ure)|relapsed?|recur(red|rence)"
    r"|progress(ed|ion)|churn(ed)?|verstorben|tot|décédé|muerto"
)
_GOING_ON = re.compile(
    r"c|a|cens|censored|alive|living|survived|lost|ongoing|active|running|free|no|n|not|false|0"
    r"|lebend|vivant|vivo"
)
_EXPOSURE = re.compile(r"exposure|(person|patient|p)(years|yrs|months|days|time)|\w*atrisk")
_LIVES = re.compile(r"dead|died|deceased|alive|living|censored")


def status_of(frame: pd.DataFrame, time: str) -> str | None:
    """The column that says how each row's ``time`` ended, if ``time`` looks like a follow-up."""
    if not _is_time(frame[time]):
        return None
    own = set(words_of(time))
    found = [name for name in frame.columns if name != time and _is_status(frame, name, own)]
    return max(found, key=lambda status: _fit(frame, time, status), default=None)


def time_of(frame: pd.DataFrame, status: str) -> str | None:
    """The follow-up time that goes with a column, if that looks like a status."""
    if not _is_status(frame, status, set()):
        return None
    return max(_plain_times(frame), key=lambda time: _fit(frame, time, status), default=None)


def follow_up_columns(frame: pd.DataFrame) -> list[str]:
    """Every time and status of a table that has both. None is known when a case begins."""
    times = _plain_times(frame)
    if not times:
        return []
    statuses = [name for name in frame.columns if _is_status(frame, name, set())]
    return [name for name in frame.columns if name in times or name in statuses] * bool(statuses)


def ending_events(
    levels: Sequence[str], name: str = "", codes: Mapping[str, float] | None = None
) -> tuple[str, ...]:
    """The values of the status ``name`` that most likely mean that the event happened."""
    going_on = [level for level in levels if _says(_GOING_ON, level)]
    ended = [level for level in levels if _says(_ENDED, level) and level not in going_on]
    if ended and len(ended) < len(levels):
        return tuple(ended)
    others = [level for level in levels if level not in going_on]
    event = default_event(others if 0 < len(others) < len(levels) else levels, codes)
    if len(levels) == 2 and _NO_EVENT & set(words_of(name)) and not _says(_LIVES, *levels):
        return tuple(level for level in levels if level != event)
    return (event,)


def likely_exposure(frame: pd.DataFrame, count: str) -> str | None:
    """A column whose name says that it is what the counts were made over."""
    for name in frame.columns:
        named = name != count and _EXPOSURE.fullmatch("".join(words_of(name)))
        if named and is_number_column(frame[name]) and frame[name].min() > 0:
            return str(name)
    return None


def time_unit(name: str) -> str:
    """The unit that a time's name gives, such as "days", or ``""``."""
    return next((word for word in words_of(name) if word in _UNITS), "")


def _says(pattern: re.Pattern[str], *levels: str) -> bool:
    return any(pattern.fullmatch(word) for level in levels for word in words_of(level))


def _is_time_word(word: str) -> bool:
    return word in _TIME or bool(_JOINED_TIME.fullmatch(word))


def _is_time(column: pd.Series) -> bool:
    words = words_of(column.name)
    named = any(map(_is_time_word, words)) or (len(words) == 1 and words[0] in _ENDPOINTS)
    if not named or _NO_FOLLOW_UP & set(words) or not is_number_column(column):
        return False
    # A few negative times are mistakes, which are better named than taken for another question.
    return bool(column.nunique() >= _FEWEST_TIMES and (column < 0).mean() < 0.1)


def _plain_times(frame: pd.DataFrame) -> list[str]:
    """The times whose names say nothing else, unlike "years in the job"."""
    return [
        name
        for name in frame.columns
        if (words := words_of(name))
        and all(_is_time_word(word) or word in _BESIDE_A_TIME for word in words)
        and _is_time(frame[name])
    ]


def _is_status(frame: pd.DataFrame, name: str, time_words: set[str]) -> bool:
    """Its name must say nothing else, so that "marital status" and "heart failure" are none."""
    words = {word for word in words_of(name) if not word.isdigit()}
    if not (words & _STATUS or words & _ENDPOINTS):
        return False
    if not 1 <= frame[name].nunique() <= MOST_ENDINGS:
        return False
    levels = as_categories(frame[name])[1]
    if _says(_LIVES, *levels):
        return True
    if words - _STATUS - _QUALIFIERS - _TIME - time_words:
        return False
    if is_number_column(frame[name]):
        return all(level.isdigit() for level in levels)
    return bool(words & _EVENT) or _says(_GOING_ON, *levels)


def _fit(frame: pd.DataFrame, time: str, status: str) -> tuple[int, bool, bool, float]:
    """How well two columns go together: os_months with os_status, and dtime with death."""
    time_words = words_of(time)
    status_words = words_of(status)
    shared = len(set(time_words) & set(status_words))
    undated = not any(word.isdigit() for word in status_words)  # died, rather than died_10y
    joined = _JOINED_TIME.fullmatch(time_words[0])
    same_start = bool(joined and status_words[0].startswith(joined[1]))
    after = list(frame.columns).index(status) - list(frame.columns).index(time)
    return shared, undated, same_start, -abs(after - 0.75)
