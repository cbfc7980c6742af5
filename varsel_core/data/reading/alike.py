"""Read new cases as the table that a model was fitted to was read."""

from collections.abc import Collection, Mapping
from typing import Any

from varsel_core._util.names import match_names
from varsel_core.data.reading.options import checked_options
from varsel_core.data.reading.quantities import unit_key
from varsel_core.data.table import EVERY_COLUMN, Table


def choices_like(
    known: Table, new: Table, categories: Collection[str], asked: Mapping[str, Any]
) -> dict[str, Any]:
    """The choices by column under which ``new`` would be read as ``known`` was.

    A few new rows give the reader little to guess from: a tick box may be blank in all of them,
    and a reading below its limit in all. ``categories`` are the columns that are not numbers.
    The choices that were ``asked`` for stay in force.
    """
    choices: dict[str, dict[str, str]] = {"blanks": {}, "below_limit": {}, "read_as": {}}
    for old, name in match_names(known.frame.columns, new.frame.columns).items():
        was_text = known.frame[old].dtype.kind not in "iuf"
        is_text = new.frame[name].dtype.kind not in "iuf"
        blanks = known.options.rule("blanks", old)
        guessed = new.options.rule("blanks", name)
        if blanks != guessed and (blanks or guessed in ("unticked", "zero")):
            choices["blanks"][name] = blanks or "missing"
        limit = known.options.rule("below_limit", old)
        has_limits = new.options.rule("below_limit", name) is not None
        if limit and (is_text or has_limits):
            choices["below_limit"][name] = limit
        if was_text and old in categories and (has_limits or name in new.units):
            choices["read_as"][name] = "text"
        elif known.options.rule("read_as", old) in ("text", "codes"):
            choices["read_as"][name] = str(known.options.rule("read_as", old))
        elif is_text and not was_text and old not in categories:
            choices["read_as"][name] = "numbers"
    merged = {}
    for choice, rules in choices.items():
        own = dict(getattr(checked_options(**asked), choice))
        if rules and EVERY_COLUMN not in own:
            overruled = match_names(rules, own)
            merged[choice] = {k: rule for k, rule in rules.items() if k not in overruled} | own
    return merged


def in_other_unit(known: Table, old: str, new: Table, name: str) -> str:
    """A sentence if a column of new cases states another unit than the model's did, or ``""``."""
    units = [
        table.units.get(column, "").strip("()[]") for table, column in [(known, old), (new, name)]
    ]
    if not all(units) or unit_key(units[0]) == unit_key(units[1]):
        return ""
    return (
        f"'{name}' is in {units[1]} in '{new.name}', but the model was fitted to values in "
        f"{units[0]}. Convert the column to {units[0]}."
    )
