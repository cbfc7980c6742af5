"""Saying what the columns are: the response, roles, gaps and derived terms."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import combinations

import pandas as pd
import streamlit as st

from varsel_core.data.design import Derived
from varsel_core.data.gaps import GAPS
from varsel_core.data.groups import COPIED_ROWS
from varsel_core.data.roles import Guess, Role
from varsel_core.errors import counted
from varsel_core.limits import check_limit
from varsel_core.notes import Note
from varsel_core.plots.inputs import correlation_map, histogram
from varsel_core.project.answers import aims
from varsel_core.project.dataset import Dataset
from varsel_ui.sections.data import question
from varsel_ui.sections.data.bending import bend_toggle
from varsel_ui.widgets.controls import Changes, bound, grid, labelled
from varsel_ui.widgets.displays import show_chart
from varsel_ui.widgets.messages import action, bullets, link, next_link
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace, problem, usable_rows

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 200, 60
_ROLES_HELP = (
    "**number** and **category** are predictors. **weight** says how much a row counts. "
    "**hold-out** marks rows kept for a final test. Rows of one **fold group** stay together in "
    "cross-validation."
)


def _edit(space: Workspace, change: Callable[[Dataset], Dataset]) -> None:
    space.change(lambda study: study.but(data=change(study.data)), usable_rows)


def summary(space: Workspace) -> None:
    data = space.study.data
    rows, columns = data.table.frame.shape
    size = f"{data.table.name} has {counted(rows, 'row')} and {counted(columns, 'column')}."
    if reason := problem(space.study, usable_rows):
        st.subheader(md(size), anchor=False)
        (st.info if data.response is None else st.warning)(md(reason))
        return
    sample = data.rows.sample
    used = f"all {rows:,} rows" if len(sample) == rows else f"{len(sample):,} of {rows:,} rows"
    variables = counted(len(data.predictors), "variable")
    aim = f"Predicting {aims.subject(sample.response)} from {variables}"
    st.subheader(md(f"{aim}, using {used} of {data.table.name}."), anchor=False)
    filled = [note for note in sample.notes if Note.of(note).kind == "gaps-filled"]
    grouped = [data.guesses[name].reason for name in data.guessed_group]
    if done := [
        *aims.how_coded(data),
        *data.hindsight_note(),
        *data.rows.losses,
        *filled,
        *grouped,
    ]:
        st.markdown(md(" ".join(done)))
    for text in data.cautions:
        st.warning(md(text))
    with st.container(horizontal=True):
        next_link("costs", "set the prices")
        link("compare", "Or go straight to the curve")


def response_controls(space: Workspace) -> None:
    data = space.study.data
    with st.container(horizontal=True, vertical_alignment="bottom"):
        question.controls(space)
        if data.gaps[data.predictors].any():
            _gaps_control(space, data)
        for marker in data.columns(Role.HOLDOUT):
            bound(
                st.selectbox,
                f"Hold out rows where {md(marker)} is",
                "aside",
                data.aside,
                lambda value: _edit(space, lambda data: replace(data, aside=value)),
                options=data.levels(marker),
                help="These rows are used only to test the models.",
            )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        question.further_controls(space)
    with st.container(horizontal=True, vertical_alignment="center"):
        if not problem(space.study, usable_rows):
            _copies_control(space, data)


def _gaps_control(space: Workspace, data: Dataset) -> None:
    bound(
        st.selectbox,
        "Rows with a missing predictor",
        "gaps",
        data.gap_rule,
        lambda rule: _edit(space, lambda data: data.with_gap_rule(rule)),
        **labelled(GAPS),
        help="Filling is learned afresh in each fold, and never from the response. A new case "
        "is filled only from the variables that the model measures. A row without a response "
        "is always dropped.",
    )


def _copies_control(space: Workspace, data: Dataset) -> None:
    for note in map(Note.of, data.rows.sample.notes):
        if note.kind == COPIED_ROWS:
            bound(
                st.toggle,
                "Keep copied rows together",
                "together",
                data.together,
                lambda on: _edit(space, lambda data: replace(data, together=on)),
                help="A model that is tested on a copy of a row it has learned looks too good.",
            )
            st.caption(md(note))


def role_grid(space: Workspace) -> None:
    data = space.study.data
    names = [name for name in data.roles if name not in data.outcome_columns]
    afterwards = Guess(Role.IGNORED, "Part of a follow-up, and so known only afterwards.")
    shown = {name: Guess(data.roles[name], data.guesses[name].reason) for name in names}
    shown |= dict.fromkeys(data.hindsight, afterwards)
    frame = pd.DataFrame(
        {
            "Column": names,
            "Role": [str(shown[name].role) for name in names],
            "Missing": data.gaps[names].to_numpy(),
            "Remark": [shown[name].reason for name in names],
        }
    )
    if any(labels := [data.table.description(name) for name in names]):
        frame.insert(3, "Label", labels)

    def apply(changes: Changes) -> None:
        roles = {name: Role(role) for name, role in changes["Role"].items()}
        _edit(space, lambda data: data.with_roles(roles))

    roles = st.column_config.SelectboxColumn(
        options=list(map(str, Role)), required=True, help=_ROLES_HELP
    )
    st.caption(f"To change a role, double-click it or press Enter on it. {_ROLES_HELP}")
    wide = {"Remark": st.column_config.TextColumn(width="large")}
    grid("roles", frame, {"Role": roles}, apply, fixed=wide, alt="The role of each column")


def preview(space: Workspace) -> None:
    frame = space.study.data.table.frame
    shown = frame.iloc[:_PREVIEW_ROWS, :_PREVIEW_COLUMNS]
    labels = {name: space.study.data.table.description(name) for name in shown.columns}
    st.dataframe(
        shown,
        hide_index=True,
        placeholder="",
        height=320,
        column_config={name: {"help": md(label)} for name, label in labels.items() if label},
        alt="The first rows of the table",
    )
    if shown.shape != frame.shape:
        st.caption(
            f"The first {counted(len(shown), 'row')} of {counted(shown.shape[1], 'column')}."
        )


def data_check(space: Workspace) -> None:
    data = space.study.data
    if data.findings:
        bullets(data.findings)
    else:
        st.success("Nothing suspicious was found.")
    left, right = st.columns(2, gap="large")
    with left:
        names = sorted(data.roles, key=lambda name: data.roles[name] is Role.IGNORED)
        name = st.selectbox("Column", names, key="histogram", help="The column to draw.")
        show_chart(histogram(data.table.frame[name]), "histogram-chart")
    with right:
        if len(data.columns(Role.NUMBER)) > 1:
            show_chart(correlation_map(data.frame, data.response), "correlations")


def derived_terms(space: Workspace) -> None:
    data = space.study.data
    st.caption("These terms let a model bend. They are free once their columns are paid for.")

    def set_kind(kind: str, chosen: list[tuple[str, ...]]) -> None:
        others = [term for term in data.derived if term.kind != kind]
        terms = (*others, *(Derived(kind, columns) for columns in chosen))
        _edit(space, lambda data: data.with_derived(terms))

    def in_use(kind: str) -> list[tuple[str, ...]]:
        return [term.columns for term in data.derived if term.kind == kind]

    def set_singles(kind: str, names: list[str]) -> None:
        set_kind(kind, [(name,) for name in names])

    bend_toggle(space)
    singles = {
        "smooth": ("Smooth curves of", "For numbers whose effect you expect to bend."),
        "square": ("Squares of", "For effects with one peak or trough."),
        "log": ("Logs of", "For positive numbers with a long tail."),
    }
    for kind, (label, hint) in singles.items():
        chosen = [columns[0] for columns in in_use(kind)]
        apply, numbers = partial(set_singles, kind), data.columns(Role.NUMBER)
        bound(st.multiselect, label, kind, chosen, apply, options=numbers, help=hint)
    _interactions(data, in_use("interaction"), partial(set_kind, "interaction"))


def _interactions(
    data: Dataset, pairs: list[tuple[str, ...]], apply: Callable[[list[tuple[str, ...]]], None]
) -> None:
    def add() -> None:
        chosen = set(st.session_state["interacting"])
        rows = len(data.table.frame)
        check_limit(
            "cells", rows * len(chosen) * (len(chosen) - 1) / 2, "The table of interactions"
        )
        apply([*pairs, *combinations([name for name in data.predictors if name in chosen], 2)])
        st.session_state["interacting"] = []

    with st.container(horizontal=True, vertical_alignment="bottom"):
        hint = "For effects that depend on another column. Every pair of these is added."
        chosen = st.multiselect("Interactions among", data.predictors, key="interacting", help=hint)
        st.button("Add the pairs", on_click=action(add), disabled=len(chosen) < 2, help=hint)
    if pairs:
        bound(
            st.multiselect,
            "Interactions in use",
            "interactions",
            pairs,
            apply,
            options=pairs,
            format_func=" × ".join,
            help="Remove one with its cross.",
        )
