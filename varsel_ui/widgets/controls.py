"""Widgets that show a value held elsewhere, and hand every edit straight back.

Nothing lives in a widget alone, so no edit is lost on a page switch, and a refused edit snaps
back to the value that still holds.
"""

import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFile

from varsel_core.errors import InputError
from varsel_core.project.study import Pick
from varsel_ui.widgets.messages import action
from varsel_ui.workspace import Workspace, workspace

Changes = dict[str, dict[str, Any]]  # column -> name of the row -> new value


def bound(
    widget: Callable[..., Any],
    label: str,
    key: str,
    current: Any,
    apply: Callable[[Any], Any],
    /,
    *,
    help: str,
    **options: Any,
) -> None:
    """Draw any Streamlit input with ``current`` in it; an edit calls ``apply(new value)``."""
    # On every run: a widget that the browser builds anew would otherwise show, and send, a default.
    st.session_state[key] = current
    edited = _in_this_study(lambda: apply(st.session_state[key]))
    widget(label, key=key, on_change=edited, help=help, **options)


def _in_this_study(edit: Callable[[], Any]) -> Callable[[], None]:
    """An action that is refused if another study was opened before the page could be redrawn."""
    drawn_for = workspace().key

    def checked() -> None:
        if workspace().key != drawn_for:
            raise InputError("That control belonged to the study that you have just left.")
        edit()

    return action(checked)


def labelled(labels: Mapping[Any, str]) -> dict[str, Any]:
    """The options of a choice whose values have plain labels."""
    return {"options": list(labels), "format_func": labels.__getitem__}


def pick_button(space: Workspace, label: str, pick: Pick, in_use: bool = False) -> None:
    """Offer to make a model the chosen one, unless it is picked or otherwise ``in_use``."""
    st.button(
        label,
        on_click=action(lambda: space.change(lambda study: study.but(pick=pick))),
        disabled=in_use or space.study.pick == pick,
        help="Make it the chosen model on every page.",
    )


def _first_turn() -> int:
    """A page left open across a restart must not pass an old widget off as a new one."""
    return time.time_ns()


def upload(label: str, key: str, take: Callable[[Any], Any], *, help: str, **options: Any) -> None:
    """A file box that hands over what was dropped in it and is empty again at once."""
    turn = st.session_state.setdefault(f"{key} turn", _first_turn())

    def arrived() -> None:
        if files := st.session_state[f"{key} {turn}"]:
            st.session_state[f"{key} turn"] = turn + 1
            _release(files if isinstance(files, list) else [files])
            take(files)

    st.file_uploader(label, key=f"{key} {turn}", on_change=action(arrived), help=help, **options)


def _release(files: list[UploadedFile]) -> None:
    """Streamlit would keep its own copy of each upload until the session ends."""
    if (context := get_script_run_ctx()) is not None:
        manager: Any = context.uploaded_file_mgr
        for file in files:
            manager.remove_file(context.session_id, file.file_id)


def grid(
    key: str,
    frame: pd.DataFrame,
    editable: Mapping[str, Any],
    apply: Callable[[Changes], Any],
    *,
    fixed: Mapping[str, Any] | None = None,
    alt: str,
    searchable_from: int = 40,
) -> None:
    """An editable table whose first column names the rows.

    ``editable`` and ``fixed`` map columns to their Streamlit column settings.
    """
    if len(frame) >= searchable_from:
        frame = _searched(key, frame)
    watched = _cells(frame, editable)
    # The editor keeps its own list of edits. When the values change by any other route, or an
    # edit is refused, only a new key makes it forget them.
    turn, expected, start = st.session_state.get(f"{key} state", (_first_turn(), None, frame))
    if expected != watched:
        turn, start = turn + 1, frame
    st.session_state[f"{key} state"] = turn, watched, start

    def edited() -> None:
        after = _cells(start, editable)
        for row, cells in st.session_state[f"{key} {turn}"]["edited_rows"].items():
            for column, value in cells.items():
                after[int(row)][1 + list(editable).index(column)] = value
        st.session_state[f"{key} state"] = turn, after, start
        changes: Changes = {}
        for (name, *old), (_, *new) in zip(watched, after, strict=True):
            for column, was, value in zip(editable, old, new, strict=True):
                if value != was:
                    changes.setdefault(column, {})[name] = value
        if changes:
            apply(changes)

    with st.container(key=key):
        st.data_editor(
            # Given its own edits back, the editor would strike them off and run the page again.
            frame.assign(**{column: start[column] for column in editable}),
            key=f"{key} {turn}",
            on_change=_in_this_study(edited),
            hide_index=True,
            column_config={**(fixed or {}), **editable},
            disabled=[column for column in frame.columns if column not in editable],
            height=min(35 * len(frame) + 38, 530),
            placeholder="",
            alt=alt,
        )


def _cells(frame: pd.DataFrame, columns: Iterable[str]) -> list[list[Any]]:
    """Each row's name and its values in these columns, as the editor reports values."""
    cells = frame[[frame.columns[0], *columns]].astype(object)
    return list(cells.where(cells.notna(), None).to_numpy().tolist())


def _searched(key: str, frame: pd.DataFrame, most: int = 1000) -> pd.DataFrame:
    text = st.text_input(
        "Find by name",
        key=f"{key} search",
        type="search",
        help="Show only names that hold this text.",
    )
    found = frame[frame.iloc[:, 0].str.contains(text, case=False, regex=False)] if text else frame
    if len(found) > most:
        st.caption(f"Showing the first {most:,} of {len(found):,}. Search to reach the others.")
    return found[:most].reset_index(drop=True)
