"""Can the chosen model be worked out on paper?"""

import streamlit as st

from varsel_core.evaluation.curve import Curve
from varsel_core.project import computations
from varsel_core.project.answers import staging as answers
from varsel_core.project.answers.deciding import Reply
from varsel_core.project.answers.recommendation import chosen
from varsel_core.project.computations.staging import card_computation
from varsel_core.project.export.sheets import CARD_STYLE, card_markup, card_sheet
from varsel_ui.sections.decide import controls
from varsel_ui.widgets.cautions import show_cautions
from varsel_ui.widgets.controls import bound
from varsel_ui.widgets.displays import download, print_button
from varsel_ui.widgets.progress import supervise
from varsel_ui.workspace import Workspace

_INVITATION = Reply(
    "Turn the chosen model into points that can be added on paper.",
    "The card fits on one page, and says what the rounding loses.",
)


def draw(space: Workspace, curve: Curve) -> None:
    study = space.study
    answer = st.container()
    bound(
        st.toggle,
        "Make a points card",
        "points",
        study.decision.points,
        lambda on: controls.decide(space, points=on),
        help="Make the card, and keep it in the report, the script and the project file.",
    )
    choice = chosen(study, curve)
    points = None
    if study.decision.points:
        computation = card_computation(study, choice)
        quick = computations.is_small(study)
        supervise(space.job_cache, [computation], "card", automatic=quick, label="Make the card")
        points = space.job_cache.result(computation)
    with answer:
        controls.reply_box(_INVITATION if points is None else answers.card_reply(points))
        if points is not None:
            show_cautions(space, [*answers.card_cautions(points), *choice.cautions])
    if points is None or not points.card.items:
        return
    st.html(f"<style>{CARD_STYLE}</style>{card_markup(study, choice, points)}")
    with st.container(horizontal=True):
        print_button(
            "Download the card to print", "card", lambda: card_sheet(study, choice, points)
        )
        download("Points", points.table, "points", "Each band's points as CSV.", type="tertiary")
        risks = points.risks(choice.odds_ratio)
        download("Risks", risks, "risk-by-score", "Each score's risk as CSV.", type="tertiary")
