"""The graph as a sentence, and as a drawing to edit."""

from dataclasses import dataclass
from functools import partial

import streamlit as st

from varsel_core.errors import counted
from varsel_core.graph.adjacency import Graph, Layout, among, with_weights
from varsel_core.graph.layout import arranged, neighbourhood, placed
from varsel_core.plots.network import MOST_EDGES, MOST_NODES
from varsel_core.project import computations
from varsel_core.project.answers import recommendation
from varsel_core.project.study import Study
from varsel_core.selectors.fusion.base import Fusion, GraphSweep
from varsel_core.selectors.fusion.groups import by_variable
from varsel_core.selectors.registry import SELECTORS
from varsel_ui.components.graph_editor import Edit, graph_editor
from varsel_ui.sections.compare import results
from varsel_ui.sections.graph import history as graph_history
from varsel_ui.widgets.messages import action, next_link
from varsel_ui.workspace import Workspace, problem

_MOST_NEAR = 60
_CENTRES = "graph centres"


def in_force(study: Study) -> Graph:
    return among(study.graph, study.data.predictors)


def fits_whole(study: Study) -> bool:
    return len(study.data.predictors) <= MOST_NODES and len(in_force(study).edges) <= MOST_EDGES


def summary(space: Workspace) -> None:
    study, graph = space.study, in_force(space.study)
    size, total = len(graph.edges), len(study.data.predictors)
    if size:
        reach = "all" if len(graph.nodes) == total else f"{len(graph.nodes):,} of the"
        verb = "joins" if size == 1 else "join"
        text = f"{counted(size, 'edge')} {verb} {reach} {counted(total, 'variable')}."
    else:
        text = "No variables are neighbours yet."
    st.subheader(text, anchor=False)
    note = (
        "A graph is optional. Join variables that should act alike, such as adjacent regions or "
        "wavelengths; Flexible Dantzig and the fused lasso pull their coefficients together."
    )
    if idle := len(study.graph.edges) - size:
        note += f" Set aside while one end is not a predictor: {counted(idle, 'edge')}."
    st.caption(note)


def next_step(space: Workspace) -> None:
    """A way on to the results, through a selector that reads the graph."""
    study = space.study
    if not in_force(study).edges:
        return
    chosen = study.selectors
    if chosen is not None and not any(issubclass(SELECTORS[name], GraphSweep) for name in chosen):
        both = (*chosen, "flexible_dantzig")
        st.button(
            "Tick Flexible Dantzig",
            on_click=action(lambda: space.change(lambda study: study.but(selectors=both))),
            help="None of the selectors ticked on the Compare page uses the graph.",
        )
    next_link("compare", "see error against cost")


def toolbar(space: Workspace) -> None:
    study = space.study
    st.button(
        "Tidy up",
        on_click=action(partial(graph_history.change, space, layout={}, anew=True)),
        disabled=not study.layout,
        help="Forget where the variables were put, and place neighbours near each other.",
    )
    st.button(
        "Remove all edges",
        on_click=action(partial(graph_history.change, space, Graph(), _held_still(study))),
        disabled=not study.graph.edges,
        help="Start from an empty graph. Undo brings the edges back.",
    )


def set_weights(space: Workspace, weights: dict[tuple[str, str], float | None]) -> None:
    """Add, weigh or remove edges, with the nodes staying where they are."""
    study = space.study
    graph_history.change(space, with_weights(study.graph, weights), _held_still(study))


def _held_still(study: Study) -> Layout | None:
    """The positions on show. Unless they are kept, they follow the edges."""
    shown = st.session_state.get("graph sketch")
    return {**study.layout, **shown.layout} if shown and shown.kept else None


@dataclass
class _Sketch:
    """What is drawn. ``kept`` positions belong to the study; others only to this view."""

    view: tuple[object, ...]
    layout: Layout
    kept: bool


