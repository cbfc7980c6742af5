"""Running the resamples, their answer, the two headline plots and the stable model."""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from varsel_core._util.wording import money, number
from varsel_core.evaluation.choice import Choice
from varsel_core.evaluation.stability.result import Stability, all_failed
from varsel_core.jobs.plans import State, progress_of
from varsel_core.plots import stability as plots
from varsel_core.project import computations
from varsel_core.project.answers import stability as stability_answer
from varsel_core.project.computations import Computation, stability
from varsel_core.project.study import Pick
from varsel_ui.job_cache import JobCache
from varsel_ui.widgets.controls import labelled, pick_button
from varsel_ui.widgets.displays import show_chart
from varsel_ui.widgets.forms import settings_form
from varsel_ui.widgets.messages import action, link
from varsel_ui.widgets.progress import supervise
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace

_MORE = 100
_LONG_NAME = 12  # characters; past this, names squeeze two plots that stand side by side
# Fewer resamples leave too many rows that were never out of the bag.
_FEWEST_FOR_A_MODEL = 10


def controls(space: Workspace) -> None:
    settings = stability.settings(space.study)
    main = {name: settings.pop(name) for name in ("selector", "resamples")}
    settings_form(space, stability.OWNER, main)
    with st.expander("How to resample"):
        settings_form(space, stability.OWNER, settings)


def resampled(space: Workspace) -> Stability | None:
    """Run, progress with the plots so far, and Cancel. The result, once nothing is running."""
    study, job_cache = space.study, space.job_cache
    if reason := computations.obstacle(study, stability.values(study)["selector"]):
        st.warning(md(reason))
        return None
    computation = stability.stability_computation(study)
    _leave_others(job_cache, computation)
    heading = st.container()
    if watch(space, [computation], "stability", lambda: _unfinished(job_cache, computation)):
        return None
    state, result = job_cache.state(computation), job_cache.result(computation)
    if state is None:
        with heading:
            _invitation(job_cache, computation)
    elif state is State.DONE and result is None and (job := job_cache.job(computation)):
        raise all_failed(job.results)
    return None if state is State.RUNNING else result


def watch(
    space: Workspace, due: Sequence[Computation[Any]], key: str, meanwhile: Callable[[], None]
) -> bool:
    """``supervise``, for computations whose number of resamples can change under the same key.

    True if ``meanwhile`` was drawn. The work may have ended since, and must not be shown twice.
    """
    job_cache, drawn = space.job_cache, False
    for computation in due:
        job = job_cache.job(computation)
        active = job is not None and job.state in (State.RUNNING, State.DONE)
        if job and active and job.progress[1] != progress_of(computation.plan, job.results)[1]:
            job_cache.start(computation, computation.plan)

    def while_running() -> None:
        nonlocal drawn
        if drawn := State.RUNNING in map(job_cache.state, due):
            meanwhile()

    automatic = stability.is_quick(space.study)
    supervise(job_cache, due, key, automatic=automatic, label="Resample", meanwhile=while_running)
    return drawn


def answer_box(space: Workspace, result: Stability) -> None:
    headline, text = stability_answer.verdict(result)
    with st.container(key="answer"):
        st.subheader(md(headline), anchor=False)
        for paragraph in text.split("\n\n"):
            st.markdown(md(paragraph))
        for caution in stability_answer.cautions(space.study, result):
            st.warning(md(caution))


def headline_plots(result: Stability, live: bool = False) -> None:
    prefix = "unfinished-" if live else ""
    roomy = max(map(len, result.names)) > _LONG_NAME
    left, right = st.container(key="long-names" if roomy else None).columns(2, gap="medium")
    with left:
        st.container(height=32, border=False).markdown("**Icicle plot**")
        show_chart(plots.icicle(result), f"{prefix}icicle")
    with right:
        if not result.choices.linear:
            st.container(height=32, border=False).markdown("**Frequency by size**")
            show_chart(plots.frequency_paths(result), f"{prefix}variable-stability")
            st.caption("Trees have no coefficients to follow, so this shows how often instead.")
            return
        with st.container(
            horizontal=True, horizontal_alignment="distribute", height=32, border=False
        ):
            st.markdown("**Variable-stability plot**", width="content")
            chosen_only = not live and st.toggle(
                "Stable model only",
                key="stable only",
                persist_state="session",
                help="Draw just the variables of the stable model.",
            )
        show_chart(plots.variable_stability(result, chosen_only), f"{prefix}variable-stability")


def more_button(space: Workspace, result: Stability) -> None:
    total = len(result.draws) + result.failed + _MORE

    def add() -> None:
        space.change(lambda study: stability.with_more(study, total))
        computation = stability.stability_computation(space.study)
        space.job_cache.start(computation, computation.plan)

    st.button(
        f"Add {_MORE} resamples",
        on_click=action(add),
        help="Keep the resamples that are finished, and draw more.",
    )


def stable_model(space: Workspace, result: Stability) -> None:
    """The stable model and its smaller versions, any of which can become the chosen model."""
    if len(result.draws) < _FEWEST_FOR_A_MODEL:
        st.caption(f"The stable model needs at least {_FEWEST_FOR_A_MODEL} resamples.")
        return
    study, computation = space.study, stability.stable_model_computation(space.study, result)
    supervise(space.job_cache, [computation], "stable model", automatic=True)
    if (run := space.job_cache.result(computation)) is None:
        return
    metric = study.measure if study.measure in run.cv else next(iter(run.cv))
    assert metric is not None
    last = len(run.path) - 1
    picked = study.pick.candidate if study.pick and study.pick.source == run.label else None
    with st.container(horizontal=True, vertical_alignment="bottom", key="stable-model"):
        candidate = st.selectbox(
            "Stable model",
            **labelled({row: _brief(Choice(run, row, metric), space) for row in range(last + 1)}),
            index=last if picked is None else min(picked, last),
            width=340,
            help="The variables with the largest averaged coefficients, as many as the best size "
            "has, refitted on all the rows. Smaller sizes are on offer too.",
        )
        label = "This is the chosen model" if candidate == picked else "Use this model"
        pick_button(space, label, Pick(run.label, candidate))
        if candidate == picked:
            link("compare")
    st.markdown(md(stability_answer.stable_model_text(study, Choice(run, candidate, metric))))
    for warning in run.warnings:
        st.warning(md(warning))


def _brief(choice: Choice, space: Workspace) -> str:
    cost = money(choice.cost, space.study.costs.unit)
    return f"Size {len(choice.variables)}: cost {cost}, error {number(choice.cv_error)}"


def _leave_others(job_cache: JobCache, computation: Computation[Any]) -> None:
    """Work on the selector that was in view before must not hold up this one."""
    before = st.session_state.get("resampling in view")
    if before is not None and before.name != computation.name:
        job_cache.cancel([before])
    st.session_state["resampling in view"] = computation


def _unfinished(job_cache: JobCache, computation: Computation[Stability]) -> None:
    if (result := job_cache.result(computation)) is not None:
        failed = f", and {result.failed:,} failed" if result.failed else ""
        st.caption(f"**Unfinished.** Resamples so far: {len(result.draws):,}{failed}.")
        headline_plots(result, live=True)


def _invitation(job_cache: JobCache, computation: Computation[Stability]) -> None:
    st.subheader("Would other rows have led to the same variables?", anchor=False)
    st.markdown(
        f"Press Resample to repeat **{md(computation.title)}** on many random draws of "
        "your rows. The "
        "plots fill in as they finish, and you can stop at any time."
    )
    if job_cache.outdated(computation) is not None:
        st.warning("The data, prices or settings have changed since the last resampling.")
