"""Bring data in, and say what the columns are."""

import streamlit as st

from varsel_ui.sections.data import columns, recovery, sources, studies
from varsel_ui.shell import enter
from varsel_ui.widgets.tabs import lazy_tabs

space = enter()
studies.study_list(space)
recovery.recovery_offer(space)

if space.loaded is None:
    st.title("Which variables are worth measuring?", anchor=False)
    st.markdown(
        "Bring a table and say what each variable costs. varsel shows what to measure at every "
        "budget, and how well it predicts."
    )
    recovery.way_back(space)
    sources.choose_source(space)
    st.stop()

with st.container():
    columns.summary(space)
columns.response_controls(space)


def preview() -> None:
    sources.table_notes(space)
    columns.preview(space)
    sources.reading_choices(space)


lazy_tabs(
    "data tabs",
    {
        "Preview": preview,
        "Column roles": lambda: columns.role_grid(space),
        "Data check": lambda: columns.data_check(space),
        "Bends and interactions": lambda: columns.derived_terms(space),
    },
)
st.divider()
sources.choose_source(space)
