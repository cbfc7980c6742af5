"""Trying the chosen model, as it stands, on a table of new cases whose outcomes are known."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Bools, Floats
from varsel_core._util.names import match_names
from varsel_core.data.groups import codes_of
from varsel_core.data.reading.alike import in_other_unit
from varsel_core.data.roles import Role, as_numbers
from varsel_core.data.schema import as_categories
from varsel_core.data.table import Table
from varsel_core.errors import InputError, counted, listing
from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.decisions.performance import Performance
from varsel_core.evaluation.decisions.scoring import on_new_cases
from varsel_core.notes import Note, Severity
from varsel_core.project.dataset import Dataset
from varsel_core.project.export.prediction import Cases
from varsel_core.project.study import Study

MOST_GROUPS = 20
_OFTEN_UNKNOWN = 0.1
_REMARKS_LISTED = 6
_FEWEST_COMPARED = 3  # columns, for rows that agree in all of them to count as the same case


@dataclass(frozen=True, eq=False)
class Trial:
    """The new cases that could be scored. Make one with ``of``.

    Attributes
    ----------
    frame
        Their variables and outcomes, and any weight and fold group, named and coded as the study's
        own are. Its index counts the rows of the table.
    notes
        What was left out or guessed at.
    """

    choice: Choice
    table: Table
    frame: pd.DataFrame
    weight: str | None
    group: str | None
    notes: list[Note]
    _apart: dict[str, dict[str, Performance | str]] = field(default_factory=dict)

    @classmethod
    def of(cls, study: Study, choice: Choice, table: Table) -> "Trial":
        key = table, table.name, choice.candidate, choice.prevalence
        return choice.run.memo.recall(key, lambda: _trial(study, choice, table))

    @cached_property
    def scored(self) -> Performance:
        return self._scored(np.ones(len(self.frame), dtype=bool))

    @cached_property
    def groupings(self) -> list[str]:
        """The columns that have few enough values to score each apart."""
        response = self.choice.run.path.response
        columns = self.table.frame.columns
        outcome = match_names(filter(None, [response.name, response.status]), columns).values()
        counts = self.table.frame.loc[self.frame.index].nunique()
        return [c for c in columns if 2 <= counts[c] <= MOST_GROUPS and c not in outcome]

    def apart(self, column: str) -> dict[str, Performance | str]:
        """Each group's performance, or the reason why it has none."""
        if column not in self.groupings:
            raise InputError(
                f"'{self.table.name}' cannot be scored by '{column}'. The columns with 2 to "
                f"{MOST_GROUPS} values are {listing(self.groupings, 15) or 'none'}."
            )
        if column not in self._apart:
            codes, levels = as_categories(self.table.frame[column][self.frame.index])
            groups = {level: codes == code for code, level in enumerate(levels)}
            groups |= {"(missing)": np.isnan(codes)} if np.isnan(codes).any() else {}
            self._apart[column] = {name: self._attempt(rows) for name, rows in groups.items()}
        return self._apart[column]

    def _attempt(self, rows: Bools) -> Performance | str:
        try:
            return self._scored(rows)
        except InputError as reason:
            return str(reason)

    @cached_property
    def _predicted(self) -> Floats:
        return self.choice.predict(self.frame)

    def _scored(self, rows: Bools) -> Performance:
        response = self.choice.run.path.response
        frame = self.frame[rows]
        y = frame[[response.name, response.status] if response.status else response.name]
        weights, groups = (frame[name] if name else None for name in (self.weight, self.group))
        return on_new_cases(response, self._predicted[rows], y, weights, groups)


def _trial(study: Study, choice: Choice, table: Table) -> Trial:
    data = study.data
    outcomes = _outcomes(data, table)
    weight, group = (next(iter(data.columns(role)), None) for role in (Role.WEIGHT, Role.GROUP))
    found = match_names(filter(None, [weight, group]), table.frame.columns)
    notes = []
    if weight in found:
        outcomes[weight] = as_numbers(table, found[weight])
    elif weight is not None:
        text = f"'{table.name}' has no column '{weight}', so each of its rows counts once."
        notes.append(Note(text, "unweighted", Severity.DOUBT))
    if group in found:
        outcomes[group] = codes_of(table.frame[found[group]])
    cases = Cases.of(study, choice, table)
    known = outcomes.notna().all(axis=1).to_numpy()
    used = known & cases.usable
    if lacking := [name for name in outcomes if outcomes[name].isna().any()]:
        text = f"{counted(int((~known).sum()), 'row')} left out for a gap in {listing(lacking)}."
        notes.append(Note(text, "rows-dropped", Severity.DOUBT))
    if refused := int((known & ~cases.usable).sum()):
        text = f"{counted(refused, 'row')} left out, for which the model has no prediction."
        notes.append(Note(text, "not-predicted", Severity.DOUBT))
    remarks = Counter(text for row, own in cases.remarks.items() if known[row] for text in own)
    commonest = remarks.most_common(_REMARKS_LISTED)
    notes += [Note(f"In {counted(count, 'row')}: {text}") for text, count in commonest]
    if not used.any():
        raise InputError(" ".join([f"No row of '{table.name}' can be scored.", *notes[:3]]))
    frame = pd.concat([_variables(choice, cases), outcomes], axis=1)[used]
    notes[:0] = [*_seen_before(data, table), *_often_unknown(frame[choice.variables])]
    present = (name if name in found else None for name in (weight, group))
    return Trial(choice, table, frame, next(present), next(present), notes)


