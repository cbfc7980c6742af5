"""Saying how long a job will take, before it starts and while it runs."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from varsel_core._util.wording import roughly
from varsel_core.jobs.plans import State
from varsel_core.project.computations import Computation
from varsel_core.project.computations.timing import timing_computation
from varsel_ui.hosting import services
from varsel_ui.job_cache import JobCache

_WORTH_SAYING_SECONDS = 8


def forecast(job_cache: JobCache, computations: Sequence[Computation[Any]]) -> None:
    """Time a little of the work in the background, and say what the whole would take."""
    timings = _timings(computations)
    for timing in timings:
        if job_cache.state(timing) is None:
            job_cache.start(timing)

    def watch() -> None:
        if State.RUNNING not in map(job_cache.state, timings):
            st.rerun()
        st.caption("Estimating how long this will take…")

    job_cache.wait(timings, 0.1)
    if State.RUNNING in map(job_cache.state, timings):
        st.fragment(watch, run_every=1.0)()
        return
    seconds = [job_cache.result(timing) for timing in timings]
    if (total := sum(filter(None, seconds)) / services.width()) > _WORTH_SAYING_SECONDS:
        st.caption(f"This will take {'at least' if None in seconds else 'about'} {roughly(total)}.")


def stop_forecast(job_cache: JobCache, computations: Sequence[Computation[Any]]) -> None:
    job_cache.stop_others(timing.name for timing in _timings(computations))


def time_left(job_cache: JobCache, computations: Sequence[Computation[Any]]) -> str:
    """Going by the steps so far; nothing if it is short, or too early to tell."""
    jobs = filter(None, map(job_cache.job, computations))
    seconds = sum(job.work_left for job in jobs if job.state is State.RUNNING) / services.width()
    return f". About {roughly(seconds)} left." if seconds > _WORTH_SAYING_SECONDS else ""


def _timings(computations: Sequence[Computation[Any]]) -> list[Computation[float]]:
    return list(filter(None, map(timing_computation, computations)))
