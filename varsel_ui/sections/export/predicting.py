"""Using the chosen model on new cases."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from varsel_core._util.wording import joined, number
from varsel_core.data.table import Table, doubts
from varsel_core.errors import counted
from varsel_core.evaluation.choice import Choice
from varsel_core.project.answers import aims
from varsel_core.project.computations import split_of
from varsel_core.project.export.prediction import (
    INTERVAL,
    needed,
    predict_table,
    probability_column,
    read_cases,
)
from varsel_core.project.source import Source
from varsel_ui.sections.data.reading import table_upload
from varsel_ui.widgets.displays import download
from varsel_ui.widgets.messages import bullets
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace

_ROWS_SHOWN = 500
_BOXES_PER_ROW = 4


def case_inputs(space: Workspace, names: list[str], key: str) -> dict[str, Any]:
    """A box for each of these columns. Gives what has been typed, and None for what has not."""
    sample = split_of(space.study).sample
    schema = sample.schema
    seen = sample.values
    typed: dict[str, Any] = {}
    for place, name in enumerate(names):
        if place % _BOXES_PER_ROW == 0:
            row = st.columns(_BOXES_PER_ROW)
        box = row[place % _BOXES_PER_ROW]
        index = schema.positions.get(name)
        kept: dict[str, Any] = {"key": f"{key} {name}", "persist_state": "session"}
        if index is None:
            hint = "The exposure, over which the count is to be predicted."
            typed[name] = box.number_input(md(name), value=None, format="%g", help=hint, **kept)
        elif index in schema.levels:
            hint = "One of the values that your data hold."
            typed[name] = box.selectbox(md(name), schema.levels[index], None, help=hint, **kept)
        else:
            low, high = float(np.nanmin(seen[:, index])), float(np.nanmax(seen[:, index]))
            hint = f"The model was fitted to values from {number(low)} to {number(high)}."
            typed[name] = box.number_input(md(name), value=None, format="%g", help=hint, **kept)
    return typed


def one_case(space: Workspace, choice: Choice) -> None:
    verdict = st.container()
    typed = case_inputs(space, needed(choice), "case")
    if lacking := [name for name, value in typed.items() if value is None]:
        verdict.info(md(f"Fill in {joined(lacking)} to get a prediction."))
        return
    case = Table.from_frame(pd.DataFrame(typed, index=[0]), "the case")
    result = predict_table(space.study, choice, case).iloc[0]
    with verdict:
        if pd.notna(result.prediction):
            st.subheader(md(_sentence(choice, result)), anchor=False)
        if pd.notna(result.get("decision")):
            st.markdown(f"At the cut-off that the Decide page shows, that is a {result.decision}.")
        if result.remark:
            st.warning(md(result.remark))
    if "lower" in result:
        st.caption(INTERVAL)
    if (family := choice.run.path.response.family).by_class and pd.notna(result.prediction):
        chances = (f"{c}: {aims.chance(result[probability_column(c)])}" for c in family.labels)
        st.caption(md(f"All the probabilities. {'; '.join(chances)}."))


def _sentence(choice: Choice, result: pd.Series) -> str:
    response = choice.run.path.response
    if response.family.by_class:
        chance = aims.chance(result[probability_column(result.prediction)])
        return (
            f"The likeliest {response.name} is {result.prediction}, with a probability of {chance}."
        )
    if response.family.predicts_risk:
        return f"T{aims.predicted(response)[1:]} is {aims.chance(result.prediction)}."
    text = f"Predicted {response.name}: {number(result.prediction)}"
    if "lower" in result:
        text += f", likely between {number(result.lower)} and {number(result.upper)}"
    return text + "."


def many_cases(space: Workspace, choice: Choice) -> None:
    def take(file: Source) -> Table:
        table = read_cases(space.study, file.content, file.name, **file.choices)
        predict_table(space.study, choice, table)  # a file that lacks a column is refused
        space.extras["new cases"] = table
        return table

    hint = "Columns are matched by name, in any order. Only the chosen variables are needed."
    table_upload(space, "A table of new cases", "new cases file", take, help=hint)
    if (table := space.extras.get("new cases")) is None:
        return
    result = predict_table(space.study, choice, table)
    failed = int(result.prediction.isna().sum())
    text = f"Predicted {len(result) - failed:,} of {counted(len(result), 'row')} of {table.name}."
    st.subheader(
        md(text + " The remark says why the others were not." * bool(failed)), anchor=False
    )
    download(
        "Download the predictions",
        result,
        "predictions",
        "Your table, with the predictions added.",
        type="primary",
    )
    for doubt in doubts(table.notes):
        st.warning(md(doubt))
    added = list(result.columns[table.frame.shape[1] :])
    shown = result[[*added, *result.columns[: min(table.frame.shape[1], 30)]]][:_ROWS_SHOWN]
    st.dataframe(shown, hide_index=True, placeholder="", alt="The predictions")
    st.caption(
        INTERVAL if "lower" in result else md(aims.prediction_column(choice.run.path.response))
    )
    if table.notes:
        with st.expander("How the file was read"):
            bullets(table.notes)
