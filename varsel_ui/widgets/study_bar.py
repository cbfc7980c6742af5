"""The name of the open study, with Undo and Redo, at the top of every page."""

import streamlit as st

from varsel_ui.widgets.messages import action
from varsel_ui.workspace import Workspace


def study_bar(space: Workspace) -> None:
    # The box is there even when it is empty, so that the page below keeps its state.
    with st.container(key="study-bar", horizontal=True, vertical_alignment="center", wrap=False):
        if space.document is None:
            return
        st.text(space.document.card.name)
        can_undo, can_redo = steps_on_offer(space)
        for label, step, possible, hint in (
            ("Undo", space.undo, can_undo, "Take back the last change to this study."),
            ("Redo", space.redo, can_redo, "Make that change again."),
        ):
            st.button(
                label,
                key=f"study {label}",
                on_click=action(step),
                disabled=not possible,
                type="tertiary",
                help=hint,
            )


def steps_on_offer(space: Workspace) -> tuple[bool, bool]:
    """Whether there is anything to undo, and to redo."""
    if space.document is None:
        return False, False
    history = space.document.history
    return bool(history.past), bool(history.future)
