"""One selector's run, through its own plots."""

from functools import partial

import streamlit as st

from varsel_ui.panels import PANELS
from varsel_ui.sections.compare import results
from varsel_ui.sections.explore import exploring
from varsel_ui.shell import enter
from varsel_ui.widgets.messages import need_prices
from varsel_ui.widgets.tabs import lazy_tabs

space = enter()
need_prices(space)
curve = results.need_curve(space)

top = st.container()
choice = exploring.model_in_view(space, curve)
with top:
    exploring.summary(space, choice)

tabs = {p.title: partial(p.draw, space, choice) for p in PANELS if p.applies(choice.run)}
lazy_tabs("explore tabs", tabs)
exploring.notes(choice)