def _outcomes(data: Dataset, table: Table) -> pd.DataFrame:
    response = data.rows.sample.response
    names = list(filter(None, [response.name, response.status, response.exposure]))
    found = match_names(names, table.frame.columns)
    if absent := [name for name in names if name not in found]:
        raise InputError(
            f"To score the model, '{table.name}' needs the column {listing(absent)}. Its columns "
            f"are {listing(table.frame.columns)}. {table.where_else(absent[0])}".rstrip()
        )
    outcomes = {}
    for name in names:
        codes = dict(data.table.options.missing).get(name, ())
        cells = table.frame[found[name]]
        gaps = cells.isin([*codes, *pd.to_numeric(list(codes), errors="coerce")])
        if name == response.status or (name == response.name and response.family.is_class):
            outcomes[name] = _levels(data, name, cells.mask(gaps), table)
        elif fault := in_other_unit(data.table, name, table, found[name]):
            raise InputError(fault)
        else:
            outcomes[name] = as_numbers(table, found[name]).mask(gaps)
    return pd.DataFrame(outcomes)


def _levels(data: Dataset, name: str, cells: pd.Series, table: Table) -> pd.Series:
    """An unknown outcome is refused, since it would otherwise pass for a no."""
    codes, levels = as_categories(cells)
    known = data.levels(name)
    meant = [
        match_names([own], known).get(own) for own in (data.level_meant(name, v) for v in levels)
    ]
    if unknown := [level for level, own in zip(levels, meant, strict=True) if own is None]:
        raise InputError(
            f"In '{table.name}', '{name}' holds {listing(unknown)}, but in the study it holds "
            f"{listing(known)}. Code it the same way in both."
        )
    if events := data.rows.sample.response.events:
        # All that counts is whether it is the event, and a group may have none.
        no = next((level for level in known if level not in events), None)
        meant = [level if level in events else no for level in meant]
    return pd.Series(
        np.array([*meant, None])[np.nan_to_num(codes, nan=-1).astype(int)], dtype="str"
    )


def _variables(choice: Choice, cases: Cases) -> pd.DataFrame:
    schema = choice.run.path.schema
    columns = {}
    for name in choice.variables:
        index = schema.names.index(name)
        columns[name] = values = cases.values[:, index]
        if index in schema.levels:
            codes = np.nan_to_num(values, nan=-1).astype(int)
            columns[name] = pd.Categorical.from_codes(codes, schema.levels[index])
    return pd.DataFrame(columns, index=range(len(cases.values)))


def _often_unknown(variables: pd.DataFrame) -> list[Note]:
    remedy = "Check that it is coded as in the study"
    return [
        Note(
            f"'{name}' is missing, or has a value that the model has not seen, in {share:.0%} of "
            f"the new cases. {remedy}.",
            "often-missing",
            Severity.SERIOUS,
            [str(name)],
            remedy,
        )
        for name, share in variables.isna().mean().items()
        if share >= _OFTEN_UNKNOWN
    ]


def _seen_before(data: Dataset, table: Table) -> list[Note]:
    """Rows that equal a study's row, where its own rows are too varied for that to be chance."""
    found = match_names([*data.predictors[:100], str(data.response)], table.frame.columns)
    if len(found) < _FEWEST_COMPARED:
        return []

    def hashes(frame: pd.DataFrame) -> pd.Series:
        numbers = {name: float for name, dtype in frame.dtypes.items() if dtype.kind in "iu"}
        return pd.util.hash_pandas_object(frame.astype(numbers), index=False)

    own = hashes(data.table.frame[list(found)])[data.rows.used]
    own = own if data.rows.aside is None else own[~data.rows.aside]
    same = int(hashes(table.frame[list(found.values())]).isin(own).sum())
    by_chance = own.duplicated(keep=False).mean()
    if same < len(table.frame) * max(_OFTEN_UNKNOWN, min(3 * by_chance, 1)) or by_chance > 0.5:
        return []
    text = (
        f"{same:,} of these {counted(len(table.frame), 'row')} are among those that the model was "
        "fitted to, which flatters it. Use cases that it has not seen."
    )
    return [Note(text, "seen-before", Severity.SERIOUS)]
