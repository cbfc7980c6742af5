"""The terms of a model. Each owns a block of columns and knows the variables it is made from."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import ClassVar

import numpy as np

from varsel_core._util.arrays import Floats
from varsel_core.data import splines
from varsel_core.data.schema import Schema


@dataclass(frozen=True)
class Term(ABC):
    """A block of columns made from one or two ``variables``, which are positions in the schema."""

    variables: tuple[int, ...]

    @property
    def width(self) -> int:
        return 1

    @abstractmethod
    def names(self, schema: Schema) -> list[str]:
        """A name for each column."""

    @abstractmethod
    def columns(self, values: Floats) -> Floats:
        """Rows x ``width``, NaN wherever a value that the term needs is missing."""

    def title(self, schema: Schema) -> str:
        """One name for the whole block."""
        return " × ".join(schema.names[variable] for variable in dict.fromkeys(self.variables))


@dataclass(frozen=True)
class Number(Term):
    """A number as it was measured."""

    def names(self, schema: Schema) -> list[str]:
        return [self.title(schema)]

    def columns(self, values: Floats) -> Floats:
        return values[:, self.variables]


@dataclass(frozen=True)
class Factor(Term):
    """A category: a dummy for each of the ``marked`` level codes, against the ``reference``."""

    reference: int
    marked: tuple[int, ...]

    @property
    def width(self) -> int:
        return len(self.marked)

    def names(self, schema: Schema) -> list[str]:
        labels = schema.levels[self.variables[0]]
        return [f"{self.title(schema)}={labels[code]}" for code in self.marked]

    def columns(self, values: Floats) -> Floats:
        codes = values[:, self.variables[0]]
        dummies = np.equal.outer(self.marked, codes).astype(float)
        dummies[:, np.isnan(codes)] = np.nan
        return dummies.T


@dataclass(frozen=True)
class DerivedTerm(Term):
    """A term computed from numbers or categories. It costs nothing once they are paid for.

    A new kind is one subclass, listed in ``DERIVED`` and in ``project/storage/kinds.py``.
    """

    arity: ClassVar[int] = 1
    takes_categories: ClassVar[bool] = False
    needs_positive: ClassVar[bool] = False

    @classmethod
    def learn(cls, parents: Sequence[Term], values: Floats) -> "DerivedTerm":
        """The term for these training rows, which decide any pivots or knots."""
        return cls(parents[0].variables)


@dataclass(frozen=True)
class Log(DerivedTerm):
    """The natural logarithm of a number."""

    needs_positive = True

    def names(self, schema: Schema) -> list[str]:
        return [f"log({self.title(schema)})"]

    def columns(self, values: Floats) -> Floats:
        numbers = values[:, self.variables]
        return np.log(np.where(numbers > 0, numbers, np.nan))


@dataclass(frozen=True)
class Square(DerivedTerm):
    """The square of a number less its ``pivot``."""

    pivot: float

    @classmethod
    def learn(cls, parents: Sequence[Term], values: Floats) -> "Square":
        return cls(parents[0].variables, _pivot(parents[0], values))

    def names(self, schema: Schema) -> list[str]:
        return [f"{_centred(self.title(schema), self.pivot)}²"]

    def columns(self, values: Floats) -> Floats:
        return (values[:, self.variables] - self.pivot) ** 2


@dataclass(frozen=True)
class Interaction(DerivedTerm):
    """Each column of one parent times each of the other, both less their ``pivots``."""

    arity = 2
    takes_categories = True

    parents: tuple[Term, ...]
    pivots: tuple[float, ...]

    @classmethod
    def learn(cls, parents: Sequence[Term], values: Floats) -> DerivedTerm:
        left, right = parents
        if left == right and isinstance(left, Number):
            return Square.learn([left], values)
        pivots = (_pivot(left, values), _pivot(right, values))
        return cls(left.variables + right.variables, (left, right), pivots)

    @property
    def width(self) -> int:
        return self.parents[0].width * self.parents[1].width

    def names(self, schema: Schema) -> list[str]:
        sides = [
            [_centred(name, pivot) for name in parent.names(schema)]
            for parent, pivot in zip(self.parents, self.pivots, strict=True)
        ]
        return [f"{left} × {right}" for left, right in product(*sides)]

    def columns(self, values: Floats) -> Floats:
        left = self.parents[0].columns(values) - self.pivots[0]
        right = self.parents[1].columns(values) - self.pivots[1]
        return (left[:, :, None] * right[:, None, :]).reshape(len(values), self.width)


@dataclass(frozen=True)
class Smooth(DerivedTerm):
    """What a natural spline adds to a number's straight line.

    Each column is the spline with its own ``heights`` at the ``knots``. A number of few values has
    fewer knots, and zeros in the columns to spare, so that every fold's design is equally wide.
    """

    WIDTH: ClassVar[int] = len(splines.QUANTILES) - 2

    knots: tuple[float, ...]
    heights: tuple[tuple[float, ...], ...]

    @classmethod
    def learn(cls, parents: Sequence[Term], values: Floats) -> "Smooth":
        column = values[:, parents[0].variables[0]]
        seen = column[~np.isnan(column)]
        knots = splines.knots_of(seen)
        heights = splines.bend_heights(knots, seen).T.tolist() if len(knots) > 2 else []
        return cls(parents[0].variables, tuple(knots.tolist()), tuple(map(tuple, heights)))

    @property
    def width(self) -> int:
        return self.WIDTH

    def title(self, schema: Schema) -> str:
        return f"smooth({super().title(schema)})"

    def names(self, schema: Schema) -> list[str]:
        return [f"{self.title(schema)} {place + 1}" for place in range(self.width)]

    def columns(self, values: Floats) -> Floats:
        number = values[:, self.variables[0]]
        columns = np.outer(number, np.zeros(self.width))  # NaN stays NaN
        if self.heights:
            bends = splines.natural_splines(np.array(self.knots), np.array(self.heights).T, number)
            columns[:, : len(self.heights)] = bends
        return columns


DERIVED: dict[str, type[DerivedTerm]] = {
    "smooth": Smooth,
    "square": Square,
    "log": Log,
    "interaction": Interaction,
}


def _pivot(parent: Term, values: Floats) -> float:
    """A number's median, or 0 for a category.

    Products about the median are the same wherever a column has its zero, and a median is short
    enough to print in the term's name.
    """
    column = values[:, parent.variables[0]]
    if isinstance(parent, Factor) or np.isnan(column).all():
        return 0.0
    return float(np.nanquantile(column, 0.5, method="lower"))


def _centred(name: str, pivot: float) -> str:
    if pivot == 0:
        return name
    return f"({name} {'-' if pivot > 0 else '+'} {abs(pivot):.12g})"
