"""Tabs that draw only the one that is open."""

from collections.abc import Callable, Mapping

import streamlit as st

from varsel_ui.widgets.messages import caught


def lazy_tabs(key: str, tabs: Mapping[str, Callable[[], None]]) -> None:
    for tab, draw in zip(
        st.tabs(list(tabs), key=key, on_change="rerun"), tabs.values(), strict=True
    ):
        if tab.open:
            with tab, caught():
                draw()
