"""The question put to the chains, the QED's answer, and the other diagnostics."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from varsel_core.diagnostics import NotAvailable, Verdict
from varsel_core.diagnostics.equivalence import percent
from varsel_core.diagnostics.goal import Goal
from varsel_core.diagnostics.validation import check_share
from varsel_core.plots import convergence as plots
from varsel_core.plots.style import Chart
from varsel_core.project.answers import convergence
from varsel_core.project.answers.convergence import Judgement, Subject
from varsel_ui.widgets.controls import bound, labelled
from varsel_ui.widgets.displays import show_chart, show_table
from varsel_ui.widgets.messages import bullets
from varsel_ui.widgets.progress import supervise
from varsel_ui.widgets.tabs import lazy_tabs
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace

_PRECISIONS = {0.1: "Rough", 0.05: "Fair", 0.02: "Good", 0.01: "Fine", 0.005: "Very fine"}
_PROBS = {"low": 0.025, "median": 0.5, "high": 0.975}
_REPORTS = {
    "low": "Lower end of a 95% interval",
    "median": "Median",
    "high": "Upper end of a 95% interval",
    "quantile": "Another quantile",
    "below": "Chance of lying below a value",
}
_MOST_PSRF_LINES = 40
_BOXES = {Verdict.PASS: st.success, Verdict.KEEP_SAMPLING: st.warning}


@dataclass(frozen=True)
class Question:
    """What the person asked of one source of chains; the quantity is None until they choose."""

    precision: float
    quantity: str | None = None
    report: str = "low"
    percent: float = 10.0
    value: float = 0.0


@dataclass(frozen=True)
class Asker:
    """Keeps a source's question across pages and reruns."""

    source: str
    usual: Question

    @property
    def question(self) -> Question:
        return st.session_state.get(f"question {self.source}") or self.usual

    def change(self, name: str, value: Any) -> None:
        if name == "percent":
            check_share("The quantile, as a share,", value / 100)
        st.session_state[f"question {self.source}"] = replace(self.question, **{name: value})

    def goal(self, subject: Subject) -> Goal:
        asked = self.question
        names = list(subject.chains)
        name = str(asked.quantity) if asked.quantity in names else min(names, key=_dullness)
        if _is_yes_no(subject, name):
            return Goal(asked.precision, name, value=0.5)
        if asked.report == "below":
            return Goal(asked.precision, name, value=asked.value)
        return Goal(asked.precision, name, prob=_PROBS.get(asked.report, asked.percent / 100))

    def controls(self, subject: Subject) -> None:
        name = str(self.goal(subject).quantity)
        with st.container(horizontal=True, vertical_alignment="bottom"):
            hint, names = "The quantity to judge below. Type to search.", list(subject.chains)
            change = partial(self.change, "quantity")
            bound(
                st.selectbox, "Quantity", "asked quantity", name, change, options=names, help=hint
            )
            if _is_yes_no(subject, name):
                hint = "This quantity is always 0 or 1, so that is all there is to report."
                st.selectbox("What you will report", ["Its probability"], disabled=True, help=hint)
            else:
                self._report_controls()
            words = {p: f"{word}: {convergence.points(p)}" for p, word in _PRECISIONS.items()}
            hint = (
                "How far the probability may be off. At 2 points, a reported 50% could be "
                "anything from 48% to 52%. Half the margin takes four times the draws."
            )
            self._control(st.selectbox, "Precision", "precision", help=hint, **labelled(words))

    def _report_controls(self) -> None:
        hint = "The ends of an interval can need far more draws than its middle."
        self._control(
            st.selectbox, "What you will report", "report", help=hint, **labelled(_REPORTS)
        )
        number = {"width": 150, "format": "%g", "step": 1.0}
        if self.question.report == "quantile":
            hint = "The share of the posterior that lies below it, between 0 and 100."
            self._control(st.number_input, "Quantile (%)", "percent", help=hint, **number)
        elif self.question.report == "below":
            hint = "In the quantity's own units. Zero asks whether an effect is negative."
            self._control(st.number_input, "Value", "value", help=hint, **number)

    def _control(self, widget: Any, label: str, field: str, *, help: str, **options: Any) -> None:
        current, change = getattr(self.question, field), partial(self.change, field)
        bound(widget, label, f"asked {field}", current, change, help=help, **options)


def _dullness(name: str) -> tuple[bool, bool]:
    """A coefficient makes the best first sight, and Stan's log density the worst."""
    return not name.startswith("coefficient of"), name == "lp__"


