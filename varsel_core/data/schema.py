"""The measured columns of a data set, and their coding as one matrix of floats."""

import warnings
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Floats
from varsel_core._util.names import match_names
from varsel_core.data.reading.identifiers import named_as_id
from varsel_core.errors import InputError, listing
from varsel_core.notes import Note

# Text with more levels than this, most of them seen once or twice, names rows.
_MOST_LEVELS_OF_FEW_ROWS = 20
_NUMBER = r"[-+]?(?:(?:0|[1-9]\d{0,14})(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"


@dataclass(frozen=True)
class Schema:
    """Column names and, by position, the levels of those that are categories.

    In the matrix a category holds the position of its level, and a missing value is NaN.
    A column of row labels is a category without levels, so no term is made from it.
    """

    names: tuple[str, ...]
    levels: dict[int, tuple[str, ...]]
    named: bool = True

    @cached_property
    def positions(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.names)}

    def encode(self, X: Any, needed: Collection[str]) -> Floats:
        """Code new rows. A DataFrame is matched by name, and needs only the ``needed`` columns."""
        frame = as_frame(X)
        if self.named and isinstance(X, pd.DataFrame):
            found = match_names(self.names, frame.columns)
            if absent := [name for name in needed if name not in found]:
                raise InputError(f"The model needs {listing(absent)}, which the new data lack.")
            frame = frame[[found[name] for name in needed]].set_axis(list(needed), axis=1)
        elif frame.shape[1] == len(self.names):
            frame = frame.set_axis(self.names, axis=1)
        else:
            raise InputError(
                f"X has {frame.shape[1]} features, but the model is expecting {len(self.names)} "
                "features as input."
            )
        values = np.full((len(frame), len(self.names)), np.nan)
        for name in needed:
            index = self.positions[name]
            values[:, index] = self.encode_column(frame[name], index)
        _refuse_infinite(values, self.names)
        return values

    def encode_column(self, column: pd.Series, index: int) -> Floats:
        """Code new cells of one variable."""
        if index not in self.levels:
            numbers = pd.to_numeric(column, errors="coerce")
            if len(text := column[numbers.isna() & column.notna()]):
                raise InputError(f"'{column.name}' must hold numbers, but holds '{text.iloc[0]}'.")
            return numbers.to_numpy(dtype=float, na_value=np.nan)
        codes, seen = as_categories(column)
        known = {level: float(code) for code, level in enumerate(self.levels[index])}
        if new := [level for level in seen if level not in known]:
            warnings.warn(
                f"'{column.name}' holds {listing(new)}, which the model has not seen. Those rows "
                "are predicted as if the value were missing.",
                stacklevel=2,
            )
        lookup = np.array([*(known.get(level, np.nan) for level in seen), np.nan])
        return lookup[np.nan_to_num(codes, nan=-1).astype(int)]


def encode_predictors(X: Any) -> tuple[Schema, Floats, list[str]]:
    """Learn the schema of training data; also return their matrix and any notes."""
    frame, converted = _with_numbers(as_frame(X))
    names = tuple(frame.columns)
    kinds = {dtype: is_number_column(dtype) for dtype in set(frame.dtypes)}
    numeric = np.array([kinds[dtype] for dtype in frame.dtypes])
    if numeric.all():
        values = np.asfortranarray(frame.to_numpy(dtype=float, na_value=np.nan))
    else:
        values = np.full(frame.shape, np.nan, order="F")
        values[:, numeric] = frame.loc[:, numeric].to_numpy(dtype=float, na_value=np.nan)
    _refuse_infinite(values, names)
    levels: dict[int, tuple[str, ...]] = {}
    labels = []
    for index in np.flatnonzero(~numeric).tolist():
        column = frame.iloc[:, index]
        values[:, index], levels[index] = as_categories(column)
        if _labels_rows(column, len(levels[index])):
            values[:, index], levels[index] = 0, ()
            labels.append(names[index])
    text = f"Left out, as names, ids or dates: {listing(labels)}."
    notes: list[str] = [Note(text, "row-labels", columns=labels)] if labels else []
    if converted:
        remedy = "To use a column as categories, give it the dtype 'category'."
        text = f"The text in {listing(converted)} was read as numbers. {remedy}"
        notes.append(Note(text, "text-as-numbers", columns=converted, remedy=remedy))
    return Schema(names, levels, isinstance(X, pd.DataFrame)), values, notes


