"""Is the chosen model fit for use?"""

import streamlit as st

from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.curve import Curve
from varsel_core.evaluation.decisions.evidence import need_predictions
from varsel_core.project.answers import deciding, decision_pictures
from varsel_core.project.answers.measures import in_full, measure_table
from varsel_core.project.answers.recommendation import chosen
from varsel_core.project.decision import BY_TARGETS
from varsel_ui.sections.decide import controls, evidence
from varsel_ui.workspace import Workspace


def draw(space: Workspace, curve: Curve) -> None:
    study = space.study
    choice = chosen(study, curve)
    need_predictions(choice.contest.runs)
    family = choice.run.path.response.family
    controls.reply_box(deciding.good_enough(study, choice))
    with st.container():
        controls.cautions(space, choice)
    if family.predicts_risk:
        _risk_controls(space, choice)
    elif not family.by_class:
        controls.tolerance_input(space, deciding.tolerance_of(study, choice))
    figures = deciding.own_figures(study, choice)
    pictures = decision_pictures.of_own_rows(study, choice)
    evidence.show("good-enough", pictures, measure_table(figures), in_full(figures))


def _risk_controls(space: Workspace, choice: Choice) -> None:
    left, right = st.columns(evidence.WIDTHS, gap="medium")
    with left:
        controls.cutoff_slider(space, choice)
    with right, st.expander("Set targets, or the true prevalence"), st.container(horizontal=True):
        controls.target_inputs(space)
        controls.prevalence_input(space)
        if space.study.decision.targets is not None:
            controls.aim_button(space, BY_TARGETS, "Choose by these targets")
