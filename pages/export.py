"""Use the chosen model, and take the work away."""

from functools import partial

import streamlit as st

from varsel_core.project.answers.recommendation import answer
from varsel_ui.sections.compare import comparison, results
from varsel_ui.sections.export import keeping, predicting
from varsel_ui.shell import enter
from varsel_ui.widgets.messages import need_prices
from varsel_ui.widgets.tabs import lazy_tabs

space = enter()

with st.sidebar:
    st.markdown("**Your workspace**")
    keeping.what_is_kept(space)

study = need_prices(space)
curve = results.need_curve(space, whole=True)
found = answer(study, curve)
with st.container(key="answer"):
    comparison.advice(space, found)
    comparison.reasons(curve, found)
with st.container(key="cautions"):
    comparison.cautions(space, curve, found.choice)


def downloads() -> None:
    keeping.downloads(space, curve)
    st.markdown("**Single tables, as CSV**")
    keeping.tables(space, curve)


lazy_tabs(
    "export tabs",
    {
        "Downloads": downloads,
        "Predict one case": partial(predicting.one_case, space, found.choice),
        "Predict a file": partial(predicting.many_cases, space, found.choice),
        "The script": partial(keeping.script_preview, space, curve),
    },
)
