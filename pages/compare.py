"""Error against cost, and what to measure within a budget."""

from functools import partial

import streamlit as st

from varsel_core.project.answers.recommendation import answer
from varsel_core.project.computations import ticked
from varsel_ui.sections.compare import comparison, details, results, selection
from varsel_ui.sections.costs import prices
from varsel_ui.shell import choosing_part, enter
from varsel_ui.widgets.messages import caught, need_prices, next_link
from varsel_ui.widgets.tabs import lazy_group, lazy_tabs

space = enter()
study = need_prices(space)


def price_editor() -> None:
    prices.scenarios(space)
    prices.price_grid(space, brief=True)


with st.sidebar:
    lazy_group("Prices", "prices group", price_editor)
    with st.expander("Bends, refitting and reference lines"):
        selection.comparison_settings(space)
    with st.expander("Cross-validation and hold-out"):
        selection.validation_settings(space)
    st.markdown("**Selectors**")
    with caught():
        selection.selector_list(space)

if not ticked(study):
    st.info("Tick at least one selector on the left.")
    st.stop()

with st.container():
    selection.obstacles(space)
if not results.supervise_curve(space, lambda: comparison.unfinished_chart(space)):
    st.stop()


def recommendation() -> None:
    if (curve := results.curve_so_far(space)) is None:
        return
    found = None
    with st.container(key="answer"):
        with st.container(), caught():
            found = answer(space.study, curve)
            comparison.advice(space, found)
        choice = found.choice if found else None
        with st.container(horizontal=True, gap="medium", key="figures"):
            with st.container(horizontal=True, gap="medium", width="content"), caught():
                if choice is not None:
                    comparison.large_figures(space, choice)
            comparison.budget_controls(space, curve)
        with st.container(key="cautions"), caught():
            if choice is not None:
                comparison.cautions(space, curve, choice)
        comparison.curve_chart(space, curve, choice)
        with st.container(), caught():
            if found is not None:
                comparison.option_buttons(space, curve, found.choice)
                comparison.reasons(curve, found)
                next_link("decide", "is it good enough?")
    if choice is not None:
        lazy_tabs(
            "compare tabs",
            {
                "Coefficients": partial(details.coefficients, choice),
                "Break-even prices": partial(details.break_even_prices, space, choice),
                "About as good": partial(details.near_ties, space, curve, choice),
                "All models": partial(details.all_models, space, curve),
                "Notes": partial(details.notes, space, curve, choice),
            },
        )


choosing_part(recommendation)
