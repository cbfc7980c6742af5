"""The tables under the curve."""

import streamlit as st

from varsel_core._util.wording import money, with_unit
from varsel_core.data.gaps import repeated_steps
from varsel_core.data.terms import Smooth
from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.curve import Curve
from varsel_core.project import computations
from varsel_core.project.answers import aims, recommendation
from varsel_core.project.answers.tables import (
    agreement_table,
    break_even_table,
    coefficient_table,
    near_tie_table,
)
from varsel_core.project.study import Pick
from varsel_ui.widgets.displays import show_table
from varsel_ui.widgets.messages import bullets
from varsel_ui.widgets.progress import supervise
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace

_MOST_MODELS_LISTED = 2000
_BREAK_EVENS_UNASKED = 16


def coefficients(choice: Choice) -> None:
    if not choice.run.path.linear:
        st.info("Trees have no coefficients. Explore shows the effect of each variable.")
        return
    show_table(coefficient_table(choice), "The coefficients of the chosen model")
    st.caption(
        md(aims.formula(choice.run.path.response)) + " A term such as `site=south` is 1 or 0."
    )
    if any(isinstance(term, Smooth) for term in choice.run.path.scaling.design.derived):
        st.caption(
            "Terms called `smooth` make up a bend, and cannot be worked out by hand. Explore draws "
            "the bend, and Export predicts with it."
        )


def break_even_prices(space: Workspace, choice: Choice) -> None:
    study = space.study
    computation = computations.break_even_computation(study)
    quick = computations.is_small(study) and len(study.prices) <= _BREAK_EVENS_UNASKED
    supervise(
        space.job_cache,
        [computation],
        "break-even",
        automatic=quick,
        label="Find break-even prices",
    )
    budget = choice.cost if study.budget is None or study.pick else study.budget
    within = money(budget, study.costs.unit) + (
        "" if budget == study.budget else ", what this model costs"
    )
    st.caption(
        md(
            "The highest own price at which a variable would be in the best-fitting model within "
            f"{within}. That model is judged on the training rows, where any extra variable helps "
            "a little, so it can hold more than the recommended one."
        )
    )
    if (found := space.job_cache.result(computation)) is not None:
        table = break_even_table(study, choice, found, budget)
        if len(table):
            show_table(table, "The break-even price of each variable that is left out")
        elif set(choice.variables) >= set(study.prices):
            st.info("This model leaves nothing out.")
        if not all(entry.exact for entry in found.values()):
            st.caption("Not proven: there were too many sets to try them all.")
    if len(study.prices) > computations.MOST_BREAK_EVENS:
        st.caption(
            f"Tried: the {computations.MOST_BREAK_EVENS} variables most correlated with "
            "the response."
        )


def near_ties(space: Workspace, curve: Curve, choice: Choice) -> None:
    if len(table := near_tie_table(space.study, choice)) > 1:
        st.caption("The chosen set, and those that other rows might have chosen in its place.")
        show_table(table, "Sets that are about as good")
    elif choice.candidate:
        st.caption("No other set on the curve comes close for the money.")
    summary, ticks = agreement_table(space.study, curve)
    st.caption("What each selector would recommend within the budget, if it were the only one.")
    show_table(summary, "Each selector's own answer")
    show_table(ticks, "Which selector chose which variable")


def all_models(space: Workspace, curve: Curve) -> None:
    """Every candidate; choosing a row picks it, which serves those who cannot click a dot."""
    table = curve.table.nsmallest(_MOST_MODELS_LISTED, "cv_error").sort_values(["cost", "cv_error"])
    label = curve.metrics[curve.metric].label
    headings = {
        "selector": "Selector",
        "cost": with_unit("Cost", space.study.costs.unit),
        "cv_error": f"Cross-validated {label}",
        "cv_se": "Standard error",
        "train_error": "Training",
        "holdout_error": "Hold-out",
        "variables": "Variables",
    }
    shown = table.assign(
        selector=table.selector.map({run.label: run.title for run in curve.runs}),
        variables=table.variables.map(", ".join),
    )

    def pick(row: int) -> None:
        choice = curve.at(int(table.index[row]))
        space.change(lambda study: study.but(pick=Pick(choice.selector, choice.candidate)))

    st.caption("Tick a row, or press Shift and Space on it, to see that model.")
    shown = shown[[name for name in headings if name in shown]].rename(columns=headings)
    show_table(shown, "Every model on the curve", on_pick=pick)
    if len(table) < len(curve.table):
        st.caption(
            f"The best {len(table):,} of {len(curve.table):,}. The chart's CSV has them all."
        )


def notes(space: Workspace, curve: Curve, choice: Choice) -> None:
    study = space.study
    split = computations.split_of(study)
    aside = "" if split.holdout is None else f", with {len(split.holdout):,} more held out"
    lines = [
        f"{len(split.sample):,} rows in {split.folds}{aside}. "
        f"{repeated_steps(split.sample.has_gaps)} are repeated inside every fold.",
        recommendation.figures(curve, choice),
        *study.data.rows.losses,
    ]
    if study.example:
        lines += study.data.table.notes
    bullets([*lines, *recommendation.run_notes(curve)])
