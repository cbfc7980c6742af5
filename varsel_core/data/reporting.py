"""Coefficients against each category's first level, whichever reference the search had."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import TypeVar

import numpy as np
from scipy import sparse

from varsel_core._util.arrays import Floats, Ints
from varsel_core.data.design import Design
from varsel_core.data.schema import Schema
from varsel_core.data.terms import Factor, Interaction, Term
from varsel_core.errors import listing

AnyTerm = TypeVar("AnyTerm", bound=Term)
# In a mix of a term's columns, this position stands for a column of ones.
_ONE = -1


@dataclass(frozen=True, eq=False)
class Reporting:
    """The ``design`` with sorted levels, and each searched column as a mix of its columns.

    A searched column is ``design``'s matrix times its row of ``mixes``, plus its ``constant``.
    """

    design: Design
    mixes: sparse.csr_array
    constant: Floats

    @classmethod
    def of(cls, searched: Design, schema: Schema) -> "Reporting":
        width = len(searched.names)
        recoded = [
            (term, block) for term, block in searched.blocks if in_sorted_levels(term) != term
        ]
        unchanged = np.ones(width)
        entries: list[tuple[int, int, float]] = []
        # Measured columns stand in the order of their variables, so each variable's can be found.
        measured = searched.sources(schema).first[~searched.is_derived]
        for term, block in recoded:
            unchanged[block] = 0
            entries += _entries(term, block.start, measured)
        rows, columns, weights = np.reshape(entries, (-1, 3)).T
        places = rows.astype(int), columns.astype(int) % (width + 1)
        mixes = sparse.csr_array((weights, places), shape=(width, width + 1))
        factors = tuple(map(in_sorted_levels, searched.factors))
        derived = tuple(map(in_sorted_levels, searched.derived))
        return cls(
            Design.named(schema, factors, derived) if recoded else searched,
            sparse.csr_array(mixes[:, :width] + sparse.diags_array(unchanged)),
            mixes[:, [width]].toarray()[:, 0],
        )


def against_levels(searched: Design, schema: Schema, columns: Ints) -> str:
    """A sentence for a chart of these searched columns, if any has an unusual reference level."""
    shown = searched.sources(schema)[columns].used()
    references = [
        f"{factor.title(schema)}={schema.levels[factor.variables[0]][factor.reference]}"
        for factor in searched.factors
        if factor.reference and shown[factor.variables[0]]
    ]
    return (
        f" Here levels are set against the commonest: {listing(references)}." if references else ""
    )


def in_sorted_levels(term: AnyTerm) -> AnyTerm:
    """The term as it is reported: each of its factors has its first level as the reference."""
    if isinstance(term, Factor):
        return replace(term, reference=0, marked=tuple(range(1, term.width + 1)))
    if isinstance(term, Interaction):
        return replace(term, parents=tuple(map(in_sorted_levels, term.parents)))
    return term


def _mixes(term: Term) -> list[dict[int, float]]:
    """Each column of a number or factor, as weights on its columns with sorted levels."""
    if not isinstance(term, Factor):
        return [{0: 1}]
    first_level = {_ONE: 1.0} | dict.fromkeys(range(term.width), -1.0)
    return [{code - 1: 1} if code else first_level for code in term.marked]


def _entries(term: Term, start: int, measured: Ints) -> Iterator[tuple[int, int, float]]:
    """(searched column, reported column or ``_ONE``, weight) for a factor or an interaction."""
    if not isinstance(term, Interaction):
        for row, mix in enumerate(_mixes(term), start):
            yield from ((row, j if j == _ONE else start + j, weight) for j, weight in mix.items())
        return
    left, right = term.parents
    parents_starts = np.searchsorted(measured, term.variables).tolist()
    for row, (left_mix, right_mix) in enumerate(product(_mixes(left), _mixes(right)), start):
        for i, j in product(left_mix, right_mix):
            weight = left_mix[i] * right_mix[j]
            if i == j == _ONE:
                yield row, _ONE, weight
            elif _ONE in (i, j):  # what is left of the product is one parent, less its pivot
                side = int(i == _ONE)
                yield row, parents_starts[side] + max(i, j), weight
                yield row, _ONE, -weight * term.pivots[side]
            else:
                yield row, start + i * right.width + j, weight