def numbers_in_text(column: pd.Series) -> pd.Series | None:
    """A column of text as floats, if every cell is a number and none is a code such as 007."""
    if column.dtype.kind != "O" or isinstance(column.dtype, pd.CategoricalDtype):
        return None
    cells = column.astype("str").str.strip().replace("", None)
    for part in (cells.iloc[:20], cells):  # the first cells settle it for most
        if not part.dropna().str.fullmatch(_NUMBER).all():
            return None
    return cells.astype(float) if cells.notna().any() else None


def _are_measurements(numbers: pd.Series) -> bool:
    distinct = numbers.nunique()
    if (numbers % 1 > 0).any():
        return bool(distinct > min(_MOST_LEVELS_OF_FEW_ROWS, len(numbers) / 2))
    return bool(distinct > max(_MOST_LEVELS_OF_FEW_ROWS, len(numbers) / 2))


def _with_numbers(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Read text that holds numbers as numbers, and name the columns in which that was done.

    Whole numbers that repeat may have been made text to be categories. They stay so unless the
    frame is all text and also holds measurements, as ``read_csv(dtype=str)`` gives it.
    """
    found = {}
    for name in frame.columns[[dtype.kind == "O" for dtype in frame.dtypes]]:
        if not named_as_id(name) and (numbers := numbers_in_text(frame[name])) is not None:
            found[name] = numbers
    converted = {name: numbers for name, numbers in found.items() if _are_measurements(numbers)}
    if converted and not any(map(is_number_column, set(frame.dtypes))):
        converted = found
    if converted:
        frame = pd.DataFrame({name: converted.get(name, frame[name]).array for name in frame})
    return frame, list(converted)


def as_frame(X: Any) -> pd.DataFrame:
    """View predictors as a DataFrame with unique text names; an array's are x0, x1, ..."""
    if not isinstance(X, pd.DataFrame):
        from sklearn.utils import check_array

        try:
            array = check_array(X, dtype=float, ensure_all_finite=False, input_name="X")
        except ValueError as error:
            raise InputError(f"{error} Text columns need a DataFrame.") from error
        return pd.DataFrame(array, columns=[f"x{j}" for j in range(array.shape[1])], copy=False)
    names = [str(name) for name in X.columns.tolist()]
    if not names:
        raise InputError("There are no predictors. Give at least one column besides the response.")
    if repeated := [name for name, times in Counter(names).items() if times > 1]:
        raise InputError(f"More than one column is called {listing(repeated)}. Rename them.")
    return X.set_axis(names, axis=1).infer_objects()


def is_number_column(column_or_dtype: Any) -> bool:
    types = pd.api.types
    return bool(types.is_float_dtype(column_or_dtype) or types.is_integer_dtype(column_or_dtype))


def as_categories(column: pd.Series) -> tuple[Floats, tuple[str, ...]]:
    """Codes (NaN where missing) and the levels that occur, in order, as text."""
    codes, uniques = pd.factorize(column, sort=True)
    labels = [level_name(value) for value in uniques.tolist()]
    position = {label: code for code, label in enumerate(dict.fromkeys(labels))}
    lookup = np.array([*(position[label] for label in labels), np.nan])
    return lookup[codes], tuple(position)


def level_name(value: Any) -> str:
    """A level as text, the same whether a file stored the code as 3 or as 3.0."""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def _labels_rows(column: pd.Series, levels: int) -> bool:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return False
    many = levels > max(_MOST_LEVELS_OF_FEW_ROWS, len(column) / 2)
    if many and pd.to_numeric(column, errors="coerce").notna().mean() > 0.5:
        stray = column[pd.to_numeric(column, errors="coerce").isna() & column.notna()]
        if len(stray):
            raise InputError(
                f"'{column.name}' holds numbers, but also '{stray.iloc[0]}'. Correct that cell or "
                "make it missing."
            )
    return many or pd.api.types.is_datetime64_any_dtype(column)


def _refuse_infinite(values: Floats, names: tuple[str, ...]) -> None:
    if (infinite := np.isinf(values).any(axis=0)).any():
        raise InputError(
            f"There is an infinite value in {listing(np.array(names)[infinite])}. Correct it or "
            "make it missing."
        )
