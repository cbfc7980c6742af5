"""Check the choices by which a person overrules the reader."""

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

from varsel_core.data.reading.cells import DECIMALS
from varsel_core.data.reading.records import SEPARATORS
from varsel_core.data.table import EVERY_COLUMN, ReadOptions
from varsel_core.errors import InputError, listing

# The values of each choice that is made by column, with their meaning in words.
BY_COLUMN = {
    "blanks": {
        "missing": "missing",
        "unticked": "not ticked",
        "zero": "0",
        "above": "the value above",
        "record": "the value of the same record",
    },
    "below_limit": {"half": "half the limit", "limit": "the limit", "missing": "missing"},
    "read_as": {"numbers": "numbers", "text": "text, as written", "codes": "codes, not labels"},
}


def checked_options(
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header: int | None = None,
    sheet: str | None = None,
    missing: Any = None,
    *,
    header_rows: int | None = None,
    first_row: int | None = None,
    last_row: int | None = None,
    skip_rows: Iterable[int] | None = None,
    skip_hidden: bool = False,
    multiline: bool | None = None,
    transpose: bool = False,
    blanks: Any = None,
    below_limit: Any = None,
    read_as: Any = None,
) -> ReadOptions:
    """The choices of `read_table` in one form, refusing any that cannot be meant."""
    options = ReadOptions(
        encoding=encoding,
        separator=_separator(separator),
        decimal=_decimal(decimal),
        header=_header(header),
        sheet=sheet,
        missing=_codes(missing),
        header_rows=_from_one(header_rows, "The number of header rows"),
        first_row=_from_one(first_row, "The first row of data"),
        last_row=_from_one(last_row, "The last row of data"),
        skip_rows=_listed_rows(skip_rows),
        skip_hidden=bool(skip_hidden),
        multiline=None if multiline is None else bool(multiline),
        transpose=bool(transpose),
        blanks=_by_column("blanks", blanks),
        below_limit=_by_column("below_limit", below_limit),
        read_as=_by_column("read_as", read_as),
    )
    _check_order(options)
    return options


def row_numbers(text: str) -> list[int]:
    """The rows to skip as a person types them: ``42, 43``, or ``none``."""
    parts = [] if text.strip().lower() == "none" else text.replace(",", " ").split()
    if not all(map(str.isdecimal, parts)):
        raise InputError(f"Give the rows to skip as numbers, such as 42,43, or none; not '{text}'.")
    return list(map(int, parts))


def _separator(separator: str | None) -> str | None:
    if separator is None:
        return None
    # A tab is hard to type on a command line.
    spelled = {label: value for value, label in SEPARATORS.items()} | {"\\t": "\t", "space": " "}
    separator = spelled.get(separator, separator)
    if len(separator) != 1 or separator in '"\r\n\0':
        raise InputError(f"'{separator}' cannot separate cells. Give one character, such as ';'.")
    return separator


def _decimal(decimal: str | None) -> str | None:
    if decimal is not None and decimal not in DECIMALS:
        raise InputError(f"'{decimal}' is not a decimal mark. Give '.' or ','.")
    return decimal


def _header(header: object) -> int | None:
    if header is None:
        return None
    if not isinstance(header, Integral) or int(header) < 0:
        raise InputError(f"The header row cannot be {header!r}. Count from 1, or give 0 for none.")
    return int(header)


def _from_one(number: object, what: str) -> int | None:
    if number is None:
        return None
    if not isinstance(number, Integral) or not 1 <= int(number) < 2**62:
        raise InputError(f"{what} cannot be {number!r}. Give a whole number, 1 or more.")
    return int(number)


def _listed_rows(rows: object) -> tuple[int, ...] | None:
    if rows is None:
        return None
    if not isinstance(rows, Iterable) or isinstance(rows, str):
        raise InputError("List the rows to skip by their numbers, as in skip_rows=[42, 43].")
    return tuple(sorted(filter(None, {_from_one(row, "A row to skip") for row in rows})))


def _codes(missing: Any) -> tuple[tuple[str, tuple[str, ...]], ...]:
    if missing is not None and not isinstance(missing, Mapping | tuple):
        raise InputError("Give missing codes by column, as in missing={'age': [-99]}.")
    pairs = []
    for column, codes in dict(missing or {}).items():
        several = isinstance(codes, Iterable) and not isinstance(codes, str)
        if spelled := tuple(map(str, codes if several else [codes])):
            pairs.append((str(column), spelled))
    return tuple(pairs)


def _by_column(choice: str, given: Any) -> tuple[tuple[str, str], ...]:
    allowed = list(BY_COLUMN[choice])
    try:
        rules = {EVERY_COLUMN: given} if isinstance(given, str) else dict(given or {})
    except (TypeError, ValueError) as error:
        raise InputError(
            f"Give {choice} by column, as in {choice}={{'dose': '{allowed[0]}'}}."
        ) from error
    for rule in rules.values():
        if rule not in allowed:
            raise InputError(f"{choice} cannot be '{rule}'. Choose from {listing(allowed)}.")
    return tuple((str(column), rule) for column, rule in rules.items())


def _check_order(options: ReadOptions) -> None:
    names_end = options.header and options.header + (options.header_rows or 1) - 1
    if names_end and (row := options.first_row or options.last_row) and row <= names_end:
        raise InputError(
            f"Row {row:,} cannot hold data, since the names reach down to row {names_end:,}. "
            "Choose a later row, or set the header row."
        )
    if options.first_row and options.last_row and options.last_row < options.first_row:
        raise InputError(
            f"The last row of data, {options.last_row:,}, is above the first, "
            f"{options.first_row:,}. Change one of them."
        )
