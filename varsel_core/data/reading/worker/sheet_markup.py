"""What a sheet's XML says and calamine does not pass on."""

import io
import re
import zipfile
from collections import defaultdict
from dataclasses import dataclass, field
from xml.etree import ElementTree

Corner = tuple[int, int]

# A search of the bytes takes a tenth of the time that parsing a large sheet again would.
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\s[^<>]*\bhidden=["'](?:1|true)["'][^<>]*""")
_ROW_NUMBER = re.compile(rb"""\br=["'](\d+)""")
_FORMULA_CELL = re.compile(
    rb"""<(?:\w+:)?c\s(?P<attributes>[^<>]*)>\s*<(?:\w+:)?f\b[^<>]*(?:/>|>[^<]*</(?:\w+:)?f>)\s*"""
    rb"""(?:<(?:\w+:)?v>(?P<value>[^<]*))?"""
)
_REFERENCE = re.compile(rb"""\br=["']([A-Z]{1,3})(\d+)""")
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_MOST_ROWS = 2**20


@dataclass
class Markup:
    """Rows are counted from 1 and columns from 0, but the corners of ``merged`` both from 0."""

    hidden: list[int] = field(default_factory=list)
    uncalculated: dict[int, set[int]] = field(default_factory=lambda: defaultdict(set))
    merged: list[tuple[Corner, Corner]] = field(default_factory=list)


def markup_of(data: bytes, sheet: str) -> Markup:
    """Empty for xls and xlsb, which are not XML."""
    if data[:2] != b"PK":
        return Markup()
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        if "content.xml" in members:
            return _open_document(archive.read(members["content.xml"]), sheet)
        if "xl/workbook.xml" not in members:
            return Markup()
        book = archive.read(members["xl/workbook.xml"])
        links = archive.read(members["xl/_rels/workbook.xml.rels"])
        member = members.get(_member_of(sheet, book, links))
        return _excel(archive.read(member), b"fullCalcOnLoad" in book) if member else Markup()


def _member_of(sheet: str, book: bytes, links: bytes) -> str:
    targets = {link.get("Id"): link.get("Target", "") for link in ElementTree.fromstring(links)}
    for element in ElementTree.fromstring(book).iterfind(".//{*}sheet"):
        if element.get("name") == sheet:
            link = next((value for key, value in element.items() if key.endswith("}id")), None)
            return "xl/" + targets.get(link, "").lower().lstrip("/").removeprefix("xl/")
    return ""


def _excel(xml: bytes, asks_for_calculation: bool) -> Markup:
    markup = Markup()
    if b"hidden=" in xml:
        numbers = (_ROW_NUMBER.search(row[0]) for row in _HIDDEN_ROW.finditer(xml))
        markup.hidden = [int(number[1]) for number in numbers if number]
    zeros = defaultdict(set)
    calculated = set()
    for cell in _FORMULA_CELL.finditer(xml) if re.search(rb"[<:]f[ >]", xml) else ():
        if not (reference := _REFERENCE.search(cell["attributes"])):
            continue
        column = _column_number(reference[1])
        if cell["value"] == b"0":
            zeros[column].add(int(reference[2]))
        elif cell["value"] or re.search(rb"""\bt=["'](str|inlineStr)""", cell["attributes"]):
            calculated.add(column)
        else:
            markup.uncalculated[column].add(int(reference[2]))
    # XlsxWriter stores 0 for every result, and asks the spreadsheet to work them out.
    if asks_for_calculation:
        for column in zeros.keys() - calculated:
            markup.uncalculated[column] |= zeros[column]
    return markup


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number - 1


def _open_document(xml: bytes, sheet: str) -> Markup:
    markup = Markup()
    if not re.search(rb"-spanned=|:visibility=|:formula=", xml):
        return markup
    inside = False
    row = 0
    for event, element in ElementTree.iterparse(io.BytesIO(xml), ("start", "end")):
        if element.tag == f"{_TABLE}table":
            inside = event == "start" and element.get(f"{_TABLE}name") == sheet
        elif event == "end" and element.tag == f"{_TABLE}table-row":
            if inside:
                repeats = _count(element, "rows-repeated")
                if element.get(f"{_TABLE}visibility") in ("collapse", "filter"):
                    markup.hidden += range(row + 1, min(row + repeats, _MOST_ROWS) + 1)
                _add_cells(markup, element, row)
                row += repeats
            element.clear()
    return markup


def _add_cells(markup: Markup, cells: ElementTree.Element, row: int) -> None:
    column = 0
    for cell in cells:
        corner = (
            row + _count(cell, "rows-spanned") - 1,
            column + _count(cell, "columns-spanned") - 1,
        )
        if corner != (row, column):
            markup.merged.append(((row, column), corner))
        if cell.get(f"{_TABLE}formula") and cell.get(_VALUE_TYPE) is None and not len(cell):
            markup.uncalculated[column].add(row + 1)
        column += _count(cell, "columns-repeated")


def _count(element: ElementTree.Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", "1"))
