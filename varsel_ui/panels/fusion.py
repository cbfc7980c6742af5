"""Tabs of the fusion selectors."""

import numpy as np
import streamlit as st

from varsel_core._util.wording import joined, money, number
from varsel_core.errors import counted
from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.graph_worth import NONE, OWN
from varsel_core.plots import fusion, paths
from varsel_core.project.computations import graph as graph_computations
from varsel_core.project.study import Pick
from varsel_core.selectors.fusion.base import Fusion
from varsel_core.selectors.fusion.dantzig import Dantzig
from varsel_core.selectors.fusion.groups import fused_groups
from varsel_ui.panels.panel import Panel, has_details
from varsel_ui.widgets.controls import pick_button
from varsel_ui.widgets.displays import show_chart, show_table
from varsel_ui.widgets.progress import supervise
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace


def _network(space: Workspace, choice: Choice) -> None:
    study, path = space.study, choice.run.path
    top = st.container()
    choice = Choice(choice.run, _penalty_slider(space, choice), choice.metric)
    groups = fused_groups(path, choice.candidate)
    text = (
        f"At this penalty the model has {counted(len(choice.variables), 'variable')}, costs "
        f"{money(choice.cost, study.costs.unit)}, and has a cross-validated error of "
        f"{number(choice.cv_error)}."
    )
    if len(groups) > 1:
        text += f" It fuses {len(groups):,} groups; the largest is {joined(groups[0], 6)}."
    elif groups:
        text += f" It fuses {joined(groups[0], 6)}."
    elif study.refit and isinstance(path.details, Fusion):
        text += " Refitting, which is on, gives fused variables their own coefficients again."
    top.markdown(md(text))
    left, right = st.columns(2, gap="large")
    with left:
        chart = fusion.coefficient_network(path, choice.candidate, study.graph, study.layout)
        show_chart(chart, "network")
    with right:
        show_chart(paths.coefficient_paths(path, choice.candidate), "network-paths")


def _penalty_slider(space: Workspace, choice: Choice) -> int:
    """The candidate to draw. They are all on the path already, so moving it fits nothing."""
    lambdas = np.asarray(choice.run.path.found.marks["lambda"])
    if len(lambdas) == 1:
        return 0
    # The slider knows its options by their labels, so these must differ.
    labels = [
        f"{'no variables' if np.isnan(value) else number(value, 3)} (model {row})"
        for row, value in enumerate(lambdas)
    ]
    with st.container(horizontal=True, vertical_alignment="center", gap="large"):
        label = st.select_slider(
            "Penalty (lambda), from strong to weak",
            labels,
            labels[choice.candidate],
            help="A weaker penalty lets more variables in, and fuses fewer neighbours.",
        )
        candidate = labels.index(label)
        pick = Pick(choice.selector, candidate)
        pick_button(space, "Use this penalty", pick, candidate == choice.candidate)
    return candidate


def _worth(space: Workspace, choice: Choice) -> None:
    study, computation = (
        space.study,
        graph_computations.worth_computation(space.study, choice.selector),
    )
    top = st.container()
    st.caption(
        f"{choice.run.title} is run on the same folds with your graph, with none, and with a "
        "random graph of as many edges."
    )
    done = supervise(space.job_cache, [computation], "graph worth", label="Compare graphs")
    if not done or (worth := space.job_cache.result(computation)) is None:
        return
    within = "" if study.budget is None else " within the budget"
    with top:
        st.subheader(
            md(graph_computations.verdict(worth, choice.metric, study.budget)), anchor=False
        )
        own, plain = (worth.best(label, choice.metric, study.budget) for label in (OWN, NONE))
        costs = [money(best.cost, study.costs.unit) for best in (own, plain)]
        text = f"The best model{within} costs {costs[0]} with your graph, and {costs[1]} without."
        st.markdown(md(text))
        for label, run in worth.runs.items():
            for warning in run.warnings:
                st.warning(md(f"{label}: {warning}"))
    show_chart(fusion.worth_chart(worth, choice.metric, study.costs.unit), "graph-worth")
    show_table(fusion.worth_table(worth, choice.metric, study.budget), "The best model by graph")
    st.caption(
        f"Each row is the model with the lowest error{within}. A difference counts as clear if "
        f"it passes a test at {graph_computations.LEVEL:.0%}, taken fold by fold. "
        "Another seed draws "
        "another random graph. Edges that you drew after seeing results make your graph look too "
        "good."
    )


PANELS = (
    # The plain Dantzig selector is drawn on the graph too, to show what fusing changes.
    Panel(
        "Network",
        lambda run: has_details(Fusion)(run) or isinstance(run.selector, Dantzig),
        _network,
    ),
    Panel("Does the graph help?", has_details(Fusion), _worth),
)
