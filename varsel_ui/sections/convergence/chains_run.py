"""A sampler's run on the Convergence page: starting it, watching it and extending it."""

from collections.abc import Callable
from dataclasses import dataclass

import streamlit as st

from varsel_core.diagnostics.goal import Goal
from varsel_core.evaluation import rounds, run
from varsel_core.jobs.plans import Results, State
from varsel_core.project import computations
from varsel_core.project.answers import convergence
from varsel_core.project.answers.convergence import Subject
from varsel_core.selectors.bayes.record import LEADING, Record
from varsel_core.selectors.registry import SELECTORS
from varsel_ui.widgets.controls import labelled
from varsel_ui.widgets.messages import action
from varsel_ui.widgets.progress import supervise
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace

_MOST_TERMS_OFFERED = 250
_LIMITS = {4: "4 times as long", 16: "16 times as long", 64: "64 times as long"}


@dataclass(frozen=True)
class SamplerRun:
    """The same job that Compare and Explore show, so that an extension reaches them too."""

    space: Workspace
    name: str
    computation: computations.Computation[run.Run]

    @classmethod
    def of(cls, space: Workspace, name: str) -> "SamplerRun":
        """Ends the page if the sampler cannot run."""
        if reason := computations.obstacle(space.study, name):
            st.info(md(reason))
            st.stop()
        sampler = cls(space, name, computations.run_computation(space.study, name))
        sampler._settle()
        return sampler

    @property
    def results(self) -> Results:
        job = self.space.job_cache.job(self.computation)
        return {} if job is None else job.results

    @property
    def finished(self) -> Record | None:
        """The chains behind the result that the other pages show."""
        found = self.space.job_cache.result(self.computation)
        return None if found is None else getattr(found.path.details, "record", None)

    def subject(self) -> Subject | None:
        """The chains as far as they have come."""
        done = self.space.job_cache.state(self.computation) is State.DONE
        record = self.finished if done else rounds.record_so_far(self.results)
        if record is None:
            return None
        schedule = record.schedule
        notes = [
            f"Each chain began with a warm-up of {schedule.warm_up * schedule.thin:,} steps, which "
            "is left out."
            + (f" One step in {schedule.thin:,} is kept as a draw." if schedule.thin > 1 else "")
        ]
        if len(schedule.terms) > LEADING:
            notes.append(f"The overall verdict covers the {LEADING} leading terms.")
        chains = record.quantities(_MOST_TERMS_OFFERED)
        return Subject(
            (self.computation.key, record.length), chains, record.quantities(), tuple(notes)
        )

    def supervised(self, show: Callable[[Subject], None]) -> bool:
        """Start, progress and Cancel, with the chains so far; true once there is no more to do."""

        def meanwhile() -> None:
            if (subject := self.subject()) is not None:
                asked = st.session_state.get("extensions", {}).get(self.computation.key)
                most = "" if asked is None else f", of at most {asked.length:,}"
                st.markdown(f"**{subject.shape[1]:,} draws a chain so far{most}.**")
                show(subject)

        job_cache = self.space.job_cache
        if job_cache.state(self.computation) is None:
            title = SELECTORS[self.name].about.title
            st.subheader(f"{title} has not run on these data and settings.", anchor=False)
            st.button(
                "Start sampling",
                type="primary",
                on_click=action(self._start),
                help="Run the chains and watch them. The selector also joins the Compare page.",
            )
            return False
        return supervise(job_cache, [self.computation], "sampler", meanwhile=meanwhile)

    def explain_absence(self) -> None:
        """Why a finished run has no chains."""
        if self.space.job_cache.state(self.computation) is not State.DONE:
            return
        st.subheader("This result is exact, so there is nothing to converge.", anchor=False)
        st.markdown(
            "There are so few models that every one was weighed. To watch a sampler at work, "
            "choose another search under **Settings of the sampler**, or other chains."
        )

    def extension_controls(self, goal: Goal) -> None:
        if (record := self.finished) is None:
            return
        if asked := st.session_state.get("extensions", {}).get(self.computation.key):
            kind, text = convergence.outcome(asked, self.results, record.length)
            getattr(st, kind)(md(text))
        most = rounds.longest(record)
        if record.length >= most:
            st.caption(
                "The chains are as long as can be stored. For more, raise Iterations under "
                "Settings of the sampler: more steps then lie between the draws."
            )
            return

        def extend(times: int, until: Goal | None = None) -> None:
            length = rounds.lengths(record.schedule, min(times * record.length, most))[-1]
            self._extend(rounds.Extension(length, until, record.length))

        def until_precise() -> None:
            everything = st.session_state["sample scope"] == "all"
            extend(st.session_state["sample limit"], Goal(goal.precision) if everything else goal)

        with st.container(horizontal=True):
            st.button(
                "Sample until precise enough",
                type="primary",
                on_click=action(until_precise),
                disabled=record.schedule.chains < 2,
                help="Go on from where the chains stopped, until the QED passes or the limit is "
                "reached. It needs two chains or more.",
            )
            st.button(
                "Double the chains",
                on_click=action(lambda: extend(2)),
                help="Go on from where the chains stopped, to twice their length.",
            )
            with st.expander("When to stop", width=300):
                _stopping_choices()

    def _start(self) -> None:
        ticked = {self.name, *computations.ticked(self.space.study)}
        if self.name not in computations.ticked(self.space.study):
            names = tuple(name for name in SELECTORS if name in ticked)
            self.space.change(lambda study: study.but(selectors=names))
        self.space.job_cache.start(self.computation)

    def _extend(self, extension: rounds.Extension) -> None:
        st.session_state.setdefault("extensions", {})[self.computation.key] = extension
        self._go_to(extension)

    def _go_to(self, extension: rounds.Extension) -> None:
        study = self.space.study
        # A picked model is a row of the old result, which the longer chains replace.
        if study.pick and study.pick.source == self.name:
            self.space.change(lambda study: study.but())
        plan = run.plan(
            computations.selector_of(study, self.name), self.computation.data, extension
        )
        self.space.job_cache.start(self.computation, plan)

    def _settle(self) -> None:
        """End a cancelled extension at the draws it has, so that no page is left waiting."""
        job_cache = self.space.job_cache
        if job_cache.state(self.computation) is not State.CANCELLED:
            return
        if (
            (found := job_cache.result(self.computation)) is not None
            and found.complete
            and self.finished
        ):
            self._go_to(rounds.Extension(rounds.reached(self.results)))


def _stopping_choices() -> None:
    st.radio(
        "What must pass",
        **labelled({"all": "Every quantity", "one": "Only what is chosen below"}),
        key="sample scope",
        persist_state="session",
        help="Every quantity means its median and both ends of its 95% interval.",
    )
    st.radio(
        "Give up at",
        **labelled(_LIMITS),
        index=1,
        key="sample limit",
        persist_state="session",
        help=f"Compared with the chains now, and never past {rounds.MOST_DRAWS:,} draws each.",
    )
