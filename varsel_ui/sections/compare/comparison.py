"""The answer, the budget and the curve."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from varsel_core._util.wording import joined, money, with_unit
from varsel_core.costs.prices import amount
from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.curve import Curve
from varsel_core.plots.curve import VIEWS, error_against_cost, spans_magnitudes
from varsel_core.project import computations
from varsel_core.project.answers import glance
from varsel_core.project.answers.recommendation import Answer, is_by_rule, is_picked, options
from varsel_core.project.study import Pick
from varsel_core.selectors.procedure import check_budget
from varsel_ui.sections.compare import checking
from varsel_ui.sections.compare.results import curve_so_far, outdated_curve
from varsel_ui.widgets.cautions import show_cautions
from varsel_ui.widgets.controls import bound, labelled
from varsel_ui.widgets.displays import show_chart
from varsel_ui.widgets.messages import action
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace

# On the caption beside the views, since a control without a label cannot show its own help.
_VIEWS_HELP = (
    "**Cross-validated** and **hold-out** errors are measured on rows that a model did not see, "
    "and **training** error on those it was fitted to. By keyboard, pick a model under "
    "**All models**, or on the Explore page."
)
_RULES_HELP = {
    "1se": "The cheapest model within one standard error of the lowest affordable error.",
    "paired": "The cheapest model that the best does not clearly beat on the same rows. Nothing is "
    "bought if the gain could be chance.",
    "min": "The affordable model with the lowest cross-validated error.",
}


def advice(space: Workspace, answer: Answer) -> None:
    """What to measure. A list too long for one line is given in full beneath it."""
    short = glance.short_advice(answer.choice)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.subheader(md(short or answer.advice), anchor=False)
        if is_picked(space.study, answer.choice):
            st.button(
                "Back to the recommended model",
                on_click=action(lambda: space.change(lambda study: study.but())),
                type="tertiary",
                icon=":material/undo:",
                help="Let go of the model that you picked.",
            )
    if short is not None:
        names = answer.choice.variables
        with st.expander(f"All {len(names):,} variables", type="compact", key="all variables"):
            st.markdown(md(f"Measure {joined(names, len(names))}."))


def large_figures(space: Workspace, choice: Choice) -> None:
    for figure in glance.figures(space.study, choice):
        st.metric(
            md(figure.label),
            md(figure.value),
            delta_description=md(figure.against),
            width="content",
        )


def cautions(space: Workspace, curve: Curve, choice: Choice) -> None:
    """Reasons to doubt the answer, worst first."""
    show_cautions(space, choice.cautions)
    if curve.check is None:
        checking.check_status(space)


def reasons(curve: Curve, answer: Answer) -> None:
    """The answer in whole sentences, how it was found, and whether a search is unproven."""
    with st.container(key="reasons"):
        st.markdown(md(answer.summary))
        st.caption(md(answer.grounds))
        for run in curve.runs:
            if getattr(run.path.details, "exact", True) is False:
                st.caption(f"{run.title}: {md(run.path.notes[-1])}")


def budget_controls(space: Workspace, curve: Curve) -> None:
    study, unit = space.study, space.study.costs.unit

    def set_budget(value: float | None) -> None:
        budget = None if value is None or value == np.inf else amount(value, "The budget")
        check_budget(budget, study.pricing)
        space.change(lambda study: study.but(budget=budget))

    current = np.inf if study.budget is None else study.budget
    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False, key="budgets"):
        bound(
            st.select_slider,
            md(with_unit("Budget", unit)),
            "budget slider",
            current,
            set_budget,
            options=sorted({*_stops(curve.table.cost.to_numpy()), current, np.inf}),
            format_func=lambda value: "no limit" if value == np.inf else money(value),
            help="The most you would spend on measuring one case.",
        )
        bound(
            st.number_input,
            "Exact budget",
            "budget",
            study.budget,
            set_budget,
            value=None,
            step=1.0,
            format="%g",
            width=130,
            placeholder="no limit",
            help="Type any amount; clear it for no limit.",
        )


def option_buttons(space: Workspace, curve: Curve, choice: Choice) -> None:
    """The thrifty, recommended and most accurate model, each with what it changes."""
    study = space.study

    def follow(rule: str) -> None:
        space.change(lambda study: study.but(rule=rule).with_decision(aim=None))

    found = options(study, curve, choice)
    with st.container(key="options"):
        columns = st.columns(len(found))
    for column, option in zip(columns, found, strict=True):
        in_use = option.rule == study.rule and is_by_rule(study, choice)
        heading = f"**{option.title}, for {md(money(option.choice.cost, study.costs.unit))}**"
        column.button(
            f"{heading}  \n{'the answer above' if in_use else md(option.difference)}",
            key=f"rule {option.rule}",
            on_click=action(partial(follow, option.rule)),
            type="primary" if in_use else "secondary",
            width="stretch",
            help=_RULES_HELP[option.rule],
        )


def _stops(costs: np.ndarray) -> list[float]:
    """Round amounts from the cheapest model to the dearest."""
    low, high = costs.min(), costs.max()
    if high == low:
        return [float(low)]
    if spans_magnitudes(costs):
        stops = [float(f"{value:.2g}") for value in np.geomspace(costs[costs > 0].min(), high, 80)]
    else:
        step = 10.0 ** np.floor(np.log10((high - low) / 20))
        step *= next(factor for factor in (1, 2, 5) if (high - low) / (step * factor) <= 100)
        step = max(step, 1.0) if (costs == costs.round()).all() else step
        stops = [
            float(f"{value:.12g}") for value in step * np.arange(low // step, high // step + 2)
        ]
    return [float(low), *(stop for stop in stops if stop > low)]


def curve_chart(space: Workspace, curve: Curve, choice: Choice | None) -> None:
    study = space.study
    views = {k: v for k, v in VIEWS.items() if k != "holdout" or curve.runs[0].holdout is not None}

    def pick(point: Any) -> None:
        label, candidate = point
        space.change(lambda study: study.but(pick=Pick(label, int(candidate))))

    above = st.container(key="curve")
    with st.container(horizontal=True, vertical_alignment="center"):
        view = st.segmented_control(
            "Error shown",
            **labelled(views),
            default="cv",
            required=True,
            key="view",
            persist_state="session",
            label_visibility="collapsed",
            help=_VIEWS_HELP,
        )
        wide = spans_magnitudes(curve.table.cost.to_numpy())
        log_cost = st.toggle("Stretch the cheap end", wide, help="Put cost on a logarithmic axis.")
        st.caption("Click a dot to see that model.", width="content", help=_VIEWS_HELP)
    chart = error_against_cost(
        curve, view or "cv", study.costs.unit, study.budget, choice, log_cost
    )
    meaning = curve.metrics[curve.metric]
    reading = f"{chart.reading} {meaning.label} is {meaning.meaning}."
    with above:
        show_chart(replace(chart, reading=reading), "error-against-cost", pick)


def unfinished_chart(space: Workspace) -> None:
    """The curve from the folds that are in; failing that the previous one, marked as such."""
    study = space.study
    if (curve := curve_so_far(space)) is not None:
        folds = len(computations.split_of(study).folds)
        done = ", ".join(f"{run.title} {run.folds_done} of {folds}" for run in curve.runs)
        st.caption(f"**Unfinished.** Folds so far: {done}.")
        view = "cv" if any(run.folds_done for run in curve.runs) else "train"
        show_chart(error_against_cost(curve, view, study.costs.unit), "unfinished-curve")
    elif (curve := outdated_curve(space)) is not None:
        st.warning(
            "Out of date: the data, prices or settings have changed since this was computed."
        )
        chart = error_against_cost(curve, "cv", study.costs.unit)
        chart.figure.update_traces(opacity=0.35)
        show_chart(chart, "outdated-curve")
