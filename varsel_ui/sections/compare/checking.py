"""The check of straight lines, which runs behind the curve, and the cautions with their fixes."""

from collections.abc import Iterable
from functools import partial

import streamlit as st

from varsel_core.jobs.plans import State
from varsel_core.notes import Note
from varsel_core.project.computations.linearity import check_computation
from varsel_core.project.fixes import fixed
from varsel_ui.widgets.messages import action
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace


def start_check(space: Workspace) -> None:
    computation = check_computation(space.study)
    if space.job_cache.state(computation) in (None, State.CANCELLED):
        space.job_cache.start(computation)


def check_status(space: Workspace) -> None:
    """Say that the answer shown lacks the check, and draw the page again once that is in."""
    computation = check_computation(space.study)

    def watch() -> None:
        if space.job_cache.state(computation) is not State.RUNNING:
            st.rerun()
        st.caption("Checking whether straight lines miss anything…")

    job = space.job_cache.job(computation)
    if job is not None and job.state is State.FAILED:
        st.caption(f"Whether straight lines miss anything could not be checked. {md(job.error)}")
    elif job is not None:
        st.fragment(watch, run_every=0.5)()


def show_cautions(space: Workspace, cautions: Iterable[Note]) -> None:
    """Each in a box, with a button if its remedy is one change to the study."""
    for place, caution in enumerate(cautions):
        if (fix := caution.fix) is None:
            st.warning(md(caution))
            continue
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.warning(md(caution))
            st.button(
                fix.label,
                key=f"fix {place}",
                on_click=action(partial(space.change, partial(fixed, fix=fix))),
                help="Make this change and work the answer out again. Undo takes it back.",
            )
