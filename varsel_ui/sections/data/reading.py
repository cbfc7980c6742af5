"""Overruling what the reader guessed, for the data and for the files that go with them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from varsel_core.data import reading
from varsel_core.data.table import Table
from varsel_core.project.source import Source
from varsel_ui import intake
from varsel_ui.intake import Reading
from varsel_ui.widgets.controls import bound, labelled, upload
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace

Read = Callable[[Any], Any]  # takes a file, or a bundle of them, with its choices


def table_upload(
    space: Workspace, label: str, key: str, take: Callable[[Source], Table | None], *, help: str
) -> None:
    """A file box for a price list or the like. Overruling a guess hands the file over again.

    If ``take`` returns the table that it read, the controls show that table's choices.
    """
    digest = space.study.data.table.digest

    def read(source: Source) -> None:
        table = None
        try:
            table = take(source)
        finally:  # kept even if it is refused, since another sheet or separator may mend it
            held = intake.reading_of(source) if table is None else Reading.of(source, table)
            if not held.lost_its_sheets:
                space.extras[key] = digest, held

    upload(label, key, lambda file: read(Source(file.name, file.getvalue())), help=help)
    meant_for, held = space.extras.get(key, (None, None))
    another_way(held if meant_for == digest else None, key, read)


def another_way(held: Reading | None, key: str, read: Read) -> None:
    """The controls for the latest upload, if there is one, folded away."""
    with st.container():
        if held is not None and held.guesses:
            with st.expander(f"Read {md(held.source.name)} another way"):
                overrides(held, key, read)


def overrides(held: Reading, key: str, read: Read) -> None:
    """A control for each choice that applies."""

    def apply(choice: str, value: Any) -> None:
        read(intake.overruled(held.source, choice, value))

    menus = {
        "sheet": ("Sheet", {name: name for name in held.sheets}, "Which sheet holds the table."),
        "encoding": ("Encoding", reading.ENCODINGS, "Change it if accented letters look wrong."),
        "separator": ("Separator", reading.SEPARATORS, "What stands between the cells of a row."),
        "decimal": ("Decimal mark", reading.DECIMALS, "Whether 1,234 is a thousand or about one."),
    }
    with st.container(horizontal=True):
        for choice, (label, labels, hint) in menus.items():
            if choice in held.guesses:
                value = held.guesses[choice]
                options = labelled(labels if value in (None, *labels) else {value: value} | labels)
                bound(
                    st.selectbox,
                    label,
                    f"{key} {choice}",
                    value,
                    partial(apply, choice),
                    placeholder="guess",
                    width=300 if choice == "encoding" else 210,
                    help=hint,
                    **options,
                )
        if "header" in held.guesses:
            bound(
                st.number_input,
                "Row of the names",
                f"{key} header",
                held.guesses["header"],
                partial(apply, "header"),
                min_value=0,
                step=1,
                value=None,
                placeholder="guess",
                width=210,
                help="Counted from 1. Use 0 if the file has no names.",
            )
