"""Starting, watching and cancelling jobs."""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from varsel_core._util.wording import joined
from varsel_core.jobs.plans import State
from varsel_core.project.computations import Computation
from varsel_ui.hosting import services
from varsel_ui.job_cache import JobCache
from varsel_ui.widgets.duration import forecast, stop_forecast, time_left
from varsel_ui.widgets.messages import action, caught
from varsel_ui.widgets.text import md

# Work that ends this soon is shown finished, without a progress bar flashing up first.
_PATIENCE_SECONDS = 0.6
# Redrawing for a whole class would take the server's time from the very jobs being watched.
_MOST_LIVE_CHARTS = 4


def supervise(
    job_cache: JobCache,
    computations: Sequence[Computation[Any]],
    key: str,
    *,
    automatic: bool = False,
    label: str = "Run",
    meanwhile: Callable[[], None] | None = None,
) -> bool:
    """Show Run, progress and Cancel, or Retry, as needed; true when no computation is due.

    Until then ``meanwhile`` is drawn, twice a second while they run. One that failed is shown with
    its reason and does not hold up the others.
    """
    for computation in computations:
        job_cache.retire(computation)
    if automatic and (
        fresh := [
            computation for computation in computations if job_cache.state(computation) is None
        ]
    ):
        _start(job_cache, fresh)
    states = [job_cache.state(computation) for computation in computations]
    with st.container():
        if State.RUNNING in states:
            every = min(max(0.15 * services.crowd(), 0.5), 3.0)
            st.fragment(_watch, run_every=every)(job_cache, computations, key, meanwhile)
            return False
        _failures(job_cache, computations, key)
        if State.CANCELLED in states:
            st.info("Stopped before the end. What had finished is kept.")
        due = bool({None, State.CANCELLED} & set(states))
        if due:
            st.button(
                "Continue" if State.CANCELLED in states else label,
                key=f"{key} run",
                type="primary",
                on_click=action(lambda: _start(job_cache, computations)),
                help="Work in the background; you can use other pages meanwhile.",
            )
            with st.container():
                forecast(job_cache, [c for c in computations if job_cache.state(c) is None])
        if due and meanwhile is not None:
            meanwhile()
    return not due


def _failures(job_cache: JobCache, computations: Sequence[Computation[Any]], key: str) -> None:
    """Shown at once, even while other computations still run."""
    failed = [
        computation for computation in computations if job_cache.state(computation) is State.FAILED
    ]
    with st.container():
        for computation in failed:
            if job := job_cache.job(computation):
                st.error(f"**{md(computation.title)} stopped.** {md(job.error)}")
        if failed:
            retry, hint = action(lambda: _start(job_cache, failed)), "Go on from where it stopped."
            st.button("Retry", key=f"{key} retry", type="primary", on_click=retry, help=hint)


def _start(job_cache: JobCache, computations: Sequence[Computation[Any]]) -> None:
    stop_forecast(job_cache, computations)
    for computation in computations:
        job_cache.start(computation)
    job_cache.wait(computations, _PATIENCE_SECONDS)


def _watch(
    job_cache: JobCache,
    computations: Sequence[Computation[Any]],
    key: str,
    meanwhile: Callable[[], None] | None,
) -> None:
    busy = [
        computation.title
        for computation in computations
        if job_cache.state(computation) is State.RUNNING
    ]
    if not busy:
        st.rerun()
    _failures(job_cache, computations, key)
    counts = [job.progress for job in map(job_cache.job, computations) if job is not None]
    done, total = (sum(column) for column in zip(*counts, strict=True))
    left = time_left(job_cache, computations)
    text = f"{done:,} of {total:,} steps: {joined(busy, 4)}{left}" if done else "Preparing…"
    if place := job_cache.place_in_line:
        text = f"Waiting for other people's work: you are number {place} in line. {text}"
    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        st.progress(done / max(total, 1), md(text))
        cancel = action(lambda: job_cache.cancel(computations))
        st.button(
            "Cancel",
            key=f"{key} cancel",
            on_click=cancel,
            help="Stop now, and keep what has finished.",
        )
    if meanwhile is not None and services.crowd() <= _MOST_LIVE_CHARTS:
        with caught():
            meanwhile()
