"""Charts and tables, shown the same way everywhere."""

import re
from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

from varsel_core.data.writing import to_csv
from varsel_core.plots.style import Chart
from varsel_ui.components.chart_view import chart_view
from varsel_ui.widgets.messages import action
from varsel_ui.widgets.text import md


def show_chart(chart: Chart, key: str, on_click: Callable[[Any], Any] | None = None) -> None:
    """Draw a chart with its reading and downloads. ``on_click`` gets a point's custom data."""
    chart_view(chart, key, on_click)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.caption(f"**How to read this.** {md(chart.reading)}")
        hint = "The numbers behind this chart. For the picture as SVG, use the camera at its foot."
        download("CSV", chart.numbers, key, hint, type="tertiary")


def download(label: str, frame: pd.DataFrame, name: str, help: str, **options: Any) -> None:
    """A button that writes the CSV only when it is pressed."""
    st.download_button(
        label,
        lambda: to_csv(frame),
        f"{name}.csv",
        "text/csv",
        key=f"download {name}",
        help=help,
        on_click="ignore",
        icon=":material/download:",
        **options,
    )


def print_button(label: str, name: str, page: Callable[[], str]) -> None:
    """A button that writes a page of HTML only when it is pressed."""
    hint = "Open the file in your browser, and print it from there."
    icon = ":material/print:"
    st.download_button(label, page, f"{name}.html", on_click="ignore", icon=icon, help=hint)


def show_table(frame: pd.DataFrame, alt: str, on_pick: Callable[[int], Any] | None = None) -> None:
    """A table with numbers rounded for reading. ``on_pick`` gets the position of a ticked row."""

    def picked() -> None:
        if on_pick and (rows := st.session_state[alt]["selection"]["rows"]):
            on_pick(rows[0])

    events: dict[str, Any] = (
        {"on_select": action(picked), "selection_mode": "single-row", "key": alt} if on_pick else {}
    )
    fractional = [name for name, dtype in frame.dtypes.items() if dtype.kind == "f"]
    rounded = frame.copy()
    for name in fractional:
        rounded[name] = [_rounded(value) for value in frame[name]]
    columns = {name: st.column_config.NumberColumn(format="%.12g") for name in fractional}
    st.dataframe(rounded, hide_index=True, column_config=columns, placeholder="", alt=alt, **events)
    with st.container(horizontal=True, horizontal_alignment="right"):
        name = "-".join(re.findall(r"\w+", alt.lower()))
        download("CSV", frame, name, "This table, with its numbers in full.", type="tertiary")


def _rounded(value: float) -> float:
    """Four significant digits, but never fewer than the cents of a price."""
    return round(value, 2) if abs(value) >= 10 else float(f"{value:.4g}")
