"""Tabs of the stopping selectors."""

from collections.abc import Callable

import numpy as np
import streamlit as st

from varsel_core._util.wording import joined, money, number, with_unit
from varsel_core.costs.pricing import affordable
from varsel_core.errors import counted
from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.run import Run
from varsel_core.plots import permutations, stopping, tree
from varsel_core.project.study import Pick
from varsel_core.selectors.stopping.results import FalseSelections, Grown, Race, Stops
from varsel_ui.panels.panel import Panel, has_details
from varsel_ui.widgets.controls import pick_button
from varsel_ui.widgets.displays import show_chart, show_table
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace


def _alpha(choice: Choice, start: float) -> float:
    return st.slider(
        "Share of runs allowed to stop (alpha)",
        0.0,
        1.0,
        start,
        0.01,
        key=f"alpha {choice.selector} {start}",
        persist_state="session",
        width=420,
        help="Smaller is stricter. It is about the chance of keeping anything when nothing "
        "matters. Moving it only rereads the runs already made.",
    )


def _alpha_choice(space: Workspace, choice: Choice, found: Race | Grown) -> tuple[float, Choice]:
    """The slider, and a button that adopts the model it points to."""
    with st.container(horizontal=True, vertical_alignment="center", gap="large"):
        alpha = _alpha(choice, found.alpha)
        candidate = stopping.candidate_at(choice.run, found.size(alpha))
        assert candidate is not None  # the dashboard's runs have no budget, so no step is missing
        pick_button(space, "Use what this alpha keeps", Pick(choice.selector, candidate))
    return alpha, Choice(choice.run, candidate, choice.metric)


def _price(space: Workspace, choice: Choice) -> str:
    """The search knows no budget, so say when its model is out of reach."""
    unit, budget = space.study.costs.unit, space.study.budget
    if budget is None or affordable(choice.cost, budget):
        return money(choice.cost, unit)
    return f"{money(choice.cost, unit)} (over the budget of {money(budget, unit)})"


def _permutations(space: Workspace, choice: Choice) -> None:
    race: Race = choice.run.path.details.race
    lead = st.container()
    alpha, kept = _alpha_choice(space, choice, race)
    size, runs = race.size(alpha), counted(int(race.reached[0]), race.noun)
    text = f"At alpha {alpha:g} it keeps {joined(kept.variables) or 'nothing'}"
    if size:
        text += f", for {_price(space, kept)}: {race.reached[size]:,} of {runs} got that far"
    if size < len(race.names):
        text += (
            f". The next variable, {race.names[size]}, was let in by {race.reached[size + 1]:,}"
            f"{' of them' if size else f' of {runs}'}"
        )
    lead.markdown(md(f"{text}."))
    left, right = st.columns([3, 2])
    with left:
        show_chart(permutations.survival(race, alpha), "survival")
    with right:
        show_chart(permutations.stopping_points(race, alpha), "stopping-points")
    show_table(permutations.race_table(race), "How many runs let in each variable")


def _scores(space: Workspace, choice: Choice) -> None:
    race: Race = choice.run.path.details.race
    # Few runs reach the late steps, and beating those few says little.
    clear = (race.real > race.fake[:, -1]) & (2 * race.reached[:-1] >= race.reached[0])
    text = "No variable scores clearly above the best of its fake rivals."
    if clear.any():
        names = joined([race.names[step] for step in np.flatnonzero(clear)])
        text = f"Clearly above the best fake, in 95% of the runs that got that far: {names}."
    st.markdown(md(text))
    show_chart(permutations.real_against_fake(race), "real-against-fake")


def _false_selections(space: Workspace, choice: Choice) -> None:
    found: FalseSelections = choice.run.path.details.false_selections
    at = found.chosen
    st.markdown(
        md(
            f"Letting variables in at a p-value of {number(found.p_enter[at], 2)} keeps "
            f"{counted(int(found.size[at]), 'variable')}. On average an estimated "
            f"{found.estimate[at]:.1%} of those chosen this way are useless."
        )
    )
    show_chart(permutations.false_selections(found), "false-selections")


def _rules(space: Workspace, choice: Choice) -> None:
    table = stopping.rule_table(choice.run, choice.metric)
    fewest, most = table["size"].min(), counted(int(table["size"].max()), "variable")
    text = f"The rules keep from {fewest} to {most}."
    if table["size"].nunique() == 1:
        text = f"Every rule keeps {most}."
    for own in table[table.own].itertuples():
        text += f" This selector's own ({own.rule}) keeps {joined(own.variables) or 'nothing'}."
    st.markdown(md(text))
    chart = stopping.where_rules_stop(choice.run, choice.candidate, choice.metric)
    show_chart(chart, "stopping-rules")
    label = choice.run.path.response.family.metrics[choice.metric].label
    headings = {
        "rule": "Rule",
        "size": "Keeps",
        "cost": with_unit("Cost", space.study.costs.unit),
        "cv_error": f"Cross-validated {label}",
        "variables": "Variables",
    }
    show_table(chart.numbers[list(headings)].rename(columns=headings), "Where each rule stops")
    if table.cost.isna().any():
        st.caption(
            "A rule with no cost or error led the search to a model that is not on this curve. "
            "Choose that rule in the selector's settings to see it."
        )


def _tree(space: Workspace, choice: Choice) -> None:
    grown: Grown = choice.run.path.details
    lead = st.container()
    alpha, kept = _alpha_choice(space, choice, grown)
    view = st.radio(
        "Draw",
        ["The tree that alpha keeps", "The model chosen above"],
        horizontal=True,
        key="tree view",
        persist_state="session",
        help="The model chosen above goes by cross-validation unless you pick another.",
    )
    by_alpha = view == "The tree that alpha keeps"
    shown = kept if by_alpha else choice
    splits = int(choice.run.path.found.marks["step"][shown.candidate])
    subject = f"At alpha {alpha:g} the tree" if by_alpha else "The model chosen above"
    text = f"{subject} has no split: it predicts the same for everyone."
    if splits:
        text = (
            f"{subject} has {counted(splits, 'split')}, and measures {joined(shown.variables)} "
            f"for {_price(space, shown)}."
        )
    lead.markdown(md(text))
    chart = tree.drawn_tree(grown, splits, choice.run.path.response, alpha)
    show_chart(chart, "tree")
    show_table(chart.numbers, "The nodes of the tree")


def _has(part: str) -> Callable[[Run], bool]:
    return lambda run: has_details(Stops)(run) and getattr(run.path.details, part) is not None


PANELS: tuple[Panel, ...] = (
    Panel("Permutations", _has("race"), _permutations),
    Panel("Real against fake", _has("race"), _scores),
    Panel("False selections", _has("false_selections"), _false_selections),
    Panel("Stopping rules", has_details(Stops), _rules),
    Panel("Tree", has_details(Grown), _tree),
)
