"""Tabs and folded groups that draw only what is open."""

from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from varsel_ui.widgets.messages import caught


def lazy_tabs(key: str, tabs: Mapping[str, Callable[[], None]]) -> None:
    """Other titles under the same key start again from the first tab."""
    # The server does so, but the browser may stay on a title that both sets have, which is then
    # blank. So a new set is drawn in the other of two places, where the browser builds it afresh.
    titles = list(tabs)
    before, second_place = st.session_state.get(f"{key} drawn", (titles, False))
    second_place ^= titles != before
    st.session_state[f"{key} drawn"] = titles, second_place
    if second_place:
        st.empty()
    drawn = st.tabs(titles, key=key, on_change="rerun")
    if not second_place:
        st.empty()
    for tab, draw in zip(drawn, tabs.values(), strict=True):
        if tab.open:
            with tab, caught():
                draw()


def lazy_group(label: str, key: str, draw: Callable[[], None], **options: Any) -> bool:
    """A group that unfolds; true while it is open."""
    group = st.expander(label, key=key, on_change="rerun", **options)
    if group.open:
        with group, caught():
            draw()
    return bool(group.open)
