"""Price lists as tables.

A list has a ``variable`` and a ``cost`` column. Shared fees are written as in Turney (1995): a
``group``, and the ``cost_when_group_already_paid``; the difference from ``cost`` is the fee.
"""

import re
import warnings
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import pandas as pd

from varsel_core._util.names import match_names, simplified
from varsel_core.costs.near_names import near_names
from varsel_core.costs.price_cells import Amounts, amounts_in
from varsel_core.costs.prices import Costs, amount
from varsel_core.data.reading import read_bytes, read_table
from varsel_core.data.schema import level_name
from varsel_core.data.table import Table, doubts
from varsel_core.errors import InputError, listing
from varsel_core.notes import Note, Severity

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
_LIMITS = ("below-limit", "above-limit")
_MOST_FAULTS = 10
_YES, _NO = {"yes", "y", "true", "1", "x"}, {"no", "n", "false", "0", ""}


def read_costs(source: Any, *, names: Mapping[str, str] | None = None, **options: Any) -> Costs:
    """Read a price list from any file that ``read_table`` reads.

    A variable whose cost is empty, or is not an amount, gets no price, which is refused when it is
    needed. Such cells, rows and columns left out, and numbers that can be read both ways, are
    raised as warnings.

    Parameters
    ----------
    source : path, bytes or open file
        A table with a column of variables and a column of their prices.
    names : mapping, optional
        The data's name for each variable that the list calls otherwise.
    **options
        As for ``read_table``.

    Returns
    -------
    Costs

    Examples
    --------
    >>> import varsel_core as vs
    >>> costs = vs.read_costs(b"test,price\\nBilirubin,$4\\nage,free", names={"Bilirubin": "bili"})
    >>> dict(costs.prices), costs.unit
    ({'bili': 4.0, 'age': 0.0}, '$')
    """
    costs, notes = costs_in(read_price_table(source, **options), names)
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return costs


def read_price_table(source: Any, **options: Any) -> Table:
    """The table of a price list, in which neither a blank nor ``<5`` may become a price."""
    usual: dict[str, Any] = {"blanks": "missing"}
    content, name = read_bytes(source, options.pop("name", None))
    table = read_table(content, name=name, **usual | options)
    if limited := [note for note in map(Note.of, table.notes) if note.kind in _LIMITS]:
        usual["read_as"] = {column: "text" for note in limited for column in note.columns}
        table = read_table(content, name=name, **usual | options)
    return table


def names_to_confirm(
    table: Table, data: Table, predictors: list[str], spelled: Mapping[str, str]
) -> dict[str, str]:
    """The names of a price list that the data lack, each with the unlisted predictor it is near."""
    listed = [spelled.get(name, name) for name in _Sheet(table).text("variable") if name]
    found = match_names(listed, data.frame.columns)
    unknown = [name for name in dict.fromkeys(listed) if name not in found]
    taken = set(found.values())
    return near_names(unknown, [name for name in predictors if name not in taken], data.labels)


def costs_in(table: Table, spelled: Mapping[str, str] | None = None) -> tuple[Costs, list[str]]:
    """The costs, and notes on what was left out or may be misread.

    ``spelled`` gives the data's name for variables that the list calls otherwise.
    """
    sheet = _Sheet(table)
    names = [(spelled or {}).get(name, name) for name in sheet.text("variable")]
    costs, faults = _usable_costs(sheet, names)
    if any(cost is not None and not name for name, cost in zip(names, costs, strict=True)):
        raise InputError(f"A price in '{table.name}' has no variable beside it. Name it.")
    prices, shared = _prices_and_fees(sheet, names, costs, sheet.text("group"))
    if not prices:
        raise InputError(" ".join([f"'{table.name}' holds no prices.", *faults[:1]]))
    partners = defaultdict(list)
    for name, label in zip(names, sheet.text("either_or"), strict=True):
        if label:
            partners[label].append(name)
    found = Costs(
        prices,
        shared,
        partners.values(),
        [name for name, flag in zip(names, sheet.flags("required"), strict=True) if flag],
        escalation=next((value for value in sheet.escalation() if value), None),
        unit=sheet.unit,
    )
    notes = [f"Left out of '{table.name}': {listing(sheet.unused)}."] if sheet.unused else []
    return found, doubts(table.notes) + notes + faults


def _usable_costs(sheet: "_Sheet", names: list[str]) -> tuple[list[float | None], list[str]]:
    """The cost on each row, which is None where a cell is at fault, and a note for each such."""
    costs = list(sheet.amounts("cost").values)
    notes: list[str] = []
    remedy = "Correct that cell."
    for role, what in (("cost", "price"), ("discounted", "discounted price")):
        for row, fault in sheet.amounts(role).faults.items():
            costs[row] = None
            name = names[row]
            text = f"In {sheet.place(row)}, the {what} of '{name}' {fault}, so it has no price yet."
            notes.append(Note(f"{text} {remedy}", "bad-price", Severity.DOUBT, [name], remedy))
    if len(notes) > _MOST_FAULTS:
        notes[_MOST_FAULTS:] = [f"{len(notes) - _MOST_FAULTS:,} more prices cannot be read."]
    return costs, notes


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
                f"{listing(table.frame.columns)}. {table.where_else('cost')}".rstrip()
            )
        self._columns.update(zip(lacking, others, strict=False))
        self.unused = others[len(lacking) :]

    @property
    def unit(self) -> str:
        """From its own column, from a heading such as ``Price (EUR)``, or from the prices."""
        headed = _UNIT_IN_HEADING.search(self._columns["cost"])
        return next(
            filter(None, self.text("unit")), headed[1] if headed else self.amounts("cost").unit
        )

    def text(self, role: str) -> list[str]:
        if role not in self._columns:
            return [""] * self._rows
        cells = self._table.frame[self._columns[role]].tolist()
        return ["" if pd.isna(cell) else level_name(cell).strip() for cell in cells]

    def amounts(self, role: str) -> Amounts:
        if role not in self._columns:
            return Amounts([None] * self._rows)
        return amounts_in(self._table, self._columns[role])

    def escalation(self) -> list[float | None]:
        """A fault here would change every total, so it is refused."""
        amounts = self.amounts("escalation")
        for row, fault in amounts.faults.items():
            raise InputError(f"In {self.place(row)}, the escalation {fault}. Correct that cell.")
        return amounts.values

    def place(self, row: int) -> str:
        """A row as the person would look for it in the file."""
        origin = None if self._table.options.transpose else self._table.origin
        return f"row {origin.cases[row] if origin else row + 2:,} of '{self._table.name}'"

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
    rows = zip(names, costs, groups, sheet.amounts("discounted").values, strict=True)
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
