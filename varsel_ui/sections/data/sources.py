"""Bringing data in: a file, pasted cells or an example; and how the file was read."""

from functools import partial

import streamlit as st

from varsel_core.project.catalogue import EXAMPLES
from varsel_ui import intake
from varsel_ui.locations import page_file
from varsel_ui.sections.data.column_rules import column_rules
from varsel_ui.sections.data.file_view import file_view
from varsel_ui.sections.data.reading import overrides
from varsel_ui.studies.examples import example_study
from varsel_ui.widgets.controls import upload
from varsel_ui.widgets.messages import action, bullets
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace


def choose_source(space: Workspace) -> None:
    own, examples = st.columns(2, gap="large")
    with own:
        st.subheader("Your data")
        upload(
            "A table with one row for each case, or a saved .varsel project",
            "data file",
            lambda file: intake.take_file(space, file.name, file.getvalue()),
            help="CSV or other text, Excel, OpenDocument, SPSS, Stata, SAS, R, ARFF or Parquet. "
            "Each file starts a study; a corrected one keeps the roles, prices and edges of its "
            "columns.",
        )
        with st.expander("Or paste cells"):
            st.text_area(
                "Cells copied from a spreadsheet", key="pasted", help="Include the row of names."
            )
            paste = action(partial(_paste, space))
            st.button("Use these cells", on_click=paste, help="Read the text above as a table.")
        _unread(space)
    with examples:
        st.subheader("Or an example")
        for example in EXAMPLES.values():
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                if st.button(
                    example.title, width=150, help="Load this example and show its curve."
                ):
                    space.load(example_study(example), None)
                    st.switch_page(page_file("compare"))
                st.caption(example.summary)


def _paste(space: Workspace) -> None:
    intake.take_file(space, "Pasted cells", st.session_state["pasted"].encode())
    st.session_state["pasted"] = ""  # or the cells would outlive their study


def reading_choices(space: Workspace) -> None:
    """What the reader guessed, each with a way to overrule it."""
    source, table = space.source, space.study.data.table
    if source is None:
        return
    file_view(space, source)
    column_rules(space, source)
    overrides(intake.Reading.of(source, table), "reading", partial(intake.read, space))


def table_notes(space: Workspace) -> None:
    if notes := space.study.data.table.notes:
        bullets(notes)


def _unread(space: Workspace) -> None:
    source = space.extras.get(intake.UNREAD)
    if source is not None:
        with st.expander(f"Try reading {md(source.name)} another way"):
            overrides(intake.Reading.failed(source), "unread", partial(intake.read, space))
