"""Taking a lesson's data into the rest of the app."""

from collections.abc import Callable

import streamlit as st

from varsel_core.project.study import Study
from varsel_ui.locations import PAGES, page_file
from varsel_ui.workspace import Workspace


def open_button(space: Workspace, label: str, study: Callable[[], Study], page: str) -> None:
    hint = f"Open these data as a study of their own, and go to {PAGES[page]}."
    if st.button(label, key="open lesson", help=hint):
        open_study(space, study())
        st.switch_page(page_file(page))


def open_study(space: Workspace, study: Study) -> None:
    had_one = space.loaded is not None
    space.load(study, None)
    if had_one:
        space.tell("info", "These are a lesson's data. Your other studies are on the Data page.")
