"""Read workbooks, statistics files, R data, ARFF and Parquet through the isolated `worker`."""

import marshal
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from varsel_core.data.reading.cells import shorten, spell, tidy
from varsel_core.data.reading.decimal_mark import choose_decimal
from varsel_core.data.reading.encoding import decode
from varsel_core.data.reading.formats import damaged
from varsel_core.data.reading.grid import Cells, Column, Grid, check_shape, most_cells
from varsel_core.data.reading.isolation import ReaderError, run_reader
from varsel_core.data.reading.layout import find_layout, head_of
from varsel_core.data.reading.layout.footer import (
    TAIL_ROWS,
    empty_rows_note,
    footer_notes,
    footer_start,
)
from varsel_core.data.reading.records import Row
from varsel_core.data.reading.remarks import remark
from varsel_core.data.table import Origin, ReadOptions
from varsel_core.errors import InputError, listing
from varsel_core.limits import MEGABYTE, check_limit, limits

_WORKER = Path(__file__).with_name("worker") / "script.py"


@dataclass(frozen=True)
class _Stored:
    """A column whose cells are numbers, text or some of each."""

    numbers: np.ndarray
    texts: list[str] | None

    def __getitem__(self, rows: slice) -> "_Stored":
        texts = self.texts and self.texts[rows]
        return _Stored(self.numbers[rows], texts if texts and any(texts) else None)

    def spelled(self, row: int) -> str:
        number = self.numbers[row]
        return (self.texts[row] if self.texts else "") if np.isnan(number) else spell(number)


def read_binary(data: bytes, kind: str, name: str, asked: ReadOptions) -> Grid:
    """Read a file whose format `detect_format` has named."""
    if kind == "arff":
        data = decode(data, asked.encoding)[0].encode()
    reply = _ask_worker(data, kind, name, asked)
    stored = [
        _Stored(np.full(len(texts), np.nan) if raw is None else np.frombuffer(raw), texts)
        for raw, texts in reply["columns"]
    ]
    sheets = tuple(reply.get("sheets", ()))
    used = replace(asked, separator=None, multiline=None, sheet=reply.get("sheet"))
    if kind in ("workbook", "parquet"):
        used = replace(used, encoding=None)
    if kind == "workbook":
        where = f"{name} [{used.sheet}]" if len(sheets) > 1 else name
        grid = _sheet(reply, stored, where, used)
    else:
        grid = _variables(reply, stored, used)
    if asked.sheet is None and (others := [other for other in sheets if other != used.sheet]):
        grid.notes.insert(0, remark("sheet", sheet=used.sheet, others=listing(others)))
    return replace(grid, sheets=sheets)


def _variables(reply: dict[str, Any], stored: list[_Stored], asked: ReadOptions) -> Grid:
    """A file that names its variables itself. Its rows are counted from the first case."""
    rows = slice((asked.first_row or 1) - 1, asked.last_row)
    numbers = np.arange(1, len(stored[0].numbers) + 1 if stored else 1)[rows]
    cells, decimal, notes = _cells([column[rows] for column in stored], asked.decimal)
    columns = [Column(*parts) for parts in zip(reply["names"], cells, strict=True)]
    for column in columns:
        column.label = tidy(reply.get("labels", {}).get(column.name, ""))
        if not isinstance(column.cells, np.ndarray):
            column.codes = dict(reply.get("codes", {}).get(column.name, ()))
    for name, labels in reply.get("partly", {}).items():
        pairs = (f"{c if isinstance(c, str) else spell(c)} = {shorten(t)}" for c, t in labels)
        notes.append(remark("partly-labelled", [name], pairs=listing(pairs)))
    used = replace(asked, decimal=decimal, header=None, header_rows=None)
    return Grid(columns, Origin(numbers), used, notes)


def _sheet(reply: dict[str, Any], stored: list[_Stored], name: str, asked: ReadOptions) -> Grid:
    numbers = reply["rows"]

    def row(index: int) -> Row:
        return Row(numbers[index], [column.spelled(index) for column in stored])

    spans = defaultdict(list)
    for top, left, _, right in reply["merged"]:
        if right > left:
            spans[top].append(range(left, right + 1))
    layout = find_layout(head_of(map(row, range(len(numbers))), asked), asked, name, spans)
    start = numbers.index(layout.sample[0].number)
    tail = [row(index) for index in range(max(start, len(numbers) - TAIL_ROWS), len(numbers))]
    footer = tail[footer_start(tail, layout, asked.last_row) :]
    stop = len(numbers) - len(footer)
    if asked.last_row:
        stop = int(np.searchsorted(numbers, asked.last_row, side="right"))
    notes = layout.notes + footer_notes(footer, asked.last_row)
    notes += empty_rows_note(numbers[start], numbers[stop - 1], stop - start)
    cells, decimal, found = _cells([column[start:stop] for column in stored], asked.decimal)
    cases = np.array(numbers[start:stop])
    columns = layout.columns(cells)
    _mark_merged(columns, cases, reply["merged"])
    for position, rows in reply["uncalculated"].items():
        columns[position].uncalculated = bool(np.isin(rows, cases).any())
    used = replace(asked, decimal=decimal, header=layout.header)
    hidden = tuple(reply["hidden"])
    return Grid(columns, layout.origin(cases, tail), used, notes + found, hidden=hidden)


def _mark_merged(columns: list[Column], cases: np.ndarray, merged: Sequence[Sequence[int]]) -> None:
    for top, left, bottom, _ in merged:
        start, stop = np.searchsorted(cases, [top, bottom + 1])
        if stop - start > 1 and cases[start] == top and left < len(columns):
            column = columns[left]
            if column.merged is None:
                column.merged = np.zeros(len(cases), dtype=bool)
            column.merged[start + 1 : stop] = True


def _cells(
    stored: Sequence[_Stored], decimal: str | None
) -> tuple[list[Cells], str | None, list[str]]:
    """Stored numbers need no decimal mark, so only the text has a say in it."""
    texts = {i: pa.array(c.texts, pa.large_string()) for i, c in enumerate(stored) if c.texts}
    notes: list[str] = []
    if decimal is None:
        decimal, notes = choose_decimal(list(texts.values()))
        decimal = decimal if notes else None
    cells: list[Cells] = [column.numbers for column in stored]
    for position, text in texts.items():
        numbers = stored[position].numbers
        numeric = ~np.isnan(numbers)
        spelled = pa.array([spell(value, decimal or ".") for value in numbers[numeric]], text.type)
        cells[position] = pc.replace_with_mask(text, pa.array(numeric), spelled)
    return cells, decimal, notes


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
    if "no_table" in reply:
        raise InputError(
            f"'{name}' holds no data frame or matrix. Save the table in R with saveRDS(), or as "
            "CSV with write.csv()."
        )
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
