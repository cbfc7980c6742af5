"""Read tables as people save them."""

import io
from collections.abc import Mapping, Sequence

import pandas as pd

from varsel_core.data.reading.source import Source, read_bytes
from varsel_core.data.table import ReadOptions, Table
from varsel_core.errors import InputError

__all__ = [
    "DECIMALS",
    "ENCODINGS",
    "FILE_TYPES",
    "SEPARATORS",
    "decode",
    "read_bytes",
    "read_table",
]

ENCODINGS = {"utf-8": "Unicode (UTF-8)", "cp1252": "Western European (Windows-1252)"}
SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", " ": "spaces"}
DECIMALS = {".": "point (1,234.5)", ",": "comma (1.234,5)"}
FILE_TYPES = ("csv", "tsv", "txt")


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text of a file and the encoding used."""
    encoding = encoding or "utf-8"
    try:
        return data.decode(encoding).removeprefix("\ufeff"), encoding
    except UnicodeError as error:
        raise InputError(f"The file is not {encoding} text. Choose its encoding.") from error


def read_table(
    source: Source,
    *,
    name: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header: int | None = None,
    sheet: str | None = None,
    missing: Mapping[str, Sequence[object]] | None = None,
) -> Table:
    """Read a table from a path, bytes or an open file."""
    data, name = read_bytes(source, name)
    text, encoding = decode(data, encoding)
    separator = separator or max(",;\t|", key=text.partition("\n")[0].count)
    decimal, header = decimal or ".", 1 if header is None else header
    codes = {column: tuple(map(str, values)) for column, values in (missing or {}).items()}
    try:
        frame = pd.read_csv(
            io.StringIO(text),
            sep=separator,
            decimal=decimal,
            header=header - 1 if header else None,
            na_values=codes,
        )
    except ValueError as error:
        raise InputError(f"'{name}' is not a table: {error}") from error
    options = ReadOptions(encoding, separator, decimal, header, sheet, tuple(codes.items()))
    return Table(Table.from_frame(frame, name).frame, [], name, options)
