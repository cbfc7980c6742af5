"""All the terms of a sample, side by side as the columns of one matrix."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from varsel_core._util.arrays import Bools, Floats, Ints
from varsel_core.data.schema import Schema
from varsel_core.data.terms import DERIVED, DerivedTerm, Factor, Number, Smooth, Term
from varsel_core.errors import InputError, listing
from varsel_core.legacy import accepts_old_fields
from varsel_core.limits import check_limit


@dataclass(frozen=True)
class Derived:
    """A request for a derived term: a kind in ``terms.DERIVED``, and the names of its variables."""

    kind: str
    columns: tuple[str, ...]

    @classmethod
    def parse(cls, term: Any) -> "Derived":
        """From ``(kind, column)`` or ``("interaction", column, other)``."""
        kind, *columns = term if isinstance(term, tuple | list) and term else [None]
        if not isinstance(kind, str) or kind not in DERIVED or DERIVED[kind].arity != len(columns):
            forms = [f"('{name}', {', '.join('ab'[: one.arity])})" for name, one in DERIVED.items()]
            raise InputError(
                f"{term!r} is not a derived term. Write {', '.join(forms[:-1])} or {forms[-1]}."
            )
        return cls(kind, tuple(map(str, columns)))

    @property
    def takes_categories(self) -> bool:
        return DERIVED[self.kind].takes_categories


@dataclass(frozen=True, eq=False)
class Sources:
    """The variables behind each of some columns, to answer for thousands of terms at once.

    ``pairs`` is columns x 2, with the same variable twice if there is only one. It is for compiled
    searches; other code asks the methods. A ``support`` is a mask over all ``count`` variables.
    """

    pairs: Ints
    count: int

    def __getitem__(self, columns: Any) -> "Sources":
        return Sources(self.pairs[columns].reshape(-1, 2), self.count)

    @property
    def first(self) -> Ints:
        """Each column's variable; for an interaction, its first."""
        return self.pairs[:, 0]

    @property
    def second(self) -> Ints:
        return self.pairs[:, 1]

    def used(self) -> Bools:
        """The variables that any of the columns needs."""
        support = np.zeros(self.count, dtype=bool)
        support[self.pairs] = True
        return support

    def within(self, support: Bools) -> Bools:
        """The columns that can be made from these variables; of a stack of supports, from each."""
        return support[..., self.first] & support[..., self.second]

    def largest(self, by_column: Floats) -> Floats:
        """For each variable, the largest value among the columns that need it, and at least 0."""
        by_variable = np.zeros((self.count, *by_column.shape[1:]))
        for variables in self.pairs.T:
            np.maximum.at(by_variable, variables, by_column)
        return by_variable

    def total(self, by_column: Floats) -> Floats:
        """For each variable, the sum over the columns that need it."""
        of_second = by_column * (self.first != self.second)
        total: Floats = np.bincount(self.first, by_column, self.count).astype(float)
        return total + np.bincount(self.second, of_second, self.count)


