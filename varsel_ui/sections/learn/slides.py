"""One lesson on one screen: question, controls, answer and picture."""

from typing import Any

import streamlit as st

from varsel_core.plots.style import set_text_size
from varsel_core.project.lessons import LESSONS
from varsel_core.project.lessons.lesson import Control, Lesson, Slide
from varsel_ui.sections.learn.opening import open_button
from varsel_ui.widgets.controls import labelled
from varsel_ui.widgets.displays import show_chart
from varsel_ui.widgets.progress import supervise
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace

_MOST_SLIDES = 200


def show(space: Workspace, lesson: Lesson, text: int) -> None:
    """``text`` is the size of the charts' text, in pixels."""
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
        computation = lesson.computation(case)
        supervise(space.job_cache, [computation], "lesson", automatic=True)
        if (result := space.job_cache.result(computation)) is not None:
            _draw(lesson, _slide(lesson.title, case, view, text, result))
            _work_ahead(space, lesson)


def _control(lesson: Lesson, control: Control) -> Any:
    options: dict[str, Any] = {
        **labelled(control.positions),
        "key": f"{lesson.title} {control.name}",
        "persist_state": "session",
    }
    if control.ordered:
        return st.select_slider(control.label, value=control.default, help=control.help, **options)
    return st.segmented_control(
        control.label, default=control.default, required=True, help=control.help, **options
    )


@st.cache_resource(max_entries=_MOST_SLIDES, show_spinner=False)
def _slide(title: str, case: Any, view: Any, text: int, _result: Any) -> Slide:
    """Made once for everybody. The title and the case settle the result."""
    slide = LESSONS[title].slide(_result, case, view)
    for chart in slide.charts:
        set_text_size(chart.figure, text)
    return slide


def _draw(lesson: Lesson, slide: Slide) -> None:
    with st.container(key="answer"):
        st.markdown(f"**{md(slide.answer)}**")
    name = lesson.title.lower().replace(" ", "-")
    columns = st.columns(len(slide.charts), gap="medium")
    for place, (column, chart) in enumerate(zip(columns, slide.charts, strict=True), start=1):
        with column:
            show_chart(chart, f"{name}-{place}")


def _work_ahead(space: Workspace, lesson: Lesson) -> None:
    """Start what the next click may ask for: the other cases, and the next lesson."""
    lessons = list(LESSONS.values())
    following = lessons[lessons.index(lesson) + 1 :][:1]
    computations = [lesson.computation(case) for case in lesson.case.positions]
    for computation in (
        *computations,
        *(other.computation(other.case.default) for other in following),
    ):
        if space.job_cache.state(computation) is None:
            space.job_cache.start(computation)
