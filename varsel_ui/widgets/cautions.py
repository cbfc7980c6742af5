"""Cautions as one line each, with the details a click away."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from varsel_core.notes import Note
from varsel_core.project.answers.glance import headline
from varsel_core.project.fixes import fixed
from varsel_ui.widgets.messages import action
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace

_MOST_LINES = 3
_ICON = ":material/warning:"


def show_cautions(space: Workspace, cautions: Sequence[Note]) -> None:
    """In the order given. The last line holds all those for which there is no room."""
    alone = len(cautions) if len(cautions) <= _MOST_LINES else _MOST_LINES - 1
    for place, caution in enumerate(cautions[:alone]):
        with st.container(horizontal=True, wrap=False, key=f"caution {place}"):
            st.expander(f"{_ICON} {md(headline(caution))}").markdown(md(caution))
            _fix_button(space, caution, place)
    if rest := cautions[alone:]:
        line = st.container(key=f"caution {alone}")
        with line.expander(f"{_ICON} {len(rest)} more cautions"):
            for place, caution in enumerate(rest, start=alone):
                st.markdown(md(caution))
                _fix_button(space, caution, place)


def _fix_button(space: Workspace, caution: Note, place: int) -> None:
    """Only where the remedy is one change to the study."""
    if caution.fix is not None:
        st.button(
            caution.fix.label,
            key=f"fix {place}",
            on_click=action(partial(space.change, partial(fixed, fix=caution.fix))),
            help="Make this change and work the answer out again. Undo takes it back.",
        )
