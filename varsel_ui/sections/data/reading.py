"""Overruling what the reader guessed, for the data and for the files that go with them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from varsel_core.data import reading
from varsel_core.data.reading.options import row_numbers
from varsel_core.data.table import Table
from varsel_core.project.source import Source
from varsel_ui import intake
from varsel_ui.intake import Reading
from varsel_ui.widgets.controls import bound, labelled, upload
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace

Read = Callable[[Any], Any]  # takes a file, or a bundle of them, with its choices

_ROW_NUMBERS = {
    "header_rows": ("Number of header rows", "This many rows are joined into the names."),
    "first_row": ("First row of data", "Rows between the names and this one are left out."),
    "last_row": ("Last row of data", "Rows below this one are left out."),
}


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
                help="The header row, counted from 1. Use 0 if the file has no names.",
            )
    if isinstance(held.source, Source):
        with st.expander("More choices about rows"):
            _row_choices(held, key, apply)


def _row_choices(held: Reading, key: str, apply: Callable[[str, Any], None]) -> None:
    """An empty box leaves the choice to the reader."""
    chosen = held.source.choices

    def control(
        widget: Callable[..., Any], label: str, choice: str, *, help: str, **more: Any
    ) -> None:
        value = chosen.get(choice, more.pop("unset", None))
        bound(widget, label, f"{key} {choice}", value, partial(apply, choice), help=help, **more)

    number: dict[str, Any] = {"min_value": 1, "step": 1, "value": None}
    box: dict[str, Any] = {"placeholder": "guess", "width": 190}
    with st.container(horizontal=True):
        for choice, (label, hint) in _ROW_NUMBERS.items():
            if choice != "header_rows" or "header" in held.guesses:
                control(st.number_input, label, choice, help=hint, **number, **box)
        listed = chosen.get("skip_rows")
        bound(
            st.text_input,
            "Rows to skip",
            f"{key} skip_rows",
            "" if listed is None else ", ".join(map(str, listed)) or "none",
            lambda text: apply("skip_rows", row_numbers(text) if text.strip() else None),
            help="Row numbers such as 42, 43. Write none to keep every row.",
            **box,
        )
        if "separator" in held.guesses:
            hint = "Whether text in quotation marks may run over several lines."
            answers = labelled({True: "yes", False: "no"})
            control(
                st.selectbox,
                "Multiline cells",
                "multiline",
                help=hint,
                index=None,
                **answers,
                **box,
            )
    with st.container(horizontal=True):
        hint = "Tick this if each row is a variable and each column a case."
        control(st.checkbox, "Transpose the table", "transpose", help=hint, unset=False)
        if "sheet" in held.guesses:
            hint = "Use only the rows that the sheet shows."
            control(st.checkbox, "Skip hidden rows", "skip_hidden", help=hint, unset=False)
