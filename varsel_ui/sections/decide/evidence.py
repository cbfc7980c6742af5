"""What stands under an answer: one picture at a time, beside the table of measures."""

import pandas as pd
import streamlit as st

from varsel_core.errors import InputError
from varsel_core.project.answers.decision_pictures import Pictures
from varsel_ui.widgets.displays import download, show_chart
from varsel_ui.widgets.text import md

WIDTHS = (6, 5)
_ROW_HEIGHT = 31


def show(key: str, pictures: Pictures, table: pd.DataFrame, numbers: pd.DataFrame) -> None:
    """``table`` is for reading, and ``numbers`` holds the same in full for the download."""
    left, right = st.columns(WIDTHS, gap="medium")
    with left:
        title = next(iter(pictures))
        if len(pictures) > 1:
            title = st.segmented_control(
                "Picture",
                list(pictures),
                default=title,
                required=True,
                key=f"{key} picture",
                label_visibility="collapsed",
                help="Each shows the same model in another way.",
            )
        try:
            show_chart(pictures[title](), key)
        except InputError as reason:
            st.info(md(reason))
    with right:
        st.dataframe(
            table,
            hide_index=True,
            row_height=_ROW_HEIGHT,
            height="content",
            alt="The measures, with their 95% intervals",
        )
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.caption("In brackets, 95% intervals.")
            hint = "These measures, with their numbers in full."
            download("CSV", numbers, f"{key}-measures", hint, type="tertiary")
