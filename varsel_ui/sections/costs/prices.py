"""Editing what variables cost."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from varsel_core._util.wording import money
from varsel_core.costs.price_list import price_list
from varsel_core.data.roles import Role
from varsel_core.errors import InputError, counted, listing
from varsel_core.plots.inputs import price_bars
from varsel_core.project.catalogue import EXAMPLES
from varsel_ui.sections.costs.price_file import price_upload
from varsel_ui.widgets.controls import Changes, bound, grid
from varsel_ui.widgets.displays import download, show_chart
from varsel_ui.widgets.messages import action, next_link
from varsel_ui.widgets.text import md
from varsel_ui.workspace import Workspace, usable_rows


def _set(space: Workspace, **changes: Any) -> None:
    space.change(lambda study: study.with_costs(**changes))


def summary(space: Workspace) -> None:
    study = space.study
    if study.unpriced:
        st.subheader(
            f"{counted(len(study.unpriced), 'variable')} still without a price.", anchor=False
        )
        st.warning(
            md(f"There is no price for {listing(study.unpriced)}. Type one in the grid, 0 if free.")
        )
        ignored = dict.fromkeys(study.unpriced, Role.IGNORED)
        leave_out = action(
            lambda: space.change(lambda s: s.but(data=s.data.with_roles(ignored)), usable_rows)
        )
        st.button(
            "Leave them out of the model", on_click=leave_out, help="Give them the role ignored."
        )
        return
    total = money(study.pricing.everything, study.costs.unit)
    st.subheader(
        md(f"Measuring all {counted(len(study.prices), 'variable')} costs {total}."), anchor=False
    )
    next_link("compare", "see error against cost")


def price_grid(space: Workspace, brief: bool = False) -> None:
    """The grid of own prices; ``brief`` leaves out the rules, for a narrow place."""
    study = space.study
    names = list(study.prices)
    frame = pd.DataFrame(
        {"Variable": names, "Price": np.array([*study.prices.values()], dtype=float)}
    )
    hint = "What this variable adds to the bill, without any shared fee."
    editable = {"Price": st.column_config.NumberColumn(format="%.12g", help=hint)}
    if not brief:
        required = set(study.costs.required)
        frame["Required"] = [name in required for name in names]
        editable["Required"] = st.column_config.CheckboxColumn(
            help="Always measured, in every model."
        )
        fees = [(label, set(members)) for label, (_, members) in study.costs.shared.items()]
        if fees:
            frame["Shared fee"] = [
                ", ".join(k for k, held in fees if name in held) for name in names
            ]

    def apply(changes: Changes) -> None:
        edited = space.study.with_prices(changes["Price"]) if "Price" in changes else space.study
        flags = dict.fromkeys(edited.costs.required, True) | changes.get("Required", {})
        space.change(lambda _: edited.with_costs(required=[name for name in flags if flags[name]]))

    grid("prices", frame, editable, apply, alt="The price of each variable")


def price_chart(space: Workspace) -> None:
    if not space.study.unpriced:
        show_chart(price_bars(space.study.pricing, space.study.costs.unit), "price-bars")


def scenarios(space: Workspace) -> None:
    """An example's ready-made price lists."""
    study = space.study
    offered = EXAMPLES[study.example].scenarios if study.example in EXAMPLES else {}
    if len(offered) > 1:
        plain = replace(study.costs, unit="")
        bound(
            st.selectbox,
            "Price scenario",
            "scenario",
            next((label for label, costs in offered.items() if costs == plain), None),
            lambda label: space.change(
                lambda s: s.but(costs=replace(offered[label], unit=s.costs.unit), budget=None)
            ),
            options=list(offered),
            placeholder="Your own prices",
            help="Ready-made prices for this example. Choosing one replaces the prices and rules.",
        )


def unit_box(space: Workspace) -> None:
    bound(
        st.text_input,
        "Currency or unit",
        "unit",
        space.study.costs.unit,
        lambda unit: _set(space, unit=unit.strip()),
        placeholder="$, CAD, minutes…",
        max_chars=30,
        help="Shown beside every cost. It changes no result.",
    )


def files(space: Workspace) -> None:
    price_upload(space)
    frame = price_list(space.study.costs, list(space.study.prices))
    download(
        "Download this price list", frame, "prices", "With all its rules; it can be uploaded again."
    )


def _choices(space: Workspace, members: tuple[str, ...]) -> list[str]:
    """The predictors, and any member of a rule that is ignored for now."""
    return list(dict.fromkeys([*space.study.prices, *members]))


