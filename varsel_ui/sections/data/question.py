"""Asking what kind of question the response is, and for what that kind needs."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import streamlit as st

from varsel_core.data import questions
from varsel_core.data.families import FAMILIES, Family
from varsel_core.data.roles import Role
from varsel_core.data.schema import is_number_column
from varsel_core.errors import InputError
from varsel_core.project.dataset import Dataset
from varsel_ui.widgets.controls import bound, labelled
from varsel_ui.widgets.messages import action
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace, problem, usable_rows

_FIRST_ROWS = 200


def _ask(space: Workspace, change: Callable[[Dataset], Dataset]) -> None:
    """A question may take several controls to finish, so an unfinished one is not refused."""
    space.change(lambda study: study.but(data=change(study.data)))


def controls(space: Workspace) -> None:
    data = space.study.data
    bound(
        st.selectbox,
        "Response",
        "response",
        data.response,
        lambda name: _ask(space, lambda data: data.with_response(name)),
        options=list(data.roles),
        placeholder="The column to predict",
        help=md(f"The column to predict. {data.table.description(data.response or '')}"),
    )
    if data.response is None:
        return
    kind = data.kind
    levels = data.table.frame[data.response].nunique()
    offered = [
        family for family in FAMILIES.values() if family is kind or _suits(data, family, levels)
    ]
    if len(offered) > 1:
        bound(
            st.selectbox,
            "Kind of question",
            "family",
            kind.name,
            lambda family: _ask(space, lambda data: data.with_family(family)),
            **labelled({family.name: family.question for family in offered}),
            help="Guessed from the column. Grades have an order, such as mild to severe; classes "
            "have none.",
        )
    if kind.has_event and levels <= questions.MOST_LEVELS:
        _events(space, data, "Counts as yes", "All other values count as no.")
    elif kind.takes_exposure:
        _exposure(space, data)


def further_controls(space: Workspace) -> None:
    """What needs a row of its own: a time's status, event and horizon, or the order of grades."""
    data = space.study.data
    if data.response is None:
        return
    if data.kind.is_timed:
        _follow_up(space, data)
    elif data.kind.is_ordered:
        _order(space, data)


def _suits(data: Dataset, family: Family, levels: int) -> bool:
    """Whether the response could be of this family, so that no dead end is offered."""
    name = str(data.response)
    column = data.table.frame[name]
    if family.is_class:
        return bool((3 if family.by_class else 2) <= levels <= questions.MOST_LEVELS)
    if family.is_timed:
        is_time = is_number_column(column) and levels > 2 and any(_statuses(data))
        return is_time or questions.time_of(data.table.frame, name) is not None
    if name in data.table.codes or data.guesses[name].spoiled or not levels:
        return True
    try:
        family.check(column.dropna())
    except InputError:
        return False
    return True


def _statuses(data: Dataset) -> Iterator[str]:
    """The columns with few enough values to say how a follow-up ended."""
    # The first rows rule most columns out, which saves reading a long table on every rerun.
    first = data.table.frame.head(_FIRST_ROWS)
    numbers = first.select_dtypes("number")
    distinct = 1 + (np.diff(np.sort(numbers.to_numpy(dtype=float), axis=0), axis=0) > 0).sum(axis=0)
    counts = dict(zip(numbers.columns, distinct, strict=True))
    for name in first.columns:
        count = counts[name] if name in counts else first[name].nunique()
        if name == data.status or (name != data.response and count <= questions.MOST_ENDINGS):
            yield name


def _follow_up(space: Workspace, data: Dataset) -> None:
    bound(
        st.selectbox,
        "How it ended",
        "status",
        data.status,
        lambda name: _ask(space, lambda data: data.with_status(name)),
        options=list(_statuses(data)),
        placeholder="The status column",
        help="The column that says whether the time ended with the event.",
    )
    if data.status is None:
        return
    _events(space, data, "The event", "With any other value, the event had not happened yet.")
    horizon = data.horizon
    if horizon is None and not problem(space.study, usable_rows):
        horizon = data.rows.sample.family.horizon

    def set_horizon(horizon: float | None) -> None:
        space.change(
            lambda study: study.but(data=replace(study.data, horizon=horizon)), usable_rows
        )

    unit = questions.time_unit(str(data.response))
    bound(
        st.number_input,
        f"Risk within ({unit})" if unit else "Risk within",
        "horizon",
        None if horizon is None else float(horizon),
        set_horizon,
        value=None,
        step=1.0,
        format="%g",
        help="The horizon: models predict the risk of the event by this time, and are judged on "
        "that. Clear it for the default.",
    )


def _events(space: Workspace, data: Dataset, label: str, others: str) -> None:
    levels = data.levels(data.event_column)
    events = data.events
    if data.event is None and not problem(space.study, usable_rows):
        events = data.rows.sample.response.events

    def choose(chosen: list[str]) -> None:
        _ask(space, lambda data: data.with_events(chosen))

    if len(levels) == 2 and len(events) == 1:
        bound(
            st.selectbox,
            label,
            "event",
            events[0],
            lambda level: choose([level]),
            options=levels,
            help=others,
        )
    else:
        hint = f"Choose one value or several. {others}"
        bound(st.multiselect, label, "events", list(events), choose, options=levels, help=hint)


def _order(space: Workspace, data: Dataset) -> None:
    grades = data.levels(str(data.response))

    def reorder(order: list[str]) -> None:
        _ask(space, lambda data: data.with_order(order))

    with st.expander("Change the order of the grades"), st.container(horizontal=True):
        for place, grade in enumerate(grades):
            moved = [other for other in grades if other != grade]
            moved.insert(max(place - 1, 0), grade)
            st.button(
                md(grade),
                key=f"grade {grade}",
                icon=":material/arrow_back:",
                on_click=action(partial(reorder, moved)),
                disabled=place == 0,
                help="Move this grade one place nearer the lowest.",
            )
        reverse = action(partial(reorder, grades[::-1]))
        st.button("Reverse", type="tertiary", on_click=reverse, help="Make the highest the lowest.")


def _exposure(space: Workspace, data: Dataset) -> None:
    numbers = [name for name, role in data.roles.items() if role is Role.NUMBER]
    names = dict.fromkeys([*numbers, *filter(None, [data.exposure])])
    bound(
        st.selectbox,
        "Counted over",
        "exposure",
        data.exposure or "",
        lambda name: _ask(space, lambda data: data.with_exposure(name or None)),
        options=["", *(name for name in names if name != data.response)],
        format_func=lambda name: name or "the same for every row",
        help="The exposure, such as years at risk or population. Twice as much of it is taken to "
        "give twice the count.",
    )
