"""Showing what went wrong, or what is missing, in words."""

import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

import streamlit as st

from varsel_core.errors import InputError
from varsel_core.jobs.plans import explained
from varsel_core.project.study import Study
from varsel_ui.locations import PAGES, page_file
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace, problem, usable_rows, workspace


@contextmanager
def caught() -> Iterator[None]:
    """Show a failure in this block as a sentence, never as a traceback."""
    try:
        yield
    except Exception as failure:  # noqa: BLE001 - shown to the person, and logged
        st.error(md(explained(failure)))


class _Ticket:
    """A key that lives as long as Streamlit keeps a callback."""


def action(function: Callable[[], Any]) -> Callable[[], None]:
    """A widget callback whose failure becomes a message, with the study left as it was.

    Streamlit keeps every callback until the session ends, and with it the data that it refers to.
    So the study keeps ``function``, and deleting the study frees those data.
    """
    space = workspace()
    kept = (space.document or space.library).actions
    still_kept = weakref.ref(kept)
    ticket = _Ticket()
    kept[ticket] = function

    def callback() -> None:
        try:
            actions = still_kept()
            if actions is None or (act := actions.get(ticket)) is None:
                raise InputError("That control belonged to a study that is closed or deleted.")
            act()
        except Exception as failure:  # noqa: BLE001 - shown to the person, and logged
            refused = " Nothing was changed." if isinstance(failure, InputError) else ""
            workspace().tell("error", explained(failure) + refused)

    return callback


def show_queued() -> None:
    """Messages go in one box that is always there, so that the page below keeps its state."""
    messages = workspace().messages
    with st.container():
        for name, reason in workspace().library.unsaved.items():
            st.warning(
                md(
                    f"Your latest changes to '{name}' are not saved. {reason} The last good save "
                    "is kept, and the Export page can still download the project."
                )
            )
        for kind, text in messages:
            getattr(st, kind)(md(text))
            if kind == "error":  # the control that caused it may be far down the page
                st.toast(md(text), icon="⚠️", duration="long")
    messages.clear()


def bullets(sentences: Iterable[str]) -> None:
    st.markdown("\n".join(f"- {md(sentence)}" for sentence in sentences))


def link(stem: str, label: str | None = None) -> None:
    st.page_link(page_file(stem), label=f"{label or f'Go to {PAGES[stem]}'} →")


def next_link(stem: str, label: str) -> None:
    with st.container(key="next", width="content"):
        link(stem, f"Next: {label}")


def send_to(stem: str, reason: str) -> NoReturn:
    """End the page, saying what it lacks and where to get it."""
    st.info(md(reason))
    link(stem)
    st.stop()


def need_data(space: Workspace) -> Study:
    """The study, once it has a response and predictors."""
    if space.loaded is None:
        send_to("data", "There are no data yet. Upload a file or pick an example.")
    if reason := problem(space.study, usable_rows):
        send_to("data", reason)
    return space.study


def need_prices(space: Workspace) -> Study:
    """The study, once every predictor also has a price."""
    if reason := problem(need_data(space), lambda study: study.pricing):
        send_to("costs", reason)
    return space.study
