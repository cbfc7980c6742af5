"""One sheet of a workbook, with its merged cells, hidden rows and uncalculated formulas."""

import io
import tempfile
from pathlib import Path
from typing import Any

from .packing import RefusedError, Reply, check, pack
from .sheet_markup import markup_of

_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


def read_workbook(data: bytes, request: Reply) -> Reply:
    """Rows are numbered as the sheet numbers them, and columns from the first that is used."""
    book = _open_workbook(data)
    sheet = _choose_sheet(book, request["sheet"])
    check(request, sheet.height, sheet.width)
    markup = markup_of(data, sheet.name)
    offset = sheet.start[1] if sheet.height else 0
    uncalculated = {
        column - offset: rows
        for column, rows in markup.uncalculated.items()
        if 0 <= column - offset < sheet.width
    }
    numbers = []
    rows = []
    for number, row in enumerate(sheet.iter_rows() if sheet.height else (), 1):
        for position, formulas in uncalculated.items():
            if number in formulas:
                row[position] = ""
        if any(not isinstance(cell, str) or cell.strip() for cell in row):
            numbers.append(number)
            rows.append(row)
    merged = [
        (top + 1, left - offset, bottom + 1, right - offset)
        for (top, left), (bottom, right) in sheet.merged_cell_ranges or markup.merged
        if left >= offset
    ]
    return {
        "sheets": book.sheet_names,
        "sheet": sheet.name,
        "rows": numbers,
        "columns": [pack(cells) for cells in zip(*rows, strict=True)],
        "merged": merged,
        "hidden": markup.hidden,
        "uncalculated": {position: sorted(found) for position, found in uncalculated.items()},
    }


def _choose_sheet(book: Any, wanted: str | None) -> Any:
    """The sheet asked for, or else the first visible one that could hold a table."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    if wanted is not None:
        if wanted not in book.sheet_names:
            raise RefusedError({"no_sheet": book.sheet_names})
        return book.get_sheet_by_name(wanted)
    grids = [about for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet]
    best = None
    for about in [about for about in grids if about.visible == SheetVisibleEnum.Visible] or grids:
        sheet = book.get_sheet_by_name(about.name)
        if sheet.height > 1 and sheet.width > 1:
            return sheet
        if best is None or sheet.height > best.height:
            best = sheet
    return best or book.get_sheet_by_index(0)


def _open_workbook(data: bytes) -> Any:
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError

    try:
        return CalamineWorkbook.from_filelike(io.BytesIO(data))
    except CalamineError:
        # Without a suffix to go by, calamine does not say what is wrong.
        suffix = "ods" if b"opendocument" in data[:200] else "xlsx"
        suffix = suffix if data[:2] == b"PK" or _ENCRYPTED in data else "xls"
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"workbook.{suffix}"
        path.write_bytes(data)
        try:
            return CalamineWorkbook.from_path(path)
        except PasswordError as error:
            raise RefusedError({"locked": True}) from error
