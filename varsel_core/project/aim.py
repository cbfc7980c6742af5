"""What is to be predicted in a table: the response, and the kind of question that it asks."""

import shlex
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any, Self

import pandas as pd

from varsel_core._util.frozen import FrozenMap
from varsel_core._util.names import match_names
from varsel_core.data import questions
from varsel_core.data.families import BINOMIAL, FAMILIES, GAUSSIAN, Family
from varsel_core.data.families.event_words import default_event
from varsel_core.data.groups import grouping_note, repeating_id
from varsel_core.data.questions import MOST_LEVELS, Likely
from varsel_core.data.roles import Guess, Role, guess_roles
from varsel_core.data.schema import as_categories, is_number_column, level_name
from varsel_core.data.table import Table
from varsel_core.errors import InputError, listing
from varsel_core.notes import Note, Severity

_PREDICTOR_ROLES = (Role.NUMBER, Role.CATEGORY)


def guesses_of(table: Table) -> dict[str, Guess]:
    guesses = guess_roles(table)
    if (name := repeating_id(table.frame)) is not None:
        guesses[name] = Guess(Role.GROUP, grouping_note(name, table.frame[name].nunique()))
    return guesses


@dataclass(frozen=True)
class Aim:
    """A table, the role of each column, and what is to be predicted.

    Attributes
    ----------
    event : str, tuple of str or None
        The value or values that count as yes: of the response, or of the status if there is one.
    status, horizon
        For a time until an event, the column that says how it ended, and the time by which the
        risk is predicted; None is the default for these data.
    exposure : str or None
        For a count, the column that says over how much it was counted.
    order : tuple of str
        The response's levels from the lowest grade, unless their codes or numbers give that.
    hindsight : tuple of str
        Columns of a follow-up, which are left out whatever their role.
    """

    table: Table
    roles: FrozenMap[str, Role]
    response: str | None = None
    family: str = "auto"
    event: str | tuple[str, ...] | None = None
    _: KW_ONLY
    status: str | None = None
    horizon: float | None = None
    exposure: str | None = None
    order: tuple[str, ...] = ()
    hindsight: tuple[str, ...] = ()

    @cached_property
    def guesses(self) -> dict[str, Guess]:
        return guesses_of(self.table)

    @cached_property
    def predictors(self) -> list[str]:
        return self.columns(*_PREDICTOR_ROLES)

    @property
    def outcome_columns(self) -> list[str]:
        """The response, and its status or exposure."""
        return [name for name in (self.response, self.status, self.exposure) if name is not None]

    def columns(self, *roles: Role) -> list[str]:
        """The columns in these roles, the outcome's aside."""
        outcome = self.outcome_columns
        in_force = {**self.roles, **dict.fromkeys(self.hindsight, Role.IGNORED)}
        return [name for name, role in in_force.items() if role in roles and name not in outcome]

    @cached_property
    def kind(self) -> Family:
        """The family, with "auto" decided from the whole column."""
        return self.kind_of(self.table.frame[self.response])

    def kind_of(self, response: pd.Series) -> Family:
        if self.family in FAMILIES:
            return FAMILIES[self.family]
        return BINOMIAL if self.event is not None or response.nunique() == 2 else GAUSSIAN

    @property
    def events(self) -> tuple[str, ...]:
        return (self.event,) if isinstance(self.event, str) else self.event or ()

    @property
    def event_column(self) -> str:
        """The column whose values ``events`` are."""
        return str(self.status or self.response)

    def levels(self, column: str) -> list[str]:
        """In the order of the grades, or of their codes if they are value labels, or sorted."""
        levels = as_categories(self.table.frame[column])[1]
        ordered = self.order if column == self.response else ()
        first = [*ordered, *self.table.codes.get(column, ())]
        return list(dict.fromkeys([*(level for level in first if level in levels), *levels]))

    def level_meant(self, column: str, value: str) -> str:
        """A level as it is given, or else the label of the code that is given."""
        labels = {
            level_name(code): label for label, code in self.table.codes.get(column, {}).items()
        }
        return value if value in labels.values() else labels.get(value, value)

    def cells(self, column: str, levels: Iterable[str]) -> list[Any]:
        """The values in the table that these levels' names stand for."""
        found = {level_name(cell): cell for cell in self.table.frame[column].unique().tolist()}
        return [found[level] for level in levels]

    def with_response(self, name: str) -> Self:
        """Ask the likeliest question of this column."""
        self.require([name])
        likely = self._likely(name)
        later = {*questions.follow_up_columns(self.table.frame), likely.status} - {name}
        hindsight = (c for c, role in self.roles.items() if c in later and role in _PREDICTOR_ROLES)
        aim = self._changed(response=name, order=likely.order, hindsight=tuple(hindsight))
        return aim._changed(event=None).with_family(likely.family)

    def with_family(self, family: str) -> Self:
        """Treat the response as another kind; as yes/no, it starts with one level as yes."""
        assert self.response is not None
        frame = self.table.frame
        aim = self._changed(family=family, event=None, status=None, horizon=None, exposure=None)
        kind = FAMILIES.get(family)
        if kind is None:
            is_text = not is_number_column(frame[self.response])
            return aim._yes_or_no() if is_text and not self.guesses[self.response].spoiled else aim
        if kind.is_timed:
            if time := questions.time_of(frame, self.response):  # the response is the status
                return aim.with_response(time)._changed(family=family).with_status(self.response)
            return aim.with_status(self._likely(self.response).status)
        if kind.has_event:
            keeps = self.events and self.status is None
            return aim._changed(event=self.event) if keeps else aim._yes_or_no()
        if kind.takes_exposure:
            return aim._changed(exposure=questions.likely_exposure(frame, self.response))
        return aim

    def with_status(self, name: str | None) -> Self:
        if name is None:
            return self._changed(status=None, event=None)
        self._require_other(name, "status")
        levels = self.levels(name)
        if not 0 < len(levels) <= MOST_LEVELS:
            raise InputError(
                f"A status has a few values, such as died and alive; '{name}' has {len(levels):,}."
            )
        if len(levels) == 1:  # coding it decides whether all had the event or none did
            return self._changed(status=name, event=None)
        events = questions.ending_events(levels, name, self.table.codes.get(name))
        return self._changed(status=name).with_events(events)

    def with_exposure(self, name: str | None) -> Self:
        if name is not None:
            self._require_other(name, "exposure")
        return self._changed(exposure=name)

    def with_events(self, levels: Iterable[str]) -> Self:
        """In the column's order, so that the same values always make the same study."""
        places = {level: place for place, level in enumerate(self.levels(self.event_column))}
        events = sorted(set(levels), key=lambda level: (places.get(level, -1), level))
        return self._changed(event=events[0] if len(events) == 1 else tuple(events))

    def with_order(self, grades: Iterable[str]) -> Self:
        order = tuple(grades)
        levels = self.levels(str(self.response))
        if sorted(order) != sorted(levels):
            raise InputError(
                f"The order must name each value of '{self.response}' once: "
                f"{listing(levels, MOST_LEVELS)}."
            )
        return self._changed(order=order)

    def asking_as(self, old: "Aim", names: Mapping[str, str]) -> tuple[Self, list[str]]:
        """Ask what was asked of an earlier copy of the table, whose columns now have ``names``."""
        if old.response not in names:
            return self, []
        guessed = self.with_response(names[str(old.response)])
        response = str(guessed.response)
        if gone := [name for name in old.outcome_columns if name not in names]:
            return guessed, [f"Without {listing(gone)}, check the kind of question."]
        if old.family == "auto" and not old.events and guessed.event and not guessed.status:
            return guessed, []  # the numbers have become words
        added = [name for name in guessed.hindsight if name not in names.values()]
        aim = guessed._changed(
            family=old.family,
            event=None,
            status=old.status and names[old.status],
            horizon=old.horizon,
            exposure=old.exposure and names[old.exposure],
            hindsight=(*(names[name] for name in old.hindsight if name in names), *added),
        )
        notes = []
        if old.order:
            grades = match_names(old.order, aim.levels(response))
            if len(grades) == len(aim.levels(response)):
                aim = aim.with_order(grades[grade] for grade in old.order if grade in grades)
            elif aim.kind.is_ordered:
                notes.append(f"'{response}' has new values. Check the order of the grades.")
        if not old.events:
            return aim, notes
        events = match_names(old.events, aim.levels(aim.event_column))
        if lost := [event for event in old.events if event not in events]:
            text = f"'{aim.event_column}' is never {listing(lost)} now."
            return guessed, [f"{text} Check which value is the event."]
        return aim.with_events(events.values()), notes

    def doubts(self) -> list[Note]:
        """Cautions for a question that seems to be another, and for a follow-up as a predictor."""
        if self.response is None:
            return []
        notes = []
        likely = self._likely(self.response)
        if likely.status is not None and not self.kind.is_timed:
            remedy = "Change the kind of question on the Data page, or run with --status "
            notes += questions.doubt(likely, self.response, remedy + shlex.quote(likely.status), "")
        elif self.family == "auto" and self.event is None:
            remedy = (
                f"Choose the kind of question on the Data page, or add --family {likely.family}"
            )
            notes += questions.doubt(likely, self.response, remedy, "--family gaussian")
        follow_up = questions.follow_up_columns(self.table.frame)
        if late := [
            name for name in follow_up if name in self.predictors and name != likely.status
        ]:
            text = f"Likely part of a follow-up, and so known only afterwards: {listing(late)}."
            notes.append(Note(f"{text} If so, leave it out.", "hindsight", Severity.SERIOUS, late))
        return notes

    def hindsight_note(self) -> list[str]:
        left_out = [name for name in self.hindsight if name not in self.outcome_columns]
        return [f"Left out, as known only afterwards: {listing(left_out)}."] if left_out else []

    def require(self, names: Iterable[str]) -> None:
        if unknown := [name for name in names if name not in self.roles]:
            raise InputError(
                f"'{self.table.name}' has no column {listing(unknown)}. Its columns are "
                f"{listing(self.roles, 15)}. {self.table.where_else(unknown[0])}".rstrip()
            )

    def _require_other(self, name: str, part: str) -> None:
        self.require([name])
        if name == self.response:
            raise InputError(f"'{name}' is the response, so the {part} must be another column.")

    def _likely(self, response: str) -> Likely:
        if self.guesses[response].spoiled:  # numbers with a stray cell, which will be named
            return Likely()
        return questions.likely_question(self.table.frame, response, self.table.codes.get(response))

    def _yes_or_no(self) -> Self:
        response = str(self.response)
        levels = self.levels(response)
        if not 0 < len(levels) <= MOST_LEVELS:
            return self
        if self.order:
            return self._changed(event=levels[-1])
        return self._changed(event=default_event(levels, self.table.codes.get(response)))

    def _changed(self, **changes: Any) -> Self:
        changed = replace(self, **changes)
        if "guesses" in vars(self):
            vars(changed)["guesses"] = self.guesses
        return changed
