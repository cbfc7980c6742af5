"""The controls that several questions share. Each shows a part of the study's ``Decision``."""

from functools import partial
from typing import Any

import streamlit as st

from varsel_core._util.wording import with_unit
from varsel_core.evaluation.decisions.stakes import mistake_names
from varsel_core.project.decision import BY_MISTAKES
from varsel_ui.widgets.controls import bound
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace

_MISTAKES_HELP = {
    "a false alarm": "What it costs to say yes to a case that is a no, in the unit of the prices.",
    "a miss": "What it costs to say no to a case that is a yes, in the unit of the prices.",
    "a wrong class": "What it costs to put a case in the wrong class, in the unit of the prices.",
    "one unit of error": "What it costs to predict a case 1 too high or too low, in the unit of "
    "the prices.",
}


def decide(space: Workspace, **changes: Any) -> None:
    space.change(lambda study: study.with_decision(**changes))


def mistake_inputs(space: Workspace) -> None:
    """A box for the cost of each kind of mistake. Once all are filled, they choose the model."""
    study = space.study
    names = mistake_names(study.data.rows.sample.family)
    typed = half_typed(space, "mistakes", study.decision.mistakes, len(names))

    def take(place: int, value: float | None) -> None:
        costs = (*typed[:place], value, *typed[place + 1 :])
        if None not in costs:
            decide(space, mistakes=costs, aim=BY_MISTAKES, cutoff=None)
        elif (decision := space.study.decision).mistakes is not None:
            aim = None if decision.aim == BY_MISTAKES else decision.aim
            decide(space, mistakes=None, **({} if aim else {"aim": None}))
        remember_half(space, "mistakes", costs)

    with st.container(horizontal=True):
        for place, name in enumerate(names):
            bound(
                st.number_input,
                md(with_unit(f"Cost of {name}", study.costs.unit)),
                f"mistake {place}",
                typed[place],
                partial(take, place),
                value=None,
                step=1.0,
                format="%g",
                width=230,
                help=_MISTAKES_HELP[name],
            )


def half_typed(space: Workspace, name: str, whole: Any, count: int) -> tuple[Any, ...]:
    """The values for some boxes that mean nothing until all are filled, as far as they are."""
    half = space.extras.get(f"half of {name}", ())
    return tuple(whole or (half if len(half) == count else [None] * count))


def remember_half(space: Workspace, name: str, values: tuple[Any, ...]) -> None:
    space.extras[f"half of {name}"] = values if None in values else ()