def choose_view(space: Workspace) -> None:
    """Decide what to draw: everything, or the neighbourhood that the person searches for."""
    study, graph = space.study, in_force(space.study)
    names = study.data.predictors
    view: tuple[object, ...] = (graph_history.arrangement(space), hash(tuple(names)))
    if fits_whole(study):
        st.session_state["graph sketch"] = _Sketch(view, placed(graph, names, study.layout), True)
        return
    centres, steps = _search(study, graph)
    view += (*centres, steps)
    near = neighbourhood(graph, names, centres, steps, _MOST_NEAR)
    last = st.session_state.get("graph sketch")
    if last and last.view == view:  # a variable stays in sight when its last edge is removed
        near = list(dict.fromkeys([*last.layout, *near]))[: 3 * _MOST_NEAR // 2]
    if kept := all(name in study.layout for name in near):
        layout: Layout = {name: study.layout[name] for name in near}
    elif last and last.view == view:
        layout = placed(graph, near, last.layout)
    else:
        layout = arranged(graph, near)
    st.session_state["graph sketch"] = _Sketch(view, layout, kept)
    st.caption(
        f"The whole graph is too large to draw, so this is {counted(len(near), 'variable')}, "
        "nearest first. Double-click one to go there."
    )


def _search(study: Study, graph: Graph) -> tuple[list[str], int]:
    names, first = study.data.predictors, list((graph.nodes or study.data.predictors)[:1])
    known = set(names)
    st.session_state[_CENTRES] = [n for n in st.session_state.get(_CENTRES, first) if n in known]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        centres = st.multiselect(
            "Show the neighbourhood of",
            names,
            key=_CENTRES,
            max_selections=20,
            persist_state="session",
            placeholder="Type a name",
            help="Choose two variables that are far apart to join them.",
        )
        steps = st.number_input(
            "Steps", 1, 10, 2, width=130, help="How many edges away a variable may be."
        )
    return centres or first, steps


def editor(space: Workspace) -> None:
    sketch: _Sketch = st.session_state["graph sketch"]
    values, source = _coefficients(space)
    apply = partial(_edit, space)
    graph_editor(space.study.graph, sketch.layout, values, apply, view=sketch.view, key="editor")
    if source:
        st.caption(
            f"Coloured by the coefficients of {source}: orange is positive, blue is negative, and "
            "unfilled is left out."
        )


def _edit(space: Workspace, edit: Edit) -> None:
    kind, sketch = edit["kind"], st.session_state["graph sketch"]
    if kind == "undo":
        space.undo()
    elif kind == "redo":
        space.redo()
    elif not all(edit[end] in sketch.layout for end in ("name", "one", "other") if end in edit):
        space.tell("warning", "The drawing changed while you were editing it. Try that again.")
    elif kind in ("join", "part"):
        set_weights(space, {(edit["one"], edit["other"]): 1.0 if kind == "join" else None})
    elif kind == "move":
        sketch.layout = {**sketch.layout, edit["name"]: (float(edit["x"]), float(edit["y"]))}
        graph_history.change(space, layout=_held_still(space.study))
    elif not fits_whole(space.study):
        st.session_state[_CENTRES] = [edit["name"]]


def _coefficients(space: Workspace) -> tuple[dict[str, float], str]:
    """Of a model that was fitted on this very graph, if there is one, and what it is."""
    study = space.study
    if problem(study, lambda study: (study.pricing, computations.split_of(study))):
        return {}, ""
    curve = results.curve_so_far(space, finished_only=True)
    runs = [run for run in curve.runs if isinstance(run.path.details, Fusion)] if curve else []
    if not curve or not runs or problem(study, lambda study: recommendation.chosen(study, curve)):
        return {}, ""
    chosen = recommendation.chosen(study, curve)
    if chosen.run in runs:
        values = by_variable(chosen.run.path, chosen.candidate)
        return values[values != 0].to_dict(), f"the chosen model, from {chosen.run.title}"
    run = runs[0]
    row = recommendation.own_choice(study, run, curve.metric).candidate
    values = by_variable(run.path, row)
    return values[values != 0].to_dict(), f"the model that {run.title} recommends"
