"""The simulation lab: its settings, its progress and its scores."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from varsel_core.data.examples.simulation import STRUCTURES, designs
from varsel_core.jobs.plans import Results, State
from varsel_core.plots.style import set_text_size
from varsel_core.plots.truth import scoreboard
from varsel_core.project.computations import Computation
from varsel_core.project.lessons import lab as experiment
from varsel_core.project.lessons.lab import OWN, PRICES, Lab, Outcomes
from varsel_core.project.study import with_setting
from varsel_core.selectors.base import Selector
from varsel_core.selectors.registry import SELECTORS
from varsel_core.selectors.settings import settings_of
from varsel_ui.sections.learn.opening import open_button
from varsel_ui.sections.learn.screen import SMALLEST
from varsel_ui.widgets.controls import bound, labelled
from varsel_ui.widgets.displays import show_chart, show_table
from varsel_ui.widgets.forms import setting_controls
from varsel_ui.widgets.progress import supervise
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace

_LAB = "simulation lab"
# Field, label, help, and the lowest value, the highest and the step.
_NUMBERS = (
    ("rows", "Rows (n)", "The rows of each data set.", 20, 2000, 10),
    ("variables", "Variables (p)", "How many there are to choose from.", 2, 2000, 1),
    ("active", "That matter", "The first so many variables affect the outcome.", 0, 2000, 1),
    ("signal", "Signal", "The coefficient of each variable that matters.", 0.0, 100.0, 0.1),
    ("noise", "Noise", "The standard deviation of the noise. A variable's is 1.", 0.1, 100.0, 0.5),
    ("correlation", "Correlation", "How alike the variables are.", 0.0, 0.99, 0.1),
)


def show(space: Workspace, text: int) -> None:
    """``text`` is the size of the charts' text, in pixels."""
    lab: Lab = space.library.extras.setdefault(_LAB, Lab())
    with st.sidebar:
        _design(space, lab)
        _expert(space, lab)
        _selector_settings(space, lab)
    st.subheader("Simulation lab: which selector finds the truth?", anchor=False)
    st.caption(md(experiment.description(lab.simulation)))
    _contestants(space, lab)
    if not lab.selectors:
        st.info("Choose at least one selector.")
        return
    computations = experiment.computations(lab)
    so_far = partial(_so_far, space, computations, text)
    if supervise(
        space.job_cache, list(computations.values()), "lab", label="Simulate", meanwhile=so_far
    ):
        done = {
            n: computation
            for n, computation in computations.items()
            if space.job_cache.state(computation) is State.DONE
        }
        if done.keys() & SELECTORS.keys():
            _scores(_outcomes(space, done), text)
    open_button(space, "Open the first data set in the full app", lab.study, "compare")


def _field(
    space: Workspace, widget: Callable[..., Any], name: str, label: str, *, help: str, **more: Any
) -> None:
    current = getattr(space.library.extras[_LAB], name)
    many = isinstance(current, tuple)

    def change(value: Any) -> None:
        lab = replace(space.library.extras[_LAB], **{name: tuple(value) if many else value})
        space.library.extras[_LAB] = lab
        dropped = [other for other in SELECTORS if other not in lab.selectors]
        space.job_cache.stop_others(experiment.order_names(dropped))

    shown = list(current) if many else current
    bound(widget, label, f"lab {name}", shown, change, help=help, **more)


def _design(space: Workspace, lab: Lab) -> None:
    hint = (
        "Set up your own, or take one from Lysen (2009), Chen (2017), Dey (2013) or Pileggi (2016)."
    )
    _field(space, st.selectbox, "design", "Design", options=[OWN, *designs()], help=hint)
    if lab.design != OWN:
        return
    columns = [column for _ in _NUMBERS[::2] for column in st.columns(2)]
    for column, (name, label, hint, low, high, step) in zip(columns, _NUMBERS, strict=True):
        limits = {"min_value": low, "max_value": high, "step": step}
        with column:
            _field(space, st.number_input, name, label, help=hint, **limits)
    hint = "Fading: at 0.5, x1 and x2 are correlated at 0.5, x1 and x3 at 0.25, and so on."
    _field(
        space,
        st.selectbox,
        "structure",
        "Pattern of correlation",
        help=hint,
        **labelled(STRUCTURES),
    )
    hint = "What each variable costs to measure."
    _field(space, st.selectbox, "prices", "Prices", help=hint, **labelled(PRICES))


def _expert(space: Workspace, lab: Lab) -> None:
    tuning = settings_of(Selector)["tuning"].choices or {}
    with st.expander("Budget, tuning and seed"):
        hint = "No selector may choose a model that costs more. Empty means no limit."
        limits = {"min_value": 0.0, "value": None, "step": 1.0, "placeholder": "no limit"}
        _field(space, st.number_input, "budget", "Budget", help=hint, **limits)
        hint = "How each selector chooses one of its models."
        _field(space, st.radio, "tuning", "Tuning", help=hint, **labelled(tuning))
        hint = "Another seed draws other data sets."
        _field(space, st.number_input, "seed", "Random seed", min_value=0, help=hint)


def _selector_settings(space: Workspace, lab: Lab) -> None:
    def keep(owner: str, name: str, value: Any) -> None:
        now = space.library.extras[_LAB]
        space.library.extras[_LAB] = replace(
            now, settings=with_setting(now.settings, owner, name, value)
        )

    for name in lab.selectors:
        settings = settings_of(SELECTORS[name])
        if any(setting.on_form for setting in settings.values()):
            with st.expander(f"Settings of {SELECTORS[name].about.title}"):
                values = lab.settings_for(name)
                setting_controls(f"lab setting {name}", settings, values, partial(keep, name))


def _contestants(space: Workspace, lab: Lab) -> None:
    left, right = st.columns([4, 1])
    with left:
        titles = labelled({name: cls.about.title for name, cls in SELECTORS.items()})
        hint = "All see the same data sets. Their settings are on the left."
        _field(space, st.multiselect, "selectors", "Selectors", help=hint, **titles)
    with right:
        hint = "Four times as many halve the Monte Carlo errors."
        limits = {"min_value": 5, "max_value": 1000, "step": 5}
        _field(space, st.number_input, "runs", "Data sets", help=hint, **limits)


def _outcomes(space: Workspace, computations: Mapping[str, Computation[Results]]) -> Outcomes:
    results: dict[str, Any] = {
        name: space.job_cache.result(computation) for name, computation in computations.items()
    }
    return {name: runs for name, runs in results.items() if runs}


def _so_far(space: Workspace, computations: Mapping[str, Computation[Results]], text: int) -> None:
    if outcomes := _outcomes(space, computations):
        st.markdown("**Unfinished: the scores so far.**")
        _chart_and_table(outcomes, text)


def _scores(outcomes: Outcomes, text: int) -> None:
    with st.container(key="answer"):
        st.markdown(f"**{md(experiment.verdict(outcomes))}**")
        for caution in experiment.cautions(outcomes):
            st.warning(md(caution))
    _chart_and_table(outcomes, text)


def _chart_and_table(outcomes: Outcomes, text: int) -> None:
    summary = experiment.summary(outcomes)
    chart = scoreboard(summary)
    set_text_size(chart.figure, text - 2)  # five panels share the width with the sidebar
    chart.figure.layout.height *= text / SMALLEST
    show_chart(chart, "lab-scores")
    st.caption("Averages, ± one Monte Carlo error.")
    show_table(experiment.readable(summary), "Scores against the truth")
