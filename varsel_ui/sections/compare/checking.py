"""The check of straight lines, which runs behind the curve."""

import streamlit as st

from varsel_core.jobs.plans import State
from varsel_core.project.computations.linearity import check_computation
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
