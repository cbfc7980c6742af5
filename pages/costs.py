"""Say what each variable costs."""

import streamlit as st

from varsel_ui.sections.costs import prices
from varsel_ui.shell import enter
from varsel_ui.widgets.messages import need_data
from varsel_ui.widgets.tabs import lazy_tabs

space = enter()
need_data(space)

with st.sidebar:
    prices.scenarios(space)
    prices.unit_box(space)
    prices.files(space)

with st.container():
    prices.summary(space)
left, right = st.columns(2, gap="large")
with left:
    st.caption("Click a price and type to change it.")
    prices.price_grid(space)
with right:
    prices.price_chart(space)

lazy_tabs(
    "cost tabs",
    {
        "Shared fees": lambda: prices.shared_fees(space),
        "Either-or sets": lambda: prices.either_or_sets(space),
        "Escalation": lambda: prices.escalation(space),
        "Price a set": lambda: prices.calculator(space),
    },
)
