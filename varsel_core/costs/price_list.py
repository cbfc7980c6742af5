"""Price lists as tables.

A list has a ``variable`` and a ``cost`` column. Shared fees are written as in Turney (1995): a
``group``, and the ``cost_when_group_already_paid``; the difference from ``cost`` is the fee.
"""

import re
import warnings
from collections import defaultdict
from typing import Any

import pandas as pd

from varsel_core._util.names import simplified
from varsel_core.costs.prices import Costs, amount
from varsel_core.data.reading import read_table
from varsel_core.data.roles import as_numbers
from varsel_core.data.schema import level_name
from varsel_core.data.table import Table, doubts
from varsel_core.errors import InputError, listing

_HEADINGS = {
    "variable": ("variable", "name", "column", "test", "feature", "predictor", "item"),
    "cost": ("cost", "price", "fee", "fullcost"),
    "group": ("group", "sharedfee"),
    "discounted": ("costwhengroupalreadypaid", "discounted", "discountedcost", "discountcost"),
    "either_or": ("eitheror", "exclusive"),
    "required": ("required",),
    "unit": ("unit", "currency"),
    "escalation": ("escalation", "escalationthreshold"),
}
_UNIT_IN_HEADING = re.compile(r"\s*[(\[]\s*([^()\[\]]{1,30}?)\s*[)\]]$")
_YES, _NO = {"yes", "y", "true", "1", "x"}, {"no", "n", "false", "0", ""}


def read_costs(source: Any, **options: Any) -> Costs:
    """Read a price list from any file that ``read_table`` reads, with the same options.

    A variable whose cost is empty gets no price, which is refused when it is needed. Rows and
    columns left out, and numbers that can be read both ways, are raised as warnings.
    """
    costs, notes = costs_in(read_table(source, **options))
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return costs


def costs_in(table: Table) -> tuple[Costs, list[str]]:
    """The costs, and notes on what was left out or may be misread."""
    sheet = _Sheet(table)
    names, costs = sheet.text("variable"), sheet.numbers("cost")
    groups = sheet.text("group")
    if any(cost is not None and not name for name, cost in zip(names, costs, strict=True)):
        raise InputError(f"A price in '{table.name}' has no variable beside it. Name it.")
    prices, shared = _prices_and_fees(sheet, names, costs, groups)
    if not prices:
        raise InputError(f"'{table.name}' holds no prices.")
    partners = defaultdict(list)
    for name, label in zip(names, sheet.text("either_or"), strict=True):
        if label:
            partners[label].append(name)
    found = Costs(
        prices,
        shared,
        partners.values(),
        [name for name, flag in zip(names, sheet.flags("required"), strict=True) if flag],
        escalation=next((value for value in sheet.numbers("escalation") if value), None),
        unit=sheet.unit,
    )
    notes = [f"Left out of '{table.name}': {listing(sheet.unused)}."] if sheet.unused else []
    return found, doubts(table.notes) + notes


def price_list(costs: Costs, variables: list[str]) -> pd.DataFrame:
    """The table that ``read_costs`` reads back as these costs.

    A variable in several shared fees or either-or sets takes a row for each.
    """
    rows = []
    for name in variables:
        price = costs.prices.get(name) if costs.prices else 1.0
        fees = [(label, fee) for label, (fee, members) in costs.shared.items() if name in members]
        sets = [f"set {k}" for k, partners in enumerate(costs.exclusive, 1) if name in partners]
        for place in range(max(len(fees), len(sets), 1)):
            label, fee = fees[place] if place < len(fees) else ("", 0.0)
            rows.append(
                {
                    "variable": name,
                    "cost": None if price is None else float(f"{price + fee:.12g}"),
                    "group": label,
                    "cost_when_group_already_paid": price,
                    "either_or": sets[place] if place < len(sets) else "",
                    "required": "yes" if name in costs.required else "",
                    "unit": costs.unit,
                    "escalation": costs.escalation,
                }
            )
    frame = pd.DataFrame(rows)
    unused = [name for name in frame.columns[4:] if not frame[name].fillna("").astype(bool).any()]
    return frame.drop(columns=unused)


