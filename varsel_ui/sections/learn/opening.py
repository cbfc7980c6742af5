"""Taking a lesson's data into the rest of the app."""

from collections.abc import Callable

import streamlit as st

from varsel_core.project.study import Study
from varsel_ui.locations import page_file
from varsel_ui.workspace import Workspace


def open_button(space: Workspace, label: str, study: Callable[[], Study], page: str) -> None:
    hint = f"Load these data and go to {page.title()}. The Data page can bring your own data back."
    if st.button(label, key="open lesson", help=hint):
        open_study(space, study())
        st.switch_page(page_file(page))


def open_study(space: Workspace, study: Study) -> None:
    space.load(study, None, borrowed=True)
    if space.replaced is not None:
        name = space.replaced[0].data.table.name
        space.tell("info", f"These are a lesson's data. The Data page has a way back to {name}.")
