"""Starting, watching and cancelling jobs."""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from varsel_core.jobs import State
from varsel_core.project.orders import Order
from varsel_core.wording import joined
from varsel_ui import services
from varsel_ui.board import Board
from varsel_ui.widgets.messages import action, caught
from varsel_ui.widgets.text import md

# Work that ends this soon is shown finished, without a progress bar flashing up first.
_PATIENCE_SECONDS = 0.6
# Redrawing for a whole class would take the server's time from the very jobs being watched.
_MOST_LIVE_CHARTS = 4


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
            every = min(max(0.15 * services.crowd(), 0.5), 3.0)
            st.fragment(_watch, run_every=every)(board, orders, key, meanwhile)
            return False
        _failures(board, orders, key)
        if State.CANCELLED in states:
            st.info("Stopped before the end. What had finished is kept.")
        due = bool({None, State.CANCELLED} & set(states))
        if due:
            st.button(
                "Continue" if State.CANCELLED in states else label,
                key=f"{key} run",
                type="primary",
                on_click=action(lambda: _start(board, orders)),
                help="Work in the background; you can use other pages meanwhile.",
            )
        if due and meanwhile is not None:
            meanwhile()
    return not due


def _failures(board: Board, orders: Sequence[Order[Any]], key: str) -> None:
    """Shown at once, even while other orders still run."""
    failed = [order for order in orders if board.state(order) is State.FAILED]
    with st.container():
        for order in failed:
            if job := board.job(order):
                st.error(f"**{md(order.title)} stopped.** {md(job.error)}")
        if failed:
            retry, hint = action(lambda: _start(board, failed)), "Go on from where it stopped."
            st.button("Retry", key=f"{key} retry", type="primary", on_click=retry, help=hint)


def _start(board: Board, orders: Sequence[Order[Any]]) -> None:
    for order in orders:
        board.start(order)
    board.wait(orders, _PATIENCE_SECONDS)


def _watch(
    board: Board, orders: Sequence[Order[Any]], key: str, meanwhile: Callable[[], None] | None
) -> None:
    busy = [order.title for order in orders if board.state(order) is State.RUNNING]
    if not busy:
        st.rerun()
    _failures(board, orders, key)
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
    if meanwhile is not None and services.crowd() <= _MOST_LIVE_CHARTS:
        with caught():
            meanwhile()
