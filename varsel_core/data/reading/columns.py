"""Turn a column of cells into numbers or tidy text."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from varsel_core.data.reading.cells import (
    ALWAYS_MISSING,
    MISSING,
    is_guarded,
    is_missing,
    is_number,
    parse_number,
    shorten,
    spell,
    text_of,
    tidy,
)
from varsel_core.data.reading.grid import Column
from varsel_core.errors import listing
from varsel_core.notes import Note, Severity

# From 16 digits on, a float can no longer tell neighbouring ids apart.
LONG_NUMBER = 1e15

_CODE = r"^\s*(0\d{2,}|\d{16,})\s*$"
_GENOTYPE = re.compile(r"(?:([a-z])\1)+", re.IGNORECASE)
_NAME_COLUMNS = re.compile(r"variables?|from|to|term|column|predictor|feature|node ?\d?", re.I)
_PAIRS = ({"yes", "y", "no", "n"}, {"true", "t", "false", "f"}, {"male", "m", "female", "f"})

_WORDING = {
    "decorated": "Signs, brackets and thousands marks were interpreted in {columns}: {example}.",
    "mixed": "Only some numbers in {columns} carry {example}. Check that all are in one unit.",
    "none": "'None' among the numbers of {columns} was read as missing. If it means 0, write 0.",
    "merged": "Different spellings were read as one level in {columns}: {example}.",
    "case": "Levels that differ only in letter case were kept apart in {columns}: {example}.",
    "kept": "{example} was kept as a category in {columns}. If it means missing, set it as a "
    "missing code.",
    "unanswered": "{example} was read as missing in {columns}.",
    "coded": "Your missing codes were read as missing in {columns}.",
}
_SEVERITY = {"mixed": Severity.DOUBT, "none": Severity.DOUBT}


@dataclass
class Changes:
    """What was done to which columns, gathered so that a wide table gets few notes."""

    columns: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    examples: dict[str, str] = field(default_factory=dict)

    def add(self, kind: str, column: str, example: str = "") -> None:
        """Record a change, keeping the first example of its kind."""
        self.columns[kind].append(column)
        self.examples.setdefault(kind, example)

    def notes(self) -> list[str]:
        """One sentence for each kind of change."""
        notes: list[str] = []
        for kind, names in self.columns.items():
            note = _WORDING[kind].format(columns=listing(names), example=self.examples[kind])
            notes.append(Note(note, kind, _SEVERITY.get(kind, Severity.INFO), names))
        return notes


def interpret(
    column: Column, name: str, decimal: str, codes: Sequence[str], changes: Changes
) -> Column:
    """Floats if every cell is a number or missing, and otherwise text with nulls."""
    if codes:
        column = _without_codes(column, name, decimal, codes, changes)
    if isinstance(column, np.ndarray):
        return column
    values = _plain_numbers(column, decimal)
    if values is not None and not _holds_codes(column, values):
        return values
    encoded = column.dictionary_encode()
    cells, positions = encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
    if values is None and (levels := _written_numbers(cells, name, decimal, changes)) is not None:
        if not _holds_codes(column, levels):
            return levels[positions]
        values = levels
    if values is not None:
        texts = [None if is_missing(cell := tidy(raw)) else cell for raw in cells]
    else:
        texts = _levels(cells, np.bincount(positions), name, changes)
    return column if texts == cells else pa.array(texts, pa.large_string()).take(encoded.indices)


def _without_codes(
    column: Column, name: str, decimal: str, codes: Sequence[str], changes: Changes
) -> Column:
    parsed = (parse_number(tidy(code), decimal) or parse_number(tidy(code), ".") for code in codes)
    numbers = {number[0] for number in parsed if number}
    changes.add("coded", name)
    if isinstance(column, np.ndarray):
        return np.where(np.isin(column, list(numbers)), np.nan, column)
    words = {tidy(code).casefold() for code in codes}

    def is_code(cell: str) -> bool:
        number = parse_number(cell, decimal)
        exact = number is not None and abs(number[0]) < LONG_NUMBER and number[0] in numbers
        return exact or cell.casefold() in words

    hits = [cell for cell in column.unique().to_pylist() if is_code(text_of(cell))]
    return pc.if_else(pc.is_in(column, pa.array(hits, column.type)), "", column)


@cache
def _missing_marks() -> pa.Array:
    return pa.array(sorted(MISSING | {mark.upper() for mark in MISSING}), pa.large_string())


def _plain_numbers(column: pa.Array, decimal: str) -> np.ndarray | None:
    """The column as floats if Arrow can read it unaided, which is many times faster."""
    first = tidy(column[0].as_py())
    if not (is_number(first) or is_missing(first)):
        return None
    column = pc.ascii_trim_whitespace(column)
    column = pc.if_else(pc.is_in(column, _missing_marks()), pa.scalar(None, column.type), column)
    if decimal == ",":
        if pc.any(pc.match_substring(column, ".")).as_py():
            return None
        column = pc.replace_substring(column, ",", ".")
    try:
        return np.asarray(column.cast(pa.float64()).to_numpy(zero_copy_only=False))
    except pa.ArrowInvalid:
        return None


def _holds_codes(column: pa.Array, values: np.ndarray) -> bool:
    """Whether the digits are labels that reading as numbers would change: 00123, long ids."""
    if not np.array_equal(values, np.trunc(values), equal_nan=True):
        return False
    return bool(pc.any(pc.match_substring_regex(column, _CODE)).as_py())


def _written_numbers(
    cells: list[str], name: str, decimal: str, changes: Changes
) -> np.ndarray | None:
    """The values of distinct cells, or None if any of them is text."""
    values = np.full(len(cells), np.nan)
    units: set[str] = set()
    plain = re.compile(rf"[+-]?[0-9{decimal}]+([eE][+-]?[0-9]+)?")
    example, says_none = "", False
    for position, cell in enumerate(map(tidy, cells)):
        if number := parse_number(cell, decimal):
            values[position], unit = number
            units.add(unit)
            if not example and not plain.fullmatch(cell):
                example = f"'{cell}' is {spell(number[0])}"
        elif cell.lower() == "none":
            says_none = True
        elif not is_missing(cell):
            return None
    if len(units - {"", "%"}) > 1 or (says_none and not units):
        return None  # dollars and euros are not one scale, and "None" alone is a category
    if example:
        changes.add("decorated", name, example)
    if "%" in units and len(units) > 1:
        changes.add("mixed", name, "'%'")
    if says_none:
        changes.add("none", name)
    return values


def _levels(cells: list[str], counts: np.ndarray, name: str, changes: Changes) -> list[str | None]:
    """The text of each distinct cell, with one spelling for each level."""
    texts = [text_of(cell) for cell in cells]
    literal = {text for text, cell in zip(texts, cells, strict=True) if is_guarded(cell)}
    keys = {text: _key(text) for text in texts if text not in literal}
    absent = {text for text, key in keys.items() if key in ALWAYS_MISSING}
    marks = [text for text, key in keys.items() if key in MISSING and text not in absent]
    answers = set(keys.values()) - MISSING
    is_pair = bool(answers) and any(answers <= pair for pair in _PAIRS)
    if marks and is_pair and any(len(answer) > 1 for answer in answers):
        absent.update(marks)  # beside yes and no, NA is not Namibia
        changes.add("unanswered", name, f"'{marks[0]}'")
    elif marks and not any(map(is_number, texts[:100])):
        changes.add("kept", name, f"'{marks[0]}'")
    keys = {
        text: key[0] if is_pair and key in answers else key
        for text, key in keys.items()
        if text not in absent
    }
    spellings = _spellings(keys, texts, counts, name, changes)
    return [None if text in absent else spellings.get(text, text) for text in texts]


def _key(text: str) -> str:
    """What the spellings of one level have in common."""
    key = unicodedata.normalize("NFKC", text).casefold()
    return key[:-1] if key.endswith(".") and key[:-1].isalpha() else key


def _spellings(
    keys: dict[str, str], texts: list[str], counts: np.ndarray, name: str, changes: Changes
) -> dict[str, str]:
    """Map the rarer spellings of a level to its most common one."""
    levels = len(set(keys.values()))
    if levels == len(keys):
        return {}
    totals: Counter[str] = Counter()
    for text, count in zip(texts, counts.tolist(), strict=True):
        totals[text] += count * (text in keys)
    usual: dict[str, str] = {}
    for text, _ in totals.most_common(len(keys)):
        usual.setdefault(keys[text], text)
    rarer = {text: usual[key] for text, key in keys.items() if usual[key] != text}
    one, other = (shorten(text) for text in next(iter(rarer.items())))
    # Case is the whole difference between genotypes, and can be between names of variables.
    genotypes = all(map(_GENOTYPE.fullmatch, keys))
    names = levels > max(3, totals.total() / 2) or _NAME_COLUMNS.fullmatch(name)
    if genotypes or names:
        changes.add("case", name, f"'{one}' and '{other}'")
        return {}
    changes.add("merged", name, f"'{one}' is '{other}'")
    return rarer
