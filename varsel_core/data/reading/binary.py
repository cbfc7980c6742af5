"""Read workbooks, statistics files and Parquet through the isolated `worker`."""

import marshal
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from varsel_core.data.reading.cells import shorten, spell
from varsel_core.data.reading.decimal_mark import choose_decimal
from varsel_core.data.reading.formats import damaged
from varsel_core.data.reading.grid import Column, Grid, check_shape, most_cells
from varsel_core.data.reading.isolation import ReaderError, run_reader
from varsel_core.data.reading.layout import (
    TAIL_ROWS,
    empty_rows_note,
    find_layout,
    footer_notes,
    footer_start,
    head_of,
)
from varsel_core.data.reading.records import Row
from varsel_core.data.table import ReadOptions
from varsel_core.errors import InputError, listing
from varsel_core.limits import MEGABYTE, check_limit, limits
from varsel_core.notes import Note, Severity

_WORKER = Path(__file__).with_name("worker.py")


@dataclass(frozen=True)
class _Cells:
    """A column whose cells are numbers, text or some of each."""

    numbers: np.ndarray
    texts: list[str] | None

    def __getitem__(self, rows: slice) -> "_Cells":
        texts = self.texts and self.texts[rows]
        return _Cells(self.numbers[rows], texts if texts and any(texts) else None)

    def spelled(self, row: int) -> str:
        number = self.numbers[row]
        return (self.texts[row] if self.texts else "") if np.isnan(number) else spell(number)


def read_binary(data: bytes, kind: str, name: str, asked: ReadOptions) -> Grid:
    """Read a file whose format `detect_format` has named."""
    reply = _ask_worker(data, kind, name, asked)
    cells = [
        _Cells(np.full(len(texts), np.nan) if raw is None else np.frombuffer(raw), texts)
        for raw, texts in reply["columns"]
    ]
    if kind == "workbook":
        return _sheet(reply, cells, name, asked)
    columns, decimal, notes = _columns(cells, asked.decimal)
    encoding = None if kind == "parquet" else asked.encoding
    used = ReadOptions(encoding=encoding, decimal=decimal, missing=asked.missing)
    return Grid(reply["names"], columns, used, _label_notes(reply) + notes)


def _sheet(reply: dict[str, Any], cells: list[_Cells], name: str, asked: ReadOptions) -> Grid:
    numbers, sheet, sheets = reply["rows"], reply["sheet"], tuple(reply["sheets"])

    def row(index: int) -> Row:
        return Row(numbers[index], [column.spelled(index) for column in cells])

    head = head_of(map(row, range(len(numbers))), asked.header)
    layout = find_layout(head, asked.header, f"{name} [{sheet}]" if len(sheets) > 1 else name)
    start = numbers.index(layout.sample[0].number)
    tail = [row(index) for index in range(max(start, len(numbers) - TAIL_ROWS), len(numbers))]
    footer = tail[footer_start(tail, layout) :]
    stop = len(numbers) - len(footer)
    notes = layout.notes + footer_notes(footer)
    notes += empty_rows_note(numbers[start], numbers[stop - 1], stop - start)
    if asked.sheet is None and (others := [other for other in sheets if other != sheet]):
        text = f"Read the sheet '{sheet}'. The workbook also has {listing(others)}."
        notes.insert(0, Note(text, "sheet", Severity.DOUBT))
    columns, decimal, found = _columns([column[start:stop] for column in cells], asked.decimal)
    used = replace(asked, encoding=None, separator=None, decimal=decimal, header=layout.header)
    return Grid(layout.names, columns, replace(used, sheet=sheet), notes + found, sheets)


def _columns(
    cells: Sequence[_Cells], decimal: str | None
) -> tuple[list[Column], str | None, list[str]]:
    """Stored numbers need no decimal mark, so only the text has a say in it."""
    texts = {i: pa.array(c.texts, pa.large_string()) for i, c in enumerate(cells) if c.texts}
    notes: list[str] = []
    if decimal is None:
        decimal, notes = choose_decimal(list(texts.values()))
        decimal = decimal if notes else None
    columns: list[Column] = [column.numbers for column in cells]
    for position, text in texts.items():
        numbers = cells[position].numbers
        stored = ~np.isnan(numbers)
        spelled = pa.array([spell(value, decimal or ".") for value in numbers[stored]], text.type)
        columns[position] = pc.replace_with_mask(text, pa.array(stored), spelled)
    return columns, decimal, notes


def _label_notes(reply: dict[str, Any]) -> list[str]:
    notes = []
    if reply.get("labelled"):
        notes.append(f"Value labels were used in place of codes in {listing(reply['labelled'])}.")
    for name, labels in reply.get("partly", {}).items():
        pairs = (f"{c if isinstance(c, str) else spell(c)} = {shorten(t)}" for c, t in labels)
        text = f"'{name}' keeps its codes, since not each has a label of its own: {listing(pairs)}."
        notes.append(Note(f"{text} Set any that mean missing as missing codes.", "missing-code"))
    return notes


def _ask_worker(data: bytes, kind: str, name: str, asked: ReadOptions) -> dict[str, Any]:
    allowed = limits()
    request = {
        "format": kind,
        "sheet": asked.sheet,
        "encoding": asked.encoding,
        "columns": allowed.columns,
        "cells": most_cells(),
        "unpacked": allowed.unpacked_mb * MEGABYTE,
    }
    reply = _run(request, data, name)
    if "shape" in reply:
        check_shape(reply["shape"][0], reply["shape"][1], name)
    if "unpacked" in reply:
        check_limit("unpacked_mb", reply["unpacked"] / MEGABYTE, f"'{name}'")
    if "locked" in reply:
        raise InputError(f"'{name}' is protected by a password. Save a copy without one.")
    if "no_sheet" in reply:
        raise InputError(
            f"'{name}' has no sheet '{asked.sheet}'. Choose from {listing(reply['no_sheet'], 12)}."
        )
    return reply


def _run(request: dict[str, Any], data: bytes, name: str) -> dict[str, Any]:
    try:
        return dict(marshal.loads(run_reader(_WORKER, request, data, name)))
    except ReaderError as error:
        if asked_for := re.search(r"(\d+) cells requested", str(error)):
            area = f"the area between the outermost cells of '{name}'"
            check_limit("cells", int(asked_for[1]), area)
        raise damaged(name, shorten(str(error), 80)) from error
