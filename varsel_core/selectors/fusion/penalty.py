"""The penalty ``|M x|_1``: its rows from a graph or a matrix, and their weights."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from varsel_core._util.arrays import Floats, Ints
from varsel_core.data.schema import Schema
from varsel_core.errors import InputError, counted, listing
from varsel_core.graph.adjacency import Graph, adjacency, indexed
from varsel_core.notes import Note
from varsel_core.selectors.problem import Problem

# Adaptive weights differ by at most this factor, so an initial value of 0 gives no infinity.
_WIDEST_WEIGHTS = 1e6


@dataclass(frozen=True, eq=False)
class Penalty:
    """``|matrix @ x|_1``, where ``x = b / unit`` and ``b`` holds standardised coefficients.

    Attributes
    ----------
    own
        The weight of each term's own row, ``|x_j|``; 0 where sparsity is left out.
    rows, weights
        The other rows, and the weight of each.
    links
        The two terms of each of ``rows``, or None if they come from a matrix.
    slack
        How wide each term's Dantzig constraint is, for a lambda of 1.
    """

    own: Floats
    rows: sparse.csr_array
    weights: Floats
    links: Ints | None
    slack: Floats
    unit: Floats

    @property
    def matrix(self) -> sparse.csr_array:
        own = sparse.diags_array(self.own, format="csr")[self.own > 0]
        return sparse.vstack([own, self.rows * self.weights[:, None]], format="csr")

    def value(self, x: Floats) -> float:
        return float(self.own @ np.abs(x) + self.weights @ np.abs(self.rows @ x))


def snapped(x: Floats, tolerance: float) -> Floats:
    """Make exact the zeros and ties that hold within a tolerance."""
    order = np.argsort(x)
    ranked = x[order]
    group = np.zeros(len(x), dtype=int)
    group[order[1:]] = np.cumsum(ranked[1:] - ranked[:-1] > tolerance)
    x = (np.bincount(group, x) / np.bincount(group))[group]
    return np.where(np.abs(x) <= tolerance, 0.0, x)


def components(links: Ints, size: int) -> Ints:
    """A label for each term, shared by those that the links connect."""
    return csgraph.connected_components(adjacency(links, size), directed=False)[1]


def adaptive_weights(initial: Floats, gamma: float, largest: float) -> Floats:
    """``|initial| ** -gamma`` (Pileggi 2016, eq. 2.7), with a floor under small values."""
    return np.maximum(np.abs(initial), largest * _WIDEST_WEIGHTS ** (-1 / gamma)) ** -gamma


def differences(links: Ints, size: int) -> sparse.csr_array:
    """One row ``x_j - x_k`` for each link."""
    signs = np.tile([1.0, -1.0], len(links))
    starts = 2 * np.arange(len(links) + 1)
    return sparse.csr_array((signs, links.flatten(), starts), shape=(len(links), size))


def alike_categories(graph: Graph, schema: Schema) -> list[list[int]]:
    """Connected sets of categories with the same levels. To be fused, they need one reference."""
    levels = schema.levels
    ends = indexed(graph, schema.names)[0]
    alike = [bool(levels.get(one)) and levels[one] == levels.get(other) for one, other in ends]
    links = ends[np.array(alike, dtype=bool)]
    labels = components(links, len(schema.names))
    return [np.flatnonzero(labels == label).tolist() for label in np.unique(labels[links])]


def linked_terms(graph: Graph, problem: Problem, free: Ints) -> tuple[Ints, Floats, list[str]]:
    """The pairs of free terms that the edges join, their weights, and a note on unused edges.

    Two categories with the same levels are joined level by level.
    """
    schema = problem.sample.schema
    terms: dict[int, dict[Any, int]] = defaultdict(dict)
    for place in np.flatnonzero(problem.measured[free]).tolist():
        variable = int(problem.sources.first[free[place]])
        levels = schema.levels.get(variable, ())
        key = (levels, *problem.levels(free[[place]])) if len(levels) > 2 else None
        terms[variable][key] = place
    pairs = []
    weights = []
    unused = []
    ends, given = indexed(graph, schema.names)
    for (one, other), weight in zip(ends.tolist(), given.tolist(), strict=True):
        shared = terms[one].keys() & terms[other].keys()
        pairs += [sorted((terms[one][key], terms[other][key])) for key in shared]
        weights += [weight] * len(shared)
        if not shared:
            unused.append(f"{schema.names[one]} – {schema.names[other]}")
    links = np.array(pairs, dtype=int).reshape(-1, 2)
    # Equal graphs must give the same programme, since its solution need not be unique.
    order = np.lexsort(links.T[::-1])
    note = Note(
        f"{counted(len(unused), 'edge')} played no part: {listing(unused, 4)}. An edge cannot pull "
        "on a variable that is required or left out, or join a category of several levels to "
        "anything but one with the same levels.",
        "unused-edges",
    )
    return links[order], np.array(weights)[order], [note] if unused else []


def matrix_rows(given: Any, problem: Problem, free: Ints) -> sparse.csr_array:
    """A caller's matrix on the free terms. Rows that touch a required term are left out."""
    names = problem.scaling.design.names
    if isinstance(given, pd.DataFrame):
        given = given.rename(columns=str)
        if unknown := [name for name in given.columns if name not in names]:
            raise InputError(
                f"The penalty matrix has columns {listing(unknown)}, but the terms are "
                f"{listing(names)}. Use the same names."
            )
        given = given.reindex(columns=list(names), fill_value=0)
    try:
        matrix = sparse.csr_array(given if sparse.issparse(given) else np.array(given, dtype=float))
    except (TypeError, ValueError) as error:
        raise InputError(f"The penalty must be a matrix of numbers: {error}") from error
    if matrix.ndim != 2 or matrix.shape[1] != len(names) or not np.isfinite(matrix.data).all():
        raise InputError(
            f"The penalty must be a matrix of finite numbers with a column for each of the "
            f"{counted(len(names), 'term')} ({listing(names)}); its shape is {matrix.shape}."
        )
    matrix = matrix.astype(float)[:, problem.kept]
    size = abs(matrix)
    used = (size @ problem.required == 0) & (size @ ~problem.required > 0)
    return matrix[used][:, free]
