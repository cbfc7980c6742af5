"""A three-row table, and ways to read and inspect variants of it."""

import io
from pathlib import Path

import openpyxl

from varsel_core.data.reading import read_table

CASES = Path(__file__).parent / "reading" / "cases"

PLAIN = {"age": [34, 51, 47], "bmi": [0.435, 12.5, 3.25], "sex": ["m", "f", "m"]}
LINES = ["age,bmi,sex", "34,0.435,m", "51,12.5,f", "47,3.25,m"]
BODY = "\n".join(LINES) + "\n"


def read(text, **options):
    return read_table(text.encode(), **options)


def cells(table):
    frame = table.frame.astype(object)
    return frame.where(frame.notna(), None).to_dict("list")


def noted(table, *words):
    return any(all(word in note for word in words) for note in table.notes)


def case(name, **options):
    """One of the made-up files of kinds that people report."""
    return read_table(CASES / name, **options)


def sheet(rows, merged=(), hidden=()):
    """The bytes of a workbook. ``merged`` lists ranges such as "A1:B1"."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([None if cell == "" else cell for cell in row])
    for span in merged:
        book.active.merge_cells(span)
    for number in hidden:
        book.active.row_dimensions[number].hidden = True
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()
