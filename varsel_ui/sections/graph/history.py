"""Changes to the graph and its layout, which can be undone."""

from dataclasses import dataclass, field, replace

import streamlit as st

from varsel_core._util.frozen import FrozenMap
from varsel_core.graph.adjacency import Graph, Layout
from varsel_ui.workspace import Workspace

_MOST_STEPS = 50
State = tuple[Graph, FrozenMap[str, tuple[float, float]]]


@dataclass
class History:
    """``now`` is what the last change left; ``arrangement`` counts the times all nodes moved."""

    now: State
    past: list[State] = field(default_factory=list)
    future: list[State] = field(default_factory=list)
    arrangement: int = 0


def history(space: Workspace) -> History:
    """It starts afresh when the graph has come from elsewhere, as with other data."""
    state = (space.study.graph, space.study.layout)
    known: History | None = st.session_state.get("graph history")
    if known is None or any(a is not b for a, b in zip(known.now, state, strict=True)):
        known = History(state, arrangement=known.arrangement + 1 if known else 0)
        st.session_state["graph history"] = known
    return known


def change(
    space: Workspace, graph: Graph | None = None, layout: Layout | None = None, anew: bool = False
) -> None:
    """Replace either part. ``anew`` says that the drawing should be fitted to the screen again."""
    steps = history(space)
    old_graph, old_layout = steps.now
    new = (graph or old_graph, old_layout if layout is None else FrozenMap(layout))
    if new != steps.now:
        steps.past[:] = [*steps.past[1 - _MOST_STEPS :], steps.now]
        steps.future.clear()
        _restore(space, steps, new)
    steps.arrangement += anew


def undo(space: Workspace) -> None:
    steps = history(space)
    _step(space, steps, steps.past, steps.future)


def redo(space: Workspace) -> None:
    steps = history(space)
    _step(space, steps, steps.future, steps.past)


def _step(space: Workspace, steps: History, source: list[State], other: list[State]) -> None:
    if source:
        other.append(steps.now)
        before, after = steps.now[1], source[-1][1]
        moved = sum(before.get(name) != after.get(name) for name in {*before, *after})
        steps.arrangement += moved > 1 or not after
        _restore(space, steps, source.pop())


def _restore(space: Workspace, steps: History, state: State) -> None:
    graph, layout = steps.now = state
    # Moving a node changes no result, so the model that the person picked stays.
    pick = space.study.pick if graph == space.study.graph else None
    space.change(lambda study: replace(study, graph=graph, layout=layout, pick=pick))
