"""Where to draw the nodes of a graph, and which to draw when there are too many."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from varsel_core._util.arrays import Floats, Ints
from varsel_core.graph.adjacency import Graph, Layout, adjacency, indexed

# Drawings are wider than high, like the screen.
_ASPECT = 1.6
_MOST_REFINED = 250
_PIVOTS = 30


def placed(graph: Graph, names: Sequence[str], known: Layout) -> Layout:
    """A position for each name: the known ones, and the rest in rows below them.

    If most are unknown, all are arranged afresh.
    """
    new = [name for name in names if name not in known]
    if 2 * len(new) > len(names):
        return arranged(graph, names)
    layout = {name: known[name] for name in names if name in known}
    if new:
        points = np.array(list(layout.values()))
        step, width = spacing(points), max(int(np.ptp(points[:, 0]) / spacing(points)) + 1, 4)
        below = _rows(len(new), width) * step + points.min(axis=0) - [0, 1.5 * step]
        layout.update(as_layout(new, below))
    return layout


def arranged(graph: Graph, names: Sequence[str]) -> Layout:
    """Positions at which distance on the page follows distance along the edges."""
    if not names:
        return {}
    links = adjacency(indexed(graph, names)[0], len(names))
    if links.nnz == 0 and len(names) <= 24:  # on a circle no new edge hides a node
        return as_layout(names, _circle(len(names)))
    _, part = csgraph.connected_components(links, directed=False)
    sizes = np.bincount(part)
    groups = np.split(np.argsort(part, kind="stable"), np.cumsum(sizes)[:-1])
    groups.sort(key=len, reverse=True)
    shapes = [_shape(links[g][:, g]) if len(g) > 1 else np.zeros((1, 2)) for g in groups]
    points = np.empty((len(names), 2))
    points[np.concatenate(groups)] = np.vstack(_packed(shapes))
    return as_layout(names, points)


def as_layout(names: Sequence[str], points: Floats) -> Layout:
    return {name: (x, y) for name, (x, y) in zip(names, points.round(4).tolist(), strict=True)}


def spacing(points: Floats) -> float:
    """The usual distance from a node to the nearest other."""
    from scipy.spatial import KDTree

    distinct = np.unique(points, axis=0)
    if len(distinct) < 2:
        return 1.0
    return float(np.median(KDTree(distinct).query(distinct, 2)[0][:, 1]))


def bows(points: Floats, ends: Ints) -> Floats:
    """For each edge, how far sideways its middle must go so as not to hide behind a third node."""
    from scipy.spatial import KDTree

    step, start = spacing(points), points[ends[:, 0]]
    along = points[ends[:, 1]] - start
    length = np.hypot(*along.T)
    # Nodes on a line are evenly spaced, so these are the places where one would be hit.
    probes = start + np.array([1 / 2, 1 / 3, 1 / 5, 1 / 7])[:, None, None] * along
    clearance = KDTree(points).query(probes)[0]
    hidden = ((clearance < 0.1 * step) & (length > 1.5 * step)).any(axis=0)
    return np.where(hidden, 0.45 * step, 0.0)


def neighbourhood(
    graph: Graph, names: Sequence[str], centres: Sequence[str], steps: int, most: int
) -> list[str]:
    """The centres, then the names within some steps of one, nearest first and ``most`` in all."""
    place = {name: index for index, name in enumerate(names)}
    links = adjacency(indexed(graph, names)[0], len(names))
    starts = [place[name] for name in centres]
    distance = csgraph.dijkstra(links, indices=starts, min_only=True, limit=steps)
    near = np.argsort(distance, kind="stable")[: min(most, int(np.isfinite(distance).sum()))]
    return [names[index] for index in near]


def _shape(links: sparse.csr_array) -> Floats:
    """Positions for one connected part."""
    size, degree = links.shape[0], np.diff(links.indptr)
    if degree.min() == size - 1:
        return _circle(size)
    if degree.max() <= 2 and degree.min() == 1:  # a chain, folded so that it fills the page
        along = csgraph.dijkstra(links, indices=int(degree.argmin())).astype(int)
        points = _rows(size, max(math.ceil(math.sqrt(size * _ASPECT)), min(size, 6)))
        turned = points[:, 1] % 2 == 1
        points[turned, 0] = points[:, 0].max() - points[turned, 0]
        return points[along]
    pivots = np.linspace(0, size - 1, min(size, _PIVOTS)).astype(int)
    squares = csgraph.dijkstra(links, indices=pivots).T ** 2
    squares = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    # Pivot scaling (Brandes and Pich 2007). The jitter parts nodes with the same neighbours.
    left, strength, _ = np.linalg.svd(squares, full_matrices=False)
    points = left[:, :2] * np.sqrt(strength[:2])
    points += np.random.default_rng(0).normal(size=points.shape) * 1e-3 * np.ptp(points)
    if size <= _MOST_REFINED:
        from sklearn.manifold import smacof

        # The root gives crowded parts more room than their distances alone would.
        distances = csgraph.dijkstra(links) ** 0.75
        points = smacof(distances, init=points, n_init=1, max_iter=100, eps=1e-6)[0]
    return points / max(spacing(points), np.ptp(points) / size)


def _packed(shapes: list[Floats]) -> list[Floats]:
    """Put the parts side by side on shelves, from the top left."""
    boxes = [np.ptp(shape, axis=0) + (1.5 if len(shape) > 1 else 1) for shape in shapes]
    width = max(math.sqrt(_ASPECT * sum(w * h for w, h in boxes)), boxes[0][0])
    x = y = shelf = 0.0
    moved = []
    for shape, (w, h) in zip(shapes, boxes, strict=True):
        if x and x + w > width:
            x, y, shelf = 0.0, y - shelf, 0.0
        moved.append(shape + np.array([x - shape[:, 0].min(), y - shape[:, 1].max()]))
        x, shelf = x + w, max(shelf, h)
    return moved


def _rows(size: int, width: int) -> Floats:
    row, column = np.divmod(np.arange(size), width)
    return np.column_stack([column, -row]).astype(float)


def _circle(size: int) -> Floats:
    angle = 2 * np.pi * np.arange(size) / size
    radius = 0.5 / math.sin(math.pi / max(size, 2))
    return radius * np.column_stack([-np.cos(angle), np.sin(angle)])
