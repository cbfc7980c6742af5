"""Generating a graph by a rule."""

import math
from collections.abc import Callable

import streamlit as st

from varsel_core.errors import InputError
from varsel_core.graph import generators
from varsel_core.graph.adjacency import Graph, Layout, among
from varsel_core.graph.annotations import groups_in, places_in
from varsel_core.limits import limits
from varsel_core.project.computations.graph import correlation_computation
from varsel_core.project.source import Source
from varsel_ui.intake import side_table
from varsel_ui.sections.data.reading import table_upload
from varsel_ui.sections.graph import history as graph_history
from varsel_ui.widgets.messages import action
from varsel_ui.widgets.progress import supervise
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace

# Up to this many products the correlations come within a second, and are not asked for.
_QUICK_PRODUCTS = 2e9


def generate(space: Workspace) -> None:
    rule = st.selectbox(
        "Generate a graph",
        list(_RULES),
        key="graph rule",
        persist_state="session",
        help="It replaces the edges. Undo brings the old ones back.",
    )
    _RULES[rule](space)


def _use(space: Workspace, graph: Graph, layout: Layout | None = None) -> None:
    graph = among(graph, space.study.data.predictors)
    if not graph.edges:
        raise InputError("That rule joins no two predictors. Try another.")
    graph_history.change(space, graph, layout, anew=True)


def _button(
    space: Workspace, make: Callable[[], Graph], layout: Callable[[], Layout] | None = None
) -> None:
    use = action(lambda: _use(space, make(), layout() if layout else None))
    st.button("Generate", on_click=use, type="primary", help="Replace the edges by this rule's.")


def _span(space: Workspace) -> list[str]:
    """The predictors between two that the person may choose, such as the bands of a spectrum."""
    names = space.study.data.predictors
    with st.expander("Only some columns"):
        first = st.selectbox("From", names, None, placeholder="The first", help="In column order.")
        last = st.selectbox("Up to", names, None, placeholder="The last", help="It is included.")
    ends = (names.index(first) if first else 0, names.index(last) if last else len(names) - 1)
    return names[min(ends) : max(ends) + 1]


def _chain(space: Workspace) -> None:
    st.caption("Each column is joined to the next, as suits times or wavelengths.")
    names = _span(space)
    _button(space, lambda: generators.chain(names))


def _grid(space: Workspace) -> None:
    st.caption("The columns are the cells of an image or a field, row by row.")
    names = _span(space)
    usual = math.ceil(math.sqrt(len(names)))
    width = st.number_input("Cells in a row", 1, len(names), usual, help="The width of the grid.")
    _button(
        space, lambda: generators.grid(names, width), lambda: generators.grid_layout(names, width)
    )


def _groups(space: Workspace) -> None:
    st.caption("Every two variables of a group are joined.")
    study = space.study
    source = st.radio(
        "Groups are",
        ["Names that start alike", "Shared fees", "In a file"],
        help="Names start alike if they share their first word, as `bp_1` and `bp_2` do.",
    )
    if source == "In a file":

        def take(file: Source) -> None:
            table = side_table(space, file)
            _use(space, generators.cliques(groups_in(table, list(study.data.roles))))

        table_upload(
            space, "Upload groups", "groups file", take, help="Two columns: `variable` and `group`."
        )
    elif source == "Shared fees":
        _button(space, lambda: generators.cliques(m for _, m in study.costs.shared.values()))
    else:
        _button(space, lambda: generators.cliques(generators.groups_by_stem(study.data.predictors)))


def _correlation(space: Workspace) -> None:
    st.caption("Numbers that rise and fall together are joined. The response is not used.")
    negative = st.toggle(
        "Count negative correlations",
        help="Neighbours are pulled towards the same coefficient, which seldom suits opposites.",
    )
    computation = correlation_computation(space.study, negative)
    rows, columns = computation.data.sample.values.shape
    quick = rows * columns**2 <= _QUICK_PRODUCTS
    done = supervise(
        space.job_cache, [computation], "pairs", automatic=quick, label="Find correlations"
    )
    if not done or (pairs := space.job_cache.result(computation)) is None:
        return

    def make() -> Graph:
        return pairs.graph(st.session_state["correlation threshold"])

    threshold = st.slider(
        "Join from a correlation of",
        generators.WEAKEST_CORRELATION,
        0.99,
        0.5,
        0.01,
        key="correlation threshold",
        on_change=action(lambda: graph_history.change(space, make(), anew=True)),
        help="The graph follows as you move this.",
    )
    count = int((pairs.values >= threshold).sum())
    st.caption(f"Pairs that reach it: {count:,}{' or more' if count > limits().edges else ''}.")
    _button(space, make)


def _nearest(space: Workspace) -> None:
    st.caption("Each variable is joined to those that were measured nearest to it.")
    columns = list(space.study.data.roles)

    def take(file: Source) -> None:
        table = side_table(space, file)
        st.session_state["places"] = places_in(table, columns), file.name

    hint = "A column of variable names, then `x` and `y`, or `latitude` and `longitude`."
    table_upload(space, "Upload coordinates", "places file", take, help=hint)
    places, name = st.session_state.get("places", (None, ""))
    if places is None or not set(places.names) <= set(columns):
        return
    places = places.among(space.study.data.predictors)
    st.caption(md(f"{name} places {len(places.names):,} of the predictors."))
    count = st.number_input(
        "Neighbours of each", 1, 50, 3, help="A variable gets more if it is near to many others."
    )
    _button(space, lambda: generators.nearest_neighbours(places, count), places.layout)


def _complete(space: Workspace) -> None:
    st.caption("Every two variables are joined. With adaptive weights, the data pick the groups.")
    names = _span(space)
    _button(space, lambda: generators.complete(names))


def _random(space: Workspace) -> None:
    st.caption("For teaching: see what a graph that knows nothing does to the fit.")
    names = space.study.data.predictors
    usual = max(min(len(names), len(names) * (len(names) - 1) // 2), 1)
    size = st.number_input("Edges", 1, limits().edges, usual, help="How many to draw.")
    seed = st.number_input("Seed", 0, value=0, help="Another seed gives another graph.")
    _button(space, lambda: generators.random_graph(names, [1.0] * size, seed))


_RULES = {
    "Chain in column order": _chain,
    "Grid": _grid,
    "Cliques from groups": _groups,
    "Correlation threshold": _correlation,
    "Nearest neighbours": _nearest,
    "Complete": _complete,
    "Random": _random,
}
