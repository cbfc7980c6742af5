"""Everything that the reader says about a file: a sentence for each kind, and its remedy.

A remedy names a choice by the words that the Data page uses for it, so that one sentence serves
the page, the command and `read_table`.
"""

from collections.abc import Sequence
from typing import NamedTuple

from varsel_core.errors import listing
from varsel_core.notes import Note, Severity


class Wording(NamedTuple):
    """A remedy ends the text of its note, unless it is too plain to be ``spelled_out``."""

    text: str
    remedy: str = ""
    severity: Severity = Severity.INFO
    spelled_out: bool = True


def _doubt(text: str, remedy: str) -> Wording:
    return Wording(text, remedy, Severity.DOUBT)


_FILE = {
    "unicode": Wording("The text is {encoding}."),
    "encoding": _doubt(
        "The encoding was guessed to be {encoding}.", "If '{word}' looks wrong, choose another."
    ),
    "separator": Wording("Cells are separated by {separators}."),
    "separator-unsure": _doubt(
        "'{line}' can be read both ways: it was split at the comma, but could be one number.",
        "If it is, set the separator to a tab.",
    ),
    "decimal-comma": Wording("The decimal mark is a comma, as in '{cell}'."),
    "decimal-mixed": _doubt(
        "The file mixes decimal marks, as in '{point}' and '{comma}'. The {used} was used.",
        "Correct the others, or set the decimal mark.",
    ),
    "decimal-unsure": _doubt(
        "The numbers are ambiguous and can be read both ways: '{cell}' was read as {used}, but "
        "could be {unused}.",
        "If it is, set the decimal mark to a {other}.",
    ),
    "sheet": _doubt(
        "Read the sheet '{sheet}'. The file also has {others}.",
        "If the data are there, set the sheet.",
    ),
    "formulas": _doubt(
        "The formulas in {columns} were never calculated, so the file holds no results for them "
        "and they were read as missing.",
        "Open the file in Excel or LibreOffice, recalculate it and save it.",
    ),
}

_ROWS = {
    "no-header": Wording(
        "There seems to be no header: row {row} ('{cells}') was read as data and the columns were "
        "numbered.",
        "If it holds names, set the header row.",
    ),
    "header-unsure": Wording(
        "Row {row} ('{cells}') was taken as the header.", "If it is data, set the header row to 0."
    ),
    "joined-names": _doubt(
        "Rows {first} to {last} were joined into names such as '{example}'.",
        "To use one row alone, set the header row to it and the number of header rows to 1.",
    ),
    "rows-above": _doubt(
        "Left out {rows} above the table, from row {row:,} ('{cells}').",
        "If the table starts there, set the header row.",
    ),
    "rows-under-names": _doubt(
        "Left out {rows} of {what} under the names, from row {row:,} ('{cells}').",
        "If the data start there, set the first row of data to {row}.",
    ),
    "rows-below": _doubt(
        "Left out {rows} below the table, from row {row:,} ('{cells}').",
        "To keep them, set the last row of data to {last}.",
    ),
    "rows-chosen": Wording("Left out {rows}, as you chose."),
    "empty-rows": Wording("Left out {rows}."),
    "short-rows": _doubt(
        "Too few cells in {rows}, first row {row:,}. The last columns were read as missing.",
        "Check that the file is not cut off and that no cell is left out.",
    ),
    "comment-rows": Wording(
        "Left out {rows} of comments or repeated names, first row {row:,}.", "", Severity.DOUBT
    ),
    "multiline": _doubt(
        "Quoted text runs over several lines in {rows}, first row {row:,}.",
        "If each line is a row of its own, set multiline cells to no.",
    ),
    "stray-quotes": _doubt(
        "A quotation mark is not closed on its line in {rows}, first row {row:,}. It was kept as "
        "text, and the lines after it were read as rows.",
        "If those lines are one cell, set multiline cells to yes.",
    ),
    "hidden-rows": _doubt(
        "The sheet hides or filters out {rows} of {total:,}. They were read with the others.",
        "To use only the rows in view, skip hidden rows.",
    ),
    "dash-rows": _doubt(
        "Left out {rows} of dashes, first row {row:,}.",
        "To keep every row, set the rows to skip to none.",
    ),
    "summary-rows": _doubt(
        "Left out {rows} of totals, means or the like: {which}.",
        "To keep every row, set the rows to skip to none.",
    ),
    "summary-unsure": _doubt(
        "Row {row:,} ('{cells}') was kept, but it may sum up the others.",
        "If it does, add {row} to the rows to skip.",
    ),
    "record-rows": _doubt(
        "Left out {rows} holding only the fixed values of a record.",
        "To keep every row, set the rows to skip to none.",
    ),
    "variables-in-rows": Wording(
        "Each row seems to be a variable, such as '{example}', and each column a case.",
        "If so, transpose the table.",
    ),
    "transposed": Wording("The table was transposed: its rows are read as variables."),
}

