"""One lesson on one screen: question, controls, answer and picture."""

from typing import Any

import streamlit as st

from varsel_core.project.lessons import LESSONS
from varsel_core.project.lessons.lesson import Control, Lesson, Slide
from varsel_ui.lessons.opening import open_button
from varsel_ui.widgets.controls import labelled
from varsel_ui.widgets.displays import show_chart
from varsel_ui.widgets.progress import supervise
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace

_FONT = 15
# The charts take the height that the screen has left, so that a lesson needs no scrolling.
_STYLE = """<style>
.st-key-slide { gap: 0.4rem; --text: 1.25rem; --above: 405px }
.st-key-slide h3 { padding: 0 0 0.9rem; font-size: calc(1.4 * var(--text)) }
.st-key-slide .st-key-answer p { font-size: var(--text); line-height: 1.3; min-height: 2.6em }
.st-key-slide .st-key-answer { margin-top: 0.5rem }
.st-key-slide .stElementContainer:has(.stPlotlyChart) {
  height: clamp(300px, 100vh - var(--above), 760px) !important; flex: none !important }
.st-key-slide .stColumn > .stVerticalBlock { gap: 0.3rem }
@media (min-width: 1700px) and (min-height: 900px) {
  .st-key-slide { --text: 1.8rem; --above: 490px }
  .st-key-slide [data-testid=stCaptionContainer] p, .st-key-slide label p,
  .st-key-slide button p { font-size: 1.15rem }
}
</style>"""


def show(space: Workspace, lesson: Lesson) -> None:
    st.html(_STYLE)
    with st.container(key="slide"):
        st.subheader(lesson.question, anchor=False)
        st.caption(lesson.background)
        first, second, last = st.columns([3, 3, 2], gap="large", vertical_alignment="top")
        with first:
            view = _control(lesson, lesson.view)
        with second:
            case = _control(lesson, lesson.case)
        with last, st.container(horizontal=True, horizontal_alignment="right"):
            open_button(
                space, "Open in the full app", lambda: lesson.study(case, view), lesson.page
            )
        order = lesson.order(case)
        supervise(space.board, [order], "lesson", automatic=True)
        if (result := space.board.result(order)) is not None:
            _draw(lesson, lesson.slide(result, case, view))
            _work_ahead(space, lesson)


def _control(lesson: Lesson, control: Control) -> Any:
    options: dict[str, Any] = {
        **labelled(control.positions),
        "key": f"{lesson.title} {control.name}",
        "help": control.help,
        "persist_state": "session",
    }
    if control.ordered:
        return st.select_slider(control.label, value=control.default, **options)
    return st.segmented_control(control.label, default=control.default, required=True, **options)


def _draw(lesson: Lesson, slide: Slide) -> None:
    with st.container(key="answer"):
        st.markdown(f"**{md(slide.answer)}**")
    name = lesson.title.lower().replace(" ", "-")
    columns = st.columns(len(slide.charts), gap="medium")
    for place, (column, chart) in enumerate(zip(columns, slide.charts, strict=True), start=1):
        chart.figure.update_layout(font_size=_FONT, legend_font_size=_FONT - 1)
        chart.figure.update_xaxes(title_font_size=_FONT, tickfont_size=_FONT - 1)
        chart.figure.update_yaxes(title_font_size=_FONT, tickfont_size=_FONT - 1)
        with column:
            show_chart(chart, f"{name}-{place}")


def _work_ahead(space: Workspace, lesson: Lesson) -> None:
    """Start what the next click may ask for: the other cases, and the next lesson."""
    lessons = list(LESSONS.values())
    following = lessons[lessons.index(lesson) + 1 :][:1]
    orders = [lesson.order(case) for case in lesson.case.positions]
    for order in (*orders, *(other.order(other.case.default) for other in following)):
        if space.board.state(order) is None:
            space.board.start(order)
