"""Which variables are neighbours."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from varsel_core._util.arrays import Floats, Ints
from varsel_core._util.names import match_names, simplified
from varsel_core.errors import InputError, counted, listing
from varsel_core.limits import check_limit, limits

Edge = tuple[str, str, float]
# Where each node is drawn: x to the right, y upwards, and about 1 between neighbours.
Layout = Mapping[str, tuple[float, float]]


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Graph:
    """Undirected edges between variables. Graphs with the same edges are equal, in any order.

    Parameters
    ----------
    edges : iterable
        Each is ``(one, other)`` or ``(one, other, weight)``. A weight is above 0, and 1 by default.

    Attributes
    ----------
    edges : tuple
        Each edge as ``(one, other, weight)``.
    nodes : tuple of str
        The variables that have a neighbour, in order of appearance.

    Raises
    ------
    InputError
        Naming an edge that is malformed, repeated or joins a variable to itself.

    Examples
    --------
    >>> import varsel_core as vs
    >>> vs.Graph([("tc", "ldl"), ("ldl", "hdl", 2)]).edges
    (('tc', 'ldl', 1.0), ('ldl', 'hdl', 2.0))
    """

    edges: tuple[Edge, ...]

    def __init__(self, edges: Iterable[Sequence[Any]] = ()) -> None:
        if isinstance(edges, str) or not isinstance(edges, Iterable):
            raise InputError(
                f"A graph is made of pairs of names, such as [('a', 'b')], not '{edges}'. "
                "For a file, use read_graph."
            )
        most, checked = limits().edges, []
        for edge in edges:
            checked.append(_edge(edge))
            if len(checked) > most:  # the rest may be endless, so it is not gathered
                size = len(edges) if isinstance(edges, Collection) else len(checked)
                check_limit("edges", size, "The graph")
        _refuse_loops_and_repeats(checked)
        vars(self)["edges"] = tuple(checked)

    @cached_property
    def nodes(self) -> tuple[str, ...]:
        """The variables that have a neighbour, in order of appearance."""
        return tuple(dict.fromkeys(name for edge in self.edges for name in edge[:2]))

    @cached_property
    def _content(self) -> frozenset[Edge]:
        return frozenset((*pair(one, other), weight) for one, other, weight in self.edges)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Graph) and (self is other or self._content == other._content)

    def __hash__(self) -> int:
        return hash(self._content)

    def __reduce__(self) -> tuple[Any, ...]:
        return _trusted, (self.edges,)

    def __deepcopy__(self, memo: Any) -> "Graph":
        return self  # scikit-learn's clone would otherwise copy every edge

    def __repr__(self) -> str:
        if len(self.edges) > 6:
            return f"<Graph of {len(self.edges):,} edges among {len(self.nodes):,} variables>"
        return f"Graph({list(self.edges)})"


def pair(one: str, other: str) -> tuple[str, str]:
    """The two ends of an edge, the same whichever is given first."""
    return (one, other) if one <= other else (other, one)


def among(graph: Graph, names: Collection[str]) -> Graph:
    """The edges whose two ends are both among these variables."""
    known = set(names)
    if known.issuperset(graph.nodes):
        return graph
    return _trusted(tuple(edge for edge in graph.edges if edge[0] in known and edge[1] in known))


def with_weights(graph: Graph, weights: Mapping[tuple[str, str], float | None]) -> Graph:
    """Add edges or change their weights; None takes an edge away."""
    edges = {pair(*edge[:2]): edge for edge in graph.edges}
    for ends, weight in weights.items():
        key = pair(*ends)
        if weight is None:
            edges.pop(key, None)
        else:
            edges[key] = Graph([(*edges.get(key, ends)[:2], weight)]).edges[0]
    check_limit("edges", len(edges), "The graph")
    return _trusted(tuple(edges.values()))


def indexed(graph: Graph, names: Sequence[str]) -> tuple[Ints, Floats]:
    """Edges x 2 positions in ``names``, and the weights, of the edges among those names."""
    place = {name: index for index, name in enumerate(names)}
    edges = among(graph, place).edges
    ends = np.array([(place[one], place[other]) for one, other, _ in edges], dtype=int)
    return ends.reshape(-1, 2), np.array([edge[2] for edge in edges], dtype=float)


def adjacency(ends: Ints, size: int) -> sparse.csr_array:
    """The symmetric matrix with a 1 for each edge."""
    # SciPy's graph routines take 32-bit positions only.
    rows, columns = np.vstack([ends, ends[:, ::-1]]).astype(np.int32).T
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(size, size))


def numbering(graph: Graph) -> range | None:
    """The numbers that the nodes span, if they are counted from 0 or 1 instead of named."""
    if not graph.nodes or not all(name.isdecimal() and len(name) < 10 for name in graph.nodes):
        return None
    numbers = [int(name) for name in graph.nodes]
    return range(min(numbers), max(numbers) + 1) if min(numbers) <= 1 else None


def named_in_order(graph: Graph, names: Sequence[str]) -> Graph:
    """Give the nodes of a numbered graph these names, the first to the lowest number."""
    numbers = numbering(graph)
    if numbers is None:
        raise InputError(
            "The graph's nodes are not numbered from 0 or 1, so they keep their names."
        )
    if len(numbers) != len(names):
        raise InputError(
            f"The graph numbers its nodes from {numbers[0]} to {numbers[-1]}, which takes "
            f"{len(numbers):,} names, not {len(names):,}."
        )
    return _renamed(graph, {node: str(names[int(node) - numbers[0]]) for node in graph.nodes})


def fitted_to(
    graph: Graph, columns: Sequence[str], table_columns: Sequence[str] = ()
) -> tuple[Graph, list[str]]:
    """The graph under the data's own names, and notes on how they were matched.

    Parameters
    ----------
    graph : Graph
    columns : sequence of str
        The predictors. Numbered nodes are taken for their positions if there are just as many.
    table_columns : sequence of str, optional
        Every column of the table, in order. An edge to one that is no predictor is then left out
        with a note, instead of being refused.
    """
    columns, table = list(columns), list(table_columns or columns)
    found = _matches(graph.nodes, table)
    if len(found) < len(graph.nodes):
        if found or (numbers := numbering(graph)) is None:
            unknown = [name for name in graph.nodes if name not in found]
            raise InputError(
                f"The graph has edges to {listing(unknown)}, which the data lack. Use the names of "
                f"the columns ({listing(columns)}), or remove those edges."
            )
        return _by_position(graph, numbers, columns, table)
    notes = []
    if respelled := [f"'{old}' as '{new}'" for old, new in found.items() if old != new]:
        more = f" and {len(respelled) - 4:,} more" if len(respelled) > 4 else ""
        notes.append(f"In the graph, read {', '.join(respelled[:4])}{more}.")
        graph = _renamed(graph, found)
    kept = among(graph, columns)
    if lost := len(graph.edges) - len(kept.edges):
        predictors = set(columns)
        others = listing(name for name in graph.nodes if name not in predictors)
        notes.append(f"Left out {counted(lost, 'edge')} to what is not a predictor: {others}.")
    return kept, notes


def _matches(nodes: Sequence[str], columns: list[str]) -> dict[str, str]:
    """A name comes up in many edges, and may be typed in more than one way."""
    found = match_names(nodes, columns)
    if len(found) < len(nodes):
        alike = defaultdict(list)
        for column in columns:
            alike[simplified(column)].append(column)
        for node in nodes:
            if len(options := alike[simplified(node)]) == 1:
                found.setdefault(node, options[0])
    return found


def _by_position(
    graph: Graph, numbers: range, columns: list[str], table: list[str]
) -> tuple[Graph, list[str]]:
    # With the response in among the predictors, the file may or may not count it.
    start = table.index(columns[0]) if columns else 0
    if len(numbers) != len(columns) or table[start : start + len(columns)] != columns:
        raise InputError(
            f"The graph numbers its nodes from {numbers[0]} to {numbers[-1]}, and it is not clear "
            f"which of the data's {counted(len(table), 'column')} they stand for. Write the names "
            f"of the columns ({listing(columns)}) in place of the numbers."
        )
    note = (
        f"The graph's numbers were taken for the predictors in order: {numbers[0]} is "
        f"'{columns[0]}' and {numbers[-1]} is '{columns[-1]}'."
    )
    return named_in_order(graph, columns), [note]


def _renamed(graph: Graph, names: Mapping[str, str]) -> Graph:
    return Graph([(names[one], names[other], weight) for one, other, weight in graph.edges])


def _trusted(edges: tuple[Edge, ...]) -> Graph:
    """A graph of edges that were checked before."""
    graph = object.__new__(Graph)
    vars(graph)["edges"] = edges
    return graph


def _edge(edge: Any) -> Edge:
    parts = tuple(edge) if isinstance(edge, tuple | list | np.ndarray | set | frozenset) else ()
    if len(parts) not in (2, 3) or any(end is None or end != end or end == "" for end in parts[:2]):
        raise InputError(f"{edge!r} is not an edge. Give two names, and a weight if you wish.")
    one, other = str(parts[0]), str(parts[1])
    try:
        weight = float(parts[2]) if len(parts) == 3 else 1.0
    except (TypeError, ValueError):
        weight = math.nan
    if not 0 < weight < math.inf:
        raise InputError(
            f"The edge between '{one}' and '{other}' has the weight '{parts[2]}'. Give it a number "
            "above 0, or remove the edge."
        )
    return one, other, weight


def _refuse_loops_and_repeats(edges: list[Edge]) -> None:
    if loops := [one for one, other, _ in edges if one == other]:
        raise InputError(
            f"A variable cannot be its own neighbour. Remove the self-loop of {listing(loops)}."
        )
    seen: set[tuple[str, str]] = set()
    repeats = {}
    for one, other, _ in edges:
        if (key := pair(one, other)) in seen:
            repeats[key] = f"{one} – {other}"
        seen.add(key)
    if repeats:
        raise InputError(
            f"The graph repeats {listing(repeats.values())}. An edge has no direction, so list "
            "each pair once."
        )
