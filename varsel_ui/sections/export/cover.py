"""The report's title and author, and the outcome in the person's own words."""

import streamlit as st

from varsel_core.data.response import Response
from varsel_core.project.cover import LONGEST
from varsel_ui.widgets.controls import bound
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace


def cover_boxes(space: Workspace) -> None:
    response = space.study.data.rows.sample.response
    title, author, outcome = st.columns(3)
    with title:
        _box(space, "Title", "title", "It heads the first page.")
    with author:
        _box(space, "Author", "author", "It stands under the title, with the date.")
    with outcome:
        _box(space, "The outcome, in your words", "outcome", _outcome_hint(response))


def _box(space: Workspace, label: str, name: str, hint: str) -> None:
    bound(
        st.text_input,
        label,
        f"cover {name}",
        getattr(space.study.cover, name),
        lambda text: space.change(lambda study: study.with_cover(**{name: text})),
        help=hint,
        max_chars=LONGEST,
    )


def _outcome_hint(response: Response) -> str:
    if response.event is None:
        return f"A plain name to use in place of '{md(response.name)}'."
    recorded = md(f"{response.status or response.name} is {response.event}")
    hint = f"A name for the event, such as 'relapse', to use in place of '{recorded}'."
    return hint + " The time is added for you." * response.family.is_timed
