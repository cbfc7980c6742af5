"""Predicting new cases with the chosen model. A row that cannot be predicted keeps its place."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core._util.names import match_names
from varsel_core.data.reading import read_bytes, read_table
from varsel_core.data.reading.alike import choices_like, in_other_unit
from varsel_core.data.roles import Role, cell_numbers
from varsel_core.data.schema import as_categories, level_name
from varsel_core.data.table import Table, kinds, unique_names
from varsel_core.errors import InputError, listing
from varsel_core.evaluation.choice import Choice, limits_around
from varsel_core.evaluation.decisions.stakes import shifted
from varsel_core.evaluation.prediction_intervals import possible_range
from varsel_core.notes import Note, Severity
from varsel_core.project.answers.deciding import stated_cutoff
from varsel_core.project.computations import split_of
from varsel_core.project.study import Study
from varsel_core.selectors.path import Path
from varsel_core.selectors.stopping.trees import Trees

ADDED = ("prediction", "lower", "upper", "remark")
INTERVAL = (
    "The interval should hold about 95% of new cases. It follows the misses that the model made, "
    "on rows it had not seen, where it predicted about the same."
)


def read_cases(study: Study, source: Any, name: str | None = None, **choices: Any) -> Table:
    """Where the reader has to guess, new cases are read as the study's own table was."""
    known = study.data.table
    content, name = read_bytes(source, name)
    table = read_table(content, name=name, **choices)
    notes = []
    if "decimal-unsure" in kinds(table.notes) and known.options.decimal not in (
        None,
        table.options.decimal,
    ):
        choices["decimal"] = known.options.decimal
        table = read_table(content, name=name, **choices)
        mark = known.options.decimal
        text = f"The numbers can be read both ways; '{mark}' is the decimal mark, as in the study."
        notes.append(Note(text, "decimal-as-in-study", Severity.DOUBT))
    if alike := choices_like(known, table, study.data.columns(Role.CATEGORY), choices):
        table = read_table(content, name=name, **choices | alike)
    return replace(table, notes=[*table.notes, *notes])


def needed(choice: Choice) -> list[str]:
    """The columns that a new case must have."""
    return [*choice.variables, *filter(None, [choice.run.path.response.exposure])]


def probability_column(label: str) -> str:
    return f"probability of {label}"


def predict_table(study: Study, choice: Choice, table: Table) -> pd.DataFrame:
    """The table with ``prediction``, the columns that go with its kind, and ``remark``."""
    cases = Cases.of(study, choice, table)
    usable = choice.run.path.predict_values(
        cases.values[cases.usable], np.array([choice.candidate])
    )
    predicted = np.full((len(table.frame), *usable.shape[2:]), np.nan)
    predicted[cases.usable] = usable[:, 0]
    added = _columns(choice, predicted, cases)
    if (cutoff := stated_cutoff(study, choice)) is not None:
        yes = np.asarray(added["prediction"]) >= cutoff
        added["decision"] = pd.Series(np.where(yes, "yes", "no"), dtype="str").where(cases.usable)
    added["remark"] = [" ".join(cases.remarks.get(row, ())) for row in range(len(predicted))]
    # Our column names are promised, so any of the file's own that clash give way.
    ours = list(dict.fromkeys([*ADDED, *added]))
    own = unique_names([*ours, *table.frame.columns])[len(ours) :]
    return pd.concat([table.frame.set_axis(own, axis=1), pd.DataFrame(added)], axis=1)


def _columns(choice: Choice, predicted: Floats, cases: "Cases") -> dict[str, object]:
    """The likeliest class with every probability, a risk, or a number with its interval."""
    family = choice.run.path.response.family
    if family.by_class:
        likeliest = pd.Series(np.array(family.labels)[predicted.argmax(axis=1)], dtype="str")
        by_class = dict(zip(map(probability_column, family.labels), predicted.T, strict=True))
        return {"prediction": likeliest.where(cases.usable), **by_class}
    if family.predicts_risk:
        predicted = shifted(predicted, choice.odds_ratio)
    if family.is_timed:
        return {"prediction": predicted, "horizon": np.full(len(predicted), family.horizon)}
    if family.is_class:
        return {"prediction": predicted}
    predicted = predicted * cases.exposures
    lower, upper = limits_around(choice, predicted).T
    low, high = possible_range(choice.run.split.sample)
    impossible = (predicted < low) | (predicted > high)
    cases.note(impossible, "The prediction is outside the range that the response can take.")
    return {"prediction": predicted, "lower": lower, "upper": upper}


