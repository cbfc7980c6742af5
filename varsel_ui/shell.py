"""The frame around every page: sign-in, navigation, messages, and a net under all errors."""

from collections.abc import Callable
from contextvars import ContextVar
from importlib.resources import files

import streamlit as st

from varsel_ui.hosting import reconnection, services
from varsel_ui.hosting.config import config
from varsel_ui.hosting.identity import identify
from varsel_ui.hosting.workspace_store import workspace_store
from varsel_ui.locations import PAGES, page_file
from varsel_ui.widgets.messages import caught, show_queued
from varsel_ui.widgets.study_bar import steps_on_offer, study_bar
from varsel_ui.workspace import Workspace, workspace

_STYLE = f"<style>{files('varsel_ui').joinpath('style.css').read_text(encoding='utf-8')}</style>"
_inside = ContextVar("inside the shell", default=False)


def run_app() -> None:
    st.set_page_config(
        page_title="varsel", page_icon="📉", layout="wide", initial_sidebar_state=350
    )
    pages = [st.Page(page_file(stem), title=title, url_path=stem) for stem, title in PAGES.items()]
    # The default page loses its own address, so a hidden one takes that part.
    home = st.Page(_home, title="varsel", default=True, visibility="hidden")
    page = st.navigation([home, *pages], position="top")
    st.html(_STYLE)
    reconnection.redraw_on_reconnecting()
    token = _inside.set(True)
    try:
        with caught():
            space = _workspace_of(identify(config()))
            services.pool()
            study_bar(space)
            show_queued()
            page.run()
    finally:
        _inside.reset(token)


def enter() -> Workspace:
    """The first call of every page.

    On a fresh server a deep link runs the page's script without ``app.py``, and so without the
    sign-in. The shell is then run from here, and runs the page in its turn.
    """
    if not _inside.get():
        run_app()
        st.stop()
    return workspace()


def choosing_part(draw: Callable[[], None]) -> None:
    """Draw the part of a page in which a model is chosen, so that choosing reruns only that.

    The whole page runs again if there is a message to show, if another tab has changed the study,
    or if more than the budget, the rule, the picked model or the decision has changed.
    """
    space = workspace()

    def rest_of_page() -> object:
        study = space.loaded and space.loaded.but(budget=None, rule="", decision=None)
        return study, steps_on_offer(space), space.library.unsaved

    drawn = rest_of_page()

    @st.fragment
    def part() -> None:
        if not _inside.get():
            workspace_store().library(space.library.name)  # or it would pass for idle
            if space.messages or space.behind or rest_of_page() != drawn:
                st.rerun()
        with caught():
            draw()

    part()


def _workspace_of(person: str) -> Workspace:
    """The tab's workspace, which lasts as long as the tab and its person do."""
    library = workspace_store().library(person)
    if "workspace" not in st.session_state:
        key = reconnection.study_at_first(library.latest)
        st.session_state["workspace"] = Workspace(library, key)
        return workspace()
    if workspace().library is not library:  # the browser is no longer who it was
        st.session_state["workspace"] = Workspace(library)
    space = workspace()
    space.catch_up()
    reconnection.note_study(space.key)
    return space


def _home() -> None:
    st.switch_page(page_file("data"))
