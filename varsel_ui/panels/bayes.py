"""Tabs of the Bayesian selectors."""

import streamlit as st

from varsel_core.errors import counted
from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.run import Run
from varsel_core.notes import Note
from varsel_core.plots import posterior, sampling
from varsel_core.project.answers import posterior as posterior_answer
from varsel_core.project.study import Pick
from varsel_core.selectors.bayes.bayesian_lasso import Shrinkage
from varsel_core.selectors.bayes.emvs import Modes
from varsel_core.selectors.bayes.posterior import Posterior, PosteriorSummary
from varsel_core.selectors.path import Path
from varsel_ui.panels.panel import Panel, has_details
from varsel_ui.widgets.controls import pick_button
from varsel_ui.widgets.displays import show_chart, show_table
from varsel_ui.widgets.messages import link
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace


def _caveats(path: Path, *others: str) -> None:
    """Say beside the numbers, and not only among the notes, when they are approximate."""
    approximate = [note for note in path.notes if Note.of(note).kind == "approximate"]
    st.caption(" ".join([*others, *approximate]))


def _inclusion(space: Workspace, choice: Choice) -> None:
    path = choice.run.path
    if isinstance(path.details, Shrinkage):
        answer = posterior_answer.inclusion_sentence(path, "sizeable in effect")
        title = "Probability of a sizeable effect"
        caveat = (
            "The Bayesian lasso never sets an effect to zero. Sizeable means over twice the "
            "standard error that the term would have on its own."
        )
    elif isinstance(path.details, Modes):
        answer, title = (
            posterior_answer.mode_sentence(path),
            "Probability, if the best mode is right",
        )
        caveat = (
            "These probabilities hold at that mode alone, so they overstate the certainty. "
            "A sampler weighs the other models too."
        )
    else:
        answer = posterior_answer.inclusion_sentence(path, "needed")
        title, caveat = "Probability of being in the model", ""
    st.markdown(md(answer))
    _caveats(path, caveat)
    show_chart(posterior.inclusion_plot(path, title), "inclusion")
    show_table(posterior_answer.inclusion_table(space.study, path), "Probability of each variable")


def _top_models(space: Workspace, choice: Choice) -> None:
    study, path = space.study, choice.run.path
    st.markdown(md(posterior_answer.top_sentence(study, path)))
    _caveats(path)
    if (row := path.preferred(study.budget)) is not None:
        within = "" if study.budget is None else " within the budget"
        pick_button(space, f"Use the most probable model{within}", Pick(choice.selector, row))
    show_chart(posterior.top_models_plot(path, study.costs.unit), "top-models")
    show_table(posterior_answer.top_table(study, path), "The most probable models")


def _estimates(space: Workspace, choice: Choice) -> None:
    path = choice.run.path
    st.markdown(md(" ".join(posterior_answer.estimates_sentences(space.study, path))))
    _caveats(path)
    show_chart(posterior.estimates_plot(path), "estimates")
    show_table(
        posterior_answer.estimates_table(path), "Coefficients and intervals in original units"
    )


def _sizes(space: Workspace, choice: Choice) -> None:
    path = choice.run.path
    st.markdown(md(posterior_answer.size_sentence(path)))
    _caveats(path)
    left, right = st.columns(2)
    with left:
        show_chart(sampling.dimension_plot(path.details), "dimension")
    with right:
        show_chart(posterior.criteria_plot(path.details), "criteria")
    show_table(
        posterior_answer.size_table(space.study, path), "The best-fitting model of each size"
    )


def _sampling(space: Workspace, choice: Choice) -> None:
    details = choice.run.path.details
    record = details.record
    steps = record.length * record.schedule.thin
    st.markdown(
        f"In all, {counted(record.schedule.chains, 'chain')} of {steps:,} steps found "
        f"{counted(details.models_seen, 'different model')}."
    )
    link("convergence", "Are they long enough? Go to Convergence")
    charts = {
        "complexity": sampling.complexity_plot(record),
        "penalised-fits": posterior.criteria_plot(details),
        "sizes-visited": sampling.dimension_plot(details),
        "visits": sampling.visits_plot(record),
        "coverage": sampling.coverage_plot(record),
        "acceptance": sampling.acceptance_plot(record),
    }
    cells = [cell for _ in range(3) for cell in st.columns(2)]
    for cell, (key, chart) in zip(cells, charts.items(), strict=True):
        with cell:
            show_chart(chart, key)
    show_table(sampling.acceptance(record), "Moves tried and accepted")


def _modes(space: Workspace, choice: Choice) -> None:
    modes = choice.run.path.details
    size = int(modes.selected[[modes.best]].sum())
    st.markdown(f"The most probable of the modes selects {counted(size, 'term')}.")
    show_chart(posterior.modes_plot(choice.run.path), "modes")


def _was_sampled(run: Run) -> bool:
    return isinstance(run.path.details, Posterior) and run.path.details.record is not None


PANELS = (
    Panel("Probabilities", has_details(PosteriorSummary, Modes), _inclusion),
    Panel("Top models", has_details(Posterior), _top_models),
    Panel("Intervals", has_details(PosteriorSummary), _estimates),
    Panel("Model size", has_details(Posterior), _sizes),
    Panel("Sampling", _was_sampled, _sampling),
    Panel("Modes", has_details(Modes), _modes),
)
