"""Short live lessons, and a lab that scores selectors against a known truth."""

import streamlit as st

from varsel_core.project.lessons import LESSONS
from varsel_ui.sections.learn import lab, screen, slides
from varsel_ui.shell import enter

space = enter()

text = screen.text_size()
titles = {title: f"{place} {title}" for place, title in enumerate(LESSONS, start=1)}
about = "Eight short lessons, and a lab for experiments of your own."
with st.container(horizontal=True, vertical_alignment="center", wrap=False, key="lessons"):
    title = st.segmented_control(
        "Lesson",
        [*titles, "Lab"],
        format_func=lambda title: titles.get(title, title),
        default=next(iter(titles)),
        required=True,
        key="lesson",
        persist_state="session",
        label_visibility="collapsed",
        width="stretch",
        help=about,
    )
    st.caption("", help=about, width="content")  # a hidden label hides its help
if title in LESSONS:
    slides.show(space, LESSONS[title], text)
else:
    lab.show(space, text)
