"""Split text into rows of cells, and guess what separates them."""

import csv
import io
import re
from collections import Counter, deque
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from varsel_core.data.reading.cells import is_missing, is_number
from varsel_core.data.reading.quantities import is_quantity
from varsel_core.data.reading.remarks import remark
from varsel_core.data.reading.source import Content
from varsel_core.errors import InputError
from varsel_core.limits import check_limit, limits

SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", " ": "spaces"}

_DECLARATION = re.compile(rb'(?:\xef\xbb\xbf)?"?sep=([^\r\n"])"?[,;\t]*(?:\r|\n)', re.IGNORECASE)
_TOO_LONG = ["\0\n"]  # stands for a row that the csv module gave up on
_LEFTOVER = re.compile(r'[,;\t|"]')


class Row(NamedTuple):
    """The cells of a row, and its number as a spreadsheet would show it."""

    number: int
    cells: list[str]
    stray_quote: bool = False


def declared_separator(data: Content) -> str | None:
    """The separator named by a first line such as ``sep=;``."""
    match = _DECLARATION.match(data)
    return match[1].decode() if match else None


def count_bytes(data: Content | memoryview, character: bytes) -> int:
    """How often a character's first byte occurs; several times faster than `bytes.count`."""
    octets = np.frombuffer(data, np.uint8)
    starts = range(0, len(octets), 2**19)
    return sum(int(np.count_nonzero(octets[i : i + 2**19] == character[0])) for i in starts)


def records(
    data: Content, separator: str, name: str, multiline: bool | None = None
) -> Iterator[Row]:
    """The rows of UTF-8 text that are not empty.

    ``multiline`` says whether quoted text may run over several lines. By default it may, unless
    those lines are plainly rows of the table.
    """
    lines = _Lines(data, separator, name)
    reader = _split(lines, separator)
    declared = declared_separator(data) is not None
    above: list[str] = []
    for number in count(1):
        try:
            cells = next(reader, None)
        except csv.Error:
            cells = _TOO_LONG
        if cells is None:
            return
        spanned = lines.take()
        stray = False
        if len(spanned) > 1 or (cells and cells[-1].endswith(("\n", "\r"))):
            stray = _are_rows(spanned, above, separator) if multiline is None else not multiline
            # A file that was cut off inside a quotation does not end with a line break.
            stray |= multiline is None and len(spanned) == 1 and _ends_whole(data, cells)
            if stray:
                lines.give_back(spanned[1:])
                cells = _split_alone(spanned[0], separator, number)
            else:
                _check_quotes(spanned, separator, number)
        # Cells pasted from a message may come between fences of backticks.
        skipped = (declared and number == 1) or spanned[0].startswith("```")
        if any(map(str.strip, cells)) and not skipped:
            above = cells
            yield Row(number, cells, stray)


def guess_separator(data: Content) -> tuple[str, list[str]]:
    """The separator that gives the most even rows and the cleanest cells, with notes."""
    if declared := declared_separator(data):
        return declared, []
    lines = _sample_lines(data)
    fits = {separator: _fit(lines, separator) for separator in "\t;|, "}
    others = max(fits[separator].evenness for separator in "\t;|")
    if others >= min(0.9, fits[" "].evenness) and not _has_spaced_numbers(lines, fits[" "]):
        del fits[" "]  # spaces also occur inside cells; the others seldom do
    best = max(fits, key=lambda separator: fits[separator].score)
    if fits[best].score == 0 or (best in ", " and _is_one_number_column(lines, best)):
        return "\t", []
    notes: list[str] = []
    if best != ",":
        notes.append(remark("separator", separators=SEPARATORS[best].removesuffix("s") + "s"))
    elif all(is_number(line.strip()) for line in lines):
        notes.append(remark("separator-unsure", line=lines[0].strip()))
    return best, notes


def _text_stream(data: Content, newline: str | None) -> io.TextIOWrapper:
    # BytesIO would copy a mapped file.
    return io.TextIOWrapper(pa.BufferReader(data), encoding="utf-8-sig", newline=newline)


def _sample_lines(data: Content) -> list[str]:
    stream = _text_stream(data, newline=None)
    lines: list[str] = []
    size = 0
    while len(lines) < 200 and size < 2**21 and (line := stream.readline(2**21)):
        size += len(line)
        if line.strip():
            lines.append(line)
    uncommented = [line for line in lines if not line.startswith(("#", "```"))]
    return uncommented if len(uncommented) > 1 else lines


class _Fit(NamedTuple):
    evenness: float
    score: float


def _fit(lines: list[str], separator: str) -> _Fit:
    spaced = [_spaced(line) for line in lines] if separator == " " else lines
    try:
        rows = list(_split(iter(spaced), separator))
        if 2 * len(rows) < len(lines):  # a stray quotation mark may have swallowed them
            alone = [_split_alone(line, separator, 0) for line in spaced]
            rows = alone if len(set(map(len, alone[-20:]))) == 1 < len(alone[-1]) else rows
    except (csv.Error, InputError):
        return _Fit(0, 0)  # this separator leaves a quotation open
    split = [index for index, row in enumerate(rows) if len(row) > 1]
    if not split:
        return _Fit(0, 0)
    widths = Counter(len(rows[index]) for index in split)
    width = max(widths, key=lambda size: (widths[size], size))
    evenness = widths[width] / len(rows)
    body = [row for row in rows if len(row) == width][-20:]
    cells = [text for row in body for cell in row[:50] if not is_missing(text := cell.strip())]
    numbers = sum(map(is_number, cells)) / max(1, len(cells))
    clean = sum(not _LEFTOVER.search(c) or is_quantity(c) for c in cells) / max(1, len(cells))
    scattered = len(split) < (split[-1] - split[0] + 1) / 2 or (len(split) == 1 and len(rows) > 2)
    if (scattered and evenness < 0.5) or (separator == " " and not numbers and evenness < 1):
        return _Fit(0, 0)  # punctuation in a single column of text
    return _Fit(evenness, evenness + clean + numbers / 4)


