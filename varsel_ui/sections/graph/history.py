"""Changes to the graph and its layout, and when the drawing must be fitted to the screen again."""

from dataclasses import dataclass, replace

import streamlit as st

from varsel_core._util.frozen import FrozenMap
from varsel_core.graph.adjacency import Graph, Layout
from varsel_ui.workspace import Workspace


@dataclass
class _Drawn:
    """The study and layout that this tab last drew, and the times that all nodes have moved."""

    study: str
    layout: Layout
    arrangement: int = 0


def arrangement(space: Workspace) -> int:
    """A number that changes whenever more than one node has moved, as after an undo."""
    drawn = _drawn(space)
    before = drawn.layout
    after = space.study.layout
    if after is not before:
        moved = sum(before.get(name) != after.get(name) for name in {*before, *after})
        drawn.arrangement += moved > 1
        drawn.layout = after
    return drawn.arrangement


def change(
    space: Workspace, graph: Graph | None = None, layout: Layout | None = None, anew: bool = False
) -> None:
    """Replace either part. ``anew`` says that the drawing should be fitted to the screen again."""
    study = space.study
    edges = graph or study.graph
    places = study.layout if layout is None else FrozenMap(layout)
    # Moving a node changes no result, so the model that the person picked stays.
    pick = study.pick if edges == study.graph else None
    space.change(lambda study: replace(study, graph=edges, layout=places, pick=pick))
    drawn = _drawn(space)
    drawn.layout = space.study.layout
    drawn.arrangement += anew


def _drawn(space: Workspace) -> _Drawn:
    key = space.key or ""
    drawn: _Drawn = st.session_state.setdefault("graph drawn", _Drawn(key, space.study.layout))
    if drawn.study != key:
        drawn.study = key
        drawn.arrangement += 1
    return drawn
