"""Which panel is cheapest once its mistakes are paid for?"""

import streamlit as st

from varsel_core.evaluation.curve import Curve
from varsel_core.evaluation.decisions.aims import CheapestOverall
from varsel_core.evaluation.decisions.evidence import need_predictions
from varsel_core.plots.decisions import total_cost
from varsel_core.project.answers import deciding
from varsel_core.project.decision import BY_MISTAKES
from varsel_ui.sections.decide import controls
from varsel_ui.widgets.displays import show_chart
from varsel_ui.workspace import Workspace

_INVITATION = deciding.Reply(
    "Say what a mistake costs, to find the panel that is cheapest overall.",
    "A dearer panel pays for itself if it saves more than that in mistakes. Rough figures will do.",
)


def draw(space: Workspace, curve: Curve) -> None:
    study = space.study
    need_predictions(curve.runs)
    if study.decision.mistakes is None:
        controls.reply_box(_INVITATION)
        st.container()  # in the place of the cautions, so that the boxes below keep their focus
        controls.mistake_inputs(space)
        return
    choice = deciding.cheapest_overall(study, curve)
    assert isinstance(choice.aim, CheapestOverall)
    controls.reply_box(deciding.cost_of_mistakes(study, choice))
    with st.container():
        controls.cautions(space, choice)
        controls.aim_button(space, BY_MISTAKES, "Use this panel")
    controls.mistake_inputs(space)
    show_chart(total_cost(choice.aim, study.costs.unit), "total-cost")
