"""Starting, watching and cancelling jobs."""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from varsel_core.jobs import State
from varsel_core.project.orders import Order
from varsel_core.wording import joined
from varsel_ui.board import Board
from varsel_ui.widgets.messages import action, caught
from varsel_ui.widgets.text import md

# Work that ends this soon is shown finished, without a progress bar flashing up first.
_PATIENCE_SECONDS = 0.6


def supervise(
    board: Board,
    orders: Sequence[Order[Any]],
    key: str,
    *,
    automatic: bool = False,
    label: str = "Run",
    meanwhile: Callable[[], None] | None = None,
) -> bool:
    """Show what the orders need (Run, progress and Cancel, or Retry); true when none is due.

    Until then ``meanwhile`` is drawn, twice a second while they run. A failed order is shown with
    its reason and does not hold up the others.
    """
    for order in orders:
        board.retire(order)
    if automatic and (fresh := [order for order in orders if board.state(order) is None]):
        _start(board, fresh)
    states = [board.state(order) for order in orders]
    with st.container():
        if State.RUNNING in states:
            _watch(board, orders, key, meanwhile)
            return False
        for order, state in zip(orders, states, strict=True):
            if state is State.FAILED and (job := board.job(order)):
                st.error(f"**{md(order.title)} stopped.** {md(job.error)}")
        if State.CANCELLED in states:
            st.info("Stopped before the end. What had finished is kept.")
        if any(state is not State.DONE for state in states):
            text = "Continue" if State.CANCELLED in states else label if None in states else "Retry"
            start = action(lambda: _start(board, orders))
            st.button(
                text,
                key=f"{key} run",
                type="primary",
                on_click=start,
                help="Work in the background; you can use other pages meanwhile.",
            )
        due = bool({None, State.CANCELLED} & set(states))
        if due and meanwhile is not None:
            meanwhile()
    return not due


def _start(board: Board, orders: Sequence[Order[Any]]) -> None:
    for order in orders:
        board.start(order)
    board.wait(orders, _PATIENCE_SECONDS)


@st.fragment(run_every=0.5)
def _watch(
    board: Board, orders: Sequence[Order[Any]], key: str, meanwhile: Callable[[], None] | None
) -> None:
    busy = [order.title for order in orders if board.state(order) is State.RUNNING]
    if not busy:
        st.rerun()
    counts = [job.progress for job in map(board.job, orders) if job is not None]
    done, total = (sum(column) for column in zip(*counts, strict=True))
    text = f"{done:,} of {total:,} steps: {joined(busy, 4)}" if done else "Preparing…"
    if place := board.place_in_line:
        text = f"Waiting for other people's work: you are number {place} in line. {text}"
    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        st.progress(done / max(total, 1), md(text))
        cancel = action(lambda: board.cancel(orders))
        st.button(
            "Cancel",
            key=f"{key} cancel",
            on_click=cancel,
            help="Stop now, and keep what has finished.",
        )
    if meanwhile is not None:
        with caught():
            meanwhile()
