"""Choosing which selectors run, and how their errors are estimated."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from varsel_core.data.folds import SCHEMES
from varsel_core.evaluation.reference_models import EVERYTHING, REFERENCE_MODELS
from varsel_core.project import computations
from varsel_core.selectors.registry import SELECTORS
from varsel_core.selectors.settings import Question, settings_of
from varsel_ui.sections.data.bending import bend_toggle
from varsel_ui.widgets.controls import bound, labelled
from varsel_ui.widgets.forms import settings_form
from varsel_ui.widgets.tabs import lazy_group
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace


def selector_list(space: Workspace) -> None:
    """Selectors by the question they answer. Only open groups are drawn."""
    ticked = computations.ticked(space.study)
    family = space.study.data.rows.sample.family

    def draw(names: list[str]) -> None:
        for name in names:
            _selector(space, name, ticked)
        if not all(SELECTORS[name].about.takes(family) for name in names):
            st.caption("Those in grey do not take this kind of response.")

    for place, question in enumerate(Question):
        names = [name for name, cls in SELECTORS.items() if cls.about.question is question]
        is_open = lazy_group(
            question, f"group {question.name}", partial(draw, names), expanded=place == 0
        )
        if not is_open and (chosen := [SELECTORS[n].about.title for n in names if n in ticked]):
            st.caption(f"Ticked: {', '.join(chosen)}")


def _selector(space: Workspace, name: str, ticked: tuple[str, ...]) -> None:
    about, obstacle = SELECTORS[name].about, computations.obstacle(space.study, name)

    def tick(on: bool) -> None:
        names = tuple(other for other in SELECTORS if (on if other == name else other in ticked))
        space.change(lambda study: study.but(selectors=names))
        if not on:
            space.job_cache.stop_others([name])

    hint, blocked = (
        f"{about.summary} {about.citation}.",
        obstacle is not None and name not in ticked,
    )
    bound(
        st.checkbox, about.title, f"tick {name}", name in ticked, tick, help=hint, disabled=blocked
    )
    settings = settings_of(SELECTORS[name])
    if name in ticked and any(setting.on_form for setting in settings.values()):
        form = partial(settings_form, space, name, settings)
        lazy_group(f"Settings of {about.title}", f"settings {name}", form, type="compact")
    if obstacle and about.takes(space.study.data.rows.sample.family):
        st.caption(md(obstacle))


def obstacles(space: Workspace) -> None:
    """Say why a ticked selector is not on the chart."""
    for name in computations.ticked(space.study):
        if reason := computations.obstacle(space.study, name):
            st.warning(md(reason))


def comparison_settings(space: Workspace) -> None:
    study = space.study

    def change(name: str, value: Any) -> None:
        space.change(lambda study: study.but(**{name: value}))

    bend_toggle(space)
    bound(
        st.toggle,
        "Refit each model",
        "refit",
        study.refit,
        partial(change, "refit"),
        help="Keep each model's variables, but fit their coefficients without shrinking them.",
    )
    if len(metrics := study.data.rows.sample.family.metrics) > 1:
        bound(
            st.selectbox,
            "Measure of error",
            "measure",
            study.measure or next(iter(metrics)),
            partial(change, "measure"),
            **labelled({name: metric.label for name, metric in metrics.items()}),
            help=" ".join(f"{metric.label}: {metric.meaning}." for metric in metrics.values()),
        )
    bound(
        st.multiselect,
        "Reference lines",
        "references",
        list(study.references),
        lambda names: change("references", tuple(names)),
        **labelled(
            {name: title for name, (title, _) in REFERENCE_MODELS.items() if name != EVERYTHING}
        ),
        help="Flexible models of all the variables, which show what a linear model gives up.",
    )


def validation_settings(space: Workspace) -> None:
    validation = space.study.validation

    def change(name: str, value: Any) -> None:
        changed = replace(validation, **{name: value})
        space.change(lambda study: study.but(validation=changed), computations.split_of)

    hint = (
        "The rows are split into this many parts. Each is predicted by a selection made without it."
        " Left empty, there are ten, dealt twice where the data are small."
    )
    bound(
        st.number_input,
        "Folds",
        "folds",
        validation.folds,
        partial(change, "folds"),
        value=None,
        placeholder="automatic",
        min_value=2,
        max_value=100,
        help=hint,
    )
    hint = "Choose row order if the rows are a time series, oldest first."
    bound(
        st.selectbox,
        "How rows are split",
        "scheme",
        validation.scheme,
        partial(change, "scheme"),
        **labelled(SCHEMES),
        help=hint,
    )
    marked = space.study.data.rows.aside is not None
    bound(
        st.slider,
        "Hold-out share (%)",
        "holdout",
        round(100 * validation.holdout),
        lambda percent: change("holdout", percent / 100),
        min_value=0,
        max_value=50,
        step=5,
        disabled=marked,
        help="A column marks the hold-out rows." if marked else "Rows set aside for a final test.",
    )
    hint = "Another seed splits the rows differently. A sound answer barely changes."
    bound(
        st.number_input,
        "Random seed",
        "seed",
        validation.seed,
        partial(change, "seed"),
        min_value=0,
        help=hint,
    )