@accepts_old_fields
@dataclass(frozen=True, eq=False)
class Design:
    """Numbers and factors in the order of their variables, followed by the derived terms.

    ``names`` are those of the columns. Wide data have thousands of ``numbers``, so only their
    variables are kept, and ``term`` makes the object when it is asked for.
    """

    names: tuple[str, ...]
    numbers: Ints
    factors: tuple[Factor, ...]
    derived: tuple[DerivedTerm, ...]

    @classmethod
    def of(
        cls,
        schema: Schema,
        values: Floats,
        derived: Sequence[Derived] = (),
        level_orders: Mapping[int, Sequence[int]] | None = None,
    ) -> "Design":
        """``level_orders`` holds a category's codes, its reference first; by default, sorted."""
        factors = {}
        for variable, labels in sorted(schema.levels.items()):
            order = (level_orders or {}).get(variable, range(len(labels) or 1))
            factors[variable] = Factor((variable,), order[0], tuple(order[1:]))
        made = _learned(derived, schema, factors, values)
        width = len(schema.names) - len(factors)
        width += sum(term.width for term in (*factors.values(), *made))
        rows = len(values)
        check_limit("cells", rows * width, f"A table of {rows:,} rows and {width:,} terms")
        return cls.named(schema, tuple(factor for factor in factors.values() if factor.width), made)

    @classmethod
    def named(
        cls, schema: Schema, factors: tuple[Factor, ...], derived: tuple[DerivedTerm, ...]
    ) -> "Design":
        """The design of these terms and all the schema's numbers."""
        dummies = {factor.variables[0]: factor.names(schema) for factor in factors}
        names = list(schema.names)
        for variable in sorted(schema.levels, reverse=True):
            names[variable : variable + 1] = dummies.get(variable, [])
        names += [name for term in derived for name in term.names(schema)]
        numbers = np.delete(np.arange(len(schema.names)), list(schema.levels))
        return cls(_unique(names), numbers, factors, derived)

    @cached_property
    def owners(self) -> Ints:
        """For each column, the place of its term among ``factors``, ``derived`` and ``numbers``."""
        terms = (*self.factors, *self.derived)
        widths = np.ones(len(terms) + len(self.numbers), dtype=int)
        widths[: len(terms)] = [term.width for term in terms]
        ranks = [factor.variables[0] for factor in self.factors] + [np.inf] * len(self.derived)
        order = np.argsort(np.append(ranks, self.numbers), kind="stable")
        return np.repeat(order, widths[order])

    def term(self, column: int) -> Term:
        """The term that owns a column."""
        terms = (*self.factors, *self.derived)
        place = self.owners[column]
        if place < len(terms):
            return terms[place]
        return Number((int(self.numbers[place - len(terms)]),))

    @cached_property
    def blocks(self) -> list[tuple[Term, slice]]:
        """Each factor and derived term, with its columns."""
        terms = (*self.factors, *self.derived)
        starts = np.unique(self.owners, return_index=True)[1][: len(terms)].tolist()
        return [(term, slice(at, at + term.width)) for term, at in zip(terms, starts, strict=True)]

    @property
    def is_dummy(self) -> Bools:
        """The columns of factors."""
        return self.owners < len(self.factors)

    @property
    def is_derived(self) -> Bools:
        """The columns of derived terms."""
        return ~self.is_dummy & (self.owners < len(self.factors) + len(self.derived))

    @property
    def is_spare(self) -> Bools:
        """The columns of zeros that pad a spline of few knots. One with no bend at all has none."""
        spare = np.zeros(len(self.names), dtype=bool)
        for term, block in self.blocks:
            if isinstance(term, Smooth) and term.heights:
                spare[block.start + len(term.heights) : block.stop] = True
        return spare

    def sources(self, schema: Schema) -> Sources:
        """The variables that the columns are made from."""
        return Sources(self._pairs, len(schema.names))

    @cached_property
    def _pairs(self) -> Ints:
        ends = [(term.variables[0], term.variables[-1]) for term in (*self.factors, *self.derived)]
        numbers = np.column_stack([self.numbers, self.numbers])
        return np.vstack([np.array(ends, dtype=int).reshape(-1, 2), numbers])[self.owners]

    def matrix(self, values: Floats) -> Floats:
        """A new rows x columns matrix, NaN wherever a value that a term needs is missing."""
        # This one copy is all that the numbers need.
        matrix = np.asfortranarray(values.T.take(self._pairs[:, 0], axis=0).T)
        for term, columns in self.blocks:
            matrix[:, columns] = term.columns(values)
        return matrix

    def positive(self, columns: Ints) -> list[int]:
        """The variables that must be above 0 for these columns to be made."""
        owners = set(self.owners[columns].tolist())
        terms = enumerate(self.derived, start=len(self.factors))
        return [term.variables[0] for at, term in terms if term.needs_positive and at in owners]


def check_derived(derived: Sequence[Derived], schema: Schema, values: Floats) -> None:
    """Refuse derived terms that cannot be made from these data."""
    for term in derived:
        if unknown := [name for name in term.columns if name not in schema.positions]:
            raise InputError(
                f"The {_noun(term)} needs {listing(unknown)}, which is not a predictor."
            )
        name = term.columns[0]
        if not term.takes_categories and schema.positions[name] in schema.levels:
            raise InputError(f"'{name}' is a category, so it has no {_noun(term)}.")
        if DERIVED[term.kind].needs_positive:
            check_positive(values[:, schema.positions[name]], name)


def _noun(term: Derived) -> str:
    return "smooth term" if term.kind == "smooth" else term.kind


def check_positive(column: Floats, name: str) -> None:
    if (column <= 0).any():
        raise InputError(
            f"'{name}' holds {np.nanmin(column):g}, and only numbers above 0 have a log. Remove "
            "the log of this column."
        )


def _learned(
    derived: Sequence[Derived], schema: Schema, factors: dict[int, Factor], values: Floats
) -> tuple[DerivedTerm, ...]:
    terms = []
    for request in derived:
        variables = [schema.positions[name] for name in request.columns]
        parents = [factors.get(variable, Number((variable,))) for variable in variables]
        terms.append(DERIVED[request.kind].learn(parents, values))
    return tuple(term for term in terms if term.width)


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
