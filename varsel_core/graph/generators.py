"""Graphs made by a rule."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np

from varsel_core._util.arrays import Floats, Ints
from varsel_core.errors import InputError, counted
from varsel_core.graph.adjacency import Graph, Layout, pair
from varsel_core.graph.layout import as_layout
from varsel_core.limits import check_limit, limits

# Correlations are taken in blocks of about this many, which bounds the memory.
_BLOCK = 4_000_000
WEAKEST_CORRELATION = 0.05


def chain(names: Sequence[str]) -> Graph:
    """Each variable joined to the next."""
    return Graph(list(pairwise(names)))


def grid(names: Sequence[str], width: int) -> Graph:
    """Variables laid out row by row, each joined to those beside, above and below it."""
    if width < 1:
        raise InputError(f"A grid cannot be {width} wide. Give 1 or more.")
    across = [(names[k - 1], names[k]) for k in range(1, len(names)) if k % width]
    return Graph([*across, *zip(names, names[width:], strict=False)])


def grid_layout(names: Sequence[str], width: int) -> Layout:
    return {name: (float(k % width), float(-(k // width))) for k, name in enumerate(names)}


def cliques(groups: Iterable[Sequence[str]]) -> Graph:
    """Every two members of a group joined. Groups may overlap."""
    members = [list(dict.fromkeys(group)) for group in groups]
    check_limit("edges", sum(_pairs(len(group)) for group in members), "The graph")
    edges = {pair(*ends): ends for group in members for ends in combinations(group, 2)}
    return Graph(edges.values())


def complete(names: Sequence[str]) -> Graph:
    return cliques([names])


def groups_by_stem(names: Iterable[str]) -> list[list[str]]:
    """Names that start with the same word, such as ``bp_1`` and ``bp_2``."""
    groups = defaultdict(list)
    for name in names:
        if stem := re.match(r"[^\W\d_]+", name):
            groups[stem[0].casefold()].append(name)
    return [group for group in groups.values() if len(group) > 1]


def random_graph(names: Sequence[str], weights: Sequence[float], seed: int) -> Graph:
    """An edge for each weight, between pairs drawn with equal chances."""
    check_limit("edges", len(weights), "The graph")
    if len(weights) > _pairs(len(names)):
        raise InputError(
            f"{counted(len(names), 'variable')} can have at most "
            f"{counted(_pairs(len(names)), 'edge')}. Ask for fewer than {len(weights):,}."
        )
    drawn = np.random.default_rng(seed).choice(_pairs(len(names)), len(weights), replace=False)
    before = np.cumsum(np.arange(len(names)))  # pairs among the names up to each
    later = np.searchsorted(before, drawn, side="right")
    ends = zip((drawn - before[later - 1]).tolist(), later.tolist(), weights, strict=True)
    return Graph([(names[one], names[other], weight) for one, other, weight in sorted(ends)])


@dataclass(frozen=True, eq=False)
class Places:
    """Where each variable was measured. With ``on_globe`` a point is (longitude, latitude)."""

    names: tuple[str, ...]
    points: Floats
    on_globe: bool = False

    def among(self, names: Iterable[str]) -> "Places":
        wanted = set(names)
        rows = [row for row, name in enumerate(self.names) if name in wanted]
        return Places(tuple(self.names[row] for row in rows), self.points[rows], self.on_globe)

    def layout(self) -> Layout:
        flat = np.zeros((len(self.names), 2))
        flat[:, : self.points.shape[1]] = self.points[:, :2]
        if self.on_globe:
            flat[:, 0] *= np.cos(np.radians(flat[:, 1].mean()))
        flat -= flat.min(axis=0)
        return as_layout(self.names, flat * np.sqrt(len(flat)) / (flat.max() or 1))


def nearest_neighbours(places: Places, count: int) -> Graph:
    """Each variable joined to the ``count`` nearest others."""
    from scipy.spatial import KDTree

    names, points = places.names, places.points
    if not 0 < count < len(names):
        raise InputError(
            f"Among {counted(len(names), 'place')} none has {counted(count, 'neighbour')}. Ask for "
            "at least 1, and fewer than there are places."
        )
    check_limit("edges", len(names) * count / 2, "The graph")
    if places.on_globe:
        east, north = np.radians(points).T
        flat = np.cos(north)
        points = np.column_stack([flat * np.cos(east), flat * np.sin(east), np.sin(north)])
    edges = set()
    for one, near in enumerate(KDTree(points).query(points, count + 1)[1].tolist()):
        # Where places coincide, a place need not come first among its own nearest.
        others = [other for other in near if other != one][:count]
        edges |= {(min(one, other), max(one, other)) for other in others}
    return Graph([(names[one], names[other]) for one, other in sorted(edges)])


@dataclass(frozen=True, eq=False)
class Correlations:
    """The most strongly correlated pairs: enough to apply any threshold at once."""

    names: tuple[str, ...]
    ends: Ints
    values: Floats

    @classmethod
    def of(cls, names: Sequence[str], columns: Floats, negative: bool) -> "Correlations":
        """Gaps count as the mean. With ``negative``, a correlation counts by its size."""
        unit = _unit_length(columns)
        most, floor = limits().edges + 1, WEAKEST_CORRELATION
        ends, values = np.zeros((0, 2), dtype=int), np.zeros(0)
        step = max(_BLOCK // max(len(names), 1), 1)
        for start in range(0, len(names), step):
            block = unit[:, start : start + step].T @ unit[:, start:]
            block = np.triu(np.abs(block) if negative else block, 1)
            strong = block >= floor
            ends = np.vstack([ends, np.argwhere(strong) + start])
            values = np.append(values, block[strong])
            if len(values) > most:
                best = np.sort(np.argpartition(-values, most)[:most])
                ends, values = ends[best], values[best]
                floor = float(values.min())
        return cls(tuple(names), ends, values)

    def graph(self, threshold: float) -> Graph:
        """The pairs whose correlation is at least this."""
        ends = self.ends[self.values >= threshold]
        if len(ends) > limits().edges:
            raise InputError(
                f"More than the limit of {limits().edges:,} pairs have a correlation of "
                f"{threshold:g} or more. Raise the threshold above {self.values.min():.3g}."
            )
        return Graph([(self.names[one], self.names[other]) for one, other in ends.tolist()])


def _unit_length(columns: Floats) -> Floats:
    seen = ~np.isnan(columns)
    centred = np.where(seen, columns, 0.0)
    mean = centred.sum(axis=0) / np.maximum(seen.sum(axis=0), 1)
    centred -= mean
    centred[~seen] = 0
    length = np.sqrt(np.einsum("ij,ij->j", centred, centred))
    varies = length > 1e-14 * np.abs(mean) * np.sqrt(len(columns))
    centred /= np.where(varies, length, np.inf)
    return centred


def _pairs(size: int) -> int:
    return size * (size - 1) // 2
