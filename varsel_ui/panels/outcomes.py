"""Tabs for survival, classes, grades and rates."""

import streamlit as st

from varsel_core.errors import InputError
from varsel_core.evaluation.choice import Choice
from varsel_core.plots.outcomes import PICTURES, Picture
from varsel_ui.panels.panel import Panel
from varsel_ui.widgets.displays import show_chart
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace


def _panel(picture: Picture) -> Panel:
    def draw(space: Workspace, choice: Choice) -> None:
        try:
            chart = picture.draw(choice)
        except InputError as reason:
            st.info(md(str(reason)))
        else:
            show_chart(chart, picture.title.lower().replace(" ", "-"))

    return Panel(picture.title, lambda run: picture.suits(run.path), draw)


PANELS = tuple(map(_panel, PICTURES))
