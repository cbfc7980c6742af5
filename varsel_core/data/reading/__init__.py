"""Read tables as people save them.

Reading has three parts. A format's reader (`delimited` or `binary`) splits the file into cells.
`layout` finds the names and the cases among them. The `steps` then decide what the cells mean, in
one way for every format. Whatever any of them says to the user is worded in `remarks`.
"""

from collections.abc import Iterable, Mapping, Sequence

from varsel_core.data.reading.binary import read_binary
from varsel_core.data.reading.cells import DECIMALS
from varsel_core.data.reading.delimited import read_delimited
from varsel_core.data.reading.encoding import ENCODINGS, decode
from varsel_core.data.reading.formats import FILE_TYPES, detect_format
from varsel_core.data.reading.options import checked_options
from varsel_core.data.reading.records import SEPARATORS
from varsel_core.data.reading.source import Source, read_bytes, read_content
from varsel_core.data.reading.steps import assemble
from varsel_core.data.table import Table

__all__ = [
    "DECIMALS",
    "ENCODINGS",
    "FILE_TYPES",
    "SEPARATORS",
    "checked_options",
    "decode",
    "read_bytes",
    "read_table",
]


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
    header_rows: int | None = None,
    first_row: int | None = None,
    last_row: int | None = None,
    skip_rows: Iterable[int] | None = None,
    skip_hidden: bool = False,
    multiline: bool | None = None,
    transpose: bool = False,
    blanks: str | Mapping[str, str] | None = None,
    below_limit: str | Mapping[str, str] | None = None,
    read_as: str | Mapping[str, str] | None = None,
) -> Table:
    r"""Read a table from separated text, a workbook, a statistics package's file or Parquet.

    Whatever is not given is guessed, and an option that the format has no use for is ignored.

    Parameters
    ----------
    source : path, bytes or open file
        Never a web address.
    name : str, optional
        The file name, for messages.
    encoding : str, optional
        A Python codec, such as ``"cp1252"``.
    separator : str, optional
        One character; ``" "`` stands for runs of spaces.
    decimal : {".", ","}, optional
        The decimal mark.
    header : int, optional
        The row of the file or sheet that holds the names, counted from 1; 0 for none.
    sheet : str, optional
        The name of a sheet, or of a table in an R data file.
    missing : mapping, optional
        Further missing codes by column name, such as ``{"age": [-99, "refused"]}``.
    header_rows : int, optional
        How many rows, from the header on, are joined into the names.
    first_row, last_row : int, optional
        The rows of the file or sheet at which the data start and end.
    skip_rows : list of int, optional
        The rows to leave out among the data. With a list, even an empty one, none is guessed.
    skip_hidden : bool, default False
        Leave out the rows that a sheet hides or filters out.
    multiline : bool, optional
        Whether quoted text may run over several lines.
    transpose : bool, default False
        Read each row as a variable and each column as a case.
    blanks : str or mapping, optional
        What an empty cell means, for all columns or by name: ``"missing"``, ``"unticked"``,
        ``"zero"``, ``"above"`` (the value above) or ``"record"`` (that of the same id).
    below_limit : str or mapping, optional
        What ``<0.5`` is read as: ``"half"`` the limit (the default), the ``"limit"`` or
        ``"missing"``.
    read_as : str or mapping, optional
        ``"text"`` keeps cells as they are written, ``"numbers"`` reads doubtful ones as numbers,
        and ``"codes"`` gives a statistics file's codes in place of their labels.

    Returns
    -------
    Table
        ``frame`` holds the cells, ``notes`` says what was guessed or dropped, and ``options``
        holds the choices used. ``labels``, ``units`` and ``codes`` hold what else the file says
        about its columns.

    Raises
    ------
    InputError
        If the file holds no table, is damaged or is past a limit.

    Examples
    --------
    >>> import varsel_core as vs
    >>> vs.read_table(b"age;dose\n34;0,5\n51;1,25\n").frame["dose"].tolist()
    [0.5, 1.25]
    """
    asked = checked_options(
        encoding,
        separator,
        decimal,
        header,
        sheet,
        missing,
        header_rows=header_rows,
        first_row=first_row,
        last_row=last_row,
        skip_rows=skip_rows,
        skip_hidden=skip_hidden,
        multiline=multiline,
        transpose=transpose,
        blanks=blanks,
        below_limit=below_limit,
        read_as=read_as,
    )
    data, name = read_content(source, name)
    kind = detect_format(data, name)
    if kind == "text":
        grid = read_delimited(data, name, asked)
    else:
        grid = read_binary(bytes(data), kind, name, asked)
    del data  # as large as the table, and no longer needed
    return assemble(grid, name)
