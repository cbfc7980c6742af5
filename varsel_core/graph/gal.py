"""The GAL neighbour lists of GeoDa, spdep and PySAL."""

import re
from itertools import islice

from varsel_core.errors import InputError, counted, listing
from varsel_core.graph.adjacency import Graph

# The number of nodes, alone or between a 0 and two labels; then a node and a count.
_START = re.compile(r"\s*(\d+|0 +\d+ +[^\d\s]\S*( +\S+)+) *[\r\n]\s*\S+[ \t]+\d+[ \t]*[\r\n]")


def is_gal(text: str, name: str) -> bool:
    return name.lower().endswith(".gal") or _START.match(text) is not None


def from_gal(text: str, name: str) -> Graph:
    neighbours = _gal_lists(text, name)
    listed = {(one, other) for one, others in neighbours.items() for other in others}
    edges, done = [], set()
    for one, others in neighbours.items():
        if lone := [other for other in others if (other, one) not in listed]:
            raise InputError(
                f"'{name}' is not symmetric: '{one}' lists {listing(lone)} as a neighbour, but is "
                "not listed in return. An edge has no direction, so list it at both ends."
            )
        edges += [(one, other) for other in others if other not in done]
        done.add(one)
    return Graph(edges)


def _gal_lists(text: str, name: str) -> dict[str, list[str]]:
    """A count of nodes; then for each its id, a count of neighbours, and their ids."""
    first, *rest = text.strip().splitlines() or [""]
    head = first.split()
    size = head[1] if len(head) > 1 else "".join(head)
    if not size.isdecimal():
        raise InputError(f"'{name}' must start with its number of nodes, as GAL files do.")
    words = (word for line in rest for word in line.split())
    neighbours: dict[str, list[str]] = {}
    for node in words:
        count = next(words, "")
        others = list(islice(words, int(count))) if count.isdecimal() and len(count) < 9 else None
        if others is None or len(others) != int(count) or node in neighbours:
            raise InputError(
                f"'{name}' is damaged or cut off at node '{node}'. Each node comes once, with a "
                "count and then that many neighbours."
            )
        neighbours[node] = others
    if len(neighbours) != int(size):
        raise InputError(
            f"'{name}' announces {counted(int(size), 'node')} but holds {len(neighbours):,}. "
            "Check that it is not cut off."
        )
    return neighbours
