"""What the cells of one column mean: its missing codes, its blanks and its limits."""

from functools import partial
from typing import Any

import streamlit as st

from varsel_core.data.reading.options import BY_COLUMN
from varsel_core.data.table import EVERY_COLUMN, Table
from varsel_core.notes import Note
from varsel_core.project.source import Source
from varsel_ui import intake
from varsel_ui.widgets.controls import bound, labelled
from varsel_ui.workspace import Workspace

_MENUS = {
    "blanks": ("Blanks mean", "In a tick box a blank is a no, not a gap."),
    "below_limit": ("Readings below the limit", "What a reading such as <0.5 or ND counts as."),
    "read_as": ("Read the column as", "Text keeps units, limits and spellings as they are."),
}
_KINDS_WITH_A_RULE = ("below-limit", "not-detected", "blanks-", "likely-code", "stray-", "infinite")


def column_rules(space: Workspace, source: Source) -> None:
    table = space.study.data.table
    names = list(table.frame.columns)

    def apply(choice: str, column: str, value: Any) -> None:
        rules = {} if column == EVERY_COLUMN else dict(source.choices.get(choice, {}))
        if choice == "missing":
            rules = dict(table.options.missing)
        rules = {name: rule for name, rule in (rules | {column: value}).items() if rule}
        intake.read(space, intake.overruled(source, choice, rules))

    with st.container(horizontal=True):
        column = st.selectbox(
            "What the cells mean in",
            [*names, EVERY_COLUMN],
            index=_first_in_doubt(table),
            format_func=lambda name: name or "every column",
            key="coded column",
            width=160,
            help="Choose a column, then say what its gaps and limits stand for.",
        )
        if column != EVERY_COLUMN:
            codes = list(dict(table.options.missing).get(column, ()))
            bound(
                st.multiselect,
                "Values that mean missing there",
                "missing codes",
                codes,
                partial(apply, "missing", column),
                options=codes,
                accept_new_options=True,
                placeholder="Type a code, then Enter",
                width=220,
                help="Some files write a gap as 9999 or -99. Such cells are read as missing.",
            )
        for choice, (label, hint) in _MENUS.items():
            if _applies(choice, table, column):
                bound(
                    st.selectbox,
                    label,
                    f"column {choice}",
                    table.options.rule(choice, column) or _usual(choice, table, column),
                    partial(apply, choice, column),
                    placeholder="guess",
                    width=200 if choice == "below_limit" else 160,
                    help=hint,
                    **labelled(BY_COLUMN[choice]),
                )


def _first_in_doubt(table: Table) -> int:
    """The position of the first column that a note asks about, so that its controls are in view."""
    notes = (note for note in map(Note.of, table.notes) if note.kind.startswith(_KINDS_WITH_A_RULE))
    name = next((note.columns[0] for note in notes if note.columns), None)
    return list(table.frame.columns).index(name) if name in table.frame.columns else 0


def _applies(choice: str, table: Table, column: str) -> bool:
    """Limits are asked about only where there are some, or text that may be."""
    if choice != "below_limit" or table.options.rule(choice, column):
        return True
    if column == EVERY_COLUMN:
        return bool(table.options.below_limit)
    return table.frame[column].dtype.kind not in "iuf"


def _usual(choice: str, table: Table, column: str) -> str | None:
    """A rule is shown as in force only if it is; otherwise it could not be chosen."""
    if choice != "blanks" or column == EVERY_COLUMN:
        return None
    notes = map(Note.of, table.notes)
    merged = any(note.kind == "merged-cells" and column in note.columns for note in notes)
    return "above" if merged else "missing"
