"""The controls that several questions share. Each shows a part of the study's ``Decision``."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from varsel_core._util.wording import with_unit
from varsel_core.errors import InputError
from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.decisions.measures import CUTOFFS
from varsel_core.evaluation.decisions.stakes import mistake_names, positive
from varsel_core.project.answers.deciding import Reply, cutoff_of, natural_cutoff
from varsel_core.project.answers.measures import exact_percent
from varsel_core.project.decision import BY_MISTAKES, BY_TARGETS
from varsel_ui.widgets.cautions import show_cautions
from varsel_ui.widgets.controls import bound
from varsel_ui.widgets.messages import action
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace

_RARE = 0.1
_MISTAKES_HELP = {
    "a false alarm": "What it costs to say yes to a case that is a no, in the unit of the prices.",
    "a miss": "What it costs to say no to a case that is a yes, in the unit of the prices.",
    "a wrong class": "What it costs to put a case in the wrong class, in the unit of the prices.",
    "one unit of error": "What it costs to predict a case 1 too high or too low, in the unit of "
    "the prices.",
}


def decide(space: Workspace, **changes: Any) -> None:
    space.change(lambda study: study.with_decision(**changes))


def reply_box(reply: Reply) -> None:
    with st.container(key="answer"):
        st.subheader(md(reply.heading), anchor=False)
        st.markdown(md(reply.text))
        st.caption(md(reply.footnote))


def cautions(space: Workspace, choice: Choice) -> None:
    show_cautions(space, choice.cautions)


def mistake_inputs(space: Workspace) -> None:
    """A box for the cost of each kind of mistake. Once all are filled, they choose the model."""
    study = space.study
    boxes = {
        md(with_unit(f"Cost of {name}", study.costs.unit)): _MISTAKES_HELP[name]
        for name in mistake_names(study.data.rows.sample.family)
    }
    with st.container(horizontal=True):
        _aim_inputs(space, BY_MISTAKES, boxes, partial(positive, what="The cost of a mistake"))


def target_inputs(space: Workspace) -> None:
    """Boxes for a sensitivity and a specificity. Once both are filled, they choose the model."""
    hint = "With both filled in, the model becomes the cheapest panel that reaches them."
    boxes = {
        "Sensitivity wanted (%)": f"The share of the yeses that must be found. {hint}",
        "Specificity wanted (%)": f"The share of the noes that must be cleared. {hint}",
    }
    _aim_inputs(space, BY_TARGETS, boxes, partial(_from_percent, what="A target"), scale=100)


def aim_button(space: Workspace, aim: str, label: str) -> None:
    """Offer to let this aim choose the model, unless it does."""
    if space.study.decision.aim != aim or space.study.pick is not None:
        st.button(
            label,
            on_click=action(partial(decide, space, aim=aim, cutoff=None)),
            help="Another model is in use now. Make this the chosen one on every page.",
        )


def prevalence_input(space: Workspace) -> None:
    def take(value: float | None) -> None:
        decide(space, prevalence=None if value is None else _from_percent(value, "The prevalence"))

    prevalence = space.study.decision.prevalence
    hint = (
        "How common a yes is where the model will be used, if your data hold more or fewer. Every "
        "risk is then shifted to match, also in predictions."
    )
    shown = prevalence and round(100 * prevalence, 10)
    _box("True prevalence (%)", "prevalence", shown, take, hint, "as in the data")


def tolerance_input(space: Workspace, tolerance: float) -> None:
    hint = "How far off a prediction may be and still serve, in the unit of the response."
    _box("Tolerance", "tolerance", tolerance, lambda value: decide(space, tolerance=value), hint)


def cutoff_slider(space: Workspace, choice: Choice) -> None:
    natural = natural_cutoff(space.study, choice)
    current = cutoff_of(space.study, choice)
    assert natural is not None and current is not None
    # Tenths of a per cent would fill half of the slider, so only rare events get them.
    stops = CUTOFFS if natural < _RARE else CUTOFFS[np.round(100 * CUTOFFS, 6) % 1 == 0]
    bound(
        st.select_slider,
        "Cut-off",
        "cutoff",
        current,
        lambda value: decide(space, cutoff=None if value == natural else value),
        options=sorted({*stops.tolist(), natural, current}),
        format_func=exact_percent,
        help="A risk of this or more is a yes. A lower one misses fewer, and raises more false "
        "alarms. It starts where your costs of mistakes or your targets put it, or else at the "
        "share of events.",
    )


def _aim_inputs(
    space: Workspace,
    aim: str,
    boxes: Mapping[str, str],
    read: Callable[[float], float],
    scale: float = 1,
) -> None:
    """Values that mean nothing until all are given wait beside the study, and not in it.

    ``aim`` is also the name of the field that they fill. ``boxes`` maps each label to its help.
    """
    waiting = f"half of the {aim}"
    typed: tuple[Any, ...] = getattr(space.study.decision, aim) or space.extras.get(waiting, ())
    typed = typed if len(typed) == len(boxes) else (None,) * len(boxes)

    def take(place: int, value: float | None) -> None:
        values = (*typed[:place], None if value is None else read(value), *typed[place + 1 :])
        if None not in values:
            decide(space, **{aim: values}, aim=aim, cutoff=None)
        else:
            decide(space, **{aim: None}, **{"aim": None} if space.study.decision.aim == aim else {})
        space.extras[waiting] = values if None in values else ()

    for place, (label, hint) in enumerate(boxes.items()):
        held = typed[place]
        shown = None if held is None else float(f"{scale * held:.12g}")
        _box(label, f"{aim} {place}", shown, partial(take, place), hint)


def _box(
    label: str, key: str, value: Any, take: Callable[[Any], None], hint: str, empty: str = ""
) -> None:
    options: dict[str, Any] = {"value": None, "step": 1.0, "format": "%.12g", "width": 220}
    bound(st.number_input, label, key, value, take, placeholder=empty, help=hint, **options)


def _from_percent(value: float, what: str) -> float:
    if not 0 < value < 100:
        raise InputError(f"{what} is {value:g}%; it must be above 0 and below 100.")
    return float(f"{value / 100:.12g}")