def _is_yes_no(subject: Subject, name: str) -> bool:
    draws = subject.chains[name]
    return bool(np.all((draws == 0) | (draws == 1)))


def overall(space: Workspace, subject: Subject, precision: float) -> Judgement | None:
    """The answer for all quantities together, once it has been worked out."""
    computation = convergence.judgement_computation(subject, precision)
    if not supervise(space.job_cache, [computation], "judgement", automatic=True):
        st.caption("The verdict on all quantities together appears here once each is checked.")
    if (judgement := space.job_cache.result(computation)) is not None:
        answer, grounds = convergence.headline(subject, judgement, precision)
        st.subheader(md(answer), anchor=False)
        st.markdown(md(grounds))
    return judgement


def verdict(subject: Subject, goal: Goal, beside: bool = True) -> None:
    """The QED's verdict and the QEplot; and, unless chains are running, the classic checks."""
    draws, name = subject.chains[str(goal.quantity)], str(goal.quantity)
    result = None
    try:
        result = goal.test(subject.chains)
        _BOXES.get(result.verdict, st.info)(md(result.explanation))
    except NotAvailable as reason:
        st.info(md(f"The QED is not available for {name}. {reason}"))
    left, right = st.columns([5, 4]) if beside else (st.container(), st.container())
    with left:
        if result is None:
            _chart(lambda: plots.trace_plot(draws, name), "only-trace")
        else:
            target = {"prob": goal.prob, "value": goal.value, "epsilon": result.epsilon}
            chart = plots.qe_plot(draws, name, **target)
            band = (
                f" For {convergence.points(goal.precision)} overall, each of {len(draws)} chains "
                f"may be {percent(result.epsilon, '')} points off."
            )
            show_chart(replace(chart, reading=chart.reading + band), "qe-plot")
    if beside:
        share = goal.prob or (0.5 if result is None else result.probability)
        with right:
            st.markdown("**Classic checks of this quantity**")
            table = convergence.classic_table(draws, goal, share)
            show_table(table.drop(columns="Meaning"), "Classic diagnostics")
            with st.expander("What they mean, or why there is no value"):
                bullets(table["Check"] + ": " + table["Meaning"])


def details(asker: Asker, subject: Subject, judgement: Judgement | None) -> None:
    goal = asker.goal(subject)
    name = str(goal.quantity)
    draws = subject.chains[name]
    target = {"prob": goal.prob, "value": goal.value}

    def snapshots() -> Chart:
        epsilon = goal.test(subject.chains).epsilon
        return plots.qe_snapshots_plot(draws, name, epsilon=epsilon, **target)

    def psrf() -> Chart:
        names = list(subject.judged) if judgement is None else judgement.columns["quantity"]
        chart = plots.psrf_plot({own: subject.judged[own] for own in names[:_MOST_PSRF_LINES]})
        if len(names) <= _MOST_PSRF_LINES:
            return chart
        more = f" Only the first {_MOST_PSRF_LINES} of the {len(names):,} in the overview are used."
        return replace(chart, reading=chart.reading + more)

    charts: dict[str, Callable[[], Chart]] = {
        "Snapshots": snapshots,
        "Quantile traces": lambda: plots.quantile_trace_plot(draws, name, **target),
        "Traces": lambda: plots.trace_plot(draws, name),
        "PSRF": psrf,
    }
    tabs = {
        title: partial(_chart, make, title.lower().replace(" ", "-"))
        for title, make in charts.items()
    }
    lazy_tabs("convergence tabs", {"All quantities": partial(_overview, asker, judgement), **tabs})


def _overview(asker: Asker, judgement: Judgement | None) -> None:
    if judgement is None:
        st.caption("The table appears once every quantity has been checked.")
        return
    names = judgement.columns["quantity"]
    st.caption(
        "The worst first. Tick a row to look at that quantity. Too rare means that it leaves its "
        "usual value too seldom to test, or to matter."
    )

    def pick(row: int) -> None:
        asker.change("quantity", names[row])
        worst = {prob: report for report, prob in _PROBS.items()}.get(
            judgement.columns["prob"][row]
        )
        asker.change("report", worst or asker.question.report)

    show_table(convergence.overview_table(judgement), "Convergence of all quantities", pick)


def _chart(make: Callable[[], Chart], key: str) -> None:
    try:
        show_chart(make(), key)
    except NotAvailable as reason:
        st.info(md(reason))


def notes(subject: Subject) -> None:
    if subject.notes:
        with st.container(key="chain notes"):
            st.markdown("**About these chains**")
            bullets(subject.notes)
