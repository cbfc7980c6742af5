"""The flags that overrule the reader's guesses, for any file that a command reads."""

import argparse
from collections.abc import Sequence
from typing import Any

from varsel_core.errors import InputError, listing

_BY_COLUMN = {
    "missing": ("COL=CODE", "a value that means missing in that column"),
    "blanks": ("[COL=]RULE", "what a blank means: missing, unticked, zero, above or record"),
    "below-limit": ("[COL=]RULE", "what <0.5 is read as: half, limit or missing"),
    "read-as": ("[COL=]KIND", "read the cells as text, numbers or codes"),
}
_ANSWERS = {"yes": True, "no": False}


def _yes_or_no(text: str) -> bool:
    if text not in _ANSWERS:
        raise argparse.ArgumentTypeError(f"give yes or no, not '{text}'")
    return _ANSWERS[text]


def _rows(text: str) -> list[int]:
    from varsel_core.data.reading.options import row_numbers  # loads pandas, which --help need not

    try:
        return row_numbers(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(
            f"give numbers such as 42,43 or none, not '{text}'"
        ) from error


def _row(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"give a whole number, not '{text}'")
    return int(text)


# The placeholder, the function that reads the value, and the help. A switch has no placeholder.
_FOR_THE_FILE: dict[str, tuple[str, Any, str]] = {
    "encoding": ("NAME", str, "such as cp1252"),
    "separator": ("CHAR", str, "between cells; \\t for a tab"),
    "decimal": ("MARK", str, "the decimal mark, . or ,"),
    "sheet": ("NAME", str, "sheet of a workbook"),
    "header": ("ROW", _row, "row of the names, from 1; 0 for none"),
    "header-rows": ("N", _row, "how many rows are joined into the names"),
    "first-row": ("ROW", _row, "first row of data"),
    "last-row": ("ROW", _row, "last row of data"),
    "skip-rows": ("ROWS", _rows, "rows to skip, such as 42,43; none keeps them all"),
    "skip-hidden": ("", _yes_or_no, "skip the rows that a sheet hides"),
    "multiline": ("yes|no", _yes_or_no, "whether a quoted cell may run over several lines"),
    "transpose": ("", _yes_or_no, "the variables are in rows"),
}


def declare(parser: argparse.ArgumentParser, *other_files: str) -> None:
    """Add the flags for the table, and one flag for each of the other files, such as "costs"."""
    add = parser.add_argument_group("reading the table (default: guess)").add_argument
    for flag, (placeholder, read, hint) in _FOR_THE_FILE.items():
        if placeholder:
            add(f"--{flag}", type=read, metavar=placeholder, help=hint)
        else:
            add(f"--{flag}", action="store_const", const=True, help=hint)
    for flag, (placeholder, hint) in _BY_COLUMN.items():
        add(f"--{flag}", metavar=placeholder, action="append", default=[], help=hint)
    for file in other_files:
        hint = f"the same for --{file}, as in sheet=Second or decimal=,"
        add(f"--read-{file}", metavar="FLAG=VALUE", action="append", default=[], help=hint)


def choices(options: argparse.Namespace) -> dict[str, Any]:
    """The arguments of ``read_table`` that were given."""
    given = {_name(flag): getattr(options, _name(flag)) for flag in _FOR_THE_FILE}
    found = {name: value for name, value in given.items() if value is not None}
    for entry in options.missing:
        column, code = pair(entry, "--missing takes COL=CODE, such as age=9999")
        found.setdefault("missing", {}).setdefault(column, []).append(code)
    for name in map(_name, list(_BY_COLUMN)[1:]):
        for entry in getattr(options, name):
            column, _, rule = entry.rpartition("=")  # without a column, it is for every column
            found.setdefault(name, {})[column] = rule
    return found


def choices_for(file: str, entries: Sequence[str]) -> dict[str, Any]:
    """The arguments of ``read_table`` in the entries of a flag such as ``--read-costs``."""
    found = {}
    for entry in entries:
        flag, equals, text = entry.partition("=")
        flag = flag.replace("_", "-")
        if flag not in _FOR_THE_FILE:
            known = listing(_FOR_THE_FILE, len(_FOR_THE_FILE))
            raise InputError(f"--read-{file} has no choice '{flag}'. It has {known}.")
        placeholder, read, _ = _FOR_THE_FILE[flag]
        if placeholder and not equals:
            raise InputError(f"--read-{file} {flag} needs a value, as in {flag}={placeholder}.")
        try:
            found[_name(flag)] = read(text if equals else "yes")
        except argparse.ArgumentTypeError as error:
            raise InputError(f"For --read-{file} {flag}, {error}.") from error
    return found


def pair(entry: str, usage: str) -> tuple[str, str]:
    """Both sides of ``NAME=VALUE``. The name may itself hold an equals sign."""
    name, equals, value = entry.rpartition("=")
    if not equals:
        raise InputError(f"{usage}, not '{entry}'.")
    return name, value


def _name(flag: str) -> str:
    return flag.replace("-", "_")
