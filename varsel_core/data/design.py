"""From measured columns to model terms: dummies, squares, logs and interactions."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, Literal

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core.data.schema import Schema
from varsel_core.errors import InputError, listing
from varsel_core.limits import check_limit


@dataclass(frozen=True)
class Derived:
    """A square or log of one column, or the interaction of two."""

    kind: Literal["square", "log", "interaction"]
    columns: tuple[str, ...]

    @classmethod
    def parse(cls, term: Any) -> "Derived":
        """From ``(kind, column)`` or ``("interaction", column, other)``."""
        kind, *columns = term if isinstance(term, tuple | list) and term else [None]
        if {"square": 1, "log": 1, "interaction": 2}.get(kind) != len(columns):  # type: ignore[arg-type]
            raise InputError(
                f"{term!r} is not a derived term. Write ('square', a), ('log', a) or "
                "('interaction', a, b)."
            )
        return cls(kind, tuple(map(str, columns)))  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class Design:
    """The terms made from a sample's columns; the plain terms come first, in column order.

    Squares and interactions are taken about each number's median. That makes them the same
    wherever a column has its zero, and a median is short enough to print in the term's name.
    """

    names: tuple[str, ...]
    needs: Ints  # terms x 2: the columns a term is made from, the same one twice if only one
    level: Floats  # for each plain term, the code that its dummy marks; NaN for a number
    pivot: Floats  # for each plain term, what is subtracted before multiplying
    factors: Ints  # derived terms x 2: the plain terms multiplied; -1 in second place for a log

    @classmethod
    def of(cls, schema: Schema, values: Floats, derived: Sequence[Derived] = ()) -> "Design":
        names, source, level = _plain_terms(schema)
        factors = _factors(derived, schema, source)
        rows, terms = len(values), len(names) + len(factors)
        check_limit("cells", rows * terms, f"A table of {rows:,} rows and {terms:,} terms")
        pivot = np.zeros(len(names))
        for term in np.unique(factors[factors[:, 1] >= 0]):
            column = values[:, source[term]]
            if np.isnan(level[term]) and not np.isnan(column).all():
                pivot[term] = np.nanquantile(column, 0.5, method="lower")
        names += [_derived_name(names, pivot, one, other) for one, other in factors]
        parents = source[np.where(factors < 0, factors[:, :1], factors)]
        needs = np.concatenate([np.column_stack([source, source]), parents])
        return cls(_unique(names), needs, level, pivot, factors)

    @property
    def plain(self) -> int:
        """How many terms are a measured number or a dummy."""
        return len(self.level)

    def matrix(self, values: Floats) -> Floats:
        """A new rows x terms matrix, NaN wherever a value that a term needs is missing."""
        matrix = np.asfortranarray(values.T.take(self.needs[:, 0], axis=0).T)
        for term in np.flatnonzero(~np.isnan(self.level)).tolist():
            codes = matrix[:, term]
            matrix[:, term] = np.where(np.isnan(codes), np.nan, codes == self.level[term])
        for term, (one, other) in enumerate(self.factors, start=self.plain):
            if other < 0:
                _check_positive(matrix[:, one], self.names[one])
                matrix[:, term] = np.log(matrix[:, one])
            else:
                left, right = (matrix[:, part] - self.pivot[part] for part in (one, other))
                matrix[:, term] = left * right
        return matrix


def check_derived(derived: Sequence[Derived], schema: Schema, values: Floats) -> None:
    """Refuse derived terms that cannot be made from these data."""
    position = {name: index for index, name in enumerate(schema.names)}
    for term in derived:
        if unknown := [name for name in term.columns if name not in position]:
            raise InputError(f"The {term.kind} needs {listing(unknown)}, which is not a predictor.")
        name = term.columns[0]
        if term.kind != "interaction" and position[name] in schema.levels:
            raise InputError(f"'{name}' is a category, so it has no {term.kind}.")
        if term.kind == "log":
            _check_positive(values[:, position[name]], name)


def _check_positive(column: Floats, name: str) -> None:
    if (column <= 0).any():
        raise InputError(
            f"'{name}' holds {np.nanmin(column):g}, and only numbers above 0 have a log. Remove "
            "the log of this column."
        )


def _plain_terms(schema: Schema) -> tuple[list[str], Ints, Floats]:
    names: list[str] = []
    source: list[int] = []
    level: list[float] = []
    for index, name in enumerate(schema.names):
        if index in schema.levels:
            others = schema.levels[index][1:]
            names += [f"{name}={label}" for label in others]
            source += [index] * len(others)
            level += range(1, len(others) + 1)
        else:
            names.append(name)
            source.append(index)
            level.append(np.nan)
    return names, np.array(source, dtype=int), np.array(level, dtype=float)


def _factors(derived: Sequence[Derived], schema: Schema, source: Ints) -> Ints:
    position = {name: index for index, name in enumerate(schema.names)} if derived else {}
    pairs: list[tuple[int, int]] = []
    for term in derived:
        ends = (term.columns[0], term.columns[-1])
        left, right = (np.flatnonzero(source == position[name]).tolist() for name in ends)
        pairs += product(left, [-1] if term.kind == "log" else right)
    return np.array(pairs, dtype=int).reshape(-1, 2)


def _derived_name(names: Sequence[str], pivot: Floats, one: int, other: int) -> str:
    def centred(term: int) -> str:
        if pivot[term] == 0:
            return names[term]
        return f"({names[term]} {'-' if pivot[term] > 0 else '+'} {abs(pivot[term]):.12g})"

    if other < 0:
        return f"log({names[one]})"
    return f"{centred(one)}²" if one == other else f"{centred(one)} × {centred(other)}"


def _unique(names: list[str]) -> tuple[str, ...]:
    """A column may already be called ``log(x)`` or ``a=b``; later terms give way."""
    if len(set(names)) == len(names):
        return tuple(names)
    seen: Counter[str] = Counter()
    result = []
    for name in names:
        seen[name] += 1
        result.append(name if seen[name] == 1 else f"{name} [{seen[name]}]")
    return tuple(result)
