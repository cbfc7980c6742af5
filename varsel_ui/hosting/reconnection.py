"""A page that stays open while the server restarts, or its computer sleeps, gets a new session."""

import streamlit as st

_KEY = "study in view"


def redraw_on_reconnecting() -> None:
    """Otherwise the new session knows none of the page's controls, and drops the first edit.

    The browser asks for a run on reconnecting only if some part of the page runs on a timer.
    """
    with st.container(key="reconnection"):
        st.fragment(_nothing, run_every="1d")()


def study_at_first(default: str | None) -> str | None:
    """In a new session: the study that the page has in view, or ``default`` if it is a new page.

    The browser sends the values of its controls along, so a hidden one can hold the study's key.
    """
    return _hidden_field(default or "") or None


def note_study(key: str | None) -> None:
    """In every later run of the session."""
    st.session_state[_KEY] = key or ""
    _hidden_field("")


def _hidden_field(default: str) -> str:
    with st.container(key="in-view"):
        return st.text_input("Study in view", default, key=_KEY, help="For varsel's own use.")


def _nothing() -> None:
    pass
