"""The top and bottom of the file as it was saved, with what became of each row."""

from dataclasses import replace
from string import ascii_uppercase
from typing import Any

import pandas as pd
import streamlit as st

from varsel_core.data.reading.corrections import Fate, corrections, fate_of
from varsel_core.data.table import Origin, Table
from varsel_core.errors import InputError
from varsel_core.project.source import Source
from varsel_ui import intake
from varsel_ui.widgets.messages import action
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace

_CLICK = "file row"
_GAP = "⋮"
# Translucent, so that one colour suits the light theme and the dark.
_STYLES = {
    Fate.NAMES: "background-color: rgba(0, 114, 178, 0.22); font-weight: bold",
    Fate.LEFT_OUT: "background-color: rgba(230, 159, 0, 0.22)",
}


def file_view(space: Workspace, source: Source) -> None:
    """It starts open if the reader did more than take the first row as names."""
    origin = _origin(space, source)
    if origin is None or not origin.ends:
        return
    fates = {row: fate_of(row, origin) for row in origin.ends}
    plain = len(origin.names) == 1 and Fate.LEFT_OUT not in fates.values() and not source.choices
    with st.expander("The file as it was saved", expanded=not plain):
        st.caption("If a row was read wrongly, open the menu beside it. Empty rows are not shown.")
        frame = _frame(origin, fates, source)

        def correct() -> None:
            click = st.session_state[_CLICK]
            row = int(frame["Row"][click["row"]])
            changed = source.choices | corrections(row, origin, source.choices)[click["label"]]
            choices = {choice: value for choice, value in changed.items() if value is not None}
            intake.read(space, replace(source, choices=choices))

        menu = st.column_config.ButtonColumn(
            "Change", width=150, on_click=action(correct), key=_CLICK
        )
        with st.container(key="file-view"):
            st.dataframe(
                frame.style.apply(_style, axis=1),
                hide_index=True,
                height=min(35 * len(frame) + 38, 670),
                column_config={"Change": menu},
                alt="The first and last rows of the file, and how each was read",
            )


def _origin(space: Workspace, source: Source) -> Origin | None:
    """A reopened study has only its table, so the file is read once more to mark its rows."""
    table = space.study.data.table
    if table.origin is not None:
        return table.origin
    known, fresh = space.extras.get("file read again", (None, None))
    if known is not source:
        fresh = _read_again(source)
        space.extras["file read again"] = source, fresh
    if isinstance(fresh, Table) and fresh == table:
        return fresh.origin
    if isinstance(fresh, Table):
        st.info(
            "This study keeps the table that it was saved with. Its file now reads differently."
        )
        hint = "Roles, prices and edges are kept for the columns that are still there."
        st.button(
            "Read the file again", on_click=action(lambda: intake.read(space, source)), help=hint
        )
    else:
        st.info(md(f"This study keeps the table that it was saved with. {fresh}"))
    return None


def _read_again(source: Source) -> Table | str:
    try:
        return intake.table_in(source)
    except InputError as error:
        return f"Its file can no longer be read: {error}"


def _frame(origin: Origin, fates: dict[int, Fate], source: Source) -> pd.DataFrame:
    width = max(map(len, origin.ends.values()))
    letters = [_letters(position) for position in range(width)]
    rows: list[list[Any]] = []
    above = min(origin.ends)
    for number, cells in origin.ends.items():
        if origin.cases.searchsorted(number) > origin.cases.searchsorted(above, "right"):
            rows.append([_GAP, "", [], *[_GAP] * width])
        offers = list(corrections(number, origin, source.choices))
        rows.append([str(number), str(fates[number]), offers, *cells, *[""] * (width - len(cells))])
        above = number
    return pd.DataFrame(rows, columns=["Row", "Read as", "Change", *letters])


def _letters(position: int) -> str:
    """The name that a spreadsheet gives a column."""
    rounds, letter = divmod(position, 26)
    return (_letters(rounds - 1) if rounds else "") + ascii_uppercase[letter]


def _style(row: pd.Series) -> list[str]:
    return [_STYLES.get(row["Read as"], "")] * len(row)
