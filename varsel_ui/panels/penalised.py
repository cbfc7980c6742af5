"""Tabs of the penalised selectors."""

import streamlit as st

from varsel_core._util.wording import joined, money, number
from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.run import Run
from varsel_core.plots import penalised
from varsel_ui.panels.panel import Panel
from varsel_ui.widgets.displays import show_chart
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace


def _criteria(space: Workspace, choice: Choice) -> None:
    path, unit = choice.run.path, space.study.costs.unit
    picks = (
        f"{name.upper()} is lowest for model {row}, which measures "
        f"{joined(path.variables[row], 8) or 'nothing'} for {money(path.cost[row], unit)}."
        for name, row in penalised.criterion_picks(path).items()
    )
    caveat = "" if space.study.budget is None else " Neither looks at the budget here."
    st.markdown(md(" ".join(picks) + caveat))
    show_chart(penalised.criterion_curves(path, choice.candidate), "criteria")


def _two_penalties(space: Workspace, choice: Choice) -> None:
    marks, row = choice.run.path.found.marks, choice.candidate
    low, high = marks["lowest weight"][row], marks["highest weight"][row]
    sentence = "This model is the answer once cost matters so much that nothing is worth buying."
    if marks["branch"][row]:
        reach = f"to {number(high, 2)}" if high < float("inf") else "up"
        sentence = (
            f"This model is the answer at a penalty of {number(marks['lambda'][row], 3)}, for any "
            f"weight on cost from {number(low, 2)} {reach}."
        )
    st.markdown(md(sentence))
    chart = penalised.two_penalties(choice.run, row, choice.metric, space.study.costs.unit)
    show_chart(chart, "two-penalties")


def _has_criteria(run: Run) -> bool:
    return {"df", "lambda"} <= set(run.path.found.marks) and len(run.path) > 1


def _has_two_penalties(run: Run) -> bool:
    return "lowest weight" in run.path.found.marks and len(run.path) > 1


PANELS: tuple[Panel, ...] = (
    Panel("Information criteria", _has_criteria, _criteria),
    Panel("Penalty and weight on cost", _has_two_penalties, _two_penalties),
)
