"""The list of a person's studies. A newcomer, who has none, sees nothing of it."""

from collections.abc import Callable
from datetime import datetime, timedelta, timezone
from functools import partial

import streamlit as st

from varsel_ui.studies.cards import Card
from varsel_ui.studies.library import LONGEST_NAME
from varsel_ui.widgets.messages import action
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace

_MOST_SHOWN = 12
_ASKING = "study question"  # the key of a study, and "rename" or "delete"


def study_list(space: Workspace) -> None:
    if not (cards := space.library.cards()):
        return
    with st.sidebar:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown("**Your studies**", width="stretch")
            hint = "Bring another table or pick an example. This study stays in the list."
            st.button("New study", on_click=space.close, disabled=not space.document, help=hint)
        for key, card in _searched(cards):
            with st.container(border=True, key=f"study-{key}", gap="xsmall"):
                _entry(space, key, card)


def _searched(cards: dict[str, Card]) -> list[tuple[str, Card]]:
    if len(cards) <= _MOST_SHOWN:
        return list(cards.items())
    hint = "Show only studies whose name, data or response holds this text."
    text = st.text_input("Find a study", key="study search", type="search", help=hint).casefold()
    found = [
        (key, card)
        for key, card in cards.items()
        if text in f"{card.name} {card.data} {card.response}".casefold()
    ]
    hint = "The most recently changed come first."
    if len(found) > _MOST_SHOWN and not st.toggle(f"Show all {len(found):,}", help=hint):
        return found[:_MOST_SHOWN]
    return found


def _entry(space: Workspace, key: str, card: Card) -> None:
    in_view = space.key == key
    st.markdown(f"**{md(card.name)}**" + " :blue-badge[in view]" * in_view)
    subject = f"{card.response} in {card.data}" if card.response else card.data
    about = " · ".join(filter(None, [subject, local_time(card.changed)]))
    st.caption(f"{md(space.library.answer(key) or 'No answer yet.')}  \n{md(about)}")
    asking = st.session_state.get(_ASKING)
    if asking == (key, "rename"):
        _rename_form(space, key, card)
    elif asking == (key, "delete"):
        _delete_question(space, key)
    else:
        with st.container(horizontal=True):
            if not in_view:
                _button("Open", key, partial(space.switch, key), "Go on with this study.")
            _button("Rename", key, partial(_ask, (key, "rename")), "Give it another name.")
            _button("Copy", key, partial(space.copy, key), "Open a copy, to try other prices.")
            _button("Delete", key, partial(_ask, (key, "delete")), "You are asked to confirm.")


def local_time(seconds: float) -> str:
    """On the person's own clock, which may not be the server's."""
    zone = timezone(-timedelta(minutes=st.context.timezone_offset or 0))
    time = datetime.fromtimestamp(seconds, zone)
    return f"{time.day} {time:%b %Y, %H:%M}"


def _rename_form(space: Workspace, key: str, card: Card) -> None:
    def rename() -> None:
        space.library.rename(key, st.session_state[f"name of {key}"])
        _ask(None)

    with st.form(f"rename {key}", border=False):
        hint = "Only you see this name."
        st.text_input("New name", card.name, LONGEST_NAME, key=f"name of {key}", help=hint)
        with st.container(horizontal=True):
            st.form_submit_button("Save", on_click=action(rename), type="primary", help=hint)
            st.form_submit_button("Cancel", on_click=_ask, args=(None,), help="Keep the old name.")


def _delete_question(space: Workspace, key: str) -> None:
    st.markdown("Delete it with its data and results? This cannot be undone.")
    with st.container(horizontal=True):
        delete = action(partial(space.delete, key))
        st.button("Yes, delete it", on_click=delete, type="primary", help="Only this study goes.")
        st.button("Keep it", on_click=_ask, args=(None,), help="Nothing is deleted.")


def _ask(question: tuple[str, str] | None) -> None:
    st.session_state[_ASKING] = question


def _button(label: str, key: str, do: Callable[[], None], hint: str) -> None:
    st.button(label, key=f"{label} {key}", on_click=action(do), type="tertiary", help=hint)