def shared_fees(space: Workspace) -> None:
    shared = dict(space.study.costs.shared)
    st.caption(
        "A shared fee, such as drawing blood, is paid once if any of its variables is measured."
    )

    def put(label: str, fee: float, members: Any) -> None:
        _set(space, shared=shared | {label: (fee, members)})

    def add() -> None:
        label = st.session_state["new fee name"].strip()
        if not label or label in shared:
            raise InputError("Give the shared fee a name that no other fee has.")
        put(label, st.session_state["new fee"], st.session_state["new fee members"])
        st.session_state.update({"new fee name": "", "new fee": 0.0, "new fee members": []})

    for label, (fee, members) in shared.items():
        with st.container(horizontal=True, vertical_alignment="bottom"):
            apply = partial(put, label, members=members)
            bound(
                st.number_input,
                f"Fee for {md(label)}",
                f"fee {label}",
                fee,
                apply,
                step=1.0,
                format="%g",
                width=200,
                help="Paid once.",
            )
            options = _choices(space, members)
            bound(
                st.multiselect,
                "Covers",
                f"fee members {label}",
                list(members),
                partial(put, label, fee),
                options=options,
                help="The variables that need it.",
            )
            rest = {other: entry for other, entry in shared.items() if other != label}
            st.button(
                "Remove",
                key=f"remove fee {label}",
                on_click=action(partial(_set, space, shared=rest)),
                help="Remove this fee.",
            )
    with st.container(horizontal=True, vertical_alignment="bottom", border=True):
        kept: dict[str, Any] = {"persist_state": "session"}
        st.text_input(
            "Name of a new fee",
            key="new fee name",
            width=200,
            help="For instance: blood draw.",
            **kept,
        )
        st.number_input(
            "Amount", key="new fee", step=1.0, format="%g", width=150, help="Paid once.", **kept
        )
        st.multiselect(
            "Variables it covers",
            list(space.study.prices),
            key="new fee members",
            help="Their own prices come on top.",
            **kept,
        )
        st.button("Add fee", on_click=action(add), help="Add this fee to the study.")


def either_or_sets(space: Workspace) -> None:
    sets = list(space.study.costs.exclusive)
    st.caption("A model holds at most one variable of a set, such as two versions of one test.")

    def put(place: int, members: list[str]) -> None:
        _set(space, exclusive=[*sets[:place], *([members] if members else []), *sets[place + 1 :]])

    def add() -> None:
        _set(space, exclusive=[*sets, st.session_state["new set"]])
        st.session_state["new set"] = []

    for place, members in enumerate(sets):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            options = _choices(space, members)
            bound(
                st.multiselect,
                "At most one of",
                f"set {place}",
                list(members),
                partial(put, place),
                options=options,
                help="No model holds two of these.",
            )
            st.button(
                "Remove",
                key=f"remove set {place}",
                on_click=action(partial(put, place, [])),
                help="Remove this set.",
            )
    with st.container(horizontal=True, vertical_alignment="bottom", border=True):
        st.multiselect(
            "Variables of a new set",
            list(space.study.prices),
            key="new set",
            persist_state="session",
            help="Choose two or more.",
        )
        st.button("Add set", on_click=action(add), help="Add this set to the study.")


def escalation(space: Workspace) -> None:
    costs = space.study.costs
    bound(
        st.number_input,
        "Spending gets harder above",
        "escalation",
        costs.escalation,
        lambda threshold: _set(space, escalation=threshold),
        value=None,
        step=1.0,
        format="%g",
        width=300,
        placeholder="no threshold",
        help="Past this total each unit counts for more, as when extra funds must be found.",
    )
    if costs.escalation:
        spent, felt = (money(costs.escalation * factor, costs.unit) for factor in (2, np.e))
        st.caption(md(f"Spending {spent} counts as {felt}. Budgets and curves count it so."))


def calculator(space: Workspace) -> None:
    study = space.study
    priced = [name for name, price in study.prices.items() if price is not None]
    chosen = st.multiselect(
        "Variables to price",
        priced,
        key="basket",
        persist_state="session",
        help="Tick any set to see its total.",
    )
    if chosen:
        st.metric("This set costs", md(money(study.costs.total(chosen), study.costs.unit)))
        for partners in study.costs.exclusive:
            if len(both := [name for name in partners if name in chosen]) > 1:
                st.warning(
                    md(f"{listing(both)} are in one either-or set, so no model holds this set.")
                )
        if lacking := [name for name in study.costs.required if name not in chosen]:
            st.caption(md(f"Every model also pays for {listing(lacking)}."))