_COLUMNS = {
    "empty-columns": Wording("Left out {count}."),
    "row-numbers": Wording("Left out the unnamed first column, which numbers the rows."),
    "repeated-names": Wording("Repeated column names were numbered: {columns}."),
    "blank-names": Wording("Columns without a name were called {columns}."),
    "no-such-column": _doubt(
        "Your choices for {columns} were not used: no such column.",
        "Spell the names as the table does.",
    ),
    "left-out": Wording(
        "{columns} is left out: {reason}.", "To use it, give it a role.", spelled_out=False
    ),
    "no-values": Wording("{columns} is left out: it has no values."),
}

_CELLS = {
    "decorated": Wording(
        "Signs, brackets and thousands marks were interpreted in {columns}: {example}."
    ),
    "units": Wording(
        "The unit was taken off the numbers in {columns}.",
        "To keep the cells as they are written, read the column as text.",
    ),
    "some-units": _doubt(
        "Only some numbers in {columns} carry {example}.", "Check that all are in one unit."
    ),
    "below-limit": _doubt(
        "Readings below a detection limit, such as '{example}', were read as {rule} in {columns}.",
        "To change that, set the rule for readings below the limit.",
    ),
    "limit-unstated": _doubt(
        "The file gives no limit for '{example}' in {columns}, so the lowest reading stands in.",
        "To use the true limit, write it in those cells, as in <0.5.",
    ),
    "above-limit": _doubt(
        "Readings above a limit, such as '{example}', were read as the limit in {columns}.",
        "If they are categories, read the column as text.",
    ),
    "none-missing": _doubt(
        "'None' among the numbers of {columns} was read as missing.", "If it means 0, write 0."
    ),
    "spellings": Wording(
        "Different spellings were read as one level in {columns}: {example}.",
        "To keep them apart, read the column as text.",
    ),
    "letter-case": Wording(
        "Levels that differ only in letter case were kept apart in {columns}: {example}."
    ),
    "mark-kept": Wording(
        "{example} was kept as a category in {columns}.",
        "If it means missing, set it as a missing code.",
    ),
    "mark-missing": Wording("{example} was read as missing in {columns}."),
    "codes-used": Wording("Your missing codes were read as missing in {columns}."),
    "value-labels": Wording(
        "Value labels were used in place of codes in {columns}.",
        "To use the numbers, read the column as codes.",
    ),
    "partly-labelled": Wording(
        "{columns} keeps its codes, since not each has a label of its own: {pairs}.",
        "Set any that mean missing as missing codes.",
    ),
    "merged-cells": Wording(
        "Cells merged downwards were filled with their value in {columns}.",
        "To leave them empty, set blanks to mean missing.",
    ),
    "blanks-above": _doubt(
        "Blanks were filled from the row above in {columns}.",
        "To leave them empty, set blanks to mean missing.",
    ),
    "blanks-record": _doubt(
        "Values given once for each '{example}' were carried to its other rows in {columns}.",
        "To leave them empty, set blanks to mean missing.",
    ),
    "blanks-unticked": _doubt(
        "Blanks were read as 'not ticked' in {columns}.",
        "If they are unanswered, set blanks to mean missing.",
    ),
    "blanks-zero": _doubt(
        "Blanks were read as 0 in {columns}.", "If they are unanswered, set blanks to mean missing."
    ),
    "gaps": Wording(
        "Read {cells} of {columns} as missing: empty, or marked by NA, a dash or the like."
    ),
    "infinite": Wording(
        "There are infinite values in {columns}.", "Correct them, or set 'inf' as a missing code."
    ),
    "likely-code": Wording(
        "In {columns}, {codes} may be a missing code: the other values run from {low:g} to "
        "{high:g}.",
        "If so, set it as a missing code for this column.",
    ),
}

# What keeps a column of numbers from being read as numbers.
_OBSTACLES = {
    "stray-cell": Wording(
        "{columns} {state}: '{cell}' in row {row:,} of the data {cause}{others}.",
        "Set it as a missing code, or correct the file.",
    ),
    "mixed-units": Wording(
        "{columns} {state}: it mixes units, and '{cell}' in row {row:,} of the data is not in "
        "{unit}.",
        "Convert the column to one unit in the file.",
    ),
    "not-detected": Wording(
        "{columns} {state}: '{cell}' in row {row:,} of the data may mean not detected or not done.",
        "For the first, set the column's rule for readings below the limit; for the second, set it "
        "as a missing code.",
    ),
    "kept-as-text": Wording(
        "{columns} {state}: '{cell}' in row {row:,} of the data was kept as text.",
        "Read the column as numbers.",
    ),
}

WORDINGS = _FILE | _ROWS | _COLUMNS | _CELLS | _OBSTACLES
OBSTACLES = frozenset(_OBSTACLES)
# Price lists and chains have no roles and no missing codes, so these say nothing about them.
ABOUT_DATA = OBSTACLES | {
    *("left-out", "no-values", "variables-in-rows"),
    *("mark-kept", "codes-used", "partly-labelled", "infinite", "likely-code"),
}


def remark(kind: str, names: Sequence[str] = (), /, **values: object) -> Note:
    """The note of a kind about some columns."""
    wording = WORDINGS[kind]
    values.setdefault("columns", listing(names))
    remedy = wording.remedy.format(**values)
    text = wording.text.format(**values)
    if remedy and wording.spelled_out:
        text += f" {remedy}"
    return Note(text, kind, wording.severity, names, remedy)
