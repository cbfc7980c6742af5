"""Say which variables are neighbours."""

import streamlit as st

from varsel_ui.sections.graph import drawing as graph_drawing
from varsel_ui.sections.graph import edges as graph_edges
from varsel_ui.sections.graph import rules as graph_rules
from varsel_ui.shell import enter
from varsel_ui.widgets.messages import caught, need_data

space = enter()
need_data(space)

with st.sidebar:
    with st.container(), caught():
        graph_rules.generate(space)
    st.divider()
    graph_edges.files(space)

with st.container():
    graph_drawing.summary(space)
    graph_edges.numbered_nodes(space)
left, right = st.columns([3, 2], gap="medium")
with left:
    with st.container():
        graph_drawing.choose_view(space)
    graph_drawing.editor(space)
    with st.container(horizontal=True, vertical_alignment="center"):
        graph_drawing.toolbar(space)
        graph_drawing.next_step(space)
with right:
    graph_edges.add_edge(space)
    st.space("small")  # the table's toolbar floats above it, and would cover the button
    graph_edges.edge_table(space)
