"""Choosing the run and the model to look at."""

import streamlit as st

from varsel_core._util.wording import joined, money, number
from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.curve import Curve
from varsel_core.evaluation.run import Run
from varsel_core.project.answers import recommendation
from varsel_core.project.study import Pick, Study
from varsel_ui.widgets.controls import labelled, pick_button
from varsel_ui.widgets.messages import bullets
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace

_MOST_MODELS_OFFERED = 500


def model_in_view(space: Workspace, curve: Curve) -> Choice:
    """Starts at the chosen model; for another selector, at the one it would recommend."""
    study, chosen = space.study, recommendation.chosen(space.study, curve)
    runs = {run.label: run for run in filter(None, (*curve.runs, curve.aside))}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        label = st.selectbox(
            "Selector",
            **labelled({label: run.title for label, run in runs.items()}),
            index=list(runs).index(chosen.selector) if chosen.selector in runs else 0,
            width=300,
            key="explored",
            help="The selectors that have run on the Compare page.",
        )
        run = runs[label]
        start = recommendation.own_choice(study, run, curve.metric).candidate
        start = chosen.candidate if run is chosen.run else start
        models = _models(study, run, curve.metric, start)
        candidate = st.selectbox(
            "Model",
            **labelled(models),
            index=list(models).index(start),
            help="Any model of this selector.",
        )
        in_use = run is chosen.run and candidate == chosen.candidate
        pick_button(space, "Use this model", Pick(label, candidate), in_use)
    return Choice(run, candidate, curve.metric)


def _models(study: Study, run: Run, metric: str, start: int) -> dict[int, str]:
    path, errors, unit = run.path, run.cv[metric].mean, study.costs.unit
    rows = {start, *errors.argsort()[:_MOST_MODELS_OFFERED].tolist()}
    rows.update(row for row in (path.preferred(), path.preferred(study.budget)) if row is not None)
    return {
        row: f"Model {row}, cost {money(path.cost[row], unit)}, error {number(errors[row])}: "
        f"{joined(path.variables[row], 8) or 'no variables'}"
        for row in sorted(rows)
    }


def summary(space: Workspace, choice: Choice) -> None:
    run, unit = choice.run, space.study.costs.unit
    names = joined(choice.variables) or "nothing"
    cost = money(choice.cost, unit)
    st.subheader(md(f"This model measures {names}, at a cost of {cost}."), anchor=False)
    about = run.selector.about
    text = f"{about.title}: {about.summary} {about.citation}."
    path, own = run.path, run.path.preferred()
    if own is not None:
        text += f" By its own rule it would measure {joined(path.variables[own]) or 'nothing'}"
        text += f" (model {own})."
        if (within := path.preferred(space.study.budget)) not in (own, None):
            text += f" That is over the budget; its best affordable model is number {within}."
    st.caption(md(text))
    for warning in run.warnings:
        st.warning(md(warning))


def notes(choice: Choice) -> None:
    if choice.run.path.notes:
        with st.expander("Notes on this run"):
            bullets(choice.run.path.notes)
