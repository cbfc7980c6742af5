"""CODA output of JAGS and BUGS: an index of line ranges, and one file of draws for each chain."""

import io
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from varsel_core._util.arrays import Floats
from varsel_core.data.table import Table
from varsel_core.diagnostics.chains import Run, stack_runs
from varsel_core.diagnostics.formats.cells import (
    Choices,
    TextFile,
    numbers,
    reading_notes,
    standard_non_finite,
)
from varsel_core.errors import InputError

_ENTRY = re.compile(r'"?([^\W\d][^"]{0,200}?)"?[\s,;]+"?(\d{1,15})"?[\s,;]+"?(\d{1,15})"?[\s,;]*')
_DRAW = re.compile(r'\s*"?\d+"?([ \t,;])[ \t]*"?[-+.,#\w]+"?\s*')
_COLUMNS = {0: "iteration", 1: "value"}
_ADVICE = "Give the index and chain files of one run, complete and unedited."


def is_index(text: str) -> bool:
    """Whether the first line is a name and a range of lines that starts at 1."""
    entry = _ENTRY.fullmatch(_first_line(text))
    return bool(entry and int(entry[2]) == 1 and not re.search(r"[\s;]", entry[1]))


def is_chain(text: str) -> bool:
    """Whether the first line is an iteration number and a value."""
    return bool(_DRAW.fullmatch(_first_line(text)))


def read_coda(
    index: TextFile, files: Sequence[TextFile], choices: Choices, notes: list[str]
) -> dict[str, Floats]:
    """Cut each chain file into the quantities that the index lists."""
    if not files:
        raise InputError(
            f"'{index.name}' is only a CODA index. Add its chain files, such as CODAchain1.txt."
        )
    ranges = _ranges(index)
    runs = [_run(file.name, *_columns(file, choices, notes), ranges, index.name) for file in files]
    return stack_runs(runs, notes)


def _first_line(text: str) -> str:
    return text[:2000].lstrip().partition("\n")[0].strip()


def _ranges(index: TextFile) -> dict[str, slice]:
    ranges: dict[str, slice] = {}
    end = 0
    for number, line in enumerate(index.text.split("\n"), 1):
        if not line.strip(" \t,;"):
            continue
        entry = _ENTRY.fullmatch(line.strip()[:300])
        if not entry or entry[1] in ranges or not end + 1 == int(entry[2]) <= int(entry[3]):
            raise InputError(
                f"Line {number:,} of the CODA index '{index.name}' should hold a new name, then "
                f"{end + 1}, then its last line in the chain files. Export the index again."
            )
        ranges[entry[1]] = slice(end, int(entry[3]))
        end = int(entry[3])
    return ranges


def _columns(file: TextFile, choices: Choices, notes: list[str]) -> tuple[Floats, Floats]:
    """The layout is fixed, so only a comma within a number leaves anything to guess."""
    problem = f"'{file.name}' is not a CODA chain, with an iteration and a value a line. {_ADVICE}"
    first = _DRAW.fullmatch(_first_line(file.text))
    if not first or "\0" in file.text:
        raise InputError(problem)
    separator = first[1]
    if separator != "," and "," in file.text:
        table = choices.parse(file.text, file.name, "decimal", separator=separator, header=0)
        notes.extend(reading_notes(table))
    else:
        text = io.StringIO(standard_non_finite(file.text))
        try:
            frame = pd.read_csv(
                text, sep=separator.strip() or r"\s+", header=None, low_memory=False
            )
        except ValueError as error:
            raise InputError(problem) from error
        table = Table.from_frame(frame.dropna(how="all").rename(columns=_COLUMNS), file.name)
    columns = [numbers(table, name) for name in table.frame.columns]
    if len(columns) != 2 or columns[0] is None or columns[1] is None:
        raise InputError(problem)
    return columns[0], columns[1]


def _run(
    file: str, iterations: Floats, values: Floats, ranges: dict[str, slice], index: str
) -> Run:
    expected = max(lines.stop for lines in ranges.values())
    if len(values) != expected:
        raise InputError(
            f"'{file}' has {len(values):,} lines, but '{index}' lists {expected:,}. {_ADVICE}"
        )
    for name, lines in ranges.items():
        steps = iterations[lines]
        if not np.isfinite(steps).all() or (steps[1:] <= steps[:-1]).any():
            raise InputError(
                f"The iterations of '{name}' in '{file}' do not count upwards, so the file "
                f"does not match '{index}'. {_ADVICE}"
            )
    return Run(f"'{file}'", {name: values[lines] for name, lines in ranges.items()})
