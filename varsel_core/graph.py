"""Which variables are neighbours."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, init=False)
class Graph:
    """Undirected edges between variables, each ``(one, other)`` or ``(one, other, weight)``."""

    edges: tuple[tuple[str, str, float], ...]

    def __init__(self, edges: Iterable[Sequence[Any]] = ()) -> None:
        weighted = ((*edge, 1.0)[:3] for edge in edges)
        vars(self)["edges"] = tuple((str(a), str(b), float(weight)) for a, b, weight in weighted)


def among(graph: Graph, names: Collection[str]) -> Graph:
    """The edges whose two ends are both among these variables."""
    known = set(names)
    return Graph(edge for edge in graph.edges if edge[0] in known and edge[1] in known)
