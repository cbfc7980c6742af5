"""Uploading a price list, and confirming the names in it that are only near those of the data."""

from dataclasses import dataclass
from functools import partial

import streamlit as st

from varsel_core.costs.price_list import names_to_confirm, read_price_table
from varsel_core.costs.prices import Costs
from varsel_core.data.table import Table
from varsel_core.errors import InputError, counted
from varsel_core.project.source import Source
from varsel_ui.sections.data.reading import table_upload
from varsel_ui.widgets.messages import action
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace

_LIST = "price list in use"
_MOST_QUESTIONS = 8
_ASKING = "Some names are near those of the data; you can confirm them under the upload box."


@dataclass
class _PriceList:
    """``spelled`` holds the confirmed names, and ``costs`` what the study had from the list."""

    table: Table
    meant_for: Table
    spelled: dict[str, str]
    questions: dict[str, str]
    costs: Costs


def price_upload(space: Workspace) -> None:
    def take(source: Source) -> Table:
        space.extras.pop(_LIST, None)
        table = read_price_table(source.content, name=source.name, **source.choices)
        _adopt(space, table, {}, {})
        return table

    hint = (
        "Columns `variable` and `cost`; for shared fees also `group` and "
        "`cost_when_group_already_paid`. It replaces the prices and rules."
    )
    table_upload(space, "Upload a price list", "price file", take, help=hint)
    with st.container():
        _questions(space)


def _adopt(
    space: Workspace, table: Table, spelled: dict[str, str], edits: dict[str, float]
) -> None:
    data = space.study.data
    questions = names_to_confirm(table, data.table, data.predictors, spelled)
    # Kept even if the list is refused: confirming a name may be what makes it fit.
    held = space.extras[_LIST] = _PriceList(
        table, data.table, spelled, questions, space.study.costs
    )
    try:
        study, notes = space.study.with_price_list(table, spelled)
    except InputError as error:
        if not questions:
            raise
        space.tell("warning", f"{error} {_ASKING}")
        return
    held.costs = study.costs
    space.change(lambda _: study.with_prices(edits) if edits else study)
    space.tell("success", f"Read {counted(len(study.costs.prices), 'price')} from {table.name}.")
    space.tell("warning", *notes)
    if questions:
        space.tell("info", _ASKING)


def _questions(space: Workspace) -> None:
    held = space.extras.get(_LIST)
    if held is None or held.meant_for != space.study.data.table:
        return

    def confirm(names: dict[str, str]) -> None:
        prices = space.study.costs.prices
        edits = {
            name: price for name, price in prices.items() if held.costs.prices.get(name) != price
        }
        _adopt(space, held.table, held.spelled | names, edits)

    for name, column in list(held.questions.items())[:_MOST_QUESTIONS]:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(md(f"Is '{name}' in the price list your '{column}'?"), width="content")
            yes = action(partial(confirm, {name: column}))
            st.button("Yes", key=f"same {name}", on_click=yes, help="Use its price and rules.")
            no = partial(held.questions.pop, name, None)
            st.button("No", key=f"other {name}", on_click=no, help="Leave it out.")
