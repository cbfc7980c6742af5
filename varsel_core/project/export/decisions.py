"""The answers of the Decide page, as the report, the workbook and the command give them."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from varsel_core.errors import InputError
from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.curve import Curve
from varsel_core.evaluation.decisions.aims import CheapestOverall
from varsel_core.evaluation.decisions.evidence import has_predictions
from varsel_core.evaluation.decisions.performance import Figures
from varsel_core.plots.decisions import CROSS_VALIDATED, total_cost
from varsel_core.project.answers import deciding, decision_pictures, new_cases
from varsel_core.project.answers.measures import in_full, measure_table
from varsel_core.project.new_cases import Trial
from varsel_core.project.study import Study

_NEW_DATA = "Try it on new data"


@dataclass(frozen=True)
class Section:
    """One question with its answer. ``numbers`` is what goes into the workbook."""

    title: str
    sentences: list[str]
    tables: list[pd.DataFrame] = field(default_factory=list)
    pictures: decision_pictures.Pictures = field(default_factory=dict)
    cautions: list[str] = field(default_factory=list)
    numbers: dict[str, pd.DataFrame] = field(default_factory=dict)

    def as_text(self) -> str:
        tables = [f"\n{table.to_string(index=False)}" for table in self.tables]
        return "\n".join([*self.sentences, *tables])


def sections(study: Study, curve: Curve, choice: Choice) -> list[Section]:
    """One for each question that the study can answer."""
    found = []
    if has_predictions(choice.contest.runs):
        figures = deciding.own_figures(study, choice)
        found.append(
            Section(
                "Is it good enough?",
                deciding.good_enough(study, choice).sentences,
                [measure_table(figures)],
                decision_pictures.of_own_rows(study, choice),
                numbers={"Performance": in_full(figures)},
            )
        )
    if study.decision.mistakes is not None and has_predictions(curve.runs):
        found.append(_mistakes(study, deciding.cheapest_overall(study, curve)))
    if study.new_cases is not None:
        try:
            found.append(on_new_cases(study, choice, Trial.of(study, choice, study.new_cases)))
        except InputError as reason:
            found.append(Section(_NEW_DATA, [str(reason)]))
    return found


def _mistakes(study: Study, choice: Choice) -> Section:
    assert isinstance(choice.aim, CheapestOverall)
    heading, *rest = deciding.cost_of_mistakes(study, choice).sentences
    return Section(
        "What do mistakes cost?",
        [heading, deciding.stated_mistakes(study), *rest],
        pictures={"Total cost": partial(total_cost, choice.aim, study.costs.unit)},
        numbers={"Total cost": choice.aim.table},
    )


def on_new_cases(study: Study, choice: Choice, trial: Trial) -> Section:
    figures = new_cases.figures_side_by_side(study, choice, trial)
    tables = [measure_table(figures)]
    if (by := study.decision.by) is not None and by in trial.groupings:
        groups = new_cases.group_table(study, choice, trial, by).set_index("Group")
        # The measures go across on a screen, which scrolls, and down on paper.
        for start in range(0, len(groups), 3):
            tables.append(groups[start : start + 3].T.reset_index(names="Measure"))
        apart = new_cases.figures_by_group(study, choice, trial, by)
        figures |= {f"{by} = {group}": own for group, own in apart.items()}
    return Section(
        _NEW_DATA,
        new_cases.on_new_data(study, choice, trial).sentences,
        [table.rename_axis(columns=None) for table in tables],
        decision_pictures.of_new_cases(study, choice, trial),
        list(trial.notes),
        {"New data": in_full(figures)},
    )


def as_json(study: Study, choice: Choice) -> dict[str, Any]:
    """What ``varsel run --json`` adds to its other keys."""
    tree: dict[str, Any] = {"performance": _tree(deciding.figures_of(study, choice))}
    if isinstance(choice.aim, CheapestOverall):
        total, *interval = map(_number, deciding.total_cost(choice))
        ranges = [[low, _number(high)] for low, high in choice.aim.ranges]
        tree["total_cost"] = {"value": total, "interval": interval, "holds_for": ranges}
    return tree


def trial_as_json(study: Study, choice: Choice, trial: Trial) -> dict[str, Any]:
    figures = new_cases.figures_side_by_side(study, choice, trial)
    before = figures.get(CROSS_VALIDATED)
    by = study.decision.by
    groups = {} if by is None else new_cases.figures_by_group(study, choice, trial, by)
    return {
        "rows": len(trial.frame),
        "performance": _tree(figures[new_cases.NEW]),
        "cross_validated": before and _tree(before),
        "groups": {group: _tree(own) for group, own in groups.items()},
        "notes": trial.notes,
    }


def _tree(figures: Figures) -> dict[str, Any]:
    return {
        name: {"value": _number(value), "interval": [_number(low), _number(high)]}
        for name, (value, low, high) in figures.items()
    }


def _number(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
