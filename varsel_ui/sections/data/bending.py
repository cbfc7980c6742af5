"""The switch that lets variables bend, which Data and Compare both show."""

import streamlit as st

from varsel_ui.widgets.controls import bound
from varsel_ui.workspace import Workspace


def bend_toggle(space: Workspace) -> None:
    bound(
        st.toggle,
        "Let variables bend",
        "bend",
        space.study.data.bend,
        lambda on: space.change(lambda study: study.with_bend(on)),
        help="Give a number a curve instead of a straight line, where the data clearly call for "
        "one. A bend costs nothing once its variable is paid for.",
    )
