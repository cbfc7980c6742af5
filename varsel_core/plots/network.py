"""A graph with a value on each node."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from varsel_core._util.arrays import Floats, Ints
from varsel_core.graph.adjacency import Graph, Layout, indexed
from varsel_core.graph.layout import bows, neighbourhood, placed, spacing
from varsel_core.plots.style import BLUE, DIVERGING, GREEN, GREY, Chart, faded, literal

MOST_NODES = 800
MOST_EDGES = 4000
_MOST_LABELS = 60
_HEIGHT = 480


def network_chart(
    graph: Graph,
    layout: Layout,
    values: Mapping[str, float] | pd.Series,
    title: str,
    *,
    limits: tuple[float, float] | None = None,
    groups: Sequence[Sequence[str]] = (),
) -> Chart:
    """Draw a node for each name in ``values``, and the edges among them.

    Parameters
    ----------
    graph : Graph
    layout : mapping
        Positions by name. Nodes without one are placed.
    values : mapping or Series
        The number that colours each node.
    title : str
        What the numbers are; it heads the colour bar.
    limits : (low, high), optional
        The ends of the colour bar. It has two hues if ``low`` is below zero.
    groups : sequence of sequences of names
        Connected sets of nodes to outline.
    """
    numbers = pd.Series(values, dtype=float)
    names = _leading(graph, numbers)
    where = placed(graph, names, layout)
    points = np.array([where[name] for name in names]).reshape(-1, 2)
    ends, weights = indexed(graph, names)
    drawn = ends[np.argsort(-weights, kind="stable")[:MOST_EDGES]]
    size = _node_size(points)
    figure = _canvas()
    _outline(figure, points, ends, _labels(groups).reindex(names).to_numpy(dtype=float), size)
    figure.add_scatter(
        **_segments(points, drawn),
        mode="lines",
        line={"color": faded(GREY, 0.5), "width": 1},
        hoverinfo="skip",
        name="edges",
    )
    _nodes(figure, numbers[names], points, size, title, limits or _limits(numbers))
    reading = f"Each dot is a variable, and lines join neighbours. Colour: {title.lower()}."
    if groups:
        reading += " A green outline holds neighbours that are fused to one value."
    if len(names) < len(numbers):
        reading += f" The leading {len(names):,} of {len(numbers):,}, with neighbours, are drawn."
    if len(drawn) < len(ends):
        reading += f" Only the heaviest {MOST_EDGES:,} of {len(ends):,} edges are drawn."
    table = pd.DataFrame({"variable": numbers.index, title: numbers.to_numpy()})
    if groups:
        table["fused group"] = table["variable"].map(_labels(groups)).astype("Int64")
    return Chart(figure, reading, table)


def _leading(graph: Graph, numbers: pd.Series) -> list[str]:
    names = numbers.index.tolist()
    if len(names) <= MOST_NODES:
        return list(names)
    top = numbers.abs().nlargest(MOST_NODES // 2)
    centres = top.index[: max(int((top > 0).sum()), 1)].tolist()
    return neighbourhood(graph, names, centres, steps=2, most=MOST_NODES)


def _limits(numbers: pd.Series) -> tuple[float, float]:
    top = float(numbers.abs().max()) or 1.0
    return (-top if numbers.min() < 0 else 0.0), top


def _canvas() -> go.Figure:
    return go.Figure(
        layout={
            "xaxis": {"visible": False},
            "yaxis": {"visible": False, "scaleanchor": "x"},
            "height": _HEIGHT,
            "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
            "showlegend": False,
            "hovermode": "closest",
        }
    )


def _node_size(points: Floats) -> float:
    """In pixels: about half the room between nodes in a chart of half the page's width."""
    step = spacing(points)
    width, height = np.ptp(points, axis=0) + step
    return float(np.clip(0.5 * step * min(600 / width, (_HEIGHT - 110) / height), 5, 26))


def _segments(points: Floats, ends: Ints) -> dict[str, Floats]:
    """Many lines as one trace, with a gap after each."""
    start, along = points[ends[:, 0]], points[ends[:, 1]] - points[ends[:, 0]]
    bow = bows(points, ends) / np.maximum(np.hypot(*along.T), 1e-300)
    sideways = along[:, ::-1] * [-1, 1] * bow[:, None]
    share = np.append(np.linspace(0, 1, 9 if bow.any() else 2), np.nan)[:, None, None]
    line = start + share * along + 4 * share * (1 - share) * sideways
    return {"x": line[:, :, 0].T.ravel(), "y": line[:, :, 1].T.ravel()}


def _labels(groups: Sequence[Sequence[str]]) -> pd.Series:
    labels = {name: label for label, group in enumerate(groups, 1) for name in group}
    return pd.Series(labels, dtype=float)


def _outline(figure: go.Figure, points: Floats, ends: Ints, label: Floats, size: float) -> None:
    """A band along each group's own edges. A hull would take in nodes that are not members."""
    if not (members := ~np.isnan(label)).any():
        return
    inner = ends[label[ends[:, 0]] == label[ends[:, 1]]][:MOST_EDGES]
    figure.add_scatter(
        **_segments(points, inner),
        mode="lines",
        line={"color": faded(GREEN, 0.45), "width": 0.3 * size},
        hoverinfo="skip",
        name="fused edges",
    )
    ring = {"symbol": "circle-open", "color": GREEN, "line": {"width": max(size / 8, 1)}}
    figure.add_scatter(
        x=points[members, 0],
        y=points[members, 1],
        mode="markers",
        marker=ring | {"size": 1.3 * size},
        hoverinfo="skip",
        name="fused groups",
    )


def _nodes(
    figure: go.Figure,
    numbers: pd.Series,
    points: Floats,
    size: float,
    title: str,
    limits: tuple[float, float],
) -> None:
    names = [literal(name) for name in numbers.index]
    bar = {"title": {"text": literal(title), "side": "top"}, "orientation": "h", "thickness": 10}
    figure.add_scatter(
        x=points[:, 0],
        y=points[:, 1],
        mode="markers+text" if len(names) <= _MOST_LABELS else "markers",
        text=[literal(_shortened(name)) for name in numbers.index],
        textposition="bottom center",
        textfont={"size": 11 if len(names) <= 24 else 9},
        hovertext=names,
        marker={
            # A zero is drawn small, so that it differs from a value too faint to see.
            "size": np.where(numbers.to_numpy() == 0, 0.55 * size, size),
            "opacity": 1,
            "color": numbers.to_numpy(),
            "colorscale": DIVERGING if limits[0] < 0 else [[0, DIVERGING[1][1]], [1, BLUE]],
            "cmin": limits[0],
            "cmax": limits[1],
            "line": {"color": GREY, "width": 1},
            "colorbar": bar | {"y": 0, "yanchor": "top", "len": 0.7},
        },
        hovertemplate="%{hovertext}: %{marker.color:.4g}<extra></extra>",
        cliponaxis=False,
        name="variables",
    )


def _shortened(name: str) -> str:
    """Cut in the middle: neighbours often differ only at the end, as "Rain in May" does."""
    return name if len(name) <= 16 else f"{name[:8]}…{name[-7:]}"
