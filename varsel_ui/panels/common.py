"""Tabs that any selector's path can fill."""

import numpy as np
import pandas as pd

from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.run import Run
from varsel_core.plots import fit, paths
from varsel_core.project.computations import split_of
from varsel_ui.panels.panel import Panel
from varsel_ui.widgets.displays import show_chart
from varsel_ui.workspace import Workspace


def _coefficient_paths(space: Workspace, choice: Choice) -> None:
    show_chart(paths.coefficient_paths(choice.run.path, choice.candidate), "coefficient-paths")


def _order_of_entry(space: Workspace, choice: Choice) -> None:
    chart = paths.order_of_entry(choice.run, choice.candidate, space.study.costs.unit)
    show_chart(chart, "order-of-entry")


def _tuning(space: Workspace, choice: Choice) -> None:
    show_chart(paths.tuning_curve(choice.run, choice.candidate, choice.metric), "tuning")


def _rows(space: Workspace, choice: Choice) -> pd.DataFrame:
    return fit.predictions(choice.run.path, choice.candidate, split_of(space.study))


def _observed(space: Workspace, choice: Choice) -> None:
    show_chart(fit.observed_against_predicted(choice.run.path, _rows(space, choice)), "observed")


def _residuals(space: Workspace, choice: Choice) -> None:
    show_chart(fit.residuals(choice.run.path, _rows(space, choice)), "residuals")


def _has_one_penalty(run: Run) -> bool:
    marks = run.path.found.marks
    return "branch" not in marks and bool((np.nan_to_num(marks.get("lambda", 0)) > 0).any())


PANELS = (
    Panel("Coefficient paths", lambda run: run.path.linear, _coefficient_paths),
    Panel("Order of entry", lambda run: True, _order_of_entry),
    Panel("Tuning", _has_one_penalty, _tuning),
    Panel("Observed against predicted", lambda run: fit.observes_numbers(run.path), _observed),
    Panel("Residuals", lambda run: fit.suits(run.path), _residuals),
)
