"""The edges as a table, and as files."""

import streamlit as st

from varsel_core._util.names import match_names
from varsel_core.data.reading import checked_options
from varsel_core.data.table import unique_names
from varsel_core.errors import InputError, counted
from varsel_core.graph.adjacency import Graph, fitted_to, named_in_order, numbering
from varsel_core.graph.files import edge_list, read_graph_with_notes
from varsel_core.project.source import Source
from varsel_ui.sections.data.reading import table_upload
from varsel_ui.sections.graph import history as graph_history
from varsel_ui.sections.graph.drawing import in_force, set_weights
from varsel_ui.widgets.controls import Changes, grid
from varsel_ui.widgets.displays import download
from varsel_ui.widgets.messages import action
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace

_NUMBERED = "numbered graph"


def add_edge(space: Workspace) -> None:
    names = space.study.data.predictors

    def add() -> None:
        one, other = st.session_state["edge from"], st.session_state["edge to"]
        if one is None or other is None:
            raise InputError("Choose the two variables to join.")
        if any({one, other} == {a, b} for a, b, _ in space.study.graph.edges):
            raise InputError(f"'{one}' and '{other}' are joined already.")
        set_weights(space, {(one, other): 1.0})
        st.session_state["edge to"] = None

    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        st.selectbox("Join", names, None, key="edge from", placeholder="Variable", help="One end.")
        st.selectbox(
            "To", names, None, key="edge to", placeholder="Variable", help="The other end."
        )
        st.button("Add", on_click=action(add), help="Add this edge, with a weight of 1.")


def edge_table(space: Workspace) -> None:
    edges = in_force(space.study).edges
    if not edges:
        return
    labels = unique_names([f"{one} – {other}" for one, other, _ in edges])
    frame = edge_list(in_force(space.study))[["weight"]].set_axis(["Weight"], axis=1)
    frame.insert(0, "Edge", labels)
    editable = {
        "Weight": st.column_config.NumberColumn(
            format="%.12g",
            required=True,
            width=80,
            help="A heavier edge pulls its two ends together harder.",
        ),
        "Remove": st.column_config.CheckboxColumn(width=85, help="Tick to remove the edge."),
    }

    def apply(changes: Changes) -> None:
        weights = changes.get("Weight", {}) | dict.fromkeys(changes.get("Remove", {}))
        set_weights(space, {edges[labels.index(row)][:2]: new for row, new in weights.items()})

    # Long names would otherwise push the columns that can be edited out of sight.
    fixed = {"Edge": st.column_config.TextColumn(width=170)}
    alt = "The edges and their weights"
    grid("edges", frame.assign(Remove=False), editable, apply, fixed=fixed, alt=alt)


def files(space: Workspace) -> None:
    def take(file: Source) -> None:
        st.session_state.pop(_NUMBERED, None)
        columns = list(space.study.data.roles)
        asked = checked_options(**file.choices)
        graph, notes = read_graph_with_notes(file.content, file.name, columns, asked)
        if numbering(graph) and len(match_names(graph.nodes, columns)) < len(graph.nodes):
            st.session_state[_NUMBERED] = graph, file.name
        else:
            _adopt(space, graph, file.name)
        space.tell("warning", *notes)

    hint = (
        "An edge list (`from`, `to` and, if you wish, `weight`), an adjacency matrix or a GAL "
        "file. It replaces the edges."
    )
    table_upload(space, "Upload a graph", "graph file", take, help=hint)
    graph = space.study.graph
    hint = "One row for each edge; it can be uploaded again."
    download("Download the edge list", edge_list(graph), "edges", hint, disabled=not graph.edges)


def numbered_nodes(space: Workspace) -> None:
    """Ask which columns an uploaded graph's numbers stand for. A wrong guess would go unseen."""
    if _NUMBERED not in st.session_state:
        return
    graph, name = st.session_state[_NUMBERED]
    numbers, columns = numbering(graph) or range(0), list(space.study.data.roles)

    def use(names: list[str]) -> None:
        _adopt(space, named_in_order(graph, names), name)
        del st.session_state[_NUMBERED]

    with st.container(border=True):
        text = f"'{name}' numbers its {len(numbers):,} nodes instead of naming them. "
        starts = columns[: max(len(columns) - len(numbers) + 1, 0)]
        if starts:
            st.markdown(md(f"{text}Which columns are they, in the order of the table?"))
        else:
            st.warning(md(f"{text}The data have fewer columns, so write names in their place."))
        with st.container(horizontal=True, vertical_alignment="bottom"):
            start = st.selectbox(
                "Columns of the nodes",
                range(len(starts)),
                None,
                lambda k: f"{columns[k]} to {columns[k + len(numbers) - 1]}",
                help="The first of these is the node with the lowest number.",
            )
            st.button(
                "Use these columns",
                on_click=action(lambda: use(columns[start:][: len(numbers)])),
                disabled=start is None,
                type="primary",
                help="Replace the edges by the file's.",
            )
            forget = action(lambda: st.session_state.pop(_NUMBERED))
            st.button("Discard the file", on_click=forget, help="Keep the current graph.")


def _adopt(space: Workspace, graph: Graph, name: str) -> None:
    data = space.study.data
    graph, notes = fitted_to(graph, data.predictors, list(data.roles))
    if not graph.edges:
        raise InputError(f"No edge of '{name}' joins two predictors. {' '.join(notes)}")
    graph_history.change(space, graph, anew=True)
    space.tell("success", f"Read {counted(len(graph.edges), 'edge')} from {name}.")
    space.tell("warning", *notes)
