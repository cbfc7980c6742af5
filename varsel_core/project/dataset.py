"""A table with a person's decisions about it: the response, roles, gaps and derived terms."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Bools
from varsel_core._util.frozen import FrozenMap
from varsel_core.data.checks import check_data
from varsel_core.data.design import Derived, Design
from varsel_core.data.families.event_words import default_event
from varsel_core.data.gaps import refuse_one_class, wiped_out
from varsel_core.data.groups import (
    codes_of,
    ungrouped_note,
    with_copies,
)
from varsel_core.data.questions import MOST_LEVELS
from varsel_core.data.roles import Role, as_numbers
from varsel_core.data.sample import FEWEST_ROWS, Sample
from varsel_core.data.schema import as_categories, is_number_column
from varsel_core.data.table import Table
from varsel_core.errors import InputError, counted, listing
from varsel_core.notes import Note, Severity
from varsel_core.project.aim import Aim, guesses_of

_SINGLE_ROLES = (Role.WEIGHT, Role.HOLDOUT, Role.GROUP)
_ASIDE_WORDS = ("test", "holdout", "hold-out", "validation", "valid")


@dataclass(frozen=True, eq=False)
class Rows:
    """The usable rows of a dataset, and an account of the others."""

    sample: Sample
    used: Bools  # over the rows of the table
    aside: Bools | None  # over the rows of the sample
    losses: tuple[str, ...]


@dataclass(frozen=True)
class Dataset(Aim):
    """A table with its aim, and how its rows are to be used.

    ``aside`` is the value that marks hold-out rows.
    Rows with a missing predictor are dropped unless ``impute``; ``fill_with`` is "regression" or
    "mean". ``reference_level`` and ``bend`` are as for a selector. ``together`` keeps copied rows
    in one fold.
    """

    impute: bool = True
    derived: tuple[Derived, ...] = ()
    aside: str | None = None
    fill_with: str = "regression"
    reference_level: str = "commonest"
    together: bool = True
    bend: bool = False

    @classmethod
    def of(cls, table: Table) -> "Dataset":
        guesses = guesses_of(table)
        dataset = cls(table, FrozenMap((name, guess.role) for name, guess in guesses.items()))
        vars(dataset)["guesses"] = guesses
        return dataset

    @property
    def guessed_group(self) -> list[str]:
        """The repeating id, if it is the fold group. Rows that lack it are not dropped."""
        names = self.columns(Role.GROUP) if self.together else []
        return [name for name in names if self.guesses[name].role is Role.GROUP]

    @property
    def indispensable(self) -> list[str]:
        """The columns, besides the response, that a row is always dropped for lacking."""
        special = [name for name in self.columns(*_SINGLE_ROLES) if name not in self.guessed_group]
        return [*self.outcome_columns[1:], *special]

    @property
    def gap_rule(self) -> str:
        """What is done about missing predictors, as a key of ``GAPS``."""
        if not self.impute:
            return "drop"
        return "mean" if self.fill_with == "mean" else "fill"

    def with_gap_rule(self, rule: str) -> "Dataset":
        fill_with = "mean" if rule == "mean" else "regression"
        return self._changed(impute=rule != "drop", fill_with=fill_with)

    def with_roles(self, roles: Mapping[str, Role]) -> "Dataset":
        self.require(roles)
        for name, role in roles.items():
            if role in (Role.NUMBER, Role.WEIGHT):
                as_numbers(self.table, name)
        if Role.GROUP in roles.values():  # a guess gives way to the person's own choice
            roles = {**dict.fromkeys(self.guessed_group, Role.IGNORED), **roles}
        hindsight = tuple(name for name in self.hindsight if name not in roles)
        changed = self._changed(roles=self.roles | roles, hindsight=hindsight)
        response = self.response or ""
        if response in self.table.codes and roles.get(response) is Role.NUMBER:
            family = "auto" if self.kind.by_class else self.family
            changed = changed._changed(family=family, event=None)
        for role in _SINGLE_ROLES:
            if len(holders := changed.columns(role)) > 1:
                raise InputError(f"Only one column can be the {role}, not {listing(holders)}.")
        if changed.columns(Role.HOLDOUT) != self.columns(Role.HOLDOUT):
            changed = changed._changed(aside=changed._likely_aside())
        return changed

    @cached_property
    def frame(self) -> pd.DataFrame:
        """The predictors and the response: floats for numbers, pandas categories for the rest."""
        names = [*self.predictors, *filter(None, [self.response])]
        frame = self.table.frame[names]
        for name, dtype in frame.dtypes.items():
            wanted = (
                Role.NUMBER if name == self.response and dtype.kind in "iuf" else self.roles[name]
            )
            if wanted is Role.NUMBER and dtype.kind not in "iuf":
                frame[name] = as_numbers(self.table, name)
            elif wanted is not Role.NUMBER:
                codes, levels = as_categories(frame[name])
                frame[name] = pd.Categorical.from_codes(
                    np.nan_to_num(codes, nan=-1).astype(int), levels
                )
                if name == self.response and name in self.table.codes:
                    frame[name] = frame[name].cat.reorder_categories(
                        self.levels(name), ordered=True
                    )
        return frame

    @cached_property
    def gaps(self) -> pd.Series:
        """How many values each column lacks."""
        return self.table.frame.isna().sum()

    @cached_property
    def findings(self) -> list[Note]:
        spoiled = [
            Note(self.guesses[name].reason, "stray-cells", Severity.SERIOUS, [name])
            for name in self.columns(Role.IGNORED)
            if self.guesses[name].spoiled
        ]
        found = check_data(self.frame, self.predictors, self.response, self.impute)
        if not self.columns(Role.GROUP):
            ignored = self.columns(Role.IGNORED)
            found += [ungrouped_note(n) for n in ignored if self.guesses[n].role is Role.GROUP]
        found = [*spoiled[:5], *self.doubts(), *self._wiped_out, *found]
        return sorted(found, key=lambda note: -note.severity)

    @cached_property
    def _wiped_out(self) -> list[Note]:
        """The classes and levels that are lost because rows with a missing predictor are."""
        if self.impute or self.response is None:
            return []
        frame = self.frame.dropna(subset=[self.response])
        complete = frame.notna().all(axis=1).to_numpy()
        return list(wiped_out(frame[self.columns(Role.CATEGORY)], frame[self.response], complete))

    @property
    def cautions(self) -> list[Note]:
        """The findings that can make an answer wrong, and so belong beside it."""
        return [note for note in self.findings if note.severity is Severity.SERIOUS]

    @cached_property
    def rows(self) -> Rows:
        """Raises ``InputError`` if no analysis can be made of the data as they are set up."""
        self._refuse_unfinished()
        used, losses = self._usable_rows()
        frame = self.frame if used.all() else self.frame[used]
        refuse_one_class(frame[self.response], self._wiped_out)
        # A lost class is among the cautions.
        losses += tuple(note for note in self._wiped_out if note.severity < Severity.SERIOUS)
        weight, marker, group = (next(iter(self.columns(role)), None) for role in _SINGLE_ROLES)
        y = self._outcome(frame)
        sample = Sample.of(
            frame[self.predictors],
            y,
            family=self.kind_of(y).name,
            event=self.event,
            horizon=self.horizon,
            exposure=None if self.exposure is None else as_numbers(self.table, self.exposure)[used],
            weights=None if weight is None else as_numbers(self.table, weight)[used],
            groups=None if group is None else codes_of(self.table.frame[group][used]),
            derived=self.derived,
            bend=self.bend,
            gaps=self.gap_rule,
            reference_level=self.reference_level,
        )
        Design.of(sample.schema, sample.values, sample.derived)  # refuses too many terms
        sample = with_copies(sample, self.together)
        return Rows(sample, used, None if marker is None else self._marked(marker)[used], losses)

    def _outcome(self, frame: pd.DataFrame) -> pd.Series | pd.DataFrame:
        """The response of these rows, as the Python interface takes it."""
        assert self.response is not None
        column = frame[self.response]
        kind = self.kind
        if kind.by_class and (self.order or not is_number_column(column)):
            classes = self.cells(self.response, self.levels(self.response))
            dtype = pd.CategoricalDtype(classes, ordered=True)
            return self.table.frame[self.response][frame.index].astype(dtype)
        if not is_number_column(column) and (self.event is None or kind.is_timed):
            # Not classes, so most likely numbers, with a stray cell to be named.
            column = as_numbers(self.table, self.response)[frame.index]
        if kind.is_timed:
            return pd.concat([column, self.table.frame[self.status][frame.index]], axis=1)
        return column

    def _refuse_unfinished(self) -> None:
        if self.response is None:
            raise InputError("Choose the response: the column to predict.")
        if self.kind.is_timed and self.status is None:
            raise InputError(f"Choose the column that says how each '{self.response}' ended.")
        if self.event == ():
            raise InputError(f"Choose which values of '{self.event_column}' are the event.")
        if not self.predictors:
            raise InputError(
                "No column is a predictor. Give at least one the role number or category."
            )

    def _usable_rows(self) -> tuple[Bools, tuple[str, ...]]:
        frame, used, losses = self.table.frame, np.ones(len(self.table.frame), dtype=bool), []
        needed = [[str(name)] for name in [self.response, *self.indispensable]]
        for names in needed if self.impute else [*needed, self.predictors]:
            gaps = frame[names].isna().to_numpy() & used[:, None]
            if lost := int(gaps.any(axis=1).sum()):
                counts = gaps.sum(axis=0)
                worst = [names[j] for j in np.argsort(-counts, kind="stable") if counts[j]]
                losses.append(f"{counted(lost, 'row')} dropped for a gap in {listing(worst, 4)}.")
                used &= ~gaps.any(axis=1)
        if losses and used.sum() < FEWEST_ROWS:
            raise InputError(
                f"Too few rows are complete: {' '.join(losses)} Fill the gaps instead of dropping "
                "rows, or ignore the emptiest columns."
            )
        return used, tuple(losses)

    def _marked(self, marker: str) -> Bools:
        codes, levels = as_categories(self.table.frame[marker])
        if self.aside not in levels:
            raise InputError(f"'{marker}' is never '{self.aside}'; it holds {listing(levels)}.")
        return codes == levels.index(self.aside)

    def _likely_aside(self) -> str | None:
        """A value called "test" or the like, or else the rarer one."""
        for marker in self.columns(Role.HOLDOUT):
            codes, levels = as_categories(self.table.frame[marker])
            if not 2 <= len(levels) <= MOST_LEVELS:
                raise InputError(
                    f"A hold-out marker has a few values, such as train and test; '{marker}' has "
                    f"{len(levels):,}."
                )
            if named := [level for level in levels if level.casefold() in _ASIDE_WORDS]:
                return named[0]
            if len(levels) == 2 and marker.casefold().startswith(("train", *_ASIDE_WORDS)):
                yes = levels.index(default_event(list(levels)))
                return levels[1 - yes if marker.casefold().startswith("train") else yes]
            return levels[int(np.bincount(codes[~np.isnan(codes)].astype(int)).argmin())]
        return None

    def _changed(self, **changes: Any) -> Self:
        """A copy without the derived terms whose columns no longer qualify."""
        changed = replace(self, **changes)
        numbers, predictors = set(changed.columns(Role.NUMBER)), set(changed.predictors)
        derived = tuple(
            term
            for term in changed.derived
            if set(term.columns) <= (predictors if term.takes_categories else numbers)
        )
        return super()._changed(**changes | {"derived": derived})

    def with_derived(self, terms: tuple[Derived, ...]) -> "Dataset":
        return self._changed(derived=tuple(dict.fromkeys(terms)))
