"""How much a selection depends on the rows that happened to be measured."""

import streamlit as st

from varsel_ui.sections.stability import stability
from varsel_ui.sections.stability import tabs as stability_tabs
from varsel_ui.shell import enter
from varsel_ui.widgets.messages import caught, need_prices
from varsel_ui.widgets.tabs import lazy_tabs

space = enter()
need_prices(space)

with st.sidebar:
    stability.controls(space)

with st.container():
    result = stability.resampled(space)
if result is None:
    st.stop()

with st.sidebar:
    stability.more_button(space, result)
stability.answer_box(space, result)
stability.headline_plots(result)
with st.container(border=True), caught():
    stability.stable_model(space, result)
lazy_tabs("stability tabs", stability_tabs.tabs(space, result))