class _Sheet:
    """The columns of a price list, found by their headings."""

    def __init__(self, table: Table) -> None:
        self._table, self._rows = table, len(table.frame)
        self._columns = _by_heading(table)
        others = [name for name in table.frame.columns if name not in self._columns.values()]
        lacking = [role for role in ("variable", "cost") if role not in self._columns]
        # Headings in another language are clear enough when there is just one way to read them.
        if lacking and len(others) != len(lacking):
            raise InputError(
                f"A price list needs columns headed 'variable' and 'cost', but '{table.name}' has "
                f"{listing(table.frame.columns)}."
            )
        self._columns.update(zip(lacking, others, strict=False))
        self.unused = others[len(lacking) :]

    @property
    def unit(self) -> str:
        """From its own column, or else from a heading such as ``Price (EUR)``."""
        headed = _UNIT_IN_HEADING.search(self._columns["cost"])
        return next(filter(None, self.text("unit")), headed[1] if headed else "")

    def text(self, role: str) -> list[str]:
        if role not in self._columns:
            return [""] * self._rows
        cells = self._table.frame[self._columns[role]].tolist()
        return ["" if pd.isna(cell) else level_name(cell).strip() for cell in cells]

    def numbers(self, role: str) -> list[float | None]:
        if role not in self._columns:
            return [None] * self._rows
        values = as_numbers(self._table, self._columns[role]).tolist()
        return [None if pd.isna(value) else value for value in values]

    def flags(self, role: str) -> list[bool]:
        words = [word.casefold() for word in self.text(role)]
        if unclear := [word for word in words if word not in _YES | _NO]:
            raise InputError(f"The column '{role}' holds '{unclear[0]}'; write yes, or nothing.")
        return [word in _YES for word in words]


def _by_heading(table: Table) -> dict[str, str]:
    """The column for each role that a heading names."""
    spelled = defaultdict(list)
    for name in table.frame.columns:
        spelled[simplified(_UNIT_IN_HEADING.sub("", name)).replace("-", "")].append(name)
    columns = {}
    for role, words in _HEADINGS.items():
        if found := next((spelled[word] for word in words if word in spelled), None):
            if len(found) > 1:
                raise InputError(
                    f"'{table.name}' has the columns {listing(found)}. Keep the one that is meant."
                )
            columns[role] = found[0]
    return columns


def _prices_and_fees(
    sheet: _Sheet, names: list[str], costs: list[float | None], groups: list[str]
) -> tuple[dict[str, float], dict[str, tuple[float, list[str]]]]:
    prices: dict[str, float] = {}
    shared: dict[str, tuple[float, list[str]]] = {}
    rows = zip(names, costs, groups, sheet.numbers("discounted"), strict=True)
    for name, cost, group, discounted in rows:
        if cost is None:
            continue
        own = amount(cost, f"The price of '{name}'")
        if group:
            own, fee = _split(name, group, cost, discounted)
        elif discounted not in (None, cost):
            raise InputError(f"'{name}' has a discounted price but no group. Name its group.")
        if prices.setdefault(name, own) != own:
            raise InputError(f"The price list gives '{name}' two prices. Keep one row.")
        if group:
            usual, members = shared.setdefault(group, (fee, []))
            if abs(fee - usual) > 1e-9 * max(cost, usual):
                raise InputError(
                    f"In group '{group}' the shared fee is {usual:g} for '{members[0]}' but "
                    f"{fee:g} for '{name}'. A group has one fee."
                )
            members.append(name)
    for name, group in zip(names, groups, strict=True):  # it may be given its price later
        if name and name not in prices and group in shared:
            shared[group][1].append(name)
    return prices, shared


def _split(name: str, group: str, cost: float, discounted: float | None) -> tuple[float, float]:
    """A variable's own price and its group's fee."""
    if discounted is None or discounted > cost:
        raise InputError(
            f"'{name}' is in group '{group}', so it needs a 'cost_when_group_already_paid' that "
            f"is no more than its cost of {cost:g}."
        )
    return discounted, float(f"{cost - discounted:.10g}")
