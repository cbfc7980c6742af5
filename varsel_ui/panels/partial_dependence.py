"""The tab that Explore opens on: what each variable does to the prediction."""

import streamlit as st

from varsel_core.evaluation.choice import Choice
from varsel_core.plots.partial_dependence import effects
from varsel_ui.panels.panel import Panel
from varsel_ui.widgets.displays import show_chart
from varsel_ui.workspace import Workspace


def _effects(space: Workspace, choice: Choice) -> None:
    if (chart := effects(choice, space.study.data.table.units)) is None:
        st.info("This model uses no variable, so it predicts the same for every case.")
    else:
        show_chart(chart, "effects")


PANELS = (Panel("Effects", lambda run: True, _effects),)