def _has_spaced_numbers(lines: list[str], spaces: _Fit) -> bool:
    """Whether splitting at tabs alone would leave several numbers in one cell, row after row."""

    def holds_several(cell: str) -> bool:
        parts = cell.split()
        numbers = all(is_number(part) or is_missing(part) for part in parts)
        # "Sample 1" is one cell, but "male 71.5" is two.
        fraction = len(parts) > 1 and "." in parts[-1] and is_number(parts[-1])
        several = (numbers and not is_number(cell.strip())) or (fraction and spaces.evenness == 1)
        return len(parts) > 1 and several and not is_quantity(cell.strip())

    last = lines[-20:]
    crowded = sum(any(map(holds_several, line[:2000].split("\t"))) for line in last)
    return spaces.evenness >= 0.9 and 2 * crowded > len(last)


def _is_one_number_column(lines: list[str], separator: str) -> bool:
    """Whether the lines are a name over numbers such as ``1,5`` or ``1 234``."""
    cells = [line.strip() for line in lines]
    first = next((index for index, cell in enumerate(cells) if is_number(cell)), 0)
    body = [cell for cell in cells[first:] if not is_missing(cell)]
    named = first > 0 and separator not in cells[first - 1]
    return named and sum(map(is_number, body)) >= 0.8 * len(body)


def _split(lines: Iterator[str], separator: str, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _spaced(line: str) -> str:
    return line.strip().replace("\t", " ") + "\n"


class _Lines:
    """Lines for `csv.reader`, refusing a row that is too wide before it is split."""

    def __init__(self, data: Content, separator: str, name: str) -> None:
        self._stream = _text_stream(data, newline="")
        self._separator, self._name = separator, name
        self._most = limits().columns
        self._pending: list[str] = []
        self._returned: deque[str] = deque()
        self._separators = 0

    def __iter__(self) -> "_Lines":
        return self

    def __next__(self) -> str:
        line = self._returned.popleft() if self._returned else next(self._stream)
        if not line.endswith(("\n", "\r")):
            line += "\n"  # so that a quotation left open shows as a line break in a cell
        if self._separator == " ":
            line = _spaced(line)
        self._pending.append(line)
        self._separators += line.count(self._separator)
        # Separators may also pad or be quoted, so the exact count is checked after splitting.
        if self._separators > 40 * self._most + 10_000:
            check_limit("columns", self._separators + 1, f"'{self._name}'")
        return line

    def take(self) -> list[str]:
        """The lines that made the latest row."""
        lines = self._pending
        self._pending = []
        self._separators = 0
        return lines

    def give_back(self, lines: list[str]) -> None:
        """Have these lines read again."""
        self._returned.extendleft(reversed(lines))


def _ends_whole(data: Content, cells: list[str]) -> bool:
    return cells != _TOO_LONG and data[-1:] in (b"\n", b"\r")


def _split_alone(line: str, separator: str, number: int) -> list[str]:
    """The cells of one line, in which a quotation mark that is never closed is mere text."""
    try:
        cells = next(_split(iter([line]), separator))
    except csv.Error as error:
        raise _open_quote(number) from error
    if cells and cells[-1].endswith(("\n", "\r")):
        rest = '"' + cells.pop().rstrip("\r\n")
        cells += rest.split() if separator == " " else rest.split(separator)
    return cells


def _are_rows(lines: list[str], above: list[str], separator: str) -> bool:
    """Whether the lines inside a quotation are rows, swallowed because of a stray mark."""
    try:
        rows = [_split_alone(line, separator, 0) for line in lines[:20] if line.strip()]
    except InputError:
        return False
    first, *swallowed = rows
    if not swallowed or len(first) < max(2, len(above)):
        return False
    numbers = [position for position, cell in enumerate(first) if is_number(cell.strip('" '))]
    if not numbers and (len(first) < 3 or len(swallowed) < 2):
        return False  # an address or a sentence may have as many commas by chance

    def is_alike(cells: list[str]) -> bool:
        if len(cells) != len(first):
            return False
        return not numbers or any(is_number(cells[position].strip('" ')) for position in numbers)

    alike = sum(map(is_alike, swallowed))
    return 2 * alike > len(swallowed) or (alike > 0 and is_alike(swallowed[0]) and bool(numbers))


def _check_quotes(lines: list[str], separator: str, number: int) -> None:
    """Refuse quoted text that is never closed, or not where a cell ends."""
    try:
        list(_split(iter(lines), separator, strict=True))
    except csv.Error as error:
        raise _open_quote(number) from error


def _open_quote(number: int) -> InputError:
    return InputError(
        f'Row {number:,} opens a quotation mark (") that is not closed, or has a cell of more '
        f"than {csv.field_size_limit():,} characters. Check that the file is not cut off. "
        "Then correct that row, or set multiline cells to no."
    )