class Cases:
    """New rows coded as the model's were, with what there is to say about each."""

    def __init__(self, study: Study, path: Path, candidates: Ints, table: Table) -> None:
        self._data = study.data
        self._table = table
        self._path = path
        self._training = split_of(study).sample.values
        self._logged = path.positive(candidates)
        self.values = np.full((len(table.frame), len(self._path.schema.names)), np.nan)
        self.exposures = np.ones(len(table.frame))
        self.usable = np.ones(len(table.frame), dtype=bool)
        self.remarks: dict[int, list[str]] = defaultdict(list)
        self._unknown: list[tuple[int, Bools, str]] = []  # a variable, some rows, and why

    @classmethod
    def of(cls, study: Study, choice: Choice, table: Table) -> "Cases":
        """Raises ``InputError`` for a table that lacks a column, or has it in another unit."""
        found = match_names(needed(choice), table.frame.columns)
        if absent := [name for name in needed(choice) if name not in found]:
            raise InputError(
                f"The model needs {listing(absent)}, which '{table.name}' lacks. Its columns are "
                f"{listing(table.frame.columns)}. {table.where_else(absent[0])}".rstrip()
            )
        for name, column in found.items():
            if fault := in_other_unit(study.data.table, name, table, column):
                raise InputError(fault)
        cases = cls(study, choice.run.path, np.array([choice.candidate]), table)
        for name in choice.variables:
            cases.add(name, found[name])
        if (exposure := choice.run.path.response.exposure) is not None:
            cases._add_exposures(found[exposure])
        cases.explain_gaps(choice.candidate)
        return cases

    def add(self, name: str, column: str) -> Bools:
        """Code one variable from a column of the table, and return where that is blank."""
        index, cells = self._path.schema.names.index(name), self._table.frame[column]
        codes = dict(self._data.table.options.missing).get(name, ())
        gaps = (
            cells.isna() | cells.isin([*codes, *pd.to_numeric(list(codes), errors="coerce")])
        ).to_numpy()
        if self._data.impute:
            self._unknown.append((index, gaps, "is missing"))
        else:
            self._refuse(gaps, f"'{name}' is missing.")
        if index in self._path.schema.levels:
            # A file of new cases may hold the codes where the study's holds their labels.
            labels = {code: label for label, code in self._data.table.codes.get(name, {}).items()}
            if labels and cells.dtype.kind in "iuf":
                cells = cells.map(
                    lambda code: labels.get(code, level_name(code)), na_action="ignore"
                )
            self.values[:, index] = self._levels(name, index, cells.mask(gaps))
        else:
            self.values[:, index] = self._numbers(name, index, column, gaps)
        return gaps

    def _add_exposures(self, column: str) -> None:
        """An exposure is never filled in, since the count is in proportion to it."""
        self.exposures = cell_numbers(self._table, column)
        wrong = ~np.isfinite(self.exposures) | (self.exposures <= 0)
        self._refuse(wrong, f"'{column}' must be a number above 0.")

    def explain_gaps(self, candidate: int) -> None:
        """Say what stood in for each unknown value, once all the variables have been added."""
        schema = self._path.schema
        for index, rows, why in self._unknown:
            helpers = self._path.helpers(index, candidate)
            otherwise = ", and was filled with its mean"
            if index in schema.levels:
                one_tree = isinstance(self._path.found.models, Trees)
                otherwise = "; the tree takes it as a gap" if one_tree else "; an average was used"
            for row in np.flatnonzero(rows & self.usable).tolist():
                known = [schema.names[j] for j in helpers if not np.isnan(self.values[row, j])]
                how = f", and was estimated from {listing(known)}" if known else otherwise
                self.remarks[row].append(f"'{schema.names[index]}' {why}{how}.")

    def _levels(self, name: str, index: int, cells: pd.Series) -> Floats:
        codes, seen = as_categories(cells)
        levels = self._path.schema.levels[index]
        lookup = [match_names([level], levels).get(level) for level in seen]
        positions = np.array([np.nan if level is None else levels.index(level) for level in lookup])
        coded = np.append(positions, np.nan)[np.nan_to_num(codes, nan=-1).astype(int)]
        only_set_aside = np.isin(coded, self._path.scaling.unseen.get(index, []))
        new = only_set_aside | (np.isnan(coded) & ~np.isnan(codes))
        self._unknown.append((index, new, "has a value that the model has not seen"))
        return np.where(new, np.nan, coded)

    def _numbers(self, name: str, index: int, column: str, gaps: Bools) -> Floats:
        numbers = cell_numbers(self._table, column)
        if codes := self._data.table.codes.get(name):
            labelled = self._table.frame[column].map(dict(codes)).to_numpy(dtype=float)
            numbers = np.where(np.isnan(labelled), numbers, labelled)
        numbers = np.where(gaps, np.nan, numbers)
        self._refuse(~gaps & ~np.isfinite(numbers), f"'{name}' is not a number.")
        if index in self._logged:
            self._refuse(numbers <= 0, f"'{name}' must be above 0, as the model takes its log.")
        low, high = np.nanmin(self._training[:, index]), np.nanmax(self._training[:, index])
        outside = np.isfinite(numbers) & ((numbers < low) | (numbers > high))
        self.note(outside, f"'{name}' is outside the range seen ({low:g} to {high:g}).")
        return numbers

    def note(self, rows: Bools, remark: str) -> None:
        for row in np.flatnonzero(rows).tolist():
            self.remarks[row].append(remark)

    def _refuse(self, rows: Bools, reason: str) -> None:
        self.note(rows, f"Not predicted: {reason}")
        self.usable &= ~rows
