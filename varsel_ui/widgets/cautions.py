"""Cautions as one line each, with the details a click away."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from varsel_core.notes import Fix, Note
from varsel_core.project.answers.glance import headline
from varsel_core.project.fixes import fixed
from varsel_ui.widgets.messages import action
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace

_MOST_LINES = 3
_ICON = ":material/warning:"


def show_cautions(space: Workspace, cautions: Sequence[Note]) -> None:
    """In the order given. The last line holds all those for which there is no room."""
    by_headline: dict[str, list[Note]] = {}
    for caution in cautions:
        by_headline.setdefault(headline(caution), []).append(caution)
    lines = list(by_headline.items())
    if len(lines) > _MOST_LINES:
        rest = [caution for _, notes in lines[_MOST_LINES - 1 :] for caution in notes]
        lines[_MOST_LINES - 1 :] = [(f"{len(rest)} more cautions", rest)]
    for place, (title, notes) in enumerate(lines):
        with st.container(horizontal=True, wrap=False, key=f"caution {place}"):
            details = st.expander(f"{_ICON} {md(title)}")
            for caution in notes:
                details.markdown(md(caution))
            if fix := next(filter(None, (caution.fix for caution in notes)), None):
                _fix_button(space, fix, place)


def _fix_button(space: Workspace, fix: Fix, place: int) -> None:
    st.button(
        fix.label,
        key=f"fix {place}",
        on_click=action(partial(space.change, partial(fixed, fix=fix))),
        help="Make this change and work the answer out again. Undo takes it back.",
    )
